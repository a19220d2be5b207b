//! The generator's random choices.

use std::ops::RangeInclusive;

use libm::pow;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

#[derive(Clone)]
pub struct Draw(Xoshiro256PlusPlus);

impl Draw {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// An independent stream.
    pub fn fork(&mut self) -> Self {
        Self::new(self.0.random())
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.random::<f64>() < probability
    }

    pub fn count(&mut self, range: RangeInclusive<usize>) -> usize {
        self.0.random_range(*range.start() as u32..=*range.end() as u32) as usize
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.count(0..=options.len() - 1)].clone()
    }

    /// Up to `count` of the options, in any order.
    pub fn several<T: Clone>(&mut self, options: &[T], count: usize) -> Vec<T> {
        let mut left = options.to_vec();
        (0..count.min(options.len())).map(|_| left.swap_remove(self.count(0..=left.len() - 1))).collect()
    }

    /// Log-uniform.
    pub fn magnitude(&mut self, low: f64, high: f64) -> f64 {
        rounded(low * pow(high / low, self.0.random()))
    }
}

/// To five digits, so that models can be read.
pub fn rounded(number: f64) -> f64 {
    format!("{number:.4e}").parse().expect("a printed number parses")
}

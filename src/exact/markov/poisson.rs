//! Poisson probabilities, from the mode outwards as Fox and Glynn (1988) find them.

use super::chain::{ROUNDING, sum};
use super::distribution::Error;

pub struct Poisson {
    /// The count that the first weight belongs to.
    pub first: usize,
    pub weights: Vec<f64>,
    pub error: Error,
}

impl Poisson {
    /// Leaves out at most `cut` in each tail.
    pub fn new(mean: f64, cut: f64) -> Self {
        let mode = mean as usize;
        let (mut weights, mut first, mut weight) = (Vec::with_capacity(64), mode, 1.0);
        // Ratios fall away from the mode, so a tail is below the geometric series of its first ratio.
        let is_negligible = |weight: f64, ratio: f64| weight * ratio <= cut * (1.0 - ratio);
        while first > 0 && !is_negligible(weight, first as f64 / mean) {
            weight *= first as f64 / mean;
            weights.push(weight);
            first -= 1;
        }
        weights.reverse();
        weight = 1.0;
        for count in mode + 1.. {
            weights.push(weight);
            let ratio = mean / count as f64;
            if is_negligible(weight, ratio) {
                break;
            }
            weight *= ratio;
        }
        let scale = 1.0 / sum(weights.iter().copied());
        weights.iter_mut().for_each(|weight| *weight *= scale);
        // A weight has two roundings for each step from the mode, and one in the sum that it enters.
        let relative = (3 * weights.len() + 8) as f64 * ROUNDING + 2.0 * cut;
        Self { first, weights, error: Error { relative, lost: 2.0 * cut } }
    }

    /// The greatest count that has a weight.
    pub fn last(&self) -> usize {
        self.first + self.weights.len() - 1
    }

    /// Roughly [`Self::last`], from Bernstein's inequality.
    pub fn reach(mean: f64, cut: f64) -> f64 {
        let digits = -libm::log(cut);
        mean + (2.0 * mean * digits).sqrt() + digits / 4.0
    }
}

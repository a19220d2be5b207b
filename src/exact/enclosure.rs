//! Bounds on a number that need not be a probability.

use std::iter::Sum;
use std::ops::{Add, Div};

use super::Bracket;

/// Of a number that is 0 or more.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Enclosure {
    pub lower: f64,
    pub upper: f64,
}

impl Enclosure {
    pub fn point(value: f64) -> Self {
        Self { lower: value, upper: value }
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { lower: self.lower * factor, upper: self.upper * factor }
    }

    pub fn widened(self, relative: f64) -> Self {
        Self { lower: self.lower * (1.0 - relative).max(0.0), upper: self.upper * (1.0 + relative) }
    }

    /// Allows for an absolute error.
    pub fn padded(self, error: f64) -> Self {
        Self { lower: (self.lower - error).max(0.0), upper: self.upper + error }
    }

    pub fn middle(self) -> f64 {
        0.5 * self.lower + 0.5 * self.upper
    }

    /// Half the width, relative to the middle; 0 for a value that is exactly 0.
    pub fn precision(self) -> f64 {
        match self {
            Self { upper: f64::INFINITY, .. } => 1.0,
            Self { lower, upper } if upper > lower => (upper - lower) / (upper + lower),
            _ => 0.0,
        }
    }

    /// Whether it is so small that products lose digits. Simulation would do no better.
    pub fn underflows(self) -> bool {
        self.upper < 1e-270
    }
}

impl From<Bracket> for Enclosure {
    fn from(bracket: Bracket) -> Self {
        Self { lower: bracket.lower.value, upper: bracket.upper.value }
    }
}

impl Add for Enclosure {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { lower: self.lower + other.lower, upper: self.upper + other.upper }
    }
}

impl Sum for Enclosure {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::default(), Add::add)
    }
}

impl Div for Enclosure {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        Self { lower: self.lower / other.upper, upper: self.upper / other.lower }
    }
}

//! Computed probabilities, and how far the true ones can be from them.

use libm::expm1;

use super::chain::{Label, ROUNDING};
use crate::exact::{Bracket, Probability};

/// Probabilities below this are dropped, and counted as lost. The product of two that are kept is
/// then a normal number: subnormal ones are slow, and have no relative precision.
pub const NEGLIGIBLE: f64 = 1e-150;

#[inline(always)]
pub fn flushed(mass: f64) -> f64 {
    if mass < NEGLIGIBLE { 0.0 } else { mass }
}

/// Each true probability is within a factor exp(±`relative`) of the computed one, but for a total of
/// `lost` that may be anywhere. The errors of successive stochastic matrices add.
#[derive(Clone, Copy, Default)]
pub struct Error {
    pub relative: f64,
    pub lost: f64,
}

impl std::ops::Add for Error {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { relative: self.relative + other.relative, lost: self.lost + other.lost }
    }
}

/// A probability for each state.
pub struct Distribution {
    pub masses: Vec<f64>,
    pub error: Error,
}

impl Distribution {
    pub fn totals(&self, labels: &[Label]) -> Totals {
        let summing = Error { relative: labels.len() as f64 * ROUNDING, lost: 0.0 };
        Totals { masses: by_label(&self.masses, labels), error: self.error + summing }
    }
}

pub fn by_label(masses: &[f64], labels: &[Label]) -> [f64; 3] {
    let (mut down, mut up, mut unknown) = (0.0, 0.0, 0.0);
    for (mass, label) in masses.iter().zip(labels) {
        match label {
            Label::Down => down += mass,
            Label::Up => up += mass,
            Label::Unknown => unknown += mass,
        }
    }
    [down, up, unknown]
}

/// A probability for each [`Label`].
#[derive(Clone, Copy)]
pub struct Totals {
    pub masses: [f64; 3],
    pub error: Error,
}

impl Totals {
    pub fn bracket(self) -> Bracket {
        let [down, up, unknown] = self.masses;
        // The margin covers errors of second order, and those made here.
        let error = expm1(1.01 * self.error.relative + 8.0 * ROUNDING);
        if error >= 1.0 {
            return Bracket { lower: Probability::ZERO, upper: Probability::ONE };
        }
        let at_least = |mass: f64, other: f64| {
            let (value, complement) =
                (mass * (1.0 - error), (other + unknown + self.error.lost) * (1.0 + error));
            if value <= complement { Probability::new(value) } else { Probability::new(complement).negated() }
        };
        Bracket { lower: at_least(down, up), upper: at_least(up, down).negated() }
    }
}

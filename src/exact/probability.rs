//! Probabilities that keep their precision near 0 and near 1, and bounds on them.

use libm::{exp, expm1};

use super::Enclosure;

/// A probability and its complement. Neither is found by subtraction from 1 where that would lose digits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Probability {
    pub value: f64,
    pub complement: f64,
}

impl Probability {
    pub const ZERO: Self = Self { value: 0.0, complement: 1.0 };
    pub const ONE: Self = Self { value: 1.0, complement: 0.0 };

    /// For a value that is given, or whose complement is not small.
    pub fn new(value: f64) -> Self {
        Self { value, complement: 1.0 - value }
    }

    /// 1 − exp(−`hazard`).
    pub fn from_hazard(hazard: f64) -> Self {
        Self { value: -expm1(-hazard), complement: exp(-hazard) }
    }

    pub fn negated(self) -> Self {
        Self { value: self.complement, complement: self.value }
    }

    /// The probability of an event that has `then` if this one happens, and `otherwise` if not.
    pub fn select(self, then: Self, otherwise: Self) -> Self {
        Self {
            value: self.value * then.value + self.complement * otherwise.value,
            complement: self.value * then.complement + self.complement * otherwise.complement,
        }
    }
}

/// Bounds that allow for rounding, truncation and discretisation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bracket {
    pub lower: Probability,
    pub upper: Probability,
}

impl Bracket {
    /// For a probability that is above 0, and was computed as 0.
    pub const UNDERFLOW: Self =
        Self { lower: Probability::ZERO, upper: Probability { value: 1e-280, complement: 1.0 } };

    /// From bounds on a probability and on its complement.
    pub fn of(value: Enclosure, complement: Enclosure) -> Self {
        let end = |value: f64, complement: f64| Probability {
            value: value.min(1.0),
            complement: complement.min(1.0),
        };
        Self { lower: end(value.lower, complement.upper), upper: end(value.upper, complement.lower) }
    }

    /// For a probability that has no error.
    pub fn point(probability: Probability) -> Self {
        Self { lower: probability, upper: probability }
    }

    /// Allows for an error relative to the smaller of the value and its complement.
    pub fn widened(self, relative: f64) -> Self {
        let lowered = |Probability { value, complement }| {
            let error = relative.min(1.0) * value.min(complement);
            Probability { value: (value - error).min(1.0), complement: (complement + error).min(1.0) }
        };
        Self { lower: lowered(self.lower), upper: lowered(self.upper.negated()).negated() }
    }

    pub fn negated(self) -> Self {
        Self { lower: self.upper.negated(), upper: self.lower.negated() }
    }

    pub fn middle(self) -> Probability {
        Probability::new(0.5).select(self.lower, self.upper)
    }

    /// Half the width, relative to the middle; 0 for a value that is exactly 0.
    pub fn precision(self) -> f64 {
        Enclosure::from(self).precision()
    }
}

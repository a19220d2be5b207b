//! What is asked of a model.

use serde::{Deserialize, Serialize};

/// A quantity of a model and its target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// The probability of reaching the target by the bound: a tree's unreliability.
    Reachability,
    /// The probability of being in the target at the bound: a tree's unavailability.
    Instantaneous,
    /// The share of time that is spent in the target.
    TimeShare,
    /// The entries into the target for each unit of time.
    Frequency,
    /// The mean time until the target is first reached.
    MeanTime,
}

/// What an estimate is a number of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Unit {
    /// A probability.
    #[default]
    Probability,
    /// A share of time, from 0 to 1.
    ShareOfTime,
    /// Failures for each unit of the model's time.
    PerTime,
    /// The model's unit of time.
    Time,
}

impl Measure {
    pub fn unit(self) -> Unit {
        match self {
            Measure::Reachability | Measure::Instantaneous => Unit::Probability,
            Measure::TimeShare => Unit::ShareOfTime,
            Measure::Frequency => Unit::PerTime,
            Measure::MeanTime => Unit::Time,
        }
    }

    /// Whether it is a ratio of two means: what runs collect, and how long they are.
    #[inline]
    pub fn is_ratio(self) -> bool {
        self.unit() != Unit::Probability
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Query {
    pub measure: Measure,
    /// When a share of time begins to count.
    pub from: f64,
    /// In the model's own unit of time; infinite where there is none.
    pub bound: f64,
}

impl Query {
    pub const UNBOUNDED: Query = Query::within(f64::INFINITY);

    pub const fn within(bound: f64) -> Self {
        Self { measure: Measure::Reachability, from: 0.0, bound }
    }

    pub const fn at(bound: f64) -> Self {
        Self { measure: Measure::Instantaneous, from: 0.0, bound }
    }

    pub const fn long_run(measure: Measure) -> Self {
        Self { measure, from: 0.0, bound: f64::INFINITY }
    }

    #[inline]
    pub fn is_ratio(self) -> bool {
        self.measure.is_ratio()
    }

    pub fn is_long_run(self) -> bool {
        self.is_ratio() && self.bound.is_infinite()
    }

    /// Whether the target must be met by a time, or at one.
    pub fn is_bounded(self) -> bool {
        self.bound.is_finite() && !self.is_ratio()
    }

    pub fn is_instant(self) -> bool {
        self.measure == Measure::Instantaneous
    }

    /// Whether a run ends where it first meets the target.
    #[inline]
    pub fn is_absorbing(self) -> bool {
        matches!(self.measure, Measure::Reachability | Measure::MeanTime)
    }

    /// Whether the values at earlier bounds come with the answer.
    pub fn has_curve(self) -> bool {
        self.is_absorbing() && self.is_bounded()
    }
}

//! What is asked of a model.

/// A quantity of a model and its target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// The probability of reaching the target by the bound: a tree's unreliability.
    Reachability,
    /// The probability of being in the target at the bound: a tree's unavailability.
    Instantaneous,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Query {
    pub measure: Measure,
    /// In the model's own unit of time; infinite where there is none.
    pub bound: f64,
}

impl Query {
    pub const UNBOUNDED: Query = Query::within(f64::INFINITY);

    pub const fn within(bound: f64) -> Self {
        Self { measure: Measure::Reachability, bound }
    }

    pub const fn at(bound: f64) -> Self {
        Self { measure: Measure::Instantaneous, bound }
    }

    pub fn is_bounded(self) -> bool {
        self.bound.is_finite()
    }

    /// Whether a run ends where it first meets the target.
    #[inline]
    pub fn is_absorbing(self) -> bool {
        self.measure == Measure::Reachability
    }

    /// Whether the values at earlier bounds come with the answer.
    pub fn has_curve(self) -> bool {
        self.is_absorbing() && self.is_bounded()
    }
}

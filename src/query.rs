//! What is asked of a model.

/// The question asked of a model, in its own unit of time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Query {
    /// The target holds at some time up to this one.
    Within(f64),
    /// The target holds at this time.
    At(f64),
    /// The target comes to hold before the run ends, with no time bound.
    Eventually,
}

impl Query {
    pub fn bound(self) -> f64 {
        match self {
            Query::Within(time) | Query::At(time) => time,
            Query::Eventually => f64::INFINITY,
        }
    }
}

//! Unreliability against time.

use serde::Serialize;

use crate::job::{Job, Merger};
use crate::query::Query;
use crate::stats::{Estimate, PERIODS};

/// The probability of having reached the target by some time.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
#[non_exhaustive]
pub struct CurvePoint {
    /// In the model's unit.
    pub time: f64,
    /// The probability.
    pub estimate: f64,
    /// The lower end of its interval, if it has one. The confidence holds for each point alone.
    pub lower: Option<f64>,
    /// The upper end of its interval, if it has one.
    pub upper: Option<f64>,
}

impl Job {
    /// The unreliability at 40 equal steps up to the time bound, from the work done so far. Empty
    /// unless the query is `within`, and where the target is out of reach.
    ///
    /// ```
    /// # use zonesplit::{Job, Settings};
    /// let mut settings = Settings::default();
    /// settings.within = Some(10.0);
    /// let mut job = Job::new("toplevel Lamp; Lamp lambda=0.1;", settings)?;
    /// while job.advance(0.0)?.stop.is_none() {}
    /// for point in job.curve() {
    ///     assert!((point.estimate / (1.0 - f64::exp(-0.1 * point.time)) - 1.0).abs() < 1e-9);
    /// }
    /// # assert_eq!(job.curve().len(), 40);
    /// # Ok::<(), zonesplit::Error>(())
    /// ```
    pub fn curve(&self) -> Vec<CurvePoint> {
        curve(self.system.query, || self.over_time())
    }
}

impl Merger {
    /// Empty unless the settings have `within`.
    pub fn curve(&self) -> Vec<CurvePoint> {
        curve(self.query(), || self.over_time())
    }
}

fn curve(query: Query, estimates: impl FnOnce() -> Vec<Estimate>) -> Vec<CurvePoint> {
    let point = |(period, (estimate, lower, upper))| CurvePoint {
        time: query.bound * f64::from(period) / PERIODS as f64,
        estimate,
        lower,
        upper,
    };
    let estimates = query.has_curve().then(estimates).unwrap_or_default();
    (1u32..).zip(estimates.into_iter().map(Estimate::fields)).map(point).collect()
}

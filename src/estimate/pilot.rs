//! Short pilot runs of an estimator, to learn what it costs.

use crate::dist::{Purpose, Streams};
use crate::estimate::{Estimator, Replicator};
use crate::sim::{RunError, System};
use crate::stats::{Interval, Moments};
use crate::work::{MILLISECOND, Work};

/// So many equal replications give the variance well enough to compare estimators.
const ENOUGH: f64 = 500.0;

/// A trial with fewer runs gets double its budget.
const FEW_RUNS: u64 = 300;

#[derive(Clone, Copy)]
pub struct Trial {
    pub sample: Moments,
    pub work_per_run: f64,
}

impl Trial {
    /// A few plain runs, before anything is known of the model.
    pub async fn scout(system: &System, seed: u64) -> Result<Trial, RunError> {
        let patience = |runs| if runs < 200 { 100 * MILLISECOND } else { MILLISECOND };
        let goes_on = |sample: &Moments, work| sample.nonzero < 50 && work < patience(sample.runs);
        Self::run(&Estimator::crude(system.clone()), Streams::new(seed, Purpose::Scouting), goes_on).await
    }

    pub async fn of(estimator: &Estimator, seed: u64, budget: Work) -> Result<Trial, RunError> {
        let goes_on = |sample: &Moments, work| {
            sample.effective() < ENOUGH && work < budget * if sample.runs < FEW_RUNS { 2 } else { 1 }
        };
        Self::run(estimator, Streams::new(seed, Purpose::Trial), goes_on).await
    }

    async fn run(
        estimator: &Estimator,
        streams: Streams,
        goes_on: impl Fn(&Moments, Work) -> bool,
    ) -> Result<Trial, RunError> {
        let (mut replicator, mut tally) = (Replicator::new(estimator, streams), estimator.tally());
        while goes_on(&tally.total, replicator.work()) {
            replicator.run(tally.total.runs..tally.total.runs + 1, &mut tally).await?;
        }
        Ok(Trial { sample: tally.total, work_per_run: replicator.work() as f64 / tally.total.runs as f64 })
    }

    /// Variance times work: the work of a relative standard error of 1. A few hits understate the
    /// variance, so they are charged for; none give infinity.
    pub fn cost(&self) -> f64 {
        let doubt = 1.0 + 30.0 / self.sample.effective();
        (self.sample.relative_variance() + 0.05) * doubt * self.work_per_run
    }

    /// One so wide that two right answers almost always overlap.
    pub fn interval(&self) -> Option<Interval> {
        Interval::of_weights(&self.sample, 0.0, 0.999).ok()
    }
}

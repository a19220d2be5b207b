//! Short pilot runs of an estimator, to learn what it costs.

use super::tuning::{FEW_RUNS, FIRST_HITS, FIRST_RUNS, FIRST_WORK, PILOT_SIZE};
use super::{Estimator, Scheme};
use crate::dist::{Purpose, Streams};
use crate::sim::{RunError, System};
use crate::stats::{Interval, Moments, Tally, runs_needed};
use crate::work::{MILLISECOND, Work};

#[derive(Clone, Copy)]
pub struct PilotRuns {
    pub sample: Moments,
    pub work_per_run: f64,
}

impl Estimator {
    /// Replications one by one, or set by set, while `goes_on` with their moments and work.
    pub async fn run_while(
        &self,
        streams: Streams,
        goes_on: impl Fn(&Moments, Work) -> bool,
    ) -> Result<(Tally, Work), RunError> {
        let (mut sampler, mut tally) = (self.sampler(streams), self.tally());
        while goes_on(&tally.total, sampler.work()) {
            sampler.run(streams, tally.total.runs..tally.total.runs + self.set_size(), &mut tally).await?;
        }
        Ok((tally, sampler.work()))
    }
}

impl PilotRuns {
    fn new((tally, work): (Tally, Work)) -> Self {
        Self { sample: tally.total, work_per_run: work as f64 / tally.total.runs as f64 }
    }

    /// Of Monte Carlo, before anything is known of the model.
    pub async fn first(system: &System, seed: u64) -> Result<Self, RunError> {
        let budget = |runs| if runs < FIRST_RUNS { FIRST_WORK } else { MILLISECOND };
        let goes_on = |sample: &Moments, work| sample.nonzero < FIRST_HITS && work < budget(sample.runs);
        let crude = Estimator::new(system.clone(), Scheme::Crude(None), 0.0);
        crude.run_while(Streams::new(seed, Purpose::CrudePilot), goes_on).await.map(Self::new)
    }

    pub async fn of(estimator: &Estimator, seed: u64, budget: Work) -> Result<Self, RunError> {
        let goes_on = |sample: &Moments, work| {
            sample.effective() < PILOT_SIZE && work < budget * if sample.runs < FEW_RUNS { 2 } else { 1 }
        };
        estimator.run_while(Streams::new(seed, Purpose::MethodPilot), goes_on).await.map(Self::new)
    }

    /// Variance times work: the work of a relative standard error of 1. A few hits understate the
    /// variance, so they are charged for; none give infinity.
    pub fn cost(&self) -> f64 {
        let doubt = 1.0 + 30.0 / self.sample.effective();
        (self.sample.relative_variance() + 0.05) * doubt * self.work_per_run
    }

    /// The work that ±5% would take.
    pub fn work_needed(&self) -> f64 {
        runs_needed(self.cost(), 0.95, 0.05)
    }

    /// One so wide that two right answers almost always overlap.
    pub fn interval(&self) -> Option<Interval> {
        Interval::of_weights(&self.sample, 0.0, 0.999).ok()
    }
}

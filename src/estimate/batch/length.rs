//! The lengths of batches, from Monte Carlo runs that are independent of the rewards (Goyal et al., 1992).

use std::ops::Range;

use super::{deadlock, reward};
use crate::dist::{Purpose, Streams};
use crate::estimate::{Replicate, Running};
use crate::query::Measure;
use crate::sim::{History, RunError, Simulator, State, Step, System};
use crate::stats::Tally;
use crate::work::Work;

/// One Monte Carlo run at a time.
pub struct PlainRun<'a> {
    pub simulator: Simulator<'a>,
    pub state: State,
}

impl<'a> PlainRun<'a> {
    pub fn new(system: &'a System, streams: Streams) -> Self {
        Self { simulator: Simulator::new(system, streams.get(0)), state: State::default() }
    }

    /// Makes a batch, and tells whether it ended in the target; none if it takes more than `most`.
    pub async fn run(&mut self, most: Work) -> Result<Option<bool>, RunError> {
        let Self { simulator, state } = self;
        let (limit, mut step) = (simulator.counter.spent().saturating_add(most), simulator.start(state)?);
        while step == Step::Moved {
            let end = simulator.system.end_of_batch(state);
            if state.next_until(end).is_none() {
                state.now = state.now.max(end);
                return if end.is_finite() { Ok(Some(false)) } else { Err(deadlock()) };
            }
            step = simulator.step(state)?;
            if simulator.counter.is_due() {
                simulator.counter.tick(0).await;
                if simulator.counter.spent() > limit {
                    return Ok(None);
                }
            }
        }
        Ok(Some(true))
    }

    /// In ticks, and for a mean time such that its mean over the chance of a hit is that time.
    async fn length(&mut self) -> Result<f64, RunError> {
        let System { warm_up, horizon, query, ref regeneration, .. } = *self.simulator.system;
        if regeneration.is_none() && query.measure != Measure::MeanTime {
            return Ok(horizon - warm_up);
        }
        let (has_failed, end) = (self.run(Work::MAX).await? == Some(true), self.state.now);
        if warm_up == 0.0 {
            return Ok(end);
        }
        // The time in the warm-up, plus the chance of lasting through it times the mean time from then on.
        self.run(Work::MAX).await?;
        let lasts = f64::from(self.state.now > warm_up);
        Ok(self.state.now.min(warm_up) * f64::from(has_failed && end > warm_up)
            + lasts * (end - warm_up).max(0.0))
    }
}

/// Adds a length to each replication of an estimator.
pub struct Timed<'a> {
    rewards: Box<dyn Replicate + 'a>,
    plain: PlainRun<'a>,
}

impl<'a> Timed<'a> {
    pub fn new(rewards: Box<dyn Replicate + 'a>, system: &'a System, streams: Streams) -> Self {
        Self { rewards, plain: PlainRun::new(system, streams) }
    }
}

impl Replicate for Timed<'_> {
    fn run<'a>(&'a mut self, streams: Streams, indices: Range<u64>, tally: &'a mut Tally) -> Running<'a> {
        Box::pin(async move {
            self.rewards.run(streams, indices.clone(), tally).await?;
            for index in indices {
                self.plain.simulator.rng = Streams::new(streams.seed(index), Purpose::Lengths).get(0);
                let ticks = self.plain.length().await?;
                tally.lengths.add(reward::length(self.plain.simulator.system, ticks));
            }
            Ok(())
        })
    }

    fn work(&self) -> Work {
        self.rewards.work() + self.plain.simulator.counter.spent()
    }

    fn history(&mut self) -> &mut Option<History> {
        self.rewards.history()
    }
}

//! Lets an analysis watch the runs of forced branching.

use super::Sampler;
use crate::dist::Streams;
use crate::estimate::{Estimator, Scheme};
use crate::model::{Cell, Change, Slot};
use crate::sim::{RunError, State};
use crate::work::Work;

pub trait Observer: Send {
    /// A run leaves `state` by the timer in `fired`, or starts. The result becomes its [`State::entry`].
    fn step(&mut self, state: &State, fired: Option<Slot>, cells: &[Cell], changes: &[Change]) -> u32;

    /// A run in the target adds `amount` to its replication.
    fn collect(&mut self, state: &State, amount: f64);

    /// A replication has ended. Tells whether to make another, after so much work in all.
    fn goes_on(&mut self, work: Work) -> bool;
}

impl Estimator {
    pub fn is_observable(&self) -> bool {
        matches!(self.scheme, Scheme::Branching(_))
    }

    /// Makes replications for as long as `observer` wants them; none unless it is observable.
    pub async fn observe(&self, streams: Streams, observer: &mut dyn Observer) -> Result<(), RunError> {
        let Scheme::Branching(window) = &self.scheme else { return Ok(()) };
        let (mut sampler, mut tally) = (Sampler::new(&self.system, window, streams.get(0)), self.tally());
        sampler.observer = Some(observer);
        for index in 0.. {
            sampler.replicate(streams, index..index + 1, &mut tally, Work::MAX).await?;
            let work = sampler.simulator.counter.spent();
            if !sampler.observer.as_mut().is_some_and(|observer| observer.goes_on(work)) {
                break;
            }
        }
        Ok(())
    }
}

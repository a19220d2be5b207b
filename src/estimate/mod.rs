//! Estimators. Each yields independent, unbiased replications, which a [`Tally`] averages.

mod binomial;
mod branching;
mod climber;
mod crude;
mod fixed_effort;
mod guided;
mod interval;
mod ladder;
mod restart;
mod safeguards;
mod sums;
mod tally;
mod thresholds;

use std::ops::Range;
use std::sync::Arc;

pub use branching::{Pilot, Window, tune};
use climber::Climber;
pub use fixed_effort::pool_capacity;
use guided::Sampler;
pub use guided::{Guide, Proposal, learn};
pub use interval::{Interval, Withheld, rough_precision, runs_needed};
pub use ladder::{Ladder, Start};
pub use safeguards::{PILOT_FOUND_MORE, Safeguards};
pub use sums::Sums;
pub use tally::{Moments, PERIODS, Tally};
pub use thresholds::{Levels, Splitting};

use crate::dist::Streams;
use crate::importance::Function;
use crate::pace::Work;
use crate::sim::{Fault, Journal, PlainLoop, System};

/// Everything that decides what a replication is.
#[derive(Clone)]
pub struct Estimator {
    pub system: System,
    pub importance: Arc<Function>,
    pub scheme: Scheme,
    pub safeguards: Safeguards,
}

#[derive(Clone)]
pub enum Scheme {
    Crude,
    Split { method: Splitting, levels: Levels, resample: bool },
    Guided(Proposal),
    Branching(Window),
}

impl Estimator {
    pub fn crude(system: System) -> Self {
        Self {
            system,
            importance: Arc::new(Function::Flat),
            scheme: Scheme::Crude,
            safeguards: Safeguards::default(),
        }
    }

    pub fn tally(&self) -> Tally {
        match &self.scheme {
            Scheme::Crude | Scheme::Guided(_) | Scheme::Branching(_) => Tally::new(0),
            Scheme::Split { levels, .. } => Tally::new(levels.efforts.len()),
        }
    }
}

/// One thread's means of making replications.
pub struct Replicator<'a> {
    estimator: &'a Estimator,
    streams: Streams,
    climber: Climber<'a>,
    /// Takes the climber's place in guided sampling.
    sampler: Option<Sampler<'a>>,
    /// Takes its place in forced branching.
    brancher: Option<Box<branching::Sampler<'a>>>,
    /// Takes its place in the plain runs that it can make.
    plain: Option<PlainLoop<'a>>,
    pools: fixed_effort::Pools,
    stack: restart::Stack,
}

impl<'a> Replicator<'a> {
    pub fn new(estimator: &'a Estimator, streams: Streams) -> Self {
        let climber = Climber::new(&estimator.system, &estimator.importance, streams.get(0));
        let sampler = match &estimator.scheme {
            Scheme::Guided(proposal) => Some(Sampler::new(&estimator.system, proposal, streams.get(0))),
            _ => None,
        };
        let brancher = match &estimator.scheme {
            Scheme::Branching(window) => {
                Some(Box::new(branching::Sampler::new(&estimator.system, window, streams.get(0))))
            }
            _ => None,
        };
        let is_plain = matches!((&estimator.scheme, &*estimator.importance), (Scheme::Crude, Function::Flat));
        let plain = is_plain.then(|| PlainLoop::new(&estimator.system)).flatten();
        Self {
            estimator,
            streams,
            climber,
            sampler,
            brancher,
            plain,
            pools: Default::default(),
            stack: Default::default(),
        }
    }

    pub fn work(&self) -> Work {
        let walker = self.brancher.as_ref().map_or(&self.climber.walker, |brancher| &brancher.walker);
        self.sampler.as_ref().map_or(&walker.pace, |sampler| &sampler.pace).spent()
    }

    /// Makes replication `index` again, and keeps its history.
    pub async fn replay(mut self, index: u64, journal: Journal) -> Option<Journal> {
        *self.journal() = Some(journal);
        self.run(index..index + 1, &mut self.estimator.tally()).await.ok()?;
        self.journal().take()
    }

    fn journal(&mut self) -> &mut Option<Journal> {
        let walker = self.brancher.as_mut().map_or(&mut self.climber.walker, |brancher| &mut brancher.walker);
        self.sampler.as_mut().map_or(&mut walker.journal, |sampler| &mut sampler.journal)
    }

    /// Adds the replications numbered `indices` to `tally`.
    pub async fn run(&mut self, indices: Range<u64>, tally: &mut Tally) -> Result<(), Fault> {
        let Self { estimator, streams, climber, sampler, brancher, plain, pools, stack } = self;
        if let Some(sampler) = sampler {
            return sampler.replicate(*streams, indices, tally).await;
        } else if let Some(brancher) = brancher {
            return brancher.replicate(*streams, indices, tally, Work::MAX).await.map(drop);
        }
        let Scheme::Split { method, levels, resample } = &estimator.scheme else {
            return crude::run(plain.as_ref(), climber, *streams, indices, tally).await;
        };
        for index in indices {
            climber.walker.rng = streams.get(index);
            match method {
                Splitting::FixedEffort => {
                    fixed_effort::replicate(climber, pools, levels, *resample, tally).await?
                }
                Splitting::Restart => restart::replicate(climber, stack, levels, *resample, tally).await?,
            };
            climber.settle(index, tally);
            tally.total.runs += 1;
        }
        Ok(())
    }
}

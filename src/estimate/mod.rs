//! Estimators. Each yields independent, unbiased replications, which a [`Tally`] averages.

pub mod auto;
mod branching;
mod crude;
mod guided;
mod level_run;
pub mod log;
mod pilot;
pub mod splitting;

use std::ops::Range;
use std::sync::Arc;

use branching::{Pilot, Window, tune};
use guided::{InitialProposal, Proposal, Sampler, learn};
use level_run::LevelRun;
use splitting::{Levels, Splitting, fixed_effort, restart};

use crate::dist::Streams;
use crate::importance::Function;
use crate::sim::{History, PlainLoop, RunError, System};
use crate::stats::{Safeguards, Tally};
use crate::work::Work;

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
    climber: LevelRun<'a>,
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
        let climber = LevelRun::new(&estimator.system, &estimator.importance, streams.get(0));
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
        let simulator =
            self.brancher.as_ref().map_or(&self.climber.simulator, |brancher| &brancher.simulator);
        self.sampler.as_ref().map_or(&simulator.counter, |sampler| &sampler.counter).spent()
    }

    /// Makes replication `index` again, and keeps its history.
    pub async fn replay(mut self, index: u64, history: History) -> Option<History> {
        *self.history() = Some(history);
        self.run(index..index + 1, &mut self.estimator.tally()).await.ok()?;
        self.history().take()
    }

    fn history(&mut self) -> &mut Option<History> {
        let simulator =
            self.brancher.as_mut().map_or(&mut self.climber.simulator, |brancher| &mut brancher.simulator);
        self.sampler.as_mut().map_or(&mut simulator.history, |sampler| &mut sampler.history)
    }

    /// Adds the replications numbered `indices` to `tally`.
    pub async fn run(&mut self, indices: Range<u64>, tally: &mut Tally) -> Result<(), RunError> {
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
            climber.simulator.rng = streams.get(index);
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

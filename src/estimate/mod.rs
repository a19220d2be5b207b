//! Estimators, each with its set-up, and the choice among them.

mod auto;
mod batch;
mod branching;
mod crude;
mod guided;
mod level_run;
mod modules;
mod note;
mod options;
mod pilot;
mod setup;
mod splitting;
mod tuning;

use std::ops::Range;

pub use branching::Observer;
pub use modules::{Combined, ModuleResult, Outcome, Plan, Simulated, combine, simulate, solve};
pub use note::{Findings, Note, Warning};
pub use options::{Choice, Importance, Method, Options, Thresholds};
pub use setup::Progress;
pub use splitting::{FunctionBuilder, needs_bound};
pub use tuning::GRAPH_LIMITS;

use crate::dist::Streams;
use crate::sim::{History, RunError, System};
use crate::stats::{Safeguards, Statistic, Sums, Tally};
use crate::work::{Task, Work};

/// One thread's source of independent, unbiased replications.
pub trait Replicate: Send {
    /// Adds the replications numbered `indices` to `tally`.
    fn run<'a>(&'a mut self, streams: Streams, indices: Range<u64>, tally: &'a mut Tally) -> Running<'a>;

    fn work(&self) -> Work;

    /// Where runs are recorded, if anywhere.
    fn history(&mut self) -> &mut Option<History>;
}

pub type Running<'a> = Task<'a, Result<(), RunError>>;

/// Everything that decides what a replication is.
pub struct Estimator {
    pub system: System,
    pub scheme: Scheme,
    /// As forecast by pilots.
    pub work_per_run: f64,
    pub safeguards: Safeguards,
}

pub enum Scheme {
    /// With the importance function that prunes its runs, if any does.
    Crude(Option<splitting::NamedFunction>),
    Splitting(splitting::Splitter),
    Guided(guided::Proposal),
    Branching(branching::Window),
}

impl Estimator {
    pub fn sampler(&self, streams: Streams) -> Box<dyn Replicate + '_> {
        let (system, rng) = (&self.system, streams.get(0));
        let sampler: Box<dyn Replicate> = match &self.scheme {
            Scheme::Crude(pruner) => Box::new(crude::Sampler::new(system, pruner.as_ref(), rng)),
            Scheme::Splitting(splitter) => Box::new(splitting::Sampler::new(system, splitter, rng)),
            Scheme::Guided(proposal) => Box::new(guided::Sampler::new(system, proposal)),
            Scheme::Branching(window) => Box::new(branching::Sampler::new(system, window, rng)),
        };
        if system.query.is_ratio() { Box::new(batch::Timed::new(sampler, system, streams)) } else { sampler }
    }

    pub fn choice(&self) -> Choice {
        let (method, function, resample, prune) = match &self.scheme {
            Scheme::Crude(pruner) => (Method::Crude, pruner.as_ref(), None, Some(pruner.is_some())),
            Scheme::Splitting(it) => {
                (it.method.into(), Some(&it.importance), Some(it.resample), Some(it.importance.prunes))
            }
            Scheme::Guided(_) => (Method::Guided, None, None, None),
            Scheme::Branching(_) => (Method::Branching, None, None, None),
        };
        Choice { method, importance: function.map(|it| it.name.clone()), resample, prune }
    }

    pub fn levels(&self) -> Option<&splitting::Levels> {
        if let Scheme::Splitting(splitter) = &self.scheme { Some(&splitter.levels) } else { None }
    }

    pub fn tally(&self) -> Tally {
        Tally::new(self.levels().map_or(0, |levels| levels.efforts.len()))
    }

    pub fn sums(&self) -> Sums {
        Sums::new(self.block_size(), self.safeguards)
    }

    pub fn statistic(&self, confidence: f64) -> Statistic {
        self.choice().method.statistic(self.system.query.measure, confidence)
    }
}

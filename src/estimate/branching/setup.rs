//! Set-up of forced branching, and its use as a check on the other estimators.

use std::ops::Range;
use std::sync::Arc;

use super::tuning::{FEW_SLOTS, FIRST_LOOK, FULL_PILOT, LONG_PILOT, SHORT_PILOT};
use super::{Pilot, Sampler, tune};
use crate::dist::Streams;
use crate::estimate::setup::{Prepared, Setup};
use crate::estimate::{Estimator, GRAPH_LIMITS, Method, Note, Replicate, Running, Scheme, Warning};
use crate::importance::Committor;
use crate::sim::{History, RunError, System};
use crate::stats::{CHECK_CONFIDENCE, Interval, Safeguards, Tally};
use crate::work::{Work, WorkCounter};

pub async fn set_up(setup: &mut Setup) -> Prepared {
    let branching = Branching::new(setup).await;
    let pilot = branching.pilot(FULL_PILOT).await?;
    branching.finish(setup, pilot).await
}

/// Forced branching, not yet with a level.
pub struct Branching {
    /// Without a graph, since the committor reads a location's cells.
    system: System,
    committor: Arc<Committor>,
    seed: u64,
}

impl Branching {
    pub async fn new(setup: &mut Setup) -> Self {
        // The committor of automata reads the graph, which guided sampling may need too.
        if setup.system.model.has_one_way() && setup.system.model.outline().is_none() {
            setup.explore(GRAPH_LIMITS).await;
        }
        setup.progress.announce("Finding the ways of failing", 0.1);
        let committor = Arc::new(Committor::new(&setup.system, &mut WorkCounter::default()).await);
        Self { system: System { graph: None, ..setup.system.clone() }, committor, seed: setup.options.seed }
    }

    /// The budget of a pilot on a model with one way of failing.
    pub fn first_look(&self) -> Work {
        (FIRST_LOOK * self.system.model.slots() as Work).min(SHORT_PILOT)
    }

    pub async fn pilot(&self, budget: Work) -> Result<Pilot, RunError> {
        tune(&self.system, self.committor.clone(), self.seed, budget).await
    }

    /// What a pilot of up to twice `budget` shows the probability to be at least; none if it cannot tell.
    pub async fn at_least(&self, budget: Work) -> Result<Option<f64>, RunError> {
        Ok(self.check(budget).await?.map(|interval| interval.lower))
    }

    /// The same, with both ends.
    pub async fn check(&self, budget: Work) -> Result<Option<Interval>, RunError> {
        self.interval(&self.pilot(budget).await?, budget).await
    }

    /// The same, from more replications at a pilot's level.
    pub async fn interval(&self, pilot: &Pilot, budget: Work) -> Result<Option<Interval>, RunError> {
        if pilot.sample.nonzero == 0 {
            return Ok(None);
        }
        let sample = pilot.extend(&self.system, self.seed, budget).await?;
        Ok(Interval::of_weights(&sample, 0.0, CHECK_CONFIDENCE).ok())
    }

    /// The estimator at the level of `pilot`, or of a longer one if that tells too little.
    pub async fn finish(self, setup: &mut Setup, mut pilot: Pilot) -> Prepared {
        // A small model's proof is quicker than a long pilot, and a large one's seldom succeeds.
        let is_small = self.system.model.slots() <= FEW_SLOTS;
        if !pilot.is_telling() && !is_small {
            pilot = self.pilot(LONG_PILOT).await?;
        }
        if pilot.sample.nonzero + setup.first_runs.sample.nonzero == 0 && setup.if_reachable().await.is_none()
        {
            return Ok(None);
        }
        if !pilot.is_telling() && is_small {
            pilot = self.pilot(LONG_PILOT).await?;
        }
        let Pilot { window, sample, work_per_run } = pilot;
        setup
            .findings
            .notes
            .push(Note::Branching { committor: self.committor.origin(), level: window.level });
        if sample.nonzero == 0 {
            setup.findings.warnings.push(Warning::NoPilotHit(Method::Branching));
        }
        let safeguards = Safeguards { unseen: window.unseen(), heeds_tail: true, ..Safeguards::default() };
        Ok(Some(Estimator {
            system: self.system,
            scheme: Scheme::Branching(window),
            work_per_run,
            safeguards,
        }))
    }
}

impl Replicate for Sampler<'_> {
    fn run<'a>(&'a mut self, streams: Streams, indices: Range<u64>, tally: &'a mut Tally) -> Running<'a> {
        Box::pin(async move { self.replicate(streams, indices, tally, Work::MAX).await.map(drop) })
    }

    fn work(&self) -> Work {
        self.simulator.counter.spent()
    }

    fn history(&mut self) -> &mut Option<History> {
        &mut self.simulator.history
    }
}

//! What the set-ups of all estimators share.

use std::sync::{Arc, Mutex};

use super::pilot::PilotRuns;
use super::splitting::FunctionBuilder;
use super::tuning::{BLOCK_WORK, GRAPH_LIMITS};
use super::{Estimator, Findings, Note, Options, Scheme};
use crate::dist::SET_SIZE;
use crate::graph::{Graph, Limits};
use crate::sim::{RunError, System};
use crate::stats::{Safeguards, runs_needed, runs_to_rule_out};
use crate::work::{WorkCounter, lock};

/// What set-up is doing, and the share of it that lies behind.
#[derive(Clone, Default)]
pub struct Progress(Arc<Mutex<Option<(String, f64)>>>);

impl Progress {
    pub fn announce(&self, label: impl Into<String>, done: f64) {
        let mut latest = lock(&self.0);
        *latest = Some((label.into(), done.max(latest.as_ref().map_or(0.0, |it| it.1))));
    }

    pub fn latest(&self) -> Option<(String, f64)> {
        lock(&self.0).clone()
    }
}

/// The estimator that set-up came to; none if it proved the target out of reach.
pub type Prepared = Result<Option<Estimator>, RunError>;

pub struct Setup {
    pub system: System,
    pub options: Options,
    pub progress: Progress,
    pub findings: Findings,
    /// A few Monte Carlo runs, made before anything is known of the model.
    pub first_runs: PilotRuns,
    /// What one of them may collect that none has yet.
    pub longest_outage: f64,
    /// Whether the graph has been explored, or found too large.
    is_explored: bool,
}

impl Setup {
    pub async fn new(system: System, options: Options, progress: Progress) -> Result<Self, RunError> {
        progress.announce("Trying Monte Carlo", 0.0);
        let first_runs = PilotRuns::first(&system, options.seed).await?;
        Ok(Self {
            system,
            options,
            progress,
            findings: Findings::default(),
            first_runs,
            longest_outage: 0.0,
            is_explored: false,
        })
    }

    /// A forecast of the runs that Monte Carlo would take.
    pub fn crude_runs(&self, confidence: f64, precision: f64) -> f64 {
        let sample = &self.first_runs.sample;
        let by_unseen = runs_to_rule_out(self.longest_outage / sample.mean(), confidence, precision);
        runs_needed(sample.relative_variance(), confidence, precision).max(by_unseen)
    }

    /// A forecast of the work that the job would take by Monte Carlo.
    pub fn crude_work(&self) -> f64 {
        let (Options { goal, runs, confidence, .. }, first) = (&self.options, self.first_runs);
        let by_precision = goal.map(|goal| self.crude_runs(*confidence, goal));
        let limits = by_precision.into_iter().chain(runs.map(|runs| runs as f64));
        first.work_per_run * limits.fold(f64::INFINITY, f64::min)
    }

    pub async fn explore(&mut self, limits: Limits) {
        if !std::mem::replace(&mut self.is_explored, true) {
            self.progress.announce("Exploring locations", 0.05);
            let (model, targets) = (&*self.system.model, self.system.query.targets());
            self.system.graph =
                Graph::explore(model, targets, limits, &mut WorkCounter::default()).await.map(Arc::new);
        }
    }

    /// The means to build importance functions; none if the graph or the timers' bounds show the target
    /// to be out of reach.
    pub async fn if_reachable(&mut self) -> Option<FunctionBuilder> {
        self.explore(GRAPH_LIMITS).await;
        if self.system.graph.as_ref().is_some_and(|graph| !graph.locations().any(|at| graph.is_target(at))) {
            self.findings.notes.push(Note::NoPath);
            return None;
        }
        let mut builder = FunctionBuilder::new(&self.system, &self.options, &self.progress);
        if builder.rule_out_target().await {
            self.findings.notes.push(Note::NoPathInTime);
            return None;
        }
        Some(builder)
    }
}

impl Estimator {
    pub fn new(system: System, scheme: Scheme, work_per_run: f64) -> Self {
        Self { system, scheme, work_per_run, safeguards: Safeguards::default() }
    }

    /// The replications that are drawn together: a point set, or one.
    pub(super) fn set_size(&self) -> u64 {
        if matches!(&self.scheme, Scheme::Guided(proposal) if proposal.has_point_sets) { SET_SIZE } else { 1 }
    }

    /// The replications in a block, which holds whole point sets.
    pub fn block_size(&self) -> u64 {
        ((BLOCK_WORK / self.work_per_run.max(1.0)).ceil() as u64).next_multiple_of(self.set_size())
    }
}

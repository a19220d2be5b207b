//! Set-up of guided sampling.

use std::ops::Range;
use std::sync::Arc;

use super::tuning::*;
use super::{InitialProposal, Proposal, Sampler, learn};
use crate::dist::{Purpose, Streams};
use crate::estimate::branching::setup::Branching;
use crate::estimate::branching::tuning::{FULL_PILOT, LONG_PILOT};
use crate::estimate::note::Approximation;
use crate::estimate::options::age;
use crate::estimate::pilot::PilotRuns;
use crate::estimate::setup::{Prepared, Setup};
use crate::estimate::{Estimator, Findings, Method, Note, Replicate, Running, Scheme, Warning};
use crate::graph::Graph;
use crate::importance::{DistanceFunction, Function, Metric, Scope};
use crate::sim::{History, RunError, System};
use crate::stats::Tally;
use crate::work::{Work, WorkCounter};
use crate::zone::{ClassGraph, Extent, Frame, Reach, Search, Tracking, Windows};

pub async fn set_up(setup: &mut Setup) -> Prepared {
    if setup.if_reachable().await.is_none() {
        return Ok(None);
    }
    let Candidate { mut estimator, findings, .. } = Candidate::best(setup).await?;
    setup.findings.append(findings);
    let (needs_check, branching) = (!setup.system.model.has_one_way(), Branching::new(setup).await);
    let mut found = branching.check(if needs_check { FULL_PILOT } else { branching.first_look() }).await?;
    if needs_check {
        if found.is_none() {
            found = branching.check(LONG_PILOT).await?;
        }
        setup.findings.warnings.extend(found.map(|it| Warning::GuidedMayMiss { at_least: it.lower }));
        estimator.safeguards.at_most = found.map(|it| it.upper);
    }
    (estimator.safeguards.at_least, estimator.safeguards.needs_check) =
        (found.map(|it| it.lower), needs_check);
    Ok(Some(estimator))
}

/// An estimator with a frozen proposal, not yet checked against branching.
pub struct Candidate {
    pub estimator: Estimator,
    pub pilot: PilotRuns,
    pub findings: Findings,
}

impl Candidate {
    /// With or without windows, whichever costs less.
    pub async fn best(setup: &Setup) -> Result<Self, RunError> {
        setup.progress.announce("Searching state classes", 0.35);
        let timed = match windows(&setup.system).await {
            Some((graph, windows, classes)) => {
                Some(Self::learn(setup, Some(graph), Some((windows, classes))).await?)
            }
            None => None,
        };
        match timed {
            Some(timed) if timed.pilot.cost() <= GOOD_ENOUGH => Ok(timed),
            timed => {
                let untimed = Self::learn(setup, minimised(&setup.system).await, None).await?;
                Ok(timed.filter(|timed| timed.pilot.cost() <= untimed.pilot.cost()).unwrap_or(untimed))
            }
        }
    }

    async fn learn(
        Setup { system: original, options, progress, .. }: &Setup,
        graph: Option<Arc<Graph>>,
        windows: Option<(Arc<Windows>, usize)>,
    ) -> Result<Self, RunError> {
        let (system, (windows, classes)) = (System { graph, ..original.clone() }, windows.unzip());
        progress.announce("Solving a Markov approximation", 0.4);
        let initial = InitialProposal::new(&system, &mut WorkCounter::default()).await;
        let start = match &initial {
            InitialProposal::Graph { is_alive, .. } => Approximation::Whole { locations: is_alive.len() },
            InitialProposal::Subtrees(approximation) => Approximation::Subtrees(approximation.leaves()),
            InitialProposal::Blind(_) => Approximation::None,
        };

        progress.announce("Learning from pilot runs", 0.5);
        let first = Proposal::new(original, initial, windows);
        let streams = Streams::new(options.seed, Purpose::Learning);
        let proposal = learn(&system, first, Box::pin(nearness(&system)), streams, LEARNING).await?;
        let mut estimator = Estimator::new(system, Scheme::Guided(proposal), 0.0);
        let pilot = PilotRuns::of(&estimator, options.seed, PILOT_WORK).await?;
        (estimator.work_per_run, estimator.safeguards.heeds_tail) = (pilot.work_per_run, true);
        if let Scheme::Guided(proposal) = &mut estimator.scheme {
            proposal.has_point_sets = pilot.work_per_run <= BRIEF_RUN;
        }
        let warnings =
            Vec::from_iter((pilot.sample.nonzero == 0).then_some(Warning::NoPilotHit(Method::Guided)));
        Ok(Self {
            estimator,
            pilot,
            findings: Findings { notes: vec![Note::Guided { start, classes }], warnings },
        })
    }
}

/// A graph, the windows on it, and the number of classes behind them. None unless the search for classes
/// is complete, and they are few.
async fn windows(system: &System) -> Option<(Arc<Graph>, Arc<Windows>, usize)> {
    let counter = &mut WorkCounter::default();
    let has_brief_timers = system.samplers.iter().any(|sampler| system.is_brief(sampler.law));
    let mut graph =
        system.graph.clone().filter(|_| has_brief_timers && system.model.slots() <= Windows::MOST_SLOTS)?;
    let frame = |graph: &Arc<Graph>| {
        Frame::new(system, &*system.model, graph.clone(), age(system.query), Tracking::Brief)
    };
    let reach = match Reach::search(&frame(&graph)?, counter).await {
        Some(reach) if !graph.has_choices() => {
            let (unfolded, reach) = reach.unfold(&graph);
            graph = Arc::new(unfolded);
            Some(reach)
        }
        reach => reach,
    };
    let targets: Vec<bool> = graph.locations().map(|location| graph.is_target(location)).collect();
    let search = Search { targets: &targets, reach: reach.as_ref(), depth: None, limits: ZONE_LIMITS };
    let classes = ClassGraph::search(frame(&graph)?, search, counter).await;
    if classes.extent != Extent::Complete || classes.len() > MOST_CLASSES {
        return None;
    }
    Some((graph, Arc::new(Windows::new(&classes, reach.as_ref(), counter).await), classes.len()))
}

/// A guided step costs mostly cache misses, so a large graph is minimised.
async fn minimised(system: &System) -> Option<Arc<Graph>> {
    let graph = system.graph.clone()?;
    if graph.len() < LARGE_GRAPH || graph.has_choices() {
        return Some(graph);
    }
    Some(graph.minimised(&mut WorkCounter::default()).await.map_or(graph, Arc::new))
}

/// The best importance function that sees only the location.
async fn nearness(system: &System) -> Function {
    let counter = &mut WorkCounter::default();
    if let Some(scope) = Scope::whole(system)
        && let Some(it) =
            DistanceFunction::build(system, scope, Metric::LOCATION, None, ZONE_LIMITS, counter).await
    {
        return Function::Distance { distance: Arc::new(it), prune: false };
    }
    Function::structure(&*system.model)
}

impl Replicate for Sampler<'_> {
    fn run<'a>(&'a mut self, streams: Streams, indices: Range<u64>, tally: &'a mut Tally) -> Running<'a> {
        Box::pin(self.replicate(streams, indices, tally))
    }

    fn work(&self) -> Work {
        self.counter.spent()
    }

    fn history(&mut self) -> &mut Option<History> {
        Sampler::history(self)
    }
}

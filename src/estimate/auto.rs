//! Set-up: from settings and a model to the estimator that answers them.

use std::sync::Arc;

use super::branching::setup::{Brancher, FULL_PILOT, LONG_PILOT, SHORT_PILOT};
use super::guided::setup as guiding;
use super::splitting::setup::Splitter;
use crate::estimate::log::Board;
use crate::estimate::pilot::Trial;
use crate::estimate::splitting::function::Distances;
use crate::estimate::{Estimator, Pilot, Scheme};
use crate::graph::{Graph, Limits};
use crate::importance::Function;
use crate::job::modular::Modular;
use crate::job::solving::Solution;
use crate::job::{Method, Settings};
use crate::sim::{RunError, System};
use crate::stats::runs_needed;
use crate::work::{MILLISECOND, Work, WorkCounter};

pub const GRAPH_LIMITS: Limits = Limits { work: 600 * MILLISECOND, bytes: 64 << 20 };

/// If plain simulation needs less than this, no other method can make up for its set-up.
const EASY: f64 = 100.0 * MILLISECOND as f64;

/// How much faster a plain run is through the graph than it was while scouting.
const TABLE_GAIN: f64 = 5.0;

/// A model with one way of failing gets this much of a pilot of branching for each of its timers, and
/// stays with branching if that would reach ±5% in the second. More would slow the models that need guidance.
const FIRST_LOOK: Work = MILLISECOND;
const QUICK: f64 = 20.0 * MILLISECOND as f64;

/// Another estimator must need this many times less work to take the place of branching.
const GAIN: f64 = 3.0;

const SPLITTING_TRIAL: Work = 1000 * MILLISECOND;

/// Branching is kept against splitting unless ±5% takes this long. So it is against guided sampling where
/// a delay has a heavy tail, since then so may guided weights.
const SLOW: f64 = 3000.0 * MILLISECOND as f64;

/// A model with no more timers than this has a graph that is quickly explored.
const FEW_SLOTS: usize = 10;

/// The work of a block of replications: enough to hide its overhead, and no more.
const BLOCK_WORK: f64 = 2e5;

pub enum Plan {
    Unreachable,
    Estimate(Sampling),
    Modular(Box<Modular>),
    Exact(Box<Solution>),
}

/// How to simulate one model.
pub struct Sampling {
    pub estimator: Arc<Estimator>,
    pub block_size: u64,
    pub work_per_run: f64,
}

impl Plan {
    fn of(estimator: Estimator, work_per_run: f64) -> Self {
        let block_size = (BLOCK_WORK / work_per_run.max(1.0)).ceil() as u64;
        Self::Estimate(Sampling { estimator: Arc::new(estimator), block_size, work_per_run })
    }
}

struct Planner {
    system: System,
    asked: Settings,
    board: Board,
    scouting: Trial,
    /// Whether the graph has been explored, or found too large.
    is_explored: bool,
}

/// Simulates the whole model.
pub async fn prepare(system: System, board: Board) -> Result<Plan, RunError> {
    let asked = board.report().settings.clone();
    board.announce("Trying plain runs", 0.0);
    let scouting = Trial::scout(&system, asked.seed).await?;
    let mut planner = Planner { system, asked, board, scouting, is_explored: false };
    let (hits, runs) = (scouting.sample.nonzero, scouting.sample.runs);
    match planner.asked.method {
        Method::Auto if planner.asked.concerns_splitting() => {
            planner.board.note("The settings concern splitting, so runs are split.");
            planner.split().await
        }
        Method::Auto if hits >= 5 && planner.plain_work() < EASY => {
            planner.board.note(format!(
                "{hits} of {runs} pilot runs reached the target, so plain simulation will do."
            ));
            planner.crude().await
        }
        Method::Auto | Method::Exact => planner.auto().await,
        Method::Crude => planner.crude().await,
        Method::Guided => planner.guided().await,
        Method::FixedEffort | Method::Restart => planner.split().await,
        Method::Branching => {
            let brancher = planner.brancher().await;
            let pilot = brancher.pilot(FULL_PILOT).await?;
            planner.branch(brancher, pilot).await
        }
    }
}

impl Planner {
    /// A forecast of the work of all plain runs that the job would take.
    fn plain_work(&self) -> f64 {
        let Self { asked, scouting, .. } = self;
        let by_precision =
            asked.goal().map(|goal| runs_needed(scouting.sample.relative_variance(), asked.confidence, goal));
        let runs =
            by_precision.into_iter().chain(asked.runs.map(|runs| runs as f64)).fold(f64::INFINITY, f64::min);
        scouting.work_per_run * runs
    }

    async fn explore(&mut self, limits: Limits) {
        if !std::mem::replace(&mut self.is_explored, true) {
            self.board.announce("Exploring locations", 0.05);
            let (model, targets) = (&*self.system.model, self.system.query.targets());
            self.system.graph =
                Graph::explore(model, targets, limits, &mut WorkCounter::default()).await.map(Arc::new);
        }
    }

    /// None if the graph or the timers' bounds show the target to be out of reach.
    async fn distances(&mut self) -> Option<Distances<'_>> {
        self.explore(GRAPH_LIMITS).await;
        if self.system.graph.as_ref().is_some_and(|graph| !graph.locations().any(|at| graph.is_target(at))) {
            self.board.note("No sequence of events leads to the target, so the probability is exactly 0.");
            return None;
        }
        let mut distances = Distances::new(&self.system, &self.asked, &self.board);
        if distances.rule_out_target().await {
            self.board.note("The timers' bounds leave no way to reach the target in time, so the probability is exactly 0.");
            return None;
        }
        Some(distances)
    }

    async fn brancher(&mut self) -> Brancher {
        // Committor for automata reads the graph, which guided sampling may need too.
        if self.system.model.has_one_way() && self.system.model.outline().is_none() {
            self.explore(GRAPH_LIMITS).await;
        }
        Brancher::new(&self.system, self.asked.seed, &self.board).await
    }

    async fn crude(&mut self) -> Result<Plan, RunError> {
        let (prune, mut importance) = (self.asked.prune, Function::Flat);
        if prune != Some(true) && self.scouting.sample.nonzero > 0 {
            // Here a graph only saves time, so it may cost no more than a part of what it would save.
            self.explore(Limits {
                work: GRAPH_LIMITS.work.min((self.plain_work() / 4.0) as Work),
                ..GRAPH_LIMITS
            })
            .await;
        } else {
            let Some(mut distances) = self.distances().await else { return Ok(Plan::Unreachable) };
            if prune == Some(true) {
                importance = distances.function(false, prune).await?;
            }
        }
        self.board.choose(|settings| {
            (settings.method, settings.prune) = (Method::Crude, Some(prune == Some(true)))
        });
        let estimator =
            Estimator { importance: Arc::new(importance), ..Estimator::crude(self.system.clone()) };
        Ok(Plan::of(estimator, self.scouting.work_per_run / 8.0))
    }

    async fn split(&mut self) -> Result<Plan, RunError> {
        let Some(distances) = self.distances().await else { return Ok(Plan::Unreachable) };
        let mut estimator = Splitter::new(distances).await?.estimator().await?;
        estimator.safeguards.at_least = self.brancher().await.at_least(SHORT_PILOT).await?;
        Ok(self.plan_of_splitting(estimator))
    }

    fn plan_of_splitting(&self, estimator: Estimator) -> Plan {
        let effort = if let Scheme::Split { levels, .. } = &estimator.scheme { levels.efforts[0] } else { 1 };
        Plan::of(estimator, self.scouting.work_per_run / 4.0 * f64::from(effort))
    }

    async fn guided(&mut self) -> Result<Plan, RunError> {
        if self.distances().await.is_none() {
            return Ok(Plan::Unreachable);
        }
        let (mut estimator, trial) = guiding::prepare(&self.system, self.asked.seed, &self.board).await?;
        let needs_check = !self.system.model.has_one_way();
        let brancher = self.brancher().await;
        let mut at_least =
            brancher.at_least(if needs_check { FULL_PILOT } else { self.first_look() }).await?;
        if at_least.is_none() && needs_check {
            at_least = brancher.at_least(LONG_PILOT).await?;
        }
        (estimator.safeguards.at_least, estimator.safeguards.needs_check) = (at_least, needs_check);
        if let (Some(at_least), true) = (at_least, needs_check) {
            self.board.warn(format!(
                "Guided sampling can miss one of several ways of failing. It is checked against forced branching, which found at least {at_least:.3e}; a smaller miss would not show."
            ));
        }
        Ok(Plan::of(estimator, trial.work_per_run))
    }

    async fn branch(&mut self, brancher: Brancher, mut pilot: Pilot) -> Result<Plan, RunError> {
        let is_unreached = |pilot: &Pilot| pilot.sample.nonzero == 0 && self.scouting.sample.nonzero == 0;
        // A small model's proof is quicker than a long pilot, and a large one's seldom succeeds.
        if !pilot.is_telling() && self.system.model.slots() > FEW_SLOTS {
            pilot = brancher.pilot(LONG_PILOT).await?;
        }
        if is_unreached(&pilot) && self.distances().await.is_none() {
            return Ok(Plan::Unreachable);
        }
        if !pilot.is_telling() && self.system.model.slots() <= FEW_SLOTS {
            pilot = brancher.pilot(LONG_PILOT).await?;
        }
        Ok(Plan::of(brancher.estimator(&pilot, &self.board), pilot.work_per_run))
    }

    fn first_look(&self) -> Work {
        (FIRST_LOOK * self.system.model.slots() as Work).min(SHORT_PILOT)
    }

    /// Forced branching, unless plain runs are cheaper, or another estimator is both safe and far cheaper.
    async fn auto(&mut self) -> Result<Plan, RunError> {
        let has_one_way = self.system.model.has_one_way();
        let brancher = self.brancher().await;
        let has_heavy_tail = self.system.model.timers().iter().any(|timer| timer.law.has_heavy_tail());
        let is_brief = has_one_way && !has_heavy_tail;
        let mut pilot = brancher.pilot(if is_brief { self.first_look() } else { FULL_PILOT }).await?;

        let Trial { sample, work_per_run } = self.scouting;
        let plain = work_per_run / TABLE_GAIN * runs_needed(sample.relative_variance(), 0.95, 0.05);
        if sample.nonzero >= 5 && plain <= pilot.work_needed() {
            self.board.note("In pilots, plain simulation needed less work than forced branching.");
            return self.crude().await;
        }
        if has_one_way && pilot.work_needed() > if has_heavy_tail { SLOW } else { QUICK } {
            self.explore(GRAPH_LIMITS).await;
            if pilot.sample.nonzero == 0 && self.distances().await.is_none() {
                return Ok(Plan::Unreachable);
            }
            if let Some(plan) = self.guided_instead(&brancher, &pilot).await? {
                return Ok(plan);
            }
        }
        if is_brief {
            pilot = brancher.pilot(FULL_PILOT).await?;
        }
        if has_one_way
            && pilot.work_needed() > SLOW
            && let Some(plan) = self.split_instead(&brancher, &pilot).await?
        {
            return Ok(plan);
        }
        self.branch(brancher, pilot).await
    }

    async fn split_instead(&self, brancher: &Brancher, pilot: &Pilot) -> Result<Option<Plan>, RunError> {
        let draft = self.board.draft();
        let mut distances = Distances::new(&self.system, &self.asked, &draft);
        if distances.rule_out_target().await {
            return Ok(None);
        }
        let mut estimator = Splitter::new(distances).await?.estimator().await?;
        let trial = Trial::of(&estimator, self.asked.seed, SPLITTING_TRIAL).await?;
        if trial.interval().is_none() || GAIN * runs_needed(trial.cost(), 0.95, 0.05) >= pilot.work_needed() {
            return Ok(None);
        }
        estimator.safeguards.at_least = brancher.at_least(SHORT_PILOT).await?;
        self.board.note("The model has one way of failing, and in pilots splitting needed far less work than forced branching.");
        self.board.adopt(&draft);
        Ok(Some(self.plan_of_splitting(estimator)))
    }

    async fn guided_instead(&self, brancher: &Brancher, pilot: &Pilot) -> Result<Option<Plan>, RunError> {
        let draft = self.board.draft();
        let (mut estimator, trial) = guiding::prepare(&self.system, self.asked.seed, &draft).await?;
        let work = runs_needed(trial.cost(), 0.95, 0.05);
        let Some(interval) = trial.interval().filter(|_| GAIN * work < pilot.work_needed()) else {
            return Ok(None);
        };
        // The check may cost about what guided sampling takes for ±5%.
        let budget = (work as Work).clamp(self.first_look(), SHORT_PILOT);
        estimator.safeguards.at_least = brancher.bound(pilot, budget).await?;
        if estimator.safeguards.confirm(interval).is_err() {
            self.board
                .note("In pilots, guided sampling found less than forced branching, so it is not used.");
            return Ok(None);
        }
        self.board.note("The model has one way of failing, and in pilots guided sampling needed far less work than forced branching.");
        self.board.adopt(&draft);
        Ok(Some(Plan::of(estimator, trial.work_per_run)))
    }
}

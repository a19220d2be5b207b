//! Takes steps from any state, through the graph if there is one and else through the model.

use std::collections::BTreeSet;

use super::state::Deadline;
use super::{History, RunError, State, System};
use crate::diagnostic::Diagnostic;
use crate::dist::{Rng, Sampler, pick};
use crate::graph::{Edge, EdgeKind, Graph};
use crate::model::{Cell, Change, Chooser, Slot, Status, Stepper, TimerId};
use crate::work::{Work, WorkCounter};

/// Whether a run goes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Moved,
    Hit,
    Miss,
}

const DRAW_WORK: Work = 8;

/// One thread's means of simulating a [`System`].
pub struct Simulator<'a> {
    pub system: &'a System,
    pub rng: Rng,
    pub counter: WorkCounter,
    pub history: Option<History>,
    graph: Option<&'a Graph>,
    samplers: &'a [Sampler],
    stepper: Box<dyn Stepper + 'a>,
    changes: Vec<Change>,
    slots: usize,
    last: Deadline,
    step_work: Work,
}

impl Chooser for Rng {
    fn choose(&mut self, weights: &[f64]) -> usize {
        pick(weights, self)
    }
}

impl<'a> Simulator<'a> {
    pub fn new(system: &'a System, rng: Rng) -> Self {
        let slots = system.model.slots();
        Self {
            system,
            rng,
            counter: WorkCounter::default(),
            history: None,
            graph: system.graph.as_deref(),
            samplers: &system.samplers,
            stepper: system.model.stepper(),
            changes: Vec::new(),
            slots,
            // A batch is ended by its caller.
            last: Deadline::latest(if system.query.is_ratio() { f64::INFINITY } else { system.horizon }),
            step_work: slots.min(64) as Work + if system.graph.is_some() { 25 } else { 120 },
        }
    }

    /// The memory of one state. Like every size that a budget counts, it is the same figure on all
    /// platforms, since budgets decide digits.
    pub fn state_bytes(&self) -> usize {
        let cells = if self.graph.is_some() { 0 } else { self.system.model.cells().len() };
        let per_slot = if self.slots > Deadline::SLOTS { 56 } else { 24 };
        128 + cells * size_of::<Cell>() + self.slots * per_slot
    }

    /// Begins a run in `state`.
    pub fn start(&mut self, state: &mut State) -> Result<Step, RunError> {
        state.reset(self.slots);
        self.counter.spend(self.step_work + 2 * DRAW_WORK * self.slots as Work);
        match self.graph {
            Some(graph) => self.follow(graph, graph.entry(), state),
            None => {
                state.cells.resize(self.system.model.cells().len(), 0);
                self.changes.clear();
                self.stepper.start(&mut state.cells, &mut self.rng, &mut self.changes)?;
                self.settle(state);
            }
        }
        Ok(self.arrived(state))
    }

    /// Fires the next timer, unless the time bound comes first.
    #[inline(always)]
    pub fn step(&mut self, state: &mut State) -> Result<Step, RunError> {
        let (deadline, slot) = state.earliest();
        self.counter.spend(self.step_work);
        if deadline > self.last {
            return Ok(if state.is_target { Step::Hit } else { Step::Miss });
        }
        if let Err(error) = state.watchdog.check(self.system, deadline.time() == state.now) {
            return Err(if state.watchdog.is_stalled() { self.endless(state) } else { error });
        }
        state.now = deadline.time();
        self.fire(state, slot)?;
        Ok(self.arrived(state))
    }

    /// For a caller that takes the steps itself: goes back to before the start.
    pub fn reset(&mut self, state: &mut State) {
        state.reset(self.slots);
        self.counter.spend(2 * self.slots as Work);
    }

    /// For such a caller: lets time pass, to a step or not.
    pub fn wait(&mut self, state: &mut State, time: f64, is_step: bool) -> Result<(), RunError> {
        if is_step && let Err(error) = state.watchdog.check(self.system, time == state.now) {
            return Err(if state.watchdog.is_stalled() { self.endless(state) } else { error });
        }
        state.now = time;
        self.counter.spend(self.slots.min(64) as Work);
        Ok(())
    }

    /// For such a caller: enters the location that a step has led to, and draws the timers that it starts.
    pub fn enter(&mut self, state: &mut State, cells: &[Cell], changes: &[Change]) -> Step {
        cells.clone_into(&mut state.cells);
        changes.clone_into(&mut self.changes);
        self.settle(state);
        self.arrived(state)
    }

    /// Makes `state` a copy of `source`. With `resample` it redraws every running timer, given
    /// the time that it has run.
    #[inline]
    pub fn split(&mut self, state: &mut State, source: &State, resample: bool) {
        state.clone_from(source);
        self.counter.spend(20 + self.slots as Work);
        if resample {
            self.resample(state);
        }
    }

    pub fn resample(&mut self, state: &mut State) {
        self.counter.spend(DRAW_WORK * self.slots as Work);
        let mut rng = self.rng.clone();
        for slot in (0..self.slots as u32).map(Slot) {
            let running = state.running(slot);
            if let Some(timer) = running.timer
                && let Some(remaining) =
                    self.samplers[timer.index()].redraw(state.now - running.since, &mut rng)
            {
                state.reschedule(slot, remaining);
            }
        }
        self.rng = rng;
    }

    #[inline(always)]
    fn fire(&mut self, state: &mut State, slot: Slot) -> Result<(), RunError> {
        match self.graph {
            Some(graph) => {
                state.stop(slot);
                self.follow(graph, graph.edge(state.location, slot), state);
            }
            None => {
                self.changes.clear();
                self.stepper.fire(&mut state.cells, slot, &mut self.rng, &mut self.changes)?;
                self.settle(state);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn follow(&mut self, graph: &Graph, edge: Edge, state: &mut State) {
        let edge = resolve(graph, edge, &mut self.rng);
        (state.location, state.is_target) = (edge.to, edge.kind() == EdgeKind::Target);
        apply(graph.changes(edge), |timer| &self.samplers[timer.index()], &mut self.rng, state);
    }

    fn settle(&mut self, state: &mut State) {
        self.counter.spend(DRAW_WORK * self.changes.len() as Work);
        state.is_target = self.system.model.status(&state.cells) == Status::Target;
        let sampler = |timer: TimerId| &self.samplers[self.system.alike[timer.index()].index()];
        apply(&self.changes, sampler, &mut self.rng, state);
    }

    #[inline(always)]
    fn arrived(&mut self, state: &mut State) -> Step {
        if let Some(history) = &mut self.history {
            history.enter(self.system, state);
        }
        if state.is_target && self.system.query.is_absorbing() { Step::Hit } else { Step::Moved }
    }

    /// Goes round the cycle some more, to name its timers.
    #[cold]
    fn endless(&mut self, state: &mut State) -> RunError {
        let mut names = BTreeSet::new();
        for _ in 0..1000 {
            let (deadline, slot) = state.earliest();
            let Some(timer) = state.running(slot).timer.filter(|_| deadline.time() == state.now) else {
                break;
            };
            names.insert(format!("`{}`", self.system.model.timers()[timer.index()].name));
            if self.fire(state, slot).is_err() || self.arrived(state) != Step::Moved {
                break;
            }
        }
        let names = Vec::from_iter(names).join(", ");
        let message = format!(
            "at time {} these timers fire endlessly while no time passes: {names}",
            state.now / self.system.ticks
        );
        Box::new(Diagnostic::error(message).hint("give one of them a delay above 0"))
    }
}

/// Draws the outcome of an edge's choices.
#[inline(always)]
pub(super) fn resolve(graph: &Graph, mut edge: Edge, rng: &mut Rng) -> Edge {
    while edge.kind() == EdgeKind::Choice {
        let (weights, branches) = graph.branches(edge);
        edge = branches[pick(weights, rng)];
    }
    edge
}

#[inline(always)]
fn apply<'a>(changes: &[Change], sampler: impl Fn(TimerId) -> &'a Sampler, rng: &mut Rng, state: &mut State) {
    for &Change { slot, timer } in changes {
        match timer {
            Some(timer) => state.start(slot, timer, sampler(timer).draw(rng)),
            None => state.stop(slot),
        }
    }
}

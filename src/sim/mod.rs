//! The simulation kernel: states, and steps from one to the next.

mod history;
mod plain;
mod simulator;
mod state;
mod watchdog;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use history::History;
pub use plain::PlainLoop;
pub use simulator::{Simulator, Step};
pub use state::State;
pub use watchdog::Watchdog;

use crate::diagnostic::Diagnostic;
use crate::dist::{Law, Sampler, snapped};
use crate::graph::{Graph, Location, Targets};
use crate::model::{Cell, Model, Slot, Status, TimerId};
pub use crate::query::Query;

impl Query {
    pub fn targets(self) -> Targets {
        if self.is_absorbing() { Targets::Absorb } else { Targets::PassThrough }
    }
}

/// A step that the model forbids. Boxed, because steps are hot and errors are not.
pub type RunError = Box<Diagnostic>;

/// A model and a query, ready to simulate.
///
/// Time is counted in *ticks*: the largest decimal unit in which the time bound and the ends of
/// all distributions are whole numbers. Sums of fixed delays are then exact, so that three delays
/// of 0.1 end within a bound of 0.3.
#[derive(Clone)]
pub struct System {
    pub model: Arc<dyn Model>,
    pub graph: Option<Arc<Graph>>,
    pub query: Query,
    /// Ticks in one unit of the model's time.
    pub ticks: f64,
    /// The time bound, in ticks.
    pub horizon: f64,
    /// The ticks before anything counts.
    pub warm_up: f64,
    /// For a ratio: the location at time 0, if a run goes on past the horizon until it is back there.
    pub regeneration: Option<Arc<[Cell]>>,
    /// For each timer, its distribution in ticks.
    pub samplers: Arc<[Sampler]>,
    /// For each timer, the first with the same distribution. The parts of a large model tend to be
    /// alike, so the samplers of those stay in the processor's cache.
    pub alike: Arc<[TimerId]>,
}

impl System {
    pub fn new(model: Arc<dyn Model>, query: Query) -> Self {
        let laws = || model.timers().iter().map(|timer| timer.law);
        let ticks = ticks_per_unit(laws(), query.bound);
        let horizon = snapped(query.bound * ticks);
        let samplers = laws().map(|law| Sampler::new(law.scaled(ticks), horizon)).collect();
        let mut firsts = FxHashMap::default();
        let first = |(timer, law): (_, Law)| *firsts.entry(format!("{law:?}")).or_insert(TimerId(timer));
        let alike = (0..).zip(laws()).map(first).collect();
        let warm_up = snapped(query.from * ticks);
        Self { model, graph: None, query, ticks, horizon, warm_up, regeneration: None, samplers, alike }
    }

    /// A long-run query as batches, whose times are given in ticks.
    pub fn in_batches(&self, warm_up: f64, horizon: f64) -> Self {
        let query = Query { from: warm_up / self.ticks, bound: horizon / self.ticks, ..self.query };
        Self { query, warm_up, horizon, ..self.clone() }
    }

    /// When a batch ends if it stays in this state.
    #[inline]
    pub fn end_of_batch(&self, state: &State) -> f64 {
        let is_back = |start: &Arc<[Cell]>| match self.graph {
            Some(_) => state.location == Location(0),
            None => state.cells[..] == start[..],
        };
        if self.regeneration.as_ref().is_none_or(is_back) { self.horizon } else { f64::INFINITY }
    }

    /// Whether a run that enters this location has succeeded.
    pub fn is_hit(&self, cells: &[Cell]) -> bool {
        self.query.targets() == Targets::Absorb && self.model.status(cells) == Status::Target
    }

    pub fn has_bounded_timers(&self) -> bool {
        self.samplers.iter().any(|sampler| sampler.support.1.is_finite())
    }

    /// Whether a law, in ticks, is a fixed delay or has a support that is not far beyond the bound.
    pub fn is_brief(&self, law: Law) -> bool {
        let (low, high) = law.support();
        high.is_finite() && high - low <= 4.0 * self.horizon
    }

    /// Whether two timers can expire together with positive probability.
    pub fn has_fixed_delays(&self) -> bool {
        self.samplers.iter().any(|sampler| matches!(sampler.law, Law::Dirac { .. }))
    }

    #[inline]
    pub fn cell(&self, state: &State, index: usize) -> Cell {
        self.graph.as_ref().map_or_else(|| state.cells[index], |graph| graph.cell(state.location, index))
    }

    /// The cells of a state's location. `buffer` is working memory.
    pub fn cells<'a>(&self, state: &'a State, buffer: &'a mut Vec<Cell>) -> &'a [Cell] {
        let Some(graph) = &self.graph else { return &state.cells };
        buffer.resize(self.model.cells().len(), 0);
        graph.cells(state.location, buffer);
        buffer
    }

    /// The earliest and the latest instant at which the timer in `slot` can expire, for one who
    /// knows how long it has run but not what was drawn.
    #[inline]
    pub fn possible_expiry(&self, state: &State, slot: Slot) -> (f64, f64) {
        let running = state.running(slot);
        let (low, high) =
            running.timer.map_or((0.0, f64::INFINITY), |timer| self.samplers[timer.index()].support);
        (state.now.max(running.since + low), running.since + high)
    }
}

fn ticks_per_unit(laws: impl Iterator<Item = Law>, bound: f64) -> f64 {
    /// Deadlines keep 47 bits, so whole numbers up to here are exact with room to add.
    const MOST_TICKS: f64 = (1u64 << 40) as f64;
    let ends = laws.flat_map(|law| <[f64; 2]>::from(law.support()));
    let constants: Vec<f64> = ends.chain([bound]).filter(|x| x.is_finite()).collect();
    let longest = constants.iter().copied().fold(0.0, f64::max).min(bound);
    let mut ticks = 1.0;
    while ticks < 1e22
        && longest * ticks * 10.0 < MOST_TICKS
        && constants.iter().any(|x| snapped(x * ticks).fract() != 0.0)
    {
        ticks *= 10.0;
    }
    ticks
}

//! One run under a [`Proposal`], with its likelihood ratio.

use libm::exp;

use crate::dist::{Draws, exponential};
use crate::estimate::guided::counts::{Key, RoundCounts};
use crate::estimate::guided::draws::BiasedDraws;
use crate::estimate::guided::multipliers::{Entry, Multipliers, Row};
use crate::estimate::guided::trace::{Exposure, Trace};
use crate::estimate::guided::tuning::{HYSTERESIS, NEGLIGIBLE};
use crate::estimate::guided::{Biasing, Proposal};
use crate::graph::{Edge, EdgeKind, Graph, Location};
use crate::importance::{Evaluator, Function};
use crate::model::{Change, Slot, Status, Stepper, TimerId};
use crate::sim::{History, RunError, State, Step, System, Watchdog};
use crate::work::{Work, WorkCounter};
use crate::zone::{FEWEST_INSTANTS, HORIZON, NOW, Windows, deadline_of};

/// A timer whose hazard is scaled by a multiplier.
#[derive(Clone, Copy)]
struct ScaledTimer {
    timer: Option<TimerId>,
    since: f64,
    /// That under which its deadline was drawn; NaN until it is.
    multiplier: f64,
    /// Its cumulative hazard at that time.
    hazard: f64,
}

/// A value of an importance function that counts as success, while the target is too rare to learn from.
#[derive(Clone, Copy)]
pub struct Goal<'a> {
    pub function: &'a Function,
    pub importance: f64,
}

pub struct Run<'a> {
    pub history: Option<History>,
    /// The highest value of the goal's function so far.
    pub highest: f64,
    /// The work that its sampler has not heard of.
    pub(super) counter: WorkCounter,
    /// Only its location and time are kept up; timers are in the fields below.
    pub(super) state: State,
    system: &'a System,
    proposal: &'a Proposal,
    windows: Option<&'a Windows>,
    goal: Option<(Evaluator<'a>, f64)>,
    pub(super) draws: BiasedDraws<'a>,
    stepper: Box<dyn Stepper + 'a>,
    changes: Vec<Change>,
    /// As windows read them.
    pub(super) instants: Vec<f64>,
    scaled: Vec<ScaledTimer>,
    /// By slot: the true rate of a raced timer.
    pub(super) rates: Vec<f64>,
    /// The likelihood ratio is `draws.weight` times the exponential of this.
    pub(super) exponent: f64,
    pub(super) period: usize,
    /// The original graph's location, while there is a history.
    recorded: Location,
    watchdog: Watchdog,
}

impl<'a> Run<'a> {
    pub fn new(system: &'a System, proposal: &'a Proposal) -> Self {
        let slots = system.model.slots();
        Self {
            counter: WorkCounter::default(),
            history: None,
            state: State::default(),
            highest: 0.0,
            system,
            proposal,
            windows: proposal.windows.as_deref(),
            goal: None,
            draws: BiasedDraws::new(proposal),
            stepper: system.model.stepper(),
            changes: Vec::new(),
            instants: vec![system.horizon; FEWEST_INSTANTS.max(2 + slots)],
            scaled: vec![ScaledTimer { timer: None, since: 0.0, multiplier: 1.0, hazard: 0.0 }; slots],
            rates: vec![0.0; slots],
            exponent: 0.0,
            period: 0,
            recorded: Location(0),
            watchdog: Watchdog::default(),
        }
    }

    /// One that gathers counts.
    pub fn pilot(system: &'a System, proposal: &'a Proposal, goal: Option<Goal<'a>>) -> Self {
        let mut run = Self::new(system, proposal);
        run.goal = goal.map(|goal| (Evaluator::new(system, goal.function), goal.importance));
        run.draws.trace = Some(Trace::default());
        run
    }

    pub fn take_counts(&mut self) -> RoundCounts {
        self.draws.trace.as_mut().map(|trace| std::mem::take(&mut trace.counts)).unwrap_or_default()
    }

    pub fn now(&self) -> f64 {
        self.state.now
    }

    #[inline(always)]
    pub fn take_work(&mut self) -> Work {
        std::mem::take(&mut self.counter).spent()
    }

    pub fn start(&mut self, source: Draws) -> Result<Step, RunError> {
        self.draws.source = source;
        (self.draws.weight, self.exponent, self.period, self.highest) = (1.0, 0.0, 0, f64::MIN);
        (self.state.now, self.state.entry, self.instants[NOW], self.watchdog) =
            (0.0, None, 0.0, Watchdog::default());
        self.scaled.iter_mut().for_each(|scaled| scaled.timer = None);
        self.counter.spend(30 + 2 * self.scaled.len() as Work);
        self.take(None, self.system.graph.as_ref().map_or(Edge::ABSENT, |graph| graph.entry()))
    }

    /// Its weight after its `last` step: its likelihood ratio if that is a hit, and else 0.
    pub fn end(&mut self, last: Step) -> f64 {
        let weight = if last == Step::Hit { self.weight() } else { 0.0 };
        if let Some(trace) = &mut self.draws.trace {
            self.counter.spend(trace.close(weight, |timer| self.system.samplers[timer as usize].law));
        }
        if let Some(history) = self.history.as_mut().filter(|_| weight > 0.0) {
            history.hit(&self.state, weight);
        }
        weight
    }

    pub fn step_until_pause(&mut self, multipliers: &mut Multipliers) -> Result<Step, RunError> {
        loop {
            match self.step(multipliers)? {
                Step::Moved if !self.counter.is_due() => {}
                step => return Ok(step),
            }
        }
    }

    /// Reads what its next step will, so that the processor fetches it.
    #[inline(always)]
    pub fn touch(&self, multipliers: &Multipliers) {
        let edges = self.edges();
        std::hint::black_box((edges.first().copied(), edges.last().copied()));
        multipliers.touch(self.state.location, self.period);
    }

    #[inline(always)]
    fn edges(&self) -> &'a [Edge] {
        self.system.graph.as_ref().map_or(&[], |graph| graph.edges(self.state.location))
    }

    fn weight(&mut self) -> f64 {
        (0..self.scaled.len() as u32).for_each(|slot| self.release(Slot(slot)));
        if self.exponent == 0.0 { self.draws.weight } else { self.draws.weight * exp(self.exponent) }
    }

    /// Lets time pass until a timer fires or the period ends.
    #[cfg_attr(small_code, optimize(speed))]
    pub fn step(&mut self, multipliers: &mut Multipliers) -> Result<Step, RunError> {
        let (now, periods, edges) = (self.instants[NOW], self.proposal.initial.periods(), self.edges());
        while periods.ends[self.period] <= now && self.period + 1 < periods.len() {
            self.period += 1;
        }
        let row = multipliers.get(&self.state, self.period, &mut self.counter);
        self.counter.spend(40 + 3 * row.entries.len() as Work);

        if !row.has_way && !self.state.is_target {
            return Ok(Step::Miss);
        }

        // Windows already follow the time, and lose their force if a stay is cut short.
        let end = if row.is_timely && self.windows.is_none() {
            periods.ends[self.period]
        } else {
            self.instants[HORIZON]
        };
        let (mut limit, mut next) = (f64::INFINITY, None);
        for (index, entry) in row.held() {
            if let Some(timer) = self.scaled[entry.slot().index()].timer {
                self.rescale(entry, timer);
            }
            let deadline = self.instants[deadline_of(entry.slot())];
            if deadline < limit {
                (limit, next) = (deadline, Some(index));
            }
        }
        if limit > end {
            (limit, next) = (end, None);
        }

        let (instant, winner) = match self.windows {
            _ if row.raced().is_empty() => (limit, None),
            Some(windows) => self.race_in_windows(windows, edges, &row, limit, next),
            None => self.race(&row, limit),
        };
        let fired = winner.or(next);
        if self.draws.trace.is_some() {
            self.expose_scaled(&row, instant, fired);
        }
        if instant == f64::INFINITY || self.draws.weight == 0.0 {
            return Ok(Step::Miss);
        }
        self.instants[NOW] = instant;
        let Some(slot) = fired.map(|index| row.entries[index].slot()) else {
            return Ok(match instant < self.instants[HORIZON] {
                true => Step::Moved,
                false if self.state.is_target => Step::Hit,
                false => Step::Miss,
            });
        };
        self.watchdog.check(self.system, instant == self.state.now)?;
        self.state.now = instant;
        if self.scaled[slot.index()].timer.is_some() {
            self.draws.weight /= self.scaled[slot.index()].multiplier;
            self.release(slot);
        }
        self.take(Some(slot), edges.get(slot.index()).copied().unwrap_or(Edge::ABSENT))
    }

    /// Draws a scaled timer's deadline, unless the one that it has is near enough to what is wanted.
    #[inline]
    fn rescale(&mut self, entry: Entry, timer: TimerId) {
        let (slot, wanted) = (entry.slot(), entry.value());
        let ScaledTimer { since, multiplier, .. } = self.scaled[slot.index()];
        if wanted <= multiplier * HYSTERESIS && multiplier <= wanted * HYSTERESIS {
            return;
        }
        let sampler = &self.system.samplers[timer.index()];
        let (multiplier, hazard, delay) = if multiplier.is_nan() && (wanted - 1.0).abs() < NEGLIGIBLE {
            self.counter.spend(30);
            (1.0, 0.0, sampler.draw(&mut self.draws.source.rng))
        } else {
            self.counter.spend(sampler.law.quantile_work());
            let (hazard, further) =
                (self.settle(slot, timer), exponential(&mut self.draws.source.rng) / wanted);
            let is_in_time = wanted > 0.0 && hazard + further <= self.proposal.reaches[timer.index()];
            (wanted, hazard, if is_in_time { sampler.law.at_hazard(hazard + further) } else { f64::INFINITY })
        };
        self.instants[deadline_of(slot)] = (since + delay).max(self.instants[NOW]);
        self.scaled[slot.index()] = ScaledTimer { timer: Some(timer), since, multiplier, hazard };
    }

    /// Accounts for a scaled timer's survival so far, and returns its cumulative hazard.
    fn settle(&mut self, slot: Slot, timer: TimerId) -> f64 {
        let ScaledTimer { since, multiplier, hazard: before, .. } = self.scaled[slot.index()];
        if multiplier.is_nan() {
            return 0.0;
        }
        let law = &self.system.samplers[timer.index()].law;
        let hazard = law.hazard(self.instants[NOW] - since).min(1e6);
        self.exponent += (multiplier - 1.0) * (hazard - before);
        self.counter.spend(law.hazard_work());
        hazard
    }

    /// Empties a slot.
    #[inline]
    fn release(&mut self, slot: Slot) {
        if let Some(timer) = self.scaled[slot.index()].timer.take()
            && self.scaled[slot.index()].multiplier != 1.0
        {
            self.settle(slot, timer);
        }
    }

    /// Fires the timer in `slot`, or starts the model.
    #[inline]
    fn take(&mut self, slot: Option<Slot>, edge: Edge) -> Result<Step, RunError> {
        let system = self.system;
        let is_alive = match &system.graph {
            Some(graph) => self.follow(graph, edge),
            None => self.simulate(slot)?,
        };
        if self.history.is_some() {
            self.record(slot);
        }
        if let Some((evaluator, goal)) = &mut self.goal {
            self.highest = self.highest.max(evaluator.of(&self.state, &mut self.counter));
            if is_alive && self.highest >= *goal {
                return Ok(Step::Hit);
            }
        }
        Ok(match is_alive {
            true if self.state.is_target && system.query.is_absorbing() => Step::Hit,
            true => Step::Moved,
            false => Step::Miss,
        })
    }

    /// A graph without choices may have been reshaped, so the history follows the original one.
    #[cold]
    fn record(&mut self, slot: Option<Slot>) {
        let (original, location) = (&self.proposal.original, self.state.location);
        if let Some(graph) = original.graph.as_ref().filter(|graph| !graph.has_choices()) {
            self.recorded = slot.map_or(graph.entry(), |slot| graph.edge(self.recorded, slot)).to;
            self.state.location = self.recorded;
        }
        self.history.iter_mut().for_each(|history| history.enter(original, &mut self.state));
        self.state.location = location;
    }

    /// False if no value of some new timer leads to the target.
    #[inline]
    fn follow(&mut self, graph: &Graph, edge: Edge) -> bool {
        if edge.kind() == EdgeKind::Absent {
            return false;
        }
        let edge = self.draws.resolve(graph, edge, self.period);
        (self.state.location, self.state.is_target) = (edge.to, edge.kind() == EdgeKind::Target);
        if self.state.is_target && self.system.query.is_absorbing() {
            return true;
        }
        let mut windows = self.windows.map(|windows| windows.of(edge).draws.iter());
        for &change in graph.changes(edge) {
            let Some((timer, mut from, mut to)) = self.restart(change) else { continue };
            let mut key = self.key(timer);
            if let Some(window) = windows.as_mut().and_then(Iterator::next) {
                self.counter.spend(8 * window.len() as Work);
                let Some((low, high, class)) = window.within(&self.instants, from, to) else { return false };
                if from < to {
                    self.draws.weight *= (high - low) / (to - from);
                    (from, to, key.kind, key.place) = (low, high, class.distance, class.id);
                }
            }
            self.draw(change.slot, key, from, to);
        }
        true
    }

    fn simulate(&mut self, slot: Option<Slot>) -> Result<bool, RunError> {
        let Self { state, stepper, draws, changes, system, .. } = self;
        state.cells.resize(system.model.cells().len(), 0);
        changes.clear();
        draws.begin_step(slot);
        match slot {
            Some(slot) => stepper.fire(&mut state.cells, slot, draws, changes)?,
            None => stepper.start(&mut state.cells, draws, changes)?,
        }
        state.is_target = system.model.status(&state.cells) == Status::Target;
        self.counter.spend(120 + 10 * changes.len() as Work);
        for index in 0..self.changes.len() {
            let change = self.changes[index];
            if let Some((timer, from, to)) = self.restart(change) {
                self.draw(change.slot, self.key(timer), from, to);
            }
        }
        Ok(true)
    }

    /// Applies a change. For a timer that is drawn at once, it returns the range to draw from.
    #[inline(always)]
    fn restart(&mut self, Change { slot, timer }: Change) -> Option<(TimerId, f64, f64)> {
        self.release(slot);
        let now = self.instants[NOW];
        match self.proposal.biasing[timer?.index()] {
            Biasing::Raced { rate } => {
                self.rates[slot.index()] = rate;
                None
            }
            Biasing::Drawn { low, high } => Some((timer?, now + low, now + high)),
            Biasing::Scaled { .. } => {
                self.scaled[slot.index()] =
                    ScaledTimer { timer, since: now, multiplier: f64::NAN, hazard: 0.0 };
                None
            }
        }
    }

    fn key(&self, timer: TimerId) -> Key {
        Key { item: timer.0, kind: 0, period: self.period as u8, level: 0, place: Key::ANY }
    }

    #[inline(always)]
    fn draw(&mut self, slot: Slot, key: Key, from: f64, to: f64) {
        self.counter.spend(25);
        self.instants[deadline_of(slot)] =
            if from < to { from + (to - from) * self.draws.quantile(key) } else { from };
    }

    fn expose_scaled(&mut self, row: &Row, until: f64, fired: Option<usize>) {
        let Some(trace) = &mut self.draws.trace else { return };
        for (index, entry) in row.held() {
            if let ScaledTimer { timer: Some(timer), since, .. } = self.scaled[entry.slot().index()] {
                let ((key, base), law) =
                    (row.bases[index], Some((timer.0, self.instants[NOW] - since, until - since)));
                trace.expose(Exposure { key, scale: base.into(), law, fired: fired == Some(index) });
            }
        }
    }
}

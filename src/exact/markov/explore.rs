//! From a model to its chain, likeliest state first.
//!
//! A state is a location, followed by the phase of the timer in each slot.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Obstacle;
use super::chain::{Chain, FAILED, FIRST, Jump, Label, Matrix, ROUNDING, UNEXPLORED, sum};
use super::clocks::Clock;
use super::outcomes::Outcomes;
use crate::graph::{Interner, Location};
use crate::model::{Cell, Change, Model, Reducer, Slot, Status, Stepper, TimerId};
use crate::pace::{Pace, Work};
use crate::query::Query;

/// The outcomes of one step after time 0 may take this much to list, and the rest stay unexplored.
/// More would narrow the bracket of a step with dozens of coins, at that cost in every state.
const OUTCOME_BYTES: usize = 1 << 17;

/// What the solvers' vectors take for each explored state.
const VECTOR_BYTES: usize = 64;

/// A state that has been reached.
#[derive(Clone, Copy)]
struct Found {
    /// Its probability at time 0.
    initial: f64,
    /// A rough probability that it is ever visited, from the paths found so far.
    weight: f64,
    /// The steps on the first of those paths.
    depth: u32,
    /// Its number in the chain; [`UNEXPLORED`] until it has a row there.
    number: u32,
}

/// A timer that runs from time 0, and is drawn again only when it has fired.
struct Periodic {
    slot: Slot,
    timer: TimerId,
    jump: Jump,
}

pub struct Explorer<'a> {
    model: &'a dyn Model,
    query: Query,
    stepper: Box<dyn Stepper + 'a>,
    reducer: Option<Box<dyn Reducer + 'a>>,
    /// By timer.
    clocks: Vec<Clock>,
    periodics: Vec<Periodic>,
    interner: Interner,
    /// The two absorbing states, then the interned ones. The columns of the matrices index this.
    found: Vec<Found>,
    /// Indices into `found`, after the bits of their weights. Some are out of date.
    queue: BinaryHeap<(u64, Reverse<u32>)>,
    labels: Vec<Label>,
    rates: Matrix,
    starts: Outcomes,
    started: u32,
    outcomes: Outcomes,
    drops_outcomes: bool,
    most_bytes: usize,
    work: Work,
    source: Vec<Cell>,
    state: Vec<Cell>,
    /// By slot: how many alike slots it fires for.
    copies: Vec<u32>,
    changes: Vec<Change>,
    row: Vec<(u32, f64)>,
}

impl<'a> Explorer<'a> {
    /// Takes no step but one start, and that only if the model has fixed delays.
    pub async fn new(
        model: &'a dyn Model,
        query: Query,
        most_bytes: usize,
        pace: &mut Pace,
    ) -> Result<Self, Obstacle> {
        let clock = |(timer, law)| {
            let clock = Clock::new(law).filter(|it| !it.is_periodic() || query != Query::Eventually);
            clock.ok_or(Obstacle::NotMarkovian { timer: TimerId(timer) })
        };
        let clocks: Vec<Clock> =
            (0..).zip(model.timers().iter().map(|it| it.law)).map(clock).collect::<Result<_, _>>()?;
        let periodics = periodics(model, &clocks)?;
        let mut cells = model.cells().to_vec();
        let state = vec![0; cells.len() + model.slots()];
        if let Some(last) = clocks.iter().map(|clock| clock.last_phase()).max().filter(|&last| last > 0) {
            cells.resize(state.len(), 0..=last);
        }
        let mut explorer = Self {
            model,
            query,
            stepper: model.stepper(),
            reducer: model.reducer(pace),
            clocks,
            periodics,
            interner: Interner::new(&cells),
            found: [FAILED, UNEXPLORED]
                .map(|number| Found { initial: 0.0, weight: 0.0, depth: 0, number })
                .into(),
            queue: BinaryHeap::new(),
            labels: vec![Label::Down, Label::Unknown],
            rates: Matrix::new(),
            starts: Outcomes::default(),
            started: 0,
            outcomes: Outcomes::default(),
            drops_outcomes: false,
            most_bytes,
            work: 0,
            source: state.clone(),
            state,
            copies: vec![1; model.slots()],
            changes: Vec::new(),
            row: Vec::new(),
        };
        for absorbing in [FAILED, UNEXPLORED] {
            explorer.rates.push(&mut Vec::new());
            explorer
                .periodics
                .iter_mut()
                .for_each(|it| it.jump.probabilities.push(&mut vec![(absorbing, 1.0)]));
        }
        explorer.starts.begin();
        pace.tick(20 * explorer.state.len() as Work).await;
        Ok(explorer)
    }

    pub fn work(&self) -> Work {
        self.work
    }

    /// The memory that it may take together with its chain. Tables that grow can be half empty.
    pub fn bytes(&self) -> usize {
        let jumps: usize = self.periodics.iter().map(|it| it.jump.probabilities.bytes()).sum();
        let growing =
            self.interner.bytes() + 24 * self.found.len() + 16 * self.queue.len() + self.starts.bytes();
        2 * growing + 3 * (self.rates.bytes() + jumps) + VECTOR_BYTES * self.labels.len()
    }

    fn is_full(&self) -> bool {
        // The rest is room for the state being expanded, and for a table while it moves.
        self.bytes() > self.most_bytes / 4 * 3
    }

    fn is_complete(&self) -> bool {
        self.starts.peek().is_none() && self.labels.len() == self.found.len()
    }

    pub fn can_grow(&self) -> bool {
        !self.is_complete() && !self.is_full()
    }

    /// Goes on for about this much work.
    pub async fn explore(&mut self, work: Work, pace: &mut Pace) -> Result<(), Obstacle> {
        let (began, end) = (pace.spent(), pace.spent().saturating_add(work));
        while self.can_grow() && pace.spent() <= end {
            let weight = self.queue.peek().map_or(0.0, |&(bits, _)| f64::from_bits(bits));
            if self.starts.peek().is_some_and(|chance| chance >= weight) {
                self.start(pace).await?;
            } else if let Some((_, Reverse(index))) = self.queue.pop()
                && self.found[index as usize].number == UNEXPLORED
            {
                self.expand(index, end.saturating_add(work), pace).await?;
            }
        }
        self.work += pace.spent() - began;
        Ok(())
    }

    pub async fn chain(&mut self, pace: &mut Pace) -> Chain {
        let found = &self.found;
        let number = |index: usize| found[index].number;
        let mut initial = vec![0.0; self.labels.len()];
        initial[UNEXPLORED as usize] = self.starts.rest();
        self.found.iter().for_each(|found| initial[found.number as usize] += found.initial);
        pace.tick(2 * self.found.len() as Work + self.starts.bytes() as Work / 8).await;
        let mut jumps = Vec::new();
        for Periodic { jump, .. } in &self.periodics {
            let probabilities = jump.probabilities.renumbered(number, pace).await;
            jumps.push(Jump { period: jump.period, probabilities });
        }
        // A choice is a sum, a quotient and a product. An entry is a rate times those, summed twice.
        let error = |outcomes: &Outcomes| (8.0 + 5.0 * f64::from(outcomes.most_choices())) * ROUNDING;
        Chain {
            labels: self.labels.clone(),
            initial,
            rates: self.rates.renumbered(number, pace).await,
            jumps,
            initial_error: error(&self.starts) + 2.0 * f64::from(self.started) * ROUNDING,
            entry_error: error(&self.outcomes),
            is_truncated: !self.is_complete() || self.drops_outcomes,
        }
    }

    /// Adds the next outcome of time 0.
    async fn start(&mut self, pace: &mut Pace) -> Result<(), Obstacle> {
        self.starts.advance();
        self.started += 1;
        self.changes.clear();
        let (location, phases) = self.state.split_at_mut(self.model.cells().len());
        phases.fill(0);
        self.stepper.start(location, &mut self.starts, &mut self.changes).map_err(|_| Obstacle::Faulty)?;
        self.check_dates(|_| true)?;
        let index = self.intern(pace);
        self.found[index as usize].initial += self.starts.chance();
        self.reach(index, self.starts.chance(), 0);
        pace.tick(20 * self.state.len() as Work + 60 * Work::from(self.starts.choices())).await;
        Ok(())
    }

    /// Gives a state its rows. Past the work `end` or the memory, its other steps stay unexplored.
    async fn expand(&mut self, index: u32, end: Work, pace: &mut Pace) -> Result<(), Obstacle> {
        let (model, cells) = (self.model, self.model.cells().len());
        self.interner.unpack(Location(index - FIRST), &mut self.source);
        self.found[index as usize].number = self.labels.len() as u32;
        let is_down = model.status(&self.source[..cells]) == Status::Target;
        self.labels.push(if is_down { Label::Down } else { Label::Up });
        if let Some(reducer) = &mut self.reducer {
            reducer.count_copies(&self.source, &mut self.copies, pace);
        }
        for slot in (0..model.slots() as u32).map(Slot) {
            let (copies, phase) = (f64::from(self.copies[slot.index()]), cells + slot.index());
            let Some(timer) = model.running(&self.source[..cells], slot).filter(|_| copies > 0.0) else {
                continue;
            };
            let exits = self.clocks[timer.index()].exits(self.source[phase]);
            if self.is_spent(end, pace) {
                self.drop_outcomes(copies * (exits.fire + exits.advance));
                continue;
            }
            if exits.advance > 0.0 {
                self.state.copy_from_slice(&self.source);
                self.state[phase] += 1;
                let to = self.intern(pace);
                self.row.push((to, copies * exits.advance));
                pace.tick(0).await;
            }
            if exits.fire > 0.0 {
                self.fire(slot, copies * exits.fire, end, pace).await?;
            }
        }
        self.row.retain(|&(to, _)| to != index);
        // The n-th step must also come in time, which makes a Poisson term of a path's weight.
        let haste = f64::from(self.found[index as usize].depth + 1) / self.query.bound();
        let exit = sum(self.row.iter().map(|&(_, rate)| rate));
        self.spread(index, 1.0 / exit.max(haste));
        self.rates.push(&mut self.row);
        for periodic in 0..self.periodics.len() {
            let Periodic { slot, timer, .. } = self.periodics[periodic];
            if model.running(&self.source[..cells], slot) == Some(timer) {
                self.fire(slot, 1.0, end, pace).await?;
                self.spread(index, 1.0);
            } else {
                self.row.push((index, 1.0));
            }
            self.periodics[periodic].jump.probabilities.push(&mut self.row);
        }
        pace.tick(100 + 3 * self.state.len() as Work).await;
        Ok(())
    }

    fn is_spent(&self, end: Work, pace: &Pace) -> bool {
        pace.spent() > end || self.bytes() > self.most_bytes / 8 * 7
    }

    fn drop_outcomes(&mut self, rate: f64) {
        if rate > 0.0 {
            self.row.push((UNEXPLORED, rate));
            self.drops_outcomes = true;
        }
    }

    /// Adds to the row the outcomes of firing `slot` in the source state.
    async fn fire(&mut self, slot: Slot, rate: f64, end: Work, pace: &mut Pace) -> Result<(), Obstacle> {
        self.outcomes.begin();
        while self.outcomes.advance() {
            self.state.copy_from_slice(&self.source);
            self.changes.clear();
            let (location, phases) = self.state.split_at_mut(self.model.cells().len());
            let fired = self.model.running(location, slot);
            let step = self.stepper.fire(location, slot, &mut self.outcomes, &mut self.changes);
            step.map_err(|_| Obstacle::Faulty)?;
            self.changes.iter().for_each(|change| phases[change.slot.index()] = 0);
            self.check_dates(|timer| Some(timer) == fired)?;
            let to = self.intern(pace);
            self.row.push((to, (rate * self.outcomes.chance()).max(f64::MIN_POSITIVE)));
            pace.tick(150 + 60 * Work::from(self.outcomes.choices())).await;
            if self.outcomes.peek().is_some()
                && (self.outcomes.bytes() > OUTCOME_BYTES || self.is_spent(end, pace))
            {
                self.drop_outcomes((rate * self.outcomes.rest()).max(f64::MIN_POSITIVE));
                break;
            }
        }
        Ok(())
    }

    /// Refuses a step that draws a fixed delay out of turn, since its dates then depend on the run.
    fn check_dates(&self, is_due: impl Fn(TimerId) -> bool) -> Result<(), Obstacle> {
        for &Change { slot, timer } in &self.changes {
            if let Some(timer) = timer.filter(|timer| self.clocks[timer.index()].is_periodic())
                && !(is_due(timer) && self.periodics.iter().any(|it| (it.slot, it.timer) == (slot, timer)))
            {
                return Err(Obstacle::NotMarkovian { timer });
            }
        }
        Ok(())
    }

    /// The index in `found` of the state that stands for `state`.
    fn intern(&mut self, pace: &mut Pace) -> u32 {
        let location = &self.state[..self.model.cells().len()];
        if !matches!(self.query, Query::At(_)) && self.model.status(location) == Status::Target {
            return FAILED;
        }
        if let Some(reducer) = &mut self.reducer {
            reducer.reduce(&mut self.state, pace);
        }
        pace.spend(120 + 2 * self.state.len() as Work);
        let index = self.interner.intern(&self.state).0 + FIRST;
        if index as usize == self.found.len() {
            self.found.push(Found { initial: 0.0, weight: 0.0, depth: u32::MAX, number: UNEXPLORED });
        }
        index
    }

    /// Passes the weight of a state on along its row.
    fn spread(&mut self, from: u32, scale: f64) {
        let Found { weight, depth, .. } = self.found[from as usize];
        for entry in 0..self.row.len() {
            let (to, value) = self.row[entry];
            self.reach(to, weight * value * scale, depth + 1);
        }
    }

    fn reach(&mut self, index: u32, weight: f64, depth: u32) {
        let found = &mut self.found[index as usize];
        if index >= FIRST && found.number == UNEXPLORED {
            let (before, is_new) = (found.weight, found.depth == u32::MAX);
            (found.weight, found.depth) = ((before + weight).min(1.0), found.depth.min(depth));
            // It is queued again only when its exponent grows.
            if is_new || found.weight.to_bits() >> 52 != before.to_bits() >> 52 {
                self.queue.push((found.weight.to_bits(), Reverse(index)));
            }
        }
    }
}

/// The fixed delays, in slot order. Each must run from time 0.
fn periodics(model: &dyn Model, clocks: &[Clock]) -> Result<Vec<Periodic>, Obstacle> {
    if !clocks.iter().any(|clock| clock.is_periodic()) {
        return Ok(Vec::new());
    }
    let (mut location, mut changes, mut outcomes) =
        (vec![0; model.cells().len()], Vec::new(), Outcomes::default());
    outcomes.begin();
    outcomes.advance();
    model.stepper().start(&mut location, &mut outcomes, &mut changes).map_err(|_| Obstacle::Faulty)?;
    let mut is_missing: Vec<bool> = clocks.iter().map(|clock| clock.is_periodic()).collect();
    let mut periodics = Vec::new();
    for (slot, timer) in changes.iter().filter_map(|change| Some((change.slot, change.timer?))) {
        if let Clock::Periodic(period) = clocks[timer.index()] {
            is_missing[timer.index()] = false;
            periodics.push(Periodic { slot, timer, jump: Jump { period, probabilities: Matrix::new() } });
        }
    }
    match is_missing.iter().position(|&is_missing| is_missing) {
        Some(timer) => Err(Obstacle::NotMarkovian { timer: TimerId(timer as u32) }),
        None => Ok(periodics),
    }
}

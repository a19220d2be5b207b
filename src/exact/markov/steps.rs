//! A model's steps between numbered states.
//!
//! A state is a location, followed by the phase of the timer in each slot.

use super::Obstacle;
use super::chain::{FAILED, FIRST, Label};
use super::clocks::{Clock, Exits};
use super::outcomes::Outcomes;
use crate::graph::{Interner, Location};
use crate::model::{Cell, Change, Model, Reducer, Slot, Status, Stepper, TimerId};
use crate::query::Query;
use crate::work::{Work, WorkCounter};

/// A timer that runs from time 0, and is drawn again only when it has fired.
#[derive(Clone, Copy)]
pub struct Periodic {
    pub slot: Slot,
    pub timer: TimerId,
    pub period: f64,
}

/// States are numbered from [`FIRST`] as they are reached. Steps leave the one last loaded.
pub struct Steps<'a> {
    model: &'a dyn Model,
    stepper: Box<dyn Stepper + 'a>,
    reducer: Option<Box<dyn Reducer + 'a>>,
    /// Whether runs end at a target.
    absorbs: bool,
    /// By timer.
    clocks: Vec<Clock>,
    /// In slot order.
    pub periodics: Vec<Periodic>,
    interner: Interner,
    /// Where a state's phases begin.
    phases: usize,
    source: Vec<Cell>,
    /// By slot of the source: how many alike slots it fires for.
    copies: Vec<u32>,
    state: Vec<Cell>,
    changes: Vec<Change>,
}

impl<'a> Steps<'a> {
    /// Takes no step but one start, and that only if the model has fixed delays.
    pub fn new(model: &'a dyn Model, query: Query) -> Result<Self, Obstacle> {
        let clock = |(timer, law)| {
            let clock = Clock::new(law).filter(|it| !it.is_periodic() || query != Query::UNBOUNDED);
            clock.ok_or(Obstacle::NotMarkovian { timer: TimerId(timer) })
        };
        let clocks: Vec<Clock> =
            (0..).zip(model.timers().iter().map(|it| it.law)).map(clock).collect::<Result<_, _>>()?;
        let mut stored = model.cells().to_vec();
        let state = vec![0; stored.len() + model.slots()];
        if let Some(last) = clocks.iter().map(|clock| clock.last_phase()).max().filter(|&last| last > 0) {
            stored.resize(state.len(), 0..=last);
        }
        let mut steps = Self {
            model,
            stepper: model.stepper(),
            reducer: None,
            absorbs: query.is_absorbing(),
            clocks,
            periodics: Vec::new(),
            interner: Interner::new(&stored),
            phases: model.cells().len(),
            source: state.clone(),
            copies: vec![1; model.slots()],
            state,
            changes: Vec::new(),
        };
        if steps.clocks.iter().any(|clock| clock.is_periodic()) {
            steps.find_periodics()?;
        }
        Ok(steps)
    }

    fn find_periodics(&mut self) -> Result<(), Obstacle> {
        let mut outcomes = Outcomes::default();
        outcomes.begin();
        outcomes.advance();
        let step = self.stepper.start(&mut self.state[..self.phases], &mut outcomes, &mut self.changes);
        step.map_err(|_| Obstacle::StepError)?;
        let mut is_late: Vec<bool> = self.clocks.iter().map(|clock| clock.is_periodic()).collect();
        for (slot, timer) in self.changes.iter().filter_map(|change| Some((change.slot, change.timer?))) {
            if let Clock::Periodic(period) = self.clocks[timer.index()] {
                is_late[timer.index()] = false;
                self.periodics.push(Periodic { slot, timer, period });
            }
        }
        let late = (0..).zip(is_late).find(|&(_, is_late)| is_late);
        late.map_or(Ok(()), |(timer, _)| Err(Obstacle::NotMarkovian { timer: TimerId(timer) }))
    }

    /// Lets the model merge states that are alike.
    pub fn lump(&mut self, counter: &mut WorkCounter) {
        self.reducer = self.model.reducer(counter);
    }

    pub fn bytes(&self) -> usize {
        self.interner.bytes()
    }

    pub fn slots(&self) -> impl Iterator<Item = Slot> + use<> {
        (0..self.copies.len() as u32).map(Slot)
    }

    pub fn load(&mut self, state: u32, counter: &mut WorkCounter) -> Label {
        self.interner.unpack(Location(state - FIRST), &mut self.source);
        if let Some(reducer) = &mut self.reducer {
            reducer.count_copies(&self.source, &mut self.copies, counter);
        }
        counter.spend(100 + 4 * self.source.len() as Work);
        match self.model.status(&self.source[..self.phases]) {
            Status::Target => Label::Down,
            Status::Open => Label::Up,
        }
    }

    fn running(&self, slot: Slot) -> Option<TimerId> {
        self.model.running(&self.source[..self.phases], slot)
    }

    pub fn is_running(&self, periodic: Periodic) -> bool {
        self.running(periodic.slot) == Some(periodic.timer)
    }

    /// Those of `slot` and of all that it fires for.
    pub fn exits(&self, slot: Slot) -> Option<Exits> {
        let copies = f64::from(self.copies[slot.index()]);
        let timer = self.running(slot).filter(|_| copies > 0.0)?;
        let Exits { fire, advance } =
            self.clocks[timer.index()].exits(self.source[self.phases + slot.index()]);
        Some(Exits { fire: copies * fire, advance: copies * advance })
    }

    pub fn start(&mut self, outcomes: &mut Outcomes, counter: &mut WorkCounter) -> Result<u32, Obstacle> {
        self.changes.clear();
        self.state.fill(0);
        let step = self.stepper.start(&mut self.state[..self.phases], outcomes, &mut self.changes);
        step.map_err(|_| Obstacle::StepError)?;
        self.check_schedule(|_| true)?;
        counter.spend(self.stepper.take_work() + 15 * self.state.len() as Work + outcomes.work());
        Ok(self.intern(counter))
    }

    pub fn fire(
        &mut self,
        slot: Slot,
        outcomes: &mut Outcomes,
        counter: &mut WorkCounter,
    ) -> Result<u32, Obstacle> {
        self.changes.clear();
        self.state.copy_from_slice(&self.source);
        let (location, phases) = self.state.split_at_mut(self.phases);
        self.stepper.fire(location, slot, outcomes, &mut self.changes).map_err(|_| Obstacle::StepError)?;
        self.changes.iter().for_each(|change| phases[change.slot.index()] = 0);
        self.check_schedule(|timer| Some(timer) == self.running(slot))?;
        counter.spend(self.stepper.take_work() + 100 + outcomes.work());
        Ok(self.intern(counter))
    }

    /// Moves the timer in `slot` to its next phase.
    pub fn advance(&mut self, slot: Slot, counter: &mut WorkCounter) -> u32 {
        self.state.copy_from_slice(&self.source);
        self.state[self.phases + slot.index()] += 1;
        self.intern(counter)
    }

    /// Refuses a step that draws a fixed delay out of turn, since its instants then depend on the run.
    fn check_schedule(&self, is_due: impl Fn(TimerId) -> bool) -> Result<(), Obstacle> {
        for &Change { slot, timer } in &self.changes {
            if let Some(timer) = timer.filter(|timer| self.clocks[timer.index()].is_periodic())
                && !(is_due(timer) && self.periodics.iter().any(|it| (it.slot, it.timer) == (slot, timer)))
            {
                return Err(Obstacle::NotMarkovian { timer });
            }
        }
        Ok(())
    }

    fn intern(&mut self, counter: &mut WorkCounter) -> u32 {
        if self.absorbs && self.model.status(&self.state[..self.phases]) == Status::Target {
            return FAILED;
        }
        if let Some(reducer) = &mut self.reducer {
            reducer.reduce(&mut self.state, counter);
        }
        counter.spend(120 + 2 * self.state.len() as Work);
        self.interner.intern(&self.state).0 + FIRST
    }
}

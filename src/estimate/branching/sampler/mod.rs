//! One replication of forced branching: a tree of runs, followed depth first.

mod force;
mod start;
mod step;

use std::ops::Range;

use smallvec::SmallVec;

use super::cache::{CommittorCache, LocationHash};
use super::rounding::Rounding;
use super::sojourn::{Branch, Sojourn};
use super::timer::TimerTraits;
use super::tuning::{MOST_ORIGINS, ROULETTE};
use super::{Observer, Window};
use crate::dist::{Rng, Streams, unit};
use crate::estimate::batch::{deadlock, reward};
use crate::model::{Cell, Change, Slot, Stepper};
use crate::sim::{RunError, Simulator, State, System};
use crate::stats::{PERIODS, Tally, period};
use crate::work::Work;
use start::PartialStart;

/// The runs that wait for their branches may take this much memory. Deeper ones force nothing.
const STACK_BYTES: usize = 16 << 20;

#[derive(Default)]
struct Run {
    state: State,
    hash: LocationHash,
    weight: f64,
    period: usize,
    /// The stays at which its forebears branched off.
    depth: usize,
    /// It ends in any of these locations: from there on, an earlier run answers.
    origins: SmallVec<[LocationHash; MOST_ORIGINS]>,
    /// While it is muted: the location in which it counts again.
    muted: Option<LocationHash>,
    /// Once its branches are listed: whether the step that it will take itself is forced.
    is_forced: Option<bool>,
    branches: Vec<Branch>,
    /// Whether it is in a race against the odds, or has just come from one. It is then further on than
    /// the committor can see, and roulette goes by its best step.
    is_racing: bool,
    /// The timer that its last race was for, and when that started. The race lasts while this runs, even once
    /// the odds are even, since the run's weight is still that of the whole wait.
    awaited: Option<(Slot, f64)>,
}

/// One thread's means of making replications.
#[expect(clippy::vec_box, reason = "a run is large, and leaves the stack at every step")]
pub struct Sampler<'a> {
    pub window: Window,
    pub simulator: Simulator<'a>,
    pub observer: Option<&'a mut dyn Observer>,
    system: &'a System,
    stepper: Box<dyn Stepper + 'a>,
    cache: CommittorCache<'a>,
    sojourn: Sojourn<'a>,
    rounding: Rounding,
    /// By timer.
    traits: &'a [TimerTraits],
    /// The runs under way, each below its branches, and spare ones whose memory is used again.
    runs: Vec<Box<Run>>,
    spare: Vec<Box<Run>>,
    most_runs: usize,
    /// The location and the timers after the step that was tried last.
    cells: Vec<Cell>,
    changes: Vec<Change>,
    /// The outcomes of this run's initial choices.
    drawn: Vec<bool>,
    /// The location of some start.
    initial: Vec<Cell>,
    /// Of this replication, by the period of the curve.
    hits: [f64; PERIODS],
}

/// Whether a run goes on, and if so with what weight. That never exceeds 1, so a run whose committor is far
/// too low is still no worse than a plain one.
pub(super) fn roulette(weight: &mut f64, committor: f64, level: f64, rng: &mut Rng) -> bool {
    if *weight * committor >= ROULETTE.0 * level {
        return true;
    }
    let survives = (*weight * committor / (ROULETTE.1 * level)).max(*weight).min(1.0);
    *weight /= survives;
    unit(rng) < survives
}

impl<'a> Sampler<'a> {
    /// `system` has no graph.
    pub fn new(system: &'a System, window: &'a Window, rng: Rng) -> Self {
        let simulator = Simulator::new(system, rng);
        Self {
            window: window.clone(),
            observer: None,
            system,
            stepper: system.model.stepper(),
            cache: CommittorCache::new(&*system.model, &window.committor),
            sojourn: Sojourn::default(),
            rounding: Rounding::default(),
            traits: &window.traits,
            runs: Vec::new(),
            spare: Vec::new(),
            most_runs: STACK_BYTES / (simulator.state_bytes() + 64 * system.model.slots()),
            cells: vec![0; system.model.cells().len()],
            changes: Vec::new(),
            drawn: Vec::new(),
            initial: Vec::new(),
            hits: [0.0; PERIODS],
            simulator,
        }
    }

    /// Adds the replications numbered `indices` to `tally`. It gives up once its work reaches `limit`,
    /// and tells whether it has finished.
    pub async fn replicate(
        &mut self,
        streams: Streams,
        indices: Range<u64>,
        tally: &mut Tally,
        limit: Work,
    ) -> Result<bool, RunError> {
        for index in indices {
            (self.simulator.rng, self.hits) = (streams.get(index), [0.0; PERIODS]);
            self.spare.append(&mut self.runs);
            self.rounding.restart();
            let mut starts = vec![PartialStart::new(self.window.committor.initial_choices().len())];
            while !(starts.is_empty() && self.runs.is_empty()) {
                match self.runs.pop() {
                    Some(run) => self.go_on(run)?,
                    None => self.start(&mut starts)?,
                }
                if self.simulator.counter.is_due() {
                    self.simulator.counter.tick(0).await;
                    if self.simulator.counter.spent() >= limit {
                        return Ok(false);
                    }
                }
            }
            tally.add_hits(index, &self.hits);
            tally.total.runs += 1;
        }
        Ok(true)
    }

    /// Decides what a run's stay forces, then begins one of its branches at a time, and last lets it move.
    fn go_on(&mut self, mut run: Box<Run>) -> Result<(), RunError> {
        let end = match self.system.query.is_ratio() {
            true => self.system.end_of_batch(&run.state).max(run.state.now),
            false => self.window.committor.ends[run.period],
        };
        let next = run.state.next_until(end);
        let is_forced = match run.is_forced {
            Some(is_forced) => is_forced,
            None if run.muted.is_some() => false,
            None => match self.force(&mut run, next, end) {
                Some(is_forced) => is_forced,
                None => {
                    self.spare.push(run);
                    return Ok(());
                }
            },
        };
        // A race that comes back to its location has not come back to where it was.
        let origin = Some(run.hash).filter(|_| !run.is_racing && run.origins.len() < MOST_ORIGINS);
        if let Some(Branch { slot, time, weight }) = run.branches.pop() {
            let mut branch = self.copy(&run, weight);
            (branch.depth, run.is_forced) = (run.depth + 1, Some(is_forced));
            self.runs.push(run);
            self.simulator.wait(&mut branch.state, time, false)?;
            self.simulator.resample(&mut branch.state);
            branch.origins.extend(origin.filter(|_| slot.is_some()));
            return self.advance(branch, slot);
        }
        run.is_forced = None;
        // Its own stay stands for all the ways in which that can end, so its branches collect none of it.
        if self.system.query.is_ratio() {
            let stay = (run.state.now, next.map_or(end, |(time, _)| time));
            if stay.1.is_infinite() {
                return Err(deadlock());
            } else if run.state.is_target && run.muted.is_none() {
                let amount = reward::add_stay(self.system, &mut self.hits, stay, run.weight);
                self.report(&run.state, amount);
            }
        }
        if is_forced {
            run.muted = origin.filter(|_| next.is_some());
            if run.muted.is_none() {
                self.spare.push(run);
                return Ok(());
            }
        }
        self.simulator.wait(&mut run.state, next.map_or(end, |(time, _)| time), next.is_some())?;
        self.advance(run, next.map(|(_, slot)| slot))
    }

    /// A run with no origins and no branches, in the memory of a spare one. Its state is left to the caller.
    fn fresh(&mut self, weight: f64) -> Box<Run> {
        let mut run = self.spare.pop().unwrap_or_default();
        run.branches.clear();
        run.origins.clear();
        (run.weight, run.period, run.depth) = (weight, 0, 0);
        (run.muted, run.is_forced, run.is_racing, run.awaited) = (None, None, false, None);
        run
    }

    fn copy(&mut self, run: &Run, weight: f64) -> Box<Run> {
        let mut copy = self.fresh(weight);
        (copy.hash, copy.period, copy.depth) = (run.hash, run.period, run.depth);
        (copy.muted, copy.is_racing, copy.awaited) = (run.muted, run.is_racing, run.awaited);
        self.simulator.split(&mut copy.state, &run.state, false);
        copy.origins.extend_from_slice(&run.origins);
        copy
    }

    /// Fires `slot`, or without one ends the run's period.
    fn advance(&mut self, mut run: Box<Run>, slot: Option<Slot>) -> Result<(), RunError> {
        if slot.is_some() {
            return self.step(run, slot);
        }
        run.period += 1;
        if run.period < self.window.committor.ends.len() {
            self.runs.push(run)
        } else {
            self.finish(run)
        }
        Ok(())
    }

    fn finish(&mut self, run: Box<Run>) {
        if run.state.is_target && run.muted.is_none() && !self.system.query.is_ratio() {
            self.hits[period(run.state.now, self.system.horizon)] += run.weight;
            self.simulator.history.iter_mut().for_each(|history| history.hit(&run.state, run.weight));
            self.report(&run.state, run.weight);
        }
        self.spare.push(run);
    }

    fn report(&mut self, state: &State, amount: f64) {
        if let Some(observer) = self.observer.as_mut().filter(|_| amount > 0.0) {
            observer.collect(state, amount);
        }
    }
}

//! One replication of forced branching: a tree of runs, followed depth first.

mod step;
mod survey;

use std::ops::Range;

use smallvec::SmallVec;

use super::Window;
use super::coins::Answers;
use super::lots::Casting;
use super::prospects::{Digest, Prospects};
use super::sojourn::{Branch, Sojourn};
use super::timer::Habit;
use crate::dist::{Purpose, Rng, Streams, unit};
use crate::model::{Cell, Change, Stepper};
use crate::sim::{RunError, Simulator, State, System};
use crate::stats::{PERIODS, Tally, period};
use crate::work::Work;

/// A run whose weight × committor falls below the first share of the level plays for the second. Higher
/// shares save work, and add variance.
const ROULETTE: (f64, f64) = (0.125, 0.5);

/// The runs that wait for their branches may take this much memory. Deeper ones force nothing.
const STACK_BYTES: usize = 16 << 20;

/// A run heeds so many origins. Deeper branches have none, and answer for all the time left.
const MOST_ORIGINS: usize = 12;

#[derive(Default)]
struct Run {
    state: State,
    digest: Digest,
    weight: f64,
    period: usize,
    /// It ends in any of these locations: from there on, an earlier run answers.
    origins: SmallVec<[Digest; MOST_ORIGINS]>,
    /// While it is muted: the location in which it counts again.
    muted: Option<Digest>,
    /// Once its stay is surveyed: whether the step that it will take itself is forced.
    is_forced: Option<bool>,
    branches: Vec<Branch>,
    /// Whether it is in a race against the odds, or has just come from one. It is then further on than
    /// committor can see, and roulette goes by its best step.
    is_racing: bool,
}

/// One thread's means of making replications.
pub struct Sampler<'a> {
    pub window: Window,
    pub simulator: Simulator<'a>,
    system: &'a System,
    stepper: Box<dyn Stepper + 'a>,
    prospects: Prospects<'a>,
    sojourn: Sojourn,
    /// By timer.
    habits: Vec<Habit>,
    /// The runs under way, each below its branches, and spare ones whose memory is used again.
    runs: Vec<Run>,
    spare: Vec<Run>,
    most_runs: usize,
    /// The location and the timers after the step that was tried last.
    cells: Vec<Cell>,
    changes: Vec<Change>,
    lots: Vec<bool>,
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
            system,
            stepper: system.model.stepper(),
            prospects: Prospects::new(system, &window.committor),
            sojourn: Sojourn::default(),
            habits: Habit::all(system, &window.committor),
            runs: Vec::new(),
            spare: Vec::new(),
            most_runs: STACK_BYTES / (simulator.state_bytes() + 64 * system.model.slots()),
            cells: vec![0; system.model.cells().len()],
            changes: Vec::new(),
            lots: Vec::new(),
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
            let mut castings = vec![Casting::new(&self.window)];
            while !(castings.is_empty() && self.runs.is_empty()) {
                match self.runs.pop() {
                    Some(run) => self.go_on(run)?,
                    None => self.cast(&mut castings)?,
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

    /// The committor before time 0.
    pub fn first_hope(&mut self) -> Result<f64, RunError> {
        self.find_initial()?;
        let (counter, lots) = (&mut self.simulator.counter, self.window.committor.lots().len());
        Ok(match lots {
            0 => self.prospects.at(&self.initial, Digest::of(&self.initial), 0, counter).committor,
            _ => self.prospects.before_start(&self.initial, &vec![None; lots], counter).committor,
        })
    }

    fn find_initial(&mut self) -> Result<(), RunError> {
        if self.initial.is_empty() {
            self.lots = vec![false; self.window.committor.lots().len()];
            // With a stream of its own, so that it is the same on every thread.
            let own = std::mem::replace(&mut self.simulator.rng, Streams::new(0, Purpose::Scouting).get(0));
            let tried = self.try_step(&[], None, Answers::new(), 1.0, false, &mut Vec::new());
            self.simulator.rng = own;
            tried?;
            self.initial = self.cells.clone();
        }
        Ok(())
    }

    fn cast(&mut self, castings: &mut Vec<Casting>) -> Result<(), RunError> {
        self.find_initial()?;
        let Some(mut casting) = castings.pop() else { return Ok(()) };
        let Simulator { rng, counter, .. } = &mut self.simulator;
        if casting.go_on(&self.window, &mut self.prospects, &self.initial, rng, counter, castings) {
            self.lots = casting.outcomes;
            let mut run = self.spare.pop().unwrap_or_default();
            self.simulator.reset(&mut run.state);
            (run.weight, run.period, run.muted, run.is_forced) = (casting.weight, 0, None, None);
            run.is_racing = false;
            run.origins.clear();
            run.branches.clear();
            self.step(run, None)?;
        }
        Ok(())
    }

    /// Surveys a run's stay, then begins one of its branches at a time, and last lets it move.
    fn go_on(&mut self, mut run: Run) -> Result<(), RunError> {
        let end = self.window.committor.ends[run.period];
        let next = run.state.next_until(end);
        let is_forced = match run.is_forced {
            Some(is_forced) => is_forced,
            None if run.muted.is_some() => false,
            None => match self.survey(&mut run, next.map(|(_, slot)| slot)) {
                Some(is_forced) => is_forced,
                None => {
                    self.spare.push(run);
                    return Ok(());
                }
            },
        };
        // A race that comes back to its location has not come back to where it was.
        let origin = Some(run.digest).filter(|_| !run.is_racing && run.origins.len() < MOST_ORIGINS);
        if let Some(Branch { slot, time, weight }) = run.branches.pop() {
            let mut branch = self.copy(&run, weight);
            run.is_forced = Some(is_forced);
            self.runs.push(run);
            self.simulator.wait(&mut branch.state, time, false)?;
            self.simulator.resample(&mut branch.state);
            let Some(slot) = slot else {
                self.end_period(branch);
                return Ok(());
            };
            branch.origins.extend(origin);
            return self.step(branch, Some(slot));
        }
        run.is_forced = None;
        if is_forced {
            run.muted = origin.filter(|_| next.is_some());
            if run.muted.is_none() {
                self.spare.push(run);
                return Ok(());
            }
        }
        self.simulator.wait(&mut run.state, next.map_or(end, |(time, _)| time), next.is_some())?;
        match next {
            Some((_, slot)) => self.step(run, Some(slot)),
            None => {
                self.end_period(run);
                Ok(())
            }
        }
    }

    fn copy(&mut self, run: &Run, weight: f64) -> Run {
        let mut copy = self.spare.pop().unwrap_or_default();
        self.simulator.split(&mut copy.state, &run.state, false);
        (copy.digest, copy.weight, copy.period, copy.muted, copy.is_forced) =
            (run.digest, weight, run.period, run.muted, None);
        copy.is_racing = run.is_racing;
        copy.origins.clone_from(&run.origins);
        copy.branches.clear();
        copy
    }

    fn end_period(&mut self, mut run: Run) {
        run.period += 1;
        if run.period < self.window.committor.ends.len() {
            return self.runs.push(run);
        }
        self.finish(run);
    }

    fn finish(&mut self, run: Run) {
        if run.state.is_target && run.muted.is_none() {
            self.hits[period(run.state.now, self.system.horizon)] += run.weight;
            self.simulator.history.iter_mut().for_each(|history| history.hit(&run.state, run.weight));
        }
        self.spare.push(run);
    }
}

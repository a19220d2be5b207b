//! One thread's guided runs.
//!
//! On a large graph a step waits mostly for memory. Several runs then take turns, and each round
//! first touches what all of them will read, so that their cache misses overlap.

mod race;
mod run;

use std::ops::Range;

pub use run::Goal;
use run::Run;

use super::Proposal;
use super::counts::RoundCounts;
use super::multipliers::Multipliers;
use super::tuning::{LARGE_GRAPH, TURNS};
use crate::dist::{Draws, PointSets, SET_SIZE, Streams};
use crate::sim::{History, RunError, Step, System};
use crate::stats::{FEWEST_SETS, Tally, period};
use crate::work::WorkCounter;

pub struct Sampler<'a> {
    pub counter: WorkCounter,
    system: &'a System,
    multipliers: Multipliers<'a>,
    point_sets: Option<PointSets>,
    /// Those that take turns.
    runs: Vec<Run<'a>>,
    /// The places in `runs` of those under way, and their numbers.
    active: Vec<(usize, u64)>,
    /// The sum of the weights of each point set in the block.
    sums: Vec<f64>,
    /// The number of the first of those.
    first_set: u64,
}

impl<'a> Sampler<'a> {
    pub fn new(system: &'a System, proposal: &'a Proposal) -> Self {
        let is_large = system.graph.as_ref().is_some_and(|graph| graph.len() >= LARGE_GRAPH);
        let runs = (0..if is_large { TURNS } else { 1 }).map(|_| Run::new(system, proposal)).collect();
        Self::of(system, Multipliers::new(system, proposal, false), proposal.has_point_sets, runs)
    }

    /// One that gathers counts.
    pub(super) fn pilot(system: &'a System, proposal: &'a Proposal, goal: Option<Goal<'a>>) -> Self {
        let runs = vec![Run::pilot(system, proposal, goal)];
        Self::of(system, Multipliers::new(system, proposal, true), false, runs)
    }

    fn of(system: &'a System, multipliers: Multipliers<'a>, has_sets: bool, runs: Vec<Run<'a>>) -> Self {
        let (counter, active, sums, first_set) = Default::default();
        Self {
            counter,
            system,
            multipliers,
            point_sets: has_sets.then(PointSets::new),
            runs,
            active,
            sums,
            first_set,
        }
    }

    /// That of a replication that is made alone.
    pub fn history(&mut self) -> &mut Option<History> {
        &mut self.runs[0].history
    }

    pub(super) fn take_counts(&mut self) -> RoundCounts {
        self.runs[0].take_counts()
    }

    /// The weight of one run, and the highest value of the goal's function in it.
    pub(super) async fn run(&mut self, streams: Streams, index: u64) -> Result<(f64, f64), RunError> {
        let run = &mut self.runs[0];
        let mut step = run.start(Draws::new(streams.get(index)))?;
        while step == Step::Moved {
            step = run.step_until_pause(&mut self.multipliers)?;
            self.counter.tick(run.take_work()).await;
        }
        let weight = run.end(step);
        self.counter.tick(run.take_work()).await;
        Ok((weight, run.highest))
    }

    /// Adds the replications numbered `indices` to `tally`.
    pub async fn replicate(
        &mut self,
        streams: Streams,
        indices: Range<u64>,
        tally: &mut Tally,
    ) -> Result<(), RunError> {
        let mut waiting = indices.clone();
        self.first_set = indices.start / SET_SIZE;
        self.sums.clear();
        self.sums.resize((indices.end.div_ceil(SET_SIZE) - self.first_set) as usize, 0.0);
        self.active.clear();
        for place in 0..self.runs.len() {
            let started = self.refill(place, streams, &mut waiting, tally)?;
            self.active.extend(started.map(|index| (place, index)));
        }
        while !self.active.is_empty() {
            self.round(streams, &mut waiting, tally)?;
            if self.counter.is_due() {
                self.counter.tick(0).await;
            }
        }
        tally.total.runs += indices.end - indices.start;
        if self.point_sets.is_some() {
            let whole = indices.start.div_ceil(SET_SIZE)..indices.end / SET_SIZE;
            whole.for_each(|set| tally.point_sets.add(self.sums[(set - self.first_set) as usize]));
        }
        Ok(())
    }

    /// Gives each run under way its turn.
    fn round(
        &mut self,
        streams: Streams,
        waiting: &mut Range<u64>,
        tally: &mut Tally,
    ) -> Result<(), RunError> {
        let is_alone = self.active.len() == 1;
        if !is_alone {
            self.active.iter().for_each(|&(place, _)| self.runs[place].touch(&self.multipliers));
        }
        for turn in (0..self.active.len()).rev() {
            let ((place, index), multipliers) = (self.active[turn], &mut self.multipliers);
            let run = &mut self.runs[place];
            let step = if is_alone { run.step_until_pause(multipliers)? } else { run.step(multipliers)? };
            self.counter.spend(run.take_work());
            if step != Step::Moved {
                self.score(place, index, step, tally);
                match self.refill(place, streams, waiting, tally)? {
                    Some(index) => self.active[turn].1 = index,
                    None => drop(self.active.swap_remove(turn)),
                }
            }
        }
        Ok(())
    }

    /// Starts waiting runs in `place` until one is under way, and returns its number.
    fn refill(
        &mut self,
        place: usize,
        streams: Streams,
        waiting: &mut Range<u64>,
        tally: &mut Tally,
    ) -> Result<Option<u64>, RunError> {
        for index in waiting {
            // Until there are enough sets to tell the error, the interval takes runs for independent.
            let draws = match self.point_sets.as_ref().filter(|_| index >= FEWEST_SETS * SET_SIZE) {
                Some(sets) => sets.draws(streams, index),
                None => Draws::new(streams.get(index)),
            };
            match self.runs[place].start(draws)? {
                Step::Moved => return Ok(Some(index)),
                step => self.score(place, index, step, tally),
            }
        }
        Ok(None)
    }

    fn score(&mut self, place: usize, index: u64, step: Step, tally: &mut Tally) {
        let run = &mut self.runs[place];
        let weight = run.end(step);
        self.counter.spend(run.take_work());
        if weight > 0.0 {
            tally.add_hit(index, period(run.now(), self.system.horizon), weight);
            self.sums[(index / SET_SIZE - self.first_set) as usize] += weight;
        }
    }
}

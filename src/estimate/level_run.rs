//! Runs a state until its importance leaves a range: the move that every estimator is made of.

use std::ops::Range;

use super::batch::{deadlock, reward};
use crate::dist::Rng;
use crate::importance::{Evaluator, Function, PRUNED};
use crate::sim::{RunError, Simulator, State, Step, System};
use crate::stats::{PERIODS, Tally, period};

/// How a stretch of a run ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Exit {
    /// The run goes on, at this importance.
    At(f64),
    Hit,
    Miss,
}

pub struct LevelRun<'a> {
    pub simulator: Simulator<'a>,
    pub state: State,
    /// Of the rewards that it collects under a ratio.
    pub weight: f64,
    evaluator: Evaluator<'a>,
    /// The weight of the current replication's hits in each period, if it has any.
    hits: Option<[f64; PERIODS]>,
}

impl<'a> LevelRun<'a> {
    pub fn new(system: &'a System, importance: &'a Function, rng: Rng) -> Self {
        Self {
            simulator: Simulator::new(system, rng),
            state: State::default(),
            weight: 1.0,
            evaluator: Evaluator::new(system, importance),
            hits: None,
        }
    }

    /// Begins a run.
    pub fn start(&mut self) -> Result<Exit, RunError> {
        let step = self.simulator.start(&mut self.state)?;
        Ok(self.classify(step))
    }

    /// Counts the current run as a hit of the current replication.
    pub fn score(&mut self, weight: f64) {
        let (system, hits) = (self.simulator.system, self.hits.get_or_insert([0.0; PERIODS]));
        match system.query.is_ratio() {
            true => _ = reward::add_entry(system, hits, self.state.now, weight),
            false => hits[period(self.state.now, system.horizon)] += weight,
        }
        if let Some(history) = &mut self.simulator.history {
            history.hit(&self.state, weight);
        }
    }

    /// Ends replication `index`, and hands its hits to `tally`.
    pub fn settle(&mut self, index: u64, tally: &mut Tally) {
        if let Some(hits) = &self.hits {
            tally.add_hits(index, hits);
            self.hits = None;
        }
    }

    /// Goes on from a copy of `source`.
    pub fn split(&mut self, source: &State, resample: bool) {
        self.simulator.split(&mut self.state, source, resample);
    }

    /// Goes on from `exit` until the run ends or its importance leaves `range`.
    pub async fn within(&mut self, mut exit: Exit, range: Range<f64>) -> Result<Exit, RunError> {
        loop {
            if self.simulator.counter.is_due() {
                self.simulator.counter.tick(0).await;
            }
            match exit {
                Exit::At(importance) if range.contains(&importance) => exit = self.steps(&range)?,
                _ => return Ok(exit),
            }
        }
    }

    /// Goes on from `exit` until the run ends or its importance reaches `threshold`.
    pub fn until(&mut self, exit: Exit, threshold: f64) -> impl Future<Output = Result<Exit, RunError>> {
        self.within(exit, f64::MIN..threshold)
    }

    /// The synchronous inner loop of [`Self::within`], which also ends when a pause is due.
    #[cfg_attr(small_code, optimize(speed))]
    fn steps(&mut self, range: &Range<f64>) -> Result<Exit, RunError> {
        let is_ratio = self.simulator.system.query.is_ratio();
        loop {
            let step = if is_ratio { self.step_of_batch()? } else { self.simulator.step(&mut self.state)? };
            match self.classify(step) {
                Exit::At(importance) if range.contains(&importance) && !self.simulator.counter.is_due() => {}
                exit => return Ok(exit),
            }
        }
    }

    #[inline(never)]
    fn step_of_batch(&mut self) -> Result<Step, RunError> {
        let (system, was_down) = (self.simulator.system, self.state.is_target);
        let end = system.end_of_batch(&self.state);
        let next = self.state.next_until(end);
        if was_down {
            let stay = (self.state.now, next.map_or(end, |(time, _)| time));
            reward::add_stay(system, self.hits.get_or_insert([0.0; PERIODS]), stay, self.weight);
        }
        if next.is_none() {
            return if end.is_finite() { Ok(Step::Miss) } else { Err(deadlock()) };
        }
        let step = self.simulator.step(&mut self.state)?;
        if step == Step::Moved && self.state.is_target && !was_down {
            self.score(self.weight);
        }
        Ok(step)
    }

    #[inline(always)]
    fn classify(&mut self, step: Step) -> Exit {
        match step {
            Step::Hit => Exit::Hit,
            Step::Miss => Exit::Miss,
            Step::Moved => match self.evaluator.of(&self.state, &mut self.simulator.counter) {
                PRUNED => Exit::Miss,
                importance => Exit::At(importance),
            },
        }
    }
}

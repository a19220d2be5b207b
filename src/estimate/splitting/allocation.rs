//! How Fixed Effort shares a level's runs among the states that entered it.
//!
//! States at one distance can differ a thousandfold in their chance, by the time that is left and the ages of
//! their timers. Pilot replications learn that, level by level from the top, and a state then gets runs in
//! proportion to its weight times the root mean square of their worth (Neyman, 1934).

use super::fixed_effort::{Pools, replicate};
use super::regression::{Example, RegressionTree, Worth};
use super::tuning::{
    ALLOCATION_DEFENCE, ALLOCATION_ROUNDS, FEWEST_RUNS_TO_LEARN, MOST_FEATURED_SLOTS, ROUND,
};
use super::{Levels, Splitter};
use crate::dist::{Purpose, Streams};
use crate::estimate::level_run::LevelRun;
use crate::model::Slot;
use crate::sim::{RunError, State, System};
use crate::stats::Tally;
use crate::work::{Work, WorkCounter};

/// For one level.
pub struct Allocation {
    tree: RegressionTree,
    /// What every state is taken to be worth on top, so that none starves.
    defence: f64,
}

impl Allocation {
    #[inline]
    pub fn priority(&self, state: &State, importance: f64, resample: bool) -> f64 {
        self.defence + self.tree.at(|index| feature(state, importance, resample, index)).rms
    }
}

/// The time, the importance, and two numbers for each slot. A drawn value counts only if it is kept.
#[inline]
fn feature(state: &State, importance: f64, resample: bool, index: usize) -> f32 {
    let Some(index) = index.checked_sub(2) else { return [state.now, importance][index] as f32 };
    let slot = Slot(index as u32 / 2);
    let running = state.running(slot);
    let instant = if resample { running.since } else { state.deadline(slot).time() };
    match running.timer {
        None => -1.0,
        Some(_) if index % 2 == 0 => instant as f32,
        Some(_) => (instant - state.now).abs() as f32,
    }
}

/// How a run ended.
#[derive(Clone, Copy)]
pub enum End {
    /// In the state of this number on the next level.
    Entry(usize),
    Hit,
    Miss,
}

#[derive(Default)]
struct LevelRecord {
    /// Of the states that entered, one after another.
    features: Vec<f32>,
    /// The number of the state that each started from, its weight, and its end.
    runs: Vec<(usize, f64, End)>,
}

/// What pilot replications did.
pub struct Record {
    levels: Vec<LevelRecord>,
    width: usize,
    resample: bool,
}

impl Record {
    fn new(system: &System, splitter: &Splitter) -> Self {
        let mut levels: Vec<LevelRecord> =
            splitter.levels.efforts.iter().map(|_| Default::default()).collect();
        let width = 2 + 2 * system.model.slots().min(MOST_FEATURED_SLOTS);
        // The start is the one state of level 0.
        levels[0].features = vec![0.0; width];
        Self { levels, width, resample: splitter.resample }
    }

    /// Returns the state's number.
    pub fn enter(&mut self, level: usize, state: &State, importance: f64) -> usize {
        let features = &mut self.levels[level].features;
        features.extend((0..self.width).map(|index| feature(state, importance, self.resample, index)));
        features.len() / self.width - 1
    }

    pub fn run(&mut self, level: usize, source: usize, weight: f64, end: End) {
        self.levels[level].runs.push((source, weight, end));
    }

    /// By level: its allocation, and the runs that it then takes for a relative variance of 1. None if some
    /// level led nowhere.
    async fn fit(&self, counter: &mut WorkCounter) -> Option<Vec<(Allocation, f64)>> {
        // Worths and weights are scaled on each level, so that their squares do not underflow.
        let (mut fitted, mut above, mut hit) = (Vec::new(), Vec::new(), 1.0);
        for LevelRecord { features, runs } in self.levels.iter().rev() {
            let states = || features.chunks(self.width);
            let (mut worths, mut all) = (vec![Worth::default(); states().len()], Worth::default());
            let weights: f64 = runs.iter().map(|run| run.1).sum();
            for &(source, weight, end) in runs {
                let worth = match end {
                    End::Entry(state) => above[state],
                    End::Hit => hit,
                    End::Miss => 0.0,
                };
                worths[source].add(Worth::of(weight / weights, worth));
                all.add(Worth::of(weight / weights, worth));
            }
            counter.tick(10 * runs.len() as Work).await;
            if !(all.sum > 0.0 && all.squares.is_finite()) {
                return None;
            }
            let examples = states().zip(&worths).map(|(features, &worth)| Example { features, worth });
            let tree =
                RegressionTree::fit(examples.filter(|it| it.worth.weight > 0.0).collect(), counter).await;
            let estimates: Vec<_> = states().map(|features| tree.at(|index| features[index])).collect();
            let pairs = || worths.iter().zip(&estimates);
            let mean = pairs().map(|(worth, estimate)| worth.weight * estimate.rms).sum::<f64>();
            let defence = ALLOCATION_DEFENCE * mean;
            let squares = pairs().map(|(worth, it)| worth.squares / (defence + it.rms)).sum::<f64>();
            fitted.push((Allocation { tree, defence }, (mean + defence) * squares / (all.sum * all.sum)));
            (above, hit) = (estimates.iter().map(|it| it.mean / all.sum).collect(), hit / all.sum);
        }
        fitted.reverse();
        Some(fitted)
    }
}

/// Gives `splitter` allocations, and efforts that suit them. It stays as it is if its pilots are too slow to
/// learn from, or do not reach the target.
pub async fn learn(system: &System, splitter: &mut Splitter, seed: u64) -> Result<(), RunError> {
    let (streams, mut pools, mut index) = (Streams::new(seed, Purpose::Learning), Pools::default(), 0);
    for _ in 0..ALLOCATION_ROUNDS {
        let mut record = Record::new(system, splitter);
        let (mut runs, efforts) = (0, &splitter.levels.efforts);
        let (mut tally, each) =
            (Tally::new(efforts.len()), efforts.iter().copied().map(u64::from).sum::<u64>());
        if each > ROUND.0 {
            break;
        }
        let mut run = LevelRun::new(system, &splitter.importance.function, streams.get(0));
        while runs < ROUND.0 && run.simulator.counter.spent() < ROUND.1 {
            run.simulator.rng = streams.get(index);
            replicate(&mut run, &mut pools, splitter, &mut tally, Some(&mut record)).await?;
            (index, runs) = (index + 1, runs + each);
        }
        drop(run);
        if runs < FEWEST_RUNS_TO_LEARN {
            break;
        }
        let Some(fitted) = record.fit(&mut WorkCounter::default()).await else { break };
        let needed: Vec<f64>;
        (splitter.allocations, needed) = fitted.into_iter().unzip();
        splitter.levels.efforts = Levels::fixed_efforts(&needed);
    }
    Ok(())
}

//! Fixed Effort: each level starts a set number of runs from the states that entered it.
//!
//! The runs from a state share its weight, and that of the start is 1. A run that hits the target, on
//! whatever level, adds its share to the replication; one that crosses the next threshold carries
//! its share there. That stays unbiased however importance and target are related.

use super::Splitter;
use super::allocation::{End, Record};
use crate::dist::unit;
use crate::estimate::level_run::{Exit, LevelRun};
use crate::sim::{RunError, State};
use crate::stats::Tally;

/// The memory of one pool of states.
const POOL_BYTES: usize = 4 << 20;

/// How many states a pool holds. Of more, it keeps a uniform sample.
pub fn pool_capacity(state_bytes: usize) -> usize {
    (POOL_BYTES / state_bytes).max(8)
}

/// A state that entered a level.
#[derive(Default)]
struct Entry {
    state: State,
    importance: f64,
    weight: f64,
    /// It gets runs in proportion to this times its weight.
    priority: f64,
    /// In a pilot's record.
    number: usize,
}

/// Emptying it keeps the states' memory.
#[derive(Default)]
struct Pool {
    entries: Vec<Entry>,
    kept: usize,
    entered: usize,
}

impl Pool {
    /// The place for the state of `run`, unless it is left out of the sample.
    fn admit(&mut self, run: &mut LevelRun) -> Option<&mut Entry> {
        self.entered += 1;
        let place = if self.kept < pool_capacity(run.simulator.state_bytes()) {
            self.kept += 1;
            self.entries.resize_with(self.entries.len().max(self.kept), Default::default);
            self.kept - 1
        } else {
            (unit(&mut run.simulator.rng) * self.entered as f64) as usize
        };
        self.entries[..self.kept].get_mut(place)
    }
}

#[derive(Default)]
pub struct Pools([Pool; 2]);

pub async fn replicate(
    run: &mut LevelRun<'_>,
    Pools([from, to]): &mut Pools,
    &Splitter { ref levels, ref allocations, resample, .. }: &Splitter,
    tally: &mut Tally,
    mut record: Option<&mut Record>,
) -> Result<(), RunError> {
    for (level, &effort) in levels.efforts.iter().enumerate() {
        (to.kept, to.entered) = (0, 0);
        let (sources, top) = (&from.entries[..if level == 0 { 0 } else { from.kept }], levels.top_of(level));
        // Systematic sampling: every state gets its fair number of runs, rounded up or down at random.
        let spacing = sources.iter().map(|it| it.weight * it.priority).sum::<f64>() / f64::from(effort);
        let (mut due, mut taken, mut hits) = (spacing * unit(&mut run.simulator.rng), 0, 0);
        let scale = spacing * (from.entered as f64 / from.kept as f64);
        for _ in 0..effort {
            while due >= 0.0 && taken < sources.len() {
                (due, taken) = (due - sources[taken].weight * sources[taken].priority, taken + 1);
            }
            due += spacing;
            let (start, share, source) = match sources[..taken].last() {
                None => (run.start()?, 1.0 / f64::from(effort), 0),
                Some(entry) => {
                    run.split(&entry.state, resample && entry.importance < top);
                    (Exit::At(entry.importance), scale / entry.priority, entry.number)
                }
            };
            let end = match run.until(start, top).await? {
                Exit::At(importance) => {
                    let number = record.as_mut().map_or(0, |it| it.enter(level + 1, &run.state, importance));
                    if let Some(entry) = to.admit(run) {
                        let allocation = allocations.get(level + 1);
                        entry.priority =
                            allocation.map_or(1.0, |it| it.priority(&run.state, importance, resample));
                        (entry.importance, entry.weight, entry.number) = (importance, share, number);
                        std::mem::swap(&mut entry.state, &mut run.state);
                    }
                    End::Entry(number)
                }
                Exit::Hit => {
                    hits += 1;
                    run.score(share);
                    End::Hit
                }
                Exit::Miss => End::Miss,
            };
            record.iter_mut().for_each(|record| record.run(level, source, share, end));
        }
        tally.levels[level].started += u64::from(effort);
        tally.levels[level].passed += (hits + to.entered) as u64;
        if to.entered == 0 {
            break;
        }
        std::mem::swap(from, to);
    }
    Ok(())
}

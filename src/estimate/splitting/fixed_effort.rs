//! Fixed Effort: each level starts a set number of runs from the states that entered it.
//!
//! The runs of a level share the probability of having entered it. A run that hits the target, on
//! whatever level, adds its share to the replication; one that crosses the next threshold carries
//! its share there. That stays unbiased however importance and target are related.

use super::Splitter;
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

/// States that entered a level, each with its importance. Emptying it keeps their memory.
#[derive(Default)]
struct Pool {
    states: Vec<(State, f64)>,
    kept: usize,
    entered: usize,
}

impl Pool {
    fn enter(&mut self, run: &mut LevelRun, importance: f64) {
        self.entered += 1;
        let place = if self.kept < pool_capacity(run.simulator.state_bytes()) {
            self.kept += 1;
            self.states.resize_with(self.states.len().max(self.kept), Default::default);
            self.kept - 1
        } else {
            (unit(&mut run.simulator.rng) * self.entered as f64) as usize
        };
        if let Some(entry) = self.states[..self.kept].get_mut(place) {
            std::mem::swap(&mut entry.0, &mut run.state);
            entry.1 = importance;
        }
    }
}

#[derive(Default)]
pub struct Pools([Pool; 2]);

pub async fn replicate(
    run: &mut LevelRun<'_>,
    Pools([from, to]): &mut Pools,
    &Splitter { ref levels, resample, .. }: &Splitter,
    tally: &mut Tally,
) -> Result<(), RunError> {
    let mut chance_of_level = 1.0;
    for (level, &effort) in levels.efforts.iter().enumerate() {
        (to.kept, to.entered) = (0, 0);
        // Systematic sampling: every state gets its fair number of runs, rounded up or down at random.
        let offset = unit(&mut run.simulator.rng);
        let spacing = from.kept as f64 / f64::from(effort);
        let (share, mut hits) = (chance_of_level / f64::from(effort), 0);
        for index in 0..effort {
            let start = if level == 0 {
                run.start()?
            } else {
                let (state, importance) =
                    &from.states[(((f64::from(index) + offset) * spacing) as usize).min(from.kept - 1)];
                run.split(state, resample && *importance < levels.top_of(level));
                Exit::At(*importance)
            };
            match run.until(start, levels.top_of(level)).await? {
                Exit::At(importance) => to.enter(run, importance),
                Exit::Hit => {
                    hits += 1;
                    run.score(share);
                }
                Exit::Miss => {}
            }
        }
        tally.levels[level].started += u64::from(effort);
        tally.levels[level].passed += (hits + to.entered) as u64;
        chance_of_level = share * to.entered as f64;
        if to.entered == 0 {
            break;
        }
        std::mem::swap(from, to);
    }
    Ok(())
}

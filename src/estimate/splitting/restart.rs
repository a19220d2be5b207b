//! RESTART: a run splits whenever it crosses a threshold upwards, and a copy dies when it falls
//! below the threshold where it was made.
//!
//! A step over several thresholds splits at each in turn. A hit counts with the weight of the level
//! that the run was on before it, and so does a stay. Copies go first and the original last, so the stack holds at
//! most one state per level.

use super::Splitter;
use crate::estimate::level_run::{Exit, LevelRun};
use crate::sim::{RunError, State};
use crate::stats::Tally;

/// A crossing with runs still to make.
#[derive(Default)]
struct Split {
    state: State,
    importance: f64,
    level: usize,
    /// The runs to come, the original among them.
    waiting: u32,
    /// The level below which the original dies.
    floor: usize,
}

/// Popping keeps the states' memory.
#[derive(Default)]
pub struct Stack(Vec<Split>);

pub async fn replicate(
    run: &mut LevelRun<'_>,
    Stack(stack): &mut Stack,
    &Splitter { ref levels, resample, .. }: &Splitter,
    tally: &mut Tally,
) -> Result<(), RunError> {
    stack.resize_with(levels.efforts.len(), Split::default);
    let (mut depth, mut level, mut floor) = (0, 0, 0);
    let mut exit = run.start()?;
    tally.levels[0].started += 1;
    let weight = |level: usize| {
        levels.efforts[..=level].iter().fold(1.0, |weight, &factor| weight / f64::from(factor))
    };
    let is_ratio = run.simulator.system.query.is_ratio();
    loop {
        if is_ratio {
            run.weight = weight(level);
        }
        exit = run.within(exit, levels.bottom_of(level)..levels.top_of(level)).await?;
        match exit {
            Exit::At(importance) if importance >= levels.top_of(level) => {
                tally.levels[level].passed += 1;
                level += 1;
                let factor = levels.efforts[level];
                tally.levels[level].started += u64::from(factor);
                if factor == 1 {
                    continue;
                }
                let split = &mut stack[depth];
                std::mem::swap(&mut split.state, &mut run.state);
                (split.importance, split.level, split.waiting, split.floor) =
                    (importance, level, factor, floor);
                depth += 1;
            }
            Exit::At(_) if level > floor => {
                level -= 1;
                continue;
            }
            Exit::Hit => {
                tally.levels[level].passed += 1;
                run.score(weight(level));
            }
            Exit::At(_) | Exit::Miss => {}
        }
        let Some(split) = stack[..depth].last_mut() else { return Ok(()) };
        split.waiting -= 1;
        (exit, level) = (Exit::At(split.importance), split.level);
        if split.waiting > 0 {
            run.split(&split.state, resample);
            floor = level;
        } else {
            std::mem::swap(&mut split.state, &mut run.state);
            (floor, depth) = (split.floor, depth - 1);
        }
    }
}

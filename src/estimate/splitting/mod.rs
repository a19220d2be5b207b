//! Importance splitting: Fixed Effort and RESTART.

mod allocation;
mod fixed_effort;
mod function;
mod pilot;
mod regression;
mod restart;
pub mod setup;
mod thresholds;
mod tuning;

use std::ops::Range;

pub use function::{FunctionBuilder, NamedFunction, needs_bound};
use pilot::{Start, ThresholdPilot};
pub use thresholds::{Levels, Splitting};

use super::level_run::LevelRun;
use super::{Replicate, Running};
use crate::dist::{Rng, Streams};
use crate::sim::{History, System};
use crate::stats::Tally;
use crate::work::Work;

pub struct Splitter {
    pub method: Splitting,
    pub importance: NamedFunction,
    pub levels: Levels,
    pub resample: bool,
    /// By level. Without them, Fixed Effort shares runs out by weight alone.
    allocations: Vec<allocation::Allocation>,
}

pub struct Sampler<'a> {
    splitter: &'a Splitter,
    run: LevelRun<'a>,
    pools: fixed_effort::Pools,
    stack: restart::Stack,
}

impl<'a> Sampler<'a> {
    pub fn new(system: &'a System, splitter: &'a Splitter, rng: Rng) -> Self {
        let run = LevelRun::new(system, &splitter.importance.function, rng);
        Self { splitter, run, pools: Default::default(), stack: Default::default() }
    }
}

impl Replicate for Sampler<'_> {
    fn run<'a>(&'a mut self, streams: Streams, indices: Range<u64>, tally: &'a mut Tally) -> Running<'a> {
        let Self { splitter, run, pools, stack } = self;
        Box::pin(async move {
            for index in indices {
                run.simulator.rng = streams.get(index);
                match splitter.method {
                    Splitting::FixedEffort => {
                        fixed_effort::replicate(run, pools, splitter, tally, None).await?
                    }
                    Splitting::Restart => restart::replicate(run, stack, splitter, tally).await?,
                };
                run.settle(index, tally);
                tally.total.runs += 1;
            }
            Ok(())
        })
    }

    fn work(&self) -> Work {
        self.run.simulator.counter.spent()
    }

    fn history(&mut self) -> &mut Option<History> {
        &mut self.run.simulator.history
    }
}

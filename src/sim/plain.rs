//! Plain runs through a graph: the simulator's steps and draws, with nothing kept that only
//! splitting needs.

use std::ops::Range;

use super::System;
use super::simulator::resolve;
use super::state::Deadline;
use crate::dist::{Sampler, Streams};
use crate::graph::{EdgeKind, Graph};
use crate::model::{Change, Slot};
use crate::work::Work;

/// A longer run is left to the simulator, which can pause within one.
const MOST_STEPS: Work = 100_000;

/// What a batch of plain runs came to.
pub struct Batch {
    pub runs: u64,
    pub work: Work,
}

pub struct PlainLoop<'a> {
    graph: &'a Graph,
    /// The graph's changes with their samplers in place, which saves a load in every step.
    draws: Vec<(Slot, Option<Sampler>)>,
    slots: usize,
    last: Deadline,
    targets_absorb: bool,
}

impl<'a> PlainLoop<'a> {
    pub fn new(system: &'a System) -> Option<Self> {
        let slots = system.model.slots();
        let graph = system.graph.as_deref().filter(|_| slots <= Deadline::SLOTS)?;
        let draw = |change: &Change| (change.slot, change.timer.map(|timer| system.samplers[timer.index()]));
        Some(Self {
            graph,
            draws: graph.tables().1.iter().map(draw).collect(),
            slots,
            last: Deadline::latest(system.horizon),
            targets_absorb: system.query.is_absorbing(),
        })
    }

    /// Makes the first of the runs `indices`, as many as fit in a bounded number of steps: none if
    /// the very first is too long. `on_hit` hears the index and time of each hit.
    pub fn run(&self, streams: Streams, indices: Range<u64>, on_hit: &mut dyn FnMut(u64, f64)) -> Batch {
        // Every width up to 4, and then every multiple of 4.
        let run = match self.slots {
            0..=2 => Self::run_with::<2>,
            3 => Self::run_with::<3>,
            4 => Self::run_with::<4>,
            5..=8 => Self::run_with::<8>,
            9..=12 => Self::run_with::<12>,
            13..=16 => Self::run_with::<16>,
            17..=20 => Self::run_with::<20>,
            21..=24 => Self::run_with::<24>,
            25..=28 => Self::run_with::<28>,
            _ => Self::run_with::<32>,
        };
        run(self, streams, indices, on_hit)
    }

    /// `WIDTH` is the number of slots scanned, fixed so that the scan unrolls.
    #[inline(never)]
    #[cfg_attr(small_code, optimize(speed))]
    fn run_with<const WIDTH: usize>(
        &self,
        streams: Streams,
        indices: Range<u64>,
        on_hit: &mut dyn FnMut(u64, f64),
    ) -> Batch {
        let Self { graph, slots, last, targets_absorb, .. } = *self;
        let (edges, draws) = (graph.tables().0, &self.draws[..]);
        let (mut runs, mut steps) = (0, 0);
        let mut deadlines = [Deadline::NEVER; Deadline::SLOTS];
        'runs: for index in indices {
            let mut rng = streams.get(index);
            deadlines[..WIDTH].fill(Deadline::NEVER);
            let (mut now, mut edge) = (0.0, graph.entry());
            let hit = loop {
                steps += 1;
                if steps > MOST_STEPS {
                    break 'runs;
                }
                if edge.kind() != EdgeKind::Plain {
                    edge = resolve(graph, edge, &mut rng);
                    if targets_absorb && edge.kind() == EdgeKind::Target {
                        break true;
                    }
                }
                for &(slot, ref sampler) in &draws[edge.items()] {
                    deadlines[slot.index() % Deadline::SLOTS] = match sampler {
                        Some(sampler) => Deadline::new(now + sampler.draw(&mut rng), slot),
                        None => Deadline::NEVER,
                    };
                }
                let next = earliest::<WIDTH>(&deadlines);
                if next > last {
                    break edge.kind() == EdgeKind::Target;
                }
                deadlines[next.slot().index()] = Deadline::NEVER;
                (now, edge) = (next.time(), edges[edge.to.index() * slots + next.slot().index()]);
            };
            runs += 1;
            if hit {
                on_hit(index, now);
            }
        }
        Batch { runs, work: steps * (12 + WIDTH as Work) + runs * 5 * WIDTH as Work }
    }
}

/// Of the first `WIDTH`, which are at least two.
#[inline(always)]
fn earliest<const WIDTH: usize>(deadlines: &[Deadline; Deadline::SLOTS]) -> Deadline {
    // Two chains of comparisons run side by side. They are written out, since a build for size unrolls no loop.
    let mut least = [deadlines[0], deadlines[1]];
    macro_rules! scan {
        ($($slot:literal)*) => {$(
            if $slot < WIDTH {
                least[$slot & 1] = least[$slot & 1].min(deadlines[$slot]);
            }
        )*};
    }
    scan!(2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31);
    least[0].min(least[1])
}

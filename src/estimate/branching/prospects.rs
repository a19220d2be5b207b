//! One thread's memory of the hope in the locations that it has met.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::importance::{Hope, HopeScratch, Prospect};
use crate::model::Cell;
use crate::pace::{Pace, Work};
use crate::sim::System;

/// Past this, all is forgotten and worked out again, with the same digits.
const BYTES: usize = 16 << 20;

/// Stands for a location. Two that differ have the same with a chance of 2⁻⁶⁴.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Digest(u64);

impl Digest {
    pub fn of(cells: &[Cell]) -> Self {
        Self::of_values(cells.iter().map(|&cell| cell as u32))
    }

    fn of_values(values: impl Iterator<Item = u32>) -> Self {
        let mix = |(index, value): (u64, u32)| {
            let z = (index << 32 | u64::from(value)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let z = (z ^ z >> 32).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            (z ^ z >> 29).wrapping_mul(0x94d0_49bb_1331_11eb)
        };
        Self((1..).zip(values).filter(|&(_, value)| value != 0).map(mix).fold(0, u64::wrapping_add))
    }
}

pub struct Prospects<'a> {
    system: &'a System,
    hope: &'a Hope,
    /// By location and period; none for the time before the start.
    known: FxHashMap<(Digest, Option<usize>), Arc<Prospect>>,
    bytes: usize,
    scratch: HopeScratch,
}

impl<'a> Prospects<'a> {
    pub fn new(system: &'a System, hope: &'a Hope) -> Self {
        Self { system, hope, known: FxHashMap::default(), bytes: 0, scratch: HopeScratch::default() }
    }

    pub fn at(&mut self, cells: &[Cell], digest: Digest, period: usize, pace: &mut Pace) -> Arc<Prospect> {
        let (system, hope) = (self.system, self.hope);
        pace.spend(30);
        self.recall((digest, Some(period)), |scratch| hope.prospect(system, cells, period, scratch, pace))
    }

    pub fn before_start(
        &mut self,
        cells: &[Cell],
        fallen: &[Option<bool>],
        pace: &mut Pace,
    ) -> Arc<Prospect> {
        let (system, hope) = (self.system, self.hope);
        pace.spend(30 + fallen.len() as Work);
        let digest = Digest::of_values(fallen.iter().map(|lot| lot.map_or(0, |it| 1 + u32::from(it))));
        self.recall((digest, None), |scratch| hope.before_start(system, cells, fallen, scratch, pace))
    }

    fn recall(
        &mut self,
        key: (Digest, Option<usize>),
        make: impl FnOnce(&mut HopeScratch) -> Prospect,
    ) -> Arc<Prospect> {
        if self.bytes > BYTES {
            (self.bytes, self.scratch) = (0, HopeScratch::default());
            self.known.clear();
        }
        let made = || {
            let prospect = make(&mut self.scratch);
            self.bytes += 120 + 8 * prospect.gains.len();
            Arc::new(prospect)
        };
        self.known.entry(key).or_insert_with(made).clone()
    }
}

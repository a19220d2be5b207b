//! One thread's memory of the committor in the locations that it has met.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::importance::{Committor, CommittorScratch, Prospect};
use crate::model::Cell;
use crate::sim::System;
use crate::work::{Work, WorkCounter};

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
    committor: &'a Committor,
    /// By location and period; none for the time before the start.
    known: FxHashMap<(Digest, Option<usize>), Arc<Prospect>>,
    bytes: usize,
    scratch: CommittorScratch,
}

impl<'a> Prospects<'a> {
    pub fn new(system: &'a System, committor: &'a Committor) -> Self {
        Self {
            system,
            committor,
            known: FxHashMap::default(),
            bytes: 0,
            scratch: CommittorScratch::default(),
        }
    }

    pub fn at(
        &mut self,
        cells: &[Cell],
        digest: Digest,
        period: usize,
        counter: &mut WorkCounter,
    ) -> Arc<Prospect> {
        let (system, committor) = (self.system, self.committor);
        counter.spend(30);
        self.recall((digest, Some(period)), |scratch| {
            committor.prospect(system, cells, period, scratch, counter)
        })
    }

    pub fn before_start(
        &mut self,
        cells: &[Cell],
        fallen: &[Option<bool>],
        counter: &mut WorkCounter,
    ) -> Arc<Prospect> {
        let (system, committor) = (self.system, self.committor);
        counter.spend(30 + fallen.len() as Work);
        let digest = Digest::of_values(fallen.iter().map(|lot| lot.map_or(0, |it| 1 + u32::from(it))));
        self.recall((digest, None), |scratch| committor.before_start(system, cells, fallen, scratch, counter))
    }

    fn recall(
        &mut self,
        key: (Digest, Option<usize>),
        make: impl FnOnce(&mut CommittorScratch) -> Prospect,
    ) -> Arc<Prospect> {
        if self.bytes > BYTES {
            (self.bytes, self.scratch) = (0, CommittorScratch::default());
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

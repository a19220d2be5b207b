//! One thread's cache of the committor in the locations that it has met.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::importance::{Committor, CommittorScratch, CommittorValue, View};
use crate::model::{Cell, Model};
use crate::work::{Work, WorkCounter};

/// Past this, all is forgotten and worked out again, with the same digits.
const BYTES: usize = 16 << 20;

/// Stands for a location. Two that differ have the same with a chance of 2⁻⁶⁴.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct LocationHash(u64);

impl LocationHash {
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

/// A location and a period, or the initial choices so far.
type Key = (LocationHash, Option<usize>);

pub struct CommittorCache<'a> {
    model: &'a dyn Model,
    committor: &'a Committor,
    known: FxHashMap<Key, Arc<CommittorValue>>,
    bytes: usize,
    scratch: CommittorScratch,
}

impl<'a> CommittorCache<'a> {
    pub fn new(model: &'a dyn Model, committor: &'a Committor) -> Self {
        Self { model, committor, known: FxHashMap::default(), bytes: 0, scratch: Default::default() }
    }

    pub fn at(
        &mut self,
        cells: &[Cell],
        hash: LocationHash,
        period: usize,
        counter: &mut WorkCounter,
    ) -> Arc<CommittorValue> {
        counter.spend(30);
        self.get((hash, Some(period)), View { model: self.model, cells, period, drawn: None }, counter)
    }

    /// Before time 0, when some initial choices are `drawn`. `cells` are those of any start.
    pub fn before_start(
        &mut self,
        cells: &[Cell],
        drawn: &[Option<bool>],
        counter: &mut WorkCounter,
    ) -> Arc<CommittorValue> {
        counter.spend(30 + drawn.len() as Work);
        let hash = LocationHash::of_values(drawn.iter().map(|side| side.map_or(0, |it| 1 + u32::from(it))));
        self.get((hash, None), View { model: self.model, cells, period: 0, drawn: Some(drawn) }, counter)
    }

    fn get(&mut self, key: Key, view: View, counter: &mut WorkCounter) -> Arc<CommittorValue> {
        if self.bytes > BYTES {
            (self.bytes, self.scratch) = (0, CommittorScratch::default());
            self.known.clear();
        }
        let made = || {
            let value = self.committor.evaluate(view, &mut self.scratch, counter);
            self.bytes += 120 + 8 * value.gains.len();
            Arc::new(value)
        };
        self.known.entry(key).or_insert_with(made).clone()
    }
}

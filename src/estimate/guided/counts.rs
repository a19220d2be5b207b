//! The weighted counts of the cross-entropy method, from which the proposal is corrected.
//!
//! Every table entry has a chain of ever coarser parents, and borrows some runs' worth of counts
//! from the next one up. An entry that few runs have seen thus behaves like its kind.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use super::tuning::{MOST_PLACES, PRIOR, SMOOTHING};
use crate::graph::{Graph, Location};

pub const BINS: usize = 16;

/// A situation in which something is drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Key {
    /// A timer, or whatever else is drawn.
    pub item: u32,
    /// The kind of its multiplier, the distance to the target, or the branch of a choice.
    pub kind: u16,
    pub period: u8,
    /// How far off success looks.
    pub level: u8,
    /// A location, a choice or a class.
    pub place: u32,
}

/// One word, since a key is hashed at every draw.
impl Hash for Key {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let situation = u32::from(self.kind) << 16 | u32::from(self.period) << 8 | u32::from(self.level);
        hasher.write_u64(u64::from(self.item.rotate_left(20) ^ self.place) << 32 | u64::from(situation));
    }
}

impl Key {
    pub const ANY: u32 = u32::MAX;

    pub fn place(graph: &Graph, location: Location) -> u32 {
        if graph.len() <= MOST_PLACES { location.0 } else { Key::ANY }
    }

    /// Its parents from the coarsest, and last itself.
    fn lineage(self) -> impl Iterator<Item = Key> {
        let anywhere = Key { place: Key::ANY, ..self };
        let any_time = Key { period: u8::MAX, level: u8::MAX, ..anywhere };
        let anything = Key { item: Key::ANY, ..any_time };
        [anything, any_time, anywhere].into_iter().chain((self != anywhere).then_some(self))
    }
}

/// Weighted firings on successful runs, and those that the initial proposal would give.
#[derive(Clone, Copy, Default)]
pub struct Firings {
    pub seen: f64,
    pub expected: f64,
}

impl Firings {
    fn add(&mut self, more: &Firings, scale: f64) {
        (self.seen, self.expected) = (self.seen + scale * more.seen, self.expected + scale * more.expected);
    }
}

/// A table that remembers the order of its keys, since the order of summing decides digits.
#[derive(Default)]
pub struct OrderedMap<T> {
    index: FxHashMap<Key, usize>,
    entries: Vec<(Key, T)>,
}

impl<T: Default> OrderedMap<T> {
    pub fn entry(&mut self, key: Key) -> &mut T {
        let index = *self.index.entry(key).or_insert_with(|| {
            self.entries.push((key, T::default()));
            self.entries.len() - 1
        });
        &mut self.entries[index].1
    }
}

/// What one round of pilot runs saw.
#[derive(Default)]
pub struct RoundCounts {
    pub firings: OrderedMap<Firings>,
    pub bins: OrderedMap<[f64; BINS]>,
}

impl RoundCounts {
    pub fn append(&mut self, later: RoundCounts) {
        later.firings.entries.iter().for_each(|(key, more)| self.firings.entry(*key).add(more, 1.0));
        later.bins.entries.iter().for_each(|(key, more)| add_bins(self.bins.entry(*key), more, 1.0));
    }
}

fn add_bins(bins: &mut [f64; BINS], more: &[f64; BINS], scale: f64) {
    bins.iter_mut().zip(more).for_each(|(bin, more)| *bin += scale * more);
}

#[derive(Clone, Default)]
pub struct Counts {
    firings: FxHashMap<Key, Firings>,
    bins: FxHashMap<Key, [f64; BINS]>,
}

/// The bin of a point in [0, 1].
pub fn bin_of(point: f64) -> usize {
    ((point * BINS as f64) as usize).min(BINS - 1)
}

impl Counts {
    /// `scale` turns the weights of `round` into effective runs.
    pub fn absorb(&mut self, round: &RoundCounts, scale: f64) {
        for (key, more) in &round.firings.entries {
            for key in key.lineage() {
                self.firings.entry(key).or_default().add(more, scale);
            }
        }
        for (key, more) in &round.bins.entries {
            for key in key.lineage().skip(1) {
                add_bins(self.bins.entry(key).or_default(), more, scale);
            }
        }
    }

    pub fn fade(&mut self, factor: f64) {
        self.firings
            .values_mut()
            .for_each(|it| (it.seen, it.expected) = (factor * it.seen, factor * it.expected));
        self.bins.values_mut().flatten().for_each(|bin| *bin *= factor);
    }

    /// The correction to the initial multiplier.
    pub fn correction(&self, key: Key) -> f64 {
        let known = key.lineage().map_while(|key| self.firings.get(&key));
        known.fold(1.0, |parent, firings| (firings.seen + PRIOR) / (firings.expected + PRIOR / parent))
    }

    /// The share of each bin. Unlike rates, the histograms of different timers have nothing in common.
    pub fn histogram(&self, key: Key) -> [f64; BINS] {
        let known = key.lineage().skip(1).map_while(|key| self.bins.get(&key));
        known.fold([1.0 / BINS as f64; BINS], |parent, bins| {
            let total = PRIOR + bins.iter().sum::<f64>();
            let bins = smoothed(bins, total);
            std::array::from_fn(|bin| (bins[bin] + PRIOR * parent[bin]) / total)
        })
    }
}

/// Lets each bin share with its neighbours, the more the fewer `runs` stand behind them. The best
/// density is smooth, and at first the noise in a histogram costs more variance than its blur.
fn smoothed(bins: &[f64; BINS], runs: f64) -> [f64; BINS] {
    let shared = SMOOTHING.0 * SMOOTHING.1 / (SMOOTHING.1 + runs);
    std::array::from_fn(|bin| {
        let neighbours = bins[bin.saturating_sub(1)] + bins[(bin + 1).min(BINS - 1)];
        (1.0 - 2.0 * shared) * bins[bin] + shared * neighbours
    })
}

//! The multipliers for each location and period: the initial factors, bounded and corrected.

use rustc_hash::FxHashMap;

use super::counts::Key;
use super::draws::MOST_CACHED;
use super::initial::RateFactors;
use super::tuning::*;
use super::{Biasing, Proposal};
use crate::graph::Location;
use crate::model::{Slot, TimerId};
use crate::sim::{State, System};
use crate::work::{Work, WorkCounter};

/// The most words in the cache: 16 MB, and less in a pilot, which keeps a key for each.
const MOST_WORDS: usize = 1 << 22;
const MOST_PILOT_WORDS: usize = 1 << 19;

/// The mean work of the rows that a step of a pilot makes.
const PILOT_STEP: Work = 80;

/// The words of a line before its entries: its key plus 1, and its [`Shape`].
const HEAD: usize = 2;

/// One running timer in a word, so that a step of a large graph reads only one line of the
/// processor's cache: the 16 leading bits of a positive float, and a slot.
#[derive(Clone, Copy)]
pub struct Entry(u32);

impl Entry {
    /// Runs are weighted by the rounded value, so rounding adds no bias.
    fn new(slot: Slot, value: f32) -> Self {
        debug_assert!(slot.0 < 1 << 15, "the limits on a model allow fewer slots");
        Self((value.to_bits() + (1 << 14)) >> 15 << 16 | slot.0)
    }

    #[inline(always)]
    pub fn slot(self) -> Slot {
        Slot(self.0 & 0xffff)
    }

    /// The proposed rate of a raced timer, or the multiplier of a scaled one.
    #[inline(always)]
    pub fn value(self) -> f64 {
        f32::from_bits(self.0 >> 16 << 15).into()
    }
}

/// The multipliers of one location and period.
pub struct Row<'a> {
    /// The raced timers, then the others.
    pub entries: &'a [Entry],
    raced: usize,
    /// While learning, for each entry: the key of its counts, and its multiplier before correction.
    pub bases: &'a [(Key, f32)],
    /// Whether the row changes with the period.
    pub is_timely: bool,
    /// Whether some step from here can lead to the target.
    pub has_way: bool,
}

impl Row<'_> {
    #[inline(always)]
    pub fn raced(&self) -> &[Entry] {
        &self.entries[..self.raced]
    }

    /// Each with its place in `entries`.
    #[inline(always)]
    pub fn held(&self) -> impl Iterator<Item = (usize, Entry)> {
        (self.raced..).zip(self.entries[self.raced..].iter().copied())
    }
}

/// What a [`Row`] holds besides its entries.
#[derive(Clone, Copy, Default)]
struct Shape {
    raced: u32,
    length: u32,
    is_timely: bool,
    has_way: bool,
}

impl Shape {
    fn pack(self) -> u32 {
        self.raced << 17 | self.length << 2 | u32::from(self.is_timely) << 1 | u32::from(self.has_way)
    }

    #[inline(always)]
    fn unpack(word: u32) -> Self {
        Self {
            raced: word >> 17,
            length: word >> 2 & 0x7fff,
            is_timely: word & 2 != 0,
            has_way: word & 1 != 0,
        }
    }
}

/// One thread's rows, in a direct-mapped cache. Each is a function of the proposal alone, so
/// caching changes no digit.
pub struct Multipliers<'a> {
    system: &'a System,
    proposal: &'a Proposal,
    words: Vec<Entry>,
    /// By word, while learning.
    bases: Vec<(Key, f32)>,
    periods: usize,
    /// Where the first line starts, so that lines fall on those of the processor.
    origin: usize,
    width: usize,
    /// The number of lines, a power of two, less 1.
    mask: usize,
    corrections: FxHashMap<Key, f64>,
    initial: RateFactors,
}

impl<'a> Multipliers<'a> {
    pub fn new(system: &'a System, proposal: &'a Proposal, is_pilot: bool) -> Self {
        const ALIGNMENT: usize = 16;
        let periods = proposal.initial.periods().len();
        let keys = system.graph.as_ref().map_or(1, |graph| graph.len() * periods);
        let width = match HEAD + system.model.slots() {
            width @ ..=ALIGNMENT => width.next_power_of_two(),
            width => width,
        };
        let room = if is_pilot { MOST_PILOT_WORDS } else { MOST_WORDS } / width;
        let lines = keys.next_power_of_two().min(1 << room.max(1).ilog2());
        let words = vec![Entry(0); ALIGNMENT + width * lines.min(keys)];
        Self {
            system,
            proposal,
            bases: vec![Default::default(); if is_pilot { words.len() } else { 0 }],
            periods,
            origin: words.as_ptr().align_offset(ALIGNMENT * size_of::<u32>()).min(ALIGNMENT),
            words,
            width,
            mask: lines - 1,
            corrections: FxHashMap::default(),
            initial: RateFactors::default(),
        }
    }

    /// The key of a row, and where its line starts.
    #[inline(always)]
    fn line(&self, location: Location, period: usize) -> (u32, usize) {
        let key = location.index() * self.periods + period;
        (key as u32 + 1, self.origin + (key & self.mask) * self.width)
    }

    #[inline(always)]
    pub fn touch(&self, location: Location, period: usize) {
        std::hint::black_box(self.words[self.line(location, period).1]);
    }

    #[inline(always)]
    pub fn get(&mut self, state: &State, period: usize, counter: &mut WorkCounter) -> Row<'_> {
        let (key, line) = self.line(state.location, period);
        // What a pilot's cache holds depends on the threads, so each of its steps is charged alike.
        let is_flat_rate = !self.bases.is_empty() && self.system.graph.is_some();
        counter.spend(if is_flat_rate { PILOT_STEP } else { 0 });
        if self.words[line].0 != key {
            let unheeded = &mut WorkCounter::default();
            let shape = self.make(line + HEAD, state, period, if is_flat_rate { unheeded } else { counter });
            // Without a graph, locations have no number to be known by.
            self.words[line] = Entry(if self.system.graph.is_some() { key } else { 0 });
            self.words[line + 1] = Entry(shape.pack());
        }
        let Shape { raced, length, is_timely, has_way } = Shape::unpack(self.words[line + 1].0);
        let words = line + HEAD..line + HEAD + length as usize;
        let bases = self.bases.get(words.clone()).unwrap_or_default();
        Row { entries: &self.words[words], raced: raced as usize, bases, is_timely, has_way }
    }

    #[inline(never)]
    fn make(&mut self, first: usize, state: &State, period: usize, counter: &mut WorkCounter) -> Shape {
        let Self { system, proposal, initial, words, bases, corrections, .. } = self;
        if corrections.len() > MOST_CACHED {
            corrections.clear();
        }
        proposal.initial.evaluate(system, state, period, initial, counter);
        counter.spend(100 + 50 * initial.factors.len() as Work);
        bound(proposal, proposal.initial.periods().time_left(period), &mut initial.factors);

        let level = (-libm::log2(initial.chance) / BITS_PER_LEVEL).clamp(0.0, 250.0) as u8;
        let place = system.graph.as_ref().map_or(Key::ANY, |graph| Key::place(graph, state.location));
        let least_rate = RATE_DEFENCE / (initial.factors.len() as f64 * system.horizon);
        let has_way = initial.factors.iter().any(|&(.., base)| base > 0.0);
        let mut row = Shape { has_way, ..Shape::default() };
        for is_raced in [true, false] {
            for &(slot, timer, base) in &initial.factors {
                let biasing = proposal.biasing[timer.index()];
                if matches!(biasing, Biasing::Raced { .. }) != is_raced {
                    continue;
                }
                let (low, high) = MULTIPLIER_KINDS;
                let kind = u16::from(base > low) + u16::from(base > high) + if is_raced { 0 } else { 3 };
                let key = Key { item: timer.0, kind, period: period as u8, level, place };
                let multiplier = match biasing {
                    _ if base == 0.0 => 0.0,
                    Biasing::Raced { rate } | Biasing::Scaled { rate, .. } if rate > 0.0 => {
                        row.is_timely = true;
                        let tilt = match base {
                            ..1.0 => 1.0 / proposal.exaggeration,
                            _ if base > 1.0 && !is_raced => proposal.exaggeration.sqrt(),
                            _ => 1.0,
                        };
                        let correction =
                            *corrections.entry(key).or_insert_with(|| proposal.counts.correction(key));
                        (base * correction * tilt)
                            .max(least_rate / rate)
                            .clamp(LEAST_MULTIPLIER, MOST_MULTIPLIER)
                    }
                    _ => 1.0,
                };
                let value = match biasing {
                    Biasing::Raced { rate } if base != 0.0 => {
                        ((rate * multiplier) as f32).clamp(f32::MIN_POSITIVE, MOST_MULTIPLIER as f32)
                    }
                    _ => multiplier as f32,
                };
                let index = first + row.length as usize;
                words[index] = Entry::new(slot, value);
                bases.get_mut(index).into_iter().for_each(|it| *it = (key, base as f32));
                (row.raced, row.length) = (row.raced + u32::from(is_raced), row.length + 1);
            }
        }
        row
    }
}

/// Turns the initial proposal's factors into multipliers that are safe to start from.
fn bound(proposal: &Proposal, time_left: f64, factors: &mut [(Slot, TimerId, f64)]) {
    let is_markov =
        factors.iter().all(|&(_, timer, _)| matches!(proposal.biasing[timer.index()], Biasing::Raced { .. }));
    let least = if is_markov { LEAST_MULTIPLIER } else { LEAST_ROUGH };
    let (mut added, mut allowed) = (0.0, MOST_FIRINGS / time_left);
    for (_, timer, factor) in factors.iter_mut().filter(|(.., factor)| *factor > 0.0) {
        let clamped = factor.clamp(least, MOST_MULTIPLIER);
        let rate;
        (*factor, rate) = match proposal.biasing[timer.index()] {
            Biasing::Raced { rate } | Biasing::Scaled { rate, power: 1.0 } => (clamped, rate),
            Biasing::Scaled { rate, power } => (libm::pow(clamped, power), rate),
            Biasing::Drawn { high, .. } => (1.0, 2.0 / high),
        };
        added += rate * (*factor - 1.0).max(0.0);
        allowed += rate;
    }
    if added > allowed {
        factors
            .iter_mut()
            .filter(|(.., factor)| *factor > 1.0)
            .for_each(|(.., factor)| *factor = 1.0 + (*factor - 1.0) * allowed / added);
    }
}

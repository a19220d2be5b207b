//! The multipliers for each location and period: the guide's advice, bounded and corrected.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::initial::Advice;
use super::lessons::Key;
use super::{Handling, Proposal};
use crate::model::{Slot, TimerId};
use crate::sim::{State, System};
use crate::work::{Work, WorkCounter};

/// The least multiplier that advice alone may give, where it is rough and where the model is the
/// Markov chain that it assumes; and the least of all.
const LEAST_ROUGH: f64 = 0.3;
const LEAST: f64 = 0.02;

/// Advice adds at most this many firings over the time left.
const MOST_FIRINGS: f64 = 30.0;

/// Whatever the advice, the running timers share at least this chance of firing within the bound.
/// This defensive part of the proposal is what finds a way of failing that the guide does not know.
const DEFENCE: f64 = 0.1;

/// The most words in the cache: 16 MB, and less in a pilot, which keeps a lesson for each.
const MOST_WORDS: usize = 1 << 22;
const MOST_PILOT_WORDS: usize = 1 << 19;

/// The words of a line before its entries: its key plus 1, and its [`Row`].
const HEAD: usize = 2;

/// Corrections are forgotten at this many.
const MOST_CORRECTIONS: usize = 50_000;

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

    /// The proposed rate of a raced timer, or the multiplier of a hastened one.
    #[inline(always)]
    pub fn value(self) -> f64 {
        f32::from_bits(self.0 >> 16 << 15).into()
    }
}

#[derive(Clone, Copy, Default)]
pub struct Row {
    /// Its entries are the raced timers, then the others.
    first: usize,
    raced: u32,
    held: u32,
    /// Whether the row changes with the period.
    pub is_timely: bool,
    /// Whether some step from here can lead to the target.
    pub has_way: bool,
}

impl Row {
    pub fn raced(&self) -> Range<usize> {
        self.first..self.first + self.raced as usize
    }

    pub fn held(&self) -> Range<usize> {
        self.raced().end..self.raced().end + self.held as usize
    }

    fn pack(self) -> u32 {
        self.raced << 17 | self.held << 2 | u32::from(self.is_timely) << 1 | u32::from(self.has_way)
    }

    #[inline(always)]
    fn unpack(first: usize, word: u32) -> Self {
        let (is_timely, has_way) = (word & 2 != 0, word & 1 != 0);
        Self { first, raced: word >> 17, held: word >> 2 & 0x7fff, is_timely, has_way }
    }
}

/// One thread's rows, in a direct-mapped cache. Each is a function of the proposal alone, so
/// caching changes no digit.
pub struct Rows {
    words: Vec<u32>,
    /// While learning, for each entry: what it teaches, and its multiplier before correction.
    pub lessons: Option<Vec<(Key, f32)>>,
    /// Where the first line starts, so that lines fall on those of the processor.
    origin: usize,
    width: usize,
    /// The number of lines, a power of two, less 1.
    mask: usize,
    corrections: FxHashMap<Key, f64>,
    advice: Advice,
}

impl Rows {
    pub fn new(system: &System, proposal: &Proposal, is_pilot: bool) -> Self {
        const ALIGNMENT: usize = 16;
        let keys = system.graph.as_ref().map_or(1, |graph| graph.len() * proposal.guide.periods().len());
        let width = HEAD + system.model.slots();
        let room = if is_pilot { MOST_PILOT_WORDS } else { MOST_WORDS } / width;
        let lines = keys.next_power_of_two().min(1 << room.max(1).ilog2());
        let words = vec![0; ALIGNMENT + width * lines.min(keys)];
        Self {
            lessons: is_pilot.then(|| vec![Default::default(); words.len()]),
            origin: words.as_ptr().align_offset(ALIGNMENT * size_of::<u32>()).min(ALIGNMENT),
            words,
            width,
            mask: lines - 1,
            corrections: FxHashMap::default(),
            advice: Advice::default(),
        }
    }

    #[inline(always)]
    pub fn entry(&self, index: usize) -> Entry {
        Entry(self.words[index])
    }

    #[inline(always)]
    pub fn entries(&self, indices: Range<usize>) -> impl ExactSizeIterator<Item = Entry> {
        self.words[indices].iter().map(|&word| Entry(word))
    }

    #[inline(always)]
    pub fn get(
        &mut self,
        system: &System,
        proposal: &Proposal,
        state: &State,
        period: usize,
        counter: &mut WorkCounter,
    ) -> Row {
        let key = state.location.index() * proposal.guide.periods().len() + period;
        let line = self.origin + (key & self.mask) * self.width;
        if self.words[line] != key as u32 + 1 {
            let row = self.make(line + HEAD, system, proposal, state, period, counter);
            // Without a graph, locations have no number to be known by.
            self.words[line] = if system.graph.is_some() { key as u32 + 1 } else { 0 };
            self.words[line + 1] = row.pack();
        }
        Row::unpack(line + HEAD, self.words[line + 1])
    }

    #[inline(never)]
    fn make(
        &mut self,
        first: usize,
        system: &System,
        proposal: &Proposal,
        state: &State,
        period: usize,
        counter: &mut WorkCounter,
    ) -> Row {
        let Self { advice, words, lessons, corrections, .. } = self;
        if corrections.len() > MOST_CORRECTIONS {
            corrections.clear();
        }
        proposal.guide.advise(system, state, period, advice, counter);
        counter.spend(100 + 50 * advice.factors.len() as Work);
        bound(proposal, proposal.guide.periods().time_left(period), &mut advice.factors);

        let level = (-libm::log2(advice.chance) / 2.0).clamp(0.0, 250.0) as u8;
        let place = system.graph.as_ref().map_or(Key::ANY, |graph| Key::place(graph, state.location));
        let least_rate = DEFENCE / (advice.factors.len() as f64 * system.horizon);
        let has_way = advice.factors.iter().any(|&(.., base)| base > 0.0);
        let mut row = Row { first, has_way, ..Row::default() };
        for is_raced in [true, false] {
            for &(slot, timer, base) in &advice.factors {
                let handling = proposal.handling[timer.index()];
                if matches!(handling, Handling::Raced { .. }) != is_raced {
                    continue;
                }
                let kind = u16::from(base > 0.7) + u16::from(base > 1.5) + if is_raced { 0 } else { 3 };
                let key = Key { scope: timer.0, kind, period: period as u8, level, place };
                let multiplier = match handling {
                    _ if base == 0.0 => 0.0,
                    Handling::Raced { rate } | Handling::Hastened { rate, .. } if rate > 0.0 => {
                        row.is_timely = true;
                        let bold = match base {
                            ..1.0 => 1.0 / proposal.boldness,
                            _ if base > 1.0 && !is_raced => proposal.boldness.sqrt(),
                            _ => 1.0,
                        };
                        let correction =
                            *corrections.entry(key).or_insert_with(|| proposal.lessons.correction(key));
                        (base * correction * bold).max(least_rate / rate).clamp(LEAST, 1e30)
                    }
                    _ => 1.0,
                };
                let mut value = multiplier as f32;
                if let Handling::Raced { rate } = handling {
                    value = if base == 0.0 {
                        0.0
                    } else {
                        ((rate * multiplier) as f32).clamp(f32::MIN_POSITIVE, 1e30)
                    };
                }
                let index = row.held().end;
                words[index] = Entry::new(slot, value).0;
                lessons.iter_mut().for_each(|lessons| lessons[index] = (key, base as f32));
                *(if is_raced { &mut row.raced } else { &mut row.held }) += 1;
            }
        }
        row
    }
}

/// Turns the guide's factors into multipliers that are safe to start from.
fn bound(proposal: &Proposal, time_left: f64, factors: &mut [(Slot, TimerId, f64)]) {
    let is_markov = factors
        .iter()
        .all(|&(_, timer, _)| matches!(proposal.handling[timer.index()], Handling::Raced { .. }));
    let least = if is_markov { LEAST } else { LEAST_ROUGH };
    let (mut added, mut allowed) = (0.0, MOST_FIRINGS / time_left);
    for (_, timer, factor) in factors.iter_mut().filter(|(.., factor)| *factor > 0.0) {
        let rate;
        (*factor, rate) = match proposal.handling[timer.index()] {
            Handling::Raced { rate } | Handling::Hastened { rate, heed: 1.0 } => {
                (factor.clamp(least, 1e30), rate)
            }
            Handling::Hastened { rate, heed } => (libm::pow(factor.clamp(least, 1e30), heed), rate),
            Handling::Drawn { high, .. } => (1.0, 2.0 / high),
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

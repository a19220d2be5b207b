//! A location with a deadline for each running timer.

use super::Watchdog;
use crate::graph::Location;
use crate::model::{Cell, Slot, TimerId};

/// The instant at which a timer expires, as an integer that orders like the instant.
///
/// It is the bits of a non-negative float, with the slot's number in place of the lowest five. The
/// least of up to 32 deadlines thus tells both when and which, and breaks ties in slot order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Deadline(u64);

impl Deadline {
    pub const SLOTS: usize = 32;
    const SLOT_BITS: u64 = Self::SLOTS as u64 - 1;

    pub const NEVER: Deadline = Deadline(f64::INFINITY.to_bits());

    #[inline(always)]
    pub fn new(time: f64, slot: Slot) -> Self {
        Self(time.to_bits() & !Self::SLOT_BITS | u64::from(slot.0) & Self::SLOT_BITS)
    }

    /// The last deadline that is no later than `time`.
    pub fn latest(time: f64) -> Self {
        Self(time.min(f64::MAX).to_bits() | Self::SLOT_BITS)
    }

    #[inline(always)]
    pub fn time(self) -> f64 {
        f64::from_bits(self.0 & !Self::SLOT_BITS)
    }

    /// Its slot, in a model with no more than [`Self::SLOTS`].
    #[inline(always)]
    pub fn slot(self) -> Slot {
        Slot((self.0 & Self::SLOT_BITS) as u32)
    }
}

/// A timer in its slot.
#[derive(Clone, Copy, Debug)]
pub struct Running {
    pub timer: Option<TimerId>,
    pub since: f64,
}

#[derive(Debug, Default)]
pub struct State {
    /// The location, where the system has a graph.
    pub location: Location,
    /// The location, where it has none.
    pub cells: Vec<Cell>,
    pub is_target: bool,
    pub now: f64,
    pub watchdog: Watchdog,
    /// The last entry of its history, where one is kept.
    pub entry: Option<u32>,
    deadlines: Vec<Deadline>,
    running: Vec<Running>,
    /// For more slots than a scan serves: a tournament whose entry `i` is the earlier of entries
    /// `2i` and `2i + 1`, and whose second half holds the slots.
    tournament: Vec<Contender>,
}

/// A deadline above its slot's number. As one integer, two compare without a branch.
type Contender = u128;

fn contender(deadline: Deadline, slot: Slot) -> Contender {
    Contender::from(deadline.0 & !Deadline::SLOT_BITS) << 64 | Contender::from(slot.0)
}

impl Clone for State {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.clone_from(self);
        copy
    }

    /// Reuses the vectors, so that splitting a run allocates nothing.
    #[inline]
    fn clone_from(&mut self, source: &Self) {
        (self.location, self.is_target) = (source.location, source.is_target);
        (self.now, self.watchdog, self.entry) = (source.now, source.watchdog, source.entry);
        self.deadlines.clone_from(&source.deadlines);
        self.running.clone_from(&source.running);
        if !source.cells.is_empty() {
            self.cells.clone_from(&source.cells);
        }
        if !source.tournament.is_empty() {
            self.tournament.clone_from(&source.tournament);
        }
    }
}

impl State {
    /// Goes back to time 0, with all of `slots` empty.
    pub(super) fn reset(&mut self, slots: usize) {
        (self.now, self.watchdog, self.entry) = (0.0, Watchdog::default(), None);
        self.deadlines.clear();
        self.deadlines.resize(slots, Deadline::NEVER);
        self.running.clear();
        self.running.resize(slots, Running { timer: None, since: 0.0 });
        if slots > Deadline::SLOTS {
            self.tournament.clear();
            self.tournament.resize(2 * slots, contender(Deadline::NEVER, Slot(0)));
        }
    }

    pub fn running(&self, slot: Slot) -> Running {
        self.running[slot.index()]
    }

    pub fn deadline(&self, slot: Slot) -> Deadline {
        self.deadlines[slot.index()]
    }

    /// The timer that fires next.
    #[inline(always)]
    pub(super) fn earliest(&self) -> (Deadline, Slot) {
        if let Some(&winner) = self.tournament.get(1) {
            return (Deadline((winner >> 64) as u64), Slot(winner as u32));
        }
        let deadline = self.deadlines.iter().copied().fold(Deadline::NEVER, Ord::min);
        (deadline, deadline.slot())
    }

    /// When the next timer fires, and which, unless that is after `time`.
    pub fn next_until(&self, time: f64) -> Option<(f64, Slot)> {
        let (deadline, slot) = self.earliest();
        (deadline <= Deadline::latest(time)).then_some((deadline.time(), slot))
    }

    #[inline(always)]
    pub(super) fn start(&mut self, slot: Slot, timer: TimerId, value: f64) {
        self.running[slot.index()] = Running { timer: Some(timer), since: self.now };
        self.reschedule(slot, value);
    }

    #[inline(always)]
    pub(super) fn stop(&mut self, slot: Slot) {
        self.running[slot.index()].timer = None;
        self.reschedule(slot, f64::INFINITY);
    }

    #[inline(always)]
    pub fn reschedule(&mut self, slot: Slot, remaining: f64) {
        let deadline = Deadline::new(self.now + remaining, slot);
        self.deadlines[slot.index()] = deadline;
        if !self.tournament.is_empty() {
            self.update_tournament(slot, deadline);
        }
    }

    fn update_tournament(&mut self, slot: Slot, deadline: Deadline) {
        let mut at = self.deadlines.len() + slot.index();
        let mut winner = contender(deadline, slot);
        while at > 1 {
            self.tournament[at] = winner;
            winner = winner.min(self.tournament[at ^ 1]);
            at /= 2;
        }
        self.tournament[1] = winner;
    }
}

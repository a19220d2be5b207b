//! Running sums over replications.

use serde::{Deserialize, Serialize};

use super::is_default;
use crate::dist::{Purpose, Streams, exponential};

/// Hits are told apart by the equal period of the time bound in which they fall.
pub const PERIODS: usize = 40;

/// The replications that are remembered as examples.
const PICKS: usize = 5;

/// The largest replications that are kept, to diagnose the tail.
const TAIL: usize = 65;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Passes {
    pub started: u64,
    pub passed: u64,
}

/// What an interval needs to know of a sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Moments {
    pub runs: u64,
    pub nonzero: u64,
    /// The sums of the values, their squares and their cubes, in [`Self::unit`].
    powers: [f64; 3],
    largest: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub total: Moments,
    pub levels: Vec<Passes>,
    /// What each period adds to the moments of the hits before it.
    periods: Vec<Moments>,
    /// Replications with a random key, lowest first. Keys are exponential with the replication's
    /// value as their rate, so the lowest are a sample in proportion to value.
    picks: Vec<(f64, u64)>,
    /// The largest values, in falling order.
    #[serde(default)]
    tail: Vec<f64>,
    /// For a ratio: how long the replications were.
    #[serde(default, skip_serializing_if = "is_default")]
    pub lengths: Moments,
    /// Where replications come in point sets, and so depend on each other: the sum of each whole set.
    #[serde(default, skip_serializing_if = "is_default")]
    pub point_sets: Moments,
}

/// The period that holds `time`. A hit on the boundary belongs to the earlier one.
#[inline]
pub fn period(time: f64, horizon: f64) -> usize {
    ((time / horizon * PERIODS as f64).ceil() as usize).clamp(1, PERIODS) - 1
}

impl Tally {
    pub fn new(levels: usize) -> Self {
        Self {
            total: Moments::default(),
            levels: vec![Passes::default(); levels],
            periods: vec![Moments::default(); PERIODS],
            picks: Vec::new(),
            tail: Vec::new(),
            lengths: Moments::default(),
            point_sets: Moments::default(),
        }
    }

    /// Records the one hit of replication `index`. The replication is counted apart.
    #[inline]
    pub fn add_hit(&mut self, index: u64, period: usize, weight: f64) {
        self.total.raise(0.0, weight);
        self.periods[period].raise(0.0, weight);
        self.offer(index, weight);
    }

    /// Records the hits of replication `index`, given as their weight in each period.
    pub fn add_hits(&mut self, index: u64, weights: &[f64; PERIODS]) {
        let mut value = 0.0;
        for (period, &weight) in self.periods.iter_mut().zip(weights).filter(|&(_, &weight)| weight > 0.0) {
            period.raise(value, value + weight);
            value += weight;
        }
        if value > 0.0 {
            self.total.raise(0.0, value);
            self.offer(index, value);
        }
    }

    #[inline]
    fn offer(&mut self, index: u64, value: f64) {
        let key = exponential(&mut Streams::new(0, Purpose::Picking).get(index)) / value;
        self.keep((key.min(f64::MAX), index));
        self.rank(value);
    }

    /// Tells whether `value` is among the largest.
    #[inline]
    fn rank(&mut self, value: f64) -> bool {
        let is_large = self.tail.get(TAIL - 1).is_none_or(|&least| value > least);
        if is_large {
            self.tail.truncate(TAIL - 1);
            self.tail.insert(self.tail.partition_point(|&other| other >= value), value);
        }
        is_large
    }

    /// The largest values, in falling order.
    pub fn largest(&self) -> &[f64] {
        &self.tail
    }

    #[inline]
    fn keep(&mut self, pick: (f64, u64)) {
        if self.picks.get(PICKS - 1).is_none_or(|&last| pick < last) {
            self.picks.truncate(PICKS - 1);
            self.picks.insert(self.picks.partition_point(|&other| other < pick), pick);
        }
    }

    /// Adds the replications of `later`. Floats round, so the order of merging matters.
    pub fn merge(&mut self, later: &Tally) {
        self.total.merge(&later.total);
        self.lengths.merge(&later.lengths);
        self.point_sets.merge(&later.point_sets);
        for (level, more) in self.levels.iter_mut().zip(&later.levels) {
            level.started = level.started.saturating_add(more.started);
            level.passed = level.passed.saturating_add(more.passed);
        }
        if later.total.nonzero > 0 {
            self.periods.iter_mut().zip(&later.periods).for_each(|(period, more)| period.merge(more));
            later.picks.iter().for_each(|&pick| self.keep(pick));
            later.tail.iter().all(|&value| self.rank(value));
        }
    }

    /// Whether a stored tally can be that of so many replications.
    pub fn is_of(&self, runs: u64) -> bool {
        let is_sound = |moments: &Moments| moments.nonzero <= runs && moments.largest >= 0.0;
        let first_hits: u128 = self.periods.iter().map(|period| u128::from(period.nonzero)).sum();
        self.total.runs == runs
            && is_sound(&self.total)
            && is_sound(&self.lengths)
            && is_sound(&self.point_sets)
            && self.point_sets.runs <= runs
            && [0, runs].contains(&self.lengths.runs)
            && self.total.powers.iter().all(|&sum| (sum > 0.0) == (self.total.nonzero > 0))
            && self.periods.len() == PERIODS
            && first_hits == u128::from(self.total.nonzero)
            && self.periods.iter().all(|period| period.runs == 0 && is_sound(period))
    }

    /// The moments of the hits up to the end of each period.
    pub fn over_time(&self) -> impl Iterator<Item = Moments> {
        self.periods.iter().scan(Moments { runs: self.total.runs, ..Moments::default() }, |so_far, period| {
            so_far.merge(period);
            Some(*so_far)
        })
    }

    /// A few non-zero replications, drawn in proportion to their value.
    pub fn picks(&self) -> impl Iterator<Item = u64> {
        self.picks.iter().map(|pick| pick.1)
    }
}

impl Moments {
    pub fn add(&mut self, value: f64) {
        self.runs += 1;
        if value > 0.0 {
            self.raise(0.0, value);
        }
    }

    /// Changes the value of one replication.
    #[inline]
    fn raise(&mut self, from: f64, to: f64) {
        self.admit(to);
        self.nonzero += u64::from(from == 0.0);
        let (from, to) = (from / self.unit(), to / self.unit());
        self.powers[0] += to - from;
        self.powers[1] += to * to - from * from;
        self.powers[2] += to * to * to - from * from * from;
    }

    pub fn merge(&mut self, later: &Moments) {
        self.runs += later.runs;
        self.nonzero = self.nonzero.saturating_add(later.nonzero);
        self.admit(later.largest);
        let more = later.powers_in(self.unit());
        self.powers.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
    }

    /// The largest value, rounded down to a power of two. In this unit no cube underflows however
    /// rare the event is, and a change of unit rounds nothing.
    #[inline]
    fn unit(&self) -> f64 {
        f64::from_bits(self.largest.to_bits() & f64::INFINITY.to_bits()).max(f64::MIN_POSITIVE)
    }

    fn powers_in(&self, unit: f64) -> [f64; 3] {
        let (ratio, [values, squares, cubes]) = (self.unit() / unit, self.powers);
        [values * ratio, squares * ratio * ratio, cubes * ratio * ratio * ratio]
    }

    #[inline]
    fn admit(&mut self, value: f64) {
        if value > self.largest {
            let before = *self;
            self.largest = value;
            self.powers = before.powers_in(self.unit());
        }
    }

    pub fn mean(&self) -> f64 {
        self.powers[0] / self.runs.max(1) as f64 * self.unit()
    }

    /// The number of equal non-zero replications that would be as telling: (Σx)² / Σx².
    pub fn effective(&self) -> f64 {
        if self.nonzero == 0 { 0.0 } else { self.powers[0] / self.powers[1] * self.powers[0] }
    }

    /// The share of the sum that the largest replication carries.
    pub fn largest_share(&self) -> f64 {
        if self.nonzero == 0 { 0.0 } else { self.largest / self.unit() / self.powers[0] }
    }

    /// The variance of one replication over the squared mean.
    pub fn relative_variance(&self) -> f64 {
        let runs = self.runs as f64;
        if self.runs < 2 {
            f64::INFINITY
        } else {
            (runs / self.effective() - 1.0).max(0.0) * runs / (runs - 1.0)
        }
    }

    pub fn skewness(&self) -> f64 {
        let mean = self.powers[0] / self.runs as f64;
        let second = self.runs as f64 / self.effective();
        let third = self.powers[2] / self.powers[1] / mean * second;
        let variance = second - 1.0;
        if variance > 1e-9 { (third - 3.0 * second + 2.0) / (variance * variance.sqrt()) } else { 0.0 }
    }
}

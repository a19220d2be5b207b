//! What a batch collects, in the first and in the second half of the time that counts.

use crate::query::Measure;
use crate::sim::System;
use crate::stats::PERIODS;

const HALVES: [usize; 2] = [0, PERIODS - 1];

fn middle(system: &System) -> f64 {
    (system.warm_up + system.horizon) / 2.0
}

/// A stay in the target. Time is counted in shares of the horizon. Returns what it adds.
pub fn add_stay(system: &System, hits: &mut [f64; PERIODS], (from, to): (f64, f64), weight: f64) -> f64 {
    let mut added = 0.0;
    if system.query.measure == Measure::TimeShare {
        let ends = [system.warm_up, middle(system), f64::INFINITY];
        for (half, ends) in HALVES.into_iter().zip(ends.windows(2)) {
            let amount = weight * (to.min(ends[1]) - from.max(ends[0])).max(0.0) / system.horizon;
            hits[half] += amount;
            added += amount;
        }
    }
    added
}

/// A step into the target. Returns what it adds.
pub fn add_entry(system: &System, hits: &mut [f64; PERIODS], time: f64, weight: f64) -> f64 {
    let counts =
        system.query.measure != Measure::TimeShare && (time > system.warm_up || system.warm_up == 0.0);
    let amount = if counts { weight } else { 0.0 };
    hits[HALVES[usize::from(time > middle(system))]] += amount;
    amount
}

/// What the rewards are divided by, for a batch of so many ticks.
pub fn length(system: &System, ticks: f64) -> f64 {
    ticks / if system.query.measure == Measure::TimeShare { system.horizon } else { system.ticks }
}

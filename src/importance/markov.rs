//! A rough chance of success for each location and time, from the Markov approximation. Only
//! ratios of nearby values are ever used, so a rough solution serves.

use libm::log2;

use super::chain::JumpChain;
use crate::graph::{Graph, Location};
use crate::query::Measure;
use crate::sim::System;
use crate::work::{MILLISECOND, Work, WorkCounter};

/// More periods follow the time left better, and each costs every long run a step.
const EVEN_PERIODS: u32 = 8;
const MOST_HALVINGS: u32 = 16;

/// More solves stiff chains better, and lengthens set-up.
const SOLVING: Work = 100 * MILLISECOND;

/// Stands in for any smaller chance, so that ratios exist.
pub const LEAST_CHANCE: f64 = 1e-300;

/// The upper half of an `f64`. An `f32` is as small, but would leave no ratios below 1e-38.
#[derive(Clone, Copy)]
struct Chance(u32);

impl Chance {
    fn new(chance: f64) -> Self {
        Self((chance.max(LEAST_CHANCE).to_bits() >> 32) as u32)
    }

    #[inline]
    fn get(self) -> f64 {
        f64::from_bits(u64::from(self.0) << 32)
    }
}

/// The time up to the bound, cut into periods in which the approximation is taken not to change.
#[derive(Clone)]
pub struct Periods {
    pub ends: Vec<f64>,
}

impl Periods {
    /// For timers that fire at rates up to `fastest`.
    pub fn new(system: &System, fastest: f64) -> Self {
        Self::halving(system, MOST_HALVINGS, |left| left * fastest < 0.25)
    }

    /// Even periods, of which the last is halved. Under `at` it is halved until it `is_brief`, `most`
    /// times at most, since all that matters may happen in the last moments.
    pub(super) fn halving(system: &System, most: u32, is_brief: impl Fn(f64) -> bool) -> Self {
        let horizon = system.horizon;
        let mut ends = Vec::new();
        if horizon > 0.0 && system.query.is_bounded() {
            ends.extend(
                (1..EVEN_PERIODS).map(|period| horizon * f64::from(period) / f64::from(EVEN_PERIODS)),
            );
            let mut left = horizon / f64::from(EVEN_PERIODS);
            for _ in 0..most {
                left /= 2.0;
                ends.push(horizon - left);
                if system.query.is_absorbing() || is_brief(left) {
                    break;
                }
            }
        }
        ends.push(horizon);
        Self { ends }
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The time from the middle of `period` to the bound.
    pub fn time_left(&self, period: usize) -> f64 {
        let (start, horizon) =
            (period.checked_sub(1).map_or(0.0, |before| self.ends[before]), self.ends[self.len() - 1]);
        if horizon.is_finite() { horizon - (start + self.ends[period]) / 2.0 } else { horizon }
    }

    pub fn at(&self, now: f64) -> usize {
        self.ends.partition_point(|&end| end < now).min(self.len() - 1)
    }
}

pub struct MarkovApproximation {
    pub periods: Periods,
    /// By period, then by location.
    chances: Vec<Vec<Chance>>,
}

impl MarkovApproximation {
    pub async fn new(system: &System, graph: &Graph, counter: &mut WorkCounter) -> Self {
        let chain = JumpChain::new(system, &*system.model, graph, counter).await;
        Self::of_chain(system, &chain, graph, Periods::new(system, chain.fastest), SOLVING, counter).await
    }

    /// Under a share of time or a frequency, the chance is the reward to expect of a batch.
    pub(super) async fn of_chain(
        system: &System,
        chain: &JumpChain,
        graph: &Graph,
        periods: Periods,
        work: Work,
        counter: &mut WorkCounter,
    ) -> Self {
        let mut chance: Vec<f64> =
            graph.locations().map(|location| f64::from(graph.is_target(location))).collect();
        let rewards: Vec<f64> = match system.query.measure {
            Measure::TimeShare => chance.iter().map(|is_target| is_target / system.horizon).collect(),
            Measure::Frequency => chain.outflow(&chance.iter().map(|it| 1.0 - it).collect::<Vec<_>>()),
            _ => Vec::new(),
        };
        if !rewards.is_empty() {
            chance.fill(0.0);
        }
        let (mut chances, mut solved) = (vec![Vec::new(); periods.len()], 0.0);
        for period in (0..periods.len()).rev() {
            let left = periods.time_left(period);
            if left.is_finite() {
                // A small chain needs few sweeps unless it is stiff, and then no number is enough.
                let budget = (work / periods.len() as Work).min(20_000 * graph.len() as Work);
                chain.collect(&mut chance, &rewards, left - solved, budget, counter).await;
            } else {
                chain.settle(&mut chance, 5 * work, counter).await;
            }
            chances[period] = chance.iter().copied().map(Chance::new).collect();
            solved = left;
        }
        Self { periods, chances }
    }

    #[inline]
    pub fn chance(&self, location: Location, period: usize) -> f64 {
        self.chances[period][location.index()].get()
    }

    /// The binary logarithm of the chance, in quarter steps.
    pub fn importance(&self, location: Location, now: f64) -> f64 {
        (4.0 * log2(self.chance(location, self.periods.at(now)))).round() / 4.0
    }
}

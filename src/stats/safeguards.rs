//! What set-up knows that should widen an interval, or withhold it.

use serde::{Deserialize, Serialize};

use super::interval::critical_value;
use super::{Estimate, Interval, Moments, Tally, Withheld, is_default};

/// The weights' tail is heavy where the shape of a Pareto fit is above this (Vehtari et al., 2024).
const HEAVY: f64 = 0.7;

/// The tail is this share of the non-zero replications, as far as they are kept.
const TAIL_SHARE: u64 = 5;

/// A tail whose largest replication carries less than this share of the sum does no harm yet.
const HARMLESS: f64 = 1e-3;

/// A sample that happens to lack its large weights is both low and narrow. Below this effective size,
/// to stop as soon as it is narrow enough would favour such samples.
pub const FEWEST_TO_STOP: f64 = 200.0;

/// Of a check's interval. More contradicts a right answer less often, and lets a larger miss pass.
pub const CHECK_CONFIDENCE: f64 = 0.999;

/// On a model with several ways of failing, the standard errors by which an estimate may lie below the
/// check's: the same trade.
const MOST_SHORTFALL: f64 = 2.6;

/// Splitting is doubted once forced branching has found this many times its upper end.
const CLEARLY_MORE: f64 = 1.25;

/// The halves of the batches disagree beyond so many standard errors, and this share of their sum.
const UNSETTLED: (f64, f64) = (4.5, 0.02);

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Safeguards {
    /// The most that a replication is taken to gain from what no run has met yet, if above the mean.
    pub unseen: f64,
    /// Whether the tail of the weights is diagnosed.
    pub heeds_tail: bool,
    /// What a pilot of forced branching found for sure, if it found enough to tell.
    pub at_least: Option<f64>,
    /// The other end of that pilot's interval, where the estimator needs its word.
    #[serde(skip_serializing_if = "is_default")]
    pub at_most: Option<f64>,
    /// Whether the estimator needs that pilot's word, since it may miss one of several ways of failing.
    pub needs_check: bool,
    /// As `unseen`, for the length of a batch.
    #[serde(skip_serializing_if = "is_default")]
    pub unseen_length: f64,
    /// Whether the two halves of the batches must agree, to show that their warm-up was long enough.
    #[serde(skip_serializing_if = "is_default")]
    pub has_warm_up: bool,
}

impl Safeguards {
    /// `largest` are the largest replications in falling order.
    pub fn diagnose(&self, sample: &Moments, largest: &[f64]) -> Result<(), Withheld> {
        let count = ((sample.nonzero / TAIL_SHARE) as usize).min(largest.len().saturating_sub(1));
        if !self.heeds_tail || count == 0 || sample.largest_share() < HARMLESS {
            return Ok(());
        }
        // Hill's estimator.
        let shape = largest[..count].iter().map(|value| libm::log(value / largest[count])).sum::<f64>()
            / count as f64;
        if shape > HEAVY { Err(Withheld::HeavyTail { shape }) } else { Ok(()) }
    }

    pub fn compare_halves(&self, tally: &Tally) -> Result<(), Withheld> {
        let Some(first) = tally.over_time().next().filter(|_| self.has_warm_up) else { return Ok(()) };
        let (total, share) = (&tally.total, first.mean() / tally.total.mean());
        // Were the halves alike and not negatively related, their difference would vary no more than their sum.
        let variance = total.relative_variance().max(if share > 0.0 {
            2.0 * share * share * first.relative_variance()
        } else {
            0.0
        });
        let limit = (UNSETTLED.0 * (variance / total.runs as f64).sqrt()).max(UNSETTLED.1);
        if (1.0 - 2.0 * share).abs() > limit { Err(Withheld::Unsettled) } else { Ok(()) }
    }

    /// Whether an estimator that is steered by one proposal has what the pilot of branching found.
    pub fn confirm(&self, interval: Interval, confidence: f64) -> Result<(), Withheld> {
        let falls_short = |check: Interval| {
            let error = libm::hypot(
                check.half_width() / critical_value(CHECK_CONFIDENCE),
                interval.half_width() / critical_value(confidence),
            );
            (check.lower + check.upper - interval.lower - interval.upper) / 2.0 > MOST_SHORTFALL * error
        };
        let is_below = |lower| {
            interval.upper < lower || self.at_most.is_some_and(|upper| falls_short(Interval { lower, upper }))
        };
        match self.at_least {
            Some(at_least) if self.heeds_tail && is_below(at_least) => {
                Err(Withheld::Contradicted { at_least })
            }
            None if self.needs_check => Err(Withheld::Unchecked),
            _ => Ok(()),
        }
    }

    /// What that pilot found, if clearly more than splitting did. The paper's methods keep their interval.
    pub fn missed_by(&self, estimate: Estimate) -> Option<f64> {
        let upper = estimate.interval.ok()?.upper;
        self.at_least.filter(|&at_least| !self.heeds_tail && at_least > CLEARLY_MORE * upper)
    }

    pub fn allows_stop(&self, sample: &Moments) -> bool {
        !self.heeds_tail || sample.effective() >= FEWEST_TO_STOP
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dist::{Purpose, Streams, exponential};

    fn diagnosis(seed: u64, value: impl Fn(f64) -> f64) -> Result<(), Withheld> {
        let (mut tally, mut rng) = (Tally::new(0), Streams::new(seed, Purpose::Estimate).get(0));
        for index in 0..2000 {
            tally.add_hit(index, 0, 1e-9 * value(exponential(&mut rng)));
            tally.total.runs += 1;
        }
        Safeguards { heeds_tail: true, ..Safeguards::default() }.diagnose(&tally.total, tally.largest())
    }

    #[test]
    fn an_estimate_can_fall_short_of_a_check_that_it_overlaps() {
        let checked = Safeguards {
            heeds_tail: true,
            at_least: Some(1.77),
            at_most: Some(2.17),
            ..Safeguards::default()
        };
        assert!(checked.confirm(Interval { lower: 1.52, upper: 1.83 }, 0.95).is_err());
        assert_eq!(checked.confirm(Interval { lower: 1.7, upper: 2.0 }, 0.95), Ok(()));
    }

    #[test]
    fn pareto_weights_are_told_from_exponential_ones() {
        for seed in 0..20 {
            assert_eq!(diagnosis(seed, |draw| draw), Ok(()));
            assert!(matches!(diagnosis(seed, |draw| libm::exp(1.2 * draw)), Err(Withheld::HeavyTail { .. })));
        }
    }
}

//! Confidence intervals, and the reasons to withhold one.

use std::fmt;

use super::{Moments, binomial};
use crate::dist::normal_quantile;

/// Weighted replications are mostly zero and very skewed. The normal interval covers 63% of the
/// time with one expected non-zero replication, 87% with five and 93% with thirty.
const FEWEST_NONZERO: u64 = 50;
pub(super) const FEWEST_EFFECTIVE: f64 = 30.0;
const LARGEST_SHARE: f64 = 0.1;

/// The replications from which a sample with too few hits is bounded. Fewer would bound sooner, and trust
/// more in what set-up takes to be unseen.
const FEWEST_TO_BOUND: u64 = 200;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub lower: f64,
    pub upper: f64,
}

/// Why an interval would mislead.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Withheld {
    NoRuns,
    FewHits(u64),
    Lopsided { effective: f64, largest_share: f64 },
    HeavyTail { shape: f64 },
    Contradicted { at_least: f64 },
    Unchecked,
    Unsettled,
}

impl Withheld {
    /// Whether more runs would not lift the doubt.
    pub fn is_lasting(self) -> bool {
        matches!(self, Withheld::Contradicted { .. } | Withheld::Unchecked | Withheld::Unsettled)
    }
}

impl fmt::Display for Withheld {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Withheld::NoRuns => f.write_str("no replication has finished"),
            Withheld::FewHits(hits) => {
                write!(
                    f,
                    "an honest interval needs {FEWEST_NONZERO} replications that reach the target, and has {hits}"
                )
            }
            Withheld::HeavyTail { shape } => write!(
                f,
                "the weights have a heavy tail (Pareto shape {shape:.2}), so larger ones are to come and the estimate may be too low"
            ),
            Withheld::Contradicted { at_least } => write!(
                f,
                "guided sampling misses a way of failing: forced branching found at least {at_least:.2e}; use the method `branching`"
            ),
            Withheld::Unchecked => f.write_str(
                "guided sampling can miss one of this model's several ways of failing, and a pilot of forced branching could not check it",
            ),
            Withheld::Unsettled => f.write_str(
                "the first and the second half of the batches disagree, so the model had not settled after its warm-up",
            ),
            Withheld::Lopsided { effective, largest_share } => write!(
                f,
                "a few replications carry the estimate: the largest is {:.0}% of it, and the effective sample size is {effective:.0}",
                100.0 * largest_share
            ),
        }
    }
}

impl Interval {
    pub fn half_width(self) -> f64 {
        (self.upper - self.lower) / 2.0
    }

    /// For replications that are 0 or 1.
    pub fn of_hits(sample: &Moments, confidence: f64) -> Result<Interval, Withheld> {
        if sample.runs == 0 {
            return Err(Withheld::NoRuns);
        }
        let lower = |hits| binomial::lower_limit(hits, sample.runs, (1.0 - confidence) / 2.0);
        let upper = |hits| binomial::upper_limit(hits, sample.runs, (1.0 - confidence) / 2.0);
        Ok(Interval { lower: lower(sample.nonzero), upper: upper(sample.nonzero) })
    }

    /// For too few non-zero replications, of which none would be worth more than `unseen` or the sum so far.
    pub fn of_few(sample: &Moments, unseen: f64, confidence: f64) -> Option<Interval> {
        let runs = sample.runs as f64;
        let unlikely = -libm::log((1.0 - confidence) / 2.0) / runs;
        let upper = sample.mean() + unlikely * unseen.max(sample.mean() * runs);
        (unseen > 0.0 && sample.runs >= FEWEST_TO_BOUND).then_some(Interval { lower: 0.0, upper })
    }

    /// For weighted replications: Student's interval on the effective sample size, stretched on
    /// the side of the skew by the first Cornish–Fisher term (Johnson, 1978). An outcome that has
    /// not shown yet is taken to be worth `unseen`, or the mean if that is more.
    pub fn of_weights(sample: &Moments, unseen: f64, confidence: f64) -> Result<Interval, Withheld> {
        Self::of_grouped(sample, sample, unseen, confidence)
    }

    /// The same, for replications that are independent only as `groups`.
    pub fn of_grouped(
        sample: &Moments,
        groups: &Moments,
        unseen: f64,
        confidence: f64,
    ) -> Result<Interval, Withheld> {
        let (effective, largest_share) = (sample.effective(), sample.largest_share());
        if sample.runs == 0 {
            return Err(Withheld::NoRuns);
        } else if sample.nonzero < FEWEST_NONZERO {
            return Err(Withheld::FewHits(sample.nonzero));
        } else if !(effective >= FEWEST_EFFECTIVE && largest_share <= LARGEST_SHARE) {
            return Err(Withheld::Lopsided { effective, largest_share });
        }
        let (runs, count, z) = (sample.runs as f64, groups.runs as f64, critical_value(confidence));
        let error = (groups.relative_variance() / count).sqrt();
        let student = z + (z * z * z + z) / (4.0 * (groups.effective() - 1.0));
        let skew = groups.skewness() * (2.0 * z * z + 1.0) / (6.0 * count.sqrt());
        // However alike the replications are, an outcome this likely may not have shown yet.
        let (mean, unlikely) = (sample.mean(), -libm::log((1.0 - confidence) / 2.0) / runs);
        let reach = |stretch: f64| ((student + stretch.max(0.0)) * error).max(unlikely);
        Ok(Interval {
            lower: (mean * (1.0 - reach(-skew))).max(0.0),
            upper: (mean * (1.0 + reach(skew))).max(mean + unlikely * unseen),
        })
    }
}

pub fn critical_value(confidence: f64) -> f64 {
    -normal_quantile((1.0 - confidence) / 2.0)
}

/// The relative half-width of the plain normal interval.
pub fn rough_precision(sample: &Moments, confidence: f64) -> f64 {
    critical_value(confidence) * (sample.relative_variance() / sample.runs as f64).sqrt()
}

/// A forecast of the replications that `precision` takes in all.
pub fn runs_needed(relative_variance: f64, confidence: f64, precision: f64) -> f64 {
    let sigmas = critical_value(confidence) / precision;
    relative_variance * sigmas * sigmas
}

/// A forecast of the replications that `precision` takes, to allow for an unseen outcome of so many times
/// the mean. That widens only the upper side, so it may take more than its half.
pub fn runs_to_rule_out(unseen: f64, confidence: f64, precision: f64) -> f64 {
    -libm::log((1.0 - confidence) / 2.0) * unseen / precision / 1.5
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tally(values: impl IntoIterator<Item = f64>) -> Moments {
        let mut sample = Moments::default();
        values.into_iter().for_each(|value| sample.add(value));
        sample
    }

    #[test]
    fn few_or_lopsided_weights_get_no_interval() {
        let few = tally([1e-9; 49].into_iter().chain([0.0; 1000]));
        assert_eq!(Interval::of_weights(&few, 0.0, 0.95), Err(Withheld::FewHits(49)));
        let lopsided = tally([1e-9; 500].into_iter().chain([1e-7]));
        assert!(matches!(Interval::of_weights(&lopsided, 0.0, 0.95), Err(Withheld::Lopsided { .. })));
    }

    #[test]
    fn equal_weights_still_get_a_width() {
        let interval = Interval::of_weights(&tally([1e-120; 100]), 0.0, 0.95).unwrap();
        assert!((interval.half_width() / 3.689e-122 - 1.0).abs() < 1e-3);
    }

    #[test]
    fn the_relative_width_does_not_depend_on_the_scale() {
        let width = |scale: f64| {
            let sample = tally((0..500).map(|run| f64::from(run % 7 * run % 5) * scale));
            Interval::of_weights(&sample, 0.0, 0.95).unwrap().half_width() / sample.mean()
        };
        for scale in [1e-30, 1e-190, 1e-300] {
            assert!((width(scale) / width(1e-3) - 1.0).abs() < 1e-9, "{scale:e}");
        }
    }

    #[test]
    fn rare_equal_weights_come_close_to_the_exact_binomial_interval() {
        let tally = tally([1.0; 100].into_iter().chain([0.0; 99_900]));
        let (weighted, exact) =
            (Interval::of_weights(&tally, 0.0, 0.95).unwrap(), Interval::of_hits(&tally, 0.95).unwrap());
        assert!((weighted.lower / exact.lower - 1.0).abs() < 0.02);
        assert!((weighted.upper / exact.upper - 1.0).abs() < 0.005);
    }
}

//! From sums over replications to an estimate.

use super::ratio::ratio;
use super::{Interval, Moments, Safeguards, Sums, Withheld};
use crate::query::Measure;

/// A value, and its interval or why it has none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub interval: Result<Interval, Withheld>,
}

impl Estimate {
    pub const NONE: Estimate = Estimate { value: 0.0, interval: Err(Withheld::NoRuns) };

    /// The value and the interval's ends, as every stored format has them.
    pub fn fields(self) -> (f64, Option<f64>, Option<f64>) {
        let (lower, upper) = self.interval.ok().map(|it| (it.lower, it.upper)).unzip();
        (self.value, lower, upper)
    }

    fn at_most_one(self) -> Self {
        let interval =
            self.interval.map(|it| Interval { lower: it.lower.min(1.0), upper: it.upper.min(1.0) });
        Self { value: self.value.min(1.0), interval }
    }
}

/// The only code that knows how a measure follows from replications.
#[derive(Clone, Copy, Debug)]
pub struct Statistic {
    pub measure: Measure,
    /// Whether a replication is a weight, rather than 0 or 1.
    pub is_weighted: bool,
    pub confidence: f64,
}

impl Statistic {
    /// The mean of the replications: without the diagnoses and the division of [`Self::of`], for far less work.
    /// Its error is that of `spread`.
    pub fn of_moments(self, sample: &Moments, spread: &Moments, safeguards: &Safeguards) -> Estimate {
        let interval = match self.is_weighted {
            true => Interval::of_grouped(sample, spread, safeguards.unseen, self.confidence),
            false => Interval::of_hits(sample, self.confidence),
        };
        self.estimate(sample, interval)
    }

    pub fn of(self, sums: &Sums) -> Estimate {
        let (tally, safeguards) = (sums.tally(), &sums.safeguards);
        let estimate = self.of_moments(&tally.total, &sums.spread(), safeguards);
        let interval = estimate.interval.and_then(|interval| {
            safeguards.confirm(interval, self.confidence)?;
            safeguards.diagnose(&tally.total, tally.largest())?;
            safeguards.compare_halves(&tally)?;
            Ok(interval)
        });
        self.per_length(Estimate { interval, ..estimate }, &tally.lengths, safeguards)
    }

    /// As [`Self::of`], but with a bound from the safeguards in place of too few hits.
    pub fn or_bound(self, sums: &Sums) -> Estimate {
        let (estimate, sample, unseen) = (self.of(sums), sums.moments(), sums.safeguards.unseen);
        match (estimate.interval, Interval::of_few(&sample, unseen, self.confidence)) {
            (Err(Withheld::FewHits(_)), Some(bound)) if self.measure != Measure::MeanTime => {
                self.per_length(self.estimate(&sample, Ok(bound)), &sums.tally().lengths, &sums.safeguards)
            }
            _ => estimate,
        }
    }

    /// At the end of each period of the time bound. A doubt about the whole holds for every part.
    pub fn over_time(self, sums: &Sums) -> Vec<Estimate> {
        let (whole, tally) = (self.of(sums), sums.tally());
        let doubt = whole.interval.err().filter(|doubt| !matches!(doubt, Withheld::Lopsided { .. }));
        let at = |sample: Moments| match doubt {
            Some(doubt) => self.estimate(&sample, Err(doubt)),
            // Point sets are summed only over the whole time, so they tell the error only once all hits are in.
            None if tally.point_sets.runs > 0 && sample.nonzero == tally.total.nonzero => whole,
            None => self.of_moments(&sample, &sample, &sums.safeguards),
        };
        tally.over_time().map(at).collect()
    }

    fn estimate(self, sample: &Moments, interval: Result<Interval, Withheld>) -> Estimate {
        let estimate = Estimate { value: sample.mean(), interval };
        if self.measure.is_ratio() { estimate } else { estimate.at_most_one() }
    }

    fn per_length(self, rewards: Estimate, sample: &Moments, safeguards: &Safeguards) -> Estimate {
        let length = || {
            let unseen = safeguards.unseen_length;
            let interval = match unseen == 0.0 && self.measure != Measure::MeanTime {
                true => Ok(Interval { lower: sample.mean(), upper: sample.mean() }),
                false => Interval::of_weights(sample, unseen, self.confidence),
            };
            Estimate { value: sample.mean(), interval }
        };
        match self.measure {
            Measure::Reachability | Measure::Instantaneous => rewards,
            Measure::TimeShare => ratio(rewards, length()).at_most_one(),
            Measure::Frequency => ratio(rewards, length()),
            Measure::MeanTime => {
                let Estimate { value, interval } = ratio(length(), rewards);
                Estimate { value, interval: rewards.interval.and(interval) }
            }
        }
    }
}

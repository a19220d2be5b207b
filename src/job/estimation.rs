//! A job after set-up: it sums replications until a limit is met.

use std::ops::Range;
use std::sync::Arc;

use super::workers::Workers;
use super::{Level, Phase, SLICE, Settings, Stop};
use crate::estimate::Estimator;
use crate::sim::RunError;
use crate::stats::{Statistic, Sums, rough_precision, runs_needed};

pub struct Estimation {
    pub estimator: Arc<Estimator>,
    pub sums: Sums,
    pub statistic: Statistic,
    /// The replications that are its to make.
    indices: Range<u64>,
    workers: Workers,
    /// The time of its first slice, and the runs that it had by then.
    began: Option<(f64, u64)>,
    /// Slices start short, so that an easy question is not kept waiting for a long one to end.
    quanta: u32,
}

impl Estimation {
    /// `sums` hold the first of the replications `indices`, or none.
    pub fn new(estimator: Arc<Estimator>, settings: &Settings, indices: Range<u64>, sums: Sums) -> Self {
        let left = indices.start + sums.moments().runs..indices.end;
        let (workers, statistic) =
            (Workers::new(&estimator, settings.seed, left), estimator.statistic(settings.confidence));
        Self { estimator, sums, statistic, indices, workers, began: None, quanta: 1 }
    }

    pub fn advance(&mut self, settings: &Settings, seconds: f64) -> Result<Option<Stop>, RunError> {
        self.began.get_or_insert_with(|| (seconds, self.sums.moments().runs));
        let mut stop = self.stop(settings);
        if stop.is_none() {
            self.workers.resume(self.quanta);
            self.quanta = (self.quanta + self.quanta.div_ceil(4)).min(SLICE);
        }
        while stop.is_none()
            && let Some((block, tally)) = self.workers.next_block()
        {
            self.sums.add(block, tally?);
            stop = self.stop(settings);
        }
        Ok(stop)
    }

    fn stop(&self, settings: &Settings) -> Option<Stop> {
        let (sample, safeguards) = (self.sums.moments(), &self.sums.safeguards);
        if sample.runs == self.indices.end - self.indices.start {
            return Some(Stop::Runs);
        }
        let goal = settings.goal()?;
        // No interval is much narrower than the normal one, which is far cheaper.
        let spread = self.sums.spread();
        let is_within = 0.9 * rough_precision(&spread, settings.confidence) <= goal
            && safeguards.allows_stop(&sample)
            && (self.statistic.of_moments(&sample, &spread, safeguards).interval)
                .is_ok_and(|it| it.half_width() <= goal * sample.mean());
        let estimate = is_within.then(|| self.statistic.of(&self.sums))?;
        match estimate.interval {
            Ok(interval) => (interval.half_width() <= goal * estimate.value).then_some(Stop::Precision),
            Err(doubt) => doubt.is_lasting().then_some(Stop::Runs),
        }
    }

    /// Frees the threads' memory.
    pub fn close(&mut self) {
        self.workers.close();
    }

    /// Progress towards whichever limit is nearest.
    pub fn phase(&self, settings: &Settings, seconds: f64) -> Phase {
        let sample = self.sums.moments();
        let (began, earlier_runs) = self.began.unwrap_or((seconds, sample.runs));
        let (runs, spent) = (sample.runs as f64, (seconds - began).max(0.0));

        // For each limit: the share that is done, and the seconds left.
        let until = |needed: f64| {
            let left = (needed - runs).max(0.0);
            (runs / (runs + left).max(1.0), spent * left / (runs - earlier_runs as f64))
        };
        let spread = self.sums.spread();
        let variance = spread.relative_variance() * runs / spread.runs as f64;
        let by_precision = (settings.goal().filter(|_| sample.nonzero >= 10))
            .map(|goal| until(runs_needed(variance, settings.confidence, goal)));
        let by_runs = settings.runs.map(|_| until((self.indices.end - self.indices.start) as f64));
        let by_time = (settings.max_seconds)
            .map(|limit| (spent / (limit - began).max(spent).max(1e-9), (limit - seconds).max(0.0)));
        let limits = || [by_precision, by_runs, by_time].into_iter().flatten();
        Phase {
            label: "Estimating".into(),
            setup: false,
            progress: limits().map(|(done, _)| done).reduce(f64::max),
            remaining_seconds: limits()
                .map(|(_, left)| left)
                .filter(|left| left.is_finite())
                .reduce(f64::min),
        }
    }

    /// Without their pass rates.
    pub fn levels(&self) -> Vec<Level> {
        let Some(levels) = self.estimator.levels() else { return Vec::new() };
        let thresholds = [None].into_iter().chain(levels.thresholds.iter().copied().map(Some));
        (thresholds.zip(&levels.efforts))
            .map(|(threshold, &effort)| Level { threshold, effort, pass_rate: None })
            .collect()
    }
}

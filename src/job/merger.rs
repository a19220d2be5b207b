//! How the results of all shards combine.

use super::{Snapshot, Stop};
use crate::model::Bound;
use crate::query::{Query, Unit};
use crate::stats::{Estimate, Statistic, Sums};

/// The results of one run's shards, put together in their order.
pub struct Merger {
    result: Snapshot,
    sums: Option<Sums>,
}

impl Merger {
    /// `sums` are none if set-up had not ended, or had proved the target out of reach.
    pub fn new(result: &Snapshot, sums: Option<&Sums>) -> Self {
        let mut merger = Self { result: result.clone(), sums: sums.cloned() };
        // The last warning may be about this shard's own interval.
        if sums.is_some_and(|sums| sums.safeguards.missed_by(merger.statistic().of(sums)).is_some()) {
            merger.result.warnings.pop();
        }
        merger
    }

    fn statistic(&self) -> Statistic {
        let settings = &self.result.settings;
        settings.method.statistic(self.query().measure, settings.confidence)
    }

    /// A bound in the model's own text is not known here.
    pub(crate) fn query(&self) -> Query {
        let own = if self.result.unit == Unit::ShareOfTime { Bound::LongRun } else { Bound::Unbounded };
        self.result.settings.query(own).unwrap_or(Query::UNBOUNDED)
    }

    /// False, and nothing is added, if the shard's set-up came to another estimator.
    #[must_use]
    pub fn add(&mut self, result: &Snapshot, sums: Option<&Sums>) -> bool {
        let seconds =
            (self.result.seconds + result.seconds, self.result.setup_seconds + result.setup_seconds);
        match (&mut self.sums, sums) {
            (Some(ours), Some(theirs)) => {
                if (ours.block_size(), ours.safeguards) != (theirs.block_size(), theirs.safeguards)
                    || !self.result.is_set_up_like(result)
                {
                    return false;
                }
                ours.append(theirs);
            }
            (None, _) if self.result.stop != Some(Stop::Unreachable) => *self = Self::new(result, sums),
            _ => {}
        }
        (self.result.seconds, self.result.setup_seconds) = seconds;
        true
    }

    /// `is_whole` says that every shard was there, and finished.
    pub fn result(&self, is_whole: bool) -> Snapshot {
        let mut result = self.result.clone();
        self.sums.iter().for_each(|sums| result.count(sums, self.statistic()));
        if !is_whole && result.stop != Some(Stop::Unreachable) {
            result.stop = Some(Stop::Cancelled);
        }
        result.phase.progress = result.settings.runs.map(|runs| result.runs as f64 / runs as f64);
        result.phase.remaining_seconds = is_whole.then_some(0.0);
        result
    }

    pub(crate) fn over_time(&self) -> Vec<Estimate> {
        self.sums.as_ref().map_or_else(Vec::new, |sums| self.statistic().over_time(sums))
    }
}

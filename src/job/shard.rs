//! One of several shares of a study, and how the results of all shares combine.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{CurvePoint, Settings, Snapshot, Stop, story};
use crate::stats::Sums;
use crate::syntax::text::quote;

/// Written `I/N`: share `index`, counted from 1, of `count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    index: u32,
    count: u32,
}

impl Shard {
    pub const WHOLE: Shard = Shard { index: 1, count: 1 };

    pub const MAX_COUNT: u32 = 100_000;

    pub fn index(self) -> u32 {
        self.index
    }

    pub fn count(self) -> u32 {
        self.count
    }

    /// Its replications: a stretch of whole blocks.
    pub(super) fn indices(self, settings: &Settings, block_size: u64) -> Range<u64> {
        let runs = settings.runs.unwrap_or(u64::MAX);
        let end = |index: u32| {
            let blocks = u128::from(runs.div_ceil(block_size)) * u128::from(index) / u128::from(self.count);
            (blocks as u64).saturating_mul(block_size).min(runs)
        };
        end(self.index - 1)..end(self.index)
    }

    /// Whether a stored result and its sums fit each other, and this shard.
    pub fn has_made(self, result: &Snapshot, sums: Option<&Sums>) -> bool {
        let fit = |sums: &Sums| self.owns(sums, &result.settings) && sums.moments().runs == result.runs;
        result.settings.validate().is_ok() && sums.map_or(result.runs == 0, fit)
    }

    /// Whether stored sums can be this shard's, finished or not.
    pub(super) fn owns(self, sums: &Sums, settings: &Settings) -> bool {
        sums.block_size() > 0 && sums.begin(self.indices(settings, sums.block_size()))
    }

    /// Whether it has this one of some items that are dealt in turn.
    pub(crate) fn is_dealt(self, item: usize) -> bool {
        item % self.count as usize + 1 == self.index as usize
    }
}

impl FromStr for Shard {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text.split_once('/').map(|(index, count)| (index.trim().parse(), count.trim().parse()));
        match numbers {
            Some((Ok(_), Ok(count))) if count > Self::MAX_COUNT => Err("the limit is 100,000 shards".into()),
            Some((Ok(index), Ok(count))) if (1..=count).contains(&index) => Ok(Self { index, count }),
            Some((Ok(_), Ok(count))) if count > 0 => {
                Err(format!("shards count from 1/{count} to {count}/{count}"))
            }
            _ => Err(format!("{} is no shard; the second of four is written 2/4", quote(text))),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

stored_as_text!(Shard);

/// The results of one run's shards, put together in their order.
pub struct Merger {
    result: Snapshot,
    sums: Option<Sums>,
}

impl Merger {
    /// `sums` are none if set-up had not ended, or had proved the target out of reach.
    pub fn new(result: &Snapshot, sums: Option<&Sums>) -> Self {
        Self { result: result.clone(), sums: sums.cloned() }
    }

    /// False, and nothing is added, if the shard's set-up came to another estimator.
    #[must_use]
    pub fn add(&mut self, result: &Snapshot, sums: Option<&Sums>) -> bool {
        let seconds =
            (self.result.seconds + result.seconds, self.result.setup_seconds + result.setup_seconds);
        match (&mut self.sums, sums) {
            (Some(ours), Some(theirs)) => {
                if ours.block_size() != theirs.block_size() || !self.result.is_set_up_like(result) {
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
        self.sums.iter().for_each(|sums| result.count(sums));
        if !is_whole && result.stop != Some(Stop::Unreachable) {
            result.stop = Some(Stop::Cancelled);
        }
        result.phase.progress = result.settings.runs.map(|runs| result.runs as f64 / runs as f64);
        result.phase.remaining_seconds = is_whole.then_some(0.0);
        result
    }

    /// Empty unless the settings have `within`.
    pub fn curve(&self) -> Vec<CurvePoint> {
        let settings = &self.result.settings;
        let known = settings.within.zip(self.sums.as_ref());
        known.map_or_else(Vec::new, |(bound, sums)| story::curve(bound, sums, settings))
    }
}

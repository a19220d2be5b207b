//! One of several shares of a study.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{Settings, Snapshot};
use crate::stats::Sums;
use crate::syntax::text::{quote, stored_as_text};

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

//! Adds up blocks of replications so that the digits do not depend on who made which block.
//!
//! Floats round, so the order of additions matters. Here blocks are the leaves of one binary tree,
//! and only siblings are ever added. Any stretch of blocks thus comes down to a few subtrees, and
//! stretches made apart join to exactly what one machine would hold.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::interval::FEWEST_EFFECTIVE;
use super::{Moments, Safeguards, Tally};

/// The point sets from which their variance tells the error. The replications of these first ones are independent.
pub const FEWEST_SETS: u64 = 40;

/// All that is known of some replications.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sums {
    /// The replications in a block.
    block_size: u64,
    /// In rising order.
    subtrees: Vec<Subtree>,
    /// A last block that a limit on runs has cut short.
    rest: Option<Tally>,
    #[serde(default)]
    pub(crate) safeguards: Safeguards,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Subtree {
    /// Its first block, a multiple of `blocks`.
    first: u64,
    /// A power of two.
    blocks: u64,
    tally: Tally,
}

impl Sums {
    pub(crate) fn new(block_size: u64, safeguards: Safeguards) -> Self {
        Self { block_size, subtrees: Vec::new(), rest: None, safeguards }
    }

    pub(crate) fn block_size(&self) -> u64 {
        self.block_size
    }

    /// Adds the tally of a block that comes after all others.
    pub(crate) fn add(&mut self, block: u64, tally: Tally) {
        if tally.total.runs < self.block_size {
            self.rest = Some(tally);
        } else {
            self.graft(Subtree { first: block, blocks: 1, tally });
        }
    }

    /// Adds blocks that come after all others.
    pub(crate) fn append(&mut self, later: &Sums) {
        later.subtrees.iter().for_each(|subtree| self.graft(subtree.clone()));
        self.rest = later.rest.clone().or(self.rest.take());
    }

    fn graft(&mut self, mut subtree: Subtree) {
        while let Some(mut sibling) = self
            .subtrees
            .pop_if(|last| last.blocks == subtree.blocks && last.first ^ last.blocks == subtree.first)
        {
            sibling.tally.merge(&subtree.tally);
            subtree = Subtree { blocks: 2 * sibling.blocks, ..sibling };
        }
        self.subtrees.push(subtree);
    }

    /// Forgets a short last block, so that it can be made again in full.
    pub(crate) fn reopen(&mut self) {
        self.rest = None;
    }

    fn tallies(&self) -> impl Iterator<Item = &Tally> {
        self.subtrees.iter().map(|subtree| &subtree.tally).chain(&self.rest)
    }

    pub(crate) fn tally(&self) -> Tally {
        let mut tallies = self.tallies();
        let mut total = tallies.next().cloned().unwrap_or_else(|| Tally::new(0));
        tallies.for_each(|tally| total.merge(tally));
        total
    }

    /// The total of [`Self::tally`], for far less work.
    pub(crate) fn moments(&self) -> Moments {
        let mut total = Moments::default();
        self.tallies().for_each(|tally| total.merge(&tally.total));
        total
    }

    /// The sample that tells the error: the point sets once there are enough, and else the replications.
    pub(crate) fn spread(&self) -> Moments {
        let mut sets = Moments::default();
        self.tallies().for_each(|tally| sets.merge(&tally.point_sets));
        if sets.runs >= FEWEST_SETS && sets.effective() >= FEWEST_EFFECTIVE { sets } else { self.moments() }
    }

    /// Whether stored sums can be those of the replications `indices`, or of the first of them.
    pub(crate) fn begin(&self, indices: Range<u64>) -> bool {
        let after = |next: u64, &Subtree { first, blocks, ref tally }: &Subtree| {
            let runs = blocks.checked_mul(self.block_size)?;
            let fits = blocks.is_power_of_two() && first % blocks == 0 && tally.is_of(runs);
            next.checked_add(runs).filter(|_| fits && first.checked_mul(self.block_size) == Some(next))
        };
        let left =
            self.subtrees.iter().try_fold(indices.start, after).and_then(|end| indices.end.checked_sub(end));
        left.is_some_and(|left| {
            self.rest.as_ref().is_none_or(|rest| left < self.block_size && rest.is_of(left))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dist::{Purpose, Streams, exponential};

    const SIZE: u64 = 3;

    /// Of values that span many orders of magnitude, so that any change of order shows.
    fn sums(indices: Range<u64>) -> Sums {
        let mut sums = Sums::new(SIZE, Safeguards::default());
        for first in indices.clone().step_by(SIZE as usize) {
            let mut tally = Tally::new(0);
            for index in first..indices.end.min(first + SIZE) {
                let value = exponential(&mut Streams::new(1, Purpose::Estimate).get(index)).powi(5);
                tally.add_hit(index, index as usize % 40, value);
                tally.total.runs += 1;
            }
            sums.add(first / SIZE, tally);
        }
        sums
    }

    #[test]
    fn stretches_join_to_the_same_digits_wherever_they_are_cut() {
        let whole = sums(0..70);
        assert_eq!(whole.moments(), whole.tally().total);
        for (first, second) in (0..24).flat_map(|second| (0..=second).map(move |first| (first, second))) {
            let mut joined = sums(0..SIZE * first);
            joined.append(&sums(SIZE * first..SIZE * second));
            joined.append(&sums(SIZE * second..70));
            assert_eq!(joined, whole, "{first}, {second}");
        }
    }

    #[test]
    fn stored_sums_must_begin_their_share() {
        assert!(sums(9..70).begin(9..70) && sums(9..30).begin(9..70));
        for indices in [6..70, 12..70, 9..69, 9..71, 9..60] {
            assert!(!sums(9..70).begin(indices.clone()), "{indices:?}");
        }
    }
}

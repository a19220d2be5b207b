//! The chain of jumps, from which states can be eliminated without a subtraction.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::Allowance;
use super::chain::{ROUNDING, UNEXPLORED, sum};
use crate::work::{Work, WorkCounter};

/// What an entry takes in its row and among the sources of its column, with room to grow.
pub const ENTRY_BYTES: usize = 40;
/// What a state takes besides.
pub const STATE_BYTES: usize = 200;

/// Elimination stops when it has added this many entries for each, and iteration takes over. More lets
/// it finish on denser chains, and makes each sweep dearer where it does not.
const MOST_FILL: usize = 8;

/// The least weight that an entry may have, well above those that lose precision.
const TINY: f64 = 1e-280;

pub struct Embedded {
    /// Weights by ascending column, without the diagonal. Empty for a state that is absorbing or gone.
    pub rows: Vec<Vec<(u32, f64)>>,
    /// By column: the rows that have or had an entry there.
    pub sources: Vec<Vec<u32>>,
    in_degrees: Vec<u32>,
    pub entries: usize,
    /// By the matrix-tree theorem, a relative change of ε in one row changes the answer by 2ε at most.
    pub error: f64,
    /// So many for each state: what a stay there collects, times the sum of its row.
    pub rewards: Vec<f64>,
    pub width: usize,
}

impl Embedded {
    pub fn empty(states: usize, width: usize, error: f64) -> Self {
        let (rows, sources, in_degrees) =
            (vec![Vec::new(); states], vec![Vec::new(); states], vec![0; states]);
        Self { rows, sources, in_degrees, entries: 0, error, rewards: vec![0.0; states * width], width }
    }

    /// Makes a state's weights probabilities, and its rewards those of one stay.
    pub fn normalise(&mut self, state: usize) {
        let total = sum(self.rows[state].iter().map(|&(_, weight)| weight));
        self.rows[state].iter_mut().for_each(|(_, weight)| *weight /= total);
        self.rewards[state * self.width..][..self.width].iter_mut().for_each(|reward| *reward /= total);
    }

    pub fn set_row(&mut self, state: usize, row: Vec<(u32, f64)>) {
        row.iter().for_each(|&(to, _)| self.link(state, to));
        self.rows[state] = row;
    }

    fn link(&mut self, from: usize, to: u32) {
        self.sources[to as usize].push(from as u32);
        self.in_degrees[to as usize] += 1;
        self.entries += 1;
    }

    pub fn take_row(&mut self, state: usize) -> Vec<(u32, f64)> {
        let row = std::mem::take(&mut self.rows[state]);
        row.iter().for_each(|&(to, _)| self.in_degrees[to as usize] -= 1);
        row
    }

    /// Markowitz's count: a bound on the entries that eliminating `state` adds.
    fn fill(&self, state: usize) -> u64 {
        u64::from(self.in_degrees[state]) * self.rows[state].len() as u64
    }

    /// Bypasses one state after another, as Grassmann, Taksar and Heyman (1985) do: a row is divided by
    /// its sum, never by 1 less its diagonal.
    pub async fn eliminate(
        &mut self,
        states: Range<usize>,
        room: usize,
        allowance: Allowance,
        counter: &mut WorkCounter,
    ) {
        let (room, end) = (room.min(MOST_FILL * self.entries), counter.spent() + allowance.left(counter) / 2);
        let most_entries = self.entries + room;
        let mut queue: BinaryHeap<_> =
            states.map(|state| Reverse((self.fill(state), state as u32))).collect();
        while let Some(Reverse((fill, state))) = queue.pop() {
            counter.tick(100).await;
            let state = state as usize;
            if self.fill(state) > fill {
                queue.push(Reverse((self.fill(state), state as u32)));
                continue;
            }
            if room == 0 || self.entries as u64 + fill > most_entries as u64 || counter.spent() > end {
                return;
            }
            self.normalise(state);
            let row = self.take_row(state);
            self.entries -= row.len();
            for source in std::mem::take(&mut self.sources[state]) {
                self.bypass(source as usize, state as u32, &row);
                counter.tick(60 + (8 * self.rows[source as usize].len() + self.width) as Work).await;
            }
        }
    }

    /// Replaces the entry of `source` for `state` by the ways on from there.
    fn bypass(&mut self, source: usize, state: u32, onward: &[(u32, f64)]) {
        let Ok(at) = self.rows[source].binary_search_by_key(&state, |&(to, _)| to) else { return };
        let mut old = std::mem::take(&mut self.rows[source]);
        let (_, weight) = old.remove(at);
        for reward in 0..self.width {
            self.rewards[source * self.width + reward] +=
                weight * self.rewards[state as usize * self.width + reward];
        }
        let mut row = Vec::with_capacity(old.len() + onward.len());
        let (mut old, mut underflows) = (old.into_iter().peekable(), false);
        for &(to, chance) in onward.iter().filter(|&&(to, _)| to as usize != source) {
            row.extend(std::iter::from_fn(|| old.next_if(|&(other, _)| other < to)));
            match (old.next_if(|&(other, _)| other == to), weight * chance) {
                (Some((_, known)), added) => row.push((to, known + added)),
                (None, added) if added < TINY => underflows = true,
                (None, added) => {
                    self.link(source, to);
                    row.push((to, added));
                }
            }
        }
        row.extend(old);
        if underflows {
            // To send more to the unexplored state, in place of less to others, only widens the bracket.
            let added = TINY * onward.len() as f64;
            match row.binary_search_by_key(&UNEXPLORED, |&(to, _)| to) {
                Ok(at) => row[at].1 += added,
                Err(at) => {
                    self.link(source, UNEXPLORED);
                    row.insert(at, (UNEXPLORED, added));
                }
            }
        }
        self.rows[source] = row;
        self.entries -= 1;
        self.error += 12.0 * ROUNDING;
    }
}

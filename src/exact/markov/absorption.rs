//! The probability of ever reaching the target.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::chain::{Chain, FAILED, FIRST, ROUNDING, UNEXPLORED, sum};
use super::distribution::{Error, NEGLIGIBLE, Totals, flushed};
use super::{AIM, Allowance};
use crate::exact::Bracket;
use crate::work::{Work, WorkCounter};

/// What an entry takes in its row and among the sources of its column, with room to grow.
const ENTRY_BYTES: usize = 40;
/// What a state takes besides.
const STATE_BYTES: usize = 200;

/// Elimination stops when it has added this many entries for each, and iteration takes over. More lets
/// it finish on denser chains, and makes each sweep dearer where it does not.
const MOST_FILL: usize = 8;

/// None if the allowance does not do.
pub async fn solve(chain: &Chain, allowance: Allowance, counter: &mut WorkCounter) -> Option<Bracket> {
    let room = allowance.bytes.checked_sub(least_bytes(chain))? / ENTRY_BYTES;
    let mut embedded = Embedded::new(chain, counter).await;
    let end = counter.spent() + allowance.left(counter) / 2;
    embedded.eliminate(room.min(MOST_FILL * embedded.entries), end, counter).await;
    Some(embedded.iterate(allowance, counter).await)
}

/// The memory that iteration alone takes.
pub fn least_bytes(chain: &Chain) -> usize {
    STATE_BYTES * chain.len() + ENTRY_BYTES * chain.rates.entries()
}

/// The chain of jumps. After the chain's states come one for "never" and one for the start.
struct Embedded {
    /// Weights by ascending column, without the diagonal. Empty for a state that is absorbing or gone.
    rows: Vec<Vec<(u32, f64)>>,
    /// By column: the rows that have or had an entry there.
    sources: Vec<Vec<u32>>,
    in_degrees: Vec<u32>,
    entries: usize,
    /// By the matrix-tree theorem, a relative change of ε in one row changes the answer by 2ε at most.
    error: f64,
}

impl Embedded {
    async fn new(chain: &Chain, counter: &mut WorkCounter) -> Self {
        let count = chain.len() + 2;
        let mut this = Self {
            rows: vec![Vec::new(); count],
            sources: vec![Vec::new(); count],
            in_degrees: vec![0; count],
            entries: 0,
            error: 2.0 * (chain.initial_error + chain.len() as f64 * chain.entry_error),
        };
        for state in 0..chain.len() {
            this.set_row(state, chain.rates.row(state).map(|(to, rate)| (to as u32, rate)).collect());
            counter.tick(50 + 30 * this.rows[state].len() as Work).await;
        }
        this.set_row(count - 1, (0..).zip(chain.initial.iter().copied()).filter(|it| it.1 > 0.0).collect());

        let (mut can_fail, mut pending) = (vec![false; count], vec![FAILED, UNEXPLORED]);
        while let Some(state) = pending.pop() {
            let sources = &this.sources[state as usize];
            pending
                .extend(sources.iter().filter(|&&it| !std::mem::replace(&mut can_fail[it as usize], true)));
            counter.tick(10 + 5 * sources.len() as Work).await;
        }
        for state in (FIRST as usize..chain.len()).filter(|&state| !can_fail[state]) {
            this.take_row(state);
            this.set_row(state, vec![(this.never() as u32, 1.0)]);
            counter.tick(100).await;
        }
        this
    }

    fn never(&self) -> usize {
        self.rows.len() - 2
    }

    fn set_row(&mut self, state: usize, row: Vec<(u32, f64)>) {
        row.iter().for_each(|&(to, _)| self.link(state, to));
        self.rows[state] = row;
    }

    fn link(&mut self, from: usize, to: u32) {
        self.sources[to as usize].push(from as u32);
        self.in_degrees[to as usize] += 1;
        self.entries += 1;
    }

    fn take_row(&mut self, state: usize) -> Vec<(u32, f64)> {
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
    async fn eliminate(&mut self, room: usize, end: Work, counter: &mut WorkCounter) {
        let most_entries = self.entries + room;
        let states = FIRST as usize..self.never();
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
            let mut row = self.take_row(state);
            normalise(&mut row);
            self.entries -= row.len();
            for source in std::mem::take(&mut self.sources[state]) {
                self.bypass(source as usize, state as u32, &row);
                counter.tick(60 + 8 * self.rows[source as usize].len() as Work).await;
            }
        }
    }

    /// Replaces the entry of `source` for `state` by the ways on from there.
    fn bypass(&mut self, source: usize, state: u32, onward: &[(u32, f64)]) {
        let Ok(at) = self.rows[source].binary_search_by_key(&state, |&(to, _)| to) else { return };
        let mut old = std::mem::take(&mut self.rows[source]);
        let (_, weight) = old.remove(at);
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

    /// Pushes the probability of the start through the states that are left, in Gauss–Seidel sweeps.
    /// What has not been absorbed when they stop is unknown.
    async fn iterate(mut self, allowance: Allowance, counter: &mut WorkCounter) -> Bracket {
        let (never, start) = (self.never(), self.never() + 1);
        let left: Vec<usize> =
            [start].into_iter().chain(0..never).filter(|&it| !self.rows[it].is_empty()).collect();
        for &state in &left {
            normalise(&mut self.rows[state]);
            counter.tick(5 * self.rows[state].len() as Work).await;
        }
        let mut masses = vec![0.0; self.rows.len()];
        masses[start] = 1.0;
        let mut error = Error { relative: self.error + 6.0 * left.len() as f64 * ROUNDING, lost: 0.0 };
        // An operation errs relative to one mass, and so by no more in that mass's share of the answer.
        let sweep_error = (self.entries + 2 * left.len()) as f64 * ROUNDING;
        loop {
            for &state in &left {
                let mass = std::mem::take(&mut masses[state]);
                if state != start && mass > 0.0 {
                    error.lost += mass - flushed(mass) + f64::MIN_POSITIVE;
                }
                self.rows[state]
                    .iter()
                    .for_each(|&(to, chance)| masses[to as usize] += flushed(mass) * chance);
                counter.tick(8 + 2 * self.rows[state].len() as Work).await;
            }
            error.relative += sweep_error;
            let moving = sum(left.iter().map(|&state| masses[state]));
            let [down, up, unknown] =
                [FAILED as usize, never, UNEXPLORED as usize].map(|state| masses[state]);
            let is_modest = counter.spent() <= allowance.modest;
            let wanted = if is_modest {
                AIM * (down.min(up) + unknown)
            } else {
                allowance.tolerance * (down + unknown)
            };
            if moving <= (wanted / 8.0).max(NEGLIGIBLE) || allowance.left(counter) == 0 {
                return Totals { masses: [down, up, unknown + moving], error }.bracket();
            }
        }
    }
}

/// The least weight that an entry may have, well above those that lose precision.
const TINY: f64 = 1e-280;

fn normalise(row: &mut [(u32, f64)]) {
    let total = sum(row.iter().map(|&(_, weight)| weight));
    row.iter_mut().for_each(|(_, weight)| *weight /= total);
}

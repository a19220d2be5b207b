//! The probability of ever reaching the target.

use super::chain::{Chain, FAILED, FIRST, ROUNDING, UNEXPLORED, sum};
use super::distribution::{Error, NEGLIGIBLE, Totals, flushed};
use super::embedded::{ENTRY_BYTES, Embedded, STATE_BYTES};
use super::{AIM, Allowance};
use crate::exact::Bracket;
use crate::work::{Work, WorkCounter};

/// None if the allowance does not do.
pub async fn solve(chain: &Chain, allowance: Allowance, counter: &mut WorkCounter) -> Option<Bracket> {
    let room = allowance.bytes.checked_sub(least_bytes(chain))? / ENTRY_BYTES;
    let mut embedded = Embedded::new(chain, counter).await;
    embedded.eliminate(FIRST as usize..embedded.never(), room, allowance, counter).await;
    Some(embedded.iterate(allowance, counter).await)
}

/// The memory that iteration alone takes.
pub fn least_bytes(chain: &Chain) -> usize {
    STATE_BYTES * chain.len() + ENTRY_BYTES * chain.rates.entries()
}

impl Embedded {
    /// After the chain's states come one for "never" and one for the start.
    async fn new(chain: &Chain, counter: &mut WorkCounter) -> Self {
        let count = chain.len() + 2;
        let mut this =
            Self::empty(count, 0, 2.0 * (chain.initial_error + chain.len() as f64 * chain.entry_error));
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

    /// Pushes the probability of the start through the states that are left, in Gauss–Seidel sweeps.
    /// What has not been absorbed when they stop is unknown.
    async fn iterate(mut self, allowance: Allowance, counter: &mut WorkCounter) -> Bracket {
        let (never, start) = (self.never(), self.never() + 1);
        let left: Vec<usize> =
            [start].into_iter().chain(0..never).filter(|&it| !self.rows[it].is_empty()).collect();
        for &state in &left {
            self.normalise(state);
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

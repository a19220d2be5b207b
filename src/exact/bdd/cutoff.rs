//! Conjunctions that are truncated by probability, to one side.
//!
//! They run level by level, so that the chance of reaching a pair of cofactors is known before the pair
//! is expanded. A pair that can change the probability by less than a cutoff is replaced with a bound.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::Literal;
use super::evaluate::probability_of;
use super::table::{BATCH, Exhausted, Table};
use crate::exact::Probability;
use crate::work::{Work, WorkCounter};

/// The most pairs in one conjunction. More allow a lower cutoff, but their index grows without a pause.
const MOST_PAIRS: usize = 800_000;

/// The cost of taking up a pair.
const PAIR: Work = 250;

#[derive(Clone, Copy)]
pub enum Side {
    /// The result implies the conjunction.
    Lower,
    /// The conjunction implies the result.
    Upper,
}

/// Two diagrams whose conjunction is wanted.
struct Pair {
    operands: [Literal; 2],
    /// The chance of the paths that lead to it.
    reach: f64,
    result: Literal,
}

#[derive(Default)]
struct Pairs {
    list: Vec<Pair>,
    places: FxHashMap<[Literal; 2], u32>,
    /// The levels and places of those still to take up, the top level first.
    pending: BinaryHeap<Reverse<(u32, u32)>>,
}

impl Pairs {
    /// Adds paths that lead to `a` and `b`. Returns the pair's place.
    fn reach(&mut self, [a, b]: [Literal; 2], chance: f64, table: &Table) -> u32 {
        let operands = [a.min(b), a.max(b)];
        let place = *self.places.entry(operands).or_insert_with(|| {
            let (place, result) = (self.list.len() as u32, a.trivial_and(b));
            if result.is_none() {
                self.pending.push(Reverse((table.cofactors(operands).0, place)));
            }
            self.list.push(Pair { operands, reach: 0.0, result: result.unwrap_or(Literal::FALSE) });
            place
        });
        self.list[place as usize].reach += chance;
        place
    }
}

/// The *mode* is the case in which every variable has its likelier value.
pub struct TruncatingTable<'a> {
    pub table: Table,
    /// By level.
    variables: &'a [Probability],
    /// By level: the function that holds while all variables from there down are as in the mode.
    modes: Vec<Literal>,
    /// By entry.
    probabilities: Vec<Probability>,
    holds_in_mode: Vec<bool>,
    most_pairs: usize,
    until: Work,
}

fn is_likely(probability: Probability) -> bool {
    probability.value > probability.complement
}

impl<'a> TruncatingTable<'a> {
    /// It takes no more memory than a plain table of `entries`, and works until a counter has spent `until`.
    pub fn new(variables: &'a [Probability], entries: usize, until: Work) -> Self {
        // Half of the memory is left for probabilities, pairs, and the caller's result.
        let mut table = Table::new(variables.len(), (entries / 2).max(2 * variables.len() + 1));
        let (mut modes, mut below) = (vec![Literal::TRUE; variables.len()], Literal::TRUE);
        for (level, &variable) in variables.iter().enumerate().rev() {
            let (high, low) =
                if is_likely(variable) { (below, Literal::FALSE) } else { (Literal::FALSE, below) };
            below = table.decide(level as u32, high, low);
            modes[level] = below;
        }
        let (probabilities, holds_in_mode) = (vec![Probability::ONE], vec![true]);
        let most_pairs = MOST_PAIRS.min(entries / 12);
        let mut this = Self { table, variables, modes, probabilities, holds_in_mode, most_pairs, until };
        this.evaluate(usize::MAX);
        this
    }

    pub fn probability(&self, function: Literal) -> Probability {
        probability_of(function, &self.probabilities)
    }

    fn holds_in_mode(&self, function: Literal) -> bool {
        self.holds_in_mode[function.index()] != function.is_negated()
    }

    /// Whether two more conjunctions might not fit.
    pub fn is_crowded(&self) -> bool {
        self.table.entries.len() + 2 * self.most_pairs > self.table.limit
    }

    pub async fn collect_garbage(&mut self, roots: &mut [Literal], counter: &mut WorkCounter) {
        let mut all = [&self.modes[..], roots].concat();
        self.table.collect_garbage(&mut all, counter).await;
        roots.copy_from_slice(&all.split_off(self.modes.len()));
        self.modes = all;
        self.probabilities.truncate(1);
        self.holds_in_mode.truncate(1);
        while self.probabilities.len() < self.table.entries.len() {
            counter.tick(self.evaluate(BATCH)).await;
        }
    }

    /// Evaluates at most so many of the entries that are new.
    fn evaluate(&mut self, most: usize) -> Work {
        let known = self.probabilities.len();
        self.probabilities.reserve_exact(self.table.room() - known);
        for entry in self.table.entries[known..].iter().take(most) {
            let variable = self.variables[entry.level as usize];
            self.probabilities
                .push(variable.select(self.probability(entry.high), self.probability(entry.low)));
            let likelier = if is_likely(variable) { entry.high } else { entry.low };
            self.holds_in_mode.push(self.holds_in_mode(likelier));
        }
        20 * (self.probabilities.len() - known) as Work
    }

    /// A bound on a conjunction that needs no new decision, and the most that its probability is off.
    fn bound(&self, [a, b]: [Literal; 2], level: u32, side: Side) -> (Literal, f64) {
        let [first, second] = [a, b].map(|operand| self.probability(operand));
        let is_first_rarer = (first.value, second.complement) < (second.value, first.complement);
        let (rarer, least, other) = if is_first_rarer { (a, first, second) } else { (b, second, first) };
        match side {
            Side::Lower if self.holds_in_mode(a) && self.holds_in_mode(b) => {
                let mode = self.modes[level as usize];
                (mode, least.value.min(self.probability(mode).complement))
            }
            Side::Lower => (Literal::FALSE, least.value),
            Side::Upper => (rarer, least.value.min(other.complement)),
        }
    }

    pub async fn and(
        &mut self,
        operands: [Literal; 2],
        side: Side,
        mut cutoff: f64,
        counter: &mut WorkCounter,
    ) -> Result<Literal, Exhausted> {
        let (mut pairs, mut expanded, mut crowd) = (Pairs::default(), Vec::new(), self.most_pairs / 2);
        pairs.reach(operands, 1.0, &self.table);
        while let Some(Reverse((level, place))) = pairs.pending.pop() {
            let Pair { operands, reach, .. } = pairs.list[place as usize];
            let (bound, error) = self.bound(operands, level, side);
            if reach * error < cutoff || pairs.list.len() >= self.most_pairs {
                pairs.list[place as usize].result = bound;
            } else {
                let ((_, highs, lows), variable) =
                    (self.table.cofactors(operands), self.variables[level as usize]);
                let high = pairs.reach(highs, reach * variable.value, &self.table);
                let low = pairs.reach(lows, reach * variable.complement, &self.table);
                expanded.push([place, level, high, low]);
            }
            // The levels below need pairs too, so the cutoff rises as these run out.
            if pairs.list.len() > crowd {
                cutoff *= 4.0;
                crowd += 2 + self.most_pairs.saturating_sub(crowd) / 5;
            }
            counter.tick(PAIR).await;
            if counter.spent() >= self.until {
                return Err(Exhausted::Work);
            }
        }
        while self.table.entries.len() + expanded.len() > self.table.room() {
            self.table.grow(counter).await?;
        }
        for batch in expanded.rchunks(BATCH) {
            for &[place, level, high, low] in batch.iter().rev() {
                let [high, low] = [high, low].map(|place| pairs.list[place as usize].result);
                pairs.list[place as usize].result = self.table.decide(level, high, low);
            }
            counter.tick(self.evaluate(BATCH) + batch.len() as Work * self.table.step_work() / 2).await;
        }
        Ok(pairs.list[0].result)
    }
}

//! From a model's steps to its chain, likeliest state first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Obstacle;
use super::chain::{Chain, FAILED, FIRST, Jump, Label, Matrix, ROUNDING, UNEXPLORED, sum};
use super::outcomes::Outcomes;
use super::steps::Steps;
use crate::model::Slot;
use crate::work::{Work, WorkCounter};

/// The outcomes of one step after time 0 may take this much to list, and the rest stay unexplored.
/// More would narrow the bracket of a step with dozens of choices, at that cost in every state.
const OUTCOME_BYTES: usize = 1 << 17;

/// What the solvers' vectors take for each explored state.
const VECTOR_BYTES: usize = 64;

/// A state that has been reached.
#[derive(Clone, Copy)]
struct Found {
    /// Its probability at time 0.
    initial: f64,
    /// A rough probability that it is ever visited, from the paths found so far.
    weight: f64,
    /// The steps on the shortest of those paths.
    depth: u32,
    /// Its number in the chain; [`UNEXPLORED`] until it has a row there.
    number: u32,
}

const NEW: Found = Found { initial: 0.0, weight: 0.0, depth: u32::MAX, number: UNEXPLORED };

pub struct Explorer<'a> {
    pub steps: Steps<'a>,
    bound: f64,
    /// By state, as `steps` numbers them. So do the columns of the matrices, but not their rows.
    found: Vec<Found>,
    /// States after the bits of their weights. Some have been expanded since.
    queue: BinaryHeap<(u64, Reverse<u32>)>,
    labels: Vec<Label>,
    rates: Matrix,
    /// By periodic timer.
    jumps: Vec<Matrix>,
    /// The outcomes of time 0, and how many have been taken.
    starts: Outcomes,
    started: u32,
    outcomes: Outcomes,
    drops_outcomes: bool,
    most_bytes: usize,
    pub work: Work,
    row: Vec<(u32, f64)>,
}

impl<'a> Explorer<'a> {
    pub fn new(steps: Steps<'a>, bound: f64, most_bytes: usize) -> Self {
        let mut explorer = Self {
            bound,
            found: vec![Found { number: FAILED, ..NEW }, NEW],
            queue: BinaryHeap::new(),
            labels: vec![Label::Down, Label::Unknown],
            rates: Matrix::new(),
            jumps: steps.periodics.iter().map(|_| Matrix::new()).collect(),
            starts: Outcomes::default(),
            started: 0,
            outcomes: Outcomes::default(),
            drops_outcomes: false,
            most_bytes,
            work: 0,
            row: Vec::new(),
            steps,
        };
        for absorbing in [FAILED, UNEXPLORED] {
            explorer.rates.push(&mut Vec::new());
            explorer.jumps.iter_mut().for_each(|jump| jump.push(&mut vec![(absorbing, 1.0)]));
        }
        explorer.starts.begin();
        explorer
    }

    /// The memory that it may take together with its chain. Tables that grow can be half empty.
    pub fn bytes(&self) -> usize {
        let matrices: usize = self.jumps.iter().chain([&self.rates]).map(Matrix::bytes).sum();
        let states = self.steps.bytes() + size_of_val(&self.found[..]) + 16 * self.queue.len();
        2 * (states + self.starts.bytes()) + 3 * matrices + VECTOR_BYTES * self.labels.len()
    }

    pub fn is_complete(&self) -> bool {
        self.starts.peek().is_none() && self.labels.len() == self.found.len()
    }

    /// Some memory is kept back for the state being expanded, and for a table while it moves.
    pub fn can_grow(&self) -> bool {
        !self.is_complete() && self.bytes() <= self.most_bytes / 4 * 3
    }

    /// Goes on for about this much work.
    pub async fn explore(&mut self, work: Work, counter: &mut WorkCounter) -> Result<(), Obstacle> {
        let (began, end) = (counter.spent(), counter.spent().saturating_add(work));
        while self.can_grow() && counter.spent() <= end {
            let weight = self.queue.peek().map_or(0.0, |&(bits, _)| f64::from_bits(bits));
            if self.starts.peek().is_some_and(|chance| chance >= weight) {
                self.starts.advance();
                self.started += 1;
                let state = self.steps.start(&mut self.starts, counter)?;
                self.reach(state, self.starts.chance(), 0);
                self.found[state as usize].initial += self.starts.chance();
            } else if let Some((_, Reverse(state))) = self.queue.pop()
                && self.found[state as usize].number == UNEXPLORED
            {
                self.expand(state, end.saturating_add(work), counter).await?;
            }
            counter.tick(50).await;
        }
        self.work += counter.spent() - began;
        Ok(())
    }

    pub async fn chain(&mut self, counter: &mut WorkCounter) -> Chain {
        let found = &self.found;
        let number = |state: usize| found[state].number;
        let mut initial = vec![0.0; self.labels.len()];
        initial[UNEXPLORED as usize] = self.starts.rest();
        found.iter().for_each(|found| initial[found.number as usize] += found.initial);
        counter.tick((2 * found.len() + self.starts.bytes() / 8) as Work).await;
        let mut jumps = Vec::new();
        for (periodic, jump) in self.steps.periodics.iter().zip(&self.jumps) {
            jumps.push(Jump {
                period: periodic.period,
                probabilities: jump.renumbered(number, counter).await,
            });
        }
        // A choice is a sum, a quotient and a product. An entry is a rate times those, summed twice.
        let error = |outcomes: &Outcomes| (8.0 + 5.0 * f64::from(outcomes.most_choices)) * ROUNDING;
        Chain {
            labels: self.labels.clone(),
            initial,
            rates: self.rates.renumbered(number, counter).await,
            jumps,
            initial_error: error(&self.starts) + 2.0 * f64::from(self.started) * ROUNDING,
            entry_error: error(&self.outcomes),
            is_truncated: !self.is_complete() || self.drops_outcomes,
        }
    }

    /// Gives a state its rows. Past the work `end` or the memory, its other steps stay unexplored.
    async fn expand(&mut self, state: u32, end: Work, counter: &mut WorkCounter) -> Result<(), Obstacle> {
        self.found[state as usize].number = self.labels.len() as u32;
        self.labels.push(self.steps.load(state, counter));
        for slot in self.steps.slots() {
            let Some(exits) = self.steps.exits(slot) else { continue };
            if self.is_spent(end, counter) {
                self.leave_unexplored(exits.fire + exits.advance);
                continue;
            }
            if exits.advance > 0.0 {
                self.row.push((self.steps.advance(slot, counter), exits.advance));
                counter.tick(0).await;
            }
            if exits.fire > 0.0 {
                self.fire(slot, exits.fire, end, counter).await?;
            }
        }
        self.row.retain(|&(to, _)| to != state);
        // The n-th step must also come in time, which makes a Poisson term of a path's weight.
        let haste = f64::from(self.found[state as usize].depth + 1) / self.bound;
        self.spread(state, sum(self.row.iter().map(|&(_, rate)| rate)).max(haste));
        self.rates.push(&mut self.row);
        for jump in 0..self.jumps.len() {
            let periodic = self.steps.periodics[jump];
            if self.steps.is_running(periodic) {
                self.fire(periodic.slot, 1.0, end, counter).await?;
                self.spread(state, 1.0);
            } else {
                self.row.push((state, 1.0));
            }
            self.jumps[jump].push(&mut self.row);
        }
        Ok(())
    }

    fn is_spent(&self, end: Work, counter: &WorkCounter) -> bool {
        counter.spent() > end || self.bytes() > self.most_bytes / 8 * 7
    }

    fn leave_unexplored(&mut self, rate: f64) {
        if rate > 0.0 {
            self.row.push((UNEXPLORED, rate));
            self.drops_outcomes = true;
        }
    }

    /// Adds to the row the outcomes of firing `slot`. Their entries are positive even where they underflow.
    async fn fire(
        &mut self,
        slot: Slot,
        rate: f64,
        end: Work,
        counter: &mut WorkCounter,
    ) -> Result<(), Obstacle> {
        let share = |chance: f64| (rate * chance).max(f64::MIN_POSITIVE);
        self.outcomes.begin();
        while self.outcomes.advance() {
            let to = self.steps.fire(slot, &mut self.outcomes, counter)?;
            self.row.push((to, share(self.outcomes.chance())));
            counter.tick(50).await;
            let has_more = self.outcomes.peek().is_some();
            if has_more && (self.outcomes.bytes() > OUTCOME_BYTES || self.is_spent(end, counter)) {
                self.leave_unexplored(share(self.outcomes.rest()));
                break;
            }
        }
        Ok(())
    }

    /// Passes the weight of a state on along its row, whose entries are shares of `total`.
    fn spread(&mut self, from: u32, total: f64) {
        let Found { weight, depth, .. } = self.found[from as usize];
        for entry in 0..self.row.len() {
            let (to, value) = self.row[entry];
            self.reach(to, weight * (value / total), depth + 1);
        }
    }

    fn reach(&mut self, state: u32, weight: f64, depth: u32) {
        self.found.resize(self.found.len().max(state as usize + 1), NEW);
        let found = &mut self.found[state as usize];
        if state >= FIRST && found.number == UNEXPLORED {
            let (before, is_new) = (found.weight, found.depth == NEW.depth);
            (found.weight, found.depth) = ((before + weight).min(1.0), found.depth.min(depth));
            // It is queued again only when its exponent grows.
            if is_new || found.weight.to_bits() >> 52 != before.to_bits() >> 52 {
                self.queue.push((found.weight.to_bits(), Reverse(state)));
            }
        }
    }
}

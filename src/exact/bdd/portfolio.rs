//! Building a module's diagram under several variable orders at once, until one of them is done.

use super::formula::Node;
use super::order::Heuristic;
use super::program::Program;
use super::table::{Exhausted, Table};
use super::{Bdd, Literal};
use crate::work::{Work, WorkCounter};

/// What the first order may spend on each step of its program before others are tried. More saves
/// setting them up, and wastes more on a bad first order.
const HEAD_START: Work = 2000;

/// The order that has been quickest gets this many times the work of each other one. More is faster
/// when it goes on to win, and slower when it does not.
const LEAD: Work = 8;

/// A module's diagram under one order, as far as it has come.
struct Attempt {
    program: Program,
    table: Table,
    /// The diagrams of the program's values so far.
    values: Vec<Literal>,
    /// All its work so far, and what that was as each step ended.
    work: Work,
    works: Vec<Work>,
}

impl Attempt {
    async fn new(nodes: &[Node], heuristic: Heuristic, entries: usize, counter: &mut WorkCounter) -> Self {
        let program = Program::new(nodes, &heuristic.order(nodes, counter).await, counter).await;
        let variables = program.variables.len();
        Self {
            table: Table::new(variables, entries),
            values: (0..=variables).map(Literal::new).collect(),
            program,
            work: 0,
            works: Vec::new(),
        }
    }

    async fn finish(self, counter: &mut WorkCounter) -> Bdd {
        let root = self.program.output.renamed(&self.values);
        Bdd::from_table(&self.table, [root; 2], &self.program.variables, counter).await
    }

    fn steps_done(&self) -> usize {
        self.values.len() - self.program.variables.len() - 1
    }

    /// The work that it took for so many steps; at least all so far, if it has not got there.
    fn work_for(&self, steps: usize) -> Work {
        self.works.get(steps - 1).copied().unwrap_or(self.work)
    }

    async fn advance(&mut self, until: Work, counter: &mut WorkCounter) -> Result<(), Exhausted> {
        let mut is_collected = false;
        while let Some(step) = self.program.steps.get(self.steps_done()) {
            let (operands, before) = (step.map(|operand| operand.renamed(&self.values)), counter.spent());
            let result = self.table.and(operands, until, counter).await;
            self.work += counter.spent() - before;
            match result {
                Ok(value) => {
                    self.works.push(self.work);
                    self.values.push(value);
                    is_collected = false;
                }
                Err(Exhausted::Memory) if !is_collected => {
                    let done = self.steps_done();
                    self.program.forget(&mut self.values, done, Literal::TRUE);
                    self.table.collect_garbage(&mut self.values, counter).await;
                    is_collected = true;
                }
                Err(exhausted) => return Err(exhausted),
            }
        }
        Ok(())
    }
}

/// The diagram under the first order alone, if that is done before `counter` has spent `until`.
pub async fn try_first_order(
    nodes: &[Node],
    entries: usize,
    until: Work,
    counter: &mut WorkCounter,
) -> Option<Bdd> {
    let mut attempt = Attempt::new(nodes, Heuristic::ALL[0], entries, counter).await;
    attempt.advance(until, counter).await.ok()?;
    Some(attempt.finish(counter).await)
}

/// The diagram under the order that is done first, within `entries` in all tables together.
pub async fn try_all_orders(
    nodes: &[Node],
    entries: usize,
    until: Work,
    counter: &mut WorkCounter,
) -> Option<Bdd> {
    let mut attempts = vec![Attempt::new(nodes, Heuristic::ALL[0], entries, counter).await];
    let mut share = HEAD_START * (1 + attempts[0].program.steps.len() as Work) / LEAD;
    let mut untried = &Heuristic::ALL[1..];
    while !attempts.is_empty() {
        let mut rank = 0;
        while rank < attempts.len() {
            let taken: usize = attempts.iter().map(|attempt| attempt.table.room()).sum();
            let attempt = &mut attempts[rank];
            attempt.table.limit = entries.saturating_sub(taken - attempt.table.room());
            let work = if rank == 0 { LEAD * share } else { share };
            match attempt.advance(until.min(counter.spent() + work), counter).await {
                Ok(()) => return Some(attempts.swap_remove(rank).finish(counter).await),
                Err(Exhausted::Memory) => drop(attempts.pop()),
                Err(Exhausted::Work) if counter.spent() >= until => return None,
                Err(Exhausted::Work) => rank += 1,
            }
        }
        // The leader has had the most work, so two are compared at the first step that one of them lacks.
        for rank in 1..attempts.len() {
            let steps = attempts[0].steps_done().min(attempts[rank].steps_done()) + 1;
            if attempts[rank].work_for(steps) < attempts[0].work_for(steps) {
                attempts.swap(0, rank);
            }
        }
        for &heuristic in std::mem::take(&mut untried) {
            attempts.push(Attempt::new(nodes, heuristic, 0, counter).await);
        }
        share += share / 2;
    }
    None
}

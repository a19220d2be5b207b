//! A module as a sequence of two-input conjunctions, which is all that a table of decisions computes.

use std::cmp::Reverse;

use super::Literal;
use super::formula::{Node, Operator};
use crate::work::WorkCounter;

/// Its values are numbered: the constant, then the variables by level, then the steps.
pub struct Program {
    /// By level: the node of the whole formula that it tests.
    pub variables: Vec<usize>,
    pub steps: Vec<[Literal; 2]>,
    pub output: Literal,
    /// By value: the number of steps after which it is no longer needed.
    lifetimes: Vec<u32>,
}

impl Program {
    /// An upper bound on the number of values, whatever the order.
    pub fn length(nodes: &[Node]) -> u64 {
        let length = |node: &Node| match (node.operator, node.inputs.len() as u64) {
            (Operator::True | Operator::Variable(_), _) => 1,
            (Operator::And, inputs) => inputs,
            (Operator::AtLeast(count), inputs) => 2 * count as u64 * (inputs + 1 - count as u64),
            (Operator::Xor, inputs) => 3 * inputs,
        };
        nodes.iter().map(length).sum()
    }

    pub async fn new(nodes: &[Node], order: &[usize], counter: &mut WorkCounter) -> Self {
        let length = Self::length(nodes) as usize;
        let mut program = Self {
            variables: Vec::with_capacity(order.len()),
            steps: Vec::with_capacity(length),
            output: Literal::TRUE,
            lifetimes: Vec::with_capacity(length),
        };
        program.lifetimes.resize(1 + order.len(), 0);
        // By node: its value, and the first and last level that it depends on.
        let (mut names, mut levels) = (vec![Literal::TRUE; nodes.len()], vec![(0, 0); nodes.len()]);
        for (level, &index) in order.iter().enumerate() {
            let Operator::Variable(variable) = nodes[index].operator else {
                unreachable!("only variables are ordered")
            };
            program.variables.push(variable);
            (names[index], levels[index]) = (Literal::new(1 + level), (level, level));
        }
        for (index, node) in nodes.iter().enumerate().filter(|(_, node)| !node.inputs.is_empty()) {
            // From the bottom up, so that a step need not rebuild what the earlier ones made.
            let mut inputs = node.inputs.clone();
            inputs.sort_by_key(|input| Reverse(levels[input.index()]));
            let spans: Vec<_> = inputs.iter().map(|input| levels[input.index()]).collect();
            levels[index] =
                spans.iter().fold((usize::MAX, 0), |all, own| (all.0.min(own.0), all.1.max(own.1)));
            inputs.iter_mut().for_each(|input| *input = input.renamed(&names));
            names[index] = match node.operator {
                Operator::AtLeast(count) => program.at_least(count, &inputs, counter).await,
                Operator::Xor => inputs.iter().fold(Literal::FALSE, |rest, &input| program.xor(input, rest)),
                _ => program.all(&inputs, &spans),
            };
            counter.tick(2 * node.work()).await;
        }
        program.output = names[nodes.len() - 1];
        program.lifetimes[program.output.index()] = u32::MAX;
        program
    }

    /// Overwrites the values that are no longer needed once so many steps are `done`.
    pub fn forget<T: Copy>(&self, values: &mut [T], done: usize, blank: T) {
        for (value, &lifetime) in values.iter_mut().zip(&self.lifetimes) {
            if lifetime as usize <= done {
                *value = blank;
            }
        }
    }

    fn and(&mut self, a: Literal, b: Literal) -> Literal {
        if let Some(result) = a.trivial_and(b) {
            return result;
        }
        self.steps.push([a, b]);
        self.lifetimes[a.index()] = self.steps.len() as u32;
        self.lifetimes[b.index()] = self.steps.len() as u32;
        self.lifetimes.push(0);
        Literal::new(self.lifetimes.len() - 1)
    }

    /// An input that lies wholly above the one before joins it at the cost of its own size. The others
    /// are joined in a balanced tree, where few steps have large operands.
    fn all(&mut self, inputs: &[Literal], spans: &[(usize, usize)]) -> Literal {
        let mut runs: Vec<Literal> = Vec::new();
        for (place, &input) in inputs.iter().enumerate() {
            match runs.last_mut() {
                Some(run) if spans[place].1 < spans[place - 1].0 => *run = self.and(input, *run),
                _ => runs.push(input),
            }
        }
        while runs.len() > 1 {
            runs = runs.chunks(2).map(|pair| self.and(pair[0], pair[pair.len() - 1])).collect();
        }
        runs[0]
    }

    fn xor(&mut self, a: Literal, b: Literal) -> Literal {
        let (both, neither) = (self.and(a, b), self.and(!a, !b));
        self.and(!both, !neither)
    }

    async fn at_least(&mut self, count: usize, inputs: &[Literal], counter: &mut WorkCounter) -> Literal {
        // `reached[k]`: at least k of the inputs taken so far, for the k that can still matter.
        let mut reached = vec![Literal::FALSE; count + 1];
        reached[0] = Literal::TRUE;
        for (taken, &input) in (1..).zip(inputs) {
            for k in (count.saturating_sub(inputs.len() - taken).max(1)..=count.min(taken)).rev() {
                let with = self.and(input, reached[k - 1]);
                reached[k] = !self.and(!with, !reached[k]);
                counter.spend(20);
            }
            counter.tick(0).await;
        }
        reached[count]
    }
}

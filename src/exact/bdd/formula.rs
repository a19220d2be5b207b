//! Circuits in a normal form: no constant inputs, no two gates alike, and `or` as a negated `and`.

use rustc_hash::FxHashMap;

use super::Literal;
use crate::decompose::{Circuit, Gate};
use crate::work::{Work, WorkCounter};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    True,
    Variable(usize),
    And,
    /// More than one input, and fewer than all.
    AtLeast(usize),
    Xor,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub operator: Operator,
    pub inputs: Vec<Literal>,
}

impl Node {
    pub fn without_inputs(operator: Operator) -> Self {
        Self { operator, inputs: Vec::new() }
    }

    /// The cost of visiting it in one pass over a formula.
    pub fn work(&self) -> Work {
        50 + 20 * self.inputs.len() as Work
    }
}

/// Inputs come before their gates.
pub struct Formula {
    pub nodes: Vec<Node>,
    pub root: Literal,
}

impl Formula {
    pub async fn new(circuit: &Circuit, counter: &mut WorkCounter) -> Self {
        let mut builder = Builder::new();
        let mut names: Vec<Literal> = Vec::with_capacity(circuit.gates.len());
        for gate in &circuit.gates {
            let renamed = |inputs: &[usize]| inputs.iter().map(|&input| names[input]).collect();
            let (name, inputs) = match gate {
                Gate::Leaf(leaf) => (builder.add(Operator::Variable(*leaf), Vec::new()), 0),
                Gate::AtLeast(count, inputs) => (builder.at_least(*count, renamed(inputs)), inputs.len()),
                Gate::Not(input) => (!names[*input], 1),
                Gate::Xor(inputs) => (builder.xor(renamed(inputs)), inputs.len()),
            };
            names.push(name);
            counter.tick(100 + 20 * inputs as Work).await;
        }
        builder.finish(names.last().copied().unwrap_or(Literal::FALSE))
    }

    /// By node: how often the root's formula has it as an input. The root itself counts once.
    pub async fn fanouts(&self, counter: &mut WorkCounter) -> Vec<u32> {
        let mut fanouts = vec![0; self.nodes.len()];
        fanouts[self.root.index()] = 1;
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if fanouts[index] > 0 {
                node.inputs.iter().for_each(|input| fanouts[input.index()] += 1);
            }
            counter.tick(node.work() / 8).await;
        }
        fanouts
    }
}

pub struct Builder {
    pub nodes: Vec<Node>,
    known: FxHashMap<Node, Literal>,
}

impl Builder {
    pub fn new() -> Self {
        Self { nodes: vec![Node::without_inputs(Operator::True)], known: FxHashMap::default() }
    }

    pub fn finish(self, root: Literal) -> Formula {
        Formula { nodes: self.nodes, root }
    }

    pub fn add(&mut self, operator: Operator, inputs: Vec<Literal>) -> Literal {
        match operator {
            Operator::True => Literal::TRUE,
            Operator::Variable(_) => self.intern(operator, inputs),
            Operator::And => self.and(inputs),
            Operator::AtLeast(count) => self.at_least(count, inputs),
            Operator::Xor => self.xor(inputs),
        }
    }

    pub fn and(&mut self, mut inputs: Vec<Literal>) -> Literal {
        inputs.retain(|&input| input != Literal::TRUE);
        inputs.sort_unstable();
        inputs.dedup();
        match inputs[..] {
            [] => Literal::TRUE,
            [only] => only,
            [Literal::FALSE, ..] => Literal::FALSE,
            _ if inputs.windows(2).any(|pair| pair[0] == !pair[1]) => Literal::FALSE,
            _ => self.intern(Operator::And, inputs),
        }
    }

    pub fn or(&mut self, inputs: Vec<Literal>) -> Literal {
        !self.and(inputs.into_iter().map(|input| !input).collect())
    }

    fn at_least(&mut self, count: usize, mut inputs: Vec<Literal>) -> Literal {
        let count = count.saturating_sub(inputs.iter().filter(|&&input| input == Literal::TRUE).count());
        inputs.retain(|input| input.index() != 0);
        inputs.sort_unstable();
        match count {
            0 => Literal::TRUE,
            1 => self.or(inputs),
            _ if count == inputs.len() => self.and(inputs),
            _ if count > inputs.len() => Literal::FALSE,
            _ => self.intern(Operator::AtLeast(count), inputs),
        }
    }

    fn xor(&mut self, mut inputs: Vec<Literal>) -> Literal {
        let negate =
            inputs.iter().filter(|&&input| input.is_negated() != (input.index() == 0)).count() % 2 == 1;
        inputs.sort_unstable();
        let odd: Vec<Literal> = inputs
            .chunk_by(|a, b| a.index() == b.index())
            .filter(|run| run.len() % 2 == 1 && run[0].index() != 0)
            .map(|run| Literal::new(run[0].index()))
            .collect();
        match odd[..] {
            [] => Literal::FALSE ^ negate,
            [only] => only ^ negate,
            _ => self.intern(Operator::Xor, odd) ^ negate,
        }
    }

    fn intern(&mut self, operator: Operator, inputs: Vec<Literal>) -> Literal {
        *self.known.entry(Node { operator, inputs }).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            Literal::new(self.nodes.len() - 1)
        })
    }
}

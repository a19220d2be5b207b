//! Modules: gates whose descendants the rest of a formula reaches only through them.
//!
//! Dutuit and Rauzy (1996) date the visits of one depth-first search. A gate is a module if all
//! visits to its descendants fall between entering and leaving it.

use super::Literal;
use super::formula::{Builder, Formula, Node, Operator};
use crate::work::WorkCounter;

/// The dates of the first and the last of some visits.
#[derive(Clone, Copy, Default)]
struct Span {
    first: u32,
    last: u32,
}

impl Span {
    fn join(self, other: Self) -> Self {
        Self { first: self.first.min(other.first), last: self.last.max(other.last) }
    }

    fn contains(self, other: Self) -> bool {
        self.first < other.first && other.last < self.last
    }
}

#[derive(Clone, Copy, Default)]
struct Visits {
    /// From entering a node for the first time to leaving it; 0 if the root does not reach it.
    inside: Span,
    /// All visits to it and its descendants.
    all: Span,
}

async fn visits(formula: &Formula, counter: &mut WorkCounter) -> Vec<Visits> {
    let mut visits = vec![Visits::default(); formula.nodes.len()];
    let (mut pending, mut date) = (vec![(formula.root.index(), false)], 0);
    while let Some((index, is_leaving)) = pending.pop() {
        date += 1;
        let Visits { inside, all } = &mut visits[index];
        all.last = date;
        if is_leaving {
            inside.last = date;
        } else if inside.first == 0 {
            (inside.first, all.first) = (date, date);
            pending.push((index, true));
            pending.extend(formula.nodes[index].inputs.iter().map(|input| (input.index(), false)));
        }
        counter.tick(10).await;
    }
    for (index, node) in formula.nodes.iter().enumerate() {
        visits[index].all =
            node.inputs.iter().fold(visits[index].all, |all, input| all.join(visits[input.index()].all));
        counter.tick(node.work() / 8).await;
    }
    visits
}

/// Gives a gate of their own to those inputs of an `and` that form a module without the others.
pub async fn group_inputs(formula: &Formula, counter: &mut WorkCounter) -> Formula {
    let visits = visits(formula, counter).await;
    let (mut builder, mut names) = (Builder::new(), vec![Literal::TRUE; formula.nodes.len()]);
    for (index, node) in formula.nodes.iter().enumerate().filter(|&(index, _)| visits[index].inside.first > 0)
    {
        let mut inputs = Vec::new();
        if node.operator == Operator::And {
            let mut modules = Vec::new();
            for (span, group) in overlapping(&node.inputs, &visits) {
                let group = group.iter().map(|input| input.renamed(&names));
                if visits[index].inside.contains(span) {
                    modules.push(builder.and(group.collect()));
                } else {
                    inputs.extend(group);
                }
            }
            inputs.push(builder.and(modules));
        } else {
            inputs.extend(node.inputs.iter().map(|input| input.renamed(&names)));
        }
        names[index] = builder.add(node.operator, inputs);
        counter.tick(4 * node.work()).await;
    }
    builder.finish(formula.root.renamed(&names))
}

/// Splits `inputs` into groups whose visits do not overlap, and which therefore share nothing.
fn overlapping(inputs: &[Literal], visits: &[Visits]) -> Vec<(Span, Vec<Literal>)> {
    let mut inputs = inputs.to_vec();
    inputs.sort_by_key(|input| visits[input.index()].all.first);
    let mut groups: Vec<(Span, Vec<Literal>)> = Vec::new();
    for input in inputs {
        let own = visits[input.index()].all;
        match groups.last_mut() {
            Some((span, group)) if own.first <= span.last => {
                *span = span.join(own);
                group.push(input);
            }
            _ => groups.push((own, vec![input])),
        }
    }
    groups
}

/// The gates of a module down to its variables, which are numbered as the nodes of the whole formula
/// that they stand for: leaves and smaller modules.
pub struct Module {
    /// The node of the whole formula that the last of `nodes` equals.
    pub root: usize,
    pub nodes: Vec<Node>,
}

/// Each module comes after those inside it.
pub async fn split(formula: &Formula, counter: &mut WorkCounter) -> Vec<Module> {
    let (nodes, visits) = (&formula.nodes, visits(formula, counter).await);
    let (mut is_variable, mut is_taken) = (vec![false; nodes.len()], vec![false; nodes.len()]);
    let (mut modules, mut names) = (Vec::new(), vec![Literal::TRUE; nodes.len()]);
    for (root, node) in nodes.iter().enumerate() {
        let inside = visits[root].inside;
        if !node.inputs.iter().all(|input| inside.contains(visits[input.index()].all)) {
            continue;
        }
        if !node.inputs.is_empty() {
            let mut own = vec![Node::without_inputs(Operator::True)];
            let mut pending = vec![(root, false)];
            while let Some((index, is_leaving)) = pending.pop() {
                let Node { operator, inputs } = &nodes[index];
                if is_leaving {
                    names[index] = Literal::new(own.len());
                    own.push(if is_variable[index] {
                        Node::without_inputs(Operator::Variable(index))
                    } else {
                        Node {
                            operator: *operator,
                            inputs: inputs.iter().map(|input| input.renamed(&names)).collect(),
                        }
                    });
                } else if !std::mem::replace(&mut is_taken[index], true) {
                    pending.push((index, true));
                    if !is_variable[index] {
                        pending.extend(inputs.iter().rev().map(|input| (input.index(), false)));
                    }
                }
                counter.tick(30).await;
            }
            modules.push(Module { root, nodes: own });
        }
        (is_variable[root], is_taken[root]) = (true, false);
    }
    modules
}

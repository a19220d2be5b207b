//! Rewriting that keeps a formula's function, and makes its diagram cheaper to build.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Literal;
use super::formula::{Builder, Formula, Operator};
use crate::work::WorkCounter;

/// Each round of rewriting can make room for another. Later ones find little, and cost as much.
const MOST_ROUNDS: usize = 8;

pub async fn simplify(mut formula: Formula, counter: &mut WorkCounter) -> Formula {
    formula = coalesce(&formula, counter).await;
    for _ in 0..MOST_ROUNDS {
        let before = size(&formula);
        absorb(&mut formula, counter).await;
        formula = coalesce(&formula, counter).await;
        formula = factor(&formula, counter).await;
        formula = coalesce(&formula, counter).await;
        if size(&formula) >= before {
            break;
        }
    }
    merge_companions(&formula, counter).await
}

fn size(formula: &Formula) -> usize {
    formula.nodes.iter().map(|node| node.inputs.len()).sum()
}

/// x ∧ f(x) = x ∧ f(true), for the gates f that nothing else uses. Leaves constants among the inputs.
async fn absorb(formula: &mut Formula, counter: &mut WorkCounter) {
    enum Task {
        Rewrite(usize),
        Forget(usize),
    }
    let fanouts = formula.fanouts(counter).await;
    let mut names: Vec<Literal> = (0..fanouts.len()).map(Literal::new).collect();
    let is_start = |&index: &usize| fanouts[index] > 1 || index == formula.root.index();
    let mut pending: Vec<Task> = (0..fanouts.len()).filter(is_start).map(Task::Rewrite).collect();
    while let Some(task) = pending.pop() {
        match task {
            Task::Forget(index) => names[index] = Literal::new(index),
            Task::Rewrite(index) => {
                let node = &mut formula.nodes[index];
                for input in &mut node.inputs {
                    *input = input.renamed(&names);
                    if node.operator == Operator::And && input.index() != 0 && fanouts[input.index()] > 1 {
                        names[input.index()] = Literal::TRUE ^ input.is_negated();
                        pending.push(Task::Forget(input.index()));
                    }
                }
                let inputs = node.inputs.iter().map(|input| input.index());
                pending.extend(inputs.filter(|&input| fanouts[input] == 1).map(Task::Rewrite));
                counter.tick(node.work()).await;
            }
        }
    }
}

/// (x ∨ a) ∧ (x ∨ b) = x ∨ (a ∧ b), and likewise for a vote whose inputs all have x.
async fn factor(formula: &Formula, counter: &mut WorkCounter) -> Formula {
    let fanouts = formula.fanouts(counter).await;
    let (mut builder, mut names) = (Builder::new(), vec![Literal::TRUE; fanouts.len()]);
    for (index, node) in formula.nodes.iter().enumerate().filter(|&(index, _)| fanouts[index] > 0) {
        let mut inputs: Vec<Literal> = node.inputs.iter().map(|input| input.renamed(&names)).collect();
        let is_and = |input: &Literal| builder.nodes[input.index()].operator == Operator::And;
        names[index] = match node.operator {
            Operator::And => {
                // By literal: the places of the inputs that are negated conjunctions with it.
                let mut places: BTreeMap<Literal, Vec<usize>> = BTreeMap::new();
                for (place, input) in inputs.iter().enumerate() {
                    if input.is_negated() && is_and(input) && fanouts[node.inputs[place].index()] == 1 {
                        let inner = &builder.nodes[input.index()];
                        inner
                            .inputs
                            .iter()
                            .for_each(|&literal| places.entry(literal).or_default().push(place));
                        counter.tick(4 * inner.work()).await;
                    }
                }
                let mut groups: Vec<_> = places.into_values().filter(|group| group.len() > 1).collect();
                groups.sort_by_key(|group| Reverse(group.len()));
                for mut group in groups {
                    group.retain(|&place| inputs[place] != Literal::TRUE);
                    if group.len() > 1 {
                        let taken =
                            group.iter().map(|&place| std::mem::replace(&mut inputs[place], Literal::TRUE));
                        let factored =
                            factor_out(&mut builder, Operator::And, taken.collect(), counter).await;
                        inputs.push(factored);
                    }
                }
                builder.and(inputs)
            }
            Operator::AtLeast(_)
                if inputs
                    .iter()
                    .all(|input| is_and(input) && input.is_negated() == inputs[0].is_negated()) =>
            {
                factor_out(&mut builder, node.operator, inputs, counter).await
            }
            operator => builder.add(operator, inputs),
        };
        counter.tick(2 * node.work()).await;
    }
    builder.finish(formula.root.renamed(&names))
}

/// An `and` or a vote of `inputs`, which are all conjunctions or all disjunctions, with what they have
/// in common taken out.
async fn factor_out(
    builder: &mut Builder,
    operator: Operator,
    inputs: Vec<Literal>,
    counter: &mut WorkCounter,
) -> Literal {
    let is_or = inputs[0].is_negated();
    let mut common = builder.nodes[inputs[0].index()].inputs.clone();
    for input in &inputs {
        let node = &builder.nodes[input.index()];
        common.retain(|literal| node.inputs.binary_search(literal).is_ok());
        counter.tick(node.work()).await;
    }
    let mut rests = Vec::new();
    for input in inputs {
        let mut rest = builder.nodes[input.index()].inputs.clone();
        rest.retain(|literal| common.binary_search(literal).is_err());
        rests.push(builder.and(rest) ^ is_or);
        counter.tick(2 * builder.nodes[input.index()].work()).await;
    }
    common.push(builder.add(operator, rests) ^ is_or);
    builder.and(common) ^ is_or
}

/// Gives a gate of their own to literals that only occur together, in several `and`s.
async fn merge_companions(formula: &Formula, counter: &mut WorkCounter) -> Formula {
    let fanouts = formula.fanouts(counter).await;
    let live = || formula.nodes.iter().enumerate().filter(|&(index, _)| fanouts[index] > 0);
    // Literals stay in one class for as long as the same gates use them.
    let (mut classes, mut count) = (FxHashMap::<Literal, (u32, u32)>::default(), 0);
    for (_, node) in live().filter(|(_, node)| node.operator == Operator::And) {
        let mut successors = FxHashMap::default();
        for &input in node.inputs.iter().filter(|input| fanouts[input.index()] > 1) {
            let (class, uses) = classes.entry(input).or_default();
            count += 1;
            (*class, *uses) = (*successors.entry(*class).or_insert(count), *uses + 1);
        }
        counter.tick(2 * node.work()).await;
    }
    let (mut builder, mut names) = (Builder::new(), vec![Literal::TRUE; fanouts.len()]);
    for (index, node) in live() {
        let (mut inputs, mut groups) = (Vec::new(), BTreeMap::<u32, Vec<Literal>>::new());
        for input in &node.inputs {
            match classes.get(input).filter(|&&(_, uses)| uses == fanouts[input.index()]) {
                Some(&(class, _)) => groups.entry(class).or_default().push(input.renamed(&names)),
                None => inputs.push(input.renamed(&names)),
            }
        }
        inputs.extend(groups.into_values().map(|group| builder.and(group)));
        names[index] = builder.add(node.operator, inputs);
        counter.tick(4 * node.work()).await;
    }
    builder.finish(formula.root.renamed(&names))
}

/// Merges an `and` into the `and` that is its only user.
async fn coalesce(formula: &Formula, counter: &mut WorkCounter) -> Formula {
    let Formula { nodes, root } = formula;
    let fanouts = formula.fanouts(counter).await;
    let mut is_merged = vec![false; nodes.len()];
    for (node, &fanout) in nodes.iter().zip(&fanouts) {
        if fanout > 0 && node.operator == Operator::And {
            for input in node.inputs.iter().filter(|input| !input.is_negated()).map(|input| input.index()) {
                is_merged[input] = fanouts[input] == 1 && nodes[input].operator == Operator::And;
            }
        }
        counter.tick(node.work()).await;
    }
    let (mut builder, mut names) = (Builder::new(), vec![Literal::TRUE; nodes.len()]);
    for (index, node) in
        nodes.iter().enumerate().filter(|&(index, _)| fanouts[index] > 0 && !is_merged[index])
    {
        let (mut pending, mut inputs) = (node.inputs.clone(), Vec::new());
        while let Some(input) = pending.pop() {
            if is_merged[input.index()] {
                pending.extend(&nodes[input.index()].inputs);
            } else {
                inputs.push(input.renamed(&names));
            }
        }
        names[index] = builder.add(node.operator, inputs);
        counter.tick(2 * node.work()).await;
    }
    builder.finish(root.renamed(&names))
}

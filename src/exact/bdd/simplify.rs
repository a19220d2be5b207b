//! Rewriting that keeps a formula's function, and makes its diagram cheaper to build.

use super::Literal;
use super::formula::{Builder, Formula, Operator};
use crate::pace::Pace;

pub async fn simplify(formula: Formula, pace: &mut Pace) -> Formula {
    coalesce(&formula, pace).await
}

/// Merges an `and` into the `and` that is its only user.
async fn coalesce(formula: &Formula, pace: &mut Pace) -> Formula {
    let Formula { nodes, root } = formula;
    let fanouts = formula.fanouts(pace).await;
    let mut is_merged = vec![false; nodes.len()];
    for (node, &fanout) in nodes.iter().zip(&fanouts) {
        if fanout > 0 && node.operator == Operator::And {
            for input in node.inputs.iter().filter(|input| !input.is_negated()).map(|input| input.index()) {
                is_merged[input] = fanouts[input] == 1 && nodes[input].operator == Operator::And;
            }
        }
        pace.tick(node.work()).await;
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
        pace.tick(2 * node.work()).await;
    }
    builder.finish(root.renamed(&names))
}

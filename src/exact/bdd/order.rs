//! Variable orders. Each lists a module's variables as a depth-first search meets them, and they
//! differ in which input of a gate the search takes first.

use super::formula::Node;
use crate::pace::Pace;

#[derive(Clone, Copy, Debug)]
pub enum Heuristic {
    LargestFirst,
    SmallestFirst,
    MostSharedFirst,
    AsWritten,
}

impl Heuristic {
    pub const ALL: [Self; 4] =
        [Self::LargestFirst, Self::SmallestFirst, Self::MostSharedFirst, Self::AsWritten];

    /// Indices into `nodes`, from the top level of the diagram down.
    pub async fn order(self, nodes: &[Node], pace: &mut Pace) -> Vec<usize> {
        // A node's size is the number of its variables if nothing were shared.
        let (mut sizes, mut fanouts) = (Vec::with_capacity(nodes.len()), vec![0.0; nodes.len()]);
        for node in nodes {
            sizes.push(node.inputs.iter().map(|input| sizes[input.index()]).sum::<f64>().max(1.0));
            node.inputs.iter().for_each(|input| fanouts[input.index()] += 1.0);
            pace.tick(node.work() / 4).await;
        }
        let rank = |index: usize| match self {
            Self::LargestFirst => -sizes[index],
            Self::SmallestFirst => sizes[index],
            Self::MostSharedFirst => -fanouts[index],
            Self::AsWritten => 0.0,
        };
        let (mut order, mut pending, mut is_seen) =
            (Vec::new(), vec![nodes.len() - 1], vec![false; nodes.len()]);
        while let Some(index) = pending.pop() {
            if std::mem::replace(&mut is_seen[index], true) {
                continue;
            }
            let (node, known) = (&nodes[index], pending.len());
            if node.inputs.is_empty() {
                order.push(index);
            }
            pending.extend(node.inputs.iter().rev().map(|input| input.index()));
            pending[known..].sort_by(|&a, &b| rank(b).total_cmp(&rank(a)));
            pace.tick(node.work()).await;
        }
        order
    }
}

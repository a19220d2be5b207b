//! Variable orders. Each lists a module's variables as a depth-first search meets them, and they
//! differ in which input of a gate the search takes next.

use super::formula::Node;
use crate::work::{Work, WorkCounter};

/// The bits in a set of variables. Past this many, neighbours share a bit: orders get rougher, and
/// their cost stays linear.
const MOST_BITS: usize = 2048;

/// A gate with more inputs left than this keeps their first ranking, since ranking anew is quadratic.
const MOST_RERANKED: usize = 32;

#[derive(Clone, Copy, Debug)]
pub enum Heuristic {
    /// The input with the fewest variables still to place, less those placed already.
    Closest,
    /// The input that reads its variables most often, on average.
    MostRepetitive,
    /// The input that most gates use.
    MostShared,
}

/// What is known of each node's variables.
struct Supports {
    words: usize,
    /// By node, `words` each.
    sets: Vec<u64>,
    /// By node: the number of its variables if nothing were shared.
    occurrences: Vec<f64>,
    fanouts: Vec<u32>,
}

impl Supports {
    async fn new(nodes: &[Node], counter: &mut WorkCounter) -> Self {
        let variables = nodes.iter().filter(|node| node.inputs.is_empty()).count();
        let bits = variables.min(MOST_BITS);
        let words = bits.div_ceil(64);
        let (mut sets, mut fanouts) = (vec![0; words * nodes.len()], vec![0; nodes.len()]);
        let (mut occurrences, mut numbered) = (vec![0.0; nodes.len()], 0);
        for (index, node) in nodes.iter().enumerate() {
            let (earlier, own) = sets.split_at_mut(index * words);
            if node.inputs.is_empty() {
                let bit = (numbered * bits as u64 / variables as u64) as usize;
                (own[bit / 64], occurrences[index]) = (1 << (bit % 64), 1.0);
                numbered += 1;
            }
            for input in node.inputs.iter().map(|input| input.index()) {
                unite(&mut own[..words], &earlier[input * words..]);
                occurrences[index] += occurrences[input];
                fanouts[input] += 1;
            }
            counter.tick(node.work()).await;
        }
        Self { words, sets, occurrences, fanouts }
    }

    fn of(&self, node: usize) -> &[u64] {
        &self.sets[node * self.words..][..self.words]
    }
}

fn unite(set: &mut [u64], other: &[u64]) {
    set.iter_mut().zip(other).for_each(|(word, other)| *word |= other);
}

impl Heuristic {
    /// The one that is best most often comes first.
    pub const ALL: [Self; 3] = [Self::Closest, Self::MostRepetitive, Self::MostShared];

    /// Indices into `nodes`, from the top level of the diagram down.
    pub async fn order(self, nodes: &[Node], counter: &mut WorkCounter) -> Vec<usize> {
        let supports = Supports::new(nodes, counter).await;
        let (mut order, mut placed) = (Vec::new(), vec![0; supports.words]);
        let mut is_seen = vec![false; nodes.len()];
        // For each gate on the search's path: its inputs that are left, with their merits, the best last.
        let mut path = vec![vec![(0.0, nodes.len() - 1)]];
        let mut is_new = true;
        while let Some(left) = path.last_mut() {
            if std::mem::take(&mut is_new) || left.len() <= MOST_RERANKED {
                left.retain(|&(_, index)| !is_seen[index]);
                left.iter_mut().for_each(|(merit, index)| *merit = self.merit(*index, &supports, &placed));
                left.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
                counter.spend((left.len() * (10 + 2 * supports.words)) as Work);
            }
            match left.pop() {
                None => drop(path.pop()),
                Some((_, index)) if std::mem::replace(&mut is_seen[index], true) => {}
                Some((_, index)) if nodes[index].inputs.is_empty() => {
                    order.push(index);
                    unite(&mut placed, supports.of(index));
                }
                Some((_, index)) => {
                    path.push(nodes[index].inputs.iter().map(|input| (0.0, input.index())).collect());
                    is_new = true;
                }
            }
            counter.tick(30).await;
        }
        order
    }

    fn merit(self, node: usize, supports: &Supports, placed: &[u64]) -> f64 {
        let support = supports.of(node);
        let all = f64::from(support.iter().map(|word| word.count_ones()).sum::<u32>());
        match self {
            Self::Closest => {
                let old: u32 =
                    support.iter().zip(placed).map(|(word, placed)| (word & placed).count_ones()).sum();
                2.0 * f64::from(old) - all
            }
            Self::MostRepetitive => supports.occurrences[node] / all,
            Self::MostShared => f64::from(supports.fanouts[node]),
        }
    }
}

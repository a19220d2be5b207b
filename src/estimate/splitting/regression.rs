//! A regression tree: what a run from a state is worth, as far as a few of the state's features tell.

use super::tuning::{FEWEST_TO_DIVIDE, LEAST_GAIN, MOST_DEPTH, PRIOR_HITS};
use crate::work::{Work, WorkCounter};

/// The values at which a feature is tried for a cut.
const CUTS: usize = 7;

/// Sums over some runs of their weight times 1, their worth, and its square.
#[derive(Clone, Copy, Default)]
pub struct Worth {
    pub weight: f64,
    pub sum: f64,
    pub squares: f64,
}

impl Worth {
    pub fn of(weight: f64, worth: f64) -> Self {
        Self { weight, sum: weight * worth, squares: weight * worth * worth }
    }

    pub fn add(&mut self, other: Worth) {
        (self.weight, self.sum, self.squares) =
            (self.weight + other.weight, self.sum + other.sum, self.squares + other.squares);
    }

    /// With `weight` more of runs like those of `parent`.
    fn borrowing(mut self, parent: Estimate, weight: f64) -> Estimate {
        self.add(Worth { weight, sum: weight * parent.mean, squares: weight * parent.rms * parent.rms });
        Estimate { mean: self.sum / self.weight, rms: (self.squares / self.weight).sqrt() }
    }
}

/// The mean worth of a run, and its root mean square.
#[derive(Clone, Copy, Default)]
pub struct Estimate {
    pub mean: f64,
    pub rms: f64,
}

/// A state, and the runs that were made from it.
pub struct Example<'a> {
    pub features: &'a [f32],
    pub worth: Worth,
}

enum Node {
    Leaf(Estimate),
    /// The node at `below` serves the states whose feature is at most `cut`, and the next one the others.
    Cut {
        feature: usize,
        cut: f32,
        below: usize,
    },
}

pub struct RegressionTree {
    nodes: Vec<Node>,
}

fn total(examples: &[Example]) -> Worth {
    let mut total = Worth::default();
    examples.iter().for_each(|example| total.add(example.worth));
    total
}

impl RegressionTree {
    /// Cuts so as to lower the sum of weight × root mean square, whose square is the variance of the best
    /// allocation. Some of `examples` must have some worth.
    pub async fn fit(examples: Vec<Example<'_>>, counter: &mut WorkCounter) -> Self {
        let mut nodes = vec![Node::Leaf(total(&examples).borrowing(Estimate::default(), 0.0))];
        let mut pending = vec![(0, 0, examples)];
        while let Some((node, depth, examples)) = pending.pop() {
            let (Node::Leaf(parent), all) = (&nodes[node], total(&examples)) else { continue };
            let hits = 1.0 / examples.iter().map(|it| (it.worth.sum / all.sum).powi(2)).sum::<f64>();
            if !(hits >= FEWEST_TO_DIVIDE && depth < MOST_DEPTH) {
                continue;
            }
            let (parent, prior) = (*parent, PRIOR_HITS * all.weight / hits);
            let cost = |side: Worth| side.weight * side.borrowing(parent, prior).rms;
            let (mut best, mut least) = (None, (1.0 - LEAST_GAIN) * cost(all));
            for feature in 0..examples[0].features.len() {
                for (cut, sides) in cuts(&examples, feature) {
                    if cost(sides[0]) + cost(sides[1]) < least {
                        (best, least) = (Some((feature, cut, sides)), cost(sides[0]) + cost(sides[1]));
                    }
                }
                counter.tick(100 + 8 * examples.len() as Work).await;
            }
            let Some((feature, cut, sides)) = best else { continue };
            let below = nodes.len();
            nodes[node] = Node::Cut { feature, cut, below };
            nodes.extend(sides.map(|side| Node::Leaf(side.borrowing(parent, prior))));
            let (low, high) = examples.into_iter().partition(|example| example.features[feature] <= cut);
            pending.extend([(below, depth + 1, low), (below + 1, depth + 1, high)]);
        }
        Self { nodes }
    }

    #[inline]
    pub fn at(&self, feature: impl Fn(usize) -> f32) -> Estimate {
        let mut node = 0;
        loop {
            match self.nodes[node] {
                Node::Leaf(estimate) => return estimate,
                Node::Cut { feature: index, cut, below } => node = below + usize::from(feature(index) > cut),
            }
        }
    }
}

/// Some values of a feature, each with the worth up to it and above it.
fn cuts(examples: &[Example], feature: usize) -> [(f32, [Worth; 2]); CUTS] {
    let cuts: [f32; CUTS] =
        std::array::from_fn(|place| examples[place * examples.len() / CUTS].features[feature]);
    let rank = |value: f32| cuts.iter().filter(|&&cut| cut < value).count();
    let mut ranks = [Worth::default(); CUTS + 1];
    examples.iter().for_each(|example| ranks[rank(example.features[feature])].add(example.worth));
    cuts.map(|cut| {
        let (mut sides, own) = ([Worth::default(); 2], rank(cut));
        ranks.iter().enumerate().for_each(|(rank, &worth)| sides[usize::from(rank > own)].add(worth));
        (cut, sides)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dist::{Purpose, Streams, unit};
    use crate::work::finish;

    #[test]
    fn a_tree_finds_the_feature_that_matters() {
        let mut rng = Streams::new(1, Purpose::Estimate).get(0);
        let states: Vec<[f32; 2]> = (0..20_000).map(|_| [(); 2].map(|()| unit(&mut rng) as f32)).collect();
        let examples = states.iter().map(|features| {
            let is_hit = unit(&mut rng) < if features[1] < 0.3 { 0.5 } else { 0.02 };
            Example { features, worth: Worth::of(1.0, f64::from(is_hit)) }
        });
        let tree = finish(RegressionTree::fit(examples.collect(), &mut WorkCounter::default()));
        for (state, chance) in [([0.2, 0.1], 0.5), ([0.9, 0.1], 0.5), ([0.2, 0.8], 0.02)] {
            let Estimate { mean, .. } = tree.at(|feature| state[feature]);
            assert!((mean / chance - 1.0).abs() < 0.3, "{state:?}: {mean}");
        }
    }
}

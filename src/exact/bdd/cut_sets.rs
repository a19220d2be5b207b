//! The minimal cut sets of a diagram, as a zero-suppressed diagram (Minato, 1993; Rauzy, 1993).
//!
//! A cut set is a set of leaves that makes the function true while all others are false. A module stays
//! one variable, which stands for the sets that change it from its value with all leaves false.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::{Bdd, Decision, Literal};
use crate::work::{Work, WorkCounter};

/// More nodes and remembered results than this would take over 200 MB.
const MOST_ENTRIES: usize = 6 << 20;

const STEP_WORK: Work = 40;

/// A family of sets: an index into [`CutSets::nodes`].
pub(super) type Family = u32;

/// The family without a set, and that of the empty set alone.
pub(super) const NONE: Family = 0;
pub(super) const EMPTY_SET: Family = 1;

/// The sets of `high`, each with the variable added, and those of `low`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Node {
    /// A value of the binary diagram.
    pub variable: u32,
    pub high: Family,
    pub low: Family,
}

pub struct CutSets<'a> {
    pub(super) bdd: &'a Bdd,
    /// Each comes after those that it reads, its variable's family among them.
    pub(super) nodes: Vec<Node>,
    pub(super) root: Family,
    /// By value: what it is while all leaves are false, and for a decision the sets that change that.
    pub(super) at_rest: Vec<bool>,
    pub(super) families: Vec<Family>,
    /// By value: its place in its module's order, if it is a variable.
    pub(super) ranks: Vec<Option<u32>>,
}

/// What is left to do of an operation, whose results wait on a second stack.
enum Step {
    Without(Family, Family),
    /// Takes the last result as its first operand.
    Further(Family),
    Join(Family, Family),
}

struct Builder<'a> {
    sets: CutSets<'a>,
    unique: FxHashMap<Node, Family>,
    computed: FxHashMap<(Family, Family), Family>,
}

/// The beginning of a cut set: the ways chosen so far, and what is still to choose from.
#[derive(Clone, Default)]
struct Partial {
    ways: Vec<(usize, usize)>,
    pending: Vec<Choice>,
}

#[derive(Clone, Copy)]
enum Choice {
    Set(Family),
    /// One of a leaf's ways, from this one on.
    Way(usize, usize),
}

impl<'a> CutSets<'a> {
    /// For a complete diagram. None if they do not fit.
    pub async fn new(bdd: &'a Bdd, counter: &mut WorkCounter) -> Option<Self> {
        let mut ranks = vec![None; bdd.first_decision() + bdd.size()];
        (0..).zip(&bdd.variables).for_each(|(rank, variable)| ranks[variable.index()] = Some(rank));
        let mut at_rest = vec![false; bdd.first_decision()];
        at_rest[Literal::TRUE.index()] = true;
        let nodes = vec![Node { variable: 0, high: NONE, low: NONE }; 2];
        let sets = Self { bdd, nodes, root: NONE, families: vec![NONE; at_rest.len()], at_rest, ranks };
        let mut builder = Builder { sets, unique: FxHashMap::default(), computed: FxHashMap::default() };
        for &Decision { condition, high, low } in &bdd.decisions {
            let (changed, unchanged) = if builder.holds(condition) { (low, high) } else { (high, low) };
            let holds = builder.holds(unchanged);
            let (high, low) = (builder.family(changed ^ holds), builder.family(unchanged ^ holds));
            let high =
                if condition.index() == 0 { NONE } else { builder.without(high, low, counter).await? };
            let family = builder.node(Node { variable: condition.index() as u32, high, low });
            builder.sets.at_rest.push(holds);
            builder.sets.families.push(family);
        }
        builder.sets.root = builder.family(bdd.root);
        Some(builder.sets)
    }

    /// How many there are, where each leaf stands for so many.
    pub fn count(&self, leaves: &[f64]) -> f64 {
        self.fold([0.0, 1.0], |leaf| leaves[leaf], |own, high, low| own * high + low)[self.root as usize]
    }

    /// Up to `most` sets, the likeliest first, as pairs of a leaf and one of its ways. `ways` has the
    /// probabilities of each leaf's, in descending order.
    ///
    /// The best completion of each beginning is known, so the search never follows a set that it does not list.
    pub fn likeliest(&self, ways: &[Vec<f64>], most: usize) -> Vec<Vec<(usize, usize)>> {
        // Costs are negated logarithms, and finite for a way that exists, however unlikely.
        let cost = |leaf: usize, way: usize| {
            ways[leaf].get(way).map_or(f64::INFINITY, |&it| (-libm::log(it)).clamp(0.0, 1e6))
        };
        let least =
            self.fold([f64::INFINITY, 0.0], |leaf| cost(leaf, 0), |own, high, low| low.min(own + high));
        let least = |choice| match choice {
            Choice::Set(family) => least[family as usize],
            Choice::Way(leaf, way) => cost(leaf, way),
        };
        let total = |it: &Partial| {
            let chosen = it.ways.iter().map(|&(leaf, way)| cost(leaf, way));
            chosen.chain(it.pending.iter().copied().map(least)).sum::<f64>()
        };
        let (mut partials, mut heap, mut found) = (Vec::new(), BinaryHeap::new(), Vec::new());
        let mut offered = vec![Partial { ways: Vec::new(), pending: vec![Choice::Set(self.root)] }];
        while found.len() < most {
            for partial in offered.drain(..).filter(|it| total(it).is_finite()) {
                heap.push(std::cmp::Reverse((total(&partial).abs().to_bits(), partials.len())));
                partials.push(partial);
            }
            let Some(std::cmp::Reverse((_, index))) = heap.pop() else { break };
            let mut best = std::mem::take(&mut partials[index]);
            while let Some(choice) = best.pending.pop() {
                let mut other = best.clone();
                match choice {
                    Choice::Set(EMPTY_SET) => continue,
                    Choice::Way(leaf, way) => {
                        best.ways.push((leaf, way));
                        other.pending.push(Choice::Way(leaf, way + 1));
                    }
                    Choice::Set(family) => {
                        let Node { variable, high, low } = self.nodes[family as usize];
                        let own = match self.leaf(variable) {
                            Some(leaf) => Choice::Way(leaf, 0),
                            None => Choice::Set(self.families[variable as usize]),
                        };
                        best.pending.extend([Choice::Set(high), own]);
                        other.pending.push(Choice::Set(low));
                        if least(Choice::Set(low)) < least(own) + least(Choice::Set(high)) {
                            std::mem::swap(&mut best, &mut other);
                        }
                    }
                }
                offered.push(other);
            }
            found.push(best.ways);
        }
        found
    }

    /// None for a module.
    pub(super) fn leaf(&self, variable: u32) -> Option<usize> {
        self.bdd.leaves.get(variable as usize - Bdd::FIRST_LEAF).copied()
    }

    /// A value for each family, from those of its variable and its two parts.
    fn fold(
        &self,
        ends: [f64; 2],
        leaf: impl Fn(usize) -> f64,
        join: impl Fn(f64, f64, f64) -> f64,
    ) -> Vec<f64> {
        let mut values = ends.to_vec();
        for &Node { variable, high, low } in &self.nodes[ends.len()..] {
            let own =
                self.leaf(variable).map_or_else(|| values[self.families[variable as usize] as usize], &leaf);
            values.push(join(own, values[high as usize], values[low as usize]));
        }
        values
    }
}

impl Builder<'_> {
    fn holds(&self, edge: Literal) -> bool {
        self.sets.at_rest[edge.index()] != edge.is_negated()
    }

    /// The minimal sets that make `edge` true.
    fn family(&mut self, edge: Literal) -> Family {
        match edge.index() {
            _ if self.holds(edge) => EMPTY_SET,
            0 => NONE,
            index if self.sets.ranks[index].is_some() || index < self.sets.bdd.first_decision() => {
                self.node(Node { variable: index as u32, high: EMPTY_SET, low: NONE })
            }
            index => self.sets.families[index],
        }
    }

    fn node(&mut self, node: Node) -> Family {
        if node.high == NONE {
            return node.low;
        }
        let nodes = &mut self.sets.nodes;
        *self.unique.entry(node).or_insert_with(|| {
            nodes.push(node);
            nodes.len() as Family - 1
        })
    }

    /// The sets of one family that contain no set of another. Both are minimal.
    async fn without(&mut self, kept: Family, others: Family, counter: &mut WorkCounter) -> Option<Family> {
        let (mut steps, mut results) = (vec![Step::Without(kept, others)], Vec::new());
        while let Some(step) = steps.pop() {
            match step {
                Step::Further(others) => steps.push(Step::Without(results.pop()?, others)),
                Step::Without(kept, others) if others == EMPTY_SET || kept == others => results.push(NONE),
                Step::Without(kept @ (NONE | EMPTY_SET), _) | Step::Without(kept, NONE) => results.push(kept),
                Step::Without(kept, others) => {
                    let [own, other] = [kept, others].map(|it| self.sets.nodes[it as usize]);
                    if self.sets.ranks[other.variable as usize] < self.sets.ranks[own.variable as usize] {
                        steps.push(Step::Without(kept, other.low));
                    } else if let Some(&known) = self.computed.get(&(kept, others)) {
                        results.push(known);
                    } else if own.variable == other.variable {
                        steps.extend([Step::Join(kept, others), Step::Without(own.low, other.low)]);
                        steps.extend([Step::Further(other.low), Step::Without(own.high, other.high)]);
                    } else {
                        steps.extend([Step::Join(kept, others), Step::Without(own.low, others)]);
                        steps.push(Step::Without(own.high, others));
                    }
                }
                Step::Join(kept, others) => {
                    let (low, high) = (results.pop()?, results.pop()?);
                    let family = self.node(Node { high, low, ..self.sets.nodes[kept as usize] });
                    self.computed.insert((kept, others), family);
                    results.push(family);
                }
            }
            counter.spend(STEP_WORK);
            if counter.is_due() {
                counter.tick(0).await;
                if 2 * self.unique.len() > MOST_ENTRIES {
                    return None;
                } else if self.unique.len() + self.computed.len() > MOST_ENTRIES {
                    self.computed.clear();
                }
            }
        }
        results.pop()
    }
}

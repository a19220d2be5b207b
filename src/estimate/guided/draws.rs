//! The biased draws of a guided run that do not concern time: quantiles and choices.

use rustc_hash::FxHashMap;

use super::Proposal;
use super::counts::{Counts, Key, bin_of};
use super::density::Density;
use super::trace::Trace;
use super::tuning::{CHOICE_DEFENCE, LEAST_BRANCH};
use crate::dist::{Draws, Purpose, Streams, pick_at};
use crate::graph::{Edge, EdgeKind, Graph};
use crate::model::{Chooser, Slot};

/// A cache is emptied at this size.
pub const MOST_CACHED: usize = 50_000;

pub struct BiasedDraws<'a> {
    pub source: Draws,
    /// The product of the run's likelihood ratios, other than those of survival.
    pub weight: f64,
    pub trace: Option<Trace>,
    proposal: &'a Proposal,
    densities: FxHashMap<Key, Density>,
    /// Each choice of the graph, by period.
    choices: FxHashMap<(Edge, usize), BiasedChoice>,
    /// What names the next choice of a model that is stepped directly.
    next_choice: u32,
    choice: BiasedChoice,
}

/// How one choice is drawn.
#[derive(Default)]
struct BiasedChoice {
    /// The key of its first branch. Those of the others differ in `kind`.
    key: Key,
    /// By branch: the probability before learning, and after it with the defence.
    initial: Vec<f64>,
    proposed: Vec<f64>,
}

impl BiasedChoice {
    /// `success` is each branch's chance of success, in any unit. It is 0 only by proof.
    fn set(&mut self, key: Key, weights: &[f64], success: impl Fn(usize) -> f64, counts: &Counts) {
        self.key = key;
        self.initial.clear();
        self.initial.extend(weights.iter().enumerate().map(|(branch, weight)| weight * success(branch)));
        normalise(&mut self.initial);
        let least = LEAST_BRANCH / weights.len() as f64;
        self.initial.iter_mut().filter(|share| **share > 0.0).for_each(|share| *share = share.max(least));

        self.proposed.clear();
        for (branch, share) in self.initial.iter().enumerate() {
            self.proposed.push(share * counts.correction(of_branch(key, branch)));
        }
        normalise(&mut self.proposed);
        let total: f64 = weights.iter().sum();
        for (share, weight) in self.proposed.iter_mut().zip(weights) {
            *share = (1.0 - CHOICE_DEFENCE) * *share + CHOICE_DEFENCE * weight / total;
        }
        normalise(&mut self.proposed);
    }

    /// A branch, and its likelihood ratio.
    #[inline]
    fn draw(&self, weights: &[f64], uniform: f64, trace: &mut Option<Trace>) -> (usize, f64) {
        let chosen = pick_at(&self.proposed, uniform);
        if let Some(trace) = trace {
            for (branch, &scale) in self.initial.iter().enumerate() {
                trace.count(of_branch(self.key, branch), scale, branch == chosen);
            }
        }
        (chosen, weights[chosen] / weights.iter().sum::<f64>() / self.proposed[chosen])
    }
}

/// The kind of a choice's first branch, which lies past every kind of multiplier.
const FIRST_BRANCH: u16 = 8;

fn of_branch(key: Key, branch: usize) -> Key {
    Key { kind: FIRST_BRANCH + branch.min(60_000) as u16, ..key }
}

fn normalise(shares: &mut [f64]) {
    let total: f64 = shares.iter().sum();
    if total > 0.0 {
        shares.iter_mut().for_each(|share| *share /= total);
    }
}

impl<'a> BiasedDraws<'a> {
    /// The item of a key for the instant of a firing. Those of timers lie below it.
    pub const INSTANT: u32 = 1 << 24;

    pub fn new(proposal: &'a Proposal) -> Self {
        let source = Draws::new(Streams::new(0, Purpose::Estimate).get(0));
        let (densities, choices, choice) = Default::default();
        Self { source, weight: 1.0, trace: None, proposal, densities, choices, next_choice: 0, choice }
    }

    /// A draw from [0, 1) from the density learned for `key`.
    #[inline]
    pub fn quantile(&mut self, key: Key) -> f64 {
        let uniform = self.source.unit();
        let (quantile, ratio) = match self.densities.get(&key) {
            Some(density) => density.draw(uniform),
            None => self.look_up(key).draw(uniform),
        };
        self.weight *= ratio;
        if let Some(trace) = &mut self.trace {
            trace.draw(key, bin_of(quantile));
        }
        quantile
    }

    #[cold]
    fn look_up(&mut self, key: Key) -> &Density {
        if self.densities.len() > MOST_CACHED {
            self.densities.clear();
        }
        self.densities.entry(key).or_insert(Density::new(&self.proposal.counts.histogram(key)))
    }

    /// Draws the outcome of an edge's choices, favouring those with a better chance of success.
    #[inline]
    pub fn resolve(&mut self, graph: &Graph, mut edge: Edge, period: usize) -> Edge {
        while edge.kind() == EdgeKind::Choice {
            if self.choices.len() > MOST_CACHED {
                self.choices.clear();
            }
            let (weights, branches) = graph.branches(edge);
            let choice = self.choices.entry((edge, period)).or_insert_with(|| {
                // Choices with the same probabilities tend to be one construct, and learn together.
                let construct =
                    weights.iter().fold(0u64, |hash, weight| hash.rotate_left(7) ^ weight.to_bits());
                let item = 1 << 30 | (construct % 1_000_000_007) as u32;
                let key =
                    Key { item, period: period as u8, place: Key::place(graph, edge.to), ..Key::default() };
                let (mut choice, Proposal { initial, counts, .. }) = (BiasedChoice::default(), self.proposal);
                choice.set(key, weights, |branch| initial.after(graph, branches[branch], period), counts);
                choice
            });
            let (branch, ratio) = choice.draw(weights, self.source.unit(), &mut self.trace);
            self.weight *= ratio;
            edge = branches[branch];
        }
        edge
    }

    /// A choice is known by the slot that fired, and by its turn within the step.
    pub fn begin_step(&mut self, slot: Option<Slot>) {
        self.next_choice = slot.map_or(1 << 31, |slot| (1 << 30) + (slot.0 << 8));
    }
}

impl Chooser for BiasedDraws<'_> {
    fn choose(&mut self, weights: &[f64]) -> usize {
        let key = Key { item: self.next_choice, place: Key::ANY, ..Key::default() };
        self.next_choice += 1;
        self.choice.set(key, weights, |_| 1.0, &self.proposal.counts);
        let (chosen, ratio) = self.choice.draw(weights, self.source.unit(), &mut self.trace);
        self.weight *= ratio;
        chosen
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_choice_keeps_every_branch_whatever_its_chance_of_success() {
        let (weights, mut choice) = ([0.9, 0.099, 0.001], BiasedChoice::default());
        for successes in [[0.0, 0.0, 1.0], [1.0, 1e-200, 0.0], [0.0; 3]] {
            choice.set(Key::default(), &weights, |branch| successes[branch], &Counts::default());
            assert!((choice.proposed.iter().sum::<f64>() - 1.0).abs() < 1e-12);
            assert!(
                choice
                    .proposed
                    .iter()
                    .zip(weights)
                    .all(|(share, weight)| *share >= 0.999 * CHOICE_DEFENCE * weight)
            );
        }
    }
}

//! Gives a failing run to one minimal cut set of its tree's static reading.

use std::collections::BTreeMap;

use crate::decompose::{Circuit, static_reading};
use crate::model::{CouplingKind, Dynamics, Outline, Role};

/// Events are numbered by their place in a module's list.
pub struct Attribution {
    pub reading: Circuit,
    nodes: Vec<usize>,
    leaves: Vec<bool>,
    /// By event: whether a gate can remember its failure after its repair.
    pub is_remembered: Vec<bool>,
    /// By event: whether it matters when it fails, before or after others.
    pub is_ordered: Vec<bool>,
    known: BTreeMap<(Vec<usize>, Vec<usize>), Vec<usize>>,
}

/// It forgets the cut sets that it has found once it knows so many.
const MOST_KNOWN: usize = 50_000;

impl Attribution {
    /// `nodes` are the outline's basic events.
    pub fn new(outline: &Outline, dynamics: &Dynamics, nodes: &[usize]) -> Self {
        let (mut remembered, mut ordered): (Vec<usize>, Vec<usize>) = Default::default();
        for (node, details) in outline.nodes.iter().zip(&dynamics.nodes) {
            let wakes = node.role == Role::Spare && node.inputs.iter().any(|&it| dynamics.nodes[it].sleeps);
            remembered.extend(node.inputs.first().filter(|_| node.role == Role::Pand));
            if wakes || matches!(node.role, Role::Pand | Role::Por) && details.coin.is_none() {
                ordered.extend(&node.inputs);
            }
        }
        ordered.extend(
            dynamics.couplings.iter().filter(|it| it.kind == CouplingKind::Seq).flat_map(|it| &it.nodes),
        );
        let below = |mut pending: Vec<usize>| {
            let mut is_below = vec![false; outline.nodes.len()];
            while let Some(at) = pending.pop() {
                if !std::mem::replace(&mut is_below[at], true) {
                    pending.extend(outline.nodes[at].inputs.iter().chain(&outline.nodes[at].triggers));
                }
            }
            nodes.iter().map(|&node| is_below[node]).collect()
        };
        Self {
            reading: static_reading(outline),
            nodes: nodes.to_vec(),
            leaves: vec![false; outline.nodes.len()],
            is_remembered: below(remembered),
            is_ordered: below(ordered),
            known: BTreeMap::new(),
        }
    }

    /// A cut set among the events that are `broken`, with as few of the `repaired` as it takes. Where
    /// there is a choice it keeps the last of `broken` and the first of `repaired`. It is sorted.
    pub fn cut_set(&mut self, broken: Vec<usize>, repaired: Vec<usize>) -> Vec<usize> {
        let key = (broken, repaired);
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        }
        let (mut events, mut repaired) = (key.0.clone(), key.1.iter());
        while !self.suffices(&events)
            && let Some(&event) = repaired.next()
        {
            events.insert(0, event);
        }
        for event in events.clone() {
            let fewer: Vec<usize> = events.iter().copied().filter(|&other| other != event).collect();
            if self.suffices(&fewer) {
                events = fewer;
            }
        }
        events.sort_unstable();
        if self.known.len() >= MOST_KNOWN {
            self.known.clear();
        }
        self.known.insert(key, events.clone());
        events
    }

    fn suffices(&mut self, events: &[usize]) -> bool {
        self.leaves.fill(false);
        events.iter().for_each(|&event| self.leaves[self.nodes[event]] = true);
        self.reading.holds(&self.leaves)
    }
}

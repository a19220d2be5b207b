//! `seq` and `mutex`, which block the basic events whose failure would break them.
//!
//! An input may be a gate, so the only general way to tell is to try the failure and take it back.
//! Those trials are repeated only within the cluster where something has changed.

use petgraph::unionfind::UnionFind;

use super::selection::Selection;
use super::{CellId, DownCount, FaultTree};
use crate::model::{Cell, Slot};

pub struct Restriction {
    /// Its index among the definition's restrictions.
    pub source: usize,
    pub demand: Demand,
}

pub enum Demand {
    InOrder(Vec<usize>),
    AtMostOne(DownCount),
}

impl Restriction {
    /// Whether the input at `position`, which has just gone down, had no right to.
    pub fn is_broken_by(&self, location: &[Cell], position: usize) -> bool {
        match &self.demand {
            Demand::InOrder(inputs) => inputs[..position].iter().rev().any(|&input| location[input] == 0),
            Demand::AtMostOne(inputs) => inputs.down(location) > 1,
        }
    }
}

impl FaultTree {
    /// Adds to `counted` each node that a new counter includes, with that counter.
    pub(super) fn add_restrictions(
        &mut self,
        selection: &Selection,
        index: &[usize],
        counted: &mut Vec<(usize, CellId)>,
    ) {
        let definition = selection.definition;
        let (mut linked, mut watched) = (UnionFind::new(index.len()), Vec::new());
        for (source, restriction) in definition.restrictions.iter().enumerate() {
            if !restriction.held_back().iter().any(|input| selection.kept[input.0]) {
                continue;
            }
            watched.extend(&restriction.inputs);
            for (position, input) in restriction.inputs.iter().enumerate() {
                linked.union(restriction.inputs[0].0, input.0);
                self.nodes[index[input.0]].restrictions.push((self.restrictions.len(), position));
            }
            let inputs = restriction.inputs.iter().map(|input| index[input.0]).collect();
            let demand = match restriction.is_mutex {
                true => Demand::AtMostOne(self.add_count(inputs, counted)),
                false => Demand::InOrder(inputs),
            };
            self.restrictions.push(Restriction { source, demand });
        }
        if watched.is_empty() {
            return;
        }
        let watched = definition.brings_down(&watched);
        for (node, reads) in definition.reads().into_iter().enumerate().filter(|&(node, _)| watched[node]) {
            for read in reads {
                linked.union(node, read);
            }
        }
        let mut clusters = vec![None; index.len()];
        for (node, source) in self.nodes.iter_mut().zip(&self.sources).filter(|(_, id)| watched[id.0]) {
            node.cluster = Some(*clusters[linked.find_mut(source.0)].get_or_insert_with(|| {
                self.clusters.push(Vec::<Slot>::new());
                self.clusters.len() - 1
            }));
        }
        for event in self.events.iter().filter(|event| event.blocked.is_some()) {
            if let Some(cluster) = self.nodes[event.node].cluster {
                self.clusters[cluster].push(event.slot);
            }
        }
    }
}

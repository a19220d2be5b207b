//! Lumps the states of a tree's Markov chain, by don't-care propagation and by symmetry.
//!
//! Both follow Volk, Junges and Katoen (2018), and both leave a location that the stepper can go on from.

mod classes;
mod relevance;
mod structure;
mod symmetry;

use super::{FaultTree, TaskKind};
use crate::model::{Cell, Model, Reducer, Role};
use crate::work::WorkCounter;
use relevance::Relevance;
use symmetry::Symmetry;

/// A tree with more nodes and edges is not lumped, since the analysis cannot pause.
const MOST_SIZE: usize = 20_000;

pub struct Lumping<'a> {
    relevance: Option<Relevance<'a>>,
    symmetry: Option<Symmetry<'a>>,
}

impl<'a> Lumping<'a> {
    /// None for a huge tree, and for a part whose crews have work outside it.
    pub fn new(tree: &'a FaultTree, counter: &mut WorkCounter) -> Option<Self> {
        let size: usize = tree.outline.nodes.iter().map(|it| 1 + it.inputs.len() + it.triggers.len()).sum();
        // An inspection reports its members in order, so like ones do not wait alike.
        let is_ordered = tree.events.iter().any(|event| event.laws.awaits_inspection && event.crew.is_some());
        if size > MOST_SIZE || is_ordered || tree.slots() > tree.events.len() + tree.inspections.len() {
            return None;
        }
        let is_permanent = permanent_nodes(tree);
        let symmetry = Symmetry::new(tree, &is_permanent, counter);
        Some(Self {
            relevance: is_permanent.contains(&true).then(|| Relevance::new(tree, is_permanent)),
            symmetry,
        })
    }
}

impl Reducer for Lumping<'_> {
    fn reduce(&mut self, state: &mut [Cell], counter: &mut WorkCounter) {
        if let Some(relevance) = &mut self.relevance {
            relevance.reduce(state, counter);
        }
        if let Some(symmetry) = &mut self.symmetry {
            symmetry.reduce(state, counter);
        }
    }

    fn count_copies(&mut self, state: &[Cell], copies: &mut [u32], counter: &mut WorkCounter) {
        copies.fill(1);
        if let Some(symmetry) = &mut self.symmetry {
            symmetry.count_copies(state, copies, counter);
        }
    }
}

/// By node: whether it stays down once it is down, and so does all that it reads.
fn permanent_nodes(tree: &FaultTree) -> Vec<bool> {
    let gates = |pool: u32| tree.pools[pool as usize].gates.iter().map(|gate| gate.node);
    let negates = |&node: &usize| matches!(tree.outline.nodes[node].role, Role::Fewer(_) | Role::Odd);
    let mut pending: Vec<usize> = (0..tree.nodes.len()).filter(negates).collect();
    pending
        .extend(tree.events.iter().filter(|it| it.repair.is_some() || it.crew.is_some()).map(|it| it.node));
    pending.extend(tree.inspections.iter().flat_map(|it| &it.members).map(|&slot| tree.event(slot).node));
    // Within a cycle of dependencies, a gate can let a spare go although nothing was repaired.
    for task in tree.schedule.iter().filter(|task| task.cycle.is_some()) {
        if let TaskKind::Pool(pool) = task.kind {
            pending.extend(gates(pool));
        }
    }
    let (mut is_permanent, mut is_visited) = (vec![true; tree.nodes.len()], vec![false; tree.schedule.len()]);
    while let Some(node) = pending.pop() {
        is_permanent[node] = false;
        for rank in tree.readers.of(node).filter(|&rank| !std::mem::replace(&mut is_visited[rank], true)) {
            match tree.schedule[rank].kind {
                TaskKind::Node(reader) => pending.push(reader as usize),
                TaskKind::Pool(pool) => pending.extend(gates(pool)),
            }
        }
    }
    is_permanent
}

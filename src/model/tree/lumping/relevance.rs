//! Don't-care propagation: what can no longer affect the top event is made to fail at once.
//!
//! That stops its timers, and merges the states that differ only there. The stepper itself takes
//! those failures, so spares, modes and restrictions stay consistent.

use crate::model::tree::lists::Lists;
use crate::model::tree::step::TreeStepper;
use crate::model::tree::{CellId, Event, FaultTree, Rule, value};
use crate::model::{Cell, OutlineNode, Stepper};
use crate::work::{Work, WorkCounter};

/// What may matter are, numbered in this order: each node's state, each node's mode, the claims in
/// each pool, and the restrictions in each cluster.
pub struct Relevance<'a> {
    tree: &'a FaultTree,
    stepper: TreeStepper<'a>,
    is_permanent: Vec<bool>,
    /// The top event, and the nodes that can recover. They always matter.
    roots: Vec<usize>,
    /// What each depends on, apart from a node's inputs and triggers.
    needs: Lists,
    /// By node.
    events: Vec<Option<&'a Event>>,
    /// The permanent gates that remember an order or a toss.
    latches: Vec<Latch>,
    work: Work,
    /// By node: whether it is up and cannot go down of its own accord, and whether it cannot at all.
    cannot_fail_alone: Vec<bool>,
    is_safe: Vec<bool>,
    matters: Vec<bool>,
    pending: Vec<usize>,
}

struct Latch {
    node: usize,
    cell: CellId,
    /// The input that must be down for the cell to stay set.
    input: usize,
}

impl<'a> Relevance<'a> {
    pub fn new(tree: &'a FaultTree, is_permanent: Vec<bool>) -> Self {
        let count = tree.nodes.len();
        let (modes, pools, clusters) = (count, 2 * count, 2 * count + tree.pools.len());
        let sleeps = |node: usize| tree.definition[tree.sources[node]].sleeps;
        let (mut needs, mut events, mut latches) = (Vec::new(), vec![None; count], Vec::new());
        for (index, (node, OutlineNode { inputs, .. })) in
            tree.nodes.iter().zip(&tree.outline.nodes).enumerate()
        {
            needs.extend(inputs.iter().filter(|&&it| sleeps(it)).map(|input| (modes + input, modes + index)));
            needs.extend(node.cluster.map(|cluster| (clusters + cluster, index)));
            let (cell, input) = match node.rule {
                Rule::Pand { right, latch, .. } => (latch, right),
                Rule::Por { latch, .. } => (latch, inputs[0]),
                Rule::Coin { trigger, .. } => (index, trigger),
                _ => continue,
            };
            latches.extend(is_permanent[index].then_some(Latch { node: index, cell, input }));
        }
        for (vertex, pool) in (pools..).zip(&tree.pools) {
            needs.extend(pool.gates.iter().flat_map(|gate| [(gate.node, vertex), (vertex, gate.primary)]));
            needs.extend(
                pool.spares.iter().flat_map(|spare| [(modes + spare.node, vertex), (vertex, spare.node)]),
            );
        }
        for event @ &Event { node, .. } in &tree.events {
            events[node] = Some(event);
            needs.extend(event.dormant.map(|_| (node, modes + node)));
            needs.extend(
                event.blocked.and(tree.nodes[node].cluster).map(|cluster| (node, clusters + cluster)),
            );
        }
        let edges: usize = tree.outline.nodes.iter().map(|it| it.inputs.len() + it.triggers.len()).sum();
        Self {
            tree,
            stepper: TreeStepper::new(tree),
            roots: (0..count).filter(|&node| node == tree.outline.top || !is_permanent[node]).collect(),
            is_permanent,
            work: (12 * count + 3 * (edges + needs.len())) as Work,
            needs: Lists::new(needs),
            events,
            latches,
            cannot_fail_alone: vec![false; count],
            is_safe: vec![false; count],
            matters: vec![false; clusters + tree.clusters.len()],
            pending: Vec::new(),
        }
    }

    pub fn reduce(&mut self, state: &mut [Cell], counter: &mut WorkCounter) {
        let (location, phases) = state.split_at_mut(self.tree.cells.len());
        self.find_safe(location);
        self.find_what_matters(location);
        counter.spend(self.work);

        // Of a node that is down for good, it does not matter whether it is only forced to be.
        let is_free = |location: &[Cell], node: usize| {
            self.is_permanent[node] && (!self.matters[node] || location[node] != 0)
        };
        let mut has_forced = false;
        for event in &self.tree.events {
            if location[event.broken] == 0 && is_free(location, event.node) {
                self.stepper.force_failure(location, event);
                phases[event.slot.index()] = 0;
                has_forced = true;
                counter.spend(60);
            }
        }
        if has_forced {
            self.stepper.conclude(location);
        }
        for &Latch { node, cell, input } in &self.latches {
            if location[cell] == 0 && location[input] != 0 && is_free(location, node) {
                self.stepper.latch(location, node, cell);
            }
        }
        counter.spend(self.stepper.take_work());
    }

    /// A trigger that comes after its dependent, in a cycle, counts as able to go down.
    fn find_safe(&mut self, location: &[Cell]) {
        self.is_safe.fill(false);
        for (index, OutlineNode { inputs, triggers, .. }) in self.tree.outline.nodes.iter().enumerate() {
            let is_safe = |&node: &usize| self.is_safe[node];
            let is_down = |&node: &usize| location[node] != 0;
            let cannot_fail_alone = self.is_permanent[index]
                && location[index] == 0
                && match self.tree.nodes[index].rule {
                    Rule::Event { .. } => self.events[index].is_some_and(|it| it.never_fails(location)),
                    Rule::AtLeast { needed, .. } => {
                        inputs.iter().filter(|it| !is_safe(it)).count() < needed as usize
                    }
                    Rule::Pand { left, right, .. } => is_safe(&left) || is_safe(&right) || is_down(&right),
                    Rule::Por { .. } | Rule::Coin { .. } => is_safe(&inputs[0]) || inputs.iter().any(is_down),
                    Rule::Spare { .. } | Rule::Fewer { .. } | Rule::Odd { .. } => false,
                };
            self.is_safe[index] = cannot_fail_alone && triggers.iter().all(is_safe);
            self.cannot_fail_alone[index] = cannot_fail_alone;
        }
    }

    fn find_what_matters(&mut self, location: &[Cell]) {
        let Self { tree, is_permanent, is_safe, matters, pending, .. } = self;
        let count = tree.nodes.len();
        let is_spent = |node: usize| is_permanent[node] && location[node] != 0;
        matters.fill(false);
        self.roots.iter().for_each(|&root| matters[root] = true);
        pending.extend(&self.roots);
        while let Some(vertex) = pending.pop() {
            let mut mark = |other: usize| {
                if !std::mem::replace(&mut matters[other], true) {
                    pending.push(other);
                }
            };
            if let Some(OutlineNode { inputs, triggers, .. }) = tree.outline.nodes.get(vertex) {
                if is_spent(vertex) {
                    continue;
                }
                triggers.iter().copied().for_each(&mut mark);
                if self.cannot_fail_alone[vertex] {
                    // It needs only so many of its safe inputs to stay so.
                    let enough = match tree.nodes[vertex].rule {
                        Rule::AtLeast { needed, .. } => (inputs.len() + 1).saturating_sub(needed as usize),
                        _ => 1,
                    };
                    inputs.iter().copied().filter(|&input| is_safe[input]).take(enough).for_each(mark);
                    continue;
                }
                inputs.iter().copied().for_each(&mut mark);
            } else if let Some(pool) = vertex.checked_sub(2 * count).and_then(|pool| tree.pools.get(pool))
                && pool.spares.iter().all(|spare| is_spent(spare.node))
            {
                continue;
            }
            self.needs.of(vertex).for_each(mark);
        }
    }
}

impl Event {
    fn never_fails(&self, location: &[Cell]) -> bool {
        value(location, self.immune) != 0 || self.fail.or(self.dormant.and_then(|(_, timer)| timer)).is_none()
    }
}

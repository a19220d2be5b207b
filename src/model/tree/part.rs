//! A subtree as a model of its own, and the view that it has of the whole tree's locations.
//!
//! It holds every input, trigger and rival of its nodes, and all that wakes or blocks them, so all
//! its cells but the crews' are copies.

use super::crew::CrewView;
use super::definition::NodeId;
use super::restriction::{Demand, Restriction};
use super::{CellId, DownCount, Event, FaultTree, Node, Rule};
use crate::model::{Cell, Model, Part, Slot};

pub struct Subtree {
    tree: FaultTree,
    /// By cell, up to those of the crews: the same cell of the whole.
    cells: Vec<CellId>,
    /// By slot, up to those of the crews: the same slot of the whole.
    slots: Vec<Slot>,
    /// Parallel to the tree's crews.
    crews: Vec<CrewView>,
}

impl Subtree {
    pub fn new(whole: &FaultTree, nodes: &[usize]) -> Option<Self> {
        let source = |&node: &usize| whole.sources.get(node).copied().filter(|_| !whole.is_inner_stage(node));
        let targets: Vec<NodeId> = nodes.iter().map(source).collect::<Option<_>>()?;
        let kept = whole.definition.direct_influences(&targets);
        let tree = FaultTree::new(&whole.definition, *targets.first()?, &kept);

        let nodes = match_nodes(&tree, whole)?;
        let slots = match_slots(&tree, whole, &nodes)?;
        let crews = tree.crews.iter().map(|crew| {
            let memberships = crew.members().iter().map(|member| whole.event(slots[member.index()]).crew);
            let (crews, positions): (Vec<_>, Vec<_>) = memberships.collect::<Option<_>>()?;
            Some(CrewView::new(&whole.crews[crews[0]], positions))
        });
        let crews = crews.collect::<Option<_>>()?;
        Some(Self { cells: match_cells(&tree, whole, &nodes, &slots)?, tree, slots, crews })
    }
}

/// By node of `tree`: the same node of `whole`.
fn match_nodes(tree: &FaultTree, whole: &FaultTree) -> Option<Vec<usize>> {
    let (places, mut nodes) = (whole.places(), Vec::new());
    for stages in tree.sources.chunk_by(|a, b| a == b) {
        let last = places[stages[0].0]?;
        nodes.extend(last + 1 - stages.len()..=last);
    }
    Some(nodes)
}

fn match_slots(tree: &FaultTree, whole: &FaultTree, nodes: &[usize]) -> Option<Vec<Slot>> {
    let mut slot_of = vec![None; whole.nodes.len()];
    whole.events.iter().for_each(|event| slot_of[event.node] = Some(event.slot));
    let mut slots = vec![Slot(0); tree.events.len() + tree.inspections.len()];
    for event in &tree.events {
        slots[event.slot.index()] = slot_of[nodes[event.node]]?;
    }
    for inspection in &tree.inspections {
        let same = whole.inspections.binary_search_by_key(&inspection.source, |it| it.source).ok()?;
        slots[inspection.slot.index()] = whole.inspections[same].slot;
    }
    Some(slots)
}

fn match_cells(tree: &FaultTree, whole: &FaultTree, nodes: &[usize], slots: &[Slot]) -> Option<Vec<CellId>> {
    let mut pairs: Vec<(CellId, CellId)> = nodes.iter().copied().enumerate().collect();
    for (node, &same) in tree.nodes.iter().zip(nodes) {
        pairs.extend(further_cells(tree, node).zip(further_cells(whole, &whole.nodes[same])));
    }
    let wear = |event: &Event| [event.phase, event.immune, event.blocked].into_iter().flatten();
    for event in &tree.events {
        pairs.extend(wear(event).zip(wear(whole.event(slots[event.slot.index()]))));
    }
    let count = |restriction: &Restriction| match &restriction.demand {
        Demand::AtMostOne(inputs) => counter(inputs),
        Demand::InOrder(_) => None,
    };
    for restriction in &tree.restrictions {
        let same = whole.restrictions.binary_search_by_key(&restriction.source, |it| it.source).ok()?;
        pairs.extend(count(restriction).zip(count(&whole.restrictions[same])));
    }
    pairs.sort_unstable();
    pairs.dedup();
    Some(pairs.into_iter().map(|(_, same)| same).collect())
}

fn counter(count: &DownCount) -> Option<CellId> {
    match *count {
        DownCount::Counter(cell) => Some(cell),
        DownCount::Few(_) => None,
    }
}

/// The cells that a node may keep beside its down cell.
fn further_cells(tree: &FaultTree, node: &Node) -> impl Iterator<Item = CellId> {
    let (own, spares) = match node.rule {
        Rule::AtLeast { ref inputs, .. } | Rule::Fewer { ref inputs, .. } | Rule::Odd { ref inputs } => {
            (counter(inputs), &[][..])
        }
        Rule::Spare { pool, gate } => (None, &tree.pools[pool].gates[gate].spares[..]),
        _ => (node.rule.own_cell(), &[][..]),
    };
    own.into_iter()
        .chain(node.awake)
        .chain(counter(&node.triggers))
        .chain(spares.iter().map(|spare| spare.holder))
}

impl Part for Subtree {
    fn model(&self) -> &dyn Model {
        &self.tree
    }

    fn project(&self, whole: &[Cell], location: &mut [Cell], slots: &mut [Slot]) {
        for (cell, &same) in location.iter_mut().zip(&self.cells) {
            *cell = whole[same];
        }
        slots[..self.slots.len()].copy_from_slice(&self.slots);
        for (view, crew) in self.crews.iter().zip(&self.tree.crews) {
            view.project(crew, whole, location, slots);
        }
    }
}

//! A tree's dynamics, and its independent parts as trees of their own.

use std::fmt::Write;
use std::sync::Arc;

use super::definition::{Definition, Dependency, Inspection, Kind, Node, NodeId, RepairBox, Restriction};
use super::lists::Lists;
use super::{Event, FaultTree};
use crate::dist::Law;
use crate::model::{
    BasicEvent, Coupling, CouplingKind, Dynamics, ModuleExtractor, NodeDynamics, Role, Submodel,
};
use crate::syntax::tree::Ties;

pub fn dynamics(tree: &FaultTree) -> Dynamics {
    let (definition, places) = (&*tree.definition, tree.places());
    let inspected = definition.inspected();
    let node = |&id: &NodeId| {
        let Node { kind, sleeps, is_restricted, .. } = &definition[id];
        NodeDynamics {
            event: None,
            coin: if let Kind::Coin(chance) = *kind { Some(chance) } else { None },
            is_exclusive: matches!(kind, Kind::Pand(Ties::Exclusive) | Kind::Por(Ties::Exclusive)),
            sleeps: *sleeps,
            is_restricted: *is_restricted,
        }
    };
    let coupling =
        |kind, ids: &[NodeId]| Coupling { kind, nodes: ids.iter().filter_map(|id| places[id.0]).collect() };
    let crews =
        tree.crews.iter().map(|crew| coupling(CouplingKind::Crew, &definition.boxes[crew.source].members));
    let inspections = tree.inspections.iter().map(|it| &definition.inspections[it.source]);
    let restrictions = tree.restrictions.iter().map(|it| &definition.restrictions[it.source]);
    let couplings = crews
        .chain(inspections.map(|it| coupling(CouplingKind::Inspection(it.period), &it.members)))
        .chain(restrictions.map(|it| {
            coupling(if it.is_mutex { CouplingKind::Mutex } else { CouplingKind::Seq }, &it.inputs)
        }));
    let mut nodes: Vec<NodeDynamics> = tree.sources.iter().map(node).collect();
    for event in &tree.events {
        nodes[event.node].event = Some(basic_event(event, inspected[tree.sources[event.node].0]));
    }
    Dynamics { nodes, couplings: couplings.collect(), defers_dependents: definition.defers_dependents }
}

fn basic_event(event: &Event, is_inspected: bool) -> BasicEvent {
    let laws = &*event.laws;
    let whole = |phase: Law| match phase {
        Law::Exponential { rate } if laws.phases > 1 && rate > 0.0 => {
            Law::Gamma { shape: laws.phases.into(), scale: 1.0 / rate }
        }
        law => law,
    };
    BasicEvent {
        life: whole(laws.fail),
        repair: laws.repair,
        born_broken: laws.born_broken,
        prone: laws.prone,
        dormant: laws.dormant.map(|law| if laws.dormant_is_whole { law } else { whole(law) }),
        phases: laws.phases,
        interval: laws.interval,
        is_inspected,
        is_plain: laws.restored == 0.0 && laws.interval.is_none(),
        slot: event.slot,
        life_timer: event.fail,
        repair_timer: event.repair,
        broken: event.broken,
        phase: event.phase,
        immune: event.immune,
    }
}

/// Knows the statements that list each node, so that a module costs time by its own size alone.
pub struct TreeExtractor<'a> {
    tree: &'a FaultTree,
    dependencies: Lists,
    boxes: Lists,
    restrictions: Lists,
    inspections: Lists,
}

impl<'a> TreeExtractor<'a> {
    pub fn new(tree: &'a FaultTree) -> Self {
        fn by_node<T>(statements: &[T], listed: impl Fn(&T) -> &[NodeId]) -> Lists {
            let pairs = statements.iter().enumerate();
            Lists::new(pairs.flat_map(|(at, it)| listed(it).iter().map(move |id| (id.0, at))).collect())
        }
        let definition = &tree.definition;
        Self {
            tree,
            dependencies: by_node(&definition.dependencies, |it| &it.dependents),
            boxes: by_node(&definition.boxes, |it| &it.members),
            restrictions: by_node(&definition.restrictions, Restriction::held_back),
            inspections: by_node(&definition.inspections, |it| &it.members),
        }
    }

    /// The definition of the nodes `kept`, which are sorted, without a top event yet.
    fn extract(&self, kept: &[NodeId]) -> Definition {
        let whole = &*self.tree.definition;
        let renumbered = |id: &NodeId| kept.binary_search(id).ok().map(NodeId);
        let all = |ids: &[NodeId]| ids.iter().filter_map(renumbered).collect();
        let listing = |lists: &Lists| {
            let mut found: Vec<usize> = kept.iter().flat_map(|id| lists.of(id.0)).collect();
            found.sort_unstable();
            found.dedup();
            found.into_iter()
        };
        let dependency = |it: &Dependency| {
            Some(Dependency {
                trigger: renumbered(&it.trigger)?,
                dependents: all(&it.dependents),
                ..it.clone()
            })
        };
        let repair_box = |it: &RepairBox| RepairBox { members: all(&it.members), ..it.clone() };
        let restriction = |it: &Restriction| Restriction { inputs: all(&it.inputs), ..it.clone() };
        let inspection = |it: &Inspection| Inspection { members: all(&it.members), ..it.clone() };
        Definition {
            is_momentary: false,
            nodes: kept
                .iter()
                .map(|&id| Node { inputs: all(&whole[id].inputs), ..whole[id].clone() })
                .collect(),
            top: NodeId(0),
            defers_dependents: whole.defers_dependents,
            dependencies: listing(&self.dependencies)
                .filter_map(|at| dependency(&whole.dependencies[at]))
                .collect(),
            boxes: listing(&self.boxes).map(|at| repair_box(&whole.boxes[at])).collect(),
            restrictions: listing(&self.restrictions)
                .map(|at| restriction(&whole.restrictions[at]))
                .collect(),
            inspections: listing(&self.inspections).map(|at| inspection(&whole.inspections[at])).collect(),
        }
    }
}

impl ModuleExtractor for TreeExtractor<'_> {
    fn module(&self, kept: &[usize], needed: usize, tops: &[usize]) -> Submodel {
        let mut events = kept.to_vec();
        events.sort_by_key(|&node| self.tree.sources[node]);
        events.dedup_by_key(|node| self.tree.sources[*node]);
        let kept: Vec<NodeId> = events.iter().map(|&node| self.tree.sources[node]).collect();
        events.retain(|&node| self.tree.outline.nodes[node].role == Role::BasicEvent);
        let mut definition = self.extract(&kept);
        let place = |&node: &usize| NodeId(kept.partition_point(|&id| id < self.tree.sources[node]));
        let inputs: Vec<NodeId> = tops.iter().map(place).collect();
        definition.top = inputs[0];
        if inputs.len() > 1 {
            let Node { name, span, .. } = definition[inputs[0]].clone();
            let (name, kind) = (format!("{name} and others"), Kind::Voting(needed));
            definition.top = NodeId(definition.nodes.len());
            definition.nodes.push(Node { name, span, kind, inputs, sleeps: false, is_restricted: false });
        }
        let (fingerprint, definition) = (fingerprint(&definition), Arc::new(definition));
        let model = FaultTree::new(&definition, definition.top, &vec![true; definition.nodes.len()]);
        Submodel { model: Box::new(model), fingerprint, events }
    }
}

/// All that decides a tree's behaviour. That includes the order of declaration, which settles ties.
fn fingerprint(tree: &Definition) -> String {
    let mut text = format!("{:?}", tree.top);
    let mut add = |part: &dyn std::fmt::Debug| _ = write!(text, "{part:?}");
    tree.nodes.iter().for_each(|it| add(&(&it.kind, &it.inputs, it.sleeps, it.is_restricted)));
    tree.dependencies.iter().for_each(|it| add(&(it.trigger, &it.dependents)));
    tree.boxes.iter().for_each(|it| add(&(it.policy, &it.members)));
    tree.restrictions.iter().for_each(|it| add(&(it.is_mutex, &it.inputs)));
    let mut starts: Vec<_> = tree.nodes.iter().map(|node| node.span.start).collect();
    starts.sort_unstable();
    for Inspection { name, period, members } in &tree.inspections {
        let earlier = starts.partition_point(|&start| start < name.span.start);
        add(&(period, members, earlier));
    }
    text
}

//! A fault tree as its author wrote it, with names resolved and every rule checked.

use std::ops::Index;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::diagnostic::Span;
use crate::dist::Law;
use crate::model::Duration;
use crate::syntax::text::{count, quote};
use crate::syntax::tree::{Name, Policy, Ties};

/// An index into [`Definition::nodes`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub usize);

/// Every list is in declaration order. Gates form no cycle; dependencies may.
#[derive(Clone, Debug, Default)]
pub struct Definition {
    pub nodes: Vec<Node>,
    pub top: NodeId,
    pub dependencies: Vec<Dependency>,
    pub boxes: Vec<RepairBox>,
    pub restrictions: Vec<Restriction>,
    pub inspections: Vec<Inspection>,
    /// Whether dependents break one by one once the gates have settled, in place of being forced
    /// down with their trigger. They are then basic events, and nothing is repaired.
    pub defers_dependents: bool,
    /// Whether a probability that the top event depends on is that at the time of the query.
    pub is_momentary: bool,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub name: String,
    /// Where its declaration names it.
    pub span: Span,
    pub kind: Kind,
    pub inputs: Vec<NodeId>,
    /// Whether it can be dormant, and it or a basic event below it ages differently then.
    pub sleeps: bool,
    /// Whether its going down can bear on an input that a restriction holds back.
    pub is_restricted: bool,
}

#[derive(Clone, Debug)]
pub enum Kind {
    BasicEvent(BasicEvent),
    And,
    Or,
    Voting(usize),
    Nand,
    /// With one input, a `not`.
    Nor,
    Xor,
    Pand(Ties),
    Por(Ties),
    /// An `and`. Its order is kept by a [`Restriction`] of the same name.
    Seq,
    /// Its inputs are a primary, then spares.
    Spare,
    /// Stands between a `pdep` and its trigger, and follows the trigger down with this probability.
    Coin(f64),
}

#[derive(Clone, Copy, Debug)]
pub struct BasicEvent {
    /// The length of one phase.
    pub fail: Law,
    /// Above 1 only where something depends on how many have passed.
    pub phases: u32,
    pub repair: Option<Law>,
    /// What takes the place of `fail` while it is dormant. Without one, `fail` runs on in any mode.
    pub dormant: Option<Law>,
    /// Whether `dormant` times a whole life, and not a phase.
    pub dormant_is_whole: bool,
    /// The probability that it is broken at time 0.
    pub born_broken: f64,
    /// The probability that its lifetime runs at all.
    pub prone: f64,
    /// The probability that a failure is undone at once.
    pub restored: f64,
    /// The phases after which an inspection renews it although it is not broken.
    pub interval: Option<u32>,
    /// Whether its repair starts only at an inspection, which then does not renew it.
    pub awaits_inspection: bool,
}

impl BasicEvent {
    pub const PERFECT: Self = Self {
        fail: Law::NEVER,
        phases: 1,
        repair: None,
        dormant: None,
        dormant_is_whole: false,
        born_broken: 0.0,
        prone: 1.0,
        restored: 0.0,
        interval: None,
        awaits_inspection: false,
    };
}

#[derive(Clone, Debug)]
pub struct Restriction {
    pub name: Name,
    /// A `mutex`, and otherwise a `seq`.
    pub is_mutex: bool,
    pub inputs: Vec<NodeId>,
}

impl Restriction {
    /// The inputs that it can keep from going down.
    pub fn held_back(&self) -> &[NodeId] {
        if self.is_mutex { &self.inputs } else { self.inputs.get(1..).unwrap_or_default() }
    }
}

#[derive(Clone, Debug)]
pub struct Inspection {
    pub name: Name,
    pub period: Law,
    /// Basic events, each once.
    pub members: Vec<NodeId>,
}

#[derive(Clone, Debug)]
pub struct Dependency {
    pub name: Name,
    pub trigger: NodeId,
    pub dependents: Vec<NodeId>,
    /// An `fxdep`: as the trigger goes down it breaks the dependents, and does not hold them down.
    pub breaks: bool,
}

#[derive(Clone, Debug)]
pub struct RepairBox {
    pub name: Name,
    pub policy: Policy,
    /// Basic events that have a repair time.
    pub members: Vec<NodeId>,
}

impl Node {
    pub fn new(name: String, span: Span, kind: Kind, inputs: Vec<NodeId>) -> Self {
        Self { name, span, kind, inputs, sleeps: false, is_restricted: false }
    }

    pub fn event(&self) -> Option<&BasicEvent> {
        match &self.kind {
            Kind::BasicEvent(event) => Some(event),
            _ => None,
        }
    }

    /// Multiplies a basic event's times of one kind by `factor`.
    pub fn rescale(&mut self, duration: Duration, factor: f64) {
        let Kind::BasicEvent(event) = &mut self.kind else { return };
        let laws = match duration {
            Duration::Life => [Some(&mut event.fail), event.dormant.as_mut()],
            Duration::Repair => [event.repair.as_mut(), None],
        };
        laws.into_iter().flatten().for_each(|law| *law = law.scaled(factor));
    }

    /// Whether the failure of an input can bring it up.
    pub fn negates(&self) -> bool {
        matches!(self.kind, Kind::Nand | Kind::Nor | Kind::Xor)
    }

    /// The inputs that it relies on from the start, and its spares.
    pub fn split_inputs(&self) -> (&[NodeId], &[NodeId]) {
        match self.kind {
            Kind::Spare => self.inputs.split_at(self.inputs.len().min(1)),
            _ => (&self.inputs, &[]),
        }
    }

    pub fn spares(&self) -> &[NodeId] {
        self.split_inputs().1
    }

    /// How many nodes it unfolds into: a `pand` is a cascade of binary ones.
    pub fn stages(&self) -> usize {
        match self.kind {
            Kind::Pand(_) => self.inputs.len().max(2) - 1,
            _ => 1,
        }
    }
}

impl Index<NodeId> for Definition {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }
}

impl Definition {
    pub fn iter(&self) -> impl Iterator<Item = (NodeId, &Node)> {
        self.nodes.iter().enumerate().map(|(index, node)| (NodeId(index), node))
    }

    /// For each node, whether it can affect `target`: as an input or a trigger, by waking it or
    /// holding it back, or by competing for a spare or a repair box.
    pub fn influences(&self, target: NodeId) -> Vec<bool> {
        self.causes(&[target], self.boxes.iter())
    }

    /// For each node, whether it can affect one of `targets` other than by keeping a crew away.
    /// A crew whose work an inspection can cut short counts with all its members.
    pub fn direct_influences(&self, targets: &[NodeId]) -> Vec<bool> {
        let inspected = self.inspected();
        self.causes(targets, self.boxes.iter().filter(|it| it.members.iter().any(|id| inspected[id.0])))
    }

    fn causes<'a>(&self, targets: &[NodeId], boxes: impl Iterator<Item = &'a RepairBox>) -> Vec<bool> {
        let reads = self.reads();
        let mut causes = reads.clone();
        for (id, node) in self.iter() {
            if node.is_restricted {
                reads[id.0].iter().for_each(|&read| causes[read].push(id.0));
            }
            if node.sleeps {
                node.inputs
                    .iter()
                    .filter(|&&it| self[it].sleeps)
                    .for_each(|input| causes[input.0].push(id.0));
            }
        }
        // Each box and restriction is a vertex after the nodes, which keeps the edges linear in number.
        let restrictions = self.restrictions.iter().map(|it| (it.held_back(), &it.inputs));
        for (affected, members) in boxes.map(|it| (&it.members[..], &it.members)).chain(restrictions) {
            let vertex = causes.len();
            affected.iter().for_each(|node| causes[node.0].push(vertex));
            causes.push(members.iter().map(|member| member.0).collect());
        }
        let mut reached = reach(causes.len(), targets, |vertex| causes[vertex].iter().copied());
        reached.truncate(self.nodes.len());
        reached
    }

    /// By node: its inputs and triggers, and the gates that compete for it.
    pub fn reads(&self) -> Vec<Vec<usize>> {
        let mut reads = vec![Vec::new(); self.nodes.len()];
        for (id, node) in self.iter() {
            reads[id.0].extend(node.inputs.iter().map(|input| input.0));
            node.spares().iter().for_each(|spare| reads[spare.0].push(id.0));
        }
        for Dependency { trigger, dependents, .. } in &self.dependencies {
            dependents.iter().for_each(|dependent| reads[dependent.0].push(trigger.0));
        }
        reads
    }

    /// For each node, whether it can bring down one of `targets` within a step.
    pub fn brings_down(&self, targets: &[NodeId]) -> Vec<bool> {
        let reads = self.reads();
        reach(reads.len(), targets, |node| reads[node].iter().copied())
    }

    /// For each node, whether one of `causes` can bring it down within a step.
    pub fn is_brought_down_by(&self, causes: &[NodeId]) -> Vec<bool> {
        let mut readers = vec![Vec::new(); self.nodes.len()];
        for (reader, reads) in self.reads().into_iter().enumerate() {
            reads.into_iter().for_each(|read| readers[read].push(reader));
        }
        reach(readers.len(), causes, |node| readers[node].iter().copied())
    }

    /// For each node, whether it is one of `gates` or an input below one.
    pub fn below(&self, gates: &[NodeId]) -> Vec<bool> {
        reach(self.nodes.len(), gates, |node| self.nodes[node].inputs.iter().map(|id| id.0))
    }

    /// For each node, whether an inspection lists it.
    pub fn inspected(&self) -> Vec<bool> {
        let mut inspected = vec![false; self.nodes.len()];
        self.inspections.iter().flat_map(|it| &it.members).for_each(|member| inspected[member.0] = true);
        inspected
    }

    /// The statements that have a name but no state, with the nodes that each acts on.
    pub fn links(&self) -> impl Iterator<Item = (&Name, &[NodeId])> {
        let dependencies = self.dependencies.iter().map(|it| (&it.name, &it.dependents[..]));
        let boxes = self.boxes.iter().map(|it| (&it.name, &it.members[..]));
        let inspections = self.inspections.iter().map(|it| (&it.name, &it.members[..]));
        dependencies
            .chain(boxes)
            .chain(self.mutexes().map(|it| (&it.name, it.held_back())))
            .chain(inspections)
    }

    pub fn mutexes(&self) -> impl Iterator<Item = &Restriction> {
        self.restrictions.iter().filter(|restriction| restriction.is_mutex)
    }

    /// For each node, whether the top event reaches it without passing a spare slot.
    pub fn always_active(&self) -> Vec<bool> {
        reach(self.nodes.len(), &[self.top], |node| self.nodes[node].split_inputs().0.iter().map(|id| id.0))
    }

    /// The strongly connected components of the gates, inputs first. In a valid tree each is one node.
    pub fn bottom_up(&self) -> Vec<Vec<usize>> {
        let edges = self.iter().flat_map(|(id, node)| node.inputs.iter().map(move |input| (id.0, input.0)));
        components(self.nodes.len(), edges)
    }

    pub fn summary(&self) -> String {
        let events = self.nodes.iter().filter_map(Node::event).count();
        let coins = self.nodes.iter().filter(|node| matches!(node.kind, Kind::Coin(_))).count();
        let parts = [
            (events, "basic event"),
            (self.nodes.len() - events - coins + self.mutexes().count(), "gate"),
            (self.dependencies.len(), "dependency"),
            (self.boxes.len(), "repair box"),
            (self.inspections.len(), "inspection"),
        ];
        let parts: Vec<_> = parts.iter().filter(|(n, _)| *n > 0).map(|&(n, noun)| count(n, noun)).collect();
        format!("fault tree with top event {}: {}", quote(&self[self.top].name), parts.join(", "))
    }
}

fn reach<I: Iterator<Item = usize>>(
    vertices: usize,
    from: &[NodeId],
    next: impl Fn(usize) -> I,
) -> Vec<bool> {
    let mut reached = vec![false; vertices];
    let mut pending: Vec<usize> = from.iter().map(|id| id.0).collect();
    while let Some(vertex) = pending.pop() {
        if !std::mem::replace(&mut reached[vertex], true) {
            pending.extend(next(vertex));
        }
    }
    reached
}

/// Strongly connected components, each after all those that it has an edge to.
pub fn components(vertices: usize, edges: impl Iterator<Item = (usize, usize)>) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(vertices, 0);
    for _ in 0..vertices {
        graph.add_node(());
    }
    graph.extend_with_edges(edges.map(|(from, to)| (NodeIndex::new(from), NodeIndex::new(to))));
    // Unlike petgraph's Tarjan, this does not recurse.
    kosaraju_scc(&graph).into_iter().map(|group| group.into_iter().map(NodeIndex::index).collect()).collect()
}

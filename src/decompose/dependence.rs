//! What depends on what in a tree: two vertices are independent unless they reach a common one.
//!
//! Vertex `i` is the state that outline node `i` has of its own accord. A node that a dependency can
//! force has a second vertex, the `or` of the first and its triggers. Each coupling is a vertex too, with
//! edges to and from what it ties.

use super::race::{self, Competitor};
use crate::dist::Law;
use crate::model::{CouplingKind, Dynamics, Outline, Role, components};

/// A vertex as a Boolean function of its inputs' present states, if it is one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// An event that depends on nothing.
    Event,
    AtLeast(usize),
    Fewer(usize),
    Odd,
    /// Its one input, which never recovers, and a coin with this probability.
    Coin(f64),
    /// An input of a `mutex` that is a race.
    Competitor(Competitor),
    /// Its history matters.
    Dynamic,
}

/// How a vertex can change as time passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trend {
    Constant,
    /// Once it is down, it stays down.
    Lasting,
    Recovering,
}

pub struct Vertex {
    pub kind: Kind,
    /// The outline node whose state it is; none for a coupling.
    pub node: Option<usize>,
    /// Its inputs, and then whatever else it depends on.
    pub edges: Vec<usize>,
    pub trend: Trend,
}

pub struct Dependence<'a> {
    pub outline: &'a Outline,
    pub dynamics: &'a Dynamics,
    pub vertices: Vec<Vertex>,
    pub top: usize,
}

impl<'a> Dependence<'a> {
    pub fn new(outline: &'a Outline, dynamics: &'a Dynamics) -> Self {
        let mut graph = Self { outline, dynamics, vertices: Vec::new(), top: 0 };
        let down = graph.add_nodes();
        graph.top = down[outline.top];
        graph.add_spares();
        graph.add_couplings(&down);
        graph.find_trends();
        for (node, competitor) in race::competitors(outline, dynamics) {
            graph.vertices[node].kind = Kind::Competitor(competitor);
        }
        graph
    }

    /// Returns the vertex that tells whether each node is down.
    fn add_nodes(&mut self) -> Vec<usize> {
        let nodes = &self.outline.nodes;
        let mut forced = nodes.len()..;
        let down: Vec<usize> = (0..nodes.len())
            .map(|at| if nodes[at].triggers.is_empty() { at } else { forced.next().unwrap_or(at) })
            .collect();
        let all = |nodes: &[usize]| nodes.iter().map(|&node| down[node]).collect::<Vec<_>>();
        for (at, (node, dynamics)) in nodes.iter().zip(&self.dynamics.nodes).enumerate() {
            let kind = match (node.role, dynamics.coin) {
                (_, Some(chance)) => Kind::Coin(chance),
                (Role::BasicEvent, _) => Kind::Event,
                (Role::AtLeast(needed), _) => Kind::AtLeast(needed),
                (Role::Fewer(limit), _) => Kind::Fewer(limit),
                (Role::Odd, _) => Kind::Odd,
                // Unless a spare sleeps or has a rival, which ties the gate to it.
                (Role::Spare, _) => Kind::AtLeast(node.inputs.len()),
                (Role::Pand | Role::Por, _) => Kind::Dynamic,
            };
            let trend = match dynamics.event {
                Some(event) if event.recovers() => Trend::Recovering,
                Some(event) if !event.life.never_fires() || dynamics.sleeps => Trend::Lasting,
                _ => Trend::Constant,
            };
            self.vertices.push(Vertex { kind, node: Some(at), edges: all(&node.inputs), trend });
        }
        for (at, node) in nodes.iter().enumerate().filter(|(_, node)| !node.triggers.is_empty()) {
            let edges = [vec![at], all(&node.triggers)].concat();
            self.vertices.push(Vertex {
                kind: Kind::AtLeast(1),
                node: Some(at),
                edges,
                trend: Trend::Constant,
            });
        }
        down
    }

    /// A node that sleeps depends on what wakes it, and gates that share a spare on one another.
    fn add_spares(&mut self) {
        let mut claimants = vec![Vec::new(); self.outline.nodes.len()];
        for (gate, node) in self.outline.nodes.iter().enumerate() {
            for (place, &input) in node.inputs.iter().enumerate() {
                let is_spare = node.role == Role::Spare && place > 0;
                if is_spare {
                    claimants[input].push(gate);
                }
                if self.dynamics.nodes[input].sleeps && (is_spare || self.dynamics.nodes[gate].sleeps) {
                    self.vertices[input].edges.push(gate);
                }
            }
        }
        claimants
            .into_iter()
            .filter(|gates| gates.len() > 1)
            .for_each(|gates| self.couple(&gates, gates.clone()));
    }

    fn add_couplings(&mut self, down: &[usize]) {
        for coupling in &self.dynamics.couplings {
            let inputs = || coupling.nodes.iter().map(|&node| down[node]).collect();
            match coupling.kind {
                CouplingKind::Inspection(Law::Dirac { .. }) => {}
                CouplingKind::Crew | CouplingKind::Inspection(_) => {
                    self.couple(&coupling.nodes, coupling.nodes.clone())
                }
                CouplingKind::Mutex => self.couple(&coupling.nodes, inputs()),
                CouplingKind::Seq => self.couple(&coupling.nodes[1..], inputs()),
            }
        }
        // A restriction blocks whatever would bring down one of its inputs.
        for (at, node) in self.outline.nodes.iter().enumerate() {
            if self.dynamics.nodes[at].is_restricted {
                node.inputs
                    .iter()
                    .chain(&node.triggers)
                    .for_each(|&cause| self.vertices[cause].edges.push(at));
            }
        }
    }

    fn couple(&mut self, affected: &[usize], edges: Vec<usize>) {
        let coupling = self.vertices.len();
        affected.iter().for_each(|&node| self.vertices[node].edges.push(coupling));
        self.vertices.push(Vertex { kind: Kind::Dynamic, node: None, edges, trend: Trend::Constant });
    }

    /// Also makes every vertex on a cycle dynamic, and so all that is tied.
    fn find_trends(&mut self) {
        let vertices = self.vertices.iter().enumerate();
        let edges = vertices.flat_map(|(from, vertex)| vertex.edges.iter().map(move |&to| (from, to)));
        for component in components(self.vertices.len(), edges) {
            let trend =
                component.iter().map(|&at| self.trend_of(&self.vertices[at])).fold(Trend::Constant, Ord::max);
            for &at in &component {
                let vertex = &mut self.vertices[at];
                let is_tossed_again = matches!(vertex.kind, Kind::Coin(_)) && trend == Trend::Recovering;
                if component.len() > 1 || vertex.edges.contains(&at) || is_tossed_again {
                    vertex.kind = Kind::Dynamic;
                }
                vertex.trend = trend;
            }
        }
    }

    fn trend_of(&self, vertex: &Vertex) -> Trend {
        let below = vertex.edges.iter().map(|&to| self.vertices[to].trend).fold(vertex.trend, Ord::max);
        match vertex.kind {
            Kind::Fewer(_) | Kind::Odd if below > Trend::Constant => Trend::Recovering,
            _ => below,
        }
    }

    /// The vertices that `roots` reach. `seen` is all false before and after.
    pub fn cone(&self, roots: &[usize], seen: &mut [bool]) -> Vec<usize> {
        let (mut cone, mut pending) = (Vec::new(), roots.to_vec());
        while let Some(at) = pending.pop() {
            if !std::mem::replace(&mut seen[at], true) {
                cone.push(at);
                pending.extend(&self.vertices[at].edges);
            }
        }
        cone.iter().for_each(|&at| seen[at] = false);
        cone
    }
}

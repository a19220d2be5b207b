//! An unrepaired module as an expression over independent lifetimes, where it is one.

use rustc_hash::{FxHashMap, FxHashSet};

use super::dependence::{Dependence, Kind};
use super::{Circuit, Gate};
use crate::dist::Law;
use crate::model::{BasicEvent, Role};

/// Deeper expressions cost more than they save, and would need a deep stack.
const MOST_DEPTH: usize = 100;

/// The time at which an unrepaired module goes down. Parts are independent.
#[derive(Clone, Debug)]
pub enum Lifetime {
    /// Down from time 0 with chance `born_broken`. Otherwise `law` runs with chance `prone`.
    Event { law: Law, born_broken: f64, prone: f64 },
    /// The circuit is monotone, and its leaf i is `parts[i]`.
    Static { circuit: Circuit, parts: Vec<Lifetime> },
    /// Goes down with `right`, if `left` is down by then. Ties count unless it is `exclusive`.
    Pand { left: Box<Lifetime>, right: Box<Lifetime>, exclusive: bool },
    /// Goes down with `first`, if `rival` was not down before. Ties count unless it is `exclusive`.
    Por { first: Box<Lifetime>, rival: Box<Lifetime>, exclusive: bool },
    /// A primary and its cold spares.
    Sum(Vec<Lifetime>),
}

impl Lifetime {
    /// Itself and all its parts, each after its own parts, and those from left to right.
    pub fn bottom_up(&self) -> Vec<&Self> {
        let (mut order, mut pending) = (Vec::new(), vec![self]);
        while let Some(lifetime) = pending.pop() {
            order.push(lifetime);
            match lifetime {
                Self::Event { .. } => {}
                Self::Static { parts, .. } | Self::Sum(parts) => pending.extend(parts),
                Self::Pand { left: a, right: b, .. } | Self::Por { first: a, rival: b, .. } => {
                    pending.extend([&**a, &**b]);
                }
            }
        }
        order.reverse();
        order
    }
}

/// The time at which `needed` of the vertices `tops` are down.
pub fn of(graph: &Dependence, needed: usize, tops: &[usize]) -> Option<Lifetime> {
    Translator { graph, used: FxHashSet::default() }.vote(needed, tops, 0)
}

struct Translator<'a> {
    graph: &'a Dependence<'a>,
    /// Only static gates may share a vertex, and only with those of their own circuit.
    used: FxHashSet<usize>,
}

#[derive(Default)]
struct Gates {
    circuit: Circuit,
    parts: Vec<Lifetime>,
    by_vertex: FxHashMap<usize, usize>,
}

impl Gates {
    fn leaf(&mut self, part: Lifetime) -> usize {
        self.parts.push(part);
        self.circuit.push(Gate::Leaf(self.parts.len() - 1))
    }
}

impl Translator<'_> {
    fn vote(&mut self, needed: usize, inputs: &[usize], depth: usize) -> Option<Lifetime> {
        let mut gates = Gates::default();
        let inputs = inputs.iter().map(|&at| self.gate(at, &mut gates, depth + 1)).collect::<Option<_>>()?;
        if gates.parts.len() == 1 {
            return gates.parts.pop();
        }
        gates.circuit.push(Gate::AtLeast(needed, inputs));
        Some(Lifetime::Static { circuit: gates.circuit, parts: gates.parts })
    }

    fn gate(&mut self, at: usize, gates: &mut Gates, depth: usize) -> Option<usize> {
        if let Some(&gate) = gates.by_vertex.get(&at) {
            return Some(gate);
        } else if depth > MOST_DEPTH || !self.used.insert(at) {
            return None;
        }
        let vertex = &self.graph.vertices[at];
        let gate = match vertex.kind {
            // A lifetime cannot tell which of two failures at one time came first.
            _ if self.graph.dynamics.defers_dependents && vertex.node != Some(at) => return None,
            Kind::AtLeast(needed) => {
                let inputs = vertex.edges.iter().map(|&input| self.gate(input, gates, depth + 1));
                let inputs = inputs.collect::<Option<_>>()?;
                gates.circuit.push(Gate::AtLeast(needed, inputs))
            }
            Kind::Coin(born_broken) => {
                let trigger = self.gate(vertex.edges[0], gates, depth + 1)?;
                let coin = gates.leaf(Lifetime::Event { law: Law::NEVER, born_broken, prone: 1.0 });
                gates.circuit.push(Gate::AtLeast(2, vec![trigger, coin]))
            }
            Kind::Event => gates.leaf(event(self.graph.dynamics.nodes[at].event?)?),
            Kind::Dynamic => gates.leaf(self.dynamic(at, depth)?),
            Kind::Fewer(_) | Kind::Odd | Kind::Competitor(_) => return None,
        };
        gates.by_vertex.insert(at, gate);
        Some(gate)
    }

    fn dynamic(&mut self, at: usize, depth: usize) -> Option<Lifetime> {
        let Dependence { outline, dynamics, vertices, .. } = self.graph;
        let (node, edges) = (outline.nodes.get(at)?, &vertices[at].edges);
        let (exclusive, is_tied) = (dynamics.nodes[at].is_exclusive, edges.len() > node.inputs.len());
        if is_tied || dynamics.nodes[at].coin.is_some() {
            return None;
        }
        let (first, others) = (self.vote(1, edges.get(..1)?, depth)?, &edges[1..]);
        match node.role {
            Role::Por if others.is_empty() => Some(first),
            Role::Pand | Role::Por => {
                let second = self.vote(1, others, depth).filter(|second| !may_coincide(&first, second))?;
                let (first, second) = (first.into(), second.into());
                Some(match node.role {
                    Role::Pand => Lifetime::Pand { left: first, right: second, exclusive },
                    _ => Lifetime::Por { first, rival: second, exclusive },
                })
            }
            Role::Spare => {
                let cold = |&spare: &usize| {
                    let is_private = vertices[spare].edges == [at] && self.used.insert(spare);
                    event(dynamics.nodes.get(spare)?.event.filter(|event| event.is_cold() && is_private)?)
                };
                [Some(first)]
                    .into_iter()
                    .chain(others.iter().map(cold))
                    .collect::<Option<_>>()
                    .map(Lifetime::Sum)
            }
            _ => None,
        }
    }
}

/// Whether the two might end at one time but in separate steps. The order of declaration then
/// decides which is first, and not the gate's rule for ties.
fn may_coincide(first: &Lifetime, second: &Lifetime) -> bool {
    let least_fixed_time = |lifetime: &Lifetime| {
        let fixed = |part: &Lifetime| match part {
            Lifetime::Event { law, .. } => {
                Some(law.support()).filter(|(low, high)| low == high && low.is_finite())
            }
            _ => None,
        };
        lifetime.bottom_up().into_iter().filter_map(fixed).map(|(time, _)| time).reduce(f64::min)
    };
    match (least_fixed_time(first), least_fixed_time(second)) {
        (Some(_), Some(_)) => true,
        // A fixed time of 0 comes after the events that are down from the start.
        (one, other) => one.or(other) == Some(0.0),
    }
}

/// Until it first breaks.
fn event(event: BasicEvent) -> Option<Lifetime> {
    event.is_plain.then_some(Lifetime::Event {
        law: event.life,
        born_broken: event.born_broken,
        prone: event.prone,
    })
}

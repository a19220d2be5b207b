//! An unrepaired module as an expression over independent lifetimes, where it is one.

use rustc_hash::{FxHashMap, FxHashSet};

use super::dependence::{Dependence, Kind};
use crate::dist::Law;
use crate::exact::integral::Lifetime;
use crate::exact::{Circuit, Gate};
use crate::model::{BasicEvent, Role};

/// Deeper expressions cost more than they save, and would need a deep stack.
const MOST_DEPTH: usize = 100;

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
            Kind::AtLeast(needed) => {
                let inputs = vertex.edges.iter().map(|&input| self.gate(input, gates, depth + 1));
                let inputs = inputs.collect::<Option<_>>()?;
                gates.circuit.push(Gate::AtLeast(needed, inputs))
            }
            Kind::Coin(born_broken) => {
                let trigger = self.gate(vertex.edges[0], gates, depth + 1)?;
                let coin = gates.leaf(Lifetime::Event {
                    law: Law::Exponential { rate: 0.0 },
                    born_broken,
                    prone: 1.0,
                });
                gates.circuit.push(Gate::AtLeast(2, vec![trigger, coin]))
            }
            Kind::Event => gates.leaf(event(self.graph.dynamics.nodes[at].event?)?),
            Kind::Dynamic => gates.leaf(self.dynamic(at, depth)?),
            Kind::Fewer(_) | Kind::Odd | Kind::Side(_) => return None,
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
            Role::Pand => Some(Lifetime::Pand {
                left: first.into(),
                right: self.vote(1, others, depth)?.into(),
                exclusive,
            }),
            Role::Por if others.is_empty() => Some(first),
            Role::Por => Some(Lifetime::Por {
                first: first.into(),
                rival: self.vote(1, others, depth)?.into(),
                exclusive,
            }),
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

/// Until it first breaks.
pub fn event(event: BasicEvent) -> Option<Lifetime> {
    event.is_plain.then_some(Lifetime::Event {
        law: event.life,
        born_broken: event.born_broken,
        prone: event.prone,
    })
}

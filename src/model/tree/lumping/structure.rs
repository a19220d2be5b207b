//! A tree as a coloured graph, each automorphism of which maps states to states that are alike.
//!
//! Where an order settles ties (a crew's priorities, a gate's spares, the gates of a pool), edges are
//! labelled with ranks. Those that provably cannot affect the top event are made equal.

use rustc_hash::FxHashMap;

use crate::dist::Law;
use crate::model::tree::restriction::Demand;
use crate::model::tree::{Event, FaultTree, Pool, Rule};
use crate::model::{Role, TimerId};
use crate::syntax::tree::Policy;
use crate::work::{MILLISECOND, Work, WorkCounter};

/// The search for pools whose order is idle cannot pause, so it ends after this much work.
const MOST_WORK: Work = 10 * MILLISECOND;

#[derive(Clone, Copy)]
pub enum Vertex {
    /// These come first, so that a node's vertex has its index.
    Node,
    Inspection(usize),
    /// Whether a gate of a pool holds one of its spares.
    Claim(Claim),
    /// A crew, a pool or a restriction, which has no state of its own.
    Link,
}

#[derive(Clone, Copy)]
pub struct Claim {
    pub pool: usize,
    pub gate: usize,
    pub spare: usize,
}

#[derive(Clone, Copy)]
enum Relation {
    Input,
    Trigger,
    Member,
    Rank,
    Claimed,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    /// The position, the relation and the direction.
    pub label: u64,
    pub to: usize,
}

#[derive(Default)]
pub struct Structure {
    pub vertices: Vec<Vertex>,
    pub colours: Vec<u64>,
    /// By vertex, sorted. Each edge is listed at both its ends.
    pub edges: Vec<Vec<Edge>>,
    palette: FxHashMap<String, u64>,
}

impl Structure {
    pub fn new(tree: &FaultTree, is_permanent: &[bool], counter: &mut WorkCounter) -> Self {
        let mut structure = Self::default();
        structure.add_nodes(tree);
        let crews = structure.add_links(tree);
        structure.edges.iter_mut().for_each(|edges| edges.sort_unstable());
        structure.add_ranks(tree, &crews);
        let end = counter.spent() + MOST_WORK;
        for pool in tree.pools.iter().filter(|pool| pool.gates.len() > 1) {
            if counter.spent() > end || has_ties(tree, pool, is_permanent, counter) {
                let vertex = structure.add(Vertex::Link, "pool".into());
                structure.join(vertex, Relation::Rank, pool.gates.iter().map(|gate| gate.node).enumerate());
            }
        }
        structure.edges.iter_mut().for_each(|edges| edges.sort_unstable());
        counter.spend(1500 * structure.vertices.len() as Work);
        structure
    }

    fn add(&mut self, vertex: Vertex, colour: String) -> usize {
        let fresh = self.palette.len() as u64;
        self.colours.push(*self.palette.entry(colour).or_insert(fresh));
        self.vertices.push(vertex);
        self.edges.push(Vec::new());
        self.vertices.len() - 1
    }

    fn join(&mut self, from: usize, relation: Relation, placed: impl IntoIterator<Item = (usize, usize)>) {
        for (position, to) in placed {
            let label = (position as u64) << 4 | (relation as u64) << 1;
            self.edges[from].push(Edge { label, to });
            self.edges[to].push(Edge { label: label | 1, to: from });
        }
    }

    fn add_nodes(&mut self, tree: &FaultTree) {
        let mut is_unique = vec![false; tree.nodes.len()];
        is_unique[tree.outline.top] = true;
        for event in &tree.events {
            is_unique[event.node] |= timers(event).any(|timer| is_fixed(tree, timer));
        }
        for (index, node) in tree.outline.nodes.iter().enumerate() {
            let source = &tree.definition[tree.sources[index]];
            let traits = (&source.kind, node.role, source.sleeps, source.is_restricted);
            self.add(Vertex::Node, format!("{traits:?} {:?}", is_unique[index].then_some(index)));
        }
        for (index, node) in tree.outline.nodes.iter().enumerate() {
            let position = |position: usize| match node.role {
                Role::Pand | Role::Por | Role::Spare => position.min(1),
                Role::BasicEvent | Role::AtLeast(_) | Role::Fewer(_) | Role::Odd => 0,
            };
            self.join(index, Relation::Input, (0..).map(position).zip(node.inputs.iter().copied()));
            self.join(index, Relation::Trigger, node.triggers.iter().map(|&trigger| (0, trigger)));
        }
    }

    /// Adds the inspections, restrictions and crews, and returns the vertices of the crews.
    fn add_links(&mut self, tree: &FaultTree) -> Vec<usize> {
        let member = |&slot| (0, tree.event(slot).node);
        for (index, inspection) in tree.inspections.iter().enumerate() {
            let law = inspection.timer.map(|timer| tree.timers[timer.index()].law);
            let unique = inspection.timer.filter(|&timer| is_fixed(tree, timer));
            let vertex = self.add(Vertex::Inspection(index), format!("inspection {law:?} {unique:?}"));
            self.join(vertex, Relation::Member, inspection.members.iter().map(member));
        }
        let is_mutex =
            |restriction: usize| matches!(tree.restrictions[restriction].demand, Demand::AtMostOne(_));
        let restrictions: Vec<usize> = (0..tree.restrictions.len())
            .map(|it| self.add(Vertex::Link, format!("mutex {}", is_mutex(it))))
            .collect();
        for (index, node) in tree.nodes.iter().enumerate() {
            for &(restriction, position) in &node.restrictions {
                let position = if is_mutex(restriction) { 0 } else { position };
                self.join(restrictions[restriction], Relation::Member, [(position, index)]);
            }
        }
        let mut crews = Vec::new();
        for crew in &tree.crews {
            let vertex =
                self.add(Vertex::Link, format!("crew {:?}", tree.definition.boxes[crew.source].policy));
            self.join(vertex, Relation::Member, crew.members().iter().map(member));
            crews.push(vertex);
        }
        crews
    }

    /// Ranks the members of priority crews and the spares of each gate.
    ///
    /// Twins share a rank: basic events that are alike in all else, and neighbours in every such list.
    /// Two that both wait for a crew, or are both free to be claimed, are in the same state, so it
    /// makes no difference which is taken.
    fn add_ranks(&mut self, tree: &FaultTree, crews: &[usize]) {
        let mut lists: Vec<(usize, Option<Claim>, Vec<usize>)> = Vec::new();
        for (crew, &vertex) in tree.crews.iter().zip(crews) {
            if tree.definition.boxes[crew.source].policy == Policy::Priority {
                lists.push((
                    vertex,
                    None,
                    crew.members().iter().map(|&slot| tree.event(slot).node).collect(),
                ));
            }
        }
        let mut is_spare = vec![false; tree.nodes.len()];
        for (pool, Pool { gates, spares }) in tree.pools.iter().enumerate() {
            spares.iter().for_each(|spare| is_spare[spare.node] = true);
            for (gate, it) in gates.iter().enumerate() {
                let claim = Claim { pool, gate, spare: 0 };
                lists.push((it.node, Some(claim), it.spares.iter().map(|spare| spare.node).collect()));
            }
        }
        let mut positions = vec![Vec::new(); tree.nodes.len()];
        for (.., nodes) in &lists {
            nodes.iter().enumerate().for_each(|(position, &node)| positions[node].push(position));
        }
        let mut is_plain = vec![false; tree.nodes.len()];
        for event in &tree.events {
            let is_memoryless =
                |timer: TimerId| matches!(tree.timers[timer.index()].law, Law::Exponential { .. });
            let ages = event.phase.is_some() || !lifetimes(event).all(is_memoryless);
            is_plain[event.node] =
                event.immune.or(event.blocked).is_none() && !(is_spare[event.node] && ages);
        }
        let are_twins = |&a: &usize, &b: &usize| {
            is_plain[a]
                && self.colours[a] == self.colours[b]
                && self.edges[a] == self.edges[b]
                && positions[a].iter().zip(&positions[b]).all(|(a, &b)| a.abs_diff(b) == 1)
        };
        let ranked = |nodes: &[usize]| -> Vec<(usize, usize)> {
            let runs = nodes.chunk_by(are_twins).enumerate();
            runs.flat_map(|(rank, twins)| twins.iter().map(move |&node| (rank, node))).collect()
        };
        let ranks: Vec<_> = lists.iter().map(|(.., nodes)| ranked(nodes)).collect();
        for ((owner, claim, _), ranks) in lists.into_iter().zip(ranks) {
            let Some(claim) = claim else {
                self.join(owner, Relation::Rank, ranks);
                continue;
            };
            for (spare, (rank, node)) in ranks.into_iter().enumerate() {
                let vertex = self.add(Vertex::Claim(Claim { spare, ..claim }), "claim".into());
                self.join(owner, Relation::Rank, [(rank, vertex)]);
                self.join(vertex, Relation::Claimed, [(0, node)]);
            }
        }
    }
}

fn lifetimes(event: &Event) -> impl Iterator<Item = TimerId> {
    event.fail.into_iter().chain(event.dormant.and_then(|(_, timer)| timer))
}

fn timers(event: &Event) -> impl Iterator<Item = TimerId> {
    lifetimes(event).chain(event.repair)
}

/// Whether it can expire together with another, when the order of the slots counts.
fn is_fixed(tree: &FaultTree, timer: TimerId) -> bool {
    matches!(tree.timers[timer.index()].law, Law::Dirac { .. })
}

/// Whether two gates of a pool may want the same free spare in one step. They cannot if nothing is
/// repaired, and no failure bears on two of the primaries and spares.
fn has_ties(tree: &FaultTree, pool: &Pool, is_permanent: &[bool], counter: &mut WorkCounter) -> bool {
    let members = |pool: &Pool| -> Vec<usize> {
        pool.gates.iter().map(|gate| gate.primary).chain(pool.spares.iter().map(|spare| spare.node)).collect()
    };
    let mut owners = FxHashMap::default();
    for (owner, member) in members(pool).into_iter().enumerate() {
        let mut pending = vec![member];
        while let Some(node) = pending.pop() {
            counter.spend(30);
            match owners.insert(node, owner) {
                Some(other) if other == owner => continue,
                None if is_permanent[node] => {}
                _ => return true,
            }
            pending.extend(&tree.outline.nodes[node].triggers);
            match tree.nodes[node].rule {
                Rule::Spare { pool, .. } => pending.extend(members(&tree.pools[pool])),
                _ => pending.extend(&tree.outline.nodes[node].inputs),
            }
        }
    }
    false
}

//! From a [`Definition`] to the tables of a [`FaultTree`].

use std::sync::Arc;

use super::crew::Crew;
use super::definition::{self, Definition, Kind, NodeId};
use super::lists::Lists;
use super::selection::Selection;
use super::{
    CellId, Effects, Event, FaultTree, Inspection, Node, Pool, Rule, SlotOwner, Spare, SpareGate, Task,
    TaskKind,
};
use crate::dist::Law;
use crate::model::{Cell, OutlineNode, Role, Slot, Timer, TimerId};
use crate::syntax::text::abridge;
use crate::syntax::tree::Ties;

impl FaultTree {
    /// The model of `top` among the nodes marked in `kept`, which must include the inputs of each.
    /// The other nodes trigger nothing and claim no spare, but may keep a crew away.
    pub fn new(definition: &Arc<Definition>, top: NodeId, kept: &[bool]) -> Self {
        let selection = Selection::new(definition, kept);
        let mut tree = FaultTree { definition: Arc::clone(definition), ..FaultTree::default() };
        let index = tree.lay_out(&selection);
        tree.outline.top = index[top.0];
        tree.cells = vec![0..=1; tree.outline.nodes.len()];
        let memberships = tree.add_pools(&selection, &index);
        let mut counted = tree.add_rules(&memberships);
        let holders = tree.add_modes();
        let slots = tree.add_slots(&selection, &index);
        let link = |(dependent, trigger): (usize, usize)| Some((slots[dependent]?, index[trigger]));
        tree.damages = selection.dependents(true).filter_map(link).collect();
        if definition.defers_dependents {
            tree.deferred = selection.triggers().filter_map(link).collect();
        }
        tree.add_restrictions(&selection, &index, &mut counted);
        tree.counters = Lists::new(counted);
        tree.add_crews(definition, &slots);
        tree.add_effects(&holders);
        tree
    }

    /// Builds the outline and the schedule, and returns each kept node's index in the outline.
    fn lay_out(&mut self, selection: &Selection) -> Vec<usize> {
        let count = selection.definition.nodes.len();
        let mut index = vec![usize::MAX; count];
        for (vertices, is_cycle) in selection.evaluation_order() {
            let first = self.schedule.len();
            for vertex in vertices {
                let first_node = self.outline.nodes.len();
                match vertex.checked_sub(count) {
                    Some(pool) => self.schedule.push(Task { kind: TaskKind::Pool(pool as u32), cycle: None }),
                    None => index[vertex] = self.unfold(&selection.definition.nodes[vertex], &index),
                }
                self.sources.resize(self.outline.nodes.len(), NodeId(vertex));
                let added = first_node..self.outline.nodes.len();
                self.schedule
                    .extend(added.map(|node| Task { kind: TaskKind::Node(node as u32), cycle: None }));
            }
            // Deferred dependents break between rounds of the schedule, so they close no cycle within one.
            let is_cycle = is_cycle && !selection.definition.defers_dependents;
            let ranks = first..self.schedule.len();
            self.schedule[first..]
                .iter_mut()
                .for_each(|task| task.cycle = is_cycle.then(|| ranks.clone().into()));
        }
        for (dependent, trigger) in selection.triggers() {
            self.outline.nodes[index[dependent]].triggers.push(index[trigger]);
        }
        for node in &mut self.outline.nodes {
            node.triggers.sort_unstable();
            node.triggers.dedup();
        }
        index
    }

    /// Adds a node to the outline, after the inner stages of its cascade if it has one.
    fn unfold(&mut self, node: &definition::Node, index: &[usize]) -> usize {
        let mut add = |name, role, inputs| {
            self.outline.nodes.push(OutlineNode { name, role, inputs, triggers: Vec::new() });
            self.outline.nodes.len() - 1
        };
        let mut inputs: Vec<usize> = node.inputs.iter().map(|input| index[input.0]).collect();
        let role = match (&node.kind, inputs.as_slice()) {
            (Kind::BasicEvent(_), _) => Role::BasicEvent,
            (Kind::And | Kind::Seq, _) => Role::AtLeast(inputs.len()),
            (Kind::Voting(needed), _) => Role::AtLeast(*needed),
            (Kind::Nand, _) => Role::Fewer(inputs.len()),
            (Kind::Nor, _) => Role::Fewer(1),
            (Kind::Xor, _) => Role::Odd,
            (Kind::Spare, _) => Role::Spare,
            (Kind::Por(_) | Kind::Coin(_), _) => Role::Por,
            (Kind::Pand(_), &[first, ref middle @ .., last]) => {
                let left = middle.iter().zip(2..).fold(first, |left, (&right, covered)| {
                    add(format!("{}[1..{covered}]", abridge(&node.name)), Role::Pand, vec![left, right])
                });
                inputs = vec![left, last];
                Role::Pand
            }
            (Kind::Or | Kind::Pand(_), _) => Role::AtLeast(1),
        };
        add(node.name.clone(), role, inputs)
    }

    /// Returns, by outline node, each spare gate's pool and its index there.
    fn add_pools(&mut self, selection: &Selection, index: &[usize]) -> Vec<(usize, usize)> {
        let mut memberships = vec![(0, 0); self.outline.nodes.len()];
        let mut known: Vec<Option<Spare>> = vec![None; index.len()];
        for gates in &selection.pools {
            let mut pool = Pool::default();
            for &gate in gates {
                let (node, definition) = (index[gate.0], &selection.definition[gate]);
                let spares = definition.spares().iter().map(|spare| {
                    *known[spare.0].get_or_insert_with(|| {
                        let spare = Spare { node: index[spare.0], holder: self.add_cell(gates.len()) };
                        pool.spares.push(spare);
                        spare
                    })
                });
                let spares = spares.collect();
                memberships[node] = (self.pools.len(), pool.gates.len());
                pool.gates.push(SpareGate { node, primary: index[definition.inputs[0].0], spares });
            }
            self.pools.push(pool);
        }
        memberships
    }

    /// Returns each node that a counter includes, with that counter.
    fn add_rules(&mut self, memberships: &[(usize, usize)]) -> Vec<(usize, CellId)> {
        let count = self.outline.nodes.len();
        let (mut node_ranks, mut pool_ranks) = (vec![0; count], vec![0; self.pools.len()]);
        for (rank, task) in self.schedule.iter().enumerate() {
            match task.kind {
                TaskKind::Node(node) => node_ranks[node as usize] = rank,
                TaskKind::Pool(pool) => pool_ranks[pool as usize] = rank,
            }
        }
        let (mut readers, mut counted) = (Vec::new(), Vec::new());
        for (index, rank) in node_ranks.into_iter().enumerate() {
            let OutlineNode { role, inputs, mut triggers, .. } = self.outline.nodes[index].clone();
            triggers.retain(|_| !self.definition.defers_dependents);
            let (pool, gate) = memberships[index];
            let reader = if role == Role::Spare { pool_ranks[pool] } else { rank };
            readers.extend(inputs.iter().map(|&input| (input, reader)));
            readers.extend(triggers.iter().map(|&trigger| (trigger, rank)));
            let kind = self.definition[self.sources[index]].kind.clone();
            let exclusive = matches!(kind, Kind::Pand(Ties::Exclusive) | Kind::Por(Ties::Exclusive));
            let mut own_state = || if triggers.is_empty() { index } else { self.add_cell(1) };
            let rule = match role {
                Role::BasicEvent => Rule::Event { broken: own_state() },
                Role::Pand => Rule::Pand { left: inputs[0], right: inputs[1], latch: own_state(), exclusive },
                Role::Por => match kind {
                    Kind::Coin(chance) => Rule::Coin { trigger: inputs[0], chance },
                    _ => Rule::Por { latch: own_state(), exclusive },
                },
                Role::Spare => Rule::Spare { pool, gate },
                Role::AtLeast(needed) => {
                    Rule::AtLeast { needed: needed as Cell, inputs: self.add_count(inputs, &mut counted) }
                }
                Role::Fewer(limit) => {
                    self.inverters.push(rank);
                    Rule::Fewer { limit: limit as Cell, inputs: self.add_count(inputs, &mut counted) }
                }
                Role::Odd => Rule::Odd { inputs: self.add_count(inputs, &mut counted) },
            };
            let triggers = self.add_count(triggers, &mut counted);
            self.nodes.push(Node {
                rule,
                triggers,
                rank,
                awake: None,
                cluster: None,
                restrictions: Vec::new(),
            });
        }
        self.readers = Lists::new(readers);
        counted
    }

    /// Gives a slot to each basic event and inspection, and returns those of the basic events by source.
    fn add_slots(&mut self, selection: &Selection, index: &[usize]) -> Vec<Option<Slot>> {
        let definition = selection.definition;
        let is_kept = |it: &definition::Inspection| it.members.iter().any(|id| selection.kept[id.0]);
        let mut inspections =
            definition.inspections.iter().enumerate().filter(|(_, it)| is_kept(it)).peekable();
        let mut slots = vec![None; index.len()];
        for (id, source) in selection.nodes() {
            while let Some((at, it)) = inspections.next_if(|(_, it)| it.name.span.start < source.span.start) {
                self.add_inspection(at, it);
            }
            slots[id.0] = self.add_event(index[id.0], source);
        }
        inspections.for_each(|(at, inspection)| self.add_inspection(at, inspection));
        for Inspection { source, members, .. } in &mut self.inspections {
            members
                .extend(definition.inspections[*source].members.iter().filter_map(|member| slots[member.0]));
        }
        slots
    }

    fn add_event(&mut self, node: usize, source: &definition::Node) -> Option<Slot> {
        let (&laws, &Rule::Event { broken }) = (source.event()?, &self.nodes[node].rule) else {
            return None;
        };
        let (slot, awake) =
            (self.add_slot(SlotOwner::Event(self.events.len() as u32)), self.nodes[node].awake);
        let mut timer = |suffix, law| self.add_timer(&source.name, suffix, law);
        let event = Event {
            node,
            slot,
            broken,
            fail: timer("fail", laws.fail),
            repair: laws.repair.and_then(|law| timer("repair", law)),
            dormant: awake.zip(laws.dormant).map(|(awake, law)| (awake, timer("dorm", law))),
            crew: None,
            phase: (laws.phases > 1 || laws.awaits_inspection)
                .then(|| self.add_cell(laws.phases.max(2) as usize - 1)),
            immune: (laws.prone < 1.0).then(|| self.add_cell(1)),
            blocked: source.is_restricted.then(|| self.add_cell(1)),
            is_simple: laws.phases == 1 && laws.restored == 0.0,
            laws: Box::new(laws),
        };
        self.events.push(event);
        Some(slot)
    }

    fn add_inspection(&mut self, source: usize, inspection: &definition::Inspection) {
        let slot = self.add_slot(SlotOwner::Inspection(self.inspections.len() as u32));
        let timer = self.add_timer(&inspection.name.value, "inspect", inspection.period);
        self.inspections.push(Inspection { source, slot, timer, members: Vec::new() });
    }

    fn add_slot(&mut self, owner: SlotOwner) -> Slot {
        self.slot_owners.push(owner);
        Slot(self.slot_owners.len() as u32 - 1)
    }

    fn add_effects(&mut self, holders: &[Option<CellId>]) {
        let mut clusters: Vec<_> =
            (0..).zip(&self.nodes).filter_map(|(cell, node)| Some((cell, node.cluster?))).collect();
        let mut renews = Vec::new();
        for event in &self.events {
            clusters.extend(self.nodes[event.node].cluster.map(|cluster| (event.broken, cluster)));
            if let Some((awake, _)) = event.dormant {
                let holder = holders[event.node].filter(|&holder| holder != awake);
                renews.extend(holder.into_iter().chain([awake]).map(|cell| (cell, event.slot.index())));
            }
        }
        let modes =
            (0..).zip(&self.modes).flat_map(|(index, mode)| mode.reads().map(move |cell| (cell, index)));
        let [renews, modes, clusters] = [renews, modes.collect(), clusters].map(Lists::new);
        self.effects = Effects { renews, modes, clusters };
    }

    fn add_crews(&mut self, definition: &Definition, slots: &[Option<Slot>]) {
        for (source, repair_box) in definition.boxes.iter().enumerate() {
            let members: Vec<Slot> = repair_box.members.iter().filter_map(|member| slots[member.0]).collect();
            // A box with one member is that basic event's own crew, which needs no cells.
            if members.is_empty() || repair_box.members.len() == 1 {
                continue;
            }
            let crew = self.crews.len();
            for (position, member) in members.iter().enumerate() {
                if let SlotOwner::Event(event) = self.slot_owners[member.index()] {
                    self.events[event as usize].crew = Some((crew, position));
                }
            }
            let outsiders = repair_box.members.iter().filter(|member| slots[member.0].is_none());
            let repairs = outsiders.filter_map(|&outsider| definition[outsider].event()?.repair);
            let longest = repairs.map(|law| law.support().1).reduce(f64::max);
            let timer = longest.and_then(|it| self.add_timer(&repair_box.name.value, "busy", up_to(it)));
            let away = timer.map(|timer| self.add_slot(SlotOwner::Absence { crew: crew as u32, timer }));
            self.crews.push(Crew::new(source, repair_box.policy, members, away, &mut self.cells));
        }
    }

    fn add_timer(&mut self, event: &str, suffix: &str, law: Law) -> Option<TimerId> {
        (!law.never_fires()).then(|| {
            self.timers.push(Timer { name: format!("{event}.{suffix}"), law });
            TimerId(self.timers.len() as u32 - 1)
        })
    }
}

/// Some law whose values run from 0 to `high`, as what is left of a repair under way does.
fn up_to(high: f64) -> Law {
    match high {
        0.0 => Law::Dirac { at: 0.0 },
        f64::INFINITY => Law::Exponential { rate: 1.0 },
        _ => Law::Uniform { low: 0.0, high },
    }
}

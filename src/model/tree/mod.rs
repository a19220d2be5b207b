//! Repairable dynamic fault trees.
//!
//! Text is resolved into a [`Definition`], which mirrors the source. Any
//! part of a definition compiles into a [`FaultTree`], the tables that a step works through.
//!
//! A location starts with one cell per outline node, 1 while it is down. Further cells exist only
//! where those do not tell enough, or not fast enough: the own state of a node that a dependency
//! can force, the count of a wide gate, the holder of a spare, the mode of a module, a basic event's
//! phase and whether it is immune or blocked, and each repair box's work.
//!
//! A step of a large tree costs mostly cache misses, so what it reads is small, and short lists lie in place.

mod ageing;
mod attributes;
mod common_cause;
mod compile;
mod coverage;
mod crew;
mod definition;
mod describe;
mod diagram;
mod export;
mod lists;
mod lumping;
mod mode;
mod module;
mod names;
mod open_psa;
mod part;
mod propagate;
mod read;
mod readings;
mod resolve;
mod restriction;
mod selection;
mod step;
mod storm;
#[cfg(test)]
mod tests;
mod units;
mod validate;

use std::borrow::Cow;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

pub use definition::components;
pub use read::{read, to_open_psa};
use smallvec::SmallVec;

use super::{
    Cell, Description, Diagram, Duration, Dynamics, Model, ModuleExtractor, Outline, OutlineNode, Part,
    Reducer, Role, Slot, Status, Stepper, Timer, TimerId, Vocabulary,
};
use crate::work::WorkCounter;
use crew::Crew;
use definition::{Definition, NodeId};
use lists::Lists;
use mode::Mode;
use restriction::Restriction;

#[derive(Default)]
pub struct FaultTree {
    definition: Arc<Definition>,
    outline: Outline,
    /// By outline node: what it was compiled from. The stages of a cascade are adjacent, and share it.
    sources: Vec<NodeId>,
    timers: Vec<Timer>,
    cells: Vec<RangeInclusive<Cell>>,
    /// By slot.
    slot_owners: Vec<SlotOwner>,
    events: Vec<Event>,
    inspections: Vec<Inspection>,
    /// Parallel to the outline's nodes.
    nodes: Vec<Node>,
    /// The ranks of the gates that are down while all their inputs are up.
    inverters: Vec<Rank>,
    /// If dependents are deferred: each with its trigger, in the order in which they break.
    deferred: Vec<(Slot, usize)>,
    /// Each basic event that an `fxdep` breaks, with its trigger, in the order in which they break.
    damages: Vec<(Slot, usize)>,
    pools: Vec<Pool>,
    crews: Vec<Crew>,
    /// Each after those that it reads.
    modes: Vec<Mode>,
    restrictions: Vec<Restriction>,
    /// For each group of nodes that restrictions tie together: the basic events that may be blocked.
    clusters: Vec<Vec<Slot>>,
    /// By rank: each task comes after those whose results it reads, except within a cycle.
    schedule: Vec<Task>,
    /// By node: the tasks that read it.
    readers: Lists,
    /// By node: the counters that include it.
    counters: Lists,
    effects: Effects,
}

/// An index into a location. That of a node's down cell is also the node's index.
type CellId = usize;

/// Up to this many nodes are cheaper to look at than a counter is to store in every location.
const FEW: usize = 6;

/// An index into the schedule.
type Rank = usize;

#[derive(Clone, Copy)]
enum SlotOwner {
    Event(u32),
    Inspection(u32),
    /// The time that a crew spends on a basic event outside the tree, while a member inside waits.
    Absence {
        crew: u32,
        timer: TimerId,
    },
}

struct Event {
    node: usize,
    slot: Slot,
    broken: CellId,
    fail: Option<TimerId>,
    repair: Option<TimerId>,
    /// If it ages differently while dormant: the cell that is 0 then, and its timer then.
    dormant: Option<(CellId, Option<TimerId>)>,
    /// Its repair box, and its position there.
    crew: Option<(usize, usize)>,
    /// The phases that have passed. While it is broken: 1 once an inspection has started its repair, and else 0.
    phase: Option<CellId>,
    /// 1 in a run in which it never fails.
    immune: Option<CellId>,
    /// 1 while its failure would break a restriction.
    blocked: Option<CellId>,
    /// Whether every lifetime that ends breaks it, so that a step need not look at its laws.
    is_simple: bool,
    laws: Box<definition::BasicEvent>,
}

impl Event {
    /// For one that is broken: whether its repair has been called for.
    fn is_reported(&self, location: &[Cell]) -> bool {
        self.phase.is_none_or(|phase| location[phase] != 0 || !self.laws.awaits_inspection)
    }

    fn is_dormant(&self, location: &[Cell]) -> bool {
        self.dormant.is_some_and(|(awake, _)| location[awake] == 0)
    }
}

/// The value of a cell that exists only where it can be other than 0.
fn value(location: &[Cell], cell: Option<CellId>) -> Cell {
    cell.map_or(0, |cell| location[cell])
}

struct Inspection {
    /// Its index among the definition's inspections.
    source: usize,
    slot: Slot,
    timer: Option<TimerId>,
    members: Vec<Slot>,
}

/// What follows, once the gates have settled, from a change of each cell.
#[derive(Default)]
struct Effects {
    /// The slots of the basic events that draw a fresh lifetime, unless they are broken.
    renews: Lists,
    modes: Lists,
    clusters: Lists,
}

struct Node {
    rule: Rule,
    triggers: DownCount,
    rank: Rank,
    /// The cell that is 0 while it is dormant, where that matters.
    awake: Option<CellId>,
    cluster: Option<usize>,
    /// The restrictions that list it, and its position in each.
    restrictions: Vec<(usize, usize)>,
}

/// When a node is down of its own accord. `broken` and `latch` are the node's down cell, unless a
/// dependency can force it.
enum Rule {
    Event { broken: CellId },
    AtLeast { needed: Cell, inputs: DownCount },
    Fewer { limit: Cell, inputs: DownCount },
    Odd { inputs: DownCount },
    Pand { left: usize, right: usize, latch: CellId, exclusive: bool },
    Por { latch: CellId, exclusive: bool },
    Coin { trigger: usize, chance: f64 },
    Spare { pool: usize, gate: usize },
}

impl Rule {
    /// The cell that remembers whether the node is down of its own accord, if it needs one.
    fn own_cell(&self) -> Option<CellId> {
        match *self {
            Rule::Event { broken: cell } | Rule::Pand { latch: cell, .. } | Rule::Por { latch: cell, .. } => {
                Some(cell)
            }
            _ => None,
        }
    }
}

/// How many of some nodes are down.
enum DownCount {
    Few(SmallVec<[u32; FEW]>),
    /// Too many to look at on each change, so a cell keeps count.
    Counter(CellId),
}

impl DownCount {
    fn down(&self, location: &[Cell]) -> Cell {
        match self {
            DownCount::Few(nodes) => nodes.iter().map(|&node| location[node as usize]).sum(),
            DownCount::Counter(cell) => location[*cell],
        }
    }
}

/// Spare gates that are linked by shared spares, and so must claim together.
#[derive(Default)]
struct Pool {
    /// In declaration order.
    gates: SmallVec<[SpareGate; 1]>,
    spares: SmallVec<[Spare; 1]>,
}

struct SpareGate {
    node: usize,
    primary: usize,
    spares: SmallVec<[Spare; 1]>,
}

#[derive(Clone, Copy)]
struct Spare {
    node: usize,
    /// 0 while it is free, and otherwise 1 + the index in the pool of the gate that holds it.
    holder: CellId,
}

struct Task {
    kind: TaskKind,
    /// The ranks of the cycle of dependencies that it is part of.
    cycle: Option<Box<Range<Rank>>>,
}

#[derive(Clone, Copy)]
enum TaskKind {
    Node(u32),
    Pool(u32),
}

impl FaultTree {
    /// The basic event in a slot that is known to hold one.
    fn event(&self, slot: Slot) -> &Event {
        match self.slot_owners[slot.index()] {
            SlotOwner::Event(index) => &self.events[index as usize],
            _ => unreachable!("only basic events are repaired, inspected, renewed or blocked"),
        }
    }

    /// Adds to `counted` each node that a new counter includes, with that counter.
    fn add_count(&mut self, nodes: Vec<usize>, counted: &mut Vec<(usize, CellId)>) -> DownCount {
        if nodes.len() <= FEW {
            return DownCount::Few(nodes.into_iter().map(|node| node as u32).collect());
        }
        let counter = self.add_cell(nodes.len());
        counted.extend(nodes.iter().map(|&node| (node, counter)));
        DownCount::Counter(counter)
    }

    fn add_cell(&mut self, greatest: usize) -> CellId {
        self.cells.push(0..=greatest as Cell);
        self.cells.len() - 1
    }

    /// Whether the outline tells all the ways in which a node goes down. It has no word for an `fxdep`,
    /// so a tree with one is analysed by its steps alone, as automata are.
    fn is_outlined(&self) -> bool {
        self.damages.is_empty()
    }

    fn is_inner_stage(&self, node: usize) -> bool {
        self.sources.get(node + 1) == Some(&self.sources[node])
    }

    /// By node of the definition: its place in the outline, if it has one.
    fn places(&self) -> Vec<Option<usize>> {
        let mut places = vec![None; self.definition.nodes.len()];
        for (node, source) in self.sources.iter().enumerate() {
            places[source.0] = Some(node);
        }
        places
    }
}

impl Model for FaultTree {
    fn timers(&self) -> &[Timer] {
        &self.timers
    }

    fn slots(&self) -> usize {
        self.slot_owners.len()
    }

    fn cells(&self) -> &[RangeInclusive<Cell>] {
        &self.cells
    }

    fn running(&self, location: &[Cell], slot: Slot) -> Option<TimerId> {
        let event = match self.slot_owners[slot.index()] {
            SlotOwner::Event(index) => &self.events[index as usize],
            SlotOwner::Inspection(index) => return self.inspections[index as usize].timer,
            SlotOwner::Absence { crew, timer } => {
                return self.crews[crew as usize].is_away(location).then_some(timer);
            }
        };
        if location[event.broken] != 0 {
            let attended =
                event.crew.is_none_or(|(crew, member)| self.crews[crew].is_repairing(location, member));
            return event.repair.filter(|_| attended && event.is_reported(location));
        }
        match event.dormant {
            _ if value(location, event.immune) != 0 || value(location, event.blocked) != 0 => None,
            Some((awake, timer)) if location[awake] == 0 => timer,
            _ => event.fail,
        }
    }

    fn status(&self, location: &[Cell]) -> Status {
        if location[self.outline.top] == 0 { Status::Open } else { Status::Target }
    }

    fn outline(&self) -> Option<&Outline> {
        self.is_outlined().then_some(&self.outline)
    }

    fn dynamics(&self) -> Option<Dynamics> {
        self.is_outlined().then(|| module::dynamics(self))
    }

    fn extractor(&self) -> Option<Box<dyn ModuleExtractor + '_>> {
        self.is_outlined().then(|| Box::new(module::TreeExtractor::new(self)) as _)
    }

    fn rescaled(&self, node: usize, duration: Duration, factor: f64) -> Option<Box<dyn Model>> {
        let mut definition = Definition::clone(&self.definition);
        definition.nodes[self.sources[node].0].rescale(duration, factor);
        let kept: Vec<bool> = self.places().iter().map(Option::is_some).collect();
        Some(Box::new(FaultTree::new(&definition.into(), self.sources[self.outline.top], &kept)))
    }

    fn has_one_way(&self) -> bool {
        let needs_all = |node: &OutlineNode| match node.role {
            Role::AtLeast(needed) => needed == node.inputs.len(),
            Role::BasicEvent | Role::Spare | Role::Pand | Role::Por => true,
            Role::Fewer(_) | Role::Odd => false,
        };
        self.is_outlined()
            && self.outline.nodes.iter().all(|node| needs_all(node) && node.triggers.is_empty())
    }

    fn describe(&self, location: &[Cell]) -> Description {
        describe::location(self, location)
    }

    fn lanes(&self) -> Vec<String> {
        describe::lanes(self)
    }

    fn lane_state(&self, location: &[Cell], lane: usize) -> Cow<'static, str> {
        describe::lane_state(self, location, lane).into()
    }

    fn diagram(&self) -> Diagram {
        diagram::of(&self.definition)
    }

    fn part(&self, nodes: &[usize]) -> Option<Box<dyn Part>> {
        Some(Box::new(part::Subtree::new(Some(self).filter(|it| it.is_outlined())?, nodes)?))
    }

    fn vocabulary(&self) -> Box<dyn Vocabulary + '_> {
        Box::new(names::Names::new(self))
    }

    fn stepper(&self) -> Box<dyn Stepper + '_> {
        Box::new(step::TreeStepper::new(self))
    }

    fn reducer(&self, counter: &mut WorkCounter) -> Option<Box<dyn Reducer + '_>> {
        Some(Box::new(lumping::Lumping::new(Some(self).filter(|it| it.is_outlined())?, counter)?))
    }
}

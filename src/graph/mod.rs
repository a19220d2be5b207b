//! A model's locations and edges as a table.
//!
//! The table is explored once, within a budget, and then shared by all threads without locks. A
//! model that outgrows the budget has no table and is stepped directly, with the same digits.

mod explore;
mod intern;
mod reshape;

use std::ops::Range;

pub use explore::{Limits, Targets};
pub use intern::Interner;

use crate::model::{Cell, Change, Slot, TimerId};
use crate::work::{Work, WorkCounter};

/// The index of a location, in breadth-first order from the start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location(pub u32);

impl Location {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A number of steps to the target.
pub type Distance = u16;

pub const UNREACHABLE: Distance = Distance::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum EdgeKind {
    /// To a location that is no target.
    Plain,
    Target,
    /// A probabilistic choice among further edges.
    Choice,
    /// No timer runs in this slot, or the location's edges were not explored.
    Absent,
}

/// What firing one timer does, in eight bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Edge {
    pub to: Location,
    /// The kind in two bits, then the length (8 bits) and start of its changes or branches.
    packed: u32,
}

impl Edge {
    pub const ABSENT: Edge = Edge { to: Location(0), packed: EdgeKind::Absent as u32 };

    fn new(kind: EdgeKind, to: Location, items: Range<usize>) -> Option<Edge> {
        let fits = items.len() < 1 << 8 && items.start < 1 << 22;
        fits.then(|| Edge { to, packed: (items.start << 10 | items.len() << 2) as u32 | kind as u32 })
    }

    #[inline(always)]
    pub fn kind(self) -> EdgeKind {
        match self.packed & 3 {
            0 => EdgeKind::Plain,
            1 => EdgeKind::Target,
            2 => EdgeKind::Choice,
            _ => EdgeKind::Absent,
        }
    }

    #[inline(always)]
    pub fn items(self) -> Range<usize> {
        let start = (self.packed >> 10) as usize;
        start..start + (self.packed >> 2 & 0xff) as usize
    }
}

pub struct Graph {
    slots: usize,
    interner: Interner,
    is_target: Vec<bool>,
    /// One row per location, one entry per slot.
    running: Vec<Option<TimerId>>,
    edges: Vec<Edge>,
    entry: Edge,
    changes: Vec<Change>,
    branches: Vec<Edge>,
    weights: Vec<f64>,
}

impl Graph {
    pub fn len(&self) -> usize {
        self.is_target.len()
    }

    pub fn locations(&self) -> impl DoubleEndedIterator<Item = Location> + use<> {
        (0..self.len() as u32).map(Location)
    }

    pub fn is_target(&self, location: Location) -> bool {
        self.is_target[location.index()]
    }

    #[inline]
    pub fn cell(&self, location: Location, index: usize) -> Cell {
        self.interner.cell(location, index)
    }

    /// Writes the cells of `location` into `cells`.
    pub fn cells(&self, location: Location, cells: &mut [Cell]) {
        self.interner.unpack(location, cells);
    }

    /// The location with these cells. `key` is working memory.
    pub fn find(&self, cells: &[Cell], key: &mut Vec<u64>) -> Option<Location> {
        self.interner.find(cells, key)
    }

    /// The timers that run in `location`, in slot order.
    pub fn timers(&self, location: Location) -> impl Iterator<Item = (Slot, TimerId)> + Clone {
        let row = &self.running[location.index() * self.slots..][..self.slots];
        (0..).zip(row).filter_map(|(slot, timer)| Some((Slot(slot), (*timer)?)))
    }

    /// The edge into the initial locations.
    pub fn entry(&self) -> Edge {
        self.entry
    }

    #[inline(always)]
    pub fn edge(&self, from: Location, slot: Slot) -> Edge {
        self.edges[from.index() * self.slots + slot.index()]
    }

    /// The edges that leave `from`, by slot.
    #[inline(always)]
    pub fn edges(&self, from: Location) -> &[Edge] {
        &self.edges[from.index() * self.slots..][..self.slots]
    }

    /// What a plain or target edge does to the slots. That the fired slot is emptied goes unsaid.
    #[inline(always)]
    pub fn changes(&self, edge: Edge) -> &[Change] {
        &self.changes[edge.items()]
    }

    /// The edges by location and slot, and the list that the [`Edge::items`] of each point into.
    pub fn tables(&self) -> (&[Edge], &[Change]) {
        (&self.edges, &self.changes)
    }

    /// The weights and edges of a choice.
    pub fn branches(&self, choice: Edge) -> (&[f64], &[Edge]) {
        (&self.weights[choice.items()], &self.branches[choice.items()])
    }

    /// Visits each way in which `edge` can turn out, with its probability.
    #[inline]
    pub fn outcomes(&self, edge: Edge, visit: &mut impl FnMut(Edge, f64)) {
        match edge.kind() {
            EdgeKind::Plain | EdgeKind::Target => visit(edge, 1.0),
            _ => self.weighted_outcomes(edge, 1.0, visit),
        }
    }

    fn weighted_outcomes(&self, edge: Edge, chance: f64, visit: &mut impl FnMut(Edge, f64)) {
        match edge.kind() {
            EdgeKind::Absent => {}
            EdgeKind::Plain | EdgeKind::Target => visit(edge, chance),
            EdgeKind::Choice => {
                let (weights, branches) = self.branches(edge);
                let total: f64 = weights.iter().sum();
                for (weight, &branch) in weights.iter().zip(branches) {
                    self.weighted_outcomes(branch, chance * weight / total, visit);
                }
            }
        }
    }

    /// Visits each edge that leaves `from`, with its choices resolved.
    pub fn moves(&self, from: Location, mut visit: impl FnMut(Slot, Edge, f64)) {
        for (slot, _) in self.timers(from) {
            self.outcomes(self.edge(from, slot), &mut |edge, chance| visit(slot, edge, chance));
        }
    }

    /// The edges into each location.
    pub async fn reversed(&self, counter: &mut WorkCounter) -> Reversed {
        let mut ends = vec![0; self.len() + 1];
        self.locations().for_each(|from| self.moves(from, |_, edge, _| ends[edge.to.index() + 1] += 1));
        let mut total = 0;
        for end in &mut ends {
            (*end, total) = (total, total + *end);
        }
        let mut arrivals = vec![Arrival { from: Location(0), slot: Slot(0), edge: Edge::ABSENT }; total];
        for from in self.locations() {
            self.moves(from, |slot, edge, _| {
                let end = &mut ends[edge.to.index() + 1];
                arrivals[*end] = Arrival { from, slot, edge };
                *end += 1;
            });
            counter.tick(20 * self.slots as Work).await;
        }
        Reversed { ends, arrivals }
    }
}

#[derive(Clone, Copy)]
pub struct Arrival {
    pub from: Location,
    pub slot: Slot,
    pub edge: Edge,
}

pub struct Reversed {
    ends: Vec<usize>,
    arrivals: Vec<Arrival>,
}

impl Reversed {
    pub fn arrivals(&self, to: Location) -> &[Arrival] {
        &self.arrivals[self.ends[to.index()]..self.ends[to.index() + 1]]
    }
}

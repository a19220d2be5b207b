//! Graphs with the same runs as another, but with its locations merged or told further apart.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use super::{Edge, EdgeKind, Graph, Location};
use crate::model::Slot;
use crate::work::{Work, WorkCounter};

/// Locations that differ only further ahead than this are few, as in a long queue.
const MOST_ROUNDS: usize = 40;

impl Graph {
    pub fn has_choices(&self) -> bool {
        !self.branches.is_empty()
    }

    /// For a graph without choices: the one whose location `i` behaves like `origins[i]` and leads
    /// to `next`, where none means that no run takes the edge. It starts in its first location,
    /// and knows no cells.
    pub fn reshaped(&self, origins: &[Location], next: impl Fn(Location, Slot) -> Option<Location>) -> Graph {
        let row = |origin: Location| origin.index() * self.slots..(origin.index() + 1) * self.slots;
        let edges = (0..).map(Location).zip(origins).flat_map(|(from, &origin)| {
            let next = &next;
            (0..).map(Slot).zip(&self.edges[row(origin)]).map(move |(slot, &edge)| {
                let to = (edge.kind() != EdgeKind::Absent).then(|| next(from, slot)).flatten();
                to.map_or(Edge::ABSENT, |to| Edge { to, ..edge })
            })
        });
        Graph {
            slots: self.slots,
            interner: super::Interner::new(&[]),
            is_target: origins.iter().map(|&origin| self.is_target(origin)).collect(),
            running: origins.iter().flat_map(|&origin| &self.running[row(origin)]).copied().collect(),
            edges: edges.collect(),
            entry: Edge { to: Location(0), ..self.entry },
            changes: self.changes.clone(),
            branches: Vec::new(),
            weights: Vec::new(),
        }
    }

    /// For a graph without choices: its quotient by bisimulation, if that is quickly found.
    ///
    /// Each round tells locations apart by a digest of their successors' classes. The last pass
    /// compares them outright, so that a collision of digests cannot merge two that differ.
    pub async fn minimised(&self, counter: &mut WorkCounter) -> Option<Graph> {
        let (mut classes, mut count) = (vec![0; self.len()], 1);
        let mut origins = Vec::new();
        for _ in 0..MOST_ROUNDS {
            let (mut known, mut refined) = (FxHashMap::default(), Vec::with_capacity(self.len()));
            origins.clear();
            for location in self.locations() {
                let mut digest = Digest(u64::from(self.is_target(location)));
                self.behaviour(location, &classes).for_each(|part| part.hash(&mut digest));
                refined.push(*known.entry(digest.finish()).or_insert_with(|| {
                    origins.push(location);
                    origins.len() as u32 - 1
                }));
                counter.tick(30 + 5 * self.slots as Work).await;
            }
            classes = refined;
            if std::mem::replace(&mut count, origins.len()) == origins.len() {
                break;
            }
        }
        for (location, &class) in self.locations().zip(&classes) {
            let origin = origins[class as usize];
            if self.is_target(location) != self.is_target(origin)
                || self.behaviour(location, &classes).ne(self.behaviour(origin, &classes))
            {
                return None;
            }
            counter.tick(8 * self.slots as Work).await;
        }
        Some(self.reshaped(&origins, |from, slot| {
            Some(Location(classes[self.edge(origins[from.index()], slot).to.index()]))
        }))
    }

    /// For each slot: its timer, what firing it does, and the class that it leads to.
    fn behaviour<'a>(
        &'a self,
        location: Location,
        classes: &'a [u32],
    ) -> impl Iterator<Item = (u32, u32, u32)> + 'a {
        let row = location.index() * self.slots..(location.index() + 1) * self.slots;
        let slots = self.running[row.clone()].iter().zip(&self.edges[row]);
        slots.map(|(timer, edge)| {
            (timer.map_or(u32::MAX, |timer| timer.0), edge.packed, classes[edge.to.index()])
        })
    }
}

/// Unlike `FxHasher`, the same on 32-bit and 64-bit platforms.
struct Digest(u64);

impl Hasher for Digest {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u32(byte.into()));
    }

    fn write_u32(&mut self, word: u32) {
        self.0 = (self.0.rotate_left(26) ^ u64::from(word)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

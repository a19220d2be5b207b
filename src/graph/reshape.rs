//! Graphs with the same runs as another, but with its locations merged or told further apart.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Edge, EdgeKind, Graph, Location};
use crate::model::Slot;
use crate::work::{Work, WorkCounter};

/// Locations that differ only further ahead than this are few, as in a long queue.
const MOST_ROUNDS: usize = 40;

/// The locations whose digests are worked out together, on all threads.
const BATCH: usize = 8192;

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
        for round in 0..MOST_ROUNDS {
            let mut known = FxHashMap::with_capacity_and_hasher(2 * count, Default::default());
            let mut refined = Vec::with_capacity(self.len());
            origins.clear();
            // After the first round, a location's class stands for its timers and what they do.
            let digest = |location: Location| match round {
                0 => self
                    .behaviour(location, &classes)
                    .fold(self.is_target(location).into(), |digest, it| mix(mix(digest, it.0), it.1)),
                _ => (self.edges(location).iter().map(|edge| classes[edge.to.index()]))
                    .fold(mix(1, classes[location.index()]), mix),
            };
            for first in (0..self.len() as u32).step_by(BATCH) {
                let batch = first..(first + BATCH as u32).min(self.len() as u32);
                let digests: Vec<u64> =
                    batch.clone().into_par_iter().map(|at| digest(Location(at))).collect();
                for (location, &digest) in batch.map(Location).zip(&digests) {
                    refined.push(*known.entry(digest).or_insert_with(|| {
                        origins.push(location);
                        origins.len() as u32 - 1
                    }));
                }
                counter.tick(digests.len() as Work * (20 + 2 * self.slots as Work)).await;
            }
            classes = refined;
            if std::mem::replace(&mut count, origins.len()) == origins.len() && round > 0 {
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
#[inline(always)]
fn mix(digest: u64, word: u32) -> u64 {
    (digest.rotate_left(26) ^ u64::from(word)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

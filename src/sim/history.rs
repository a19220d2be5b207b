//! The history of a replication, kept when it is replayed to show how it failed.

use super::{State, System};
use crate::dist::{Rng, unit};
use crate::model::Cell;

/// Cells beyond this many are not recorded, and the replay is given up.
const MOST_CELLS: usize = 4 << 20;

/// A location that a run entered.
struct Entry {
    /// The entry before it. Split runs share their beginnings.
    previous: Option<u32>,
    time: f64,
    /// Where its cells end in [`History::cells`].
    end: usize,
}

pub struct History {
    entries: Vec<Entry>,
    /// The cells that are not 0, with their indices.
    cells: Vec<(u32, Cell)>,
    buffer: Vec<Cell>,
    /// Apart from the replication's own stream, which must not be disturbed.
    rng: Rng,
    weight: f64,
    /// The last entry of one of the hits so far, drawn in proportion to weight.
    chosen: Option<u32>,
}

impl History {
    pub fn new(rng: Rng) -> Self {
        Self { entries: Vec::new(), cells: Vec::new(), buffer: Vec::new(), rng, weight: 0.0, chosen: None }
    }

    fn is_full(&self) -> bool {
        self.cells.len() + 3 * self.entries.len() > MOST_CELLS
    }

    #[cold]
    pub fn enter(&mut self, system: &System, state: &mut State) {
        if !self.is_full() {
            let cells = (0..).zip(system.cells(state, &mut self.buffer));
            self.cells.extend(cells.filter(|&(_, &cell)| cell != 0).map(|(index, &cell)| (index, cell)));
            self.entries.push(Entry { previous: state.entry, time: state.now, end: self.cells.len() });
            state.entry = Some(self.entries.len() as u32 - 1);
        }
    }

    #[cold]
    pub fn hit(&mut self, state: &State, weight: f64) {
        self.weight += weight;
        if unit(&mut self.rng) * self.weight < weight {
            self.chosen = state.entry;
        }
    }

    /// Visits the locations of the chosen hit in order, each with the time at which it was entered.
    pub fn retrace(&self, system: &System, mut visit: impl FnMut(f64, &[Cell])) {
        let chosen = self.chosen.filter(|_| !self.is_full());
        let path: Vec<u32> =
            std::iter::successors(chosen, |&entry| self.entries[entry as usize].previous).collect();
        let mut location = vec![0; system.model.cells().len()];
        for index in path.into_iter().rev().map(|index| index as usize) {
            let first = index.checked_sub(1).map_or(0, |before| self.entries[before].end);
            location.fill(0);
            self.cells[first..self.entries[index].end]
                .iter()
                .for_each(|&(at, cell)| location[at as usize] = cell);
            visit(self.entries[index].time, &location);
        }
    }
}

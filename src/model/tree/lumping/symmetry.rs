//! Symmetry reduction: the like units of each class are sorted by their states.
//!
//! Some cells name a basic event or a gate, as a crew's queue and a spare's holder do. So a state is first
//! *unfolded*: it gains a cell for each member's place with its crew, and one for each possible claim.
//! Units can then be exchanged cell by cell.

use super::classes::{self, Unit};
use super::structure::{Claim, Structure, Vertex};
use crate::dist::Law;
use crate::model::tree::{CellId, FaultTree};
use crate::model::{Cell, Model};
use crate::work::{Work, WorkCounter};

/// Sorting one class can unsort another that cuts across it, as rows do columns. More passes merge a
/// few more states, and cost time in each.
const MOST_PASSES: usize = 3;

struct Class {
    /// The cells of one unit after those of another, and how many each has.
    cells: Vec<u32>,
    width: usize,
    /// By unit.
    slots: Vec<Vec<usize>>,
}

pub struct Symmetry<'a> {
    tree: &'a FaultTree,
    classes: Vec<Class>,
    /// Where the places of each crew's members begin.
    places: Vec<CellId>,
    /// Each claim's cell, its holder's cell, and the value of that while the claim holds.
    claims: Vec<(CellId, CellId, Cell)>,
    /// Each node that a counter includes, with that counter.
    counted: Vec<(usize, CellId)>,
    unfolded: Vec<Cell>,
    keys: Vec<Cell>,
    order: Vec<usize>,
}

impl<'a> Symmetry<'a> {
    /// None if no two units are alike.
    pub fn new(tree: &'a FaultTree, is_permanent: &[bool], counter: &mut WorkCounter) -> Option<Self> {
        let structure = Structure::new(tree, is_permanent, counter);
        let classes = classes::find(&structure, counter);
        if classes.is_empty() {
            return None;
        }
        let (phases, mut length) = (tree.cells.len(), tree.cells.len() + tree.slots());
        let mut allot = |count: usize| {
            length += count;
            length - count
        };
        let places: Vec<CellId> = tree.crews.iter().map(|crew| allot(crew.members().len())).collect();
        let (mut cells, mut slots) =
            (vec![Vec::new(); structure.vertices.len()], vec![None; structure.vertices.len()]);
        let mut claims = Vec::new();
        for (index, &vertex) in structure.vertices.iter().enumerate() {
            match vertex {
                Vertex::Node => {
                    cells[index].push(index);
                    cells[index].extend(tree.nodes[index].rule.own_cell().filter(|&own| own != index));
                }
                Vertex::Inspection(inspection) => {
                    slots[index] = Some(tree.inspections[inspection].slot.index())
                }
                Vertex::Claim(Claim { pool, gate, spare }) => {
                    let (cell, holder) = (allot(1), tree.pools[pool].gates[gate].spares[spare].holder);
                    cells[index].push(cell);
                    claims.push((cell, holder, gate as Cell + 1));
                }
                Vertex::Link => {}
            }
        }
        for event in &tree.events {
            let place = event.crew.map(|(crew, member)| places[crew] + member);
            cells[event.node].extend([event.phase, event.immune, event.blocked, place].into_iter().flatten());
            slots[event.node] = Some(event.slot.index());
        }
        if tree.timers.iter().any(|timer| !matches!(timer.law, Law::Exponential { .. } | Law::Dirac { .. })) {
            cells
                .iter_mut()
                .zip(&slots)
                .for_each(|(cells, slot)| cells.extend(slot.map(|slot| phases + slot)));
        }
        let class = |units: Vec<Unit>| {
            let cells: Vec<u32> =
                units.iter().flatten().flat_map(|&it| &cells[it]).map(|&it| it as u32).collect();
            let slots =
                units.iter().map(|unit| unit.iter().filter_map(|&vertex| slots[vertex]).collect()).collect();
            Class { width: cells.len() / units.len(), cells, slots }
        };
        let counted = (0..tree.nodes.len()).flat_map(|node| tree.counters.of(node).map(move |it| (node, it)));
        Some(Self {
            tree,
            classes: classes.into_iter().map(class).collect(),
            places,
            claims,
            counted: counted.collect(),
            unfolded: vec![0; length],
            keys: Vec::new(),
            order: Vec::new(),
        })
    }

    pub fn reduce(&mut self, state: &mut [Cell], counter: &mut WorkCounter) {
        self.unfold(state, counter);
        let passes = if self.classes.len() == 1 { 1 } else { MOST_PASSES };
        if (0..passes).take_while(|_| self.sort(counter)).count() > 0 {
            self.fold(state, counter);
        }
    }

    /// To exchange two units in the same state changes nothing, so their timers lead to alike states.
    pub fn count_copies(&mut self, state: &[Cell], copies: &mut [u32], counter: &mut WorkCounter) {
        self.unfold(state, counter);
        for class in &self.classes {
            class.gather(&self.unfolded, &mut self.keys, counter);
            let key = |unit: usize| &self.keys[unit * class.width..][..class.width];
            for unit in (1..class.slots.len()).rev().filter(|&unit| key(unit) == key(unit - 1)) {
                for (&kept, &copy) in class.slots[unit - 1].iter().zip(&class.slots[unit]) {
                    copies[kept] += std::mem::take(&mut copies[copy]);
                }
            }
        }
    }

    /// Sorts each class once, and tells whether any unit has moved.
    fn sort(&mut self, counter: &mut WorkCounter) -> bool {
        let mut has_moved = false;
        for class in &self.classes {
            class.gather(&self.unfolded, &mut self.keys, counter);
            if self.keys.chunks(class.width).is_sorted() {
                continue;
            }
            let key = |unit: usize| &self.keys[unit * class.width..][..class.width];
            self.order.clear();
            self.order.extend(0..class.slots.len());
            self.order.sort_by_key(|&unit| key(unit));
            for (cells, &unit) in class.cells.chunks(class.width).zip(&self.order) {
                cells.iter().zip(key(unit)).for_each(|(&cell, &value)| self.unfolded[cell as usize] = value);
            }
            counter.spend((20 * self.order.len() + 2 * class.cells.len()) as Work);
            has_moved = true;
        }
        has_moved
    }

    fn unfold(&mut self, state: &[Cell], counter: &mut WorkCounter) {
        self.unfolded[..state.len()].copy_from_slice(state);
        for (crew, &first) in self.tree.crews.iter().zip(&self.places) {
            crew.read_places(state, &mut self.unfolded[first..][..crew.members().len()]);
        }
        for &(cell, holder, value) in &self.claims {
            self.unfolded[cell] = (state[holder] == value).into();
        }
        counter.spend(20 + 2 * (self.unfolded.len() - state.len()) as Work);
    }

    /// Also works out the cells that only summarise others.
    fn fold(&self, state: &mut [Cell], counter: &mut WorkCounter) {
        state.copy_from_slice(&self.unfolded[..state.len()]);
        for (crew, &first) in self.tree.crews.iter().zip(&self.places) {
            crew.write_places(state, &self.unfolded[first..][..crew.members().len()]);
        }
        self.claims.iter().for_each(|&(_, holder, _)| state[holder] = 0);
        for &(_, holder, value) in self.claims.iter().filter(|&&(cell, ..)| self.unfolded[cell] != 0) {
            state[holder] = value;
        }
        self.counted.iter().for_each(|&(_, counter)| state[counter] = 0);
        self.counted.iter().for_each(|&(node, counter)| state[counter] += state[node]);
        self.tree.modes.iter().for_each(|mode| state[mode.cell] = mode.is_active(state).into());
        counter.spend(20 + 3 * (self.unfolded.len() - state.len() + self.counted.len()) as Work);
    }
}

impl Class {
    fn gather(&self, unfolded: &[Cell], keys: &mut Vec<Cell>, counter: &mut WorkCounter) {
        keys.clear();
        keys.extend(self.cells.iter().map(|&cell| unfolded[cell as usize]));
        counter.spend((10 + 3 * self.slots.len() + self.cells.len()) as Work);
    }
}

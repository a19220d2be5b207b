//! Whether a property that sees the states between urgent steps can tell one order of them from another.
//!
//! Edges that have nothing to do with each other end in the same state in any order, but pass through
//! different ones. Few edges can show that, and where several of them are due, every order is tried.

use rustc_hash::FxHashMap;

use super::Automata;
use super::network::{Edge, Network, Trigger};
use super::step::{NetworkStepper, Verdict};
use crate::diagnostic::Diagnostic;
use crate::model::{Cell, Chooser};

/// Past so many steps in a row, or so many cells of new states, the order is taken to matter.
const DEEPEST: usize = 200;
const MOST_CELLS: usize = 1 << 20;

/// For each variable, whether the property reads it, or an urgent edge does that writes such a one.
pub fn watched(network: &Network) -> Vec<bool> {
    let mut is_watched = vec![false; network.variables.len()];
    let mut writers = vec![Vec::new(); is_watched.len()];
    for (index, edge) in network.edges.iter().enumerate().filter(|(_, it)| it.trigger == Trigger::Urgent) {
        edge.branches.iter().flat_map(|it| it.writes()).for_each(|cell| writers[cell].push(index));
    }
    let mut is_followed = vec![false; network.edges.len()];
    let property = &network.property;
    let mut pending: Vec<usize> =
        property.safe.iter().chain([&property.goal]).flat_map(|it| it.cells()).collect();
    while let Some(cell) = pending.pop() {
        is_watched[cell] = true;
        for index in std::mem::take(&mut writers[cell]) {
            if !std::mem::replace(&mut is_followed[index], true) {
                let edge = &network.edges[index];
                pending.extend(edge.guard.cells().chain(edge.branches.iter().flat_map(|it| it.reads())));
            }
        }
    }
    is_watched
}

impl Automata {
    /// Whether the property may depend on when this edge is taken.
    pub(super) fn is_visible(&self, edge: &Edge) -> bool {
        edge.branches.iter().flat_map(|branch| branch.writes()).any(|cell| self.is_watched[cell])
    }
}

/// That the property holds, and that it fails, before time passes.
type Chances = [f64; 2];

pub struct Interleavings<'m> {
    model: &'m Automata,
    stepper: NetworkStepper<'m>,
    known: FxHashMap<Vec<Cell>, Chances>,
}

/// Takes one branch, and keeps the probabilities of all.
struct Branching {
    taken: usize,
    probabilities: Vec<f64>,
}

impl Chooser for Branching {
    fn choose(&mut self, weights: &[f64]) -> usize {
        let total: f64 = weights.iter().sum();
        self.probabilities = weights.iter().map(|weight| weight / total).collect();
        self.taken
    }
}

impl<'m> Interleavings<'m> {
    pub fn new(model: &'m Automata) -> Self {
        Self { model, stepper: NetworkStepper::new(model), known: FxHashMap::default() }
    }

    /// Whether all orders are known to agree. It is an error if two are found that do not.
    pub fn agree(&mut self, location: &[Cell]) -> Result<bool, Diagnostic> {
        if self.known.contains_key(location) {
            return Ok(true);
        }
        // The limit is on one search, so that its outcome does not depend on earlier ones.
        let mut found = FxHashMap::default();
        let Some(chances) = self.chances(location, 0, &mut found)? else { return Ok(false) };
        if self.known.len() * location.len() > MOST_CELLS {
            self.known.clear();
        }
        self.known.insert(location.to_vec(), chances);
        Ok(true)
    }

    fn chances(
        &mut self,
        location: &[Cell],
        depth: usize,
        found: &mut FxHashMap<Vec<Cell>, Chances>,
    ) -> Result<Option<Chances>, Diagnostic> {
        match (self.model.verdict(location)?, found.get(location)) {
            (Verdict::Holds, _) => return Ok(Some([1.0, 0.0])),
            (Verdict::Fails, _) => return Ok(Some([0.0, 1.0])),
            (_, Some(&chances)) => return Ok(Some(chances)),
            _ if depth == DEEPEST || found.len() * location.len() > MOST_CELLS => return Ok(None),
            _ => {}
        }
        let mut due = self.stepper.due(location)?.to_vec();
        if let Some(&unseen) = due.iter().find(|edge| !self.model.is_visible(edge)) {
            due = vec![unseen];
        }
        let mut agreed: Option<Chances> = None;
        for &edge in &due {
            let (mut branching, mut sum) = (Branching { taken: 0, probabilities: vec![1.0] }, [0.0; 2]);
            while branching.taken < branching.probabilities.len() {
                let mut next = location.to_vec();
                self.stepper.take(edge, &mut next, &mut branching)?;
                let Some(later) = self.chances(&next, depth + 1, found)? else { return Ok(None) };
                sum = [0, 1].map(|at| sum[at] + branching.probabilities[branching.taken] * later[at]);
                branching.taken += 1;
            }
            let first = *agreed.get_or_insert(sum);
            if first.iter().zip(sum).any(|(a, b)| (a - b).abs() > 1e-12 * a.max(b)) {
                return Err(self.model.nondeterminism(due[0], edge, location).hint(ORDER_SHOWS));
            }
        }
        let chances = agreed.unwrap_or_default();
        found.insert(location.to_vec(), chances);
        Ok(Some(chances))
    }
}

pub const ORDER_SHOWS: &str =
    "the property sees the state between them: join them in one step, or order them";

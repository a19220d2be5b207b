//! Networks of stochastic automata.
//!
//! A location holds the variables, then one cell per clock, then a flag for the sink. A clock's cell
//! is 0 while it is spent or its value cannot matter, and otherwise tells which of its timers runs.

mod alternatives;
mod cone;
mod describe;
mod diagram;
mod edge_index;
mod interleaving;
pub mod iosa;
pub mod jani;
mod liveness;
pub mod modest;
mod names;
pub mod network;
mod step;

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::{
    Alternative, Cell, Description, Diagram, Formula, Model, Slot, Status, Stepper, Timer, TimerId,
    Vocabulary,
};
use edge_index::EdgeIndex;
use jani::{Composition, VectorStepper};
use liveness::Liveness;
use network::Network;

pub struct Automata {
    network: Network,
    /// Under the rules of JANI, which edges go together.
    composition: Option<Composition>,
    edge_index: EdgeIndex,
    liveness: Liveness,
    /// For each variable, whether the property may depend on when it changes.
    is_watched: Vec<bool>,
    cells: Vec<RangeInclusive<Cell>>,
    importance: Formula,
    /// The variable that each lane shows.
    lanes: Vec<usize>,
}

impl Automata {
    pub fn new(network: Network) -> Self {
        Self::composed(network, None)
    }

    fn composed(network: Network, composition: Option<Composition>) -> Self {
        let mut edge_index = EdgeIndex::new(&network);
        let races = composition.iter().flat_map(Composition::timers);
        edge_index.timers.iter_mut().rev().zip(races.rev()).for_each(|(slot, timers)| *slot = timers);
        let variables = network.variables.iter().map(|variable| variable.range.clone());
        let clocks = edge_index.timers.iter().map(|timers| 0..=timers.len() as Cell);
        let cells = variables.chain(clocks).chain([0..=1]).collect();
        let initial: Vec<Cell> = network.variables.iter().map(|variable| variable.initial).collect();
        let importance =
            network.importance.clone().unwrap_or_else(|| network.property.goal.nearness(&initial));
        let (liveness, lanes) = (Liveness::new(&network, &edge_index), describe::lanes(&network));
        let is_watched = interleaving::watched(&network);
        Self { network, composition, edge_index, liveness, is_watched, cells, importance, lanes }
    }

    fn clock_cell(&self, clock: usize) -> usize {
        self.network.variables.len() + clock
    }

    /// Whether the property has failed for good.
    fn is_sink(&self, location: &[Cell]) -> bool {
        location[self.cells.len() - 1] != 0
    }

    /// The initial values, with no clock running.
    fn reset(&self, location: &mut [Cell]) {
        location.fill(0);
        for (cell, variable) in location.iter_mut().zip(&self.network.variables) {
            *cell = variable.initial;
        }
    }
}

impl Model for Automata {
    fn timers(&self) -> &[Timer] {
        &self.network.timers
    }

    fn slots(&self) -> usize {
        self.network.clocks.len()
    }

    fn cells(&self) -> &[RangeInclusive<Cell>] {
        &self.cells
    }

    fn running(&self, location: &[Cell], slot: Slot) -> Option<TimerId> {
        let index = (location[self.clock_cell(slot.index())] as usize).checked_sub(1)?;
        let timer = self.edge_index.timers[slot.index()][index];
        (!self.network.timers[timer.index()].law.never_fires()).then_some(timer)
    }

    fn status(&self, location: &[Cell]) -> Status {
        let is_target = !self.is_sink(location) && self.network.property.goal.holds(location);
        if is_target { Status::Target } else { Status::Open }
    }

    fn importance(&self) -> Option<&Formula> {
        Some(&self.importance)
    }

    fn alternatives(&self) -> Vec<Alternative> {
        if self.composition.is_some() { Vec::new() } else { alternatives::of(&self.network) }
    }

    fn has_one_way(&self) -> bool {
        self.network.property.goal.disjuncts().len() == 1
    }

    fn describe(&self, location: &[Cell]) -> Description {
        Description { name: self.location_name(location), down: Vec::new() }
    }

    fn lanes(&self) -> Vec<String> {
        self.lanes.iter().map(|&cell| self.network.variables[cell].name.clone()).collect()
    }

    fn lane_state(&self, location: &[Cell], lane: usize) -> Cow<'static, str> {
        let cell = self.lanes[lane];
        describe::value(&self.network.variables[cell], location[cell])
    }

    fn diagram(&self) -> Diagram {
        diagram::draw(self)
    }

    fn vocabulary(&self) -> Box<dyn Vocabulary + '_> {
        Box::new(names::Names(&self.network))
    }

    fn stepper(&self) -> Box<dyn Stepper + '_> {
        match &self.composition {
            Some(composition) => Box::new(VectorStepper::new(self, composition)),
            None => Box::new(step::NetworkStepper::new(self)),
        }
    }
}

//! The one interface between a modelling language and everything that analyses it.
//!
//! A *location* is the discrete part of a state: a fixed number of integer cells. A model has a
//! fixed number of *slots*, and in each location at most one timer runs in each slot. Timers that
//! expire at the same instant fire in slot order.

pub mod automata;
mod diagram;
mod dynamics;
pub mod formula;
mod loaded;
mod outline;
mod read;
mod reading;
mod tree;

use std::borrow::Cow;
use std::ops::RangeInclusive;

pub use diagram::{Diagram, DiagramNode};
pub use dynamics::{
    Alternative, BasicEvent, Coupling, CouplingKind, Duration, Dynamics, ModuleExtractor, NodeDynamics,
    Submodel,
};
pub use formula::Formula;
pub use loaded::{Bound, Choices, Constant, Declared, Loaded};
pub use outline::{Outline, OutlineNode, Role};
#[cfg(test)]
pub use read::check;
pub use read::{Check, diagram, read, read_with, to_open_psa};
pub use reading::Reading;
pub use tree::components;

use crate::diagnostic::Diagnostic;
use crate::dist::Law;
use crate::work::{Work, WorkCounter};

/// One integer of a location.
pub type Cell = i32;

/// A place for one running timer, such as a basic event's lifetime or its repair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(pub u32);

/// An index into [`Model::timers`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TimerId(pub u32);

impl Slot {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl TimerId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
pub struct Timer {
    /// As users see it: `UPS.fail`, `UPS.repair`, `Backup.dorm`.
    pub name: String,
    pub law: Law,
}

/// What a step does to one slot: it draws `timer` afresh there, or leaves the slot empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Change {
    pub slot: Slot,
    pub timer: Option<TimerId>,
}

/// What a location means for the query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Open,
    /// The top event is down.
    Target,
}

/// A location in words.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Description {
    /// Tells it from the model's other locations: `all up`, `UPS, AC down; repairing UPS`.
    pub name: String,
    /// The basic events that are down.
    pub down: Vec<String>,
}

/// The source of a model's probabilistic choices.
pub trait Chooser {
    /// An index into `weights`, which are two or more, all positive, and need not sum to 1.
    fn choose(&mut self, weights: &[f64]) -> usize;

    /// If it is settled already: whether the event of this outline node is broken at time 0, or can fail at all.
    fn initial_outcome(&mut self, _node: usize) -> Option<bool> {
        None
    }
}

pub trait Model: Send + Sync {
    fn timers(&self) -> &[Timer];

    /// The number of slots.
    fn slots(&self) -> usize;

    /// The values that each cell of a location can take. Two locations that behave alike should
    /// have equal cells, so that the location graph stays small.
    fn cells(&self) -> &[RangeInclusive<Cell>];

    /// The timer that runs in `slot`.
    fn running(&self, location: &[Cell], slot: Slot) -> Option<TimerId>;

    fn status(&self, location: &[Cell]) -> Status;

    /// How the target is made up of parts, for a model that has such a structure.
    fn outline(&self) -> Option<&Outline> {
        None
    }

    /// For a model with an outline: what that leaves out. It is built on each call.
    fn dynamics(&self) -> Option<Dynamics> {
        None
    }

    /// For a model with an outline: the means to make models of its modules.
    fn extractor(&self) -> Option<Box<dyn ModuleExtractor + '_>> {
        None
    }

    /// For a model with an outline: the same, with the times of one basic event multiplied by `factor`.
    fn rescaled(&self, _node: usize, _duration: Duration, _factor: f64) -> Option<Box<dyn Model>> {
        None
    }

    /// Independent parts, of which any one reaches the target; empty unless there are several.
    fn alternatives(&self) -> Vec<Alternative> {
        Vec::new()
    }

    /// Whether the target, as it is written, has no alternatives: no `or`, no vote and no dependency.
    fn has_one_way(&self) -> bool;

    /// For a model without an outline: its own measure of nearness to the target.
    fn importance(&self) -> Option<&Formula> {
        None
    }

    fn describe(&self, location: &[Cell]) -> Description;

    /// What a timeline of a run shows, the most telling first.
    fn lanes(&self) -> Vec<String>;

    /// The state of one of [`Self::lanes`], in a word.
    fn lane_state(&self, location: &[Cell], lane: usize) -> Cow<'static, str>;

    fn diagram(&self) -> Diagram;

    /// The given outline nodes and all that influences them other than through a repair box. The
    /// first is the part's top. None if there is no node, or one is an inner stage of a cascade.
    fn part(&self, _nodes: &[usize]) -> Option<Box<dyn Part>> {
        None
    }

    /// The names that an expression may use. It is built on each call, so keep it for a while.
    fn vocabulary(&self) -> Box<dyn Vocabulary + '_>;

    /// Working memory for taking steps; each thread holds its own.
    fn stepper(&self) -> Box<dyn Stepper + '_>;

    /// For a model that knows which of its states behave alike.
    fn reducer(&self, _: &mut WorkCounter) -> Option<Box<dyn Reducer + '_>> {
        None
    }
}

/// Lumps the states of a Markov chain. A state is a location, then the phase of each slot's timer.
///
/// Two states are alike if [`Model::status`] has the same law at all later times from both.
pub trait Reducer: Send {
    /// Replaces `state` by one that is alike, and as far as it can by the same one for all of those.
    fn reduce(&mut self, state: &mut [Cell], counter: &mut WorkCounter);

    /// Where the timers of n slots lead to alike states, writes n for one of them and 0 for the others.
    fn count_copies(&mut self, state: &[Cell], copies: &mut [u32], counter: &mut WorkCounter);
}

/// Resolves the names of an expression. Errors have no span: the caller knows the place.
pub trait Vocabulary {
    /// The outline node of a component; none for one that has no node, such as a repair box.
    fn component(&self, name: &str) -> Result<Option<usize>, Diagnostic>;

    /// The value of a name. The locations of `component`, if one is given, come before other names.
    fn meaning(&self, name: &str, component: Option<&str>) -> Result<Meaning, Diagnostic>;
}

pub struct Meaning {
    pub formula: Formula,
    /// The outline node that a part must hold for the name to have a value there.
    pub node: Option<usize>,
}

/// A smaller model that can follow every run of the whole, so what it cannot reach, nor can the whole.
///
/// Timers and choices that stand in for the rest of the whole say what is possible and not how
/// likely it is, so a part is for searching and not for simulating.
pub trait Part: Send + Sync {
    fn model(&self) -> &dyn Model;

    /// Overwrites `location` with the part's view of `whole`, and `slots` with the slot of the whole
    /// that holds each of the part's timers. The entry of a slot where no timer runs means nothing.
    fn project(&self, whole: &[Cell], location: &mut [Cell], slots: &mut [Slot]);
}

/// Takes a model's steps, with every instantaneous reaction folded in, and without allocating.
///
/// A step is a function of the location, the slot and the chooser's answers alone. Both methods
/// append to `changes`, in slot order and at most once per slot.
pub trait Stepper: Send {
    /// Overwrites `location` with the location at time 0, and lists the timers that run there.
    fn start(
        &mut self,
        location: &mut [Cell],
        chooser: &mut dyn Chooser,
        changes: &mut Vec<Change>,
    ) -> Result<(), Diagnostic>;

    /// Fires the timer in `slot`. That slot always has a change, since its timer is spent.
    fn fire(
        &mut self,
        location: &mut [Cell],
        slot: Slot,
        chooser: &mut dyn Chooser,
        changes: &mut Vec<Change>,
    ) -> Result<(), Diagnostic>;

    /// Roughly what the last step has cost, if it is asked after every step.
    fn take_work(&mut self) -> Work;
}

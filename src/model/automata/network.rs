//! A network of stochastic automata as guarded commands: what all readers compile to.
//!
//! Variable `i` is cell `i` of a location, and clock `i` is slot `i`. An automaton's control
//! location is a variable like any other, which its guards test and its branches assign.

use std::ops::{Range, RangeInclusive};

use crate::diagnostic::{Diagnostic, Span};
use crate::model::formula::{Array, Effects, EvaluationError};
use crate::model::{Cell, Formula, Timer, TimerId};
use crate::syntax::text::quote;

#[derive(Clone, Debug)]
pub struct Network {
    pub rules: Rules,
    pub constants: Vec<(String, f64)>,
    pub variables: Vec<Variable>,
    /// For each clock, what is drawn at time 0; none if it starts expired.
    pub clocks: Vec<Option<TimerId>>,
    pub timers: Vec<Timer>,
    /// The names of the modules, or of the parallel processes.
    pub automata: Vec<String>,
    pub actions: Vec<String>,
    /// In the order of the text.
    pub edges: Vec<Edge>,
    pub property: Property,
    /// The model's own importance function; without one, it is derived from the goal.
    pub importance: Option<Formula>,
}

/// Where the languages differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rules {
    /// A clock that expires with no edge enabled is lost. Of several enabled edges the first is
    /// taken. Outputs are broadcast to inputs.
    Iosa,
    /// A timer that has expired stays so, and its edges are urgent until it is restarted. Enabled
    /// edges whose order matters are an error. There are no inputs: the reader joins the edges of
    /// a handshake into one, with the conjunction of their guards and the product of their branches.
    Modest,
    /// Every edge is an input, and is taken only as a [`Composition`](super::Composition) says. Guards
    /// may read the cells of clocks.
    Jani,
}

/// A scalar, or one element of an array, whose elements are adjacent and named `a[0]`, `a[1]`, ….
#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub kind: Kind,
    pub range: RangeInclusive<Cell>,
    pub initial: Cell,
    /// The automaton that declares it; none for a global.
    pub owner: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    Bool,
    Int,
    /// The control location of its owner. For each value from 0, the process that it lies in.
    Control(Vec<String>),
}

/// Why an edge that [may wait](Edge::may_wait) is refused.
pub const MAY_WAIT: &str = "nondeterminism: this step may happen at any time once it is enabled";

#[derive(Clone, Debug)]
pub struct Edge {
    pub automaton: usize,
    pub trigger: Trigger,
    /// An index into [`Network::actions`].
    pub action: Option<usize>,
    pub guard: Formula,
    /// Where this holds, nothing forces the edge to be taken once it is enabled, which is an error.
    pub may_wait: Option<Formula>,
    /// At least one.
    pub branches: Vec<Branch>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trigger {
    /// This clock expires.
    Clock(usize),
    /// Its guard holds.
    Urgent,
    /// Another automaton outputs its action. Without an action, it hears each timed output whose
    /// action is on no edge of its own automaton.
    Input,
}

/// One outcome of an edge. All its formulas read the values from before the step.
#[derive(Clone, Debug)]
pub struct Branch {
    /// Relative to the edge's other branches; 0 rules it out.
    pub weight: Formula,
    pub assignments: Vec<Assignment>,
    /// For each clock, the first whose condition holds applies.
    pub restarts: Vec<Restart>,
}

#[derive(Clone, Debug)]
pub struct Assignment {
    /// One cell, or all those of an array.
    pub cells: Range<usize>,
    /// Which element of the array.
    pub index: Option<Formula>,
    pub value: Formula,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Restart {
    pub clock: usize,
    pub condition: Option<Formula>,
    /// May have a law that never fires.
    pub timer: TimerId,
}

/// `safe U goal`.
#[derive(Clone, Debug)]
pub struct Property {
    pub safe: Option<Formula>,
    pub goal: Formula,
    /// Whether the states between urgent steps count. A step then stops at the first that decides the
    /// property, so this is only for runs that end at the target.
    pub sees_every_state: bool,
    pub span: Span,
}

impl Assignment {
    /// The cell that it sets.
    pub fn cell(&self, location: &[Cell], effects: &mut dyn Effects) -> Result<usize, EvaluationError> {
        let Some(index) = &self.index else { return Ok(self.cells.start) };
        let array = Array { first: self.cells.start as u32, length: self.cells.len() as u32 };
        Ok(self.cells.start + array.index(index.evaluate(location, effects)?)?)
    }
}

impl Variable {
    /// `value`, if the variable can hold it.
    pub fn admit(&self, value: f64) -> Option<Cell> {
        Some(value as Cell).filter(|cell| f64::from(*cell) == value && self.range.contains(cell))
    }

    pub fn out_of_range(&self, value: f64) -> Diagnostic {
        let (name, least, most) = (quote(&self.name), self.range.start(), self.range.end());
        Diagnostic::error(format!("{name} would become {value}, outside its range {least}..{most}"))
            .hint("widen the range, or guard the edge")
    }
}

impl Edge {
    /// Whether both are written to do the same.
    pub fn acts_like(&self, other: &Edge) -> bool {
        let alike = |(a, b): (&Branch, &Branch)| a.weight == b.weight && a.within(b) && b.within(a);
        self.branches.len() == other.branches.len() && self.branches.iter().zip(&other.branches).all(alike)
    }

    /// Whether it may change a variable or a clock that `other` reads or changes.
    pub fn disturbs(&self, other: &Edge) -> bool {
        self.branches.iter().any(|branch| {
            branch.writes().any(|cell| other.touches(cell))
                || branch.restarts.iter().any(|restart| other.touches_clock(restart.clock))
        })
    }

    fn touches(&self, cell: usize) -> bool {
        let in_branch = |branch: &Branch| branch.reads().chain(branch.writes()).any(|it| it == cell);
        self.guard.cells().any(|it| it == cell) || self.branches.iter().any(in_branch)
    }

    fn touches_clock(&self, clock: usize) -> bool {
        let mut restarts = self.branches.iter().flat_map(|branch| &branch.restarts);
        self.trigger == Trigger::Clock(clock) || restarts.any(|restart| restart.clock == clock)
    }
}

impl Branch {
    /// The cells that it may change, some perhaps more than once.
    pub fn writes(&self) -> impl Iterator<Item = usize> {
        self.assignments.iter().flat_map(|assignment| {
            let formulas = assignment.index.iter().chain([&assignment.value]);
            assignment.cells.clone().chain(formulas.flat_map(|formula| formula.affected_cells()))
        })
    }

    pub fn reads(&self) -> impl Iterator<Item = usize> {
        let assigned = self.assignments.iter().flat_map(|it| it.index.iter().chain([&it.value]));
        let conditions = self.restarts.iter().flat_map(|restart| &restart.condition);
        assigned.chain(conditions).chain([&self.weight]).flat_map(|formula| formula.cells())
    }

    /// Whether `other` has each of its updates.
    fn within(&self, other: &Branch) -> bool {
        self.restarts.iter().all(|restart| other.restarts.contains(restart))
            && self.assignments.iter().all(|a| {
                other
                    .assignments
                    .iter()
                    .any(|b| (&a.cells, &a.index, &a.value) == (&b.cells, &b.index, &b.value))
            })
    }
}

//! What a step does to variables and timers.

use crate::diagnostic::{Diagnostic, Span};
use crate::model::Formula;
use crate::model::automata::network::{Assignment, Restart};
use crate::model::formula::{Binary, Builder, Unary};

/// Simultaneous changes, whose formulas read the values from before.
#[derive(Clone, Default)]
pub struct Effect {
    pub assignments: Vec<Assignment>,
    pub restarts: Vec<Restart>,
}

impl Effect {
    pub fn setting(cell: usize, value: Formula, span: Span) -> Effect {
        let assignments = vec![Assignment { cells: cell..cell + 1, index: None, value, span }];
        Effect { assignments, restarts: Vec::new() }
    }

    pub fn size(&self) -> usize {
        self.assignments.len() + self.restarts.len()
    }

    /// The value that `formula` has after this effect, in terms of the values before.
    pub fn before(&self, formula: &Formula) -> Result<Formula, Diagnostic> {
        let assigned = |cell| self.assignments.iter().find(|it| it.cells.start == cell);
        formula.substituted(&|cell| assigned(cell).map(|it| &it.value))
    }

    /// This effect and then `later`, as one.
    pub fn then(mut self, later: &Effect) -> Result<Effect, Diagnostic> {
        let mut later = later.clone();
        let conditions = later.restarts.iter_mut().filter_map(|it| it.condition.as_mut());
        for formula in later.assignments.iter_mut().map(|it| &mut it.value).chain(conditions) {
            *formula = self.before(formula)?;
        }
        self.assignments.retain(|it| later.assignments.iter().all(|other| other.cells != it.cells));
        self.assignments.extend(later.assignments);
        self.restarts.splice(0..0, later.restarts);
        Ok(self)
    }
}

pub fn all<'f>(conditions: impl IntoIterator<Item = &'f Formula>) -> Result<Formula, Diagnostic> {
    let mut builder = Builder::default();
    builder.constant(1.0);
    for condition in conditions {
        match condition.as_constant() {
            Some(0.0) => return Ok(Formula::constant(0.0)),
            Some(_) => {}
            None => _ = builder.formula(condition).and_then(),
        }
    }
    builder.finish()
}

pub fn not(condition: &Formula) -> Result<Formula, Diagnostic> {
    Builder::default().formula(condition).unary(Unary::Not).finish()
}

pub fn product(a: &Formula, b: &Formula) -> Result<Formula, Diagnostic> {
    Builder::default().formula(a).formula(b).binary(Binary::Multiply).finish()
}

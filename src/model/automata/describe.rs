//! A network, its locations and its errors in words.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::Automata;
use super::network::{Edge, Kind, Network, Rules, Variable};
use crate::diagnostic::Diagnostic;
use crate::model::formula::EvaluationError;
use crate::model::{Cell, Model, Slot, TimerId};
use crate::syntax::text::{count, listed, quote};

/// A message lists no more variables or automata than this.
const MOST_LISTED: usize = 12;

/// The variables that can change: those of the property, then the others.
pub fn lanes(network: &Network) -> Vec<usize> {
    let property = [&network.property.goal].into_iter().chain(&network.property.safe);
    let read = property.chain(&network.importance).flat_map(|formula| formula.cells());
    let mut seen = BTreeSet::new();
    let all = read.chain(0..network.variables.len());
    all.filter(|&cell| varies(&network.variables[cell]) && seen.insert(cell)).collect()
}

fn varies(variable: &Variable) -> bool {
    variable.range.start() < variable.range.end()
}

pub fn value(variable: &Variable, value: Cell) -> Cow<'static, str> {
    match &variable.kind {
        Kind::Bool => if value == 0 { "false" } else { "true" }.into(),
        Kind::Int => value.to_string().into(),
        Kind::Control(processes) => {
            let process = &processes[value as usize];
            match processes[..value as usize].iter().filter(|&other| other == process).count() {
                0 => process.clone().into(),
                earlier => format!("{process}.{earlier}").into(),
            }
        }
    }
}

impl Automata {
    /// One line that says what was read; `property` is the one that is asked.
    pub fn summary(&self, property: &str) -> String {
        let Network { rules, automata, variables, clocks, .. } = &self.network;
        let (language, automaton, clock) = match rules {
            Rules::Iosa => ("IOSA", "module", "clock"),
            Rules::Modest => ("Modest", "process", "timer"),
            Rules::Jani => ("JANI", "component", "timer"),
        };
        let variables = variables.iter().filter(|it| !matches!(it.kind, Kind::Control(_))).count();
        let parts =
            [count(automata.len(), automaton), count(variables, "variable"), count(clocks.len(), clock)];
        format!("{language} model with property {}: {}", quote(property), parts.join(", "))
    }

    pub(super) fn location_name(&self, location: &[Cell]) -> String {
        if self.is_sink(location) {
            return "property failed".into();
        }
        let values: Vec<String> = self.values(location).collect();
        let mut name = if values.is_empty() { "no variables".into() } else { values.join(", ") };
        for (clock, timers) in self.edge_index.timers.iter().enumerate() {
            let timer = |id: TimerId| &self.network.timers[id.index()];
            match (self.running(location, Slot(clock as u32)).map(timer), &timers[..]) {
                (Some(running), [_, _, ..]) => name += &format!("; {} ~ {}", running.name, running.law),
                (None, &[first, ..])
                    if location[self.clock_cell(clock)] == 0 && !self.liveness.is_dead(clock, location) =>
                {
                    name += &format!("; {} spent", timer(first).name);
                }
                _ => {}
            }
        }
        name
    }

    fn values(&self, location: &[Cell]) -> impl Iterator<Item = String> {
        let variables = self.network.variables.iter().zip(location).filter(|(variable, _)| varies(variable));
        variables.map(|(variable, &cell)| match variable.kind {
            Kind::Control(_) => value(variable, cell).into_owned(),
            _ => format!("{}={}", variable.name, value(variable, cell)),
        })
    }

    pub(super) fn error(&self, cause: &str, location: &[Cell]) -> Diagnostic {
        match listed(self.values(location), MOST_LISTED, ", ") {
            values if values.is_empty() => Diagnostic::error(cause),
            values => Diagnostic::error(format!("{cause} (where {values})")),
        }
    }

    pub(super) fn explain(&self, error: EvaluationError, location: &[Cell]) -> Diagnostic {
        let cause = match error {
            EvaluationError::DivisionByZero => "this divides by zero".into(),
            EvaluationError::Index { array, index } => {
                let name = quote(self.network.variables[array.first as usize].name.trim_end_matches("[0]"));
                format!("index {index} is outside {name}, whose indices are 0..{}", array.length - 1)
            }
        };
        self.error(&cause, location)
    }

    pub(super) fn endless(&self, automata: &BTreeSet<usize>) -> Diagnostic {
        let names = listed(automata.iter().map(|&at| quote(&self.network.automata[at])), MOST_LISTED, ", ");
        Diagnostic::error(format!("endless steps without time passing, in {names}"))
            .hint("an instantaneous edge must make its own guard false, or lead to one that waits")
    }

    pub(super) fn nondeterminism(&self, first: &Edge, second: &Edge, location: &[Cell]) -> Diagnostic {
        let name = |edge: &Edge| {
            let automaton = quote(&self.network.automata[edge.automaton]);
            match edge.action {
                Some(action) => format!("{} of {automaton}", quote(&self.network.actions[action])),
                None => format!("an edge of {automaton}"),
            }
        };
        let (first, other) = (name(first), name(second));
        let cause = format!("nondeterminism: {first} and {other} are enabled at the same instant");
        self.error(&cause, location)
            .at(second.span)
            .hint("make their guards exclusive, or choose with `palt`")
    }
}

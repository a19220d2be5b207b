//! How one module was answered.

use serde::{Deserialize, Serialize};

use crate::decompose::Module;
use crate::estimate::Method;
use crate::exact::{Answer, Bracket, Enclosure, Solver, Times};
use crate::model::{Model, Role};
use crate::stats::{Estimate, Interval};

/// An independent part of a model, and its answer.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
#[non_exhaustive]
pub struct ModuleResult {
    /// Its top gate or event.
    pub name: String,
    /// The basic events that it holds itself; 0 for automata.
    pub events: usize,
    /// The like modules that this one answer serves.
    pub copies: usize,
    /// How it was answered.
    pub solver: Solver,
    /// The states of a Markov chain, or the decisions of a diagram.
    pub size: Option<usize>,
    /// Whether a budget left out its least likely cases, which widens its bounds.
    pub truncated: bool,
    /// Why it is simulated.
    pub reason: Option<String>,
    /// The estimator that simulates it.
    pub method: Option<Method>,
    /// Its replications.
    pub runs: u64,
    /// Its own probability, or in the long run its share of down time. The first module has the answer.
    pub estimate: f64,
    /// The lower end of its bounds or its interval.
    pub lower: Option<f64>,
    /// The upper end of its bounds or its interval.
    pub upper: Option<f64>,
}

impl ModuleResult {
    pub(super) fn new(name: &str, events: usize, copies: usize, solver: Solver) -> Self {
        Self {
            name: name.into(),
            events,
            copies,
            solver,
            size: None,
            truncated: false,
            reason: None,
            method: None,
            runs: 0,
            estimate: 0.0,
            lower: None,
            upper: None,
        }
    }

    /// For a solver that takes the whole model.
    pub(super) fn of_top(model: &dyn Model, solver: Solver) -> Self {
        let Some(outline) = model.outline() else { return Self::new("the model", 0, 1, solver) };
        let events = outline.nodes.iter().filter(|node| node.role == Role::BasicEvent).count();
        Self::new(&outline.nodes[outline.top].name, events, 1, solver)
    }

    pub(super) fn of(module: &Module, outcome: &Result<Answer, String>, times: &Times) -> Self {
        let mut result = Self::new(&module.name, module.events, module.copies, Solver::Simulation);
        match outcome {
            Ok(answer) => {
                (result.solver, result.size, result.truncated) =
                    (answer.solver, answer.states, answer.is_truncated);
                let all: Vec<Enclosure> = answer.brackets.iter().map(|&bracket| bracket.into()).collect();
                result.show(
                    if module.query.is_ratio() { times.calendar.average(&all) } else { answer.last().into() }
                        .into(),
                );
            }
            Err(reason) => result.reason = Some(reason.clone()),
        }
        result
    }

    pub(crate) fn show(&mut self, estimate: Estimate) {
        (self.estimate, self.lower, self.upper) = estimate.fields();
    }
}

impl From<Enclosure> for Estimate {
    /// The value is 0 where only an upper bound is known.
    fn from(enclosure @ Enclosure { lower, upper }: Enclosure) -> Self {
        Self {
            value: if lower > 0.0 { enclosure.middle() } else { 0.0 },
            interval: Ok(Interval { lower, upper }),
        }
    }
}

impl From<Bracket> for Estimate {
    fn from(bracket: Bracket) -> Self {
        Enclosure::from(bracket).into()
    }
}

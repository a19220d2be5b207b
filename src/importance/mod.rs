//! Importance functions: how near a state is to the target, as a number that grows towards it.

mod chain;
mod committor;
mod distance;
mod dual;
mod expression;
mod markov;
mod modular;
mod scope;
mod structure;
mod subtrees;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use chain::equivalent_rate;
pub use committor::{Committor, CommittorValue, Scratch as CommittorScratch, View};
use distance::DistanceScratch;
pub use distance::{DistanceFunction, DistanceKind, Metric};
pub use expression::{Expression, Term};
pub use markov::{MarkovApproximation, Periods};
pub use modular::{ModularApproximation, Scratch as ModularScratch};
pub use scope::Scope;
pub use structure::Structure;
pub use subtrees::{SubtreeSearch, combine};

use crate::graph::UNREACHABLE;
use crate::model::formula::{IncrementalFormula, PartValues};
use crate::model::{Cell, Model};
use crate::sim::{State, System};
use crate::work::{Work, WorkCounter};

/// The value of a state from which the target is proved to be out of reach.
pub const PRUNED: f64 = f64::NEG_INFINITY;

pub enum Function {
    /// The same everywhere.
    Flat,
    /// Worked out once for each location of the graph.
    PerLocation(Vec<f32>),
    /// The greatest finite distance less the state's, or −1 at an infinite one.
    Distance {
        distance: Arc<DistanceFunction>,
        prune: bool,
    },
    Structure {
        structure: Structure,
        prune: bool,
    },
    Markov(MarkovApproximation),
    /// With one distance for each of its terms.
    Expression {
        expression: Expression,
        distances: Vec<DistanceFunction>,
    },
    /// `value`, except where `pruner` gives [`PRUNED`].
    Pruned {
        value: Box<Function>,
        pruner: Box<Function>,
    },
    /// A model's own formula, where that is long.
    Incremental(IncrementalFormula),
}

impl Function {
    /// The compositional function of a tree, or whatever another model offers in its place.
    pub fn structure(model: &dyn Model) -> Function {
        match (model.outline(), model.importance()) {
            (Some(outline), _) => {
                Function::Structure { structure: Structure::new(outline, Vec::new()), prune: false }
            }
            (None, Some(formula)) => match IncrementalFormula::new(formula) {
                Some(formula) => Function::Incremental(formula),
                None => Function::Expression {
                    expression: Expression::of(formula.clone()),
                    distances: Vec::new(),
                },
            },
            (None, None) => Function::Flat,
        }
    }

    pub fn distances(&self) -> Vec<&DistanceFunction> {
        match self {
            Function::Flat | Function::PerLocation(_) | Function::Markov(_) | Function::Incremental(_) => {
                Vec::new()
            }
            Function::Distance { distance, .. } => vec![distance],
            Function::Structure { structure, .. } => structure.distances().collect(),
            Function::Expression { distances, .. } => distances.iter().collect(),
            Function::Pruned { value, pruner } => [value.distances(), pruner.distances()].concat(),
        }
    }

    pub fn sees_drawn_values(&self) -> bool {
        self.distances()
            .iter()
            .any(|distance| distance.metric != Metric::LOCATION && !distance.metric.resampled)
    }

    /// The greatest value, where that is known.
    pub fn ceiling(&self) -> Option<f64> {
        match self {
            Function::Flat | Function::Expression { .. } | Function::Incremental(_) => None,
            Function::PerLocation(values) => values.iter().copied().reduce(f32::max).map(f64::from),
            Function::Markov(_) => Some(0.0),
            Function::Distance { distance, .. } => Some(distance.farthest.into()),
            Function::Structure { structure, .. } => Some(structure.ceiling),
            Function::Pruned { value, .. } => value.ceiling(),
        }
    }

    fn is_worth_tabulating(&self) -> bool {
        match self {
            Function::Flat | Function::PerLocation(_) | Function::Markov(_) => false,
            Function::Pruned { value, pruner } => value.is_worth_tabulating() && pruner.is_worth_tabulating(),
            _ => self.distances().iter().all(|distance| distance.metric == Metric::LOCATION),
        }
    }

    /// The same function as a table, if it sees only the location and the system has a graph.
    pub async fn tabulated(self, system: &System, counter: &mut WorkCounter) -> Function {
        let Some(graph) = system.graph.as_ref().filter(|_| self.is_worth_tabulating()) else { return self };
        let (mut evaluator, mut state, mut values) =
            (Evaluator::new(system, &self), State::default(), Vec::new());
        for location in graph.locations() {
            state.location = location;
            values.push(evaluator.of(&state, counter).min(f32::MAX.into()) as f32);
            counter.tick(10).await;
        }
        Function::PerLocation(values)
    }
}

/// One thread's means of evaluating a [`Function`].
pub struct Evaluator<'a> {
    system: &'a System,
    function: &'a Function,
    scratch: DistanceScratch,
    cells: Vec<Cell>,
    numbers: Vec<f64>,
    parts: PartValues,
}

impl<'a> Evaluator<'a> {
    pub fn new(system: &'a System, function: &'a Function) -> Self {
        let (scratch, cells, numbers, parts) = Default::default();
        Self { system, function, scratch, cells, numbers, parts }
    }

    #[inline(always)]
    pub fn of(&mut self, state: &State, counter: &mut WorkCounter) -> f64 {
        match self.function {
            Function::Flat => 0.0,
            Function::PerLocation(values) => f64::from(values[state.location.index()]),
            function => self.evaluate(function, state, counter),
        }
    }

    fn evaluate(&mut self, function: &Function, state: &State, counter: &mut WorkCounter) -> f64 {
        let Self { system, scratch, cells, numbers, parts, .. } = self;
        match function {
            Function::Flat => 0.0,
            Function::PerLocation(values) => f64::from(values[state.location.index()]),
            Function::Markov(approximation) => {
                counter.spend(30);
                approximation.importance(state.location, state.now)
            }
            Function::Distance { distance, prune } => match distance.at(system, state, scratch, counter) {
                UNREACHABLE if *prune => PRUNED,
                steps => (f64::from(distance.farthest) - f64::from(steps)).max(-1.0),
            },
            Function::Structure { structure, prune } => {
                counter.spend(30 + 8 * structure.len() as Work);
                structure.of(
                    |node| system.cell(state, node) != 0,
                    *prune,
                    numbers,
                    |distance| distance.at(system, state, scratch, counter),
                )
            }
            Function::Expression { expression, distances } => {
                counter.spend(60);
                numbers.clear();
                for (term, distance) in expression.terms().iter().zip(distances) {
                    numbers.push(distance.at(system, state, scratch, counter).min(term.depth).into());
                }
                let cells = if expression.reads_cells() { system.cells(state, cells) } else { &[] };
                tamed(expression.value(cells, numbers))
            }
            Function::Incremental(formula) => {
                counter.spend(2 * formula.usual_size() as Work);
                tamed(formula.value(system.cells(state, cells), parts))
            }
            Function::Pruned { value, pruner } => match self.evaluate(pruner, state, counter) {
                PRUNED => PRUNED,
                _ => self.evaluate(value, state, counter),
            },
        }
    }
}

/// Whatever a user's arithmetic gives, it must not pass for a hit or a pruned state.
fn tamed(value: f64) -> f64 {
    if value.is_nan() { 0.0 } else { value.clamp(f32::MIN.into(), f32::MAX.into()) }
}

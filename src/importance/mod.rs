//! Importance functions: how near a state is to the target, as a number that grows towards it.

mod chain;
mod expression;
mod forecast;
mod hope;
mod meter;
mod odds;
mod outlook;
mod structure;
mod subject;
mod subtrees;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use chain::equivalent_rate;
pub use expression::{Expression, Term};
pub use forecast::{Forecast, Scratch as ForecastScratch};
pub use hope::{Hope, Prospect, Scratch as HopeScratch};
use meter::Probe;
pub use meter::{Meter, Metric, Sight};
pub use outlook::{Outlook, Periods};
pub use structure::Structure;
pub use subject::Subject;
pub use subtrees::{Descent, combine};

use crate::graph::UNREACHABLE;
use crate::model::{Cell, Model};
use crate::pace::{Pace, Work};
use crate::sim::{State, System};

/// The importance of a state from which the target is proved to be out of reach.
pub const PRUNED: f64 = f64::NEG_INFINITY;

pub enum Function {
    /// The same everywhere.
    Flat,
    /// Worked out once for each location of the graph.
    PerLocation(Vec<f32>),
    /// The greatest finite distance less the state's, or −1 at an infinite one.
    Distance {
        meter: Arc<Meter>,
        prune: bool,
    },
    Structure {
        structure: Structure,
        prune: bool,
    },
    Markov(Outlook),
    /// With one meter for each of its terms.
    Expression {
        expression: Expression,
        meters: Vec<Meter>,
    },
    /// `value`, except where `pruner` gives [`PRUNED`].
    Pruned {
        value: Box<Function>,
        pruner: Box<Function>,
    },
}

impl Function {
    /// The compositional function of a tree, or whatever another model offers in its place.
    pub fn structure(model: &dyn Model) -> Function {
        match (model.outline(), model.importance()) {
            (Some(outline), _) => {
                Function::Structure { structure: Structure::new(outline, Vec::new()), prune: false }
            }
            (None, Some(formula)) => {
                Function::Expression { expression: Expression::of(formula.clone()), meters: Vec::new() }
            }
            (None, None) => Function::Flat,
        }
    }

    pub fn meters(&self) -> Vec<&Meter> {
        match self {
            Function::Flat | Function::PerLocation(_) | Function::Markov(_) => Vec::new(),
            Function::Distance { meter, .. } => vec![meter],
            Function::Structure { structure, .. } => structure.meters().collect(),
            Function::Expression { meters, .. } => meters.iter().collect(),
            Function::Pruned { value, pruner } => [value.meters(), pruner.meters()].concat(),
        }
    }

    pub fn sees_drawn_values(&self) -> bool {
        self.meters().iter().any(|meter| meter.metric != Metric::LOCATION && !meter.metric.resampled)
    }

    /// The greatest value, where that is known.
    pub fn ceiling(&self) -> Option<f64> {
        match self {
            Function::Flat | Function::Expression { .. } => None,
            Function::PerLocation(values) => values.iter().copied().reduce(f32::max).map(f64::from),
            Function::Markov(_) => Some(0.0),
            Function::Distance { meter, .. } => Some(meter.farthest.into()),
            Function::Structure { structure, .. } => Some(structure.ceiling()),
            Function::Pruned { value, .. } => value.ceiling(),
        }
    }

    fn is_worth_tabulating(&self) -> bool {
        match self {
            Function::Flat | Function::PerLocation(_) | Function::Markov(_) => false,
            Function::Pruned { value, pruner } => value.is_worth_tabulating() && pruner.is_worth_tabulating(),
            _ => self.meters().iter().all(|meter| meter.metric == Metric::LOCATION),
        }
    }

    /// The same function as a table, if it sees only the location and the system has a graph.
    pub async fn tabulated(self, system: &System, pace: &mut Pace) -> Function {
        let Some(graph) = system.graph.as_ref().filter(|_| self.is_worth_tabulating()) else { return self };
        let (mut gauge, mut state, mut values) = (Gauge::new(system, &self), State::default(), Vec::new());
        for location in graph.locations() {
            state.location = location;
            values.push(gauge.of(&state, pace).min(f32::MAX.into()) as f32);
            pace.tick(10).await;
        }
        Function::PerLocation(values)
    }
}

/// One thread's means of evaluating a [`Function`].
pub struct Gauge<'a> {
    system: &'a System,
    function: &'a Function,
    probe: Probe,
    cells: Vec<Cell>,
    numbers: Vec<f64>,
}

impl<'a> Gauge<'a> {
    pub fn new(system: &'a System, function: &'a Function) -> Self {
        Self { system, function, probe: Probe::default(), cells: Vec::new(), numbers: Vec::new() }
    }

    #[inline(always)]
    pub fn of(&mut self, state: &State, pace: &mut Pace) -> f64 {
        match self.function {
            Function::Flat => 0.0,
            Function::PerLocation(values) => f64::from(values[state.location.index()]),
            function => self.evaluate(function, state, pace),
        }
    }

    fn evaluate(&mut self, function: &Function, state: &State, pace: &mut Pace) -> f64 {
        let Self { system, probe, cells, numbers, .. } = self;
        match function {
            Function::Flat => 0.0,
            Function::PerLocation(values) => f64::from(values[state.location.index()]),
            Function::Markov(outlook) => {
                pace.spend(30);
                outlook.importance(state.location, state.now)
            }
            Function::Distance { meter, prune } => match meter.distance(system, state, probe, pace) {
                UNREACHABLE if *prune => PRUNED,
                distance => (f64::from(meter.farthest) - f64::from(distance)).max(-1.0),
            },
            Function::Structure { structure, prune } => {
                pace.spend(30 + 8 * structure.len() as Work);
                structure.of(system.cells(state, cells), *prune, numbers, |meter| {
                    meter.distance(system, state, probe, pace)
                })
            }
            Function::Expression { expression, meters } => {
                pace.spend(60);
                numbers.clear();
                for (term, meter) in expression.terms().iter().zip(meters) {
                    numbers.push(meter.distance(system, state, probe, pace).min(term.depth).into());
                }
                let cells = if expression.reads_cells() { system.cells(state, cells) } else { &[] };
                // Whatever a user's arithmetic gives, it must not pass for a hit or a pruned state.
                let value = expression.value(cells, numbers);
                if value.is_nan() { 0.0 } else { value.clamp(f32::MIN.into(), f32::MAX.into()) }
            }
            Function::Pruned { value, pruner } => match self.evaluate(pruner, state, pace) {
                PRUNED => PRUNED,
                _ => self.evaluate(value, state, pace),
            },
        }
    }
}

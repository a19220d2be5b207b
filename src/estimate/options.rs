//! What set-up is told, and what it chooses.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::importance::{DistanceKind, Metric};
use crate::query::{Measure, Query};
use crate::stats::Statistic;
use crate::syntax::text::{number, quote, stored_as_text};
use crate::zone::Age;

/// The part of a job's settings that set-up reads.
#[derive(Clone, Debug)]
pub struct Options {
    pub method: Method,
    pub effort: Option<u32>,
    pub importance: Importance,
    pub thresholds: Thresholds,
    pub depth: Option<u16>,
    pub resample: Option<bool>,
    pub prune: Option<bool>,
    /// The relative half-width that ends the job, if any does.
    pub goal: Option<f64>,
    pub runs: Option<u64>,
    pub confidence: f64,
    pub seed: u64,
}

/// The method that set-up chose, and those of its options that the method has.
pub struct Choice {
    pub method: Method,
    pub importance: Option<Importance>,
    pub resample: Option<bool>,
    pub prune: Option<bool>,
}

impl Options {
    pub fn concerns_splitting(&self) -> bool {
        self.effort.is_some()
            || self.depth.is_some()
            || self.resample == Some(true)
            || self.prune == Some(true)
            || self.importance != Importance::Auto
            || self.thresholds != Thresholds::ExpectedSuccess
    }

    pub fn for_monte_carlo(self) -> Self {
        Self { method: Method::Crude, prune: None, ..self }
    }

    pub fn concerns_runs(&self) -> bool {
        self.runs.is_some() || self.resample.is_some() || self.prune.is_some() || self.concerns_splitting()
    }

    /// Whether they ask for runs of the whole model, and so leave nothing to an exact solver.
    pub fn demand_simulation(&self) -> bool {
        !matches!(self.method, Method::Auto | Method::Exact) || self.concerns_runs()
    }
}

impl Method {
    pub(crate) fn statistic(self, measure: Measure, confidence: f64) -> Statistic {
        Statistic { measure, is_weighted: self != Method::Crude || measure.is_ratio(), confidence }
    }
}

/// What a distance that heeds the time left makes of it.
pub fn age(query: Query) -> Age {
    match query.measure {
        _ if !query.is_bounded() => Age::Ignored,
        Measure::Instantaneous => Age::Exact,
        _ => Age::Within,
    }
}

impl Importance {
    /// The distance that this names, if it names one.
    pub(crate) fn metric(&self, query: Query, resampled: bool) -> Option<Metric> {
        let age = age(query);
        let (kind, age) = match self {
            Importance::Location => (DistanceKind::Location, Age::Ignored),
            Importance::Order => (DistanceKind::Order, Age::Ignored),
            Importance::OrderAge => (DistanceKind::Order, age),
            Importance::Timed => (DistanceKind::Timed, Age::Ignored),
            Importance::TimedAge => (DistanceKind::Timed, age),
            Importance::Auto | Importance::Structure | Importance::Markov | Importance::Expression(_) => {
                return None;
            }
        };
        Some(Metric::new(kind, age, resampled))
    }
}

/// An estimator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// Exact wherever that is possible, and otherwise the estimator that pilot runs choose.
    Auto,
    /// Monte Carlo: the model as it is.
    Crude,
    /// Splitting with a set number of runs on each level.
    FixedEffort,
    /// Splitting at each upward crossing of a threshold.
    Restart,
    /// Importance sampling that steers runs towards the target, and weights them.
    Guided,
    /// Decision diagrams, Markov chains and integrals. A model that needs simulation is refused.
    Exact,
    /// Forced branching: every rare step that matters gets a weighted run of its own.
    Branching,
}

/// An importance function.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub enum Importance {
    /// The one that suits the model.
    Auto,
    /// Composed through the gates from the basic events that are down.
    Structure,
    /// The least number of steps from the location to the target.
    Location,
    /// That number, given the order in which the timers expire.
    Order,
    /// That number, given the order of the timers and the time bound.
    OrderAge,
    /// That number, given the timers' values.
    Timed,
    /// That number, given the timers' values and the time left.
    TimedAge,
    /// The logarithm of the chance of success in the time left, were every timer exponential.
    Markov,
    /// An expression over the model's names and distances.
    Expression(String),
}

/// How thresholds are placed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub enum Thresholds {
    /// By a pilot, which also fits each level's effort to its pass rate.
    ExpectedSuccess,
    /// By a sequential Monte Carlo pilot, with one effort for all levels.
    Smc,
    /// At these importance values.
    List(Vec<f64>),
}

const METHODS: &[(&str, Method)] = &[
    ("auto", Method::Auto),
    ("crude", Method::Crude),
    ("fixed-effort", Method::FixedEffort),
    ("restart", Method::Restart),
    ("guided", Method::Guided),
    ("exact", Method::Exact),
    ("branching", Method::Branching),
];
const IMPORTANCES: &[(&str, Importance)] = &[
    ("auto", Importance::Auto),
    ("structure", Importance::Structure),
    ("location", Importance::Location),
    ("order", Importance::Order),
    ("order-age", Importance::OrderAge),
    ("timed", Importance::Timed),
    ("timed-age", Importance::TimedAge),
    ("markov", Importance::Markov),
];
const THRESHOLDS: &[(&str, Thresholds)] =
    &[("expected-success", Thresholds::ExpectedSuccess), ("smc", Thresholds::Smc)];

fn by_name<T: Clone>(table: &[(&str, T)], text: &str) -> Result<T, String> {
    let found = table.iter().find(|(name, _)| name.eq_ignore_ascii_case(text.trim()));
    found.map(|(_, value)| value.clone()).ok_or_else(|| {
        let names: Vec<&str> = table.iter().map(|(name, _)| *name).collect();
        format!("{} is none of {}", quote(text), names.join(", "))
    })
}

fn name_of<T: PartialEq>(table: &[(&'static str, T)], value: &T) -> &'static str {
    table.iter().find(|(_, other)| other == value).map_or("", |(name, _)| name)
}

impl FromStr for Method {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        by_name(METHODS, text)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(name_of(METHODS, self))
    }
}

impl FromStr for Importance {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        // A slip in a name would otherwise be reported as an unknown name of an expression.
        let is_slip = |(name, _): &(&str, Importance)| strsim::damerau_levenshtein(name, text.trim()) <= 1;
        by_name(IMPORTANCES, text).or_else(|unknown| {
            if text.len() < 20 && IMPORTANCES.iter().any(is_slip) {
                Err(unknown)
            } else {
                Ok(Self::Expression(text.into()))
            }
        })
    }
}

impl fmt::Display for Importance {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Expression(text) => f.write_str(text),
            named => f.write_str(name_of(IMPORTANCES, named)),
        }
    }
}

impl FromStr for Thresholds {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        by_name(THRESHOLDS, text).or_else(|unknown| {
            let values: Result<Vec<f64>, _> = text.split(',').map(|value| number(value.trim())).collect();
            values.map(Self::List).map_err(|_| format!("{unknown}, nor a list of numbers such as 2,4,7"))
        })
    }
}

impl fmt::Display for Thresholds {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::List(values) => {
                f.write_str(&values.iter().map(f64::to_string).collect::<Vec<_>>().join(","))
            }
            named => f.write_str(name_of(THRESHOLDS, named)),
        }
    }
}

stored_as_text!(Importance, Thresholds);

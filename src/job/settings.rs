//! The one description of a run, shared by flags, JSON and the page.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::diagnostic::{Diagnostic, Error};
use crate::model::{self, Bound, Choices, Loaded};
use crate::sim::Query;
use crate::stats::{Interval, Moments, Safeguards, Sums, Withheld};
use crate::syntax::text::{number, quote};

/// What to estimate and how. Whatever is left unset is chosen automatically.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// Asks whether the top event is down at some time up to this one.
    pub within: Option<f64>,
    /// Asks whether the top event is down at this time.
    pub at: Option<f64>,
    /// Which of an automaton's properties to estimate: its name, or its number from 1.
    pub property: Option<String>,
    /// Values for the model's constants and parameters; 0 and 1 stand for false and true.
    #[cfg_attr(target_arch = "wasm32", tsify(type = "Record<string, number>"))]
    pub constants: BTreeMap<String, f64>,
    /// The estimator.
    pub method: Method,
    /// The runs per level of Fixed Effort, or the splitting factor of RESTART.
    pub effort: Option<u32>,
    /// How splitting judges a state's nearness to the target.
    #[cfg_attr(target_arch = "wasm32", tsify(type = "string"))]
    pub importance: Importance,
    /// The importance values at which runs are split.
    #[cfg_attr(target_arch = "wasm32", tsify(type = "string"))]
    pub thresholds: Thresholds,
    /// The greatest distance that is searched for; farther states count as that far.
    pub depth: Option<u16>,
    /// Whether each copy made at a split redraws its running timers.
    pub resample: Option<bool>,
    /// Whether runs that can no longer reach the target are dropped.
    pub prune: Option<bool>,
    /// Stops at this half-width relative to the estimate: 0.05 unless `runs` is set.
    pub precision: Option<f64>,
    /// The confidence of the interval.
    pub confidence: f64,
    /// Stops after this many replications.
    pub runs: Option<u64>,
    /// Stops after this time, set-up included.
    pub max_seconds: Option<f64>,
    /// Fixes every random draw. At most [`Settings::MAX_SEED`].
    pub seed: u64,
    /// The gate or basic event of a fault tree to take as its top event.
    pub top: Option<String>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            within: None,
            at: None,
            property: None,
            constants: BTreeMap::new(),
            method: Method::Auto,
            effort: None,
            importance: Importance::Auto,
            thresholds: Thresholds::ExpectedSuccess,
            depth: None,
            resample: None,
            prune: None,
            precision: None,
            confidence: 0.95,
            runs: None,
            max_seconds: None,
            seed: 1,
            top: None,
        }
    }
}

impl Settings {
    /// The largest seed: every JSON reader holds the integers up to it exactly.
    pub const MAX_SEED: u64 = (1 << 53) - 1;

    pub(crate) const MAX_EFFORT: u32 = 10_000_000;

    const MAX_THRESHOLDS: usize = 1_000;

    pub(crate) fn choices(&self) -> Choices<'_> {
        Choices { property: self.property.as_deref(), top: self.top.as_deref(), constants: &self.constants }
    }

    /// Reads the model that these settings are for.
    pub(crate) fn read(&self, text: &str) -> Result<Loaded, Error> {
        let loaded = model::read_with(text, &self.choices())?;
        self.validate()?;
        Ok(loaded)
    }

    /// States the time that is taken for a timeless tree, so that its result shows it.
    pub(crate) fn with_time_for(self, own: Bound) -> Self {
        let needs_time = own == Bound::Timeless && self.within.is_none();
        Self { at: self.at.or(needs_time.then_some(0.0)), ..self }
    }

    /// A time given here replaces the model's own.
    pub(crate) fn query(&self, own: Bound) -> Option<Query> {
        self.within.map(Query::Within).or(self.at.map(Query::At)).or(match own {
            Bound::Missing => None,
            Bound::Timeless => Some(Query::At(0.0)),
            Bound::Unbounded => Some(Query::Eventually),
            Bound::Time(time) => Some(Query::Within(time)),
        })
    }

    pub(crate) fn concerns_splitting(&self) -> bool {
        self.effort.is_some()
            || self.depth.is_some()
            || self.resample == Some(true)
            || self.prune == Some(true)
            || self.importance != Importance::Auto
            || self.thresholds != Thresholds::ExpectedSuccess
    }

    /// Whether they ask for runs of the whole model, and so leave nothing to an exact solver.
    pub(crate) fn demands_simulation(&self) -> bool {
        !matches!(self.method, Method::Auto | Method::Exact) || self.concerns_runs()
    }

    fn concerns_runs(&self) -> bool {
        self.runs.is_some() || self.resample.is_some() || self.prune.is_some() || self.concerns_splitting()
    }

    /// The relative half-width that ends the run, if any does.
    pub(crate) fn goal(&self) -> Option<f64> {
        self.precision.or(self.runs.is_none().then_some(0.05))
    }

    /// The interval of a sample from the method that set-up has chosen.
    pub(crate) fn interval_of(
        &self,
        sample: &Moments,
        safeguards: &Safeguards,
    ) -> Result<Interval, Withheld> {
        match self.method {
            Method::Crude => Interval::of_hits(sample, self.confidence),
            _ => Interval::of_weights(sample, safeguards.unseen, self.confidence),
        }
    }

    /// The same for all replications, once it has passed the diagnoses and checks.
    pub(crate) fn interval(&self, sums: &Sums) -> Result<Interval, Withheld> {
        let tally = sums.tally();
        let interval = self.interval_of(&tally.total, &sums.safeguards)?;
        sums.safeguards.confirm(interval)?;
        sums.safeguards.diagnose(&tally.total, tally.largest())?;
        Ok(interval)
    }

    /// For each period of the time bound: the replications' moments until then, and their interval.
    /// A doubt about the whole holds for every part.
    pub(crate) fn over_time(&self, sums: &Sums) -> Vec<(Moments, Result<Interval, Withheld>)> {
        let doubt = self.interval(sums).err().filter(|doubt| !matches!(doubt, Withheld::Lopsided { .. }));
        let interval =
            |sample: &Moments| doubt.map_or_else(|| self.interval_of(sample, &sums.safeguards), Err);
        sums.tally().over_time().map(|sample| (sample, interval(&sample))).collect()
    }

    /// Refuses values out of range, and combinations that are impossible on any model.
    pub(crate) fn validate(&self) -> Result<(), Error> {
        let mut diagnostics = Vec::new();
        let mut require = |holds: bool, message: &str, hint: &str| {
            if !holds {
                diagnostics.push(Diagnostic::error(message).hint(hint));
            }
        };
        let fraction = |x: f64| x > 0.0 && x < 1.0;
        require(
            self.within.is_none() || self.at.is_none(),
            "`within` and `at` are two different questions",
            "give one of them",
        );
        require(
            self.within.or(self.at).is_none_or(|time| time.is_finite() && time >= 0.0),
            "the time bound must be a finite number, 0 or more",
            "give it in the unit that the model's distributions use",
        );
        require(
            self.precision.is_none_or(fraction),
            "`precision` must lie between 0 and 1",
            "it is relative to the estimate: 0.05 asks for ±5%",
        );
        require(fraction(self.confidence), "`confidence` must lie between 0 and 1", "0.95 asks for 95%");
        require(
            self.constants.values().all(|value| value.is_finite()),
            "a constant must be a finite number",
            "write it as `c=10`",
        );
        require(self.runs != Some(0), "`runs` must be at least 1", "leave it out to stop at a precision");
        require(self.runs <= Some(Self::MAX_SEED), "`runs` is too large", "the largest is 9007199254740991");
        require(
            self.max_seconds.is_none_or(|seconds| seconds > 0.0 && seconds.is_finite()),
            "the time limit must be a finite number above 0",
            "leave it out for no limit",
        );
        require(self.seed <= Self::MAX_SEED, "`seed` is too large", "the largest is 9007199254740991");
        require(
            self.effort.is_none_or(|effort| (2..=Self::MAX_EFFORT).contains(&effort)),
            "`effort` must lie between 2 and 10,000,000",
            "leave it out to have it chosen for each level",
        );
        require(
            self.method != Method::Crude
                || self.effort.is_none()
                    && self.resample != Some(true)
                    && !matches!(self.thresholds, Thresholds::List(_)),
            "crude simulation never splits a run, so `effort`, `resample` and listed thresholds do not apply",
            "leave them out, or choose the method `fixed-effort` or `restart`",
        );
        require(
            self.depth.is_none_or(|depth| (1..=60_000).contains(&depth)),
            "`depth` must lie between 1 and 60,000",
            "leave it out for a complete search",
        );
        require(
            self.depth.is_none()
                || !matches!(
                    self.importance,
                    Importance::Structure | Importance::Markov | Importance::Expression(_)
                ),
            "`depth` limits the search for a distance, and this importance is none",
            "leave it out; in an expression, each distance has its own depth",
        );
        require(
            self.method != Method::Guided || !self.concerns_splitting(),
            "guided sampling never splits a run, so `effort`, `importance`, `thresholds`, `depth`, `resample` and `prune` do not apply",
            "leave them out, or choose the method `fixed-effort` or `restart`",
        );
        require(
            self.method != Method::Branching || !self.concerns_splitting(),
            "forced branching steers itself, so `effort`, `importance`, `thresholds`, `depth`, `resample` and `prune` do not apply",
            "leave them out, or choose the method `fixed-effort` or `restart`",
        );
        require(
            self.method != Method::Exact || !self.concerns_runs(),
            "an exact answer takes no runs, so `runs` and the settings of splitting do not apply",
            "leave them out, or leave out the method",
        );
        if let Thresholds::List(values) = &self.thresholds {
            require(
                !values.is_empty()
                    && values.iter().all(|x| x.is_finite())
                    && values.is_sorted_by(|a, b| a < b),
                "listed thresholds must be finite numbers in rising order",
                "write them as `2,4,7`",
            );
            require(
                values.len() <= Self::MAX_THRESHOLDS,
                "the list is over the limit of 1,000 thresholds",
                "leave it out to have thresholds placed by a pilot",
            );
        }
        if diagnostics.is_empty() { Ok(()) } else { Err(Error { diagnostics }) }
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
    /// Plain simulation.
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
    /// Composed through the gates from the elements that are down.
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
        // A slip in a name would otherwise be reported as an unknown element of an expression.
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

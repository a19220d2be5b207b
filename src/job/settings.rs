//! The one description of a run, shared by flags, JSON and the page.

use std::collections::BTreeMap;
use std::ops::Not;

use serde::{Deserialize, Deserializer, Serialize};

use crate::diagnostic::{Diagnostic, Error};
use crate::estimate::{Choice, Importance, Method, Options, Thresholds};
use crate::model::{self, Bound, Choices, Loaded, Reading};
use crate::query::{Measure, Query};
use crate::syntax::open_psa::Mission;

/// What to estimate and how. Whatever is left unset is chosen automatically.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// Asks for the unreliability: the probability that the top event occurs within this time.
    pub within: Option<f64>,
    /// Asks for the unavailability: the probability that the top event holds at this time.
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
    /// Asks for the share of time that the top event holds in the long run.
    #[serde(skip_serializing_if = "Not::not")]
    pub long_run: bool,
    /// Asks how often the top event occurs in the long run, for each unit of time.
    #[serde(skip_serializing_if = "Not::not")]
    pub frequency: bool,
    /// Asks for the mean time until the top event first occurs.
    #[serde(skip_serializing_if = "Not::not")]
    pub mttf: bool,
    /// Whose meaning a Kepler or Galileo file has. Without one it has ours, with a warning wherever
    /// another would change the answer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reading: Option<Reading>,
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
            long_run: false,
            frequency: false,
            mttf: false,
            reading: None,
        }
    }
}

impl Settings {
    /// The largest seed: every JSON reader holds the integers up to it exactly.
    pub const MAX_SEED: u64 = (1 << 53) - 1;

    pub(crate) const MAX_EFFORT: u32 = 10_000_000;

    const MAX_THRESHOLDS: usize = 1_000;

    pub(crate) fn choices(&self) -> Choices<'_> {
        let (property, top) = (self.property.as_deref(), self.top.as_deref());
        Choices {
            property,
            top,
            reading: self.reading,
            constants: &self.constants,
            is_long_run: self.long_run_measures().next().is_some(),
            is_absorbing: self.queries().next().map(Query::is_absorbing),
            mission: match self.at {
                Some(time) if time.is_finite() && time >= 0.0 => Mission::At(time),
                None if self.queries().next().is_some() => Mission::Running,
                _ => Mission::Unstated,
            },
        }
    }

    fn long_run_measures(&self) -> impl Iterator<Item = Measure> {
        let all = [
            (self.long_run, Measure::TimeShare),
            (self.frequency, Measure::Frequency),
            (self.mttf, Measure::MeanTime),
        ];
        all.into_iter().filter_map(|(is_asked, measure)| is_asked.then_some(measure))
    }

    fn queries(&self) -> impl Iterator<Item = Query> {
        let timed = self.within.map(Query::within).into_iter().chain(self.at.map(Query::at));
        timed.chain(self.long_run_measures().map(Query::long_run))
    }

    /// Reads the model that these settings are for.
    pub(crate) fn read(&self, text: &str) -> Result<Loaded, Error> {
        let loaded = model::read_with(text, &self.choices())?;
        self.validate()?;
        Ok(loaded)
    }

    /// States the time that is taken for a timeless tree, so that its result shows it.
    pub(crate) fn with_time_for(self, own: Bound) -> Self {
        let needs_time = own == Bound::Timeless && self.queries().next().is_none();
        Self { at: self.at.or(needs_time.then_some(0.0)), ..self }
    }

    /// A question given here replaces the model's own.
    pub(crate) fn query(&self, own: Bound) -> Option<Query> {
        self.queries().next().or(match own {
            Bound::Missing => None,
            Bound::Timeless => Some(Query::at(0.0)),
            Bound::Unbounded => Some(Query::UNBOUNDED),
            Bound::Time(time) => Some(Query::within(time)),
            Bound::At(time) => Some(Query::at(time)),
            Bound::LongRun => Some(Query::long_run(Measure::TimeShare)),
            Bound::Stretch { from, to } => Some(Query { measure: Measure::TimeShare, from, bound: to }),
        })
    }

    pub(crate) fn options(&self) -> Options {
        let Self { method, effort, depth, resample, prune, runs, confidence, seed, .. } = *self;
        let (importance, thresholds, goal) = (self.importance.clone(), self.thresholds.clone(), self.goal());
        Options {
            method,
            effort,
            importance,
            thresholds,
            depth,
            resample,
            prune,
            goal,
            runs,
            confidence,
            seed,
        }
    }

    pub(crate) fn adopt(&mut self, Choice { method, importance, resample, prune }: Choice) {
        (self.method, self.resample, self.prune) = (method, resample.or(self.resample), prune.or(self.prune));
        self.importance = importance.unwrap_or_else(|| self.importance.clone());
    }

    /// Reads the settings of a stored result, to which a later release may have added fields.
    pub(crate) fn stored<'de, D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        struct Stored {
            #[serde(flatten)]
            known: Settings,
        }
        Ok(Stored::deserialize(from)?.known)
    }

    /// The relative half-width that ends the run, if any does.
    pub(crate) fn goal(&self) -> Option<f64> {
        self.precision.or(self.runs.is_none().then_some(0.05))
    }

    /// Refuses values out of range, and combinations that are impossible on any model.
    pub(crate) fn validate(&self) -> Result<(), Error> {
        let (options, mut diagnostics) = (self.options(), Vec::new());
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
            self.long_run_measures().next().is_none() || self.queries().count() == 1,
            "`long_run`, `frequency` and `mttf` are each a question of their own, and take no time",
            "give one of them, or `within`, or `at`",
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
            "Monte Carlo never splits a run, so `effort`, `resample` and listed thresholds do not apply",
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
            "`depth` limits the search for a distance, and this importance function is none",
            "leave it out; in an expression, each distance has its own depth",
        );
        require(
            self.method != Method::Guided || !options.concerns_splitting(),
            "guided sampling never splits a run, so `effort`, `importance`, `thresholds`, `depth`, `resample` and `prune` do not apply",
            "leave them out, or choose the method `fixed-effort` or `restart`",
        );
        require(
            self.method != Method::Branching || !options.concerns_splitting(),
            "forced branching steers itself, so `effort`, `importance`, `thresholds`, `depth`, `resample` and `prune` do not apply",
            "leave them out, or choose the method `fixed-effort` or `restart`",
        );
        require(
            self.method != Method::Exact || !options.concerns_runs(),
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

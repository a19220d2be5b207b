//! What a comparison knows at one moment.

use serde::{Deserialize, Serialize};

use super::score;
use crate::diagnostic::Error;
use crate::job::{Settings, Snapshot};

/// The state of a comparison, and the JSON that `zonesplit compare --json` prints.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
pub struct Report {
    /// The version of this layout.
    pub format: u32,
    pub release: String,
    /// The seed from which each row's own is derived.
    pub seed: u64,
    pub confidence: f64,
    /// The budget of each configuration, set-up included.
    pub processor_seconds: f64,
    pub threads: usize,
    pub rows: Vec<Row>,
    pub functions: Vec<Score>,
    /// Whether the intervals agree, in a sentence.
    pub verdict: String,
}

/// One configuration and its result. Fields that a [`Snapshot`] has too mean the same here.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
pub struct Row {
    /// Such as `timed-age+prune/fe8`.
    pub name: String,
    /// The importance function with its variant, or else the method.
    pub function: String,
    pub state: RowState,
    /// None before the first replication, unless the probability is proved to be 0.
    pub estimate: Option<f64>,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    pub half_width: Option<f64>,
    /// The half-width over the estimate.
    pub relative_error: Option<f64>,
    pub runs: u64,
    pub nonzero_runs: u64,
    pub nonzero_share: Option<f64>,
    pub setup_seconds: f64,
    pub seconds: f64,
    /// Why the configuration is refused, or why it has no interval.
    pub reason: Option<String>,
    /// The rows whose estimates are too far from this one's for chance.
    pub disagrees_with: Vec<String>,
    pub warnings: Vec<String>,
    #[serde(deserialize_with = "Settings::stored")]
    pub settings: Settings,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "kebab-case")]
pub enum RowState {
    #[default]
    Waiting,
    Running,
    Done,
    /// It does not apply to this model or query.
    Refused,
    /// It had only part of its time, so it is not scored.
    Cancelled,
    /// It belongs to another shard, or the comparison was cancelled before its turn.
    Skipped,
}

/// How an importance function did, over those of its rows that are done.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
pub struct Score {
    pub function: String,
    pub done: usize,
    /// The rows that have a relative error. The others rank as the worst.
    pub measured: usize,
    /// None unless more than half of the rows are measured.
    pub median_relative_error: Option<f64>,
    pub least_relative_error: Option<f64>,
    pub median_nonzero_share: f64,
}

impl Row {
    pub(super) fn record(&mut self, snapshot: Snapshot) {
        let Snapshot { estimate, lower, upper, runs, nonzero_runs, .. } = snapshot;
        self.state = RowState::Running;
        self.estimate = (runs > 0 || upper.is_some()).then_some(estimate);
        (self.lower, self.upper) = (lower, upper);
        self.half_width = lower.zip(upper).map(|(lower, upper)| (upper - lower) / 2.0);
        self.relative_error = self.half_width.filter(|_| estimate > 0.0).map(|width| width / estimate);
        (self.runs, self.nonzero_runs) = (runs, nonzero_runs);
        self.nonzero_share = (runs > 0).then(|| nonzero_runs as f64 / runs as f64);
        (self.setup_seconds, self.seconds) = (snapshot.setup_seconds, snapshot.seconds);
        self.reason = match snapshot.withheld {
            Some(_) if snapshot.phase.setup => Some("set-up has not ended".into()),
            withheld => withheld,
        };
        (self.warnings, self.settings) = (snapshot.warnings, snapshot.settings);
    }

    pub(super) fn refuse(&mut self, error: &Error) {
        // The hints suggest other settings, which a comparison does not take.
        let causes: Vec<&str> = error.diagnostics.iter().map(|it| it.message.as_str()).collect();
        let Self { name, function, settings, .. } = std::mem::take(self);
        *self = Self { name, function, settings, reason: Some(causes.join("; ")), ..Self::default() };
    }
}

impl Report {
    /// Takes the rows that another shard of the same comparison has run.
    pub fn absorb(&mut self, other: &Report) {
        for (row, theirs) in self.rows.iter_mut().zip(&other.rows) {
            if row.state == RowState::Skipped {
                row.clone_from(theirs);
            }
        }
        self.judge();
    }

    /// Fills in all that follows from the rows.
    pub(super) fn judge(&mut self) {
        self.rows.iter_mut().for_each(|row| row.disagrees_with.clear());
        self.verdict = score::cross_check(&mut self.rows, self.confidence);
        self.functions = score::by_function(&self.rows);
    }
}

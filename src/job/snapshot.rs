//! What a job knows at one moment. The last snapshot is its result.

use serde::{Deserialize, Serialize};

use super::Settings;
use crate::estimate::{ModuleResult, Warning};
use crate::query::Unit;
use crate::stats::{Estimate, Statistic, Sums};

/// The state of a job, and the JSON that `zonesplit run --json` prints.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
#[non_exhaustive]
pub struct Snapshot {
    /// The version of this layout.
    pub format: u32,
    /// The release of zonesplit that computed it.
    pub release: String,
    /// The answer. Under simulation, that of the replications so far; 0 before the first.
    pub estimate: f64,
    /// What the estimate is a number of.
    #[cfg_attr(not(target_arch = "wasm32"), serde(default))]
    pub unit: Unit,
    /// Whether no simulation entered the estimate. `lower` and `upper` then bound its numerical error.
    // Only the command reads stored results. In TypeScript, a default would make the field optional.
    #[cfg_attr(not(target_arch = "wasm32"), serde(default))]
    pub exact: bool,
    /// The interval's lower end, while an honest interval exists.
    pub lower: Option<f64>,
    /// The interval's upper end, while an honest interval exists.
    pub upper: Option<f64>,
    /// Why there is no interval, when there is none.
    pub withheld: Option<String>,
    /// The confidence of the interval.
    pub confidence: f64,
    /// The replications in the estimate. Pilot runs are not among them.
    pub runs: u64,
    /// The replications that reached the target.
    pub nonzero_runs: u64,
    /// The effective sample size: the number of equal non-zero replications that would be as telling.
    pub effective_runs: f64,
    /// The share of the estimate that its largest replication carries.
    pub largest_share: f64,
    /// The seed of every random draw.
    pub seed: u64,
    /// The settings, with each automatic choice filled in once set-up has made it.
    #[serde(deserialize_with = "Settings::stored")]
    pub settings: Settings,
    /// What set-up found and chose, and why, in sentences.
    pub notes: Vec<String>,
    /// How each part of the model was answered, the gates above them all first. Empty where the model
    /// is simulated whole.
    #[cfg_attr(not(target_arch = "wasm32"), serde(default))]
    pub modules: Vec<ModuleResult>,
    /// The levels of a splitting method, from the lowest up.
    pub levels: Vec<Level>,
    /// What the job is doing.
    pub phase: Phase,
    /// Why the job ended; none while it runs.
    pub stop: Option<Stop>,
    /// The part of `seconds` spent before the first replication.
    pub setup_seconds: f64,
    /// The time since the job began, by its caller's clock.
    pub seconds: f64,
    /// Doubts about the model or the result, in sentences.
    pub warnings: Vec<String>,
}

impl Snapshot {
    pub(super) fn show(&mut self, estimate: Estimate) {
        (self.estimate, self.lower, self.upper) = estimate.fields();
        self.withheld = estimate.interval.err().map(|reason| reason.to_string());
    }

    /// Fills in all that follows from the replications. They may add one last warning.
    pub(super) fn count(&mut self, sums: &Sums, statistic: Statistic) {
        let (tally, estimate) = (sums.tally(), statistic.of(sums));
        let (sample, missed) = (&tally.total, sums.safeguards.missed_by(estimate));
        self.show(estimate);
        self.warnings.extend(missed.map(|at_least| Warning::SplittingMayMiss { at_least }.to_string()));
        (self.runs, self.nonzero_runs) = (sample.runs, sample.nonzero);
        (self.effective_runs, self.largest_share) = (sample.effective(), sample.largest_share());
        for (level, passes) in self.levels.iter_mut().zip(&tally.levels) {
            level.pass_rate = (passes.started > 0).then(|| passes.passed as f64 / passes.started as f64);
        }
    }

    /// Whether two set-ups made the same choices.
    pub(super) fn is_set_up_like(&self, other: &Snapshot) -> bool {
        let choices = |it: &Snapshot| {
            let levels: Vec<_> = it.levels.iter().map(|level| (level.threshold, level.effort)).collect();
            (Settings { max_seconds: None, ..it.settings.clone() }, levels)
        };
        choices(self) == choices(other)
    }
}

/// A stage of a job.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
#[non_exhaustive]
pub struct Phase {
    /// A few words for a progress bar.
    pub label: String,
    /// Whether this stage is part of set-up.
    pub setup: bool,
    /// The share of this stage that is done, where that can be told.
    pub progress: Option<f64>,
    /// A forecast of the time that this stage still needs.
    pub remaining_seconds: Option<f64>,
}

/// The part of the way to the target between two thresholds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
#[non_exhaustive]
pub struct Level {
    /// The value of the importance function at which the level begins; none for the first.
    pub threshold: Option<f64>,
    /// The runs that Fixed Effort starts here, or the factor by which RESTART splits on entry.
    pub effort: u32,
    /// Arrivals at the next level, or at the target, for each run started here.
    pub pass_rate: Option<f64>,
}

/// Why a job ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stop {
    /// The interval is as tight as was asked.
    Precision,
    /// The number of replications was reached.
    Runs,
    /// The time limit was reached.
    Time,
    /// The caller cancelled it.
    Cancelled,
    /// The target is proved to be out of reach, so the probability is exactly 0.
    Unreachable,
}

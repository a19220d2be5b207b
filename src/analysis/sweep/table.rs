//! What a sweep has found.

use serde::{Deserialize, Serialize};

use crate::analysis::compare::RowState;
use crate::analysis::curve::CurvePoint;
use crate::diagnostic::{Error, Severity};
use crate::job::{Settings, Shard, Snapshot, Stop};
use crate::query::Unit;

/// The JSON that `zonesplit sweep --json` prints.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
pub struct SweepReport {
    pub format: u32,
    pub release: String,
    /// `within`, `at`, or the name of a constant.
    pub vary: String,
    /// None for automata.
    pub top_event: Option<String>,
    pub unit: Unit,
    /// What the points have in common.
    #[serde(deserialize_with = "Settings::stored")]
    pub settings: Settings,
    /// In the order of the values.
    pub points: Vec<SweepPoint>,
}

/// The answer for one value. A field that a [`Snapshot`] has too means the same.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
pub struct SweepPoint {
    pub value: f64,
    pub state: RowState,
    /// None while nothing is known.
    pub estimate: Option<f64>,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    pub exact: bool,
    pub runs: u64,
    pub stop: Option<Stop>,
    pub seconds: f64,
    /// The value whose job gave this answer too.
    pub reused_from: Option<f64>,
    /// Why it is refused, or has no interval.
    pub reason: Option<String>,
    pub warnings: Vec<String>,
}

impl SweepReport {
    /// Takes over the points that another shard has.
    pub fn absorb(&mut self, other: &Self) {
        for (point, theirs) in
            self.points.iter_mut().zip(&other.points).filter(|it| it.0.state == RowState::Skipped)
        {
            point.clone_from(theirs);
        }
        if self.top_event.is_none() && other.points.iter().any(|point| point.stop.is_some()) {
            (self.top_event, self.unit) = (other.top_event.clone(), other.unit);
        }
    }

    /// Whether all points of `shard` have ended, and how many have.
    pub fn progress(&self, shard: Shard) -> (bool, u64) {
        let own = self.points.iter().enumerate().filter(|&(index, _)| shard.is_dealt(index));
        let (ended, open): (Vec<_>, _) =
            own.partition(|(_, it)| matches!(it.state, RowState::Done | RowState::Refused));
        (open.is_empty(), ended.len() as u64)
    }
}

impl SweepPoint {
    pub(super) fn new(value: f64) -> Self {
        Self {
            value,
            state: RowState::Waiting,
            estimate: None,
            lower: None,
            upper: None,
            exact: false,
            runs: 0,
            stop: None,
            seconds: 0.0,
            reused_from: None,
            reason: None,
            warnings: Vec::new(),
        }
    }

    pub(super) fn of(value: f64, snapshot: Snapshot) -> Self {
        let Snapshot { estimate, lower, upper, exact, runs, stop, seconds, withheld, warnings, .. } =
            snapshot;
        let state = match stop {
            None => RowState::Running,
            Some(Stop::Cancelled) => RowState::Cancelled,
            Some(_) => RowState::Done,
        };
        // Until a run reaches the target, a mean of 0 says nothing about a rare event.
        let estimate = (estimate > 0.0 || upper.is_some()).then_some(estimate);
        let (reused_from, reason) = (None, withheld);
        Self {
            value,
            state,
            estimate,
            lower,
            upper,
            exact,
            runs,
            stop,
            seconds,
            reused_from,
            reason,
            warnings,
        }
    }

    pub(super) fn refused(value: f64, error: &Error) -> Self {
        let cause = error.diagnostics.iter().find(|diagnostic| diagnostic.severity == Severity::Error);
        Self { state: RowState::Refused, reason: cause.map(|it| it.message.clone()), ..Self::new(value) }
    }

    /// This answer again, at no cost.
    pub(super) fn reused(&self) -> Self {
        Self { seconds: 0.0, reused_from: self.reused_from.or(Some(self.value)), ..self.clone() }
    }

    /// The answer for an earlier time, from the curve of this point's job.
    pub(super) fn earlier(&self, &CurvePoint { time, estimate, lower, upper }: &CurvePoint) -> Self {
        Self { value: time, estimate: Some(estimate), lower, upper, ..self.reused() }
    }

    /// The interval's half-width over the estimate.
    pub(super) fn precision(&self) -> Option<f64> {
        let half_width = (self.upper? - self.lower?) / 2.0;
        Some(if half_width == 0.0 { 0.0 } else { half_width / self.estimate? })
    }
}

//! When and how the model fails: the curve over time, and sample failing runs.

use serde::Serialize;

use super::Settings;
use crate::dist::{Purpose, Streams};
use crate::estimate::auto::{self as plan, Plan, Sampling};
use crate::estimate::log::Board;
use crate::estimate::{Estimator, Replicator};
use crate::sim::{History, Query, System};
use crate::stats::{Interval, PERIODS, Sums, Tally};
use crate::work::{self, MILLISECOND, Task, Work};

/// The quanta of work allowed for replaying one replication.
const REPLAY: u32 = 100;

/// A simulation that is only to find failing runs picks them from so many, or from those that so much
/// work finds. With its set-up it may take so many quanta.
const CANDIDATES: u64 = 200;
const SEARCH: Work = 300 * MILLISECOND;
const SAMPLING: u32 = 3000;

/// With more lanes than this, those that never change are left out.
const MOST_IDLE_LANES: usize = 24;

/// A run with more spans than this is cut to its last ones.
const MOST_SPANS: usize = 4000;

/// The probability of having reached the target by `time`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
pub struct CurvePoint {
    pub time: f64,
    pub estimate: f64,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct FailingRun {
    pub replication: u64,
    /// The time of the failure, or the time asked about under `at`.
    pub end: f64,
    pub lanes: Vec<Lane>,
}

/// The history of one element, gate or variable.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Lane {
    pub name: String,
    pub spans: Vec<LaneSpan>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct LaneSpan {
    pub from: f64,
    pub to: f64,
    pub state: String,
}

impl CurvePoint {
    /// At the end of a period, counted from 0.
    pub(super) fn new(bound: f64, period: usize, estimate: f64, interval: Option<Interval>) -> Self {
        let (lower, upper) = interval.map(|interval| (interval.lower, interval.upper)).unzip();
        Self { time: bound * (period + 1) as f64 / PERIODS as f64, estimate, lower, upper }
    }
}

pub fn curve(bound: f64, sums: &Sums, settings: &Settings) -> Vec<CurvePoint> {
    let points = settings.over_time(sums).into_iter().enumerate();
    points
        .map(|(period, (sample, interval))| {
            CurvePoint::new(bound, period, sample.mean().min(1.0), interval.ok())
        })
        .collect()
}

/// For a job that has no runs of the whole model: a short simulation, only to find some that fail.
pub fn sample_failing_runs(system: &System, seed: u64) -> Vec<FailingRun> {
    let mut task: Task<Option<Vec<FailingRun>>> = Box::pin(async move {
        let board = Board::new(Settings { seed, ..Settings::default() }, Vec::new());
        let Plan::Estimate(Sampling { estimator, .. }) = plan::prepare(system.clone(), board).await.ok()?
        else {
            return None;
        };
        let mut replicator = Replicator::new(&estimator, Streams::new(seed, Purpose::Estimate));
        let mut tally = estimator.tally();
        while tally.total.nonzero < CANDIDATES && replicator.work() < SEARCH {
            replicator.run(tally.total.runs..tally.total.runs + 1, &mut tally).await.ok()?;
        }
        Some(failing_runs(&estimator, &tally, seed))
    });
    work::resume(&mut task, SAMPLING).flatten().unwrap_or_default()
}

/// Replays the tally's picks. One that is too long to replay at once is left out.
pub fn failing_runs(estimator: &Estimator, tally: &Tally, seed: u64) -> Vec<FailingRun> {
    let replay = |replication| {
        let mut task: Task<Option<History>> = Box::pin(async move {
            let history = History::new(Streams::new(seed, Purpose::Retracing).get(replication));
            Replicator::new(estimator, Streams::new(seed, Purpose::Estimate))
                .replay(replication, history)
                .await
        });
        retell(&estimator.system, &work::resume(&mut task, REPLAY)??, replication)
    };
    tally.picks().filter_map(replay).collect()
}

fn retell(system: &System, history: &History, replication: u64) -> Option<FailingRun> {
    let model = &*system.model;
    let mut lanes: Vec<Lane> =
        model.lanes().into_iter().map(|name| Lane { name, spans: Vec::new() }).collect();
    let mut last = None;
    history.retrace(system, |ticks, location| {
        let time = *last.insert(ticks / system.ticks);
        for (index, lane) in lanes.iter_mut().enumerate() {
            let state = model.lane_state(location, index);
            if lane.spans.last().is_none_or(|span| span.state != state) {
                lane.spans.push(LaneSpan { from: time, to: time, state: state.into_owned() });
            }
        }
    });
    let end = if let Query::At(time) = system.query { last.and(Some(time))? } else { last? };
    let mut changes: Vec<f64> =
        lanes.iter().flat_map(|lane| &lane.spans[1..]).map(|span| span.from).collect();
    changes.sort_by(|a, b| b.total_cmp(a));
    let begin = changes.get(MOST_SPANS).copied().unwrap_or(0.0);
    for lane in &mut lanes {
        let mut to = end;
        for span in lane.spans.iter_mut().rev() {
            (span.to, to) = (to, span.from);
            span.from = span.from.max(begin);
        }
        lane.spans.retain(|span| span.to >= begin);
    }
    if lanes.len() > MOST_IDLE_LANES {
        let mut is_first = true;
        lanes.retain(|lane| std::mem::take(&mut is_first) || lane.spans.len() > 1);
    }
    Some(FailingRun { replication, end, lanes })
}

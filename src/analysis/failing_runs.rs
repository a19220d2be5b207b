//! Examples of how the model fails.

use serde::Serialize;

use crate::dist::{Purpose, Streams};
use crate::estimate::{self, Estimator, Plan, Progress};
use crate::job::{Job, Settings};
use crate::sim::{History, System};
use crate::stats::{Moments, Tally};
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

/// The history of one run that reached the target.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[non_exhaustive]
pub struct FailingRun {
    /// The number of the replication that it belongs to.
    pub replication: u64,
    /// The time of the failure, or the time asked about under `at`.
    pub end: f64,
    /// Its timeline. A large model's lanes that never change are left out.
    pub lanes: Vec<Lane>,
}

/// The history of one basic event, gate or variable.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[non_exhaustive]
pub struct Lane {
    /// As the model has it.
    pub name: String,
    /// In order of time.
    pub spans: Vec<LaneSpan>,
}

/// A stretch of time in one state.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[non_exhaustive]
pub struct LaneSpan {
    /// When it begins.
    pub from: f64,
    /// When it ends.
    pub to: f64,
    /// A word or a value, for a person to read.
    pub state: String,
}

impl Job {
    /// A few runs that reached the target, drawn in proportion to their weight. An answer by modules
    /// has no such runs, so this then simulates, for up to some seconds. A long-run value has none.
    ///
    /// ```
    /// # use zonesplit::{Job, Settings};
    /// let mut settings = Settings::default();
    /// settings.within = Some(10.0);
    /// let mut job = Job::new("toplevel Dark; Dark and A B; A lambda=1e-4; B lambda=1e-4;", settings)?;
    /// while job.advance(0.0)?.stop.is_none() {}
    /// let run = &job.failing_runs()[0];
    /// assert!(run.end <= 10.0 && run.lanes.iter().any(|lane| lane.name == "A"));
    /// # Ok::<(), zonesplit::Error>(())
    /// ```
    pub fn failing_runs(&self) -> Vec<FailingRun> {
        match self.replications() {
            _ if self.system.query.is_ratio() => Vec::new(),
            Some((estimator, sums)) => replay(estimator, &sums.tally(), self.settings.seed),
            None if self.is_modular() => search(&self.system, self.settings.seed),
            None => Vec::new(),
        }
    }
}

fn search(system: &System, seed: u64) -> Vec<FailingRun> {
    let mut task: Task<Option<Vec<FailingRun>>> = Box::pin(async move {
        let options = Settings { seed, ..Settings::default() }.options();
        let outcome = estimate::simulate(system.clone(), options, Progress::default()).await.ok()?;
        let Plan::Whole(estimator) = outcome.plan else { return None };
        let goes_on = |sample: &Moments, work| sample.nonzero < CANDIDATES && work < SEARCH;
        let (tally, _) = estimator.run_while(Streams::new(seed, Purpose::Estimate), goes_on).await.ok()?;
        Some(replay(&estimator, &tally, seed))
    });
    work::resume(&mut task, SAMPLING).flatten().unwrap_or_default()
}

/// Makes the tally's picks again. One that is too long to replay at once is left out.
fn replay(estimator: &Estimator, tally: &Tally, seed: u64) -> Vec<FailingRun> {
    let replay = |index| {
        let (streams, mut tally) = (Streams::new(seed, Purpose::Estimate), estimator.tally());
        let mut sampler = estimator.sampler(streams);
        *sampler.history() = Some(History::new(Streams::new(seed, Purpose::Retracing).get(index)));
        work::resume(&mut sampler.run(streams, index..index + 1, &mut tally), REPLAY)?.ok()?;
        timeline(&estimator.system, sampler.history().as_ref()?, index)
    };
    tally.picks().filter_map(replay).collect()
}

fn timeline(system: &System, history: &History, replication: u64) -> Option<FailingRun> {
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
    let end = if system.query.is_absorbing() { last? } else { last.and(Some(system.query.bound))? };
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

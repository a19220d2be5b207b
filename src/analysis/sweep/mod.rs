//! One question, answered for each of several values of a constant or of the time bound.

mod table;
mod values;

pub use table::{SweepPoint, SweepReport};

use super::compare::RowState;
use crate::diagnostic::{Diagnostic, Error};
use crate::job::{Job, Settings, Shard, Snapshot, Stop};
use crate::model::Check;
use crate::query::Unit;
use crate::stats::PERIODS;
use crate::syntax::text::{about, did_you_mean, listed, quote};

/// An exact point is taken from a curve if its bounds are this tight, and so change no digit that is shown.
const SHARP: f64 = 1e-8;

/// A simulation is steered towards its own time bound, and only its whole answer is diagnosed. So its
/// curve serves only where it has at least this share of that answer.
const LEAST_SHARE: f64 = 0.5;

/// One [`Job`] after another, advanced a slice at a time by its caller.
pub struct Sweep {
    text: String,
    report: SweepReport,
    running: Option<Running>,
    first_refusal: Option<Error>,
    is_cancelled: bool,
}

struct Running {
    job: Job,
    point: usize,
    began: f64,
}

impl Sweep {
    /// `name` is `within`, `at` or a constant, and whatever `settings` have for it is replaced.
    /// `values` is a list or a range.
    pub fn new(text: &str, mut settings: Settings, name: &str, values: &str) -> Result<Self, Error> {
        let points = values::read(values)?.into_iter().map(SweepPoint::new).collect();
        check_name(text, &settings, name)?;
        set(&mut settings, name, None);
        let report = SweepReport {
            format: 1,
            release: env!("CARGO_PKG_VERSION").into(),
            vary: name.into(),
            top_event: None,
            unit: Unit::default(),
            settings,
            points,
        };
        Ok(Self { text: text.into(), report, running: None, first_refusal: None, is_cancelled: false })
    }

    /// Leaves the points of the other shards to them.
    pub fn keep_to(&mut self, shard: Shard) {
        for (_, point) in
            self.report.points.iter_mut().enumerate().filter(|&(index, _)| !shard.is_dealt(index))
        {
            point.state = RowState::Skipped;
        }
    }

    /// Does a slice of work, and tells whether the sweep has ended. `seconds` is the time since it
    /// began, by the caller's clock. It ends in an error only if every point is refused.
    pub fn advance(&mut self, seconds: f64) -> Result<bool, Error> {
        if let Some(index) = self.next_point() {
            let value = self.report.points[index].value;
            self.report.points[index] = match self.advance_job(index, seconds) {
                Ok(snapshot) => SweepPoint::of(value, snapshot),
                Err(error) => {
                    let point = SweepPoint::refused(value, &error);
                    self.first_refusal.get_or_insert(error);
                    point
                }
            };
            if self.report.points[index].state != RowState::Running {
                self.close_point(index);
            }
        }
        match &self.first_refusal {
            Some(error) if self.report.points.iter().all(|it| it.state == RowState::Refused) => {
                Err(error.clone())
            }
            _ => Ok(self.next_point().is_none()),
        }
    }

    /// Makes the next [`Sweep::advance`] the last.
    pub fn cancel(&mut self) {
        self.is_cancelled = true;
        self.waiting().for_each(|point| point.state = RowState::Skipped);
    }

    /// The points so far.
    pub fn report(&self) -> &SweepReport {
        &self.report
    }

    fn waiting(&mut self) -> impl Iterator<Item = &mut SweepPoint> {
        self.report.points.iter_mut().filter(|point| point.state == RowState::Waiting)
    }

    /// Under `within` the longest time goes first, since its curve may hold others.
    fn next_point(&self) -> Option<usize> {
        let points = &self.report.points;
        let mut waiting = (0..points.len()).filter(|&index| points[index].state == RowState::Waiting);
        match &self.running {
            Some(running) => Some(running.point),
            None if self.report.vary == "within" => {
                waiting.min_by(|&a, &b| points[b].value.total_cmp(&points[a].value))
            }
            None => waiting.next(),
        }
    }

    fn advance_job(&mut self, point: usize, seconds: f64) -> Result<Snapshot, Error> {
        let Running { job, began, .. } = match &mut self.running {
            Some(running) => running,
            idle => {
                let (report, mut settings) = (&self.report, self.report.settings.clone());
                set(&mut settings, &report.vary, Some(report.points[point].value));
                let job = Job::new(&self.text, settings)?;
                self.report.unit = job.system.query.measure.unit();
                self.report.top_event = job.system.model.outline().map(|it| it.nodes[it.top].name.clone());
                idle.insert(Running { job, point, began: seconds })
            }
        };
        if self.is_cancelled {
            job.cancel();
        }
        job.advance(seconds - *began)
    }

    /// Hands the answer on to the waiting points that it serves too.
    fn close_point(&mut self, index: usize) {
        let closed = self.report.points[index].clone();
        let mut answers = vec![closed.reused()];
        if let Some(Running { job, .. }) = self.running.take() {
            answers.extend(self.on_curve(&job, &closed));
        }
        for point in self.waiting() {
            if let Some(answer) = answers.iter().find(|answer| answer.value == point.value) {
                *point = answer.clone();
            }
        }
    }

    /// The earlier times that `job` has answered as well as jobs of their own would.
    fn on_curve(&mut self, job: &Job, last: &SweepPoint) -> Vec<SweepPoint> {
        let is_on_grid =
            |time: f64| (1..PERIODS).any(|step| time == last.value * step as f64 / PERIODS as f64);
        // An exact curve takes work of its own.
        let is_wanted = self.report.vary == "within"
            && last.stop == Some(Stop::Precision)
            && self.waiting().any(|point| is_on_grid(point.value));
        let Some(goal) = self.report.settings.goal().filter(|_| is_wanted) else { return Vec::new() };
        let (goal, least) = match last.exact {
            true => (goal.min(last.precision().unwrap_or(0.0).max(SHARP)), Some(0.0)),
            false => (goal, last.estimate.map(|estimate| LEAST_SHARE * estimate)),
        };
        let serves = |it: &SweepPoint| it.estimate >= least && it.precision().is_some_and(|it| it <= goal);
        job.curve().iter().map(|point| last.earlier(point)).filter(serves).collect()
    }
}

fn set(settings: &mut Settings, name: &str, value: Option<f64>) {
    match (name, value) {
        ("within", _) => settings.within = value,
        ("at", _) => settings.at = value,
        (_, Some(value)) => drop(settings.constants.insert(name.into(), value)),
        (_, None) => drop(settings.constants.remove(name)),
    }
}

fn check_name(text: &str, settings: &Settings, name: &str) -> Result<(), Error> {
    const TIMES: [&str; 2] = ["within", "at"];
    let Check { constants, summary, diagnostics, .. } = Check::new(text, &settings.choices());
    let constants = || constants.iter().map(|constant| constant.name.as_str());
    match (TIMES.contains(&name), constants().any(|constant| constant == name)) {
        (true, true) => {
            let error = about(name, "names both the time bound and a constant of the model");
            Err(error.hint("rename the constant").into())
        }
        // A syntax error hides the declarations.
        (false, false) if summary.is_none() && constants().next().is_none() => Err(Error { diagnostics }),
        (false, false) => {
            let hint = did_you_mean(name, constants().chain(TIMES)).unwrap_or_else(|| {
                match listed(constants().map(quote), 8, ", ").as_str() {
                    "" => "it declares none, so only the time bound can vary: `within` or `at`".into(),
                    names => format!("vary `within`, `at`, or one of {names}"),
                }
            });
            Err(Diagnostic::error(format!("the model has no constant {}", quote(name))).hint(hint).into())
        }
        _ => Ok(()),
    }
}

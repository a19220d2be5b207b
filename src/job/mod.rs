//! Settings in, progress and a result out.

/// Lets serde store a value as the text that its flag takes.
macro_rules! stored_as_text {
    ($($value:ty),*) => {$(
        impl TryFrom<String> for $value {
            type Error = String;
            fn try_from(text: String) -> Result<Self, String> {
                text.parse()
            }
        }

        impl From<$value> for String {
            fn from(value: $value) -> String {
                value.to_string()
            }
        }
    )*};
}

mod estimation;
pub mod modular;
mod settings;
mod shard;
mod snapshot;
pub mod solving;
mod story;
mod workers;

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::estimate::auto::{self as plan, Plan, Sampling};
use crate::estimate::log::Board;
use estimation::Estimation;
use modular::Modular;
pub use settings::{Importance, Method, Settings, Thresholds};
pub use shard::{Merger, Shard};
pub use snapshot::{Level, ModuleResult, Phase, Snapshot, Stop};
use solving::Solution;
pub use story::{CurvePoint, FailingRun, Lane, LaneSpan};

use crate::diagnostic::{Diagnostic, Error};
use crate::importance::Expression;
use crate::sim::{Query, RunError, System};
use crate::stats::{Sums, Withheld};
use crate::work::{self, Task};

/// The quanta of work in one call of [`Job::advance`].
const SLICE: u32 = 25;

/// One estimation, advanced a slice at a time by its caller.
///
/// The [crate's front page](crate) has an example.
pub struct Job {
    system: System,
    board: Board,
    stage: Stage,
    shard: Shard,
    /// When set-up ended.
    setup_seconds: Option<f64>,
    stop: Option<Stop>,
    /// The last snapshot, once the job has ended.
    result: Option<Result<Snapshot, Error>>,
}

enum Stage {
    /// With the sums of an earlier job to go on from.
    SettingUp(Task<'static, Result<Plan, RunError>>, Option<Box<Sums>>),
    Estimating(Box<Estimation>),
    /// Some modules are simulated, each alone.
    Combining(Box<Modular>),
    Solved(Box<Solution>),
    /// It ended during set-up.
    Abandoned,
}

impl Job {
    /// Reads `text` and checks `settings`. The work begins with [`Job::advance`].
    pub fn new(text: &str, settings: Settings) -> Result<Job, Error> {
        Self::start(text, settings, None, None)
    }

    /// A job that simulates the whole model. It makes only the replications of `shard`, and of those
    /// only what `done` lacks.
    #[doc(hidden)]
    pub fn of_shard(text: &str, settings: Settings, shard: Shard, done: Option<Sums>) -> Result<Job, Error> {
        Self::start(text, settings, Some(shard), done)
    }

    fn start(text: &str, settings: Settings, shard: Option<Shard>, done: Option<Sums>) -> Result<Job, Error> {
        let loaded = settings.read(text)?;
        if shard.is_some() && settings.method == Method::Exact {
            let error = Diagnostic::error("an exact answer has no runs to share out or to save");
            return Err(error.hint("leave out the method, or the shard and the checkpoint").into());
        }
        let (is_simulated, shard) =
            (shard.is_some() || settings.demands_simulation(), shard.unwrap_or(Shard::WHOLE));
        if shard != Shard::WHOLE && settings.goal().is_some() {
            let error =
                Diagnostic::error("shards share out a number of `runs`, and cannot stop at a `precision`");
            return Err(error.hint("give `runs` alone; four times as many halve the interval").into());
        }
        let settings = settings.with_time_for(loaded.bound);
        let query = settings.query(loaded.bound).ok_or_else(|| {
            Diagnostic::error("a fault tree needs a time bound")
                .hint("ask whether the top event is down `within` a time, or `at` a time")
        })?;
        if let Importance::Expression(text) = &settings.importance {
            Expression::compile(text, &*loaded.model)?;
        }
        let warnings = loaded.warnings.iter().map(|warning| match warning.span {
            Some(span) => format!("Line {}: {warning}.", span.line_and_column(text).0),
            None => format!("{warning}."),
        });
        let board = Board::new(settings, warnings.collect());
        let system = System::new(loaded.model.into(), query);
        let setup: Task<_> = match is_simulated {
            true => Box::pin(plan::prepare(system.clone(), board.clone())),
            false => Box::pin(solving::prepare(system.clone(), board.clone())),
        };
        let stage = Stage::SettingUp(setup, done.map(Box::new));
        Ok(Job { system, board, stage, shard, setup_seconds: None, stop: None, result: None })
    }

    /// Does some tens of milliseconds of work on the current rayon pool.
    ///
    /// `seconds` is the time since the job began, by the caller's clock. It serves the time limit
    /// and the report, and never affects a digit otherwise. The job has ended once the snapshot has
    /// a [`Snapshot::stop`]; further calls return the same result.
    pub fn advance(&mut self, seconds: f64) -> Result<Snapshot, Error> {
        if let Some(result) = &self.result {
            return result.clone();
        }
        // The clock was read before this call, so work and its end are reported in separate calls.
        let settings = self.board.report().settings.clone();
        if settings.max_seconds.is_some_and(|limit| seconds >= limit) {
            self.stop.get_or_insert(Stop::Time);
        }
        let stop = self.stop;
        let worked = if stop.is_none() { self.work(&settings, seconds) } else { Ok(()) };
        let has_ended = stop.is_some() || worked.is_err();
        if has_ended {
            match &mut self.stage {
                Stage::Estimating(estimation) => estimation.close(),
                Stage::Combining(modular) => modular.close(),
                Stage::Solved(_) => {}
                stage => *stage = Stage::Abandoned,
            }
        }
        let result = worked.map(|()| self.snapshot(stop, seconds));
        self.result = has_ended.then(|| result.clone());
        result
    }

    /// Makes the next [`Job::advance`] return the result so far.
    pub fn cancel(&mut self) {
        self.stop.get_or_insert(Stop::Cancelled);
    }

    /// Lets a job that has ended go on, with the replications that it has, until its interval is
    /// within `precision`. Its limits on runs and time are lifted. After an exact answer it
    /// simulates the model, as a check.
    ///
    /// Refused if the job ended in an error or before its set-up did.
    ///
    /// ```
    /// # use zonesplit::{Job, Settings};
    /// # let mut settings = Settings::default();
    /// # settings.within = Some(1.0);
    /// let mut job = Job::new("toplevel Lamp; Lamp lambda=0.1;", settings)?;
    /// while job.advance(0.0)?.stop.is_none() {}
    /// let rough = job.advance(0.0)?;
    ///
    /// job.continue_to(0.01)?;
    /// while job.advance(0.0)?.stop.is_none() {}
    /// assert!(job.advance(0.0)?.runs > 10 * rough.runs);
    /// # Ok::<(), zonesplit::Error>(())
    /// ```
    pub fn continue_to(&mut self, precision: f64) -> Result<(), Error> {
        if matches!(self.stage, Stage::SettingUp(..) | Stage::Abandoned)
            || matches!(self.result, Some(Err(_)))
        {
            return Err(Diagnostic::error("this job has no replications to go on from").into());
        }
        let mut report = self.board.report();
        let mut settings =
            Settings { precision: Some(precision), runs: None, max_seconds: None, ..report.settings.clone() };
        settings.validate()?;
        match &mut self.stage {
            Stage::Estimating(estimation) => {
                let mut sums = estimation.sums.clone();
                sums.reopen();
                **estimation =
                    Estimation::new(estimation.estimator.clone(), settings.seed, 0..u64::MAX, sums);
            }
            Stage::Solved(solution) => {
                let exact = solution.bracket.estimate();
                report.notes = vec![format!("This simulation checks the exact answer, {exact:.6e}.")];
                (settings.method, report.modules, self.setup_seconds) = (Method::Auto, Vec::new(), None);
                self.stage =
                    Stage::SettingUp(Box::pin(plan::prepare(self.system.clone(), self.board.clone())), None);
            }
            _ => {}
        }
        (report.settings, self.stop, self.result) = (settings, None, None);
        Ok(())
    }

    /// The probability of having failed, against time; empty unless the query is `within`.
    #[doc(hidden)]
    pub fn curve(&self) -> Vec<CurvePoint> {
        let Query::Within(bound) = self.system.query else { return Vec::new() };
        let settings = &self.board.report().settings;
        match &self.stage {
            Stage::Estimating(estimation) => story::curve(bound, &estimation.sums, settings),
            Stage::Combining(modular) => modular.curve(bound),
            Stage::Solved(solution) => solution.curve(bound),
            Stage::SettingUp(..) | Stage::Abandoned => Vec::new(),
        }
    }

    /// A few of the runs that reached the target, drawn in proportion to their weight.
    #[doc(hidden)]
    pub fn failing_runs(&self) -> Vec<FailingRun> {
        let seed = self.board.report().settings.seed;
        match &self.stage {
            Stage::Estimating(it) => story::failing_runs(&it.estimator, &it.sums.tally(), seed),
            Stage::Combining(_) | Stage::Solved(_) => story::sample_failing_runs(&self.system, seed),
            Stage::SettingUp(..) | Stage::Abandoned => Vec::new(),
        }
    }

    /// What a later job needs to go on from here; none before set-up has ended, or if it found the
    /// target out of reach.
    #[doc(hidden)]
    pub fn sums(&self) -> Option<&Sums> {
        self.estimation().map(|estimation| &estimation.sums)
    }

    fn estimation(&self) -> Option<&Estimation> {
        match &self.stage {
            Stage::Estimating(estimation) => Some(estimation),
            _ => None,
        }
    }

    fn work(&mut self, settings: &Settings, seconds: f64) -> Result<(), Error> {
        match &mut self.stage {
            Stage::SettingUp(setup, done) => match work::resume(setup, SLICE)
                .transpose()
                .map_err(|error| *error)?
            {
                None => {}
                Some(Plan::Unreachable) => self.stop = Some(Stop::Unreachable),
                Some(Plan::Exact(solution)) => {
                    (self.stage, self.stop) = (Stage::Solved(solution), Some(Stop::Precision))
                }
                Some(Plan::Modular(modular)) => self.stage = Stage::Combining(modular),
                Some(Plan::Estimate(Sampling { estimator, block_size, .. })) => {
                    let sums =
                        done.take().map_or_else(|| Sums::new(block_size, estimator.safeguards), |sums| *sums);
                    if sums.block_size() != block_size || !self.shard.owns(&sums, settings) {
                        return Err(Diagnostic::error("the stored replications are of another set-up").into());
                    }
                    let indices = self.shard.indices(settings, block_size);
                    self.stage =
                        Stage::Estimating(Estimation::new(estimator, settings.seed, indices, sums).into());
                }
            },
            Stage::Estimating(estimation) => {
                self.setup_seconds.get_or_insert(seconds);
                self.stop = estimation.advance(settings, seconds).map_err(|error| *error)?;
            }
            Stage::Combining(modular) => {
                self.setup_seconds.get_or_insert(seconds);
                self.stop = modular.advance(settings).map_err(|error| *error)?;
            }
            Stage::Solved(_) | Stage::Abandoned => {}
        }
        Ok(())
    }

    fn snapshot(&self, stop: Option<Stop>, seconds: f64) -> Snapshot {
        let board = self.board.report();
        let exact = (stop == Some(Stop::Unreachable)).then_some(0.0);
        let mut snapshot = Snapshot {
            format: 1,
            release: env!("CARGO_PKG_VERSION").into(),
            estimate: 0.0,
            exact: exact.is_some(),
            lower: exact,
            upper: exact,
            withheld: exact.is_none().then(|| Withheld::NoRuns.to_string()),
            confidence: board.settings.confidence,
            runs: 0,
            nonzero_runs: 0,
            effective_runs: 0.0,
            largest_share: 0.0,
            seed: board.settings.seed,
            settings: board.settings.clone(),
            notes: board.notes.clone(),
            modules: board.modules.clone(),
            levels: Vec::new(),
            phase: self.board.phase(),
            stop,
            setup_seconds: self.setup_seconds.unwrap_or(seconds),
            seconds,
            warnings: board.warnings.clone(),
        };
        match &self.stage {
            Stage::Estimating(estimation) => {
                (snapshot.levels, snapshot.phase) =
                    (estimation.levels(), estimation.phase(&board.settings, seconds));
                snapshot.count(&estimation.sums);
            }
            Stage::Combining(modular) => modular.report(&mut snapshot),
            Stage::Solved(solution) => solution.report(&mut snapshot),
            Stage::SettingUp(..) | Stage::Abandoned => {}
        }
        snapshot
    }
}

/// What these locks guard is whole between any two statements, so poison does not matter.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

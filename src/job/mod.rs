//! Settings in, progress and a result out.

mod estimation;
mod merger;
mod modular;
mod settings;
mod shard;
mod snapshot;
#[cfg(test)]
mod tests;
mod workers;

use std::sync::Arc;

use estimation::Estimation;
pub use merger::Merger;
use modular::Modular;
pub use modular::ModularAnswer;
pub use settings::Settings;
pub use shard::Shard;
pub use snapshot::{Level, Phase, Snapshot, Stop};

use crate::diagnostic::{Diagnostic, Error};
use crate::estimate::{
    self, Estimator, Findings, Importance, Method, ModuleResult, Note, Outcome, Plan, Progress, Warning,
};
use crate::exact::{Combination, Enclosure};
use crate::importance::Expression;
use crate::sim::{RunError, System};
use crate::stats::{Estimate, Sums};
use crate::syntax::open_psa::line_of;
use crate::work::{self, Task};

/// The quanta of work in one call of [`Job::advance`].
const SLICE: u32 = 25;

/// The same during set-up, where a solver's large tables make a quantum take several times as long.
const SETUP_SLICE: u32 = 10;

/// One estimation, advanced a slice at a time by its caller.
///
/// The [crate's front page](crate) has an example.
pub struct Job {
    pub(crate) system: System,
    /// With set-up's choices, once it has ended.
    pub(crate) settings: Settings,
    progress: Progress,
    findings: Findings,
    modules: Vec<ModuleResult>,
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
    SettingUp(Task<'static, Result<Outcome, RunError>>, Option<Box<Sums>>),
    Estimating(Box<Estimation>),
    /// Some modules are simulated, each alone.
    Combining(Box<Modular>),
    Solved(Option<Arc<Combination>>, Enclosure),
    Unreachable,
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
            (shard.is_some() || settings.options().demand_simulation(), shard.unwrap_or(Shard::WHOLE));
        if shard != Shard::WHOLE && settings.goal().is_some() {
            let error =
                Diagnostic::error("shards share out a number of `runs`, and cannot stop at a `precision`");
            return Err(error.hint("give `runs` alone; four times as many halve the interval").into());
        }
        let settings = settings.with_time_for(loaded.bound);
        let query = settings.query(loaded.bound).ok_or_else(|| {
            Diagnostic::error("a fault tree needs a time bound")
                .hint("ask for its unreliability `within` a time, its unavailability `at` a time, or a long-run value")
        })?;
        if query.is_ratio() && matches!(settings.method, Method::Guided | Method::FixedEffort) {
            let error =
                Diagnostic::error(format!("the method `{}` only estimates probabilities", settings.method));
            return Err(error.hint("leave it out, or choose `branching`, `restart` or `crude`").into());
        }
        if let Importance::Expression(text) = &settings.importance {
            Expression::compile(text, &*loaded.model)?;
        }
        let warning = |it: &Diagnostic| Warning::Model {
            line: it.span.map(|span| line_of(text, span)),
            message: it.to_string(),
        };
        let findings =
            Findings { notes: Vec::new(), warnings: loaded.warnings.iter().map(warning).collect() };
        let (system, progress) = (System::new(loaded.model.into(), query), Progress::default());
        let setup: Task<_> = match is_simulated {
            true => Box::pin(estimate::simulate(system.clone(), settings.options(), progress.clone())),
            false => Box::pin(estimate::solve(system.clone(), settings.options(), progress.clone())),
        };
        let (stage, modules) = (Stage::SettingUp(setup, done.map(Box::new)), Vec::new());
        let (setup_seconds, stop, result) = (None, None, None);
        Ok(Job { system, settings, progress, findings, modules, stage, shard, setup_seconds, stop, result })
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
        if self.settings.max_seconds.is_some_and(|limit| seconds >= limit) {
            self.stop.get_or_insert(Stop::Time);
        }
        let stop = self.stop;
        let worked =
            if stop.is_none() { self.work(seconds).map_err(|error| Error::from(*error)) } else { Ok(()) };
        let has_ended = stop.is_some() || worked.is_err();
        if has_ended {
            match &mut self.stage {
                Stage::Estimating(estimation) => estimation.close(),
                Stage::Combining(modular) => modular.close(),
                Stage::SettingUp(..) => self.stage = Stage::Abandoned,
                _ => {}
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
        if matches!(self.stage, Stage::SettingUp(..) | Stage::Unreachable | Stage::Abandoned)
            || matches!(self.result, Some(Err(_)))
        {
            return Err(Diagnostic::error("this job has no replications to go on from").into());
        }
        let mut settings =
            Settings { precision: Some(precision), runs: None, max_seconds: None, ..self.settings.clone() };
        settings.validate()?;
        match &mut self.stage {
            Stage::Estimating(estimation) => {
                let mut sums = estimation.sums.clone();
                sums.reopen();
                **estimation = Estimation::new(estimation.estimator.clone(), &settings, 0..u64::MAX, sums);
            }
            Stage::Solved(_, value) => {
                self.findings.notes = vec![Note::Checking { exact: Estimate::from(*value).value }];
                (settings.method, self.modules, self.setup_seconds) = (Method::Auto, Vec::new(), None);
                self.progress = Progress::default();
                let setup =
                    estimate::simulate(self.system.clone(), settings.options(), self.progress.clone());
                self.stage = Stage::SettingUp(Box::pin(setup), None);
            }
            _ => {}
        }
        (self.settings, self.stop, self.result) = (settings, None, None);
        Ok(())
    }

    /// The estimates at the end of each period of the time bound; none without an answer.
    pub(crate) fn over_time(&self) -> Vec<Estimate> {
        match &self.stage {
            Stage::Estimating(estimation) => estimation.statistic.over_time(&estimation.sums),
            Stage::Combining(modular) => modular.over_time(),
            Stage::Solved(Some(combination), last) if self.system.query.has_curve() => {
                combination.over_time(*last).map(Estimate::from).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether it has an answer by modules, and so no runs of the whole model.
    pub(crate) fn is_modular(&self) -> bool {
        matches!(self.stage, Stage::Combining(_) | Stage::Solved(..))
    }

    pub(crate) fn by_modules(&self) -> Option<ModularAnswer> {
        match &self.stage {
            Stage::Combining(modular) => Some(modular.answer()),
            Stage::Solved(Some(it), _) => {
                Some(ModularAnswer { combination: it.clone(), simulated: Vec::new() })
            }
            _ => None,
        }
    }

    /// What a later job needs to go on from here; none before set-up has ended, or if it found the
    /// target out of reach.
    #[doc(hidden)]
    pub fn sums(&self) -> Option<&Sums> {
        Some(self.replications()?.1)
    }

    pub(crate) fn replications(&self) -> Option<(&Arc<Estimator>, &Sums)> {
        if let Stage::Estimating(it) = &self.stage { Some((&it.estimator, &it.sums)) } else { None }
    }

    fn work(&mut self, seconds: f64) -> Result<(), RunError> {
        self.stop = match &mut self.stage {
            Stage::SettingUp(setup, done) => {
                let Some(outcome) = work::resume(setup, SETUP_SLICE) else { return Ok(()) };
                let done = done.take();
                return self.begin(outcome?, done);
            }
            Stage::Estimating(estimation) => estimation.advance(&self.settings, seconds)?,
            Stage::Combining(modular) => modular.advance(&self.settings)?,
            _ => return Ok(()),
        };
        self.setup_seconds.get_or_insert(seconds);
        Ok(())
    }

    /// Takes over from set-up.
    fn begin(&mut self, outcome: Outcome, done: Option<Box<Sums>>) -> Result<(), RunError> {
        if outcome.is_solved() {
            self.settings.method = Method::Exact;
        }
        self.findings.append(outcome.findings);
        self.modules = outcome.modules;
        (self.stage, self.stop) = match outcome.plan {
            Plan::Unreachable => (Stage::Unreachable, Some(Stop::Unreachable)),
            Plan::Exact(combination, value) => (Stage::Solved(combination, value), Some(Stop::Precision)),
            Plan::Modular(combination, modules) => {
                (Stage::Combining(Modular::new(combination, modules, self.settings.confidence).into()), None)
            }
            Plan::Whole(estimator) => {
                self.settings.adopt(estimator.choice());
                let sums = done.map_or_else(|| estimator.sums(), |sums| *sums);
                if sums.block_size() != estimator.block_size() || !self.shard.owns(&sums, &self.settings) {
                    return Err(Diagnostic::error("the stored replications are of another set-up").into());
                }
                let indices = self.shard.indices(&self.settings, sums.block_size());
                (
                    Stage::Estimating(
                        Estimation::new(estimator.into(), &self.settings, indices, sums).into(),
                    ),
                    None,
                )
            }
        };
        Ok(())
    }

    fn snapshot(&self, stop: Option<Stop>, seconds: f64) -> Snapshot {
        let ((label, progress), (notes, warnings)) =
            (self.progress.latest().unzip(), self.findings.sentences());
        let label = label.unwrap_or_else(|| "Starting".into());
        let mut snapshot = Snapshot {
            format: 1,
            release: env!("CARGO_PKG_VERSION").into(),
            estimate: 0.0,
            unit: self.system.query.measure.unit(),
            exact: matches!(self.stage, Stage::Solved(..) | Stage::Unreachable),
            lower: None,
            upper: None,
            withheld: None,
            confidence: self.settings.confidence,
            runs: 0,
            nonzero_runs: 0,
            effective_runs: 0.0,
            largest_share: 0.0,
            seed: self.settings.seed,
            settings: self.settings.clone(),
            notes,
            modules: self.modules.clone(),
            levels: Vec::new(),
            phase: Phase { label, setup: true, progress, remaining_seconds: None },
            stop,
            setup_seconds: self.setup_seconds.unwrap_or(seconds),
            seconds,
            warnings,
        };
        match &self.stage {
            Stage::Estimating(estimation) => {
                (snapshot.levels, snapshot.phase) =
                    (estimation.levels(), estimation.phase(&self.settings, seconds));
                snapshot.count(&estimation.sums, estimation.statistic);
            }
            Stage::Combining(modular) => modular.report(&mut snapshot),
            Stage::Solved(_, value) => {
                snapshot.show((*value).into());
                let (progress, remaining_seconds) = (Some(1.0), Some(0.0));
                snapshot.phase = Phase { label: "Solved".into(), setup: false, progress, remaining_seconds };
            }
            Stage::Unreachable => snapshot.show(Enclosure::point(0.0).into()),
            Stage::SettingUp(..) | Stage::Abandoned => snapshot.show(Estimate::NONE),
        }
        snapshot
    }
}

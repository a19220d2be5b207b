//! The paper's experiment: many configurations on one model, with equal processor time each.

mod configuration;
mod score;
mod table;
#[cfg(test)]
mod tests;

pub use table::{Report, Row, RowState, Score};

use crate::diagnostic::{Diagnostic, Error};
use crate::job::{Job, Settings, Shard, Snapshot, Stop};

/// One [`Job`] after another, advanced a slice at a time by its caller.
pub struct Comparison {
    text: String,
    common: Settings,
    processor_seconds: f64,
    threads: usize,
    rows: Vec<Row>,
    /// The row in hand; their number once the comparison has ended.
    current: usize,
    /// That row's job, and when it began.
    job: Option<(Job, f64)>,
    is_cancelled: bool,
}

impl Comparison {
    /// Takes the query, the constants, the confidence and the seed from `settings`. `only` holds
    /// filters separated by commas. The threads of the current rayon pool share each
    /// configuration's `processor_seconds`.
    pub fn new(text: &str, settings: Settings, only: &str, processor_seconds: f64) -> Result<Self, Error> {
        let threads = rayon::current_num_threads();
        let common = Settings {
            within: settings.within,
            at: settings.at,
            long_run: settings.long_run,
            frequency: settings.frequency,
            mttf: settings.mttf,
            property: settings.property,
            top: settings.top,
            constants: settings.constants,
            confidence: settings.confidence,
            seed: settings.seed,
            // With a limit on runs that is never met, no precision ends a job before its time.
            runs: Some(Settings::MAX_SEED),
            max_seconds: Some(processor_seconds / threads as f64),
            ..Settings::default()
        };
        if !(processor_seconds > 0.0 && processor_seconds.is_finite()) {
            let error = Diagnostic::error("the seconds per configuration must be a finite number above 0");
            return Err(error.into());
        }
        if Job::new(text, common.clone())?.system.query.is_ratio() {
            let error = Diagnostic::error("the comparison is of estimators of a probability");
            return Err(error.hint("ask `within` a time or `at` one, or for a `P` property").into());
        }
        let rows = configuration::select(configuration::all(&common), only)?;
        Ok(Self {
            text: text.into(),
            common,
            processor_seconds,
            threads,
            rows,
            current: 0,
            job: None,
            is_cancelled: false,
        })
    }

    /// Leaves out the rows of other shards. Rows are dealt in turn.
    pub fn keep_to(&mut self, shard: Shard) {
        for (_, row) in self.rows.iter_mut().enumerate().filter(|&(index, _)| !shard.is_dealt(index)) {
            row.state = RowState::Skipped;
        }
        self.find_row();
    }

    /// Does a slice of work, and tells whether the comparison has ended. `seconds` is the time
    /// since it began, by the caller's clock. An error in the model ends it.
    pub fn advance(&mut self, seconds: f64) -> Result<bool, Error> {
        if self.current < self.rows.len() {
            match self.advance_job(seconds) {
                Ok(snapshot) => self.record(snapshot),
                // Only an error of the model itself has a place in its text.
                Err(error) if error.diagnostics.iter().any(|diagnostic| diagnostic.span.is_some()) => {
                    self.is_cancelled = true;
                    self.close_row(RowState::Cancelled);
                    return Err(error);
                }
                Err(error) => {
                    self.rows[self.current].refuse(&error);
                    self.close_row(RowState::Refused);
                }
            }
        }
        Ok(self.current == self.rows.len())
    }

    /// Makes the next [`Comparison::advance`] the last.
    pub fn cancel(&mut self) {
        self.is_cancelled = true;
    }

    /// The table and the scores so far.
    pub fn report(&self) -> Report {
        let mut report = Report {
            format: 1,
            release: env!("CARGO_PKG_VERSION").into(),
            seed: self.common.seed,
            confidence: self.common.confidence,
            processor_seconds: self.processor_seconds,
            threads: self.threads,
            rows: self.rows.clone(),
            functions: Vec::new(),
            verdict: String::new(),
        };
        report.judge();
        report
    }

    fn advance_job(&mut self, seconds: f64) -> Result<Snapshot, Error> {
        let (job, began) = match &mut self.job {
            Some(running) => running,
            idle => idle.insert((Job::new(&self.text, self.rows[self.current].settings.clone())?, seconds)),
        };
        if self.is_cancelled {
            job.cancel();
        }
        job.advance(seconds - *began)
    }

    fn record(&mut self, snapshot: Snapshot) {
        let stop = snapshot.stop;
        self.rows[self.current].record(snapshot);
        match stop {
            None => {}
            Some(Stop::Cancelled) => self.close_row(RowState::Cancelled),
            Some(_) => self.close_row(RowState::Done),
        }
    }

    fn close_row(&mut self, state: RowState) {
        self.rows[self.current].state = state;
        self.job = None;
        if self.is_cancelled {
            self.rows[self.current + 1..].iter_mut().for_each(|row| row.state = RowState::Skipped);
        }
        self.find_row();
    }

    fn find_row(&mut self) {
        self.current =
            self.rows.iter().position(|row| row.state == RowState::Waiting).unwrap_or(self.rows.len());
    }
}

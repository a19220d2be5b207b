//! `zonesplit sweep`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use zonesplit::Error;
use zonesplit::internal::report::{csv, sweep};
use zonesplit::internal::{self, RowState, SweepReport};

use super::compare::Formats;
use super::flags::{Execution, JobFlags, Sharding};
use super::interrupt::Interrupt;
use super::progress::Progress;
use super::source::{ModelPath, Source, printable};
use super::stored::{Kind, Label, Outcome, Stored};
use super::{Failure, files, json, print, warn};

pub const EXAMPLES: &str = "Examples:
  zonesplit sweep plant.dft --vary within=500..5000:10 --svg plant.svg
  zonesplit sweep plant.dft --within 4500 --vary rate=1e-5..1e-2:7:log --csv
  zonesplit sweep queue.modest --vary c=8,10,12 --precision 0.1";

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Sweep {
    #[command(flatten)]
    model: ModelPath,
    /// A constant, `within` or `at`, and its values: a list A,B,C, or a range FROM..TO:POINTS, or FROM..TO:POINTS:log
    #[arg(long, value_name = "NAME=VALUES", required = true, value_parser = variation)]
    vary: Vec<(String, String)>,
    #[command(flatten)]
    formats: Formats,
    #[command(flatten)]
    job: JobFlags,
    #[command(flatten)]
    execution: Execution,
    #[command(flatten)]
    sharding: Sharding,
}

fn variation(text: &str) -> Result<(String, String), &'static str> {
    let parts = text.rsplit_once('=').filter(|(name, _)| !name.trim().is_empty());
    let (name, values) =
        parts.ok_or("expected a name and its values, such as c=8,10,12 or within=100..1000:10")?;
    Ok((name.trim().to_owned(), values.to_owned()))
}

impl Sweep {
    /// Refuses a sweep of which no point would start.
    pub fn rehearse(&self) -> Result<Source, Failure> {
        let (source, mut sweep, _) = self.prepare()?;
        let has_started = |it: &SweepReport| {
            it.points.iter().any(|it| matches!(it.state, RowState::Running | RowState::Done))
        };
        while !sweep.advance(0.0).map_err(|error| source.refuse(&error))? && !has_started(sweep.report()) {}
        Ok(source)
    }

    fn prepare(&self) -> Result<(Source, internal::Sweep, Label), Failure> {
        let shard = self.sharding.shard(&self.execution)?;
        let [(name, values)] = &self.vary[..] else {
            return Err(Failure::Input.because("a sweep varies one thing; set the others with --const"));
        };
        let mut settings = self.job.settings();
        settings.seed = self.execution.seed_or(None)?;
        let source = self.model.read()?;
        self.execution.start_threads()?;
        let mut label = Label::new(Kind::Sweep, shard, source.text(), &settings);
        label.asked.insert("vary".into(), format!("{name}={values}").into());
        let sweep = internal::Sweep::new(source.text(), settings, name, values)
            .map_err(|error| source.refuse(&error))?;
        Ok((source, sweep, label))
    }

    pub fn execute(self) -> Result<(), Failure> {
        let (source, mut sweep, shard) = self.prepare()?;
        let output = self.sharding.output(self.model.path(), true);
        files::reserve(&source.paths(), &[(&self.formats.svg, "the plot"), (&output, "the shard")])?;
        files::reserve_drafts(&output)?;
        sweep.keep_to(shard.part);
        let report = finish(sweep).map_err(|error| source.refuse(&error))?;

        // Each of these is tried even if another fails.
        let stored = Stored { outcome: Outcome::Sweep(report.clone().into()), shard };
        let saved =
            output.map_or(Ok(()), |path| stored.write(&path)).map_err(|cause| Failure::System.because(cause));
        let json = if self.sharding.is_on() { json(&stored) } else { json(&report) };
        let title = Path::new(source.name()).file_name().unwrap_or_default().to_string_lossy();
        saved.and(show(&report, &self.formats, json, &title))
    }
}

/// The plot is written even if printing fails.
pub fn show(report: &SweepReport, formats: &Formats, json: String, title: &str) -> Result<(), Failure> {
    sweep::warnings(report).iter().for_each(|warning| warn(warning));
    let table = if formats.csv { csv::sweep(report) } else { sweep::text(report) };
    let shown = print(if formats.json { json } else { printable(&table) }.trim_end());
    let draw = |path: &PathBuf| files::write(path, &sweep::svg(report, title, sweep::WIDTH));
    shown.and(formats.svg.as_ref().map_or(Ok(()), draw))
}

fn finish(mut sweep: internal::Sweep) -> Result<SweepReport, Error> {
    let (start, interrupt, progress) = (Instant::now(), Interrupt::catch(), Progress::new());
    while !sweep.advance(start.elapsed().as_secs_f64())? {
        if interrupt.has_come() {
            sweep.cancel();
        }
        progress.show_sweep(sweep.report());
    }
    Ok(sweep.report().clone())
}

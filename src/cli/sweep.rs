//! `zonesplit sweep`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use zonesplit::Error;
use zonesplit::internal::report::{csv, sweep};
use zonesplit::internal::{self, SweepReport};

use super::flags::{Estimator, Execution, Query, Stopping};
use super::interrupt::Interrupt;
use super::progress::Progress;
use super::source::{ModelPath, printable};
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
    /// Print the result as one JSON object
    #[arg(long, conflicts_with = "csv")]
    json: bool,
    /// Print the points as CSV
    #[arg(long)]
    csv: bool,
    /// Write a plot of the points and their intervals
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    query: Query,
    #[command(flatten)]
    estimator: Estimator,
    #[command(flatten)]
    stopping: Stopping,
    #[command(flatten)]
    execution: Execution,
}

fn variation(text: &str) -> Result<(String, String), &'static str> {
    let parts = text.rsplit_once('=').filter(|(name, _)| !name.trim().is_empty());
    let (name, values) =
        parts.ok_or("expected a name and its values, such as c=8,10,12 or within=100..1000:10")?;
    Ok((name.trim().to_owned(), values.to_owned()))
}

impl Sweep {
    pub fn execute(self) -> Result<(), Failure> {
        let [(name, values)] = &self.vary[..] else {
            return Err(Failure::Input.because("a sweep varies one thing; set the others with --const"));
        };
        let mut settings = self.query.settings();
        self.estimator.apply(&mut settings);
        self.stopping.apply(&mut settings);
        settings.seed = self.execution.seed_or(None)?;
        let source = self.model.read()?;
        let refuse = |error| source.refuse(&error);
        let sweep = internal::Sweep::new(source.text(), settings, name, values).map_err(refuse)?;
        files::reserve(&source.paths(), &[(&self.svg, "the plot")])?;
        self.execution.start_threads()?;
        let report = finish(sweep).map_err(refuse)?;

        sweep::warnings(&report).iter().for_each(|warning| warn(warning));
        // The plot is written even if printing fails.
        let table = if self.csv { csv::sweep(&report) } else { sweep::text(&report) };
        let shown = print(if self.json { json(&report) } else { printable(&table) }.trim_end());
        let title = Path::new(source.name()).file_name().unwrap_or_default().to_string_lossy();
        let draw = |path: &PathBuf| files::write(path, &sweep::svg(&report, &title, sweep::WIDTH));
        shown.and(self.svg.as_ref().map_or(Ok(()), draw))
    }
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

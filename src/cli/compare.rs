//! `zonesplit compare`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use zonesplit::internal::report::{chart, comparison, csv};
use zonesplit::internal::{Comparison, Report};
use zonesplit::{Error, Settings};

use super::flags::{Execution, Query, Sharding};
use super::interrupt::Interrupt;
use super::number::real;
use super::progress::Progress;
use super::source::{ModelPath, Source, printable};
use super::stored::{Kind, Label, Outcome, Stored};
use super::{Failure, files, json, print, warn};

pub const EXAMPLES: &str = "Examples:
  zonesplit compare plant.dft --within 4500 --only guided,timed-age
  zonesplit compare plant.dft --within 4500 --seconds 60 --svg errors.svg";

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Compare {
    #[command(flatten)]
    model: ModelPath,
    /// Processor time for each configuration, set-up included; the threads share it
    #[arg(long, value_name = "S", value_parser = real, default_value_t = 2.0)]
    seconds: f64,
    /// Run only what these filters pick, such as crude,timed-age+prune,order/fe8
    #[arg(long, value_name = "FILTERS")]
    only: Vec<String>,
    /// Confidence of the intervals
    #[arg(long, value_name = "C", value_parser = real, default_value_t = Settings::default().confidence)]
    confidence: f64,
    #[command(flatten)]
    formats: Formats,
    #[command(flatten)]
    query: Query,
    #[command(flatten)]
    execution: Execution,
    #[command(flatten)]
    sharding: Sharding,
}

/// The forms of a result that `compare`, `sweep` and `merge` share.
#[derive(Args)]
pub struct Formats {
    /// Print the result as one JSON object
    #[arg(long, conflicts_with = "csv")]
    pub json: bool,
    /// Print the table as CSV
    #[arg(long)]
    pub csv: bool,
    /// Write a plot: a comparison's relative errors, or a sweep's points with their intervals
    #[arg(long, value_name = "FILE")]
    pub svg: Option<PathBuf>,
}

impl Formats {
    /// The chart is written even if printing fails.
    pub fn show(&self, report: &Report, json: String, title: &str) -> Result<(), Failure> {
        comparison::warnings(report).iter().for_each(|warning| warn(warning));
        let table = if self.csv { csv::comparison(report) } else { comparison::text(report) };
        let shown = print(if self.json { json } else { printable(&table) }.trim_end());
        shown.and(self.svg.as_ref().map_or(Ok(()), |path| files::write(path, &chart::svg(report, title))))
    }
}

impl Compare {
    /// Refuses all that [`Self::execute`] would refuse of the model and the settings before it starts.
    pub fn rehearse(&self) -> Result<Source, Failure> {
        self.prepare().map(|(source, ..)| source)
    }

    fn prepare(&self) -> Result<(Source, Comparison, Label), Failure> {
        let shard = self.sharding.shard(&self.execution)?;
        let mut settings = self.query.settings();
        settings.confidence = self.confidence;
        settings.seed = self.execution.seed_or(None)?;
        let source = self.model.read()?;
        self.execution.start_threads()?;

        let mut label = Label::new(Kind::Compare, shard, source.text(), &settings);
        let only = self.only.join(",");
        let mut comparison = Comparison::new(source.text(), settings, &only, self.seconds)
            .map_err(|error| source.refuse(&error))?;
        comparison.keep_to(shard);
        label.asked.extend([("seconds".into(), self.seconds.into()), ("only".into(), only.into())]);
        Ok((source, comparison, label))
    }

    pub fn execute(self) -> Result<(), Failure> {
        let (source, comparison, shard) = self.prepare()?;
        let output = self.sharding.output(self.model.path(), true);
        files::reserve(&source.paths(), &[(&self.formats.svg, "the chart"), (&output, "the shard")])?;
        files::reserve_drafts(&output)?;
        let report = finish(comparison).map_err(|error| source.refuse(&error))?;

        // Each of these is tried even if another fails.
        let stored = Stored { outcome: Outcome::Compare(report.clone()), shard };
        let saved =
            output.map_or(Ok(()), |path| stored.write(&path)).map_err(|cause| Failure::System.because(cause));
        let json = if self.sharding.is_on() { json(&stored) } else { json(&report) };
        let title = Path::new(source.name()).file_name().unwrap_or_default().to_string_lossy();
        saved.and(self.formats.show(&report, json, &title))
    }
}

fn finish(mut comparison: Comparison) -> Result<Report, Error> {
    let (start, interrupt, progress) = (Instant::now(), Interrupt::catch(), Progress::new());
    while !comparison.advance(start.elapsed().as_secs_f64())? {
        if interrupt.has_come() {
            comparison.cancel();
        }
        progress.show_comparison(&comparison);
    }
    Ok(comparison.report())
}

//! `zonesplit explain`.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use zonesplit::Error;
use zonesplit::internal::report::explanation::{self, DEFAULT_CUT_SETS};
use zonesplit::internal::report::result::top_event;
use zonesplit::internal::report::{csv, html};
use zonesplit::internal::{Explainer, Explanation};

use super::flags::{Execution, JobFlags};
use super::interrupt::Interrupt;
use super::number::count;
use super::progress::Progress;
use super::source::{ModelPath, printable};
use super::{Failure, files, json, print, warn};

pub const EXAMPLES: &str = "Examples:
  zonesplit explain plant.dft --within 4500
  zonesplit explain plant.dft --within 4500 --report plant.html
  zonesplit explain plant.xml --cut-sets 1000 --csv";

const MAX_CUT_SETS: usize = 100_000;

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Explain {
    #[command(flatten)]
    model: ModelPath,
    /// List up to N minimal cut sets, the likeliest first
    #[arg(long, value_name = "N", value_parser = cut_sets, default_value_t = DEFAULT_CUT_SETS)]
    cut_sets: usize,
    /// Print the result as one JSON object
    #[arg(long, conflicts_with = "csv")]
    json: bool,
    /// Print the answer, the cut sets and the basic events as CSV
    #[arg(long)]
    csv: bool,
    /// Write a report to print or pass on, as one HTML file
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    job: JobFlags,
    #[command(flatten)]
    execution: Execution,
}

impl Explain {
    pub fn execute(self) -> Result<(), Failure> {
        let source = self.model.read()?;
        let mut settings = self.job.settings();
        settings.seed = self.execution.seed_or(None)?;
        self.execution.start_threads()?;

        let start = Instant::now();
        let mut explainer =
            Explainer::new(source.text(), settings, self.cut_sets).map_err(|error| source.refuse(&error))?;
        files::reserve(&source.paths(), &[(&self.report, "the report")])?;
        let found = explain(&mut explainer, start).map_err(|error| source.refuse(&error))?;

        // The report is written even if the result cannot be printed.
        let shown = self.show(source.text(), &found);
        let Some(path) = &self.report else { return shown };
        let name = self.model.path().file_name().unwrap_or_default().to_string_lossy();
        shown.and(files::write(path, &html::report(source.text(), &name, &found, &explainer.curve(), None)))
    }

    fn show(&self, model: &str, found: &Explanation) -> Result<(), Failure> {
        found.result.warnings.iter().for_each(|warning| warn(warning));
        print(&match (self.json, self.csv) {
            (true, _) => json(found),
            (_, true) => csv::explanation(found).trim_end().to_owned(),
            _ => printable(&explanation::text(found, top_event(model, &found.result.settings).as_deref())),
        })
    }
}

fn explain(explainer: &mut Explainer, start: Instant) -> Result<Explanation, Error> {
    let (interrupt, progress) = (Interrupt::catch(), Progress::new());
    loop {
        if interrupt.has_come() {
            explainer.cancel();
        }
        let explanation = explainer.advance(start.elapsed().as_secs_f64())?;
        if explanation.result.stop.is_some() {
            return Ok(explanation);
        }
        progress.show(&explanation.result);
    }
}

fn cut_sets(text: &str) -> Result<usize, String> {
    match count(text)? {
        cut_sets @ ..=MAX_CUT_SETS => Ok(cut_sets),
        _ => Err("at most 100,000 can be listed; all are counted in any case".to_owned()),
    }
}

//! The curve and the failing runs as files, laid out as docs/formats.md says.

use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;
use zonesplit::internal::report::csv;
use zonesplit::{CurvePoint, FailingRun, Job, Settings, Snapshot};

use super::{Failure, files, json, warn};

const FORMAT: u32 = 1;

#[derive(Args)]
#[command(next_help_heading = "Files (JSON if the name ends in .json, else CSV)")]
pub struct Exports {
    /// Write the unreliability against time; needs --within
    #[arg(long, value_name = "FILE")]
    curve: Option<PathBuf>,
    /// Write the timelines of up to 5 failing runs
    #[arg(long, value_name = "FILE")]
    failing_runs: Option<PathBuf>,
}

#[derive(Serialize)]
struct Curve<'a> {
    format: u32,
    confidence: f64,
    curve: &'a [CurvePoint],
}

#[derive(Serialize)]
struct FailingRuns<'a> {
    format: u32,
    failing_runs: &'a [FailingRun],
}

impl Exports {
    /// The files that are asked for, with their roles.
    pub fn files(&self, settings: &Settings) -> Result<[(&Option<PathBuf>, &str); 2], Failure> {
        self.curve.as_ref().map_or(Ok(()), |_| allow_curve(settings))?;
        Ok([(&self.curve, "the curve"), (&self.failing_runs, "the failing runs")])
    }

    pub fn write(&self, job: &Job, result: &Snapshot) -> Result<(), Failure> {
        let curve =
            self.curve.as_ref().map_or(Ok(()), |path| write_curve(path, &job.curve(), result.confidence));
        let Some(path) = &self.failing_runs else { return curve };
        let failing_runs = &job.failing_runs();
        if failing_runs.is_empty() {
            warn(&format!("No failing run could be sampled, so {} holds none.", path.display()));
        }
        curve.and(save(path, &FailingRuns { format: FORMAT, failing_runs }, csv::failing_runs(failing_runs)))
    }
}

pub fn allow_curve(settings: &Settings) -> Result<(), Failure> {
    let refuse =
        || Failure::Input.because("--curve needs --within: no other query follows time up to a bound");
    settings.within.map(drop).ok_or_else(refuse)
}

pub fn write_curve(path: &Path, curve: &[CurvePoint], confidence: f64) -> Result<(), Failure> {
    if curve.is_empty() {
        warn(&format!("No replication was made, so {} holds no curve.", path.display()));
    }
    save(path, &Curve { format: FORMAT, confidence, curve }, csv::curve(curve))
}

fn save(path: &Path, object: &impl Serialize, csv: String) -> Result<(), Failure> {
    let is_json = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
    files::write(path, &if is_json { json(object) + "\n" } else { csv })
}

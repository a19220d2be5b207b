//! The progress bar. It is drawn on standard error, and only if that is a terminal.

use std::time::Duration;

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};
use zonesplit::Snapshot;
use zonesplit::internal::{Comparison, RowState, SweepReport, report};

use super::source::printable;

const STEPS: u64 = 1000;

/// Clears its line when dropped.
pub struct Progress(ProgressBar);

impl Progress {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{spinner} {bar:20.cyan/dim} {wide_msg}")
            .expect("the template is well formed")
            .progress_chars("━╸─");
        Self(ProgressBar::new(STEPS).with_style(style).with_finish(ProgressFinish::AndClear))
    }

    pub fn show(&self, snapshot: &Snapshot) {
        if self.0.is_hidden() {
            return;
        }
        let phase = &snapshot.phase;
        let mut message = if phase.setup { phase.label.clone() } else { report::result::so_far(snapshot) };
        if let Some(Ok(left)) = phase.remaining_seconds.map(Duration::try_from_secs_f64) {
            message += &format!(", {:#} left", HumanDuration(left));
        }
        self.0.set_message(message);
        self.0.set_position((phase.progress.unwrap_or(0.0) * STEPS as f64) as u64);
    }

    pub fn show_sweep(&self, sweep: &SweepReport) {
        let points = &sweep.points;
        let Some(point) = points.iter().find(|point| point.state == RowState::Running) else { return };
        let begun = points.iter().filter(|point| point.state != RowState::Waiting).count();
        let ([value, estimate, _, _, error, ..], name) =
            (report::sweep::cells(point), printable(&sweep.vary));
        let so_far = if point.lower > Some(0.0) { format!(", {estimate} ± {error}") } else { String::new() };
        self.0.set_message(format!("{begun} of {}: {name} = {value}{so_far}", points.len()));
        self.0.set_position(STEPS * (begun as u64 - 1) / points.len() as u64);
    }

    pub fn show_comparison(&self, comparison: &Comparison) {
        if self.0.is_hidden() {
            return;
        }
        let rows = comparison.report().rows;
        if let Some(index) = rows.iter().position(|row| row.state == RowState::Running) {
            self.0.set_message(format!("{} of {}: {}", index + 1, rows.len(), rows[index].name));
            self.0.set_position(STEPS * index as u64 / rows.len() as u64);
        }
    }
}

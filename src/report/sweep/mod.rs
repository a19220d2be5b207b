//! A sweep in words, and as a plot.

mod plot;

pub use plot::{WIDTH, svg};

use super::comparison::{grouped, table};
use super::number::{Rounded, count, percent, shortest};
use crate::analysis::compare::RowState;
use crate::analysis::sweep::{SweepPoint, SweepReport};
use crate::job::Stop;
use crate::query::Unit;
use crate::syntax::text::listed;

/// What is measured, such as "Unreliability of Top within 100".
fn measure(report: &SweepReport) -> String {
    let (settings, vary) = (&report.settings, report.vary.as_str());
    let name = match report.unit {
        Unit::Probability if settings.at.is_some() || vary == "at" => "Unavailability",
        Unit::Probability if report.top_event.is_some() => "Unreliability",
        Unit::Probability => "Probability of the target",
        Unit::ShareOfTime if settings.long_run => "Long-run unavailability",
        Unit::ShareOfTime => "Share of time in the target",
        Unit::PerTime => "Failure frequency",
        Unit::Time => "Mean time to failure",
    };
    let top = report.top_event.as_ref().map(|top| format!(" of {top}"));
    let within = settings.within.map(|time| format!(" within {}", shortest(time)));
    let at = settings.at.map(|time| format!(" at {}", shortest(time)));
    [Some(name.to_owned()), top, within, at].into_iter().flatten().collect()
}

/// What is varied.
pub fn variable(report: &SweepReport) -> &str {
    if matches!(report.vary.as_str(), "within" | "at") { "time" } else { &report.vary }
}

/// Each warning once, with the values that have it unless all do.
pub fn warnings(report: &SweepReport) -> Vec<String> {
    let ran = report.points.iter().filter(|point| point.stop.is_some()).count();
    let sentence = |(warning, points): (&String, Vec<&SweepPoint>)| {
        let values = listed(points.iter().map(|point| shortest(point.value)), 8, ", ");
        if points.len() >= ran {
            warning.clone()
        } else {
            format!("{warning} ({} = {values})", variable(report))
        }
    };
    grouped(&report.points, |point| point.warnings.iter()).into_iter().map(sentence).collect()
}

/// What is measured, the table of the points, and how to read and repeat it.
pub fn text(report: &SweepReport) -> String {
    let header = [variable(report), "estimate", "lower", "upper", "error", "runs", ""];
    let mut sections = vec![measure(report), table(header, report.points.iter().map(cells))];
    if report.points.iter().any(|point| point.runs > 0) {
        let (confidence, seed) = (percent(report.settings.confidence), report.settings.seed);
        sections.push(format!("Each simulated interval has {confidence} confidence. The seed was {seed}."));
    }
    sections.join("\n\n")
}

/// A point's value, estimate, lower and upper end, relative error and runs, and a remark.
pub fn cells(point: &SweepPoint) -> [String; 7] {
    let rounded = |estimate| Rounded::new(estimate, point.lower, point.upper, point.exact);
    let (estimate, interval, error) = match point.estimate.map(rounded) {
        None => (None, None, None),
        Some(Rounded { estimate, sharp: true, .. }) => (Some(estimate), None, Some("exact".into())),
        Some(Rounded { interval: Some(ends), margin: None, .. }) => {
            (Some(format!("< {}", ends.1)), Some(ends), None)
        }
        Some(Rounded { estimate, interval, margin, .. }) => (Some(estimate), interval, margin),
    };
    let ((lower, upper), runs) = (interval.unzip(), (point.runs > 0).then(|| count(point.runs)));
    let [estimate, lower, upper, error, runs] =
        [estimate, lower, upper, error, runs].map(|cell| cell.unwrap_or_else(|| "-".into()));
    [shortest(point.value), estimate, lower, upper, error, runs, remark(point)]
}

fn remark(point: &SweepPoint) -> String {
    match (point.state, &point.reason, point.reused_from) {
        (RowState::Waiting | RowState::Running, ..) => String::new(),
        (RowState::Skipped, ..) => "not run".into(),
        (RowState::Cancelled, ..) => "interrupted".into(),
        (RowState::Refused, Some(reason), _) => format!("refused: {reason}"),
        (_, Some(reason), _) => format!("no interval: {reason}"),
        _ if point.stop == Some(Stop::Time) => "stopped at the time limit".into(),
        (.., Some(value)) if !point.exact => format!("from the runs for {}", shortest(value)),
        _ => String::new(),
    }
}

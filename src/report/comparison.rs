//! A comparison in words.

use super::number::{Rounded, count, rough_percent, significant};
use crate::analysis::compare::{Report, Row, RowState, Score};

/// Each warning once, with the rows that have it unless all do.
pub fn warnings(report: &Report) -> Vec<String> {
    let ran = report.rows.iter().filter(|row| row.seconds > 0.0).count();
    let sentence = |(warning, rows): (&String, Vec<&Row>)| {
        if rows.len() == ran { warning.clone() } else { format!("{warning} ({})", names(&rows, ", ")) }
    };
    grouped(&report.rows, |row| row.warnings.iter()).into_iter().map(sentence).collect()
}

fn names(rows: &[&Row], separator: &str) -> String {
    rows.iter().map(|row| row.name.as_str()).collect::<Vec<_>>().join(separator)
}

/// Each distinct sentence, with the rows that have it.
pub(super) fn grouped<'a, R, I: Iterator<Item = &'a String>>(
    rows: &'a [R],
    sentences: impl Fn(&'a R) -> I,
) -> Vec<(&'a String, Vec<&'a R>)> {
    let mut groups: Vec<(&String, Vec<&R>)> = Vec::new();
    for row in rows {
        for sentence in sentences(row) {
            match groups.iter_mut().find(|(other, _)| *other == sentence) {
                Some((_, holders)) => holders.push(row),
                None => groups.push((sentence, vec![row])),
            }
        }
    }
    groups
}

/// The table of the configurations, that of the importance functions, and the verdict.
pub fn text(report: &Report) -> String {
    let ran = report.rows.iter().filter(|row| matches!(row.state, RowState::Done | RowState::Cancelled));
    let mut sections = vec![
        table(
            ["configuration", "estimate", "half-width", "error", "runs", "non-zero", "set-up", ""],
            ran.map(row_cells),
        ),
        table(
            ["function", "median error", "least error", "non-zero", "measured", ""],
            report.functions.iter().map(score_cells),
        ),
    ];
    let refusals = grouped(&report.rows, |row| row.reason.iter().filter(|_| row.state == RowState::Refused));
    sections.extend(refusals.iter().map(|(why, rows)| format!("Refused: {why}.\n  {}", names(rows, "\n  "))));
    let skipped = report.rows.iter().filter(|row| row.state == RowState::Skipped).count();
    sections.extend((skipped > 0).then(|| format!("Not run: {skipped} more.")));
    sections.push(format!(
        "{}\nEach had {} s of processor time, with --threads {} and --seed {}.",
        report.verdict, report.processor_seconds, report.threads, report.seed
    ));
    sections.retain(|section| !section.is_empty());
    sections.join("\n\n")
}

/// A row's estimate, half-width, relative error, runs, and share of non-zero runs.
pub fn figures(row: &Row) -> [String; 5] {
    let rounded = |estimate| Rounded::new(estimate, row.lower, row.upper, false).estimate;
    // Until a run reaches the target, a mean of 0 says nothing about a rare event.
    let (estimate, half_width) = match (row.nonzero_runs, row.upper) {
        (0, Some(upper)) if upper > 0.0 => (format!("< {}", significant(upper, 2)), None),
        (0, None) => (figure(None), None),
        _ => (row.estimate.map_or(figure(None), rounded), row.half_width),
    };
    [estimate, figure(half_width), error(row.relative_error), count(row.runs), figure(row.nonzero_share)]
}

fn row_cells(row: &Row) -> [String; 8] {
    let remark = match (&row.disagrees_with[..], &row.reason) {
        _ if row.state == RowState::Cancelled => "interrupted, so not scored".to_owned(),
        ([], Some(reason)) => reason.clone(),
        ([], None) => String::new(),
        ([other], _) => format!("! disagrees with {other}"),
        (others, _) => format!("! disagrees with {} others", others.len()),
    };
    let [estimate, half_width, error, runs, share] = figures(row);
    [
        row.name.clone(),
        estimate,
        half_width,
        error,
        runs,
        share,
        format!("{:.2} s", row.setup_seconds),
        remark,
    ]
}

fn score_cells(score: &Score) -> [String; 6] {
    [
        score.function.clone(),
        error(score.median_relative_error),
        error(score.least_relative_error),
        significant(score.median_nonzero_share, 2),
        format!("{} of {}", score.measured, score.done),
        String::new(),
    ]
}

fn figure(value: Option<f64>) -> String {
    value.map_or("-".to_owned(), |value| significant(value, 2))
}

pub(super) fn error(fraction: Option<f64>) -> String {
    fraction.map_or("-".to_owned(), rough_percent)
}

/// The first column is a name, the last a remark, and those between are figures. No rows, no table.
pub(super) fn table<const N: usize>(header: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let lines: Vec<[String; N]> = [header.map(String::from)].into_iter().chain(rows).collect();
    let width = |column: usize| lines.iter().map(|line| line[column].len()).max().unwrap_or(0);
    let line = |cells: &[String; N]| {
        let figures: String = (1..N - 1).map(|at| format!("  {:>1$}", cells[at], width(at))).collect();
        format!("{:<2$}{figures}  {}", cells[0], cells[N - 1], width(0)).trim_end().to_owned()
    };
    if lines.len() == 1 { String::new() } else { lines.iter().map(line).collect::<Vec<_>>().join("\n") }
}

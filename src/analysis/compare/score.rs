//! Judges the rows: which importance function does best, and whether they all find the same number.

use super::{Row, RowState, Score};
use crate::dist::normal_quantile;

pub fn by_function(rows: &[Row]) -> Vec<Score> {
    let score = |rows: &[Row]| {
        let done = || rows.iter().filter(|row| row.state == RowState::Done);
        let errors = sorted(done().map(|row| row.relative_error.unwrap_or(f64::INFINITY)));
        let finite = |error: f64| error.is_finite().then_some(error);
        Some(Score {
            function: rows[0].function.clone(),
            done: errors.len(),
            measured: errors.partition_point(|error| error.is_finite()),
            least_relative_error: finite(*errors.first()?),
            median_relative_error: finite(median(&errors)),
            median_nonzero_share: median(&sorted(done().map(|row| row.nonzero_share.unwrap_or(0.0)))),
        })
    };
    rows.chunk_by(|a, b| a.function == b.function).filter_map(score).collect()
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values
}

fn median(sorted: &[f64]) -> f64 {
    sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2])
}

/// An estimate, and how far its interval reaches to each side.
struct Spread {
    row: usize,
    estimate: f64,
    below: f64,
    above: f64,
}

/// Fills in `disagrees_with`, and returns the verdict.
///
/// Among 53 sound intervals some are bound to lie apart. So each pair is tested at the level
/// divided by the number of pairs (Bonferroni), on the sides of the intervals that face each other.
pub fn cross_check(rows: &mut [Row], confidence: f64) -> String {
    let spread = |(index, row): (usize, &Row)| {
        let estimate = row.estimate.filter(|_| row.state == RowState::Done)?;
        Some(Spread { row: index, estimate, below: estimate - row.lower?, above: row.upper? - estimate })
    };
    let spreads: Vec<Spread> = rows.iter().enumerate().filter_map(spread).collect();
    let count = spreads.len();
    if count < 2 {
        return "Fewer than two configurations have an interval, so none is checked against another.".into();
    }
    let (pairs, tail) = (count * (count - 1) / 2, (1.0 - confidence) / 2.0);
    let allowance = normal_quantile(tail / pairs as f64) / normal_quantile(tail);
    let mut apart = 0;
    for (index, first) in spreads.iter().enumerate() {
        for second in &spreads[index + 1..] {
            let (low, high) =
                if first.estimate < second.estimate { (first, second) } else { (second, first) };
            if high.estimate - low.estimate > allowance * libm::hypot(low.above, high.below) {
                apart += 1;
                for (one, other) in [(first.row, second.row), (second.row, first.row)] {
                    let name = rows[other].name.clone();
                    rows[one].disagrees_with.push(name);
                }
            }
        }
    }
    let most = rows.iter().map(|row| row.disagrees_with.len()).max().unwrap_or(0);
    let worst = rows.iter().filter(|row| row.disagrees_with.len() == most).map(|row| row.name.as_str());
    match apart {
        0 => format!("The {count} intervals agree: no two lie farther apart than chance allows."),
        _ => format!(
            "The intervals disagree: {apart} of {pairs} pairs {} farther apart than chance allows. \
             Most at odds: {}.",
            if apart == 1 { "lies" } else { "lie" },
            worst.collect::<Vec<_>>().join(", ")
        ),
    }
}

//! A snapshot in words.

use indicatif::HumanCount;
use zonesplit::{Importance, Method, ModuleResult, Snapshot, Solver, Stop};

use super::number::{digits_for, percent, significant};

const MOST_MODULES: usize = 12;

/// The digits of an exact answer. The inputs rarely have as many, and JSON has all.
const EXACT_DIGITS: usize = 7;

/// The final result, as labelled rows. `shards` says which of them it holds.
pub fn result(snapshot: &Snapshot, shards: Option<String>) -> String {
    let mut rows = vec![("query", query(snapshot)), ("probability", probability(snapshot))];
    if snapshot.exact && snapshot.stop != Some(Stop::Unreachable) {
        rows.push(("bounds", interval(snapshot)));
    } else if !snapshot.exact {
        rows.extend([
            ("interval", interval(snapshot)),
            ("runs", runs(snapshot)),
            ("method", method(snapshot)),
        ]);
    }
    rows.extend(snapshot.modules.iter().take(MOST_MODULES).map(|it| ("module", module(it))));
    let unlisted = snapshot.modules.len().saturating_sub(MOST_MODULES);
    rows.extend((unlisted > 0).then(|| ("module", format!("and {unlisted} more, which --json lists"))));
    rows.extend(shards.map(|shards| ("shards", shards)));
    rows.extend([("stopped", stopped(snapshot)), ("seed", snapshot.seed.to_string())]);
    rows.extend(snapshot.notes.iter().map(|note| ("note", note.clone())));
    let lines: Vec<String> = rows.iter().map(|(label, text)| format!("{label:<13}{text}")).collect();
    lines.join("\n")
}

/// One short line for the progress bar.
pub fn so_far(snapshot: &Snapshot) -> String {
    format!("{}, {} runs", probability(snapshot), HumanCount(snapshot.runs))
}

fn query(snapshot: &Snapshot) -> String {
    match (snapshot.settings.within, snapshot.settings.at) {
        (Some(time), _) => format!("the target holds at some time up to {time}"),
        (_, Some(time)) => format!("the target holds at time {time}"),
        _ => "the model's own property".to_owned(),
    }
}

fn half_width(snapshot: &Snapshot) -> Option<f64> {
    Some((snapshot.upper? - snapshot.lower?) / 2.0)
}

/// A probability with as many digits as the interval supports.
fn rounded(value: f64, snapshot: &Snapshot) -> String {
    match half_width(snapshot) {
        Some(_) if is_sharp(snapshot) => significant(value, EXACT_DIGITS),
        error => significant(value, error.map_or(2, |error| digits_for(value, error))),
    }
}

/// Whether it is exact to the digits that are shown.
fn is_sharp(snapshot: &Snapshot) -> bool {
    snapshot.exact && half_width(snapshot).is_some_and(|error| error <= 1e-7 * snapshot.estimate)
}

fn probability(snapshot: &Snapshot) -> String {
    if snapshot.stop == Some(Stop::Unreachable) {
        return "exactly 0".to_owned();
    }
    let estimate = rounded(snapshot.estimate, snapshot);
    match (snapshot.nonzero_runs, snapshot.upper, half_width(snapshot)) {
        _ if is_sharp(snapshot) => format!("{estimate}, exact"),
        (0, Some(upper), _) if snapshot.estimate == 0.0 => format!("below {}", rounded(upper, snapshot)),
        (0, None, _) => "unknown".to_owned(),
        (_, _, Some(error)) => format!("{estimate} ± {}%", significant(100.0 * error / snapshot.estimate, 2)),
        (_, _, None) => format!("{estimate} (error unknown)"),
    }
}

fn interval(snapshot: &Snapshot) -> String {
    match (snapshot.lower, snapshot.upper, &snapshot.withheld) {
        _ if is_sharp(snapshot) => "the numerical error is below the last digit".to_owned(),
        (Some(lower), Some(upper), _) if snapshot.exact => {
            format!("{} to {}, for certain", rounded(lower, snapshot), rounded(upper, snapshot))
        }
        (Some(lower), Some(upper), _) => format!(
            "{} to {}, with {} confidence",
            rounded(lower, snapshot),
            rounded(upper, snapshot),
            percent(snapshot.confidence)
        ),
        (_, _, Some(reason)) => format!("none: {reason}"),
        _ => "none".to_owned(),
    }
}

fn runs(snapshot: &Snapshot) -> String {
    format!(
        "{}, of which {} reached the target",
        HumanCount(snapshot.runs),
        HumanCount(snapshot.nonzero_runs)
    )
}

fn module(module: &ModuleResult) -> String {
    let size = HumanCount(module.size.unwrap_or(0) as u64);
    let how = match (module.solver, module.method) {
        (Solver::DecisionDiagram, _) => format!("a decision diagram of size {size}"),
        (Solver::MarkovChain, _) => format!("a Markov chain of size {size}"),
        (Solver::Integral, _) => "integration".to_owned(),
        (Solver::Renewal, _) => "its renewal equation".to_owned(),
        (_, Some(method)) => format!("{} {method} runs", HumanCount(module.runs)),
        (_, None) => "a search of its states".to_owned(),
    };
    let truncated = if module.truncated { ", truncated" } else { "" };
    let copies =
        if module.copies > 1 { format!(" and {} like it", module.copies - 1) } else { String::new() };
    format!("{}{copies}: {} by {how}{truncated}", module.name, significant(module.estimate, 3))
}

fn method(snapshot: &Snapshot) -> String {
    if !snapshot.modules.is_empty() {
        return "module by module".to_owned();
    }
    let settings = &snapshot.settings;
    let mut parts = vec![settings.method.to_string()];
    if settings.method != Method::Crude && !snapshot.levels.is_empty() {
        let levels = snapshot.levels.len();
        parts.push(match &settings.importance {
            Importance::Expression(_) => "importance by expression".to_owned(),
            named => format!("{named} importance"),
        });
        parts.extend(settings.depth.map(|depth| format!("depth {depth}")));
        parts.push(format!("thresholds {}", settings.thresholds));
        parts.push(format!("{levels} level{}", if levels == 1 { "" } else { "s" }));
        parts.extend((settings.resample == Some(true)).then(|| "resampling".to_owned()));
    }
    parts.extend((settings.prune == Some(true)).then(|| "pruning".to_owned()));
    parts.join(", ")
}

fn stopped(snapshot: &Snapshot) -> String {
    let cause = match snapshot.stop {
        Some(Stop::Precision) if snapshot.exact => {
            return format!("when solved, after {:.2} s", snapshot.seconds);
        }
        Some(Stop::Precision) => "at the precision asked for",
        Some(Stop::Runs) => "at the number of runs asked for",
        Some(Stop::Time) => "at the time limit",
        Some(Stop::Unreachable) => "on proof that the target cannot be reached",
        _ => "early",
    };
    format!("{cause}, after {:.2} s ({:.2} s of set-up)", snapshot.seconds, snapshot.setup_seconds)
}

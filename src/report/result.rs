//! A snapshot in words.

use super::labelled;
use super::number::{Rounded, count, percent, significant};
use crate::estimate::{Importance, Method, ModuleResult};
use crate::exact::Solver;
use crate::job::{Settings, Snapshot, Stop};
use crate::query::Unit;

const MOST_MODULES: usize = 12;
pub(super) const LABEL_WIDTH: usize = 13;

/// The name of the top event that `settings` ask about; none for automata.
pub fn top_event(text: &str, settings: &Settings) -> Option<String> {
    let loaded = settings.read(text).ok()?;
    loaded.model.outline().map(|outline| outline.nodes[outline.top].name.clone())
}

/// The final result, as labelled rows. `shards` says which of them it holds.
pub fn text(snapshot: &Snapshot, top_event: Option<&str>, shards: Option<String>) -> String {
    let mut rows = vec![("query", query(snapshot, top_event)), (label(snapshot.unit), probability(snapshot))];
    rows.extend(interval_row(snapshot));
    rows.extend(computation(snapshot, MOST_MODULES, shards));
    labelled(&rows, LABEL_WIDTH)
}

pub(super) fn interval_row(snapshot: &Snapshot) -> Option<(&'static str, String)> {
    let is_zero = snapshot.exact && snapshot.stop == Some(Stop::Unreachable);
    (!is_zero).then(|| (if snapshot.exact { "bounds" } else { "interval" }, interval(snapshot)))
}

/// The rows that say how the answer was found.
pub(super) fn computation(
    snapshot: &Snapshot,
    most_modules: usize,
    shards: Option<String>,
) -> Vec<(&'static str, String)> {
    let mut rows = Vec::new();
    if !snapshot.exact {
        rows.extend([("runs", runs(snapshot)), ("method", method(snapshot))]);
    }
    rows.extend(snapshot.modules.iter().take(most_modules).map(|it| ("module", module(it))));
    let unlisted = snapshot.modules.len().saturating_sub(most_modules);
    rows.extend((unlisted > 0).then(|| ("module", format!("and {unlisted} more, which --json lists"))));
    rows.extend(shards.map(|shards| ("shards", shards)));
    rows.extend([("stopped", stopped(snapshot)), ("seed", snapshot.seed.to_string())]);
    rows.extend(snapshot.notes.iter().map(|note| ("note", note.clone())));
    rows
}

/// One short line for the progress bar.
pub fn so_far(snapshot: &Snapshot) -> String {
    format!("{}, {} runs", probability(snapshot), count(snapshot.runs))
}

fn label(unit: Unit) -> &'static str {
    match unit {
        Unit::Probability => "probability",
        Unit::ShareOfTime => "share",
        Unit::PerTime => "frequency",
        Unit::Time => "mean time",
    }
}

pub(super) fn query(Snapshot { settings, unit, .. }: &Snapshot, top_event: Option<&str>) -> String {
    let subject = top_event.map_or("the target".to_owned(), |top| format!("the top event {top}"));
    match (settings.within, settings.at, top_event) {
        _ if settings.long_run => format!("long-run unavailability: the share of time that {subject} holds"),
        _ if settings.frequency => format!("failure frequency: how often {subject} occurs in a unit of time"),
        _ if settings.mttf => format!("mean time to failure: the time until {subject} first occurs"),
        _ if *unit == Unit::ShareOfTime => "the model's own property, a share of time".to_owned(),
        (Some(time), _, Some(top)) => format!("unreliability: the top event {top} occurs within {time}"),
        (Some(time), _, None) => format!("unreliability: the target is reached within {time}"),
        (_, Some(time), Some(top)) => format!("unavailability: the top event {top} is down at {time}"),
        (_, Some(time), None) => format!("unavailability: the target holds at {time}"),
        _ => "the model's own property".to_owned(),
    }
}

pub fn rounded(snapshot: &Snapshot) -> Rounded {
    Rounded::new(snapshot.estimate, snapshot.lower, snapshot.upper, snapshot.exact)
}

pub(super) fn probability(snapshot: &Snapshot) -> String {
    let Rounded { estimate, interval, margin, sharp } = rounded(snapshot);
    match (snapshot.nonzero_runs, interval, margin) {
        _ if snapshot.stop == Some(Stop::Unreachable) => "exactly 0".to_owned(),
        _ if sharp => format!("{estimate}, exact"),
        (_, _, Some(margin)) => format!("{estimate} ± {margin}"),
        (_, Some((_, upper)), None) => format!("below {upper}"),
        (0, None, None) => "unknown".to_owned(),
        (_, None, None) => format!("{estimate} (error unknown)"),
    }
}

fn interval(snapshot: &Snapshot) -> String {
    let Rounded { interval, sharp, .. } = rounded(snapshot);
    match (interval, &snapshot.withheld) {
        _ if sharp => "the numerical error is below the last digit".to_owned(),
        (Some((lower, upper)), _) if snapshot.exact => {
            format!("{lower} to {upper}, allowing for numerical error")
        }
        (Some((lower, upper)), _) => {
            format!("{lower} to {upper}, with {} confidence", percent(snapshot.confidence))
        }
        (None, Some(reason)) => format!("none: {reason}"),
        (None, None) => "none".to_owned(),
    }
}

fn runs(snapshot: &Snapshot) -> String {
    format!("{}, of which {} reached the target", count(snapshot.runs), count(snapshot.nonzero_runs))
}

/// A module's probability, and what it was found by.
pub fn answer(module: &ModuleResult) -> (String, String) {
    let size = count(module.size.unwrap_or(0) as u64);
    let means = match (module.solver, module.method) {
        (Solver::DecisionDiagram, _) => format!("a decision diagram of size {size}"),
        (Solver::MarkovChain, _) => format!("a Markov chain of size {size}"),
        (Solver::Integral, _) => "integration".to_owned(),
        (Solver::Renewal, _) => "its renewal equation".to_owned(),
        (_, Some(method)) => format!("{} {method} runs", count(module.runs)),
        (_, None) => "a search of its states".to_owned(),
    };
    (significant(module.estimate, 3), means + if module.truncated { ", truncated" } else { "" })
}

fn module(module: &ModuleResult) -> String {
    let (probability, means) = answer(module);
    let copies =
        if module.copies > 1 { format!(" and {} like it", module.copies - 1) } else { String::new() };
    format!("{}{copies}: {probability} by {means}", module.name)
}

fn method(snapshot: &Snapshot) -> String {
    if !snapshot.modules.is_empty() {
        return "module by module".to_owned();
    }
    let settings = &snapshot.settings;
    let mut parts = vec![match settings.method {
        Method::Crude => "crude Monte Carlo".to_owned(),
        Method::Guided => "guided (importance sampling)".to_owned(),
        method => method.to_string(),
    }];
    if settings.method != Method::Crude && !snapshot.levels.is_empty() {
        let levels = snapshot.levels.len();
        parts.push(match &settings.importance {
            Importance::Expression(_) => "importance function by expression".to_owned(),
            named => format!("{named} importance function"),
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

//! The configurations of the paper's experiment, and the choice among them.

use rand::{Rng as _, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::Row;
use crate::diagnostic::Diagnostic;
use crate::estimate::{Importance, Method, Thresholds};
use crate::job::Settings;

/// Methods that run once, with every choice left to them.
const METHODS: &[Method] = &[Method::Crude, Method::Guided, Method::Branching];

/// Each importance function, and whether the paper also tries it with resampling and with pruning.
const FUNCTIONS: &[(Importance, bool, bool)] = &[
    (Importance::Structure, true, false),
    (Importance::Location, true, false),
    (Importance::Order, false, false),
    (Importance::OrderAge, false, true),
    (Importance::Timed, true, false),
    (Importance::TimedAge, true, true),
];

const SCHEMES: &[(&str, Method, u32)] = &[
    ("fe8", Method::FixedEffort, 8),
    ("fe15", Method::FixedEffort, 15),
    ("restart2", Method::Restart, 2),
    ("restart3", Method::Restart, 3),
];

const SEPARATORS: [char; 2] = ['+', '/'];

/// The seed depends on the name alone, so a configuration draws the same in any selection.
fn row(name: String, function: String, settings: Settings) -> Row {
    let mix = |state: u64, byte| SplitMix64::seed_from_u64(state ^ u64::from(byte)).next_u64();
    let seed = name.bytes().fold(mix(settings.seed, 0), mix) >> 32;
    Row { name, function, settings: Settings { seed, ..settings }, ..Row::default() }
}

/// Every configuration, as a variation of `common`.
pub fn all(common: &Settings) -> Vec<Row> {
    let whole =
        |&method: &Method| row(method.to_string(), method.to_string(), Settings { method, ..common.clone() });
    let mut all: Vec<Row> = METHODS.iter().map(whole).collect();
    for (importance, resamples, prunes) in FUNCTIONS {
        for (resample, prune) in [(false, false), (true, false), (false, true), (true, true)] {
            if resample && !resamples || prune && !prunes {
                continue;
            }
            let suffix = |on, text| if on { text } else { "" };
            let function =
                format!("{importance}{}{}", suffix(resample, "+resample"), suffix(prune, "+prune"));
            all.extend(SCHEMES.iter().map(|&(scheme, method, effort)| {
                let settings = Settings {
                    method,
                    effort: Some(effort),
                    importance: importance.clone(),
                    thresholds: Thresholds::Smc,
                    resample: Some(resample),
                    prune: Some(prune),
                    ..common.clone()
                };
                row(format!("{function}/{scheme}"), function.clone(), settings)
            }));
        }
    }
    all
}

/// Keeps what any of the comma-separated filters in `only` picks, or everything if there is none.
pub fn select(all: Vec<Row>, only: &str) -> Result<Vec<Row>, Diagnostic> {
    let only = only.to_lowercase();
    let filters: Vec<&str> = only.split(',').map(str::trim).filter(|filter| !filter.is_empty()).collect();
    let mut kept = vec![filters.is_empty(); all.len()];
    for filter in filters {
        for index in pick(&all, filter)? {
            kept[index] = true;
        }
    }
    Ok(all.into_iter().zip(kept).filter_map(|(configuration, kept)| kept.then_some(configuration)).collect())
}

/// A whole name picks that configuration. Any other filter picks those that have all its words.
fn pick(all: &[Row], filter: &str) -> Result<Vec<usize>, Diagnostic> {
    if let Some(index) = all.iter().position(|configuration| configuration.name == filter) {
        return Ok(vec![index]);
    }
    let has_all = |&index: &usize| {
        filter
            .split(SEPARATORS)
            .all(|wanted| all[index].name.split(SEPARATORS).any(|word| word == wanted.trim()))
    };
    let picked: Vec<usize> = (0..all.len()).filter(has_all).collect();
    if picked.is_empty() {
        let mut words: Vec<&str> = all.iter().flat_map(|row| row.name.split(SEPARATORS)).collect();
        words.sort_unstable();
        words.dedup();
        return Err(Diagnostic::error(format!("no configuration matches `{filter}`"))
            .hint(format!("names such as `timed-age+prune/fe8` are made of {}", words.join(", "))));
    }
    Ok(picked)
}

//! Seeded rare models whose probabilities are known without simulation.
//!
//! A model is made of independent [`Part`]s, each one way of failing. Each part's rates are tuned
//! until it has the share that the top gives it, so that unlike ways of failing compete. A part's
//! value comes from the exact solver or from a formula, and the model's from those of its parts.

mod automata;
mod draw;
mod free_form;
mod law;
pub mod long_run;
mod markovian;
mod part;
mod quadrature;
mod reference;
mod repair;
mod top;
mod trees;
mod unrepaired;

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use zonesplit::Settings;

use super::Query;
use draw::Draw;
use part::Part;
use reference::Reference;

const VALUES: RangeInclusive<f64> = 3e-16..=3e-4;
const MOST_RELATIVE_ERROR: f64 = 0.005;

pub struct Case {
    pub text: String,
    /// The query, and otherwise the defaults.
    pub settings: Settings,
    pub value: f64,
    /// A bound on the error of `value`.
    pub error: f64,
    /// Short labels for what the model holds.
    pub kinds: BTreeSet<&'static str>,
}

/// The same case on every platform.
pub fn generate(index: u64) -> Case {
    let draw = &mut Draw::new(index);
    // The family is drawn once, so that those with more refusals keep their share.
    let family: fn(&mut Draw, Query, f64) -> Option<Case> = match draw.count(1..=32) {
        1..=19 => trees::modular,
        20..=25 => trees::entangled,
        26..=28 => trees::free_form,
        29..=30 => automata::units,
        31 => automata::coupled,
        _ => automata::queues,
    };
    loop {
        let time = draw.pick(&[1.0, 24.0, 100.0, 1000.0, 8760.0, 1e5]);
        let query = if draw.chance(0.25) { Query::At(time) } else { Query::Within(time) };
        let target = draw.magnitude(1e-15, 1e-4);
        let is_fit = |it: &Case| VALUES.contains(&it.value) && it.error < MOST_RELATIVE_ERROR * it.value;
        if let Some(case) = family(draw, query, target).filter(is_fit) {
            return case;
        }
    }
}

/// One model for each formula, with a probability near `target`: for checks against Monte Carlo.
/// First-order formulas are rougher there, so the caller says what error it can use.
pub fn formulas(seed: u64, target: f64, relative_error: f64) -> Vec<Case> {
    let (draw, query) = (&mut Draw::new(seed), Query::Within(100.0));
    let alone = |&kind| loop {
        let part = Part::new(kind, 0, query, draw).tuned_within(target, relative_error);
        // Stronger parts fail and are repaired so often that plain runs are slow.
        if let Some(part) = part.filter(|it| it.strength < 0.1) {
            break Case::new(part.text(), Some(query), part.reference, part.kinds);
        }
    };
    repair::FORMULAS
        .iter()
        .chain(&automata::FORMULAS)
        .chain([&unrepaired::NARROW_WINDOW])
        .map(alone)
        .collect()
}

impl Case {
    fn new(text: String, query: Option<Query>, known: Reference, mut kinds: BTreeSet<&'static str>) -> Self {
        kinds.insert(match query {
            Some(Query::Within(_)) => "within",
            Some(Query::At(_)) => "at",
            None => "unbounded",
        });
        Self { text, settings: reference::settings(query), value: known.value, error: known.error, kinds }
    }

    pub fn labels(&self) -> String {
        Vec::from_iter(self.kinds.iter().copied()).join(" ")
    }
}

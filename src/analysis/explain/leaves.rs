//! The leaves of the top's diagram that have a closed form: basic events, and the competitors of races.

use super::breakdown::{Breakdown, Response};
use super::differences::improvement;
use super::tuning::EXACT_STEP;
use crate::decompose::{Leaf, Rates};
use crate::dist::Law;
use crate::exact::{Probability, closed_form};
use crate::model::{BasicEvent, Duration, Dynamics, Outline};

/// The slope of `value` in the logarithm of its factor.
pub fn slope(value: impl Fn(f64) -> f64) -> f64 {
    let step = EXACT_STEP / 100.0;
    (value(libm::exp(step)) - value(libm::exp(-step))) / (2.0 * step)
}

/// An event that has broken by `time`. Its repair does not matter.
pub fn of_event(event: BasicEvent, time: f64, points: usize) -> Breakdown {
    let value = |factor| {
        closed_form(&Leaf::Broken(BasicEvent { life: event.life.scaled(factor), ..event }), time)
            .middle()
            .value
    };
    let solved =
        |slope, change| Response::Solved { slopes: vec![slope; points], changes: Some(vec![change; points]) };
    let life = (!event.life.never_fires())
        .then(|| solved(slope(value), value(improvement(Duration::Life)) - value(1.0)));
    let responses = vec![[life, event.repair.map(|_| solved(0.0, 0.0))]];
    Breakdown { responses, ..Breakdown::of_alternatives(&[1.0]) }
}

/// The basic events of a race's competitor, each with its rate.
pub fn entrants(outline: &Outline, dynamics: &Dynamics, competitor: usize) -> Vec<(usize, f64)> {
    let rate = |&node: &usize| match dynamics.nodes[node].event?.life {
        Law::Exponential { rate } => Some((node, rate)),
        _ => None,
    };
    [competitor].iter().chain(&outline.nodes[competitor].inputs).filter_map(rate).collect()
}

/// The leaf at `place` of a race, where the competitor at `changed` has `more` to its rate.
pub fn in_race(mut rates: Rates, place: usize, (changed, more): (usize, f64), time: f64) -> Probability {
    rates.total += more;
    rates.own += if changed == place { more } else { 0.0 };
    rates.later += if changed > place { more } else { 0.0 };
    closed_form(&Leaf::Race(rates), time).middle()
}

/// That a competitor wins, whatever those listed before it do.
pub fn wins(Rates { own, total, .. }: Rates, time: f64) -> f64 {
    if own == 0.0 { 0.0 } else { own / total * Probability::from_hazard(total * time).value }
}

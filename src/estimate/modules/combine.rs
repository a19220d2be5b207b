//! The top's estimate, from those of its simulated modules.

use super::Simulated;
use crate::exact::Combination;
use crate::stats::{Estimate, Interval};
use crate::work::{self, WorkCounter};

pub struct Combined {
    /// Its interval is withheld for the reason of the first module that has none.
    pub estimate: Estimate,
    /// By simulated module: its share of the top's half-width, if it has an interval.
    pub errors: Vec<Option<f64>>,
}

/// The top is linear in each module, so their errors add in squares, weighted by its slopes. Each
/// end of the interval is the top's value where the modules together err that far, each by its share.
pub fn combine(
    combination: &Combination,
    point: usize,
    modules: &[Simulated],
    parts: &[Estimate],
) -> Combined {
    let counter = &mut WorkCounter::default();
    let mut leaves = work::finish(combination.leaves_at(point, counter));
    let place = |index| modules.partition_point(|module| module.index < index);
    let mut top = |shifts: &[f64]| {
        combination.fill(&mut leaves, |index| parts[place(index)].value + shifts[place(index)]);
        (work::finish(combination.diagram.bracket(&leaves, counter)), leaves.clone())
    };
    let (middle, at_estimates) = top(&vec![0.0; parts.len()]);
    let by_module = combination.slopes(&at_estimates);
    let slopes = || modules.iter().map(|module| by_module[module.index]).zip(parts);
    let errors = slopes().map(|(slope, it)| Some(slope.abs() * it.interval.ok()?.half_width())).collect();

    let intervals: Result<Vec<Interval>, _> = parts.iter().map(|part| part.interval).collect();
    let interval = intervals.map(|intervals| {
        let shifts = |sign: f64| {
            let reaches = slopes().zip(&intervals).map(|((slope, part), interval)| {
                let end = if (slope >= 0.0) == (sign > 0.0) { interval.upper } else { interval.lower };
                (end - part.value, (slope * (end - part.value)).abs())
            });
            let norm = reaches.clone().fold(0.0, |norm, (_, error)| libm::hypot(norm, error));
            // A module has no slope while another that it needs has the estimate 0. It then errs in full.
            Vec::from_iter(
                reaches.map(|(reach, error)| if error > 0.0 { reach * (error / norm) } else { reach }),
            )
        };
        let (lower, upper) = (top(&shifts(-1.0)).0.lower.value, top(&shifts(1.0)).0.upper.value);
        Interval { lower: lower.min(middle.lower.value), upper: upper.max(middle.upper.value) }
    });
    Combined { estimate: Estimate { value: middle.middle().value, interval }, errors }
}

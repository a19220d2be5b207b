//! Warnings about numbers that are valid, but look as if they were meant as something else.

use libm::{exp, log, log1p, sqrt};

use super::attributes::{Attributes, Written};
use super::definition::{BasicEvent, Definition};
use crate::diagnostic::Diagnostic;
use crate::dist::{Law, short};
use crate::syntax::{Report, Spanned};

/// Gives each kind of warning once, since a slip of this kind runs through a whole file.
pub fn warn(tree: &Definition, written: &[Written], warnings: &mut Report) {
    for doubt in [repair_as_time, lognormal_in_units, time_between_failures] {
        let found = tree.nodes.iter().zip(written).find_map(|(node, written)| match written {
            Written::BasicEvent(attributes) => doubt(node.event()?, attributes),
            _ => None,
        });
        found.into_iter().for_each(|warning| warnings.push(warning));
    }
}

/// A life of hundreds of units that is repaired within a fraction of one, where the number would be a fit time.
fn repair_as_time(event: &BasicEvent, attributes: &Attributes) -> Option<Diagnostic> {
    let (Spanned { value: rate, span }, life) = (attributes.repair_rate?, event.fail.mean());
    (rate > 1.0 && life.is_finite() && life >= 10.0 * rate.max(10.0)).then(|| {
        let message = format!("`repair` is a rate, so this repair takes {} on average", short(1.0 / rate));
        let (time, mean) = (short(rate), short(1.0 / rate));
        Diagnostic::warning(message)
            .at(span)
            .hint(format!("write `mttr={time}` for that time, or `mttr={mean}` to confirm"))
    })
}

/// A median of over 10¹⁰, a spread of over a factor of 50, or a repair that outlasts the life.
fn lognormal_in_units(event: &BasicEvent, attributes: &Attributes) -> Option<Diagnostic> {
    attributes.laws().find_map(|Spanned { value: law, span }| {
        let Law::LogNormal { mu, sigma } = law else { return None };
        let is_slow_repair = Some(law) == event.repair && mu >= 3.0 && law.mean() > event.fail.mean();
        (mu > 0.0 && (mu > 23.0 || sigma > 4.0 || is_slow_repair)).then(|| {
            let median = Some(exp(mu)).filter(|it| it.is_finite()).map_or(format!("e^{}", short(mu)), short);
            let variance = log1p((sigma / mu) * (sigma / mu));
            let meant = Law::LogNormal { mu: log(mu) - variance / 2.0, sigma: sqrt(variance) };
            let (mean, deviation) = (short(mu), short(sigma));
            Diagnostic::warning(format!(
                "a lognormal's parameters are those of the logarithm, so this median is {median}"
            ))
            .at(span)
            .hint(format!("for a mean of {mean} and a standard deviation of {deviation}, write `{meant}`"))
        })
    })
}

/// Some count the repair as part of the time between failures, which matters if it is over 1% of that.
fn time_between_failures(event: &BasicEvent, attributes: &Attributes) -> Option<Diagnostic> {
    let span = attributes.mtbf?;
    (event.repair?.mean() > 0.01 * event.fail.mean()).then(|| {
        Diagnostic::warning("`mtbf` is read as the mean time up, without the repair")
            .at(span)
            .hint("write `mttf` to confirm that, and subtract the repair time if your figure includes it")
    })
}

//! Parts with repair times of any distribution.
//!
//! Under `within`, each formula is the mean number of failures up to the time T, to first order in the
//! failure rates. What it neglects is bounded by the chance of one failure more during a repair. S is
//! the survival function of a repair time.

use libm::{exp, expm1, pow};

use super::draw::rounded;
use super::law::Law;
use super::part::{Kind, Part};
use super::quadrature::integral;
use super::reference::Reference;

/// For `within`.
pub const FORMULAS: [Kind; 6] = [
    ("battery", battery),
    ("general-queue", queue),
    ("general-overlap", overlap),
    ("general-long-job", long_job),
    ("wear-overlap", wear_overlap),
    ("short-outage", short_outage),
];

/// For `at`, where the exact solver has the value.
pub const RENEWAL: Kind = ("renewal", renewal);

fn any_repair(part: &mut Part) -> Law {
    Law::any(&mut part.draw).with_mean(part.duration(1e-5, 0.02))
}

/// ∫ (T − s) f(s) ds: what takes a time s can begin at any time up to T − s.
fn over_starts(time: f64, density: impl Fn(f64) -> f64) -> f64 {
    integral(time, |length| (time - length) * density(length))
}

/// A supply whose repair may outlast a battery, which is full at the start of each outage.
pub struct Outage {
    pub supply: Law,
    pub repair: Law,
    pub battery: Law,
    pub reference: Reference,
}

impl Outage {
    /// λ E[(T − B) S(B)] for a battery that lasts B.
    pub fn new(part: &mut Part) -> Self {
        let (time, least) = (part.time(), part.duration(1e-4, 0.05));
        let rate = rounded(part.draw.magnitude(1e-5, 2e-3) / least);
        let repair = Law::unbounded(&mut part.draw).with_odds(1.0 / part.strength, least);
        let outlasted = |life: f64| (time - life) * repair.survival(life);
        let (battery, mean) = if part.draw.chance(0.6) {
            (Law::Dirac(least), outlasted(least))
        } else {
            let most = rounded(least * part.draw.magnitude(1.02, 3.0));
            (
                Law::Uniform(least, most),
                integral(most - least, |more| outlasted(least + more)) / (most - least),
            )
        };
        let reference = Reference::of_mean_count(rate * mean, rate * repair.mean());
        Self { supply: Law::Exponential(rate), repair, battery, reference }
    }
}

fn battery(part: &mut Part) -> Option<Reference> {
    let outage = Outage::new(part);
    let inputs = [part.event(outage.supply, Some(outage.repair), ""), part.event(outage.battery, None, "")];
    part.gate("csp", &inputs);
    Some(outage.reference)
}

/// k of n like units with one crew: after one failure, k − 1 more come within its repair.
fn queue(part: &mut Part) -> Option<Reference> {
    let (rate, repair) = (part.rate(), any_repair(part));
    let events = part.repeat(2, 7, |part| part.event(Law::Exponential(rate), Some(repair), ""));
    let needed = part.draw.count(2..=events.len().min(4));
    part.crew(&events);
    part.at_least(needed, &events);

    let (n, k) = (events.len() as f64, needed as f64);
    // n (n − 1) … (n − k + 1) / (k − 2)!
    let orders =
        (0..needed).map(|it| n - it as f64).product::<f64>() / (1..needed - 1).product::<usize>() as f64;
    let last = |s: f64| pow(-expm1(-rate * s), k - 2.0) * exp(-rate * s * (n - k + 1.0));
    let mean = orders * rate * rate * over_starts(part.time(), |s| repair.survival(s) * last(s));
    Some(Reference::of_mean_count(mean, k * n * rate * repair.mean()))
}

/// Any two of some unlike events: the failure-frequency integral, Σ λᵢ (Λ − λᵢ) ∫ (T − s) Sᵢ(s) ds.
/// The first of the two finds a crew free, whether they share one or not.
fn overlap(part: &mut Part) -> Option<Reference> {
    let units = part.repeat(2, 4, |part| (part.rate(), any_repair(part)));
    let events: Vec<_> =
        units.iter().map(|&(rate, repair)| part.event(Law::Exponential(rate), Some(repair), "")).collect();
    part.any_crews();
    part.at_least(2, &events);

    let (time, total) = (part.time(), units.iter().map(|unit| unit.0).sum::<f64>());
    let (mut mean, mut neglected) = (0.0, 0.0);
    for (rate, repair) in units {
        let others = total - rate;
        mean += rate * others * over_starts(time, |s| repair.survival(s) * exp(-others * s));
        neglected += rate * repair.mean();
    }
    Some(Reference::of_mean_count(mean, neglected))
}

/// A pair fails within a repair, or while its crew is at a job of rate ν and length L:
/// 2λ² ∫ (T − s) (S(s) + ν s P(L > s)) ds.
fn long_job(part: &mut Part) -> Option<Reference> {
    let (rate, length) = (part.rate(), Law::any(&mut part.draw).with_mean(part.duration(0.02, 0.5)));
    let away = part.draw.magnitude(1e-5, 8e-4);
    let quick = away * length.mean() * part.draw.magnitude(0.03, 3.0);
    let (job_rate, repair) = (rounded(away / length.mean()), Law::any(&mut part.draw).with_mean(quick));
    part.event(Law::Exponential(job_rate), Some(length), "");
    let pair = part.repeat(2, 2, |part| part.event(Law::Exponential(rate), Some(repair), ""));
    part.crew(&part.repairable.clone());
    part.gate("and", &pair);

    let exposed = |s: f64| repair.survival(s) - job_rate * expm1(-rate * s) / rate * length.survival(s);
    let mean = 2.0 * rate * rate * over_starts(part.time(), |s| exposed(s) * exp(-rate * s));
    Some(Reference::of_mean_count(mean, 3.0 * away + 2.0 * rate * repair.mean()))
}

/// Two Weibull lifetimes end within a fixed repair time d of each other:
/// ∫ f₁(t) (F₂(min(t + d, T)) − F₂(t)) dt, and the converse. Second lifetimes are neglected.
fn wear_overlap(part: &mut Part) -> Option<Reference> {
    let time = part.time();
    let units = [(); 2].map(|()| {
        let (shape, odds) = (part.draw.magnitude(0.6, 12.0), part.strength * part.draw.magnitude(0.3, 3.0));
        (shape, rounded(time * pow(odds, -1.0 / shape)), part.duration(1e-4, 0.1))
    });
    let events =
        units.map(|(shape, scale, d)| part.event(Law::Weibull(shape, scale), Some(Law::Dirac(d)), ""));
    part.gate("and", &events);

    let (mut mean, mut neglected) = (0.0, 0.0);
    for [(shape, scale, repair), (other_shape, other_scale, _)] in [units, [units[1], units[0]]] {
        let (first, second) = (Law::Weibull(shape, scale), Law::Weibull(other_shape, other_scale));
        let density = |t: f64| shape / t * pow(t / scale, shape) * first.survival(t);
        mean += integral(time, |t| density(t) * (second.cdf(time.min(t + repair)) - second.cdf(t)));
        neglected += 2.0 * first.cdf(time);
    }
    Some(Reference::of_mean_count(mean, neglected))
}

/// One certain outage of length d, at a time U: the other event fails during it, or is under repair
/// at its start. λ (d + ∫ S(s) P(U > s) ds).
fn short_outage(part: &mut Part) -> Option<Reference> {
    let (from, width, outage) =
        (part.duration(0.51, 0.7), part.duration(1e-4, 0.2), part.duration(1e-6, 0.01));
    let (start, rate, repair) = (Law::Uniform(from, from + width), part.rate(), any_repair(part));
    let events = [
        part.event(start, Some(Law::Dirac(outage)), ""),
        part.event(Law::Exponential(rate), Some(repair), ""),
    ];
    part.gate("and", &events);
    let exposure = outage + integral(from + width, |s| repair.survival(s) * start.survival(s));
    Some(Reference::of_mean_count(rate * exposure, rate * repair.mean()))
}

/// Events of any distribution, each with a crew of its own.
fn renewal(part: &mut Part) -> Option<Reference> {
    let events = part.repeat(1, 3, |part| {
        let (life, repair) = (part.life(), Law::any(&mut part.draw).with_mean(part.duration(2e-3, 0.3)));
        part.event(life, Some(repair), "")
    });
    let needed = part.draw.count(events.len().min(2)..=events.len());
    part.at_least(needed, &events);
    None
}

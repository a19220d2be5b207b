//! The normal law clamped at 0: a value below 0 makes the timer fire at once.
//!
//! "At once" is within an [`instant`], at a constant hazard rate, and from then on the distribution
//! function is the normal one. So the law has a density, two timers never tie, and hazards can be scaled
//! and conditioned on as for any other. FIG too keeps such a value above 0, at 1e-6.

use std::f64::consts::TAU;

use libm::{exp, sqrt};

use super::special::{from_ln_normal_tail, ln_normal_tail};

/// Too short to show in a result, and long enough to be added to the time of a long run.
pub fn instant(sd: f64) -> f64 {
    1e-6 * sd
}

pub fn hazard(mean: f64, sd: f64, x: f64) -> f64 {
    let end = x.max(instant(sd));
    -ln_normal_tail((end - mean) / sd) * (x / end)
}

pub fn at_hazard(mean: f64, sd: f64, wanted: f64) -> f64 {
    let early = hazard(mean, sd, instant(sd));
    if wanted < early {
        return instant(sd) * wanted / early;
    }
    (mean + sd * from_ln_normal_tail(-wanted)).max(if early > 0.0 { instant(sd) } else { 0.0 })
}

/// The value for a standard normal `z`.
pub fn at_deviate(mean: f64, sd: f64, z: f64) -> f64 {
    let value = mean + sd * z;
    if value >= instant(sd) { value } else { at_hazard(mean, sd, -ln_normal_tail(z)) }
}

pub fn density(mean: f64, sd: f64, x: f64) -> f64 {
    if x < instant(sd) {
        let rate = hazard(mean, sd, instant(sd)) / instant(sd);
        return rate * exp(-rate * x);
    }
    let z = (x - mean) / sd;
    exp(-z * z / 2.0) / (sd * sqrt(TAU))
}

pub fn mean(mean: f64, sd: f64) -> f64 {
    let (early, cut) = (hazard(mean, sd, instant(sd)), (instant(sd) - mean) / sd);
    let within = if early > 0.0 { -libm::expm1(-early) / early } else { 1.0 };
    instant(sd) * within + sd * (exp(-cut * cut / 2.0) / sqrt(TAU) - cut * exp(-early))
}

#[cfg(test)]
mod tests {
    use crate::dist::{Law, Purpose, Sampler, Streams};

    /// Φ(−1/2) and Φ(1), and the mean of max(0, X) for X normal with mean 1 and deviation 2.
    const AT_ONCE: f64 = 0.3085375387259869;
    const BY_THREE: f64 = 0.8413447460685429;
    const MEAN: f64 = 1.395593114802612;

    const LAW: Law = Law::ClampedNormal { mean: 1.0, sd: 2.0 };

    #[test]
    fn the_mass_below_zero_comes_at_once() {
        assert_eq!(Law::named("normal", &[1.0, 2.0]).unwrap().clamped(), LAW);
        assert!((LAW.tails(2e-6).0 / AT_ONCE - 1.0).abs() < 2e-6);
        assert!((LAW.tails(3.0).0 / BY_THREE - 1.0).abs() < 1e-14);
        assert!((LAW.mean() / MEAN - 1.0).abs() < 1e-6);
        for x in [1e-9, 1e-6, 0.01, 3.0, 20.0] {
            assert!((LAW.at_hazard(LAW.hazard(x)) / x - 1.0).abs() < 1e-6, "{x}");
            let mass = LAW.tails(x * 0.9999).1 - LAW.tails(x * 1.0001).1;
            assert!((mass / (2e-4 * x * LAW.density(x)) - 1.0).abs() < 1e-4, "{x}");
        }
    }

    #[test]
    fn draws_follow_the_distribution_function() {
        let (sampler, mut rng) = (Sampler::new(LAW, 10.0), Streams::new(1, Purpose::Estimate).get(0));
        let draws: Vec<f64> = (0..100_000).map(|_| sampler.draw(&mut rng)).collect();
        for (x, expected) in [(1e-6, 1.0 - (1.0 - AT_ONCE).sqrt()), (2e-6, AT_ONCE), (3.0, BY_THREE)] {
            let share = draws.iter().filter(|&&it| it <= x).count() as f64 / 1e5;
            assert!((share / expected - 1.0).abs() < 0.03, "{x}: {share}");
        }
    }
}

//! Distribution functions as the cumulative hazard H(x) = −ln P(X > x).
//!
//! H holds both tails without cancellation: it is the cdf where that is tiny, and conditioning on
//! the time already run is a subtraction.

use libm::{exp, expm1, lgamma, log, log1p, pow};

use super::special::{from_ln_normal_tail, ln_gamma_tail, ln_normal_tail};
use super::{Law, clamped};
use crate::work::Work;

impl Law {
    /// H(x).
    pub fn hazard(&self, x: f64) -> f64 {
        let (low, high) = self.support();
        if x >= high {
            return f64::INFINITY;
        }
        if x <= low {
            return 0.0;
        }
        match *self {
            Law::Exponential { rate } => rate * x,
            Law::Shifted { by, rest } => rest.law().hazard(x - by),
            Law::Uniform { .. } | Law::Dirac { .. } => -log1p((low - x) / (high - low)),
            Law::Normal { mean, sd } => ln_normal_tail(-mean / sd) - ln_normal_tail((x - mean) / sd),
            Law::ClampedNormal { mean, sd } => clamped::hazard(mean, sd, x),
            Law::LogNormal { mu, sigma } => -ln_normal_tail((log(x) - mu) / sigma),
            Law::Weibull { shape, scale } => pow(x / scale, shape),
            Law::Gamma { shape, scale } => -ln_gamma_tail(shape, x / scale),
            Law::HyperExponential { p, first, second } => {
                let (slow, fast, p_fast) = by_speed(p, first, second);
                slow * x - log1p(p_fast * expm1((slow - fast) * x))
            }
        }
    }

    /// The x with H(x) = `hazard`: the quantile of 1 − exp(−`hazard`).
    pub fn at_hazard(&self, hazard: f64) -> f64 {
        match *self {
            Law::Exponential { rate } => hazard / rate,
            Law::Uniform { low, high } => low - (high - low) * expm1(-hazard),
            Law::Normal { mean, sd } => {
                (mean + sd * from_ln_normal_tail(ln_normal_tail(-mean / sd) - hazard)).max(0.0)
            }
            Law::ClampedNormal { mean, sd } => clamped::at_hazard(mean, sd, hazard),
            Law::LogNormal { mu, sigma } => exp(mu + sigma * from_ln_normal_tail(-hazard)),
            Law::Weibull { shape, scale } => scale * pow(hazard, 1.0 / shape),
            Law::Dirac { at } => at,
            Law::Shifted { by, rest } => by + rest.law().at_hazard(hazard),
            Law::Gamma { shape, scale } => {
                let ln_front = lgamma(shape);
                let small = exp((log(hazard * shape) + ln_front) / shape);
                let guess = if hazard < 1.0 { small } else { shape + hazard };
                self.solve(hazard, guess * scale, |x| {
                    (shape - 1.0) * log(x / scale) - x / scale - ln_front - log(scale)
                })
            }
            Law::HyperExponential { p, first, second } => {
                let (slow, fast, p_fast) = by_speed(p, first, second);
                self.solve(hazard, hazard / fast, |x| {
                    log((1.0 - p_fast) * slow + p_fast * fast * exp((slow - fast) * x)) - slow * x
                })
            }
        }
    }

    /// The work of [`Self::hazard`].
    pub fn hazard_work(&self) -> Work {
        if let Law::Gamma { .. } = self.unshifted() { 150 } else { 50 }
    }

    /// The work of [`Self::at_hazard`], which for some laws solves an equation.
    pub fn quantile_work(&self) -> Work {
        match self.unshifted() {
            Law::Gamma { .. } | Law::HyperExponential { .. } => 5 * (self.hazard_work() + 70),
            _ => 100,
        }
    }

    /// Newton's method on ln H against ln x, which is nearly linear, kept inside a bracket.
    fn solve(&self, hazard: f64, guess: f64, ln_density: impl Fn(f64) -> f64) -> f64 {
        if hazard == 0.0 || hazard == f64::INFINITY {
            return hazard;
        }
        let (mut below, mut above, mut x) = (0.0, f64::INFINITY, guess.max(f64::MIN_POSITIVE));
        for _ in 0..200 {
            let here = self.hazard(x);
            *(if here < hazard { &mut below } else { &mut above }) = x;
            let slope = x * exp(ln_density(x) + here) / here;
            let next = x * exp((log(hazard / here) / slope).clamp(-5.0, 5.0));
            if (next - x).abs() <= 1e-11 * x {
                return next;
            }
            x = if below < next && next < above { next } else { (2.0 * x).min((below + above) / 2.0) };
        }
        x
    }
}

/// The slower rate, the faster one, and the chance of the faster one.
fn by_speed(p: f64, first: f64, second: f64) -> (f64, f64, f64) {
    match p {
        0.0 => (second, second, 0.0),
        1.0 => (first, first, 0.0),
        _ if first < second => (first, second, 1.0 - p),
        _ => (second, first, p),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn law(name: &str, arguments: &[f64]) -> Law {
        Law::named(name, arguments).unwrap()
    }

    #[test]
    fn hazards_match_closed_forms_in_both_tails() {
        let cases = [
            (law("uniform", &[2.0, 6.0]), 5.0, log(4.0)),
            (law("normal", &[0.0, 1.0]), 1.959963984540054, -log(0.05)),
            (law("normal", &[500.0, 50.0]), 250.0, 2.866516129637636e-7),
            (law("lognormal", &[0.0, 1.0]), exp(10.0), -log(7.619853024160527e-24)),
            (law("rayleigh", &[3.0]), 6.0, 2.0),
            (law("erlang", &[2.0, 1.0]), 1e-6, 1e-12 / 2.0 - 1e-18 / 3.0),
            (law("erlang", &[3.0, 2.0]), 400.0, 800.0 - log(1.0 + 800.0 + 320_000.0)),
            (law("gamma", &[0.5, 2.0]), 3.841458820694124, -log(0.05)),
            (law("hyperexponential2", &[0.25, 1.0, 3.0]), 2.0, -log(0.25 * exp(-2.0) + 0.75 * exp(-6.0))),
        ];
        for (law, x, expected) in cases {
            assert!((law.hazard(x) / expected - 1.0).abs() < 1e-8, "{law:?}: {}", law.hazard(x));
        }
    }

    #[test]
    fn quantiles_invert_hazards() {
        let laws = [
            law("normal", &[500.0, 50.0]),
            law("lognormal", &[2.0, 0.5]),
            law("weibull", &[0.7, 60.0]),
            law("gamma", &[0.3, 5.0]),
            law("gamma", &[2.5, 5.0]),
            law("erlang", &[400.0, 5.0]),
            law("hyperexponential2", &[0.01, 1e-3, 30.0]),
        ];
        for law in laws {
            for hazard in [1e-14, 1e-6, 0.01, 0.5, 1.0, 4.0, 40.0, 600.0] {
                let back = law.hazard(law.at_hazard(hazard));
                assert!((back / hazard - 1.0).abs() < 1e-6, "{law:?} at {hazard}: {back}");
            }
        }
    }
}

//! Densities, and the chances of having fired and of not having fired.

use std::f64::consts::TAU;

use libm::{exp, expm1, lgamma, log, pow, sqrt};

use super::special::ln_normal_tail;
use super::{Law, clamped};

impl Law {
    /// The density at `x` > 0. A fixed time has none, and gives 0.
    pub fn density(&self, x: f64) -> f64 {
        match *self {
            Law::Exponential { rate } => rate * exp(-rate * x),
            Law::Uniform { low, high } if (low..high).contains(&x) => 1.0 / (high - low),
            Law::Shifted { by, rest } if x > by => rest.law().density(x - by),
            Law::Uniform { .. } | Law::Dirac { .. } | Law::Shifted { .. } => 0.0,
            Law::Normal { mean, sd } => {
                let z = (x - mean) / sd;
                exp(-z * z / 2.0 - ln_normal_tail(-mean / sd)) / (sd * sqrt(TAU))
            }
            Law::ClampedNormal { mean, sd } => clamped::density(mean, sd, x),
            Law::LogNormal { mu, sigma } => {
                let z = (log(x) - mu) / sigma;
                exp(-z * z / 2.0) / (x * sigma * sqrt(TAU))
            }
            Law::Weibull { shape, scale } => {
                let hazard = pow(x / scale, shape).min(f64::MAX);
                hazard * exp(-hazard) * shape / x
            }
            Law::Gamma { shape, scale } => exp(shape * log(x / scale) - x / scale - lgamma(shape)) / x,
            Law::HyperExponential { p, first, second } => {
                p * first * exp(-first * x) + (1.0 - p) * second * exp(-second * x)
            }
        }
    }

    /// P(X ≤ `x`) and P(X > `x`), each accurate relative to itself.
    pub fn tails(&self, x: f64) -> (f64, f64) {
        match *self {
            Law::Uniform { low, high } => {
                let x = x.clamp(low, high);
                ((x - low) / (high - low), (high - x) / (high - low))
            }
            // Here the hazard is a difference of near-equal numbers, and the density is so flat that
            // three Gauss points integrate it to rounding error.
            Law::Normal { mean, sd } if x * mean.abs().max(sd) < 0.03 * sd * sd => {
                let at = |node: f64| self.density(x * (1.0 + node) / 2.0);
                let below = x * (8.0 * at(0.0) + 5.0 * (at(-sqrt(0.6)) + at(sqrt(0.6)))) / 18.0;
                (below, 1.0 - below)
            }
            Law::HyperExponential { p, first, second } => {
                let mixed = |f: fn(f64) -> f64| p * f(-first * x) + (1.0 - p) * f(-second * x);
                (-mixed(expm1), mixed(exp))
            }
            Law::Shifted { by, rest } if x > by => rest.law().tails(x - by),
            _ => {
                let hazard = self.hazard(x);
                (-expm1(-hazard), exp(-hazard))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn densities_are_the_slopes_of_both_tails() {
        let laws = [
            ("exponential", vec![0.3]),
            ("uniform", vec![0.0, 7.0]),
            ("normal", vec![1.0, 2.0]),
            ("normal", vec![-8.0, 2.0]),
            ("lognormal", vec![1.0, 1.6]),
            ("weibull", vec![0.7, 4.0]),
            ("gamma", vec![2.5, 3.0]),
            ("hyperexponential2", vec![0.2, 0.1, 2.0]),
        ];
        for (name, arguments) in laws {
            let law = Law::named(name, &arguments).unwrap();
            for x in [1e-12, 0.01, 0.5, 6.0] {
                let step = 1e-5 * x;
                let (before, after) = (law.tails(x - step), law.tails(x + step));
                let mass = if before.0 < 0.5 { after.0 - before.0 } else { before.1 - after.1 };
                assert!((mass / (2.0 * step * law.density(x)) - 1.0).abs() < 1e-7, "{law:?} at {x}");
            }
        }
    }
}

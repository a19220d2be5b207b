//! The means of the distributions.

use libm::{exp, lgamma};

use super::special::ln_normal_tail;
use super::{Law, clamped};

impl Law {
    /// Infinite for one that never fires.
    pub fn mean(&self) -> f64 {
        match *self {
            Law::Exponential { rate } => 1.0 / rate,
            Law::Uniform { low, high } => (low + high) / 2.0,
            Law::Normal { mean, sd } => {
                let cut = -mean / sd;
                mean + sd * exp(-cut * cut / 2.0 - ln_normal_tail(cut)) / std::f64::consts::TAU.sqrt()
            }
            Law::ClampedNormal { mean, sd } => clamped::mean(mean, sd),
            Law::LogNormal { mu, sigma } => exp(mu + sigma * sigma / 2.0),
            Law::Weibull { shape, scale } => scale * exp(lgamma(1.0 + 1.0 / shape)),
            Law::Gamma { shape, scale } => shape * scale,
            Law::HyperExponential { p, first, second } => p / first + (1.0 - p) / second,
            Law::Dirac { at } => at,
            Law::Shifted { by, rest } => by + rest.law().mean(),
        }
    }
}

#[test]
fn a_mean_is_the_integral_of_the_survival_function() {
    let laws: [(&str, &[f64]); 7] = [
        ("uniform", &[2.0, 6.0]),
        ("normal", &[1.0, 2.0]),
        ("normal", &[-3.0, 1.0]),
        ("lognormal", &[0.5, 0.6]),
        ("weibull", &[1.7, 3.0]),
        ("gamma", &[2.5, 2.0]),
        ("hyperexponential2", &[0.2, 0.5, 3.0]),
    ];
    for law in laws.map(|(name, arguments)| Law::named(name, arguments).unwrap()) {
        let step = law.at_hazard(25.0) / 20_000.0;
        let integral: f64 = (0..20_000).map(|at| step * exp(-law.hazard((f64::from(at) + 0.5) * step))).sum();
        assert!((integral / law.mean() - 1.0).abs() < 1e-5, "{law}: {integral}");
    }
}

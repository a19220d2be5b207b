//! Distributions that start late: a fixed time, and then a random one.

use super::Law;

/// The random part of a [`Law::Shifted`]: a law whose values run from 0 to infinity. A law cannot hold
/// another and be `Copy`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unshifted {
    Exponential(f64),
    Normal(f64, f64),
    ClampedNormal(f64, f64),
    LogNormal(f64, f64),
    Weibull(f64, f64),
    Gamma(f64, f64),
    HyperExponential(f64, f64, f64),
}

impl Unshifted {
    pub fn law(self) -> Law {
        match self {
            Self::Exponential(rate) => Law::Exponential { rate },
            Self::Normal(mean, sd) => Law::Normal { mean, sd },
            Self::ClampedNormal(mean, sd) => Law::ClampedNormal { mean, sd },
            Self::LogNormal(mu, sigma) => Law::LogNormal { mu, sigma },
            Self::Weibull(shape, scale) => Law::Weibull { shape, scale },
            Self::Gamma(shape, scale) => Law::Gamma { shape, scale },
            Self::HyperExponential(p, first, second) => Law::HyperExponential { p, first, second },
        }
    }
}

impl Law {
    /// The same distribution with `by` ≥ 0 added to every value.
    pub fn shifted(self, by: f64) -> Law {
        let rest = match self {
            _ if by == 0.0 || self.never_fires() => return self,
            Law::Uniform { low, high } if low + by < high + by => {
                return Law::Uniform { low: low + by, high: high + by };
            }
            Law::Uniform { low: at, .. } | Law::Dirac { at } => return Law::Dirac { at: at + by },
            Law::Shifted { by: earlier, rest } => return Law::Shifted { by: earlier + by, rest },
            Law::Exponential { rate } => Unshifted::Exponential(rate),
            Law::Normal { mean, sd } => Unshifted::Normal(mean, sd),
            Law::ClampedNormal { mean, sd } => Unshifted::ClampedNormal(mean, sd),
            Law::LogNormal { mu, sigma } => Unshifted::LogNormal(mu, sigma),
            Law::Weibull { shape, scale } => Unshifted::Weibull(shape, scale),
            Law::Gamma { shape, scale } => Unshifted::Gamma(shape, scale),
            Law::HyperExponential { p, first, second } => Unshifted::HyperExponential(p, first, second),
        };
        Law::Shifted { by, rest }
    }

    /// What is left of a [`Law::Shifted`] without its shift. Any other law stays as it is.
    pub fn unshifted(self) -> Law {
        if let Law::Shifted { rest, .. } = self { rest.law() } else { self }
    }
}

#[test]
fn a_shift_moves_every_function_of_a_law() {
    let laws: [(&str, &[f64]); 7] = [
        ("exponential", &[0.3]),
        ("uniform", &[0.0, 6.0]),
        ("normal", &[1.0, 2.0]),
        ("lognormal", &[0.5, 0.6]),
        ("weibull", &[0.7, 3.0]),
        ("gamma", &[2.5, 2.0]),
        ("hyperexponential2", &[0.2, 0.5, 3.0]),
    ];
    for law in laws.map(|(name, arguments)| Law::named(name, arguments).unwrap()) {
        let late = law.shifted(4.0);
        assert_eq!((late.hazard(3.0), late.density(3.0), late.tails(4.0)), (0.0, 0.0, (0.0, 1.0)));
        for (found, expected) in [
            (late.hazard(6.0), law.hazard(2.0)),
            (late.density(6.0), law.density(2.0)),
            (late.tails(6.0).0, law.tails(2.0).0),
            (late.at_hazard(1.0), 4.0 + law.at_hazard(1.0)),
            (late.mean(), 4.0 + law.mean()),
            (late.scaled(10.0).hazard(60.0), law.hazard(2.0)),
        ] {
            assert!((found / expected - 1.0).abs() < 1e-12, "{late}: {found}, not {expected}");
        }
    }
}

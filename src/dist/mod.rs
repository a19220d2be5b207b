//! The probability distributions of timers.

mod clamped;
mod density;
mod hazard;
mod mean;
mod sample;
mod score;
mod shift;
mod sobol;
mod special;
mod stream;

use std::fmt;

pub use sample::{Sampler, exponential};
use shift::Unshifted;
pub use sobol::{Draws, PointSets, SET_SIZE};
pub use special::normal_quantile;
pub use stream::{Purpose, Rng, Streams, pick, pick_at, unit};

/// The distribution of a timer's value. Build one with [`Law::named`], which checks the parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Law {
    /// Rate 0 never fires.
    Exponential {
        rate: f64,
    },
    Uniform {
        low: f64,
        high: f64,
    },
    /// Truncated at 0.
    Normal {
        mean: f64,
        sd: f64,
    },
    /// A value below 0 comes at once. Build one with [`Law::clamped`].
    ClampedNormal {
        mean: f64,
        sd: f64,
    },
    LogNormal {
        mu: f64,
        sigma: f64,
    },
    Weibull {
        shape: f64,
        scale: f64,
    },
    Gamma {
        shape: f64,
        scale: f64,
    },
    /// `first` is the rate with probability `p`, and `second` otherwise.
    HyperExponential {
        p: f64,
        first: f64,
        second: f64,
    },
    Dirac {
        at: f64,
    },
    /// Built by [`Law::shifted`].
    Shifted {
        by: f64,
        rest: Unshifted,
    },
}

/// Each distribution as it is written, with its parameters.
const SIGNATURES: [(&str, &[&str]); 10] = [
    ("exponential", &["rate"]),
    ("uniform", &["low", "high"]),
    ("normal", &["mean", "sd"]),
    ("lognormal", &["mu", "sigma"]),
    ("weibull", &["shape", "scale"]),
    ("rayleigh", &["sigma"]),
    ("gamma", &["shape", "scale"]),
    ("erlang", &["k", "rate"]),
    ("hyperexponential2", &["p", "rate1", "rate2"]),
    ("dirac", &["t"]),
];

pub fn names() -> [&'static str; 10] {
    SIGNATURES.map(|(name, _)| name)
}

/// The full name and the parameters, for a name or its abbreviation, in any letter case.
pub fn signature(name: &str) -> Option<(&'static str, &'static [&'static str])> {
    let name = name.to_ascii_lowercase();
    let abbreviated = ["exp", "uni", "dir"].contains(&name.as_str());
    SIGNATURES.iter().copied().find(|(full, _)| *full == name || abbreviated && full.starts_with(&name))
}

impl Law {
    pub const NEVER: Law = Law::Exponential { rate: 0.0 };

    /// The distribution written `name(arguments)`, or what is wrong with it.
    pub fn named(name: &str, arguments: &[f64]) -> Result<Law, String> {
        let (name, parameters) = signature(name).ok_or_else(|| format!("unknown distribution `{name}`"))?;
        if arguments.len() != parameters.len() {
            let (count, list) = (parameters.len(), parameters.join(", "));
            let noun = if count == 1 { "number" } else { "numbers" };
            return Err(format!("`{name}({list})` takes {count} {noun}, not {}", arguments.len()));
        }
        let checked = |index: usize, holds: fn(f64) -> bool, rule: &str| {
            let value = arguments[index];
            let rule = if value.is_finite() { rule } else { "finite" };
            (value.is_finite() && holds(value))
                .then_some(value + 0.0) // turns -0 into 0
                .ok_or_else(|| format!("`{}` of `{name}` must be {rule}, not {value}", parameters[index]))
        };
        let any = |index| checked(index, |_| true, "");
        let positive = |index| checked(index, |x| x > 0.0, "above 0");
        let not_negative = |index| checked(index, |x| x >= 0.0, "0 or more");
        Ok(match name {
            "exponential" => Law::Exponential { rate: not_negative(0)? },
            "uniform" => match (not_negative(0)?, not_negative(1)?) {
                (low, high) if low < high => Law::Uniform { low, high },
                (low, high) if low == high => Law::Dirac { at: low },
                (low, high) => return Err(format!("`low` of `uniform` is above `high`: {low} > {high}")),
            },
            "normal" => match (any(0)?, positive(1)?) {
                (mean, sd) if mean >= -30.0 * sd => Law::Normal { mean, sd },
                (mean, sd) => return Err(format!("`normal({mean}, {sd})` has next to no mass above 0")),
            },
            "lognormal" => Law::LogNormal { mu: any(0)?, sigma: positive(1)? },
            "weibull" => Law::Weibull { shape: positive(0)?, scale: positive(1)? },
            "rayleigh" => Law::Weibull { shape: 2.0, scale: positive(0)? * std::f64::consts::SQRT_2 },
            "gamma" => Law::Gamma { shape: positive(0)?, scale: positive(1)? },
            "erlang" => Law::Gamma {
                shape: checked(0, |k| k >= 1.0 && k.fract() == 0.0, "a whole number from 1")?,
                scale: 1.0 / positive(1)?,
            },
            "hyperexponential2" => Law::HyperExponential {
                p: checked(0, |p| (0.0..=1.0).contains(&p), "between 0 and 1")?,
                first: positive(1)?,
                second: positive(2)?,
            },
            _ => Law::Dirac { at: not_negative(0)? },
        })
    }

    /// As [`Self::named`], in Modest and JANI. There `Gamma` takes a rate, and a delay below 0 is over at once.
    pub fn in_modest(name: &str, arguments: &[f64]) -> Result<Law, String> {
        match Law::named(name, arguments) {
            Ok(Law::Gamma { shape, scale: rate }) if name.eq_ignore_ascii_case("gamma") => {
                Law::named(name, &[shape, 1.0 / rate])
            }
            Err(message) if name.eq_ignore_ascii_case("gamma") => Err(message.replace("scale", "rate")),
            law => law.map(Law::clamped),
        }
    }

    /// As FIG reads it: a normal law is clamped at 0, not truncated. Other laws stay as they are.
    pub fn clamped(self) -> Law {
        match self.unshifted() {
            Law::Normal { mean, sd } => Law::ClampedNormal { mean, sd }.shifted(self.support().0),
            _ => self,
        }
    }

    /// For a law with values that come at once: the time by which they have, where its density jumps.
    pub fn instant(&self) -> Option<f64> {
        let Law::ClampedNormal { sd, .. } = self.unshifted() else { return None };
        Some(self.support().0 + clamped::instant(sd))
    }

    /// The least and the greatest value; the greatest may be infinite.
    pub fn support(&self) -> (f64, f64) {
        match *self {
            Law::Uniform { low, high } => (low, high),
            Law::Dirac { at } => (at, at),
            Law::Shifted { by, .. } => (by, f64::INFINITY),
            _ => (0.0, f64::INFINITY),
        }
    }

    /// The same distribution with every value multiplied by `factor`. Ends of the support that
    /// come within rounding error of a whole number land on it.
    pub fn scaled(&self, factor: f64) -> Law {
        let end = |x: f64| snapped(x * factor);
        match *self {
            Law::Exponential { rate } => Law::Exponential { rate: rate / factor },
            Law::Uniform { low, high } => Law::Uniform { low: end(low), high: end(high) },
            Law::Normal { mean, sd } => Law::Normal { mean: mean * factor, sd: sd * factor },
            Law::ClampedNormal { mean, sd } => Law::ClampedNormal { mean: mean * factor, sd: sd * factor },
            Law::LogNormal { mu, sigma } => Law::LogNormal { mu: mu + libm::log(factor), sigma },
            Law::Weibull { shape, scale } => Law::Weibull { shape, scale: scale * factor },
            Law::Gamma { shape, scale } => Law::Gamma { shape, scale: scale * factor },
            Law::HyperExponential { p, first, second } => {
                Law::HyperExponential { p, first: first / factor, second: second / factor }
            }
            Law::Dirac { at } => Law::Dirac { at: end(at) },
            Law::Shifted { by, rest } => rest.law().scaled(factor).shifted(end(by)),
        }
    }

    /// Whether it is far likelier to last very long than an exponential timer is.
    pub fn has_heavy_tail(&self) -> bool {
        match self.unshifted() {
            Law::LogNormal { .. } | Law::HyperExponential { .. } => true,
            Law::Weibull { shape, .. } | Law::Gamma { shape, .. } => shape < 1.0,
            _ => false,
        }
    }

    /// Whether a timer with this distribution never expires. Models do not start such a timer.
    pub fn never_fires(&self) -> bool {
        *self == Law::NEVER
    }
}

/// As it could be written in a model.
impl fmt::Display for Law {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (name, parameters) = match *self {
            Law::Exponential { rate } => ("exponential", vec![rate]),
            Law::Uniform { low, high } => ("uniform", vec![low, high]),
            Law::Normal { mean, sd } | Law::ClampedNormal { mean, sd } => ("normal", vec![mean, sd]),
            Law::LogNormal { mu, sigma } => ("lognormal", vec![mu, sigma]),
            Law::Weibull { shape, scale } => ("weibull", vec![shape, scale]),
            Law::Gamma { shape, scale } => ("gamma", vec![shape, scale]),
            Law::HyperExponential { p, first, second } => ("hyperexponential2", vec![p, first, second]),
            Law::Dirac { at } => ("dirac", vec![at]),
            Law::Shifted { by, rest } => return write!(f, "{} shift={}", rest.law(), short(by)),
        };
        write!(f, "{name}({})", parameters.into_iter().map(short).collect::<Vec<_>>().join(", "))
    }
}

/// With six digits at most.
pub fn short(x: f64) -> String {
    let rounded: f64 = format!("{x:.5e}").parse().unwrap_or(x);
    if x == 0.0 || (1e-3..1e7).contains(&x.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

/// The whole number that `x` misses only by rounding error, or else `x`.
pub fn snapped(x: f64) -> f64 {
    if (x - x.round()).abs() <= 4.0 * f64::EPSILON * x.abs() { x.round() } else { x }
}

//! Distributions of lifetimes and repair times. Shares no code with the simulator.

use std::f64::consts::SQRT_2;
use std::fmt;

use libm::{erfc, exp, expm1, lgamma, log, pow, sqrt, tgamma};

use super::draw::{Draw, rounded};

/// The parameters are those of the modelling languages.
#[derive(Clone, Copy)]
pub enum Law {
    Exponential(f64),
    Erlang(usize, f64),
    Hyperexponential(f64, f64, f64),
    Weibull(f64, f64),
    Rayleigh(f64),
    Gamma(f64, f64),
    Lognormal(f64, f64),
    Normal(f64, f64),
    Uniform(f64, f64),
    Dirac(f64),
}

impl Law {
    /// A shape made of exponential phases.
    pub fn phase_type(draw: &mut Draw) -> Self {
        match draw.count(1..=6) {
            1..=4 => Self::Exponential(1.0),
            5 => Self::Erlang(draw.count(2..=3), 1.0),
            _ => Self::Hyperexponential(draw.magnitude(1e-3, 0.3), draw.magnitude(3e-3, 0.3), 1.0),
        }
    }

    /// A shape that can take any positive value.
    pub fn unbounded(draw: &mut Draw) -> Self {
        match draw.count(1..=12) {
            1..=3 => Self::phase_type(draw),
            4 => Self::Weibull(draw.magnitude(0.35, 0.9), 1.0),
            5 => Self::Weibull(draw.magnitude(1.2, 4.0), 1.0),
            6 => Self::Weibull(draw.magnitude(5.0, 25.0), 1.0),
            7 => Self::Rayleigh(1.0),
            8 => Self::Gamma(draw.magnitude(0.5, 8.0), 1.0),
            9 => Self::Lognormal(0.0, draw.magnitude(0.15, 1.0)),
            10..=11 => Self::Lognormal(0.0, draw.magnitude(1.0, 2.2)),
            _ => Self::Normal(1.0, draw.magnitude(0.04, 0.2)),
        }
    }

    /// Any shape but a fixed time.
    pub fn continuous(draw: &mut Draw) -> Self {
        match draw.count(1..=12) {
            1 => Self::Uniform(0.0, 1.0),
            2 => Self::Uniform(1.0, draw.magnitude(1.2, 4.0)),
            _ => Self::unbounded(draw),
        }
    }

    pub fn any(draw: &mut Draw) -> Self {
        if draw.chance(0.12) { Self::Dirac(1.0) } else { Self::continuous(draw) }
    }

    pub fn with_mean(self, mean: f64) -> Self {
        self.scaled(mean / self.mean(), rounded)
    }

    /// Stretched so that the odds of ending by `time` are `odds`.
    pub fn with_odds(self, odds: f64, time: f64) -> Self {
        let (mut low, mut high) = (-40.0, 160.0);
        for _ in 0..56 {
            let middle = (low + high) / 2.0;
            let (by, after) = self.tails(exp(-middle));
            *(if by > odds * after { &mut low } else { &mut high }) = middle;
        }
        match self {
            // A window that opens just before `time` needs all its digits, and at last has too few.
            Self::Uniform(start, _) if start > 0.0 && odds < 1e-9 => Self::Uniform(0.0, rounded(time / odds)),
            Self::Uniform(start, _) if start > 0.0 => self.scaled(time * exp(low), |it| it),
            _ => self.scaled(time * exp(low), rounded),
        }
    }

    fn scaled(self, factor: f64, round: fn(f64) -> f64) -> Self {
        let (time, rate) = (|it: f64| round(it * factor), |it: f64| round(it / factor));
        match self {
            Self::Exponential(it) => Self::Exponential(rate(it)),
            Self::Erlang(phases, it) => Self::Erlang(phases, rate(it)),
            Self::Hyperexponential(p, first, second) => Self::Hyperexponential(p, rate(first), rate(second)),
            Self::Weibull(shape, scale) => Self::Weibull(shape, time(scale)),
            Self::Rayleigh(sigma) => Self::Rayleigh(time(sigma)),
            Self::Gamma(shape, scale) => Self::Gamma(shape, time(scale)),
            Self::Lognormal(mu, sigma) => Self::Lognormal(round(mu + log(factor)), sigma),
            Self::Normal(mean, deviation) => Self::Normal(time(mean), time(deviation)),
            Self::Uniform(low, high) => Self::Uniform(time(low), time(high)),
            Self::Dirac(it) => Self::Dirac(time(it)),
        }
    }

    pub fn mean(self) -> f64 {
        match self {
            Self::Exponential(rate) => 1.0 / rate,
            Self::Erlang(phases, rate) => phases as f64 / rate,
            Self::Hyperexponential(p, first, second) => p / first + (1.0 - p) / second,
            Self::Weibull(shape, scale) => scale * tgamma(1.0 + 1.0 / shape),
            Self::Rayleigh(sigma) => sigma * sqrt(std::f64::consts::FRAC_PI_2),
            Self::Gamma(shape, scale) => shape * scale,
            Self::Lognormal(mu, sigma) => exp(mu + sigma * sigma / 2.0),
            // Five deviations from 0, where truncation changes the seventh digit.
            Self::Normal(mean, _) => mean,
            Self::Uniform(low, high) => (low + high) / 2.0,
            Self::Dirac(time) => time,
        }
    }

    pub fn cdf(self, time: f64) -> f64 {
        self.tails(time).0
    }

    pub fn survival(self, time: f64) -> f64 {
        self.tails(time).1
    }

    /// The chances of ending by `time` and after it, each with its own relative precision.
    fn tails(self, time: f64) -> (f64, f64) {
        let of_hazard = |hazard: f64| (-expm1(-hazard), exp(-hazard));
        let of_score = |score: f64| (erfc(-score / SQRT_2) / 2.0, erfc(score / SQRT_2) / 2.0);
        match self {
            Self::Exponential(rate) => of_hazard(rate * time),
            Self::Erlang(phases, rate) => incomplete_gamma(phases as f64, rate * time),
            Self::Hyperexponential(p, first, second) => {
                let (first, second) = (of_hazard(first * time), of_hazard(second * time));
                (p * first.0 + (1.0 - p) * second.0, p * first.1 + (1.0 - p) * second.1)
            }
            Self::Weibull(shape, scale) => of_hazard(pow(time / scale, shape)),
            Self::Rayleigh(sigma) => of_hazard(time * time / (2.0 * sigma * sigma)),
            Self::Gamma(shape, scale) => incomplete_gamma(shape, time / scale),
            Self::Lognormal(mu, sigma) => of_score((log(time) - mu) / sigma),
            Self::Normal(mean, deviation) => {
                let (zero, at) = (of_score(-mean / deviation), of_score((time - mean) / deviation));
                ((at.0 - zero.0) / zero.1, at.1 / zero.1)
            }
            Self::Uniform(low, high) => {
                let share = |length: f64| (length / (high - low)).clamp(0.0, 1.0);
                (share(time - low), share(high - time))
            }
            Self::Dirac(end) => (f64::from(time >= end), f64::from(time < end)),
        }
    }

    /// Its labels as a lifetime and as a repair time.
    pub fn labels(self) -> [&'static str; 2] {
        macro_rules! labels {
            ($name:literal) => {
                [concat!("life:", $name), concat!("repair:", $name)]
            };
        }
        match self {
            Self::Exponential(_) => labels!("exponential"),
            Self::Erlang(..) => labels!("erlang"),
            Self::Hyperexponential(..) => labels!("hyperexponential"),
            Self::Weibull(..1.0, _) => labels!("weibull<1"),
            Self::Weibull(5.0.., _) => labels!("weibull>5"),
            Self::Weibull(..) => labels!("weibull"),
            Self::Rayleigh(_) => labels!("rayleigh"),
            Self::Gamma(..) => labels!("gamma"),
            Self::Lognormal(_, 1.0..) => labels!("lognormal>1"),
            Self::Lognormal(..) => labels!("lognormal"),
            Self::Normal(..) => labels!("normal"),
            Self::Uniform(..) => labels!("uniform"),
            Self::Dirac(_) => labels!("dirac"),
        }
    }
}

impl fmt::Display for Law {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Exponential(rate) => write!(f, "exponential({rate:e})"),
            Self::Erlang(phases, rate) => write!(f, "erlang({phases}, {rate:e})"),
            Self::Hyperexponential(p, first, second) => {
                write!(f, "hyperexponential2({p}, {first:e}, {second:e})")
            }
            Self::Weibull(shape, scale) => write!(f, "weibull({shape}, {scale:e})"),
            Self::Rayleigh(sigma) => write!(f, "rayleigh({sigma:e})"),
            Self::Gamma(shape, scale) => write!(f, "gamma({shape}, {scale:e})"),
            Self::Lognormal(mu, sigma) => write!(f, "lognormal({mu}, {sigma})"),
            Self::Normal(mean, deviation) => write!(f, "normal({mean:e}, {deviation:e})"),
            Self::Uniform(low, high) => write!(f, "uniform({low:e}, {high:e})"),
            Self::Dirac(time) => write!(f, "dirac({time:e})"),
        }
    }
}

/// The regularised functions P and Q: by the series of P, or by Legendre's continued fraction for Q.
fn incomplete_gamma(shape: f64, x: f64) -> (f64, f64) {
    const TERMS: u32 = 40;
    let front = exp(shape * log(x) - x - lgamma(shape));
    let terms = (1..=TERMS).rev().map(f64::from);
    if x < shape + 1.0 {
        let lower = front / shape * terms.fold(1.0, |rest, n| 1.0 + rest * x / (shape + n));
        (lower, 1.0 - lower)
    } else {
        let rest = terms.fold(0.0, |rest, n| n * (n - shape) / (x + 2.0 * n + 1.0 - shape - rest));
        let upper = front / (x + 1.0 - shape - rest);
        (1.0 - upper, upper)
    }
}

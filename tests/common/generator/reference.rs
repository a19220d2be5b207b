//! Values found without simulation, and the search for rates that give a wanted value.

use libm::{exp, expm1, log, sqrt};
use zonesplit::{Job, Method, Settings};

use super::{Query, quadrature};

/// What one exact solution may take. Slices are counted in work, so every machine draws the same cases.
const SLICES: usize = 5;

const TUNING_STEPS: usize = 6;

/// The factor by which a tuned value may miss its target.
const TUNING_SLACK: f64 = 1.7;

const MOST_STRENGTH: f64 = 200.0;

/// A probability, and a bound on its error.
#[derive(Clone, Copy, Default)]
pub struct Reference {
    pub value: f64,
    pub error: f64,
}

impl Reference {
    /// None if the exact solver refuses the model, or is slow.
    pub fn solved(text: &str, query: Option<Query>) -> Option<Self> {
        Self::of_settings(text, &settings(query))
    }

    pub fn of_settings(text: &str, settings: &Settings) -> Option<Self> {
        let mut settings = settings.clone();
        (settings.method, settings.precision) = (Method::Exact, Some(1e-4));
        let mut job = Job::new(text, settings).ok()?;
        let result = (0..SLICES).map_while(|_| job.advance(0.0).ok()).find(|it| it.exact)?;
        Some(Self { value: result.estimate, error: (result.upper? - result.lower?) / 2.0 })
    }

    /// The chance of one or more rare failures, from a quadrature of their mean number that neglects
    /// the share `neglected`.
    pub fn of_mean_count(mean: f64, neglected: f64) -> Self {
        let value = -expm1(-mean);
        Self { value, error: value * (neglected + value + quadrature::RELATIVE_ERROR) }
    }
}

pub fn settings(query: Option<Query>) -> Settings {
    query.map_or_else(Settings::default, |query| query.by(Method::Auto))
}

/// What `build` makes at a strength where its value is near `target`. Values go nearly as a power of
/// the strength, so this is the secant method on their logarithms.
pub fn tune<T>(target: f64, build: impl Fn(f64) -> Option<(T, f64)>) -> Option<T> {
    let (mut strength, mut last) = (log(sqrt(target)), None);
    for _ in 0..TUNING_STEPS {
        let (built, value) = build(exp(strength)).filter(|&(_, value)| value > 0.0)?;
        let excess = log(value / target);
        if excess.abs() < log(TUNING_SLACK) {
            return Some(built);
        }
        let power = last.map_or(2.0, |(before, had): (f64, f64)| (excess - had) / (strength - before));
        last = Some((strength, excess));
        strength -= excess / if power >= 0.2 { power } else { return None };
        strength = strength.min(log(MOST_STRENGTH));
    }
    None
}

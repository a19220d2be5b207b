//! Runs whole models through the public interface, and judges the estimates.

pub mod generator;
pub mod markov;

use std::time::Instant;

use zonesplit::{Check, Job, Method, Settings, Snapshot, Stop};

/// The standard errors by which an estimate may miss. The suite makes some 400 comparisons, and at
/// this width all of them hold for about 997 seeds in 1,000.
pub const TOLERANCE: f64 = 4.5;

pub const SPLITTING: [Method; 2] = [Method::FixedEffort, Method::Restart];

#[derive(Clone, Copy, Debug)]
pub enum Query {
    Within(f64),
    At(f64),
}

impl Query {
    pub fn both(time: f64) -> [Self; 2] {
        [Self::Within(time), Self::At(time)]
    }

    pub fn by(self, method: Method) -> Settings {
        let mut settings = Settings::default();
        match self {
            Self::Within(time) => settings.within = Some(time),
            Self::At(time) => settings.at = Some(time),
        }
        settings.method = method;
        settings
    }

    /// Crude simulation, guided sampling, then each splitting method with and without resampling.
    pub fn by_every_estimator(self) -> Vec<Settings> {
        [vec![self.by(Method::Crude), self.by(Method::Guided)], self.by_splitting()].concat()
    }

    pub fn by_splitting(self) -> Vec<Settings> {
        let variants = |method| [false, true].map(|on| with(&self.by(method), |s| s.resample = Some(on)));
        SPLITTING.into_iter().flat_map(variants).collect()
    }
}

/// A changed copy, since `Settings` is non-exhaustive and so allows no `..` update.
pub fn with(settings: &Settings, change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = settings.clone();
    change(&mut settings);
    settings
}

/// A copy that has `auto` simulate the whole model. Any limit on runs does, and this one is never reached.
pub fn simulated(settings: &Settings) -> Settings {
    with(settings, |s| s.runs = Some(1 << 50))
}

/// Statements for basic events named A, B, C and so on, with these (failure, repair) rates.
pub fn basic_events(rates: &[(f64, f64)]) -> String {
    let statement = |(name, (failure, repair)): (char, &(f64, f64))| {
        format!("\"{name}\" fail~exponential({failure}) repair~exponential({repair});\n")
    };
    ('A'..).zip(rates).map(statement).collect()
}

pub fn check(model: &str) -> Check {
    zonesplit::check(model, &Settings::default())
}

pub fn run(model: &str, settings: &Settings) -> Snapshot {
    let refused = |error| -> ! { panic!("{error}\n{model}\n{settings:?}") };
    let start = Instant::now();
    let mut job = Job::new(model, settings.clone()).unwrap_or_else(|error| refused(error));
    loop {
        let seconds = start.elapsed().as_secs_f64();
        assert!(seconds < 300.0, "the job does not end\n{model}\n{settings:?}");
        let snapshot = job.advance(seconds).unwrap_or_else(|error| refused(error));
        if snapshot.stop.is_some() {
            return snapshot;
        }
    }
}

/// The standard error that a result's 95% interval implies.
pub fn standard_error(result: &Snapshot) -> f64 {
    let (lower, upper) = result.lower.zip(result.upper).unwrap_or_else(|| panic!("no interval: {result:#?}"));
    assert!(lower <= result.estimate && result.estimate <= upper, "{result:#?}");
    (upper - lower) / 2.0 / 1.96
}

/// Runs to a relative precision, so a wide interval cannot hide a wrong estimate.
#[track_caller]
pub fn assert_estimates(model: &str, settings: &Settings, exact: f64) -> Snapshot {
    let precision = settings.precision.unwrap_or(if exact > 0.02 { 0.02 } else { 0.05 });
    let result = run(model, &with(settings, |s| s.precision = Some(precision)));
    assert_eq!(result.stop, Some(Stop::Precision), "{model}\n{result:#?}");
    assert!(!result.exact, "no estimator was tested\n{model}\n{result:#?}");
    let error = standard_error(&result);
    assert!(1.96 * error <= 1.01 * precision * result.estimate, "too wide\n{model}\n{result:#?}");
    let miss = (result.estimate - exact) / error;
    assert!(miss.abs() <= TOLERANCE, "{miss:.1} standard errors from {exact:e}\n{model}\n{result:#?}");
    result
}

//! Error bounds, from repeating a whole computation ever more finely.
//!
//! Passes differ in their nodes, their panels and their tolerance, so they share no error. The bound
//! on a pass is a multiple of its distance from the one before, plus its own tolerances. It holds if
//! the finer pass is the better one by a fifth; it is typically better a hundredfold.

use super::tabulate::Resolution;
use crate::exact::{Bracket, Probability};
use crate::graph::Limits;
use crate::pace::{Pace, Work};

/// Nodes and tolerance of each pass. Longer steps make the bound safer, and the last pass dearer.
const LEVELS: [(usize, f64); 4] = [(8, 1e-5), (12, 1e-8), (16, 1e-10), (20, 1e-12)];

/// The half-width, relative to the value, at which refining ends.
const PRECISION: f64 = 1e-7;

/// The multiple of the distance between two passes. More is safer, and more often needs another pass.
const SAFETY: f64 = 4.0;

/// The relative error that all passes may share: rounded parameters, and special functions.
const SHARED_ERROR: f64 = 1e-10;

/// The size of result that the first pass expects. A smaller one costs panels, a larger one repeats.
const FIRST_SCALE: f64 = 1e-3;

/// Smaller results are not resolved, since their densities would underflow.
const LEAST_SCALE: f64 = 1e-260;

/// Smaller complements are not resolved. They seldom matter, and their tails cost many panels.
const LEAST_COMPLEMENT: f64 = 1e-9;

/// The first level is repeated until the results exceed what it neglects by this factor.
const RESOLVED: f64 = 100.0;

/// That search may use one part in so many of the work, which leaves enough for two finer passes.
const SEARCH_SHARE: Work = 16;

pub struct Refinement {
    level: usize,
    /// The least result, as far as it is known. It sets how much mass is negligible.
    scale: f64,
    previous: Vec<Probability>,
    brackets: Option<Vec<Bracket>>,
    limits: Limits,
    started: Work,
}

impl Refinement {
    pub fn new(limits: Limits, pace: &Pace) -> Self {
        let started = pace.spent();
        Self { level: 0, scale: FIRST_SCALE, previous: Vec::new(), brackets: None, limits, started }
    }

    /// The resolution of the next pass, if one is needed.
    pub fn resolution(&self) -> Option<Resolution> {
        let &(nodes, tolerance) = LEVELS.get(self.level)?;
        Some(Resolution { nodes, tolerance, negligible: tolerance * self.scale })
    }

    /// What is left of the limits.
    pub fn limits(&self, pace: &Pace) -> Limits {
        Limits { work: self.limits.work.saturating_sub(pace.spent() - self.started), ..self.limits }
    }

    /// Takes the `results` of a pass at `resolution`.
    pub fn record(&mut self, resolution: Resolution, results: Vec<Probability>, pace: &Pace) {
        let sizes = results.iter().map(|result| result.value.min(result.complement.max(LEAST_COMPLEMENT)));
        let least = sizes.filter(|&size| size > 0.0).reduce(f64::min).unwrap_or(self.scale);
        if self.level == 0 {
            let is_resolved = least >= RESOLVED * resolution.negligible || self.scale == LEAST_SCALE;
            let may_search = pace.spent() - self.started < self.limits.work / SEARCH_SHARE;
            self.level = usize::from(is_resolved || !may_search);
        } else {
            let pairs = self.previous.iter().zip(&results);
            let brackets: Vec<_> = pairs.map(|(&coarse, &fine)| bracket(coarse, fine, resolution)).collect();
            let is_precise = brackets.iter().all(|bracket| bracket.precision() <= PRECISION);
            self.level = if is_precise { LEVELS.len() } else { self.level + 1 };
            self.brackets = Some(brackets);
        }
        self.scale = least.max(LEAST_SCALE);
        self.previous = results;
    }

    /// Those of the last two passes, if there were two.
    pub fn brackets(self) -> Option<Vec<Bracket>> {
        self.brackets
    }
}

fn bracket(coarse: Probability, fine: Probability, resolution: Resolution) -> Bracket {
    if fine.complement < fine.value {
        let Bracket { lower, upper } = bracket(coarse.negated(), fine.negated(), resolution);
        return Bracket { lower: upper.negated(), upper: lower.negated() };
    }
    if coarse.value == 0.0 && fine.value == 0.0 {
        return Bracket::point(Probability::ZERO);
    }
    let error = SAFETY * (fine.value - coarse.value).abs()
        + (resolution.tolerance + SHARED_ERROR) * fine.value
        + SAFETY * resolution.negligible;
    let bound = |value: f64| Probability::new(value.clamp(0.0, 1.0));
    Bracket { lower: bound(fine.value - error), upper: bound(fine.value + error) }
}

//! Error bounds, from repeating a whole computation ever more finely.
//!
//! Passes differ in their nodes, their panels and their tolerance, so their errors are unrelated. The bound
//! on a pass is a multiple of its distance from the one before, plus a fixed margin. It holds if
//! the finer pass is the better one by a fifth; it is typically better a hundredfold.

use super::tabulate::{Resolution, Tabulator};
use super::time::Horizon;
use crate::exact::{Bracket, Probability};
use crate::graph::Limits;
use crate::work::{Work, WorkCounter};

/// The passes, for a result of size 1. Longer steps make the bound safer, and the last pass dearer. Each
/// has the nodes to meet its tolerance on a panel twice as far from a singularity at one end as at the other.
const LEVELS: [Resolution; 4] = [
    Resolution { nodes: 8, tolerance: 1e-4, negligible: 1e-6 },
    Resolution { nodes: 12, tolerance: 1e-7, negligible: 1e-9 },
    Resolution { nodes: 16, tolerance: 1e-10, negligible: 1e-11 },
    Resolution { nodes: 20, tolerance: 1e-12, negligible: 1e-13 },
];

/// The half-width, relative to the value, at which refining ends.
const PRECISION: f64 = 1e-7;

/// The multiple of the distance between two passes. More is safer, and more often needs another pass.
const SAFETY: f64 = 4.0;

/// No bound is narrower than this, relative to the value. It covers two passes that agree by accident,
/// and errors that they share, as from rounded parameters. More would more often need another pass.
const LEAST_ERROR: f64 = 4e-8;

/// The size of result that the first pass expects. A smaller one costs panels, a larger one repeats.
const FIRST_SCALE: f64 = 1e-3;

/// Smaller results are not resolved, since their densities would underflow.
const LEAST_SCALE: f64 = 1e-260;

/// Smaller complements are not resolved. They seldom matter, and their tails cost many panels.
const LEAST_COMPLEMENT: f64 = 1e-9;

/// The first level is repeated until the results exceed what it neglects by this factor.
const RESOLVED: f64 = 100.0;

/// Those repeats may use one part in so many of the work, which leaves enough for two finer passes.
const SEARCH_SHARE: Work = 8;

/// Chooses the passes of a computation, and turns their results into brackets.
pub struct Refinement {
    level: usize,
    /// The least result, as far as it is known. It sets how much mass is negligible.
    scale: f64,
    /// Results before this one get brackets, but have no say in how fine the passes are.
    first_target: usize,
    /// The results of the latest pass, and its scale.
    previous: Option<(Vec<Probability>, f64)>,
    /// From the last two passes, if there were two.
    pub brackets: Option<Vec<Bracket>>,
    limits: Limits,
    started: Work,
}

impl Refinement {
    pub fn new(first_target: usize, limits: Limits, counter: &WorkCounter) -> Self {
        let started = counter.spent();
        Self { level: 0, scale: FIRST_SCALE, first_target, previous: None, brackets: None, limits, started }
    }

    /// The next pass, if one is needed.
    pub fn next_pass<'a>(&self, horizon: Horizon, counter: &'a mut WorkCounter) -> Option<Tabulator<'a>> {
        let is_repeat = self.level == 0 && self.previous.is_some();
        let budget = if is_repeat { self.limits.work / SEARCH_SHARE } else { self.limits.work };
        let limits = Limits { work: budget.saturating_sub(counter.spent() - self.started), ..self.limits };
        (self.level < LEVELS.len()).then(|| Tabulator::new(horizon, self.resolution(), limits, counter))
    }

    /// Takes the `results` of that pass; none if it reached the limits.
    pub fn record(&mut self, results: Option<Vec<Probability>>) {
        let Some(results) = results else {
            match self.previous {
                Some((_, scale)) if self.level == 0 => (self.level, self.scale) = (1, scale),
                _ => self.level = LEVELS.len(),
            }
            return;
        };
        let size = |result: &Probability| result.value.min(result.complement.max(LEAST_COMPLEMENT));
        let sizes = results[self.first_target..].iter().map(size).filter(|&size| size > 0.0);
        let mut least = sizes.reduce(f64::min).unwrap_or(self.scale);
        let resolution = self.resolution();
        match &self.previous {
            Some((previous, _)) if self.level > 0 => {
                let pairs = previous.iter().zip(&results);
                let brackets = pairs.map(|(&coarse, &fine)| bracket(coarse, fine, resolution));
                let brackets = self.brackets.insert(brackets.collect());
                let is_done = brackets[self.first_target..].iter().all(is_precise);
                self.level = if is_done { LEVELS.len() } else { self.level + 1 };
            }
            _ if least >= RESOLVED * resolution.negligible || self.scale == LEAST_SCALE => self.level = 1,
            // An unresolved result is mostly too high, since negligible mass is spread evenly.
            _ => least *= LEVELS[0].negligible,
        }
        self.previous = Some((results, self.scale));
        self.scale = least.max(LEAST_SCALE);
    }

    fn resolution(&self) -> Resolution {
        let level = LEVELS[self.level];
        Resolution { negligible: level.negligible * self.scale, ..level }
    }
}

pub fn is_precise(bracket: &Bracket) -> bool {
    bracket.precision() <= PRECISION
}

fn bracket(coarse: Probability, fine: Probability, resolution: Resolution) -> Bracket {
    if fine.complement < fine.value {
        return bracket(coarse.negated(), fine.negated(), resolution).negated();
    }
    if coarse.value == 0.0 && fine.value == 0.0 {
        return Bracket::point(Probability::ZERO);
    }
    let error = SAFETY * (fine.value - coarse.value).abs()
        + LEAST_ERROR * fine.value
        + SAFETY * resolution.negligible;
    let bound = |value: f64| Probability::new(value.clamp(0.0, 1.0));
    Bracket { lower: bound(fine.value - error), upper: bound(fine.value + error) }
}

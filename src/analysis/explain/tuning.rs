//! The budgets and steps of an explanation.

use crate::graph::Limits;
use crate::work::{MILLISECOND, Work};

/// For the diagram of a dynamic module's static reading. Past it, the cut sets are not counted.
pub const READING_LIMITS: Limits = Limits { work: 1000 * MILLISECOND, bytes: 64 << 20 };

/// For the minimal cut sets of one diagram.
pub const CUT_SET_WORK: Work = 20_000 * MILLISECOND;

/// For the unions of Fussell–Vesely. Past it, the fractional form is given.
pub const UNION_WORK: Work = 500 * MILLISECOND;

/// For solving modules again with other times, all together. Past it, their elasticities are simulated.
pub const SOLVING_WORK: Work = 5000 * MILLISECOND;

/// For simulating with other times, all together. Past it, the remaining elasticities are left out.
pub const RESIMULATING_WORK: Work = 5000 * MILLISECOND;

/// For the runs of one such simulation, and for the set-up of any.
pub const RESIMULATION_RUNS: Work = 200 * MILLISECOND;
pub const SETUP_WORK: Work = 3000 * MILLISECOND;

/// For the runs that find a module's causes at ±5%, and for those of all modules after the first.
pub const SAMPLE_WORK: Work = 2000 * MILLISECOND;
pub const SAMPLING_WORK: Work = 10_000 * MILLISECOND;

/// The replications that a module's causes need at least, and a minor one's.
pub const FEWEST_RUNS: (f64, f64) = (300.0, 50.0);

/// A module with less than this share of the answer is minor: it gets a small sample, and a one-sided difference.
pub const MINOR: f64 = 1e-3;

/// A what-if is solved for where the elasticity is at least this, and extrapolated elsewhere.
pub const NOTABLE: f64 = 5e-3;

/// Steps in the logarithm of a time. A smaller one has less bias, and more of the solver's or the sample's error.
pub const EXACT_STEP: f64 = 2e-3;
pub const SIMULATED_STEP: f64 = 0.1;

/// A step over which the value's logarithm changes by more than this is made smaller, a few times at most. Narrow
/// windows make a value that steep, and far from a power law.
pub const EXACT_RISE: f64 = 0.02;
pub const SIMULATED_RISE: f64 = 1.0;
pub const MOST_STEPS: usize = 4;

/// What a module that is solved again must be precise to, for its differences to mean something.
pub const TOLERANCE: f64 = 1e-7;

/// A mission of so many mean times nearly always ends in the first failure.
pub const WHOLE_LIFE: f64 = 20.0;

/// A uniform repair time has a usable score if its width is at least this share of its mean.
pub const WIDE_UNIFORM: f64 = 0.4;

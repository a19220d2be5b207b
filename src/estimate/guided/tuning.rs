//! The tuning constants of guided sampling. They trade work against variance, and none biases the estimate.

use crate::graph::Limits;
use crate::work::{MILLISECOND, Work};

/// The share of every density that stays uniform. More bounds the weights tighter, and wastes more draws.
pub const DENSITY_DEFENCE: f64 = 0.03;

/// The share of a choice that keeps its true probabilities. More bounds the weights, and wastes more draws.
pub const CHOICE_DEFENCE: f64 = 0.1;

/// The least chance that the running timers fire in time. More finds unforeseen failures, and adds variance.
pub const RATE_DEFENCE: f64 = 0.1;

/// What a choice's live branches start from together. More explores them sooner, and wastes pilot runs.
pub const LEAST_BRANCH: f64 = 0.02;

/// The least multiplier. More bounds the weight of a repair, and lets more runs be repaired in vain.
pub const LEAST_MULTIPLIER: f64 = 0.02;

/// The least initial one where a timer is not exponential. More trusts the approximation less, and hits less.
pub const LEAST_ROUGH: f64 = 0.3;

/// The greatest multiplier or rate. More reaches rarer timers, and comes nearer to overflowing an `f32`.
pub const MOST_MULTIPLIER: f64 = 1e30;

/// The firings that initial multipliers may add in the time left. More steer harder, and lengthen runs.
pub const MOST_FIRINGS: f64 = 30.0;

/// A deadline is kept until its multiplier is off by this factor. More saves draws, and steers worse.
pub const HYSTERESIS: f64 = 2.0;

/// A multiplier this close to 1 is ignored. More saves arithmetic, and steers worse.
pub const NEGLIGIBLE: f64 = 0.25;

/// Multipliers below, between and above these learn apart. A wider middle pools more, and tells less apart.
pub const MULTIPLIER_KINDS: (f64, f64) = (0.7, 1.5);

/// States learn together within so many halvings of the chance. More pools more, and tells less apart.
pub const BITS_PER_LEVEL: f64 = 2.0;

/// Up to so many locations learn one by one. More is finer, and leaves each with fewer runs.
pub const MOST_PLACES: usize = 2000;

/// The effective runs that an entry borrows from its parent. More is steadier, and learns more slowly.
pub const PRIOR: f64 = 50.0;

/// What a bin shares with each neighbour, and the runs that halve that. More cuts noise, and blurs.
pub const SMOOTHING: (f64, f64) = (0.3, 4000.0);

/// The runs of the first round. More learn more from it, and cost more on an easy model.
pub const FIRST_ROUND: u64 = 300;

/// Rounds grow by one of so many parts: with hits, and while stuck below a goal. More update more often,
/// on fewer runs.
pub const GROWTH_PARTS: (u64, u64) = (3, 2);

/// A round may take one of so many parts of the budget. More allow more rounds, and cut them shorter.
pub const ROUND_PARTS: u64 = 4;

/// The hits that a round needs to be learned from. More are steadier, and take more easier goals first.
pub const FEWEST_HITS: u64 = 10;

/// So many runs of a round have reached the next goal. More make it safer, and need more goals.
pub const ELITE: usize = 30;

/// A round towards a goal is so many times the one that set it. More learns better, and costs more.
pub const GOAL_ROUND: u64 = 4;

/// The share of one goal's counts that is kept for the next. More is steadier, and adapts more slowly.
pub const FADING: f64 = 0.25;

/// The factors of the exploring rounds. More finds failures that are further underrated, with wilder weights.
pub const EXAGGERATIONS: [f64; 2] = [6.0, 36.0];

/// Learning ends once a round has the first number of effective runs, and all rounds the second share of the
/// runs that a precision takes. More gives a better proposal, later.
pub const ENOUGH_LEARNING: (f64, f64) = (300.0, 0.2);

/// That precision, while learning is cheap and after. More ends it sooner, with a worse proposal. The one
/// asked for plays no part, so that the same runs can be repeated without it.
pub const PRECISIONS: (f64, f64) = (0.01, 0.022);

/// Learning is cheap up to this work. More suits long jobs, and delays short ones.
pub const CHEAP_LEARNING: Work = 50 * MILLISECOND;

/// For the search behind the windows. More gives windows to larger models, and delays those too large still.
pub const ZONE_LIMITS: Limits = Limits { work: 100 * MILLISECOND, bytes: 4 << 20 };

/// With more classes than this, windows cost more in each step than they save in runs.
pub const MOST_CLASSES: usize = 3000;

/// The work of learning a proposal, and of measuring it. More gives and picks better ones, later.
pub const LEARNING: Work = 1000 * MILLISECOND;
pub const PILOT_WORK: Work = 150 * MILLISECOND;

/// A proposal that costs less reaches ±1% within a second, so no other is tried. More shortens set-up.
pub const GOOD_ENOUGH: f64 = 25_000.0;

/// A smaller graph fits the cache, so neither minimising it nor taking turns would speed up a step.
pub const LARGE_GRAPH: usize = 5000;

/// The runs that take turns on a large graph. More overlap more cache misses, and crowd the cache themselves.
pub const TURNS: usize = 8;

/// Runs of up to this work are quasi-random. A longer one has too many draws for its first few to matter.
pub const BRIEF_RUN: f64 = 3000.0;

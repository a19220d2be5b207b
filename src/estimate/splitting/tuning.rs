//! The tuning constants of splitting. They trade work against variance, and none biases the estimate.

use crate::graph::Limits;
use crate::work::{MILLISECOND, Work};

/// The pilot's first population. More place thresholds better, and cost more.
pub const FIRST_POPULATION: usize = 256;

/// The factor by which a population that dies out grows. More wastes fewer attempts, and overshoots further.
pub const POPULATION_GROWTH: usize = 8;

/// The lowest starts are the first number out of the second. A greater share is quicker, and covers less.
pub const LOWEST_STARTS: (usize, usize) = (10, 1000);

/// A round moves the lowest of so many parts of the population. More give finer levels, in more rounds.
pub const MOVED_PARTS: usize = 10;

/// A round wants one of so many parts of the population to rise. More are quicker, and keep less variety.
pub const RISEN_PARTS: usize = 4;

/// It settles for the first number after one of the second's parts of the budget. More of the first keeps
/// more variety, and more of the second leaves work for later rounds.
pub const FEWEST_RISEN: (usize, u64) = (8, 32);

/// It gives up after one of so many parts of the budget: with fresh draws, and without. More parts try a
/// larger population sooner, and fail on more hard levels.
pub const PATIENCE_PARTS: (u64, u64) = (3, 24);

/// Fixed Effort's runs and RESTART's factor, where thresholds are fitted to them. More cost more, and die
/// out less.
pub const USUAL_EFFORTS: (u32, u32) = (64, 2);

/// The runs, per level, that Fixed Effort gets through its hardest. More cut variance, and cost as much more.
pub const SUCCESSES: f64 = 2.0;

/// The greatest effort. More gets through harder levels, and makes a replication longer.
pub const MOST_EFFORT: f64 = 1e7;

/// The thresholds above a pilot that fell short. More are each easier to pass, and cost more splits.
pub const UNSEEN_LEVELS: u32 = 16;

/// The pass rate assumed for those. More saves effort, and lets more replications die out.
pub const UNSEEN_PASS_RATE: f64 = 0.25;

/// The work of the threshold pilot. More reaches rarer targets, and delays the first estimate.
pub const PILOT_WORK: Work = 2000 * MILLISECOND;

/// The share of runs that is meant to pass a level. More makes more levels, each with fewer runs.
pub const PASS_RATE: f64 = 0.5;

/// For a distance that was asked for, and for one that is only being tried. More suits larger models, and
/// delays those too large still.
pub const ASKED: Limits = Limits { work: 3000 * MILLISECOND, bytes: 64 << 20 };
pub const TRIED: Limits = Limits { work: 150 * MILLISECOND, bytes: 16 << 20 };

/// With more locations, classes over all timers are left to subtrees, which guide less well and cost less.
pub const MOST_LOCATIONS: usize = 5000;

/// With more timers, `auto` follows the structure, since distances on subtrees would slow every step.
pub const MOST_SLOTS: usize = 200;

/// Under a ratio, about one copy reaches the target for so much of a batch's work. More splits less.
pub const BATCH_WORK: f64 = 40_000.0;

/// With fewer levels, Fixed Effort shares runs out evenly. More spares easy models a pilot, and slows hard ones.
pub const FEWEST_LEVELS_TO_LEARN: usize = 5;

/// The rounds that learn its allocations, and the runs or the work of each. More learn better, and cost more.
pub const ALLOCATION_ROUNDS: usize = 2;
pub const ROUND: (u64, Work) = (250_000, 100 * MILLISECOND);

/// A round with fewer runs is not learned from. Fewer would serve slower models, with efforts that follow noise.
pub const FEWEST_RUNS_TO_LEARN: u64 = 50_000;

/// The share of the mean priority that every state has on top. More guards an underrated state, and wastes runs.
pub const ALLOCATION_DEFENCE: f64 = 0.15;

/// The timers whose ages an allocation sees. More tell large models' states apart, and slow the learning.
pub const MOST_FEATURED_SLOTS: usize = 32;

/// A regression tree's depth. More tells states apart better, and follows noise.
pub const MOST_DEPTH: usize = 10;

/// The effective hits from which its node is cut, and those that a side borrows from it. More are steadier, and
/// tell less apart.
pub const FEWEST_TO_DIVIDE: f64 = 12.0;
pub const PRIOR_HITS: f64 = 1.0;

/// The share of a node's cost that a cut must save. More ignores more noise, and small gains too.
pub const LEAST_GAIN: f64 = 0.005;

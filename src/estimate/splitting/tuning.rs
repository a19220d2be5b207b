//! The tuning constants of splitting. They trade work against variance, and none biases the estimate.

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

//! The tuning constants of forced branching. They trade work against variance, and none biases the estimate.

use crate::work::{MILLISECOND, Work};

/// The interval allows for a committor this many times too low. More is safer, and takes more runs.
pub const COMMITTOR_MARGIN: f64 = 64.0;

/// A run below the first share of the level plays for the second. More saves work, and adds variance.
pub const ROULETTE: (f64, f64) = (0.125, 0.5);

/// The origins that a run keeps. More end deep branches sooner, and slow every step and copy.
pub const MOST_ORIGINS: usize = 12;

/// What can bring less than this share of a branch is not looked into. More saves work, and adds variance.
pub const NEGLIGIBLE: f64 = 1e-4;

/// A choice is forced if a side has less than this share of even odds. More forces more, at a step a side.
pub const FAIR: f64 = 0.2;

/// The outcomes of one step that are tried. More leave less to chance, and cost a step each.
pub const MOST_OUTCOMES: usize = 64;

/// An initial choice with this share of the committor updates it. More saves updates, and leaves it stale.
pub const UPDATE_SHARE: f64 = 0.1;

/// Lasting through a period is forced below this chance: the first where a likely timer may have to stay
/// silent, else the second. More lowers the variance, and each such branch is one more long run.
pub const UNLIKELY_SURVIVAL: (f64, f64) = (0.5, 0.05);

/// Lasting is a gain only beyond this factor in the committor. More saves long runs, and misses slow gains.
pub const SURVIVAL_MARGIN: f64 = 2.0;

/// The branches of a timer in a stay. More follow a steep committor sooner, and waste more on a high one.
pub const MOST_COPIES: f64 = 2.0;

/// A firing with this gain is taken to reach the target. More mixes such branches with others in rounding.
pub const DECISIVE: f64 = 0.99;

/// A permanent failure gets so many times that over all its stays. More costs runs, and lowers the variance.
pub const LASTING_COPIES: f64 = 2.0;

/// The cumulative hazards from which a timer is a rival in a race, and from which it interrupts one. More
/// forces less, and leaves more races to chance.
pub const RACE_HAZARDS: (f64, f64) = (2.0, 0.005);

/// The quickest timer's cumulative hazard in the first stratum. More saves strata, and spreads the weights.
pub const FIRST_HAZARD: f64 = 0.5;

/// More strata reach further into the tail of a stay, and cost work for each forced timer.
pub const MOST_STRATA: usize = 80;

/// A timer has an onset at the first cumulative hazard, if that takes the second share of its typical time.
/// More of the first makes races longer, and more of the second finds fewer.
pub const ONSET: (f64, f64) = (0.01, 0.1);

/// A heavy tail shows from this cumulative hazard on. More saves work, and underrates old timers for longer.
pub const OLD: f64 = 2.0;

/// A timer is hurried if its onset is this share of its typical time, and that is this share of the mission.
/// More spares other timers the variance, and misses more narrow windows.
pub const HURRIED: (f64, f64) = (0.25, 1.0 / 32.0);

/// From the first shortfall on, the second share of a hurried timer's branches is log-uniform in its
/// quantiles. A greater share finds narrow windows sooner, and adds variance where there are none.
pub const EARLY_DRAWS: (f64, f64) = (4.0, 0.4);

/// The pilot's first level, as a share of the committor. More makes a cheaper round, with fewer hits.
pub const FIRST_SHARE: f64 = 0.5;

/// The factor by which the level falls while too few runs hit. More is sooner, and overshoots further.
pub const LEVEL_STEP: f64 = 16.0;

/// The level is the estimate over one of these, tried while they save work. More cost work, and cut variance.
pub const HITS_PER_REPLICATION: [f64; 4] = [3.0, 12.0, 48.0, 192.0];

/// A lower level must cut the work to this share. More takes small gains, and follows the pilot's noise.
pub const REQUIRED_GAIN: f64 = 0.8;

/// The replications of a round that searches, and of one that refines. More judge better, and cost more.
pub const ROUND_RUNS: (u64, u64) = (24, 64);

/// A round may take one of so many parts of the budget. More allow more rounds, and cut them shorter.
pub const ROUND_PARTS: u64 = 4;

/// The hits from which a pilot's estimate is believed. More are safer, and lower the level further.
pub const FEWEST_HITS: u64 = 5;

/// What one replication's branches may cost. More allows lower levels, and makes fewer replications.
pub const MOST_RUN_WORK: f64 = 20.0 * MILLISECOND as f64;

/// The work of a pilot that is to find the level, of a second if that has found too little, and of one
/// that only checks another estimator. More finds better levels, and delays the first estimate.
pub const FULL_PILOT: Work = 300 * MILLISECOND;
pub const LONG_PILOT: Work = 2500 * MILLISECOND;
pub const SHORT_PILOT: Work = 40 * MILLISECOND;

/// A model with one way of failing gets this much of a pilot for each of its timers. More checks guided
/// sampling better, and slows the models that need it.
pub const FIRST_LOOK: Work = MILLISECOND;

/// With no more timers than this, a proof that the target is out of reach is tried before a long pilot.
pub const FEW_SLOTS: usize = 10;

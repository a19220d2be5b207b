//! The constants of the choice between methods. None can bias an estimate.

use crate::graph::Limits;
use crate::work::{MILLISECOND, Work};

/// For the location graph. More gives larger models fast steps, and costs those that outgrow it still.
pub const GRAPH_LIMITS: Limits = Limits { work: 600 * MILLISECOND, bytes: 64 << 20 };

/// The work of a block of replications. More hides its overhead better, and stops further past the precision.
pub const BLOCK_WORK: f64 = 2e5;

/// The first pilot makes so many Monte Carlo runs, unless they take so much work, or ends at so many hits.
/// More finds more of the models that Monte Carlo suits, and delays all others.
pub const FIRST_RUNS: u64 = 200;
pub const FIRST_WORK: Work = 100 * MILLISECOND;
pub const FIRST_HITS: u64 = 50;

/// Monte Carlo's cost is forecast from so many hits. Fewer would more often choose it by luck.
pub const FEWEST_HITS: u64 = 5;

/// An estimator's pilot ends at this effective size. More compares estimators better, and takes longer.
pub const PILOT_SIZE: f64 = 500.0;

/// A pilot with fewer runs gets double its budget, which judges slow estimators more fairly, and later.
pub const FEW_RUNS: u64 = 300;

/// If Monte Carlo needs less than this, no other method can make up for its set-up.
pub const EASY: f64 = 100.0 * MILLISECOND as f64;

/// How much faster Monte Carlo is on the graph than in the first pilot. More favours it over branching.
pub const TABLE_GAIN: f64 = 5.0;

/// A model with one way of failing stays with branching if ±5% would take no more than this. More
/// saves the set-up of guided sampling on some models, and slows those that need it.
pub const QUICK: f64 = 20.0 * MILLISECOND as f64;

/// The same against splitting, and against guided sampling where a delay has a heavy tail, since then so
/// may guided weights. Less is faster on some models, and trusts the less safe estimators more often.
pub const SLOW: f64 = 3000.0 * MILLISECOND as f64;

/// Another estimator must need this many times less work to replace branching: the same trade.
pub const GAIN: f64 = 3.0;

/// The pilot that weighs splitting against branching. More judges better, and delays the first estimate.
pub const SPLITTING_PILOT: Work = 1000 * MILLISECOND;

/// What `auto` may waste on Markov chains that turn out too large, and what is left for each further
/// module. More would solve more, and keep the first simulated estimate waiting.
pub const CHAIN_WORK: Work = 600 * MILLISECOND;
pub const LEAST_CHAIN_WORK: Work = 5 * MILLISECOND;

/// A pilot of so much work tells whether simulation is slow, and the chain then gets up to so much more.
pub const SECOND_TRY_PILOT: Work = 100 * MILLISECOND;
pub const SECOND_CHAIN_WORK: Work = 12_000 * MILLISECOND;

/// What one chain may cost when an exact answer is demanded. More solves more, and refuses later.
pub const DEMANDED_CHAIN_WORK: Work = 30_000 * MILLISECOND;

/// For the integral of a survival function. More solves larger trees, and delays the simulation of others.
pub const SURVIVAL_WORK: Work = 3000 * MILLISECOND;

/// The share of the precision that a truncated module may use up. Less needs larger chains.
pub const MODULE_SHARE: f64 = 0.1;

/// The largest diagram over simulated modules. More splits more trees, and slows each round of simulation.
pub const MOST_DECISIONS: usize = 200_000;

/// The modules that are set up at a time. More use more threads, and each may take over 100 MB meanwhile.
pub const MOST_SET_UPS: usize = 4;

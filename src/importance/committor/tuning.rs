//! The tuning constants of the committor. One that is too high costs work, and one that is too low variance.

use crate::graph::Limits;
use crate::work::{MILLISECOND, Work};

/// Under `at`, the halvings of the last period. More follow briefer outages, and cost every run a step each.
pub const MOST_HALVINGS: u32 = 40;

/// The deadlines of cold spares that end a period. More follow longer sequences, at a step each.
pub const MOST_DEADLINES: usize = 64;

/// A tree has one period if outages and hazards are even within this part of the mission. More parts grant
/// that to fewer trees, which costs steps and follows the time left better.
pub const STEADY_PARTS: f64 = 8.0;

/// For a tree's decision diagram. More fit more trees, and make each new location slower.
pub const DIAGRAM_LIMITS: Limits = Limits { work: 500 * MILLISECOND, bytes: 32 << 20 };

/// Delays grow by 1 + this over the depth of the cut sets. More saves passes, and may miss a sharp peak.
pub const DELAY_STEP: f64 = 12.0;

/// The most delays, and the last in longest outages. More resolve and reach more, at a pass each.
pub const DELAYS: (f64, f64) = (10.0, 8.0);

/// The least depth of cut sets that the delays suit. More resolves sharper peaks, with more delays.
pub const USUAL_DEPTH: f64 = 4.0;

/// The least and most failures within one repair that a crew's window allows for. More overrates small cut
/// sets, and underrates large ones less.
pub const CREW_DEPTHS: (f64, f64) = (2.0, 12.0);

/// A crew's jobs count as alike within this factor. More saves leaves, and overrates the quick ones.
pub const LIKE_JOBS: f64 = 8.0;

/// The greatest load of a crew. More allows for longer queues, and overrates a crew that keeps up.
pub const MOST_LOAD: f64 = 0.95;

/// The chance that a primary's outage is so many times its longest repair. More allows for longer queues,
/// and overrates its spares.
pub const QUEUED: (f64, f64) = (1e-4, 4.0);

/// The step of a finite difference, in least unavailabilities. More rounds less, and is less linear.
pub const DIFFERENCE: f64 = 0.03;

/// The cap on a lifetime's cumulative hazard. More is truer, and leaves less gain to a likely failure.
pub const MOST_HAZARD: f64 = 2.3;

/// The chance of an order of inputs that is still open. More underrates it less, and hides other failures.
pub const IN_ORDER: f64 = 0.5;

/// The spares before one that count towards its turn. More overrate a large pool less, and cost work.
pub const MOST_AHEAD: usize = 32;

/// The rivals with which a spare gate is put in order one by one. More are truer, and enlarge the diagram.
pub const MOST_PAIRED: usize = 4;

/// The passes over a cycle of dependencies or rivals. More follow longer ones, and enlarge the diagram.
pub const MOST_PASSES: usize = 4;

/// For the graphs of automata. More leave fewer models with a flat committor, and lengthen set-up.
pub const GRAPH_LIMITS: Limits = Limits { work: 300 * MILLISECOND, bytes: 64 << 20 };

/// For their Markov approximations. More solves stiff ones better, and lengthens set-up.
pub const SOLVING: Work = 100 * MILLISECOND;

/// The gain of a step of automata, as a share of the committor after it. More misses fewer small gains, and
/// above a half a run of the right weight branches at every step.
pub const GAIN_SHARE: f64 = 0.5;

/// A timer is likely to fire from this cumulative hazard on. More saves work, and sees fewer races.
pub const LIKELY_HAZARD: f64 = 2.0;

/// A timer's rate is fitted to a race that it wins less often. More fits more, by a rougher formula.
pub const UNLIKELY_WIN: f64 = 0.1;

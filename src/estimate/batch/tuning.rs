//! The tuning constants of batches. Those of the warm-up trade work against bias; the others cannot bias.

use crate::work::{MILLISECOND, Work};

/// An outage, or an event that is never repaired, is taken to be over at this cumulative hazard. Rare
/// overlaps need the longest repairs, so less would leave a bias where those have a heavy tail.
pub const OVER: f64 = 20.0;

/// A warm-up outlasts a life that ages up to this cumulative hazard, and so many mean lives.
pub const AGED: (f64, f64) = (10.0, 3.0);

/// Lives that start together fall out of step, to a thousandth, in so many lives over the squared
/// coefficient of variation.
pub const DEPHASING: f64 = 0.35;

/// A warm-up of automata has so many steps for the squared depth of their graph, and at least and at most
/// so many. More lets a longer queue settle.
pub const WARM_UP_STEPS: (f64, f64, f64) = (4.0, 200.0, 20_000.0);

/// A batch counts for so many warm-ups. More wastes less on them, and makes fewer replications.
pub const WARM_UPS: f64 = 2.0;

/// A regenerative batch lasts so many of the longest outages, and so many stays at the start unless those are
/// over so many outages. More lowers the variance of its length, and makes fewer replications.
pub const CYCLES: (f64, f64, f64) = (4.0, 4.0, 300.0);

/// A batch that is too short for its returns or its warm-up grows by this factor.
pub const GROWTH: f64 = 4.0;

/// The batches of a pilot. More judge better, and lengthen set-up.
pub const PILOT_RUNS: u32 = 24;

/// The most that one Monte Carlo batch may cost. More refuses fewer models, and answers those in minutes.
pub const MOST_WORK: Work = 40 * MILLISECOND;

/// The most that a batch may last, in its briefest mean time. Beyond it, deadlines lose that time's digits.
pub const MOST_SPAN: f64 = 1e11;

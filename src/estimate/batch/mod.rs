//! Shares of time, frequencies and mean times by simulation.
//!
//! A replication is a *batch*: a run, with all its branches or copies, that collects down time or
//! failures. A further Monte Carlo run gives the batch's length, and the estimate is the ratio of the
//! two means. Where the start is a regeneration point, a batch ends only when it is back there, and the
//! ratio has no bias from the start. Otherwise each batch has a warm-up of its own, which does not count.

mod length;
mod plan;
mod recurrence;
pub mod reward;
mod timescales;
mod tuning;

pub use length::Timed;
pub use plan::plan;

use crate::diagnostic::Diagnostic;
use crate::sim::RunError;

/// The answer that no number can give.
pub fn infinite_mean_time() -> RunError {
    let error = Diagnostic::error("the mean time to failure is infinite, since the model may never fail");
    error.hint("ask for the probability of failing `within` a time").into()
}

fn not_simulated(reason: &str) -> RunError {
    let error = Diagnostic::error(format!("this long-run value cannot be simulated, since {reason}"));
    error.hint("ask about a mission instead, `within` a time or `at` one").into()
}

/// For a batch that waits for a return or a failure.
pub fn deadlock() -> RunError {
    not_simulated("a run came to a state in which no timer runs")
}

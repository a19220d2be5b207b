//! Sums over replications, their intervals, and the diagnostics that withhold one. Knows no model.

mod binomial;
mod interval;
mod ratio;
mod safeguards;
mod statistic;
mod sums;
mod tally;

pub use interval::{Interval, Withheld, critical_value, rough_precision, runs_needed, runs_to_rule_out};
pub use safeguards::{CHECK_CONFIDENCE, FEWEST_TO_STOP, Safeguards};
pub use statistic::{Estimate, Statistic};
pub use sums::{FEWEST_SETS, Sums};
pub use tally::{Moments, PERIODS, Tally, period};

/// What only ratios need is left out of the stored sums of probabilities.
fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

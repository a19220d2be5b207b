//! Importance splitting: Fixed Effort and RESTART.

pub mod fixed_effort;
pub mod function;
mod pilot;
pub mod restart;
pub mod setup;
mod thresholds;
mod tuning;

use fixed_effort::pool_capacity;
use pilot::{Start, ThresholdPilot};
pub use thresholds::{Levels, Splitting};

//! What is built on jobs.

pub mod benchmark;
pub mod compare;
pub mod curve;
pub mod explain;
pub mod failing_runs;
pub mod sweep;
pub mod zones;

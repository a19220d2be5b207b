//! What is built on jobs.

pub mod benchmark;
pub mod compare;
pub mod zones;

//! Answers without simulation: decision diagrams, Markov chains and integrals.

mod bdd;
mod combination;
pub mod integral;
pub mod markov;
mod module;
mod probability;
pub mod renewal;

pub use bdd::{Bdd, MonotoneBdd};
pub use combination::Combination;
pub use module::{Answer, Solver, solve};
pub use probability::{Bracket, Probability};

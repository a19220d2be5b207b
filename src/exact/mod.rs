//! Answers without simulation: decision diagrams, Markov chains and integrals.

mod bdd;
mod circuit;
pub mod integral;
pub mod markov;
mod probability;
pub mod renewal;

pub use bdd::Bdd;
pub use circuit::{Circuit, Gate};
pub use probability::{Bracket, Probability};

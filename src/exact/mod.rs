//! Answers without simulation: decision diagrams, Markov chains and integrals.

mod bdd;
mod circuit;
mod probability;

pub use bdd::Bdd;
pub use circuit::{Circuit, Gate};
pub use probability::{Bracket, Probability};

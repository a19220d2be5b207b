//! Answers without simulation: decision diagrams, Markov chains and integrals.

mod circuit;
mod probability;

pub use circuit::{Circuit, Gate};
pub use probability::{Bracket, Probability};

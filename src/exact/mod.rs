//! Answers without simulation: decision diagrams, Markov chains and integrals.

mod bdd;
mod calendar;
mod combination;
mod enclosure;
pub mod integral;
pub mod markov;
mod module;
mod probability;
pub mod renewal;
mod survival;

pub use bdd::{Bdd, CutSets, MonotoneBdd};
pub use calendar::{Calendar, common_period, test_periods};
pub use combination::{Combination, closed_form};
pub use enclosure::Enclosure;
pub use module::{Answer, Solver, Times, solve};
pub use probability::{Bracket, Probability};
pub use survival::Survival;

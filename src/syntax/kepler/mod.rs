//! The syntax of Kepler, a language for repairable dynamic fault trees that extends Galileo.

mod arithmetic;
mod keyword;
mod lexer;
mod parameters;
mod parser;
mod replicas;

pub use parameters::Parameters;
pub use parser::parse;

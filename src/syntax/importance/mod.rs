//! The syntax of importance expressions. An expression is a flat list in postfix order.

mod lexer;
mod parser;

pub use parser::parse;

use crate::diagnostic::{Diagnostic, Span};
use crate::model::formula::{Binary, Unary};

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    /// Its first byte in the expression.
    pub at: usize,
}

#[derive(Clone, Debug)]
pub enum Item {
    Number(f64),
    /// Within `component:[…]` a name may be a location of that component.
    Name {
        name: Name,
        component: Option<Name>,
    },
    Unary(Unary),
    Binary(Binary),
    /// Follows its condition and both values.
    Conditional,
    Distance(Box<Distance>),
}

/// A call such as `TGD([A, B], [G:[down]], 12)`.
#[derive(Clone, Debug)]
pub struct Distance {
    pub kind: DistanceKind,
    pub age: Age,
    pub components: Vec<Name>,
    /// The components before the colons of the target.
    pub subjects: Vec<Name>,
    /// The target as one condition, which holds no distance.
    pub target: Vec<Item>,
    pub depth: u16,
    pub at: usize,
}

/// What a distance sees of the timers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum DistanceKind {
    Location,
    Order,
    Timed,
}

/// What a distance makes of the time left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Age {
    Ignored,
    /// The target must be reached before time runs out.
    Within,
    /// The target must hold as time runs out.
    Exact,
}

/// A problem at some byte of an expression.
#[derive(Debug)]
pub struct Fault {
    pub at: usize,
    pub diagnostic: Diagnostic,
}

pub fn fault(at: usize, message: impl Into<String>) -> Fault {
    Fault { at, diagnostic: Diagnostic::error(message) }
}

impl Fault {
    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { diagnostic: self.diagnostic.hint(hint), ..self }
    }

    /// Puts the place into the message, since a span would point into the model.
    pub fn located(self, text: &str) -> Diagnostic {
        let (line, column) = Span { start: self.at, end: self.at }.line_and_column(text);
        let line =
            if text.trim_end().contains(['\n', '\r']) { format!("line {line}, ") } else { String::new() };
        let message = format!("importance expression, {line}column {column}: {}", self.diagnostic.message);
        Diagnostic { message, span: None, ..self.diagnostic }
    }
}

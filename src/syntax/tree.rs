//! The declarations of a fault tree, with names unresolved: what every language for trees is read into.

use super::Spanned;
use crate::diagnostic::{Diagnostic, Span};

pub type Name = Spanned<String>;

#[derive(Debug, Default)]
pub struct File {
    /// One for each `toplevel` statement; the name is missing if it could not be read.
    pub tops: Vec<Spanned<Option<Name>>>,
    pub declarations: Vec<Declaration>,
}

#[derive(Debug)]
pub struct Declaration {
    pub name: Name,
    pub body: Body,
}

#[derive(Debug)]
pub enum Body {
    BasicEvent(Vec<Attribute>),
    Gate(Spanned<Gate>, Vec<Name>),
    /// The probability of a `pdep`; a trigger, then its dependents.
    Dependency(Option<Spanned<f64>>, Vec<Name>),
    Mutex(Vec<Name>),
    Inspection(Spanned<Period>, Vec<Name>),
    RepairBox(Policy, Vec<Name>),
    /// A statement with a syntax error. Its name still counts as defined, so one slip gives one error.
    Unreadable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    And,
    Or,
    Not,
    Nand,
    Nor,
    Xor,
    /// `KofN`, or `votK` without the N.
    Voting {
        needed: usize,
        of: Option<usize>,
    },
    Pand(Ties),
    Por(Ties),
    Seq,
    Spare(Standby),
}

/// Whether inputs that go down in one step are in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ties {
    Inclusive,
    Exclusive,
    /// Read as inclusive.
    Unstated,
}

/// The time from one inspection to the next.
#[derive(Clone, Copy, Debug)]
pub enum Period {
    Fixed(f64),
    Erlang { phases: usize, rate: f64 },
}

/// What a spare gate's keyword says about spares that state no dormant behaviour of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standby {
    Cold,
    Hot,
    Unstated,
}

/// How a repair box picks among the broken basic events that wait for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Policy {
    Priority,
    FirstCome,
    Random,
}

#[derive(Debug)]
pub struct Attribute {
    /// In lower case.
    pub key: Name,
    pub value: Spanned<Value>,
}

impl Attribute {
    /// `key=number`, for a language that has no attributes of its own.
    pub fn number(key: &str, number: f64, span: Span) -> Self {
        Self {
            key: Spanned { value: key.into(), span },
            value: Spanned { value: Value::Number(number), span },
        }
    }
}

#[derive(Debug)]
pub enum Value {
    /// `key=number`
    Number(f64),
    /// `key~name(arguments)`
    Distribution(Distribution),
}

#[derive(Debug)]
pub struct Distribution {
    pub name: Name,
    pub arguments: Vec<f64>,
    /// The first comma that touches a digit on each side, and so may be meant as a decimal point.
    pub tight_comma: Option<Span>,
}

pub fn decimal_comma(at: Span) -> Diagnostic {
    Diagnostic::error("a number cannot contain a comma")
        .at(at)
        .hint("write a decimal point and no thousands separator, as in `1200.5`")
}

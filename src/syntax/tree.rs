//! The declarations of a fault tree, with names unresolved: what every language for trees is read into.

use super::text::{self, quote};
use super::{Spanned, common_cause};
use crate::diagnostic::{Diagnostic, Span};

pub type Name = Spanned<String>;

#[derive(Debug, Default)]
pub struct File {
    /// One for each `toplevel` statement; the name is missing if it could not be read.
    pub tops: Vec<Spanned<Option<Name>>>,
    pub declarations: Vec<Declaration>,
    /// The basic events whose failure counts only if it brings the top event down at once.
    pub transients: Vec<Name>,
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
    /// An `fxdep`: a trigger, then the basic events that it breaks.
    Damage(Vec<Name>),
    CommonCause(Spanned<Factors>, Vec<Name>),
    Mutex(Vec<Name>),
    Inspection(Spanned<Period>, Vec<Name>),
    RepairBox(Service, Vec<Name>),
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
    /// Wakes each input when those before it are down.
    Sand,
    Spare(Standby),
}

#[derive(Debug)]
pub struct Factors {
    pub model: common_cause::Model,
    pub values: Vec<f64>,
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

/// What a repair box's keyword says about its next job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Service {
    By(Policy),
    /// The box has one member.
    Single,
    /// The member with the highest `prio`.
    Ranked,
    /// Any member.
    Open,
}

#[derive(Clone, Debug)]
pub struct Attribute {
    /// In lower case.
    pub key: Name,
    pub value: Spanned<Value>,
}

impl Attribute {
    /// The bytes of its text.
    pub fn size(&self) -> usize {
        self.value.span.end - self.value.span.start
    }

    /// `key=number`, for a language that has no attributes of its own.
    pub fn number(key: &str, number: f64, span: Span) -> Self {
        Self {
            key: Spanned { value: key.into(), span },
            value: Spanned { value: Value::Number(number), span },
        }
    }
}

#[derive(Clone, Debug)]
pub enum Value {
    /// `key=number`
    Number(f64),
    /// `key~name(arguments)`
    Distribution(Distribution),
}

#[derive(Clone, Debug)]
pub struct Distribution {
    pub name: Name,
    pub arguments: Vec<f64>,
    /// The first comma that touches a digit on each side, and so may be meant as a decimal point.
    pub tight_comma: Option<Span>,
}

/// An error for a `word` that is not among the `known` gate types. One letter more or less makes
/// another gate, as in `xnor`, so the only guess is one with the same letters.
pub fn unknown_gate(kind: &str, word: &str, known: &[&str]) -> Diagnostic {
    let letters = |word: &str| {
        let mut letters = word.to_ascii_lowercase().into_bytes();
        letters.sort_unstable();
        letters
    };
    let alike = known.iter().copied().filter(|it| it.len() == word.len() && letters(it) == letters(word));
    let hint =
        text::did_you_mean(word, alike).unwrap_or_else(|| format!("use one of `{}`", known.join("`, `")));
    Diagnostic::error(format!("unknown {kind} {}", quote(word))).hint(hint)
}

pub fn decimal_comma(at: Span) -> Diagnostic {
    Diagnostic::error("a number cannot contain a comma")
        .at(at)
        .hint("write a decimal point and no thousands separator, as in `1200.5`")
}

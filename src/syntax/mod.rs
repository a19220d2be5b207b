//! From bytes to syntax trees. Nothing here knows what a name refers to.

pub mod common_cause;
mod decode;
pub mod expression;
pub mod importance;
pub mod iosa;
pub mod json;
pub mod kepler;
mod language;
pub mod modest;
pub mod open_psa;
mod recovery;
pub mod storm;
pub mod text;
pub mod tokens;
pub mod tree;

pub use decode::decode;
pub use language::Language;

use crate::diagnostic::{Diagnostic, Severity, Span};

pub const MAX_BYTES: usize = 4 << 20;
pub const MAX_NODES: usize = 20_000;
pub const MAX_NESTING: usize = 1_000;

/// [`decode`] drops it, but a caller of the library may have left it in.
const BYTE_ORDER_MARK: char = '\u{feff}';

type Parsed<T> = Result<T, Diagnostic>;

/// A piece of syntax and its place in the text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spanned<T> {
    pub value: T,
    pub span: Span,
}

impl<T> Spanned<T> {
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Spanned<U> {
        Spanned { value: convert(self.value), span: self.span }
    }
}

impl<T: AsRef<str>> Spanned<T> {
    /// An error at this name, whose message is the name and then `problem`.
    pub fn error(&self, problem: &str) -> Diagnostic {
        text::about(self.value.as_ref(), problem).at(self.span)
    }

    pub fn warning(&self, problem: &str) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..self.error(problem) }
    }
}

pub fn too_many_nodes(at: Span) -> Diagnostic {
    Diagnostic::error("the model is over the limit of 20,000 nodes").at(at)
}

pub fn gates_too_deep(at: Span) -> Diagnostic {
    Diagnostic::error("gates nest over the limit of 1,000 deep").at(at).hint(CASCADE)
}

pub const CASCADE: &str = "a `pand` with n inputs counts as n − 1 nested gates";

/// Collects diagnostics of one kind, and only counts them past the number anyone would read.
#[derive(Debug, Default)]
pub struct Report {
    listed: Vec<Diagnostic>,
    unlisted: usize,
}

impl Report {
    const CAPACITY: usize = 200;

    pub fn push(&mut self, diagnostic: Diagnostic) {
        self.push_with(|| diagnostic);
    }

    /// For a problem that a text can have millions of times, since wording each would take seconds.
    pub fn push_with(&mut self, diagnostic: impl FnOnce() -> Diagnostic) {
        if self.listed.len() < Self::CAPACITY {
            self.listed.push(diagnostic());
        } else {
            self.unlisted += 1;
        }
    }

    pub fn len(&self) -> usize {
        self.listed.len() + self.unlisted
    }

    pub fn is_empty(&self) -> bool {
        self.listed.is_empty()
    }

    /// The diagnostics in the order of the text.
    pub fn finish(mut self) -> Vec<Diagnostic> {
        self.listed.sort_by_key(|diagnostic| diagnostic.span.map(|span| span.start));
        if let (Some(last), 1..) = (self.listed.last(), self.unlisted) {
            let message = format!("the list leaves out {}", text::count(self.unlisted, "more problem"));
            self.listed.push(Diagnostic { message, hint: None, ..*last });
        }
        self.listed
    }
}

//! How the parsers of IOSA and Modest go on after an error, without taking its consequences for more.

use rustc_hash::FxHashSet;

use super::Report;
use super::tokens::{Kind, Tokens};
use crate::diagnostic::Diagnostic;

/// A text with more errors is hardly in this language.
const MOST_ERRORS: usize = 100;

#[derive(Default)]
pub struct Recovery<'a> {
    pub errors: Report,
    /// The words of the statements that could not be read, which may have declared them.
    pub unread: FxHashSet<&'a str>,
    /// Whether the parser stopped before the end of the text.
    pub is_cut_short: bool,
    /// Where it went on after the last error.
    resumed: Option<usize>,
}

impl<'a> Recovery<'a> {
    /// Keeps an error, unless it is at the end of the text or at a symbol where the parser has just
    /// resumed: an earlier error explains those.
    pub fn report(&mut self, error: Diagnostic, tokens: &mut Tokens) {
        let next = tokens.peek();
        let is_explained = match next.kind {
            Kind::End => !self.errors.is_empty(),
            Kind::Symbol => self.resumed == Some(next.span.start),
            _ => false,
        };
        if !is_explained {
            self.errors.push(error);
        }
        if self.errors.len() >= MOST_ERRORS {
            self.give_up(tokens);
        }
    }

    /// Ends the reading at a limit. The error is returned for the parser to unwind with.
    pub fn at_limit(&mut self, error: Diagnostic, tokens: &mut Tokens) -> Diagnostic {
        if !self.is_cut_short {
            self.errors.push(error.clone());
        }
        self.give_up(tokens);
        error
    }

    fn give_up(&mut self, tokens: &mut Tokens) {
        self.is_cut_short = true;
        tokens.abandon();
    }

    /// Passes over the rest of the statement that began at `start`, up to where `resumes` holds.
    pub fn skip(&mut self, start: usize, tokens: &mut Tokens<'a>, mut resumes: impl FnMut(&Tokens) -> bool) {
        while !tokens.is_done() && !resumes(tokens) {
            // A comment that is never closed hides the rest of the text.
            self.is_cut_short |= tokens.advance().text == "/*";
        }
        self.unread.extend(tokens.words_since(start));
        self.resumed = Some(tokens.peek().span.start);
    }
}

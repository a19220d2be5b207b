//! Where the parser goes on after an error.

use super::Parser;
use crate::diagnostic::Diagnostic;
use crate::syntax::tokens::Tokens;

/// Whether a declaration comes next that cannot stand in a process.
fn at_global(tokens: &Tokens) -> bool {
    matches!(tokens.peek().text, "action" | "patient" | "property" | "process")
}

/// Counts the braces that are passed over, and tells whether the next token lies outside them all.
fn is_outside(depth: &mut usize, tokens: &Tokens) -> bool {
    let was_outside = *depth == 0;
    match tokens.peek().text {
        "{" => *depth += 1,
        "}" => *depth = depth.saturating_sub(1),
        _ => {}
    }
    was_outside
}

impl Parser<'_> {
    pub(super) fn sees_global(&self) -> bool {
        at_global(&self.tokens)
    }

    /// Goes on at the next `;`, `::` or `}` that follows the behaviour which began at `start`.
    pub(super) fn skip_behaviour(&mut self, error: Diagnostic, start: usize) {
        self.recovery.report(error, &mut self.tokens);
        let mut depth = 0;
        self.recovery.skip(start, &mut self.tokens, |tokens| {
            is_outside(&mut depth, tokens) && matches!(tokens.peek().text, ";" | "::" | "}")
                || at_global(tokens)
        });
        self.is_unsure = true;
    }

    /// Goes on behind the `;` or the `}` that ends the declaration which began at `start`.
    pub(super) fn skip_declaration(&mut self, error: Diagnostic, start: usize) {
        self.recovery.report(error, &mut self.tokens);
        let mut depth = 0;
        self.recovery.skip(start, &mut self.tokens, |tokens| {
            let has_ended = is_outside(&mut depth, tokens) && (tokens.is_after(";") || tokens.is_after("}"));
            tokens.peek().span.start > start && (has_ended || at_global(tokens))
        });
    }

    /// For an error in how the parts of the text nest, which an earlier one may explain.
    pub(super) fn skip_to_global(&mut self, error: Diagnostic, start: usize) {
        if !std::mem::replace(&mut self.is_unsure, true) {
            self.recovery.report(error, &mut self.tokens);
        }
        self.recovery.skip(start, &mut self.tokens, at_global);
    }
}

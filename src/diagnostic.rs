//! What is wrong with a model or a setting, and where.

use std::fmt;

use serde::Serialize;

/// A range of bytes in the model's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Span {
    /// The first byte.
    pub start: usize,
    /// One past the last byte.
    pub end: usize,
}

impl Span {
    /// The line and column of the span's start, both counted from 1. Columns count characters.
    pub fn line_and_column(self, text: &str) -> (usize, usize) {
        let (mut line, mut column, mut last) = (1, 1, '\0');
        for (_, character) in text.char_indices().take_while(|&(at, _)| at < self.start) {
            match character {
                '\n' if last == '\r' => {}
                '\n' | '\r' => (line, column) = (line + 1, 1),
                _ => column += 1,
            }
            last = character;
        }
        (line, column)
    }

    /// The place of `part`, which must be a slice of `text`.
    pub(crate) fn of_part(text: &str, part: &str) -> Span {
        let start = part.as_ptr().addr() - text.as_ptr().addr();
        Span { start, end: start + part.len() }
    }

    /// The place of the character that holds the byte at `offset`, or else the end of `text`.
    pub(crate) fn of_character(text: &str, offset: usize) -> Span {
        let start = (0..=offset.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
        Span { start, end: start + text[start..].chars().next().map_or(0, char::len_utf8) }
    }

    /// From the start of this span to the end of `last`.
    pub(crate) fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }
}

/// Whether a [`Diagnostic`] prevents a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Severity {
    /// The model or setting is refused.
    Error,
    /// The model runs, but may not mean what its author intended.
    Warning,
}

/// One problem: its cause, its place and a way to mend it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
#[non_exhaustive]
pub struct Diagnostic {
    /// Whether it prevents a run.
    pub severity: Severity,
    /// The cause, as a sentence without capital or full stop.
    pub message: String,
    /// What to do about it.
    pub hint: Option<String>,
    /// Its place in the model's text; none for a problem with the settings.
    pub span: Option<Span>,
}

impl Diagnostic {
    pub(crate) fn error(message: impl Into<String>) -> Self {
        Self { severity: Severity::Error, message: message.into(), hint: None, span: None }
    }

    pub(crate) fn warning(message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(message) }
    }

    pub(crate) fn at(self, span: Span) -> Self {
        Self { span: Some(span), ..self }
    }

    pub(crate) fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.hint {
            Some(hint) => write!(f, "{}; {hint}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

/// Why a model or its settings were refused.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Error {
    /// Every problem found, in the order of the text. At least one is an error.
    pub diagnostics: Vec<Diagnostic>,
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { diagnostics: vec![diagnostic] }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let lines: Vec<String> = self.diagnostics.iter().map(Diagnostic::to_string).collect();
        f.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for Error {}

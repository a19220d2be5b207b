//! The layout of Storm's JSON. Values stay as they are written, which tells their place in the text.

use serde::Deserialize;
use serde_json::value::RawValue;

use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::text::{self, quote};
use crate::syntax::{Parsed, Spanned, json};

pub type Field<'a> = Option<&'a RawValue>;

#[derive(Deserialize)]
#[serde(expecting = "an object with `toplevel` and `nodes`")]
pub struct Tree<'a> {
    #[serde(borrow)]
    pub toplevel: Field<'a>,
    pub parameters: Field<'a>,
    pub nodes: Vec<Entry<'a>>,
}

#[derive(Deserialize)]
#[serde(expecting = "a node with `data`")]
pub struct Entry<'a> {
    #[serde(borrow)]
    pub data: Node<'a>,
}

/// Other fields serve editors, and Storm skips them too.
#[derive(Deserialize)]
#[serde(expecting = "an object with `id`, `name` and `type`")]
pub struct Node<'a> {
    #[serde(borrow)]
    pub id: &'a RawValue,
    pub name: Field<'a>,
    #[serde(rename = "type")]
    pub kind: &'a RawValue,
    #[serde(default)]
    pub children: Vec<&'a RawValue>,
    pub voting: Field<'a>,
    pub inclusive: Field<'a>,
    pub probability: Field<'a>,
    pub distribution: Field<'a>,
    pub rate: Field<'a>,
    pub dorm: Field<'a>,
    pub phases: Field<'a>,
    pub failed: Field<'a>,
    pub prob: Field<'a>,
    pub shape: Field<'a>,
    pub mean: Field<'a>,
    pub stddev: Field<'a>,
    pub transient: Field<'a>,
    pub repair: Field<'a>,
}

/// The text that the values were taken from.
#[derive(Clone, Copy)]
pub struct Source<'a>(pub &'a str);

impl<'a> Source<'a> {
    pub fn tree(self) -> Parsed<Tree<'a>> {
        json::deserialize(self.0, "a fault tree in Storm's JSON")
    }

    pub fn span(self, value: &RawValue) -> Span {
        Span::of_part(self.0, value.get())
    }

    /// A string, or a number as it is written.
    pub fn word(self, value: &RawValue) -> Parsed<Spanned<String>> {
        let is_number = value.get().starts_with(|first: char| first == '-' || first.is_ascii_digit());
        let word = if is_number { Ok(value.get().to_owned()) } else { serde_json::from_str(value.get()) };
        let word = word.map_err(|_| self.expected("a string or a number", value))?;
        Ok(Spanned { value: word, span: self.span(value) })
    }

    /// A number, which may also be a string with a decimal or a fraction.
    pub fn number(self, value: &RawValue) -> Parsed<Spanned<f64>> {
        let Spanned { value: written, span } = self.word(value)?;
        let error = |cause| Diagnostic::error(cause).at(span).hint("write it as `0.5` or `\"1/2\"`");
        let read = |part: &str| text::number(part.trim_matches([' ', '(', ')'])).map_err(error);
        let (above, below) = written.split_once('/').unwrap_or((&written, "1"));
        let (above, below) = (read(above)?, read(below)?);
        match above / below {
            value if value.is_normal() || above == 0.0 && below != 0.0 => Ok(Spanned { value, span }),
            _ => Err(error(format!("{} has no value to compute with", quote(&written)))),
        }
    }

    pub fn truth(self, value: &RawValue) -> Parsed<bool> {
        value.get().parse().map_err(|_| self.expected("`true` or `false`", value))
    }

    fn expected(self, what: &str, value: &RawValue) -> Diagnostic {
        Diagnostic::error(format!("expected {what}, found {}", quote(value.get()))).at(self.span(value))
    }
}

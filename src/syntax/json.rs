//! JSON whose values know their place in the text.
//!
//! `serde_json` checks the text and decodes its strings. The values lie in one list, each before its
//! members, so nothing recurses however deeply they nest.

use std::borrow::Cow;

use serde::de::IgnoredAny;

use super::text::{self, abridge, did_you_mean, quote};
use super::{BYTE_ORDER_MARK, Parsed, Spanned};
use crate::diagnostic::{Diagnostic, Span};

/// Reads all of `text` as a `T`, which is `what` to a user.
pub fn deserialize<'a, T: serde::Deserialize<'a>>(text: &'a str, what: &str) -> Parsed<T> {
    let body = text.trim_start_matches(BYTE_ORDER_MARK);
    serde_json::from_str(body).map_err(|error| {
        let lines: usize = body.split_inclusive('\n').take(error.line().max(1) - 1).map(str::len).sum();
        let offset = text.len() - body.len() + lines + error.column().saturating_sub(1);
        let cause = error.to_string();
        let cause = cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause);
        let cause: Vec<_> = cause.split(' ').take(30).map(abridge).collect();
        let what = if error.is_data() { what } else { "valid JSON" };
        Diagnostic::error(format!("this is not {what}: {}", cause.join(" ")))
            .at(Span::of_character(text, offset))
    })
}

pub struct Document<'a> {
    text: &'a str,
    /// An object's members are its keys and values in turn.
    entries: Vec<Entry>,
}

struct Entry {
    span: Span,
    /// The first entry that is no part of this one.
    next: usize,
}

impl<'a> Document<'a> {
    pub fn parse(text: &'a str) -> Parsed<Self> {
        deserialize::<IgnoredAny>(text, "JSON")?;
        let (bytes, mut entries, mut open) = (text.as_bytes(), Vec::<Entry>::new(), Vec::new());
        let mut end = text.len() - text.trim_start_matches(BYTE_ORDER_MARK).len();
        while let Some(&first) = bytes.get(end) {
            let start = end;
            end += 1;
            match first {
                b' ' | b'\t' | b'\n' | b'\r' | b',' | b':' => continue,
                b'}' | b']' => {
                    let (next, opener): (_, usize) = (entries.len(), open.pop().expect("brackets match"));
                    (entries[opener].span.end, entries[opener].next) = (end, next);
                    continue;
                }
                b'{' | b'[' => open.push(entries.len()),
                b'"' => {
                    while bytes[end] != b'"' {
                        end += 1 + usize::from(bytes[end] == b'\\');
                    }
                    end += 1;
                }
                _ => end += bytes[end..].iter().take_while(|it| !b" \t\n\r,]}".contains(it)).count(),
            }
            entries.push(Entry { span: Span { start, end }, next: entries.len() + 1 });
        }
        Ok(Self { text, entries })
    }

    pub fn root(&'a self) -> Value<'a> {
        Value { document: self, index: 0 }
    }
}

#[derive(Clone, Copy)]
pub struct Value<'a> {
    document: &'a Document<'a>,
    index: usize,
}

impl<'a> Value<'a> {
    /// An object or a list goes by its opening bracket, since the whole may fill many screens.
    pub fn span(self) -> Span {
        let span = self.document.entries[self.index].span;
        if self.written().starts_with(['{', '[']) { Span { end: span.start + 1, ..span } } else { span }
    }

    pub fn written(self) -> &'a str {
        let Span { start, end } = self.document.entries[self.index].span;
        &self.document.text[start..end]
    }

    pub fn is_object(self) -> bool {
        self.written().starts_with('{')
    }

    pub fn is_string(self) -> bool {
        self.written().starts_with('"')
    }

    pub fn is_null(self) -> bool {
        self.written() == "null"
    }

    pub fn error(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message.into()).at(self.span())
    }

    pub fn expected(self, what: &str) -> Diagnostic {
        match self.written().as_bytes()[0] {
            b'{' => self.error(format!("expected {what}, found an object")),
            b'[' => self.error(format!("expected {what}, found a list")),
            _ => self.error(format!("expected {what}, found {}", quote(self.written()))),
        }
    }

    pub fn string(self) -> Parsed<Spanned<Cow<'a, str>>> {
        let value = match self.written().strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(plain) if !plain.contains('\\') => plain.into(),
            _ => Cow::Owned(serde_json::from_str(self.written()).map_err(|_| self.expected("a string"))?),
        };
        Ok(Spanned { value, span: self.span() })
    }

    pub fn number(self) -> Parsed<f64> {
        if !self.written().starts_with(|first: char| first == '-' || first.is_ascii_digit()) {
            return Err(self.expected("a number"));
        }
        text::number(self.written()).map_err(|cause| self.error(cause))
    }

    pub fn truth(self) -> Parsed<bool> {
        self.written().parse().map_err(|_| self.expected("`true` or `false`"))
    }

    pub fn items(self) -> Parsed<Vec<Value<'a>>> {
        if self.written().starts_with('[') {
            Ok(self.members().collect())
        } else {
            Err(self.expected("a list"))
        }
    }

    /// None if the field is absent or null, or if this is no object.
    pub fn get(self, key: &str) -> Option<Value<'a>> {
        let is_key = |it: Value| it.string().is_ok_and(|it| it.value == key);
        self.fields().find(|&(it, _)| is_key(it)).map(|(_, value)| value).filter(|it| !it.is_null())
    }

    pub fn field(self, key: &str) -> Parsed<Value<'a>> {
        self.get(key).ok_or_else(|| match self.is_object() {
            true => self.error(format!("this object lacks `{key}`")),
            false => self.expected(&format!("an object with `{key}`")),
        })
    }

    /// The items of a field, and none if it is absent.
    pub fn list(self, key: &str) -> Parsed<Vec<Value<'a>>> {
        self.get(key).map_or(Ok(Vec::new()), Value::items)
    }

    /// Refuses a field that stands twice, and one that is neither `known` nor `is_spare`.
    pub fn check_fields(self, known: &[&str], is_spare: fn(&str) -> bool) -> Parsed<()> {
        if !self.is_object() {
            return Err(self.expected("an object"));
        }
        let mut is_seen = vec![false; known.len()];
        for (key, _) in self.fields() {
            let key = key.string()?;
            match known.iter().position(|&it| it == key.value) {
                Some(at) if std::mem::replace(&mut is_seen[at], true) => {
                    return Err(key.error("stands twice"));
                }
                None if !is_spare(&key.value) => {
                    let hint = did_you_mean(&key.value, known.iter().copied());
                    return Err(Diagnostic { hint, ..key.error("is no field of this object") });
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The number of values within it, at any depth.
    pub fn size(self) -> usize {
        self.document.entries[self.index].next - self.index
    }

    pub fn fields(self) -> impl Iterator<Item = (Value<'a>, Value<'a>)> {
        let mut members = self.members().take_while(move |_| self.is_object());
        std::iter::from_fn(move || members.next().zip(members.next()))
    }

    fn members(self) -> impl Iterator<Item = Value<'a>> {
        let entries = &self.document.entries;
        let within = move |index: usize| (index < entries[self.index].next).then_some(index);
        std::iter::successors(within(self.index + 1), move |&index| within(entries[index].next))
            .map(move |index| Value { index, ..self })
    }
}

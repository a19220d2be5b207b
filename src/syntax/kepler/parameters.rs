//! Galileo's `param` statements. They are read first, since a use may precede its declaration.

use std::collections::BTreeMap;

use super::lexer::{Kind, Token, tokens};
use crate::diagnostic::Diagnostic;
use crate::syntax::text::{self, quote};
use crate::syntax::tree::Name;
use crate::syntax::{Report, Spanned};

#[derive(Default)]
pub struct Parameters {
    names: Vec<Name>,
    values: BTreeMap<String, Option<f64>>,
}

impl Parameters {
    /// Those that `text` declares, with the values that are `given` for them.
    pub fn read(text: &str, given: &BTreeMap<String, f64>, errors: &mut Report) -> Self {
        let mut parameters = Self::default();
        let mut opening: Vec<Token> = Vec::new();
        for token in tokens(text) {
            if token.kind == Kind::Semicolon {
                if let [keyword, name] = opening[..]
                    && keyword.is_keyword("param")
                    && name.is_name()
                {
                    parameters.declare(Spanned { value: name.name(), span: name.span() }, given, errors);
                }
                opening.clear();
            } else if opening.len() < 3 {
                opening.push(token);
            }
        }
        parameters.refuse_unknown(given, errors);
        parameters
    }

    pub fn refuse_unknown(&self, given: &BTreeMap<String, f64>, errors: &mut Report) {
        for name in given.keys().filter(|&name| !self.has(name)) {
            errors.push(text::unknown("the model has no constant", name, self.iter().map(|(name, _)| name)));
        }
    }

    fn declare(&mut self, name: Name, given: &BTreeMap<String, f64>, errors: &mut Report) {
        let value = given.get(&name.value).copied();
        let (problem, hint) = if text::number(&name.value).is_ok() {
            ("is a number, so it cannot name a parameter", "start the name with a letter")
        } else if self.values.insert(name.value.clone(), value).is_some() {
            ("is declared twice", "keep one of the two")
        } else if value.is_some_and(|value| value != 0.0 && !value.is_normal()) {
            ("is set to a value that is too large or too small to compute with", "give it another")
        } else {
            return self.names.push(name);
        };
        errors.push(name.error(problem).hint(hint));
    }

    /// In the order of the text.
    pub fn iter(&self) -> impl Iterator<Item = (&str, Option<f64>)> {
        self.names.iter().map(|name| (name.value.as_str(), self.values[&name.value]))
    }

    pub fn has(&self, name: &str) -> bool {
        self.values.contains_key(name)
    }

    /// The value of a number or a parameter. The error has no place.
    pub fn number(&self, written: &str) -> Result<f64, Diagnostic> {
        match self.values.get(&text::plain(written)) {
            Some(&Some(value)) => Ok(value),
            Some(None) => Err(Diagnostic::error(format!("the parameter {} has no value", quote(written)))
                .hint(format!("set it among the constants, as in `--const {}=0.5`", text::abridge(written)))),
            None => text::number(written).map_err(|cause| {
                Diagnostic::error(cause)
                    .hint("write numbers as in `12`, `0.5` or `2e-4`, or declare a name with `param`")
            }),
        }
    }
}

//! From text to a model, or to everything that is wrong with it.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use super::automata::{iosa, modest};
use super::tree::{self, FaultTree};
use super::{Diagram, Model};
use crate::diagnostic::{Diagnostic, Error, Span};
use crate::syntax::{Language, MAX_BYTES};

/// What the user settles outside the text.
#[derive(Clone, Copy)]
pub struct Choices<'a> {
    pub property: Option<&'a str>,
    pub top: Option<&'a str>,
    pub constants: &'a BTreeMap<String, f64>,
}

impl Choices<'_> {
    pub const NONE: Choices<'static> = Choices { property: None, top: None, constants: &BTreeMap::new() };
}

/// The time bound that a model's own property sets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Bound {
    /// It has no property, so the user must give one.
    #[default]
    Missing,
    /// It has no property, but nothing in it depends on time, so the user need not give one.
    #[serde(rename = "missing")]
    Timeless,
    /// Its property asks about all time.
    Unbounded,
    /// Its property asks about the time up to this one.
    #[serde(untagged)]
    Time(f64),
}

/// A constant of a model, which a setting may override.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
#[non_exhaustive]
pub struct Constant {
    /// As it is declared.
    pub name: String,
    /// None if it is open or its definition has an error; 0 and 1 stand for false and true.
    pub value: Option<f64>,
}

/// What a text leaves to choose. A reader fills in as much as it can, even of a model that it refuses.
#[derive(Default)]
pub struct Declared {
    pub constants: Vec<Constant>,
    pub properties: Vec<String>,
    pub bound: Bound,
}

pub struct Loaded {
    pub model: Box<dyn Model>,
    pub bound: Bound,
    pub warnings: Vec<Diagnostic>,
    /// One line that says what was read.
    pub summary: String,
}

/// The model with its own constants and its first property.
pub fn read(text: &str) -> Result<Loaded, Error> {
    read_with(text, &Choices::NONE)
}

pub fn read_with(text: &str, choices: &Choices) -> Result<Loaded, Error> {
    load(text, choices, &mut Declared::default()).1
}

fn load(text: &str, choices: &Choices, declared: &mut Declared) -> (Language, Result<Loaded, Error>) {
    if text.len() > MAX_BYTES {
        let error = Diagnostic::error("the model is over the limit of 4 MB").at(Span::default());
        return (Language::Kepler, Err(error.into()));
    }
    let language = Language::of(text);
    let loaded = match language {
        Language::Iosa | Language::Modest if choices.top.is_some() => {
            let error = Diagnostic::error("automata have no top event to choose");
            Err(error.hint("choose a `property` instead").into())
        }
        Language::Iosa => iosa::read(text, choices, declared),
        Language::Modest => modest::read(text, choices, declared),
        Language::Kepler | Language::OpenPsa | Language::StormJson => {
            read_tree(text, language, choices, declared)
        }
    };
    (language, loaded)
}

fn read_tree(
    text: &str,
    language: Language,
    choices: &Choices,
    declared: &mut Declared,
) -> Result<Loaded, Error> {
    let (definition, warnings) = tree::define(text, language, choices, &mut declared.constants)?;
    if choices.property.is_some() {
        return Err(Diagnostic::error("a fault tree has no properties to choose from").into());
    }
    let definition = Arc::new(definition);
    let model = FaultTree::new(&definition, definition.top, &definition.influences(definition.top));
    let bound = if model.timers().is_empty() { Bound::Timeless } else { Bound::Missing };
    Ok(Loaded { model: Box::new(model), bound, warnings, summary: definition.summary() })
}

/// What [`check`] found.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
#[non_exhaustive]
pub struct Check {
    /// The errors, or if there are none the warnings, in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
    /// One line that says what was read; none if the model is refused.
    pub summary: Option<String>,
    /// The language that the text was taken to be in.
    pub language: Language,
    /// In the order of the text.
    pub constants: Vec<Constant>,
    /// Their names, in the order of the text. One without a name goes by its text.
    pub properties: Vec<String>,
    /// That of the property that is asked.
    #[cfg_attr(target_arch = "wasm32", tsify(type = "\"missing\" | \"unbounded\" | number"))]
    pub bound: Bound,
}

impl Check {
    pub(crate) fn new(text: &str, choices: &Choices) -> Self {
        let mut declared = Declared::default();
        let (language, loaded) = load(text, choices, &mut declared);
        let (diagnostics, summary, bound) = match loaded {
            Ok(loaded) => (loaded.warnings, Some(loaded.summary), loaded.bound),
            Err(error) => (error.diagnostics, None, declared.bound),
        };
        let Declared { constants, properties, .. } = declared;
        Self { diagnostics, summary, language, constants, properties, bound }
    }
}

/// Reads and validates a model without running it.
pub fn check(text: &str) -> Check {
    Check::new(text, &Choices::NONE)
}

/// The model as its author wrote it; none if it is refused.
pub fn diagram(text: &str) -> Option<Diagram> {
    Some(read(text).ok()?.model.diagram())
}

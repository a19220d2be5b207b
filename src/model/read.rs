//! From text to a model, or to everything that is wrong with it.

use serde::Serialize;

use super::automata::{iosa, jani, modest};
use super::{Bound, Choices, Constant, Declared, Diagram, Loaded, Reading, tree};
use crate::diagnostic::{Diagnostic, Error, Span};
use crate::syntax::{Language, MAX_BYTES};

/// The model with its own constants and its first property.
pub fn read(text: &str) -> Result<Loaded, Error> {
    read_with(text, &Choices::NONE)
}

pub fn read_with(text: &str, choices: &Choices) -> Result<Loaded, Error> {
    load(text, choices, &mut Declared::default()).1
}

/// A static tree as an Open-PSA file, and the warnings about it.
pub fn to_open_psa(text: &str, choices: &Choices) -> Result<(String, Vec<Diagnostic>), Error> {
    check_size(text)?;
    match Language::of(text) {
        language @ (Language::Kepler | Language::OpenPsa | Language::StormJson) => {
            tree::to_open_psa(text, language, choices)
        }
        _ => {
            Err(Diagnostic::error("only a fault tree can be written as Open-PSA, and these are automata")
                .into())
        }
    }
}

fn check_size(text: &str) -> Result<(), Diagnostic> {
    match text.len() > MAX_BYTES {
        true => Err(Diagnostic::error("the model is over the limit of 4 MB").at(Span::default())),
        false => Ok(()),
    }
}

fn load(text: &str, choices: &Choices, declared: &mut Declared) -> (Language, Result<Loaded, Error>) {
    if let Err(error) = check_size(text) {
        return (Language::Kepler, Err(error.into()));
    }
    let language = Language::of(text);
    let mut loaded = match language {
        Language::Iosa | Language::Jani | Language::Modest if choices.top.is_some() => {
            let error = Diagnostic::error("automata have no top event to choose");
            Err(error.hint("choose a `property` instead").into())
        }
        Language::Iosa => iosa::read(text, choices, declared),
        Language::Jani => jani::read(text, choices, declared),
        Language::Modest => modest::read(text, choices, declared),
        Language::Kepler | Language::OpenPsa | Language::StormJson => {
            tree::read(text, language, choices, declared)
        }
    };
    let own = [(Language::StormJson, Reading::Storm), (Language::Iosa, Reading::Fig)];
    let is_idle = |&it: &Reading| {
        language != Language::Kepler && it != Reading::Zonesplit && !own.contains(&(language, it))
    };
    if let (Some(reading), Ok(loaded)) = (choices.reading.filter(is_idle), &mut loaded) {
        let warning = Diagnostic::warning(format!("the reading `{reading}` has no effect on this file"));
        loaded.warnings.push(warning.hint("only Kepler and Galileo are read differently by different tools"));
    }
    (language, loaded)
}

/// What [`check`](crate::check) found.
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

#[cfg(test)]
pub fn check(text: &str) -> Check {
    Check::new(text, &Choices::NONE)
}

/// The model as its author wrote it; none if it is refused.
pub fn diagram(text: &str) -> Option<Diagram> {
    Some(read(text).ok()?.model.diagram())
}

//! From text in any language for trees to a model.

use std::sync::Arc;

use super::definition::Definition;
use super::resolve::resolve;
use super::{FaultTree, export, open_psa, readings, storm, units, validate};
use crate::diagnostic::{Diagnostic, Error};
use crate::model::{Bound, Choices, Constant, Declared, Loaded, Model};
use crate::syntax::kepler::{self, Parameters};
use crate::syntax::open_psa::{Contents, Mission};
use crate::syntax::{self, Language, Report};

/// Fills in `declared` even if the model is refused.
pub fn read(
    text: &str,
    language: Language,
    choices: &Choices,
    declared: &mut Declared,
) -> Result<Loaded, Error> {
    let (tree, warnings) = define(text, language, choices, &mut declared.constants)?;
    if choices.property.is_some() {
        return Err(Diagnostic::error("a fault tree has no properties to choose from").into());
    }
    let tree = Arc::new(tree);
    let model = FaultTree::new(&tree, tree.top, &tree.influences(tree.top));
    let bound =
        if model.timers().is_empty() && !tree.is_momentary { Bound::Timeless } else { Bound::Missing };
    Ok(Loaded { model: Box::new(model), bound, warnings, summary: tree.summary() })
}

/// The tree as an Open-PSA file, and the warnings about it.
pub fn to_open_psa(
    text: &str,
    language: Language,
    choices: &Choices,
) -> Result<(String, Vec<Diagnostic>), Error> {
    let at = if let Mission::At(time) = choices.mission { Some(time) } else { None };
    let choices = Choices { mission: at.map_or(Mission::Running, Mission::At), ..*choices };
    let (tree, warnings) = define(text, language, &choices, &mut Vec::new())?;
    Ok((export::write(&tree, at)?, warnings))
}

/// The tree that `text` defines, and the warnings about it. Its parameters go to `declared`.
pub fn define(
    text: &str,
    language: Language,
    choices: &Choices,
    declared: &mut Vec<Constant>,
) -> Result<(Definition, Vec<Diagnostic>), Error> {
    let (mut errors, mut warnings) = (Report::default(), Report::default());
    let has_own_top = choices.top.is_none();
    let mut caveats = Vec::new();
    let file = if language == Language::Kepler {
        let parameters = Parameters::read(text, choices.constants, &mut errors);
        declared.extend(parameters.iter().map(|(name, value)| Constant { name: name.into(), value }));
        kepler::parse(text, &parameters, &mut errors)?
    } else {
        let file = match language {
            Language::OpenPsa => {
                let Choices { constants, mission, .. } = *choices;
                let Contents { file, caveats: found, parameters } =
                    syntax::open_psa::parse(text, has_own_top, constants, mission, &mut errors)?;
                declared.extend(parameters.into_iter().map(|(name, value)| Constant { name, value }));
                caveats = found;
                file
            }
            _ => {
                Parameters::default().refuse_unknown(choices.constants, &mut errors);
                syntax::storm::parse(text, has_own_top, &mut errors, &mut warnings)?
            }
        };
        // What was refused may have defined names, whose every use would be reported too.
        if !errors.is_empty() {
            return Err(Error { diagnostics: errors.finish() });
        }
        file
    };
    let (mut tree, mut written) = resolve(text, &file, choices, &mut errors, &mut warnings);
    if let Some(reading) = choices.reading.filter(|_| language == Language::Kepler && errors.is_empty()) {
        readings::adopt(reading, &mut tree, &mut written, &mut errors, &mut warnings);
    }
    validate::complete(&mut tree, &written, &mut errors, &mut warnings);
    // A tree with errors has gaps, so whatever else is said about it could be false.
    if errors.is_empty() {
        match language {
            Language::Kepler => {
                readings::conclude(choices.reading, &mut tree, &written, &mut errors, &mut warnings)
            }
            Language::OpenPsa => open_psa::adapt(&mut tree, caveats, &mut errors),
            Language::StormJson => storm::adapt(&mut tree, &written, &mut errors, &mut warnings),
            _ => {}
        }
        match language {
            Language::Kepler => units::warn(&tree, &written, &mut warnings),
            // A transient failure must reach the top event through gates alone.
            _ => tree.defers_dependents |= !file.transients.is_empty() && !tree.dependencies.is_empty(),
        }
        // Whoever chooses another top event means to leave out the rest.
        if has_own_top {
            validate::warn_of_unused(&tree, language != Language::Kepler, &mut warnings);
        }
    }
    match errors.is_empty() {
        true => Ok((tree, warnings.finish())),
        false => Err(Error { diagnostics: errors.finish() }),
    }
}

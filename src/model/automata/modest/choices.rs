//! What the user settles outside the text: the values of constants, and the property.

use std::collections::{BTreeMap, BTreeSet};

use super::Compiler;
use super::scope::GLOBAL;
use crate::diagnostic::{Diagnostic, Span};
use crate::model::{Choices, Constant};
use crate::syntax::expression::Item;
use crate::syntax::modest::{File, Property, Question};
use crate::syntax::text::{did_you_mean, quote, unknown};

/// Every property but `Importance`.
pub fn questions<'f, 'a>(file: &'f File<'a>) -> Vec<&'f Property<'a>> {
    file.properties.iter().filter(|it| !matches!(it.question, Question::Importance(_))).collect()
}

pub fn choose<'f, 'a>(file: &'f File<'a>, choices: &Choices) -> Result<&'f Property<'a>, Diagnostic> {
    let questions = questions(file);
    let Some(first) = questions.first() else {
        let start = file.behaviours[file.main].span.start;
        return Err(Diagnostic::error("the model has no property to estimate")
            .at(Span { start, end: start })
            .hint("add one, as in `property Lost = Pmax(<>[T<=10] lost);`"));
    };
    let Some(wanted) = choices.property.map(str::trim) else {
        let until = questions.iter().find(|it| matches!(it.question, Question::Until { .. }));
        let share = questions.iter().find(|it| matches!(it.question, Question::Share(_)));
        return Ok(if choices.is_long_run { share.or(until) } else { until.or(share) }.unwrap_or(first));
    };
    let numbered = wanted.parse::<usize>().ok().and_then(|number| questions.get(number.checked_sub(1)?));
    numbered.copied().or_else(|| file.properties.iter().find(|it| it.name.value == wanted)).ok_or_else(|| {
        let hint = did_you_mean(wanted, questions.iter().map(|it| it.name.value))
            .unwrap_or_else(|| format!("give its name, or its number from 1 to {}", questions.len()));
        Diagnostic::error(format!("the model has no property {}", quote(wanted))).hint(hint)
    })
}

/// An error for each constant that is set but not declared, or declared but has no value.
pub fn unsettled(file: &File, given: &BTreeMap<String, f64>) -> Vec<Diagnostic> {
    let names = || file.constants.iter().map(|it| it.name.value);
    let strangers = given.keys().filter(|name| !names().any(|it| it == *name));
    let open = file.constants.iter().filter(|it| it.value.is_none() && !given.contains_key(it.name.value));
    let open = open.map(|constant| {
        Diagnostic::error(format!("the constant {} has no value", quote(constant.name.value)))
            .at(constant.name.span)
            .hint(format!(
                "give it one here, or with {}",
                quote(&format!("--const {}=…", constant.name.value))
            ))
    });
    strangers.map(|name| unknown("unknown constant", name, names())).chain(open).collect()
}

impl Compiler<'_> {
    /// Declares the global constants, with `stand_in` for the open ones, and notes the values that are sure.
    pub fn constants(
        &mut self,
        choices: &Choices,
        stand_in: f64,
        known: &mut [Constant],
    ) -> Result<(), Diagnostic> {
        let mut guessed = BTreeSet::new();
        for (constant, known) in self.file.constants.iter().zip(known) {
            let given = choices.constants.get(constant.name.value).copied();
            let guess = if constant.domain.of().admits(stand_in) { stand_in } else { 0.0 };
            let value =
                self.declare_constant(constant, given.or(constant.value.is_none().then_some(guess)), GLOBAL)?;
            let is_sure = constant.value.as_ref().is_some_and(|nodes| {
                !nodes.iter().any(|node| matches!(node.item, Item::Name(name) if guessed.contains(name)))
            });
            if given.is_some() || is_sure {
                known.value = Some(value);
            } else {
                guessed.insert(constant.name.value);
            }
        }
        Ok(())
    }
}

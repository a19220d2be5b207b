//! From the text of a `.sa` file to a network.

mod declare;
mod division;
mod edges;
mod overlap;
#[cfg(test)]
mod tests;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Automata;
use super::network::{Edge, Network, Property, Rules, Variable};
use crate::diagnostic::{Diagnostic, Error, Span};
use crate::dist::Law;
use crate::model::formula::typed::{self, Symbol};
use crate::model::{Bound, Choices, Declared, Loaded, Timer, TimerId};
use crate::syntax::expression::{Expression, Type};
use crate::syntax::iosa::{self as syntax, File, Name};
use crate::syntax::text::{about, did_you_mean, quote};
use crate::syntax::{MAX_NODES, Report, too_many_nodes};

/// Each search for a near name reads all names, so only this many diagnostics get one.
const SUGGESTIONS: usize = 20;

const UNDECLARED: &str = "is not declared";

/// Fills in `declared` even if the model is refused.
pub fn read(text: &str, choices: &Choices, declared: &mut Declared) -> Result<Loaded, Error> {
    let (mut file, errors) = syntax::parse(text);
    if file.is_cut_short {
        return Err(Error { diagnostics: errors.finish() });
    }
    let is_whole = errors.is_empty();
    let written = |span: Span| text[span.start..span.end].split_whitespace().collect::<Vec<_>>().join(" ");
    declared.properties = file.properties.iter().map(|property| written(property.span)).collect();
    declared.bound = Bound::Unbounded;

    let mut reader = Reader { errors, unread: std::mem::take(&mut file.unread), ..Reader::default() };
    declared.constants = reader.constants(&file.constants, choices);
    for (index, module) in file.modules.iter().enumerate() {
        reader.declare(index, module)?;
    }
    for (index, module) in file.modules.iter().enumerate() {
        module.edges.iter().for_each(|edge| reader.edge(index, edge));
    }
    let timers = reader.timers(&file);
    let mut properties: Vec<_> = file.properties.iter().map(|property| reader.property(property)).collect();
    let chosen = if is_whole { choose(&file, &declared.properties, choices, text) } else { Err(reported()) };
    let chosen = reader.note(chosen).and_then(|index| Some((index, properties.swap_remove(index)?)));
    let Some((index, (mut property, bound))) = chosen.filter(|_| reader.errors.is_empty()) else {
        return Err(Error { diagnostics: reader.errors.finish() });
    };
    property.safe.take_if(|_| choices.is_long_run);

    reader.warn_of_unheard_inputs();
    let mut warnings = std::mem::take(&mut reader.warnings);
    let network = Network {
        rules: Rules::Iosa,
        constants: declared.constants.iter().filter_map(|it| Some((it.name.clone(), it.value?))).collect(),
        clocks: (0..timers.len() as u32).map(|timer| Some(TimerId(timer))).collect(),
        timers,
        automata: file.modules.iter().map(|module| module.name.value.into()).collect(),
        actions: reader.actions.iter().map(|action| action.name.value.into()).collect(),
        variables: reader.qualified_variables(&file),
        edges: reader.edges,
        property,
        importance: None,
    };
    let model = Automata::new(network);
    overlap::warn(&model, &mut warnings);
    let summary = model.summary(&declared.properties[index]);
    Ok(Loaded { model: Box::new(model), bound, warnings: warnings.finish(), summary })
}

/// The index of the property that is asked for, by its number or its text.
fn choose(file: &File, names: &[String], choices: &Choices, text: &str) -> Result<usize, Diagnostic> {
    let squeezed = |name: &str| name.split_whitespace().collect::<String>();
    Ok(match choices.property {
        _ if names.is_empty() => {
            let end = text.trim_end().len();
            return Err(Diagnostic::error("the model has no property")
                .at(Span { start: end, end })
                .hint("add one, as in `properties P( true U lost ) endproperties`"));
        }
        None => file
            .properties
            .iter()
            .position(|property| property.safe.is_none() == choices.is_long_run)
            .unwrap_or(0),
        Some(wanted) => {
            let numbered = wanted.trim().parse::<usize>().ok().filter(|it| (1..=names.len()).contains(it));
            let named = || names.iter().position(|name| squeezed(name) == squeezed(wanted));
            numbered.map(|number| number - 1).or_else(named).ok_or_else(|| {
                let hint = did_you_mean(wanted, names.iter().map(String::as_str));
                Diagnostic::error(format!("the model has no property {}", quote(wanted)))
                    .hint(hint.unwrap_or_else(|| format!("give its number, from 1 to {}", names.len())))
            })?
        }
    })
}

#[derive(Default)]
struct Reader<'a> {
    /// What each name is declared as: once for a constant, or once in each of some modules.
    names: FxHashMap<&'a str, Vec<Declaration>>,
    /// The same names in the order of the text, for suggestions.
    spellings: Vec<&'a str>,
    modules: FxHashMap<&'a str, usize>,
    variables: Vec<Variable>,
    clocks: Vec<ClockUse<'a>>,
    actions: Vec<Action<'a>>,
    action_indices: FxHashMap<&'a str, usize>,
    edges: Vec<Edge>,
    nodes: usize,
    /// The numeric constants as they would be if no division dropped its remainder.
    unrounded: FxHashMap<&'a str, f64>,
    /// The words of the statements that could not be read.
    unread: FxHashSet<&'a str>,
    /// The messages about names that are not declared, each of which is given once.
    undeclared: FxHashSet<String>,
    errors: Report,
    warnings: Report,
}

#[derive(Clone, Copy)]
struct Declaration {
    /// None for a constant.
    module: Option<usize>,
    entity: Entity,
}

#[derive(Clone, Copy)]
enum Entity {
    Value(Symbol),
    Clock(usize),
    /// Its declaration has an error, so its uses get none.
    Invalid,
}

struct ClockUse<'a> {
    name: Name<'a>,
    module: usize,
    is_restarted: bool,
    law: Option<Law>,
}

struct Action<'a> {
    /// Where it first stands.
    name: Name<'a>,
    is_urgent: bool,
    is_output: bool,
    /// Whether it has had its error.
    is_refused: bool,
}

/// Stands for an error that has been reported at its source.
fn reported() -> Diagnostic {
    Diagnostic::error("")
}

impl Reader<'_> {
    fn note<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        let mut keep = |error: Diagnostic| {
            let is_repeat =
                error.message.ends_with(UNDECLARED) && !self.undeclared.insert(error.message.clone());
            if !error.message.is_empty() && !is_repeat {
                self.errors.push(error);
            }
        };
        result.map_err(&mut keep).ok()
    }

    fn count_nodes(&mut self, count: usize, at: Span) -> Result<(), Diagnostic> {
        self.nodes = self.nodes.saturating_add(count);
        if self.nodes > MAX_NODES { Err(too_many_nodes(at)) } else { Ok(()) }
    }

    /// What a name means within a module, or outside all of them.
    fn entity(&self, name: &str, module: Option<usize>) -> Result<Entity, Diagnostic> {
        let declarations = self.names.get(name).map_or(&[][..], Vec::as_slice);
        let own = declarations.binary_search_by_key(&module, |it| it.module).map(|at| declarations[at]);
        let error = |problem: &str| about(name, problem);
        match (own, declarations) {
            (Ok(found), _) | (_, &[found @ Declaration { module: None, .. }]) => Ok(found.entity),
            _ if self.unread.contains(name) => Ok(Entity::Invalid),
            (_, []) => Err(Diagnostic { hint: self.suggestion(name), ..error(UNDECLARED) }),
            _ if module.is_some() => Err(error("belongs to another module")
                .hint("modules share no variables or clocks: tell this one through an action")),
            (_, [only]) => Ok(only.entity),
            _ => Err(error("is declared in more than one module").hint("give them different names")),
        }
    }

    fn suggestion(&self, name: &str) -> Option<String> {
        let is_new = !self.undeclared.contains(&about(name, UNDECLARED).message);
        (is_new && self.errors.len() < SUGGESTIONS)
            .then(|| did_you_mean(name, self.spellings.iter().copied()))?
    }

    fn scope(&self, module: Option<usize>) -> impl Fn(&str) -> Result<Symbol, Diagnostic> {
        move |name| match self.entity(name, module)? {
            Entity::Value(symbol) => Ok(symbol),
            Entity::Clock(_) => {
                Err(about(name, "is a clock, and has no value to read")
                    .hint("an output waits for it with `@`"))
            }
            Entity::Invalid => Err(reported()),
        }
    }

    fn property(&mut self, property: &syntax::Property) -> Option<(Property, Bound)> {
        let mut condition = |expression| {
            let formula = typed::compile(expression, Type::Bool, &self.scope(None));
            self.note(formula)
        };
        let safe = property.safe.as_deref().map(&mut condition);
        let goal = condition(&property.goal)?;
        let (safe, bound) = match (safe, &property.stretch) {
            (Some(safe), _) => (Some(safe?), Bound::Unbounded),
            (None, None) => (None, Bound::LongRun),
            (None, Some(times)) => {
                let stretch = self.stretch(times, property.span);
                (None, self.note(stretch)?)
            }
        };
        Some((Property { safe, goal, sees_every_state: false, span: property.span }, bound))
    }

    fn stretch(&self, [from, to]: &[Expression; 2], span: Span) -> Result<Bound, Diagnostic> {
        let time = |expression| typed::constant(expression, Type::Real, &self.scope(None));
        match (time(from)?, time(to)?) {
            (from, to) if 0.0 <= from && from < to && to.is_finite() => Ok(Bound::Stretch { from, to }),
            (from, to) => Err(Diagnostic::error(format!("from {from} to {to} is no stretch of time"))
                .at(span)
                .hint("write `S[from:to]` with 0 <= from < to")),
        }
    }

    /// With its module's name in front, if another module declares the same.
    fn qualified(&self, name: &str, module: &syntax::Module) -> String {
        let declared = name.split('[').next().and_then(|stem| self.names.get(stem));
        if declared.is_some_and(|it| it.len() > 1) {
            format!("{}.{name}", module.name.value)
        } else {
            name.into()
        }
    }

    fn qualified_variables(&self, file: &File) -> Vec<Variable> {
        let qualify = |variable: &Variable| match variable.owner {
            Some(owner) => {
                Variable { name: self.qualified(&variable.name, &file.modules[owner]), ..variable.clone() }
            }
            None => variable.clone(),
        };
        self.variables.iter().map(qualify).collect()
    }

    /// One for each clock.
    fn timers(&mut self, file: &File) -> Vec<Timer> {
        for ClockUse { name, .. } in
            self.clocks.iter().filter(|it| !it.is_restarted && !self.unread.contains(it.name.value))
        {
            let message = format!("clock {} has no distribution", quote(name.value));
            let hint = "it takes the one that its restarts name, as in `(c' = exponential(2))`";
            self.errors.push(Diagnostic::error(message).at(name.span).hint(hint));
        }
        let timer = |clock: &ClockUse| {
            Some(Timer {
                name: self.qualified(clock.name.value, &file.modules[clock.module]),
                law: clock.law?,
            })
        };
        self.clocks.iter().filter_map(timer).collect()
    }

    fn warn_of_unheard_inputs(&mut self) {
        let warnings = &mut self.warnings;
        let outputs = self.actions.iter().filter(|action| action.is_output).map(|action| action.name.value);
        for Action { name, .. } in self.actions.iter().filter(|action| !action.is_output) {
            let message = format!("no module outputs {}, so this input is never taken", quote(name.value));
            let hint =
                (warnings.len() < SUGGESTIONS).then(|| did_you_mean(name.value, outputs.clone())).flatten();
            warnings.push(Diagnostic { hint, ..Diagnostic::warning(message).at(name.span) });
        }
    }
}

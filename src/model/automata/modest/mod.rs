//! From Modest to a network of stochastic automata.
//!
//! Each sequential behaviour becomes an automaton whose locations are the places where it can rest.

mod assign;
mod choices;
mod compose;
mod control;
mod declare;
mod effect;
mod scope;
mod survey;
mod timing;

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use self::control::{Closure, endings};
use self::declare::{Instance, within};
use self::effect::Effect;
use self::scope::{GLOBAL, Scope, ScopeId};
use super::Automata;
use super::network::{Network, Property, Rules, Variable};
use crate::diagnostic::{Diagnostic, Error, Span};
use crate::dist::Law;
use crate::model::formula::typed;
use crate::model::{Bound, Cell, Choices, Constant, Declared, Loaded, Timer, TimerId};
use crate::syntax::Report;
use crate::syntax::expression::{Node, Type, root};
use crate::syntax::modest::{self, File, Name, Question};

/// Handshakes and instances can multiply without end. This many small pieces take about a second.
const MOST_WORK: usize = 1_000_000;

/// Fills in `declared` even if the model is refused.
pub fn read(text: &str, choices: &Choices, declared: &mut Declared) -> Result<Loaded, Error> {
    let (file, errors) = modest::parse(text);
    declared.properties = choices::questions(&file).iter().map(|it| it.name.value.into()).collect();
    declared.constants =
        file.constants.iter().map(|it| Constant { name: it.name.value.into(), value: None }).collect();
    let found = if errors.is_empty() {
        match compile(&file, choices, &mut declared.constants) {
            Ok(loaded) => return Ok(loaded),
            Err(error) => error.diagnostics,
        }
    } else {
        Vec::new()
    };
    Err(refusal(&file, errors, found))
}

fn compile(file: &File, choices: &Choices, constants: &mut [Constant]) -> Result<Loaded, Error> {
    let mut attempt = |stand_in| -> Result<_, Error> {
        let mut compiler = Compiler::new(file)?;
        compiler.constants(choices, stand_in, constants)?;
        let asked = choices::choose(file, choices)?;
        let values = constants.iter().filter_map(|it| Some((it.name.clone(), it.value?)));
        compiler
            .network(values.collect(), asked, choices)
            .map(|(network, bound)| (network, bound, asked.name))
    };
    let mut diagnostics = choices::unsettled(file, choices.constants);
    if !diagnostics.is_empty() {
        // An error that stays the same under two values of the open constants is not their doing.
        if let (Err(error), Err(again)) = (attempt(1.0), attempt(2.0))
            && error == again
        {
            diagnostics.extend(error.diagnostics);
        }
        return Err(Error { diagnostics });
    }
    let (network, bound, property) = attempt(0.0).map_err(|mut error| {
        let main = choices::choose(file, choices).is_ok().then_some(file.behaviours[file.main].span);
        error.diagnostics.iter_mut().for_each(|it| it.span = it.span.or(main));
        error
    })?;
    let model = Automata::new(network);
    let summary = model.summary(property.value);
    Ok(Loaded { model: Box::new(model), bound, warnings: Vec::new(), summary })
}

/// The errors of syntax and those that the compiler `found`, with all others of names and types.
fn refusal(file: &File, mut errors: Report, mut found: Vec<Diagnostic>) -> Error {
    let mut surveyed = if file.is_cut_short { Vec::new() } else { survey::errors(file) };
    found.retain(|error| surveyed.iter().all(|it| it.message != error.message));
    let overlap = |(a, b): (Span, Span)| a.start < b.end && b.start < a.end;
    surveyed.retain(|error| !found.iter().any(|it| it.span.zip(error.span).is_some_and(overlap)));
    found.into_iter().chain(surveyed).for_each(|error| errors.push(error));
    Error { diagnostics: errors.finish() }
}

struct Compiler<'a> {
    file: &'a File<'a>,
    actions: FxHashMap<&'a str, usize>,
    processes: FxHashMap<&'a str, usize>,
    /// Whether each behaviour may end.
    ends: Vec<bool>,
    scopes: Vec<Scope<'a>>,
    instances: FxHashMap<Instance, ScopeId>,
    /// By owner, place of declaration and range.
    cells: FxHashMap<(Option<usize>, usize, RangeInclusive<Cell>), usize>,
    /// How often each name has been asked for.
    taken: FxHashMap<String, usize>,
    variables: Vec<Variable>,
    clocks: Vec<Option<TimerId>>,
    clock_names: Vec<String>,
    timers: Vec<Timer>,
    timers_of: FxHashMap<usize, Vec<TimerId>>,
    automata: Vec<String>,
    work: usize,
}

fn index<'a>(names: impl Iterator<Item = Name<'a>>) -> Result<FxHashMap<&'a str, usize>, Diagnostic> {
    let mut index = FxHashMap::default();
    for name in names {
        if index.insert(name.value, index.len()).is_some() {
            return Err(name.error("is declared twice"));
        }
    }
    Ok(index)
}

impl<'a> Compiler<'a> {
    fn new(file: &'a File<'a>) -> Result<Self, Diagnostic> {
        index(file.properties.iter().map(|it| it.name))?;
        let processes = index(file.processes.iter().map(|it| it.name))?;
        Ok(Compiler {
            file,
            actions: index(file.actions.iter().copied())?,
            ends: endings(file, |name| processes.get(name).copied()),
            processes,
            scopes: vec![Scope::default()],
            instances: FxHashMap::default(),
            cells: FxHashMap::default(),
            taken: FxHashMap::default(),
            variables: Vec::new(),
            clocks: Vec::new(),
            clock_names: Vec::new(),
            timers: Vec::new(),
            timers_of: FxHashMap::default(),
            automata: Vec::new(),
            work: 0,
        })
    }

    fn spend(&mut self, work: usize, at: Span) -> Result<(), Diagnostic> {
        self.work += work;
        if self.work > MOST_WORK {
            return Err(Diagnostic::error(
                "the model is over the limit of 1,000,000 pieces when written out",
            )
            .at(at)
            .hint("look for a parameter that grows without end, or an action that very many steps share"));
        }
        Ok(())
    }

    fn network(
        mut self,
        constants: Vec<(String, f64)>,
        asked: &modest::Property,
        choices: &Choices,
    ) -> Result<(Network, Bound), Error> {
        let file = self.file;
        for variable in &file.variables {
            self.declare(variable, GLOBAL, None)?;
        }
        let (mut importance, mut chosen) = (None, None);
        for property in &file.properties {
            let is_asked = property.name == asked.name;
            match &property.question {
                Question::Importance(value) => {
                    importance = Some(typed::compile_any(value, &|name| self.symbol(name, GLOBAL))?);
                }
                Question::Until { hold, goal, bound } => {
                    let condition = |it| self.formula(it, Type::Bool, GLOBAL);
                    let (safe, goal) = (hold.as_deref().map(condition).transpose()?, condition(goal)?);
                    let bound = bound.as_deref().map_or(Ok(Bound::Unbounded), |it| self.bound(it))?;
                    chosen = chosen.or(is_asked.then_some((safe, goal, bound)));
                }
                Question::Share(goal) => {
                    let goal = self.formula(goal, Type::Bool, GLOBAL)?;
                    chosen = chosen.or(is_asked.then_some((None, goal, Bound::LongRun)));
                }
                Question::Unsupported(refusal) if is_asked => return Err(refusal.clone().into()),
                Question::Unsupported(_) => {}
            }
        }
        let no_probability = || Diagnostic::error("`Importance` guides splitting, and is no probability");
        let (safe, goal, bound) = chosen.ok_or_else(|| no_probability().at(asked.name.span))?;
        let (safe, sees_every_state) = (safe.filter(|_| !choices.is_long_run), choices.ends_at_target(bound));
        let property = Property { safe, goal, sees_every_state, span: asked.name.span };
        let system = self.system(Closure { behaviour: file.main, scope: GLOBAL }, 0)?;
        let globals = std::mem::take(&mut self.scopes[GLOBAL].entry);
        self.initialise(&globals)?;
        self.initialise(&system.start)?;
        let edges = self.edges(system.steps)?;
        let Compiler { variables, clocks, timers, automata, .. } = self;
        let actions = file.actions.iter().map(|it| it.value.to_owned()).collect();
        let rules = Rules::Modest;
        Ok((
            Network {
                rules,
                constants,
                variables,
                clocks,
                timers,
                automata,
                actions,
                edges,
                property,
                importance,
            },
            bound,
        ))
    }

    fn bound(&self, bound: &[Node]) -> Result<Bound, Diagnostic> {
        match self.constant(bound, Type::Real, GLOBAL)? {
            time @ 0.0.. => Ok(Bound::Time(time)),
            time => Err(Diagnostic::error(format!("the time bound {time} is below 0")).at(root(bound).span)),
        }
    }

    /// Makes an effect part of the state at time 0.
    fn initialise(&mut self, effect: &Effect) -> Result<(), Diagnostic> {
        let cells: Vec<Cell> = self.variables.iter().map(|variable| variable.initial).collect();
        for assignment in &effect.assignments {
            let (variable, value) =
                (&mut self.variables[assignment.cells.start], assignment.value.value(&cells, &[]));
            variable.initial = within(&variable.name, value, &variable.range, assignment.span)?;
        }
        for restart in effect.restarts.iter().rev() {
            if restart.condition.as_ref().is_none_or(|condition| condition.holds(&cells)) {
                let runs = self.timers[restart.timer.index()].law != Law::Dirac { at: 0.0 };
                self.clocks[restart.clock] = runs.then_some(restart.timer);
            }
        }
        Ok(())
    }
}

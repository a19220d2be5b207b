//! Checks the names and types of a whole text. It evaluates nothing, so no error leads to another.
//!
//! The compiler cannot go on after an error. This finds what else there is to tell about a refused model.

use rustc_hash::{FxHashMap, FxHashSet};

use super::declare::{check_arity, refuse_domain};
use crate::diagnostic::Diagnostic;
use crate::dist::{self, signature};
use crate::model::formula::typed::{self, Symbol};
use crate::syntax::expression::{Item, Node, Type, root};
use crate::syntax::modest::{Behaviour, BehaviourId, Branch, Declaration, Domain, File, Name, Question};
use crate::syntax::text::unknown;

/// Each search for a near name reads all names, so the survey ends after this many errors.
const MOST_ERRORS: usize = 50;

pub fn errors(file: &File) -> Vec<Diagnostic> {
    let mut survey = Survey::new(file);
    survey.actions = survey.distinct(file.actions.iter().map(|&it| (it, ())));
    survey.processes = survey.distinct(file.processes.iter().map(|it| (it.name, it.parameters.as_slice())));
    survey.distinct(file.properties.iter().map(|it| (it.name, ())));
    survey.globals = survey.types(file.constants.iter().chain(&file.variables));
    survey.declarations(&file.constants, &file.variables);
    for property in &file.properties {
        match &property.question {
            Question::Until { hold, goal, bound } => {
                hold.iter().chain([goal]).for_each(|it| survey.expression(it, Some(Type::Bool)));
                bound.iter().for_each(|it| survey.expression(it, Some(Type::Real)));
            }
            Question::Share(goal) => survey.expression(goal, Some(Type::Bool)),
            Question::Importance(value) => survey.expression(value, None),
            Question::Unsupported(_) => {}
        }
    }
    survey.behaviour(file.main);
    for process in &file.processes {
        survey.locals =
            survey.types(process.parameters.iter().chain(&process.constants).chain(&process.variables));
        survey.declarations(process.parameters.iter().chain(&process.constants), &process.variables);
        survey.behaviour(process.body);
    }
    survey.errors
}

struct Survey<'f, 'a> {
    file: &'f File<'a>,
    actions: FxHashMap<&'a str, ()>,
    /// With their parameters.
    processes: FxHashMap<&'a str, &'f [Declaration<'a>]>,
    globals: FxHashMap<&'a str, Type>,
    locals: FxHashMap<&'a str, Type>,
    /// The unknown names that have had their error.
    strangers: FxHashSet<&'a str>,
    /// Where the expressions start that have been checked: a condition or a range may stand for several.
    checked: FxHashSet<usize>,
    errors: Vec<Diagnostic>,
}

impl<'f, 'a> Survey<'f, 'a> {
    fn new(file: &'f File<'a>) -> Self {
        let (actions, processes, globals, locals, strangers, checked, errors) = Default::default();
        Self { file, actions, processes, globals, locals, strangers, checked, errors }
    }

    fn note(&mut self, error: Option<Diagnostic>) {
        self.errors.extend(error.filter(|_| self.errors.len() < MOST_ERRORS));
    }

    fn distinct<T>(&mut self, named: impl Iterator<Item = (Name<'a>, T)>) -> FxHashMap<&'a str, T> {
        let mut known = FxHashMap::default();
        for (name, value) in named {
            if known.contains_key(name.value) {
                self.note(Some(name.error("is declared twice")));
            }
            known.entry(name.value).or_insert(value);
        }
        known
    }

    fn types(&mut self, declarations: impl Iterator<Item = &'f Declaration<'a>>) -> FxHashMap<&'a str, Type> {
        self.distinct(declarations.map(|it| (it.name, it.domain.of())))
    }

    fn declarations(
        &mut self,
        constants: impl IntoIterator<Item = &'f Declaration<'a>>,
        variables: &'f [Declaration<'a>],
    ) {
        variables.iter().for_each(|it| self.note(refuse_domain(it).err()));
        for Declaration { domain, value, .. } in constants.into_iter().chain(variables) {
            if let Domain::Range(low, high) = domain {
                [low, high].into_iter().for_each(|end| self.expression(end, Some(Type::Int)));
            }
            value.iter().for_each(|value| self.expression(value, Some(domain.of())));
        }
    }

    /// A name gets one error, and none if its declaration may be in a stretch that could not be read.
    fn stranger(&mut self, name: Name<'a>, error: impl FnOnce(&Self) -> Diagnostic) {
        let is_new = !self.file.unread.contains(name.value) && self.strangers.insert(name.value);
        if is_new && self.errors.len() < MOST_ERRORS {
            self.errors.push(error(self).at(name.span));
        }
    }

    fn type_of(&self, name: &str) -> Option<Type> {
        self.locals.get(name).or_else(|| self.globals.get(name)).copied()
    }

    fn resolve(&mut self, name: Name<'a>) -> Option<Type> {
        let of = self.type_of(name.value);
        if of.is_none() {
            self.stranger(name, |it| {
                unknown("unknown name", name.value, sorted(it.locals.keys().chain(it.globals.keys())))
            });
        }
        of
    }

    fn expression(&mut self, nodes: &[Node<'a>], wanted: Option<Type>) {
        let binds_name = || nodes.iter().any(|node| matches!(node.item, Item::Call("any", _)));
        if !self.checked.insert(root(nodes).span.start) || binds_name() {
            return;
        }
        let mut has_type = true;
        for &Node { item, span, .. } in nodes {
            has_type &= match item {
                Item::Name(value) => self.resolve(Name { value, span }).is_some(),
                Item::Call("Bernoulli" | "DiscreteUniform", _) => false,
                Item::Call(law, _) if signature(law).is_some() => false,
                Item::Call(law, _) if law.starts_with(char::is_uppercase) => {
                    self.stranger(Name { value: law, span }, |_| {
                        unknown("unknown distribution", law, dist::names())
                    });
                    false
                }
                _ => true,
            };
        }
        if has_type {
            let scope = |name: &str| Ok(Symbol::Variable(self.type_of(name).unwrap_or(Type::Real), 0));
            let formula = wanted
                .map_or_else(|| typed::compile_any(nodes, &scope), |of| typed::compile(nodes, of, &scope));
            self.note(formula.err());
        }
    }

    fn behaviour(&mut self, outermost: BehaviourId) {
        let mut pending = vec![outermost];
        while let Some(next) = pending.pop() {
            let behaviour = &self.file.behaviours[next].value;
            match behaviour {
                Behaviour::Act(action, branches) => self.step(*action, branches),
                Behaviour::Call(name, arguments) => self.call(*name, arguments),
                Behaviour::When(condition, _)
                | Behaviour::Urgent(Some(condition), _)
                | Behaviour::Invariant(condition, _)
                | Behaviour::Throughout(condition, _) => self.expression(condition, Some(Type::Bool)),
                _ => {}
            }
            pending.extend(behaviour.parts().into_iter().rev());
        }
    }

    fn step(&mut self, action: Option<Name<'a>>, branches: &[Branch<'a>]) {
        if let Some(name) = action.filter(|it| !self.actions.contains_key(it.value)) {
            self.stranger(name, |it| unknown("unknown action", name.value, sorted(it.actions.keys())));
        }
        for Branch { weight, assignments, .. } in branches {
            weight.iter().for_each(|weight| self.expression(weight, Some(Type::Real)));
            for assignment in assignments {
                let wanted = self.resolve(assignment.target);
                self.expression(&assignment.value, wanted);
            }
        }
    }

    fn call(&mut self, name: Name<'a>, arguments: &[Vec<Node<'a>>]) {
        let parameters = self.processes.get(name.value).copied();
        match parameters {
            None => {
                self.stranger(name, |it| unknown("unknown process", name.value, sorted(it.processes.keys())))
            }
            Some(parameters) => self.note(check_arity(name, parameters.len(), arguments.len()).err()),
        }
        let parameters = parameters.filter(|it| it.len() == arguments.len());
        for (at, argument) in arguments.iter().enumerate() {
            self.expression(argument, parameters.map(|it| it[at].domain.of()));
        }
    }
}

fn sorted<'k, 'a: 'k>(names: impl Iterator<Item = &'k &'a str>) -> Vec<&'a str> {
    let mut names: Vec<&str> = names.copied().collect();
    names.sort_unstable();
    names
}

//! Declares constants, variables and timers, globally and in each instance of a process.

use std::ops::RangeInclusive;

use super::Compiler;
use super::effect::Effect;
use super::scope::{Meaning, Scope, ScopeId};
use crate::diagnostic::{Diagnostic, Span};
use crate::model::automata::network::{Kind, Variable};
use crate::model::formula::typed::Symbol;
use crate::model::{Cell, Formula};
use crate::syntax;
use crate::syntax::expression::{Expression, Node, Type, root};
use crate::syntax::modest::{Declaration, Domain, Name, outside};
use crate::syntax::text::{about, count, quote, unknown};

/// A process as one automaton runs it, with the bits of those arguments that are constant.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Instance {
    automaton: usize,
    process: usize,
    arguments: Vec<Option<u64>>,
}

impl<'a> Compiler<'a> {
    fn bind(&mut self, name: Name<'a>, meaning: Meaning, scope: ScopeId) -> Result<(), Diagnostic> {
        self.spend(1, name.span)?;
        self.scopes[scope]
            .names
            .insert(name.value, meaning)
            .map_or(Ok(()), |_| Err(name.error("is declared twice")))
    }

    /// `given` takes the place of the value in the text.
    pub fn declare_constant(
        &mut self,
        Declaration { name, domain, value }: &Declaration<'a>,
        given: Option<f64>,
        scope: ScopeId,
    ) -> Result<f64, Diagnostic> {
        let of = domain.of();
        let value = match (domain, given, value) {
            (Domain::Timer, ..) => return Err(name.error("is a timer, and so cannot be constant")),
            (_, Some(given), _) if of.admits(given) => given,
            (_, Some(given), _) => {
                return Err(name.error(&format!("is {}, and cannot be {given}", of.noun())));
            }
            (_, None, Some(value)) => self.constant(value, of, scope)?,
            (_, None, None) => return Err(name.error("needs a value")),
        };
        if let Domain::Range(low, high) = domain {
            within(name.value, value, &self.range(low, high, scope)?, name.span)?;
        }
        self.bind(*name, Meaning::Value(Symbol::Constant(of, value)), scope).map(|()| value)
    }

    fn range(
        &mut self,
        low: &[Node],
        high: &[Node],
        scope: ScopeId,
    ) -> Result<RangeInclusive<Cell>, Diagnostic> {
        let at = root(low).span.to(root(high).span);
        self.spend(low.len() + high.len(), at)?;
        let (low, high) = (self.constant(low, Type::Int, scope)?, self.constant(high, Type::Int, scope)?);
        let cause = match () {
            () if low > high => "is empty",
            () if low.abs().max(high.abs()) > 1e9 => "goes beyond the limit of 1,000,000,000",
            () => return Ok(low as Cell..=high as Cell),
        };
        Err(Diagnostic::error(format!("the range {low}..{high} {cause}")).at(at))
    }

    /// Declares a variable or a timer, and adds its initial value to the scope's entry.
    pub fn declare(
        &mut self,
        declaration: &Declaration<'a>,
        scope: ScopeId,
        owner: Option<usize>,
    ) -> Result<(), Diagnostic> {
        let Declaration { name, value, .. } = declaration;
        let meaning = self.allot(declaration, scope, owner)?;
        let effect = match (meaning, value) {
            (_, Some(value)) => self.assign(*name, meaning, value, scope)?,
            (Meaning::Timer(clock), None) => self.expire(clock),
            (Meaning::Value(Symbol::Variable(_, cell)), None) => {
                Effect::setting(cell, Formula::constant(self.variables[cell].initial.into()), name.span)
            }
            (Meaning::Value(_), None) => Effect::default(),
        };
        let entry = std::mem::take(&mut self.scopes[scope].entry);
        self.scopes[scope].entry = entry.then(&effect).map_err(|error| error.at(name.span))?;
        Ok(())
    }

    /// Finds a cell or a clock for a name.
    fn allot(
        &mut self,
        declaration @ Declaration { name, domain, .. }: &Declaration<'a>,
        scope: ScopeId,
        owner: Option<usize>,
    ) -> Result<Meaning, Diagnostic> {
        refuse_domain(declaration)?;
        if self.variables.len() + self.clocks.len() >= syntax::MAX_NODES {
            return Err(syntax::too_many_nodes(name.span));
        }
        let (kind, range) = match domain {
            Domain::Plain(_) => (Kind::Bool, 0..=1),
            Domain::Range(low, high) => (Kind::Int, self.range(low, high, scope)?),
            Domain::Timer => {
                let meaning = Meaning::Timer(self.clocks.len());
                self.clocks.push(None);
                let unique = self.unique(name.value, owner);
                self.clock_names.push(unique);
                return self.bind(*name, meaning, scope).map(|()| meaning);
            }
        };
        // An automaton is in one instance of a process at a time, so they can share their cells.
        let key = (owner, name.span.start, range.clone());
        let cell = *self.cells.entry(key).or_insert(self.variables.len());
        if cell == self.variables.len() {
            let initial = if range.contains(&0) { 0 } else { *range.start() };
            let name = self.unique(name.value, owner);
            self.variables.push(Variable { name, kind, range, initial, owner });
        }
        let meaning = Meaning::Value(Symbol::Variable(domain.of(), cell));
        self.bind(*name, meaning, scope).map(|()| meaning)
    }

    /// A name that nothing else goes by: as written, or else qualified by its owner, or else numbered.
    pub fn unique(&mut self, name: &str, owner: Option<usize>) -> String {
        let name = match owner {
            Some(owner) if self.taken.contains_key(name) => format!("{}.{name}", self.automata[owner]),
            _ => name.to_owned(),
        };
        match *self.taken.entry(name.clone()).and_modify(|uses| *uses += 1).or_insert(1) {
            1 => name,
            uses => self.unique(&format!("{name}_{uses}"), None),
        }
    }

    pub fn process(&self, name: Name) -> Result<usize, Diagnostic> {
        self.processes.get(name.value).copied().ok_or_else(|| {
            unknown("unknown process", name.value, self.file.processes.iter().map(|it| it.name.value))
                .at(name.span)
        })
    }

    /// The scope of a call's body, and what entering it does. A parameter whose argument is constant,
    /// and which the process never assigns to, is a constant there.
    pub fn instantiate(
        &mut self,
        name: Name,
        arguments: &[Expression],
        caller: ScopeId,
        automaton: usize,
    ) -> Result<(ScopeId, Effect), Diagnostic> {
        let index = self.process(name)?;
        let process = &self.file.processes[index];
        check_arity(name, process.parameters.len(), arguments.len())?;
        let mut values = Vec::new();
        for (parameter, argument) in process.parameters.iter().zip(arguments) {
            if matches!(parameter.domain, Domain::Timer) {
                return Err(outside("a timer as a parameter", parameter.name.span));
            }
            let value = self.formula(argument, parameter.domain.of(), caller)?;
            let fixed = value.as_constant().filter(|_| !process.assigned.contains(&parameter.name.value));
            values.push((value, fixed.map(f64::to_bits), root(argument).span));
        }
        let instance =
            Instance { automaton, process: index, arguments: values.iter().map(|it| it.1).collect() };
        let scope = match self.instances.get(&instance) {
            Some(&scope) => scope,
            None => self.open(instance)?,
        };
        let mut passing = Effect::default();
        for (parameter, (value, _, span)) in process.parameters.iter().zip(values) {
            if let Some(Meaning::Value(Symbol::Variable(_, cell))) = self.find(parameter.name.value, scope) {
                passing.assignments.extend(Effect::setting(cell, value, span).assignments);
            }
        }
        Ok((scope, passing.then(&self.scopes[scope].entry).map_err(|error| error.at(name.span))?))
    }

    fn open(&mut self, instance: Instance) -> Result<ScopeId, Diagnostic> {
        let (scope, owner) = (self.scopes.len(), Some(instance.automaton));
        let process = &self.file.processes[instance.process];
        self.scopes.push(Scope { process: Some(instance.process), ..Scope::default() });
        for (parameter, argument) in process.parameters.iter().zip(&instance.arguments) {
            match argument {
                Some(bits) => _ = self.declare_constant(parameter, Some(f64::from_bits(*bits)), scope)?,
                None => _ = self.allot(parameter, scope, owner)?,
            }
        }
        for constant in &process.constants {
            self.declare_constant(constant, None, scope)?;
        }
        for variable in &process.variables {
            self.declare(variable, scope, owner)?;
        }
        self.instances.insert(instance, scope);
        Ok(scope)
    }
}

/// Refuses a variable with too many values.
pub fn refuse_domain(Declaration { name, domain, .. }: &Declaration) -> Result<(), Diagnostic> {
    let (what, hint) = match domain {
        Domain::Plain(Type::Int) => ("unbounded integer", "give it a range, as in `int(0..10)`"),
        Domain::Plain(Type::Real) => ("real", "make it a `const`, or a `timer` if it is a delay"),
        _ => return Ok(()),
    };
    Err(outside(&format!("the {what} variable {}", quote(name.value)), name.span).hint(hint))
}

pub fn check_arity(process: Name, parameters: usize, arguments: usize) -> Result<(), Diagnostic> {
    if arguments == parameters {
        return Ok(());
    }
    Err(process.error(&format!("takes {}, not {arguments}", count(parameters, "argument"))))
}

pub fn within(name: &str, value: f64, range: &RangeInclusive<Cell>, at: Span) -> Result<Cell, Diagnostic> {
    let (low, high) = (*range.start(), *range.end());
    if value.fract() == 0.0 && (f64::from(low)..=f64::from(high)).contains(&value) {
        return Ok(value as Cell);
    }
    Err(about(name, &format!("would be {value}, outside its range {low}..{high}")).at(at))
}

//! Expressions, with functions and transient variables written out in their place.

use std::cell::Cell as Counter;

use super::declare::Entity;
use super::{Name, Read, Reader, missing};
use crate::diagnostic::{Diagnostic, Span};
use crate::model::formula::{Binary, Builder, Unary};
use crate::model::{Cell, Formula};
use crate::syntax::MAX_NESTING;
use crate::syntax::json::Value;
use crate::syntax::text::{count, quote};

/// A compiled expression.
#[derive(Clone)]
pub struct Term {
    pub formula: Formula,
    pub is_bool: bool,
    /// Values that cells must have for it to hold. They are far quicker to test than the formula.
    pub pins: Vec<(usize, Cell)>,
}

const MOST_PINS: usize = 4;

/// Calls and instances multiply what is written, so a short file could otherwise take all time or memory.
#[derive(Default)]
pub struct Budget {
    work: Counter<usize>,
    kept: Counter<usize>,
}

impl Budget {
    /// In operations copied.
    const WORK: usize = 100_000_000;
    /// In operations of one formula, and of all that are kept.
    const SIZE: usize = 2_000_000;
    /// The work of reading one value of the file.
    const VISIT: usize = 30;

    pub fn visit(&self, values: usize, at: Span) -> Read<()> {
        Self::spend(&self.work, values * Self::VISIT, Self::WORK, at)
    }

    /// Counts a formula that waits for its operator.
    fn hold(&self, formula: &Formula, waiting: usize, at: Span) -> Read<()> {
        Self::spend(&Counter::new(waiting), formula.size(), Self::SIZE, at)?;
        Self::spend(&self.work, formula.size(), Self::WORK, at)
    }

    fn keep(&self, formula: &Formula, at: Span) -> Read<()> {
        Self::spend(&self.kept, formula.size(), Self::SIZE, at)
    }

    fn spend(counter: &Counter<usize>, amount: usize, most: usize, at: Span) -> Read<()> {
        counter.set(counter.get().saturating_add(amount));
        let message = "the model grows too large when its functions, labels and instances are written out";
        if counter.get() > most { Err(Diagnostic::error(message).at(at)) } else { Ok(()) }
    }
}

/// Where an expression stands, which decides what it may say of clocks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Guard,
    TimeProgress,
    Other,
}

#[derive(Clone, Copy)]
enum Operator {
    Conditional,
    And,
    Or,
    Implies,
    Not,
    Equality(Binary),
    Order(Binary),
    Arithmetic(Binary),
    Rounding(Unary),
    Truncate,
}

impl Operator {
    fn named(name: &str) -> Option<Self> {
        Some(match name {
            "ite" => Self::Conditional,
            "∧" => Self::And,
            "∨" => Self::Or,
            "⇒" => Self::Implies,
            "¬" => Self::Not,
            "=" => Self::Equality(Binary::Equal),
            "≠" => Self::Equality(Binary::Unequal),
            "<" => Self::Order(Binary::Less),
            "≤" => Self::Order(Binary::AtMost),
            ">" => Self::Order(Binary::Greater),
            "≥" => Self::Order(Binary::AtLeast),
            "+" => Self::Arithmetic(Binary::Add),
            "-" => Self::Arithmetic(Binary::Subtract),
            "*" => Self::Arithmetic(Binary::Multiply),
            "/" => Self::Arithmetic(Binary::Divide),
            "%" => Self::Arithmetic(Binary::Modulo),
            "pow" => Self::Arithmetic(Binary::Power),
            "log" => Self::Arithmetic(Binary::Logarithm),
            "min" => Self::Arithmetic(Binary::Min),
            "max" => Self::Arithmetic(Binary::Max),
            "floor" => Self::Rounding(Unary::Floor),
            "ceil" => Self::Rounding(Unary::Ceiling),
            "abs" => Self::Rounding(Unary::Magnitude),
            "sgn" => Self::Rounding(Unary::Sign),
            "trc" => Self::Truncate,
            _ => return None,
        })
    }

    fn operands(self) -> &'static [&'static str] {
        match self {
            Self::Conditional => &["if", "then", "else"],
            Self::Not | Self::Rounding(_) | Self::Truncate => &["exp"],
            _ => &["left", "right"],
        }
    }

    fn apply(self, node: Value, operands: &[Term]) -> Read<Term> {
        let (first, last) = (&operands[0], &operands[operands.len() - 1]);
        let (takes_bool, is_bool) = match self {
            Self::Conditional => (last.is_bool, last.is_bool),
            Self::And | Self::Or | Self::Implies | Self::Not => (true, true),
            Self::Equality(_) => (first.is_bool, true),
            Self::Order(_) => (false, true),
            Self::Arithmetic(_) | Self::Rounding(_) | Self::Truncate => (false, false),
        };
        let mut builder = Builder::default();
        for (operand, &key) in operands.iter().zip(self.operands()) {
            if operand.is_bool != (takes_bool || key == "if") {
                return Err(operand.mismatch(node.field(key)?));
            }
            builder.formula(&operand.formula);
        }
        match self {
            Self::Conditional => builder.conditional(),
            Self::And => builder.and_then(),
            Self::Or => builder.or_else(),
            Self::Implies => builder.constant(1.0).conditional(),
            Self::Not => builder.unary(Unary::Not),
            Self::Equality(it) | Self::Order(it) | Self::Arithmetic(it) => builder.binary(it),
            Self::Rounding(it) => builder.unary(it),
            Self::Truncate => builder.constant(1.0).binary(Binary::Quotient),
        };
        let pins = match (self, first.formula.as_cell(), last.formula.as_constant()) {
            (Self::And, ..) => first.pins.iter().chain(&last.pins).copied().take(MOST_PINS).collect(),
            (Self::Not, Some(cell), _) => vec![(cell, 0)],
            (Self::Equality(Binary::Equal), Some(cell), Some(value)) => vec![(cell, value as Cell)],
            _ => Vec::new(),
        };
        Ok(Term { formula: builder.finish().map_err(|error| error.at(node.span()))?, is_bool, pins })
    }
}

impl Term {
    pub fn constant(value: f64, is_bool: bool) -> Self {
        Self { formula: Formula::constant(value), is_bool, pins: Vec::new() }
    }

    pub fn cell(cell: usize, is_bool: bool) -> Self {
        Self { formula: Formula::cell(cell), is_bool, pins: Vec::new() }
    }

    fn mismatch(&self, at: Value) -> Diagnostic {
        at.error(if self.is_bool {
            "expected a number, found a condition"
        } else {
            "expected a condition, found a number"
        })
    }
}

enum Task<'a> {
    Visit(Value<'a>, usize),
    Apply(Value<'a>, Operator),
    /// Follows the arguments.
    Enter(Call<'a>, usize),
    Leave,
}

struct Call<'a> {
    name: Name<'a>,
    function: Value<'a>,
    /// The scope that declares the function.
    element: Option<usize>,
    parameters: Vec<Name<'a>>,
    /// The index of its first argument among the terms.
    arguments: usize,
}

/// Whatever is still open waits in lists and not on the call stack.
struct Compiler<'r, 'a> {
    reader: &'r Reader<'a>,
    element: Option<usize>,
    place: Place,
    tasks: Vec<Task<'a>>,
    terms: Vec<Term>,
    /// The sum of their sizes.
    waiting: usize,
    calls: Vec<Call<'a>>,
}

impl<'a> Reader<'a> {
    pub(super) fn term(
        &self,
        node: Value<'a>,
        is_bool: bool,
        element: Option<usize>,
        place: Place,
    ) -> Read<Term> {
        let (tasks, terms, calls) = (vec![Task::Visit(node, 0)], Vec::new(), Vec::new());
        let term = Compiler { reader: self, element, place, tasks, terms, waiting: 0, calls }.run()?;
        self.budget.keep(&term.formula, node.span())?;
        if term.is_bool == is_bool { Ok(term) } else { Err(term.mismatch(node)) }
    }

    pub(super) fn formula(&self, node: Value<'a>, is_bool: bool, element: Option<usize>) -> Read<Formula> {
        Ok(self.term(node, is_bool, element, Place::Other)?.formula)
    }

    pub(super) fn constant(&self, node: Value<'a>, is_bool: bool, element: Option<usize>) -> Read<f64> {
        let formula = self.formula(node, is_bool, element)?;
        match formula.as_constant() {
            Some(value) if value.is_finite() => Ok(value),
            _ if formula.reads_cells() => Err(node.error("this must be constant, but it reads a variable")),
            _ => Err(node.error("this has no finite value")),
        }
    }

    /// `yes` in one location of an element, and `no` in the others.
    pub(super) fn in_location(
        &self,
        element: usize,
        location: usize,
        [yes, no]: [&Formula; 2],
        at: Span,
    ) -> Read<Formula> {
        let Some(control) = self.elements[element].control else { return Ok(yes.clone()) };
        let mut builder = Builder::default();
        builder.cell(control).constant(location as f64).binary(Binary::Equal);
        let formula =
            builder.formula(yes).formula(no).conditional().finish().map_err(|error| error.at(at))?;
        self.budget.hold(&formula, 0, at)?;
        Ok(formula)
    }
}

impl<'a> Compiler<'_, 'a> {
    fn run(mut self) -> Read<Term> {
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Visit(node, depth) => {
                    self.reader.budget.visit(1 + node.fields().count(), node.span())?;
                    if depth > MAX_NESTING {
                        return Err(node.error("the expression is over the limit of 1,000 levels of nesting"));
                    }
                    if let Some(term) = self.visit(node, depth + 1)? {
                        self.push(term, node.span())?;
                    }
                }
                Task::Apply(node, operator) => {
                    let operands = self.pop_from(self.terms.len() - operator.operands().len());
                    self.push(operator.apply(node, &operands)?, node.span())?;
                }
                Task::Enter(call, depth) => {
                    if self.calls.iter().any(|it| it.function.span() == call.function.span()) {
                        return Err(call.name.error("calls itself, and recursion is not supported"));
                    }
                    self.tasks.extend([Task::Leave, Task::Visit(call.function.field("body")?, depth)]);
                    self.calls.push(call);
                }
                Task::Leave => {
                    let call = self.calls.pop().expect("a call is entered before it is left");
                    let result = self.pop_from(call.arguments).pop().expect("a body has a value");
                    self.push(result, call.name.span)?;
                }
            }
        }
        Ok(self.terms.pop().expect("an expression has a value"))
    }

    fn push(&mut self, term: Term, at: Span) -> Read<()> {
        self.reader.budget.hold(&term.formula, self.waiting, at)?;
        self.waiting += term.formula.size();
        self.terms.push(term);
        Ok(())
    }

    fn pop_from(&mut self, first: usize) -> Vec<Term> {
        let terms = self.terms.split_off(first);
        self.waiting -= terms.iter().map(|term| term.formula.size()).sum::<usize>();
        terms
    }

    fn scope(&self) -> Option<usize> {
        self.calls.last().map_or(self.element, |call| call.element)
    }

    /// The term of a leaf. Any other node leaves tasks.
    fn visit(&mut self, node: Value<'a>, depth: usize) -> Read<Option<Term>> {
        if node.is_string() {
            return self.named(&node.string()?).map(Some);
        }
        let Some(name) = node.get("op") else { return literal(node).map(Some) };
        let name = name.string()?;
        if name.value == "call" {
            return self.call(node, depth).map(|()| None);
        }
        let operator = Operator::named(&name.value).ok_or_else(|| unsupported(&name))?;
        if let Some(term) = self.clock_test(node, operator)? {
            return Ok(Some(term));
        }
        self.tasks.push(Task::Apply(node, operator));
        for key in operator.operands().iter().rev() {
            self.tasks.push(Task::Visit(node.field(key)?, depth));
        }
        Ok(None)
    }

    fn named(&self, name: &Name) -> Read<Term> {
        if let Some(call) = self.calls.last() {
            self.reader.budget.visit(call.parameters.len() / 8, name.span)?;
            if let Some(at) = call.parameters.iter().position(|it| it.value == name.value) {
                return Ok(self.terms[call.arguments + at].clone());
            }
        }
        match self.reader.entity(name, self.scope())? {
            Entity::Constant(term) | Entity::Transient(term) => term.clone(),
            &Entity::Variable { cell, is_bool } => Ok(Term::cell(cell, is_bool)),
            Entity::Clock | Entity::Delay(_) => Err(name
                .error("is read in a way that is not supported")
                .hint("a clock `c` and its delay `x` stand only as `c ≥ x` in guards and `c ≤ x` in `time-progress`")),
        }
    }

    fn call(&mut self, node: Value<'a>, depth: usize) -> Read<()> {
        let (name, reader, scope) = (node.field("function")?.string()?, self.reader, self.scope());
        let mut scopes = reader.scopes(scope).zip([scope, None]);
        let found = scopes.find_map(|(it, element)| Some((*it.functions.get(&*name.value)?, element)));
        let (function, element) = found.ok_or_else(|| {
            missing("there is no function", &name, reader.scopes(scope).flat_map(|it| it.functions.keys()))
        })?;
        let (parameters, arguments) = (function.list("parameters")?, node.list("args")?);
        if parameters.len() != arguments.len() {
            return Err(name.error(&format!(
                "takes {}, not {}",
                count(parameters.len(), "argument"),
                arguments.len()
            )));
        }
        let parameters = parameters.iter().map(|it| it.field("name")?.string()).collect::<Read<_>>()?;
        reader.budget.visit(function.fields().count() + self.calls.len() / 8, name.span)?;
        self.tasks.push(Task::Enter(
            Call { name, function, element, parameters, arguments: self.terms.len() },
            depth,
        ));
        self.tasks.extend(arguments.into_iter().rev().map(|argument| Task::Visit(argument, depth)));
        Ok(())
    }

    /// `c ≥ x` holds once the timer is spent, and `c ≤ x` lets time pass while it runs.
    fn clock_test(&self, node: Value<'a>, operator: Operator) -> Read<Option<Term>> {
        let (sides, test) = match (self.place, operator) {
            _ if self.reader.delays.is_empty() || !self.calls.is_empty() => return Ok(None),
            (Place::Guard, Operator::Order(Binary::AtLeast)) => (["left", "right"], Binary::Equal),
            (Place::Guard, Operator::Order(Binary::AtMost)) => (["right", "left"], Binary::Equal),
            (Place::TimeProgress, Operator::Order(Binary::AtMost)) => (["left", "right"], Binary::Unequal),
            (Place::TimeProgress, Operator::Order(Binary::AtLeast)) => (["right", "left"], Binary::Unequal),
            _ => return Ok(None),
        };
        let [Some(clock), Some(delay)] = sides.map(|side| node.get(side)?.string().ok()) else {
            return Ok(None);
        };
        let (Entity::Clock, &Entity::Delay(slot)) =
            (self.reader.entity(&clock, self.element)?, self.reader.entity(&delay, self.element)?)
        else {
            return Ok(None);
        };
        self.reader.pair(slot, &clock, self.element)?;
        let cell = self.reader.variables.len() + slot;
        let formula = Builder::default().cell(cell).constant(0.0).binary(test).finish()?;
        Ok(Some(Term {
            formula,
            is_bool: true,
            pins: Vec::from_iter((test == Binary::Equal).then_some((cell, 0))),
        }))
    }
}

fn literal(node: Value) -> Read<Term> {
    if let Ok(truth) = node.written().parse::<bool>() {
        return Ok(Term::constant(f64::from(truth), true));
    }
    let value = match node.get("constant") {
        Some(name) => match &*name.string()?.value {
            "e" => std::f64::consts::E,
            "π" => std::f64::consts::PI,
            _ => return Err(name.expected("`e` or `π`")),
        },
        None if node.get("distribution").is_some() => {
            return Err(node.error("sampling is supported only for the delays of an `sta`"));
        }
        None if node.is_object() => return Err(node.error("this expression lacks `op`")),
        None => node.number()?,
    };
    Ok(Term::constant(value, false))
}

fn unsupported(operator: &Name) -> Diagnostic {
    let what = match &*operator.value {
        "aa" | "av" | "ac" => "arrays are not supported".into(),
        "nondet" => "nondeterminism: `nondet` leaves a value to a scheduler".into(),
        "Pmin" | "Pmax" | "Smin" | "Smax" | "Emin" | "Emax" | "filter" => {
            "a property within an expression is not supported".into()
        }
        other => format!("the operator {} is not supported", quote(other)),
    };
    Diagnostic::error(what).at(operator.span)
}

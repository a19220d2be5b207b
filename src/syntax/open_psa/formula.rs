//! Boolean formulas as gates. One that is nested becomes a gate of its own, named `GATE#NUMBER`.

use std::collections::HashSet;

use super::names::Scope;
use super::xml::Element;
use super::{Parsed, Reader, certainty, required, truth, unread};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::Spanned;
use crate::syntax::text::{abridge, count, quote};
use crate::syntax::tree::{Body, Gate, Name};

const CONNECTIVES: &[&str] =
    &["and", "or", "not", "nand", "nor", "xor", "iff", "imply", "atleast", "cardinality"];

impl<'a> Reader<'a, '_> {
    /// Declares a gate, and all that is nested in its formula.
    pub(super) fn define_gate(&mut self, name: Name, formula: &'a Element<'a>, scope: Scope) -> Parsed<()> {
        let owner = abridge(&name.value);
        let mut formulas =
            Formulas { reader: self, scope, owner, nested: vec![(name, formula)], implied: Vec::new() };
        while let Some((name, formula)) = formulas.nested.pop() {
            let body = formulas.body(formula);
            formulas.reader.declare(name, body)?;
            for (name, body) in formulas.implied.drain(..) {
                formulas.reader.declare(name, Ok(body))?;
            }
        }
        Ok(())
    }

    /// The name of the event that `reference` is to. Whether it is defined is checked with the tree.
    fn refer(&mut self, reference: &'a Element<'a>, scope: Scope) -> Parsed<Name> {
        let Spanned { value: written, span } = self.referred(reference)?;
        let kind = reference.attribute("type").map_or(reference.tag, |kind| kind.value);
        let fits = |&index: &usize| kind == "event" || kind == self.events[index].kind;
        let found = || self.events.find(written, scope, &self.scopes);
        let Some(index) = found().find(fits) else {
            let Some(other) = found().next() else { return self.events.undefined(written, span) };
            let message =
                format!("{} is a `{}`, not a {}", quote(written), self.events[other].kind, quote(kind));
            return Err(Diagnostic::error(message).at(span).hint("`<event>` refers to an event of any kind"));
        };
        self.events[index].is_argument = true;
        Ok(Spanned { value: self.events[index].name.value.clone(), span })
    }
}

/// The work on one `<define-gate>`.
struct Formulas<'r, 'a, 'e> {
    reader: &'r mut Reader<'a, 'e>,
    scope: Scope,
    owner: String,
    /// Those that have a name, but are yet to be read.
    nested: Vec<(Name, &'a Element<'a>)>,
    /// The further gates that a connective takes if the tree has no gate for it.
    implied: Vec<(Name, Body)>,
}

impl<'a> Formulas<'_, 'a, '_> {
    fn body(&mut self, formula: &'a Element<'a>) -> Parsed<Body> {
        let span = formula.span;
        match formula.tag {
            "constant" => return truth(formula),
            _ if is_reference(formula) => {
                return Ok(gate(Gate::Or, span, vec![self.reader.refer(formula, self.scope)?]));
            }
            tag if !CONNECTIVES.contains(&tag) => {
                return Err(unread(formula, &format!("events, `constant`, `{}`", CONNECTIVES.join("`, `"))));
            }
            _ => {}
        }
        let arguments = self.reader.content(formula).into_iter().map(|argument| self.argument(argument));
        let mut arguments = arguments.collect::<Parsed<Vec<_>>>()?;
        check_arity(formula, arguments.len())?;
        Ok(match formula.tag {
            "and" => gate(Gate::And, span, distinct(arguments)),
            "or" => gate(Gate::Or, span, distinct(arguments)),
            "nand" => gate(Gate::Nand, span, distinct(arguments)),
            "nor" => gate(Gate::Nor, span, distinct(arguments)),
            "not" => gate(Gate::Not, span, arguments),
            "xor" => gate(Gate::Xor, span, arguments),
            "iff" => self.negation(gate(Gate::Xor, span, arguments), span),
            "imply" => {
                arguments[0] = self.add(gate(Gate::Not, span, vec![arguments[0].clone()]), span);
                gate(Gate::Or, span, arguments)
            }
            _ => self.cardinality(formula, arguments)?,
        })
    }

    /// From `min` to `max` of the arguments hold. An `<atleast>` has no `max`.
    fn cardinality(&mut self, formula: &Element, mut arguments: Vec<Name>) -> Parsed<Body> {
        let (span, all) = (formula.span, arguments.len());
        let min = whole(formula, "min")?;
        let max = if formula.tag == "atleast" { all } else { whole(formula, "max")?.min(all) };
        let at_least = |needed, arguments| gate(Gate::Voting { needed, of: None }, span, arguments);
        Ok(match (min, max < all) {
            _ if min > max => {
                let message = format!("{} asks for at least {min} and at most {max}", formula.quoted());
                let hint = format!("it has {}", count(all, "argument"));
                return Err(Diagnostic::error(message).at(span).hint(hint));
            }
            (0, false) => {
                arguments.push(self.add(certainty(true, span), span));
                gate(Gate::Or, span, arguments)
            }
            (0, true) => self.negation(at_least(max + 1, arguments), span),
            (_, false) => at_least(min, arguments),
            (_, true) => {
                let few_enough = self.negation(at_least(max + 1, arguments.clone()), span);
                let sides = [at_least(min, arguments), few_enough].map(|side| self.add(side, span));
                gate(Gate::And, span, sides.into())
            }
        })
    }

    fn argument(&mut self, argument: &'a Element<'a>) -> Parsed<Name> {
        if is_reference(argument) {
            return self.reader.refer(argument, self.scope);
        }
        let name = self.fresh_name(argument.span);
        self.nested.push((name.clone(), argument));
        Ok(name)
    }

    fn negation(&mut self, body: Body, span: Span) -> Body {
        gate(Gate::Not, span, vec![self.add(body, span)])
    }

    fn add(&mut self, body: Body, span: Span) -> Name {
        let name = self.fresh_name(span);
        self.implied.push((name.clone(), body));
        name
    }

    fn fresh_name(&mut self, span: Span) -> Name {
        self.reader.fresh_name(&self.owner, span)
    }
}

fn is_reference(element: &Element) -> bool {
    matches!(element.tag, "event" | "gate" | "basic-event" | "house-event")
}

fn gate(value: Gate, span: Span, inputs: Vec<Name>) -> Body {
    Body::Gate(Spanned { value, span }, inputs)
}

/// Drops repetitions, for the connectives that they cannot affect.
fn distinct(arguments: Vec<Name>) -> Vec<Name> {
    let mut seen = HashSet::new();
    let is_first: Vec<bool> = arguments.iter().map(|name| seen.insert(name.value.as_str())).collect();
    arguments.into_iter().zip(is_first).filter_map(|(name, is_first)| is_first.then_some(name)).collect()
}

fn check_arity(formula: &Element, arguments: usize) -> Parsed<()> {
    let needed = match (formula.tag, arguments) {
        ("not", 1) | ("iff" | "imply", 2) => return Ok(()),
        ("not", _) => "one argument",
        // Of more, `iff` could mean that all are equal, or that an even number are false.
        ("iff" | "imply", _) => "two arguments",
        (_, 0) => "one argument or more",
        _ => return Ok(()),
    };
    Err(Diagnostic::error(format!("{} takes {needed}, not {arguments}", formula.quoted())).at(formula.span))
}

fn whole(formula: &Element, key: &str) -> Parsed<usize> {
    let Spanned { value, span } = required(formula, key)?;
    let error = |_| Diagnostic::error(format!("`{key}` counts arguments, so it cannot be {}", quote(value)));
    value.parse().map_err(|cause| error(cause).at(span))
}

//! Evaluates expressions and parameters. Nothing recurses, so parameters may form chains of any length.

use std::collections::BTreeMap;
use std::vec;

use super::names::{Definition, Scope};
use super::quantity::{Course, Evaluated, Problem, Quantity};
use super::xml::Element;
use super::{Mission, Parsed, Reader, boolean, operation, required, unread};
use crate::diagnostic::Diagnostic;
use crate::syntax::text::{self, count, quote};
use crate::syntax::{MAX_NESTING, Spanned};

/// How far the evaluation of a parameter has come.
#[derive(Clone)]
pub enum Progress {
    Waiting,
    Begun,
    Done(Evaluated),
}

/// An operation or a parameter whose arguments are being evaluated.
struct Frame<'a> {
    owner: Owner<'a>,
    scope: Scope,
    depth: usize,
    pending: vec::IntoIter<&'a Element<'a>>,
    arguments: Vec<Evaluated>,
}

enum Owner<'a> {
    Operation(&'a Element<'a>),
    Parameter(usize),
}

enum Step<'a> {
    Value(Evaluated),
    Open(Frame<'a>),
}

impl<'a> Step<'a> {
    fn open(owner: Owner<'a>, scope: Scope, depth: usize, pending: Vec<&'a Element<'a>>) -> Self {
        Self::Open(Frame { owner, scope, depth, pending: pending.into_iter(), arguments: Vec::new() })
    }
}

impl<'a> Reader<'a, '_> {
    /// Gives each parameter its value, which is that in `constants` if it is there.
    pub(super) fn evaluate_parameters(&mut self, constants: &BTreeMap<String, f64>) {
        let names = || self.parameters.iter().map(|parameter| parameter.name.value.as_str());
        for name in constants.keys().filter(|&name| !names().any(|known| known == name)) {
            self.errors.push(text::unknown("the model has no constant", name, names()));
        }
        let given = |&value| Progress::Done(Ok(Quantity::constant(value)));
        self.values = names().map(|name| constants.get(name).map_or(Progress::Waiting, given)).collect();
        for index in 0..self.parameters.len() {
            let first = self.parameter(index);
            let value = self.finish(first).ok();
            if value.is_none_or(|value| value.is_constant()) {
                let name = self.parameters[index].name.value.clone();
                self.contents.parameters.push((name, value.map(|quantity| quantity.value)));
            }
        }
    }

    pub(super) fn evaluate(&mut self, expression: &'a Element<'a>, scope: Scope) -> Evaluated {
        let first = self.begin(expression, scope, 0);
        self.finish(first).map_err(|problem| self.report(problem))
    }

    fn finish(&mut self, mut step: Parsed<Step<'a>>) -> Evaluated {
        let mut frames: Vec<Frame> = Vec::new();
        loop {
            let reported = |error| Step::Value(Err(self.report(Problem::Invalid(error))));
            let mut frame = match step.unwrap_or_else(reported) {
                Step::Open(frame) => frame,
                Step::Value(value) => {
                    let Some(mut frame) = frames.pop() else { return value };
                    frame.arguments.push(value);
                    frame
                }
            };
            step = match (frame.pending.next(), &frame.owner) {
                (Some(argument), _) => {
                    let next = self.begin(argument, frame.scope, frame.depth);
                    frames.push(frame);
                    next
                }
                (None, Owner::Operation(it)) => Ok(Step::Value(operation::apply(it, frame.arguments))),
                (None, &Owner::Parameter(index)) => {
                    let value = frame.arguments.remove(0).map_err(|problem| self.report(problem));
                    self.values[index] = Progress::Done(value.clone());
                    Ok(Step::Value(value))
                }
            };
        }
    }

    pub(super) fn report(&mut self, problem: Problem) -> Problem {
        let Problem::Invalid(error) = problem else { return problem };
        self.errors.push(error);
        Problem::Reported
    }

    fn begin(&mut self, element: &'a Element<'a>, scope: Scope, depth: usize) -> Parsed<Step<'a>> {
        let quantity = match element.tag {
            "parameter" => return self.refer_to_parameter(element, scope),
            "float" | "int" => Quantity::constant(number(element)?),
            "bool" => Quantity::constant(boolean(element)?.value.into()),
            "system-mission-time" => {
                check_unit(element, "the mission time", Some("hours"))?;
                let value = if let Mission::At(time) = self.mission { time } else { f64::NAN };
                Quantity { value, course: Course::Time(1.0) }
            }
            _ => return self.operation(element, scope, depth + 1),
        };
        match self.content(element).first() {
            Some(child) => {
                Err(Diagnostic::error(format!("{} cannot hold {}", element.quoted(), child.quoted()))
                    .at(child.span))
            }
            None => Ok(Step::Value(Ok(quantity))),
        }
    }

    fn operation(&mut self, element: &'a Element<'a>, scope: Scope, depth: usize) -> Parsed<Step<'a>> {
        let error =
            |problem: &str| Diagnostic::error(format!("{} {problem}", element.quoted())).at(element.span);
        let Some(arity) = operation::arity(element.tag) else {
            return Err(unread(element, "numbers, parameters, operations, built-in laws and deviates"));
        };
        let arguments = self.arguments(element)?;
        let takes = match (*arity.start(), *arity.end()) {
            _ if depth > MAX_NESTING => return Err(error("nests over the limit of 1,000 deep")),
            _ if arity.contains(&arguments.len()) => {
                return Ok(Step::open(Owner::Operation(element), scope, depth, arguments));
            }
            _ if element.tag == "periodic-test" && arguments.len() == 11 => {
                let error = error("with 11 arguments is not supported").hint("use the form with 4 or 5");
                return Ok(Step::Value(Err(Problem::Unsupported(error))));
            }
            (least, usize::MAX) => format!("{} or more", count(least, "argument")),
            (least, most) if least == most => count(least, "argument"),
            (least, most) => format!("{least} or {most} arguments"),
        };
        Err(error(&format!("takes {takes}, not {}", arguments.len())))
    }

    /// The children of `operation`, with the two of each `bin` or `case` in its place.
    fn arguments(&mut self, operation: &Element) -> Parsed<Vec<&'a Element<'a>>> {
        let children = self.content(operation);
        let (pair, single, form) = match operation.tag {
            "histogram" => ("bin", 0, "a lower bound, and then each `<bin>` with a bound and a weight"),
            "switch" => (
                "case",
                children.len().saturating_sub(1),
                "each `<case>` with a condition and a value, and then a default value",
            ),
            _ => return Ok(children),
        };
        let mut arguments = Vec::new();
        for (index, child) in children.into_iter().enumerate() {
            match (child.tag == pair).then(|| self.content(child)) {
                None if index == single => arguments.push(child),
                Some(both) if index != single && both.len() == 2 => arguments.extend(both),
                _ => {
                    return Err(
                        Diagnostic::error(format!("{} takes {form}", operation.quoted())).at(child.span)
                    );
                }
            }
        }
        Ok(arguments)
    }

    fn refer_to_parameter(&mut self, reference: &'a Element<'a>, scope: Scope) -> Parsed<Step<'a>> {
        /// A suggestion takes a pass over all parameters.
        const SUGGESTIONS: usize = 10;
        let name = self.referred(reference)?;
        let Some(index) = self.parameters.find(name.value, scope, &self.scopes).next() else {
            self.parameters.undefined(name.value, name.span)?;
            let known = if self.errors.len() < SUGGESTIONS { &self.parameters[..] } else { &[] };
            let known = known.iter().map(|parameter| parameter.name.value.as_str());
            return Err(text::unknown("the model has no parameter", name.value, known).at(name.span));
        };
        let unit = self.parameters[index].element.attribute("unit");
        check_unit(reference, &quote(name.value), unit.map(|unit| unit.value))?;
        if let Progress::Begun = self.values[index] {
            return Err(name.error("is defined in terms of itself").hint("parameters cannot form a cycle"));
        }
        self.parameter(index)
    }

    fn parameter(&mut self, index: usize) -> Parsed<Step<'a>> {
        if let Progress::Done(value) = &self.values[index] {
            return Ok(Step::Value(value.clone()));
        }
        let Definition { ref name, element, scope, .. } = self.parameters[index];
        let name = name.clone();
        self.values[index] = Progress::Done(Err(Problem::Reported));
        let expression = self.body(&name, element)?.ok_or_else(|| name.error("has no value"))?;
        self.values[index] = Progress::Begun;
        Ok(Step::open(Owner::Parameter(index), scope, 0, vec![expression]))
    }
}

fn number(element: &Element) -> Parsed<f64> {
    let Spanned { value, span } = required(element, "value")?;
    text::number(value).map_err(|cause| Diagnostic::error(cause).at(span).hint("write it as in `2.5e-4`"))
}

/// A reference may repeat the unit of `what` it refers to.
fn check_unit(reference: &Element, what: &str, unit: Option<&str>) -> Parsed<()> {
    match (reference.attribute("unit"), unit) {
        (Some(stated), Some(unit)) if stated.value != unit => {
            let message = format!("{what} is in {}, not in {}", quote(unit), quote(stated.value));
            Err(Diagnostic::error(message).at(stated.span).hint("units are never converted"))
        }
        _ => Ok(()),
    }
}

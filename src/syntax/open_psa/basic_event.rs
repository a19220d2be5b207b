//! A probability as a basic event: with a lifetime and a repair where it has them, and else as a number.

use super::names::Scope;
use super::quantity::{Course, Evaluated, Life, Problem, Quantity, Unit};
use super::xml::Element;
use super::{Mission, Parsed, Reader};
use crate::diagnostic::Diagnostic;
use crate::syntax::Spanned;
use crate::syntax::text::abridge;
use crate::syntax::tree::{Attribute, Body, Declaration, Name, Period};

/// What the declaration of a basic event leaves out.
pub enum Caveat {
    /// The top event must not depend on it.
    Refused(Diagnostic),
    /// Its probability is that at one time.
    Momentary,
    /// It is broken at time 0 with this probability, and has a lifetime too.
    BornBroken(f64),
}

impl<'a> Reader<'a, '_> {
    pub(super) fn probability(&mut self, expression: &'a Element<'a>, scope: Scope) -> Evaluated {
        let quantity @ Quantity { value, .. } = self.evaluate(expression, scope)?;
        if value.is_nan() || (0.0..=1.0).contains(&value) {
            return Ok(Quantity { value: value.abs(), ..quantity });
        }
        let when = if quantity.is_constant() { "" } else { ", the value at this mission time," };
        let error = Diagnostic::error(format!("`{value}`{when} is not a probability"))
            .at(expression.attribute("value").map_or(expression.span, |number| number.span))
            .hint("give a number from 0 to 1, as in `2.5e-4`");
        Err(self.report(Problem::Invalid(error)))
    }

    pub(super) fn define_basic_event(&mut self, name: Name, probability: Evaluated) -> Parsed<()> {
        let (numbers, caveat) = match probability {
            Ok(quantity) => self.attributes(&name, quantity),
            Err(Problem::Unsupported(error)) => (vec![("prob", 0.0)], Some(Caveat::Refused(error))),
            Err(_) => return self.declare(name, Ok(Body::Unreadable)),
        };
        self.contents.caveats.extend(caveat.map(|caveat| (self.contents.file.declarations.len(), caveat)));
        let attributes = numbers.into_iter().map(|(key, number)| Attribute::number(key, number, name.span));
        let body = Body::BasicEvent(attributes.collect());
        self.declare(name, Ok(body))
    }

    fn attributes(&mut self, name: &Name, quantity: Quantity) -> (Vec<(&'static str, f64)>, Option<Caveat>) {
        let (numbers, caveat) = match quantity.course {
            Course::Constant => (vec![("prob", quantity.value)], None),
            Course::Unit(Unit::Mortal { life, prone }) => {
                let mut numbers = match life {
                    Life::Exponential { rate } => vec![("lambda", rate)],
                    Life::Weibull { scale, shape, shift } => {
                        let shift = (shift > 0.0).then_some(("shift", shift));
                        [("rate", scale), ("shape", shape)].into_iter().chain(shift).collect()
                    }
                };
                numbers.extend((prone < 1.0).then_some(("prob", prone)));
                (numbers, None)
            }
            Course::Unit(Unit::Repaired { born_broken, rate, repair }) => {
                (vec![("lambda", rate), ("repair", repair)], Some(Caveat::BornBroken(born_broken)))
            }
            // An inspection is over on its date, when a periodic test is still to come.
            Course::Unit(Unit::Tested { rate, period }) if !matches!(self.mission, Mission::At(_)) => {
                let period = Spanned { value: Period::Fixed(period), span: name.span };
                let test = self.fresh_name(&abridge(&name.value), name.span);
                self.tests
                    .push(Declaration { name: test, body: Body::Inspection(period, vec![name.clone()]) });
                (vec![("lambda", rate)], None)
            }
            _ => return self.momentary(name, quantity.value),
        };
        match numbers.iter().all(|(_, number)| number.is_finite()) {
            true => (numbers, caveat),
            false => self.momentary(name, quantity.value),
        }
    }

    fn momentary(&self, name: &Name, value: f64) -> (Vec<(&'static str, f64)>, Option<Caveat>) {
        let caveat = match self.mission {
            Mission::Running => Caveat::Refused(
                name.error("has a probability at each time, but no lifetime or repair that gives it")
                    .hint("ask for the unavailability `at` a time"),
            ),
            Mission::At(_) | Mission::Unstated => Caveat::Momentary,
        };
        (vec![("prob", if value.is_nan() { 0.0 } else { value })], Some(caveat))
    }
}

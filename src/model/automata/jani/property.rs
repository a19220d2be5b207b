//! The property that is asked: its bounds in time, and then its conditions.

use super::composition::{Composition, Condition, Vector};
use super::{GLOBAL, Read, Reader, check_fields};
use crate::diagnostic::{Diagnostic, Span};
use crate::dist::Law;
use crate::model::automata::network::{Assignment, Branch, Edge, Kind, Property, Trigger, Variable};
use crate::model::formula::{Binary, Builder, Unary};
use crate::model::{Bound, Choices, Formula, Timer, TimerId};
use crate::syntax::json::Value;
use crate::syntax::text::{quote, unknown};

const SUPPORTED: &str = "ask for `Pmin` or `Pmax` of `U` or `F`, or for `Smin` or `Smax` of a condition";

/// The cell of the flag for a lower bound, and the slot of its timer.
const OPENING: usize = 0;

pub struct Question<'a> {
    safe: Option<Value<'a>>,
    goal: Value<'a>,
    /// The time before which the goal does not count.
    opens: Option<f64>,
    pub bound: Bound,
    span: Span,
}

/// The index of the property that is named, or else of the first of the kind that is wanted.
pub fn choose(file: Value, properties: &[Value], names: &[String], choices: &Choices) -> Read<usize> {
    if let Some(wanted) = choices.property {
        let known = names.iter().map(String::as_str);
        return known
            .clone()
            .position(|it| it == wanted)
            .ok_or_else(|| unknown("the model has no property", wanted, known));
    }
    if properties.is_empty() {
        return Err(file.error("the model has no property").hint(SUPPORTED));
    }
    let first = |initial: char| {
        let operator = |property| query(property)?.field("op")?.string();
        properties.iter().position(|&it| operator(it).is_ok_and(|it| it.value.starts_with(initial)))
    };
    let [best, other] = if choices.is_long_run { ['S', 'P'] } else { ['P', 'S'] };
    Ok(first(best).or_else(|| first(other)).unwrap_or(0))
}

/// What is asked of the initial state.
fn query(property: Value<'_>) -> Read<Value<'_>> {
    let expression = property.field("expression")?;
    if expression.field("op")?.string()?.value != "filter" {
        return Ok(expression);
    }
    let (function, states) = (expression.field("fun")?.string()?, expression.field("states")?);
    if !["values", "min", "max", "avg", "sum"].contains(&&*function.value) {
        return Err(function.error("is not supported as a filter").hint("use `values`"));
    }
    if !states.get("op").is_some_and(|it| it.string().is_ok_and(|it| it.value == "initial")) {
        return Err(states.error("a filter is supported only over the `initial` state"));
    }
    expression.field("values")
}

impl<'a> Reader<'a> {
    pub(super) fn question(&self, property: Value<'a>, choices: &Choices) -> Read<Question<'a>> {
        let (query, span) = (query(property)?, property.field("name")?.span());
        let operator = query.field("op")?.string()?;
        let refusal = |message: String| Err(Diagnostic::error(message).at(operator.span).hint(SUPPORTED));
        match &*operator.value {
            "Pmin" | "Pmax" | "P" => {}
            "Smin" | "Smax" | "S" if query.get("accumulate").is_none() => {
                return Ok(Question {
                    safe: None,
                    goal: query.field("exp")?,
                    opens: None,
                    bound: Bound::LongRun,
                    span,
                });
            }
            "Emin" | "Emax" | "E" | "Smin" | "Smax" | "S" => {
                return refusal("rewards are not supported".into());
            }
            other => return refusal(format!("a property with {} at its top is not supported", quote(other))),
        }
        let path = query.field("exp")?;
        check_fields(path, &["op", "left", "right", "exp", "time-bounds", "step-bounds", "reward-bounds"])?;
        let operator = path.field("op")?.string()?;
        let (safe, goal) = match &*operator.value {
            "U" => (Some(path.field("left")?), path.field("right")?),
            "F" => (None, path.field("exp")?),
            _ => return Err(operator.error("is not supported as a path formula").hint(SUPPORTED)),
        };
        if let Some(steps) = path.get("step-bounds") {
            return Err(steps.error("bounds on steps are not supported"));
        }
        if let Some(rewards) = path.list("reward-bounds")?.first() {
            return Err(rewards.error("bounds on rewards are not supported"));
        }
        let (opens, bound) =
            path.get("time-bounds").map_or(Ok((None, Bound::Unbounded)), |it| self.bounds(it))?;
        let counts = !choices.is_long_run;
        Ok(Question { safe: safe.filter(|_| counts), goal, opens: opens.filter(|_| counts), bound, span })
    }

    fn bounds(&self, bounds: Value<'a>) -> Read<(Option<f64>, Bound)> {
        check_fields(bounds, &["lower", "lower-exclusive", "upper", "upper-exclusive"])?;
        let end = |key| bounds.get(key).map(|it| self.constant(it, false, GLOBAL)).transpose();
        let (lower, upper) = (end("lower")?.unwrap_or(0.0), end("upper")?);
        let is_set = |key| bounds.get(key).map_or(Ok(false), Value::truth);
        let (is_open_below, is_open_above) = (is_set("lower-exclusive")?, is_set("upper-exclusive")?);
        let is_empty = |upper| upper < lower || upper == lower && (is_open_below || is_open_above);
        if lower < 0.0 || upper.is_some_and(is_empty) {
            let upper = upper.unwrap_or(f64::INFINITY);
            return Err(
                bounds.error(format!("these bounds, from {lower} to {upper}, are no stretch of time"))
            );
        }
        // Without fixed delays, only time 0 can be the time of a step with a chance above 0.
        let is_sta = self.model_type == super::ModelType::Sta;
        if is_open_below && lower == 0.0 || is_sta && (is_open_below || is_open_above) {
            return Err(bounds.error("an exclusive bound is not supported at time 0, nor in an `sta`"));
        }
        Ok(match upper {
            Some(upper) if upper == lower && lower > 0.0 => (None, Bound::At(upper)),
            _ => ((lower > 0.0).then_some(lower), upper.map_or(Bound::Unbounded, Bound::Time)),
        })
    }

    /// Variables come before clocks in a location, so the flag for a lower bound is declared early.
    pub(super) fn declare_opening(&mut self, question: &Question) {
        if question.opens.is_some() {
            let name = "past the lower bound".into();
            self.variables.push(Variable { name, kind: Kind::Bool, range: 0..=1, initial: 0, owner: None });
            self.clocks.push(None);
        }
    }

    pub(super) fn property(
        &mut self,
        question: &Question<'a>,
        choices: &Choices,
        composition: &mut Composition,
    ) -> Read<Property> {
        let safe = question.safe.map(|it| self.formula(it, true, GLOBAL)).transpose()?;
        let safe = safe.filter(|it| it.as_constant() != Some(1.0));
        if question.bound == Bound::LongRun && self.formula(question.goal, false, GLOBAL).is_ok() {
            let message = "rewards are not supported, and the long-run mean of a number is one";
            return Err(question.goal.error(message).hint(SUPPORTED));
        }
        let mut goal = Builder::default();
        goal.formula(&self.formula(question.goal, true, GLOBAL)?);
        if let (Some(safe), Bound::At(_)) = (&safe, question.bound) {
            goal.formula(safe).and_then();
        }
        if let Some(time) = question.opens {
            self.open_at(time, question.span, composition)?;
            goal.cell(OPENING).and_then();
        }
        let sees_every_state = choices.ends_at_target(question.bound);
        Ok(Property { safe, goal: goal.finish()?, sees_every_state, span: question.span })
    }

    /// Adds an automaton that raises the flag at `time`.
    fn open_at(&mut self, time: f64, span: Span, composition: &mut Composition) -> Read<()> {
        let name = "lower bound".to_owned();
        self.clocks[OPENING] = Some(TimerId(self.timers.len() as u32));
        self.timers.push(Timer { name: name.clone(), law: Law::Dirac { at: time } });
        let mut builder = Builder::default();
        let waits = builder.cell(OPENING).cell(self.variables.len() + OPENING).binary(Binary::Or).finish()?;
        let guard = builder.formula(&waits).unary(Unary::Not).finish()?;
        let raise =
            Assignment { cells: OPENING..OPENING + 1, index: None, value: Formula::constant(1.0), span };
        let branches =
            vec![Branch { weight: Formula::constant(1.0), assignments: vec![raise], restarts: Vec::new() }];
        let (automaton, trigger) = (self.automata.len(), Trigger::Input);
        composition.instantaneous.push(Vector::alone(self.edges.len(), span));
        composition.conditions.push(Condition { pins: Vec::new(), rate: None });
        composition.time_progress.iter_mut().for_each(|conditions| conditions.push((waits.clone(), span)));
        self.edges.push(Edge { automaton, trigger, action: None, guard, may_wait: None, branches, span });
        self.automata.push(name);
        Ok(())
    }
}

//! Edges, and the delays that they sample.

use super::composition::Condition;
use super::declare::Entity;
use super::expression::{Place, Term};
use super::{ModelType, Name, Read, Reader, check_fields, look_up};
use crate::diagnostic::Diagnostic;
use crate::dist::Law;
use crate::model::automata::network::{Assignment, Branch, Edge, Restart, Trigger};
use crate::model::{Cell, Formula, Timer, TimerId};
use crate::syntax::json::Value;
use crate::syntax::text::{abridge, quote, unknown_keyword};

const DISTRIBUTIONS: &[&str] =
    &["Exponential", "Uniform", "Normal", "LogNormal", "Weibull", "Rayleigh", "Gamma", "Erlang"];

/// Each clock's timers are searched for every sample, so their number is limited.
const MOST_LAWS: usize = 2_000;

impl<'a> Reader<'a> {
    pub(super) fn edges(&mut self) -> Read<()> {
        for element in 0..self.elements.len() {
            for edge in self.elements[element].automaton.list("edges")? {
                self.count_nodes(1, edge)?;
                self.edge(edge, element)?;
            }
        }
        self.start_delays()
    }

    fn edge(&mut self, edge: Value<'a>, element: usize) -> Read<()> {
        check_fields(edge, &["location", "action", "rate", "guard", "destinations"])?;
        let location = look_up(&self.elements[element].locations, "location", edge.field("location")?)?;
        let action = edge.get("action").map(|it| look_up(&self.action_indices, "action", it)).transpose()?;
        let Term { formula: guard, mut pins, .. } = match edge.get("guard") {
            Some(guard) => self.term(guard.field("exp")?, true, Some(element), Place::Guard)?,
            None => Term::constant(1.0, true),
        };
        let guard = self.in_location(element, location, [&guard, &Formula::constant(0.0)], edge.span())?;
        pins.splice(..0, self.elements[element].control.map(|cell| (cell, location as Cell)));
        let rate = match (edge.get("rate"), self.model_type) {
            (None, ModelType::Ctmc) => return Err(edge.error("an edge of a `ctmc` needs a `rate`")),
            (Some(rate), ModelType::Sta) => return Err(rate.error("an edge of an `sta` has no `rate`")),
            (rate, _) => rate.map(|it| self.formula(it.field("exp")?, false, Some(element))).transpose()?,
        };
        let destinations = edge.field("destinations")?.items()?;
        if destinations.is_empty() {
            return Err(edge.error("an edge needs a destination"));
        }
        let branches =
            destinations.into_iter().map(|it| self.destination(it, element)).collect::<Read<_>>()?;
        let (trigger, span) = (Trigger::Input, edge.span());
        self.edges.push(Edge { automaton: element, trigger, action, guard, may_wait: None, branches, span });
        self.conditions.push(Condition { pins, rate });
        Ok(())
    }

    fn destination(&mut self, destination: Value<'a>, element: usize) -> Read<Branch> {
        check_fields(destination, &["location", "probability", "assignments"])?;
        let weight = match destination.get("probability") {
            Some(probability) => self.formula(probability.field("exp")?, false, Some(element))?,
            None => Formula::constant(1.0),
        };
        let mut branch = Branch { weight, assignments: Vec::new(), restarts: Vec::new() };
        let mut assign = |cell: usize, value, at: Value| {
            branch.assignments.push(Assignment {
                cells: cell..cell + 1,
                index: None,
                value,
                span: at.span(),
            });
        };
        let target = destination.field("location")?;
        let location = look_up(&self.elements[element].locations, "location", target)?;
        if let Some(cell) = self.elements[element].control {
            assign(cell, Formula::constant(location as f64), target);
        }
        let (mut resets, mut samples) = (Vec::new(), Vec::new());
        for assignment in destination.list("assignments")? {
            check_fields(assignment, &["ref", "value", "index"])?;
            let (target, value) = (assignment.field("ref")?, assignment.field("value")?);
            if target.is_object() {
                return Err(target.error("arrays are not supported"));
            }
            let (name, index) = (target.string()?, assignment.get("index").map_or(Ok(0.0), Value::number)?);
            match *self.entity(&name, Some(element))? {
                // This is a reward. Only an assignment with a higher index could read it.
                Entity::Transient(_) if index >= 0.0 => {}
                _ if index != 0.0 => {
                    return Err(assignment
                        .field("index")?
                        .error("assignments with an `index` are not supported"));
                }
                Entity::Variable { cell, is_bool } => {
                    assign(cell, self.formula(value, is_bool, Some(element))?, target)
                }
                Entity::Clock if self.constant(value, false, Some(element))? == 0.0 => resets.push(name),
                Entity::Clock => return Err(value.error("a clock can only be set to 0")),
                Entity::Delay(slot) => samples.push((name, slot, value)),
                Entity::Constant(_) | Entity::Transient(_) => {
                    return Err(name.error("is a constant, and cannot be assigned"));
                }
            }
        }
        branch.restarts = self.restarts(resets, samples, element)?;
        Ok(branch)
    }

    /// A timer starts where a clock is set to 0 and its delay is sampled.
    fn restarts(
        &mut self,
        mut resets: Vec<Name>,
        samples: Vec<(Name, usize, Value<'a>)>,
        element: usize,
    ) -> Read<Vec<Restart>> {
        let hint = "set a clock to 0 and sample its delay in the same destination";
        if samples.iter().any(|&(_, slot, _)| self.delays[&slot].clock.get().is_none()) {
            self.pair_by_guards(element)?;
        }
        let mut restarts = Vec::new();
        for (name, slot, value) in samples {
            self.budget.visit(resets.len() / 8, name.span)?;
            let Some(clock) = self.delays[&slot].clock.get() else {
                return Err(
                    name.error("is a real that no guard compares with a clock, which is not supported")
                );
            };
            let reset = resets.iter().position(|it| it.value == *clock);
            resets
                .swap_remove(reset.ok_or_else(|| name.error("changes while its clock runs on").hint(hint))?);
            let law = self.law(value, Some(element))?;
            restarts.push(Restart { clock: slot, condition: None, timer: self.timer(slot, law, value)? });
        }
        resets
            .first()
            .map_or(Ok(restarts), |clock| Err(clock.error("is reset without a new delay").hint(hint)))
    }

    /// Reads an automaton's guards for the sake of the clocks and delays that they compare.
    fn pair_by_guards(&self, element: usize) -> Read<()> {
        for guard in
            self.elements[element].automaton.list("edges")?.iter().filter_map(|edge| edge.get("guard"))
        {
            self.term(guard.field("exp")?, true, Some(element), Place::Guard)?;
        }
        Ok(())
    }

    /// Notes the clock that a delay is compared with, which is always the same.
    pub(super) fn pair(&self, slot: usize, clock: &Name, element: Option<usize>) -> Read<()> {
        let delay = &self.delays[&slot];
        let owner = element.filter(|&it| self.elements[it].scope.names.contains_key(&*clock.value));
        if owner == delay.element && *delay.clock.get_or_init(|| clock.value.to_string()) == clock.value {
            return Ok(());
        }
        let hint = "give each clock a delay of its own, and declare the two side by side";
        Err(clock.error(&format!("is not the clock of {}", quote(&delay.name.value))).hint(hint))
    }

    fn law(&self, value: Value<'a>, element: Option<usize>) -> Read<Law> {
        let Some(name) = value.get("distribution") else {
            return Law::named("dirac", &[self.constant(value, false, element)?])
                .map_err(|it| value.error(it));
        };
        let name = name.string()?;
        if !DISTRIBUTIONS.contains(&&*name.value) {
            return Err(unknown_keyword("distribution", &name.value, DISTRIBUTIONS).at(name.span));
        }
        let arguments = value.list("args")?.into_iter().map(|it| self.constant(it, false, element));
        let mut arguments = arguments.collect::<Read<Vec<f64>>>()?;
        if let ("Gamma", [_, rate], None) = (&*name.value, &mut arguments[..], self.by_fig) {
            *rate = rate.recip();
        }
        // A clock has passed a negative delay from the start.
        Law::named(&name.value, &arguments)
            .map(Law::clamped)
            .map_err(|message| Diagnostic::error(message).at(name.span))
    }

    fn timer(&mut self, slot: usize, law: Law, at: Value) -> Read<TimerId> {
        let delay = &self.delays[&slot];
        let clock = abridge(delay.clock.get().map_or(&*delay.name.value, String::as_str));
        let name =
            delay.element.map_or(clock.clone(), |element| format!("{}.{clock}", self.automata[element]));
        let known =
            (0..self.timers.len()).find(|&it| self.slots_of_timers[it] == slot && self.timers[it].law == law);
        if known.is_none() {
            if self.timers.len() == MOST_LAWS {
                return Err(at.error("the model is over the limit of 2,000 distributions"));
            }
            self.timers.push(Timer { name, law });
            self.slots_of_timers.push(slot);
        }
        Ok(TimerId(known.unwrap_or(self.timers.len() - 1) as u32))
    }

    /// FIG writes 0 for the first value of each delay, and means one that is drawn at time 0.
    fn start_delays(&mut self) -> Read<()> {
        let mut is_drawn = false;
        for slot in Vec::from_iter(self.delays.keys().copied()) {
            let (initial, element) = (self.delays[&slot].initial, self.delays[&slot].element);
            self.clocks[slot] = match self.law(initial, element)? {
                Law::Dirac { at: 0.0 } if self.by_fig.is_some() => {
                    let first = self.slots_of_timers.iter().position(|&it| it == slot);
                    is_drawn |= first.is_some();
                    first.map(|timer| TimerId(timer as u32))
                }
                Law::Dirac { at: 0.0 } => None,
                law => Some(self.timer(slot, law, initial)?),
            };
        }
        if let (Some(author), true) = (self.by_fig, is_drawn) {
            let message =
                "FIG wrote this file, so each delay is drawn at time 0, and does not start at 0 as written";
            let hint = "other tools let all clocks expire at time 0; remove `author` to do as they do";
            self.warnings.push(Diagnostic::warning(message).at(author).hint(hint));
        }
        let timers = self.timers.iter().zip(&self.slots_of_timers);
        let mut fixed =
            timers.filter(|(timer, _)| matches!(timer.law, Law::Dirac { .. })).map(|(_, &slot)| slot);
        if let Some(first) = fixed.next()
            && let Some(other) = fixed.find(|&slot| slot != first)
        {
            let problem =
                "and another delay are both fixed: if they end together, the one declared first goes first";
            self.warnings.push(self.delays[&other].name.warning(problem));
        }
        Ok(())
    }
}

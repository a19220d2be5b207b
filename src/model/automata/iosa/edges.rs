//! Edges: their actions, guards, branches and updates.

use rustc_hash::FxHashSet;

use super::{Action, Entity, Reader, reported};
use crate::diagnostic::Diagnostic;
use crate::dist::{self, Law, signature};
use crate::model::automata::network::{Assignment, Branch, Edge, Restart, Trigger};
use crate::model::formula::typed::{self, Symbol};
use crate::model::{Formula, TimerId};
use crate::syntax::expression::{Item, Node, Type, operands, root};
use crate::syntax::iosa::{self as syntax, Name, Update};
use crate::syntax::text::{quote, unknown_keyword};

/// Lets thirds be written with six digits.
const WEIGHT_TOLERANCE: f64 = 1e-5;

impl<'a> Reader<'a> {
    pub(super) fn edge(&mut self, module: usize, edge: &syntax::Edge<'a>) {
        let trigger = self.trigger(module, edge);
        let action = if trigger.is_ok() { self.action(edge) } else { Err(reported()) };
        let guard = match &edge.guard {
            Some(guard) => typed::compile(guard, Type::Bool, &self.scope(Some(module))),
            None => Ok(Formula::constant(1.0)),
        };
        // Without its `@`, a clock is read as the guard.
        let trigger =
            trigger.map_err(|error| if edge.clock.is_none() && guard.is_err() { reported() } else { error });
        let parts = (self.note(action), self.note(trigger), self.note(guard), self.branches(module, edge));
        if let (Some(action), Some(trigger), Some(guard), Some(branches)) = parts {
            self.edges.push(Edge {
                automaton: module,
                trigger,
                action,
                guard,
                may_wait: None,
                branches,
                span: edge.span,
            });
        }
    }

    fn action(&mut self, edge: &syntax::Edge<'a>) -> Result<Option<usize>, Diagnostic> {
        let Some(name) = edge.action else { return Ok(None) };
        if name.value == "_" {
            let error = || Diagnostic::error("the wildcard `_` can stand only in `[_?]`").at(name.span);
            return if edge.is_input && !edge.is_urgent { Ok(None) } else { Err(error()) };
        }
        let index = *self.action_indices.entry(name.value).or_insert(self.actions.len());
        if index == self.actions.len() {
            self.actions.push(Action {
                name,
                is_urgent: edge.is_urgent,
                is_output: false,
                is_refused: false,
            });
        }
        let action = &mut self.actions[index];
        action.is_output |= !edge.is_input;
        if action.is_urgent != edge.is_urgent && !std::mem::replace(&mut action.is_refused, true) {
            return Err(name
                .error("is urgent on one edge and not on another")
                .hint("`!!` goes with `??`, and `!` with `?`"));
        }
        Ok(Some(index))
    }

    fn trigger(&self, module: usize, edge: &syntax::Edge) -> Result<Trigger, Diagnostic> {
        match edge.clock {
            None if edge.is_input => Ok(Trigger::Input),
            None if edge.is_urgent => Ok(Trigger::Urgent),
            None => Err(Diagnostic::error("this output has no clock")
                .at(edge.span)
                .hint("name one with `@`, or make the output urgent with `!!`")),
            Some(clock) if edge.is_input || edge.is_urgent => {
                let kind = if edge.is_input { "an input" } else { "an urgent output" };
                Err(Diagnostic::error(format!("{kind} cannot wait for a clock")).at(clock.span))
            }
            Some(clock) => match self.named(clock, module)? {
                Entity::Clock(index) => Ok(Trigger::Clock(index)),
                Entity::Invalid => Err(reported()),
                _ => Err(clock.error("is not a clock")),
            },
        }
    }

    fn named(&self, name: Name, module: usize) -> Result<Entity, Diagnostic> {
        self.entity(name.value, Some(module)).map_err(|error| error.at(name.span))
    }

    fn branches(&mut self, module: usize, edge: &syntax::Edge) -> Option<Vec<Branch>> {
        let branches: Vec<_> = edge.branches.iter().map(|branch| self.branch(module, branch)).collect();
        let branches: Vec<Branch> = branches.into_iter().collect::<Option<_>>()?;
        let sum: f64 = branches.iter().filter_map(|branch| branch.weight.as_constant()).sum();
        if (sum - 1.0).abs() > WEIGHT_TOLERANCE {
            let message = format!("the weights of this edge sum to {}, not 1", sum as f32);
            self.errors.push(Diagnostic::error(message).at(edge.span));
        }
        Some(branches)
    }

    fn branch(&mut self, module: usize, written: &syntax::Branch) -> Option<Branch> {
        let weight = written.weight.as_deref().map_or(Ok(1.0), |weight| self.weight(weight, module));
        let weight = self.note(weight);
        let mut branch = Branch {
            weight: Formula::constant(weight.unwrap_or(0.0)),
            assignments: Vec::new(),
            restarts: Vec::new(),
        };
        let mut updated = FxHashSet::default();
        for update in &written.updates {
            if update.index.is_none() && !updated.insert(update.target.value) {
                self.errors.push(update.target.error("is updated twice"));
            }
            let added = self.update(module, update, &mut branch);
            self.note(added);
        }
        weight.map(|_| branch)
    }

    fn weight(&mut self, expression: &[Node], module: usize) -> Result<f64, Diagnostic> {
        match self.parameter(expression, "weight", module)? {
            weight if (0.0..=1.0).contains(&weight) => Ok(weight),
            weight => {
                Err(Diagnostic::error(format!("a weight must lie between 0 and 1, and this is {weight}"))
                    .at(root(expression).span))
            }
        }
    }

    fn update(&mut self, module: usize, update: &Update, branch: &mut Branch) -> Result<(), Diagnostic> {
        let error = |problem| update.target.error(problem);
        let (of, cells) = match (self.named(update.target, module)?, &update.index) {
            (Entity::Invalid, _) => return Err(reported()),
            (Entity::Clock(clock), None) => {
                branch.restarts.push(Restart { clock, condition: None, timer: TimerId(clock as u32) });
                return self.restart(clock, &update.value);
            }
            (Entity::Value(Symbol::Variable(of, cell)), None) => (of, cell..cell + 1),
            (Entity::Value(Symbol::Array(of, array)), Some(_)) => (of, array.cells()),
            (Entity::Value(Symbol::Constant(..)), _) => {
                return Err(error("is a constant, and cannot be updated"));
            }
            (_, None) => return Err(error("is an array, and is updated one element at a time")),
            (_, Some(_)) => return Err(error("is not an array")),
        };
        let scope = &self.scope(Some(module));
        let index =
            update.index.as_deref().map(|it| typed::compile_update(it, Type::Int, scope)).transpose()?;
        let value = typed::compile_update(&update.value, of, scope)?;
        let (cells, index) = match index.as_ref().and_then(Formula::as_constant) {
            Some(at) if at >= 0.0 && at < cells.len() as f64 => {
                let cell = cells.start + at as usize;
                (cell..cell + 1, None)
            }
            _ => (cells, index),
        };
        branch.assignments.push(Assignment { cells, index, value, span: update.span });
        Ok(())
    }

    /// Gives a clock its distribution, or checks that it is the same again.
    fn restart(&mut self, clock: usize, value: &[Node]) -> Result<(), Diagnostic> {
        self.clocks[clock].is_restarted = true;
        let law = self.law(value, self.clocks[clock].module)?;
        let clock = &mut self.clocks[clock];
        match *clock.law.get_or_insert(law) {
            earlier if earlier == law => Ok(()),
            earlier => {
                let name = quote(clock.name.value);
                Err(Diagnostic::error(format!("clock {name} has two distributions, {earlier} and {law}"))
                    .at(root(value).span)
                    .hint("use one clock for each"))
            }
        }
    }

    fn law(&mut self, value: &[Node], module: usize) -> Result<Law, Diagnostic> {
        let Node { item, span, .. } = root(value);
        let Item::Call(name, _) = item else {
            return Err(Diagnostic::error("expected a distribution, such as `exponential(2)`").at(span));
        };
        let (_, parameters) =
            signature(name).ok_or_else(|| unknown_keyword("distribution", name, &dist::names()).at(span))?;
        let roles = parameters.iter().copied().chain(std::iter::repeat("argument"));
        let arguments =
            operands(value).into_iter().zip(roles).map(|(it, role)| self.parameter(it, role, module));
        let arguments = arguments.collect::<Result<Vec<f64>, _>>()?;
        Law::named(name, &arguments).map(Law::clamped).map_err(|message| Diagnostic::error(message).at(span))
    }
}

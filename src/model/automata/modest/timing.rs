//! When a step may happen, and whether it then must: the timers in guards, invariants and urgency.

use super::Compiler;
use super::effect::{all, not};
use super::scope::{Meaning, ScopeId};
use crate::diagnostic::Diagnostic;
use crate::model::Formula;
use crate::model::formula::typed::{self, Symbol};
use crate::syntax::expression::{Infix, Item, Node, Type, operands, root};
use crate::syntax::modest::outside;

/// One way for a guard to hold.
#[derive(Clone)]
pub struct Guard {
    pub condition: Formula,
    /// The clock that must have expired.
    pub clock: Option<usize>,
}

impl Guard {
    pub fn always() -> Guard {
        Guard { condition: Formula::constant(1.0), clock: None }
    }

    /// None if they cannot both hold. An error has no span.
    pub fn and(&self, other: &Guard) -> Result<Option<Guard>, Diagnostic> {
        let condition = all([&self.condition, &other.condition])?;
        match (self.clock, other.clock) {
            _ if condition.as_constant() == Some(0.0) => Ok(None),
            (Some(a), Some(b)) if a != b => {
                let error = outside("a step that waits for two timers", Default::default());
                Err(Diagnostic { span: None, ..error }
                    .hint("wait for one timer, and in the next step for the other"))
            }
            (a, b) => Ok(Some(Guard { condition, clock: a.or(b) })),
        }
    }
}

/// A condition under which time may pass.
#[derive(Clone)]
pub struct TimeProgress {
    /// Its value while every timer that it tests is above 0.
    early: Formula,
    /// Its value if time went on past the expiry of one clock.
    late: Vec<(usize, Formula)>,
}

impl TimeProgress {
    pub fn none() -> TimeProgress {
        TimeProgress { early: Formula::constant(0.0), late: Vec::new() }
    }

    pub fn after(&self, clock: Option<usize>) -> &Formula {
        self.late.iter().find(|(it, _)| Some(*it) == clock).map_or(&self.early, |(_, late)| late)
    }

    pub fn map(
        &self,
        change: impl Fn(&Formula) -> Result<Formula, Diagnostic>,
    ) -> Result<TimeProgress, Diagnostic> {
        let late = self.late.iter().map(|(clock, late)| Ok((*clock, change(late)?)));
        Ok(TimeProgress { early: change(&self.early)?, late: late.collect::<Result<_, Diagnostic>>()? })
    }
}

impl Compiler<'_> {
    fn clock(&self, node: &Node, scope: ScopeId) -> Option<usize> {
        let Item::Name(name) = node.item else { return None };
        if let Meaning::Timer(clock) = self.find(name, scope)? { Some(clock) } else { None }
    }

    /// The clock in `t <= 0` or `0 >= t`; or, if it is not to be `expired`, in `t >= 0` or `0 <= t`.
    fn test(&self, nodes: &[Node], expired: bool, scope: ScopeId) -> Option<usize> {
        let [left, right, Node { item: Item::Infix(infix @ (Infix::AtMost | Infix::AtLeast)), .. }] = nodes
        else {
            return None;
        };
        let (timer, zero) = if (*infix == Infix::AtMost) == expired { (left, right) } else { (right, left) };
        self.clock(timer, scope).filter(|_| matches!(zero.item, Item::Integer(0.0) | Item::Real(0.0)))
    }

    /// A guard as a disjunction, split only as far as its timers need.
    pub fn guards(&mut self, guard: &[Node], scope: ScopeId) -> Result<Vec<Guard>, Diagnostic> {
        let (mut pending, mut guards) = (vec![(Guard::always(), vec![guard])], Vec::new());
        while let Some((so_far, mut rest)) = pending.pop() {
            let Some(next) = rest.pop() else {
                guards.push(so_far);
                continue;
            };
            self.spend(1 + (next.len() + rest.len()) / 16, root(guard).span)?;
            let is_timed = next.iter().any(|node| self.clock(node, scope).is_some());
            let part = match (root(next).item, self.test(next, true, scope)) {
                (_, clock @ Some(_)) => Guard { clock, ..Guard::always() },
                (Item::Infix(Infix::And), _) if is_timed => {
                    rest.extend(operands(next).into_iter().rev());
                    pending.push((so_far, rest));
                    continue;
                }
                (Item::Infix(Infix::Or), _) if is_timed => {
                    let ways = operands(next).into_iter().rev();
                    pending.extend(ways.map(|way| (so_far.clone(), [&rest[..], &[way]].concat())));
                    continue;
                }
                _ => Guard { condition: self.formula(next, Type::Bool, scope)?, clock: None },
            };
            let both = so_far.and(&part).map_err(|error| error.at(root(guard).span))?;
            pending.extend(both.map(|both| (both, rest)));
        }
        Ok(guards)
    }

    pub fn invariant(&mut self, condition: &[Node], scope: ScopeId) -> Result<TimeProgress, Diagnostic> {
        self.timed(condition, false, scope)
    }

    pub fn urgency(&mut self, condition: &[Node], scope: ScopeId) -> Result<TimeProgress, Diagnostic> {
        self.timed(condition, true, scope)?.map(not)
    }

    fn timed(
        &mut self,
        condition: &[Node],
        expired: bool,
        scope: ScopeId,
    ) -> Result<TimeProgress, Diagnostic> {
        let tested: Vec<usize> =
            condition.windows(3).filter_map(|it| self.test(it, expired, scope)).collect();
        let uses = condition.iter().filter(|node| self.clock(node, scope).is_some()).count();
        self.spend(1 + uses * condition.len() / 16, root(condition).span)?;
        let value = |late: Option<usize>| {
            typed::compile(condition, Type::Bool, &|name| match self.meaning(name, scope)? {
                Meaning::Timer(clock) if uses == tested.len() => {
                    Ok(Symbol::Constant(Type::Real, if late == Some(clock) { -1.0 } else { 1.0 }))
                }
                _ => self.symbol(name, scope),
            })
        };
        let late = tested.iter().map(|&clock| Ok((clock, value(Some(clock))?)));
        Ok(TimeProgress { early: value(None)?, late: late.collect::<Result<_, Diagnostic>>()? })
    }
}

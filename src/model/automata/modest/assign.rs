//! From assignments to effects, with their random draws written out.

use super::Compiler;
use super::effect::{Effect, all, not, product};
use super::scope::{Meaning, ScopeId};
use crate::diagnostic::{Diagnostic, Span};
use crate::dist::{self, Law, signature};
use crate::model::automata::network::Restart;
use crate::model::formula::typed::Symbol;
use crate::model::formula::{Binary, Builder};
use crate::model::{Formula, Timer, TimerId};
use crate::syntax::expression::{Expression, Item, Node, Type, operands, push, root};
use crate::syntax::modest::{self, Name};
use crate::syntax::text::{about, unknown};

/// The most distributions or values that one assignment can stand for. Each becomes a branch or a restart.
const MOST_CASES: usize = 10_000;

fn too_many_cases(at: Span) -> Diagnostic {
    Diagnostic::error("this assignment is over the limit of 10,000 cases").at(at)
}

impl<'a> Compiler<'a> {
    /// Two effects at once. They may not disagree about a variable or a timer.
    pub fn merge(&self, mut both: Effect, other: &Effect, at: Span) -> Result<Effect, Diagnostic> {
        let twice = |name: &str| about(name, "is assigned twice in one step");
        for restart in &other.restarts {
            let same = both.restarts.contains(restart);
            if !same && both.restarts.iter().any(|it| it.clock == restart.clock) {
                return Err(twice(&self.clock_names[restart.clock]).at(at));
            }
        }
        both.restarts.extend(other.restarts.iter().cloned());
        for assignment in &other.assignments {
            match both.assignments.iter().find(|it| it.cells == assignment.cells) {
                None => both.assignments.push(assignment.clone()),
                Some(first) if first.value == assignment.value => {}
                Some(_) => {
                    return Err(twice(&self.variables[assignment.cells.start].name).at(assignment.span));
                }
            }
        }
        Ok(both)
    }

    /// The outcomes of a block of assignments with their probabilities; several if it draws integers.
    pub fn outcomes(
        &mut self,
        assignments: &[modest::Assignment<'a>],
        scope: ScopeId,
    ) -> Result<Vec<(Formula, Effect)>, Diagnostic> {
        let mut outcomes = vec![(Formula::constant(1.0), Effect::default())];
        for modest::Assignment { target, value } in assignments {
            let meaning = self.meaning(target.value, scope).map_err(|error| error.at(target.span))?;
            let (earlier, draws) = (std::mem::take(&mut outcomes), self.draws(value, scope)?);
            for (chance, value) in draws {
                let effect = self.assign(*target, meaning, &value, scope)?;
                for (weight, rest) in &earlier {
                    self.spend(1 + rest.size(), target.span)?;
                    outcomes
                        .push((product(weight, &chance)?, self.merge(rest.clone(), &effect, target.span)?));
                }
            }
        }
        Ok(outcomes)
    }

    /// What an expression can become once its `Bernoulli` and `DiscreteUniform` have been drawn.
    fn draws(
        &mut self,
        value: &[Node<'a>],
        scope: ScopeId,
    ) -> Result<Vec<(Formula, Expression<'a>)>, Diagnostic> {
        let (mut pending, mut drawn) = (vec![(Formula::constant(1.0), value.to_vec())], Vec::new());
        while let Some((weight, value)) = pending.pop() {
            let is_draw = |node: &Node| matches!(node.item, Item::Call("Bernoulli" | "DiscreteUniform", _));
            let Some(last) = value.iter().position(is_draw) else {
                drawn.push((weight, value));
                continue;
            };
            let (first, at) = (last + 1 - value[last].size, value[last].span);
            for (number, chance) in self.cases(&value[first..=last], scope)? {
                self.spend(value.len(), at)?;
                let mut replaced = value[..first].to_vec();
                push(&mut replaced, Item::Integer(number), at);
                value[last + 1..].iter().for_each(|node| push(&mut replaced, node.item, node.span));
                pending.push((product(&weight, &chance)?, replaced));
            }
        }
        Ok(drawn)
    }

    fn cases(&self, draw: &[Node], scope: ScopeId) -> Result<Vec<(f64, Formula)>, Diagnostic> {
        let refusal = |message: &str| Err(Diagnostic::error(message).at(root(draw).span));
        match (root(draw).item, &operands(draw)[..]) {
            (Item::Call("Bernoulli", _), [p]) => match self.constant(p, Type::Real, scope)? {
                p @ 0.0..=1.0 => Ok(vec![(1.0, Formula::constant(p)), (0.0, Formula::constant(1.0 - p))]),
                p => refusal(&format!("the probability {p} does not lie between 0 and 1")),
            },
            (Item::Call("DiscreteUniform", _), [low, high]) => {
                let low = self.constant(low, Type::Int, scope)?;
                match self.constant(high, Type::Int, scope)? - low + 1.0 {
                    ..1.0 => refusal("`low` of `DiscreteUniform` is above `high`"),
                    count if count > MOST_CASES as f64 => Err(too_many_cases(root(draw).span)),
                    count => Ok((0..count as u32)
                        .map(|step| (low + f64::from(step), Formula::constant(1.0 / count)))
                        .collect()),
                }
            }
            _ => refusal("expected `Bernoulli(p)` or `DiscreteUniform(low, high)`"),
        }
    }

    pub fn assign(
        &mut self,
        target: Name,
        meaning: Meaning,
        value: &[Node],
        scope: ScopeId,
    ) -> Result<Effect, Diagnostic> {
        let span = target.span.to(root(value).span);
        match meaning {
            Meaning::Value(Symbol::Variable(of, cell)) => {
                Ok(Effect::setting(cell, self.formula(value, of, scope)?, span))
            }
            Meaning::Value(_) => Err(target.error("is a constant, and cannot be assigned to")),
            Meaning::Timer(clock) => self.set_timer(target.value, clock, value, scope),
        }
    }

    /// One restart for each branch of `?:`, except for those that keep the timer as it is.
    fn set_timer(
        &mut self,
        name: &str,
        clock: usize,
        value: &[Node],
        scope: ScopeId,
    ) -> Result<Effect, Diagnostic> {
        let (mut pending, mut effect) = (vec![(Formula::constant(1.0), value)], Effect::default());
        while let Some((path, value)) = pending.pop() {
            let (law, arguments) = match (root(value).item, operands(value)) {
                (Item::Conditional, parts) => {
                    let condition = self.formula(parts[0], Type::Bool, scope)?;
                    let paths =
                        [(all([&path, &not(&condition)?])?, parts[2]), (all([&path, &condition])?, parts[1])];
                    pending.extend(paths.into_iter().filter(|(path, _)| path.as_constant() != Some(0.0)));
                    continue;
                }
                (Item::Name(kept), _) if kept == name => continue,
                (Item::Call(law, _), arguments) if signature(law).is_some() => (law, arguments),
                (Item::Call(law, _), _) if law.starts_with(char::is_uppercase) => {
                    return Err(unknown("unknown distribution", law, dist::names()).at(root(value).span));
                }
                _ => ("dirac", vec![value]),
            };
            let arguments = arguments.iter().map(|argument| self.formula(argument, Type::Real, scope));
            let arguments = arguments.collect::<Result<Vec<_>, _>>()?;
            for (condition, law) in self.laws(law, &arguments, path, root(value).span)? {
                let condition = condition.as_constant().is_none().then_some(condition);
                effect.restarts.push(Restart { clock, condition, timer: self.timer(clock, law) });
            }
        }
        Ok(effect)
    }

    /// A distribution for each value of the variables that its parameters read, with its condition.
    fn laws(
        &mut self,
        name: &str,
        arguments: &[Formula],
        path: Formula,
        at: Span,
    ) -> Result<Vec<(Formula, Law)>, Diagnostic> {
        let mut read: Vec<usize> = arguments.iter().flat_map(Formula::cells).collect();
        read.sort_unstable();
        read.dedup();
        let mut cases = vec![(path, Effect::default())];
        for cell in read {
            let range = self.variables[cell].range.clone();
            if cases.len().saturating_mul(range.size_hint().0) > MOST_CASES {
                return Err(too_many_cases(at));
            }
            for (path, values) in std::mem::take(&mut cases) {
                for value in range.clone().map(f64::from) {
                    self.spend(1 + values.size(), at)?;
                    let is = Builder::default().cell(cell).constant(value).binary(Binary::Equal).finish()?;
                    let values = values.clone().then(&Effect::setting(cell, Formula::constant(value), at))?;
                    cases.push((all([&is, &path])?, values));
                }
            }
        }
        let mut laws = Vec::new();
        for (path, values) in cases {
            let settled = values.before(&path)?;
            if !settled.reads_cells() && !settled.holds(&[]) {
                continue;
            }
            let numbers = arguments.iter().map(|argument| Ok(values.before(argument)?.value(&[], &[])));
            let law = Law::in_modest(name, &numbers.collect::<Result<Vec<_>, Diagnostic>>()?).map_err(
                |message| {
                    let hint = "rule out such values of its variables with `?:`, or narrow their ranges";
                    Diagnostic {
                        hint: (values.size() > 0).then(|| hint.to_owned()),
                        ..Diagnostic::error(message).at(at)
                    }
                },
            )?;
            laws.push((path, law));
        }
        Ok(laws)
    }

    /// Sets a timer to 0.
    pub fn expire(&mut self, clock: usize) -> Effect {
        let timer = self.timer(clock, Law::Dirac { at: 0.0 });
        Effect { assignments: Vec::new(), restarts: vec![Restart { clock, condition: None, timer }] }
    }

    fn timer(&mut self, clock: usize, law: Law) -> TimerId {
        let known = self.timers_of.entry(clock).or_default();
        known.iter().copied().find(|timer| self.timers[timer.index()].law == law).unwrap_or_else(|| {
            let timer = TimerId(self.timers.len() as u32);
            self.timers.push(Timer { name: self.clock_names[clock].clone(), law });
            known.push(timer);
            timer
        })
    }
}

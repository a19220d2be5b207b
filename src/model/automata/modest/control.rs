//! The control flow of one sequential behaviour: where it can rest, and the steps that it offers there.

use super::Compiler;
use super::effect::{Effect, product};
use super::scope::ScopeId;
use super::timing::{Guard, TimeProgress};
use crate::diagnostic::{Diagnostic, Span};
use crate::model::Formula;
use crate::syntax::expression::{Node, Type, root};
use crate::syntax::modest::{Behaviour, BehaviourId, Branch, File, outside, too_deep};
use crate::syntax::text::{quote, unknown};
use crate::syntax::{MAX_NESTING, Spanned};

/// A piece of the text, and the meaning of its names.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Closure {
    pub behaviour: BehaviourId,
    pub scope: ScopeId,
}

/// A behaviour with everything that waits for its end.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Term {
    /// None if it has just ended.
    pub head: Option<Closure>,
    /// The sequences, loops and invariants around it, the innermost last.
    pub around: Vec<Closure>,
}

/// A first step of a term.
#[derive(Clone)]
pub struct Transition {
    pub action: Option<usize>,
    pub guard: Guard,
    /// Its own urgency. The invariants of the location come on top.
    pub progress: Vec<TimeProgress>,
    pub outcomes: Vec<Outcome>,
    pub span: Span,
}

#[derive(Clone)]
pub struct Outcome {
    pub weight: Formula,
    pub effect: Effect,
    pub next: Term,
}

/// What there is to know about a term at rest.
#[derive(Default)]
pub struct Outgoing {
    pub transitions: Vec<Transition>,
    pub invariants: Vec<TimeProgress>,
    /// Starts the timers of the processes that its alternatives call.
    pub arrival: Effect,
}

/// The way down from a term to some of its first steps.
#[derive(Clone)]
struct Path {
    term: Term,
    guard: Guard,
    progress: Vec<TimeProgress>,
    /// What the calls on the way do. It takes effect only if one of those steps is taken.
    calls: Effect,
    depth: usize,
}

/// For each behaviour, whether it may end and so let what follows it start.
pub fn endings(file: &File, process: impl Fn(&str) -> Option<usize>) -> Vec<bool> {
    let (mut ends, mut breaks) = (vec![false; file.behaviours.len()], vec![false; file.behaviours.len()]);
    loop {
        let mut changed = false;
        for (id, behaviour) in file.behaviours.iter().enumerate() {
            let parts = behaviour.value.parts();
            let is_loop = matches!(behaviour.value, Behaviour::Do(_));
            breaks[id] =
                matches!(behaviour.value, Behaviour::Break) || !is_loop && parts.iter().any(|&it| breaks[it]);
            let may_end = match &behaviour.value {
                Behaviour::Act(_, branches) => {
                    branches.iter().any(|it| it.then.is_none_or(|then| ends[then]))
                }
                Behaviour::Call(name, _) => {
                    process(name.value).is_some_and(|it| ends[file.processes[it].body])
                }
                Behaviour::Do(body) => breaks[*body],
                Behaviour::Sequence(..) | Behaviour::Par(_) => parts.iter().all(|&it| ends[it]),
                _ => parts.iter().any(|&it| ends[it]),
            };
            changed |= std::mem::replace(&mut ends[id], may_end) != may_end;
        }
        if !changed {
            return ends;
        }
    }
}

fn unguarded(at: Span) -> Diagnostic {
    too_deep(at).hint("a process must take a step before it calls itself")
}

impl<'a> Compiler<'a> {
    pub fn text(&self, closure: Closure) -> &'a Spanned<Behaviour<'a>> {
        &self.file.behaviours[closure.behaviour]
    }

    /// Follows sequences, loops and calls to where the term rests, and returns what the calls do.
    pub fn settle(&mut self, term: &mut Term, automaton: usize) -> Result<Effect, Diagnostic> {
        let (mut calls, mut depth) = (Effect::default(), 0);
        loop {
            let Some(head) = term.head else {
                let Some(outer) = term.around.pop() else { return Ok(calls) };
                term.head = match self.text(outer).value {
                    Behaviour::Sequence(_, second) => Some(Closure { behaviour: second, ..outer }),
                    Behaviour::Do(_) => Some(outer),
                    _ => None,
                };
                continue;
            };
            let Spanned { value, span } = self.text(head);
            self.spend(1 + term.around.len() / 4, *span)?;
            depth += 1;
            if depth.max(term.around.len()) > MAX_NESTING {
                return Err(unguarded(*span));
            }
            match value {
                Behaviour::Sequence(inner, _) | Behaviour::Do(inner) | Behaviour::Throughout(_, inner) => {
                    if !(matches!(value, Behaviour::Throughout(..)) && term.around.contains(&head)) {
                        term.around.push(head);
                    }
                    term.head = Some(Closure { behaviour: *inner, ..head });
                }
                Behaviour::Call(name, arguments) => {
                    let process = self.process(*name)?;
                    let body = self.file.processes[process].body;
                    let resumes =
                        |outer: &Closure| !matches!(self.text(*outer).value, Behaviour::Throughout(..));
                    if !self.ends[body] {
                        term.around.retain(|outer| !resumes(outer));
                    }
                    if term
                        .around
                        .iter()
                        .any(|it| resumes(it) && self.scopes[it.scope].process == Some(process))
                    {
                        let what =
                            format!("a recursive call of {} that is not a tail call", quote(name.value));
                        return Err(outside(&what, *span));
                    }
                    let (scope, entry) = self.instantiate(*name, arguments, head.scope, automaton)?;
                    calls = calls.then(&entry).map_err(|error| error.at(*span))?;
                    term.head = Some(Closure { behaviour: body, scope });
                }
                Behaviour::Stop => {
                    term.around.clear();
                    return Ok(calls);
                }
                _ => return Ok(calls),
            }
        }
    }

    pub fn outgoing(&mut self, term: &Term, automaton: usize) -> Result<Outgoing, Diagnostic> {
        let (guard, calls) = (Guard::always(), Effect::default());
        let mut pending = vec![Path { term: term.clone(), guard, progress: Vec::new(), calls, depth: 0 }];
        let (mut outgoing, mut waits) = (Outgoing::default(), Vec::new());
        while let Some(mut path) = pending.pop() {
            let entry = self.settle(&mut path.term, automaton)?;
            let Some(head) = path.term.head else { continue };
            let Spanned { value, span } = self.text(head);
            self.spend(1 + (path.term.around.len() + path.progress.len() + path.calls.size()) / 4, *span)?;
            path.calls = path.calls.then(&entry).map_err(|error| error.at(*span))?;
            outgoing.arrival.restarts.extend(path.calls.restarts.iter().take(entry.restarts.len()).cloned());
            path.depth += 1;
            if path.depth > 3 * MAX_NESTING {
                return Err(unguarded(*span));
            }
            let mut guards = vec![Guard::always()];
            let seen = |progress: TimeProgress| progress.map(|formula| path.calls.before(formula));
            match value {
                Behaviour::When(condition, _) => guards = self.guards(condition, head.scope)?,
                Behaviour::Urgent(None, _) => path.progress.push(TimeProgress::none()),
                Behaviour::Urgent(Some(condition), _) => {
                    path.progress.push(seen(self.urgency(condition, head.scope)?)?)
                }
                Behaviour::Invariant(condition, _) => {
                    outgoing.invariants.push(seen(self.invariant(condition, head.scope)?)?)
                }
                Behaviour::Par(_) => {
                    let hint = "start it in a step of its own, as in `urgent tau; par { … }`";
                    return Err(outside("`par` under a choice or a condition", *span).hint(hint));
                }
                Behaviour::Act(..) | Behaviour::Break => {
                    let is_own = |clock: &usize| path.calls.restarts.iter().any(|it| it.clock == *clock);
                    waits.extend(path.guard.clock.filter(|clock| !is_own(clock)).map(|clock| (clock, *span)));
                    outgoing.transitions.push(self.transition(path, head)?);
                    continue;
                }
                _ => {}
            }
            for Guard { condition, clock } in guards {
                let guard = Guard { condition: path.calls.before(&condition)?, clock };
                let Some(guard) = path.guard.and(&guard).map_err(|error| error.at(*span))? else { continue };
                for behaviour in value.parts().into_iter().rev() {
                    self.spend(1 + path.term.around.len() / 4, *span)?;
                    let term =
                        Term { head: Some(Closure { behaviour, ..head }), around: path.term.around.clone() };
                    pending.push(Path { term, guard: guard.clone(), ..path.clone() });
                }
            }
        }
        let is_restarted = |clock| outgoing.arrival.restarts.iter().any(|it| it.clock == clock);
        if let Some(&(_, span)) = waits.iter().find(|&&(clock, _)| is_restarted(clock)) {
            let what = "waiting for a local timer beside a call that would start it afresh";
            return Err(outside(what, span).hint("put `urgent tau;` before the call"));
        }
        Ok(outgoing)
    }

    fn transition(&mut self, path: Path, head: Closure) -> Result<Transition, Diagnostic> {
        let Path { term: Term { mut around, .. }, guard, mut progress, mut calls, .. } = path;
        let Spanned { value, span } = self.text(head);
        for &outer in &around {
            if let Behaviour::Throughout(condition, _) = &self.text(outer).value {
                progress.push(self.invariant(condition, outer.scope)?.map(|formula| calls.before(formula))?);
            }
        }
        // They were started on arrival, and have run since.
        calls.restarts.clear();
        let (mut action, mut outcomes) = (None, Vec::new());
        if let Behaviour::Act(name, branches) = value {
            if let Some(name) = name {
                let known = self.file.actions.iter().map(|it| it.value);
                let index = self.actions.get(name.value).copied();
                action =
                    Some(index.ok_or_else(|| unknown("unknown action", name.value, known).at(name.span))?);
            }
            for Branch { weight, assignments, then } in branches {
                let weight = match weight {
                    Some(weight) => calls.before(&self.weight(weight, head.scope)?)?,
                    None => Formula::constant(1.0),
                };
                let next = Term {
                    head: then.map(|behaviour| Closure { behaviour, ..head }),
                    around: around.clone(),
                };
                for (chance, effect) in self.outcomes(assignments, head.scope)? {
                    self.spend(1 + around.len() / 4, *span)?;
                    let (weight, effect) = (product(&weight, &chance)?, calls.clone().then(&effect)?);
                    outcomes.push(Outcome { weight, effect, next: next.clone() });
                }
            }
            outcomes.retain(|outcome| outcome.weight.as_constant() != Some(0.0));
            if outcomes.is_empty() {
                return Err(Diagnostic::error("every weight of this `palt` is 0").at(*span));
            }
        } else {
            let is_loop =
                |it: &Closure| matches!(self.text(*it).value, Behaviour::Do(_)) && it.scope == head.scope;
            let stray = || Diagnostic::error("this `break` is in no `do` loop").at(*span);
            around.truncate(around.iter().rposition(is_loop).ok_or_else(stray)?);
            progress.extend(guard.clock.is_none().then(TimeProgress::none));
            outcomes.push(Outcome {
                weight: Formula::constant(1.0),
                effect: calls,
                next: Term { head: None, around },
            });
        }
        Ok(Transition { action, guard, progress, outcomes, span: *span })
    }

    fn weight(&self, weight: &[Node], scope: ScopeId) -> Result<Formula, Diagnostic> {
        let formula = self.formula(weight, Type::Real, scope)?;
        match formula.as_constant() {
            Some(value) if !(0.0..f64::INFINITY).contains(&value) => {
                let message = format!("a weight must be finite and 0 or more, not {value}");
                Err(Diagnostic::error(message).at(root(weight).span))
            }
            _ => Ok(formula),
        }
    }
}

//! From behaviours to automata, and from the automata of a `par` to the steps that they take together.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Compiler;
use super::control::{Closure, Outgoing, Term, Transition};
use super::effect::{Effect, all, product};
use super::timing::{Guard, TimeProgress};
use crate::diagnostic::{Diagnostic, Error, Span};
use crate::model::automata::network::{Branch, Edge, Kind, MAY_WAIT, Trigger, Variable};
use crate::model::formula::{Binary, Builder};
use crate::model::{Cell, Formula};
use crate::syntax::modest::{Behaviour, BehaviourId, outside};
use crate::syntax::{MAX_NODES, too_many_nodes};

/// `par` within `par` is the one thing that the compiler recurses on.
const DEEPEST_PAR: usize = 32;

/// A step of one automaton, or a handshake of several.
#[derive(Clone)]
pub struct Step {
    automaton: usize,
    action: Option<usize>,
    guard: Guard,
    progress: Vec<TimeProgress>,
    /// The weight, what the text assigns, and what then happens on the way to the next location.
    branches: Vec<(Formula, Effect, Effect)>,
    span: Span,
}

/// A behaviour with all the automata that run within it.
#[derive(Default)]
pub struct System {
    pub steps: Vec<Step>,
    /// What starting it does.
    pub start: Effect,
}

/// The locations of one automaton, in order of discovery.
#[derive(Default)]
struct Locations {
    terms: Vec<Term>,
    index: FxHashMap<Term, usize>,
}

impl Locations {
    fn add(&mut self, term: Term) -> usize {
        *self.index.entry(term).or_insert_with_key(|term| {
            self.terms.push(term.clone());
            self.terms.len() - 1
        })
    }
}

impl Compiler<'_> {
    pub fn system(&mut self, start: Closure, depth: usize) -> Result<System, Diagnostic> {
        let (automaton, control) = self.add_automaton(start, depth);
        let mut term = Term { head: Some(start), around: Vec::new() };
        let calls = self.settle(&mut term, automaton)?;
        let (mut locations, mut by_location, mut steps) = (Locations::default(), Vec::new(), Vec::new());
        locations.add(term);
        // For each outcome of each transition in turn: its location, and what the calls on the way do.
        let mut targets = Vec::new();
        while let Some(term) = locations.terms.get(by_location.len()).cloned() {
            let here = is_at(control, by_location.len())?;
            let mut outgoing = match term.head.map(|head| (head, &self.text(head).value)) {
                Some((head, Behaviour::Par(parts))) => {
                    let inner = self.par(&term, head, parts, depth)?;
                    for step in inner.steps {
                        steps.extend(here.and(&step.guard)?.map(|guard| Step { guard, ..step }));
                    }
                    Outgoing { arrival: inner.start, ..Outgoing::default() }
                }
                _ => self.outgoing(&term, automaton)?,
            };
            for outcome in outgoing.transitions.iter_mut().flat_map(|transition| &mut transition.outcomes) {
                let mut next = std::mem::take(&mut outcome.next);
                let calls = self.settle(&mut next, automaton)?;
                targets.push((locations.add(next), calls));
            }
            if locations.terms.len() > MAX_NODES {
                return Err(too_many_nodes(self.text(start).span));
            }
            by_location.push(outgoing);
        }
        self.name_locations(automaton, control, &locations.terms);

        let mut targets = targets.into_iter();
        for (location, outgoing) in by_location.iter().enumerate() {
            for Transition { action, guard, progress, outcomes, span } in &outgoing.transitions {
                let mut branches = Vec::new();
                for (outcome, (target, calls)) in outcomes.iter().zip(&mut targets) {
                    let mut arrival = calls.then(&by_location[target].arrival)?;
                    if target != location {
                        arrival = arrival.then(&Effect::setting(
                            control,
                            Formula::constant(target as f64),
                            *span,
                        ))?;
                    }
                    self.spend(1 + arrival.size() + outgoing.invariants.len() / 4, *span)?;
                    branches.push((outcome.weight.clone(), outcome.effect.clone(), arrival));
                }
                let guard = if by_location.len() == 1 {
                    Some(guard.clone())
                } else {
                    is_at(control, location)?.and(guard)?
                };
                let progress = [&progress[..], &outgoing.invariants].concat();
                steps.extend(guard.map(|guard| Step {
                    automaton,
                    action: *action,
                    guard,
                    progress,
                    branches,
                    span: *span,
                }));
            }
        }
        Ok(System { steps, start: calls.then(&by_location[0].arrival)? })
    }

    /// Returns its index and the cell of its location.
    fn add_automaton(&mut self, start: Closure, depth: usize) -> (usize, usize) {
        let name = match &self.text(start).value {
            Behaviour::Call(process, _) => process.value,
            _ if depth == 0 => "Main",
            _ => "Parallel",
        };
        let (name, automaton) = (self.unique(name, None), self.automata.len());
        self.automata.push(name.clone());
        self.variables.push(Variable {
            name,
            kind: Kind::Int,
            range: 0..=0,
            initial: 0,
            owner: Some(automaton),
        });
        (automaton, self.variables.len() - 1)
    }

    fn name_locations(&mut self, automaton: usize, control: usize, terms: &[Term]) {
        let name = |term: &Term| match term.head.map(|head| self.scopes[head.scope].process) {
            Some(Some(process)) => self.file.processes[process].name.value.to_owned(),
            Some(None) => self.automata[automaton].clone(),
            None => "ended".to_owned(),
        };
        self.variables[control].kind = Kind::Control(terms.iter().map(name).collect());
        self.variables[control].range = 0..=terms.len() as Cell - 1;
    }

    fn par(
        &mut self,
        term: &Term,
        head: Closure,
        parts: &[BehaviourId],
        depth: usize,
    ) -> Result<System, Diagnostic> {
        let span = self.text(head).span;
        if depth >= DEEPEST_PAR {
            let hint = "a process cannot start itself within a `par`";
            return Err(Diagnostic::error("`par` is over the limit of 32 levels of nesting")
                .at(span)
                .hint(hint));
        }
        let (held, resumed): (Vec<&Closure>, Vec<_>) =
            term.around.iter().partition(|it| matches!(self.text(**it).value, Behaviour::Throughout(..)));
        if self.ends[head.behaviour] && !resumed.is_empty() {
            let hint = "let its processes meet in a shared action, and go on in one of them";
            return Err(outside("going on after a `par` has ended", span).hint(hint));
        }
        let (mut whole, mut known) = (System::default(), BTreeSet::new());
        for &behaviour in parts {
            let part = self.system(Closure { behaviour, ..head }, depth + 1)?;
            let alphabet = self.alphabet(behaviour)?;
            let is_shared =
                |step: &Step| step.action.is_some_and(|it| known.contains(&it) && alphabet.contains(&it));
            self.spend(1 + whole.steps.len() / 16, span)?;
            let (left, mut steps): (Vec<_>, Vec<_>) = whole.steps.into_iter().partition(is_shared);
            let (right, alone): (Vec<_>, Vec<_>) = part.steps.into_iter().partition(is_shared);
            for a in &left {
                for b in right.iter().filter(|b| b.action == a.action) {
                    steps.extend(self.handshake(a, b)?);
                }
            }
            steps.extend(alone);
            whole = System { steps, start: whole.start.then(&part.start)? };
            known.extend(alphabet);
        }
        for &outer in held {
            if let Behaviour::Throughout(condition, _) = &self.text(outer).value {
                let invariant = self.invariant(condition, outer.scope)?;
                self.spend(whole.steps.len(), span)?;
                whole.steps.iter_mut().for_each(|step| step.progress.push(invariant.clone()));
            }
        }
        Ok(whole)
    }

    /// The actions in the text of a behaviour and of the processes that it calls, reachable or not.
    fn alphabet(&mut self, behaviour: BehaviourId) -> Result<BTreeSet<usize>, Diagnostic> {
        let (mut pending, mut called, mut actions) = (vec![behaviour], FxHashSet::default(), BTreeSet::new());
        while let Some(next) = pending.pop() {
            let text = &self.file.behaviours[next];
            self.spend(1, text.span)?;
            match &text.value {
                Behaviour::Act(Some(name), _) => actions.extend(self.actions.get(name.value)),
                Behaviour::Call(name, _) if called.insert(name.value) => {
                    pending.push(self.file.processes[self.process(*name)?].body);
                }
                _ => {}
            }
            pending.extend(text.value.parts());
        }
        Ok(actions)
    }

    fn handshake(&mut self, a: &Step, b: &Step) -> Result<Option<Step>, Diagnostic> {
        self.spend(1 + (a.progress.len() + b.progress.len()) / 4, b.span)?;
        let Some(guard) = a.guard.and(&b.guard).map_err(|error| error.at(b.span))? else { return Ok(None) };
        let mut branches = Vec::new();
        for (weight, effect, arrival) in &a.branches {
            for other in &b.branches {
                self.spend(1 + effect.size() + arrival.size(), b.span)?;
                let effect = self.merge(effect.clone(), &other.1, b.span)?;
                branches.push((product(weight, &other.0)?, effect, arrival.clone().then(&other.2)?));
            }
        }
        let leader = if b.guard.clock.is_some() { b } else { a };
        let progress = [&a.progress[..], &b.progress].concat();
        Ok(Some(Step {
            automaton: leader.automaton,
            action: a.action,
            guard,
            progress,
            branches,
            span: leader.span,
        }))
    }

    /// Fails with one error for each place in the text that has one.
    pub fn edges(&self, steps: Vec<Step>) -> Result<Vec<Edge>, Error> {
        let (mut edges, mut diagnostics, mut places) = (Vec::new(), Vec::new(), FxHashSet::default());
        for step in steps {
            match self.edge(step) {
                Ok(edge) => edges.push(edge),
                Err(error) if places.insert(error.span.map(|it| it.start)) => diagnostics.push(error),
                Err(_) => {}
            }
        }
        if diagnostics.is_empty() { Ok(edges) } else { Err(Error { diagnostics }) }
    }

    fn edge(&self, step: Step) -> Result<Edge, Diagnostic> {
        let Step { automaton, action, guard, progress, branches, span } = step;
        let may_pass = all(progress.iter().map(|it| it.after(guard.clock)))?;
        // Only a run can tell whether a condition on variables lets the step wait.
        let may_wait = match may_pass.as_constant() {
            Some(0.0) => None,
            None => Some(may_pass),
            Some(_) => {
                let hint = guard.clock.map_or_else(
                    || "make it `urgent`, or let it wait for a timer".to_owned(),
                    |clock| format!("add `invariant({} >= 0)`", self.clock_names[clock]),
                );
                return Err(Diagnostic::error(MAY_WAIT).at(span).hint(hint));
            }
        };
        let branch = |(weight, effect, arrival): (Formula, Effect, Effect)| {
            let Effect { assignments, restarts } = effect.then(&arrival)?;
            Ok(Branch { weight, assignments, restarts })
        };
        let branches = branches.into_iter().map(branch).collect::<Result<_, Diagnostic>>()?;
        let trigger = guard.clock.map_or(Trigger::Urgent, Trigger::Clock);
        Ok(Edge { automaton, trigger, action, guard: guard.condition, may_wait, branches, span })
    }
}

fn is_at(control: usize, location: usize) -> Result<Guard, Diagnostic> {
    let condition =
        Builder::default().cell(control).constant(location as f64).binary(Binary::Equal).finish()?;
    Ok(Guard { condition, clock: None })
}

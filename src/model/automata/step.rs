//! One step of a network: an expiry, its listeners, and the urgent edges that follow.

use std::collections::BTreeSet;

use super::Automata;
use super::interleaving::{Interleavings, ORDER_SHOWS};
use super::network::{Branch, Edge, MAY_WAIT, Rules, Trigger};
use crate::diagnostic::{Diagnostic, Span};
use crate::model::formula::Effects;
use crate::model::{Cell, Change, Chooser, Formula, Model, Slot, Stepper, TimerId};
use crate::syntax::text::quote;
use crate::work::Work;

/// More edges than this in one instant count as endless.
pub const MOST_URGENT: usize = 100_000;
/// How many of the last of them are searched for the automata to blame.
const BLAMED: usize = 1_000;

pub struct NetworkStepper<'m> {
    model: &'m Automata,
    /// For each slot, whether a timer ran there before the step.
    was_running: Vec<bool>,
    pub is_restarted: Vec<bool>,
    /// What the edges being taken will do, once all of them have read the old values.
    writes: Vec<Write>,
    side_effects: Vec<Write>,
    restarts: Vec<(usize, TimerId)>,
    weights: Vec<f64>,
    possible: Vec<&'m Branch>,
    enabled: Vec<&'m Edge>,
    /// Those taken since the work was last asked for.
    urgent_edges: Work,
    interleavings: Option<Box<Interleavings<'m>>>,
}

/// What one state says about the property.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Holds,
    Fails,
    Open,
}

#[derive(Clone, Copy)]
struct Write {
    cell: usize,
    value: f64,
    span: Span,
}

impl Stepper for NetworkStepper<'_> {
    fn start(
        &mut self,
        location: &mut [Cell],
        chooser: &mut dyn Chooser,
        changes: &mut Vec<Change>,
    ) -> Result<(), Diagnostic> {
        self.model.reset(location);
        self.begin(location);
        for (index, clock) in self.model.network.clocks.iter().enumerate() {
            if let Some(timer) = *clock {
                self.restart(location, index, timer);
            }
        }
        self.settle(location, chooser)?;
        self.finish(location, changes)
    }

    fn fire(
        &mut self,
        location: &mut [Cell],
        slot: Slot,
        chooser: &mut dyn Chooser,
        changes: &mut Vec<Change>,
    ) -> Result<(), Diagnostic> {
        let model = self.model;
        self.begin(location);
        location[model.clock_cell(slot.index())] = 0;
        if model.network.rules == Rules::Iosa
            && let Some(edge) = model.first_enabled(&model.edge_index.timed[slot.index()], location)?
        {
            self.take(edge, location, chooser)?;
        }
        self.settle(location, chooser)?;
        self.finish(location, changes)
    }

    fn take_work(&mut self) -> Work {
        let searches = 1 + std::mem::take(&mut self.urgent_edges);
        (30 * self.was_running.len()) as Work
            + searches * (100 + 15 * self.model.edge_index.instantaneous.len() as Work)
    }
}

impl<'m> NetworkStepper<'m> {
    pub fn new(model: &'m Automata) -> Self {
        let clocks = model.network.clocks.len();
        Self {
            model,
            was_running: vec![false; clocks],
            is_restarted: vec![false; clocks],
            writes: Vec::new(),
            side_effects: Vec::new(),
            restarts: Vec::new(),
            weights: Vec::new(),
            possible: Vec::new(),
            enabled: Vec::new(),
            urgent_edges: 0,
            interleavings: None,
        }
    }

    fn begin(&mut self, location: &[Cell]) {
        self.is_restarted.fill(false);
        for (was_running, &cell) in self.was_running.iter_mut().zip(&location[self.model.clock_cell(0)..]) {
            *was_running = cell != 0;
        }
    }

    pub fn restart(&mut self, location: &mut [Cell], clock: usize, timer: TimerId) {
        let index = self.model.edge_index.timers[clock].partition_point(|&other| other < timer);
        location[self.model.clock_cell(clock)] = index as Cell + 1;
        self.is_restarted[clock] = true;
    }

    /// Takes instantaneous edges until none is enabled, or the property is decided on the way.
    fn settle(&mut self, location: &mut [Cell], chooser: &mut dyn Chooser) -> Result<(), Diagnostic> {
        let (mut taken, mut blamed) = (0, BTreeSet::new());
        while let Some(edge) = self.next_instantaneous(location)? {
            if taken + BLAMED >= MOST_URGENT {
                blamed.insert(edge.automaton);
            }
            if taken == MOST_URGENT {
                return Err(self.model.endless(&blamed).at(edge.span));
            }
            self.take(edge, location, chooser)?;
            taken += 1;
            self.urgent_edges += 1;
        }
        Ok(())
    }

    fn next_instantaneous(&mut self, location: &[Cell]) -> Result<Option<&'m Edge>, Diagnostic> {
        let model = self.model;
        let sees_every_state = model.network.property.sees_every_state;
        if sees_every_state && model.verdict(location)? != Verdict::Open {
            return Ok(None);
        }
        if model.network.rules == Rules::Iosa {
            return model.first_enabled(&model.edge_index.instantaneous, location);
        }
        let due = self.due(location)?;
        let Some((&first, others)) = due.split_first() else { return Ok(None) };
        if let Some(other) = others.iter().find(|other| model.order_matters(first, other)) {
            return Err(model.nondeterminism(first, other, location));
        }
        let rival = others
            .iter()
            .find(|it| sees_every_state && it.automaton != first.automaton && model.is_visible(it));
        if let Some(&rival) = rival
            && model.is_visible(first)
            && !self
                .interleavings
                .get_or_insert_with(|| Box::new(Interleavings::new(model)))
                .agree(location)?
        {
            return Err(model.nondeterminism(first, rival, location).hint(ORDER_SHOWS));
        }
        Ok(Some(first))
    }

    /// The edges that must be taken before time passes, under the rules of Modest.
    pub fn due(&mut self, location: &[Cell]) -> Result<&[&'m Edge], Diagnostic> {
        let model = self.model;
        self.enabled.clear();
        for edge in model.edge_index.instantaneous.iter().map(|&edge| &model.network.edges[edge]) {
            let waits = matches!(edge.trigger, Trigger::Clock(it) if location[model.clock_cell(it)] != 0);
            if !waits && model.holds(&edge.guard, location, edge.span)? {
                if edge.may_wait.as_ref().is_some_and(|it| it.holds(location)) {
                    let hint = "its invariant or its urgency must apply wherever its guard holds";
                    return Err(model.error(MAY_WAIT, location).at(edge.span).hint(hint));
                }
                self.enabled.push(edge);
            }
        }
        Ok(&self.enabled)
    }

    /// Takes an output together with the inputs that hear it.
    pub fn take(
        &mut self,
        output: &'m Edge,
        location: &mut [Cell],
        chooser: &mut dyn Chooser,
    ) -> Result<(), Diagnostic> {
        let (model, edge_index) = (self.model, &self.model.edge_index);
        self.discard();
        self.prepare(output, location, chooser)?;
        let named = output.action.iter().flat_map(|&action| &edge_index.listeners[action]);
        let wildcards = edge_index.wildcards.iter().filter(|listener| {
            output.trigger != Trigger::Urgent
                && output
                    .action
                    .is_none_or(|action| !edge_index.alphabets[listener.automaton].contains(&action))
        });
        for listener in named.chain(wildcards).filter(|listener| listener.automaton != output.automaton) {
            if let Some(input) = model.first_enabled(&listener.edges, location)? {
                self.prepare(input, location, chooser)?;
            }
        }
        self.commit(location)
    }

    /// Takes edges that all read the values from before the step.
    pub fn take_together(
        &mut self,
        edges: &[&'m Edge],
        location: &mut [Cell],
        chooser: &mut dyn Chooser,
    ) -> Result<(), Diagnostic> {
        self.discard();
        edges.iter().try_for_each(|edge| self.prepare(edge, location, chooser))?;
        self.commit(location)
    }

    fn discard(&mut self) {
        self.writes.clear();
        self.side_effects.clear();
        self.restarts.clear();
    }

    /// Notes what an edge does, without changing the location.
    fn prepare(
        &mut self,
        edge: &'m Edge,
        location: &[Cell],
        chooser: &mut dyn Chooser,
    ) -> Result<(), Diagnostic> {
        let model = self.model;
        let branch = self.choose(edge, location, chooser)?;
        for assignment in &branch.assignments {
            let span = assignment.span;
            let effects =
                &mut Recorder { chooser, weights: &mut self.weights, writes: &mut self.side_effects, span };
            let explain = |error| model.explain(error, location).at(span);
            let cell = assignment.cell(location, effects).map_err(explain)?;
            let value = assignment.value.evaluate(location, effects).map_err(explain)?;
            self.writes.push(Write { cell, value, span });
        }
        for restart in &branch.restarts {
            if self.restarts.iter().all(|&(clock, _)| clock != restart.clock)
                && restart.condition.as_ref().map_or(Ok(true), |it| model.holds(it, location, edge.span))?
            {
                self.restarts.push((restart.clock, restart.timer));
            }
        }
        Ok(())
    }

    fn choose(
        &mut self,
        edge: &'m Edge,
        location: &[Cell],
        chooser: &mut dyn Chooser,
    ) -> Result<&'m Branch, Diagnostic> {
        self.weights.clear();
        self.possible.clear();
        for branch in &edge.branches {
            let weight = self.model.value(&branch.weight, location, edge.span)?;
            if !(weight >= 0.0 && weight.is_finite()) {
                return Err(self
                    .model
                    .error(&format!("a branch has the weight {weight}"), location)
                    .at(edge.span));
            }
            if weight > 0.0 {
                self.weights.push(weight);
                self.possible.push(branch);
            }
        }
        match self.possible[..] {
            [] => Err(self.model.error("every branch has the weight 0", location).at(edge.span)),
            [only] => Ok(only),
            _ => Ok(self.possible[chooser.choose(&self.weights)]),
        }
    }

    fn commit(&mut self, location: &mut [Cell]) -> Result<(), Diagnostic> {
        let variables = &self.model.network.variables;
        for &Write { cell, value, span } in self.side_effects.iter().chain(&self.writes) {
            let variable = &variables[cell];
            location[cell] = variable.admit(value).ok_or_else(|| variable.out_of_range(value).at(span))?;
        }
        if let Some(lost) = self.writes.iter().find(|write| f64::from(location[write.cell]) != write.value) {
            let name = quote(&variables[lost.cell].name);
            return Err(Diagnostic::error(format!("{name} is given two values in one step")).at(lost.span));
        }
        while let Some((clock, timer)) = self.restarts.pop() {
            self.restart(location, clock, timer);
        }
        Ok(())
    }

    /// Brings the location into its canonical form, and lists what became of the slots.
    fn finish(&self, location: &mut [Cell], changes: &mut Vec<Change>) -> Result<(), Diagnostic> {
        let model = self.model;
        if model.verdict(location)? == Verdict::Fails {
            model.reset(location);
            location[model.cells.len() - 1] = 1;
        }
        for (clock, &was_running) in self.was_running.iter().enumerate() {
            let (cell, slot) = (model.clock_cell(clock), Slot(clock as u32));
            if location[cell] != 0 && model.liveness.is_dead(clock, location) {
                location[cell] = 0;
            }
            if self.is_restarted[clock] || location[cell] == 0 {
                let timer = model.running(location, slot);
                changes.extend((was_running || timer.is_some()).then_some(Change { slot, timer }));
            }
        }
        Ok(())
    }
}

/// Gives `rndeq` its random choice, and holds back the writes of `broken`.
struct Recorder<'a> {
    chooser: &'a mut dyn Chooser,
    weights: &'a mut Vec<f64>,
    writes: &'a mut Vec<Write>,
    span: Span,
}

impl Effects for Recorder<'_> {
    fn pick(&mut self, count: usize) -> usize {
        self.weights.clear();
        self.weights.resize(count, 1.0);
        self.chooser.choose(self.weights)
    }

    fn set(&mut self, cell: usize, value: f64) {
        self.writes.push(Write { cell, value, span: self.span });
    }
}

impl Automata {
    pub(super) fn value(&self, formula: &Formula, location: &[Cell], span: Span) -> Result<f64, Diagnostic> {
        formula.evaluate(location, &mut ()).map_err(|error| self.explain(error, location).at(span))
    }

    pub(super) fn holds(
        &self,
        condition: &Formula,
        location: &[Cell],
        span: Span,
    ) -> Result<bool, Diagnostic> {
        Ok(self.value(condition, location, span)? != 0.0)
    }

    pub(super) fn verdict(&self, location: &[Cell]) -> Result<Verdict, Diagnostic> {
        let property = &self.network.property;
        Ok(match &property.safe {
            _ if self.holds(&property.goal, location, property.span)? => Verdict::Holds,
            Some(safe) if !self.holds(safe, location, property.span)? => Verdict::Fails,
            _ => Verdict::Open,
        })
    }

    fn first_enabled(&self, edges: &[usize], location: &[Cell]) -> Result<Option<&Edge>, Diagnostic> {
        for edge in edges.iter().map(|&edge| &self.network.edges[edge]) {
            if self.holds(&edge.guard, location, edge.span)? {
                return Ok(Some(edge));
            }
        }
        Ok(None)
    }

    /// Edges of two automata may go in either order if neither they nor the urgent edges that can
    /// follow them have anything to do with each other.
    fn order_matters(&self, first: &Edge, second: &Edge) -> bool {
        if first.automaton == second.automaton {
            return first.trigger != second.trigger || !first.acts_like(second);
        }
        let clash = |a: &Edge, b: &Edge| a.disturbs(b) || b.disturbs(a);
        let urgent = |automaton: usize| {
            self.network
                .edges
                .iter()
                .filter(move |it| it.automaton == automaton && it.trigger == Trigger::Urgent)
        };
        let seconds = || urgent(second.automaton).chain([second]);
        urgent(first.automaton).chain([first]).any(|a| seconds().any(|b| clash(a, b)))
    }
}

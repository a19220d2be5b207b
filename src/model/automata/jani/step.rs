//! One step of a composition: an expiry, the instantaneous vectors that follow, and the new rates.

use std::collections::BTreeSet;

use super::composition::{Composition, Party, Vector};
use crate::diagnostic::Diagnostic;
use crate::model::automata::Automata;
use crate::model::automata::network::{Edge, MAY_WAIT};
use crate::model::automata::step::{MOST_URGENT, NetworkStepper, Verdict};
use crate::model::{Cell, Change, Chooser, Model, Slot, Stepper};
use crate::work::Work;

/// Lets thirds be written with six digits.
const PROBABILITY_TOLERANCE: f64 = 1e-5;

type Step<T = ()> = Result<T, Diagnostic>;

pub struct VectorStepper<'m> {
    model: &'m Automata,
    composition: &'m Composition,
    /// Carries out the edges that are chosen here.
    updates: NetworkStepper<'m>,
    /// The slot of the first race.
    first_race: usize,
    before: Vec<Cell>,
    /// For each race, whether its rate may have changed.
    is_stale: Vec<bool>,
    chosen: Vec<&'m Edge>,
    candidates: Vec<&'m Edge>,
    weights: Vec<f64>,
    work: Work,
}

impl Stepper for VectorStepper<'_> {
    fn start(&mut self, location: &mut [Cell], chooser: &mut dyn Chooser, changes: &mut Vec<Change>) -> Step {
        self.model.reset(location);
        self.begin(location);
        self.is_stale.fill(true);
        for (clock, timer) in self.model.network.clocks.iter().enumerate() {
            timer.iter().for_each(|&timer| self.updates.restart(location, clock, timer));
        }
        self.finish(location, chooser, changes)
    }

    fn fire(
        &mut self,
        location: &mut [Cell],
        slot: Slot,
        chooser: &mut dyn Chooser,
        changes: &mut Vec<Change>,
    ) -> Step {
        self.begin(location);
        let timer = std::mem::take(&mut location[self.model.clock_cell(slot.index())]);
        if let Some(index) = slot.index().checked_sub(self.first_race) {
            let race = &self.composition.races[index];
            (self.is_stale[index], self.updates.is_restarted[slot.index()]) = (true, true);
            let rate = if race.rates.len() == 1 { race.rates[0] } else { self.rate(&race.vector, location)? };
            let excess = race.rates[timer as usize - 1] - rate;
            if excess == 0.0 || chooser.choose(&[rate, excess]) == 0 {
                self.draw(&race.vector, location, chooser)?;
                self.take(location, chooser)?;
            }
        }
        self.finish(location, chooser, changes)
    }

    fn take_work(&mut self) -> Work {
        100 + 4 * self.before.len() as Work + std::mem::take(&mut self.work)
    }
}

impl<'m> VectorStepper<'m> {
    pub fn new(model: &'m Automata, composition: &'m Composition) -> Self {
        Self {
            model,
            composition,
            updates: NetworkStepper::new(model),
            first_race: model.slots() - composition.races.len(),
            before: vec![0; model.cells.len()],
            is_stale: vec![false; composition.races.len()],
            chosen: Vec::new(),
            candidates: Vec::new(),
            weights: Vec::new(),
            work: 0,
        }
    }

    fn begin(&mut self, location: &[Cell]) {
        self.before.copy_from_slice(location);
        self.updates.is_restarted.fill(false);
        self.is_stale.fill(false);
    }

    #[inline]
    fn is_enabled(&mut self, edge: usize, location: &[Cell]) -> Step<bool> {
        self.work += 3;
        if self.composition.conditions[edge].pins.iter().any(|&(cell, value)| location[cell] != value) {
            return Ok(false);
        }
        let Edge { guard, span, .. } = &self.model.network.edges[edge];
        self.work += 10 + 2 * guard.size() as Work;
        self.model.holds(guard, location, *span)
    }

    /// 0 if it is not enabled.
    #[inline]
    fn rate_of_edge(&mut self, edge: usize, location: &[Cell]) -> Step<f64> {
        let (true, Some(rate)) = (self.is_enabled(edge, location)?, &self.composition.conditions[edge].rate)
        else {
            return Ok(0.0);
        };
        if let Some(rate) = rate.as_constant() {
            return Ok(rate);
        }
        self.work += 10 + 2 * rate.size() as Work;
        self.model.value(rate, location, self.model.network.edges[edge].span)
    }

    fn rate(&mut self, vector: &Vector, location: &[Cell]) -> Step<f64> {
        let (mut product, mut wrong) = (1.0, None);
        for party in &vector.parties {
            let mut sum = 0.0;
            for &edge in &party.edges {
                match self.rate_of_edge(edge, location)? {
                    rate if rate >= 0.0 && rate.is_finite() => sum += rate,
                    rate => (sum, wrong) = (1.0, Some((edge, rate))),
                }
            }
            if sum == 0.0 {
                return Ok(0.0);
            }
            product *= sum;
        }
        let Some((edge, rate)) = wrong else { return Ok(product) };
        let error = self.model.error(&format!("this edge has the rate {rate}"), location);
        Err(error.at(self.model.network.edges[edge].span))
    }

    /// Chooses an edge of each party by their rates.
    fn draw(&mut self, vector: &Vector, location: &[Cell], chooser: &mut dyn Chooser) -> Step {
        let edges = &self.model.network.edges;
        self.chosen.clear();
        for party in &vector.parties {
            if let [only] = party.edges[..] {
                self.chosen.push(&edges[only]);
                continue;
            }
            self.weights.clear();
            self.candidates.clear();
            for &edge in &party.edges {
                let rate = self.rate_of_edge(edge, location)?;
                if rate > 0.0 {
                    self.weights.push(rate);
                    self.candidates.push(&edges[edge]);
                }
            }
            let choice = if self.weights.len() > 1 { chooser.choose(&self.weights) } else { 0 };
            self.chosen.push(self.candidates[choice]);
        }
        Ok(())
    }

    fn take(&mut self, location: &mut [Cell], chooser: &mut dyn Chooser) -> Step {
        for edge in &self.chosen {
            let mut sum = 0.0;
            for branch in &edge.branches {
                let value = || self.model.value(&branch.weight, location, edge.span);
                sum += branch.weight.as_constant().map_or_else(value, Ok)?;
                self.work += 40 + 4 * branch.weight.size() as Work + 15 * branch.assignments.len() as Work;
            }
            if (sum - 1.0).abs() > PROBABILITY_TOLERANCE {
                let cause = format!("the probabilities of this edge sum to {}, not 1", sum as f32);
                return Err(self.model.error(&cause, location).at(edge.span));
            }
        }
        self.updates.take_together(&self.chosen, location, chooser)
    }

    /// Takes instantaneous vectors until none is enabled. Tells whether the run goes on from there.
    fn settle(&mut self, location: &mut [Cell], chooser: &mut dyn Chooser) -> Step<bool> {
        let (model, property) = (self.model, &self.model.network.property);
        for _ in 0..MOST_URGENT {
            self.work += 2 * property.goal.size().min(200) as Work;
            match model.verdict(location)? {
                Verdict::Holds if property.sees_every_state => return Ok(false),
                Verdict::Fails => {
                    model.reset(location);
                    location[model.cells.len() - 1] = 1;
                    return Ok(false);
                }
                Verdict::Holds | Verdict::Open => {}
            }
            let is_enabled = self.choose_instantaneous(location)?;
            self.check_time_progress(is_enabled, location)?;
            if !is_enabled {
                return Ok(true);
            }
            self.take(location, chooser)?;
        }
        let blamed: BTreeSet<usize> = self.chosen.iter().map(|edge| edge.automaton).collect();
        Err(model.endless(&blamed).at(self.chosen[0].span))
    }

    /// Chooses the first vector that is enabled, and refuses any rival whose order could matter.
    fn choose_instantaneous(&mut self, location: &[Cell]) -> Step<bool> {
        let mut group = None;
        self.chosen.clear();
        for (vector, &own) in self.composition.instantaneous.iter().zip(&self.composition.groups) {
            if group.is_some_and(|it| it != own) || !self.can_fire(vector, location)? {
                continue;
            }
            self.candidates.clear();
            for party in &vector.parties {
                let edge = self.only_edge(party, location)?;
                self.candidates.extend(edge);
            }
            if group.replace(own).is_none() {
                std::mem::swap(&mut self.chosen, &mut self.candidates);
            } else if !(self.chosen.len() == self.candidates.len()
                && self.chosen.iter().zip(&self.candidates).all(|(a, b)| a.acts_like(b)))
            {
                return Err(self.nondeterminism(self.chosen[0], self.candidates[0], location));
            }
        }
        Ok(group.is_some())
    }

    fn can_fire(&mut self, vector: &Vector, location: &[Cell]) -> Step<bool> {
        'parties: for party in vector.parties.iter().filter(|party| !party.is_input_enabled) {
            for &edge in &party.edges {
                if self.is_enabled(edge, location)? {
                    continue 'parties;
                }
            }
            return Ok(false);
        }
        Ok(true)
    }

    fn only_edge(&mut self, party: &Party, location: &[Cell]) -> Step<Option<&'m Edge>> {
        let mut found = None;
        for &index in &party.edges {
            let edge = &self.model.network.edges[index];
            if self.is_enabled(index, location)? && !std::ptr::eq(*found.get_or_insert(edge), edge) {
                let first = found.unwrap_or(edge);
                if !first.acts_like(edge) {
                    return Err(self.nondeterminism(first, edge, location));
                }
            }
        }
        Ok(found)
    }

    fn nondeterminism(&self, first: &Edge, second: &Edge, location: &[Cell]) -> Diagnostic {
        let hint = "make their guards exclusive, or make them the destinations of one edge";
        self.model.nondeterminism(first, second, location).hint(hint)
    }

    /// In an `sta`, time must stop exactly where an edge is enabled.
    fn check_time_progress(&mut self, is_enabled: bool, location: &[Cell]) -> Step {
        let Some(conditions) = &self.composition.time_progress else { return Ok(()) };
        for (condition, span) in conditions {
            self.work += 10 + 2 * condition.size() as Work;
            if !self.model.holds(condition, location, *span)? {
                let timelock =
                    || self.model.error("time cannot pass, and no edge is enabled", location).at(*span);
                return if is_enabled { Ok(()) } else { Err(timelock()) };
            }
        }
        let hint = "`time-progress` must stop time wherever its guard holds";
        if is_enabled {
            Err(self.model.error(MAY_WAIT, location).at(self.chosen[0].span).hint(hint))
        } else {
            Ok(())
        }
    }

    /// Settles, gives each race the timer for its rate, and lists what became of the slots.
    fn finish(
        &mut self,
        location: &mut [Cell],
        chooser: &mut dyn Chooser,
        changes: &mut Vec<Change>,
    ) -> Step {
        let (model, first_clock) = (self.model, self.model.clock_cell(0));
        if self.settle(location, chooser)? {
            self.update_rates(location)?;
        } else {
            location[first_clock..first_clock + model.slots()].fill(0);
        }
        let cells = location[first_clock..].iter().zip(&self.before[first_clock..]);
        for (slot, ((&now, &before), &is_restarted)) in
            (0..).map(Slot).zip(cells.zip(&self.updates.is_restarted))
        {
            if now != before || is_restarted {
                let timer = model.running(location, slot);
                changes.extend((before != 0 || timer.is_some()).then_some(Change { slot, timer }));
            }
        }
        Ok(())
    }

    fn update_rates(&mut self, location: &mut [Cell]) -> Step {
        let (model, composition) = (self.model, self.composition);
        for ((now, before), readers) in
            location[..model.clock_cell(0)].iter().zip(&self.before).zip(&composition.readers)
        {
            if now != before {
                readers.iter().for_each(|&race| self.is_stale[race] = true);
            }
        }
        for (index, race) in composition.races.iter().enumerate() {
            if !self.is_stale[index] {
                continue;
            }
            let rate = self.rate(&race.vector, location)?;
            let slower = race.rates.partition_point(|&it| it < rate);
            if rate > 0.0 && slower == race.rates.len() {
                let cause = format!("the rate {rate:e} is too high to compute with");
                return Err(model.error(&cause, location).at(race.vector.span));
            }
            location[model.clock_cell(self.first_race + index)] =
                if rate > 0.0 { slower as Cell + 1 } else { 0 };
        }
        Ok(())
    }
}

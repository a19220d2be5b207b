//! One step of a fault tree: what a timer does, and which timers change as a result.

use super::propagate::{Propagator, Tails, Worklist, toss};
use super::{CellId, Effects, Event, FaultTree, Inspection, SlotOwner, value};
use crate::diagnostic::Diagnostic;
use crate::model::{Cell, Change, Chooser, Model, Slot, Stepper};
use crate::work::Work;

pub struct TreeStepper<'a> {
    tree: &'a FaultTree,
    propagator: Propagator<'a>,
    pending: Pending,
    /// Parallel to the tree's damages: whether the trigger was up before this step, and has yet to strike.
    is_armed: Vec<bool>,
}

/// What a step has yet to bring up to date.
struct Pending {
    modes: Worklist,
    clusters: Worklist,
    /// Those that draw afresh.
    slots: Worklist,
    /// Those that draw afresh unless they time a repair.
    lifetimes: Worklist,
}

impl Pending {
    fn note(&mut self, tree: &FaultTree, changed: CellId) {
        let Effects { renews, modes, clusters } = &tree.effects;
        renews.of(changed).for_each(|slot| self.lifetimes.push(slot));
        modes.of(changed).for_each(|mode| self.modes.push(mode));
        clusters.of(changed).for_each(|cluster| self.clusters.push(cluster));
    }

    fn draw(&mut self, slot: Option<Slot>) {
        slot.into_iter().for_each(|slot| self.slots.push(slot.index()));
    }
}

impl<'a> TreeStepper<'a> {
    pub fn new(tree: &'a FaultTree) -> Self {
        let pending = Pending {
            modes: Worklist::new(tree.modes.len()),
            clusters: Worklist::new(tree.clusters.len()),
            slots: Worklist::new(tree.slots()),
            lifetimes: Worklist::new(tree.slots()),
        };
        Self { tree, propagator: Propagator::new(tree), pending, is_armed: vec![false; tree.damages.len()] }
    }

    /// Ends a basic event's repair, or one phase of its life.
    fn expire(&mut self, location: &mut [Cell], event: &Event, chooser: &mut dyn Chooser) {
        let breaks = location[event.broken] == 0;
        if breaks && !event.is_simple && !event.wears_out(location, chooser) {
            return;
        }
        self.set_broken(location, event, breaks, chooser);
    }

    /// Breaks or repairs a basic event, and tells its crew.
    fn set_broken(&mut self, location: &mut [Cell], event: &Event, breaks: bool, chooser: &mut dyn Chooser) {
        event.phase.into_iter().for_each(|phase| location[phase] = 0);
        self.propagator.set_broken(location, event, breaks);
        self.pending.draw(match event.crew {
            Some(_) if breaks && !event.is_reported(location) => None,
            Some((crew, member)) if breaks => self.tree.crews[crew].admit(location, member, chooser),
            Some((crew, _)) => self.tree.crews[crew].finish(location, chooser),
            None => None,
        });
    }

    fn inspect(&mut self, location: &mut [Cell], inspection: &Inspection, chooser: &mut dyn Chooser) {
        let tree = self.tree;
        let members = || inspection.members.iter().map(|&slot| tree.event(slot));
        for event in members() {
            if location[event.broken] != 0 && event.laws.awaits_inspection {
                if event.is_reported(location) {
                    continue;
                }
                event.phase.into_iter().for_each(|phase| location[phase] = 1);
                event.crew.into_iter().for_each(|(crew, at)| tree.crews[crew].report(location, at, chooser));
            } else if location[event.broken] != 0 {
                self.propagator.set_broken(location, event, false);
                event.crew.into_iter().for_each(|(crew, at)| tree.crews[crew].withdraw(location, at));
            } else if event.laws.interval.is_some_and(|it| value(location, event.phase) >= it as Cell) {
                event.phase.into_iter().for_each(|phase| location[phase] = 0);
            } else {
                continue;
            }
            self.pending.draw(Some(event.slot));
        }
        for (crew, _) in members().filter_map(|event| event.crew) {
            self.pending.draw(tree.crews[crew].resume(location, chooser));
        }
    }

    /// Works out all that follows from the basic events that have broken or been repaired.
    fn react(&mut self, location: &mut [Cell], chooser: &mut dyn Chooser) {
        self.propagate(location, chooser);
        while let Some(event) = self.tree.due_dependent(location) {
            event.phase.into_iter().for_each(|phase| location[phase] = 0);
            self.propagator.set_broken(location, event, true);
            self.pending.draw(Some(event.slot));
            self.propagate(location, chooser);
        }
    }

    /// The next basic event that an `fxdep` breaks in this step.
    fn next_damaged(&mut self, location: &[Cell]) -> Option<&'a Event> {
        let tree = self.tree;
        tree.damages.iter().zip(&mut self.is_armed).find_map(|(&(slot, trigger), is_armed)| {
            let (strikes, event) = (location[trigger] != 0 && std::mem::take(is_armed), tree.event(slot));
            (strikes && location[event.broken] == 0 && value(location, event.blocked) == 0).then_some(event)
        })
    }

    /// Breaks those basic events one by one, each after the gates have settled.
    fn do_damage(&mut self, location: &mut [Cell], chooser: &mut dyn Chooser) {
        while let Some(event) = self.next_damaged(location) {
            self.set_broken(location, event, true, chooser);
            self.pending.draw(Some(event.slot));
            self.react(location, chooser);
        }
    }

    /// Lets the gates, the modes and the restrictions react, in that order: none affects those before.
    fn propagate(&mut self, location: &mut [Cell], chooser: &mut dyn Chooser) {
        let Self { tree, propagator, pending, .. } = self;
        propagator.settle(location, chooser, |cell| pending.note(tree, cell));
        while let Some(mode) = pending.modes.pop().map(|mode| &tree.modes[mode]) {
            let active = mode.is_active(location).into();
            if std::mem::replace(&mut location[mode.cell], active) != active {
                pending.note(tree, mode.cell);
            }
        }
        while let Some(cluster) = pending.clusters.pop() {
            for event in tree.clusters[cluster].iter().map(|&slot| tree.event(slot)) {
                let blocked =
                    (location[event.broken] == 0 && propagator.is_forbidden(location, event)).into();
                if event
                    .blocked
                    .is_some_and(|cell| std::mem::replace(&mut location[cell], blocked) != blocked)
                {
                    pending.lifetimes.push(event.slot.index());
                }
            }
        }
        while let Some(slot) = pending.lifetimes.pop() {
            if location[tree.event(Slot(slot as u32)).broken] == 0 {
                pending.slots.push(slot);
            }
        }
    }

    /// Decides which basic events are immune, and which are broken at time 0.
    fn draw_initial_state(&mut self, location: &mut [Cell], chooser: &mut dyn Chooser) {
        let tree = self.tree;
        for event in &tree.events {
            if let Some(immune) = event.immune {
                location[immune] = (!event.draw_once(chooser, event.laws.prone)).into();
            }
            if event.blocked.is_none() && event.draw_once(chooser, event.laws.born_broken) {
                self.propagator.set_broken(location, event, true);
            }
        }
        (0..tree.clusters.len()).for_each(|cluster| self.pending.clusters.push(cluster));
        self.react(location, chooser);
        for event in tree.events.iter().filter(|event| event.laws.born_broken > 0.0) {
            let is_free = event.blocked.is_some_and(|blocked| location[blocked] == 0);
            if is_free && event.draw_once(chooser, event.laws.born_broken) {
                self.propagator.set_broken(location, event, true);
                self.react(location, chooser);
            }
            if let Some((crew, member)) =
                event.crew.filter(|_| location[event.broken] != 0 && event.is_reported(location))
            {
                tree.crews[crew].report(location, member, chooser);
            }
        }
        tree.crews.iter().for_each(|crew| _ = crew.resume(location, chooser));
    }
}

/// Failures that no timer causes, in parts that no longer matter.
impl TreeStepper<'_> {
    /// Breaks a basic event that has no crew. What follows waits for [`Self::conclude`].
    pub(super) fn force_failure(&mut self, location: &mut [Cell], event: &Event) {
        event.phase.into_iter().chain(event.immune).for_each(|cell| location[cell] = 0);
        self.propagator.set_broken(location, event, true);
    }

    pub(super) fn latch(&mut self, location: &mut [Cell], node: usize, latch: CellId) {
        self.propagator.set_latched(location, node, latch);
        self.conclude(location);
    }

    pub(super) fn conclude(&mut self, location: &mut [Cell]) {
        self.react(location, &mut Tails);
        while self.pending.slots.pop().is_some() {}
    }
}

impl Event {
    fn draw_once(&self, chooser: &mut dyn Chooser, chance: f64) -> bool {
        let settled = chooser.initial_outcome(self.node).filter(|_| 0.0 < chance && chance < 1.0);
        settled.unwrap_or_else(|| toss(chooser, chance))
    }

    /// Ends a phase, and tells whether that breaks it.
    fn wears_out(&self, location: &mut [Cell], chooser: &mut dyn Chooser) -> bool {
        if let Some(phase) = self.phase {
            let is_whole = self.laws.dormant_is_whole && self.is_dormant(location);
            location[phase] = if is_whole { 0 } else { (location[phase] + 1) % self.laws.phases as Cell };
        }
        value(location, self.phase) == 0 && !toss(chooser, self.laws.restored)
    }
}

impl Stepper for TreeStepper<'_> {
    fn start(
        &mut self,
        location: &mut [Cell],
        chooser: &mut dyn Chooser,
        changes: &mut Vec<Change>,
    ) -> Result<(), Diagnostic> {
        location.fill(0);
        self.propagator.start();
        self.draw_initial_state(location, chooser);
        self.is_armed.fill(true);
        self.do_damage(location, chooser);
        while self.pending.slots.pop().is_some() {}
        let slots = (0..self.tree.slots()).map(|slot| self.tree.draw(location, slot));
        changes.extend(slots.filter(|change| change.timer.is_some()));
        Ok(())
    }

    fn fire(
        &mut self,
        location: &mut [Cell],
        slot: Slot,
        chooser: &mut dyn Chooser,
        changes: &mut Vec<Change>,
    ) -> Result<(), Diagnostic> {
        let tree = self.tree;
        for (is_armed, &(_, trigger)) in self.is_armed.iter_mut().zip(&tree.damages) {
            *is_armed = location[trigger] == 0;
        }
        match tree.slot_owners[slot.index()] {
            SlotOwner::Event(index) => self.expire(location, &tree.events[index as usize], chooser),
            SlotOwner::Inspection(index) => {
                self.inspect(location, &tree.inspections[index as usize], chooser)
            }
            SlotOwner::Absence { crew, .. } => {
                self.pending.draw(tree.crews[crew as usize].finish(location, chooser))
            }
        }
        self.pending.draw(Some(slot));
        self.react(location, chooser);
        self.do_damage(location, chooser);
        changes.extend(std::iter::from_fn(|| self.pending.slots.pop()).map(|slot| tree.draw(location, slot)));
        Ok(())
    }

    fn take_work(&mut self) -> Work {
        40 * std::mem::take(&mut self.propagator.tasks)
    }
}

impl FaultTree {
    /// The first deferred dependent that is free to break while its trigger is down.
    fn due_dependent(&self, location: &[Cell]) -> Option<&Event> {
        let triggered = self.deferred.iter().filter(|&&(_, trigger)| location[trigger] != 0);
        let mut dependents = triggered.map(|&(slot, _)| self.event(slot));
        dependents.find(|event| location[event.broken] == 0 && value(location, event.blocked) == 0)
    }

    fn draw(&self, location: &[Cell], slot: usize) -> Change {
        let slot = Slot(slot as u32);
        Change { slot, timer: self.running(location, slot) }
    }
}

//! One step of a fault tree: what a timer does, and which timers change as a result.

use super::settle::{Settler, Tails, Worklist, toss};
use super::{CellId, Effects, Element, FaultTree, Inspection, Occupant, value};
use crate::diagnostic::Diagnostic;
use crate::model::{Cell, Change, Chooser, Model, Slot, Stepper};
use crate::work::Work;

pub struct TreeStepper<'a> {
    tree: &'a FaultTree,
    settler: Settler<'a>,
    pending: Pending,
}

/// What a step has yet to bring up to date.
struct Pending {
    modes: Worklist,
    zones: Worklist,
    /// Those that draw afresh.
    slots: Worklist,
    /// Those that draw afresh unless they time a repair.
    lifetimes: Worklist,
}

impl Pending {
    fn note(&mut self, tree: &FaultTree, changed: CellId) {
        let Effects { renews, modes, zones } = &tree.effects;
        renews.of(changed).for_each(|slot| self.lifetimes.push(slot));
        modes.of(changed).for_each(|mode| self.modes.push(mode));
        zones.of(changed).for_each(|zone| self.zones.push(zone));
    }

    fn draw(&mut self, slot: Option<Slot>) {
        slot.into_iter().for_each(|slot| self.slots.push(slot.index()));
    }
}

impl<'a> TreeStepper<'a> {
    pub fn new(tree: &'a FaultTree) -> Self {
        let pending = Pending {
            modes: Worklist::new(tree.modes.len()),
            zones: Worklist::new(tree.zones.len()),
            slots: Worklist::new(tree.slots()),
            lifetimes: Worklist::new(tree.slots()),
        };
        Self { tree, settler: Settler::new(tree), pending }
    }

    /// Ends an element's repair, or one phase of its life.
    fn expire(&mut self, location: &mut [Cell], element: &Element, chooser: &mut dyn Chooser) {
        let breaks = location[element.broken] == 0;
        if breaks && !element.is_simple && !element.wears_out(location, chooser) {
            return;
        }
        self.settler.set_broken(location, element, breaks);
        self.pending.draw(match element.crew {
            Some((crew, member)) if breaks => self.tree.crews[crew].admit(location, member, chooser),
            Some((crew, _)) => self.tree.crews[crew].finish(location, chooser),
            None => None,
        });
    }

    fn inspect(&mut self, location: &mut [Cell], inspection: &Inspection, chooser: &mut dyn Chooser) {
        let tree = self.tree;
        let members = || inspection.members.iter().map(|&slot| tree.element(slot));
        for element in members() {
            if location[element.broken] != 0 {
                self.settler.set_broken(location, element, false);
                element.crew.into_iter().for_each(|(crew, at)| tree.crews[crew].withdraw(location, at));
            } else if element.laws.interval.is_some_and(|it| value(location, element.phase) >= it as Cell) {
                element.phase.into_iter().for_each(|phase| location[phase] = 0);
            } else {
                continue;
            }
            self.pending.draw(Some(element.slot));
        }
        for (crew, _) in members().filter_map(|element| element.crew) {
            self.pending.draw(tree.crews[crew].resume(location, chooser));
        }
    }

    /// Works out all that follows from the elements that have broken or been mended.
    fn react(&mut self, location: &mut [Cell], chooser: &mut dyn Chooser) {
        self.propagate(location, chooser);
        while let Some(element) = self.tree.due_dependent(location) {
            element.phase.into_iter().for_each(|phase| location[phase] = 0);
            self.settler.set_broken(location, element, true);
            self.pending.draw(Some(element.slot));
            self.propagate(location, chooser);
        }
    }

    /// Lets the gates, the modes and the restrictions react, in that order: none affects those before.
    fn propagate(&mut self, location: &mut [Cell], chooser: &mut dyn Chooser) {
        let Self { tree, settler, pending } = self;
        settler.settle(location, chooser, |cell| pending.note(tree, cell));
        while let Some(mode) = pending.modes.pop().map(|mode| &tree.modes[mode]) {
            let active = mode.is_active(location).into();
            if std::mem::replace(&mut location[mode.cell], active) != active {
                pending.note(tree, mode.cell);
            }
        }
        while let Some(zone) = pending.zones.pop() {
            for element in tree.zones[zone].iter().map(|&slot| tree.element(slot)) {
                let blocked =
                    (location[element.broken] == 0 && settler.is_forbidden(location, element)).into();
                if element
                    .blocked
                    .is_some_and(|cell| std::mem::replace(&mut location[cell], blocked) != blocked)
                {
                    pending.lifetimes.push(element.slot.index());
                }
            }
        }
        while let Some(slot) = pending.lifetimes.pop() {
            if location[tree.element(Slot(slot as u32)).broken] == 0 {
                pending.slots.push(slot);
            }
        }
    }

    /// Decides which elements are immune, and which are broken at time 0.
    fn cast_lots(&mut self, location: &mut [Cell], chooser: &mut dyn Chooser) {
        let tree = self.tree;
        for element in &tree.elements {
            if let Some(immune) = element.immune {
                location[immune] = (!element.lot(chooser, element.laws.prone)).into();
            }
            if element.blocked.is_none() && element.lot(chooser, element.laws.born_broken) {
                self.settler.set_broken(location, element, true);
            }
        }
        (0..tree.zones.len()).for_each(|zone| self.pending.zones.push(zone));
        self.react(location, chooser);
        for element in tree.elements.iter().filter(|element| element.laws.born_broken > 0.0) {
            let is_free = element.blocked.is_some_and(|blocked| location[blocked] == 0);
            if is_free && element.lot(chooser, element.laws.born_broken) {
                self.settler.set_broken(location, element, true);
                self.react(location, chooser);
            }
            if let Some((crew, member)) = element.crew.filter(|_| location[element.broken] != 0) {
                tree.crews[crew].report(location, member, chooser);
            }
        }
        tree.crews.iter().for_each(|crew| _ = crew.resume(location, chooser));
    }
}

/// Failures that no timer causes, in parts that no longer matter.
impl TreeStepper<'_> {
    /// Breaks an element that has no crew. What follows waits for [`Self::conclude`].
    pub(super) fn condemn(&mut self, location: &mut [Cell], element: &Element) {
        element.phase.into_iter().chain(element.immune).for_each(|cell| location[cell] = 0);
        self.settler.set_broken(location, element, true);
    }

    pub(super) fn latch(&mut self, location: &mut [Cell], node: usize, latch: CellId) {
        self.settler.set_latched(location, node, latch);
        self.conclude(location);
    }

    pub(super) fn conclude(&mut self, location: &mut [Cell]) {
        self.react(location, &mut Tails);
        while self.pending.slots.pop().is_some() {}
    }
}

impl Element {
    fn lot(&self, chooser: &mut dyn Chooser, chance: f64) -> bool {
        let settled = chooser.lot(self.node).filter(|_| 0.0 < chance && chance < 1.0);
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
        self.settler.start();
        self.cast_lots(location, chooser);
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
        match tree.occupants[slot.index()] {
            Occupant::Element(index) => self.expire(location, &tree.elements[index as usize], chooser),
            Occupant::Inspection(index) => self.inspect(location, &tree.inspections[index as usize], chooser),
            Occupant::Absence { crew, .. } => {
                self.pending.draw(tree.crews[crew as usize].finish(location, chooser))
            }
        }
        self.pending.draw(Some(slot));
        self.react(location, chooser);
        changes.extend(std::iter::from_fn(|| self.pending.slots.pop()).map(|slot| tree.draw(location, slot)));
        Ok(())
    }

    fn take_work(&mut self) -> Work {
        40 * std::mem::take(&mut self.settler.tasks)
    }
}

impl FaultTree {
    /// The first deferred dependent that is free to break while its trigger is down.
    fn due_dependent(&self, location: &[Cell]) -> Option<&Element> {
        let triggered = self.deferred.iter().filter(|&&(_, trigger)| location[trigger] != 0);
        let mut dependents = triggered.map(|&(slot, _)| self.element(slot));
        dependents.find(|element| location[element.broken] == 0 && value(location, element.blocked) == 0)
    }

    fn draw(&self, location: &[Cell], slot: usize) -> Change {
        let slot = Slot(slot as u32);
        Change { slot, timer: self.running(location, slot) }
    }
}

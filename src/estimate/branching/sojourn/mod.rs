//! One stay in a location: its timers, which of them are forced, and how long it may last.

mod branches;

pub use branches::Branch;
use libm::exp;

use super::timer::{Timer, TimerTraits, hazard_until};
use super::tuning::*;
use crate::dist::Law;
use crate::model::Slot;
use crate::sim::{State, System};
use crate::work::{Work, WorkCounter};

/// One thread's working memory, which describes the stay that was loaded last.
#[derive(Default)]
pub struct Sojourn<'a> {
    now: f64,
    horizon: f64,
    /// The latest that the stay can end.
    pub end: f64,
    /// The fixed delay that ends it then, if one does.
    pub delay: Option<Slot>,
    /// The timer of most value that has yet to begin firing, and when it will.
    awaited: Option<(Timer<'a>, f64)>,
    /// The timers that would stop it, if they are likely to.
    rivals: Vec<Timer<'a>>,
    /// Of the exponential timers together.
    rate: f64,
    /// Those of them that are likely to fire in the mission.
    frequent: Vec<Timer<'a>>,
    /// The other timers that are likely to fire in the mission.
    quick: Vec<Timer<'a>>,
    /// The two earliest deadlines of those that are not. To stay with these in place of their survival
    /// functions costs no bias, little variance and no work.
    slow: [(f64, Option<Slot>); 2],
    forced: Vec<Timer<'a>>,
    /// Where each begins, the chance that the stay lasts until then, and the value of a race from then on.
    strata: Vec<(f64, f64, f64)>,
    /// Of one forced timer, at the start of each stratum and at the end.
    hazards: Vec<f64>,
}

impl<'a> Sojourn<'a> {
    /// Looks at the timers of `state` up to `until`. `value` gives the branches for each unit of
    /// probability, and a timer is forced where that is above 1. It tells too whether the timer is decisive.
    pub fn load(
        &mut self,
        system: &System,
        traits: &'a [TimerTraits],
        state: &State,
        until: f64,
        value: impl Fn(Slot) -> (f64, bool),
        counter: &mut WorkCounter,
    ) {
        (self.now, self.end, self.delay, self.rate) = (state.now, until, None, 0.0);
        self.slow = [(f64::INFINITY, None); 2];
        (self.horizon, self.awaited) = (system.horizon, None);
        self.rivals.clear();
        self.frequent.clear();
        self.quick.clear();
        self.forced.clear();
        counter.spend(60 + 10 * system.model.slots() as Work);
        for slot in (0..system.model.slots() as u32).map(Slot) {
            let running = state.running(slot);
            let Some(id) = running.timer else { continue };
            let (traits, (value, is_decisive)) = (&traits[id.index()], value(slot));
            let mut timer = Timer { slot, is_decisive, since: running.since, value, hazard: 0.0, traits };
            if let Law::Exponential { rate } = traits.law {
                (self.rate, timer.since) = (self.rate + rate, state.now);
                if traits.is_likely {
                    self.frequent.push(timer);
                }
                if value > 1.0 {
                    self.forced.push(timer);
                }
                continue;
            }
            let deadline = state.deadline(slot).time();
            if let Some(onset) = traits.onset.map(|onset| timer.since + onset)
                && onset > state.now
                && timer.value > self.awaited.map_or(1.0, |(other, _)| other.value)
            {
                self.awaited = Some((timer, onset));
            }
            if let Law::Dirac { .. } = traits.law {
                if deadline < self.end || deadline == self.end && self.delay.is_none() {
                    (self.end, self.delay) = (deadline, Some(slot));
                }
                continue;
            }
            if traits.is_likely || value > 1.0 {
                timer.hazard = traits.law.hazard(state.now - timer.since);
                counter.spend(traits.law.hazard_work());
            }
            if traits.is_likely {
                self.quick.push(timer);
            } else if deadline < self.slow[0].0 {
                self.slow = [(deadline, Some(slot)), self.slow[0]];
            } else if deadline < self.slow[1].0 {
                self.slow[1] = (deadline, Some(slot));
            }
            if value > 1.0 {
                self.forced.push(timer);
            }
        }
        self.end = self.end.max(self.now);
    }

    /// Finds out whether a valuable timer races others that are likely to stop it, as a battery does a
    /// repair. The committor cannot see how far such a race has come, so whatever else may fire meanwhile
    /// is forced too, by the value of the rest of the race. `stops` tells whether one firing stops another.
    pub fn find_race(&mut self, mut stops: impl FnMut(Slot, Slot) -> bool, counter: &mut WorkCounter) {
        let Some((awaited, onset)) = self.awaited else { return };
        let others = || self.frequent.iter().chain(&self.quick).filter(|it| it.slot != awaited.slot);
        let is_rival =
            |it: &&Timer| it.hazard_until(onset, counter) > RACE_HAZARDS.0 && stops(it.slot, awaited.slot);
        self.rivals.extend(others().filter(is_rival));
        if self.race_value(self.now, counter) < NEGLIGIBLE {
            return self.rivals.clear();
        }
        for timer in
            others().filter(|it| it.value <= 1.0 && !self.rivals.iter().any(|rival| rival.slot == it.slot))
        {
            if timer.hazard_until(onset, counter) > RACE_HAZARDS.1 {
                self.forced.push(Timer { value: 1.0, ..*timer });
            }
        }
    }

    /// The branches for each unit of probability that a race is worth if it lasts until `time`.
    pub fn race_value(&self, time: f64, counter: &mut WorkCounter) -> f64 {
        let Some((awaited, onset)) = self.awaited.filter(|_| !self.rivals.is_empty()) else { return 0.0 };
        let [passed, all] = [time.min(onset), onset].map(|time| hazard_until(&self.rivals, time, counter));
        if all.is_finite() { awaited.value * exp(passed - all) } else { 0.0 }
    }

    /// The timer that races, if one does, and when it started.
    pub fn race(&self) -> Option<(Slot, f64)> {
        self.awaited.filter(|_| self.is_race()).map(|(timer, _)| (timer.slot, timer.since))
    }

    fn is_race(&self) -> bool {
        !self.rivals.is_empty()
    }

    /// Whether this timer, which is no fixed delay, is forced.
    pub fn forces(&self, slot: Slot) -> bool {
        self.forced.iter().any(|timer| timer.slot == slot)
    }

    /// The chance that no timer but a fixed delay fires up to `time`, `except` one.
    fn survival(&self, time: f64, except: Option<&Timer>, counter: &mut WorkCounter) -> f64 {
        let is_other = |slot: Slot| except.is_none_or(|it| it.slot != slot);
        if self.slow.iter().any(|&(deadline, slot)| deadline < time && slot.is_some_and(is_other)) {
            return 0.0;
        }
        let own =
            if let Some(Law::Exponential { rate }) = except.map(|it| it.traits.law) { rate } else { 0.0 };
        let quick = self.quick.iter().filter(|it| is_other(it.slot)).map(|it| it.hazard_until(time, counter));
        exp(-(self.rate - own).max(0.0) * (time - self.now) - quick.sum::<f64>())
    }

    fn hazard_until(&self, time: f64, counter: &mut WorkCounter) -> f64 {
        let quick = hazard_until(&self.quick, time, counter);
        quick + if self.rate > 0.0 { self.rate * (time - self.now) } else { 0.0 }
    }

    /// The chance of lasting to the end, as far as it can be told without looking at a draw.
    pub fn chance_to_last(&self, counter: &mut WorkCounter) -> f64 {
        exp(-self.hazard_until(self.end, counter))
    }

    /// Whether nothing but chance failures can end it.
    pub fn is_quiet(&self) -> bool {
        self.quick.is_empty() && self.delay.is_none() && !self.is_race()
    }
}

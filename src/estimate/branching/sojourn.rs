//! The branches that one stay in a location gives rise to.
//!
//! Timer i ends the stay at time u with the density fᵢ(u) · ∏ Sⱼ(u) over the others j, all given their
//! ages. That is sampled in strata of doubling length, so a stay far longer than usual gets its
//! branches too: a repair that outlasts a battery, or the tail of a lognormal one.

use libm::{exp, expm1, log1p};

use super::timer::{Timer, TimerTraits, hazard_until};
use super::tuning::*;
use crate::dist::{Law, Rng, unit};
use crate::model::Slot;
use crate::sim::{State, System};
use crate::work::{Work, WorkCounter};

/// A way to end a stay, which a run of its own follows.
#[derive(Clone, Copy)]
pub struct Branch {
    /// None for lasting to the end of the period.
    pub slot: Option<Slot>,
    pub time: f64,
    pub weight: f64,
}

/// One thread's working memory, which describes the stay that was loaded last.
#[derive(Default)]
pub struct Sojourn {
    now: f64,
    horizon: f64,
    /// The latest that the stay can end.
    pub end: f64,
    /// The fixed delay that ends it then, if one does.
    pub delay: Option<Slot>,
    /// The timer of most value that has yet to begin firing, and when it will.
    awaited: Option<(Timer, f64)>,
    /// The timers that would stop it, if they are likely to.
    rivals: Vec<Timer>,
    /// Of the exponential timers together.
    rate: f64,
    /// Those of them that are likely to fire in the mission.
    frequent: Vec<Timer>,
    /// The other timers that are likely to fire in the mission.
    quick: Vec<Timer>,
    /// The two earliest deadlines of those that are not. To stay with these in place of their survival
    /// functions costs no bias, little variance and no work.
    slow: [(f64, Option<Slot>); 2],
    forced: Vec<Timer>,
    /// Where each begins, the chance that the stay lasts until then, and the value of a race from then on.
    strata: Vec<(f64, f64, f64)>,
    /// Of one forced timer, at the start of each stratum and at the end.
    hazards: Vec<f64>,
}

impl Sojourn {
    /// Looks at the timers of `state` up to `until`. `value` gives the branches for each unit of
    /// probability, and a timer is forced where that is above 1.
    pub fn load(
        &mut self,
        system: &System,
        traits: &[TimerTraits],
        state: &State,
        until: f64,
        value: impl Fn(Slot) -> f64,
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
            let (law, deadline) = (system.samplers[id.index()].law, state.deadline(slot).time());
            let (traits, is_exponential) = (traits[id.index()], matches!(law, Law::Exponential { .. }));
            let is_quick = traits.is_likely && !is_exponential;
            let mut timer =
                Timer { slot, law, since: running.since, value: value(slot), hazard: 0.0, traits };
            if let Some(onset) = traits.onset.map(|onset| timer.since + onset)
                && onset > state.now
                && timer.value > self.awaited.map_or(1.0, |(other, _)| other.value)
            {
                self.awaited = Some((timer, onset));
            }
            match law {
                Law::Dirac { .. } => {
                    if deadline < self.end || deadline == self.end && self.delay.is_none() {
                        (self.end, self.delay) = (deadline, Some(slot));
                    }
                    continue;
                }
                Law::Exponential { rate } => {
                    (self.rate, timer.since) = (self.rate + rate, state.now);
                    self.frequent.extend(traits.is_likely.then_some(timer));
                }
                _ if is_quick || timer.value > 1.0 => {
                    timer.hazard = law.hazard(state.now - timer.since);
                    counter.spend(law.hazard_work());
                }
                _ => {}
            }
            if is_quick {
                self.quick.push(timer);
            } else if !is_exponential && deadline < self.slow[1].0 {
                self.slow[1] = (deadline, Some(slot));
                self.slow.sort_by(|a, b| a.0.total_cmp(&b.0));
            }
            if timer.value > 1.0 {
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

    pub fn is_race(&self) -> bool {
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
        let own = if let Some(&Timer { law: Law::Exponential { rate }, .. }) = except { rate } else { 0.0 };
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

    /// Adds the branches of a run of `weight`. Lasting to the end is worth `at_end`.
    pub fn branch(
        &mut self,
        weight: f64,
        at_end: f64,
        rng: &mut Rng,
        counter: &mut WorkCounter,
        branches: &mut Vec<Branch>,
    ) {
        // One draw serves all choices, so that the number of branches varies as little as it can.
        let mut owed = unit(rng);
        if at_end > 1.0 {
            let chance = self.survival(self.end, None, counter);
            let copies = (chance * at_end).min(1.0);
            owed += copies;
            if owed >= 1.0 {
                owed -= 1.0;
                branches.push(Branch { slot: self.delay, time: self.end, weight: weight * chance / copies });
            }
        }
        if self.forced.is_empty() || self.end <= self.now {
            return;
        }
        self.stratify(counter);
        for index in 0..self.forced.len() {
            let timer = self.forced[index];
            let ends = self.strata.iter().skip(1).map(|it| it.0).chain([self.end]);
            self.hazards.clear();
            self.hazards.push(0.0);
            self.hazards.extend(ends.map(|time| timer.hazard_until(time, counter)));
            let is_rival = self.rivals.iter().any(|rival| rival.slot == timer.slot);
            let strata = self.strata.iter().zip(self.hazards.windows(2));
            let masses = strata.map(|(&(_, survival, race), hazards)| {
                (
                    survival * share(hazards[1] - hazards[0]),
                    if is_rival { timer.value } else { timer.value.max(race) },
                )
            });
            let total: f64 = masses.clone().map(|(mass, value)| mass * value).sum();
            counter.spend(20 + 12 * self.strata.len() as Work);
            // A lasting failure has all its stays to come in, and shares its branches out among them.
            let mut most = MOST_COPIES;
            if timer.traits.is_lasting && total > 0.0 {
                let here: f64 = masses.clone().map(|(mass, _)| mass).sum();
                most *= (LASTING_COPIES * here / share(timer.hazard_until(self.horizon, counter))).min(1.0);
            }
            let shortfall = (total / most).max(1.0);
            for (stratum, (mass, value)) in masses.enumerate() {
                let value = (value / shortfall).max(1.0);
                owed += mass * value;
                while owed >= 1.0 {
                    owed -= 1.0;
                    let (time, factor) = self.draw(&timer, stratum, shortfall, rng, counter);
                    branches.extend((factor > 0.0).then_some(Branch {
                        slot: Some(timer.slot),
                        time,
                        weight: weight * factor / value,
                    }));
                }
            }
        }
    }

    fn stratify(&mut self, counter: &mut WorkCounter) {
        let ends = self.quick.iter().map(|it| it.since + it.law.support().1);
        self.end = ends.fold(self.end, f64::min).max(self.now);
        let quickest = self.quick.iter().map(|it| it.first_stratum(self.now, counter));
        let mut length = quickest.fold(FIRST_HAZARD / self.rate, f64::min).max(1e-12 * self.now);
        let most = self.forced.iter().map(|it| it.value).fold(0.0, f64::max);
        self.strata.clear();
        let race = self.race_value(self.now, counter);
        self.strata.push((self.now, 1.0, race));
        while self.now + length < self.end && self.strata.len() < MOST_STRATA {
            let survival = exp(-self.hazard_until(self.now + length, counter));
            let race = self.race_value(self.now + length, counter);
            self.strata.push((self.now + length, survival, race));
            length *= 2.0;
            if survival * most.max(race) < NEGLIGIBLE {
                break;
            }
        }
    }

    /// A time in a stratum, and its true density over the stratum's mass times the density of the draw.
    /// The timer has `shortfall` times fewer branches than it is worth.
    fn draw(
        &self,
        timer: &Timer,
        stratum: usize,
        shortfall: f64,
        rng: &mut Rng,
        counter: &mut WorkCounter,
    ) -> (f64, f64) {
        let ((start, survival, _), before) = (self.strata[stratum], self.hazards[stratum]);
        let hazard = self.hazards[stratum + 1] - before;
        let (quantile, density) = timer.quantile(shortfall, rng);
        let (passed, factor) = match quantile {
            uniform if hazard <= 1.0 => (uniform * hazard, exp(-uniform * hazard)),
            uniform => (-log1p(uniform * expm1(-hazard)), -expm1(-hazard)),
        };
        let end = self.strata.get(stratum + 1).map_or(self.end, |it| it.0);
        let time = timer.time_at(before + passed, counter).clamp(start, end);
        (time, factor / density * exp(-before) * self.survival(time, Some(timer), counter) / survival)
    }
}

/// A bound on the chance of firing within this cumulative hazard. It is 0 for a timer that is over.
fn share(hazard: f64) -> f64 {
    if hazard > 0.0 { hazard.min(1.0) } else { 0.0 }
}

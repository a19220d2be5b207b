//! The branches that one stay in a location gives rise to.
//!
//! Timer i ends the stay at time u with the density fᵢ(u) · ∏ Sⱼ(u) over the others j, all given their
//! ages. That is sampled in strata of doubling length, so a stay far longer than usual gets its
//! branches too: a repair that outlasts a battery, or the tail of a lognormal one.

use libm::{exp, expm1, log1p};

use crate::dist::{Law, Rng, unit};
use crate::model::Slot;
use crate::pace::{Pace, Work};
use crate::sim::{State, System};

/// The branches of one timer in one stay. More would follow a steep rise of hope sooner, and multiply
/// the waste where hope is too high.
const MOST_COPIES: f64 = 2.0;

/// The first stratum is as long as the quickest timer takes for this cumulative hazard.
const FIRST_HAZARD: f64 = 0.5;

/// The last stratum takes all the time left, once it can hold no more than this share of a branch.
const NEGLIGIBLE: f64 = 1e-4;

/// A stay that lasts to the end of its period with less than this chance is not left to chance.
const UNLIKELY_SURVIVAL: f64 = 0.05;

const MOST_STRATA: usize = 80;

/// A way to end a stay, which a run of its own follows.
#[derive(Clone, Copy)]
pub struct Branch {
    /// None for lasting to the end of the period.
    pub slot: Option<Slot>,
    pub time: f64,
    pub weight: f64,
}

#[derive(Clone, Copy)]
struct Timer {
    slot: Slot,
    law: Law,
    since: f64,
    /// The branches that it gets for each unit of probability.
    value: f64,
    /// Its cumulative hazard now.
    hazard: f64,
}

impl Timer {
    fn hazard_until(&self, time: f64, pace: &mut Pace) -> f64 {
        if let Law::Exponential { rate } = self.law {
            return rate * (time - self.since);
        }
        pace.spend(self.law.hazard_work());
        (self.law.hazard(time - self.since) - self.hazard).max(0.0)
    }

    fn time_at(&self, hazard: f64, pace: &mut Pace) -> f64 {
        pace.spend(self.law.quantile_work());
        self.since + self.law.at_hazard(self.hazard + hazard)
    }
}

/// One thread's working memory, which describes the stay that was surveyed last.
#[derive(Default)]
pub struct Sojourn {
    now: f64,
    /// The latest that the stay can end.
    end: f64,
    /// The fixed delay that ends it then, if one does.
    delay: Option<Slot>,
    /// Of the exponential timers together.
    rate: f64,
    /// The other timers that are likely to fire in the mission.
    quick: Vec<Timer>,
    /// The two earliest deadlines of those that are not. To stay with these in place of their survival
    /// functions costs no bias, little variance and no work.
    slow: [(f64, Option<Slot>); 2],
    forced: Vec<Timer>,
    /// Where each begins, and the cumulative hazard of the exponential and the quick timers until then.
    strata: Vec<(f64, f64)>,
    /// Of one forced timer, at the start of each stratum and at the end.
    hazards: Vec<f64>,
}

impl Sojourn {
    /// Looks at the timers of `state` up to `until`. `value` gives the branches for each unit of
    /// probability, and a timer is forced where that is above 1.
    pub fn survey(
        &mut self,
        system: &System,
        is_quick: &[bool],
        state: &State,
        until: f64,
        value: impl Fn(Slot) -> f64,
        pace: &mut Pace,
    ) {
        (self.now, self.end, self.delay, self.rate) = (state.now, until, None, 0.0);
        self.slow = [(f64::INFINITY, None); 2];
        self.quick.clear();
        self.forced.clear();
        pace.spend(60 + 10 * system.model.slots() as Work);
        for slot in (0..system.model.slots() as u32).map(Slot) {
            let running = state.running(slot);
            let Some(id) = running.timer else { continue };
            let (law, deadline) = (system.samplers[id.index()].law, state.deadline(slot).time());
            let mut timer = Timer { slot, law, since: running.since, value: value(slot), hazard: 0.0 };
            match law {
                Law::Dirac { .. } => {
                    if deadline < self.end || deadline == self.end && self.delay.is_none() {
                        (self.end, self.delay) = (deadline, Some(slot));
                    }
                    continue;
                }
                Law::Exponential { rate } => (self.rate, timer.since) = (self.rate + rate, state.now),
                _ if is_quick[id.index()] || timer.value > 1.0 => {
                    timer.hazard = law.hazard(state.now - timer.since);
                    pace.spend(law.hazard_work());
                }
                _ => {}
            }
            if is_quick[id.index()] {
                self.quick.push(timer);
            } else if !matches!(law, Law::Exponential { .. }) && deadline < self.slow[1].0 {
                self.slow[1] = (deadline, Some(slot));
                self.slow.sort_by(|a, b| a.0.total_cmp(&b.0));
            }
            if timer.value > 1.0 {
                self.forced.push(timer);
            }
        }
        self.end = self.end.max(self.now);
    }

    /// The chance that no timer but a fixed delay fires up to `time`, `except` one.
    fn survival(&self, time: f64, except: Option<&Timer>, pace: &mut Pace) -> f64 {
        let is_other = |slot: Slot| except.is_none_or(|it| it.slot != slot);
        if self.slow.iter().any(|&(deadline, slot)| deadline < time && slot.is_some_and(is_other)) {
            return 0.0;
        }
        let own = if let Some(&Timer { law: Law::Exponential { rate }, .. }) = except { rate } else { 0.0 };
        let quick = self.quick.iter().filter(|it| is_other(it.slot)).map(|it| it.hazard_until(time, pace));
        exp(-(self.rate - own).max(0.0) * (time - self.now) - quick.sum::<f64>())
    }

    fn hazard_until(&self, time: f64, pace: &mut Pace) -> f64 {
        let quick: f64 = self.quick.iter().map(|it| it.hazard_until(time, pace)).sum();
        quick + if self.rate > 0.0 { self.rate * (time - self.now) } else { 0.0 }
    }

    /// The chance of lasting to the end of the period, as far as it can be told without looking at a draw.
    pub fn chance_to_last(&self, pace: &mut Pace) -> f64 {
        if self.delay.is_some() { 0.0 } else { exp(-self.hazard_until(self.end, pace)) }
    }

    pub fn is_unlikely(chance_to_last: f64) -> bool {
        chance_to_last < UNLIKELY_SURVIVAL
    }

    /// Adds the branches of a run of `weight`. Those of lasting to the end of the period are worth `lasting`.
    pub fn branch(
        &mut self,
        weight: f64,
        value: impl Fn(Slot) -> f64,
        lasting: f64,
        rng: &mut Rng,
        pace: &mut Pace,
        branches: &mut Vec<Branch>,
    ) {
        // One draw serves all choices, so that the number of branches varies as little as it can.
        let mut owed = unit(rng);
        let at_end = self.delay.map_or(lasting, &value);
        if at_end > 1.0 {
            let chance = self.survival(self.end, None, pace);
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
        self.stratify(pace);
        for index in 0..self.forced.len() {
            let timer = self.forced[index];
            let ends = self.strata.iter().skip(1).map(|it| it.0).chain([self.end]);
            self.hazards.clear();
            self.hazards.push(0.0);
            self.hazards.extend(ends.map(|time| timer.hazard_until(time, pace)));
            let strata = self.strata.iter().zip(self.hazards.windows(2));
            let masses = strata.map(|(&(_, survival), hazards)| survival * share(hazards[1] - hazards[0]));
            let total: f64 = masses.clone().sum();
            pace.spend(20 + 12 * self.strata.len() as Work);
            if total <= 0.0 {
                continue;
            }
            let value = timer.value.min(MOST_COPIES / total);
            for (stratum, mass) in masses.enumerate() {
                owed += mass * value;
                while owed >= 1.0 {
                    owed -= 1.0;
                    let (time, factor) = self.draw(&timer, stratum, rng, pace);
                    branches.extend((factor > 0.0).then_some(Branch {
                        slot: Some(timer.slot),
                        time,
                        weight: weight * factor / value,
                    }));
                }
            }
        }
    }

    fn stratify(&mut self, pace: &mut Pace) {
        let ends = self.quick.iter().map(|it| it.since + it.law.support().1);
        self.end = ends.fold(self.end, f64::min).max(self.now);
        let quickest = self.quick.iter().map(|it| it.time_at(FIRST_HAZARD, pace) - self.now);
        let mut length = quickest.fold(FIRST_HAZARD / self.rate, f64::min).max(1e-12 * self.now);
        let most = self.forced.iter().map(|it| it.value).fold(0.0, f64::max);
        self.strata.clear();
        self.strata.push((self.now, 1.0));
        while self.now + length < self.end && self.strata.len() < MOST_STRATA {
            let survival = exp(-self.hazard_until(self.now + length, pace));
            self.strata.push((self.now + length, survival));
            length *= 2.0;
            if survival * most < NEGLIGIBLE {
                break;
            }
        }
    }

    /// A time in a stratum, and its true density over the stratum's mass times the density of the draw.
    fn draw(&self, timer: &Timer, stratum: usize, rng: &mut Rng, pace: &mut Pace) -> (f64, f64) {
        let ((start, survival), before) = (self.strata[stratum], self.hazards[stratum]);
        let hazard = self.hazards[stratum + 1] - before;
        let (passed, factor) = match unit(rng) {
            uniform if hazard <= 1.0 => (uniform * hazard, exp(-uniform * hazard)),
            uniform => (-log1p(uniform * expm1(-hazard)), -expm1(-hazard)),
        };
        let end = self.strata.get(stratum + 1).map_or(self.end, |it| it.0);
        let time = timer.time_at(before + passed, pace).clamp(start, end);
        (time, factor * exp(-before) * self.survival(time, Some(timer), pace) / survival)
    }
}

/// A bound on the chance of firing within this cumulative hazard. It is 0 for a timer that is over.
fn share(hazard: f64) -> f64 {
    if hazard > 0.0 { hazard.min(1.0) } else { 0.0 }
}

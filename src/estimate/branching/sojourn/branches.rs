//! The branches that one stay in a location gives rise to.
//!
//! Timer i ends the stay at time u with the density fᵢ(u) · ∏ Sⱼ(u) over the others j, all given their
//! ages. That is sampled in strata of doubling length, so a stay far longer than usual gets its
//! branches too: a repair that outlasts a battery, or the tail of a lognormal one.

use libm::{exp, expm1, log1p};

use super::Sojourn;
use crate::dist::{Law, Rng, unit};
use crate::estimate::branching::rounding::Owed;
use crate::estimate::branching::timer::Timer;
use crate::estimate::branching::tuning::*;
use crate::model::Slot;
use crate::work::{Work, WorkCounter};

/// A way to end a stay, which a run of its own follows.
#[derive(Clone, Copy)]
pub struct Branch {
    /// None for lasting to the end of the period.
    pub slot: Option<Slot>,
    pub time: f64,
    pub weight: f64,
}

impl Sojourn<'_> {
    /// Adds the branches of a run of `weight` along the stay as it was drawn, which ends at `end`.
    ///
    /// Where a run keeps coming back to one location, the time that it spends there varies far less than the
    /// number of its stays. This is the track-length estimator of particle transport.
    pub fn branch_along(
        &self,
        (weight, end): (f64, f64),
        (owed, rng): (&mut Owed, &mut Rng),
        counter: &mut WorkCounter,
        branches: &mut Vec<Branch>,
    ) {
        for timer in &self.forced {
            let hazard = timer.hazard_until(end, counter);
            let value = timer.value.min(MOST_COPIES / hazard).max(1.0);
            let count = owed.round(hazard * value, timer.is_decisive);
            branches.extend((0..count).map(|place| {
                let passed = hazard * (f64::from(place) + unit(rng)) / f64::from(count);
                let time = timer.time_at(passed, counter).clamp(self.now, end);
                Branch { slot: Some(timer.slot), time, weight: weight / value }
            }));
        }
        counter.spend(10 * self.forced.len() as Work);
    }

    /// Adds the branches of a run of `weight`. Lasting to the end is worth `at_end`.
    pub fn branch(
        &mut self,
        (weight, at_end): (f64, f64),
        (owed, rng): (&mut Owed, &mut Rng),
        counter: &mut WorkCounter,
        branches: &mut Vec<Branch>,
    ) {
        if at_end > 1.0 {
            let chance = self.survival(self.end, None, counter);
            let copies = (chance * at_end).min(1.0);
            if owed.round(copies, false) > 0 {
                branches.push(Branch { slot: self.delay, time: self.end, weight: weight * chance / copies });
            }
        }
        if self.forced.is_empty() || self.end <= self.now {
            return;
        }
        self.stratify(counter);
        let lengths = || self.strata.iter().zip(self.ends()).map(|(it, end)| (end - it.0, it.1));
        let (longest, mean) = lengths()
            .fold((0.0, 0.0), |(longest, mean): (f64, f64), (length, survival)| {
                (longest.max(length), mean + length * survival)
            });
        for index in 0..self.forced.len() {
            let timer = self.forced[index];
            let is_even = !self.is_race() || self.rivals.iter().any(|rival| rival.slot == timer.slot);
            let worth = |race: f64| if is_even { timer.value } else { timer.value.max(race) };
            // Most timers are slow and exponential, and get no branch. They are spared the strata.
            self.hazards.clear();
            let (mass, total) = match timer.traits.law {
                Law::Exponential { rate } if is_even && rate * longest <= 1.0 => {
                    (rate * mean, rate * mean * timer.value)
                }
                _ => {
                    self.tabulate(&timer, counter);
                    self.masses()
                        .fold((0.0, 0.0), |sums, (mass, race)| (sums.0 + mass, sums.1 + mass * worth(race)))
                }
            };
            counter.spend(10);
            // A lasting failure has all its stays to come in, and shares its branches out among them.
            let mut most = MOST_COPIES;
            if timer.traits.is_lasting && total > 0.0 {
                most *= (LASTING_COPIES * mass / share(timer.hazard_until(self.horizon, counter))).min(1.0);
            }
            let shortfall = (total / most).max(1.0);
            let value = |race| (worth(race) / shortfall).max(1.0);
            let copies = match is_even {
                true => mass * value(0.0),
                false => self.masses().map(|(mass, race)| mass * value(race)).sum(),
            };
            let count = owed.round(copies, timer.is_decisive);
            if count == 0 {
                continue;
            }
            if self.hazards.is_empty() {
                self.tabulate(&timer, counter);
            }
            let (spacing, mut left) = (copies / f64::from(count), count);
            let mut due = spacing * unit(rng);
            for (stratum, (mass, race)) in self.masses().enumerate() {
                due -= mass * value(race);
                while due < 0.0 && left > 0 {
                    (due, left) = (due + spacing, left - 1);
                    let (time, factor) = self.draw(&timer, stratum, shortfall, rng, counter);
                    let branch =
                        Branch { slot: Some(timer.slot), time, weight: weight * factor / value(race) };
                    branches.extend((factor > 0.0).then_some(branch));
                }
            }
        }
    }

    /// Where each stratum ends.
    fn ends(&self) -> impl Iterator<Item = f64> {
        self.strata[1..].iter().map(|it| it.0).chain([self.end])
    }

    fn tabulate(&mut self, timer: &Timer, counter: &mut WorkCounter) {
        let mut hazards = std::mem::take(&mut self.hazards);
        hazards.push(0.0);
        self.ends().for_each(|time| hazards.push(timer.hazard_until(time, counter)));
        self.hazards = hazards;
        counter.spend(10 + 12 * self.strata.len() as Work);
    }

    /// By stratum: a bound on the chance that the tabulated timer ends the stay there, and the value of a race.
    fn masses(&self) -> impl Iterator<Item = (f64, f64)> {
        let strata = self.strata.iter().zip(self.hazards.windows(2));
        strata.map(|(&(_, survival, race), hazards)| (survival * share(hazards[1] - hazards[0]), race))
    }

    fn stratify(&mut self, counter: &mut WorkCounter) {
        let ends = self.quick.iter().map(|it| it.since + it.traits.law.support().1);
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

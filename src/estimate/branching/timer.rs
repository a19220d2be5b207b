//! One running timer, as a stay sees it.

use libm::{exp, log};

use super::tuning::{EARLY_DRAWS, FIRST_HAZARD, HURRIED, OLD, ONSET};
use crate::dist::{Law, Rng, Sampler, unit};
use crate::importance::Committor;
use crate::model::Slot;
use crate::sim::{State, System};
use crate::work::WorkCounter;

/// What is known of a timer's distribution.
#[derive(Clone, Copy)]
pub struct TimerTraits {
    pub law: Law,
    /// It is not fixed, and likely to fire in the mission.
    pub is_likely: bool,
    /// Its firing is for good, and counts about the same whenever it comes.
    pub is_lasting: bool,
    /// The age from which a heavy tail shows.
    old: f64,
    /// For one that seldom fires early: when it begins to.
    pub onset: Option<f64>,
    /// It may have to fire early all the same, for others to follow in time.
    pub is_hurried: bool,
    /// Its first stratum when it is fresh, where that is costly to work out and changes little with age.
    first: Option<f64>,
}

impl TimerTraits {
    /// By timer.
    pub fn all(system: &System, committor: &Committor) -> Vec<Self> {
        let may_need_haste = committor.tree().is_none_or(|tree| tree.may_need_haste);
        let of = |sampler: &Sampler| Self::of(sampler.law, system.horizon, may_need_haste);
        let mut all: Vec<Self> = Vec::with_capacity(system.samplers.len());
        for (sampler, alike) in system.samplers.iter().zip(&*system.alike) {
            all.push(all.get(alike.index()).copied().unwrap_or_else(|| of(sampler)));
        }
        let Some(tree) = committor.tree() else { return all };
        tree.lasting_timers().into_iter().for_each(|timer| all[timer.index()].is_lasting = true);
        // An event that has outlived its odds is no likelier to fail for it.
        tree.life_timers().for_each(|timer| all[timer.index()].old = f64::INFINITY);
        all
    }

    fn of(law: Law, horizon: f64, may_need_haste: bool) -> Self {
        let is_likely = !matches!(law, Law::Dirac { .. }) && law.hazard(horizon) > 1.0;
        let (early, typical) = (law.at_hazard(ONSET.0), law.at_hazard(1.0));
        let is_narrow = early > HURRIED.0 * typical && typical > HURRIED.1 * horizon;
        let is_broad = matches!(law, Law::HyperExponential { .. } | Law::Gamma { shape: ..8.0, .. });
        Self {
            law,
            is_likely,
            is_lasting: false,
            onset: (early > ONSET.1 * typical).then_some(early),
            is_hurried: may_need_haste && is_likely && is_narrow,
            old: if law.has_heavy_tail() { law.at_hazard(OLD) } else { f64::INFINITY },
            first: (is_likely && is_broad).then(|| law.at_hazard(FIRST_HAZARD)),
        }
    }
}

/// The committor takes every timer for fresh. This is how much likelier than that the oldest one with
/// a heavy tail is, at `time`, to run as long again.
pub fn persistence(
    system: &System,
    traits: &[TimerTraits],
    state: &State,
    time: f64,
    counter: &mut WorkCounter,
) -> f64 {
    let running = (0..system.model.slots() as u32).map(|slot| state.running(Slot(slot)));
    let ages = running.filter_map(|it| Some((it.timer?.index(), time - it.since)));
    let factors = ages.filter(|&(timer, age)| age > traits[timer].old).map(|(timer, age)| {
        let law = traits[timer].law;
        counter.spend(2 * law.hazard_work());
        exp(2.0 * law.hazard(age) - law.hazard(2.0 * age))
    });
    factors.fold(1.0, f64::max)
}

#[derive(Clone, Copy)]
pub struct Timer<'a> {
    pub slot: Slot,
    /// Its firing is taken to reach the target.
    pub is_decisive: bool,
    /// When it started; now, for an exponential one.
    pub since: f64,
    /// The branches that it gets for each unit of probability.
    pub value: f64,
    /// Its cumulative hazard now.
    pub hazard: f64,
    pub traits: &'a TimerTraits,
}

impl Timer<'_> {
    /// From now.
    #[inline]
    pub fn hazard_until(&self, time: f64, counter: &mut WorkCounter) -> f64 {
        if let Law::Exponential { rate } = self.traits.law {
            return rate * (time - self.since);
        }
        counter.spend(self.traits.law.hazard_work());
        (self.traits.law.hazard(time - self.since) - self.hazard).max(0.0)
    }

    pub fn time_at(&self, hazard: f64, counter: &mut WorkCounter) -> f64 {
        counter.spend(self.traits.law.quantile_work());
        self.since + self.traits.law.at_hazard(self.hazard + hazard)
    }

    pub fn first_stratum(&self, now: f64, counter: &mut WorkCounter) -> f64 {
        match self.traits.first {
            Some(first) => (self.since + first - now).max(first / 2.0),
            None => self.time_at(FIRST_HAZARD, counter) - now,
        }
    }

    /// A number between 0 and 1 that says how early it fires, and its density. With `shortfall` times
    /// fewer branches than it is worth, that of a hurried timer is often as small as 1 / `shortfall`.
    pub fn quantile(&self, shortfall: f64, rng: &mut Rng) -> (f64, f64) {
        let (least, share) = EARLY_DRAWS;
        if !self.traits.is_hurried || shortfall < least {
            return (unit(rng), 1.0);
        }
        let range = log(shortfall);
        let quantile = if unit(rng) < share { exp(-range * unit(rng)) } else { unit(rng) };
        let hurried = if quantile * shortfall >= 1.0 { share / (quantile * range) } else { 0.0 };
        (quantile, 1.0 - share + hurried)
    }
}

/// The cumulative hazard of some timers from now until `time`.
pub fn hazard_until(timers: &[Timer], time: f64, counter: &mut WorkCounter) -> f64 {
    timers.iter().map(|timer| timer.hazard_until(time, counter)).sum()
}

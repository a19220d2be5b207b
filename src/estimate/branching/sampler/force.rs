//! Decides what is forced in a run's stay.

use super::{Run, Sampler, roulette};
use crate::estimate::branching::Window;
use crate::estimate::branching::choices::Likeliest;
use crate::estimate::branching::timer::persistence;
use crate::estimate::branching::tuning::{DECISIVE, NEGLIGIBLE, SURVIVAL_MARGIN, UNLIKELY_SURVIVAL};
use crate::model::Slot;
use crate::sim::Simulator;
use crate::work::{Work, WorkCounter};

impl Sampler<'_> {
    /// Lists a run's branches, and tells whether its own step, by `next` and before `until`, is forced.
    /// None if it loses at roulette.
    pub(super) fn force(&mut self, run: &mut Run, next: Option<(f64, Slot)>, until: f64) -> Option<bool> {
        let (Window { committor, level, .. }, Simulator { rng, counter, .. }) =
            (&self.window, &mut self.simulator);
        let here = self.cache.at(&run.state.cells, run.hash, run.period, counter);
        let best = here.gains.iter().copied().fold(0.0, f64::max);
        let persists = |time, counter: &mut WorkCounter| {
            persistence(self.system, self.traits, &run.state, time, counter)
        };
        let boost = persists(run.state.now, counter);
        let worth = (boost * if run.is_racing { best.max(here.chance) } else { here.chance }).min(1.0);
        if !roulette(&mut run.weight, worth, *level, rng) {
            return None;
        }
        run.awaited = run.awaited.filter(|&(slot, since)| {
            let running = run.state.running(slot);
            running.timer.is_some() && running.since == since
        });
        let scale = run.weight / level;
        let value = |slot: Slot| scale * (boost * here.gains[slot.index()]).min(1.0);
        let (is_instant, is_last) = (self.system.query.is_instant(), run.period + 1 == committor.ends.len());
        let may_need_survival = committor.tree().is_none_or(|tree| tree.may_need_survival);
        let may_last = is_instant || !is_last && (may_need_survival || scale * best > 1.0);
        counter.spend(3 * here.gains.len() as Work);
        if self.runs.len() >= self.most_runs || !may_last && scale * boost * best <= 1.0 {
            run.is_racing = run.awaited.is_some();
            return Some(false);
        }
        let is_absorbing = self.system.query.is_absorbing();
        let valued = |slot: Slot| (value(slot), is_absorbing && here.gains[slot.index()] >= DECISIVE);
        self.sojourn.load(self.system, self.traits, &run.state, until, valued, counter);
        let (cells, changes) = (&mut self.cells, &mut self.changes);
        let stops = |slot, stopped| {
            cells.copy_from_slice(&run.state.cells);
            changes.clear();
            self.stepper.fire(cells, slot, &mut Likeliest, changes).is_ok()
                && changes.iter().any(|it| it.slot == stopped)
        };
        self.sojourn.find_race(stops, counter);
        run.awaited = self.sojourn.race().or(run.awaited);
        run.is_racing = run.awaited.is_some();

        let (delay, end, mut at_end) = (self.sojourn.delay, self.sojourn.end, 0.0);
        if let Some(delay) = delay {
            at_end = value(delay).max(self.sojourn.race_value(end, counter));
        } else if may_last || run.is_racing && !is_last {
            let chance = self.sojourn.chance_to_last(counter);
            if scale * chance > NEGLIGIBLE {
                let later = match is_last {
                    true => f64::from(run.state.is_target),
                    false => self.cache.at(&run.state.cells, run.hash, run.period + 1, counter).chance,
                };
                let later = (later * persists(end, counter)).min(1.0);
                let unlikely = match may_need_survival {
                    true => UNLIKELY_SURVIVAL.0,
                    false if is_instant || persists(end, counter) > SURVIVAL_MARGIN * boost => {
                        UNLIKELY_SURVIVAL.1
                    }
                    false => 0.0,
                };
                let gain = if chance < unlikely {
                    later / SURVIVAL_MARGIN
                } else {
                    later - SURVIVAL_MARGIN * boost * here.chance
                };
                at_end = (scale * gain).max(self.sojourn.race_value(end, counter));
            }
        }
        let draws = (self.rounding.at(run.depth, rng), rng);
        let is_steady = committor.tree().is_some_and(|tree| tree.is_steady) && !self.system.query.is_ratio();
        if is_steady && run.depth == 0 && at_end <= 1.0 && self.sojourn.is_quiet() && end.is_finite() {
            let end = next.map_or(end, |(time, _)| time).max(run.state.now);
            self.sojourn.branch_along((run.weight, end), draws, counter, &mut run.branches);
        } else {
            self.sojourn.branch((run.weight, at_end), draws, counter, &mut run.branches);
        }
        let next = next.map(|(_, slot)| slot);
        Some(next.filter(|&slot| Some(slot) != delay).map_or(at_end > 1.0, |slot| self.sojourn.forces(slot)))
    }
}

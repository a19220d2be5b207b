//! Decides what is forced in a run's stay.

use super::{Run, Sampler, roulette};
use crate::estimate::branching::Window;
use crate::estimate::branching::coins::Likeliest;
use crate::estimate::branching::timer::persistence;
use crate::model::Slot;
use crate::sim::{Query, Simulator};
use crate::work::{Work, WorkCounter};

/// Lasting to the end of a period is forced if it has less chance than the first, where a likely timer
/// may have to stay silent, or else than the second. Each such branch is one more long run.
const UNLIKELY_SURVIVAL: (f64, f64) = (0.5, 0.05);

/// Lasting to the end of a period is left to chance if it can bring no more than this share of a level.
const NEGLIGIBLE: f64 = 1e-4;

impl Sampler<'_> {
    /// Lists a run's branches, and tells whether its own step, by `next`, is forced. None if it loses at roulette.
    pub(super) fn survey(&mut self, run: &mut Run, next: Option<Slot>) -> Option<bool> {
        let (Window { committor, level }, Simulator { rng, counter, .. }) =
            (&self.window, &mut self.simulator);
        let prospect = self.prospects.at(&run.state.cells, run.digest, run.period, counter);
        let best = prospect.gains.iter().copied().fold(0.0, f64::max);
        let persists = |time, counter: &mut WorkCounter| {
            persistence(self.system, &self.habits, &run.state, time, counter)
        };
        let boost = persists(run.state.now, counter);
        let worth =
            (boost * if run.is_racing { best.max(prospect.committor) } else { prospect.committor }).min(1.0);
        if !roulette(&mut run.weight, worth, *level, rng) {
            return None;
        }
        let scale = run.weight / level;
        let value = |slot: Slot| scale * (boost * prospect.gains[slot.index()]).min(1.0);
        let (is_instant, is_last) =
            (matches!(self.system.query, Query::At(_)), run.period + 1 == committor.ends.len());
        let may_last = is_instant || !is_last && (committor.may_need_survival() || scale * best > 1.0);
        counter.spend(3 * prospect.gains.len() as Work);
        if self.runs.len() >= self.most_runs || !may_last && scale * boost * best <= 1.0 {
            run.is_racing = false;
            return Some(false);
        }
        self.sojourn.survey(
            self.system,
            &self.habits,
            &run.state,
            committor.ends[run.period],
            value,
            counter,
        );
        let (cells, changes) = (&mut self.cells, &mut self.changes);
        let stops = |slot, stopped| {
            cells.copy_from_slice(&run.state.cells);
            changes.clear();
            self.stepper.fire(cells, slot, &mut Likeliest, changes).is_ok()
                && changes.iter().any(|it| it.slot == stopped)
        };
        self.sojourn.find_race(stops, counter);
        run.is_racing = self.sojourn.is_race();

        let ((delay, end), mut at_end) = (self.sojourn.end(), 0.0);
        if let Some(delay) = delay {
            at_end = value(delay).max(self.sojourn.race_value(end, counter));
        } else if may_last || run.is_racing && !is_last {
            let chance = self.sojourn.chance_to_last(counter);
            if scale * chance > NEGLIGIBLE {
                let later = match is_last {
                    true => f64::from(run.state.is_target),
                    false => {
                        self.prospects.at(&run.state.cells, run.digest, run.period + 1, counter).committor
                    }
                };
                let later = (later * persists(end, counter)).min(1.0);
                let unlikely = match committor.may_need_survival() {
                    true => UNLIKELY_SURVIVAL.0,
                    false if is_instant || persists(end, counter) > 2.0 * boost => UNLIKELY_SURVIVAL.1,
                    false => 0.0,
                };
                let gain =
                    if chance < unlikely { later / 2.0 } else { later - 2.0 * boost * prospect.committor };
                at_end = (scale * gain).max(self.sojourn.race_value(end, counter));
            }
        }
        self.sojourn.branch(run.weight, at_end, rng, counter, &mut run.branches);
        Some(next.filter(|&slot| Some(slot) != delay).map_or(at_end > 1.0, |slot| self.sojourn.forces(slot)))
    }
}

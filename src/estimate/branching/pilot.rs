//! Finds the level: a share of the answer, as pilot runs estimate it. A level that was read off a
//! committor that is too high would starve branches just as a normalised proposal does.

use std::sync::Arc;

use super::tuning::*;
use super::{Sampler, Window};
use crate::dist::{Purpose, Streams};
use crate::importance::Committor;
use crate::sim::{RunError, System};
use crate::stats::{FEWEST_TO_STOP, Moments, Tally, runs_needed, runs_to_rule_out};
use crate::work::Work;

/// Replications at one level.
#[derive(Clone)]
pub struct Pilot {
    pub window: Window,
    pub sample: Moments,
    pub work_per_run: f64,
}

impl Pilot {
    /// Whether it tells the answer's order of magnitude: by several replications, or by many levels in a few.
    pub fn is_telling(&self) -> bool {
        let levels = self.sample.mean() * self.sample.runs as f64 / self.window.level;
        self.sample.nonzero >= FEWEST_HITS || self.sample.nonzero >= 2 && levels > FEWEST_HITS as f64
    }

    /// The work that ±5% would take.
    pub fn work_needed(&self) -> f64 {
        if !self.is_telling() {
            return f64::INFINITY;
        }
        let by_variance = runs_needed(self.sample.relative_variance(), 0.95, 0.05);
        let by_unseen = runs_to_rule_out(self.window.unseen() / self.sample.mean(), 0.95, 0.05);
        by_variance.max(by_unseen).max(FEWEST_TO_STOP) * self.work_per_run
    }

    /// Further replications at its level, until ±1% or for as long as `budget` allows.
    pub async fn extend(&self, system: &System, seed: u64, budget: Work) -> Result<Moments, RunError> {
        let (streams, mut tally) = (Streams::new(seed, Purpose::CrossCheck), Tally::new(0));
        let mut sampler = Sampler::new(system, &self.window, streams.get(0));
        let runs = runs_needed(self.sample.relative_variance(), 0.95, 0.01).clamp(FEWEST_TO_STOP, 1e9);
        sampler.replicate(streams, 0..runs as u64, &mut tally, budget).await?;
        Ok(tally.total)
    }
}

struct Tuner<'a> {
    sampler: Sampler<'a>,
    streams: Streams,
    runs: u64,
    budget: Work,
    /// The work of a replication without branches.
    plain_work: f64,
}

/// The best level that `budget` finds. `system` has no graph.
pub async fn tune(
    system: &System,
    committor: Arc<Committor>,
    seed: u64,
    budget: Work,
) -> Result<Pilot, RunError> {
    let (window, streams) = (Window::new(system, committor), Streams::new(seed, Purpose::BranchingPilot));
    let sampler = Sampler::new(system, &window, streams.get(0));
    let mut tuner = Tuner { sampler, streams, runs: 0, budget, plain_work: 0.0 };
    tuner.plain_work = tuner.round(1.0, 2).await?.work_per_run;
    let found = tuner.search().await?;
    if found.is_telling() { tuner.refine(found).await } else { Ok(found) }
}

impl Tuner<'_> {
    fn spent(&self) -> Work {
        self.sampler.simulator.counter.spent()
    }

    /// The lowest level that can be afforded, were the branches' work to grow in proportion.
    fn lowest(&self, pilot: &Pilot) -> f64 {
        pilot.window.level * (pilot.work_per_run - self.plain_work).max(1.0)
            / MOST_RUN_WORK.max(self.plain_work)
    }

    /// Lowers the level until runs reach the target.
    async fn search(&mut self) -> Result<Pilot, RunError> {
        let chance = Some(self.sampler.first_committor()?).filter(|&it| it > 1e-300).unwrap_or(1.0);
        let mut pilot = self.round(FIRST_SHARE * chance, ROUND_RUNS.0).await?;
        while pilot.sample.runs == 0 && pilot.window.level < 1.0 && self.spent() < self.budget {
            pilot = self.round(pilot.window.level * LEVEL_STEP, ROUND_RUNS.0).await?;
        }
        while !pilot.is_telling() && self.spent() < self.budget {
            let level = (pilot.window.level / LEVEL_STEP).max(self.lowest(&pilot));
            if level < 1e-300 || 2.0 * level > pilot.window.level {
                break;
            }
            pilot = self.round(level, ROUND_RUNS.0).await?;
        }
        Ok(pilot)
    }

    /// Sets the level by the estimate, and lowers it while that saves more work than it takes to find out.
    async fn refine(&mut self, found: Pilot) -> Result<Pilot, RunError> {
        let mut best = found;
        for (rank, hits) in HITS_PER_REPLICATION.into_iter().enumerate() {
            let (estimate, level) = (best.sample.mean(), best.window.level);
            let wanted = (estimate / hits).max(self.lowest(&best));
            let is_too_high = rank == 0 || level * HITS_PER_REPLICATION[0] > 2.0 * estimate;
            // It may be too late for a round, but not to heed what is known.
            let is_late =
                self.spent() >= self.budget || !is_too_high && best.work_needed() < 2.0 * self.spent() as f64;
            let next = if is_late { None } else { Some(self.round(wanted, ROUND_RUNS.1).await?) };
            let is_no_gain =
                |next: &Pilot| !is_too_high && next.work_needed() > REQUIRED_GAIN * best.work_needed();
            let Some(next) = next.filter(|next| next.is_telling() && !is_no_gain(next)) else {
                best.window.level = if is_too_high { wanted.min(level) } else { level };
                break;
            };
            best = next;
        }
        Ok(best)
    }

    /// It ends early at its part of the budget. A replication that is cut short counts only as work.
    async fn round(&mut self, level: f64, runs: u64) -> Result<Pilot, RunError> {
        let (mut tally, before) = (Tally::new(0), self.spent());
        self.sampler.window.level = level;
        let limit = before + self.budget / ROUND_PARTS;
        self.sampler.replicate(self.streams, self.runs..self.runs + runs, &mut tally, limit).await?;
        self.runs += runs;
        let work_per_run = (self.spent() - before) as f64 / tally.total.runs.max(1) as f64;
        Ok(Pilot { window: self.sampler.window.clone(), sample: tally.total, work_per_run })
    }
}

//! The pilot rounds that turn the initial proposal into a frozen [`Proposal`].

use std::sync::Arc;

use super::round::Round;
use super::sampler::Goal;
use super::tuning::*;
use super::{Proposal, Sampler};
use crate::dist::Streams;
use crate::importance::Function;
use crate::sim::{RunError, System};
use crate::stats::runs_needed;
use crate::work::{Task, Work};

struct Learner<'a> {
    system: &'a System,
    proposal: Proposal,
    streams: Streams,
    runs: u64,
    work: Work,
    budget: Work,
}

/// `nearness` sees only the location, and sets easier goals while the target is too rare to hit.
pub async fn learn(
    system: &System,
    proposal: Proposal,
    nearness: Task<'_, Function>,
    streams: Streams,
    budget: Work,
) -> Result<Proposal, RunError> {
    let mut learner = Learner { system, proposal, streams, runs: 0, work: 0, budget };
    let mut size = FIRST_ROUND;
    let mut round = learner.round(size, None).await?;
    if round.sample.nonzero < FEWEST_HITS {
        round = learner.approach(&nearness.await).await?;
    }
    if learner.proposal.is_approximate() {
        learner.explore(size, None).await?;
    }
    loop {
        learner.absorb(&round);
        let precision = if learner.work < CHEAP_LEARNING { PRECISIONS.0 } else { PRECISIONS.1 };
        let needed = ENOUGH_LEARNING.1 * runs_needed(round.sample.relative_variance(), 0.95, precision);
        let is_enough = round.sample.effective() >= ENOUGH_LEARNING.0 && learner.runs as f64 > needed;
        if is_enough || learner.work > budget {
            return Ok(learner.proposal);
        }
        size += size / GROWTH_PARTS.0;
        round = learner.round(size, None).await?;
    }
}

impl Learner<'_> {
    /// Learns to reach ever higher values of `function`, until a round hits the target. Returns that round.
    async fn approach(&mut self, function: &Function) -> Result<Round, RunError> {
        let (mut size, mut reached) = (2 * FIRST_ROUND, f64::MIN);
        loop {
            let mut trial = self.round(size, Some(Goal { function, importance: f64::INFINITY })).await?;
            if trial.sample.nonzero >= FEWEST_HITS || self.work > self.budget {
                return Ok(trial);
            }
            trial.highest.sort_by(|a, b| b.total_cmp(a));
            let importance = trial.highest[trial.highest.len().min(ELITE) - 1];
            if importance <= reached {
                self.explore(size, Some(Goal { function, importance: importance.next_up() })).await?;
                size += size / GROWTH_PARTS.1;
                continue;
            }
            reached = importance;
            let round = self.round(GOAL_ROUND * size, Some(Goal { function, importance })).await?;
            // What suited an easier goal may not suit this one.
            Arc::make_mut(&mut self.proposal.counts).fade(FADING);
            self.absorb(&round);
        }
    }

    /// Learns from rounds that exaggerate the multipliers. Those take every timer for exponential,
    /// so they underrate, say, the need for a repair to last very long.
    async fn explore(&mut self, size: u64, goal: Option<Goal<'_>>) -> Result<(), RunError> {
        for exaggeration in EXAGGERATIONS {
            self.proposal.exaggeration = exaggeration;
            let round = self.round(size, goal).await?;
            self.proposal.exaggeration = 1.0;
            self.absorb(&round);
        }
        Ok(())
    }

    /// It ends early at its part of the budget.
    async fn round(&mut self, size: u64, goal: Option<Goal<'_>>) -> Result<Round, RunError> {
        let sampler = || Sampler::pilot(self.system, &self.proposal, goal);
        let runs = self.runs..self.runs + size;
        let round = Round::make(&sampler, self.streams, runs, self.budget / ROUND_PARTS).await?;
        (self.runs, self.work) = (self.runs + round.sample.runs, self.work + round.work);
        Ok(round)
    }

    fn absorb(&mut self, round: &Round) {
        if round.sample.nonzero > 0 {
            let total = round.sample.mean() * round.sample.runs as f64;
            Arc::make_mut(&mut self.proposal.counts).absorb(&round.counts, round.sample.effective() / total);
        }
    }
}

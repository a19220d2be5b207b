//! The pilot rounds that turn a guide's advice into a frozen [`Proposal`].

use std::sync::Arc;

use super::sampler::Goal;
use super::trace::Trace;
use super::{Proposal, Sampler};
use crate::dist::Streams;
use crate::importance::Function;
use crate::sim::{RunError, System};
use crate::stats::{Moments, runs_needed};
use crate::work::{MILLISECOND, Task, Work};

const FIRST_ROUND: u64 = 300;

/// Fewer hits than this teach nothing.
const FEWEST_HITS: u64 = 10;

/// Learning stops once it has made this share of the runs that a precision would still take: a fine
/// one while learning has been cheap, and a coarse one after. The precision asked for plays no part,
/// so that the same runs can be repeated without it.
const SHARE: f64 = 0.2;
const FINE: f64 = 0.01;
const COARSE: f64 = 0.022;
const CHEAP: Work = 50 * MILLISECOND;

/// The share of the evidence for one goal that is kept for the next.
const FADING: f64 = 0.25;

const BOLDNESS: [f64; 2] = [6.0, 36.0];

struct Round {
    sample: Moments,
    trace: Trace,
    /// By run, where there is a goal.
    highest: Vec<f64>,
}

struct Pupil<'a> {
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
    let mut pupil = Pupil { system, proposal, streams, runs: 0, work: 0, budget };
    let mut size = FIRST_ROUND;
    let mut round = pupil.round(size, None).await?;
    if round.sample.nonzero < FEWEST_HITS {
        round = pupil.approach(&nearness.await).await?;
    }
    if pupil.proposal.is_approximate() {
        pupil.venture(size, None).await?;
    }
    loop {
        pupil.absorb(&round);
        let needed = runs_needed(
            round.sample.relative_variance(),
            0.95,
            if pupil.work < CHEAP { FINE } else { COARSE },
        );
        let is_enough = round.sample.effective() >= 300.0 && pupil.runs as f64 > SHARE * needed;
        if is_enough || pupil.work > budget {
            return Ok(pupil.proposal);
        }
        size += size / 3;
        round = pupil.round(size, None).await?;
    }
}

impl Pupil<'_> {
    /// Learns to reach ever higher importance, until a round hits the target. Returns that round.
    async fn approach(&mut self, function: &Function) -> Result<Round, RunError> {
        let (mut size, mut reached) = (2 * FIRST_ROUND, f64::MIN);
        loop {
            let mut survey = self.round(size, Some(Goal { function, importance: f64::INFINITY })).await?;
            if survey.sample.nonzero >= FEWEST_HITS || self.work > self.budget {
                return Ok(survey);
            }
            survey.highest.sort_by(|a, b| b.total_cmp(a));
            let importance = survey.highest[survey.highest.len().min(3 * FEWEST_HITS as usize) - 1];
            if importance <= reached {
                self.venture(size, Some(Goal { function, importance: importance.next_up() })).await?;
                size += size / 2;
                continue;
            }
            reached = importance;
            let round = self.round(4 * size, Some(Goal { function, importance })).await?;
            // What suited an easier goal may not suit this one.
            Arc::make_mut(&mut self.proposal.lessons).fade(FADING);
            self.absorb(&round);
        }
    }

    /// Learns from rounds that exaggerate the advice. The guide takes every timer for exponential,
    /// so it underrates, say, the need for a repair to last very long.
    async fn venture(&mut self, size: u64, goal: Option<Goal<'_>>) -> Result<(), RunError> {
        for boldness in BOLDNESS {
            self.proposal.boldness = boldness;
            let round = self.round(size, goal).await?;
            self.proposal.boldness = 1.0;
            self.absorb(&round);
        }
        Ok(())
    }

    /// It ends early at a quarter of the budget.
    async fn round(&mut self, size: u64, goal: Option<Goal<'_>>) -> Result<Round, RunError> {
        let has_goal = goal.is_some();
        let mut sampler = Sampler::pilot(self.system, &self.proposal, self.streams.get(0), goal);
        let (mut sample, mut highest) = (Moments::default(), Vec::new());
        while sample.runs < size && sampler.counter.spent() <= self.budget / 4 {
            sample.add(sampler.run(self.streams.get(self.runs + sample.runs)).await?);
            highest.extend(has_goal.then_some(sampler.highest));
        }
        (self.runs, self.work) = (self.runs + sample.runs, self.work + sampler.counter.spent());
        Ok(Round { sample, trace: sampler.into_trace(), highest })
    }

    fn absorb(&mut self, round: &Round) {
        if round.sample.nonzero > 0 {
            let total = round.sample.mean() * round.sample.runs as f64;
            Arc::make_mut(&mut self.proposal.lessons)
                .absorb(&round.trace.evidence, round.sample.effective() / total);
        }
    }
}

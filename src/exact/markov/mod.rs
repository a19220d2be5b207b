//! Exact answers for models whose timers have exponential phases or fire at fixed instants.
//!
//! The chain is explored likeliest state first, in rounds. What a round leaves unexplored counts
//! once as down and once as up, so each round gives a bracket, and the last is the answer.
//!
//! Every sum has non-negative terms only. Rounding errors are therefore relative to each
//! probability, however small it is, and the solvers carry a bound on them.

mod absorption;
mod chain;
mod clocks;
mod distribution;
mod embedded;
mod explore;
mod limit;
mod long_run;
mod outcomes;
mod periodic;
mod poisson;
mod schedule;
mod squaring;
mod steps;
#[cfg(test)]
mod tests;
mod transient;
mod uniformisation;

use libm::log;

use super::{Answer, Bracket, Solver};
use crate::graph::Limits;
use crate::model::{Model, TimerId};
use crate::query::Query;
use crate::work::{Work, WorkCounter};
use explore::Explorer;
pub use long_run::{long_run, mean_time, stretch};
use steps::Steps;

/// The relative precision beyond which no more work is spent.
const AIM: f64 = 1e-7;

/// A bracket within the tolerance is narrowed only with the first of this many parts of the budget.
/// Fewer parts give more digits on large chains, and take longer over digits that nobody asked for.
const MODEST_PARTS: Work = 64;

/// The first round explores with one of this many parts of the budget. With more, chains of middling
/// size are solved twice; with fewer, large ones are explored further than they need be.
const FIRST_PARTS: Work = 256;

/// Each round multiplies the work so far by this. Less solves more often, and more overshoots further.
const GROWTH: Work = 2;

/// A bracket tends to narrow ever faster, so its trend is trusted only to within this factor.
/// More wastes time on chains that are out of reach, and less gives up on some that are not.
const OPTIMISM: f64 = 2.0;

/// The trend says little at first, so it is heeded only after one of this many parts of the budget.
/// Fewer parts solve more chains, and lose more time on the others.
const PATIENT_PARTS: Work = 8;

/// From this probability up simulation is quick, so the trend is heeded after the modest part already.
const COMMON: f64 = 1e-3;

#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// For exploring and solving together.
    pub limits: Limits,
    /// The relative precision that the caller can live with.
    pub tolerance: f64,
}

impl Budget {
    pub fn new(work: Work, tolerance: f64) -> Self {
        Self { limits: Limits { work, bytes: 256 << 20 }, tolerance }
    }
}

/// Why a model has no solution as a Markov chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    NotMarkovian {
        timer: TimerId,
    },
    TooLarge,
    /// A step is in error. It is left to the run that takes it to say how.
    StepError,
    /// A tree goes down on the date of a test, which its frequency at other times does not tell.
    FailsOnDates,
}

impl Obstacle {
    /// A clause for the user.
    pub fn reason(self, model: &dyn Model) -> String {
        match self {
            Obstacle::NotMarkovian { timer } => {
                let timer = &model.timers()[timer.index()];
                format!("`{}` is {}, which a Markov chain cannot express here", timer.name, timer.law)
            }
            Obstacle::TooLarge => "its Markov chain is too large for the budget".into(),
            Obstacle::FailsOnDates => "an inspection can bring it down".into(),
            Obstacle::StepError => "one of its steps is in error".into(),
        }
    }
}

/// A budget as a solver sees it, with work as readings of [`WorkCounter::spent`].
#[derive(Clone, Copy)]
struct Allowance {
    /// From here on, an answer within the tolerance will do.
    modest: Work,
    end: Work,
    bytes: usize,
    tolerance: f64,
}

impl Allowance {
    fn left(&self, counter: &WorkCounter) -> Work {
        self.end.saturating_sub(counter.spent())
    }
}

/// Whether nothing but its size can keep a chain from answering.
pub fn is_markovian(model: &dyn Model, query: Query) -> bool {
    Steps::new(model, query).is_ok()
}

/// Answers `query` at the times `bound * (i + 1) / points`. The time bound may be 0, and the brackets
/// wider than the tolerance.
pub async fn solve(
    model: &dyn Model,
    query: Query,
    points: usize,
    budget: Budget,
    counter: &mut WorkCounter,
) -> Result<Answer, Obstacle> {
    let mut steps = Steps::new(model, query)?;
    steps.lump(counter);
    refine(steps, query, points, budget, counter).await
}

/// Explores and solves in turn.
async fn refine(
    steps: Steps<'_>,
    query: Query,
    points: usize,
    budget: Budget,
    counter: &mut WorkCounter,
) -> Result<Answer, Obstacle> {
    let (start, Budget { limits, tolerance }) = (counter.spent(), budget);
    let mut explorer = Explorer::new(steps, query.bound, limits.bytes);
    let (modest, end) = (start + limits.work / MODEST_PARTS, start.saturating_add(limits.work));
    let mut exploring = limits.work / FIRST_PARTS;
    let mut best: Option<(Answer, Round)> = None;
    loop {
        explorer.explore(exploring, counter).await?;
        let explored_at = counter.spent();
        let chain = explorer.chain(counter).await;
        let bytes = limits.bytes.saturating_sub(explorer.bytes());
        let allowance = Allowance { modest, end, bytes, tolerance };
        let brackets = match query {
            Query::UNBOUNDED => {
                absorption::solve(&chain, allowance, counter).await.map(|it| vec![it; points])
            }
            _ => transient::solve(&chain, query.bound, points, allowance, counter).await,
        };
        let Some(brackets) = brackets else { return best.map(|(it, _)| it).ok_or(Obstacle::TooLarge) };
        let round = Round::new(&brackets, counter.spent() - start);
        let (states, is_truncated) = (Some(chain.explored()), chain.is_truncated);
        let solution = Answer { states, is_truncated, ..Answer::new(Solver::MarkovChain, brackets) };

        // Solving is taken to grow as exploring does, so that much of the budget is kept back for it.
        let solving = (counter.spent() - explored_at) as f64;
        let share = 1.0 / (1.0 + solving / explorer.work.max(1) as f64);
        let affordable = ((allowance.left(counter) as f64 - solving) * share.max(0.25)) as Work;
        exploring = ((GROWTH - 1) * round.work).min(affordable);
        let is_final = if round.width <= tolerance {
            round.width <= AIM || start + GROWTH * round.work > modest
        } else {
            best.as_ref().is_some_and(|(_, last)| round.is_out_of_reach(last, budget))
        };
        if is_final || !explorer.can_grow() || exploring <= explorer.work / 8 {
            return Ok(solution);
        }
        best = Some((solution, round));
    }
}

/// What the rounds so far have cost and achieved.
struct Round {
    work: Work,
    /// Half the width of the last bracket, relative to its lower end.
    width: f64,
    is_common: bool,
}

impl Round {
    fn new(brackets: &[Bracket], work: Work) -> Self {
        let precision = brackets.last().map_or(0.0, |bracket| bracket.precision());
        let is_common = brackets.last().is_some_and(|bracket| bracket.lower.value >= COMMON);
        Self { work, width: precision / (1.0 - precision), is_common }
    }

    /// Whether the width, falling as a power of the work, would miss the tolerance at the budget's end.
    fn is_out_of_reach(&self, last: &Round, budget: Budget) -> bool {
        if self.work <= budget.limits.work / if self.is_common { MODEST_PARTS } else { PATIENT_PARTS } {
            return false;
        }
        if last.width.is_infinite() {
            return self.width.is_infinite();
        }
        let power = log(last.width / self.width) / log(self.work as f64 / last.work as f64);
        let reach = OPTIMISM * power * log(budget.limits.work as f64 / self.work as f64);
        reach < log(self.width / budget.tolerance.max(AIM))
    }
}

//! The exact mean time to failure: by one Markov chain, or by the integral of the survival function.

use super::{ModuleResult, Outcome, Plan, instead};
use crate::decompose::{Decomposition, surely_fails};
use crate::estimate::batch::infinite_mean_time;
use crate::estimate::tuning::{CHAIN_WORK, DEMANDED_CHAIN_WORK, LEAST_CHAIN_WORK, SURVIVAL_WORK};
use crate::estimate::{Findings, Method, Note, Options, Progress};
use crate::exact::markov::{self, Budget};
use crate::exact::{Calendar, Enclosure, Solver, Survival};
use crate::query::Query;
use crate::sim::{RunError, System};
use crate::work::{Work, WorkCounter};

/// A chance of never failing below this is taken for a solver's allowance for underflow.
const NEVER: f64 = 1e-100;

/// The time, none if it is infinite, and how it was found; or why it was not.
type Attempt = Result<(Option<Enclosure>, Solver, usize), String>;

pub async fn solve(system: System, options: Options, progress: Progress) -> Result<Outcome, RunError> {
    let (goal, counter) = (options.goal.unwrap_or(1.0), &mut WorkCounter::default());
    let is_demanded = options.method == Method::Exact;
    let narrow = |attempt: Attempt| match attempt? {
        (Some(time), ..) if time.precision() > goal => {
            Err(format!("the exact solvers only bound it by {:.3e} and {:.3e}", time.lower, time.upper))
        }
        found => Ok(found),
    };
    progress.announce("Solving for the mean time", 0.0);
    let mut attempt = narrow(chain(&system, 4 * LEAST_CHAIN_WORK, counter).await);
    if attempt.is_err() {
        attempt = narrow(integral(&system, counter).await);
    }
    for work in [CHAIN_WORK].into_iter().chain(is_demanded.then_some(DEMANDED_CHAIN_WORK)) {
        if attempt.is_err() {
            attempt = narrow(chain(&system, work, counter).await);
        }
    }
    match attempt {
        Ok((None, ..)) => Err(infinite_mean_time()),
        Ok((Some(time), solver, size)) => {
            let mut result = ModuleResult::of_top(&*system.model, solver);
            result.size = Some(size);
            result.show(time.into());
            Ok(Outcome {
                plan: Plan::Exact(None, time),
                findings: Findings::default(),
                modules: vec![result],
            })
        }
        Err(reason) => {
            instead(system, options, progress, Note::NotSolved { reason }, Findings::default()).await
        }
    }
}

async fn chain(System { model, .. }: &System, work: Work, counter: &mut WorkCounter) -> Attempt {
    let solved = markov::mean_time(&**model, &Calendar::of(&**model), Budget::new(work, 0.0), counter).await;
    solved.map(|(time, states)| (time, Solver::MarkovChain, states)).map_err(|it| it.reason(&**model))
}

async fn integral(System { model, .. }: &System, counter: &mut WorkCounter) -> Attempt {
    let (outline, dynamics) = model.outline().zip(model.dynamics()).ok_or("automata have no modules")?;
    let decomposition = Decomposition::of(model, Query::within(1.0), counter).await;
    let mut survival = Survival::new(decomposition, 4 * LEAST_CHAIN_WORK, counter).await;
    let size = survival.combination.diagram.size();
    if !surely_fails(outline, &dynamics) {
        match Enclosure::from(survival.ever(counter).await?.negated()) {
            never if never.lower > 0.0 => return Ok((None, Solver::Integral, size)),
            never if never.upper > NEVER => return Err("it may never fail".into()),
            _ => {}
        }
    }
    let times = || model.timers().iter().map(|timer| timer.law.mean()).filter(|time| time.is_normal());
    let scales = (times().reduce(f64::min).unwrap_or(1.0), times().sum());
    let time = survival.integral(scales, counter.spent() + SURVIVAL_WORK, counter).await?;
    Ok((Some(time), Solver::Integral, size))
}

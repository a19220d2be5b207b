//! Set-up of Fixed Effort and RESTART.

use super::fixed_effort::pool_capacity;
use super::tuning::{BATCH_WORK, FEWEST_LEVELS_TO_LEARN, PASS_RATE, PILOT_WORK};
use super::{FunctionBuilder, Levels, Splitter, Splitting, Start, ThresholdPilot, allocation};
use crate::dist::{Purpose, Streams};
use crate::estimate::branching::setup::Branching;
use crate::estimate::branching::tuning::SHORT_PILOT;
use crate::estimate::setup::{Prepared, Setup};
use crate::estimate::tuning::FIRST_HITS;
use crate::estimate::{Estimator, Findings, Method, Scheme, Thresholds, Warning};
use crate::importance::Function;
use crate::query::{Measure, Query};
use crate::sim::{RunError, Simulator, System};

impl From<Splitting> for Method {
    fn from(method: Splitting) -> Method {
        if method == Splitting::Restart { Method::Restart } else { Method::FixedEffort }
    }
}

pub async fn set_up(setup: &mut Setup) -> Prepared {
    let Some(builder) = setup.if_reachable().await else { return Ok(None) };
    let (mut estimator, findings) = candidate(setup, builder).await?;
    setup.findings.append(findings);
    // Where Monte Carlo meets the target often, so does splitting, by every way that matters.
    if setup.first_runs.sample.nonzero < FIRST_HITS {
        estimator.safeguards.at_least = Branching::new(setup).await.at_least(SHORT_PILOT).await?;
    }
    Ok(Some(estimator))
}

/// An estimator that is not yet checked against branching.
pub async fn candidate(setup: &Setup, builder: FunctionBuilder) -> Result<(Estimator, Findings), RunError> {
    let (resample, mut findings) = (setup.options.resample.unwrap_or(true), Findings::default());
    let importance = builder.build(resample, &mut findings).await?;
    let method = match setup.options.method {
        Method::Restart => Splitting::Restart,
        // Under `at`, runs reach the target too early and leave it again. RESTART splits them anew.
        Method::Auto if setup.system.query.measure != Measure::Reachability => Splitting::Restart,
        _ => Splitting::FixedEffort,
    };
    let levels = levels(setup, &importance.function, method, resample, &mut findings.warnings).await?;
    let mut splitter = Splitter { method, importance, levels, resample, allocations: Vec::new() };
    let is_fitted = setup.options.effort.is_none() && setup.options.thresholds != Thresholds::Smc;
    if method == Splitting::FixedEffort
        && is_fitted
        && splitter.levels.efforts.len() >= FEWEST_LEVELS_TO_LEARN
    {
        setup.progress.announce("Learning which states to split", 0.85);
        allocation::learn(&setup.system, &mut splitter, setup.options.seed).await?;
    }
    let work_per_run = setup.first_runs.work_per_run / 4.0 * f64::from(splitter.levels.efforts[0]);
    Ok((Estimator::new(setup.system.clone(), Scheme::Splitting(splitter), work_per_run), findings))
}

async fn levels(
    Setup { system, options, progress, first_runs, .. }: &Setup,
    importance: &Function,
    method: Splitting,
    resample: bool,
    warnings: &mut Vec<Warning>,
) -> Result<Levels, RunError> {
    let is_smc = options.thresholds == Thresholds::Smc;
    let effort = options.effort.or(is_smc.then(|| method.usual_effort()));
    let streams = Streams::new(options.seed, Purpose::Thresholds);
    let capacity = pool_capacity(Simulator::new(system, streams.get(0)).state_bytes());
    if method == Splitting::FixedEffort && effort.is_some_and(|effort| effort as usize > capacity) {
        warnings.push(Warning::StatesSampled { capacity });
    }
    if let (Thresholds::List(list), Some(effort)) = (&options.thresholds, effort) {
        return Ok(Levels::uniform(method, list.clone(), effort));
    }

    progress.announce("Placing thresholds", 0.7);
    let start = if is_smc && importance.sees_drawn_values() { Start::Lowest } else { Start::Any };
    // Thresholds for a ratio are those for reaching the target within a batch, or the start of a long one.
    let horizon = system.horizon * (BATCH_WORK / first_runs.work_per_run).min(1.0);
    let part = System { query: Query::within(horizon / system.ticks), horizon, ..system.clone() };
    let system = if system.query.is_ratio() { &part } else { system };
    let pilot = ThresholdPilot::climb(system, importance, resample, start, streams, PILOT_WORK).await?;
    if pilot.estimate.is_none() {
        warnings.push(Warning::NoPilotHit(method.into()));
    }
    let thresholds = match (&options.thresholds, method, effort) {
        (Thresholds::List(list), ..) => list.clone(),
        (_, Splitting::Restart, Some(factor)) => {
            pilot.thresholds(1.0 / f64::from(factor), importance.ceiling())
        }
        _ => pilot.thresholds(PASS_RATE, importance.ceiling()),
    };
    Ok(match effort {
        Some(effort) => Levels::uniform(method, thresholds, effort),
        None => Levels::fitted(method, thresholds, &pilot),
    })
}

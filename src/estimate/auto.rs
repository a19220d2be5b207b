//! The choice of an estimator for a whole model.

use super::branching::setup::Branching;
use super::branching::tuning::{FULL_PILOT, SHORT_PILOT};
use super::branching::{self, Pilot};
use super::guided::setup::Candidate;
use super::pilot::PilotRuns;
use super::setup::{Prepared, Setup};
use super::tuning::{EASY, FEWEST_HITS, GAIN, GRAPH_LIMITS, QUICK, SLOW, SPLITTING_PILOT, TABLE_GAIN};
use super::{
    Estimator, Findings, FunctionBuilder, Method, Note, Options, Progress, batch, crude, guided, splitting,
};
use crate::query::Measure;
use crate::sim::{RunError, System};
use crate::stats::CHECK_CONFIDENCE;
use crate::work::Work;

/// The estimator that `options` name, or else the best; none if the target is proved out of reach.
pub async fn set_up(
    system: System,
    options: Options,
    progress: Progress,
) -> Result<(Option<Estimator>, Findings), RunError> {
    if !system.query.is_ratio() {
        return by_method(Setup::new(system, options, progress).await?).await;
    }
    progress.announce("Planning batches", 0.0);
    let (measure, mut findings) = (system.query.measure, Findings::default());
    let Some(batches) = batch::plan(&system, options.seed, &mut findings).await? else {
        return Ok((None, findings));
    };
    let options = if batches.are_whole_lives() { options.for_monte_carlo() } else { options };
    let mut setup = Setup::new(batches.system.clone(), options, progress).await?;
    (setup.findings, setup.longest_outage) = (findings, batches.longest_outage);
    match by_method(setup).await? {
        (None, _) if measure == Measure::MeanTime => Err(batch::infinite_mean_time()),
        (mut estimator, findings) => {
            estimator.iter_mut().for_each(|it| batches.safeguard(&mut it.safeguards));
            Ok((estimator, findings))
        }
    }
}

async fn by_method(mut setup: Setup) -> Result<(Option<Estimator>, Findings), RunError> {
    let (hits, runs) = (setup.first_runs.sample.nonzero, setup.first_runs.sample.runs);
    let estimator = match setup.options.method {
        Method::Auto if setup.options.concerns_splitting() => {
            setup.findings.notes.push(Note::SplittingAsked);
            splitting::setup::set_up(&mut setup).await
        }
        Method::Auto if hits >= FEWEST_HITS && setup.crude_work() < EASY => {
            setup.findings.notes.push(Note::NotRare { hits, runs });
            crude::set_up(&mut setup).await
        }
        Method::Auto | Method::Exact => choose(&mut setup).await,
        Method::Crude => crude::set_up(&mut setup).await,
        Method::Guided => guided::setup::set_up(&mut setup).await,
        Method::FixedEffort | Method::Restart => splitting::setup::set_up(&mut setup).await,
        Method::Branching => branching::setup::set_up(&mut setup).await,
    };
    Ok((estimator?, setup.findings))
}

/// Forced branching, unless Monte Carlo is cheaper, or another estimator is both safe and far cheaper.
async fn choose(setup: &mut Setup) -> Prepared {
    let has_one_way = setup.system.model.has_one_way();
    let branching = Branching::new(setup).await;
    let has_heavy_tail = setup.system.model.timers().iter().any(|timer| timer.law.has_heavy_tail());
    let may_guide = has_one_way && !setup.system.query.is_ratio();
    let is_brief = may_guide && !has_heavy_tail;
    let mut pilot = branching.pilot(if is_brief { branching.first_look() } else { FULL_PILOT }).await?;

    let PilotRuns { sample, work_per_run } = setup.first_runs;
    let crude_work = work_per_run / TABLE_GAIN * setup.crude_runs(0.95, 0.05);
    if sample.nonzero >= FEWEST_HITS && crude_work <= pilot.work_needed() {
        setup.findings.notes.push(Note::FasterThanBranching(Method::Crude));
        return crude::set_up(setup).await;
    }
    if may_guide && pilot.work_needed() > if has_heavy_tail { SLOW } else { QUICK } {
        setup.explore(GRAPH_LIMITS).await;
        if pilot.sample.nonzero == 0 && setup.if_reachable().await.is_none() {
            return Ok(None);
        }
        if let Some(estimator) = try_guided(setup, &branching, &pilot).await? {
            return Ok(Some(estimator));
        }
    }
    if is_brief {
        pilot = branching.pilot(FULL_PILOT).await?;
    }
    if has_one_way
        && pilot.work_needed() > SLOW
        && let Some(estimator) = try_splitting(setup, &branching, &pilot).await?
    {
        return Ok(Some(estimator));
    }
    branching.finish(setup, pilot).await
}

async fn try_splitting(
    setup: &mut Setup,
    branching: &Branching,
    rival: &Pilot,
) -> Result<Option<Estimator>, RunError> {
    setup.explore(GRAPH_LIMITS).await;
    let mut builder = FunctionBuilder::new(&setup.system, &setup.options, &setup.progress);
    if builder.rule_out_target().await {
        return Ok(None);
    }
    let (mut estimator, findings) = splitting::setup::candidate(setup, builder).await?;
    let pilot = PilotRuns::of(&estimator, setup.options.seed, SPLITTING_PILOT).await?;
    if pilot.interval().is_none() || GAIN * pilot.work_needed() >= rival.work_needed() {
        return Ok(None);
    }
    estimator.safeguards.at_least = branching.at_least(SHORT_PILOT).await?;
    setup.findings.notes.push(Note::FasterThanBranching(estimator.choice().method));
    setup.findings.append(findings);
    Ok(Some(estimator))
}

async fn try_guided(
    setup: &mut Setup,
    branching: &Branching,
    rival: &Pilot,
) -> Result<Option<Estimator>, RunError> {
    let Candidate { mut estimator, pilot, findings } = Candidate::best(setup).await?;
    let Some(interval) = pilot.interval().filter(|_| GAIN * pilot.work_needed() < rival.work_needed()) else {
        return Ok(None);
    };
    // The check may cost about what guided sampling takes for ±5%.
    let budget = (pilot.work_needed() as Work).clamp(branching.first_look(), SHORT_PILOT);
    estimator.safeguards.at_least = branching.interval(rival, budget).await?.map(|it| it.lower);
    if estimator.safeguards.confirm(interval, CHECK_CONFIDENCE).is_err() {
        setup.findings.notes.push(Note::GuidedFoundLess);
        return Ok(None);
    }
    setup.findings.notes.push(Note::FasterThanBranching(Method::Guided));
    setup.findings.append(findings);
    Ok(Some(estimator))
}

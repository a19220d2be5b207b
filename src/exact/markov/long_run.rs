//! A chain's long-run share of down time, its failure frequency and its mean time to failure.
//!
//! The states left out of a chain may hold a run for any time, so these need all of them.

use super::chain::{Chain, FAILED, Label, Matrix, ROUNDING, sum};
use super::distribution::{Distribution, Error, by_label};
use super::explore::Explorer;
use super::limit::RewardChain;
use super::periodic::{Period, Sight};
use super::steps::Steps;
use super::{Allowance, Budget, Obstacle, transient};
use crate::exact::{Answer, Bracket, Calendar, Enclosure, Solver};
use crate::model::Model;
use crate::query::{Measure, Query};
use crate::work::WorkCounter;

/// Underflow may have lost so much of a rate or a share.
const UNDERFLOW: f64 = 1e-272;

/// The chance of being down and the frequency of going down: at each node of `calendar` if the chain
/// has jumps, and otherwise once.
pub async fn long_run(
    model: &dyn Model,
    query: Query,
    calendar: &Calendar,
    budget: Budget,
    counter: &mut WorkCounter,
) -> Result<Answer, Obstacle> {
    let (chain, allowance) = explore(model, query, calendar, budget, counter).await?;
    let (brackets, frequencies) = match chain.jumps.is_empty() {
        true => steady(&chain, allowance, counter).await,
        false
            if query.measure == Measure::Frequency && model.outline().is_some() && fails_on_dates(&chain) =>
        {
            return Err(Obstacle::FailsOnDates);
        }
        false => periodic(&chain, calendar, allowance, counter).await,
    }
    .ok_or(Obstacle::TooLarge)?;
    Ok(Answer { frequencies, states: Some(chain.explored()), ..Answer::new(Solver::MarkovChain, brackets) })
}

/// The share of the time between a query's two ends that is spent in the target.
pub async fn stretch(
    model: &dyn Model,
    query: Query,
    budget: Budget,
    counter: &mut WorkCounter,
) -> Result<Answer, Obstacle> {
    let calendar = Calendar::stretch(model, query.bound - query.from);
    let (chain, allowance) = explore(model, query, &calendar, budget, counter).await?;
    let (mut down, mut up) = (Vec::new(), Vec::new());
    for node in calendar.pieces.iter().flat_map(|piece| &piece.nodes) {
        let found = transient::solve(&chain, query.from + node, 1, allowance, counter).await;
        let bracket = found.filter(|_| allowance.left(counter) > 0).ok_or(Obstacle::TooLarge)?[0];
        down.push(bracket.into());
        up.push(bracket.negated().into());
    }
    let brackets = vec![Bracket::of(calendar.average(&down), calendar.average(&up))];
    Ok(Answer { states: Some(chain.explored()), ..Answer::new(Solver::MarkovChain, brackets) })
}

/// The mean time until the target, none if that is infinite; and the number of states.
///
/// It is the time for each failure, in the long run, of a chain that starts anew whenever it fails.
pub async fn mean_time(
    model: &dyn Model,
    calendar: &Calendar,
    budget: Budget,
    counter: &mut WorkCounter,
) -> Result<(Option<Enclosure>, usize), Obstacle> {
    let query = Query::long_run(Measure::MeanTime);
    let (chain, allowance) = explore(model, query, calendar, budget, counter).await?;
    let (mut times, mut entry_error) = (vec![1.0; chain.len()], chain.entry_error + chain.initial_error);
    let (mut steps, mut lost) = (None, 0.0);
    if !chain.jumps.is_empty() {
        let period =
            Period::new(&chain, calendar, true, allowance, counter).await.ok_or(Obstacle::TooLarge)?;
        let mut up = Vec::new();
        let mut quadrature: f64 = 0.0;
        let see = |state: usize, sight: Sight| {
            let Sight::Node(distribution) = sight else { return };
            up.push(Enclosure::point(by_label(&distribution.masses, &chain.labels)[1]));
            if up.len() == calendar.len() {
                let share = calendar.average(&std::mem::take(&mut up));
                (times[state], quadrature) =
                    (share.middle() * calendar.period, quadrature.max(share.precision()));
            }
        };
        let (matrix, error) = period.matrix(true, see, counter).await;
        (steps, lost) = (Some(matrix), error.lost / calendar.period);
        entry_error += error.relative + quadrature;
    }
    let (steps, mut weights) = (steps.as_ref().unwrap_or(&chain.rates), Matrix::new());
    weights.push(&mut (0..).zip(chain.initial.iter().copied()).filter(|it| it.1 > 0.0).collect());
    (1..chain.len())
        .for_each(|from| weights.push(&mut steps.row(from).map(|(to, it)| (to as u32, it)).collect()));
    let reward = |(state, time)| if state == FAILED { [1.0, 0.0] } else { [0.0, time] };
    let rewards = (0..).zip(times).flat_map(reward).collect();
    let restarted =
        RewardChain { weights: &weights, initial: &chain.initial, rewards, width: 2, entry_error };
    let classes = restarted.classes(counter).await;
    if classes.closed.iter().any(|class| class[0] != FAILED as usize) {
        // With jumps, a way to the target may only have been too unlikely to keep.
        let is_sure = chain.jumps.is_empty() || !always_can_fail(&chain, counter).await;
        return if is_sure { Ok((None, chain.explored())) } else { Err(Obstacle::TooLarge) };
    }
    let time = restarted.limit(&classes, allowance, counter).await.ok_or(Obstacle::TooLarge)?[1];
    let time = Some(time).filter(|it| it.upper * (lost + UNDERFLOW) < ROUNDING).ok_or(Obstacle::TooLarge)?;
    Ok((Some(time), chain.explored()))
}

async fn explore(
    model: &dyn Model,
    query: Query,
    calendar: &Calendar,
    Budget { limits, tolerance }: Budget,
    counter: &mut WorkCounter,
) -> Result<(Chain, Allowance), Obstacle> {
    let (end, mut steps) = (counter.spent().saturating_add(limits.work), Steps::new(model, query)?);
    if let Some(other) = steps.periodics.iter().find(|it| !calendar.has(it.period)) {
        return Err(Obstacle::NotMarkovian { timer: other.timer });
    }
    steps.lump(counter);
    let mut explorer = Explorer::new(steps, query.bound, limits.bytes);
    explorer.explore(limits.work / 2, counter).await?;
    if !explorer.is_complete() {
        return Err(Obstacle::TooLarge);
    }
    let chain =
        Some(explorer.chain(counter).await).filter(|it| !it.is_truncated).ok_or(Obstacle::TooLarge)?;
    Ok((chain, Allowance { modest: end, end, bytes: limits.bytes / 2, tolerance }))
}

/// By state: the weight of its steps from up to down.
fn failing(chain: &Chain, steps: &Matrix) -> Vec<f64> {
    let is_down = |state: usize| chain.labels[state] == Label::Down;
    let of = |from| sum(steps.row(from).filter(|it| !is_down(from) && is_down(it.0)).map(|it| it.1));
    (0..chain.len()).map(of).collect()
}

fn fails_on_dates(chain: &Chain) -> bool {
    chain.jumps.iter().any(|jump| failing(chain, &jump.probabilities).iter().any(|&it| it > 0.0))
}

/// Whether every state leads to the target, were jumps to come at any time.
async fn always_can_fail(chain: &Chain, counter: &mut WorkCounter) -> bool {
    let mut weights = Matrix::new();
    for from in 0..chain.len() {
        let all = chain.jumps.iter().map(|jump| &jump.probabilities).chain([&chain.rates]);
        weights.push(&mut all.flat_map(|steps| steps.row(from)).map(|(to, it)| (to as u32, it)).collect());
    }
    let any = RewardChain {
        weights: &weights,
        initial: &chain.initial,
        rewards: Vec::new(),
        width: 0,
        entry_error: 0.0,
    };
    any.classes(counter).await.closed == [[FAILED as usize]]
}

type Values = (Vec<Bracket>, Vec<Enclosure>);

async fn steady(chain: &Chain, allowance: Allowance, counter: &mut WorkCounter) -> Option<Values> {
    let reward =
        |(&label, failing)| [1.0, f64::from(label == Label::Down), f64::from(label == Label::Up), failing];
    let rewards = chain.labels.iter().zip(failing(chain, &chain.rates)).flat_map(reward).collect();
    let entry_error = chain.entry_error + chain.initial_error;
    let rewarded =
        RewardChain { weights: &chain.rates, initial: &chain.initial, rewards, width: 4, entry_error };
    let classes = rewarded.classes(counter).await;
    let limit = rewarded.limit(&classes, allowance, counter).await?;
    // A value is exactly 0 only if no state of a closed class has that reward.
    let [down, up, frequency] = [1, 2, 3].map(|reward| {
        let is_possible =
            classes.closed.iter().flatten().any(|state| rewarded.rewards[4 * state + reward] > 0.0);
        limit[reward].padded(if is_possible { UNDERFLOW } else { 0.0 })
    });
    Some((vec![Bracket::of(down, up)], vec![frequency]))
}

/// The distribution at the start of a period is that of the chain of whole periods.
async fn periodic(
    chain: &Chain,
    calendar: &Calendar,
    allowance: Allowance,
    counter: &mut WorkCounter,
) -> Option<Values> {
    let period = Period::new(chain, calendar, false, allowance, counter).await?;
    let ((weights, error), width) = (period.matrix(false, |_, _| (), counter).await, chain.len() + 1);
    let indicators = |state| (0..width).map(move |reward| f64::from(reward == 0 || reward == state + 1));
    let (rewards, entry_error) =
        ((0..chain.len()).flat_map(indicators).collect(), error.relative + chain.initial_error);
    let rewarded = RewardChain { weights: &weights, initial: &chain.initial, rewards, width, entry_error };
    let shares = rewarded.limit(&rewarded.classes(counter).await, allowance, counter).await?.split_off(1);
    let relative = shares.iter().map(|share| share.precision()).fold(0.0, f64::max);
    // What a period loses adds up for as long as the slowest state holds a run.
    let leaving = |from| sum(weights.row(from).filter(|it| it.0 != from).map(|it| it.1));
    let slowest = (0..chain.len()).map(leaving).filter(|&it| it > 0.0).fold(1.0, f64::min);
    let error = Error { relative, lost: error.lost * chain.len() as f64 / slowest };
    let mut distribution =
        Distribution { masses: shares.iter().map(|share| share.middle()).collect(), error };

    let flow = |distribution: &Distribution, failing: &[f64]| {
        let Error { relative, lost } = distribution.error;
        let flow = sum(distribution.masses.iter().zip(failing).map(|(mass, weight)| mass * weight));
        let most = failing.iter().copied().fold(0.0, f64::max);
        Enclosure::point(flow).widened(2.0 * (relative + chain.entry_error)).padded(lost * most)
    };
    let (mut brackets, mut frequencies, mut on_dates) = (Vec::new(), Vec::new(), Enclosure::default());
    let rates = failing(chain, &chain.rates);
    let see = |sight: Sight| match sight {
        Sight::Node(distribution) => {
            brackets.push(distribution.totals(&chain.labels).bracket());
            frequencies.push(flow(distribution, &rates));
        }
        Sight::Jump(distribution, jump) => {
            on_dates = on_dates + flow(distribution, &failing(chain, &jump.probabilities))
        }
    };
    period.pass(&mut distribution, true, see, counter).await;
    frequencies.iter_mut().for_each(|it| *it = *it + on_dates.scaled(1.0 / calendar.period));
    Some((brackets, frequencies))
}

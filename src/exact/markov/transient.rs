//! The probability of being down at evenly spaced times.

use super::chain::{Chain, Jump, Label, ROUNDING};
use super::distribution::{Distribution, Error, NEGLIGIBLE, Totals};
use super::poisson::Poisson;
use super::schedule::Schedule;
use super::squaring::{Plan, Powers};
use super::uniformisation::Uniformised;
use super::{AIM, Allowance};
use crate::exact::Bracket;
use crate::work::{Work, WorkCounter};

/// The probability that the first attempt may lose in Poisson tails. Less makes every attempt
/// longer, and more makes a second one necessary for more answers.
const FIRST_CUT: f64 = 1e-26;

/// Squaring is chosen outright if it costs less than this many steps, which is about what a decay
/// takes to become geometric. Otherwise stepping gets its chance first.
const SETTLING_STEPS: f64 = 2000.0;

/// None if the allowance does not do.
pub async fn solve(
    chain: &Chain,
    bound: f64,
    points: usize,
    allowance: Allowance,
    counter: &mut WorkCounter,
) -> Option<Vec<Bracket>> {
    if bound == 0.0 {
        return Some(vec![initial(chain).totals(&chain.labels).bracket(); points]);
    }
    let (schedule, uniformised) =
        (Schedule::new(&chain.jumps, bound, points), Uniformised::new(chain, counter).await);
    let tick = uniformised.rate * schedule.tick;
    let solver = Solver { chain, schedule, uniformised, tick };
    let began = counter.spent();
    let mut totals = solver.attempt(FIRST_CUT, allowance, counter).await?;
    let work = counter.spent() - began;
    if totals.iter().any(|it| it.masses[..2].contains(&0.0)) {
        solver.confirm_zeros(&mut totals, counter).await;
    }

    // The tails must be small beside each probability and its complement, or what is unknown of them.
    let least = |it: &Totals| it.masses[0].min(it.masses[1]) + it.masses[2];
    let excess = |it: &Totals| if it.error.lost > 0.0 { it.error.lost / least(it) } else { 0.0 };
    let worst = totals.iter().map(excess).fold(0.0, f64::max);
    let is_tolerable = totals.last().is_some_and(|it| it.bracket().precision() <= allowance.tolerance);
    if worst > AIM / 16.0 && (!is_tolerable || counter.spent() + work <= allowance.modest) {
        let cut = (FIRST_CUT * AIM / 64.0 / worst).max(NEGLIGIBLE);
        let finer = solver.attempt(cut, allowance, counter).await.unwrap_or_default();
        totals
            .iter_mut()
            .zip(finer)
            .filter(|(it, _)| it.error.lost > 0.0)
            .for_each(|(it, finer)| *it = finer);
    }
    Some(totals.into_iter().map(Totals::bracket).collect())
}

fn initial(chain: &Chain) -> Distribution {
    Distribution { masses: chain.initial.clone(), error: Error { relative: chain.initial_error, lost: 0.0 } }
}

struct Solver<'a> {
    chain: &'a Chain,
    schedule: Schedule,
    uniformised: Uniformised<'a>,
    /// The expected steps in one tick.
    tick: f64,
}

impl Solver<'_> {
    /// Solves by the cheaper method, losing about `cut` in all.
    async fn attempt(
        &self,
        cut: f64,
        allowance: Allowance,
        counter: &mut WorkCounter,
    ) -> Option<Vec<Totals>> {
        let Self { chain, schedule, uniformised, tick } = self;
        let (pieces, time) = (schedule.most_pieces(), schedule.end as f64 * tick);
        if time * ROUNDING >= 1.0 {
            return None;
        }
        let cut = (cut / pieces).max(NEGLIGIBLE);
        let jumping =
            pieces * chain.jumps.iter().map(|it| it.probabilities.product_work() as f64).sum::<f64>();
        let stepping = |time: f64| pieces * Poisson::reach(time, cut) * uniformised.step_work();
        let plan = Plan::new(chain.len(), schedule, *tick);
        let squaring = plan.work(uniformised, cut, pieces + (schedule.end / schedule.spacing) as f64);
        let left = allowance.left(counter) as f64 - jumping;
        let settling = stepping((time / pieces).min(SETTLING_STEPS));
        if squaring > stepping(time / pieces).min(left) || plan.bytes() > allowance.bytes as f64 {
            let is_affordable = stepping((time / pieces).min(SETTLING_STEPS / 8.0)) <= left;
            return if is_affordable { self.run(None, cut, allowance, counter).await } else { None };
        }
        if squaring > settling {
            let end = counter.spent() + (squaring / 2.0).min(left - squaring) as Work;
            if let Some(totals) = self.run(None, cut, Allowance { end, ..allowance }, counter).await {
                return Some(totals);
            }
        }
        let powers = Powers::new(uniformised, plan, cut, counter).await;
        self.run(Some(&powers), cut, allowance, counter).await
    }

    async fn run(
        &self,
        powers: Option<&Powers>,
        cut: f64,
        allowance: Allowance,
        counter: &mut WorkCounter,
    ) -> Option<Vec<Totals>> {
        let Self { chain, schedule, uniformised, tick } = self;
        let (mut distribution, mut totals) = (initial(chain), Vec::new());
        // Stretching time by 1 + ε changes the chance of a path by ε for each step, taken or expected.
        distribution.error.relative +=
            schedule.error * (2.0 * schedule.end as f64 * tick + chain.len() as f64);
        let degree = |jump: &Jump| jump.probabilities.in_degrees().into_iter().max().unwrap_or(0);
        let degrees: Vec<u32> = chain.jumps.iter().map(degree).collect();
        for (from, to) in schedule.pieces() {
            if let Some(powers) = powers {
                let mut now = from;
                for instant in schedule.observations(from, to) {
                    powers.advance(uniformised, &mut distribution, instant - now, counter).await;
                    totals.push(distribution.totals(&chain.labels));
                    now = instant;
                }
                powers.advance(uniformised, &mut distribution, to - now, counter).await;
            } else {
                let since = |instant: u64| (instant - from) as f64 * tick;
                let observed: Vec<f64> = schedule.observations(from, to).map(since).collect();
                let times = (since(to), &observed[..]);
                uniformised.advance(&mut distribution, times, (cut, allowance), &mut totals, counter).await?;
            }
            for jump in schedule.jumps(to) {
                let masses = std::mem::replace(&mut distribution.masses, vec![0.0; chain.len()]);
                chain.jumps[jump]
                    .probabilities
                    .add_product(1.0, &masses, &mut distribution.masses, counter)
                    .await;
                let relative = f64::from(degrees[jump] + 1) * ROUNDING + chain.entry_error;
                distribution.error = distribution.error + Error { relative, lost: NEGLIGIBLE };
            }
            if schedule.is_observed(to) {
                totals.push(distribution.totals(&chain.labels));
            }
            counter.tick(50 + 10 * chain.jumps.len() as Work).await;
            if to < schedule.end && allowance.left(counter) == 0 {
                return None;
            }
        }
        Some(totals)
    }

    /// Where all states that are possible have one label, nothing lost can have another.
    async fn confirm_zeros(&self, totals: &mut [Totals], counter: &mut WorkCounter) {
        let Self { chain, schedule, .. } = self;
        let mut possible: Vec<usize> = (0..chain.len()).filter(|&state| chain.initial[state] > 0.0).collect();
        let mut totals = totals.iter_mut();
        let mut observe = |possible: &[usize], count: usize| {
            let are_all = |label| possible.iter().all(|&state| chain.labels[state] == label);
            let is_certain = are_all(Label::Up) || are_all(Label::Down);
            totals.by_ref().take(count).filter(|_| is_certain).for_each(|it| it.error.lost = 0.0);
        };
        for (from, to) in schedule.pieces() {
            possible = chain.rates.closure(possible, counter).await;
            observe(&possible, schedule.observations(from, to).count());
            for jump in schedule.jumps(to) {
                possible = chain.jumps[jump].probabilities.image(&possible, counter).await;
            }
            observe(&possible, schedule.is_observed(to).into());
        }
    }
}

//! When an unrepaired module goes down, whatever the distributions of its events.
//!
//! A single event has a closed form. Anything else is built from the bottom up as a [`Measure`]: atoms,
//! and a density that is a polynomial on each of a number of panels. Gates multiply densities by
//! probabilities, and spares convolve them. Nothing is subtracted, so small values keep their precision.

mod convolution;
mod event;
mod gates;
mod measure;
mod polynomial;
mod refine;
mod tabulate;
#[cfg(test)]
mod tests;
mod time;

pub(super) use convolution::{convolve, straddling};
pub(super) use event::Event;
use measure::Measure;
pub(super) use refine::Refinement;
use refine::is_precise;
pub(super) use tabulate::Tabulator;
pub(super) use time::Horizon;
use time::Time;

use super::{Bdd, Bracket, Probability};
use crate::decompose::Lifetime;
use crate::dist::{Law, snapped};
use crate::graph::Limits;
use crate::work::{Work, WorkCounter};

/// The work of [`Event::down_by`].
const CLOSED_FORM_WORK: Work = 200;

/// The memory of a node of a diagram, with what evaluating it takes.
const NODE_BYTES: usize = 48;

/// A lifetime whose parts are already worked out, with its diagram if it is static.
type Step<'a> = (&'a Lifetime, Option<Bdd>);

/// The chance of being down by each of `points` evenly spaced times, the last of which is `bound`.
/// At the `limits` the brackets are wider, or there are none.
pub async fn solve(
    lifetime: &Lifetime,
    bound: f64,
    points: usize,
    limits: Limits,
    counter: &mut WorkCounter,
) -> Option<Vec<Bracket>> {
    let times = |end: f64| {
        (1..=points).map(move |point| if point == points { end } else { end * point as f64 / points as f64 })
    };
    if let Lifetime::Event { law, born_broken, prone } = *lifetime {
        counter.tick(CLOSED_FORM_WORK * points as Work).await;
        return Some(times(bound).map(|time| event(law, born_broken, prone).down_by(time)).collect());
    }
    let deadline = counter.spent().saturating_add(limits.work);
    let left =
        |bytes, counter: &WorkCounter| Limits { work: deadline.saturating_sub(counter.spent()), bytes };
    let (mut steps, mut bytes) = (Vec::new(), limits.bytes);
    for lifetime in lifetime.bottom_up() {
        let mut diagram = None;
        if let Lifetime::Static { circuit, parts } = lifetime {
            let leaves = vec![Probability::new(0.5); parts.len()];
            let bdd = Bdd::build(circuit, &leaves, 0.0, left(bytes, counter), counter).await;
            bytes = bytes.checked_sub(bdd.size() * NODE_BYTES).filter(|_| bdd.is_complete())?;
            diagram = Some(bdd);
        }
        steps.push((lifetime, diagram));
    }
    let horizon = Horizon::new(bound);
    let times: Vec<_> = times(horizon.end.rounded()).map(|ticks| Time::new(snapped(ticks))).collect();

    // The early points of a curve can be far smaller than the last, and far dearer. They get what
    // work is left, so that asking for them does not change the last.
    let last = points.checked_sub(1)?;
    let mut brackets = refine(&steps, horizon, &times, last, left(bytes, counter), counter).await?;
    if !brackets[..last].iter().all(is_precise) {
        let finer = refine(&steps, horizon, &times[..last], 0, left(bytes, counter), counter).await;
        for (bracket, finer) in brackets.iter_mut().zip(finer.into_iter().flatten()) {
            if finer.upper.value - finer.lower.value < bracket.upper.value - bracket.lower.value {
                *bracket = finer;
            }
        }
    }
    if brackets[last].upper.value == 0.0 {
        // Underflow must not pass for a proof of 0. Events that are spread evenly have none.
        let mut tabulator = Refinement::new(0, left(bytes, counter), counter).next_pass(horizon, counter)?;
        if tabulate(&steps, &mut tabulator, |event| event.spread(bound)).await?.total.value > 0.0 {
            brackets.fill(Bracket::UNDERFLOW);
        }
    }
    Some(brackets)
}

pub(super) fn event(law: Law, born_broken: f64, prone: f64) -> Event {
    Event { law, born_broken: Probability::new(born_broken), prone: Probability::new(prone) }
}

/// Brackets at all `times`, refined for those from `first_target` on.
async fn refine(
    steps: &[Step<'_>],
    horizon: Horizon,
    times: &[Time],
    first_target: usize,
    limits: Limits,
    counter: &mut WorkCounter,
) -> Option<Vec<Bracket>> {
    let mut refinement = Refinement::new(first_target, limits, counter);
    while let Some(mut tabulator) = refinement.next_pass(horizon, counter) {
        let measure = tabulate(steps, &mut tabulator, |event| event).await;
        refinement.record(measure.map(|measure| times.iter().map(|&time| measure.by(time)).collect()));
    }
    refinement.brackets
}

/// One pass over `steps`, which are in the order of [`Lifetime::bottom_up`], with each event as `change` has it.
async fn tabulate(
    steps: &[Step<'_>],
    tabulator: &mut Tabulator<'_>,
    change: impl Fn(Event) -> Event,
) -> Option<Measure> {
    let mut stack: Vec<Measure> = Vec::new();
    for (lifetime, diagram) in steps {
        let measure = match **lifetime {
            Lifetime::Event { law, born_broken, prone } => {
                change(event(law, born_broken, prone)).tabulate(tabulator).await?
            }
            Lifetime::Static { ref parts, .. } => {
                let parts = stack.split_off(stack.len() - parts.len());
                gates::monotone(diagram.as_ref()?, &parts, tabulator).await?
            }
            Lifetime::Pand { exclusive, .. } => {
                let (right, left) = (stack.pop()?, stack.pop()?);
                let is_down = if exclusive { Measure::before } else { Measure::by };
                gates::priority(&right, &left, is_down, tabulator).await?
            }
            Lifetime::Por { exclusive, .. } => {
                let (rival, first) = (stack.pop()?, stack.pop()?);
                let is_down = if exclusive { Measure::by } else { Measure::before };
                gates::priority(&first, &rival, |rival, time| is_down(rival, time).negated(), tabulator)
                    .await?
            }
            Lifetime::Sum(ref parts) => {
                let mut parts = stack.split_off(stack.len() - parts.len()).into_iter();
                let mut sum = match parts.next() {
                    Some(primary) => primary,
                    None => Event::plain(Law::Dirac { at: 0.0 }).tabulate(tabulator).await?,
                };
                for spare in parts {
                    sum = convolve(&sum, &spare, tabulator).await?;
                }
                sum
            }
        };
        stack.push(measure);
    }
    stack.pop()
}

//! The unavailability of an event with a crew of its own: an alternating renewal process.
//!
//! The event is down at T if it fails at some time s and the repair outlasts T − s. The expected
//! failures W solve the renewal equation W = W₁ + W ∗ C, where W₁ is the first failure and C is a
//! life plus a repair. The solution W₁ ∗ (1 + C) ∗ (1 + C²) ∗ (1 + C⁴) ∗ … has no negative term, and
//! covers n cycles with log₂ n factors.

use libm::floor;

use super::integral::{Event, Horizon, Refinement, Tabulator, convolve, straddling};
use super::{Bracket, Probability};
use crate::dist::{Law, snapped};
use crate::graph::Limits;
use crate::pace::Pace;

/// The relative rounding error of a closed form, allowing for exponents as large as 700.
const ROUNDING: f64 = 1e-12;

/// More cycles than this cannot be counted in a float.
const MOST_CYCLES: f64 = 1e14;

/// The chance of being down at time `at`, after all steps up to and including it. At the `limits`
/// the bracket is wider, or there is none.
pub async fn unavailability(
    life: Law,
    repair: Law,
    born_broken: f64,
    at: f64,
    limits: Limits,
    pace: &mut Pace,
) -> Option<Bracket> {
    let born_broken = Probability::new(born_broken);
    let down = match (life, repair) {
        _ if repair.never_fires() => return Some(Event { born_broken, ..Event::plain(life) }.down_by(at)),
        (Law::Exponential { rate: failure }, Law::Exponential { rate: repair }) => {
            let rate = failure + repair;
            let long_run = Probability { value: failure / rate, complement: repair / rate };
            Probability::from_hazard(rate * at).select(long_run, born_broken)
        }
        (Law::Dirac { at: life }, Law::Dirac { at: repair }) => periodic(life, repair, born_broken, at)?,
        _ => {
            let mut refinement = Refinement::new(limits, pace);
            while let Some(resolution) = refinement.resolution() {
                let mut tabulator =
                    Tabulator::new(Horizon::new(at), resolution, refinement.limits(pace), pace);
                let Some(down) = renew(life, repair, born_broken, &mut tabulator).await else { break };
                refinement.record(resolution, vec![down], pace);
            }
            return refinement.brackets()?.pop();
        }
    };
    Some(Bracket::point(down).widened(ROUNDING))
}

/// With a fixed life and a fixed repair. None if they take no time.
fn periodic(life: f64, repair: f64, born_broken: Probability, at: f64) -> Option<Probability> {
    let cycle = life + repair;
    let cycles = |time: f64| floor(snapped(time / cycle));
    // Whether, in cycles that end with a stretch of length `last`, that stretch is under way.
    let is_in = |last: f64| Probability::new(f64::from(cycles(at + last) > cycles(at)));
    (at < MOST_CYCLES * cycle).then(|| born_broken.select(is_in(life).negated(), is_in(repair)))
}

async fn renew(
    life: Law,
    repair: Law,
    born_broken: Probability,
    tabulator: &mut Tabulator<'_>,
) -> Option<Probability> {
    let lasting = Event::plain(life).tabulate(tabulator).await?;
    let mending = Event::plain(repair).tabulate(tabulator).await?;
    let first_start = Event { born_broken: born_broken.negated(), ..Event::plain(repair) };
    let mut failures = if born_broken.value > 0.0 {
        convolve(&first_start.tabulate(tabulator).await?, &lasting, tabulator).await?
    } else {
        lasting.clone()
    };
    let mut cycles = convolve(&lasting, &mending, tabulator).await?;
    // What is left out needs that many cycles to end in time, and is no likelier than that.
    let negligible = tabulator.resolution.negligible;
    while cycles.total.value > negligible {
        failures = convolve(&failures, &cycles.clone().with_atom_at_zero(1.0), tabulator).await?;
        if cycles.total.value * cycles.total.value <= negligible {
            break;
        }
        cycles = convolve(&cycles, &cycles, tabulator).await?;
    }
    let down = straddling(&failures.with_atom_at_zero(born_broken.value), &mending, tabulator).await?;
    Some(Probability::new(down.min(1.0)))
}

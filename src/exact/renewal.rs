//! The unavailability of an event with a crew of its own: an alternating renewal process.
//!
//! The event is down at T if it fails at some time s and the repair outlasts T − s. The expected
//! failures W solve the renewal equation W = W₁ + W ∗ C, where W₁ is the first failure and C is a
//! life plus a repair. The solution W₁ ∗ (1 + C + C² + …) has no negative term. Written as
//! W₁ ∗ (1 + C) ∗ (1 + C²) ∗ (1 + C⁴) ∗ …, it covers n cycles with log₂ n factors.

use libm::floor;

use super::integral::{Event, Horizon, Refinement, Tabulator, convolve, straddling};
use super::{Bracket, Probability};
use crate::dist::{Law, snapped};
use crate::graph::Limits;
use crate::work::WorkCounter;

/// The relative rounding error of a closed form, allowing for exponents as large as 700.
const ROUNDING: f64 = 1e-12;

/// The series gives only the chance of being down. Near 1, its complement has this absolute error.
const SUM_ERROR: f64 = 1e-9;

/// After more cycles, rounding errors could be taken for a tie with the end of one.
const MOST_CYCLES: f64 = 1e9;

/// Cycles are doubled while they end in time with a greater chance. Doubling takes fewer steps, and
/// single terms are smoother, so that each step is cheaper.
const DOUBLING_ABOVE: f64 = 0.5;

/// The chance of being down at time `at`, after all steps up to and including it. At the `limits`
/// the bracket is wider, or there is none.
pub async fn unavailability(
    life: Law,
    repair: Law,
    born_broken: f64,
    at: f64,
    limits: Limits,
    counter: &mut WorkCounter,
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
            let mut refinement = Refinement::new(0, limits, counter);
            while let Some(mut tabulator) = refinement.next_pass(Horizon::new(at), counter) {
                let down = renew(life, repair, born_broken, &mut tabulator).await;
                refinement.record(down.map(|down| vec![down]));
            }
            let Bracket { lower, upper } = refinement.brackets?.pop()?;
            let scaled = |bound: Probability, factor: f64| Probability::new((bound.value * factor).min(1.0));
            return Some(Bracket {
                lower: scaled(lower, 1.0 - SUM_ERROR),
                upper: scaled(upper, 1.0 + SUM_ERROR),
            });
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
    let repairing = Event::plain(repair).tabulate(tabulator).await?;
    let first_start = Event { born_broken: born_broken.negated(), ..Event::plain(repair) };
    let mut failures = if born_broken.value > 0.0 {
        convolve(&first_start.tabulate(tabulator).await?, &lasting, tabulator).await?
    } else {
        lasting.clone()
    };
    let mut cycles = convolve(&lasting, &repairing, tabulator).await?;
    while cycles.total.value > DOUBLING_ABOVE {
        failures = convolve(&failures, &cycles.clone().with_atom_at_zero(1.0), tabulator).await?;
        cycles = convolve(&cycles, &cycles, tabulator).await?;
    }
    let mut down = born_broken.value * repairing.total.complement;
    loop {
        down += straddling(&failures, &repairing, tabulator).await?;
        // The next term is at most this, and each later one is smaller by a constant factor.
        if failures.total.value * cycles.total.value <= tabulator.resolution.negligible {
            return Some(Probability::new(down.min(1.0)));
        }
        failures = convolve(&failures, &cycles, tabulator).await?;
    }
}

#[cfg(test)]
mod tests {
    use libm::{exp, lgamma, log};

    use super::*;
    use crate::dist::{Purpose, Streams, unit};
    use crate::exact::module::INTEGRAL_LIMITS as LIMITS;
    use crate::work::finish;

    fn solve(life: Law, repair: Law, born_broken: f64, at: f64) -> Option<Bracket> {
        finish(unavailability(life, repair, born_broken, at, LIMITS, &mut WorkCounter::default()))
    }

    #[track_caller]
    fn assert_holds(bracket: Option<Bracket>, expected: f64) {
        let bracket = bracket.unwrap();
        assert!(
            bracket.lower.value <= expected && expected <= bracket.upper.value,
            "{expected}: {bracket:?}"
        );
        assert!(bracket.precision() < 1.1e-7, "{bracket:?}");
    }

    /// A repair that comes at once with chance 1/2 is one of a truncated law, after half as many failures.
    #[test]
    fn a_clamped_repair_thins_the_failures() {
        let (repair, life) = (Law::Normal { mean: 0.0, sd: 2.0 }, |rate| Law::Exponential { rate });
        let clamped = solve(life(0.02), repair.clamped(), 0.0, 10.0).unwrap();
        let thinned = solve(life(0.01), repair, 0.0, 10.0).unwrap();
        assert!(clamped.precision() < 1e-6, "{clamped:?}");
        assert!((clamped.lower.value / thinned.lower.value - 1.0).abs() < 2e-6, "{clamped:?} {thinned:?}");
    }

    #[test]
    fn the_series_agrees_with_the_closed_form_for_exponential_times() {
        for (failure, repair, born_broken) in [(1e-40, 0.1, 0.0), (0.01, 2.0, 0.0), (0.3, 0.02, 0.4)] {
            let exponential = |rate| Law::Exponential { rate };
            let closed = solve(exponential(failure), exponential(repair), born_broken, 50.0).unwrap();
            let life = Law::Weibull { shape: 1.0, scale: 1.0 / failure };
            assert_holds(solve(life, exponential(repair), born_broken, 50.0), closed.middle().value);
        }
    }

    /// With Erlang times of one rate, the number of phases that have passed is Poisson.
    #[test]
    fn erlang_times_count_phases() {
        let mut rng = Streams::new(1, Purpose::Estimate).get(0);
        for _ in 0..10 {
            let (life, repair) = (1 + (8.0 * unit(&mut rng)) as u32, 1 + (3.0 * unit(&mut rng)) as u32);
            let at = exp(8.0 * unit(&mut rng) - 5.0);
            let poisson = |n: f64| exp(n * log(at) - at - lgamma(n + 1.0));
            let down = (0..200).filter(|n| n % (life + repair) >= life).map(f64::from).map(poisson).sum();
            let erlang = |phases| Law::Gamma { shape: f64::from(phases), scale: 1.0 };
            assert_holds(solve(erlang(life), erlang(repair), 0.0, at), down);
        }
    }

    #[test]
    fn a_mission_of_many_lifetimes_ends_at_the_long_run_value() {
        let down = solve(Law::Exponential { rate: 0.1 }, Law::Dirac { at: 2.0 }, 0.0, 87_600.0);
        assert_holds(down, 2.0 / 12.0);
    }

    #[test]
    fn fixed_times_include_the_step_at_the_bound() {
        let (life, repair) = (Law::Dirac { at: 0.1 }, Law::Dirac { at: 0.2 });
        for (at, down) in [(0.0, 0.0), (0.1, 1.0), (0.29, 1.0), (0.3, 0.0), (0.7, 1.0), (3e5, 0.0)] {
            assert_holds(solve(life, repair, 0.0, at), down);
        }
        assert_holds(solve(life, repair, 0.25, 0.2), 0.75);
        assert_holds(solve(life, Law::Uniform { low: 1.0, high: 2.0 }, 0.0, 0.1), 1.0);
        assert_holds(solve(life, Law::Uniform { low: 1.0, high: 2.0 }, 0.0, 0.09), 0.0);
        assert_eq!(solve(Law::Dirac { at: 0.0 }, Law::Dirac { at: 0.0 }, 0.0, 1.0), None);
    }
}

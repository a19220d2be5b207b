//! Comparisons with closed forms.

use libm::{erfc, exp, expm1, sqrt};

use super::*;
use crate::decompose::{Circuit, Gate};
use crate::dist::{Purpose, Rng, Streams, unit};
use crate::exact::module::INTEGRAL_LIMITS as LIMITS;
use crate::work::{MILLISECOND, Task, finish, resume};

fn plain(name: &str, arguments: &[f64]) -> Lifetime {
    Lifetime::Event { law: Law::named(name, arguments).unwrap(), born_broken: 0.0, prone: 1.0 }
}

fn coin(chance: f64, at: f64) -> Lifetime {
    Lifetime::Event { law: Law::Dirac { at }, born_broken: 0.0, prone: chance }
}

fn pand(left: Lifetime, right: Lifetime, exclusive: bool) -> Lifetime {
    Lifetime::Pand { left: left.into(), right: right.into(), exclusive }
}

fn por(first: Lifetime, rival: Lifetime, exclusive: bool) -> Lifetime {
    Lifetime::Por { first: first.into(), rival: rival.into(), exclusive }
}

fn at_least(count: usize, parts: Vec<Lifetime>) -> Lifetime {
    let mut circuit = Circuit::default();
    let leaves = (0..parts.len()).map(|leaf| circuit.push(Gate::Leaf(leaf))).collect();
    circuit.push(Gate::AtLeast(count, leaves));
    Lifetime::Static { circuit, parts }
}

fn curve(lifetime: &Lifetime, bound: f64, points: usize) -> Vec<Bracket> {
    finish(solve(lifetime, bound, points, LIMITS, &mut WorkCounter::default())).unwrap()
}

#[track_caller]
fn assert_holds(bracket: Bracket, expected: f64) {
    assert!(bracket.lower.value <= expected && expected <= bracket.upper.value, "{expected}: {bracket:?}");
    assert!(is_precise(&bracket), "{bracket:?}");
}

#[track_caller]
fn assert_down(lifetime: Lifetime, bound: f64, expected: f64) {
    assert_holds(curve(&lifetime, bound, 1)[0], expected);
}

fn log_uniform(low: f64, high: f64, rng: &mut Rng) -> f64 {
    low * libm::pow(high / low, unit(rng))
}

#[test]
fn an_event_may_be_born_broken_or_never_fail() {
    let event = |law| Lifetime::Event { law, born_broken: 0.25, prone: 0.5 };
    assert_down(event(Law::Exponential { rate: 0.1 }), 10.0, 0.25 - 0.375 * expm1(-1.0));
    assert_down(event(Law::Exponential { rate: 0.1 }), 0.0, 0.25);
    assert_down(event(Law::Exponential { rate: 0.0 }), 10.0, 0.25);
    assert_down(plain("weibull", &[3.0, 1e20]), 1.0, 1e-60);
    assert_down(plain("uniform", &[999.99, 2000.0]), 1000.0, 0.01 / 1000.01);
    assert_down(plain("normal", &[0.0, 1.0]), 1e-20, 1e-20 * sqrt(std::f64::consts::FRAC_2_PI));
}

#[test]
fn gamma_shapes_add() {
    let mut rng = Streams::new(1, Purpose::Estimate).get(0);
    for _ in 0..12 {
        let scale = log_uniform(0.1, 1e6, &mut rng);
        let shapes = [(); 3].map(|()| log_uniform(0.3, 5.0, &mut rng));
        let sum = Lifetime::Sum(shapes.map(|shape| plain("gamma", &[shape, scale])).into());
        assert_down(sum, 1.0, Law::Gamma { shape: shapes.iter().sum(), scale }.tails(1.0).0);
    }
}

#[test]
fn uniform_times_add_to_the_volume_of_a_simplex() {
    let sum = Lifetime::Sum(vec![plain("uniform", &[0.1, 1.1]); 3]);
    assert_down(sum.clone(), 0.3, 0.0);
    assert_down(sum.clone(), 0.3001, 1e-12 / 6.0);
    assert_down(sum.clone(), 1.8, 0.5);
    assert_down(sum, 3.3, 1.0);
}

#[test]
fn narrow_peaks_are_not_missed() {
    let normal = |mean| plain("normal", &[mean, 0.01]);
    let sum = Lifetime::Sum(vec![normal(300.0), normal(200.0)]);
    assert_down(pand(plain("uniform", &[0.0, 1000.0]), sum, false), 1000.0, 0.5);
    assert_down(por(normal(500.0), normal(499.9), false), 1000.0, erfc(5.0) / 2.0);
}

/// Weibull times of one shape race like exponential ones, however singular their densities are.
#[test]
fn races_keep_their_odds_after_a_fixed_delay() {
    let mut rng = Streams::new(2, Purpose::Estimate).get(0);
    for _ in 0..12 {
        let shape = log_uniform(0.15, 4.0, &mut rng);
        let [first, rival] = [(); 2].map(|()| log_uniform(1e-8, 30.0, &mut rng));
        let delayed = |hazard| {
            Lifetime::Sum(vec![coin(1.0, 0.7), plain("weibull", &[shape, libm::pow(hazard, -1.0 / shape)])])
        };
        let expected = -expm1(-first - rival) * first / (first + rival);
        assert_down(por(delayed(first), delayed(rival), false), 1.7, expected);
    }
}

#[test]
fn static_gates_feed_priority_gates() {
    let rare = || plain("exponential", &[1e-15]);
    // Of four equal events, the last to fail is the right input in a quarter of the cases.
    assert_down(pand(at_least(3, vec![rare(); 3]), rare(), false), 1.0, 1e-60 / 4.0);
    assert_down(pand(rare(), at_least(2, vec![rare(); 3]), false), 1.0, 2e-45);
}

#[test]
fn ties_count_unless_the_gate_is_exclusive() {
    let thrice = || Lifetime::Sum(vec![coin(1.0, 0.1); 3]);
    assert_down(thrice(), 0.3, 1.0);
    assert_down(Lifetime::Sum(vec![coin(1.0, 1.0 / 3.0); 3]), 1.0, 1.0);
    assert_down(pand(thrice(), coin(0.5, 0.3), false), 0.3, 0.5);
    assert_down(pand(thrice(), coin(0.5, 0.3), true), 1.0, 0.0);
    assert_down(por(coin(0.5, 0.0), coin(0.25, 0.0), false), 0.0, 0.5);
    assert_down(por(coin(0.5, 0.0), coin(0.25, 0.0), true), 0.0, 0.375);
    let two_of_three = at_least(2, vec![coin(0.5, 0.0), coin(0.5, 0.3), coin(0.5, 0.3)]);
    assert_down(pand(coin(1.0, 0.1), two_of_three, true), 1.0, 0.5);
}

#[test]
fn a_curve_is_accurate_at_its_smallest_point_and_ends_at_the_single_value() {
    let sum = Lifetime::Sum(vec![plain("exponential", &[1.0]); 8]);
    let brackets = curve(&sum, 2.0, 40);
    for (point, &bracket) in (1..).zip(&brackets) {
        assert_holds(bracket, Law::Gamma { shape: 8.0, scale: 1.0 }.tails(f64::from(point) / 20.0).0);
    }
    assert_eq!(brackets[39], curve(&sum, 2.0, 1)[0]);
}

#[test]
fn a_small_complement_keeps_its_precision() {
    let bracket = curve(&Lifetime::Sum(vec![plain("exponential", &[1.0]); 2]), 20.0, 1)[0];
    assert_holds(bracket.negated(), 21.0 * exp(-20.0));
}

#[test]
fn deep_nesting_needs_no_stack() {
    let nested = (0..1000).fold(coin(0.5, 0.5), |inner, _| pand(coin(1.0, 0.0), inner, false));
    assert_down(nested, 1.0, 0.5);
}

#[test]
fn a_long_computation_pauses_and_stops_at_either_limit() {
    let sum = Lifetime::Sum(vec![plain("weibull", &[0.2, 1.0]); 200]);
    for limits in [Limits { work: 10 * MILLISECOND, ..LIMITS }, Limits { bytes: 1 << 20, ..LIMITS }] {
        let mut counter = WorkCounter::default();
        let mut task: Task<_> = Box::pin(solve(&sum, 1000.0, 1, limits, &mut counter));
        assert_eq!(resume(&mut task, 1), None);
        assert_eq!(resume(&mut task, 50), Some(None));
    }
}

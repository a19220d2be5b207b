use libm::{exp, expm1, pow};

use super::*;
use crate::exact::Probability;

fn failed(hazard: f64) -> f64 {
    -expm1(-hazard)
}

#[test]
fn every_point_of_a_curve_is_precise_at_1e_minus_100() {
    let (events, names) = units(10, |_| "lambda=1e-10".into());
    let solution =
        attempt(&format!("toplevel T; T and{names}; {events}"), Query::within(1.0), 40, AMPLE).unwrap();
    assert_eq!((solution.states, solution.is_truncated), (Some(10), false));
    for (point, bracket) in (1..).zip(solution.brackets) {
        assert_exact(bracket, pow(failed(1e-10 * f64::from(point) / 40.0), 10.0));
    }
}

#[test]
fn a_small_complement_is_precise() {
    assert_exact(answer("toplevel A; A lambda=1;", Query::within(230.0)).negated(), exp(-230.0));
}

#[test]
fn what_cannot_happen_has_probability_0() {
    for (text, query) in [
        ("toplevel A; A lambda=1;", Query::within(0.0)),
        ("toplevel T; T and A B; A lambda=1 repair=5; B lambda=0;", Query::within(1e4)),
        ("toplevel A; A lambda=1; Test insp0.1 A;", Query::at(0.3)),
        ("toplevel T; T and A B; A lambda=1; B fail~dirac(2);", Query::within(1.5)),
    ] {
        assert_eq!(answer(text, query), Bracket::point(Probability::ZERO), "{text}");
    }
}

#[test]
fn phases_give_their_distributions() {
    let within = |law: &str| answer(&format!("toplevel A; A fail~{law};"), Query::within(2.0));
    assert_exact(within("erlang(3, 0.5)"), 1.0 - 2.5 * exp(-1.0));
    assert_exact(within("weibull(1, 8)"), failed(0.25));
    assert_exact(within("hyperexponential2(0.3, 0.1, 4)"), 0.3 * failed(0.2) + 0.7 * failed(8.0));
    assert_exact(within("hyperexponential2(0.3, 4, 0.1)"), 0.7 * failed(0.2) + 0.3 * failed(8.0));
}

#[test]
fn ten_years_with_repairs_of_a_minute() {
    let (rate, repair, time) = (1e-5, 60.0, 87600.0);
    let text = "toplevel T; T and A B; A lambda=1e-5 repair=60; B lambda=1e-5 repair=60;";
    // The decay rates are the roots of s² − (3λ + μ)s + 2λ².
    let total: f64 = 3.0 * rate + repair;
    let fast = (total + (total * total - 8.0 * rate * rate).sqrt()) / 2.0;
    let slow = 2.0 * rate * rate / fast;
    assert_exact(answer(text, Query::within(time)), (fast * failed(slow * time) - slow) / (fast - slow));
    assert_exact(answer(text, Query::at(time)), pow(rate / (rate + repair), 2.0));
}

#[test]
fn a_large_stiff_chain_stops_when_it_has_settled() {
    let rate = |unit: usize| 1e-3 * (unit + 1) as f64;
    let (events, names) = units(11, |unit| format!("lambda={} repair=1", rate(unit)));
    let (model, mut counter) =
        (model(&format!("toplevel T; T and{names}; {events}")), WorkCounter::default());
    let solution = finish(solve(&*model, Query::at(1e5), 1, AMPLE, &mut counter)).unwrap();
    assert_exact(solution.brackets[0], (0..11).map(|unit| rate(unit) / (1.0 + rate(unit))).product());
    assert!(counter.spent() < 100 * MILLISECOND);
}

#[test]
fn inspections_renew_on_schedule() {
    let text = "toplevel T; T and A B; A lambda=1e-3; B lambda=2e-3; I insp3 A; J insp2 B;";
    assert_exact(answer(text, Query::at(11.5)), failed(2.5e-3) * failed(3e-3));
    let text = "toplevel T; T and A B; A lambda=1e-6; B lambda=1e-6; I insp7 A B;";
    let solution = attempt(text, Query::within(4000.0), 40, AMPLE).unwrap();
    for (point, bracket) in (1..).zip(solution.brackets) {
        let hazard = |time: u32| -libm::log1p(-pow(failed(1e-6 * f64::from(time)), 2.0));
        assert_exact(bracket, failed(f64::from(100 * point / 7) * hazard(7) + hazard(100 * point % 7)));
    }
}

#[test]
fn fixed_instants_that_coincide_come_in_slot_order() {
    let (rest, test, due) = ("toplevel T; T and A B; A lambda=1;", "I insp2 A;", "B fail~dirac(2);");
    assert_exact(answer(&format!("{rest} {due} {test}"), Query::within(2.0)), failed(2.0));
    assert_eq!(answer(&format!("{rest} {test} {due}"), Query::within(2.0)).upper.value, 0.0);
}

#[test]
fn many_choices_at_time_0() {
    let (events, names) = units(40, |_| "prob=1e-6".into());
    let binomial = |k: u32| (0..k).map(|i| f64::from(40 - i) / f64::from(i + 1) * 1e-6).product::<f64>();
    let expected = (2..=40).map(|k| binomial(k) * pow(1.0 - 1e-6, f64::from(40 - k))).sum();
    assert_exact(answer(&format!("toplevel T; T 2of40{names}; {events}"), Query::within(0.0)), expected);
}

#[test]
fn the_gambler_is_all_but_certainly_ruined() {
    assert_exact(answer(&walk(10.0, 101), Query::UNBOUNDED), 9.0 / (pow(10.0, 101.0) - 1.0));
    assert_exact(answer(&walk(1.0, 2000), Query::UNBOUNDED), 1.0 / 2000.0);
}

#[test]
fn like_units_are_counted_and_not_named() {
    let (events, names) = units(80, |_| "lambda=1e-3 repair=0.1".into());
    let solve = |crew: &str| {
        let text = format!("toplevel T; T 20of80{names}; {events} {crew}");
        attempt(&text, Query::within(100.0), 1, AMPLE).unwrap()
    };
    assert_eq!(solve("").states, Some(20));
    let first_come = solve(&format!("C rbox fcfs{names};"));
    for policy in ["fcfs", "prio", "rand"] {
        let solution = solve(&format!("C rbox {policy}{names};"));
        assert_eq!(solution.states, Some(20));
        assert!(holds(solution.brackets[0], first_come.brackets[0].middle().value, 1e-9));
    }
}

#[test]
fn other_timers_are_refused_by_name() {
    for (event, timer) in [
        ("fail~weibull(2, 1)", "A.fail"),
        ("fail~gamma(1.5, 1)", "A.fail"),
        ("lambda=1 repair~dirac(1)", "A.repair"),
        ("fail~dirac(1) repair=1", "A.fail"),
    ] {
        let text = format!("toplevel A; A {event};");
        let reason = attempt(&text, Query::at(5.0), 1, AMPLE).unwrap_err().reason(&*model(&text));
        assert!(reason.starts_with(&format!("`{timer}` is ")), "{reason}");
    }
}

#[test]
fn a_step_in_error_is_left_to_simulation() {
    let text = "module M x: [0..2]; c: clock; [] @ c -> (x' = x + 1) & (c' = exponential(1)); endmodule
                properties P(true U x < 0) endproperties";
    assert_eq!(attempt(text, Query::UNBOUNDED, 1, AMPLE).unwrap_err(), Obstacle::StepError);
}

//! The words of other Galileo tools and of engineers, against closed forms.

use libm::{exp, pow};
use zonesplit::Method;

use crate::common::markov::Chain;
use crate::common::{Query, assert_estimates, run, with};

/// Under the solver that `auto` picks, and under estimators that read a model in different ways.
#[track_caller]
fn assert_gives(model: &str, query: Query, exact: f64) {
    let solved = run(model, &query.by(Method::Auto));
    assert!(solved.exact && (solved.estimate / exact - 1.0).abs() < 1e-6, "{exact}\n{model}\n{solved:#?}");
    for method in [Method::Crude, Method::Branching, Method::Guided, Method::FixedEffort] {
        assert_estimates(model, &with(&query.by(method), |it| it.precision = Some(0.05)), exact);
    }
}

#[track_caller]
fn assert_within_1(statements: &str, exact: f64) {
    assert_gives(&format!("toplevel T; {statements}"), Query::Within(1.0), exact);
}

fn failed(hazard: f64) -> f64 {
    1.0 - exp(-hazard)
}

#[test]
fn a_shift_delays_each_lifetime() {
    assert_within_1("T fail~weibull(0.5, 2) shift=0.25;", failed(pow(0.375, 0.5)));
    // Two phases in the half that the shifts leave.
    assert_within_1("T csp A B; A lambda=2 shift=0.2; B lambda=2 shift=0.3;", 1.0 - 2.0 * exp(-1.0));
    // No second failure fits, so it is down if the first came within the time of a repair.
    let repaired = "toplevel T; T lambda=1 shift=0.6 repair~dirac(0.3);";
    assert_gives(repaired, Query::At(1.0), exp(-0.1) - exp(-0.4));
}

#[test]
fn copies_count_as_inputs() {
    let p = failed(0.5);
    assert_within_1("T 2oo3 A; A mttf=2 repl=3;", p * p * (3.0 - 2.0 * p));
}

#[test]
fn a_sand_starts_its_inputs_in_turn() {
    assert_within_1("T sand A B; A lambda=1; B lambda=2;", 1.0 - 2.0 * exp(-1.0) + exp(-2.0));
}

#[test]
fn an_uncovered_failure_brings_the_top_event_down() {
    let (a, b) = (failed(0.8), failed(0.2));
    assert_within_1("T and A B; A lambda=1 cov=0.6 res=0.2; B lambda=0.2;", a * (0.25 + 0.75 * b));
}

#[test]
fn common_causes_share_out_a_rate_or_a_probability() {
    let all = 1.0 - exp(-0.1) * (1.0 - pow(failed(0.4), 2.0));
    assert_within_1("T and A B; G ccf beta(0.2) A B; A lambda=0.5; B mttf=2;", all);
    // Two of three stay up only if no cause strikes two, and at most one fails alone.
    let voted = |alone: f64, spared: f64| 1.0 - spared * (1.0 - alone * alone * (3.0 - 2.0 * alone));
    let mgl = voted(failed(0.8 * 0.2), exp(-0.2 * (3.0 * 0.075 + 0.05)));
    assert_within_1("T 2of3 A; G ccf mgl(0.2, 0.25) A; A lambda=0.2 repl=3;", mgl);
    let alpha = voted(0.14 * 0.5, pow(1.0 - 0.02, 3.0) * (1.0 - 0.03));
    let model = "toplevel T; T 2of3 A; G ccf alpha(0.7, 0.2, 0.1) A; A prob=0.14 repl=3;";
    let solved = run(model, &Query::Within(1.0).by(Method::Auto));
    assert!((solved.estimate / alpha - 1.0).abs() < 1e-9, "{alpha}: {solved:#?}");
}

#[test]
fn an_fxdep_leaves_its_dependent_to_be_repaired() {
    let moves = |&(a, b): &(bool, bool)| {
        vec![if a { (0.5, (false, b)) } else { (1.0, (true, true)) }, (if b { 3.0 } else { 0.2 }, (a, !b))]
    };
    let exact = Chain::explore((false, false), moves, |state| state.1).probability(Query::At(1.0));
    let model = "toplevel B; X fxdep A B; A lambda=1 repair=0.5; B lambda=0.2 repair=3;";
    assert_gives(model, Query::At(1.0), exact);
}

#[test]
fn a_transient_failure_counts_only_if_it_is_the_last() {
    let model = r#"{"toplevel": 0, "nodes": [
        {"data": {"id": 0, "name": "T", "type": "and", "children": [1, 2]}},
        {"data": {"id": 1, "name": "A", "type": "be", "rate": 1}},
        {"data": {"id": 2, "name": "B", "type": "be", "rate": 2, "transient": true}},
        {"data": {"id": 3, "name": "D", "type": "fdep", "children": [2, 1]}}]}"#;
    assert_gives(model, Query::Within(1.0), 1.0 - 2.0 * exp(-1.0) + exp(-2.0));
}

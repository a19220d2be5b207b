//! Guided sampling and `auto` on rare events, and on models built to mislead them.

use libm::{erfc, exp, expm1, log, pow, sqrt};
use zonesplit::{Method, Settings, Snapshot};

use crate::common::{Query, assert_estimates, run, simulated, with};

/// Checks guided sampling and `auto`, and returns the former's result.
#[track_caller]
fn assert_right(model: &str, query: Query, exact: f64) -> Snapshot {
    assert_estimates(model, &simulated(&query.by(Method::Auto)), exact);
    assert_estimates(model, &with(&query.by(Method::Guided), |s| s.precision = Some(0.03)), exact)
}

/// A gate over `count` new elements that all have `attributes`.
fn gate(name: &str, kind: &str, count: usize, attributes: &str) -> String {
    let names: Vec<String> = (0..count).map(|i| format!("{name}{i}")).collect();
    format!("{name} {kind} {};", names.join(" "))
        + &names.iter().map(|it| format!("{it} {attributes};")).collect::<String>()
}

fn failed(hazard: f64) -> f64 {
    -expm1(-hazard)
}

fn is_on_subtrees(result: &Snapshot) -> bool {
    result.notes.iter().any(|note| note.contains("subtrees"))
}

#[test]
fn two_equal_ways_of_failing_one_of_them_longer() {
    let model = format!(
        "toplevel T; T or S L; {} {}",
        gate("S", "and", 2, "lambda=1e-6"),
        gate("L", "and", 6, "lambda=1e-2")
    );
    assert_right(&model, Query::Within(1.0), pow(failed(1e-6), 2.0) + pow(failed(1e-2), 6.0));
}

#[test]
fn two_equal_ways_of_failing_in_a_tree_too_large_for_a_graph() {
    let model = format!(
        "toplevel T; T or S L; {} {}",
        gate("S", "and", 2, "lambda=1e-12"),
        gate("L", "and", 24, "lambda=0.105")
    );
    assert!(is_on_subtrees(&assert_right(&model, Query::Within(1.0), 1e-24 + pow(failed(0.105), 24.0))));
}

#[test]
fn a_common_cause_hidden_in_two_subtrees() {
    let lines = ["A", "B"]
        .map(|line| format!("{line} csp {line}p {line}s; {line}p lambda=1e-3; {line}s lambda=2e-3;"));
    let model = format!(
        "toplevel T; T or G W; G and A B; {} X lambda=1e-12; F fdep X Ap As Bp Bs; {}",
        lines.concat(),
        gate("W", "and", 24, "lambda=1e-2")
    );
    let line = pow(failed(1e-3), 2.0);
    assert!(is_on_subtrees(&assert_right(&model, Query::Within(1.0), 1e-12 + line * line)));
}

#[test]
fn a_repairable_tree_too_large_for_a_graph() {
    // Elements with their own crews are independent, and after 50 mean repairs in steady state.
    let model = format!("toplevel T; {}", gate("T", "6of26", 26, "lambda=1e-3 repair=1"));
    let down = 1e-3 / 1.001;
    let ways = |k: u32| (0..k).map(|i| f64::from(26 - i) / f64::from(i + 1)).product::<f64>();
    let exact = (6..=26).map(|k| ways(k) * pow(down, k.into()) * pow(1.0 - down, f64::from(26 - k))).sum();
    let settings = with(&Query::At(50.0).by(Method::Guided), |s| s.precision = Some(0.1));
    assert!(is_on_subtrees(&assert_estimates(&model, &settings, exact)));
}

/// The battery lasts exactly `lasts`, so the system fails if a repair takes longer.
fn on_battery(fail: &str, repair: &str, lasts: f64) -> String {
    format!(
        "toplevel T; T csp Mains Battery; Mains fail~{fail} repair~{repair}; Battery fail~dirac({lasts}); Crew rbox prio Mains;"
    )
}

#[test]
fn a_failure_that_needs_a_slow_repair() {
    assert_right(&on_battery("dirac(5)", "weibull(2, 1)", 4.5), Query::Within(9.9), exp(-20.25));
    assert_right(
        &on_battery("dirac(5)", "normal(2, 0.4)", 4.4),
        Query::Within(9.9),
        erfc(6.0 / sqrt(2.0)) / 2.0,
    );
    // Outages begin at the rate 1 / (1000 + 1), and those of the first 80 can last long enough.
    assert_right(
        &on_battery("exponential(1e-3)", "exponential(1)", 20.0),
        Query::Within(100.0),
        80.0 / 1001.0 * exp(-20.0),
    );
}

#[test]
fn a_slow_repair_beside_an_equally_likely_quick_fault() {
    let battery = on_battery("dirac(5)", "weibull(2, 1)", 4.0).replace("toplevel T", "toplevel U");
    let model = format!("{battery} U or T Q; {}", gate("Q", "and", 2, "lambda=3.5e-5"));
    assert_right(&model, Query::Within(9.5), exp(-16.0) + pow(failed(3.5e-5 * 9.5), 2.0));
}

#[test]
fn heavy_tailed_timers() {
    let model = format!("toplevel T; {}", gate("T", "and", 4, "fail~weibull(0.3, 1e9)"));
    assert_right(&model, Query::Within(10.0), pow(failed(pow(1e-8, 0.3)), 4.0));
    let exact = erfc(log(5e4) / 2.0 / sqrt(2.0)) / 2.0;
    assert_right(&on_battery("dirac(6e4)", "lognormal(0, 2)", 5e4), Query::Within(1.15e5), exact);
}

#[test]
fn a_choice_that_the_approximation_misjudges_is_learned() {
    // It takes the timeout for exponential, and so a late answer for ten times as likely as it is.
    let settings = with(&Settings::default(), |s| s.method = Method::Guided);
    let model = include_str!("../../examples/lossy-link.modest");
    let result = assert_estimates(model, &settings, pow(0.02 + 0.98 * exp(-4.0), 5.0));
    assert!(result.effective_runs > 0.2 * result.runs as f64, "{result:#?}");
}

#[test]
fn a_narrow_coincidence_of_bounded_timers() {
    // Both must fall in [9.999, 10], in order.
    let model = "toplevel T; T pand A B; A fail~uniform(9.999, 20); B fail~uniform(0, 10);";
    let result = assert_right(model, Query::Within(30.0), 0.001 / 10.001 * 0.001 / 10.0 / 2.0);
    assert!(result.notes.iter().any(|note| note.contains("state class")));
}

#[test]
fn a_probability_far_below_any_in_practice_takes_few_runs() {
    for (count, rate, exact) in [(5, 1e-8, 1e-40), (5, 1e-20, 1e-100), (22, 1e-11, 1e-242)] {
        let model = format!("toplevel T; {}", gate("T", "and", count, &format!("lambda={rate:e}")));
        let result = assert_right(&model, Query::Within(1.0), exact);
        assert_eq!(is_on_subtrees(&result), count > 5);
        assert!(result.runs < 50_000, "{result:#?}");
    }
}

#[test]
fn auto_is_repeated_by_the_settings_that_it_reports() {
    let model = include_str!("../../examples/pand-chain.dft");
    let first = run(model, &Query::Within(1248.0).by(Method::Auto));
    assert_eq!(first.settings.method, Method::Guided);
    assert!(first.effective_runs > 100.0 && first.largest_share < 0.1);
    let again = run(model, &with(&first.settings, |s| s.runs = Some(first.runs)));
    assert_eq!((again.estimate, again.lower, again.upper), (first.estimate, first.lower, first.upper));
}

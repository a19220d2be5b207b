//! Forced branching on models in which unlike ways of failing compete, and its check on other estimators.

use libm::{erfc, exp, expm1, log, pow, sqrt};
use zonesplit::{Job, Method, Settings, Stop};

use crate::common::markov::Chain;
use crate::common::{Query, assert_estimates, run, with};

#[track_caller]
fn assert_right(model: &str, query: Query, exact: f64) {
    assert_estimates(model, &query.by(Method::Branching), exact);
}

fn failed(hazard: f64) -> f64 {
    -expm1(-hazard)
}

/// Two seals that can only just wear out in time, beside a shock that is far less likely still.
const SEALS: &str = "toplevel Leak; Leak and A B; A fail~uniform(499.99, 1500); B fail~uniform(499.99, 1500);
    Shock lambda=1e-20; D fdep Shock A B;";

/// A battery that bridges nine hours, beside two cooling loops.
const BATTERY: &str = "toplevel Top; Top or Power L M; Power csp Mains Battery; Mains lambda=2e-4 repair=2;
    Battery fail~dirac(9); L and L1 L2 L3; M and M1 M2 M3;
    L1 lambda=2e-5; L2 lambda=1e-6; L3 lambda=1e-6; M1 lambda=2e-5; M2 lambda=1e-6; M3 lambda=1e-6;";

fn battery_value() -> f64 {
    2e-4 * 491.0 * exp(-18.0) + 2.0 * failed(0.01) * pow(failed(5e-4), 2.0)
}

#[test]
fn a_narrow_window_beside_a_common_cause() {
    assert_right(SEALS, Query::Within(500.0), pow(0.01 / 1000.01, 2.0));
}

#[test]
fn a_battery_beside_cut_sets() {
    assert_right(BATTERY, Query::Within(500.0), battery_value());
}

#[test]
fn a_race_against_a_repair_goes_on_when_other_timers_interrupt_it() {
    let model = "toplevel Top; Top or Power Other; Power csp Mains Battery; Mains lambda=1e-6 repair=0.1;
        Battery fail~dirac(200); Other and Flicker Never; Flicker lambda=0.005 repair=1; Never lambda=1e-30;
        Test insp150 Never;";
    // A tenth of the races are interrupted in their last twenty hours, when the odds are no longer long.
    let settings = with(&Query::Within(1000.0).by(Method::Branching), |s| s.precision = Some(0.01));
    assert_estimates(model, &settings, 1e-6 * 800.0 * exp(-20.0));
}

#[test]
fn cold_spares_that_only_just_fit_in_the_time() {
    let model = "toplevel Top; Top or Chain X; Chain csp A B C; X lambda=2e-12;
        A fail~uniform(33.3, 83.3); B fail~uniform(33.3, 83.3); C fail~uniform(33.3, 83.3);";
    assert_right(model, Query::Within(100.0), pow(0.1 / 50.0, 3.0) / 6.0 + 2e-10);
}

#[test]
fn a_brief_outage_within_a_long_one() {
    let model = "toplevel Top; Top or Both X; Both and Brief Long; X lambda=1e-12;
        Brief fail~uniform(600, 601) repair~dirac(0.001); Long lambda=1e-10 repair~dirac(20);";
    assert_right(model, Query::Within(1000.0), 1e-10 * 20.001 + 1e-9);
}

#[test]
fn a_crew_that_a_rare_long_job_keeps_away() {
    let model = "toplevel Top; Top and A B; Crew rbox fcfs A B Job;
        A lambda=1e-7 repair=100; B lambda=1e-7 repair=100; Job lambda=1e-6 repair=0.01;";
    let exact = run(model, &Query::Within(1000.0).by(Method::Exact)).estimate;
    assert_right(model, Query::Within(1000.0), exact);
}

#[test]
fn a_queue_behind_repairs_with_a_heavy_tail() {
    let unit = |name| format!("{name} lambda=1e-6 repair~lognormal(1, 1.2);");
    let model =
        format!("toplevel Top; Top and A B C; Crew rbox prio A B C; {}", ["A", "B", "C"].map(unit).concat());
    // To first order: one fails, and both others do during its repair.
    assert_right(&model, Query::Within(1e5), 3e-6 * 1e5 * 1e-12 * exp(2.0 + 2.0 * 1.44));
}

#[test]
fn a_repair_with_a_heavy_tail_that_lasts_until_the_time_asked_about() {
    let model = "toplevel Top; Top and A B; A lambda=1e-9 repair~hyperexponential2(0.002, 1e-5, 0.1);
        B lambda=1e-6 repair=0.1;";
    assert_right(model, Query::At(1e5), 1e-9 * (200.0 * failed(1.0) + 9.98) * 1e-5);
}

#[test]
fn coins_at_the_start_and_on_the_way() {
    let model =
        "toplevel Top; Top or Vote Guarded Passed; Vote 2of3 A B C; A prob=1e-5; B prob=1e-5; C prob=1e-5;
        Guarded and Leak Trip; Leak lambda=1e-4 prob=1e-3; Trip prob=2e-5;
        Passed lambda=0; Demand lambda=0.01; D pdep=1e-9 Demand Passed;";
    assert_right(model, Query::Within(100.0), 3e-10 + failed(0.01) * 2e-8 + failed(1.0) * 1e-9);
}

#[test]
fn an_event_that_must_not_happen() {
    let model = "toplevel Top; Top or Spared X; Spared and A NotB; NotB not B; A lambda=0.1; B lambda=2; X prob=1e-9;";
    assert_right(model, Query::At(10.0), failed(1.0) * exp(-20.0) + 1e-9);
}

#[test]
fn many_like_units_of_which_several_must_be_down() {
    let names: Vec<String> = (0..12).map(|i| format!("U{i}")).collect();
    let units: String = names.iter().map(|name| format!("{name} lambda=1e-3 repair=0.5;")).collect();
    let model = format!("toplevel Top; Top 6of12 {}; {units}", names.join(" "));
    let exact = run(&model, &Query::Within(500.0).by(Method::Exact)).estimate;
    assert_estimates(
        &model,
        &with(&Query::Within(500.0).by(Method::Branching), |s| s.precision = Some(0.1)),
        exact,
    );
}

#[test]
fn automata_with_unlike_alternatives() {
    let model = "module Power s: [0..2]; c: clock; r: clock; d: clock;
          [] s == 0 @ c -> (s' = 1) & (r' = lognormal(0, 0.5)) & (d' = dirac(15));
          [] s == 1 @ r -> (s' = 0) & (c' = exponential(0.0001));
          [] s == 1 @ d -> (s' = 2);
        endmodule
        module Wear w: [0..3]; e: clock; [] w < 3 @ e -> (w' = w + 1) & (e' = exponential(0.000002)); endmodule
        properties P(true U s == 2 | w == 3) endproperties";
    let battery = 1e-4 * 985.0 * erfc(log(15.0) / 0.5 / sqrt(2.0)) / 2.0;
    let exact = battery + pow(2e-3, 3.0) / 6.0;
    assert_right(model, Query::Within(1000.0), exact);
    assert_eq!(assert_estimates(model, &Query::Within(1000.0).by(Method::Auto), exact).modules.len(), 3);
}

#[test]
fn a_queue_without_a_time_bound() {
    let model = "module Queue n: [0..12] init 1; a: clock; s: clock;
          [] n < 12 @ a -> (n' = n + 1) & (a' = exponential(1));
          [] n > 0 @ s -> (n' = n - 1) & (s' = exponential(5));
        endmodule
        properties P(n > 0 U n == 12) endproperties";
    let settings = with(&Settings::default(), |s| s.method = Method::Branching);
    assert_estimates(model, &settings, 4.0 / (pow(5.0, 12.0) - 1.0));
}

#[test]
fn the_digits_do_not_depend_on_the_threads() {
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let result = pool.install(|| run(BATTERY, &Query::Within(500.0).by(Method::Branching)));
        (result.estimate, result.lower, result.upper, result.runs)
    });
    assert_eq!(one, three);
}

#[test]
fn it_has_a_curve_and_failing_runs() {
    let model = "toplevel Top; Top and A B; A lambda=1e-6; B lambda=2e-6;";
    let mut job =
        Job::new(model, with(&Query::Within(40.0).by(Method::Branching), |s| s.precision = Some(0.01)))
            .unwrap();
    while job.advance(0.0).unwrap().stop.is_none() {}
    for point in job.curve().iter().skip(9) {
        assert!((point.estimate / (2e-12 * point.time * point.time) - 1.0).abs() < 0.2, "{point:?}");
    }
    let runs = job.failing_runs();
    assert_eq!(runs.len(), 5);
    assert!(runs.iter().flat_map(|run| &run.lanes).all(|lane| lane.spans.last().unwrap().state == "down"));
}

#[test]
fn guided_sampling_is_right_or_says_why_it_has_no_interval() {
    for (model, exact) in [(SEALS, pow(0.01 / 1000.01, 2.0)), (BATTERY, battery_value())] {
        let result = run(model, &with(&Query::Within(500.0).by(Method::Guided), |s| s.runs = Some(20_000)));
        match result.lower.zip(result.upper) {
            Some((lower, upper)) => assert!((result.estimate - exact).abs() < upper - lower, "{result:#?}"),
            None => assert!(result.withheld.is_some() && result.stop == Some(Stop::Runs), "{result:#?}"),
        }
    }
}

#[test]
fn splitting_that_misses_a_way_of_failing_is_warned_of() {
    // One step leads to the likelier failure, so no threshold lies on the way to it.
    let model = "toplevel Top; Top or Wear Sudden; Wear and A B C D E F; Sudden lambda=1e-10;
        A lambda=0.01; B lambda=0.01; C lambda=0.01; D lambda=0.01; E lambda=0.01; F lambda=0.01;";
    let settings = with(&Query::Within(1.0).by(Method::FixedEffort), |s| {
        (s.importance, s.precision) = ("A + B + C + D + E + F".parse().unwrap(), Some(0.3))
    });
    let result = run(model, &settings);
    assert!(result.upper < Some(1e-11), "{result:#?}");
    assert!(result.warnings.iter().any(|warning| warning.contains("forced branching")), "{result:#?}");
}

#[test]
fn a_module_that_never_shows_a_failure_does_not_hold_up_the_others() {
    // The crew is too large for a graph, and B cannot fail before A does.
    let crew: String = (0..14).map(|i| format!("C{i} lambda=0.01 repair~uniform(1, 2);")).collect();
    let members: Vec<String> = (0..14).map(|i| format!("C{i}")).collect();
    let model = format!(
        "toplevel Top; Top or X Late; X lambda=1e-6; Late pand B A; A fail~uniform(1, 2); B fail~uniform(3, 4) repair=1;
         {crew} Crew rbox fcfs B {};",
        members.join(" ")
    );
    let result = run(&model, &Query::Within(10.0).by(Method::Auto));
    assert!(
        result.stop == Some(Stop::Precision) && (result.estimate / failed(1e-5) - 1.0).abs() < 1e-9,
        "{result:#?}"
    );
}

/// Runs come back to the start some fifteen times, so its stays are forced along their length.
#[test]
fn a_tree_that_keeps_recovering_is_estimated_without_bias() {
    let (rates, query) = ([(0.02, 1.0), (0.04, 1.5), (0.02, 0.5)], Query::Within(200.0));
    let exact = Chain::independent(&rates, |broken| !broken.contains(&false)).probability(query);
    let model = format!("toplevel T; T and A B C; {}", crate::common::basic_events(&rates));
    assert_estimates(&model, &with(&query.by(Method::Branching), |s| s.precision = Some(0.005)), exact);
}

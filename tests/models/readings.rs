//! Each difference between the tools' readings, against closed forms.

use zonesplit::{Method, Reading, Settings};

use crate::common::Query::{self, At, Within};
use crate::common::{TOLERANCE, run, standard_error, with};

/// Ours is `values.0` and the other reading's `values.1`, solved or simulated, and only the default warns.
#[track_caller]
fn assert_differs(model: &str, query: Query, reading: Reading, values: (f64, f64)) {
    for (reading, expected) in [(Reading::Zonesplit, values.0), (reading, values.1)] {
        for method in [Method::Auto, Method::Branching, Method::Crude] {
            let result = run(
                model,
                &with(&query.by(method), |s| (s.reading, s.precision) = (Some(reading), Some(0.02))),
            );
            let error = if result.exact { 1e-7 * expected } else { TOLERANCE * standard_error(&result) };
            assert!(
                (result.estimate - expected).abs() <= error,
                "{reading} by {method}: {}, not {expected}",
                result.estimate
            );
            assert!(
                reading != Reading::Zonesplit || result.warnings.iter().all(|it| !it.contains("--reading"))
            );
        }
    }
    let flag = format!("`--reading {reading}`");
    assert!(
        zonesplit::check(model, &Settings::default()).diagnostics.iter().any(|it| it.message.contains(&flag))
    );
}

fn fails(hazard: f64) -> f64 {
    -(-hazard).exp_m1()
}

#[test]
fn storm_breaks_dependents_after_the_gates() {
    let model = "toplevel T; T pand A B; D fdep B A; A lambda=1; B lambda=1;";
    assert_differs(model, Within(1.0), Reading::Storm, (fails(1.0), fails(1.0).powi(2) / 2.0));
}

#[test]
fn storm_drops_a_seq_as_an_input() {
    let model = "toplevel T; T and A S; S seq B C; A lambda=1; B lambda=2; C lambda=2;";
    assert_differs(
        model,
        Within(1.0),
        Reading::Storm,
        (fails(1.0) * (1.0 - 3.0 * (-2f64).exp()), fails(1.0)),
    );
}

#[test]
fn storm_ignores_res() {
    assert_differs(
        "toplevel A; A lambda=1 res=0.75;",
        Within(1.0),
        Reading::Storm,
        (fails(0.25), fails(1.0)),
    );
}

#[test]
fn a_spare_without_dorm_is_hot_in_storm_and_cold_in_dftcalc() {
    let (cold, hot) = (1.0 - 2.0 * (-1f64).exp(), fails(1.0).powi(2));
    assert_differs(
        "toplevel T; T csp A B; A lambda=1; B lambda=1;",
        Within(1.0),
        Reading::Storm,
        (cold, hot),
    );
    assert_differs(
        "toplevel T; T hsp A B; A lambda=1; B lambda=1;",
        Within(1.0),
        Reading::Dftcalc,
        (hot, cold),
    );
}

#[test]
fn in_dftcalc_a_pand_recovers_with_any_input() {
    // A is down when C breaks with the chance (1 - exp(-2)) / 2. By time 1.5 it has stayed so, or not.
    let model = "toplevel T; T pand B A C; B prob=1; A lambda=1 repair=1; C fail~dirac(1);";
    let latched = fails(2.0) / 2.0;
    assert_differs(model, At(1.5), Reading::Dftcalc, (latched, latched * (-0.5f64).exp()));
}

#[test]
fn in_dftcalc_dependents_stay_down() {
    let model = "toplevel B; D fdep A B; A lambda=1 repair=3; B lambda=0;";
    assert_differs(model, At(1.0), Reading::Dftcalc, (fails(4.0) / 4.0, fails(1.0)));
}

#[test]
fn in_dftcalc_a_repair_starts_at_the_inspection() {
    // After the inspection at time 1 it is a plain repairable unit, if it was broken then.
    let theirs = fails(1.0) * (-1.5f64).exp() + (-1f64).exp() * fails(0.5) + fails(1.0) * broken_again(0.5);
    for crew in ["", "Crew rbox fcfs A;"] {
        let model = format!("toplevel A; A lambda=1 repair=3; Round insp1 A; {crew}");
        assert_differs(&model, At(1.5), Reading::Dftcalc, (fails(2.0) / 4.0, theirs));
    }
}

/// That a repair of rate 3 and then a life of rate 1 both end within `time`.
fn broken_again(time: f64) -> f64 {
    1.0 - (3.0 * (-time).exp() - (-3.0 * time).exp()) / 2.0
}

#[test]
fn in_fig_only_a_box_repairs() {
    let model = "toplevel T; T and A B; A lambda=1 repair=3; B lambda=1 repair=3; Crew rbox prio B;";
    let repaired = fails(4.0) / 4.0;
    assert_differs(model, At(1.0), Reading::Fig, (repaired * repaired, repaired * fails(1.0)));
}

#[test]
fn in_fig_a_normal_time_is_clamped() {
    // The standard normal distribution function is 0.8413447461 at 1.
    assert_differs(
        "toplevel A; A fail~normal(0, 1);",
        Within(1.0),
        Reading::Fig,
        (0.6826894921, 0.8413447461),
    );
}

#[test]
fn what_storm_would_refuse_is_refused_by_name() {
    let settings = with(&Settings::default(), |s| s.reading = Some(Reading::Storm));
    let cases = [
        ("toplevel S; S seq A B; A lambda=1; B lambda=1;", "`S` is a `seq`"),
        ("toplevel T; T 2of2 A S; S seq A B; A lambda=1; B lambda=1;", "`T` has too few inputs"),
        ("toplevel T; T pand A B; D fdep B A; A lambda=1 repair=1; B lambda=1;", "recovers"),
    ];
    for (model, cause) in cases {
        let found = zonesplit::check(model, &settings);
        assert!(found.summary.is_none() && found.diagnostics[0].message.contains(cause), "{found:?}");
    }
}

//! Splitting is unbiased whatever guides it, and reaches what crude simulation cannot.

use zonesplit::{Importance, Method, Settings, Thresholds};

use crate::common::markov::{Chain, flips};
use crate::common::{Query, assert_estimates, basic_events, run, simulated, with};

const IMPORTANCES: [Importance; 2] = [Importance::Structure, Importance::Location];

fn all_down(rates: &[(f64, f64)]) -> (String, Chain) {
    let inputs: String = ('A'..).take(rates.len()).map(|name| format!(" \"{name}\"")).collect();
    let model = format!("toplevel \"Top\"; \"Top\" and{inputs};\n{}", basic_events(rates));
    (model, Chain::independent(rates, |broken| !broken.contains(&false)))
}

#[test]
fn every_choice_of_importance_and_thresholds_is_unbiased() {
    let (model, chain) = all_down(&[(0.3, 1.0), (0.25, 0.8), (0.35, 1.2), (0.2, 0.6)]);
    for query in Query::both(1.5) {
        for mut settings in query.by_splitting() {
            // Copies that share their timers mostly share their fate, so they need far more runs.
            settings.precision = Some(if settings.resample == Some(true) { 0.05 } else { 0.1 });
            for importance in IMPORTANCES {
                for thresholds in [Thresholds::ExpectedSuccess, Thresholds::Smc] {
                    (settings.importance, settings.thresholds) = (importance.clone(), thresholds);
                    assert_estimates(&model, &settings, chain.probability(query));
                }
            }
        }
    }
}

#[test]
fn auto_stays_crude_only_when_the_event_is_common() {
    for (failure, is_rare) in [(1.0, false), (0.02, true)] {
        let (model, chain) = all_down(&[(failure, 1.0); 6]);
        for query in Query::both(3.0) {
            let settings = with(&simulated(&query.by(Method::Auto)), |s| s.precision = Some(0.12));
            let result = assert_estimates(&model, &settings, chain.probability(query));
            assert_eq!(result.settings.method != Method::Crude, is_rare, "{result:#?}");
        }
    }
}

/// The thresholds that a pilot places, from which the tests learn the scale of an importance function.
fn piloted(model: &str, importance: &Importance) -> Vec<f64> {
    let settings = with(&Query::Within(0.05).by(Method::Restart), |s| {
        (s.importance, s.runs) = (importance.clone(), Some(1));
    });
    let thresholds: Vec<f64> =
        run(model, &settings).levels.iter().filter_map(|level| level.threshold).collect();
    assert!(thresholds.len() >= 2, "{importance} gives only {thresholds:?}");
    thresholds
}

/// Tries listed thresholds under both queries. Repairs are quick, so runs often leave the target again.
#[track_caller]
fn assert_unbiased(model: &str, chain: &Chain, importance: &Importance, thresholds: &[f64]) {
    let listed = |settings: &mut Settings| {
        settings.importance = importance.clone();
        settings.thresholds = Thresholds::List(thresholds.to_vec());
        settings.effort = Some(if settings.method == Method::Restart { 2 } else { 7 });
        settings.precision = Some(0.03);
    };
    for query in Query::both(3.0) {
        for settings in query.by_splitting() {
            assert_estimates(model, &with(&settings, listed), chain.probability(query));
        }
    }
}

const RATES: [(f64, f64); 3] = [(0.6, 1.0), (0.5, 1.5), (0.7, 0.8)];

#[test]
fn a_step_may_jump_several_thresholds() {
    let (model, chain) = all_down(&RATES);
    for importance in IMPORTANCES {
        let crowded: Vec<f64> =
            piloted(&model, &importance)[..2].iter().flat_map(|&t| [t - 1e-3, t]).collect();
        assert_unbiased(&model, &chain, &importance, &crowded);
    }
}

#[test]
fn the_initial_state_may_be_above_some_thresholds() {
    // C breaking too early is a setback, so runs also fall below the importance at which they began.
    let model =
        format!(r#"toplevel "Top"; "Top" pand "Both" "C"; "Both" and "A" "B"; {}"#, basic_events(&RATES));
    let moves = |(broken, down): &(Vec<bool>, bool)| {
        let react = |(rate, next): (f64, Vec<bool>)| {
            let down = next[2] && (*down || !broken[2] && next[0] && next[1]);
            (rate, (next, down))
        };
        flips(broken, &RATES).into_iter().map(react).collect()
    };
    let chain = Chain::explore((vec![false; 3], false), moves, |state| state.1);
    for importance in IMPORTANCES {
        let thresholds = piloted(&model, &importance);
        let (first, rise) = (thresholds[0], thresholds[1] - thresholds[0]);
        assert_unbiased(&model, &chain, &importance, &[first - 1e3, first - 1.5 * rise, first]);
    }
}

#[test]
fn the_target_may_be_hit_from_a_low_importance() {
    // D takes the whole tree down in one step, from wherever it stands.
    let (plain, _) = all_down(&RATES);
    let model =
        format!(r#"{plain} "D" fail~exponential(0.05) repair~exponential(1); "Surge" fdep "D" "A" "B" "C";"#);
    let rates = [RATES[0], RATES[1], RATES[2], (0.05, 1.0)];
    let chain = Chain::independent(&rates, |broken| broken[3] || !broken[..3].contains(&false));
    assert_unbiased(&model, &chain, &Importance::Structure, &piloted(&plain, &Importance::Structure));
}

#[test]
fn thresholds_may_lie_beyond_every_state() {
    let (model, chain) = all_down(&RATES);
    let first = piloted(&model, &Importance::Structure)[0];
    assert_unbiased(&model, &chain, &Importance::Structure, &[first, 1e6, 2e6]);
}

#[test]
fn a_run_may_enter_and_leave_the_target_many_times_before_the_time_asked_about() {
    let (model, chain) = all_down(&[(2.0, 3.0); 3]);
    let query = Query::At(4.0);
    assert!(chain.probability(Query::Within(4.0)) > 10.0 * chain.probability(query));
    let thresholds = Thresholds::List(piloted(&model, &Importance::Location));
    for mut settings in query.by_splitting() {
        (settings.importance, settings.thresholds) = (Importance::Location, thresholds.clone());
        (settings.effort, settings.precision) = (Some(3), Some(0.03));
        assert_estimates(&model, &settings, chain.probability(query));
    }
}

/// Each life of a chain of cold spares leaves less time to the next, so states on one level differ widely.
#[test]
fn runs_that_are_shared_out_by_a_learned_worth_keep_the_mean() {
    let names = ["A", "B", "C", "D", "E", "F", "G", "H"];
    let lives = names.map(|name| format!("{name} lambda=0.5;")).concat();
    let model = format!("toplevel T; T csp {}; {lives}", names.join(" "));
    let term = |count: i32| 0.5f64.powi(count) / (1..=count).map(f64::from).product::<f64>();
    let erlang = (8..30).map(term).sum::<f64>() * (-0.5f64).exp();
    for resample in [true, false] {
        let settings = with(&Query::Within(1.0).by(Method::FixedEffort), |s| s.resample = Some(resample));
        let levels = assert_estimates(&model, &settings, erlang).levels;
        let by_pass_rates: f64 = levels.iter().map(|level| level.pass_rate.unwrap()).product();
        assert!(by_pass_rates > 2.0 * erlang, "no state was favoured: {levels:?}");
    }
}

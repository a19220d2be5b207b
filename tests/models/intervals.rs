//! An interval is given when it is honest, and only then.

use libm::{exp, pow};
use zonesplit::{Method, Stop};

use crate::common::markov::Chain;
use crate::common::{Query, SPLITTING, TOLERANCE, basic_events, run, standard_error, with};

fn all_three(rates: (f64, f64)) -> String {
    format!("toplevel \"Top\"; \"Top\" and \"A\" \"B\" \"C\";\n{}", basic_events(&[rates; 3]))
}

#[test]
fn zero_hits_give_the_clopper_pearson_upper_bound() {
    for (runs, confidence) in [(1, 0.95), (1000, 0.95), (20_000, 0.999)] {
        let settings = with(&Query::Within(1.0).by(Method::Crude), |s| {
            (s.runs, s.confidence) = (Some(runs), confidence)
        });
        let result = run(&all_three((1e-6, 1.0)), &settings);
        assert_eq!((result.estimate, result.lower, result.stop), (0.0, Some(0.0), Some(Stop::Runs)));
        let bound = 1.0 - pow((1.0 - confidence) / 2.0, 1.0 / runs as f64);
        assert!((result.upper.unwrap() / bound - 1.0).abs() < 1e-6, "{result:#?}");
    }
}

#[test]
fn splitting_withholds_the_interval_while_few_replications_are_nonzero() {
    for method in SPLITTING {
        let settings = with(&Query::Within(1.0).by(method), |s| (s.runs, s.precision) = (Some(8), Some(0.9)));
        let result = run(&all_three((0.01, 1.0)), &settings);
        assert_eq!((result.lower, result.upper, result.stop), (None, None, Some(Stop::Runs)), "{method}");
        assert!(result.withheld.is_some());
    }
}

#[test]
fn an_unreachable_target_is_exactly_zero() {
    let model = r#"toplevel "Top"; "Top" and "A" "B";
        "A" fail~exponential(1) repair~exponential(1); "B" fail~exponential(0);"#;
    for method in [Method::Auto, Method::FixedEffort, Method::Restart] {
        for query in Query::both(10.0) {
            let result = run(model, &query.by(method));
            assert_eq!(result.stop, Some(Stop::Unreachable), "{method}");
            assert_eq!((result.estimate, result.lower, result.upper), (0.0, Some(0.0), Some(0.0)));
        }
    }
}

#[test]
fn a_target_that_is_only_very_unlikely_is_not_called_unreachable() {
    let settings = with(&Query::Within(1.0).by(Method::Crude), |s| s.runs = Some(1000));
    let result = run(r#"toplevel "A"; "A" fail~exponential(1e-30);"#, &settings);
    assert_eq!(result.stop, Some(Stop::Runs));
    assert!(result.upper.unwrap() > 1.0 - exp(-1e-3));
}

#[test]
fn intervals_cover_the_exact_value_as_often_as_they_claim() {
    const SEEDS: u64 = 200;
    let (rates, query) = ((0.3, 1.0), Query::Within(2.0));
    let exact = Chain::independent(&[rates; 3], |broken| !broken.contains(&false)).probability(query);
    for method in [Method::Crude, Method::FixedEffort, Method::Restart, Method::Guided] {
        let covers = |&seed: &u64| {
            let settings = with(&query.by(method), |s| (s.seed, s.precision) = (seed, Some(0.2)));
            let result = run(&all_three(rates), &settings);
            (result.lower.unwrap()..=result.upper.unwrap()).contains(&exact)
        };
        let coverage = (0..SEEDS).filter(covers).count() as f64 / SEEDS as f64;
        let error = (0.95 * 0.05 / SEEDS as f64).sqrt();
        assert!(coverage >= 0.95 - TOLERANCE * error, "{method} covers {coverage}");
    }
}

/// Four uniform lives end in order, the last of them in time.
#[test]
fn quasi_random_runs_get_a_narrower_interval_that_still_holds() {
    const SEEDS: u64 = 60;
    let lives = ["A", "B", "C", "D"].map(|name| format!("{name} fail~uniform(0, 2);")).concat();
    let (model, exact) = (format!("toplevel T; T pand A B C D; {lives}"), 0.5f64.powi(4) / 24.0);
    let (mut squares, mut gain) = (0.0, 0.0);
    for seed in 0..SEEDS {
        let settings =
            with(&Query::Within(1.0).by(Method::Guided), |s| (s.seed, s.runs) = (seed, Some(40_000)));
        let result = run(&model, &settings);
        let independent = result.estimate * (1.0 / result.effective_runs - 1.0 / result.runs as f64).sqrt();
        squares += ((result.estimate - exact) / standard_error(&result)).powi(2);
        gain += independent / standard_error(&result);
    }
    assert!(gain / SEEDS as f64 > 1.1, "{gain}");
    assert!((squares / SEEDS as f64 - 1.0).abs() < TOLERANCE * (2.0 / SEEDS as f64).sqrt(), "{squares}");
}

//! A slice of the generated models that `make calibrate` runs by the thousand.

use zonesplit::{Method, Stop};

use crate::common::generator::{Case, formulas, generate};
use crate::common::{TOLERANCE, run, standard_error, with};

/// Runs to a relative precision, and allows for the error of the value.
fn assert_agrees(case: &Case, method: Method, seed: u64, precision: f64) {
    let settings =
        with(&case.settings, |s| (s.method, s.seed, s.precision) = (method, seed, Some(precision)));
    let result = run(&case.text, &settings);
    assert_eq!(result.stop, Some(Stop::Precision), "{}\n{result:#?}", case.text);
    let miss = ((result.estimate - case.value).abs() - case.error) / standard_error(&result);
    assert!(
        miss <= TOLERANCE,
        "{miss:.1} standard errors from {:e} ({})\n{}\n{result:#?}",
        case.value,
        case.labels(),
        case.text
    );
}

#[test]
fn branching_finds_every_way_of_failing() {
    for index in 0..24 {
        assert_agrees(&generate(index), Method::Branching, index, 0.15);
    }
}

#[test]
fn the_formulas_agree_with_plain_simulation_at_mild_rates() {
    for case in formulas(1, 3e-4, 0.2) {
        assert_agrees(&case, Method::Crude, 1, 0.1);
    }
}

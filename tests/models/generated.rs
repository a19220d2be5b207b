//! A slice of the generated models that `make calibrate` runs by the thousand.

use zonesplit::{Job, Method, Snapshot};

use crate::common::generator::{Case, formulas, generate, long_run};
use crate::common::{TOLERANCE, standard_error, with};

/// The slices of work after which a job is stopped: about a second on one thread.
const SLICES: usize = 48;

/// On one thread, so that the limit on work comes at the same replication everywhere.
fn run_briefly(case: &Case, method: Method, seed: u64, precision: f64) -> Snapshot {
    let settings =
        with(&case.settings, |s| (s.method, s.seed, s.precision) = (method, seed, Some(precision)));
    let mut job = Job::new(&case.text, settings).unwrap();
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| {
        let ended = (0..SLICES).map(|_| job.advance(0.0).unwrap()).find(|snapshot| snapshot.stop.is_some());
        job.cancel();
        ended.unwrap_or_else(|| job.advance(0.0).unwrap())
    })
}

/// Allows for the error of the value.
fn assert_agrees(case: &Case, result: &Snapshot) {
    let miss = ((result.estimate - case.value).abs() - case.error) / standard_error(result);
    let (value, labels, text) = (case.value, case.labels(), &case.text);
    assert!(miss <= TOLERANCE, "{miss:.1} standard errors from {value:e} ({labels})\n{text}\n{result:#?}");
}

/// How many of the cases get a narrow interval.
fn count_narrow(generate: fn(u64) -> Case, count: u64) -> usize {
    let is_narrow = |&index: &u64| {
        let case = generate(index);
        // Some of these lives outlast millions of other steps, and no warm-up is that long.
        if case.kinds.contains("lives:ageing") {
            return false;
        }
        let result = run_briefly(&case, Method::Branching, index, 0.1);
        result.upper.inspect(|_| assert_agrees(&case, &result)).is_some()
            && standard_error(&result) < 0.1 * case.value
    };
    (0..count).filter(is_narrow).count()
}

#[test]
fn branching_finds_every_way_of_failing() {
    assert!(count_narrow(generate, 32) >= 22);
}

#[test]
fn branching_finds_long_run_values() {
    assert!(count_narrow(long_run::generate, 36) >= 8);
}

#[test]
fn the_formulas_agree_with_plain_simulation_at_mild_rates() {
    for case in formulas(1, 3e-4, 0.2) {
        let settings = with(&case.settings, |s| (s.method, s.precision) = (Method::Crude, Some(0.1)));
        assert_agrees(&case, &crate::common::run(&case.text, &settings));
    }
}

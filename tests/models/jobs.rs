//! One seed gives one answer, and a job stops when it is told to.

use zonesplit::{Job, Method, Settings, Snapshot, Stop, Thresholds};

use crate::common::{Query, SPLITTING, run, with};

const TWIN_SPARES: &str = include_str!("../../examples/twin-spares.dft");

const PUMPS: &str = r#"toplevel "Top"; "Top" and "Pumps" "Valve" "Motor";
    "Pumps" spare "Main" "Backup";
    "Main"   fail~weibull(1.5, 20)   repair~uniform(1, 3);
    "Backup" fail~exponential(0.20)  repair~normal(2, 1) dorm~gamma(2, 80);
    "Valve"  fail~lognormal(2, 1)    repair~erlang(2, 1);
    "Motor"  fail~exponential(0.10)  repair~uniform(1, 3);
    "Crew" rbox rand "Main" "Backup" "Valve" "Motor";"#;

/// Every estimator and automatic choice, stopped by runs and by precision.
fn configurations() -> Vec<Settings> {
    let query = Query::Within(10.0);
    let mut all = query.by_every_estimator();
    all.push(query.by(Method::Auto));
    all.extend(SPLITTING.map(|method| with(&query.by(method), |s| s.thresholds = Thresholds::Smc)));
    for settings in &mut all {
        settings.runs = Some(if settings.method == Method::Crude { 50_000 } else { 501 });
    }
    all.extend([Method::Auto, Method::Restart].map(|m| with(&query.by(m), |s| s.precision = Some(0.2))));
    all
}

fn digits(result: &Snapshot) -> (f64, Option<f64>, Option<f64>, u64, u64) {
    (result.estimate, result.lower, result.upper, result.runs, result.nonzero_runs)
}

#[test]
fn the_thread_count_never_changes_the_digits() {
    let pools =
        [1, 2, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    for settings in configurations() {
        let [one, two, three] = pools.each_ref().map(|pool| pool.install(|| run(PUMPS, &settings)));
        assert!(one.estimate > 0.0, "{one:#?}");
        for other in [two, three] {
            assert_eq!(digits(&other), digits(&one), "{settings:?}");
            assert_eq!((&other.settings, &other.levels), (&one.settings, &one.levels));
        }
    }
}

#[test]
fn the_reported_settings_repeat_a_run() {
    for settings in configurations() {
        let first = run(PUMPS, &settings);
        assert_ne!(first.settings.method, Method::Auto);
        let stored = serde_json::to_string(&first.settings).unwrap();
        let again = run(PUMPS, &serde_json::from_str(&stored).unwrap());
        assert_eq!(digits(&again), digits(&first), "{stored}");
    }
}

#[test]
fn another_seed_gives_other_digits() {
    let settings = with(&Query::Within(10.0).by(Method::FixedEffort), |s| s.runs = Some(1000));
    assert_ne!(run(PUMPS, &settings).estimate, run(PUMPS, &with(&settings, |s| s.seed = 2)).estimate);
}

/// A job that has done one slice of its set-up, by a clock that the test sets.
fn in_set_up(method: Method, max_seconds: Option<f64>) -> Job {
    let settings = with(&Query::Within(4500.0).by(method), |s| s.max_seconds = max_seconds);
    let mut job = Job::new(TWIN_SPARES, settings).unwrap();
    let first = job.advance(0.0).unwrap();
    assert!(first.phase.setup && first.stop.is_none(), "{first:#?}");
    job
}

#[test]
fn cancel_holds_during_set_up() {
    for method in [Method::Auto, Method::FixedEffort, Method::Restart] {
        let mut job = in_set_up(method, None);
        job.cancel();
        let result = job.advance(0.1).unwrap();
        assert_eq!((result.stop, result.runs, result.lower), (Some(Stop::Cancelled), 0, None));
    }
}

#[test]
fn the_time_limit_holds_during_set_up() {
    for method in [Method::Auto, Method::FixedEffort, Method::Restart] {
        let result = in_set_up(method, Some(5.0)).advance(5.5).unwrap();
        assert_eq!((result.stop, result.runs, result.lower), (Some(Stop::Time), 0, None));
        assert_eq!((result.seconds, result.setup_seconds), (5.5, 5.5));
    }
}

#[test]
fn a_cancelled_job_keeps_its_result_and_that_many_runs_repeat_it() {
    let settings = with(&Query::Within(10.0).by(Method::Restart), |s| s.precision = Some(1e-6));
    let mut job = Job::new(PUMPS, settings.clone()).unwrap();
    let so_far = (0..10_000).map(|_| job.advance(0.0).unwrap()).find(|s| s.lower.is_some()).unwrap();
    job.cancel();
    let result = job.advance(1.0).unwrap();
    assert_eq!(result.stop, Some(Stop::Cancelled));
    assert_eq!(digits(&result), digits(&so_far));
    assert_eq!(digits(&job.advance(2.0).unwrap()), digits(&result), "a finished job does no more");

    let counted = with(&settings, |s| (s.precision, s.runs) = (None, Some(result.runs)));
    assert_eq!(digits(&run(PUMPS, &counted)), digits(&result));
}

#[test]
fn a_job_that_is_continued_gives_the_digits_of_one_that_never_stopped() {
    let finish =
        |job: &mut Job| std::iter::repeat_with(|| job.advance(0.0).unwrap()).find(|it| it.stop.is_some());
    for method in [Method::Crude, Method::Guided, Method::Restart] {
        let tight = with(&Query::Within(10.0).by(method), |s| s.precision = Some(0.03));
        let whole = run(PUMPS, &tight);
        for (precision, runs) in [(Some(0.2), None), (None, Some(101))] {
            let mut job =
                Job::new(PUMPS, with(&tight, |s| (s.precision, s.runs) = (precision, runs))).unwrap();
            assert!(finish(&mut job).unwrap().runs < whole.runs);
            assert!(job.continue_to(2.0).is_err());
            job.continue_to(0.03).unwrap();
            let continued = finish(&mut job).unwrap();
            assert_eq!((digits(&continued), &continued.settings), (digits(&whole), &whole.settings));
        }
    }
    assert!(in_set_up(Method::Auto, None).continue_to(0.03).is_err());
}

#[test]
fn only_a_timeless_tree_runs_without_a_query() {
    let model = "toplevel T; T and G C; G or A B; A prob=0.5; B prob=1; C lambda=1; F fdep C C;";
    assert!(Job::new(model, Settings::default()).is_err());
    let result = run(model, &with(&Settings::default(), |s| s.top = Some("G".into())));
    assert_eq!((result.estimate, result.settings.at), (1.0, Some(0.0)));
}

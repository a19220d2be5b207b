//! The curve over time and the sample failing runs.

use zonesplit::{Job, Settings};

use crate::common::{Query, TOLERANCE, with};

fn finished(model: &str, settings: &Settings) -> (Job, f64) {
    let mut job = Job::new(model, settings.clone()).unwrap();
    loop {
        let snapshot = job.advance(0.0).unwrap();
        if snapshot.stop.is_some() {
            return (job, snapshot.estimate);
        }
    }
}

#[test]
fn the_curve_follows_the_closed_form() {
    let model = "toplevel T; T and A B; A lambda=0.02; B fail~weibull(2, 30);";
    for settings in Query::Within(10.0).by_every_estimator() {
        let (job, estimate) = finished(model, &with(&settings, |s| s.precision = Some(0.02)));
        let curve = job.curve();
        assert!((curve[39].estimate / estimate - 1.0).abs() < 1e-9);
        assert!(curve[15].lower.is_some(), "{settings:?}");
        for point in curve {
            let exact = libm::expm1(-0.02 * point.time) * libm::expm1(-point.time * point.time / 900.0);
            if let Some((lower, upper)) = point.lower.zip(point.upper) {
                let error = (upper - lower) / 2.0 / 1.96;
                assert!(
                    (point.estimate - exact).abs() <= TOLERANCE * error,
                    "{point:?} {exact} {settings:?}"
                );
            }
        }
    }
}

#[test]
fn failing_runs_show_each_way_of_failing_in_proportion() {
    // Of A and B, A fails first in 0.2 / 0.25 of the runs.
    let model = "toplevel T; T and C G; G or A B; A lambda=0.2; B lambda=0.05; C lambda=0.1;";
    for settings in Query::Within(1.0).by_every_estimator() {
        let (mut shown, mut by_a) = (0.0, 0.0);
        for seed in 0..60 {
            let (job, _) = finished(model, &with(&settings, |s| (s.runs, s.seed) = (Some(3000), seed)));
            for run in job.failing_runs() {
                let failure =
                    |lane: usize| run.lanes[lane].spans.get(1).map_or(f64::INFINITY, |span| span.from);
                assert_eq!(run.lanes.iter().map(|lane| &lane.name).collect::<Vec<_>>(), ["T", "A", "B", "C"]);
                assert_eq!([failure(0), failure(1).min(failure(2)).max(failure(3))], [run.end; 2]);
                (shown, by_a) = (shown + 1.0, by_a + f64::from(failure(1) < failure(2)));
            }
        }
        assert_eq!(shown, 300.0);
        assert!((by_a / shown / 0.8 - 1.0).abs() < 0.13, "{by_a} {settings:?}");
    }
}

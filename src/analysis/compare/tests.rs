use std::collections::BTreeSet;

use rand_distr::{Distribution, StandardNormal};

use super::*;
use crate::dist::{Purpose, Streams};
use crate::estimate::Thresholds;

/// Down by time 1 with probability (1 − exp(−0.1))².
const PAIR: &str = "toplevel Both; Both and A B; A lambda=0.1; B lambda=0.1;";

fn within_one() -> Settings {
    Settings { within: Some(1.0), ..Settings::default() }
}

fn names(only: &str) -> Vec<String> {
    let comparison = Comparison::new(PAIR, within_one(), only, 1.0).unwrap();
    comparison.rows.into_iter().map(|row| row.name).collect()
}

/// Runs on a clock that gives each configuration `slices` calls.
fn finish(mut comparison: Comparison, slices: u32) -> Report {
    let tick = comparison.common.max_seconds.unwrap() / f64::from(slices);
    (0..).find(|&call| comparison.advance(tick * f64::from(call)).unwrap());
    comparison.report()
}

fn done(name: &str, estimate: f64, half_width: Option<f64>) -> Row {
    Row {
        name: name.into(),
        function: name.split('/').next().unwrap().into(),
        state: RowState::Done,
        estimate: Some(estimate),
        lower: half_width.map(|width| estimate - width),
        upper: half_width.map(|width| estimate + width),
        relative_error: half_width.map(|width| width / estimate),
        ..Row::default()
    }
}

#[test]
fn the_paper_has_thirteen_functions_under_four_schemes() {
    let all = configuration::all(&within_one());
    let splitting: Vec<_> = all.iter().filter(|it| it.settings.thresholds == Thresholds::Smc).collect();
    assert_eq!((all[0].name.as_str(), splitting.len()), ("crude", 52));
    assert_eq!(splitting.iter().map(|it| &it.function).collect::<BTreeSet<_>>().len(), 13);
    let reseeded = configuration::all(&Settings { seed: 2, ..within_one() });
    let seeds: BTreeSet<u64> = all.iter().chain(&reseeded).map(|it| it.settings.seed).collect();
    assert_eq!(seeds.len(), 2 * all.len());
}

#[test]
fn filters_pick_by_whole_name_or_by_words() {
    assert_eq!(names("timed/fe8, CRUDE,"), ["crude", "timed/fe8"]);
    assert_eq!(names("fe8+timed"), ["timed/fe8", "timed+resample/fe8"]);
    assert_eq!(names("prune").len(), 12);
    let error = Comparison::new(PAIR, within_one(), "crude,order+resample", 1.0).err().unwrap();
    assert!(error.to_string().starts_with("no configuration matches `order+resample`"));
}

#[test]
fn each_row_gets_its_share_of_the_clock_and_finds_the_probability() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let only = "crude,structure/fe8,timed-age+resample+prune/restart2";
    let report = pool.install(|| finish(Comparison::new(PAIR, within_one(), only, 4.0).unwrap(), 16));
    for row in &report.rows {
        assert_eq!((row.state, row.seconds), (RowState::Done, 2.0), "{row:?}");
        assert!((row.estimate.unwrap() / 9.0559e-3 - 1.0).abs() < 0.1, "{row:?}");
    }
    assert_eq!(report.functions.len(), 3);
}

#[test]
fn cancelling_keeps_the_row_in_hand_but_does_not_score_it() {
    let mut comparison = Comparison::new(PAIR, within_one(), "crude,order/fe8", 1.0).unwrap();
    assert!((0..4).all(|_| !comparison.advance(0.0).unwrap()));
    comparison.cancel();
    assert!(comparison.advance(0.0).unwrap());
    let Report { rows, functions, .. } = comparison.report();
    assert_eq!((rows[0].state, rows[1].state), (RowState::Cancelled, RowState::Skipped));
    assert!(rows[0].runs > 0 && functions.is_empty());
}

#[test]
fn a_refused_configuration_gives_its_reason_and_the_next_one_runs() {
    let mut comparison = Comparison::new(PAIR, within_one(), "timed+fe8", 1.0).unwrap();
    comparison.rows[0].settings.effort = Some(1);
    let report = finish(comparison, 4);
    assert_eq!((report.rows[0].state, report.rows[1].state), (RowState::Refused, RowState::Done));
    assert_eq!(report.rows[0].reason.as_deref(), Some("`effort` must lie between 2 and 10,000,000"));
}

#[test]
fn a_row_without_an_interval_ranks_as_the_worst() {
    let widths = [Some(0.4), None, Some(0.1), Some(0.2), Some(0.3), None];
    let rows: Vec<Row> =
        ["a", "a", "a", "a", "b", "b"].iter().zip(widths).map(|(f, w)| done(f, 1.0, w)).collect();
    let [a, b] = &score::by_function(&rows)[..] else { panic!("two functions") };
    assert!((a.median_relative_error.unwrap() - 0.3).abs() < 1e-12);
    assert_eq!((a.least_relative_error, a.measured, a.done), (Some(0.1), 3, 4));
    assert_eq!((b.median_relative_error, b.least_relative_error), (None, Some(0.3)));
}

#[test]
fn sound_intervals_are_seldom_flagged_and_a_biased_one_is() {
    let rng = &mut Streams::new(1, Purpose::Estimate).get(0);
    let mut experiment = || -> Vec<Row> {
        let errors = Distribution::<f64>::sample_iter(StandardNormal, &mut *rng).take(53).enumerate();
        errors.map(|(index, error)| done(&index.to_string(), 100.0 + error, Some(1.96))).collect()
    };
    let alarms = (0..1000).filter(|_| score::cross_check(&mut experiment(), 0.95).contains("disagree"));
    assert!(alarms.count() <= 50);

    let mut rows = experiment();
    rows.push(done("biased", 90.0, Some(1.96)));
    assert!(score::cross_check(&mut rows, 0.95).ends_with("Most at odds: biased."));
    assert!(rows[53].disagrees_with.len() > 45);
}

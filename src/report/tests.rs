use super::{chart, csv};
use crate::analysis::compare::{Comparison, Report, Score};
use crate::job::Settings;

fn unstarted() -> Report {
    let settings = Settings { within: Some(1.0), ..Settings::default() };
    Comparison::new("toplevel A; A lambda=0.1;", settings, "", 1.0).unwrap().report()
}

#[test]
fn a_comparison_has_sixteen_columns_and_quotes_its_reasons() {
    let mut report = unstarted();
    assert!(csv::comparison(&report).lines().all(|line| line.split(',').count() == 16));
    report.rows[0].reason = Some("at most 10,000".into());
    let end = format!(",0,0,,0.0,0.0,{},,\"at most 10,000\"\n", report.rows[0].settings.seed);
    assert!(csv::comparison(&report).contains(&end));
}

#[test]
fn the_chart_draws_errors_to_scale_and_keeps_its_title_as_text() {
    let mut report = unstarted();
    assert!(!chart::svg(&report, "").contains("NaN"));
    let score = |error: Option<f64>| Score {
        function: "timed".into(),
        done: 1,
        measured: error.iter().len(),
        median_relative_error: error,
        least_relative_error: error,
        median_nonzero_share: 0.0,
    };
    report.functions = [Some(1.0), Some(0.1), None].map(score).into();
    let chart = chart::svg(&report, "<b>&\u{1}");
    for part in
        [r#"width="266.0""#, r#"width="133.0""#, ">10%<", "no relative error", "&lt;b&gt;&amp;\u{fffd}<"]
    {
        assert!(chart.contains(part), "{part} in {chart}");
    }
}

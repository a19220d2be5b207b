//! Coverage, bias and time, over all cases and by kind.

use std::collections::BTreeMap;
use std::fmt;

use crate::experiment::Outcome;

const LEAST_COVERAGE: f64 = 0.94;
const MOST_HALF_WIDTHS: f64 = 4.0;
const MOST_WITHHELD: f64 = 0.02;

const HEADER: &str = "\
| Kind | Cases | Hold | Worst miss | No interval | Refused | Short of the precision | Mean ratio | Median time | 95% time |
|---|---|---|---|---|---|---|---|---|---|";

struct Score {
    cases: usize,
    /// The share of the intervals that hold the value.
    coverage: f64,
    /// In half-widths.
    worst_miss: f64,
    withheld: f64,
    /// A part of those without an interval.
    refused: f64,
    imprecise: f64,
    /// Of estimate to value, over the runs with an interval.
    mean_ratio: f64,
    /// In ascending order.
    seconds: Vec<f64>,
}

impl Score {
    fn new(outcomes: &[&Outcome]) -> Self {
        let (misses, ratios): (Vec<f64>, Vec<f64>) =
            outcomes.iter().filter_map(|it| it.miss().zip(it.ratio())).unzip();
        let (cases, intervals) = (outcomes.len() as f64, misses.len() as f64);
        let mut seconds: Vec<f64> = outcomes.iter().map(|it| it.seconds).collect();
        seconds.sort_by(f64::total_cmp);
        Self {
            cases: outcomes.len(),
            coverage: misses.iter().filter(|&&miss| miss <= 1.0).count() as f64 / intervals,
            worst_miss: misses.iter().copied().fold(0.0, f64::max),
            withheld: (cases - intervals) / cases,
            refused: outcomes.iter().filter(|it| it.result.is_err()).count() as f64 / cases,
            imprecise: outcomes.iter().filter(|it| !it.is_precise()).count() as f64 / cases,
            mean_ratio: ratios.iter().sum::<f64>() / intervals,
            seconds,
        }
    }

    fn time_quantile(&self, share: f64) -> f64 {
        self.seconds[(share * self.cases as f64).ceil() as usize - 1]
    }
}

impl fmt::Display for Score {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let percent = |share: f64| format!("{:.1}%", 100.0 * share);
        let of_intervals = |cell: String| if self.withheld < 1.0 { cell } else { "–".into() };
        let cells = [
            self.cases.to_string(),
            of_intervals(percent(self.coverage)),
            of_intervals(format!("{:.1}", self.worst_miss)),
            percent(self.withheld),
            percent(self.refused),
            percent(self.imprecise),
            of_intervals(format!("{:.3}", self.mean_ratio)),
            format!("{:.2} s", self.time_quantile(0.5)),
            format!("{:.2} s", self.time_quantile(0.95)),
        ];
        f.write_str(&cells.join(" | "))
    }
}

/// Prints the table and each limit that is broken; whether none is. With `may_decline`, only wrong answers count.
pub fn report(outcomes: &[Outcome], may_decline: bool) -> bool {
    let mut by_kind = BTreeMap::<&str, Vec<&Outcome>>::new();
    for outcome in outcomes {
        outcome.case.kinds.iter().for_each(|kind| by_kind.entry(kind).or_default().push(outcome));
    }
    println!("\n{HEADER}");
    by_kind.iter().for_each(|(kind, outcomes)| println!("| `{kind}` | {} |", Score::new(outcomes)));
    let all = Score::new(&outcomes.iter().collect::<Vec<_>>());
    println!("| **All** | {all} |\n");

    let limits = [
        (all.coverage >= LEAST_COVERAGE, format!("under {}% of intervals hold", 100.0 * LEAST_COVERAGE)),
        (all.worst_miss <= MOST_HALF_WIDTHS, format!("a miss is over {MOST_HALF_WIDTHS} half-widths")),
        (
            may_decline || all.withheld <= MOST_WITHHELD,
            format!("over {}% of runs give no interval", 100.0 * MOST_WITHHELD),
        ),
        (may_decline || all.refused == 0.0, "a run ends in an error".into()),
    ];
    let broken: Vec<_> = limits.iter().filter(|(is_kept, _)| !is_kept).collect();
    broken.iter().for_each(|(_, fault)| println!("Failed: {fault}."));
    broken.is_empty()
}

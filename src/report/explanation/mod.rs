//! An explanation in tables and sentences. The terminal, the report and the page all show these.

#[cfg(test)]
mod tests;

use serde::Serialize;

use super::labelled;
use super::number::{count, percent, share, significant};
use super::result::{self, LABEL_WIDTH};
use crate::analysis::explain::{CutSet, Elasticity, EventImportance, Explanation};

pub const DEFAULT_CUT_SETS: usize = 20;

const MOST_EVENTS_IN_TEXT: usize = 30;
const MOST_WHAT_IFS: usize = 6;
/// A smaller change of the answer is not worth a sentence.
const LEAST_CHANGE: f64 = 0.005;
/// The cell of a figure that is infinite, or has no meaning.
pub(super) const NONE: &str = "-";

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
pub struct Tables {
    /// How many minimal cut sets there are, in a sentence; none if that is not known.
    pub count: Option<String>,
    /// A row for each of `cut_sets`, in their order.
    pub causes: Table,
    /// A row for each of the first of `importance`, in their order.
    pub ranking: Table,
    /// The changes that do most to the answer, the greatest first.
    pub what_if: Vec<WhatIf>,
}

/// Its first column names the row, and its second is a share of the answer if any row has one.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
pub struct Table {
    /// Only those in which some row has a value.
    pub columns: Vec<TableColumn>,
    pub rows: Vec<TableRow>,
    /// How many rows are left out, in a sentence.
    pub omitted: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct TableColumn {
    pub heading: String,
    /// What it holds, in a phrase.
    pub meaning: String,
    /// Whether it holds numbers, which line up on the right.
    pub is_figure: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
pub struct TableRow {
    pub cells: Vec<String>,
    /// The share in the second column, for drawing a bar.
    pub share: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct WhatIf {
    /// The basic event that it is about.
    pub event: String,
    pub sentence: String,
}

impl Tables {
    /// The ranking stops after `most_events`.
    pub fn new(explanation: &Explanation, most_events: usize) -> Self {
        let Explanation { cut_sets, importance, result, .. } = explanation;
        let interval = format!("the interval of that share, with {} confidence", percent(result.confidence));
        let (ranked, rest) = importance.split_at(importance.len().min(most_events));
        let ranking = ranking(ranked, result.exact, &interval);
        let omitted = (!rest.is_empty() && !ranking.rows.is_empty()).then(|| {
            let all = count(importance.len() as u64);
            format!("These are the first {} of {all} basic events. JSON and CSV have all.", ranked.len())
        });
        Self {
            count: explanation.cut_set_count.map(|total| count_in_words(total, cut_sets.len())),
            causes: causes(cut_sets, &interval),
            ranking: Table { omitted, ..ranking },
            what_if: what_if(importance),
        }
    }
}

/// For a terminal: what `run` prints, and then each section that has something to show.
pub fn text(explanation: &Explanation, top_event: Option<&str>) -> String {
    let Tables { count, causes, ranking, what_if } = Tables::new(explanation, MOST_EVENTS_IN_TEXT);
    let mut text = result::text(&explanation.result, top_event, None);
    for remark in &explanation.remarks {
        text += &format!("\n{}", labelled(&[("remark", remark.clone())], LABEL_WIDTH));
    }
    let sections = [
        ("Causes", count.into_iter().chain(causes.lines()).collect()),
        ("Ranking", ranking.lines()),
        ("What if", what_if.into_iter().map(|it| it.sentence).collect::<Vec<_>>()),
    ];
    for (title, lines) in sections.iter().filter(|(_, lines)| !lines.is_empty()) {
        text += &format!("\n\n{title}\n  {}", lines.join("\n  "));
    }
    text
}

/// A column before it is known to have a value: its heading, its meaning, whether it is a figure, and its cell.
type Field<'a, T> = (&'a str, &'a str, bool, &'a dyn Fn(&T) -> Option<String>);

impl Table {
    fn new<T>(items: &[T], fields: &[Field<T>], share: impl Fn(&T) -> Option<f64>) -> Self {
        let fields = fields.iter().filter(|(.., cell)| items.iter().any(|item| cell(item).is_some()));
        let fields: Vec<_> = fields.collect();
        let column = |&&(heading, meaning, is_figure, _): &&Field<T>| TableColumn {
            heading: heading.into(),
            meaning: meaning.into(),
            is_figure,
        };
        let row = |item| TableRow {
            cells: fields.iter().map(|(.., cell)| cell(item).unwrap_or_else(|| NONE.into())).collect(),
            share: share(item),
        };
        Self {
            columns: fields.iter().map(column).collect(),
            rows: items.iter().map(row).collect(),
            omitted: None,
        }
    }

    /// A first column of long names comes last, so that the figures stay on the screen.
    fn lines(&self) -> Vec<String> {
        const LONGEST_FIRST: usize = 40;
        let headings = self.columns.iter().map(|column| column.heading.clone()).collect();
        let rows = self.rows.iter().map(|row| &row.cells);
        let lines: Vec<&Vec<String>> = [&headings].into_iter().chain(rows).collect();
        let width = |at: usize| lines.iter().map(|line| line[at].chars().count()).max().unwrap_or(0);
        let mut columns: Vec<_> = (0..self.columns.len()).map(|at| (at, width(at))).collect();
        match columns.first() {
            None => return Vec::new(),
            Some(&(_, width)) if width > LONGEST_FIRST => {
                columns.sort_by_key(|&(at, _)| !self.columns[at].is_figure);
            }
            Some(_) => {}
        }
        let line = |cells: &&Vec<String>| {
            let padded = columns.iter().map(|&(at, width)| {
                let padding = " ".repeat(width - cells[at].chars().count());
                if self.columns[at].is_figure { padding + &cells[at] } else { cells[at].clone() + &padding }
            });
            padded.collect::<Vec<_>>().join("  ").trim_end().to_owned()
        };
        lines.iter().map(line).chain(self.omitted.clone()).collect()
    }
}

fn count_in_words(total: f64, listed: usize) -> String {
    let number = if total < 1e15 { count(total as u64) } else { format!("about {}", significant(total, 3)) };
    match listed {
        _ if total == 0.0 => "The tree has no cut set.".to_owned(),
        _ if total == 1.0 => "The tree has one minimal cut set.".to_owned(),
        1.. if (listed as f64) < total => {
            format!("The tree has {number} minimal cut sets, with {listed} listed.")
        }
        _ => format!("The tree has {number} minimal cut sets."),
    }
}

fn causes(cut_sets: &[CutSet], interval_meaning: &str) -> Table {
    let is_exact = cut_sets.iter().all(|set| set.exact);
    let events = |set: &CutSet| match &set.events[..] {
        [] => Some("(no failure is needed)".to_owned()),
        events => Some(events.join(", ")),
    };
    let part = |set: &CutSet| Precision { ends: set.share_lower.zip(set.share_upper), is_exact: set.exact };
    let order = |set: &CutSet| {
        let part = set.order_share.map_or(String::new(), |part| format!(" ({})", share(part, 2)));
        Some(set.order.as_ref()?.join(" → ") + &part)
    };
    let fields: [Field<CutSet>; 5] = [
        ("cut set", "basic events whose failures together bring the top event down", false, &events),
        ("share", "its part of the answer, over the answer", true, &|set| {
            Some(share(set.share, part(set).digits()))
        }),
        ("interval", interval_meaning, true, &|set| (!is_exact).then(|| part(set).interval())),
        ("contribution", "its part of the answer, in the answer's unit", true, &|set| {
            Some(significant(set.probability?, part(set).digits()))
        }),
        ("likeliest order", "the order of failures, with its part of this cut set's share", false, &order),
    ];
    Table::new(cut_sets, &fields, |set| Some(set.share))
}

fn ranking(events: &[EventImportance], is_answer_exact: bool, interval_meaning: &str) -> Table {
    let ends = |it: &EventImportance| it.fussell_vesely_lower.zip(it.fussell_vesely_upper);
    let is_exact = events.iter().all(|it| it.exact || it.fussell_vesely.is_none());
    let part = |it: &EventImportance| Precision { ends: ends(it), is_exact: it.exact };
    let figure =
        |value: Option<f64>| value.map(|value| significant(value, if is_answer_exact { 3 } else { 2 }));
    let fields: [Field<EventImportance>; 10] = [
        ("event", "a basic event", false, &|it| Some(it.name.clone())),
        ("Fussell–Vesely", "the share of the answer that involves this event", true, &|it| {
            Some(share(it.fussell_vesely?, part(it).digits()))
        }),
        ("interval", interval_meaning, true, &|it| {
            it.fussell_vesely.filter(|_| !is_exact).map(|_| part(it).interval())
        }),
        ("probability", "that the event is down", true, &|it| it.probability.map(|it| significant(it, 3))),
        ("Birnbaum", "the answer with the event down, less that with it up", true, &|it| figure(it.birnbaum)),
        ("criticality", "Birnbaum times the event's probability, over the answer", true, &|it| {
            figure(it.criticality)
        }),
        ("RAW", "risk achievement worth, the answer with the event down over the answer", true, &|it| {
            figure(it.raw)
        }),
        ("RRW", "risk reduction worth, the answer over that with the event up", true, &|it| figure(it.rrw)),
        (
            "lifetime",
            "elasticity, the answer's change in percent if the event lives 1% longer",
            true,
            &|it| it.lifetime_elasticity.map(elasticity),
        ),
        ("repair", "elasticity, the answer's change in percent if its repair takes 1% longer", true, &|it| {
            it.repair_elasticity.map(elasticity)
        }),
    ];
    let table = Table::new(events, &fields, |event| event.fussell_vesely);
    // Names alone rank nothing.
    if table.columns.len() > 1 { table } else { Table::default() }
}

/// How well a share is known.
struct Precision {
    ends: Option<(f64, f64)>,
    is_exact: bool,
}

impl Precision {
    fn digits(&self) -> usize {
        let is_tight = self.ends.is_some_and(|(lower, upper)| upper - lower < 0.2 * upper);
        if self.is_exact || is_tight { 3 } else { 2 }
    }

    fn interval(&self) -> String {
        match self.ends {
            _ if self.is_exact => "exact".to_owned(),
            Some((lower, upper)) => {
                format!("{} to {}", share(lower, self.digits()), share(upper, self.digits()))
            }
            None => "unknown".to_owned(),
        }
    }
}

/// Down to the second digit of its error.
fn elasticity(Elasticity { value, lower, upper, .. }: Elasticity) -> String {
    let Some((lower, upper)) = lower.zip(upper) else { return significant(value, 3) };
    let error = significant((upper - value).max(value - lower), 2);
    match error.split_once('.') {
        Some((_, decimals)) if !decimals.contains('e') => format!("{value:.*} ± {error}", decimals.len()),
        _ => format!("{} ± {error}", significant(value, 2)),
    }
}

fn what_if(events: &[EventImportance]) -> Vec<WhatIf> {
    let actions = events.iter().flat_map(|event| {
        [
            ("Double the lifetime", event.lifetime_elasticity),
            ("Halve the repair time", event.repair_elasticity),
        ]
        .map(|(action, elasticity)| Some((&event.name, action, elasticity?, elasticity?.change?)))
    });
    let has_sign = |it: &Elasticity| it.lower.zip(it.upper).is_none_or(|(low, high)| low > 0.0 || high < 0.0);
    let mut actions: Vec<_> =
        actions.flatten().filter(|(.., it, change)| has_sign(it) && change.abs() >= LEAST_CHANGE).collect();
    actions.sort_by(|(.., one), (.., other)| other.abs().total_cmp(&one.abs()));
    let sentence = |(event, action, elasticity, change): (&String, &str, Elasticity, f64)| {
        let about = if elasticity.change_is_exact { "" } else { "about " };
        let effect = match change {
            ..0.0 => format!("falls by {about}{}", share(-change, 2)),
            ..1.0 => format!("rises by {about}{}", share(change, 2)),
            _ => format!("rises by a factor of {about}{}", significant(1.0 + change, 2)),
        };
        WhatIf { event: event.clone(), sentence: format!("{action} of {event} and the answer {effect}.") }
    };
    actions.into_iter().take(MOST_WHAT_IFS).map(sentence).collect()
}

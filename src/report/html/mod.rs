//! The report: one HTML file with no script and no outside resource, laid out for A4 paper.

mod command;
mod figures;
mod table;

use self::table::table;
use super::explanation::Tables;
use super::markup::escape;
use super::result;
use crate::analysis::curve::CurvePoint;
use crate::analysis::explain::Explanation;
use crate::job::Snapshot;

const STYLE: &str = include_str!("report.css");
/// Should a name ever get past `escape`, the browser still runs and fetches nothing.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";
const MOST_EVENTS: usize = 40;
const MOST_MODULES: usize = 20;
/// About ten pages. A longer model stays in the file, folded away.
const MOST_PRINTED_LINES: usize = 800;
const LINE_LENGTH: usize = 120;

/// The report on the model `text` from the file `name`. `link` opens the same run on the page.
pub fn report(
    text: &str,
    name: &str,
    explanation: &Explanation,
    curve: &[CurvePoint],
    link: Option<&str>,
) -> String {
    let (result, tables) = (&explanation.result, Tables::new(explanation, MOST_EVENTS));
    let top_event = result::top_event(text, &result.settings);
    let title = escape(if name == "-" { top_event.as_deref().unwrap_or(name) } else { name });
    let sections = [
        ("What if", list("what-if", tables.what_if.iter().map(|it| &it.sentence))),
        ("Causes", paragraphs(&tables.count) + &table(&tables.causes)),
        ("Ranking of basic events", table(&tables.ranking)),
        ("Over time", figures::curve(curve, result)),
        ("How it was computed", computation(explanation)),
        ("The tree", figures::tree(text, explanation)),
        ("How to repeat it", repetition(name, explanation, link)),
        ("The model", listing(text)),
    ];
    let sections = sections.iter().filter(|(_, body)| !body.is_empty());
    let sections: String = sections
        .map(|(heading, body)| format!("<section>\n<h2>{heading}</h2>\n{body}</section>\n"))
        .collect();
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}: fault tree analysis</title>
<style>
{STYLE}</style>
</head>
<body>
<header><p>Fault tree analysis by zonesplit {release}</p><h1>{title}</h1></header>
{answer}{sections}</body>
</html>
"#,
        release = escape(&result.release),
        answer = answer(result, top_event.as_deref()),
    )
}

/// The question, the answer, and all that casts doubt on it.
fn answer(result: &Snapshot, top_event: Option<&str>) -> String {
    let constants = result.settings.constants.iter().map(|(name, value)| format!(", with {name} = {value}"));
    let question = escape(&(result::query(result, top_event) + &constants.collect::<String>()));
    let figure = escape(&result::probability(result));
    let interval = result::interval_row(result).map(|(label, text)| format!("{label}: {text}"));
    let unfinished = "The run was stopped early, so figures may be missing or less precise than was asked.";
    let unfinished = command::was_cut_short(result).then(|| unfinished.to_owned());
    format!(
        "<section class=\"answer\">\n<p>{question}</p>\n<p class=\"figure\">{figure}</p>\n{}{}</section>\n",
        paragraphs(&interval),
        list("warnings", result.warnings.iter().chain(&unfinished)),
    )
}

fn computation(Explanation { result, remarks, .. }: &Explanation) -> String {
    let rows = result::computation(result, MOST_MODULES, None);
    let rows = rows.into_iter().chain(remarks.iter().map(|remark| ("remark", remark.clone())));
    let mut last = "";
    let entries = rows.map(|(label, text)| {
        let term = if label == last { String::new() } else { format!("<dt>{label}</dt>") };
        last = label;
        format!("{term}<dd>{}</dd>\n", escape(&text))
    });
    format!("<dl>\n{}</dl>\n", entries.collect::<String>())
}

fn repetition(name: &str, explanation: &Explanation, link: Option<&str>) -> String {
    let outcome = match command::was_cut_short(&explanation.result) {
        true => "Since this run was stopped early, the digits may differ.",
        false => "Unless a remark says that it was stopped early, the digits are the same on any machine.",
    };
    let (release, line) = (&explanation.result.release, escape(&command::line(name, explanation)));
    let lead = format!("Run this with zonesplit {release} on the model below. {outcome}");
    let link = link.map_or(String::new(), |link| {
        let (is_web, link) = (link.starts_with("https://") || link.starts_with("http://"), escape(link));
        let shown = if is_web { format!("<a href=\"{link}\">{link}</a>") } else { link };
        format!("<p>Or open this link, which holds the model:</p>\n<p class=\"link\">{shown}</p>\n")
    });
    format!("{}<pre class=\"command\">{line}</pre>\n{link}", paragraphs([&lead]))
}

fn listing(text: &str) -> String {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let line = |line: &str| line.split('\t').map(escape).collect::<Vec<_>>().join("\t") + "\n";
    let listing = format!("<pre>\n{}</pre>\n", text.lines().map(line).collect::<String>());
    if text.lines().map(|line| 1 + line.len() / LINE_LENGTH).sum::<usize>() <= MOST_PRINTED_LINES {
        return listing;
    }
    let summary = "The text is long, so it is printed only if you unfold it here, in the HTML file.";
    format!("<details><summary>{summary}</summary>\n{listing}</details>\n")
}

fn paragraphs<'a>(texts: impl IntoIterator<Item = &'a String>) -> String {
    texts.into_iter().map(|text| format!("<p>{}</p>\n", escape(text))).collect()
}

fn list<'a>(class: &str, items: impl Iterator<Item = &'a String>) -> String {
    let items: String = items.map(|item| format!("<li>{}</li>\n", escape(item))).collect();
    if items.is_empty() { items } else { format!("<ul class=\"{class}\">\n{items}</ul>\n") }
}

//! The report's drawings, with their captions.

use std::collections::HashMap;

use super::paragraphs;
use crate::analysis::curve::CurvePoint;
use crate::analysis::explain::Explanation;
use crate::job::Snapshot;
use crate::report::chart::{INK, text};
use crate::report::markup::escape;
use crate::report::number::{count, percent};
use crate::report::plot::{Frame, LINE, LINE_HEIGHT, MARGIN};
use crate::report::tree::{self, Drawing, MOST_SHEETS};

const MOST_BADGES: usize = 200;
const CURVE_WIDTH: f64 = 680.0;
const CURVE_BOTTOM: f64 = 180.0;

/// On a linear scale from 0. The line is dashed, and has no band, where points have no interval.
pub fn curve(points: &[CurvePoint], result: &Snapshot) -> String {
    let Some(last) = points.last().filter(|last| last.time > 0.0 && last.estimate > 0.0) else {
        return String::new();
    };
    let highest = points.iter().map(|point| point.upper.unwrap_or(point.estimate)).fold(0.0, f64::max);
    let heights = 1.5 * LINE_HEIGHT..CURVE_BOTTOM;
    let frame = Frame::new(&[0.0, last.time], &[last.estimate], &[0.0, highest], CURVE_WIDTH, heights);
    let path = |points: &mut dyn Iterator<Item = (f64, f64)>| {
        points.map(|(time, value)| format!("{:.1},{} ", frame.x(time), frame.y(value))).collect::<String>()
    };
    let line = |points: &[CurvePoint], dashes: &str| {
        let path = path(&mut points.iter().map(|point| (point.time, point.estimate)));
        format!(r#"<polyline {LINE} stroke-dasharray="{dashes}" points="{path}"/>"#)
    };
    let has_interval = |point: &CurvePoint| point.lower.and(point.upper).is_some();

    let mut parts: Vec<String> = frame.grid().collect();
    parts.push(line(points, "2 4"));
    for stretch in points.split(|point| !has_interval(point)).filter(|stretch| !stretch.is_empty()) {
        let uppers = stretch.iter().filter_map(|point| Some((point.time, point.upper?)));
        let lowers = stretch.iter().rev().filter_map(|point| Some((point.time, point.lower?)));
        let band = path(&mut uppers.chain(lowers));
        parts.push(format!(r##"<polygon fill="#1f56b3" fill-opacity="0.2" points="{band}"/>"##));
        parts.push(line(stretch, "none"));
    }
    let height = CURVE_BOTTOM + 2.0 * LINE_HEIGHT + 4.0;
    parts.push(text(MARGIN, LINE_HEIGHT - 4.0, "start", INK, "Unreliability"));
    parts.push(text(frame.left.midpoint(frame.right), height - 6.0, "middle", INK, "time"));

    let mut caption = "The probability that the top event has occurred by each time. ".to_owned();
    caption += &match result.exact {
        true => "It is solved, with no simulation.".to_owned(),
        false => format!("The band holds with {} confidence at each time alone.", percent(result.confidence)),
    };
    if !points.iter().all(has_interval) {
        caption += " Where the line is dashed, there is no interval.";
    }
    format!(
        r#"<figure><svg width="{CURVE_WIDTH}" height="{height}" viewBox="0 0 {CURVE_WIDTH} {height}" role="img" font-size="11">
<title>Unreliability against time</title>
{}
</svg><figcaption>{caption}</figcaption></figure>
"#,
        parts.join("\n")
    )
}

pub fn tree(model: &str, Explanation { result, importance, .. }: &Explanation) -> String {
    let Ok(loaded) = result.settings.read(model) else { return String::new() };
    let shares = importance.iter().filter_map(|event| Some((event.name.as_str(), event.fussell_vesely?)));
    let shares: HashMap<_, _> = shares.collect();
    let Drawing { sheets, key, gates_left_out } = tree::draw(&loaded.model.diagram(), &shares);

    let mut guide =
        "A circle is a basic event. A triangle is a transfer: each gate is drawn once, on the sheet \
        with that number, where a triangle at its side points back."
            .to_owned();
    if !shares.is_empty() {
        guide += " Shades and percentages give the Fussell–Vesely importance, from 0.1% up.";
    }
    let cap = (gates_left_out > 0).then(|| {
        let gates = count(gates_left_out as u64);
        format!("The drawing stops at {MOST_SHEETS} sheets. Gates left out, wholly or in part: {gates}. A transfer to one is marked “?”.")
    });
    let figures = (1..).zip(&sheets).map(|(number, svg)| {
        let caption = format!("<figcaption>Sheet {number} of {}</figcaption>", sheets.len());
        format!("<figure class=\"sheet\">{caption}\n{svg}</figure>\n")
    });
    let mut badges: String = (key.iter().take(MOST_BADGES))
        .map(|(badge, meaning)| format!("<li><b>{badge}</b> {}</li>\n", escape(meaning)))
        .collect();
    if key.len() > MOST_BADGES {
        badges += "<li>The rest are numbered on, in the order of the model's text.</li>\n";
    }
    let key = if key.is_empty() { badges } else { format!("<ul class=\"badges\">\n{badges}</ul>\n") };
    format!("<p class=\"key\">{guide}</p>\n{}{}{key}", paragraphs(&cap), figures.collect::<String>())
}

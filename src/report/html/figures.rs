//! The report's drawings, with their captions.

use std::collections::HashMap;

use super::paragraphs;
use crate::analysis::explain::Explanation;
use crate::report::markup::escape;
use crate::report::number::count;
use crate::report::tree::{self, Drawing, MOST_SHEETS};

const MOST_BADGES: usize = 200;

pub fn tree(text: &str, Explanation { result, importance, .. }: &Explanation) -> String {
    let Ok(loaded) = result.settings.read(text) else { return String::new() };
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

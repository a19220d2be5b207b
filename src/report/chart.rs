//! The bar chart of a comparison's scores, as a standalone SVG. Its classes let a page recolour it.

use super::comparison::error;
use super::markup::escape;
use super::number::significant;
use crate::analysis::compare::{Report, Score};

const WIDTH: f64 = 680.0;
const MARGIN: f64 = 16.0;
const PLOT_LEFT: f64 = 204.0;
const PLOT_RIGHT: f64 = 470.0;
const PLOT_TOP: f64 = 92.0;
const ROW_HEIGHT: f64 = 26.0;
/// Each column of figures: its heading and its right edge.
const COLUMNS: [(&str, f64); 3] = [("median", 534.0), ("least", 592.0), ("non-zero", WIDTH - MARGIN)];
const LONGEST_TITLE: usize = 64;

pub(super) const INK: &str = r##"class="ink" fill="#1c2430""##;
pub(super) const MUTED: &str = r##"class="muted" fill="#566070""##;
const MEDIAN: &str = r##"class="median" fill="#a9c4ee""##;
const LEAST: &str = r##"class="least" fill="#1f56b3""##;

/// A logarithmic axis between two powers of ten.
struct Axis {
    low: i32,
    high: i32,
}

impl Axis {
    fn covering(scores: &[Score]) -> Self {
        let errors =
            scores.iter().flat_map(|score| [score.median_relative_error, score.least_relative_error]);
        let exponents = errors.flatten().filter(|&error| error > 0.0).map(libm::log10);
        let least = exponents.clone().reduce(f64::min).unwrap_or(-1.0);
        let most = exponents.reduce(f64::max).unwrap_or(0.0);
        // The axis starts below the least error, so that its bar has a length.
        Self { low: (least - 0.1).floor() as i32, high: most.ceil() as i32 }
    }

    fn x(&self, exponent: f64) -> f64 {
        let share = (exponent - f64::from(self.low)) / f64::from(self.high - self.low);
        PLOT_LEFT + (PLOT_RIGHT - PLOT_LEFT) * share.clamp(0.0, 1.0)
    }

    fn grid(&self, bottom: f64) -> String {
        let step = ((self.high - self.low) as usize).div_ceil(4);
        let tick = |exponent: i32| {
            let x = self.x(exponent.into());
            let label =
                format!("{:.*}%", (-2 - exponent).max(0) as usize, libm::exp10(f64::from(exponent + 2)));
            format!(r##"<path class="grid" stroke="#d5dae2" d="M{x:.1} {PLOT_TOP}V{bottom}"/>"##)
                + &text(x, bottom + 16.0, "middle", MUTED, &label)
        };
        (self.low..=self.high).step_by(step).map(tick).collect()
    }
}

/// The median and the least relative error of each importance function, under `title`.
pub fn svg(report: &Report, title: &str) -> String {
    let axis = Axis::covering(&report.functions);
    let bottom = PLOT_TOP + ROW_HEIGHT * report.functions.len().max(1) as f64;
    let height = bottom + 50.0;
    let mut shown: String = title.chars().take(LONGEST_TITLE).collect();
    if shown.len() < title.len() {
        shown.push('…');
    }
    let budget = format!(
        "Relative error after {} s of processor time per configuration. Shorter is better.",
        report.processor_seconds
    );
    let mut parts = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" role="img" font-family="system-ui, sans-serif" font-size="13">"#
        ),
        format!("<title>Relative error by importance function: {}</title>", escape(title)),
        format!(r##"<rect class="paper" fill="#fff" width="{WIDTH}" height="{height}"/>"##),
        text(MARGIN, 28.0, "start", &format!(r#"{INK} font-size="16" font-weight="600""#), &shown),
        text(MARGIN, 48.0, "start", MUTED, &budget),
        axis.grid(bottom),
    ];
    let heads = PLOT_TOP - 10.0;
    for (label, paint, x) in [("median", MEDIAN, PLOT_LEFT), ("least", LEAST, PLOT_LEFT + 86.0)] {
        parts.push(bar(x, x + 14.0, heads - 4.5, 10.0, paint));
        parts.push(text(x + 20.0, heads, "start", MUTED, label));
    }
    parts.extend(COLUMNS.map(|(heading, x)| text(x, heads, "end", MUTED, heading)));
    for (index, score) in report.functions.iter().enumerate() {
        parts.push(row(score, &axis, PLOT_TOP + ROW_HEIGHT * (index as f64 + 0.5)));
    }
    let caption = "half-width over estimate, on a log scale";
    parts.push(text(PLOT_LEFT.midpoint(PLOT_RIGHT), bottom + 36.0, "middle", MUTED, caption));
    parts.join("\n") + "\n</svg>\n"
}

fn row(score: &Score, axis: &Axis, middle: f64) -> String {
    let (median, least, baseline) = (score.median_relative_error, score.least_relative_error, middle + 4.5);
    let mut svg = text(PLOT_LEFT - 8.0, baseline, "end", INK, &score.function);
    for (error, thickness, paint) in [(median, 18.0, MEDIAN), (least, 8.0, LEAST)] {
        svg.extend(error.map(|error| bar(PLOT_LEFT, axis.x(libm::log10(error)), middle, thickness, paint)));
    }
    if least.is_none() {
        svg += &text(PLOT_LEFT + 6.0, baseline, "start", MUTED, "no relative error");
    }
    let share = significant(score.median_nonzero_share, 2);
    for (figure, (_, x)) in [error(median), error(least), share].iter().zip(COLUMNS) {
        svg += &text(x, baseline, "end", INK, figure);
    }
    svg
}

fn bar(left: f64, right: f64, middle: f64, thickness: f64, paint: &str) -> String {
    let (top, length) = (middle - thickness / 2.0, right - left);
    format!(r#"<rect {paint} x="{left}" y="{top}" width="{length:.1}" height="{thickness}" rx="2"/>"#)
}

pub(super) fn text(x: f64, y: f64, anchor: &str, paint: &str, content: &str) -> String {
    format!(r#"<text {paint} x="{x:.1}" y="{y}" text-anchor="{anchor}">{}</text>"#, escape(content))
}

//! The answers of a sweep against its values, as a standalone SVG. Its classes let a page recolour it.

use super::{cells, measure, variable};
use crate::analysis::compare::RowState;
use crate::analysis::sweep::{SweepPoint, SweepReport};
use crate::report::chart::{INK, MUTED, text};
use crate::report::markup::escape;
use crate::report::number::percent;
use crate::report::plot::{Axis, CHARACTER, Frame, LINE, LINE_HEIGHT, MARGIN};

/// Of a file. A page may ask for less.
pub const WIDTH: f64 = 680.0;
const PLOT_TOP: f64 = 64.0;
const PLOT_BOTTOM: f64 = 330.0;

const SOLID: &str = r##"class="solid" fill="#1f56b3""##;
const HOLLOW: &str = r##"class="hollow" fill="#fff" stroke="#1f56b3" stroke-width="1.5""##;

/// A finished point that has something to show.
struct Mark<'a> {
    point: &'a SweepPoint,
    answer: f64,
    /// Whether `answer` is only an upper bound.
    is_bound: bool,
}

impl<'a> Mark<'a> {
    fn new(point: &'a SweepPoint) -> Option<Self> {
        let estimate = point.estimate.filter(|it| it.is_finite() && point.state == RowState::Done)?;
        let bound = point.upper.filter(|&upper| estimate == 0.0 && upper > 0.0);
        Some(Self { point, answer: bound.unwrap_or(estimate), is_bound: bound.is_some() })
    }

    fn interval(&self) -> Option<(f64, f64)> {
        self.point.lower.zip(self.point.upper).filter(|(_, upper)| !self.is_bound && upper.is_finite())
    }
}

fn frame(points: &[SweepPoint], marks: &[Mark], width: f64) -> Frame {
    let accepted = points.iter().filter(|point| point.state != RowState::Refused);
    let values: Vec<f64> = accepted.map(|point| point.value).collect();
    let answers: Vec<f64> = marks.iter().map(|mark| mark.answer).collect();
    let ends: Vec<f64> = marks.iter().filter_map(Mark::interval).flat_map(<[f64; 2]>::from).collect();
    Frame::new(&values, &answers, &ends, width, PLOT_TOP..PLOT_BOTTOM)
}

/// Joins neighbours that both have an interval, and leaves a gap at any other point.
fn line(frame: &Frame, points: &[SweepPoint]) -> String {
    let mut sorted: Vec<&SweepPoint> = points.iter().collect();
    sorted.sort_by(|a, b| a.value.total_cmp(&b.value));
    let (mut path, mut pen) = (String::new(), 'M');
    for point in sorted {
        let mark = Mark::new(point).filter(|it| it.interval().is_some() && !frame.is_off_scale(it.answer));
        path.extend(
            mark.as_ref().map(|it| format!("{pen}{:.1} {}", frame.x(point.value), frame.y(it.answer))),
        );
        pen = if mark.is_some() { 'L' } else { 'M' };
    }
    format!(r#"<path {LINE} stroke-opacity="0.45" d="{path}"/>"#)
}

fn symbol(frame: &Frame, mark: &Mark) -> String {
    let (x, y) = (frame.x(mark.point.value), frame.y(mark.answer));
    let shape = match mark.interval().map(|(lower, upper)| (frame.y(lower), frame.y(upper))) {
        _ if mark.is_bound => format!(r#"<path {HOLLOW} d="M{x:.1} {y}h5l-5 8l-5-8z"/>"#),
        None => format!(r#"<circle {HOLLOW} cx="{x:.1}" cy="{y}" r="3.5"/>"#),
        Some((lower, upper)) => {
            let bar = format!(r#"<path {LINE} d="M{x:.1} {lower}h4h-8h4V{upper}h4h-8"/>"#);
            let bar = if mark.point.exact && lower == upper { "" } else { &bar };
            format!(r#"{bar}<circle {SOLID} cx="{x:.1}" cy="{y}" r="2.8"/>"#)
        }
    };
    let [value, estimate, ..] = cells(mark.point);
    format!("<g><title>{value}: {}</title>{shape}</g>", escape(&estimate))
}

/// The finished points with their intervals, under `title`.
pub fn svg(report: &SweepReport, title: &str, width: f64) -> String {
    let marks: Vec<Mark> = report.points.iter().filter_map(Mark::new).collect();
    let (frame, legend) = (frame(&report.points, &marks, width), legend(report, &marks));
    let legend_top = PLOT_BOTTOM + 3.5 * LINE_HEIGHT;
    let height = legend_top + LINE_HEIGHT * legend.len() as f64;
    let room = ((width - 2.0 * MARGIN) / CHARACTER) as usize;
    let caption = |name: &str, axis: &Axis| {
        let scale = if axis.is_log { " (log scale)" } else { "" };
        cut(name, room.saturating_sub(scale.len())) + scale
    };
    let (measure, variable) = (measure(report), variable(report));
    let middle = frame.left.midpoint(frame.right);
    let mut parts = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img" font-family="system-ui, sans-serif" font-size="13">"#
        ),
        format!("<title>{}</title>", escape(&format!("{measure} against {variable}: {title}"))),
        format!(r##"<rect class="paper" fill="#fff" width="{width}" height="{height}"/>"##),
        text(
            MARGIN,
            28.0,
            "start",
            &format!(r#"{INK} font-size="16" font-weight="600""#),
            &cut(title, room * 3 / 4),
        ),
        text(MARGIN, 48.0, "start", INK, &caption(&measure, &frame.vertical)),
        text(
            middle,
            PLOT_BOTTOM + 2.0 * LINE_HEIGHT + 2.0,
            "middle",
            INK,
            &caption(variable, &frame.horizontal),
        ),
    ];
    parts.extend(frame.grid());
    parts.push(line(&frame, &report.points));
    parts.extend(marks.iter().map(|mark| symbol(&frame, mark)));
    for (row, line) in legend.iter().enumerate() {
        parts.push(text(MARGIN, legend_top + LINE_HEIGHT * row as f64, "start", MUTED, line));
    }
    parts.join("\n") + "\n</svg>\n"
}

/// A line for each kind of mark that is there.
fn legend(report: &SweepReport, marks: &[Mark]) -> Vec<String> {
    let any = |is_so: fn(&Mark) -> bool| marks.iter().any(is_so);
    let (confidence, missing) = (percent(report.settings.confidence), report.points.len() - marks.len());
    let lines = [
        (
            any(|it| !it.point.exact && it.interval().is_some()),
            format!("Bars are {confidence} confidence intervals."),
        ),
        (!marks.is_empty() && !any(|it| !it.point.exact), "Solved, with no simulation.".into()),
        (any(|it| it.is_bound), "A triangle is an upper bound.".into()),
        (any(|it| !it.is_bound && it.interval().is_none()), "A hollow point has no interval.".into()),
        (missing > 0, format!("No answer for {missing} of the {} values.", report.points.len())),
    ];
    lines.into_iter().filter_map(|(applies, line)| applies.then_some(line)).collect()
}

fn cut(text: &str, most: usize) -> String {
    let shown: String = text.chars().take(most).collect();
    if shown.len() < text.len() { shown + "…" } else { shown }
}

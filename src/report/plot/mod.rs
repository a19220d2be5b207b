//! The axes and the grid of a plot of answers, in SVG.

mod axis;

use std::ops::Range;

pub use axis::Axis;

use super::chart::{MUTED, text};

pub const MARGIN: f64 = 16.0;
pub const LINE_HEIGHT: f64 = 18.0;
/// About the width of a character, since no font can be measured here.
pub const CHARACTER: f64 = 7.5;
/// Between a logarithmic axis and the line for 0 below it.
const ZERO_GAP: f64 = 24.0;

pub const LINE: &str = r##"class="line" fill="none" stroke="#1f56b3" stroke-width="1.5""##;
const GRID: &str = r##"class="grid" stroke="#d5dae2""##;

pub struct Frame {
    pub horizontal: Axis,
    pub vertical: Axis,
    pub left: f64,
    pub right: f64,
    top: f64,
    bottom: f64,
    /// Where the vertical axis ends.
    floor: f64,
}

impl Frame {
    /// For `answers` against `values`, with room for their intervals' `ends`. The grid takes the `heights`.
    pub fn new(values: &[f64], answers: &[f64], ends: &[f64], width: f64, heights: Range<f64>) -> Self {
        let Range { start: top, end: bottom } = heights;
        let (horizontal, vertical) = (Axis::of_values(values), Axis::of_answers(answers, ends));
        let longest = vertical.ticks(7).iter().map(|(_, label)| label.len()).max().unwrap_or(1);
        let floor = bottom - if vertical.is_log && ends.contains(&0.0) { ZERO_GAP } else { 0.0 };
        let left = MARGIN + CHARACTER * longest as f64 + 6.0;
        Self { horizontal, vertical, left, right: width - MARGIN - 8.0, top, bottom, floor }
    }

    pub fn x(&self, value: f64) -> f64 {
        self.left + (self.right - self.left) * self.horizontal.share(value)
    }

    pub fn y(&self, answer: f64) -> f64 {
        let y = self.floor - (self.floor - self.top) * self.vertical.share(answer);
        if self.is_off_scale(answer) { self.bottom } else { (y * 10.0).round() / 10.0 }
    }

    pub fn is_off_scale(&self, answer: f64) -> bool {
        self.vertical.is_log && answer <= 0.0
    }

    pub fn grid(&self) -> impl Iterator<Item = String> {
        let Self { left, right, top, bottom, .. } = *self;
        let zero = (self.floor < self.bottom).then(|| (0.0, "0".to_owned()));
        let rows = self.vertical.ticks(7).into_iter().chain(zero).map(move |(answer, label)| {
            let y = self.y(answer);
            format!(r#"<path {GRID} d="M{left} {y}H{right}"/>"#)
                + &text(left - 6.0, y + 4.0, "end", MUTED, &label)
        });
        let most = (((right - left) / 55.0) as usize).max(5);
        let columns = self.horizontal.ticks(most).into_iter().map(move |(value, label)| {
            let x = self.x(value);
            format!(r#"<path {GRID} d="M{x:.1} {top}V{bottom}"/>"#)
                + &text(x, bottom + LINE_HEIGHT, "middle", MUTED, &label)
        });
        rows.chain(columns)
    }
}

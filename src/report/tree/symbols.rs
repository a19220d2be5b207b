//! The usual symbols of a fault tree.

use super::plate::small_text;
use super::{Node, OUTSIDE};

pub const GATE_WIDTH: f64 = 40.0;
pub const GATE_HEIGHT: f64 = 30.0;
/// The width of a basic event's circle or of a transfer triangle, with the room around it.
pub const MARK_WIDTH: f64 = 28.0;

// Each hangs from the origin.
const AND: &str = "M-16 30V16a16 16 0 0 1 32 0V30Z";
const OR: &str = "M-16 34V20Q-15 6 0 0Q15 6 16 20V34Q0 24 -16 34Z";
const BOX: &str = "M-20 0H20V30H-20Z";
/// The small circle at the output of a gate that negates.
const NEGATED: &str = "M-3 -3a3 3 0 0 0 6 0a3 3 0 0 0 -6 0";

pub fn gate(Node { kind, label, .. }: &Node, middle: f64, top: f64) -> String {
    let word = kind.to_uppercase();
    // An exclusive priority gate does not fail on a tie.
    let ties = if label.ends_with('<') { "<" } else { "" };
    let (outline, marks, inscription, baseline) = match *kind {
        OUTSIDE => return String::new(),
        "and" => (AND, "", word, 22.0),
        "nand" => (AND, NEGATED, word, 22.0),
        "or" => (OR, "", word, 21.0),
        "nor" => (OR, NEGATED, word, 21.0),
        "xor" => (OR, "M-16 38Q0 28 16 38", word, 21.0),
        "not" => ("M-18 30L0 0L18 30Z", NEGATED, word, 27.0),
        "voting" => (OR, "", label.replace("of", "/"), 21.0),
        "pand" => (AND, "M-16 30L0 0L16 30", ties.into(), 25.0),
        "por" => (OR, "M-14 32L0 0L14 32", ties.into(), 24.0),
        "spare" => (BOX, "M-20 18H20M-7 18V30M2 18V30M11 18V30", word, 12.0),
        "seq" => (BOX, "M-12 22H12M7 18l5 4l-5 4", word, 12.0),
        _ => (BOX, "", word, 18.0),
    };
    shape(middle, top, &format!("{outline}{marks}"), "#fff")
        + &small_text(middle, top + baseline, &inscription)
}

/// A basic event, around its centre.
pub fn circle(x: f64, y: f64) -> String {
    shape(x, y, "M-6 0a6 6 0 0 0 12 0a6 6 0 0 0 -12 0", "#fff")
}

/// A transfer, around its centre, with the number of the sheet at its other end.
pub fn triangle(x: f64, y: f64, sheet: Option<usize>) -> String {
    let number = sheet.map_or("?".to_owned(), |sheet| (sheet + 1).to_string());
    shape(x, y, "M-12 8.5L0 -11L12 8.5Z", "#eef1f5") + &small_text(x, y + 7.0, &number)
}

fn shape(x: f64, y: f64, path: &str, fill: &str) -> String {
    format!(r##"<path transform="translate({x} {y})" d="{path}" fill="{fill}" stroke="#1c2430"/>"##)
}

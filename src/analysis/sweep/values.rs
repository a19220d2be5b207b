//! The values of a sweep, from a list or a range as people type it.

use crate::diagnostic::Diagnostic;
use crate::syntax::text::{about, number, quote};

const MOST_POINTS: usize = 200;

const FORMS: &str = "write a list as `1,2,5`, a range of 10 points as `100..1000:10`, or a logarithmic one as `1e-5..1e-2:4:log`";

pub fn read(text: &str) -> Result<Vec<f64>, Diagnostic> {
    match text.split_once("..") {
        Some(_) if text.contains("...") => Err(refusal("a range has two dots between its ends")),
        Some((from, rest)) => range(from, rest),
        None => list(text),
    }
}

fn refusal(cause: impl Into<String>) -> Diagnostic {
    Diagnostic::error(cause).hint(FORMS)
}

fn too_many() -> Diagnostic {
    Diagnostic::error(format!("the sweep is over the limit of {MOST_POINTS} points"))
}

fn value(text: &str) -> Result<f64, Diagnostic> {
    match text.trim() {
        "" => Err(refusal("a value is missing")),
        "true" => Ok(1.0),
        "false" => Ok(0.0),
        // The sum turns −0 into 0.
        text => number(text).map(|value| value + 0.0).map_err(refusal),
    }
}

fn list(text: &str) -> Result<Vec<f64>, Diagnostic> {
    let items = text.split(',').map(str::trim);
    if items.clone().count() > MOST_POINTS {
        return Err(too_many());
    }
    let is_fragment = |item: &&str| matches!(item.as_bytes(), [b'0', b'0'..=b'9', ..]);
    if let Some(item) = items.clone().skip(1).find(is_fragment) {
        let error = about(item, "looks like the rest of a number with a comma in it");
        return Err(error.hint("commas separate the values, so write 1000 or 0.05"));
    }
    items.map(value).collect()
}

fn range(from: &str, rest: &str) -> Result<Vec<f64>, Diagnostic> {
    let (to, count, is_log) = match rest.split(':').map(str::trim).collect::<Vec<_>>()[..] {
        [_] | [_, "log"] => return Err(refusal("a range needs its number of points")),
        [to, count] => (to, count, false),
        [to, count, "log"] => (to, count, true),
        _ => return Err(refusal("only `:log` may follow a range's number of points")),
    };
    let (from, to) = (value(from)?, value(to)?);
    let steps = match number(count) {
        Ok(count) if count > MOST_POINTS as f64 => return Err(too_many()),
        Ok(count) if count >= 2.0 && count.fract() == 0.0 => count - 1.0,
        _ => return Err(refusal(format!("a range has 2 or more points, not {}", quote(count)))),
    };
    if from == to {
        return Err(refusal("the two ends of the range are equal"));
    }
    if is_log && from.min(to) <= 0.0 {
        return Err(refusal("both ends of a logarithmic range must be above 0"));
    }
    let at = |step: f64| {
        let between = |from: f64, to: f64| from * (1.0 - step / steps) + to * (step / steps);
        if is_log { libm::exp(between(libm::log(from), libm::log(to))) } else { between(from, to) }
    };
    let inner = (1..steps as u32).map(f64::from).map(|step| {
        let gap = |other: f64| (at(other) - at(step)).abs();
        tidy(at(step), gap(step - 1.0).min(gap(step + 1.0)))
    });
    Ok([from].into_iter().chain(inner).chain([to]).collect())
}

/// The short decimal that `value` stands for, or else `value` to a thousandth of the `gap` to its
/// neighbours. It can then be typed again, and keeps the model's ticks of time coarse.
fn tidy(value: f64, gap: f64) -> f64 {
    let rounded = |share: f64| {
        let decimals = libm::log10(value.abs()).floor() - libm::log10(gap * share).floor();
        let text = format!("{value:.*e}", decimals.min(14.0) as usize);
        if decimals >= 0.0 { text.parse().unwrap_or(value) } else { 0.0 }
    };
    if rounded(1e-10) == rounded(1e-6) { rounded(1e-6) } else { rounded(1e-3) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_and_ranges_give_short_decimals() {
        let cases: [(&str, &[f64]); 9] = [
            (" 5, 1e-3,−2 ", &[5.0, 1e-3, -2.0]),
            ("false,true", &[0.0, 1.0]),
            ("0.1..0.5:5", &[0.1, 0.2, 0.3, 0.4, 0.5]),
            ("0.2 .. -0.1 : 4", &[0.2, 0.1, 0.0, -0.1]),
            ("0..1:4", &[0.0, 0.3333, 0.6667, 1.0]),
            ("0..10001:3", &[0.0, 5000.5, 10001.0]),
            ("1e-5..1e-2:4:log", &[1e-5, 1e-4, 1e-3, 1e-2]),
            ("100..1000:3:log", &[100.0, 316.2, 1000.0]),
            ("-1e308..1e308:3", &[-1e308, 0.0, 1e308]),
        ];
        for (text, values) in cases {
            assert_eq!(read(text).as_deref(), Ok(values), "{text}");
        }
    }

    #[test]
    fn names_what_is_wrong() {
        let causes = [
            ("", "missing"),
            ("1,,2", "missing"),
            ("1,nan", "`nan`"),
            ("1,000,2,000", "comma"),
            ("1:5", "expected a number"),
            ("1...5:3", "two dots"),
            ("1..5", "number of points"),
            ("1..5:0.5", "2 or more"),
            ("1..5:3:ln", "`:log`"),
            ("2..2:3", "equal"),
            ("0..5:3:log", "above 0"),
            ("1..5:1e18", "limit of 200"),
            (&["1"; 201].join(","), "limit of 200"),
        ];
        for (text, cause) in causes {
            assert!(read(text).unwrap_err().message.contains(cause), "{text}");
        }
    }
}

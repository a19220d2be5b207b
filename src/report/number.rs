//! Numbers as people like to read them.

use serde::Serialize;

/// The digits of an exact answer. The inputs rarely have as many, and JSON has all.
const EXACT_DIGITS: usize = 7;

/// An estimate and its interval, with as many digits as the interval supports.
#[derive(Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
pub struct Rounded {
    pub estimate: String,
    pub interval: Option<(String, String)>,
    /// The half-width over the estimate, as a percentage.
    pub margin: Option<String>,
    /// Whether it is exact to the digits that are shown.
    pub sharp: bool,
}

impl Rounded {
    pub fn new(estimate: f64, lower: Option<f64>, upper: Option<f64>, exact: bool) -> Self {
        let error = lower.zip(upper).map(|(lower, upper)| (upper - lower) / 2.0);
        let sharp = exact && error.is_some_and(|error| error <= 1e-7 * estimate);
        // Down to the second digit of the error.
        let digits = |value| error.map_or(2, |error| (magnitude(value) - magnitude(error) + 2).clamp(2, 15));
        let round = |value| significant(value, if sharp { EXACT_DIGITS } else { digits(value) as usize });
        Self {
            estimate: round(estimate),
            interval: lower.map(round).zip(upper.map(round)),
            margin: error.filter(|_| estimate > 0.0).map(|error| rough_percent(error / estimate)),
            sharp,
        }
    }
}

/// Rounds to `digits` significant digits, with an exponent in place of many zeros.
pub fn significant(value: f64, digits: usize) -> String {
    // Rounding can reach the next power of ten.
    match magnitude(format!("{value:.*e}", digits - 1).parse().unwrap_or(value)) {
        _ if value == 0.0 => "0".to_owned(),
        ..-3 | 7.. => format!("{value:.*e}", digits - 1),
        magnitude if magnitude > 2 && magnitude >= digits as i32 => format!("{value:.*e}", digits - 1),
        magnitude => format!("{value:.*}", (digits as i32 - 1 - magnitude).max(0) as usize),
    }
}

/// With all its digits, so that it can be typed again.
pub(super) fn shortest(value: f64) -> String {
    if is_plain(value) { value.to_string() } else { format!("{value:e}") }
}

/// Whether it reads well without an exponent.
pub(super) fn is_plain(value: f64) -> bool {
    (-3..7).contains(&magnitude(value))
}

fn magnitude(value: f64) -> i32 {
    if value == 0.0 { 0 } else { libm::log10(value.abs()).floor() as i32 }
}

/// A setting such as 0.95 as `95%`, without the noise of the multiplication.
pub fn percent(fraction: f64) -> String {
    format!("{}%", (fraction * 1e14).round() / 1e12)
}

pub fn rough_percent(fraction: f64) -> String {
    significant(100.0 * fraction, 2) + "%"
}

/// A share as a percentage, which reads 100% only for the whole.
pub fn share(fraction: f64, digits: usize) -> String {
    match 100.0 * fraction {
        99.95..99.999_999 => ">99.9%".to_owned(),
        percent @ 99.95.. => format!("{percent:.0}%"),
        percent @ 99.0.. => format!("{percent:.1}%"),
        percent => significant(percent, digits) + "%",
    }
}

/// With commas between the thousands.
pub fn count(number: u64) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", count(number / 1000), number % 1000) }
}

#[test]
fn shows_the_digits_that_the_error_leaves_meaningful() {
    let show = |value, error| Rounded::new(value, Some(value - error), Some(value + error), false).estimate;
    assert_eq!(show(3.23512e-8, 1.6e-9), "3.24e-8");
    assert_eq!(show(0.099_053_1, 4.8e-4), "0.09905");
    assert_eq!(show(0.999_991_23, 2e-6), "0.9999912");
    assert_eq!(show(2e-5, 9e-4), "2.0e-5");
    assert_eq!(show(0.0, 1e-3), "0");
    assert_eq!([0.95, 0.999, 0.57].map(percent), ["95%", "99.9%", "57%"]);
    assert_eq!([999, 1_002_030].map(count), ["999", "1,002,030"]);
}

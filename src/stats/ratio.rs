//! The interval of a ratio of two independent means.

use super::{Estimate, Interval};

/// The errors of the two add in squares, on each side apart: to first order, Fieller's interval.
pub fn ratio(above: Estimate, below: Estimate) -> Estimate {
    let value = if below.value > 0.0 { above.value / below.value } else { 0.0 };
    let interval = above.interval.and_then(|top| {
        let bottom = below.interval?;
        let reach = |top: f64, bottom: f64| {
            libm::hypot((top - above.value) / below.value, value * (below.value / bottom - 1.0))
        };
        let (lower, upper) = (value - reach(top.lower, bottom.upper), value + reach(top.upper, bottom.lower));
        Ok(Interval { lower: lower.max(0.0), upper: upper.min(f64::MAX) })
    });
    Estimate { value, interval }
}

#[test]
fn relative_errors_add_in_squares() {
    let around = |value: f64, error: f64| Estimate {
        value,
        interval: Ok(Interval { lower: value * (1.0 - error), upper: value * (1.0 + error) }),
    };
    let Estimate { value, interval } = ratio(around(6e-9, 0.003), around(2.0, 0.004));
    assert_eq!(value, 3e-9);
    assert!((interval.unwrap().half_width() / value / 0.005 - 1.0).abs() < 1e-3);
}

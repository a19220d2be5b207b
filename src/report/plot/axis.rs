//! A linear or logarithmic axis, and its ticks.

use crate::report::number::{is_plain, shortest};

/// The share of the data's range that is left free at each end.
const PADDING: f64 = 0.04;

/// A narrower range, relative to its values, is drawn as a single value.
const FLAT: f64 = 1e-6;

/// Values that span less than this factor gain nothing from a logarithmic axis.
const WIDE: f64 = 30.0;

pub struct Axis {
    pub is_log: bool,
    /// On a logarithmic axis, these are exponents.
    low: f64,
    high: f64,
}

impl Axis {
    /// Logarithmic where that spreads the values more evenly.
    pub fn of_values(values: &[f64]) -> Self {
        let mut sorted = values.to_vec();
        sorted.sort_by(f64::total_cmp);
        let (least, most) = extent(values);
        let widest_gap = |axis: &Axis| {
            sorted.windows(2).map(|pair| axis.share(pair[1]) - axis.share(pair[0])).fold(0.0, f64::max)
        };
        let linear = Self::linear(least, most);
        let log = (least > 0.0 && most >= 8.0 * least).then(|| Self::log(least, most));
        log.filter(|log| widest_gap(log) < 0.9 * widest_gap(&linear)).unwrap_or(linear)
    }

    /// Logarithmic where the `answers` above 0 span a wide range. It holds the intervals' `ends` too.
    pub fn of_answers(answers: &[f64], ends: &[f64]) -> Self {
        let positive = |values: &[f64]| values.iter().copied().filter(|&it| it > 0.0).collect::<Vec<_>>();
        let ((least, most), all) = (extent(&positive(answers)), [answers, ends].concat());
        if most >= WIDE * least && least > 0.0 {
            let (least, most) = extent(&positive(&all));
            return Self::log(least, most);
        }
        let (least, most) = extent(&all);
        Self::linear(if least < most / 2.0 { 0.0 } else { least }, most)
    }

    fn linear(least: f64, most: f64) -> Self {
        let size = least.abs().max(most.abs());
        let padding = match most - least {
            _ if size < f64::MIN_POSITIVE => return Self { is_log: false, low: -PADDING, high: 1.0 },
            range if range <= FLAT * size => 0.1 * size,
            _ => PADDING * most - PADDING * least,
        };
        Self { is_log: false, low: (least - padding).max(f64::MIN), high: (most + padding).min(f64::MAX) }
    }

    fn log(least: f64, most: f64) -> Self {
        Self { is_log: true, ..Self::linear(libm::log10(least), libm::log10(most)) }
    }

    /// How far along the axis `value` lies, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        let place = if self.is_log { libm::log10(value) } else { value };
        // Halves, so that no difference overflows.
        (place / 2.0 - self.low / 2.0) / (self.high / 2.0 - self.low / 2.0)
    }

    /// Round values with their labels, all in one notation. At most about `most` of them.
    pub fn ticks(&self, most: usize) -> Vec<(f64, String)> {
        let mut values = if self.is_log { self.powers(most as f64) } else { self.multiples(most as f64) };
        values.retain(|&value| (0.0..=1.0).contains(&self.share(value)));
        let are_plain = values.iter().all(|&value| is_plain(value));
        let label = |value: f64| {
            if are_plain || value == 0.0 || value == 1.0 { shortest(value) } else { format!("{value:e}") }
        };
        values.into_iter().map(|value| (value, label(value))).collect()
    }

    fn powers(&self, most: f64) -> Vec<f64> {
        let decades = self.high - self.low;
        let digits: &[i64] = if 3.0 * decades <= most.max(5.0) { &[1, 2, 5] } else { &[1] };
        let step = (decades / most).ceil() as i32;
        let exponents = (self.low.floor() as i32..=self.high as i32).filter(|exponent| exponent % step == 0);
        exponents.flat_map(|exponent| digits.iter().map(move |&digit| decimal(digit, exponent))).collect()
    }

    fn multiples(&self, most: f64) -> Vec<f64> {
        let least_step = self.high / most - self.low / most;
        let exponent = libm::log10(least_step).floor() as i32;
        let digit = [1, 2, 5].into_iter().find(|&digit| decimal(digit, exponent) >= least_step).unwrap_or(10);
        let first = (self.low / decimal(digit, exponent)).ceil() as i64;
        (0..=most as i64).map(|index| decimal((first + index) * digit, exponent)).collect()
    }
}

/// The float nearest to digits × 10^exponent, which a product may miss.
fn decimal(digits: i64, exponent: i32) -> f64 {
    format!("{digits}e{exponent}").parse().expect("this is a number's syntax")
}

/// The least and the greatest; zeros if there are none.
fn extent(values: &[f64]) -> (f64, f64) {
    let pick = |better: fn(f64, f64) -> f64| values.iter().copied().reduce(better).unwrap_or(0.0);
    (pick(f64::min), pick(f64::max))
}

#[test]
fn ticks_are_round_and_suit_the_spacing() {
    let labels = |axis: Axis| axis.ticks(6).into_iter().map(|tick| tick.1).collect::<Vec<_>>().join(" ");
    assert_eq!(labels(Axis::of_values(&[0.1, 0.2, 0.3, 0.4])), "0.1 0.2 0.3 0.4");
    assert_eq!(labels(Axis::of_values(&[1e-5, 1e-4, 1e-3, 1e-2])), "1e-5 1e-4 1e-3 1e-2");
    assert_eq!(labels(Axis::of_values(&[1.0, 2.0, 4.0, 8.0, 16.0])), "1 2 5 10");
    assert_eq!(labels(Axis::of_values(&[100.0])), "90 95 100 105 110");
    assert_eq!(labels(Axis::of_values(&[-1e308, 1e308])), "-1e308 -5e307 0 5e307 1e308");
    assert_eq!(labels(Axis::of_answers(&[0.0, 1e-20, 1e-2], &[])), "1e-20 1e-16 1e-12 1e-8 1e-4");
    assert_eq!(labels(Axis::of_answers(&[], &[])), "0 0.2 0.4 0.6 0.8 1");
}

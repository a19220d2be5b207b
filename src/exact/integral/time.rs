//! Instants, precise enough to come arbitrarily close to a fixed delay.

use std::ops::{Add, Sub};

use libm::{floor, log10, pow};

use crate::dist::snapped;

/// A number of ticks, as the unevaluated sum of two floats (Dekker, 1971). A Weibull time of shape
/// 0.2 that follows a fixed delay has 0.1% of its mass within one rounding error of that delay.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Time {
    rounded: f64,
    rest: f64,
}

impl Time {
    pub const ZERO: Self = Self::new(0.0);

    pub const fn new(ticks: f64) -> Self {
        Self { rounded: ticks, rest: 0.0 }
    }

    pub fn rounded(self) -> f64 {
        self.rounded
    }

    pub fn since(self, earlier: Self) -> f64 {
        (self - earlier).rounded
    }

    pub fn total_cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.rounded.total_cmp(&other.rounded).then((self.rest + 0.0).total_cmp(&(other.rest + 0.0)))
    }

    /// Knuth's two-sum.
    fn exact_sum(a: f64, b: f64) -> Self {
        let rounded = a + b;
        let from_b = rounded - a;
        Self { rounded, rest: (a - (rounded - from_b)) + (b - from_b) }
    }
}

impl Add for Time {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let sum = Self::exact_sum(self.rounded, other.rounded);
        Self::exact_sum(sum.rounded, sum.rest + (self.rest + other.rest))
    }
}

impl Sub for Time {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + Self { rounded: -other.rounded, rest: -other.rest }
    }
}

/// The stretch of time that matters, in ticks so short that decimal constants are whole numbers of
/// them. Fixed delays then add without rounding.
#[derive(Clone, Copy, Debug)]
pub struct Horizon {
    pub ticks_per_unit: f64,
    pub end: Time,
}

impl Horizon {
    pub fn new(bound: f64) -> Self {
        /// As many decimals of the bound as `snapped` can tell from rounding error.
        const DIGITS: f64 = 13.0;
        /// The last power of ten that a float holds exactly.
        const MOST_DECIMALS: f64 = 22.0;
        let ticks_per_unit = pow(10.0, (DIGITS - floor(log10(bound))).clamp(0.0, MOST_DECIMALS));
        Self { ticks_per_unit, end: Time::new(snapped(bound * ticks_per_unit)) }
    }

    pub fn time(self, units: f64) -> Time {
        Time::new(snapped((units * self.ticks_per_unit).min(f64::MAX)))
    }
}

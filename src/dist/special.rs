//! Special functions, in logarithms so that both tails keep their precision.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, TAU};

use libm::{erfc, exp, expm1, lgamma, log, log1p, sqrt};

/// ln P(Z > z) for a standard normal Z.
pub fn ln_normal_tail(z: f64) -> f64 {
    if z < 0.0 {
        log1p(-erfc(-z * FRAC_1_SQRT_2) / 2.0)
    } else if z < 35.0 {
        log(erfc(z * FRAC_1_SQRT_2) / 2.0)
    } else {
        // Mills' ratio, where erfc would underflow.
        -z * z / 2.0 - log(z * sqrt(TAU)) + log1p((3.0 / (z * z) - 1.0) / (z * z))
    }
}

/// The z with ln P(Z > z) = `ln_tail`.
pub fn from_ln_normal_tail(ln_tail: f64) -> f64 {
    if ln_tail > -LN_2 {
        normal_quantile(-expm1(ln_tail))
    } else if ln_tail > log(CENTRE_FROM) {
        -normal_quantile(exp(ln_tail))
    } else {
        -lower_tail_quantile(ln_tail)
    }
}

/// Where Acklam's approximation passes from its tail to its central region.
const CENTRE_FROM: f64 = 0.02425;

/// The z with P(Z ≤ z) = `p`, by Acklam's rational approximation: relative error under 1.2e-9.
pub fn normal_quantile(p: f64) -> f64 {
    const ABOVE: [f64; 6] = [
        -39.69683028665376,
        220.9460984245205,
        -275.9285104469687,
        138.357751867269,
        -30.66479806614716,
        2.506628277459239,
    ];
    const BELOW: [f64; 6] = [
        -54.47609879822406,
        161.5858368580409,
        -155.6989798598866,
        66.80131188771972,
        -13.28068155288572,
        1.0,
    ];
    if p < CENTRE_FROM {
        lower_tail_quantile(log(p))
    } else if p > 1.0 - CENTRE_FROM {
        -lower_tail_quantile(log1p(-p))
    } else {
        let q = p - 0.5;
        q * polynomial(&ABOVE, q * q) / polynomial(&BELOW, q * q)
    }
}

fn lower_tail_quantile(ln_p: f64) -> f64 {
    const ABOVE: [f64; 6] = [
        -0.007784894002430293,
        -0.3223964580411365,
        -2.400758277161838,
        -2.549732539343734,
        4.374664141464968,
        2.938163982698783,
    ];
    const BELOW: [f64; 5] =
        [0.007784695709041462, 0.3224671290700398, 2.445134137142996, 3.754408661907416, 1.0];
    let q = sqrt(-2.0 * ln_p);
    if q.is_finite() { polynomial(&ABOVE, q) / polynomial(&BELOW, q) } else { f64::NEG_INFINITY }
}

fn polynomial(highest_first: &[f64], x: f64) -> f64 {
    highest_first.iter().fold(0.0, |sum, coefficient| sum * x + coefficient)
}

/// ln P(G > x) for G gamma-distributed with scale 1.
pub fn ln_gamma_tail(shape: f64, x: f64) -> f64 {
    // The terms needed grow with √shape, so this bounds the time and cuts off only absurd shapes.
    const MOST_TERMS: u32 = 100_000;
    let ln_front = shape * log(x) - x - lgamma(shape);
    if x < shape + 1.0 {
        let (mut term, mut sum) = (1.0 / shape, 1.0 / shape);
        for k in 1..MOST_TERMS {
            term *= x / (shape + f64::from(k));
            sum += term;
            if term < sum * f64::EPSILON {
                break;
            }
        }
        return log1p(-(exp(ln_front) * sum).min(1.0));
    }
    // Legendre's continued fraction, by Lentz's method.
    let mut b = x + 1.0 - shape;
    let (mut c, mut d) = (f64::MAX, 1.0 / b);
    let mut fraction = d;
    for k in (1..MOST_TERMS).map(f64::from) {
        let a = k * (shape - k);
        b += 2.0;
        (c, d) = (b + a / c, 1.0 / (b + a * d));
        fraction *= c * d;
        if (c * d - 1.0).abs() < 4.0 * f64::EPSILON {
            break;
        }
    }
    ln_front + log(fraction)
}

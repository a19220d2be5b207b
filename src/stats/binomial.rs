//! Clopper–Pearson limits for a binomial proportion, accurate for any number of runs.

use libm::{exp, lgamma, log, log1p, sqrt};

use crate::dist::normal_quantile;

/// With more hits and misses than this, Wilson's corrected limits match to five digits.
const MOST_EXACT: u64 = 100_000;

/// The p under which `hits` or more have the chance `tail`.
pub fn lower_limit(hits: u64, runs: u64, tail: f64) -> f64 {
    match hits {
        0 => 0.0,
        _ if hits > runs - hits => 1.0 - upper_limit(runs - hits, runs, tail),
        _ if hits > MOST_EXACT => wilson(hits as f64 - 0.5, runs as f64, normal_quantile(tail)),
        _ => bisect(0.0, hits as f64 / runs as f64, |p| outer_tail(hits, runs, p, true) > tail),
    }
}

/// The p under which `hits` or fewer have the chance `tail`.
pub fn upper_limit(hits: u64, runs: u64, tail: f64) -> f64 {
    if hits > runs - hits {
        1.0 - lower_limit(runs - hits, runs, tail)
    } else if hits > MOST_EXACT {
        wilson(hits as f64 + 0.5, runs as f64, -normal_quantile(tail))
    } else {
        bisect(hits as f64 / runs as f64, 1.0, |p| outer_tail(hits, runs, p, false) < tail)
    }
}

fn wilson(hits: f64, runs: f64, z: f64) -> f64 {
    (hits + z * z / 2.0 + z * sqrt(hits * (1.0 - hits / runs) + z * z / 4.0)) / (runs + z * z)
}

fn bisect(mut low: f64, mut high: f64, too_high: impl Fn(f64) -> bool) -> f64 {
    while high - low > 1e-12 * high {
        let middle = (low + high) / 2.0;
        *(if too_high(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}

/// P(X ≥ `hits`) if `upwards`, else P(X ≤ `hits`), summed away from the mean while terms count.
fn outer_tail(hits: u64, runs: u64, p: f64, upwards: bool) -> f64 {
    let (mut k, n, odds) = (hits as f64, runs as f64, p / (1.0 - p));
    let first = exp(ln_falling(n, k) - lgamma(k + 1.0) + k * log(p) + (n - k) * log1p(-p));
    let (mut term, mut sum) = (1.0, 0.0);
    while term > sum * f64::EPSILON {
        sum += term;
        (term, k) = if upwards {
            (term * (n - k) / (k + 1.0) * odds, k + 1.0)
        } else {
            (term * k / (n - k + 1.0) / odds, k - 1.0)
        };
    }
    first * sum
}

/// ln(n! / (n − k)!), by Stirling's series where the difference of two huge logarithms would cancel.
fn ln_falling(n: f64, k: f64) -> f64 {
    let rest = n - k;
    if rest < 1e4 {
        return lgamma(n + 1.0) - lgamma(rest + 1.0);
    }
    k * log(n) - k - (rest + 0.5) * log1p(-k / n) + (1.0 / n - 1.0 / rest) / 12.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn limits_match_tables_and_closed_forms() {
        let cases = [
            (5, 10, 0.187086, 0.812914),
            (1, 10, 0.002528579, 0.4450161),
            (10, 10, libm::pow(0.025, 0.1), 1.0),
            (0, 1_000_000_000_000, 0.0, -log(0.025) * 1e-12),
            // The Poisson limits, from the chi-squared table.
            (10, 1_000_000_000_000, 4.795389e-12, 18.39036e-12),
        ];
        for (hits, runs, lower, upper) in cases {
            assert!((lower_limit(hits, runs, 0.025) - lower).abs() <= 1e-6 * lower, "{hits}/{runs}");
            assert!((upper_limit(hits, runs, 0.025) - upper).abs() <= 1e-6 * upper, "{hits}/{runs}");
        }
    }

    #[test]
    fn wilson_takes_over_without_a_jump() {
        let margin = |hits| upper_limit(hits, 1 << 30, 0.025) * (1u64 << 30) as f64 - hits as f64;
        assert!((margin(MOST_EXACT + 1) / margin(MOST_EXACT) - 1.0).abs() < 1e-3);
    }
}

//! Scores: the slope of a log-likelihood in the logarithm of a factor on all of a law's values.

use libm::{exp, log, pow};

use super::{Law, clamped};

impl Law {
    /// Of a timer that has run for `x` without firing. A fixed time has none.
    pub fn running_score(&self, x: f64) -> f64 {
        match *self {
            Law::Exponential { rate } => rate * x,
            Law::Weibull { shape, scale } => shape * pow(x / scale, shape),
            Law::ClampedNormal { sd, .. } if x < clamped::instant(sd) => 0.0,
            _ => Some(x * self.density(x) / self.tails(x).1).filter(|it| it.is_finite()).unwrap_or(0.0),
        }
    }

    /// Of a timer that fired after `x`. A fixed time has none, nor has one that starts with a fixed time.
    ///
    /// The ends of a uniform law move with the factor, which no likelihood shows. Its score is the one
    /// that is right for every outcome that is quadratic in `x`.
    pub fn firing_score(&self, x: f64) -> f64 {
        match *self {
            Law::Exponential { rate } => rate * x - 1.0,
            // No factor moves what comes at once.
            Law::ClampedNormal { sd, .. } if x < clamped::instant(sd) => 0.0,
            Law::Normal { mean, sd } | Law::ClampedNormal { mean, sd } => x * (x - mean) / (sd * sd) - 1.0,
            Law::LogNormal { mu, sigma } => (log(x.max(f64::MIN_POSITIVE)) - mu) / (sigma * sigma),
            Law::Weibull { shape, scale } => shape * (pow(x / scale, shape) - 1.0),
            Law::Gamma { shape, scale } => x / scale - shape,
            Law::HyperExponential { p, first, second } => {
                let share = 1.0 / (1.0 + (1.0 - p) * second / (p * first) * exp((first - second) * x));
                x * (share * first + (1.0 - share) * second) - 1.0
            }
            Law::Uniform { low, high } => {
                let u = (2.0 * x - low - high) / (high - low);
                3.0 * u * (low + high) / (high - low) + 2.5 * (3.0 * u * u - 1.0)
            }
            Law::Dirac { .. } | Law::Shifted { .. } => 0.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scores_are_the_slopes_of_log_likelihoods() {
        let laws = [
            ("exponential", vec![0.3]),
            ("normal", vec![1.0, 2.0]),
            ("lognormal", vec![1.0, 1.6]),
            ("weibull", vec![0.7, 4.0]),
            ("gamma", vec![2.5, 3.0]),
            ("hyperexponential2", vec![0.2, 0.1, 2.0]),
        ];
        for (name, arguments) in laws {
            let (law, step) = (Law::named(name, &arguments).unwrap(), 1e-5);
            let slope = |of: &dyn Fn(Law) -> f64| {
                log(of(law.scaled(exp(step))) / of(law.scaled(exp(-step)))) / (2.0 * step)
            };
            for x in [0.01, 0.5, 6.0] {
                assert!((slope(&|it| it.density(x)) - law.firing_score(x)).abs() < 1e-6, "{law:?} at {x}");
                assert!((slope(&|it| it.tails(x).1) - law.running_score(x)).abs() < 1e-6, "{law:?} at {x}");
            }
        }
    }

    #[test]
    fn the_uniform_score_gives_the_slope_of_a_mean_square() {
        let (law, points) = (Law::Uniform { low: 4.0, high: 12.0 }, 10_000);
        let values = (0..points).map(|at| 4.0 + 8.0 * (f64::from(at) + 0.5) / f64::from(points));
        let slope = values.map(|x| x * x * law.firing_score(x)).sum::<f64>() / f64::from(points);
        assert!((slope / (2.0 * (64.0 + 64.0 / 12.0)) - 1.0).abs() < 1e-6, "{slope}");
    }
}

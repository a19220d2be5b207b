//! Drawing timer values, afresh or given the time that a timer has already run.

use libm::{exp, log};
use rand_distr::{Distribution, Exp1, Gamma, StandardNormal};

use super::{Law, Rng, clamped, unit};

/// A [`Law`] with its constants worked out.
#[derive(Clone, Copy, Debug)]
pub struct Sampler {
    pub law: Law,
    pub support: (f64, f64),
    method: Method,
}

#[derive(Clone, Copy, Debug)]
#[repr(u8)]
enum Method {
    Exponential {
        mean: f64,
    },
    Uniform {
        low: f64,
        width: f64,
    },
    /// A draw whose hazard exceeds `horizon_hazard` cannot expire in time, so it skips the power.
    Weibull {
        power: f64,
        scale: f64,
        horizon: f64,
        horizon_hazard: f64,
    },
    Gamma(Gamma<f64>),
    ByLaw,
}

impl Sampler {
    /// Draws are exact up to `horizon`. Past it, they are only sure to be past it.
    pub fn new(law: Law, horizon: f64) -> Self {
        let method = match law {
            Law::Exponential { rate } => Method::Exponential { mean: 1.0 / rate },
            Law::Uniform { low, high } => Method::Uniform { low, width: high - low },
            Law::Weibull { shape, scale } => {
                Method::Weibull { power: 1.0 / shape, scale, horizon, horizon_hazard: law.hazard(horizon) }
            }
            Law::Gamma { shape, scale } => Gamma::new(shape, scale).map_or(Method::ByLaw, Method::Gamma),
            _ => Method::ByLaw,
        };
        Self { law, support: law.support(), method }
    }

    #[inline(always)]
    pub fn draw(&self, rng: &mut Rng) -> f64 {
        match self.method {
            Method::Uniform { low, width } => low + width * unit(rng),
            Method::Exponential { mean } => mean * on_copy(rng, exponential),
            _ => on_copy(rng, |rng| self.draw_other(rng)),
        }
    }

    #[inline(never)]
    #[cfg_attr(small_code, optimize(speed))]
    fn draw_other(&self, rng: &mut Rng) -> f64 {
        match (self.method, self.law) {
            (Method::Weibull { power, scale, horizon, horizon_hazard }, _) => match exponential(rng) {
                hazard if hazard > horizon_hazard => 2.0 * horizon + scale * hazard,
                hazard => scale * exp(power * log(hazard)),
            },
            (Method::Gamma(gamma), _) => gamma.sample(rng),
            (_, Law::Normal { mean, sd }) if mean >= 0.0 => loop {
                let value = mean + sd * normal(rng);
                if value >= 0.0 {
                    break value;
                }
            },
            (_, Law::ClampedNormal { mean, sd }) => clamped::at_deviate(mean, sd, normal(rng)),
            (_, Law::LogNormal { mu, sigma }) => exp(mu + sigma * normal(rng)),
            (_, Law::HyperExponential { p, first, second }) => {
                let rate = if unit(rng) < p { first } else { second };
                exponential(rng) / rate
            }
            (_, Law::Dirac { at }) => at,
            (_, law) => law.at_hazard(exponential(rng)),
        }
    }

    /// The time that remains of a timer which has run for `elapsed`; none to keep its old value.
    #[inline(always)]
    pub fn redraw(&self, elapsed: f64, rng: &mut Rng) -> Option<f64> {
        match self.method {
            Method::Exponential { mean } => Some(mean * exponential(rng)),
            Method::Uniform { low, width } => {
                let least = (low - elapsed).max(0.0);
                Some(least + (low + width - elapsed - least).max(0.0) * unit(rng))
            }
            _ => self.redraw_other(elapsed, rng),
        }
    }

    /// Rejection is cheap for a young timer and inversion serves an old one. Both give the
    /// conditional distribution, so falling from one to the other does too.
    #[inline(never)]
    fn redraw_other(&self, elapsed: f64, rng: &mut Rng) -> Option<f64> {
        // More tries spare more of the costly inversions, and are wasted on an old timer.
        const REJECTIONS: usize = 4;
        if let Law::Dirac { .. } = self.law {
            return None;
        }
        let accepted = (0..REJECTIONS).map(|_| self.draw_other(rng)).find(|&value| value >= elapsed);
        let value =
            accepted.unwrap_or_else(|| self.law.at_hazard(self.law.hazard(elapsed) + exponential(rng)));
        Some((value - elapsed).max(0.0))
    }
}

/// Lets only a copy escape to a call, so that the caller's generator can stay in registers.
#[inline(always)]
fn on_copy(rng: &mut Rng, draw: impl FnOnce(&mut Rng) -> f64) -> f64 {
    let mut copy = rng.clone();
    let value = draw(&mut copy);
    *rng = copy;
    value
}

/// Exponential with mean 1.
#[inline(always)]
pub fn exponential(rng: &mut Rng) -> f64 {
    Exp1.sample(rng)
}

#[cfg_attr(small_code, optimize(speed))]
fn normal(rng: &mut Rng) -> f64 {
    StandardNormal.sample(rng)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dist::{Purpose, Streams};

    #[test]
    fn draws_and_redraws_follow_the_survival_function() {
        let laws = [
            ("exponential", vec![0.3]),
            ("uniform", vec![2.0, 7.0]),
            ("normal", vec![1.0, 2.0]),
            ("normal", vec![-8.0, 2.0]),
            ("lognormal", vec![1.0, 0.6]),
            ("weibull", vec![0.7, 4.0]),
            ("gamma", vec![2.5, 3.0]),
            ("hyperexponential2", vec![0.2, 0.1, 2.0]),
        ];
        let mut rng = Streams::new(1, Purpose::Estimate).get(0);
        for (name, arguments) in laws {
            let law = Law::named(name, &arguments).unwrap();
            for age in [0.0, 0.5, 9.0] {
                let (elapsed, later) = (law.at_hazard(age), law.at_hazard(age + 1.0));
                let sampler = Sampler::new(law, later);
                let survivors = (0..40_000).filter(|_| {
                    let value = if age == 0.0 {
                        sampler.draw(&mut rng)
                    } else {
                        elapsed + sampler.redraw(elapsed, &mut rng).unwrap()
                    };
                    value > later
                });
                let share = survivors.count() as f64 / 40_000.0;
                assert!((share / exp(-1.0) - 1.0).abs() < 0.03, "{law:?} at age {age}: {share}");
            }
        }
    }
}

//! Jensen's uniformisation: exp(Qt) = Σ Poisson(k; Λt) Pᵏ, where P = I + Q/Λ has no negative entry.
//!
//! Time is measured here in expected steps, Λt.

use libm::{exp, expm1, log};

use super::chain::{Chain, ROUNDING, sum};
use super::distribution::{Distribution, Error, NEGLIGIBLE, Totals, by_label, flushed};
use super::poisson::Poisson;
use super::{AIM, Allowance};
use crate::work::{Work, WorkCounter};

/// The least and the most steps between two tests for geometric decay. Each test costs the tail of a
/// Poisson distribution, and a late one costs the steps that it would have saved.
const SWEEPS: (f64, f64) = (256.0, 16384.0);

pub struct Uniformised<'a> {
    chain: &'a Chain,
    /// Λ.
    pub rate: f64,
    /// The diagonal of P. It is 1 only in absorbing states, or by rounding.
    stays: Vec<f64>,
    is_absorbing: Vec<bool>,
    /// The relative error that each step adds.
    step_error: f64,
    /// That of the flow into an absorbing state, which does not build up from step to step.
    inflow_error: f64,
}

/// Between which factors a step multiplies the mass of every state that is not absorbing.
///
/// As P has no negative entry, all later steps do the same (Collatz and Wielandt).
struct Decay {
    /// The middle of the factors, less 1.
    growth: f64,
    /// Half their difference, with rounding.
    spread: f64,
    /// The masses after that step, without the diagonal.
    inflows: Vec<f64>,
}

impl<'a> Uniformised<'a> {
    pub async fn new(chain: &'a Chain, counter: &mut WorkCounter) -> Self {
        let mut exits = Vec::with_capacity(chain.len());
        for state in 0..chain.len() {
            exits.push(sum(chain.rates.row(state).map(|(_, rate)| rate)));
            counter.tick(10 + 5 * chain.rates.row(state).len() as Work).await;
        }
        // The margin keeps P aperiodic, so that its powers can settle.
        let rate = (1.02 * exits.iter().copied().fold(0.0, f64::max)).max(f64::MIN_POSITIVE);
        let degrees = chain.rates.in_degrees();
        let most = |absorbing: bool| {
            let alike = degrees.iter().zip(&exits).filter(|&(_, &exit)| (exit == 0.0) == absorbing);
            f64::from(alike.map(|(&degree, _)| degree).max().unwrap_or(0))
        };
        // An error of ε in the diagonal is a rate εΛ of loss or gain, so it too is relative per step.
        let step_error = (most(false) + 8.0) * ROUNDING + 2.0 * chain.entry_error;
        Self {
            chain,
            rate,
            stays: exits.iter().map(|exit| 1.0 - exit / rate).collect(),
            is_absorbing: exits.iter().map(|&exit| exit == 0.0).collect(),
            step_error,
            inflow_error: most(true) * ROUNDING,
        }
    }

    pub fn step_work(&self) -> f64 {
        (self.chain.rates.product_work() + 20 + self.chain.len() as Work) as f64
    }

    /// Lets `time` pass, and adds to `totals` what is seen at the ascending times `observed` within it.
    /// Gives up once it is plain that the allowance will not do.
    pub async fn advance(
        &self,
        distribution: &mut Distribution,
        (time, mut observed): (f64, &[f64]),
        (cut, allowance): (f64, Allowance),
        totals: &mut Vec<Totals>,
        counter: &mut WorkCounter,
    ) -> Option<()> {
        let (mut now, mut last_spread) = (0.0, f64::INFINITY);
        loop {
            let usual = (now / 2.0f64).floor().clamp(SWEEPS.0, SWEEPS.1);
            let is_last = time - now <= 2.0 * usual;
            let length = if is_last { time - now } else { usual };
            if length * self.step_work() > allowance.left(counter) as f64 {
                return None;
            }
            let count = observed.partition_point(|&it| is_last || it <= now + length);
            let offsets: Vec<f64> = observed[..count].iter().map(|it| it - now).collect();
            self.sweep(distribution, length, &offsets, cut, totals, counter).await;
            if is_last {
                return Some(());
            }
            (now, observed) = (now + length, &observed[count..]);

            let (decay, rest) = (self.decay(&distribution.masses, counter).await, time - now);
            let is_modest = counter.spent() <= allowance.modest;
            let wanted = if is_modest { AIM } else { allowance.tolerance.max(AIM) } / 8.0 / rest;
            let wanted = wanted.max(2.0 * self.step_error);
            if decay.spread <= wanted {
                for &time in observed {
                    totals.push(self.decayed(distribution, &decay, time - now).totals(&self.chain.labels));
                    counter.tick(5 * self.chain.len() as Work).await;
                }
                *distribution = self.decayed(distribution, &decay, rest);
                return Some(());
            }
            let gain = log(last_spread / decay.spread);
            let steps = if gain > 0.0 { rest.min(length * log(decay.spread / wanted) / gain) } else { rest };
            if !is_modest && steps * self.step_work() > allowance.left(counter) as f64 {
                return None;
            }
            last_spread = decay.spread;
        }
    }

    /// As [`Self::advance`], with every step taken.
    pub async fn sweep(
        &self,
        distribution: &mut Distribution,
        time: f64,
        observed: &[f64],
        cut: f64,
        totals: &mut Vec<Totals>,
        counter: &mut WorkCounter,
    ) {
        let (whole, states) = (Poisson::new(time, cut), self.chain.len());
        let windows: Vec<Poisson> = observed.iter().map(|&time| Poisson::new(time, cut)).collect();
        counter.spend(
            100 + 10 * windows.iter().chain([&whole]).map(|it| it.weights.len() as Work).sum::<Work>(),
        );
        let last = windows.iter().map(Poisson::last).fold(whole.last(), usize::max);
        let mut is_seen = vec![false; last + 1];
        windows.iter().for_each(|window| is_seen[window.first..=window.last()].fill(true));

        let mut masses = std::mem::replace(&mut distribution.masses, vec![0.0; states]);
        let (mut inflows, mut seen) = (vec![0.0; states], Vec::new());
        for (step, is_seen) in is_seen.into_iter().enumerate() {
            if step > 0 {
                self.chain.rates.add_product(1.0 / self.rate, &masses, &mut inflows, counter).await;
                for ((mass, inflow), stay) in masses.iter_mut().zip(&mut inflows).zip(&self.stays) {
                    *mass = flushed(*mass * stay + std::mem::take(inflow));
                }
            }
            if let Some(weight) = step.checked_sub(whole.first).and_then(|at| whole.weights.get(at)) {
                distribution.masses.iter_mut().zip(&masses).for_each(|(total, mass)| *total += weight * mass);
            }
            if !windows.is_empty() {
                seen.push(if is_seen { by_label(&masses, &self.chain.labels) } else { [0.0; 3] });
            }
            counter.tick(20 + states as Work * if is_seen { 2 } else { 1 }).await;
        }

        let stepping = |steps: usize| Error {
            relative: steps as f64 * self.step_error + self.inflow_error,
            lost: (steps + 1) as f64 * states as f64 * NEGLIGIBLE,
        };
        for window in windows {
            let mut masses = [0.0; 3];
            for (weight, seen) in window.weights.iter().zip(&seen[window.first..]) {
                masses.iter_mut().zip(seen).for_each(|(total, mass)| *total += weight * mass);
            }
            let summing = Error { relative: states as f64 * ROUNDING, lost: 0.0 };
            let error = distribution.error + window.error + stepping(window.last()) + summing;
            totals.push(Totals { masses, error });
        }
        distribution.error = distribution.error + whole.error + stepping(whole.last());
    }

    async fn decay(&self, masses: &[f64], counter: &mut WorkCounter) -> Decay {
        let mut inflows = vec![0.0; masses.len()];
        self.chain.rates.add_product(1.0 / self.rate, masses, &mut inflows, counter).await;
        let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
        for state in (0..masses.len()).filter(|&it| !self.is_absorbing[it] && masses[it] + inflows[it] > 0.0)
        {
            let growth = inflows[state] / masses[state] - (1.0 - self.stays[state]);
            (least, most) = (least.min(growth), most.max(growth));
        }
        counter.tick(5 * masses.len() as Work).await;
        if least > most {
            return Decay { growth: 0.0, spread: 0.0, inflows };
        }
        let spread = if most.is_finite() { (most - least) / 2.0 + self.step_error } else { f64::INFINITY };
        Decay { growth: (least + most) / 2.0, spread, inflows }
    }

    /// The distribution after `time`, in closed form.
    fn decayed(&self, from: &Distribution, decay: &Decay, time: f64) -> Distribution {
        let exponent = decay.growth * time;
        let (factor, integral) =
            (exp(exponent), if exponent == 0.0 { time } else { expm1(exponent) / decay.growth });
        let mass = |((mass, inflow), &is_absorbing): ((&f64, &f64), &bool)| {
            if is_absorbing { mass + inflow * integral } else { flushed(mass * factor) }
        };
        let masses: Vec<f64> =
            from.masses.iter().zip(&decay.inflows).zip(&self.is_absorbing).map(mass).collect();
        let relative = decay.spread * time + self.step_error + self.inflow_error;
        let lost = masses.len() as f64 * (1.0 + time) * NEGLIGIBLE;
        Distribution { masses, error: from.error + Error { relative, lost } }
    }
}

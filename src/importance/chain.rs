//! A location graph as a Markov chain, from pretending that every timer is exponential.

use libm::expm1;

use crate::dist::Law;
use crate::graph::{Graph, Location};
use crate::model::Model;
use crate::sim::System;
use crate::work::{Work, WorkCounter};

pub struct JumpChain {
    /// By location: where its jumps end, and the rate at which it is left.
    rows: Vec<(u32, f64)>,
    /// A destination and its probability.
    jumps: Vec<(Location, f32)>,
    /// The highest rate at which a location is left.
    pub fastest: f64,
}

/// The constant rate that gives `law` its true hazard over a typical delay, or up to `horizon`.
pub fn equivalent_rate(law: Law, horizon: f64) -> f64 {
    let span = law.at_hazard(1.0).min(horizon).max(1e-30);
    match law {
        Law::Exponential { rate } => rate,
        _ => law.hazard(span).min(1.0) / span,
    }
}

impl JumpChain {
    /// For `graph`, which is that of `model`: the system's own, or a part of it.
    pub async fn new(system: &System, model: &dyn Model, graph: &Graph, counter: &mut WorkCounter) -> Self {
        let laws = model.timers().iter().map(|timer| timer.law.scaled(system.ticks));
        let rates: Vec<f64> = laws.map(|law| equivalent_rate(law, system.horizon)).collect();
        Self::with_rates(graph, &rates, counter).await
    }

    /// `rates` are by timer.
    pub async fn with_rates(graph: &Graph, rates: &[f64], counter: &mut WorkCounter) -> Self {
        let mut chain = JumpChain { rows: Vec::with_capacity(graph.len()), jumps: Vec::new(), fastest: 0.0 };
        for from in graph.locations() {
            let total: f64 = graph.timers(from).map(|(_, timer)| rates[timer.index()]).sum();
            let first = chain.jumps.len();
            for (slot, rate) in
                graph.timers(from).map(|(slot, timer)| (slot, rates[timer.index()])).filter(|it| it.1 > 0.0)
            {
                let share = rate / total;
                graph.outcomes(graph.edge(from, slot), &mut |edge, chance| {
                    chain.jumps.push((edge.to, (share * chance) as f32))
                });
            }
            let rate = if chain.jumps.len() > first { total } else { 0.0 };
            chain.rows.push((chain.jumps.len() as u32, rate));
            chain.fastest = chain.fastest.max(rate);
            counter.tick(20 + 15 * (chain.jumps.len() - first) as Work).await;
        }
        chain
    }

    /// The expectation of `value` at the location that follows `location`.
    fn mean(&self, location: usize, value: impl Fn(usize) -> f64) -> f64 {
        let first = location.checked_sub(1).map_or(0, |before| self.rows[before].0);
        let jumps = &self.jumps[first as usize..self.rows[location].0 as usize];
        jumps.iter().map(|&(to, share)| f64::from(share) * value(to.index())).sum()
    }

    fn sweep_work(&self) -> Work {
        50 + 2 * self.jumps.len() as Work + 4 * self.rows.len() as Work
    }

    /// By location: the rate at which runs go from where `inside` is 1 to where it is 0.
    pub fn outflow(&self, inside: &[f64]) -> Vec<f64> {
        let leaving = |at| self.mean(at, |to| 1.0 - inside[to]);
        (0..self.rows.len()).map(|at| inside[at] * self.rows[at].1 * leaving(at)).collect()
    }

    /// Replaces each location's value by its expectation `time` later, as finely as `budget` allows.
    /// This solves Kolmogorov's backward equation, dh/dt = Σ rate · (h(next) − h).
    pub async fn look_ahead(&self, values: &mut [f64], time: f64, budget: Work, counter: &mut WorkCounter) {
        self.collect(values, &[], time, budget, counter).await;
    }

    /// The same, and adds what a run collects meanwhile at each location's rate in `rewards`, if there are any.
    pub async fn collect(
        &self,
        values: &mut [f64],
        rewards: &[f64],
        time: f64,
        budget: Work,
        counter: &mut WorkCounter,
    ) {
        let sweeps =
            (4.0 * self.fastest * time).max(16.0).min((budget / self.sweep_work()).max(3) as f64) as u32;
        let leaving: Vec<f64> =
            self.rows.iter().map(|row| -expm1(-row.1 * time / f64::from(sweeps))).collect();
        counter.tick(15 * self.rows.len() as Work).await;
        let stay = |at: usize| {
            if self.rows[at].1 > 0.0 { leaving[at] / self.rows[at].1 } else { time / f64::from(sweeps) }
        };
        let gains: Vec<f64> = rewards.iter().enumerate().map(|(at, reward)| reward * stay(at)).collect();
        for _ in 0..sweeps {
            self.sweep(&leaving, &gains, values);
            counter.tick(self.sweep_work()).await;
        }
    }

    /// Replaces each location's value by its expectation at the end of the run, or stops at `budget`.
    pub async fn settle(&self, values: &mut [f64], budget: Work, counter: &mut WorkCounter) {
        let leaving = vec![1.0; self.rows.len()];
        for _ in 0..(budget / self.sweep_work()).max(3) {
            let change = self.sweep(&leaving, &[], values);
            counter.tick(self.sweep_work()).await;
            if change < 1e-5 {
                break;
            }
        }
    }

    /// One step back in time, in which each location is left with the chance in `leaving`. That is
    /// stable however stiff the chain. Going in place from the far end, one sweep carries the
    /// target's influence all the way to the start. It returns the relative change there.
    fn sweep(&self, leaving: &[f64], rewards: &[f64], values: &mut [f64]) -> f64 {
        let before = values[0];
        for location in (0..self.rows.len()).rev() {
            let here = values[location];
            let gain = self.mean(location, |to| values[to] - here);
            values[location] =
                (here + leaving[location] * gain).max(0.0) + rewards.get(location).unwrap_or(&0.0);
        }
        (values[0] - before).abs() / values[0]
    }
}

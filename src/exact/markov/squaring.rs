//! The transition matrices of a small chain over a short time, twice that, four times that, and so on.
//!
//! Their cost grows with the logarithm of the time, so stiffness does not matter.

use super::chain::ROUNDING;
use super::distribution::{Distribution, Error, NEGLIGIBLE, flushed};
use super::poisson::Poisson;
use super::schedule::Schedule;
use super::uniformisation::Uniformised;
use crate::work::{Work, WorkCounter};

/// The expected steps in the shortest time are at most a share of all that are to come, within these
/// ends. More cost steps on the first matrix; fewer raise the bound on rounding, which counts that
/// matrix's Poisson tail each time it is used.
const SHORTEST: (f64, f64) = (16.0, 1024.0);
const SHORTEST_SHARE: f64 = 1e-4;

/// Multiplications and additions in one unit of work.
const THROUGHPUT: f64 = 3.0;

struct Dense {
    /// Row by row.
    entries: Vec<f64>,
    error: Error,
}

impl Dense {
    fn multiply(&self, vector: &[f64], result: &mut [f64]) {
        for (&mass, row) in vector.iter().zip(self.entries.chunks(vector.len())) {
            if mass >= NEGLIGIBLE {
                result.iter_mut().zip(row).for_each(|(total, entry)| *total += mass * entry);
            }
        }
        result.iter_mut().for_each(|mass| *mass = flushed(*mass));
    }
}

/// Which matrices to make.
#[derive(Clone, Copy)]
pub struct Plan {
    states: usize,
    /// The shortest time, in ticks and in expected steps.
    ticks: f64,
    time: f64,
    squarings: u32,
}

impl Plan {
    /// For a schedule whose tick is `tick` expected steps.
    pub fn new(states: usize, schedule: &Schedule, tick: f64) -> Self {
        let stride = schedule.stride();
        let shortest = (SHORTEST_SHARE * schedule.end as f64 * tick).clamp(SHORTEST.0, SHORTEST.1);
        let mut plan = Self { states, ticks: stride as f64, time: stride as f64 * tick, squarings: 0 };
        while plan.time > shortest {
            (plan.ticks, plan.time, plan.squarings) = (plan.ticks / 2.0, plan.time / 2.0, plan.squarings + 1);
        }
        plan
    }

    fn product_work(&self) -> f64 {
        40.0 + self.states as f64 * (2.0 + self.states as f64 / THROUGHPUT)
    }

    /// Roughly the work of making the matrices, and of using them on so many stretches of time.
    pub fn work(&self, uniformised: &Uniformised, cut: f64, stretches: f64) -> f64 {
        let row = Poisson::reach(self.time, cut) * uniformised.step_work();
        let rows = self.states as f64 * (row + f64::from(self.squarings) * self.product_work());
        rows + stretches * self.product_work()
    }

    pub fn bytes(&self) -> f64 {
        8.0 * f64::from(self.squarings + 1) * self.states as f64 * self.states as f64
    }

    fn product_error(&self) -> Error {
        Error { relative: self.states as f64 * ROUNDING, lost: 2.0 * self.states as f64 * NEGLIGIBLE }
    }
}

pub struct Powers {
    plan: Plan,
    cut: f64,
    /// Shortest first.
    matrices: Vec<Dense>,
}

impl Powers {
    /// Each matrix loses about `cut` at most.
    pub async fn new(uniformised: &Uniformised<'_>, plan: Plan, cut: f64, counter: &mut WorkCounter) -> Self {
        let states = plan.states;
        let cut = (cut / libm::exp2(plan.squarings.into())).max(NEGLIGIBLE);
        let mut matrix = Dense { entries: Vec::with_capacity(states * states), error: Error::default() };
        for state in 0..states {
            let mut row = Distribution { masses: vec![0.0; states], error: Error::default() };
            row.masses[state] = 1.0;
            uniformised.sweep(&mut row, plan.time, &[], cut, &mut Vec::new(), counter).await;
            matrix.entries.extend(row.masses.into_iter().map(flushed));
            matrix.error = row.error + Error { relative: 0.0, ..plan.product_error() };
        }
        let mut matrices = Vec::new();
        for _ in 0..plan.squarings {
            let mut entries = vec![0.0; states * states];
            for (row, result) in matrix.entries.chunks(states).zip(entries.chunks_mut(states)) {
                matrix.multiply(row, result);
                counter.tick(plan.product_work() as Work).await;
            }
            let error = matrix.error + matrix.error + plan.product_error();
            matrices.push(std::mem::replace(&mut matrix, Dense { entries, error }));
        }
        matrices.push(matrix);
        Self { plan, cut, matrices }
    }

    /// Lets so many ticks pass, at most the stride.
    pub async fn advance(
        &self,
        uniformised: &Uniformised<'_>,
        distribution: &mut Distribution,
        ticks: u64,
        counter: &mut WorkCounter,
    ) {
        // Both numbers are whole multiples of a power of two, so each subtraction is exact.
        let (mut rest, mut length) = (ticks as f64, self.plan.ticks * libm::exp2(self.plan.squarings.into()));
        for matrix in self.matrices.iter().rev() {
            if rest >= length {
                let masses = std::mem::replace(&mut distribution.masses, vec![0.0; self.plan.states]);
                matrix.multiply(&masses, &mut distribution.masses);
                distribution.error = distribution.error + matrix.error + self.plan.product_error();
                rest -= length;
                counter.tick(self.plan.product_work() as Work).await;
            }
            length /= 2.0;
        }
        if rest > 0.0 {
            let time = self.plan.time * (rest / self.plan.ticks);
            uniformised.sweep(distribution, time, &[], self.cut, &mut Vec::new(), counter).await;
        }
    }
}

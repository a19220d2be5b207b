//! A chain with jumps on fixed dates, followed through one common period of them.

use super::Allowance;
use super::chain::{Chain, Jump, Matrix, ROUNDING};
use super::distribution::{Distribution, Error};
use super::poisson::Poisson;
use super::uniformisation::Uniformised;
use crate::exact::Calendar;
use crate::work::WorkCounter;

/// What each stretch may lose in Poisson tails. Less serves rarer events, and lengthens every stretch.
const CUT: f64 = 1e-70;

/// More states fit, at the square of that in memory.
const MOST_STATES: usize = 1000;

/// What is seen on the way through a period.
pub enum Sight<'a> {
    /// At the next node of the calendar.
    Node(&'a Distribution),
    /// Just before a jump.
    Jump(&'a Distribution, &'a Jump),
}

pub struct Period<'a> {
    chain: &'a Chain,
    calendar: &'a Calendar,
    uniformised: Uniformised<'a>,
}

impl<'a> Period<'a> {
    /// None if the allowance does not do for a pass from each state, with the nodes or without.
    pub async fn new(
        chain: &'a Chain,
        calendar: &'a Calendar,
        has_nodes: bool,
        allowance: Allowance,
        counter: &mut WorkCounter,
    ) -> Option<Self> {
        let uniformised = Uniformised::new(chain, counter).await;
        let pass = |stretches: usize| {
            let steps = Poisson::reach(uniformised.rate * calendar.period / stretches as f64, CUT);
            stretches as f64 * steps * uniformised.step_work()
        };
        let each = pass(if has_nodes { calendar.len() } else { calendar.pieces.len() });
        let work = chain.explored() as f64 * each + pass(calendar.len());
        let fits = chain.len() <= MOST_STATES && work <= allowance.left(counter) as f64;
        fits.then_some(Self { chain, calendar, uniformised })
    }

    pub async fn pass(
        &self,
        distribution: &mut Distribution,
        has_nodes: bool,
        mut see: impl FnMut(Sight),
        counter: &mut WorkCounter,
    ) {
        let mut behind = 0.0;
        for piece in &self.calendar.pieces {
            let mut now = 0.0;
            for &node in piece.nodes.iter().filter(|_| has_nodes) {
                self.wait(distribution, std::mem::take(&mut behind) + (node - now), counter).await;
                see(Sight::Node(distribution));
                now = node;
            }
            behind += piece.length - now;
            for jump in self.chain.jumps.iter().filter(|jump| self.calendar.is_due(jump.period, piece)) {
                self.wait(distribution, std::mem::take(&mut behind), counter).await;
                see(Sight::Jump(distribution, jump));
                let masses = std::mem::replace(&mut distribution.masses, vec![0.0; self.chain.len()]);
                jump.probabilities.add_product(1.0, &masses, &mut distribution.masses, counter).await;
                distribution.error.relative += self.chain.len() as f64 * ROUNDING + self.chain.entry_error;
            }
        }
    }

    async fn wait(&self, distribution: &mut Distribution, time: f64, counter: &mut WorkCounter) {
        let steps = self.uniformised.rate * time;
        if steps > f64::MIN_POSITIVE * time {
            self.uniformised.sweep(distribution, steps, &[], CUT, &mut Vec::new(), counter).await;
        }
    }

    /// The probabilities of going from state to state in one period, and their largest errors. With
    /// nodes, `see` is also told each row's state.
    pub async fn matrix(
        &self,
        has_nodes: bool,
        mut see: impl FnMut(usize, Sight),
        counter: &mut WorkCounter,
    ) -> (Matrix, Error) {
        let (mut matrix, mut error) = (Matrix::new(), Error::default());
        for state in 0..self.chain.len() {
            let mut row = Distribution { masses: vec![0.0; self.chain.len()], error: Error::default() };
            row.masses[state] = 1.0;
            self.pass(&mut row, has_nodes, |sight| see(state, sight), counter).await;
            matrix.push(&mut (0..).zip(row.masses).filter(|it| it.1 > 0.0).collect());
            error = Error {
                relative: error.relative.max(row.error.relative),
                lost: error.lost.max(row.error.lost),
            };
        }
        (matrix, error)
    }
}

//! The timers of a vector whose rate depends on the state: one for each value that it can take, or if
//! those are too many, one for each power of 2.

use super::composition::{Party, Race, Vector};
use super::{Read, Reader};
use crate::diagnostic::Diagnostic;
use crate::dist::Law;
use crate::model::{Cell, Formula, Timer, TimerId};
use crate::syntax::text::abridge;

/// Of one vector. More would spare more models the idle expiries of thinning, and slow their set-up.
const MOST_RATES: usize = 2_048;
/// In operations, for all vectors. An editor reads the model after every keystroke.
const MOST_WORK: usize = 20_000_000;
/// Past half of these, every vector with more than one rate is thinned.
const MOST_TIMERS: usize = 200_000;
/// A slower rate is thinned from the lowest, and a faster one is an error.
const EXPONENTS: std::ops::RangeInclusive<i32> = -40..=50;

impl Reader<'_> {
    pub(super) fn race(&mut self, vector: Vector, name: &str, work: &mut usize) -> Read<Race> {
        let is_crowded = self.timers.len() > MOST_TIMERS / 2;
        let listed = self.products(&vector, work).filter(|rates| rates.len() == 1 || !is_crowded);
        let rates = listed.unwrap_or_else(|| EXPONENTS.map(|exponent| libm::ldexp(1.0, exponent)).collect());
        if self.timers.len() + rates.len() > MOST_TIMERS {
            return Err(Diagnostic::error("the model is over the limit of 200,000 rates").at(vector.span));
        }
        let (first, name) = (TimerId(self.timers.len() as u32), abridge(name));
        self.timers
            .extend(rates.iter().map(|&rate| Timer { name: name.clone(), law: Law::Exponential { rate } }));
        self.clocks.push(None);
        Ok(Race { vector, rates, first })
    }

    /// Multiplies and adds in the order that a step does, so that both round alike.
    fn products(&self, vector: &Vector, work: &mut usize) -> Option<Vec<f64>> {
        vector.parties.iter().try_fold(vec![1.0], |products, party| {
            let sums = self.sums(party, work)?;
            distinct(combined(&products, &sums, work, |a, b| a * b)?)
        })
    }

    /// Any of the edges may be enabled together.
    fn sums(&self, party: &Party, work: &mut usize) -> Option<Vec<f64>> {
        party.edges.iter().try_fold(Vec::new(), |sums, &edge| {
            let values = self.values(self.conditions[edge].rate.as_ref()?, work)?;
            distinct([combined(&sums, &values, work, |a, b| a + b)?, sums, values].concat())
        })
    }

    /// Tries every valuation of the variables that it reads.
    fn values(&self, rate: &Formula, work: &mut usize) -> Option<Vec<f64>> {
        let mut cells: Vec<usize> = rate.cells().collect();
        cells.sort_unstable();
        cells.dedup();
        let range = |cell: usize| self.variables[cell].range.clone().into_inner();
        let width = |&cell: &usize| (range(cell).1.abs_diff(range(cell).0) as usize).saturating_add(1);
        let valuations = cells.iter().map(width).fold(1, usize::saturating_mul);
        let mut location: Vec<Cell> = vec![0; cells.last().map_or(0, |last| last + 1)];
        if !cells.is_empty() {
            spend(work, valuations.saturating_mul(rate.size() + 8).saturating_add(location.len() / 8))?;
        }
        let value = |mut number: usize| {
            for cell in &cells {
                location[*cell] = range(*cell).0 + (number % width(cell)) as Cell;
                number /= width(cell);
            }
            rate.value(&location, &[])
        };
        distinct((0..valuations).map(value).collect())
    }
}

/// No one piece of work may take much of the whole, and the smallest are always done.
fn spend(work: &mut usize, amount: usize) -> Option<()> {
    let is_affordable = amount <= 16 || amount <= MOST_WORK / 20 && *work + amount <= MOST_WORK;
    is_affordable.then(|| *work += amount)
}

fn combined(left: &[f64], right: &[f64], work: &mut usize, join: fn(f64, f64) -> f64) -> Option<Vec<f64>> {
    spend(work, 8 * left.len() * right.len() + 8 * left.len())?;
    Some(left.iter().flat_map(|&a| right.iter().map(move |&b| join(a, b))).collect())
}

/// Ascending, and only those that a timer can have. A run that meets another says so.
fn distinct(mut rates: Vec<f64>) -> Option<Vec<f64>> {
    rates.retain(|rate| *rate > 0.0 && rate.is_finite());
    rates.sort_unstable_by(f64::total_cmp);
    rates.dedup();
    (rates.len() <= MOST_RATES).then_some(rates)
}

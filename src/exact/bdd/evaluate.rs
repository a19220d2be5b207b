//! Probabilities and their derivatives, read off a finished diagram.
//!
//! Every probability is a sum of products of non-negative numbers, and is carried with its complement,
//! so that it is accurate relative to its size.

use super::table::BATCH;
use super::{Bdd, Decision, Literal};
use crate::exact::{Bracket, Probability};
use crate::work::{Work, WorkCounter};

/// The relative error that a decision adds: its products, its sum, and the last digit of a leaf.
const ROUNDING: f64 = 2.0 * f64::EPSILON;

/// Bounds on the chance that something is true, and on the chance that it is false.
#[derive(Clone, Copy)]
struct Bounds {
    /// The lower and the upper bound of each, so that negation is a choice of index.
    chances: [[f64; 2]; 2],
}

impl Bounds {
    fn new(Bracket { lower, upper }: Bracket) -> Self {
        Self { chances: [[lower.value, upper.value], [upper.complement, lower.complement]] }
    }

    #[inline(always)]
    fn of(edge: Literal, values: &[Self]) -> Self {
        let (chances, side) = (&values[edge.index()].chances, usize::from(edge.is_negated()));
        Self { chances: [chances[side], chances[1 - side]] }
    }

    /// The result is linear in the condition's probability, so its extremes are at the two ends of that.
    #[inline(always)]
    fn select(self, high: Self, low: Self) -> Self {
        let [[least, most], [least_not, most_not]] = self.chances;
        let bounds = |high: [f64; 2], low: [f64; 2]| {
            let ends = |side: usize| {
                [least * high[side] + most_not * low[side], most * high[side] + least_not * low[side]]
            };
            let ([a, b], [c, d]) = (ends(0), ends(1));
            let mut upper = if c > d { c } else { d };
            if upper < f64::MIN_POSITIVE && (most > 0.0 && high[1] > 0.0 || most_not > 0.0 && low[1] > 0.0) {
                // Underflow must not pass for a proof of 0.
                upper = f64::MIN_POSITIVE;
            }
            [if a < b { a } else { b }, upper]
        };
        Self { chances: [bounds(high.chances[0], low.chances[0]), bounds(high.chances[1], low.chances[1])] }
    }

    fn rounded_outwards(self, error: f64) -> Bracket {
        let [[least, most], [least_not, most_not]] = self.chances;
        let end = |below: f64, above: f64| match above {
            0.0 => Probability::ONE,
            _ => Probability {
                value: (below * (1.0 - error) - f64::MIN_POSITIVE).clamp(0.0, 1.0),
                complement: (above * (1.0 + error)).min(1.0),
            },
        };
        Bracket { lower: end(least, most_not), upper: end(least_not, most).negated() }
    }
}

pub(super) fn probability_of(edge: Literal, values: &[Probability]) -> Probability {
    let value = values[edge.index()];
    if edge.is_negated() { value.negated() } else { value }
}

impl Bdd {
    /// Bounds that hold for any probabilities within `leaves`, and allow for rounding and truncation.
    pub async fn bracket(&self, leaves: &[Bracket], counter: &mut WorkCounter) -> Bracket {
        let unknown = Bracket { lower: Probability::ZERO, upper: Probability::ONE };
        let mut values = Vec::with_capacity(self.first_decision() + self.size());
        values.extend([Bracket::point(Probability::ONE), unknown].map(Bounds::new));
        values.extend(self.leaves.iter().map(|&leaf| Bounds::new(leaves[leaf])));
        for batch in self.decisions.chunks(BATCH) {
            for &Decision { condition, high, low } in batch {
                let of = |edge| Bounds::of(edge, &values);
                values.push(of(condition).select(of(high), of(low)));
            }
            counter.tick(20 * batch.len() as Work).await;
        }
        Bounds::of(self.root, &values).rounded_outwards(ROUNDING * self.depth as f64)
    }

    /// For a complete diagram.
    pub fn probability(&self, leaves: &[Probability]) -> Probability {
        probability_of(self.root, &self.probabilities(leaves))
    }

    /// The probability, for a complete diagram. `slopes` gets its derivative by each leaf's.
    ///
    /// A slope is a sum of differences between two branches. It is accurate relative to the chance that
    /// those are reached and true, or false if that is smaller, within the leaf's own module.
    pub fn birnbaum(&self, leaves: &[Probability], slopes: &mut [f64]) -> Probability {
        let values = self.probabilities(leaves);
        let mut adjoints = vec![0.0; values.len()];
        let add = |adjoints: &mut [f64], edge: Literal, amount: f64| {
            adjoints[edge.index()] += if edge.is_negated() { -amount } else { amount };
        };
        add(&mut adjoints, self.root, 1.0);
        for (index, decision) in self.decisions.iter().enumerate().rev() {
            let adjoint = adjoints[self.first_decision() + index];
            let [condition, high, low] =
                [decision.condition, decision.high, decision.low].map(|edge| probability_of(edge, &values));
            let gap = if high.value + low.value <= 1.0 {
                high.value - low.value
            } else {
                low.complement - high.complement
            };
            add(&mut adjoints, decision.condition, adjoint * gap);
            add(&mut adjoints, decision.high, adjoint * condition.value);
            add(&mut adjoints, decision.low, adjoint * condition.complement);
        }
        slopes.fill(0.0);
        for (&leaf, &adjoint) in self.leaves.iter().zip(&adjoints[Self::FIRST_LEAF..]) {
            slopes[leaf] = adjoint;
        }
        probability_of(self.root, &values)
    }

    pub(super) fn probabilities(&self, leaves: &[Probability]) -> Vec<Probability> {
        debug_assert!(self.is_complete());
        let mut values = Vec::with_capacity(self.first_decision() + self.size());
        values.extend([Probability::ONE; Self::FIRST_LEAF]);
        values.extend(self.leaves.iter().map(|&leaf| leaves[leaf]));
        for &Decision { condition, high, low } in &self.decisions {
            let of = |edge| probability_of(edge, &values);
            values.push(of(condition).select(of(high), of(low)));
        }
        values
    }
}

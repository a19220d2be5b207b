//! The mean time to failure, as the integral of the probability that the top event has not occurred yet.

use super::module::solve;
use super::{Bracket, Combination, Enclosure, Times};
use crate::decompose::{Decomposition, Module};
use crate::query::Query;
use crate::work::{Work, WorkCounter};

/// The steps up to each bound, of which the later half is integrated. More give more digits, and take longer.
const POINTS: usize = 128;

/// The two ends of the time line are left to their bounds once they hold this share of the integral.
const NEGLIGIBLE: f64 = 1e-10;

/// A module that is known less well at some bound ends the attempt.
const TOLERANCE: f64 = 1e-3;

/// The bound is doubled, and halved, so often at most.
const MOST_DOUBLINGS: usize = 200;

/// Boole's rule on two panels of four steps, and on one of twice the step.
const FINE: [f64; 9] = [7.0, 32.0, 12.0, 32.0, 14.0, 32.0, 12.0, 32.0, 7.0];
const COARSE: [f64; 9] = [14.0, 0.0, 64.0, 0.0, 24.0, 0.0, 64.0, 0.0, 14.0];

/// The error is taken to be this many times the gap between the two, which covers a jump anywhere.
const MARGIN: f64 = 4.0;

/// A tree that is split up for the query `within`.
pub struct Survival {
    modules: Vec<Module>,
    pub combination: Combination,
    /// For each module's Markov chain, at each bound.
    work: Work,
}

impl Survival {
    pub async fn new(mut decomposition: Decomposition, work: Work, counter: &mut WorkCounter) -> Self {
        let modules = std::mem::take(&mut decomposition.modules);
        let unsolved = modules.iter().map(|_| None).collect();
        let combination = Combination::new(decomposition, unsolved, Times::even(1.0, 1), 0.0, counter).await;
        Self { modules, combination, work }
    }

    /// The probability that the top event ever occurs.
    pub async fn ever(&mut self, counter: &mut WorkCounter) -> Result<Bracket, String> {
        self.solve(Times::even(f64::INFINITY, 1), counter).await?;
        Ok(self.combination.top_at(0, counter).await)
    }

    /// For a top event that is sure to occur. It is given the shortest and the longest times of the model.
    pub async fn integral(
        &mut self,
        (scale, longest): (f64, f64),
        end: Work,
        counter: &mut WorkCounter,
    ) -> Result<Enclosure, String> {
        let (mut total, mut bound) = (Enclosure::default(), scale);
        for doublings in 0.. {
            let (part, survives) = self.later_half(bound, counter).await?;
            total = total + part;
            // The survival function falls faster than any power in the end, so this part bounds the rest.
            // Until then, a run that is unlikely to last so long may still be in for the longest life.
            if part.lower.max(survives.lower * longest) <= NEGLIGIBLE * total.lower && doublings > 0 {
                total.upper += part.upper;
                break;
            } else if doublings == MOST_DOUBLINGS || counter.spent() > end {
                return Err("the integral of its survival function is past the budget".into());
            }
            bound *= 2.0;
        }
        bound = scale / 2.0;
        let mut start = Enclosure { lower: 0.0, upper: bound };
        for _ in 0..MOST_DOUBLINGS {
            if start.upper - start.lower <= NEGLIGIBLE * total.lower {
                break;
            }
            let (part, survives) = self.later_half(bound, counter).await?;
            (total, bound) = (total + part, bound / 2.0);
            start = Enclosure { lower: survives.lower, upper: 1.0 }.scaled(bound);
        }
        Ok(total + start)
    }

    /// The integral from half of `bound` on, and the survival function there.
    async fn later_half(
        &mut self,
        bound: f64,
        counter: &mut WorkCounter,
    ) -> Result<(Enclosure, Enclosure), String> {
        self.solve(Times::even(bound, POINTS), counter).await?;
        let mut values = Vec::new();
        for point in POINTS / 2 - 1..POINTS {
            values.push(Enclosure::from(self.combination.top_at(point, counter).await.negated()));
        }
        let unit = 2.0 / 45.0 * bound / POINTS as f64;
        let panel = |values: &[Enclosure]| {
            let [fine, coarse] = [FINE, COARSE].map(|rule| {
                values.iter().zip(rule).map(|(it, weight)| it.scaled(unit * weight)).sum::<Enclosure>()
            });
            fine.padded(MARGIN * (fine.middle() - coarse.middle()).abs())
        };
        Ok((values.windows(9).step_by(8).map(panel).sum(), values[0]))
    }

    async fn solve(&mut self, times: Times, counter: &mut WorkCounter) -> Result<(), String> {
        let mut answers = Vec::new();
        for module in &mut self.modules {
            module.query = Query::within(times.bound);
            answers.push(Some(solve(module, &times, TOLERANCE, self.work, counter).await?));
        }
        self.combination.replace(answers, times, counter).await;
        Ok(())
    }
}

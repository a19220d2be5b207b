//! How a module's value follows one event's times, by answering it again with those rescaled.

use std::sync::Arc;

use super::budget::Budget;
use super::figure::Figure;
use super::tuning::*;
use crate::decompose::{Decomposition, Form, Module};
use crate::dist::{Purpose, Streams};
use crate::estimate::{self, Method, Options, Plan, Progress};
use crate::exact::{self, Times};
use crate::model::{Duration, Model};
use crate::query::{Measure, Query};
use crate::sim::System;
use crate::stats::{FEWEST_TO_STOP, Moments, Sums, rough_precision, runs_to_rule_out};
use crate::work::WorkCounter;

/// One time of one basic event.
pub struct Parameter<'a> {
    pub model: &'a dyn Model,
    pub query: Query,
    pub node: usize,
    pub duration: Duration,
}

/// The factor of a what-if: a life twice as long, or a repair half as long.
pub fn improvement(duration: Duration) -> f64 {
    if duration == Duration::Life { 2.0 } else { 0.5 }
}

/// What a step is multiplied by, after the value's logarithm rose by more than `most` over it.
fn shrinkage(rise: f64, most: f64) -> f64 {
    (most / rise.abs() / 4.0).max(0.01)
}

impl Parameter<'_> {
    fn rescaled(&self, factor: f64) -> Option<Arc<dyn Model>> {
        self.model.rescaled(self.node, self.duration, factor).map(Arc::from)
    }

    /// The exact value at each of `times`, with this time multiplied by `factor`.
    pub async fn solve(&self, factor: f64, times: &Times, budget: &mut Budget) -> Option<Vec<f64>> {
        let (model, query, work, before) =
            (self.rescaled(factor)?, self.query, budget.solving, budget.counter.spent());
        let options = Options { goal: Some(TOLERANCE), ..budget.options_for(Method::Exact) };
        let task = async move {
            if matches!(query.measure, Measure::Frequency | Measure::MeanTime) {
                let outcome = estimate::solve(System::new(model, query), options, Progress::default()).await;
                return if let Plan::Exact(_, value) = outcome.ok()?.plan {
                    Some(vec![value.middle()])
                } else {
                    None
                };
            }
            let counter = &mut WorkCounter::default();
            let mut parts = Decomposition::of(&model, query, counter).await;
            let whole =
                Module { name: String::new(), events: 0, copies: 1, model, query, form: Form::General };
            let module = if parts.is_trivial() { parts.modules.remove(0) } else { whole };
            let brackets = exact::solve(&module, times, TOLERANCE, work, counter).await.ok()?.brackets;
            Some((0..times.points).map(|at| brackets[at.min(brackets.len() - 1)].middle().value).collect())
        };
        let values = budget.run(work, task).await.flatten();
        budget.solving = work.saturating_sub(budget.counter.spent() - before);
        values
    }

    /// The slopes of those values in the logarithm of the factor. With the values as they are, it takes
    /// one solution in place of two, and is right to three digits in place of five.
    pub async fn slopes(
        &self,
        values: Option<&[f64]>,
        times: &Times,
        budget: &mut Budget,
    ) -> Option<Vec<f64>> {
        let mut step = EXACT_STEP;
        for _ in 0..MOST_STEPS {
            let longer = self.solve(libm::exp(step), times, budget).await?;
            let (shorter, span) = match values {
                Some(values) => (values.to_vec(), step),
                None => (self.solve(libm::exp(-step), times, budget).await?, 2.0 * step),
            };
            let rise = libm::log(longer.iter().sum::<f64>() / shorter.iter().sum::<f64>());
            if rise.abs() <= EXACT_RISE {
                return Some(
                    longer.iter().zip(shorter).map(|(longer, shorter)| (longer - shorter) / span).collect(),
                );
            }
            step *= shrinkage(rise, EXACT_RISE);
        }
        None
    }

    /// The elasticity, from a simulation on either side.
    pub async fn simulate(&self, budget: &mut Budget) -> Option<Figure> {
        let mut step = SIMULATED_STEP;
        for _ in 0..MOST_STEPS {
            let (longer, shorter) =
                (self.logarithm(step, budget).await?, self.logarithm(-step, budget).await?);
            let rise = longer.0 - shorter.0;
            if rise.abs() <= SIMULATED_RISE {
                return Some(Figure::within(
                    rise / (2.0 * step),
                    libm::hypot(longer.1, shorter.1) / (2.0 * step),
                ));
            }
            step *= shrinkage(rise, SIMULATED_RISE);
        }
        None
    }

    /// The logarithm of the estimate where that of the factor is `step`, and its error.
    async fn logarithm(&self, step: f64, budget: &mut Budget) -> Option<(f64, f64)> {
        let system = System::new(self.rescaled(libm::exp(step))?, self.query);
        let stream = 4 * self.node as u64 + 2 * self.duration as u64 + u64::from(step > 0.0);
        let seed = Streams::new(budget.options.seed, Purpose::Explaining).seed(stream);
        let (options, goal) = (Options { seed, ..budget.options.clone() }, budget.goal() / 4.0);
        let task = async move {
            let confidence = options.confidence;
            let outcome = estimate::simulate(system, options, Progress::default()).await.ok()?;
            let Plan::Whole(estimator) = outcome.plan else { return Some((f64::NEG_INFINITY, 0.0)) };
            let goes_on = |sample: &Moments, work| {
                let unseen = estimator.safeguards.unseen / sample.mean();
                let is_precise = sample.effective() >= FEWEST_TO_STOP
                    && rough_precision(sample, confidence) <= goal
                    && sample.runs as f64 >= runs_to_rule_out(unseen, confidence, goal);
                !is_precise && work < RESIMULATION_RUNS
            };
            let (tally, _) =
                estimator.run_while(Streams::new(seed, Purpose::Estimate), goes_on).await.ok()?;
            let mut sums = Sums::new(tally.total.runs, estimator.safeguards);
            sums.add(0, tally);
            let estimate = estimator.statistic(confidence).of(&sums);
            let error = estimate.interval.ok()?.half_width() / estimate.value;
            error.is_finite().then(|| (libm::log(estimate.value), error))
        };
        let (work, before) = (budget.resimulating, budget.counter.spent());
        let found = budget.run(work.min(SETUP_WORK + RESIMULATION_RUNS), task).await.flatten();
        budget.resimulating = work.saturating_sub(budget.counter.spent() - before);
        found
    }
}

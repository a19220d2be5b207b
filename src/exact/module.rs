//! Answers one module in the cheapest exact way that suits it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::markov::{self, Budget};
use super::{Bracket, Calendar, Enclosure, Probability, integral, renewal};
use crate::decompose::{Form, Module};
use crate::dist::Law;
use crate::graph::Limits;
use crate::work::{MILLISECOND, Work, WorkCounter};

/// Integrals cost about this much, so a chain that costs less is tried first.
const SMALL_CHAIN: Work = 2 * MILLISECOND;

/// More gives narrower brackets and fits more modules, and delays the simulation of the others.
pub(super) const INTEGRAL_LIMITS: Limits = Limits { work: 300 * MILLISECOND, bytes: 64 << 20 };

/// A timer is taken to have fired by the time of this cumulative hazard.
const SURE_HAZARD: f64 = 60.0;

/// Covers the roundings of two means and their ratio.
const MEAN_ERROR: f64 = 1e-12;

/// How a part of a model was answered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Solver {
    /// Static gates, over basic events in closed form and over the other modules.
    DecisionDiagram,
    /// A continuous-time Markov chain.
    MarkovChain,
    /// Integrals of the distributions of events that are never repaired.
    Integral,
    /// The renewal equation of an event with a crew of its own.
    Renewal,
    /// Simulation.
    Simulation,
}

/// When modules are looked at: at equal steps up to `bound`, or in the long run at a calendar's nodes.
#[derive(Clone)]
pub struct Times {
    pub bound: f64,
    pub points: usize,
    pub calendar: Arc<Calendar>,
}

impl Times {
    pub fn even(bound: f64, points: usize) -> Self {
        Self { bound, points, calendar: Arc::default() }
    }

    pub fn long_run(calendar: Calendar) -> Self {
        Self { bound: f64::INFINITY, points: calendar.len(), calendar: calendar.into() }
    }
}

#[derive(Debug)]
pub struct Answer {
    pub solver: Solver,
    /// At each of the [`Times`], or one for all.
    pub brackets: Vec<Bracket>,
    /// The rates at which it goes down then. Only a module that recovers has them, and only in the long run.
    pub frequencies: Vec<Enclosure>,
    /// Those explored of a Markov chain, after lumping.
    pub states: Option<usize>,
    /// Whether a budget left out a part of the chain.
    pub is_truncated: bool,
}

impl Answer {
    pub fn new(solver: Solver, brackets: Vec<Bracket>) -> Self {
        Self { solver, brackets, frequencies: Vec::new(), states: None, is_truncated: false }
    }

    pub fn last(&self) -> Bracket {
        self.brackets[self.brackets.len() - 1]
    }
}

/// An answer within `tolerance` of its value, or why there is none. `work` is for a Markov chain.
pub async fn solve(
    module: &Module,
    times: &Times,
    tolerance: f64,
    work: Work,
    counter: &mut WorkCounter,
) -> Result<Answer, String> {
    let (bound, budget) = (module.query.bound, |work| Budget::new(work, tolerance));
    let points = if bound.is_finite() { times.points } else { 1 };
    let direct = match &module.form {
        Form::General => None,
        Form::Unrepaired(lifetime) => match chain(module, times, budget(SMALL_CHAIN), counter).await {
            Ok(answer) if !answer.is_truncated => Some(answer),
            _ => {
                let ends = module.model.timers().iter().map(|timer| timer.law.at_hazard(SURE_HAZARD));
                let bound = if bound.is_finite() { bound } else { ends.filter(|end| end.is_finite()).sum() };
                let brackets = integral::solve(lifetime, bound, points, INTEGRAL_LIMITS, counter).await;
                brackets.map(|brackets| Answer::new(Solver::Integral, brackets))
            }
        },
        &Form::Renewal { life, repair, prone, .. } if bound.is_infinite() => alternating(life, repair, prone),
        &Form::Renewal { life, repair, born_broken, prone } => {
            let down =
                renewal::unavailability(life, repair, born_broken, bound, INTEGRAL_LIMITS, counter).await;
            down.map(|down| Answer::new(Solver::Renewal, vec![if_prone(prone, down)]))
        }
    };
    let will_do = |it: Enclosure| it.precision() <= tolerance || it.underflows();
    match direct.filter(|answer| will_do(answer.last().into())) {
        Some(answer) => Ok(answer),
        None => chain(module, times, budget(work), counter).await,
    }
}

fn if_prone(prone: f64, down: Bracket) -> Bracket {
    let scaled = |down| Probability::new(prone).select(down, Probability::ZERO);
    Bracket { lower: scaled(down.lower), upper: scaled(down.upper) }
}

/// An event with a crew of its own, in the long run: only the two means matter.
fn alternating(life: Law, repair: Law, prone: f64) -> Option<Answer> {
    let cycle = life.mean() + repair.mean();
    let (down, frequency) = match life.never_fires() {
        true if !repair.never_fires() => (Probability::ZERO, 0.0),
        _ if !cycle.is_normal() => return None,
        _ => (Probability { value: repair.mean() / cycle, complement: life.mean() / cycle }, prone / cycle),
    };
    let brackets = vec![if_prone(prone, Bracket::point(down).widened(MEAN_ERROR))];
    let frequencies = vec![Enclosure::point(frequency).widened(MEAN_ERROR)];
    Some(Answer { frequencies, ..Answer::new(Solver::Renewal, brackets) })
}

async fn chain(
    Module { model, query, .. }: &Module,
    times: &Times,
    budget: Budget,
    counter: &mut WorkCounter,
) -> Result<Answer, String> {
    let answer = match query.is_ratio() {
        true if !query.is_long_run() => markov::stretch(&**model, *query, budget, counter).await,
        true => markov::long_run(&**model, *query, &times.calendar, budget, counter).await,
        false => {
            let points = if query.is_bounded() { times.points } else { 1 };
            markov::solve(&**model, *query, points, budget, counter).await
        }
    };
    let answer = answer.map_err(|it| it.reason(&**model))?;
    match answer.last() {
        bracket if bracket.precision() <= budget.tolerance => Ok(answer),
        Bracket { lower, upper } => Err(format!(
            "its Markov chain is too large, and only shows its probability to lie between {:.2e} and {:.2e}",
            lower.value, upper.value
        )),
    }
}

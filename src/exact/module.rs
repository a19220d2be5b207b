//! Answers one module in the cheapest exact way that suits it.

use serde::{Deserialize, Serialize};

use super::markov::{self, Budget};
use super::{Bracket, Probability, integral, renewal};
use crate::decompose::{Form, Module};
use crate::graph::Limits;
use crate::work::{MILLISECOND, Work, WorkCounter};

/// Integrals cost about this much, so a chain that costs less is tried first.
const SMALL_CHAIN: Work = 2 * MILLISECOND;

/// More gives narrower brackets and fits more modules, and delays the simulation of the others.
pub(super) const INTEGRAL_LIMITS: Limits = Limits { work: 300 * MILLISECOND, bytes: 64 << 20 };
const CHAIN_BYTES: usize = 256 << 20;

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

#[derive(Debug)]
pub struct Answer {
    pub solver: Solver,
    /// At equal steps up to the time bound.
    pub brackets: Vec<Bracket>,
    /// Those explored of a Markov chain, after lumping.
    pub states: Option<usize>,
    /// Whether a budget left out a part of the chain.
    pub is_truncated: bool,
}

impl Answer {
    pub fn last(&self) -> Bracket {
        self.brackets[self.brackets.len() - 1]
    }
}

/// An answer within `tolerance` of its value, or why there is none. `work` is for a Markov chain.
pub async fn solve(
    module: &Module,
    points: usize,
    tolerance: f64,
    work: Work,
    counter: &mut WorkCounter,
) -> Result<Answer, String> {
    let bound = module.query.bound;
    let budget = |work| Budget { limits: Limits { work, bytes: CHAIN_BYTES }, tolerance };
    let found = |solver, brackets| Answer { solver, brackets, states: None, is_truncated: false };
    let direct = match &module.form {
        Form::General => None,
        Form::Unrepaired(lifetime) => match chain(module, points, budget(SMALL_CHAIN), counter).await {
            Ok(answer) if !answer.is_truncated => Some(answer),
            _ => (integral::solve(lifetime, bound, points, INTEGRAL_LIMITS, counter).await)
                .map(|brackets| found(Solver::Integral, brackets)),
        },
        &Form::Renewal { life, repair, born_broken, prone } => {
            let scaled = |down| Probability::new(prone).select(down, Probability::ZERO);
            let down =
                renewal::unavailability(life, repair, born_broken, bound, INTEGRAL_LIMITS, counter).await;
            let down = down.map(|it| Bracket { lower: scaled(it.lower), upper: scaled(it.upper) });
            down.map(|down| found(Solver::Renewal, vec![down]))
        }
    };
    match direct.filter(|answer| answer.last().precision() <= tolerance || answer.last().underflows()) {
        Some(answer) => Ok(answer),
        None => chain(module, points, budget(work), counter).await,
    }
}

async fn chain(
    module: &Module,
    points: usize,
    budget: Budget,
    counter: &mut WorkCounter,
) -> Result<Answer, String> {
    let answer = markov::solve(&*module.model, module.query, points, budget, counter).await;
    let answer = answer.map_err(|it| it.reason(&*module.model))?;
    match answer.last() {
        bracket if bracket.precision() <= budget.tolerance => Ok(answer),
        Bracket { lower, upper } => Err(format!(
            "its Markov chain is too large, and only shows its probability to lie between {:.2e} and {:.2e}",
            lower.value, upper.value
        )),
    }
}

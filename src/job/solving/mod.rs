//! Set-up by modules: exact answers where there are any, and an estimator for each of the others.

#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::modular::{Modular, Simulated};
use super::{CurvePoint, Method, ModuleResult, Phase, Settings, Snapshot};
use crate::decompose::{Decomposition, Leaf, Module};
use crate::diagnostic::Diagnostic;
use crate::dist::{Purpose, Streams};
use crate::estimate::auto::{self as plan, Plan};
use crate::estimate::log::Board;
use crate::exact::{self, Answer, Bracket, Combination, Probability, Solver};
use crate::sim::{Query, RunError, System};
use crate::stats::{Interval, PERIODS};
use crate::syntax::text::{count, quote};
use crate::work::{self, MILLISECOND, Work, WorkCounter};

/// What `auto` may waste on Markov chains that turn out too large. More would solve more, and keep
/// the first simulated estimate waiting.
const CHAIN_WORK: Work = 600 * MILLISECOND;

/// What is left of that for each further module.
const LEAST_CHAIN_WORK: Work = 5 * MILLISECOND;

/// What one chain may cost when an exact answer is demanded.
const DEMANDED_CHAIN_WORK: Work = 30_000 * MILLISECOND;

/// The share of the precision that a truncated module may use up.
const MODULE_SHARE: f64 = 0.1;

/// A larger diagram is too slow to evaluate after each round of simulation.
const MOST_DECISIONS: usize = 200_000;

/// Below this, floats lose digits, and simulation would do no better than a bracket.
const UNDERFLOW: f64 = f64::MIN_POSITIVE / f64::EPSILON;

/// An exact answer.
pub struct Solution {
    pub combination: Combination,
    pub bracket: Bracket,
}

impl Solution {
    pub fn curve(&self, bound: f64) -> Vec<CurvePoint> {
        let (combination, counter) = (&self.combination, &mut WorkCounter::default());
        let last = work::finish(combination.leaves_at(combination.points() - 1, counter));
        let point = |period| {
            let leaves = work::finish(combination.leaves_at(period, counter));
            let bracket = if leaves == last {
                self.bracket
            } else {
                work::finish(combination.diagram.bracket(&leaves, counter))
            };
            let interval = Interval { lower: bracket.lower.value, upper: bracket.upper.value };
            CurvePoint::new(bound, period, bracket.estimate(), Some(interval))
        };
        (0..combination.points()).map(point).collect()
    }

    pub fn report(&self, snapshot: &mut Snapshot) {
        let Bracket { lower, upper } = self.bracket;
        (snapshot.estimate, snapshot.lower, snapshot.upper) =
            (self.bracket.estimate(), Some(lower.value), Some(upper.value));
        (snapshot.exact, snapshot.withheld) = (true, None);
        snapshot.phase =
            Phase { label: "Solved".into(), setup: false, progress: Some(1.0), remaining_seconds: Some(0.0) };
    }
}

pub async fn prepare(system: System, board: Board) -> Result<Plan, RunError> {
    let asked = board.report().settings.clone();
    let (goal, counter) = (asked.goal().unwrap_or(1.0), &mut WorkCounter::default());
    board.announce("Finding modules", 0.0);
    let mut decomposition = Decomposition::of(&system.model, system.query, counter).await;
    let points = if let Query::Within(_) = system.query { PERIODS } else { 1 };
    let outcomes = solve_modules(&decomposition.modules, points, &asked, &board, counter).await?;
    if let ([Err(reason)], true) = (&outcomes[..], decomposition.is_trivial()) {
        board.note(format!("The model is simulated, since {reason}."));
        return plan::prepare(system, board).await;
    }

    let mut results = vec![ModuleResult::of_diagram(&system, &decomposition)];
    results.extend(
        decomposition.modules.iter().zip(&outcomes).map(|(it, outcome)| ModuleResult::of(it, outcome)),
    );
    let is_trivial = decomposition.is_trivial();
    let modules = std::mem::take(&mut decomposition.modules);
    let mut answers: Vec<Option<Answer>> = outcomes.into_iter().map(Result::ok).collect();
    let mut simulated = Vec::new();
    for (index, module) in modules.iter().enumerate() {
        if answers[index].is_some() {
            continue;
        }
        board.announce(
            format!("Setting up {}", quote(&module.name)),
            0.3 + 0.6 * index as f64 / modules.len() as f64,
        );
        match set_up(index, module, &asked, &board).await? {
            Some(estimation) => simulated.push(estimation),
            None => {
                let zero = Bracket::point(Probability::ZERO);
                let brackets = vec![zero; points];
                answers[index] =
                    Some(Answer { solver: Solver::Simulation, brackets, states: None, is_truncated: false });
                results[index + 1].settle(zero);
            }
        }
    }

    board.announce("Building a decision diagram", 0.9);
    let tolerance = if simulated.is_empty() { goal } else { 0.0 };
    let combination =
        Combination::new(decomposition, answers, (system.query.bound(), points), tolerance, counter).await;
    let diagram = &combination.diagram;
    (results[0].size, results[0].truncated) = (Some(diagram.size()), !diagram.is_complete());
    if !simulated.is_empty() {
        if !diagram.is_complete() || diagram.size() > MOST_DECISIONS {
            board.note(
                "The model is simulated whole, since the decision diagram over its modules is too large.",
            );
            return plan::prepare(system, board).await;
        }
        board.note(format!(
            "Of {}, {} simulated alone; a decision diagram combines them.",
            count(modules.len(), "unlike module"),
            if simulated.len() == 1 { "1 is".to_owned() } else { format!("{} are each", simulated.len()) },
        ));
        board.report().modules = results;
        return Ok(Plan::Modular(Box::new(Modular::new(combination, simulated))));
    }

    let bracket = diagram.bracket(&combination.leaves_at(points - 1, counter).await, counter).await;
    if bracket.precision() > goal && bracket.upper.value < UNDERFLOW {
        board
            .warn("The probability is too small for a floating-point number, so it only has an upper bound.");
    } else if bracket.precision() > goal {
        let (lower, upper) = (bracket.lower.value, bracket.upper.value);
        let reason = format!(
            "within their budgets, the exact solvers only bound the probability by {lower:.3e} and {upper:.3e}"
        );
        if asked.method == Method::Exact {
            return Err(Diagnostic::error(reason)
                .hint("ask for less `precision`, or leave out the method to simulate")
                .into());
        }
        board.note(format!("The model is simulated whole: {reason}."));
        return plan::prepare(system, board).await;
    }
    if results.iter().any(|result| result.truncated) {
        board.note("A solver left out the least likely cases, so the result is a bracket. Its bounds hold for certain.");
    }
    results[0].settle(bracket);
    // The method `exact` would refuse a module that only the set-up of its simulation proved safe.
    if results.iter().all(|result| result.solver != Solver::Simulation) {
        board.choose(|settings| settings.method = Method::Exact);
    }
    board.report().modules = results.split_off(usize::from(is_trivial));
    if bracket.upper.value == 0.0 {
        board.note("Nothing can bring about the target in time, so the probability is exactly 0.");
        return Ok(Plan::Unreachable);
    }
    Ok(Plan::Exact(Box::new(Solution { combination, bracket })))
}

/// For each module, its exact answer or why it has none.
async fn solve_modules(
    modules: &[Module],
    points: usize,
    asked: &Settings,
    board: &Board,
    counter: &mut WorkCounter,
) -> Result<Vec<Result<Answer, String>>, RunError> {
    let (tolerance, mut left) = (MODULE_SHARE * asked.goal().unwrap_or(1.0), CHAIN_WORK);
    let mut outcomes = Vec::new();
    for (index, module) in modules.iter().enumerate() {
        board.announce("Solving modules", 0.3 * index as f64 / modules.len() as f64);
        let before = counter.spent();
        let mut outcome = exact::solve(module, points, tolerance, left.max(LEAST_CHAIN_WORK), counter).await;
        if outcome.is_err() {
            left = left.saturating_sub(counter.spent() - before);
        }
        // A second try, so that what `auto` solves has the same digits when it is demanded.
        if outcome.is_err() && asked.method == Method::Exact {
            outcome = exact::solve(module, points, tolerance, DEMANDED_CHAIN_WORK, counter).await;
            if let Err(reason) = &outcome {
                let subject = if module.events == 0 {
                    module.name.clone()
                } else {
                    format!("the module {}", quote(&module.name))
                };
                let error = Diagnostic::error(format!("{subject} has no exact answer, since {reason}"));
                return Err(error.hint("leave out the method, to simulate what cannot be solved").into());
            }
        }
        outcomes.push(outcome);
    }
    Ok(outcomes)
}

/// None if the module is proved never to go down.
async fn set_up(
    index: usize,
    module: &Module,
    asked: &Settings,
    board: &Board,
) -> Result<Option<Simulated>, RunError> {
    let seed = Streams::new(asked.seed, Purpose::Modules).seed(index as u64);
    let own = Board::new(Settings { seed, ..asked.clone() }, Vec::new());
    let plan = plan::prepare(System::new(Arc::clone(&module.model), module.query), own.clone()).await?;
    let report = own.report();
    report.warnings.iter().for_each(|warning| board.warn(format!("In {}: {warning}", quote(&module.name))));
    Ok(match plan {
        Plan::Estimate(sampling) => {
            Some(Simulated::new(index, &module.name, sampling, report.settings.clone()))
        }
        _ => None,
    })
}

impl ModuleResult {
    fn of_diagram(system: &System, decomposition: &Decomposition) -> Self {
        let name = system.model.outline().map_or("the model", |outline| &outline.nodes[outline.top].name);
        let events = decomposition.leaves.iter().filter(|leaf| matches!(leaf, Leaf::Broken(_))).count();
        Self::new(name, events, 1, Solver::DecisionDiagram)
    }

    fn of(module: &Module, outcome: &Result<Answer, String>) -> Self {
        let mut result = Self::new(&module.name, module.events, module.copies, Solver::Simulation);
        match outcome {
            Ok(answer) => {
                (result.solver, result.size, result.truncated) =
                    (answer.solver, answer.states, answer.is_truncated);
                result.settle(answer.last());
            }
            Err(reason) => result.reason = Some(reason.clone()),
        }
        result
    }

    fn settle(&mut self, bracket: Bracket) {
        (self.estimate, self.lower, self.upper) =
            (bracket.estimate(), Some(bracket.lower.value), Some(bracket.upper.value));
    }
}

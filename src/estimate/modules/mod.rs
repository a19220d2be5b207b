//! Set-up by modules: exact answers where there are any, and an estimator for each of the others.

mod combine;
mod result;

use std::sync::Arc;

pub use combine::{Combined, combine};
pub use result::ModuleResult;

use super::tuning::{CHAIN_WORK, DEMANDED_CHAIN_WORK, LEAST_CHAIN_WORK, MODULE_SHARE, MOST_DECISIONS};
use super::{Estimator, Findings, Method, Note, Options, Progress, Warning, auto};
use crate::decompose::{Decomposition, Leaf, Module};
use crate::diagnostic::Diagnostic;
use crate::dist::{Purpose, Streams};
use crate::exact::{self, Answer, Bracket, Combination, Probability, Solver};
use crate::sim::{RunError, System};
use crate::stats::PERIODS;
use crate::syntax::text::quote;
use crate::work::WorkCounter;

/// All that set-up has to tell.
pub struct Outcome {
    pub plan: Plan,
    pub findings: Findings,
    /// The diagram above them all, and then each module. Empty where the model is simulated whole.
    pub modules: Vec<ModuleResult>,
}

pub enum Plan {
    Unreachable,
    Exact(Combination, Bracket),
    Whole(Box<Estimator>),
    Modular(Combination, Vec<Simulated>),
}

/// A module that is simulated alone.
pub struct Simulated {
    /// Among all modules.
    pub index: usize,
    pub estimator: Arc<Estimator>,
    pub seed: u64,
}

/// Simulates the whole model.
pub async fn simulate(system: System, options: Options, progress: Progress) -> Result<Outcome, RunError> {
    let (estimator, findings) = auto::set_up(system, options, progress).await?;
    let plan = estimator.map_or(Plan::Unreachable, |estimator| Plan::Whole(estimator.into()));
    Ok(Outcome { plan, findings, modules: Vec::new() })
}

/// Solves what can be solved.
pub async fn solve(system: System, options: Options, progress: Progress) -> Result<Outcome, RunError> {
    let (goal, counter) = (options.goal.unwrap_or(1.0), &mut WorkCounter::default());
    progress.announce("Finding modules", 0.0);
    let mut decomposition = Decomposition::of(&system.model, system.query, counter).await;
    let (is_trivial, mut findings) = (decomposition.is_trivial(), Findings::default());
    let points = if system.query.has_curve() { PERIODS } else { 1 };
    let modules = std::mem::take(&mut decomposition.modules);
    let outcomes = solve_modules(&modules, points, &options, &progress, counter).await?;
    if let ([Err(reason)], true) = (&outcomes[..], is_trivial) {
        findings.notes.push(Note::NotSolved { reason: reason.clone() });
        return Ok(simulate(system, options, progress).await?.after(findings));
    }

    let top = system.model.outline().map_or("the model", |outline| &outline.nodes[outline.top].name);
    let events = decomposition.leaves.iter().filter(|leaf| matches!(leaf, Leaf::Broken(_))).count();
    let mut results = vec![ModuleResult::new(top, events, 1, Solver::DecisionDiagram)];
    results.extend(modules.iter().zip(&outcomes).map(|(module, outcome)| ModuleResult::of(module, outcome)));
    let mut answers: Vec<Option<Answer>> = outcomes.into_iter().map(Result::ok).collect();
    let mut simulated = Vec::new();
    for (index, (module, answer)) in modules.iter().zip(&mut answers).enumerate() {
        if answer.is_some() {
            continue;
        }
        let done = 0.3 + 0.6 * index as f64 / modules.len() as f64;
        progress.announce(format!("Setting up {}", quote(&module.name)), done);
        let seed = Streams::new(options.seed, Purpose::Modules).seed(index as u64);
        let part = System::new(Arc::clone(&module.model), module.query);
        let (estimator, own) =
            auto::set_up(part, Options { seed, ..options.clone() }, Progress::default()).await?;
        let placed = |warning| Warning::InModule { name: module.name.clone(), warning: Box::new(warning) };
        findings.warnings.extend(own.warnings.into_iter().map(placed));
        if let Some(estimator) = estimator {
            results[index + 1].method = Some(estimator.choice().method);
            simulated.push(Simulated { index, estimator: Arc::new(estimator), seed });
        } else {
            let brackets = vec![Bracket::point(Probability::ZERO); points];
            results[index + 1].show(brackets[0].into());
            *answer =
                Some(Answer { solver: Solver::Simulation, brackets, states: None, is_truncated: false });
        }
    }

    progress.announce("Building a decision diagram", 0.9);
    let tolerance = if simulated.is_empty() { goal } else { 0.0 };
    let combination =
        Combination::new(decomposition, answers, (system.query.bound, points), tolerance, counter).await;
    let diagram = &combination.diagram;
    (results[0].size, results[0].truncated) = (Some(diagram.size()), !diagram.is_complete());
    if !simulated.is_empty() {
        if !diagram.is_complete() || diagram.size() > MOST_DECISIONS {
            findings.notes.push(Note::DiagramTooLarge);
            return Ok(simulate(system, options, progress).await?.after(findings));
        }
        findings.notes.push(Note::Modules { unlike: modules.len(), simulated: simulated.len() });
        return Ok(Outcome { plan: Plan::Modular(combination, simulated), findings, modules: results });
    }

    let bracket = diagram.bracket(&combination.leaves_at(points - 1, counter).await, counter).await;
    let (lower, upper) = (bracket.lower.value, bracket.upper.value);
    if bracket.precision() > goal && bracket.underflows() {
        findings.warnings.push(Warning::Underflow);
    } else if bracket.precision() > goal && options.method == Method::Exact {
        let reason = format!(
            "within their budgets, the exact solvers only bound the probability by {lower:.3e} and {upper:.3e}"
        );
        let hint = "ask for less `precision`, or leave out the method to simulate";
        return Err(Diagnostic::error(reason).hint(hint).into());
    } else if bracket.precision() > goal {
        findings.notes.push(Note::BracketTooWide { lower, upper });
        return Ok(simulate(system, options, progress).await?.after(findings));
    }
    findings.notes.extend(results.iter().any(|result| result.truncated).then_some(Note::Bracket));
    findings.notes.extend((upper == 0.0).then_some(Note::SolvedZero));
    results[0].show(bracket.into());
    let plan = if upper == 0.0 { Plan::Unreachable } else { Plan::Exact(combination, bracket) };
    Ok(Outcome { plan, findings, modules: results.split_off(usize::from(is_trivial)) })
}

impl Outcome {
    fn after(self, mut earlier: Findings) -> Self {
        earlier.append(self.findings);
        Self { findings: earlier, ..self }
    }

    /// Whether the method `exact` gives this answer too. It would refuse a module that only the set-up
    /// of its simulation proved safe.
    pub fn is_solved(&self) -> bool {
        !self.modules.is_empty() && self.modules.iter().all(|module| module.solver != Solver::Simulation)
    }
}

/// For each module, its exact answer or why it has none.
async fn solve_modules(
    modules: &[Module],
    points: usize,
    asked: &Options,
    progress: &Progress,
    counter: &mut WorkCounter,
) -> Result<Vec<Result<Answer, String>>, RunError> {
    let (tolerance, mut left) = (MODULE_SHARE * asked.goal.unwrap_or(1.0), CHAIN_WORK);
    let mut outcomes = Vec::new();
    for (index, module) in modules.iter().enumerate() {
        progress.announce("Solving modules", 0.3 * index as f64 / modules.len() as f64);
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

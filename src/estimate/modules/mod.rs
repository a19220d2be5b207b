//! Set-up by modules: exact answers where there are any, and an estimator for each of the others.

mod combine;
mod mean_time;
mod result;

use std::sync::Arc;

pub use combine::{Combined, combine};
pub use result::ModuleResult;

use super::pilot::PilotRuns;
use super::tuning::*;
use super::{Estimator, Findings, Method, Note, Options, Progress, Warning, auto};
use crate::decompose::{Decomposition, Leaf, Module};
use crate::diagnostic::Diagnostic;
use crate::dist::{Purpose, Streams};
use crate::exact::{self, Answer, Bracket, Calendar, Combination, Enclosure, Probability, Solver, Times};
use crate::query::Measure;
use crate::sim::{RunError, System};
use crate::stats::PERIODS;
use crate::syntax::text::quote;
use crate::work::{Task, Work, WorkCounter, in_parallel};

const SIMULATE: &str = "leave out the method, to simulate what cannot be solved";

/// All that set-up has to tell.
pub struct Outcome {
    pub plan: Plan,
    pub findings: Findings,
    /// The diagram above them all, and then each module. Empty where the model is simulated whole.
    pub modules: Vec<ModuleResult>,
}

pub enum Plan {
    Unreachable,
    /// With its diagram, unless it is a mean time.
    Exact(Option<Arc<Combination>>, Enclosure),
    Whole(Box<Estimator>),
    Modular(Combination, Vec<Simulated>),
}

/// A module that is simulated alone.
#[derive(Clone)]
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
    let (query, goal, counter) = (system.query, options.goal.unwrap_or(1.0), &mut WorkCounter::default());
    if query.measure == Measure::MeanTime {
        return mean_time::solve(system, options, progress).await;
    }
    progress.announce("Finding modules", 0.0);
    let mut decomposition = Decomposition::of(&system.model, system.query, counter).await;
    let (is_trivial, mut findings) = (decomposition.is_trivial(), Findings::default());
    let times = match query.is_long_run() {
        true => Times::long_run(Calendar::of(&*system.model)),
        false => Times::even(query.bound, if query.has_curve() { PERIODS } else { 1 }),
    };
    // Modules that keep to dates are not independent over the long run, but only at each time of their period.
    let has_tests = query.is_long_run() && !exact::test_periods(&*system.model).is_empty();
    if query.is_long_run() && decomposition.scheduled_events() + usize::from(has_tests) > 1 {
        let reason = "events fail and are repaired at fixed times, in step with others".to_owned();
        return instead(system, options, progress, Note::NotSolved { reason }, findings).await;
    }
    let modules = std::mem::take(&mut decomposition.modules);
    let mut outcomes = solve_modules(&modules, &times, &options, &progress, counter).await?;
    if let ([Err(reason)], true) = (&outcomes[..], is_trivial) {
        let note = Note::NotSolved { reason: reason.clone() };
        let simulation =
            instead(system.clone(), options.clone(), progress.clone(), note, Findings::default()).await?;
        match second_try(&modules[0], &times, &simulation.plan, &options, &progress, counter).await? {
            Some(answer) => outcomes = vec![Ok(answer)],
            None => return Ok(simulation),
        }
    } else if outcomes.iter().any(Result::is_err) && (has_tests || query.measure == Measure::Frequency) {
        return instead(system, options, progress, Note::ModulesTied, findings).await;
    }

    let events = decomposition.leaves.iter().filter(|leaf| matches!(leaf, Leaf::Broken(_))).count();
    let mut results = vec![ModuleResult::of_top(&*system.model, Solver::DecisionDiagram)];
    results[0].events = events;
    results.extend(
        modules.iter().zip(&outcomes).map(|(module, outcome)| ModuleResult::of(module, outcome, &times)),
    );
    let mut answers: Vec<Option<Answer>> = outcomes.into_iter().map(Result::ok).collect();
    let unsolved: Vec<usize> = (0..modules.len()).filter(|&index| answers[index].is_none()).collect();
    let seed_of = |index: usize| Streams::new(options.seed, Purpose::Modules).seed(index as u64);
    let set_up = |&index: &usize| -> Task<_> {
        let (module, progress) = (&modules[index], &progress);
        let (options, done) =
            (Options { seed: seed_of(index), ..options.clone() }, index as f64 / modules.len() as f64);
        Box::pin(async move {
            progress.announce(format!("Setting up {}", quote(&module.name)), 0.3 + 0.6 * done);
            auto::set_up(System::new(Arc::clone(&module.model), module.query), options, Progress::default())
                .await
        })
    };
    let mut simulated = Vec::new();
    for (&index, prepared) in
        unsolved.iter().zip(in_parallel(unsolved.iter().map(set_up).collect(), MOST_SET_UPS).await)
    {
        let (module, seed, (estimator, own)) = (&modules[index], seed_of(index), prepared?);
        let placed = |warning| Warning::InModule { name: module.name.clone(), warning: Box::new(warning) };
        findings.warnings.extend(own.warnings.into_iter().map(placed));
        let placed = |note| Note::InModule { name: module.name.clone(), note: Box::new(note) };
        findings
            .notes
            .extend(own.notes.into_iter().filter(|it| matches!(it, Note::BatchMeans { .. })).map(placed));
        if let Some(estimator) = estimator {
            results[index + 1].method = Some(estimator.choice().method);
            simulated.push(Simulated { index, estimator: Arc::new(estimator), seed });
        } else {
            let zero = Bracket::point(Probability::ZERO);
            results[index + 1].show(zero.into());
            answers[index] = Some(Answer::new(Solver::Simulation, vec![zero]));
        }
    }

    progress.announce("Building a decision diagram", 0.9);
    let needs_all = !simulated.is_empty() || query.measure == Measure::Frequency;
    let combination =
        Combination::new(decomposition, answers, times, if needs_all { 0.0 } else { goal }, counter).await;
    let diagram = &combination.diagram;
    (results[0].size, results[0].truncated) = (Some(diagram.size()), !diagram.is_complete());
    if needs_all && !diagram.is_complete() || !simulated.is_empty() && diagram.size() > MOST_DECISIONS {
        return instead(system, options, progress, Note::DiagramTooLarge, findings).await;
    } else if !simulated.is_empty() {
        findings.notes.push(Note::Modules { unlike: modules.len(), simulated: simulated.len() });
        return Ok(Outcome { plan: Plan::Modular(combination, simulated), findings, modules: results });
    }

    let value @ Enclosure { lower, upper } = match query.measure {
        Measure::TimeShare => combination.share(counter).await,
        Measure::Frequency => combination.frequency(counter).await,
        _ => combination.top_at(combination.points() - 1, counter).await.into(),
    };
    if value.precision() > goal && value.underflows() {
        findings.warnings.push(Warning::Underflow);
    } else if value.precision() > goal {
        return instead(system, options, progress, Note::BracketTooWide { lower, upper }, findings).await;
    }
    findings.notes.extend(results.iter().any(|result| result.truncated).then_some(Note::Bracket));
    let zero = if query.is_long_run() { Note::NoPathInTheEnd } else { Note::SolvedZero };
    findings.notes.extend((upper == 0.0).then_some(zero));
    let mut modules = results.split_off(usize::from(is_trivial));
    modules[0].show(value.into());
    let plan = if upper == 0.0 { Plan::Unreachable } else { Plan::Exact(Some(combination.into()), value) };
    Ok(Outcome { plan, findings, modules })
}

/// Simulates the whole model for the reason in `note`, unless an exact answer is demanded.
async fn instead(
    system: System,
    options: Options,
    progress: Progress,
    note: Note,
    mut findings: Findings,
) -> Result<Outcome, RunError> {
    if options.method != Method::Exact {
        findings.notes.push(note);
        return Ok(simulate(system, options, progress).await?.after(findings));
    }
    let (reason, hint) = match note {
        Note::BracketTooWide { lower, upper } => (
            format!(
                "within their budgets, the exact solvers only bound the answer by {lower:.3e} and {upper:.3e}"
            ),
            "ask for less `precision`, or leave out the method to simulate",
        ),
        Note::NotSolved { reason } => (format!("there is no exact answer, since {reason}"), SIMULATE),
        _ => ("there is no exact answer, since the decision diagram is too large".into(), SIMULATE),
    };
    Err(Diagnostic::error(reason).hint(hint).into())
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

/// Automata show simulation little of their structure. Where it proves slow, a Markov chain that was too large
/// for a first look gets as much work as simulation would take.
async fn second_try(
    module: &Module,
    times: &Times,
    plan: &Plan,
    options: &Options,
    progress: &Progress,
    counter: &mut WorkCounter,
) -> Result<Option<Answer>, RunError> {
    let may_help =
        module.model.outline().is_none() && exact::markov::is_markovian(&*module.model, module.query);
    let (Plan::Whole(estimator), true) = (plan, may_help) else { return Ok(None) };
    let goal = options.goal.unwrap_or(1.0);
    let needed =
        PilotRuns::of(estimator, options.seed, SECOND_TRY_PILOT).await?.work_needed() * (0.05 / goal).powi(2);
    if needed < SLOW {
        return Ok(None);
    }
    progress.announce("Solving a larger Markov chain", 0.5);
    // A truncated chain may use up much of the precision, since no other module needs any.
    Ok(exact::solve(module, times, goal / 2.0, (needed as Work).min(SECOND_CHAIN_WORK), counter).await.ok())
}

/// For each module, its exact answer or why it has none.
async fn solve_modules(
    modules: &[Module],
    times: &Times,
    asked: &Options,
    progress: &Progress,
    counter: &mut WorkCounter,
) -> Result<Vec<Result<Answer, String>>, RunError> {
    let (tolerance, mut left) = (MODULE_SHARE * asked.goal.unwrap_or(1.0), CHAIN_WORK);
    let mut outcomes = Vec::new();
    for (index, module) in modules.iter().enumerate() {
        progress.announce("Solving modules", 0.3 * index as f64 / modules.len() as f64);
        let before = counter.spent();
        let mut outcome = exact::solve(module, times, tolerance, left.max(LEAST_CHAIN_WORK), counter).await;
        if outcome.is_err() {
            left = left.saturating_sub(counter.spent() - before);
        }
        // A second try, so that what `auto` solves has the same digits when it is demanded.
        if outcome.is_err() && asked.method == Method::Exact {
            outcome = exact::solve(module, times, tolerance, DEMANDED_CHAIN_WORK, counter).await;
            if let Err(reason) = &outcome {
                let subject = if module.events == 0 {
                    module.name.clone()
                } else {
                    format!("the module {}", quote(&module.name))
                };
                let error = Diagnostic::error(format!("{subject} has no exact answer, since {reason}"));
                return Err(error.hint(SIMULATE).into());
            }
        }
        outcomes.push(outcome);
    }
    Ok(outcomes)
}

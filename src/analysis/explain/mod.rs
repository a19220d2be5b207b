//! Why the answer is what it is: its causes, and what it depends on.

mod breakdown;
mod budget;
mod causes;
mod differences;
mod figure;
mod leaves;
mod measures;
mod modular;
mod ratios;
mod remark;
mod result;
mod sample;
mod tuning;
mod whole;

use std::collections::BTreeSet;

use budget::{Budget, Interruption};
use remark::Remark;
use result::Findings;
pub use result::{CutSet, Elasticity, EventImportance, Explanation};

use super::curve::CurvePoint;
use crate::diagnostic::{Diagnostic, Error};
use crate::estimate::Progress;
use crate::job::{Job, Phase, Settings, Snapshot, Stop};
use crate::model::Model;
use crate::query::Measure;
use crate::work::{self, Task};

/// The quanta of work in one call of [`Explainer::advance`].
const SLICE: u32 = 10;

/// A job and then its explanation, advanced a slice at a time.
pub struct Explainer {
    job: Job,
    cut_sets: usize,
    progress: Progress,
    interruption: Interruption,
    /// Why it was interrupted.
    stop: Option<Stop>,
    stage: Stage,
}

enum Stage {
    Answering,
    Explaining(Box<Snapshot>, Task<'static, (Findings, BTreeSet<Remark>)>),
    Ended(Box<Explanation>),
}

impl Explainer {
    /// It lists up to `cut_sets` cut sets.
    pub fn new(text: &str, settings: Settings, cut_sets: usize) -> Result<Self, Error> {
        let job = Job::new(text, settings)?;
        if job.system.model.outline().is_none() {
            let error = Diagnostic::error("only a fault tree has cut sets and basic events");
            return Err(error.hint("`sweep` shows how the answer of automata depends on a constant").into());
        }
        let (progress, interruption) = Default::default();
        Ok(Self { job, cut_sets, progress, interruption, stop: None, stage: Stage::Answering })
    }

    /// As [`Job::advance`]. A time limit holds for the answer, and once more for its explanation.
    pub fn advance(&mut self, seconds: f64) -> Result<Explanation, Error> {
        if let Stage::Answering = self.stage {
            let result = self.job.advance(seconds)?;
            if result.stop.is_none() {
                return Ok(Explanation::new(result, Findings::default(), Vec::new()));
            }
            self.stage = Stage::Explaining(result.clone().into(), self.start(&result));
        }
        let (result, task) = match &mut self.stage {
            Stage::Explaining(result, task) => (&**result, task),
            Stage::Ended(explanation) => return Ok(Explanation::clone(explanation)),
            Stage::Answering => unreachable!("the job has ended"),
        };
        if result.settings.max_seconds.is_some_and(|limit| seconds >= result.seconds + limit) {
            self.interruption.set();
            self.stop.get_or_insert(Stop::Time);
        }
        let Some((findings, remarks)) = work::resume(task, SLICE) else {
            let (label, done) = self.progress.latest().unzip();
            let label = label.unwrap_or_else(|| "Explaining".into());
            let phase = Phase { label, setup: false, progress: done, remaining_seconds: None };
            let result = Snapshot { phase, stop: None, ..result.clone() };
            return Ok(Explanation::new(result, Findings::default(), Vec::new()));
        };
        let explanation = Explanation::new(
            Snapshot { stop: self.stop.or(result.stop), ..result.clone() },
            findings,
            remarks.iter().map(Remark::to_string).collect(),
        );
        self.stage = Stage::Ended(explanation.clone().into());
        Ok(explanation)
    }

    /// Makes [`Self::advance`] wrap up, with what is known so far.
    pub fn cancel(&mut self) {
        self.job.cancel();
        self.stop.get_or_insert(Stop::Cancelled);
        self.interruption.set();
    }

    pub fn curve(&self) -> Vec<CurvePoint> {
        self.job.curve()
    }

    fn start(&self, result: &Snapshot) -> Task<'static, (Findings, BTreeSet<Remark>)> {
        let (system, most, value) = (self.job.system.clone(), self.cut_sets, result.estimate);
        let mut budget = Budget::new(&result.settings, self.progress.clone(), self.interruption.clone());
        let is_divisible = value > 0.0 && system.query.measure != Measure::Frequency;
        let modules = self.job.by_modules().filter(|it| is_divisible && it.combination.diagram.is_complete());
        let is_solved =
            result.exact && matches!(system.query.measure, Measure::Frequency | Measure::MeanTime);
        let estimator = self.job.replications().map(|(estimator, _)| estimator.clone());
        Box::pin(async move {
            let findings = match modules {
                Some(answer) => modular::explain(&system, &answer, most, &mut budget).await,
                None => {
                    whole::explain(&system, whole::Whole { value, is_solved, estimator }, most, &mut budget)
                        .await
                }
            };
            let (mut findings, is_interrupted) = (findings.unwrap_or_default(), budget.interruption.is_set());
            let remarks = [
                (is_interrupted, Remark::Interrupted),
                (value == 0.0, Remark::NoFailure),
                (findings.cut_sets.iter().any(|it| !it.exact && it.share_upper.is_none()), Remark::FewRuns),
                (findings.count.is_none() && !is_interrupted, Remark::NotCounted),
                (
                    value > 0.0 && findings.importance.iter().any(|it| it.birnbaum.is_none()),
                    Remark::Dependent,
                ),
            ];
            budget
                .remarks
                .extend(remarks.into_iter().filter_map(|(applies, remark)| applies.then_some(remark)));
            rank(&mut findings.importance, &*system.model, value > 0.0);
            (findings, budget.remarks)
        })
    }
}

/// Sorts the events, and adds those that cannot affect the top event.
fn rank(importance: &mut Vec<EventImportance>, model: &dyn Model, has_shares: bool) {
    let size = |it: &EventImportance| {
        (it.fussell_vesely.unwrap_or(0.0), it.lifetime_elasticity.map_or(0.0, |it| it.value.abs()))
    };
    importance.sort_by(|a, b| size(b).0.total_cmp(&size(a).0).then(size(b).1.total_cmp(&size(a).1)));
    let listed: BTreeSet<String> = importance.iter().map(|event| event.name.clone()).collect();
    let idle = model
        .diagram()
        .nodes
        .into_iter()
        .filter(|node| node.kind == "element" && !listed.contains(&node.name));
    let (zero, one) = (has_shares.then_some(0.0), has_shares.then_some(1.0));
    importance.extend(idle.map(|node| EventImportance {
        name: node.name,
        birnbaum: zero,
        fussell_vesely: zero,
        exact: true,
        criticality: zero,
        raw: one,
        rrw: one,
        ..EventImportance::default()
    }));
}

//! What is inside one leaf of the top's diagram: its causes, and how it follows each event's times.

use std::sync::Arc;

use super::budget::Budget;
use super::causes::Attribution;
use super::differences::{Parameter, improvement};
use super::figure::Figure;
use super::remark::Remark;
use super::sample::{Extent, Sample};
use super::tuning::*;
use crate::decompose::Circuit;
use crate::dist::{Purpose, Streams};
use crate::estimate::{self, Estimator, Method, Plan, Progress};
use crate::exact::{Bdd, CutSets, Probability, Times};
use crate::model::{BasicEvent, Duration, Model};
use crate::query::{Measure, Query};
use crate::sim::System;
use crate::work::{Work, WorkCounter};

pub const DURATIONS: [Duration; 2] = [Duration::Life, Duration::Repair];

/// Events are numbered by their place in the leaf's list.
#[derive(Clone)]
pub struct Breakdown {
    /// Of its minimal cut sets.
    pub count: Option<f64>,
    /// The likeliest first.
    pub causes: Vec<Cause>,
    /// By event: that of the causes which have it.
    pub shares: Vec<Option<Figure>>,
    /// By event and duration.
    pub responses: Vec<[Option<Response>; 2]>,
}

#[derive(Clone)]
pub struct Cause {
    pub events: Vec<usize>,
    /// Of the leaf's failures.
    pub share: Figure,
    /// The likeliest, with its share of the cause.
    pub order: Option<(Vec<usize>, f64)>,
}

#[derive(Clone)]
pub enum Response {
    /// At each time: the slope of the value in the logarithm of the factor, and its change in the what-if.
    Solved { slopes: Vec<f64>, changes: Option<Vec<f64>> },
    /// The leaf's own elasticity, and whether it may be extrapolated. That of a life with hard ends can soon turn.
    Simulated { slope: Figure, is_smooth: bool },
}

/// A module, or a model that is not taken apart.
pub struct Subject {
    pub model: Arc<dyn Model>,
    pub query: Query,
    /// The basic events of its outline.
    pub nodes: Vec<usize>,
    /// At each time of the answer.
    pub values: Vec<f64>,
    /// If it was solved.
    pub times: Option<Times>,
    /// If it was simulated.
    pub estimator: Option<Arc<Estimator>>,
    /// The answer's elasticity to its value, without the sign.
    pub weight: f64,
    pub seed: u64,
}

impl Response {
    fn simulated(slope: Figure, event: &BasicEvent, duration: Duration) -> Self {
        let is_smooth =
            duration == Duration::Repair || event.laws(duration).all(|law| law.support().1.is_infinite());
        Self::Simulated { slope, is_smooth }
    }
}

impl Breakdown {
    /// For a leaf of which each event is a cause alone, with these exact shares.
    pub fn of_alternatives(shares: &[f64]) -> Self {
        let cause = |(event, &share)| Cause { events: vec![event], share: Figure::exact(share), order: None };
        let mut causes: Vec<Cause> = shares.iter().enumerate().map(cause).collect();
        causes.sort_by(|a, b| b.share.value.total_cmp(&a.share.value));
        Self {
            count: Some(shares.len() as f64),
            causes,
            shares: shares.iter().map(|&share| Some(Figure::exact(share))).collect(),
            responses: vec![[None, None]; shares.len()],
        }
    }

    pub async fn of(subject: &Subject, budget: &mut Budget) -> Self {
        let (Some(outline), Some(dynamics)) = (subject.model.outline(), subject.model.dynamics()) else {
            unreachable!("only trees are explained")
        };
        let events: Vec<BasicEvent> =
            subject.nodes.iter().filter_map(|&node| dynamics.nodes[node].event).collect();
        let mut attribution = Attribution::new(outline, &dynamics, &subject.nodes);
        let (count, sole) = cut_sets(&attribution.reading, outline.nodes.len(), budget).await.unzip();
        let sole = sole
            .flatten()
            .map(|set| Vec::from_iter((0..events.len()).filter(|&it| set.contains(&subject.nodes[it]))));
        let (shares, responses) = (vec![None; events.len()], vec![[None, None]; events.len()]);
        let mut this = Self { count, causes: Vec::new(), shares, responses };
        budget.remarks.extend(attribution.is_ordered.contains(&true).then_some(Remark::StaticReading));
        if subject.weight > 0.0 {
            let is_solved = this.solve(subject, &events, budget).await.is_some();
            if !is_solved || sole.is_none() || attribution.is_ordered.contains(&true) {
                this.sample(subject, &events, &mut attribution, budget).await;
            }
            this.simulate_the_rest(subject, &events, budget).await;
        }
        match sole {
            Some(events) => this.leave_to(events),
            None if subject.weight == 0.0 => this.shares.fill(Some(Figure::exact(0.0))),
            None => {
                _ = budget.remarks.insert(if this.causes.is_empty() {
                    Remark::CausesMissing
                } else {
                    Remark::Sampled
                })
            }
        }
        this
    }

    /// Its only cut set has all of it, whatever a sample says.
    fn leave_to(&mut self, events: Vec<usize>) {
        for (event, share) in self.shares.iter_mut().enumerate() {
            *share = Some(Figure::exact(events.contains(&event).into()));
        }
        let order = self.causes.first().and_then(|cause| cause.order.clone());
        self.causes = vec![Cause { events, share: Figure::exact(1.0), order }];
    }

    /// The times that can end, and have no response yet.
    fn unanswered(&self, events: &[BasicEvent]) -> Vec<(usize, Duration)> {
        let all = (0..events.len()).flat_map(|event| DURATIONS.map(|duration| (event, duration)));
        all.filter(|&(at, it)| {
            events[at].laws(it).next().is_some() && self.responses[at][it as usize].is_none()
        })
        .collect()
    }

    /// None unless every response is solved for. It gives up as soon as the budget is seen not to suffice.
    async fn solve(&mut self, subject: &Subject, events: &[BasicEvent], budget: &mut Budget) -> Option<()> {
        let (times, values, unanswered) = (subject.times.as_ref()?, &subject.values, self.unanswered(events));
        let before = budget.solving;
        for (done, &(event, duration)) in unanswered.iter().enumerate() {
            if (before - budget.solving) * (unanswered.len() - done) as Work > budget.solving * done as Work {
                return None;
            }
            let parameter = subject.parameter(event, duration);
            let slopes = parameter.slopes((subject.weight < MINOR).then_some(values), times, budget).await?;
            let elasticity = subject.weight * slopes.iter().sum::<f64>() / values.iter().sum::<f64>();
            let improved = match elasticity.abs() >= NOTABLE {
                true => parameter.solve(improvement(duration), times, budget).await,
                false => None,
            };
            let changes = improved.map(|it| it.iter().zip(values).map(|(new, old)| new - old).collect());
            self.responses[event][duration as usize] = Some(Response::Solved { slopes, changes });
        }
        Some(())
    }

    async fn sample(
        &mut self,
        subject: &Subject,
        events: &[BasicEvent],
        attribution: &mut Attribution,
        budget: &mut Budget,
    ) {
        let (is_minor, goal, before) = (subject.weight < MINOR, budget.goal(), budget.counter.spent());
        let Some(estimator) = subject.observable(budget).await else { return };
        let effort = if is_minor { 0.02 } else { (0.05 / goal).max(1.0).powi(2) };
        let extent = Extent {
            precision: if is_minor { 1.0 } else { goal / subject.weight.min(1.0).sqrt() },
            fewest_runs: if is_minor { FEWEST_RUNS.1 } else { FEWEST_RUNS.0 },
            work: (SAMPLE_WORK as f64 * effort) as Work,
            confidence: budget.options.confidence,
            interruption: budget.interruption.clone(),
        };
        let most = extent.work.saturating_add(SETUP_WORK);
        let mut sample = Sample::new(&estimator.system, events, attribution, extent);
        // Replications count once they are whole, so an unfinished one does no harm.
        budget
            .run(most, estimator.observe(Streams::new(subject.seed, Purpose::Explaining), &mut sample))
            .await;
        budget.sampling = budget
            .sampling
            .saturating_sub(((budget.counter.spent() - before) as f64 / effort.max(1.0)) as Work);
        if sample.is_telling() {
            self.causes = sample.causes();
            self.shares = (0..events.len()).map(|event| Some(sample.share(event))).collect();
            for (event, duration) in self.unanswered(events).into_iter().filter(|_| !subject.query.is_ratio())
            {
                self.responses[event][duration as usize] = sample
                    .elasticity(event, duration)
                    .map(|slope| Response::simulated(slope, &events[event], duration));
            }
        }
    }

    /// The events with the largest shares come first, in case the budget ends.
    async fn simulate_the_rest(&mut self, subject: &Subject, events: &[BasicEvent], budget: &mut Budget) {
        let (mut rest, share) =
            (self.unanswered(events), |event: usize| self.shares[event].map_or(0.0, |it| it.value));
        rest.sort_by(|a, b| share(b.0).total_cmp(&share(a.0)));
        for (event, duration) in rest {
            let found = match subject.weight >= MINOR && budget.resimulating >= RESIMULATION_RUNS {
                true => subject.parameter(event, duration).simulate(budget).await,
                false => None,
            };
            budget.remarks.extend(found.is_none().then_some(Remark::ElasticitiesMissing));
            self.responses[event][duration as usize] =
                found.map(|slope| Response::simulated(slope, &events[event], duration));
        }
    }
}

impl Subject {
    fn parameter(&self, event: usize, duration: Duration) -> Parameter<'_> {
        Parameter { model: &*self.model, query: self.query, node: self.nodes[event], duration }
    }

    /// Its own estimator if that is forced branching, and else a new one.
    async fn observable(&self, budget: &mut Budget) -> Option<Arc<Estimator>> {
        if let Some(own) = self.estimator.as_ref().filter(|it| it.is_observable() && budget.sampling > 0) {
            return Some(own.clone());
        }
        // The first failure of lives that never regenerate is found as that of a long mission.
        let mission =
            (self.query.measure == Measure::MeanTime).then(|| Query::within(WHOLE_LIFE * self.values[0]));
        for query in [self.query].into_iter().chain(mission) {
            let (system, options) =
                (System::new(self.model.clone(), query), budget.options_for(Method::Branching));
            let setup = estimate::simulate(system, options, Progress::default());
            if let Some(Ok(outcome)) = budget.run(SETUP_WORK.min(budget.sampling), setup).await
                && let Plan::Whole(estimator) = outcome.plan
                && estimator.is_observable()
            {
                return Some(estimator.into());
            }
        }
        None
    }
}

/// How many minimal cut sets a circuit has, and the leaves of the one if it has only one.
async fn cut_sets(
    circuit: &Circuit,
    leaves: usize,
    budget: &mut Budget,
) -> Option<(f64, Option<Vec<usize>>)> {
    let task = async {
        let (counter, rough) = (&mut WorkCounter::default(), vec![Probability::new(0.5); leaves]);
        let diagram =
            Some(Bdd::build(circuit, &rough, 1.0, READING_LIMITS, counter).await).filter(Bdd::is_complete)?;
        let sets = CutSets::new(&diagram, counter).await?;
        let count = sets.count(&vec![1.0; leaves]);
        let sole = (count == 1.0).then(|| sets.likeliest(&vec![vec![1.0]; leaves], 1).concat());
        Some((count, sole.map(|ways| ways.iter().map(|way| way.0).collect())))
    };
    budget.run(CUT_SET_WORK, task).await.flatten()
}

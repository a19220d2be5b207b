//! Explains an answer that no diagram takes apart: a simulation of the whole, a frequency, or a mean time.

use std::sync::Arc;

use super::breakdown::{Breakdown, Cause, DURATIONS, Response, Subject};
use super::budget::Budget;
use super::figure::Figure;
use super::result::{CutSet, Elasticity, EventImportance, Findings};
use crate::estimate::Estimator;
use crate::exact::Times;
use crate::model::Role;
use crate::query::Measure;
use crate::sim::System;

pub struct Whole {
    pub value: f64,
    pub is_solved: bool,
    pub estimator: Option<Arc<Estimator>>,
}

pub async fn explain(system: &System, answer: Whole, most: usize, budget: &mut Budget) -> Option<Findings> {
    let (outline, Whole { value, is_solved, estimator }) = (system.model.outline()?, answer);
    let subject = Subject {
        model: system.model.clone(),
        query: system.query,
        nodes: (0..outline.nodes.len()).filter(|&at| outline.nodes[at].role == Role::BasicEvent).collect(),
        values: vec![value],
        times: is_solved.then(|| Times::even(system.query.bound, 1)),
        estimator,
        weight: (value > 0.0).into(),
        seed: budget.options.seed,
    };
    budget.progress.announce("Finding causes", 0.1);
    let Breakdown { count, mut causes, shares, responses } = Breakdown::of(&subject, budget).await;
    causes.truncate(if value > 0.0 { most } else { 0 });

    let name = |event: usize| outline.nodes[subject.nodes[event]].name.clone();
    let names = |events: Vec<usize>| events.into_iter().map(name).collect();
    let divisible = Some(value).filter(|_| system.query.measure != Measure::MeanTime);
    let cut_set = |Cause { events, share, order }| {
        CutSet::new(names(events), share, divisible, order.map(|(order, share)| (names(order), share)))
    };
    let event = |event: usize| {
        let elasticity = |duration| match responses[event][duration as usize].as_ref()? {
            Response::Solved { slopes, changes } => Elasticity::new(
                Figure::exact(slopes[0] / value),
                changes.as_ref().map(|it| it[0] / value),
                duration,
            ),
            &Response::Simulated { slope, is_smooth } => Elasticity::simulated(slope, is_smooth, duration),
        };
        EventImportance::new(name(event), shares[event].filter(|_| value > 0.0), DURATIONS.map(elasticity))
    };
    let importance = (0..subject.nodes.len()).map(event).collect();
    Some(Findings { count, cut_sets: causes.into_iter().map(cut_set).collect(), importance })
}

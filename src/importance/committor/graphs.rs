//! The committor of automata: the Markov approximation of each independent alternative's location graph.

use std::sync::Arc;

use super::ageing::outlasts;
use super::tuning::{GAIN_SHARE, GRAPH_LIMITS, LIKELY_HAZARD, SOLVING, UNLIKELY_WIN};
use super::{CommittorValue, View, periods};
use crate::dist::Law;
use crate::graph::{Graph, Limits, Location};
use crate::importance::chain::JumpChain;
use crate::importance::{MarkovApproximation, Periods, equivalent_rate};
use crate::model::{Cell, Change, Slot, TimerId};
use crate::sim::System;
use crate::work::{Work, WorkCounter};

pub struct GraphCommittor {
    parts: Vec<Part>,
    slots: usize,
}

struct Part {
    graph: Arc<Graph>,
    /// With usual rates and, if some timer has a heavy tail, with the rates of those tails.
    solutions: Vec<MarkovApproximation>,
    /// The cells that it shares with the whole; all, if it is the whole.
    cells: Vec<usize>,
    /// Its other cells never change.
    rest: Vec<Cell>,
}

impl GraphCommittor {
    /// With the ends of its periods.
    pub async fn new(system: &System, counter: &mut WorkCounter) -> Option<(Self, Vec<f64>)> {
        let (model, alternatives) = (&*system.model, system.model.alternatives());
        let count = alternatives.len().max(1);
        let limits = Limits { work: GRAPH_LIMITS.work / count as Work, bytes: GRAPH_LIMITS.bytes / count };
        let mut graphs: Vec<(Arc<Graph>, Vec<usize>)> = Vec::new();
        for alternative in alternatives {
            let graph = Graph::explore(&*alternative.model, system.query.targets(), limits, counter).await?;
            graphs.push((graph.into(), alternative.cells));
        }
        if graphs.is_empty() {
            let graph = match &system.graph {
                Some(graph) => graph.clone(),
                None => Graph::explore(model, system.query.targets(), limits, counter).await?.into(),
            };
            graphs.push((graph, (0..model.cells().len()).collect()));
        }
        let laws = || system.samplers.iter().map(|sampler| sampler.law);
        let usual: Vec<f64> = laws().map(|law| equivalent_rate(law, system.horizon)).collect();
        let tails: Vec<f64> =
            laws().zip(&usual).map(|(law, &rate)| tail_rate(law, system.horizon).unwrap_or(rate)).collect();
        let ends = periods(system, 1.0 / usual.iter().copied().fold(0.0, f64::max));
        let (mut parts, work) = (Vec::new(), SOLVING / count as Work);
        for (graph, cells) in graphs {
            let mut solutions = Vec::new();
            for rates in [&usual].into_iter().chain((tails != usual).then_some(&tails)) {
                let (chain, periods) =
                    (chain(system, rates, &graph, counter).await, Periods { ends: ends.clone() });
                solutions.push(
                    MarkovApproximation::of_chain(system, &chain, &graph, periods, work, counter).await,
                );
            }
            let mut rest = vec![0; model.cells().len()];
            graph.cells(Location(0), &mut rest);
            parts.push(Part { graph, solutions, cells, rest });
        }
        Some((Self { parts, slots: model.slots() }, ends))
    }

    pub fn evaluate(&self, view: View, counter: &mut WorkCounter) -> CommittorValue {
        let (mut projected, mut key) = (Vec::new(), Vec::new());
        let mut value = CommittorValue { chance: 0.0, gains: vec![0.0; self.slots] };
        for Part { graph, solutions, cells, rest } in &self.parts {
            counter.spend(50 + 3 * rest.len() as Work + 10 * self.slots as Work);
            projected.clone_from(rest);
            cells.iter().for_each(|&cell| projected[cell] = view.cells[cell]);
            let Some(location) = graph.find(&projected, &mut key) else {
                return CommittorValue { chance: 1.0, gains: vec![GAIN_SHARE; self.slots] };
            };
            let committor = |at| solutions.iter().map(|it| it.chance(at, view.period)).fold(0.0, f64::max);
            value.chance = (value.chance + committor(location)).min(1.0);
            graph.moves(location, |slot, edge, chance| {
                value.gains[slot.index()] += GAIN_SHARE * chance * committor(edge.to);
            });
        }
        value
    }
}

/// The rate at which a timer with a heavy tail fires once it has run for long; none for any other.
fn tail_rate(law: Law, horizon: f64) -> Option<f64> {
    (law.has_heavy_tail() && law.hazard(horizon) > 1.0).then(|| match law {
        Law::HyperExponential { first, second, .. } => first.min(second),
        _ => (3.0 / (law.at_hazard(6.0) - law.at_hazard(3.0))).min(equivalent_rate(law, horizon)),
    })
}

/// Takes every timer for exponential. Where one races another that stops it, as a battery does a repair,
/// its rate is set to give it its true chance, which may be many orders off otherwise.
async fn chain(system: &System, rates: &[f64], graph: &Graph, counter: &mut WorkCounter) -> JumpChain {
    let law = |timer: TimerId| system.samplers[timer.index()].law;
    let is_exponential = |timer| matches!(law(timer), Law::Exponential { .. });
    // By timer: those that always start with it, run beside it, and stop it. None until it is seen to run.
    let mut rivals: Vec<Option<Vec<(Slot, TimerId)>>> = vec![None; rates.len()];
    for from in graph.locations() {
        for (slot, timer) in graph.timers(from).filter(|_| !graph.is_target(from)) {
            let stops = |&(other, rival): &(Slot, TimerId)| {
                let mut stops = other != slot && graph.timers(from).any(|it| it == (other, rival));
                graph.outcomes(graph.edge(from, other), &mut |edge, _| {
                    stops &= graph.changes(edge).iter().any(|it| it.slot == slot)
                });
                stops && !(is_exponential(timer) && is_exponential(rival))
            };
            rivals[timer.index()].get_or_insert_with(|| graph.timers(from).collect()).retain(stops);
        }
        counter.tick(30 * system.model.slots() as Work).await;
    }
    for from in graph.locations() {
        graph.moves(from, |_, edge, _| {
            let starts = |(slot, timer)| {
                is_exponential(timer) || graph.changes(edge).contains(&Change { slot, timer: Some(timer) })
            };
            let started = graph.changes(edge).iter().filter_map(|change| change.timer);
            started.for_each(|timer| {
                rivals[timer.index()].iter_mut().for_each(|rivals| rivals.retain(|&it| starts(it)))
            });
        });
        counter.tick(30 * system.model.slots() as Work).await;
    }
    let rate = |(timer, rivals): (u32, &Option<Vec<(Slot, TimerId)>>)| {
        let own = rates[timer as usize];
        let likely = rivals
            .iter()
            .flatten()
            .map(|it| it.1)
            .filter(|&rival| own > 0.0 && law(rival).hazard(system.horizon) > LIKELY_HAZARD);
        let races = likely.map(|rival| (outlasts(law(rival), law(TimerId(timer))), rates[rival.index()]));
        races
            .filter(|&(wins, _)| wins < UNLIKELY_WIN)
            .map(|(wins, rate)| wins * rate)
            .reduce(f64::min)
            .unwrap_or(own)
    };
    let rates: Vec<f64> = (0..).zip(&rivals).map(rate).collect();
    JumpChain::with_rates(graph, &rates, counter).await
}

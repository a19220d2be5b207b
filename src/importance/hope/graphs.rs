//! Hope for automata: the Markov approximation of each independent alternative's location graph.

use std::sync::Arc;

use libm::exp;
use rustc_hash::FxHashMap;

use super::ageing::outlasts;
use super::{Prospect, periods};
use crate::dist::Law;
use crate::graph::{Graph, Limits, Location};
use crate::importance::chain::Chain;
use crate::importance::{Outlook, Periods, equivalent_rate};
use crate::model::{Cell, Model, Slot, TimerId};
use crate::pace::{MILLISECOND, Pace, Work};
use crate::sim::System;

/// For all alternatives together. Past them hope is flat, which is safe but slow.
const LIMITS: Limits = Limits { work: 300 * MILLISECOND, bytes: 64 << 20 };
const SOLVING: Work = 100 * MILLISECOND;

/// The approximation's errors hide small gains, so a step is valued by this share of all the hope
/// after it. Above a half, a run of the right weight would branch at every step.
const GAIN_SHARE: f64 = 0.5;

pub struct GraphHope {
    parts: Vec<Part>,
    slots: usize,
}

struct Part {
    graph: Arc<Graph>,
    outlook: Outlook,
    /// The cells that it shares with the whole; all, if it is the whole.
    cells: Vec<usize>,
    /// Its other cells never change.
    rest: Vec<Cell>,
}

#[derive(Default)]
pub struct Scratch {
    cells: Vec<Cell>,
    key: Vec<u64>,
}

impl GraphHope {
    /// With the ends of its periods.
    pub async fn new(system: &System, pace: &mut Pace) -> Option<(Self, Vec<f64>)> {
        let (model, alternatives) = (&*system.model, system.model.alternatives());
        let count = alternatives.len().max(1);
        let limits = Limits { work: LIMITS.work / count as Work, bytes: LIMITS.bytes / count };
        let mut graphs: Vec<(Arc<Graph>, Vec<usize>)> = Vec::new();
        for alternative in alternatives {
            let graph = Graph::explore(&*alternative.model, system.query.targets(), limits, pace).await?;
            graphs.push((graph.into(), alternative.cells));
        }
        if graphs.is_empty() {
            let graph = match &system.graph {
                Some(graph) => graph.clone(),
                None => Graph::explore(model, system.query.targets(), limits, pace).await?.into(),
            };
            graphs.push((graph, (0..model.cells().len()).collect()));
        }
        let mut chains = Vec::new();
        for (graph, _) in &graphs {
            chains.push(chain(system, model, graph, pace).await);
        }
        let ends = periods(system, 1.0 / chains.iter().map(|chain| chain.fastest).fold(0.0, f64::max));
        let mut parts = Vec::new();
        for ((graph, cells), chain) in graphs.into_iter().zip(chains) {
            let outlook = Outlook::of_chain(
                &chain,
                &graph,
                Periods::ending(ends.clone()),
                SOLVING / count as Work,
                pace,
            )
            .await;
            let mut rest = vec![0; model.cells().len()];
            graph.cells(Location(0), &mut rest);
            parts.push(Part { graph, outlook, cells, rest });
        }
        Some((Self { parts, slots: model.slots() }, ends))
    }

    pub fn prospect(
        &self,
        whole: &[Cell],
        period: usize,
        scratch: &mut Scratch,
        pace: &mut Pace,
    ) -> Prospect {
        let mut prospect = Prospect { hope: 0.0, gains: vec![0.0; self.slots] };
        for Part { graph, outlook, cells, rest } in &self.parts {
            pace.spend(50 + 3 * rest.len() as Work + 10 * self.slots as Work);
            scratch.cells.clone_from(rest);
            cells.iter().for_each(|&cell| scratch.cells[cell] = whole[cell]);
            let Some(location) = graph.find(&scratch.cells, &mut scratch.key) else {
                return Prospect { hope: 1.0, gains: vec![GAIN_SHARE; self.slots] };
            };
            prospect.hope = (prospect.hope + outlook.chance(location, period)).min(1.0);
            graph.moves(location, |slot, edge, chance| {
                prospect.gains[slot.index()] += GAIN_SHARE * chance * outlook.chance(edge.to, period);
            });
        }
        prospect
    }
}

/// Takes every timer for exponential. Where two race that both start on arrival, such as a battery and
/// a repair, their rates are set to give each its true chance, which may be many orders off otherwise.
async fn chain(system: &System, model: &dyn Model, graph: &Graph, pace: &mut Pace) -> Chain {
    let law = |timer: TimerId| system.samplers[timer.index()].law;
    let usual: Vec<f64> = (0..model.timers().len() as u32)
        .map(|it| equivalent_rate(law(TimerId(it)), system.horizon))
        .collect();
    let is_race = |location| graph.timers(location).count() == 2;
    let mut is_fresh: Vec<bool> = graph.locations().map(is_race).collect();
    for from in graph.locations() {
        graph.moves(from, |_, edge, _| {
            let starts = |(slot, timer): (Slot, TimerId)| {
                matches!(law(timer), Law::Exponential { .. })
                    || graph.changes(edge).iter().any(|it| it.slot == slot)
            };
            is_fresh[edge.to.index()] = is_fresh[edge.to.index()] && graph.timers(edge.to).all(starts);
        });
        pace.tick(20 * model.slots() as Work).await;
    }
    let mut known = FxHashMap::default();
    let rate = |location: Location, timer: TimerId| {
        let rival =
            graph.timers(location).map(|(_, it)| it).find(|&it| it != timer && is_fresh[location.index()]);
        let Some(rival) = rival else { return usual[timer.index()] };
        let (own, other) = (usual[timer.index()], usual[rival.index()]);
        let are_exponential = [timer, rival].iter().all(|&it| matches!(law(it), Law::Exponential { .. }));
        if are_exponential || exp(-law(rival).hazard(system.horizon)) > 0.1 {
            return own;
        }
        let wins = *known.entry((timer, rival)).or_insert_with(|| outlasts(law(rival), law(timer)));
        if wins < 0.1 && own > 0.0 { other * wins } else { own }
    };
    Chain::with_rates(graph, rate, pace).await
}

//! The proposal before learning: factors on the timers' rates, from the best approximation at hand.

use crate::graph::{Edge, Graph, UNREACHABLE};
use crate::importance::{MarkovApproximation, ModularApproximation, ModularScratch, Periods};
use crate::model::{Slot, TimerId};
use crate::sim::{State, System};
use crate::work::{Work, WorkCounter};
use crate::zone::location_distances;

pub enum InitialProposal {
    Graph {
        approximation: MarkovApproximation,
        /// By location: whether some sequence of steps leads to a target.
        is_alive: Vec<bool>,
    },
    Subtrees(ModularApproximation),
    /// Everything is left to learning.
    Blind(Periods),
}

/// What the initial proposal gives in one location and period.
#[derive(Default)]
pub struct RateFactors {
    pub chance: f64,
    /// For each running timer, the factor by which its firing changes the chance. It is 0 only
    /// where the target is proved to be out of reach afterwards.
    pub factors: Vec<(Slot, TimerId, f64)>,
    scratch: ModularScratch,
}

impl InitialProposal {
    pub async fn new(system: &System, counter: &mut WorkCounter) -> InitialProposal {
        if let Some(graph) = &system.graph {
            let targets: Vec<bool> = graph.locations().map(|location| graph.is_target(location)).collect();
            let (distances, _) = location_distances(graph, &targets, None, counter).await;
            let is_alive = distances.into_iter().map(|distance| distance != UNREACHABLE).collect();
            let approximation = MarkovApproximation::new(system, graph, counter).await;
            return InitialProposal::Graph { approximation, is_alive };
        }
        if let Some(outline) = system.model.outline()
            && let Some(modular) = ModularApproximation::new(system, outline, counter).await
        {
            return InitialProposal::Subtrees(modular);
        }
        InitialProposal::Blind(Periods::new(system, 0.0))
    }

    pub fn periods(&self) -> &Periods {
        match self {
            InitialProposal::Graph { approximation, .. } => &approximation.periods,
            InitialProposal::Subtrees(modular) => &modular.periods,
            InitialProposal::Blind(periods) => periods,
        }
    }

    /// The chance of success after `edge`, where the proposal follows a graph.
    pub(super) fn after(&self, graph: &Graph, edge: Edge, period: usize) -> f64 {
        let mut chance = 0.0;
        if let InitialProposal::Graph { approximation, is_alive } = self {
            graph.outcomes(edge, &mut |edge, share| {
                if is_alive[edge.to.index()] {
                    chance += (share * approximation.chance(edge.to, period)).max(f64::MIN_POSITIVE);
                }
            });
        }
        chance
    }

    pub(super) fn evaluate(
        &self,
        system: &System,
        state: &State,
        period: usize,
        initial: &mut RateFactors,
        counter: &mut WorkCounter,
    ) {
        let RateFactors { chance, factors, scratch } = initial;
        factors.clear();
        if let (InitialProposal::Graph { approximation, .. }, Some(graph)) = (self, &system.graph) {
            *chance = approximation.chance(state.location, period);
            let factor = |slot| self.after(graph, graph.edge(state.location, slot), period) / *chance;
            factors.extend(graph.timers(state.location).map(|(slot, timer)| (slot, timer, factor(slot))));
            return;
        }
        scratch.gains.resize(system.model.slots(), 0.0);
        counter.spend(10 * scratch.gains.len() as Work);
        *chance = match self {
            InitialProposal::Subtrees(modular) => modular.evaluate(state, period, scratch, counter),
            _ => 1.0,
        };
        for (slot, gain) in (0..).map(Slot).zip(&scratch.gains) {
            let timer = system.model.running(&state.cells, slot);
            factors.extend(timer.map(|timer| (slot, timer, (1.0 + *gain / *chance).max(f64::MIN_POSITIVE))));
        }
    }
}

//! Where a clock is *dead*: it is sure to be restarted before any of its edges is enabled.
//!
//! Stopping dead clocks changes no probability. It saves their idle expiries, and merges locations
//! that would differ only in which of them have expired.

use rustc_hash::FxHashSet;

use super::cone::{Cone, Explorer, Numbering};
use super::edge_index::EdgeIndex;
use super::network::{Network, Restart};
use crate::model::Cell;

pub struct Liveness(Vec<Dead>);

/// The valuations in which one clock is known to be dead.
#[derive(Default)]
struct Dead {
    numbering: Numbering,
    valuations: FxHashSet<u64>,
}

impl Liveness {
    pub fn new(network: &Network, edge_index: &EdgeIndex) -> Self {
        let mut explorer = Explorer::new(network);
        let mut location = vec![0; network.variables.len()];
        let analyse = |(clock, edges): (usize, &Vec<usize>)| match explorer.explore(edges) {
            Some(cone) if cone.is_complete => Dead::find(network, clock, edges, cone, &mut location),
            _ => Dead::default(),
        };
        Self(edge_index.timed.iter().enumerate().map(analyse).collect())
    }

    pub fn is_dead(&self, clock: usize, location: &[Cell]) -> bool {
        let Dead { numbering, valuations } = &self.0[clock];
        !valuations.is_empty() && valuations.contains(&numbering.number(location))
    }
}

impl Dead {
    /// Searches backwards from where one of `edges` is enabled, along moves that keep the clock.
    fn find(network: &Network, clock: usize, edges: &[usize], cone: Cone, location: &mut [Cell]) -> Self {
        let mut sources = vec![Vec::new(); cone.valuations.len()];
        for step in &cone.moves {
            cone.restore(step.from, location);
            let restarts =
                |it: &Restart| it.clock == clock && it.condition.as_ref().is_none_or(|it| it.holds(location));
            if !step.branch.restarts.iter().any(restarts) {
                sources[step.to].push(step.from);
            }
        }
        let is_used = |valuation| {
            cone.restore(valuation, location);
            // A guard without a value must get the chance to report that.
            edges.iter().any(|&edge| network.edges[edge].guard.value(location, &[]) != 0.0)
        };
        let mut is_live: Vec<bool> = (0..sources.len()).map(is_used).collect();
        let mut pending: Vec<usize> = (0..sources.len()).filter(|&valuation| is_live[valuation]).collect();
        while let Some(valuation) = pending.pop() {
            let sources = sources[valuation].iter().copied();
            pending.extend(sources.filter(|&source| !std::mem::replace(&mut is_live[source], true)));
        }
        let dead = cone.valuations.iter().zip(is_live).filter(|(_, is_live)| !is_live);
        Self { valuations: dead.map(|(&number, _)| number).collect(), numbering: cone.numbering }
    }
}

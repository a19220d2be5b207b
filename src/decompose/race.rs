//! A `mutex` between unrepaired exponential events, or `or`s of private ones, is a race.
//!
//! Competitor i wins by time t with probability pᵢ = λᵢ/Λ · (1 − e^(−Λt)). With independent xᵢ, each of
//! probability pᵢ / (1 − p₁ − … − pᵢ₋₁), it is the static event ¬x₁ ∧ … ∧ ¬xᵢ₋₁ ∧ xᵢ.

use crate::dist::Law;
use crate::model::{CouplingKind, Dynamics, Outline, Role};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Competitor {
    /// An index into the couplings.
    pub race: usize,
    pub place: usize,
    pub rates: Rates,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rates {
    pub own: f64,
    /// Of the competitors after it, together.
    pub later: f64,
    pub total: f64,
}

/// The outline nodes that are competitors of a race.
pub fn competitors(outline: &Outline, dynamics: &Dynamics) -> Vec<(usize, Competitor)> {
    let count = outline.nodes.len();
    // By node: the gates and dependencies that read it, and the couplings and restricted readers that it has.
    let (mut readers, mut bonds) = (vec![0; count], vec![0; count]);
    for (node, details) in outline.nodes.iter().zip(&dynamics.nodes) {
        for &read in node.inputs.iter().chain(&node.triggers) {
            readers[read] += 1;
            bonds[read] += usize::from(details.is_restricted);
        }
    }
    dynamics.couplings.iter().flat_map(|it| &it.nodes).for_each(|&node| bonds[node] += 1);

    let is_free =
        |at: usize| bonds[at] == 1 && outline.nodes[at].triggers.is_empty() && !dynamics.nodes[at].sleeps;
    let event_rate = |at: usize| {
        let event = dynamics.nodes[at].event.filter(|_| is_free(at))?;
        let is_simple = event.is_plain && !event.recovers() && event.born_broken == 0.0 && event.prone == 1.0;
        if let (Law::Exponential { rate }, true) = (event.life, is_simple) { Some(rate) } else { None }
    };
    let rate = |&at: &usize| match &outline.nodes[at] {
        gate if gate.role == Role::AtLeast(1) && is_free(at) => {
            gate.inputs.iter().map(|&input| event_rate(input).filter(|_| readers[input] == 1)).sum()
        }
        _ => event_rate(at),
    };

    let mut competitors = Vec::new();
    for (race, coupling) in
        dynamics.couplings.iter().enumerate().filter(|(_, it)| it.kind == CouplingKind::Mutex)
    {
        let Some(rates) = coupling.nodes.iter().map(rate).collect::<Option<Vec<f64>>>() else {
            continue;
        };
        let (total, mut later) = (rates.iter().sum(), 0.0);
        for (place, (&node, &own)) in coupling.nodes.iter().zip(&rates).enumerate().rev() {
            competitors.push((node, Competitor { race, place, rates: Rates { own, later, total } }));
            later += own;
        }
    }
    competitors
}

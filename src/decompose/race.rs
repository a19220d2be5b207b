//! A `mutex` between unrepaired exponential events, or `or`s of private ones, is a race.
//!
//! Side i wins by time t with probability pᵢ = λᵢ/Λ · (1 − e^(−Λt)). With independent xᵢ, each of
//! probability pᵢ / (1 − p₁ − … − pᵢ₋₁), it is the static event ¬x₁ ∧ … ∧ ¬xᵢ₋₁ ∧ xᵢ.

use crate::dist::Law;
use crate::model::{Dynamics, Outline, Role, TieKind};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Side {
    /// An index into the ties.
    pub race: usize,
    pub place: usize,
    pub rates: Rates,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rates {
    pub own: f64,
    /// Of the sides after it, together.
    pub later: f64,
    pub total: f64,
}

/// The outline nodes that are sides of a race.
pub fn sides(outline: &Outline, dynamics: &Dynamics) -> Vec<(usize, Side)> {
    let count = outline.nodes.len();
    // By node: the gates and dependencies that read it, and the ties and restricted readers that it has.
    let (mut readers, mut bonds) = (vec![0; count], vec![0; count]);
    for (node, details) in outline.nodes.iter().zip(&dynamics.nodes) {
        for &read in node.inputs.iter().chain(&node.triggers) {
            readers[read] += 1;
            bonds[read] += usize::from(details.is_restricted);
        }
    }
    dynamics.ties.iter().flat_map(|tie| &tie.nodes).for_each(|&node| bonds[node] += 1);

    let is_free =
        |at: usize| bonds[at] == 1 && outline.nodes[at].triggers.is_empty() && !dynamics.nodes[at].sleeps;
    let event_rate = |at: usize| {
        let event = dynamics.nodes[at].event.filter(|_| is_free(at))?;
        let is_simple = event.is_plain && !event.recovers() && event.born_broken == 0.0 && event.prone == 1.0;
        if let (Law::Exponential { rate }, true) = (event.life, is_simple) { Some(rate) } else { None }
    };
    let side_rate = |&at: &usize| match &outline.nodes[at] {
        gate if gate.role == Role::AtLeast(1) && is_free(at) => {
            gate.inputs.iter().map(|&input| event_rate(input).filter(|_| readers[input] == 1)).sum()
        }
        _ => event_rate(at),
    };

    let mut sides = Vec::new();
    for (race, tie) in dynamics.ties.iter().enumerate().filter(|(_, tie)| tie.kind == TieKind::Mutex) {
        let Some(rates) = tie.nodes.iter().map(side_rate).collect::<Option<Vec<f64>>>() else { continue };
        let (total, mut later) = (rates.iter().sum(), 0.0);
        for (place, (&node, &own)) in tie.nodes.iter().zip(&rates).enumerate().rev() {
            sides.push((node, Side { race, place, rates: Rates { own, later, total } }));
            later += own;
        }
    }
    sides
}

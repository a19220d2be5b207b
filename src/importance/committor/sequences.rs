//! Events that wear out one after the other, where least lifetimes leave each only a narrow window.

use crate::model::{CouplingKind, Dynamics, Outline, Role};

/// When an event in a sequence can begin to age, and by when it must fail for the others to follow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Turn {
    pub earliest: f64,
    pub deadline: f64,
}

/// An event's turn, which holds unless one of some triggers cuts the sequence short.
pub type Place = (Turn, Vec<usize>);

/// By node: its place among cold spares or in a `seq`, if the others' least lifetimes narrow it.
pub fn places(outline: &Outline, dynamics: &Dynamics, horizon: f64) -> Vec<Option<Place>> {
    let mut readers = vec![0; outline.nodes.len()];
    outline
        .nodes
        .iter()
        .flat_map(|node| node.inputs.iter().chain(&node.triggers))
        .for_each(|&read| readers[read] += 1);
    let spares =
        outline.nodes.iter().filter(|node| node.role == Role::Spare).map(|gate| (&gate.inputs, true));
    let is_gate = |nodes: &Vec<usize>| {
        outline.nodes.iter().any(|gate| gate.role == Role::AtLeast(nodes.len()) && gate.inputs == *nodes)
    };
    let ordered = dynamics.couplings.iter().filter(|it| it.kind == CouplingKind::Seq && is_gate(&it.nodes));
    let mut places = vec![None; outline.nodes.len()];
    for (sequence, are_spares) in spares.chain(ordered.map(|it| (&it.nodes, false))) {
        let least = |(place, &node): (usize, &usize)| {
            let event = dynamics.nodes[node]
                .event
                .filter(|it| !it.recovers() && it.born_broken == 0.0 && readers[node] == 1)?;
            (place == 0 || !are_spares || event.is_cold()).then_some(event.life.support().0)
        };
        let Some(lives) = sequence.iter().enumerate().map(least).collect::<Option<Vec<f64>>>() else {
            continue;
        };
        let (total, mut earliest): (f64, f64) = (lives.iter().sum(), 0.0);
        let triggers: Vec<usize> =
            sequence.iter().flat_map(|&node| &outline.nodes[node].triggers).copied().collect();
        for (&node, life) in sequence.iter().zip(lives).filter(|_| total > 0.0) {
            places[node] = Some((
                Turn { earliest, deadline: horizon - (total - earliest - life).max(0.0) },
                triggers.clone(),
            ));
            earliest += life;
        }
    }
    places
}

//! A dynamic tree as a Boolean function of its basic events, which gives its cut sets a meaning.
//!
//! A `pand` or a spare gate is an `and`, a `por` its first input, and a dependency an `or` with its
//! trigger. A shared spare is also lost while a rival's primary is down. Restrictions are left out.

use super::{Circuit, Gate};
use crate::model::{Outline, Role};

/// Each pass carries a failure once more round a cycle of dependencies, or on to a rival. Longer chains are cut.
const MOST_PASSES: usize = 8;

/// Its leaves are the outline's nodes.
pub fn static_reading(outline: &Outline) -> Circuit {
    let (nodes, mut circuit) = (&outline.nodes, Circuit::default());
    let mut primaries = vec![Vec::new(); nodes.len()];
    for gate in nodes.iter().filter(|gate| gate.role == Role::Spare) {
        gate.inputs[1..].iter().for_each(|&spare| primaries[spare].push(gate.inputs[0]));
    }
    let rivals = |at: usize| {
        let spares = if nodes[at].role == Role::Spare { &nodes[at].inputs[1..] } else { &[] };
        let mut rivals: Vec<usize> = spares.iter().flat_map(|&spare| &primaries[spare]).copied().collect();
        rivals.sort_unstable();
        rivals.dedup();
        rivals.retain(|&primary| primary != nodes[at].inputs[0]);
        rivals
    };
    let looks_ahead = |&at: &usize| nodes[at].triggers.iter().chain(&rivals(at)).any(|&it| it >= at);
    let passes = (1 + (0..nodes.len()).filter(looks_ahead).count()).min(MOST_PASSES);
    let mut down = vec![circuit.push(Gate::AtLeast(1, Vec::new())); nodes.len()];
    let leaves: Vec<usize> = (0..nodes.len()).map(|at| circuit.push(Gate::Leaf(at))).collect();
    for (at, node) in (0..passes).flat_map(|_| nodes.iter().enumerate()) {
        let read = |nodes: &[usize]| nodes.iter().map(|&it| down[it]).collect::<Vec<_>>();
        let inputs = read(&node.inputs);
        let own = match node.role {
            Role::BasicEvent => leaves[at],
            Role::Por => inputs[0],
            Role::AtLeast(needed) => circuit.push(Gate::AtLeast(needed, inputs)),
            Role::Pand => circuit.push(Gate::AtLeast(inputs.len(), inputs)),
            Role::Odd => circuit.push(Gate::Xor(inputs)),
            Role::Fewer(limit) => {
                let enough = circuit.push(Gate::AtLeast(limit, inputs));
                circuit.push(Gate::Not(enough))
            }
            Role::Spare => {
                let lost = [&inputs[1..], &read(&rivals(at))].concat();
                let is_spent = circuit.push(Gate::AtLeast(inputs.len() - 1, lost));
                circuit.push(Gate::AtLeast(2, vec![inputs[0], is_spent]))
            }
        };
        down[at] = circuit.push(Gate::AtLeast(1, [vec![own], read(&node.triggers)].concat()));
    }
    circuit.push(Gate::AtLeast(1, vec![down[outline.top]]));
    circuit
}

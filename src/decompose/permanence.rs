//! What a tree's structure tells of its far future.

use crate::model::{Dynamics, Outline, Role};

/// Whether the top event is sure to occur in the end. False where the structure cannot tell.
pub fn surely_fails(outline: &Outline, dynamics: &Dynamics) -> bool {
    let (mut is_sure, mut recurs) = (Vec::<bool>::new(), Vec::<bool>::new());
    for (node, details) in outline.nodes.iter().zip(&dynamics.nodes) {
        let holds = |list: &[bool], at: usize| list.get(at) == Some(&true);
        let sure = node.inputs.iter().filter(|&&input| is_sure[input]).count();
        // An order, or a coin, that comes out wrong gets another chance only if all below it recovers.
        let recovers = details.event.is_none_or(|event| event.recovers())
            && node.inputs.iter().chain(&node.triggers).all(|&read| holds(&recurs, read));
        let alone = match (node.role, details.event) {
            (_, Some(event)) => event.born_broken == 1.0 || event.prone == 1.0 && !event.life.never_fires(),
            _ if details.coin.is_some_and(|chance| chance == 0.0 || chance < 1.0 && !recovers) => false,
            (Role::AtLeast(needed), _) => sure >= needed,
            (Role::Spare, _) => sure == node.inputs.len(),
            (Role::Pand | Role::Por, _) => sure == node.inputs.len() && recovers,
            _ => false,
        };
        let is_forced = node.triggers.iter().any(|&trigger| holds(&is_sure, trigger));
        is_sure.push(!details.is_restricted && (alone || is_forced));
        recurs.push(recovers);
    }
    is_sure[outline.top]
}

/// By node: whether it brings the top event down alone, through `or` gates and dependencies.
pub fn single_points(outline: &Outline, dynamics: &Dynamics) -> Vec<bool> {
    let mut is_single = vec![false; outline.nodes.len()];
    is_single[outline.top] = true;
    for (at, node) in outline.nodes.iter().enumerate().rev() {
        if is_single[at] {
            let is_or = node.role == Role::AtLeast(1) && dynamics.nodes[at].coin.is_none();
            let causes = node.inputs.iter().filter(|_| is_or).chain(&node.triggers);
            causes.for_each(|&cause| is_single[cause] = true);
        }
    }
    is_single
}

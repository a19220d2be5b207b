//! What is particular to a tree that is read as Storm reads it.
//!
//! In Storm a failure first passes through the gates. Only then do the dependents break, one at a
//! time. That differs from forcing them in the same step only where something reacts to the order.

use super::attributes::{Dormancy, Written};
use super::definition::{Definition, Kind, Node, NodeId};
use crate::diagnostic::Diagnostic;
use crate::syntax::Report;
use crate::syntax::text::quote;

/// Gives the dependencies Storm's meaning, and reports what has none here.
pub fn adapt(tree: &mut Definition, written: &[Written], errors: &mut Report, warnings: &mut Report) {
    check_primaries(tree, errors);
    warn_of_dormant_chances(tree, written, warnings);
    let Some(place) = reacts_to_order(tree).map(|node| node.span) else { return };
    tree.defers_dependents = true;
    if tree.dependencies.iter().map(|it| it.dependents.len()).sum::<usize>() > 1 {
        let message = "dependents that are due together fail in the order listed, which can matter here";
        warnings.push(Diagnostic::warning(message).at(place).hint("Storm leaves that order open"));
    }
}

/// A restricted dependent, or else a priority gate or a shared spare that a dependent can affect.
pub fn reacts_to_order(tree: &Definition) -> Option<&Node> {
    let dependents: Vec<NodeId> = tree.dependencies.iter().flat_map(|it| &it.dependents).copied().collect();
    let is_affected = tree.is_brought_down_by(&dependents);
    let mut claimants = vec![0; tree.nodes.len()];
    tree.nodes.iter().flat_map(Node::spares).for_each(|spare| claimants[spare.0] += 1);
    let reacts = |&(id, node): &(NodeId, &Node)| {
        is_affected[id.0] && (matches!(node.kind, Kind::Pand(_) | Kind::Por(_)) || claimants[id.0] > 1)
    };
    let restricted = dependents.iter().map(|&id| &tree[id]).find(|node| node.is_restricted);
    restricted.or_else(|| tree.iter().find(reacts).map(|(_, node)| node))
}

/// Storm counts a primary as in use, whereas here only a claim keeps other gates from a node.
fn check_primaries(tree: &Definition, errors: &mut Report) {
    let mut is_spare = vec![false; tree.nodes.len()];
    tree.nodes.iter().flat_map(Node::spares).for_each(|spare| is_spare[spare.0] = true);
    for gate in tree.nodes.iter().filter(|node| matches!(node.kind, Kind::Spare)) {
        if let Some(&primary) = gate.inputs.first().filter(|primary| is_spare[primary.0]) {
            let (primary, name) = (quote(&tree[primary].name), quote(&gate.name));
            let message =
                format!("{primary} is both the primary of {name} and a spare, which is not supported");
            errors.push(Diagnostic::error(message).at(gate.span).hint("list it in one of the two roles"));
        }
    }
}

fn warn_of_dormant_chances(tree: &Definition, written: &[Written], warnings: &mut Report) {
    let spares: Vec<NodeId> = tree.nodes.iter().flat_map(Node::spares).copied().collect();
    let may_sleep = tree.brings_down(&spares);
    let factor = written.iter().zip(may_sleep).find_map(|(written, may_sleep)| match written {
        Written::BasicEvent(attributes) if may_sleep && attributes.prob.is_some() => {
            attributes.dorm.filter(|dorm| !matches!(dorm.value, Dormancy::Factor(1.0)))
        }
        _ => None,
    });
    if let Some(factor) = factor {
        let warning = Diagnostic::warning("`dorm` is read as having no effect on a constant probability");
        warnings
            .push(warning.at(factor.span).hint("the event has failed at time 0 or not, dormant or active"));
    }
}

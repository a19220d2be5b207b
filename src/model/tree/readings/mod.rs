//! One Galileo file can mean several things. A [`Reading`] says whose meaning it has.

mod dftcalc;
mod differences;
mod doubts;

use super::attributes::Written;
use super::definition::{BasicEvent, Definition, Kind, Node, NodeId};
use super::storm;
use crate::diagnostic::Diagnostic;
use crate::model::Reading;
use crate::syntax::Report;
use crate::syntax::text::{about, quote};
use crate::syntax::tree::{Gate, Standby};

/// Gives a tree that is just resolved the meaning that it has in the reading.
pub fn adopt(
    reading: Reading,
    tree: &mut Definition,
    written: &mut Vec<Written>,
    errors: &mut Report,
    warnings: &mut Report,
) {
    match reading {
        Reading::Zonesplit => {}
        Reading::Storm => {
            drop_seqs(tree, errors);
            set_standby(written, Standby::Hot);
            events(tree).for_each(|event| event.restored = 0.0);
        }
        Reading::Dftcalc => {
            set_standby(written, Standby::Cold);
            dftcalc::adopt(tree, written, errors, warnings);
        }
        Reading::Fig => {
            for id in differences::unboxed(tree) {
                let Node { name, span, kind: Kind::BasicEvent(event), .. } = &mut tree.nodes[id.0] else {
                    continue;
                };
                event.repair = None;
                let warning = Diagnostic::warning(format!(
                    "{} is in no repair box, so FIG never repairs it",
                    quote(name)
                ));
                warnings.push(warning.at(*span).hint("list it in an `rbox`"));
            }
            for event in events(tree) {
                [&mut event.fail].into_iter().chain(&mut event.repair).for_each(|law| *law = law.clamped());
            }
            for written in written {
                if let Written::BasicEvent(attributes) = written
                    && let Some(super::attributes::Dormancy::Lifetime(law)) =
                        attributes.dorm.as_mut().map(|it| &mut it.value)
                {
                    *law = law.clamped();
                }
            }
        }
    }
}

/// The same for what needs the tree to be complete. Without a reading, it warns wherever one would matter.
pub fn conclude(
    reading: Option<Reading>,
    tree: &mut Definition,
    written: &[Written],
    errors: &mut Report,
    warnings: &mut Report,
) {
    doubts::warn(tree, written, reading, warnings);
    match reading {
        None => differences::warn(tree, written, warnings),
        Some(Reading::Storm) => {
            storm::adapt(tree, written, errors, warnings);
            check_deferral(tree, errors);
        }
        Some(_) => {}
    }
}

fn events(tree: &mut Definition) -> impl Iterator<Item = &mut BasicEvent> {
    tree.nodes
        .iter_mut()
        .filter_map(|node| if let Kind::BasicEvent(event) = &mut node.kind { Some(event) } else { None })
}

/// Says how every spare without `dorm` ages.
fn set_standby(written: &mut [Written], to: Standby) {
    for written in written {
        if let Written::Gate(Gate::Spare(standby)) = written {
            *standby = to;
        }
    }
}

/// In Storm a `seq` only restricts, and is never down.
fn drop_seqs(tree: &mut Definition, errors: &mut Report) {
    let is_seq: Vec<bool> = tree.nodes.iter().map(|node| matches!(node.kind, Kind::Seq)).collect();
    let hint = "use an `and` there, and declare the `seq` beside it";
    for Node { name, span, kind, inputs, .. } in &mut tree.nodes {
        let (before, needed) = (inputs.len(), if let Kind::Voting(needed) = *kind { needed } else { 1 });
        inputs.retain(|input| !is_seq[input.0]);
        if inputs.len() < needed.min(before) {
            errors.push(
                about(name, "has too few inputs once Storm has dropped each `seq`").at(*span).hint(hint),
            );
        }
    }
    let watched = tree
        .dependencies
        .iter()
        .map(|it| &it.trigger)
        .chain(tree.restrictions.iter().flat_map(|it| &it.inputs));
    for node in watched.chain([&tree.top]).filter(|id| is_seq[id.0]).map(|&id| &tree[id]) {
        errors.push(about(&node.name, "is a `seq`, which in Storm is never down").at(node.span).hint(hint));
    }
}

/// Dependents can break one by one only as Storm has them: as basic events, in a tree without repair.
fn check_deferral(tree: &Definition, errors: &mut Report) {
    let (recovers, dependents) =
        (differences::recovering(tree), tree.dependencies.iter().flat_map(|it| &it.dependents));
    let gate = dependents.map(|&id| &tree[id]).find(|node| node.event().is_none());
    let problem = match (gate, recovers.iter().position(|&it| it)) {
        (Some(gate), _) => Some((gate, "is a gate, which Storm does not allow as a dependent")),
        (_, node) => node.map(|at| (&tree[NodeId(at)], "recovers, which Storm does not allow")),
    };
    if let Some((node, problem)) = problem.filter(|_| tree.defers_dependents) {
        errors.push(about(&node.name, problem).at(node.span).hint("leave out the reading `storm`"));
    }
}

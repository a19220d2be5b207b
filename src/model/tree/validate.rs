//! The rules that concern the tree as a whole.

use super::attributes::Written;
use super::definition::{Definition, Dependency, Kind, Node, NodeId, Restriction};
use super::selection::Selection;
use super::{ageing, storm};
use crate::diagnostic::{Diagnostic, Span};
use crate::dist::Law;
use crate::syntax::text::{about, listed, quote};
use crate::syntax::tree::Ties;
use crate::syntax::{CASCADE, MAX_NESTING, MAX_NODES, Report, gates_too_deep, too_many_nodes};

/// Settles how each basic event ages, and checks the result. `written` runs parallel to the nodes.
pub fn complete(tree: &mut Definition, written: &[Written], errors: &mut Report, warnings: &mut Report) {
    if tree.nodes.is_empty() {
        return;
    }
    check_shape(tree, errors);
    check_negations(tree, errors);
    ageing::settle(tree, written, errors, warnings);
    simplify_damage(tree);
    check_exclusive_ties(tree, errors);
    check_time_passes(tree, errors);
    warn_of_own_crews(tree, written, warnings);
}

/// Where nothing recovers or reacts to the order of failures, an `fxdep` is an `fdep`, which solvers know.
fn simplify_damage(tree: &mut Definition) {
    let recovers = |node: &Node| node.event().is_some_and(|event| event.repair.is_some());
    if tree.dependencies.iter().any(|it| it.breaks)
        && tree.inspections.is_empty()
        && !tree.nodes.iter().any(recovers)
        && storm::reacts_to_order(tree).is_none()
    {
        tree.dependencies.iter_mut().for_each(|dependency| dependency.breaks = false);
    }
}

fn check_shape(tree: &Definition, errors: &mut Report) {
    let mut depths = vec![0; tree.nodes.len()];
    let mut too_deep = None;
    for mut group in tree.bottom_up() {
        group.sort_unstable();
        let node = &tree.nodes[group[0]];
        if group.len() > 1 || node.inputs.contains(&NodeId(group[0])) {
            errors.push(cycle(tree, &group));
        } else if let Some(below) = node.inputs.iter().map(|input| depths[input.0]).max() {
            depths[group[0]] = below + node.stages();
            too_deep = too_deep.or((depths[group[0]] > MAX_NESTING).then_some(node.span));
        }
    }
    let mut total = tree.links().count();
    let excess = tree.nodes.iter().find(|node| {
        total += if let Kind::Coin(_) = node.kind { 0 } else { node.stages() };
        total > MAX_NODES
    });
    let too_many = excess.map(|node| too_many_nodes(node.span).hint(CASCADE));
    too_deep.map(gates_too_deep).or(too_many).into_iter().for_each(|error| errors.push(error));
}

/// Names one cycle within `group`, a sorted strongly connected component.
fn cycle(tree: &Definition, group: &[usize]) -> Diagnostic {
    const SHOWN: usize = 8;
    let mut visited_at = vec![None; group.len()];
    let (mut path, mut member) = (Vec::new(), 0);
    let start = loop {
        if let Some(start) = visited_at[member] {
            break start;
        }
        visited_at[member] = Some(path.len());
        let node = &tree.nodes[group[member]];
        path.push(node);
        member = node.inputs.iter().find_map(|input| group.binary_search(&input.0).ok()).unwrap_or(member);
    };
    let path = &path[start..];
    let names = listed(path.iter().map(|node| quote(&node.name)), SHOWN, " → ");
    Diagnostic::error(format!("gates form a cycle: {names} → {}", quote(&path[0].name)))
        .at(path[0].span)
        .hint("no gate can be its own input; for failures that feed back, use `fdep`")
}

/// Claims, forcing and blocking are defined only where one more failure never brings a node up.
fn check_negations(tree: &Definition, errors: &mut Report) {
    if !tree.nodes.iter().any(Node::negates) {
        return;
    }
    // By node: a negating gate at or below it.
    let mut negations: Vec<Option<&Node>> = vec![None; tree.nodes.len()];
    for index in tree.bottom_up().into_iter().flatten() {
        let node = &tree.nodes[index];
        let below = node.inputs.iter().find_map(|input| negations[input.0]);
        negations[index] = node.negates().then_some(node).or(below);
    }
    let mut check = |what: &str, name: &str, span: Span, inputs: &[NodeId]| {
        if let Some(gate) = inputs.iter().find_map(|input| negations[input.0]) {
            let problem = format!("negates, so it cannot feed the {what} {}", quote(name));
            let hint = "keep `not`, `nand`, `nor` and `xor` above spare gates, triggers, `seq` and `mutex`";
            errors.push(about(&gate.name, &problem).at(span).hint(hint));
        }
    };
    for node in tree.nodes.iter().filter(|node| matches!(node.kind, Kind::Spare)) {
        check("spare gate", &node.name, node.span, &node.inputs);
    }
    for Dependency { name, trigger, .. } in &tree.dependencies {
        check("dependency", &name.value, name.span, &[*trigger]);
    }
    for Restriction { name, inputs, .. } in &tree.restrictions {
        check("restriction", &name.value, name.span, inputs);
    }
}

/// A `por<` that can bring down its own rival would be down exactly if it were not.
fn check_exclusive_ties(tree: &Definition, errors: &mut Report) {
    let gates = || tree.iter().filter(|(_, node)| matches!(node.kind, Kind::Por(Ties::Exclusive)));
    if gates().next().is_none() || !errors.is_empty() {
        return;
    }
    let mut groups = vec![0; tree.nodes.len()];
    let order = Selection::new(tree, &vec![true; tree.nodes.len()]).evaluation_order();
    for (group, (vertices, _)) in order.iter().enumerate() {
        vertices.iter().filter(|&&vertex| vertex < tree.nodes.len()).for_each(|&node| groups[node] = group);
    }
    for (id, gate) in gates() {
        if let Some(&rival) = gate.inputs[1..].iter().find(|input| groups[input.0] == groups[id.0]) {
            let rival = quote(&tree[rival].name);
            let problem = format!("can bring down its own input {rival}, a tie that would keep it up");
            errors.push(about(&gate.name, &problem).at(gate.span).hint("use `por<=`, for which ties count"));
        }
    }
}

/// Only a basic event that both breaks and is repaired in no time can take endless steps at one instant.
fn check_time_passes(tree: &Definition, errors: &mut Report) {
    let instant = |law: Option<Law>| law.is_some_and(|law| law.support().1 == 0.0);
    for node in &tree.nodes {
        if let Some(event) = node.event()
            && instant(event.repair)
            && (instant(Some(event.fail)) || instant(event.dormant))
        {
            let error = about(&node.name, "breaks and is repaired endlessly without time passing");
            errors.push(error.at(node.span).hint("make its lifetime or its repair above 0"));
        }
    }
}

fn warn_of_own_crews(tree: &Definition, written: &[Written], warnings: &mut Report) {
    let mut boxed = vec![false; tree.nodes.len()];
    tree.boxes.iter().flat_map(|repair_box| &repair_box.members).for_each(|member| boxed[member.0] = true);
    for (id, node) in tree.iter().filter(|(id, _)| !boxed[id.0]) {
        if let Written::BasicEvent(attributes) = &written[id.0]
            && let Some(span) = attributes.expects_box
            && node.event().is_some_and(|event| event.repair.is_some())
        {
            let message = format!(
                "{} is in no repair box, so it has a crew of its own; under `--reading fig` it is never repaired",
                quote(&node.name)
            );
            warnings.push(
                Diagnostic::warning(message).at(span).hint("list it in an `rbox` to say who repairs it"),
            );
        }
    }
}

/// Of each part that cannot affect the top event, names only the root. Exported files often have
/// hundreds, so if `is_brief` one warning stands for all.
pub fn warn_of_unused(tree: &Definition, is_brief: bool, warnings: &mut Report) {
    let matters = tree.influences(tree.top);
    let mut is_input = vec![false; tree.nodes.len()];
    let gates = tree.nodes.iter().filter(|node| !matches!(node.kind, Kind::Coin(_)));
    gates.flat_map(|node| &node.inputs).for_each(|input| is_input[input.0] = true);
    let none_matter = |nodes: &[NodeId]| !nodes.iter().any(|node| matters[node.0]);
    let nodes = tree.iter().filter(|(id, node)| {
        let acts = match node.kind {
            Kind::Seq => !none_matter(node.inputs.get(1..).unwrap_or_default()),
            Kind::Coin(_) => true,
            _ => false,
        };
        !matters[id.0] && !is_input[id.0] && !acts
    });
    let others =
        tree.links().filter(|(_, nodes)| none_matter(nodes)).map(|(name, _)| (&name.value, name.span));
    let mut unused = nodes.map(|(_, node)| (&node.name, node.span)).chain(others);
    while let Some((name, span)) = unused.next() {
        let message = match if is_brief { unused.by_ref().count() } else { 0 } {
            0 => format!("{} has no effect on the top event", quote(name)),
            more => format!("{} and {more} more have no effect on the top event", quote(name)),
        };
        warnings.push(Diagnostic::warning(message).at(span).hint("connect it to the tree, or remove it"));
    }
}

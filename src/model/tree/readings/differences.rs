//! Where another tool would give a tree another answer.

use crate::diagnostic::{Diagnostic, Span};
use crate::dist::Law;
use crate::model::tree::attributes::Written;
use crate::model::tree::definition::{Definition, Kind, Node, NodeId};
use crate::model::tree::storm;
use crate::syntax::Report;
use crate::syntax::tree::{Gate, Standby};

/// A normal law whose mean is so many deviations above 0 has under 1e-15 of its mass below that.
const FAR_FROM_ZERO: f64 = 8.0;

/// Each difference is stated once, at the first place where it applies.
pub fn warn(tree: &Definition, written: &[Written], warnings: &mut Report) {
    let mut say = |place: Option<Span>, ours: &str, tool: &str, theirs: &str| {
        let message = format!("{ours}; under `--reading {tool}` {theirs}");
        let warning = Diagnostic::warning(message).hint("`--reading zonesplit` confirms the first meaning");
        place.into_iter().for_each(|place| warnings.push(warning.clone().at(place)));
    };
    let (recovers, inspected) = (recovering(tree), tree.inspected());
    let node = |holds: &dyn Fn(NodeId, &Node) -> bool| {
        tree.iter().find(|&(id, it)| holds(id, it)).map(|it| it.1.span)
    };
    let first = |ids: Vec<NodeId>| ids.first().map(|&id| tree[id].span);
    let attributes = |id: NodeId| if let Written::BasicEvent(it) = &written[id.0] { Some(it) } else { None };
    let spare_without_dorm = |standby: Standby| {
        let gates = tree
            .iter()
            .filter(|(id, _)| matches!(written[id.0], Written::Gate(Gate::Spare(it)) if it == standby));
        let spares: Vec<NodeId> = gates.flat_map(|(_, gate)| gate.spares()).copied().collect();
        let (is_below, is_active) = (tree.below(&spares), tree.always_active());
        let ages = |it: &Node| it.event().is_some_and(|event| !event.fail.never_fires());
        node(&|id, it| {
            is_below[id.0]
                && !is_active[id.0]
                && ages(it)
                && attributes(id).is_some_and(|it| it.dorm.is_none())
        })
    };

    say(
        storm::reacts_to_order(tree).filter(|_| !recovers.contains(&true)).map(|node| node.span),
        "dependents go down in the same step as their trigger, which can matter here",
        "storm",
        "they follow once its failure has passed through the gates",
    );
    let inputs = tree.nodes.iter().flat_map(|node| &node.inputs);
    say(
        inputs.map(|&id| &tree[id]).find(|node| matches!(node.kind, Kind::Seq)).map(|node| node.span),
        "a `seq` that is an input is read as an `and` that also enforces its order",
        "storm",
        "it only enforces the order, and is dropped as an input",
    );
    say(
        spare_without_dorm(Standby::Cold),
        "a spare without `dorm` is cold under `csp`",
        "storm",
        "it is hot",
    );
    say(
        spare_without_dorm(Standby::Hot),
        "a spare without `dorm` is hot under `hsp`",
        "dftcalc",
        "it is cold",
    );
    let restores =
        |(id, it): (NodeId, &Node)| attributes(id)?.res.filter(|res| res.value > 0.0 && it.event().is_some());
    say(
        tree.iter().find_map(restores).map(|res| res.span),
        "a failure that `res` undoes is read as the start of a fresh lifetime",
        "storm",
        "`res` is ignored",
    );
    say(
        first(latching_pands(tree, &recovers)),
        "a failed `pand` recovers only with its last input",
        "dftcalc",
        "it recovers with any",
    );
    say(
        tree.dependencies.iter().find(|it| !it.breaks && recovers[it.trigger.0]).map(|it| it.name.span),
        "dependents recover with their trigger",
        "dftcalc",
        "they stay down",
    );
    say(
        node(&|id, it| inspected[id.0] && it.event().is_some_and(|event| event.repair.is_some())),
        "an inspected basic event's repair starts as it breaks",
        "dftcalc",
        "it starts at the inspection",
    );
    let reaches_zero = |law: &Law| matches!(*law, Law::Normal { mean, sd } if mean < FAR_FROM_ZERO * sd);
    say(
        node(&|_, it| {
            it.event()
                .is_some_and(|it| [it.fail].iter().chain(&it.repair).chain(&it.dormant).any(reaches_zero))
        }),
        "a `normal` time below 0 is drawn again",
        "fig",
        "it counts as 0",
    );
    // A tree without boxes is not FIG's. One that writes `repair~` has a warning at each such event.
    let has_own_crew =
        |id: &NodeId| !tree.boxes.is_empty() && attributes(*id).is_some_and(|it| it.expects_box.is_none());
    say(
        first(unboxed(tree).into_iter().filter(has_own_crew).collect()),
        "a basic event in no repair box has a crew of its own",
        "fig",
        "it is never repaired",
    );
}

/// By node: whether a repair or an inspection can bring it up.
pub fn recovering(tree: &Definition) -> Vec<bool> {
    let inspected = tree.inspected();
    let recovers =
        |(id, node): &(NodeId, &Node)| node.event().is_some_and(|it| it.repair.is_some() || inspected[id.0]);
    tree.is_brought_down_by(&Vec::from_iter(tree.iter().filter(recovers).map(|(id, _)| id)))
}

/// The `pand` gates that can stay down after an input has recovered.
pub fn latching_pands(tree: &Definition, recovers: &[bool]) -> Vec<NodeId> {
    let latches = |(_, node): &(NodeId, &Node)| {
        matches!(node.kind, Kind::Pand(_)) && node.inputs.iter().rev().skip(1).any(|input| recovers[input.0])
    };
    tree.iter().filter(latches).map(|(id, _)| id).collect()
}

/// The basic events that have a repair time, and no repair box.
pub fn unboxed(tree: &Definition) -> Vec<NodeId> {
    let mut is_boxed = vec![false; tree.nodes.len()];
    tree.boxes.iter().flat_map(|it| &it.members).for_each(|member| is_boxed[member.0] = true);
    let is_repaired = |node: &Node| node.event().is_some_and(|event| event.repair.is_some());
    tree.iter().filter(|(id, node)| !is_boxed[id.0] && is_repaired(node)).map(|(id, _)| id).collect()
}

//! Warnings that say how a construct is read where the Galileo format leaves room for doubt.
//!
//! Each reading is stated once, at the first place where it applies.

use crate::diagnostic::{Diagnostic, Span};
use crate::model::Reading;
use crate::model::tree::attributes::{Attributes, Written};
use crate::model::tree::definition::{BasicEvent, Definition, Kind, Node, NodeId};
use crate::syntax::Report;
use crate::syntax::tree::Ties;

pub fn warn(tree: &Definition, written: &[Written], reading: Option<Reading>, warnings: &mut Report) {
    let mut say = |place: Option<Span>, reading: &str, hint: &str| {
        if let Some(place) = place {
            warnings.push(Diagnostic::warning(reading).at(place).hint(hint));
        }
    };
    let attribute = |pick: fn(&BasicEvent, &Attributes) -> Option<Span>| {
        tree.nodes.iter().zip(written).find_map(|(node, written)| match written {
            Written::BasicEvent(attributes) => pick(node.event()?, attributes),
            _ => None,
        })
    };
    let node =
        |holds: &dyn Fn(&Node) -> bool| tree.nodes.iter().find(|node| holds(node)).map(|node| node.span);

    say(
        attribute(|_, attributes| Some(attributes.rate?.span)),
        "`rate` is read as the scale of a Weibull lifetime, a time, and not as its inverse",
        "`fail~weibull(shape, scale)` leaves no doubt",
    );
    say(
        attribute(|event, attributes| Some(attributes.prob.filter(|_| event.prone < 1.0)?.span)),
        "`prob` beside a lifetime is read as the probability that the basic event can fail at all",
        "for a basic event that may be broken from the start, give `prob` alone",
    );
    say(
        Some(&tree[tree.top]).filter(|node| matches!(node.kind, Kind::Seq)).map(|node| node.span),
        "a `seq` that is the top event is read as an `and` that also enforces its order",
        "to leave no doubt, use an `and` there and declare the `seq` beside it",
    );
    say(
        node(&|node| node.sleeps && !node.spares().is_empty()),
        "a spare gate in a dormant module is read as claiming spares at once, without waiting to be activated",
        "what it claims stays dormant with it, but is lost to other gates",
    );
    say(
        node(&|node| node.is_restricted && node.event().is_some_and(|it| it.born_broken > 0.0)),
        "under a `seq` or `mutex`, basic events are read as breaking at time 0 one by one, as declared",
        "one that is blocked when its turn comes stays up",
    );
    let forces_restricted =
        tree.dependencies.iter().find(|it| it.dependents.iter().any(|&id| tree[id].is_restricted));
    say(
        forces_restricted.map(|dependency| dependency.name.span),
        "a trigger is read as blocked while the failures that it is sure to force would break a `seq` or `mutex`",
        "a `pdep` that may not take effect blocks nothing, and so can break the restriction",
    );
    let is_inner_gate = |&id: &NodeId| id != tree.top && tree[id].event().is_none();
    let forces_gate = tree.dependencies.iter().find(|it| it.dependents.iter().any(is_inner_gate));
    say(
        forces_gate.map(|dependency| dependency.name.span),
        "a dependency on a gate is read as forcing the gate alone, and not what is below it",
        "to force its basic events, list them instead",
    );

    // Storm's dependents come one by one, but what shares an input still ties.
    let mut causes = Causes::new(tree, reading != Some(Reading::Storm));
    let mut priority_gates = tree
        .nodes
        .iter()
        .filter(|node| matches!(node.kind, Kind::Pand(Ties::Unstated) | Kind::Por(Ties::Unstated)));
    say(
        priority_gates.find(|gate| causes.may_tie(&gate.inputs)).map(|gate| gate.span),
        "inputs of a priority gate that go down in the same step are read as being in order",
        "`pand<=` and `por<=` say so; `pand<` and `por<` say the opposite",
    );
    let mut primaries = vec![Vec::new(); tree.nodes.len()];
    for gate in &tree.nodes {
        gate.spares().iter().for_each(|spare| primaries[spare.0].push(gate.inputs[0]));
    }
    say(
        tree.nodes.iter().zip(&primaries).find(|(_, them)| causes.may_tie(them)).map(|(spare, _)| spare.span),
        "gates that need this spare in the same step are read as claiming it in the order of their declaration",
        "declare first the gate that should get it",
    );
}

/// Searches for one node that can bring down several others.
struct Causes {
    /// By node: its inputs and triggers.
    below: Vec<Vec<NodeId>>,
    /// By node: the last search that reached it. Searches are numbered from 1.
    reached_by: Vec<usize>,
    searches: usize,
    steps_left: usize,
}

impl Causes {
    /// Gates that share a large subtree would make the searches quadratic.
    const MOST_STEPS: usize = 2_000_000;

    fn new(tree: &Definition, follows_triggers: bool) -> Self {
        let mut below: Vec<_> = tree.nodes.iter().map(|node| node.inputs.clone()).collect();
        for dependency in tree.dependencies.iter().filter(|_| follows_triggers) {
            dependency.dependents.iter().for_each(|dependent| below[dependent.0].push(dependency.trigger));
        }
        Self { reached_by: vec![0; below.len()], below, searches: 0, steps_left: Self::MOST_STEPS }
    }

    /// Whether two of `nodes` have a cause in common, or that is too costly to rule out.
    fn may_tie(&mut self, nodes: &[NodeId]) -> bool {
        let earlier = self.searches;
        nodes.len() > 1 && nodes.iter().any(|&node| self.meets_search_after(earlier, node))
    }

    fn meets_search_after(&mut self, earlier: usize, from: NodeId) -> bool {
        self.searches += 1;
        let mut pending = vec![from];
        while let Some(node) = pending.pop() {
            self.steps_left = self.steps_left.saturating_sub(1);
            match std::mem::replace(&mut self.reached_by[node.0], self.searches) {
                last if last == self.searches => {}
                last if last > earlier || self.steps_left == 0 => return true,
                _ => pending.extend(&self.below[node.0]),
            }
        }
        false
    }
}

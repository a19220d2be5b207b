//! Common-cause groups: each cause becomes a basic event of its own, which forces the members it strikes.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::attributes::Written;
use super::definition::{BasicEvent, Definition, Dependency, Kind, Node, NodeId};
use crate::diagnostic::Diagnostic;
use crate::dist::Law;
use crate::syntax::common_cause::subsets;
use crate::syntax::text::{abridge, listed, quote};
use crate::syntax::tree::{Factors, Name};
use crate::syntax::{MAX_NODES, Spanned, too_many_nodes};

/// The members that the name of a cause lists, unless it strikes them all.
const MOST_NAMED: usize = 16;

pub struct Group<'a> {
    pub name: &'a Name,
    pub factors: &'a Spanned<Factors>,
    /// Basic events, each in no other group, and where the group lists them.
    pub members: Vec<(NodeId, &'a Name)>,
}

impl Group<'_> {
    /// Splits the members' failures among their causes.
    pub fn add_to(&self, tree: &mut Definition, written: &mut Vec<Written>) -> Result<(), Diagnostic> {
        let (count, Factors { model, values }) = (self.members.len(), &self.factors.value);
        let shares = model.shares(count, values).map_err(|cause| {
            let hint = "write `beta(β)`, `mgl(β, γ, …)` or `alpha(α1, α2, …)`, and then the members";
            Diagnostic::error(cause).at(self.factors.span).hint(hint)
        })?;
        let total = self.total(tree)?;
        for (id, _) in &self.members {
            if let Kind::BasicEvent(event) = &mut tree.nodes[id.0].kind {
                *event = part(*event, shares[0]);
            }
        }
        let (first, mut causes) = (tree.nodes.len(), Vec::new());
        for size in (2..=count).filter(|size| shares[size - 1] > 0.0) {
            for subset in subsets(count, size) {
                if tree.nodes.len() + tree.dependencies.len() + 2 > MAX_NODES
                    || causes.len() * size > MAX_STRUCK
                {
                    let hint = "each set of members has a cause of its own, so give fewer factors, or `beta`";
                    return Err(too_many_nodes(self.name.span).hint(hint));
                }
                causes.push(subset.iter().map(|&member| self.members[member].0).collect::<Vec<_>>());
                self.add_cause(tree, part(total, shares[size - 1]), &causes[causes.len() - 1]);
                written.push(Written::Other);
            }
        }
        maintain(tree, (first..).map(NodeId).zip(causes).collect());
        Ok(())
    }

    /// How each member fails and is repaired, from all causes together.
    fn total(&self, tree: &Definition) -> Result<BasicEvent, Diagnostic> {
        let laws = |id: NodeId| {
            let &BasicEvent { fail, repair, born_broken, phases, prone, restored, .. } = tree[id].event()?;
            let is_plain =
                matches!(fail, Law::Exponential { .. }) && (phases, prone, restored) == (1, 1.0, 0.0);
            is_plain.then_some((fail, repair, born_broken))
        };
        let (first, first_name) = self.members[0];
        for &(id, name) in &self.members {
            if laws(id).is_none() {
                let error = name.error("has no constant rate or probability for common causes to share");
                return Err(
                    error.hint("give it `lambda`, `mttf` or `prob`, without `phases`, `shift` or `res`")
                );
            }
            if laws(id) != laws(first) {
                let error = name
                    .error(&format!("does not fail and get repaired as {} does", quote(&first_name.value)));
                return Err(
                    error.hint("the members of a common-cause group are alike; otherwise use an `fdep`")
                );
            }
        }
        let (fail, repair, born_broken) = laws(first).unwrap_or((Law::NEVER, None, 0.0));
        Ok(BasicEvent { fail, repair, born_broken, ..BasicEvent::PERFECT })
    }

    fn add_cause(&self, tree: &mut Definition, event: BasicEvent, struck: &[NodeId]) {
        let members = match struck.len() == self.members.len() {
            true => "all".to_owned(),
            false => listed(struck.iter().map(|&id| abridge(&tree[id].name)), MOST_NAMED, "+"),
        };
        tree.dependencies.push(Dependency {
            name: Spanned { value: abridge(&self.name.value), span: self.name.span },
            trigger: NodeId(tree.nodes.len()),
            dependents: struck.to_vec(),
            breaks: false,
        });
        let name = format!("{}[{members}]", abridge(&self.name.value));
        tree.nodes.push(Node::new(name, self.name.span, Kind::BasicEvent(event), Vec::new()));
    }
}

/// Bounds the members of all causes together.
const MAX_STRUCK: usize = 10 * MAX_NODES;

fn part(event: BasicEvent, share: f64) -> BasicEvent {
    let fail = if let Law::Exponential { rate } = event.fail {
        Law::Exponential { rate: share * rate }
    } else {
        event.fail
    };
    BasicEvent { fail, born_broken: share * event.born_broken, ..event }
}

/// A cause is found by an inspection of any of its members, and waits for the crew of the first that has one.
fn maintain(tree: &mut Definition, causes: Vec<(NodeId, Vec<NodeId>)>) {
    let mut striking = HashMap::<NodeId, Vec<NodeId>>::new();
    for (cause, struck) in causes {
        struck.into_iter().for_each(|member| striking.entry(member).or_default().push(cause));
    }
    let causes_of = |member: &NodeId| striking.get(member).into_iter().flatten().copied();
    for members in tree.inspections.iter_mut().map(|it| &mut it.members) {
        let found: BTreeSet<_> = members.iter().flat_map(causes_of).collect();
        members.extend(found);
    }
    let mut boxed = HashSet::new();
    for members in tree.boxes.iter_mut().map(|it| &mut it.members) {
        for member in std::mem::take(members) {
            members.extend(causes_of(&member).filter(|&cause| boxed.insert(cause)));
            members.push(member);
        }
    }
}

//! DFTCalc's meaning of repair, written in gates that exist.

use super::differences::{latching_pands, recovering};
use crate::diagnostic::{Diagnostic, Span};
use crate::dist::Law;
use crate::model::tree::attributes::Written;
use crate::model::tree::definition::{BasicEvent, Definition, Dependency, Kind, Node, NodeId};
use crate::model::tree::storm;
use crate::syntax::Report;
use crate::syntax::text::about;
use crate::syntax::tree::{Gate, Standby, Ties};

pub fn adopt(tree: &mut Definition, written: &mut Vec<Written>, errors: &mut Report, warnings: &mut Report) {
    if let Some(node) = storm::reacts_to_order(tree) {
        let warning =
            Diagnostic::warning("dependents go down together with their trigger, which can matter here");
        warnings.push(warning.at(node.span).hint("DFTCalc leaves the order of those failures open"));
    }
    await_inspections(tree, warnings);
    let (recovers, mut tree) = (recovering(tree), Extended { tree, written });
    for id in latching_pands(tree.tree, &recovers) {
        tree.release_with_any_input(id).unwrap_or_else(|error| errors.push(error));
    }
    for dependency in
        tree.tree.dependencies.clone().into_iter().filter(|it| !it.breaks && recovers[it.trigger.0])
    {
        tree.keep_down(dependency);
    }
}

fn await_inspections(tree: &mut Definition, warnings: &mut Report) {
    let (inspected, mut worn) = (tree.inspected(), None);
    for (node, _) in tree.nodes.iter_mut().zip(inspected).filter(|it| it.1) {
        let Kind::BasicEvent(event) = &mut node.kind else { continue };
        event.awaits_inspection = event.repair.is_some();
        worn = worn.or(event.interval.filter(|&it| it < event.phases).map(|_| node.span));
    }
    if let Some(place) = worn {
        let warning =
            Diagnostic::warning("a basic event that is worn but not broken is renewed at once, and alone");
        warnings.push(warning.at(place).hint("DFTCalc starts a repair of all that the inspection lists"));
    }
}

/// A tree that gains nodes.
struct Extended<'a> {
    tree: &'a mut Definition,
    written: &'a mut Vec<Written>,
}

impl Extended<'_> {
    fn add(&mut self, name: String, span: Span, kind: Kind, inputs: Vec<NodeId>) -> NodeId {
        self.written.push(match kind {
            Kind::BasicEvent(_) => Written::BasicEvent(Box::default()),
            Kind::Spare => Written::Gate(Gate::Spare(Standby::Cold)),
            _ => Written::Other,
        });
        self.tree.nodes.push(Node { name, span, kind, inputs, sleeps: false, is_restricted: false });
        NodeId(self.tree.nodes.len() - 1)
    }

    /// Each stage is down while the one before and its own input are, if that input came last.
    fn release_with_any_input(&mut self, pand: NodeId) -> Result<(), Diagnostic> {
        let Node { name, span, kind, inputs, .. } = self.tree[pand].clone();
        if matches!(kind, Kind::Pand(Ties::Exclusive)) {
            return Err(about(&name, "is a `pand<`, which DFTCalc does not have")
                .at(span)
                .hint("write `pand`"));
        }
        let (mut earlier, por) = (inputs[0], || Kind::Por(Ties::Inclusive));
        for (covered, &input) in (2..).zip(&inputs[1..]) {
            let both =
                self.add(format!("{name}[all of 1..{covered}]"), span, Kind::And, vec![earlier, input]);
            if covered < inputs.len() {
                earlier = self.add(format!("{name}[1..{covered}]"), span, por(), vec![both, input]);
            } else {
                let gate = &mut self.tree.nodes[pand.0];
                (gate.kind, gate.inputs) = (por(), vec![both, input]);
            }
        }
        Ok(())
    }

    /// A second trigger remembers the first: it is its cold spare, breaks as it wakes, and is never repaired.
    fn keep_down(&mut self, dependency: Dependency) {
        let (name, span) = (&dependency.name.value, dependency.name.span);
        let fuse = BasicEvent { fail: Law::Dirac { at: 0.0 }, ..BasicEvent::PERFECT };
        let trigger = self.add(format!("{name}[triggered]"), span, Kind::BasicEvent(fuse), Vec::new());
        self.add(format!("{name}[watch]"), span, Kind::Spare, vec![dependency.trigger, trigger]);
        self.tree.dependencies.push(Dependency { trigger, ..dependency });
    }
}

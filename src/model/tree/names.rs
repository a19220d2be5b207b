//! What the names of a fault tree mean in an expression.

use rustc_hash::FxHashMap;

use super::definition::NodeId;
use super::{FaultTree, Rule};
use crate::diagnostic::Diagnostic;
use crate::model::formula::{Binary, Builder, Unary};
use crate::model::{Meaning, Vocabulary};
use crate::syntax::text::{about, nearest, one_of, quote, unknown};

/// Stands between a node's name and one of its locations.
const JOINT: &str = "__";

const GATE: &[&str] = &["up", "down"];
const EVENT: &[&str] = &["up", "down", "failure", "repairing"];
const PAND: &[&str] = &[
    "up",
    "down",
    "first_failed",
    "failed_first_fail",
    "failed_first_up",
    "gate_failure",
    "gate_repaired_first_fail",
];

#[derive(Clone, Copy)]
enum Entry {
    Node(usize),
    /// A node of the definition that the tree does not hold.
    Dropped,
    /// A repair box, a dependency, a mutex or an inspection.
    Link,
}

pub struct Names<'a> {
    tree: &'a FaultTree,
    entries: FxHashMap<&'a str, Entry>,
    /// By node: the repair box of a basic event, and its position there.
    memberships: Vec<Option<(usize, usize)>>,
}

impl<'a> Names<'a> {
    pub fn new(tree: &'a FaultTree) -> Self {
        let (definition, places) = (&*tree.definition, tree.places());
        let entry = |id: NodeId| places[id.0].map_or(Entry::Dropped, Entry::Node);
        let nodes = definition.iter().map(|(id, node)| (node.name.as_str(), entry(id)));
        let mut memberships = vec![None; tree.nodes.len()];
        tree.events.iter().for_each(|event| memberships[event.node] = event.crew);
        Self {
            tree,
            entries: nodes.chain(links(tree).map(|name| (name, Entry::Link))).collect(),
            memberships,
        }
    }

    fn entry(&self, name: &str) -> Option<Entry> {
        self.entries.get(name).or_else(|| self.entries.get(name.strip_suffix("__multiplexer")?)).copied()
    }

    fn node(&self, name: &str) -> Result<usize, Diagnostic> {
        let problem = match self.entry(name) {
            Some(Entry::Node(node)) => return Ok(node),
            Some(Entry::Dropped) => "has no effect on the top event, so it is not simulated",
            Some(Entry::Link) => "is neither a basic event nor a gate, so it has no state to ask for",
            None => {
                let nodes = self.tree.definition.nodes.iter().map(|node| node.name.as_str());
                return Err(unknown("unknown name", name, nodes.chain(links(self.tree))));
            }
        };
        Err(about(name, problem))
    }

    fn locations(&self, node: usize) -> &'static [&'static str] {
        match self.tree.nodes[node].rule {
            Rule::Event { .. } => EVENT,
            Rule::Pand { .. } => PAND,
            _ => GATE,
        }
    }

    fn location(&self, node: usize, name: &str) -> Result<Meaning, Diagnostic> {
        let mut code = Builder::default();
        match (&self.tree.nodes[node].rule, name) {
            (_, "down") => code.cell(node),
            (_, "up") => code.cell(node).unary(Unary::Not),
            (&Rule::Event { broken }, "failure") => {
                self.repairing(node, broken, code.cell(broken)).binary(Binary::Greater)
            }
            (&Rule::Event { broken }, "repairing") => self.repairing(node, broken, &mut code),
            (&Rule::Pand { left, .. }, "first_failed") => code.cell(left).cell(node).binary(Binary::Greater),
            (&Rule::Pand { left, .. }, "failed_first_fail") => code.cell(left).cell(node).binary(Binary::And),
            (&Rule::Pand { left, .. }, "failed_first_up") => code.cell(left).cell(node).binary(Binary::Less),
            // A step passes through these in no time.
            (Rule::Pand { .. }, "gate_failure" | "gate_repaired_first_fail") => code.constant(0.0),
            _ => {
                let owner = quote(&self.tree.outline.nodes[node].name);
                let message = format!("{owner} has no location {}", quote(name));
                return Err(Diagnostic::error(message).hint(one_of(name, self.locations(node))));
            }
        };
        Ok(Meaning { formula: code.finish()?, node: Some(node) })
    }

    fn repairing<'b>(&self, node: usize, broken: usize, code: &'b mut Builder) -> &'b mut Builder {
        let event = self.tree.definition[self.tree.sources[node]].event();
        match self.memberships[node].map(|(crew, member)| self.tree.crews[crew].mark(member)) {
            Some((cell, value)) => code.cell(cell).constant(value.into()).binary(Binary::Equal),
            None if event.is_some_and(|it| it.repair.is_some()) => code.cell(broken),
            None => code.constant(0.0),
        }
    }
}

fn links(tree: &FaultTree) -> impl Iterator<Item = &str> {
    tree.definition.links().map(|(name, _)| name.value.as_str())
}

impl Vocabulary for Names<'_> {
    fn component(&self, name: &str) -> Result<Option<usize>, Diagnostic> {
        match self.entry(name) {
            Some(Entry::Dropped | Entry::Link) => Ok(None),
            _ => self.node(name).map(Some),
        }
    }

    fn meaning(&self, name: &str, component: Option<&str>) -> Result<Meaning, Diagnostic> {
        let owner = component.map(|component| self.node(component)).transpose()?;
        if let Some(owner) = owner.filter(|&owner| self.locations(owner).contains(&name)) {
            return self.location(owner, name);
        }
        if let (None, Some((prefix, location))) = (self.entry(name), name.rsplit_once(JOINT)) {
            return self.location(self.node(prefix)?, location);
        }
        match (self.node(name), owner) {
            (Ok(node), _) => self.location(node, "down"),
            (Err(error), Some(owner)) if self.entry(name).is_none() => {
                let near_location = nearest(name, self.locations(owner).iter().copied()).is_some();
                if near_location || error.hint.is_none() { self.location(owner, name) } else { Err(error) }
            }
            (Err(error), _) => Err(error),
        }
    }
}

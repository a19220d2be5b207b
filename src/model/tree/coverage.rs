//! Galileo's `cov`: a failure that is not covered brings the whole system down.

use super::attributes::Written;
use super::definition::{Definition, Dependency, Kind, Node, NodeId};
use crate::diagnostic::Diagnostic;
use crate::dist::short;
use crate::syntax::text::{abridge, quote};
use crate::syntax::{Report, Spanned};

/// Adds a `pdep` on `system` for each basic event that can fail uncovered.
pub fn add(tree: &mut Definition, written: &mut Vec<Written>, system: NodeId, warnings: &mut Report) {
    let uncovered = |(index, written): (usize, &Written)| match written {
        Written::BasicEvent(attributes) if index != system.0 => {
            Some((NodeId(index), attributes.uncovered()?))
        }
        _ => None,
    };
    let uncovered: Vec<_> = written.iter().enumerate().filter_map(uncovered).collect();
    if let Some(&(event, Spanned { value, span })) = uncovered.first() {
        let (event, system, chance) = (quote(&tree[event].name), quote(&tree[system].name), short(value));
        let message =
            format!("`cov` is read as coverage: {event} takes {system} down with probability {chance}");
        let hint = "`--reading storm` ignores it; leave it out if every failure is covered";
        warnings.push(Diagnostic::warning(message).at(span).hint(hint));
    }
    for (event, Spanned { value: chance, span }) in uncovered {
        let name = format!("{}[uncovered]", abridge(&tree[event].name));
        tree.dependencies.push(Dependency {
            name: Spanned { value: name.clone(), span },
            trigger: NodeId(tree.nodes.len()),
            dependents: vec![system],
            breaks: false,
        });
        tree.nodes.push(Node::new(name, span, Kind::Coin(chance), vec![event]));
        written.push(Written::Other);
    }
}

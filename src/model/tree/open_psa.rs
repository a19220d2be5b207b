//! What an Open-PSA file says of its basic events beyond their attributes.

use super::definition::{Definition, Kind};
use crate::syntax::Report;
use crate::syntax::open_psa::Caveat;

/// Each caveat comes with the index of its node.
pub fn adapt(tree: &mut Definition, caveats: Vec<(usize, Caveat)>, errors: &mut Report) {
    let matters = if caveats.is_empty() { Vec::new() } else { tree.influences(tree.top) };
    for (node, caveat) in caveats {
        match (caveat, &mut tree.nodes[node].kind) {
            (Caveat::BornBroken(chance), Kind::BasicEvent(event)) => event.born_broken = chance,
            (Caveat::Refused(error), _) if matters[node] => errors.push(error),
            (Caveat::Momentary, _) if matters[node] => tree.is_momentary = true,
            _ => {}
        }
    }
}

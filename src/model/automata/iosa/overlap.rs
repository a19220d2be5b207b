//! Warns of edges that answer the same event in different ways.

use crate::diagnostic::Diagnostic;
use crate::model::automata::Automata;
use crate::model::automata::cone::Explorer;
use crate::syntax::Report;

pub fn warn(model: &Automata, warnings: &mut Report) {
    let Automata { network, edge_index, .. } = model;
    let mut explorer = Explorer::new(network);
    let mut location = vec![0; network.variables.len()];
    let mut is_reported = vec![false; network.edges.len()];
    let inputs =
        edge_index.listeners.iter().flatten().chain(&edge_index.wildcards).map(|listener| &listener.edges);
    let groups =
        edge_index.timed.iter().map(|edges| ("clock", edges)).chain(inputs.map(|edges| ("input", edges)));
    for (event, rivals) in groups.filter(|(_, edges)| edges.len() > 1) {
        let Some(cone) = explorer.explore(rivals) else { continue };
        for valuation in 0..cone.valuations.len() {
            cone.restore(valuation, &mut location);
            let edges = rivals.iter().map(|&index| (index, &network.edges[index]));
            let mut enabled = edges.filter(|(_, edge)| edge.guard.holds(&location));
            let Some((_, first)) = enabled.next() else { continue };
            for (index, edge) in enabled {
                let is_alike = edge.action == first.action && edge.acts_like(first);
                if !is_alike && !std::mem::replace(&mut is_reported[index], true) {
                    let message = format!(
                        "an earlier edge for the same {event} can be enabled with this one, and is then taken instead"
                    );
                    warnings
                        .push(Diagnostic::warning(message).at(edge.span).hint("make their guards exclusive"));
                }
            }
        }
    }
}

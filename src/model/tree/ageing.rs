//! How each element ages, which depends on the spare gates, restrictions and inspections around it.

use super::attributes::{Attributes, Dormancy, Written};
use super::definition::{Definition, Element, Kind, Node};
use crate::diagnostic::Diagnostic;
use crate::dist::Law;
use crate::syntax::Report;
use crate::syntax::text::quote;
use crate::syntax::tree::{Gate, Standby};

pub fn settle(tree: &mut Definition, written: &[Written], errors: &mut Report, warnings: &mut Report) {
    let bottom_up: Vec<usize> = tree.bottom_up().into_iter().flatten().collect();
    let standbys = standbys(tree, written, &bottom_up, warnings);
    let held_back: Vec<_> = tree.restrictions.iter().flat_map(|it| it.held_back()).copied().collect();
    let (restricted, inspected) = (tree.brings_down(&held_back), tree.inspected());
    for index in bottom_up {
        let mut sleeps = tree.nodes[index].inputs.iter().any(|&input| tree[input].sleeps);
        let Node { name, span, kind, .. } = &mut tree.nodes[index];
        if let (Kind::Element(element), Written::Element(attributes)) = (kind, &written[index]) {
            match standbys[index] {
                Some(Standby::Unstated) if attributes.dorm.is_none() && !element.fail.never_fires() => {
                    let message = format!("the spare {} has no `dorm`, so it ages as if in use", quote(name));
                    warnings.push(Diagnostic::warning(message).at(*span).hint(
                        "write `dorm=1` to confirm that, `dorm=0` for a cold spare, or `dorm~` and a distribution",
                    ));
                }
                Some(standby) => {
                    set_dormant(element, attributes, standby).unwrap_or_else(|it| errors.push(it))
                }
                None => {}
            }
            element.interval = element.interval.filter(|&phases| inspected[index] && phases < element.phases);
            simplify(element, restricted[index]);
            sleeps = element.dormant.is_some();
        }
        tree.nodes[index].sleeps = sleeps && standbys[index].is_some();
        tree.nodes[index].is_restricted = restricted[index];
    }
}

/// For each node that can be dormant, what the nearest spare gates above it say about its ageing.
fn standbys(
    tree: &Definition,
    written: &[Written],
    bottom_up: &[usize],
    warnings: &mut Report,
) -> Vec<Option<Standby>> {
    let always_active = tree.always_active();
    let mut standbys = vec![None; tree.nodes.len()];
    for &index in bottom_up.iter().rev() {
        let node = &tree.nodes[index];
        if always_active[index] && standbys[index].take().is_some() {
            let message =
                format!("the spare {} is also an ordinary input, so it is never dormant", quote(&node.name));
            let hint = "it ages as in use whether or not a gate holds it";
            warnings.push(Diagnostic::warning(message).at(node.span).hint(hint));
        }
        let own = if let Written::Gate(Gate::Spare(standby)) = written[index] { Some(standby) } else { None };
        let (ordinary, spares) = node.split_inputs();
        for (inputs, standby) in [(ordinary, standbys[index]), (spares, own)] {
            let Some(standby) = standby else { continue };
            for input in inputs {
                let agreed = standbys[input.0].is_none_or(|other| other == standby);
                standbys[input.0] = Some(if agreed { standby } else { Standby::Unstated });
            }
        }
    }
    standbys
}

fn set_dormant(element: &mut Element, attributes: &Attributes, standby: Standby) -> Result<(), Diagnostic> {
    element.dormant = match attributes.dorm {
        Some(dorm) => dorm.lifetime(element.fail)?,
        None => (standby == Standby::Cold).then_some(Law::NEVER),
    };
    element.dormant_is_whole =
        attributes.dorm.is_some_and(|dorm| matches!(dorm.value, Dormancy::Lifetime(_)));
    Ok(())
}

/// Folds into the timers whatever needs no cell and no choice.
fn simplify(element: &mut Element, is_restricted: bool) {
    if element.prone == 0.0 || element.restored == 1.0 {
        (element.fail, element.dormant) = (Law::NEVER, None);
    }
    if element.fail.never_fires() {
        element.phases = 1;
        if element.dormant.is_none_or(|law| law.never_fires()) {
            element.prone = 1.0;
        }
    }
    let Law::Exponential { rate } = element.fail else { return };
    let phases_matter =
        is_restricted || element.dormant.is_some() || element.interval.is_some_and(|it| it > 0);
    if element.phases > 1 && !phases_matter {
        (element.fail, element.phases) = (Law::Gamma { shape: element.phases.into(), scale: 1.0 / rate }, 1);
    } else if element.phases == 1 && matches!(element.dormant, None | Some(Law::Exponential { .. })) {
        let lasting = 1.0 - std::mem::take(&mut element.restored);
        for law in [&mut element.fail].into_iter().chain(&mut element.dormant) {
            if let Law::Exponential { rate } = law {
                *rate *= lasting;
            }
        }
    }
}

//! How each basic event ages, which depends on the spare gates, restrictions and inspections around it.

use super::attributes::{Attributes, Dormancy, Written};
use super::definition::{BasicEvent, Definition, Kind, Node};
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
        if let (Kind::BasicEvent(event), Written::BasicEvent(attributes)) = (kind, &written[index]) {
            match standbys[index] {
                Some(Standby::Unstated) if attributes.dorm.is_none() && !event.fail.never_fires() => {
                    let message = format!(
                        "the spare {} has no `dorm`, so it ages as if in use; under `--reading dftcalc` it is cold",
                        quote(name)
                    );
                    warnings.push(Diagnostic::warning(message).at(*span).hint(
                        "write `dorm=1` to confirm that, `dorm=0` for a cold spare, or `dorm~` and a distribution",
                    ));
                }
                Some(standby) => set_dormant(event, attributes, standby).unwrap_or_else(|it| errors.push(it)),
                None => {}
            }
            event.interval = event.interval.filter(|&phases| inspected[index] && phases < event.phases);
            simplify(event, restricted[index]);
            sleeps = event.dormant.is_some();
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

fn set_dormant(event: &mut BasicEvent, attributes: &Attributes, standby: Standby) -> Result<(), Diagnostic> {
    event.dormant = match attributes.dorm {
        Some(dorm) => dorm.lifetime(event.fail)?,
        None => (standby == Standby::Cold).then_some(Law::NEVER),
    };
    event.dormant_is_whole = attributes.dorm.is_some_and(|dorm| matches!(dorm.value, Dormancy::Lifetime(_)));
    Ok(())
}

/// Folds into the timers whatever needs no cell and no choice.
fn simplify(event: &mut BasicEvent, is_restricted: bool) {
    if event.prone == 0.0 || event.restored == 1.0 {
        (event.fail, event.dormant) = (Law::NEVER, None);
    }
    if event.fail.never_fires() {
        event.phases = 1;
        if event.dormant.is_none_or(|law| law.never_fires()) {
            event.prone = 1.0;
        }
    }
    let Law::Exponential { rate } = event.fail else { return };
    let phases_matter = is_restricted || event.dormant.is_some() || event.interval.is_some_and(|it| it > 0);
    if event.phases > 1 && !phases_matter {
        (event.fail, event.phases) = (Law::Gamma { shape: event.phases.into(), scale: 1.0 / rate }, 1);
    } else if event.phases == 1 && matches!(event.dormant, None | Some(Law::Exponential { .. })) {
        let lasting = 1.0 - std::mem::take(&mut event.restored);
        for law in [&mut event.fail].into_iter().chain(&mut event.dormant) {
            if let Law::Exponential { rate } = law {
                *rate *= lasting;
            }
        }
    }
}

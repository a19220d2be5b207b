//! Sharing the budget between the modules of a formula.
//!
//! Most modules are easy, and are all built first, so that a hard one cannot starve them. Each of the
//! others then gets an equal share of the work and memory that are left.

use super::modules::Module;
use super::program::Program;
use super::{Bdd, portfolio, truncate};
use crate::exact::Bracket;
use crate::work::{Work, WorkCounter};

/// What a decision takes at most: in a table that is growing, or finished and being evaluated. A step
/// of a program takes no more in all orders together.
const DECISION_BYTES: usize = 48;

/// A module is easy if it takes no more than this many passes over its gates. More spares some the
/// other orders, and is wasted on the others.
const EASY_PASSES: Work = 100;

/// The least that a step of a program costs to write down and to take.
const STEP: Work = 50;

/// The part of a module's work in which a complete diagram is sought. The rest is kept for truncation.
const COMPLETE_SHARE: f64 = 0.5;

/// The diagram of each module, whose leaves are nodes of the whole formula. `rough` is by such node, and
/// is given for the formula's own leaves.
pub async fn compile(
    modules: &[Module],
    mut rough: Vec<Bracket>,
    tolerance: f64,
    bytes: usize,
    until: Work,
    counter: &mut WorkCounter,
) -> Vec<Bdd> {
    // Literals have 31 bits for an index.
    let mut entries = (bytes / DECISION_BYTES).min(1 << 30);
    let (mut parts, mut hard) = (Vec::with_capacity(modules.len()), Vec::new());
    for (index, module) in modules.iter().enumerate() {
        let work = EASY_PASSES * module.nodes.iter().map(|node| node.work()).sum::<Work>();
        let part = match room(module, entries, work) {
            Some(room) => {
                portfolio::try_first_order(&module.nodes, room, counter.spent() + work, counter).await
            }
            None => None,
        };
        match &part {
            Some(part) => entries = entries.saturating_sub(part.size()),
            None => hard.push(index),
        }
        parts.push(part.unwrap_or_else(Bdd::unknown));
    }

    let mut evaluated = 0;
    for (done, &index) in hard.iter().enumerate() {
        let (module, start, left) = (&modules[index], counter.spent(), hard.len() - done);
        let work = until.saturating_sub(start) / left as Work;
        // A table is mostly garbage and is gone before the next is made, so it may have more than its share.
        let Some(room) = room(module, entries / left.min(2), work) else { continue };
        let halt = start + (COMPLETE_SHARE * work as f64) as Work;
        parts[index] = match portfolio::try_all_orders(&module.nodes, room, halt, counter).await {
            Some(part) => part,
            None => {
                for (inner, part) in modules.iter().zip(&parts).take(index).skip(evaluated) {
                    rough[inner.root] = part.bracket(&rough, counter).await;
                }
                evaluated = index;
                let tolerance = tolerance / hard.len() as f64;
                truncate::enclose(&module.nodes, &rough, tolerance, room, start + work, counter).await
            }
        };
        entries = entries.saturating_sub(parts[index].size());
    }
    parts
}

/// What a module's program leaves of `entries`; none if the program alone is past the budget.
fn room(module: &Module, entries: usize, work: Work) -> Option<usize> {
    let length = Program::length(&module.nodes);
    (length <= entries as u64 && length * STEP <= work).then(|| entries - length as usize)
}

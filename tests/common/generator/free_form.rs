//! Markovian trees of no particular pattern.

use super::markovian::{repaired, spare};
use super::part::{Kind, Part};
use super::reference::Reference;

pub const KIND: Kind = ("free-form", tree);

fn tree(part: &mut Part) -> Option<Reference> {
    let mut unused = part.repeat(4, 7, event);
    let mut nodes = unused.clone();
    while unused.len() > 1 {
        let count = part.draw.count(2..=3);
        let mut inputs = part.draw.several(&unused, count);
        unused.retain(|node| !inputs.contains(node));
        let shared = part.draw.pick(&nodes);
        if part.draw.chance(0.35) && !inputs.contains(&shared) {
            inputs.push(shared);
        }
        let gate = part.draw.pick(&["and", "and", "and", "or", "or", "or", "vot2", "vot2", "pand", "por"]);
        nodes.push(part.gate(gate, &inputs));
        unused.push(part.root.clone());
    }
    if part.draw.chance(0.4) {
        let (kind, tied) = (part.draw.pick(&["fdep", "pdep=0.03"]), part.draw.several(&part.events, 3));
        part.statement("D", &format!("{kind} {}", tied.join(" ")));
    }
    if part.draw.chance(0.25) {
        let (period, inspected) = (part.duration(0.05, 0.45), part.draw.several(&part.events, 2));
        part.statement("I", &format!("insp{period} {}", inspected.join(" ")));
    }
    let count = part.draw.count(0..=4);
    let members = part.draw.several(&part.repairable, count);
    if members.len() > 1 {
        part.crew(&members);
    }
    None
}

fn event(part: &mut Part) -> String {
    match part.draw.count(1..=8) {
        1 => {
            let probability = part.probability();
            part.attributed(&format!("prob={probability:e}"))
        }
        2 | 3 => {
            let life = part.phased_life();
            part.event(life, None, "")
        }
        4 => {
            let inputs = [repaired(part), spare(part)];
            part.gate("wsp", &inputs)
        }
        _ => repaired(part),
    }
}

//! A location in words: what is down, and whatever else does not follow from that.

use super::crew::Crew;
use super::{FaultTree, value};
use crate::model::{Cell, Description, Model, Role, Slot};

pub fn location(tree: &FaultTree, location: &[Cell]) -> Description {
    let name = |node: usize| tree.outline.nodes[node].name.as_str();
    let events = tree.events.iter().map(|event| event.node);
    let down: Vec<&str> = events.filter(|&node| location[node] != 0).map(name).collect();

    let (mut gates, mut unforced) = (Vec::new(), Vec::new());
    for (index, node) in tree.nodes.iter().enumerate().filter(|&(index, _)| location[index] != 0) {
        if tree.outline.nodes[index].role != Role::BasicEvent {
            gates.push(name(index));
        }
        if node.rule.own_cell().is_some_and(|own| own != index && location[own] != 0) {
            unforced.push(name(index));
        }
    }

    let list = |names: &[&str], state| (!names.is_empty()).then(|| format!("{} {state}", names.join(", ")));
    let mut clauses = Vec::from_iter(list(&down, "down"));
    clauses.extend(tree.crews.iter().filter_map(|crew| work(tree, crew, location)));
    for pool in &tree.pools {
        for spare in pool.spares.iter().filter(|spare| location[spare.holder] != 0) {
            let gate = &pool.gates[location[spare.holder] as usize - 1];
            clauses.push(format!("{} holds {}", name(gate.node), name(spare.node)));
        }
    }
    let immune = tree.events.iter().filter(|event| value(location, event.immune) != 0);
    clauses.extend(list(&immune.map(|event| name(event.node)).collect::<Vec<_>>(), "immune"));
    for event in tree.events.iter().filter(|event| value(location, event.phase) != 0) {
        clauses.push(match location[event.broken] {
            0 => format!("{} in phase {}", name(event.node), value(location, event.phase) + 1),
            _ => format!("{} found broken", name(event.node)),
        });
    }
    clauses.extend(list(&gates, "down"));
    clauses.extend(list(&unforced, "failed unforced"));
    Description {
        name: if clauses.is_empty() { "all up".into() } else { clauses.join("; ") },
        down: down.into_iter().map(String::from).collect(),
    }
}

/// What a crew is doing, unless that is plain because nobody waits for it.
fn work(tree: &FaultTree, crew: &Crew, location: &[Cell]) -> Option<String> {
    let name = |slot: Slot| tree.outline.nodes[tree.event(slot).node].name.as_str();
    let job = crew.job(location).filter(|_| crew.is_awaited(location))?;
    let present = if crew.is_away(location) {
        format!("{} busy elsewhere", tree.definition.boxes[crew.source].name.value)
    } else {
        format!("repairing {}", name(job))
    };
    let queue: Vec<&str> = crew.queue(location).map(|member| name(crew.members()[member])).collect();
    Some(if queue.len() > 1 { format!("{present}, then {}", queue.join(", ")) } else { present })
}

/// The top event, then each basic event.
pub fn lanes(tree: &FaultTree) -> Vec<String> {
    let nodes = [tree.outline.top].into_iter().chain(tree.events.iter().map(|event| event.node));
    nodes.map(|node| tree.outline.nodes[node].name.clone()).collect()
}

pub fn lane_state(tree: &FaultTree, location: &[Cell], lane: usize) -> &'static str {
    let Some(index) = lane.checked_sub(1) else {
        return if location[tree.outline.top] != 0 { "down" } else { "up" };
    };
    let event = &tree.events[index];
    match tree.running(location, event.slot) {
        Some(_) if location[event.broken] != 0 => "repair",
        None if location[event.broken] != 0 && event.repair.is_some() => "waiting",
        _ if location[event.node] != 0 => "down",
        _ if event.is_dormant(location) => "dormant",
        _ => "up",
    }
}

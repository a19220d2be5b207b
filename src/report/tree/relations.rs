//! Crews, inspections, dependencies and restrictions. Lines to their members would cross sheets, so each
//! member wears a badge.

use std::collections::HashMap;

use crate::model::{Diagram, DiagramNode};

pub struct Relations {
    /// For each node, whether it is shown by badges alone.
    pub is_relation: Vec<bool>,
    /// For each node, those that it wears.
    pub badges: Vec<Vec<String>>,
    pub key: Vec<(String, String)>,
}

impl Relations {
    pub fn of(Diagram { nodes, top }: &Diagram) -> Self {
        let mut is_relation: Vec<bool> = nodes.iter().map(|node| describe(node).is_some()).collect();
        // A restriction is drawn as a gate where it stands as one.
        let gates = nodes.iter().filter(|node| describe(node).is_none());
        let mut used: Vec<usize> = gates.flat_map(|gate| gate.inputs.iter().copied()).chain([*top]).collect();
        while let Some(at) = used.pop() {
            if is_relation[at] && matches!(&*nodes[at].kind, "seq" | "mutex") {
                is_relation[at] = false;
                used.extend(&nodes[at].inputs);
            }
        }

        let (mut badges, mut key, mut counts) = (vec![Vec::new(); nodes.len()], Vec::new(), HashMap::new());
        for (node, _) in nodes.iter().zip(&is_relation).filter(|&(_, &is_relation)| is_relation) {
            let Some((letter, words)) = describe(node) else { continue };
            let number = counts.entry(letter).and_modify(|count| *count += 1).or_insert(1);
            let badge = format!("{letter}{number}");
            for (place, &member) in (1..).zip(&node.inputs) {
                badges[member].push(match (letter, place) {
                    ('D', 1) => format!("{badge}→"),
                    ('D', _) => format!("→{badge}"),
                    ('S', _) => format!("{badge}.{place}"),
                    _ => badge.clone(),
                });
            }
            key.push((badge, format!("{}, {words}", node.name)));
        }
        Self { is_relation, badges, key }
    }
}

/// The letter of a relation's badge, and its kind in words.
fn describe(DiagramNode { kind, label, details, .. }: &DiagramNode) -> Option<(char, String)> {
    Some(match (kind.as_str(), label.as_str()) {
        ("rbox", "prio") => ('R', "a crew that repairs by priority".into()),
        ("rbox", "fcfs") => ('R', "a crew that repairs in order of failure".into()),
        ("rbox", _) => ('R', "a crew that repairs in random order".into()),
        ("inspection", _) => ('I', format!("an inspection ({})", details.join(", "))),
        ("fdep", _) => ('D', "a dependency, whose arrow leaves its trigger".into()),
        ("pdep", _) => ('D', format!("a dependency ({label}), whose arrow leaves its trigger")),
        ("seq", _) => ('S', "an enforced sequence".into()),
        ("mutex", _) => ('M', "a mutual exclusion".into()),
        _ => return None,
    })
}

//! A fault tree as SVG for print: cut into sheets that each fit a page, and joined by transfer triangles.
//!
//! Lengths are CSS pixels at the printed size, so no label is ever scaled down.

mod layout;
mod plate;
mod relations;
mod sheets;
mod symbols;
#[cfg(test)]
mod tests;

use std::collections::HashMap;

use self::plate::Plate;
use self::relations::Relations;
use crate::model::{Diagram, DiagramNode};

pub const MOST_SHEETS: usize = 30;

/// What A4 leaves inside margins of 15 mm, less the room for a heading.
const SHEET: Size = Size { width: 676.0, height: 870.0 };

/// The kind of the node that stands above all that is not under the top event.
const OUTSIDE: &str = "outside";

pub struct Drawing {
    /// A standalone SVG for each sheet, from number 1. The first has the top event.
    pub sheets: Vec<String>,
    /// Each badge, with the crew, inspection, dependency or restriction that it stands for.
    pub key: Vec<(String, String)>,
    /// The gates for which [`MOST_SHEETS`] left no room, or not for all of their inputs.
    pub gates_left_out: usize,
}

/// `shares` has the part of the answer by which to shade a basic event, under its name.
pub fn draw(diagram: &Diagram, shares: &HashMap<&str, f64>) -> Drawing {
    let relations = Relations::of(diagram);
    let tree = Tree::new(diagram, &relations, shares);
    let sheets = sheets::Sheets::of(&tree);
    Drawing { sheets: sheets.svg(), key: relations.key, gates_left_out: sheets.gates_left_out() }
}

#[derive(Clone, Copy, Debug, Default)]
struct Size {
    width: f64,
    height: f64,
}

/// The diagram's nodes, in its order, and last the one that is [`OUTSIDE`].
struct Tree<'a> {
    nodes: Vec<Node<'a>>,
    roots: Vec<usize>,
}

struct Node<'a> {
    kind: &'a str,
    label: &'a str,
    /// Empty for a basic event, and for what is shown by badges.
    inputs: Vec<usize>,
    plate: Plate,
}

impl<'a> Tree<'a> {
    fn new(diagram: &'a Diagram, relations: &Relations, shares: &HashMap<&str, f64>) -> Self {
        let largest = shares.values().copied().fold(0.0, f64::max);
        let node = |(at, DiagramNode { name, kind, label, inputs, .. }): (usize, &'a DiagramNode)| {
            let share = shares.get(name.as_str()).copied();
            let inputs = if relations.is_relation[at] { Vec::new() } else { inputs.clone() };
            Node {
                kind,
                label,
                inputs,
                plate: Plate::new(name, &relations.badges[at]).shaded(share, largest),
            }
        };
        let mut nodes: Vec<Node> = diagram.nodes.iter().enumerate().map(node).collect();
        let mut is_root: Vec<bool> = relations.is_relation.iter().map(|is_relation| !is_relation).collect();
        for &input in nodes.iter().flat_map(|node| &node.inputs).chain([&diagram.top]) {
            is_root[input] = false;
        }
        let inputs: Vec<usize> = (0..nodes.len()).filter(|&at| is_root[at]).collect();
        let roots = [diagram.top].into_iter().chain((!inputs.is_empty()).then_some(nodes.len())).collect();
        nodes.push(Node {
            kind: OUTSIDE,
            label: "",
            inputs,
            plate: Plate::new("not under the top event", &[]),
        });
        Self { nodes, roots }
    }
}

impl Node<'_> {
    fn is_gate(&self) -> bool {
        !self.inputs.is_empty()
    }

    fn is_ordered(&self) -> bool {
        matches!(self.kind, "pand" | "por" | "seq" | "spare")
    }
}

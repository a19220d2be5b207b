//! A model as its author wrote it, for drawing.

use serde::Serialize;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Diagram {
    pub top: usize,
    pub nodes: Vec<DiagramNode>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct DiagramNode {
    pub name: String,
    /// `element` for a basic event, or the family of the gate, dependency or repair box.
    pub kind: String,
    /// What tells it from others of its kind: `2of3`, `prio`.
    pub label: String,
    pub inputs: Vec<usize>,
    /// A basic event's distributions.
    pub details: Vec<String>,
    /// The range of the text where it is declared.
    pub start: usize,
    pub end: usize,
}

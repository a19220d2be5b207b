//! Distances for a tree that is too large for one class graph.
//!
//! Going down from the top, each subtree that is small enough gets its own distance. The gates
//! above combine those as the compositional function combines their inputs.

use super::{DistanceFunction, DistanceKind, Metric, Scope, Structure};
use crate::graph::{Distance, Limits};
use crate::model::Outline;
use crate::sim::System;
use crate::work::{MILLISECOND, WorkCounter};

const GRAPH_LIMITS: Limits = Limits { work: 30 * MILLISECOND, bytes: 2 << 20 };

/// Offers subtrees from the top down, and goes below those that are not taken.
pub struct SubtreeSearch<'a> {
    outline: &'a Outline,
    pending: Vec<usize>,
    seen: Vec<bool>,
}

impl<'a> SubtreeSearch<'a> {
    pub fn new(outline: &'a Outline) -> Self {
        let mut subtrees = Self { outline, pending: Vec::new(), seen: vec![false; outline.nodes.len()] };
        subtrees.go_below(outline.top);
        subtrees
    }

    /// The next node whose part can be explored; none once `counter` has reached `last`.
    pub async fn next(
        &mut self,
        system: &System,
        last: u64,
        counter: &mut WorkCounter,
    ) -> Option<(usize, Scope)> {
        while counter.spent() < last {
            let node = self.pending.pop()?;
            match Scope::part(system, &[node], GRAPH_LIMITS, counter).await {
                Some(scope) => return Some((node, scope)),
                None => self.go_below(node),
            }
        }
        None
    }

    pub fn go_below(&mut self, node: usize) {
        let node = &self.outline.nodes[node];
        let below = node.inputs.iter().chain(&node.triggers).rev();
        self.pending.extend(below.filter(|&&input| !std::mem::replace(&mut self.seen[input], true)));
    }
}

/// The compositional function of `outline`, with distances for as many subtrees as `limits` allow.
pub async fn combine(
    system: &System,
    outline: &Outline,
    metric: Metric,
    depth: Option<Distance>,
    limits: Limits,
    counter: &mut WorkCounter,
) -> Structure {
    let (last, mut bytes) = (counter.spent() + limits.work, limits.bytes);
    let mut subtrees = SubtreeSearch::new(outline);
    let mut distances = Vec::new();
    while let Some((node, scope)) = subtrees.next(system, last, counter).await {
        // The distance of a lone basic event's location says no more than whether it is down.
        if metric.kind == DistanceKind::Location && outline.nodes[node].inputs.is_empty() {
            subtrees.go_below(node);
            continue;
        }
        let share = Limits { work: limits.work / 2, bytes: bytes / 2 };
        match DistanceFunction::build(system, scope, metric, depth, share, counter).await {
            Some(distance) if !distance.fell_short() => {
                let projections = system.graph.as_ref().map_or(0, |graph| 8 * graph.len());
                bytes = bytes.saturating_sub(distance.size.bytes + projections);
                distances.push((node, distance));
            }
            _ => subtrees.go_below(node),
        }
    }
    Structure::new(outline, distances)
}

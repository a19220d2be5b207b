//! The compositional importance function of Budde, D'Argenio, Monti and Stoelinga (2022).
//!
//! Each node gets a share between 0 and 1 from its inputs' shares, or from a distance measured on
//! its subtree. The original keeps integers by way of least common multiples. Here the top's share
//! is scaled once, to the same integers where they stay small.
//!
//! A subtree that can no longer go down in time has the share [`PRUNED`], minus infinity. Sums and
//! maxima carry that to exactly the gates that then cannot go down either.

use super::{DistanceFunction, DistanceKind, PRUNED};
use crate::graph::{Distance, UNREACHABLE};
use crate::model::{Outline, OutlineNode, Role};

/// The function's greatest value, where the original's would be larger.
const LARGEST_CEILING: u64 = 100_000;

pub struct Structure {
    /// The nodes that the top's share depends on, inputs first, each with its index in the outline.
    nodes: Vec<(usize, Source)>,
    pub ceiling: f64,
}

enum Source {
    Inputs(OutlineNode),
    Distance(Box<DistanceFunction>),
}

impl Structure {
    /// `measured` gives distances for some of the outline's nodes.
    pub fn new(outline: &Outline, measured: Vec<(usize, DistanceFunction)>) -> Self {
        let mut distances: Vec<Option<Box<DistanceFunction>>> = outline.nodes.iter().map(|_| None).collect();
        measured.into_iter().for_each(|(node, distance)| distances[node] = Some(Box::new(distance)));
        let mut is_needed = vec![false; outline.nodes.len()];
        is_needed[outline.top] = true;
        let mut nodes = Vec::new();
        for (index, node) in outline.nodes.iter().enumerate().rev() {
            match distances[index].take() {
                _ if !is_needed[index] => {}
                Some(distance) => nodes.push((index, Source::Distance(distance))),
                None => {
                    node.inputs.iter().chain(&node.triggers).for_each(|&input| is_needed[input] = true);
                    nodes.push((index, Source::Inputs(node.clone())));
                }
            }
        }
        nodes.reverse();

        let mut ceilings = vec![1; outline.nodes.len()];
        for (index, source) in &nodes {
            ceilings[*index] = LARGEST_CEILING.min(match source {
                Source::Distance(distance) => span(distance).into(),
                Source::Inputs(node) => {
                    let common = node
                        .inputs
                        .iter()
                        .fold(1, |so_far, &input| lcm(so_far, ceilings[input]).min(LARGEST_CEILING));
                    let parts = match node.role {
                        Role::AtLeast(count) => count,
                        Role::Fewer(limit) => node.inputs.len() + 1 - limit,
                        Role::Odd | Role::Por => 1,
                        _ => node.inputs.len(),
                    };
                    common * parts.max(1) as u64
                }
            });
        }
        Self { nodes, ceiling: ceilings[outline.top] as f64 }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn distances(&self) -> impl Iterator<Item = &DistanceFunction> {
        self.nodes.iter().filter_map(|(_, source)| match source {
            Source::Distance(distance) => Some(&**distance),
            Source::Inputs(_) => None,
        })
    }

    pub fn of(
        &self,
        is_down: impl Fn(usize) -> bool,
        prune: bool,
        shares: &mut Vec<f64>,
        mut steps_by: impl FnMut(&DistanceFunction) -> Distance,
    ) -> f64 {
        let top = self.nodes[self.nodes.len() - 1].0;
        shares.resize(top + 1, 0.0);
        for &(index, ref source) in &self.nodes {
            shares[index] = match source {
                Source::Distance(distance) => match steps_by(distance) {
                    UNREACHABLE if prune && distance.is_sound => PRUNED,
                    steps => (1.0 - f64::from(steps) / f64::from(span(distance))).max(0.0),
                },
                Source::Inputs(_) if is_down(index) => 1.0,
                Source::Inputs(node) => {
                    let own = combine(node.role, &node.inputs, &is_down, shares);
                    node.triggers
                        .iter()
                        .map(|&trigger| if trigger < index { shares[trigger] } else { 0.0 })
                        .fold(own, f64::max)
                }
            };
        }
        (shares[top] * self.ceiling).round()
    }
}

/// The distance whose share is 0. Timers can put a state beyond the farthest class.
fn span(distance: &DistanceFunction) -> Distance {
    (distance.farthest + Distance::from(distance.metric.kind != DistanceKind::Location)).max(1)
}

/// The share of a node that is up. It borrows the end of `shares` as working space.
fn combine(role: Role, inputs: &[usize], is_down: impl Fn(usize) -> bool, shares: &mut Vec<f64>) -> f64 {
    let of_inputs = inputs.iter().map(|&input| shares[input]);
    match role {
        Role::BasicEvent => 0.0,
        Role::AtLeast(0 | 1) => of_inputs.reduce(f64::max).unwrap_or(0.0),
        Role::AtLeast(count) if count < inputs.len() => {
            let known = shares.len();
            for &input in inputs {
                shares.push(shares[input]);
            }
            shares[known..].sort_unstable_by(|a, b| b.total_cmp(a));
            let largest: f64 = shares[known..][..count].iter().sum();
            shares.truncate(known);
            largest / count as f64
        }
        Role::AtLeast(_) => of_inputs.sum::<f64>() / inputs.len() as f64,
        // These two can go down by a recovery, of which shares say nothing, so they are never pruned.
        Role::Fewer(limit) => {
            let up = inputs.iter().filter(|&&input| !is_down(input)).count();
            up as f64 / (inputs.len() + 1 - limit) as f64
        }
        Role::Odd => {
            inputs.iter().filter(|&&input| !is_down(input)).map(|&it| shares[it]).fold(0.0, f64::max)
        }
        // A spare that stays up may still be lost to another gate.
        Role::Spare => {
            (shares[inputs[0]] + of_inputs.skip(1).map(|share| share.max(0.0)).sum::<f64>())
                / inputs.len() as f64
        }
        // While an input is down, the gate has to wait for its repair.
        Role::Por if inputs.iter().any(|&input| is_down(input)) => shares[inputs[0]].min(0.0),
        Role::Por => shares[inputs[0]],
        Role::Pand if shares[inputs[1]] == PRUNED => PRUNED,
        Role::Pand => {
            let (left, right) = (inputs[0], inputs[1]);
            let in_order = is_down(left) && !is_down(right);
            ((shares[left] + if in_order { shares[right] } else { -shares[right] }) / 2.0).max(0.0)
        }
    }
}

fn lcm(a: u64, b: u64) -> u64 {
    let (mut divisor, mut rest) = (a, b);
    while rest != 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    a / divisor * b
}

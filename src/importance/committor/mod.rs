//! The *committor*, the probability of reaching the target from a location, as roughly as forced
//! branching needs it.
//!
//! It is meant to err upwards. Where it is too high, branches are followed in vain. Where it is too
//! low, they are followed seldom and weigh much.

mod ageing;
mod graphs;
mod leaves;
mod outages;
mod profile;
mod reading;
mod sequences;
mod tree;
mod tuning;

use graphs::GraphCommittor;
pub use leaves::{InitialChoice, View};
pub use tree::Scratch;
use tree::TreeCommittor;

use super::Periods;
use crate::sim::System;
use crate::work::WorkCounter;

pub struct Committor {
    source: Source,
    /// The end of each period, in ticks.
    pub ends: Vec<f64>,
}

enum Source {
    Tree(Box<TreeCommittor>),
    Graphs(GraphCommittor),
    /// 1 everywhere, which is never too low.
    Flat,
}

/// The committor in one location and period.
#[derive(Default)]
pub struct CommittorValue {
    pub chance: f64,
    /// What each slot's firing adds to `chance`; before time 0, each initial choice's unlikelier side.
    pub gains: Vec<f64>,
}

impl Committor {
    pub async fn new(system: &System, counter: &mut WorkCounter) -> Self {
        let found = match system.model.outline() {
            Some(_) => TreeCommittor::new(system, counter).await.map(|it| (Source::Tree(it.0.into()), it.1)),
            None => GraphCommittor::new(system, counter).await.map(|it| (Source::Graphs(it.0), it.1)),
        };
        let (source, ends) = found.unwrap_or((Source::Flat, vec![system.horizon]));
        Self { source, ends }
    }

    /// Where it comes from, in a few words.
    pub fn origin(&self) -> &'static str {
        match self.source {
            Source::Tree(_) => "a decision diagram of the tree",
            Source::Graphs(_) => "a Markov approximation",
            Source::Flat => "their probability alone",
        }
    }

    /// Those of a tree's basic events, by node.
    pub fn initial_choices(&self) -> &[InitialChoice] {
        self.tree().map_or(&[], |tree| &tree.leaves.choices)
    }

    /// What only a tree's committor knows.
    pub fn tree(&self) -> Option<&TreeCommittor> {
        if let Source::Tree(tree) = &self.source { Some(tree) } else { None }
    }

    pub fn evaluate(&self, view: View, scratch: &mut Scratch, counter: &mut WorkCounter) -> CommittorValue {
        match &self.source {
            Source::Tree(tree) => tree.evaluate(view, scratch, counter),
            Source::Graphs(graphs) => graphs.evaluate(view, counter),
            Source::Flat => CommittorValue { chance: 1.0, gains: vec![0.5; view.model.slots()] },
        }
    }
}

/// The ends of the periods in which the committor is taken not to change.
fn periods(system: &System, briefest: f64) -> Vec<f64> {
    Periods::halving(system, tuning::MOST_HALVINGS, |left| left < briefest / 2.0).ends
}

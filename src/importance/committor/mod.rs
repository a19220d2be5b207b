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
use crate::model::TimerId;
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
    /// By slot, or before time 0 by initial choice: what its firing, or its unlikelier side, adds to `chance`.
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

    /// Whether a run may need a likely timer *not* to fire, as the input of a `not` or a `por`.
    pub fn may_need_survival(&self) -> bool {
        !matches!(&self.source, Source::Tree(tree) if !tree.may_need_survival)
    }

    /// Whether a timer's firing starts others whose time it may use up, so that firing early can matter.
    pub fn may_need_haste(&self) -> bool {
        !matches!(&self.source, Source::Tree(tree) if !tree.may_need_haste)
    }

    /// The timers that end by breaking an event, where that is known.
    pub fn life_timers(&self) -> Vec<TimerId> {
        let Source::Tree(tree) = &self.source else { return Vec::new() };
        tree.leaves.dynamics.nodes.iter().filter_map(|node| node.event?.life_timer).collect()
    }

    /// The timers whose failure is for good and counts about the same whenever it comes.
    pub fn lasting_timers(&self) -> Vec<TimerId> {
        if let Source::Tree(tree) = &self.source { tree.lasting_timers() } else { Vec::new() }
    }

    /// Those of a tree's basic events, by node.
    pub fn initial_choices(&self) -> &[InitialChoice] {
        if let Source::Tree(tree) = &self.source { &tree.leaves.choices } else { &[] }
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

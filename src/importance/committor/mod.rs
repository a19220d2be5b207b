//! *Committor*: a rough chance of reaching the target from a location, which steers forced branching.
//!
//! It is meant to err upwards. Where it is too high, branches are followed in vain. Where it is too
//! low, they are followed seldom and weigh much.

mod ageing;
mod chains;
mod graphs;
mod leaves;
mod outages;
mod profile;
mod reading;
mod tree;

use graphs::GraphCommittor;
pub use leaves::Lot;
use leaves::View;
use tree::TreeCommittor;

use crate::model::{Cell, TimerId};
use crate::sim::{Query, System};
use crate::work::WorkCounter;

/// Committor is taken not to change within a period. More periods follow it better as time runs out,
/// and each costs every long run a step.
const EVEN_PERIODS: u32 = 8;

/// Under `at`, the last period is halved up to so many times.
const MOST_HALVINGS: u32 = 40;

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
pub struct Prospect {
    pub committor: f64,
    /// By slot, or by lot at the start: what its firing is worth beyond `committor`.
    pub gains: Vec<f64>,
}

/// One thread's working memory.
#[derive(Default)]
pub struct Scratch {
    tree: tree::Scratch,
    graphs: graphs::Scratch,
}

impl Committor {
    pub async fn new(system: &System, counter: &mut WorkCounter) -> Self {
        let found = match system.model.outline() {
            Some(_) => TreeCommittor::new(system, counter)
                .await
                .map(|(committor, ends)| (Source::Tree(committor.into()), ends)),
            None => GraphCommittor::new(system, counter)
                .await
                .map(|(committor, ends)| (Source::Graphs(committor), ends)),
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

    /// The coins that a tree tosses for its events at time 0.
    pub fn lots(&self) -> &[Lot] {
        if let Source::Tree(tree) = &self.source { &tree.leaves.lots } else { &[] }
    }

    pub fn prospect(
        &self,
        system: &System,
        cells: &[Cell],
        period: usize,
        scratch: &mut Scratch,
        counter: &mut WorkCounter,
    ) -> Prospect {
        match &self.source {
            Source::Tree(tree) => tree.prospect(
                &*system.model,
                View { cells, period, fallen: None },
                &mut scratch.tree,
                counter,
            ),
            Source::Graphs(graphs) => graphs.prospect(cells, period, &mut scratch.graphs, counter),
            Source::Flat => Prospect { committor: 1.0, gains: vec![0.5; system.model.slots()] },
        }
    }

    /// Before time 0, when some of the [`Self::lots`] have fallen. The gains are those of their
    /// unlikelier outcomes. `cells` are those of any start.
    pub fn before_start(
        &self,
        system: &System,
        cells: &[Cell],
        fallen: &[Option<bool>],
        scratch: &mut Scratch,
        counter: &mut WorkCounter,
    ) -> Prospect {
        match &self.source {
            Source::Tree(tree) => tree.prospect(
                &*system.model,
                View { cells, period: 0, fallen: Some(fallen) },
                &mut scratch.tree,
                counter,
            ),
            _ => Prospect { committor: 1.0, gains: Vec::new() },
        }
    }
}

/// Even periods, of which the last is halved: under `at` until it is shorter than `briefest`, since all
/// that matters may happen in the last moments.
fn periods(system: &System, briefest: f64) -> Vec<f64> {
    let (horizon, mut ends) = (system.horizon, Vec::new());
    if horizon > 0.0 && horizon.is_finite() {
        ends.extend((1..EVEN_PERIODS).map(|period| horizon * f64::from(period) / f64::from(EVEN_PERIODS)));
        let mut left = horizon / f64::from(EVEN_PERIODS);
        for _ in 0..MOST_HALVINGS {
            left /= 2.0;
            ends.push(horizon - left);
            if !matches!(system.query, Query::At(_)) || left < briefest / 2.0 {
                break;
            }
        }
    }
    ends.push(horizon);
    ends
}

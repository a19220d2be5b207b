//! Whether a model keeps coming back to where it began, as its structure or its graph tells.

use std::sync::Arc;

use super::tuning::OVER;
use super::{infinite_mean_time, not_simulated};
use crate::decompose::{single_points, surely_fails};
use crate::dist::Law;
use crate::estimate::GRAPH_LIMITS;
use crate::graph::{Graph, Location};
use crate::model::{Dynamics, Outline, components};
use crate::query::Measure;
use crate::sim::{RunError, System};
use crate::syntax::text::quote;
use crate::work::{Work, WorkCounter};

#[derive(Default)]
pub struct Recurrence {
    /// Whether every run comes back to its start again and again, or under a mean time fails first.
    pub returns: bool,
    /// Whether that is only assumed, since the graph is too large.
    pub is_assumed: bool,
    /// Whether the target is proved to hold for no time in the long run.
    pub is_zero: bool,
    /// By when a tree's events that are never repaired have failed, in ticks.
    pub settled: f64,
    /// For automata.
    pub classes: Option<Classes>,
}

/// The strongly connected parts of a location graph.
pub struct Classes {
    pub graph: Arc<Graph>,
    /// By location: whether its class is never left.
    pub is_closed: Vec<bool>,
    /// The most steps that any location is from the start.
    pub depth: u32,
    /// Whether all locations in which a run goes on are in one class.
    is_connected: bool,
}

impl Recurrence {
    pub async fn of(system: &System, counter: &mut WorkCounter) -> Result<Self, RunError> {
        let (model, is_mean_time) = (&*system.model, system.query.measure == Measure::MeanTime);
        if let Some((outline, dynamics)) = model.outline().zip(model.dynamics()) {
            if is_mean_time && !surely_fails(outline, &dynamics) {
                let unknown = || not_simulated("the tree may never fail, and is too large to tell");
                Classes::of(system, counter).await.ok_or_else(unknown)?.must_fail(system)?;
            }
            return Self::of_tree(outline, &dynamics.scaled(system.ticks), system.query.measure);
        }
        let Some(classes) = Classes::of(system, counter).await else {
            return Ok(Self { returns: true, is_assumed: true, ..Self::default() });
        };
        if is_mean_time {
            classes.must_fail(system)?;
        }
        let is_zero =
            !classes.graph.locations().any(|at| classes.is_closed[at.index()] && classes.graph.is_target(at));
        Ok(Self { returns: classes.is_connected, is_zero, classes: Some(classes), ..Self::default() })
    }

    fn of_tree(outline: &Outline, dynamics: &Dynamics, measure: Measure) -> Result<Self, RunError> {
        let (is_single, is_mean_time) = (single_points(outline, dynamics), measure == Measure::MeanTime);
        let recovers = dynamics.nodes.iter().filter_map(|node| node.event).any(|event| event.recovers());
        let mut this =
            Self { returns: true, is_zero: measure == Measure::Frequency && !recovers, ..Self::default() };
        for (at, node) in dynamics.nodes.iter().enumerate() {
            let Some(event) = node.event else { continue };
            let is_drawn = |chance: f64| 0.0 < chance && chance < 1.0;
            let is_held_up = node.sleeps || node.is_restricted;
            let is_lasting = !event.recovers() && event.born_broken < 1.0 && !event.life.never_fires();
            let ends_all = is_mean_time && is_single[at] && matches!(event.life, Law::Exponential { .. });
            this.returns &= !is_drawn(event.prone) && (event.recovers() || !is_drawn(event.born_broken));
            if is_held_up && (is_lasting || event.phases > 1) && recovers && !is_mean_time {
                let name = quote(&outline.nodes[at].name);
                return Err(not_simulated(&format!(
                    "{name} wears for good, and only at times: no warm-up would outlast it"
                )));
            } else if is_lasting && !ends_all || is_held_up && event.phases > 1 {
                this.returns = false;
                let lives = [event.life].into_iter().chain(event.dormant).filter(|law| !law.never_fires());
                let end: f64 = lives.map(|law| law.at_hazard(OVER)).sum();
                // A life that waits for others may begin after all of them.
                this.settled =
                    if is_held_up || !recovers { this.settled + end } else { this.settled.max(end) };
            }
        }
        Ok(this)
    }
}

impl Classes {
    async fn of(system: &System, counter: &mut WorkCounter) -> Option<Self> {
        let graph = Graph::explore(&*system.model, system.query.targets(), GRAPH_LIMITS, counter).await?;
        let (mut edges, mut depths) = (Vec::new(), vec![None; graph.len()]);
        for from in graph.locations() {
            let depth = *depths[from.index()].get_or_insert(0);
            graph.moves(from, |_, edge, _| {
                edges.push((from.index(), edge.to.index()));
                depths[edge.to.index()].get_or_insert(depth + 1);
            });
            counter.tick(20 * system.model.slots() as Work).await;
        }
        let (classes, mut class_of) = (components(graph.len(), edges.iter().copied()), vec![0; graph.len()]);
        (0..).zip(&classes).for_each(|(index, class)| class.iter().for_each(|&at| class_of[at] = index));
        let mut is_closed = vec![true; classes.len()];
        edges.iter().for_each(|&(from, to)| is_closed[class_of[from]] &= class_of[from] == class_of[to]);
        counter.tick(40 * edges.len() as Work).await;
        let goes_on = |at: &Location| !(system.query.is_absorbing() && graph.is_target(*at));
        Some(Self {
            is_connected: graph.locations().filter(goes_on).all(|at| class_of[at.index()] == class_of[0]),
            is_closed: class_of.iter().map(|&class| is_closed[class]).collect(),
            depth: depths.into_iter().flatten().max().unwrap_or(0),
            graph: graph.into(),
        })
    }

    /// Refuses a model that can come to where it never fails.
    fn must_fail(&self, system: &System) -> Result<(), RunError> {
        let targets = self.graph.locations().filter(|&at| self.graph.is_target(at)).count();
        match self.is_closed.iter().filter(|&&is_closed| is_closed).count() {
            closed if closed == targets => Ok(()),
            // The graph takes every order of timers for possible.
            _ if targets > 0 && system.has_bounded_timers() => Err(not_simulated(
                "the model may come to where it never fails, which would make the mean time infinite",
            )),
            _ => Err(infinite_mean_time()),
        }
    }
}

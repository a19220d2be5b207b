//! What an [`Outline`](super::Outline) leaves out: how its nodes behave in time, and what ties them together.

use super::{Model, Slot, TimerId};
use crate::dist::Law;

pub struct Dynamics {
    /// Parallel to the outline's nodes.
    pub nodes: Vec<NodeDynamics>,
    pub couplings: Vec<Coupling>,
    /// Whether a dependent goes down only after its trigger has passed through the gates, though at the same time.
    pub defers_dependents: bool,
}

#[derive(Clone, Copy)]
pub struct NodeDynamics {
    pub event: Option<BasicEvent>,
    /// For a `pdep`: the probability that it follows its one input down.
    pub coin: Option<f64>,
    /// For a `pand` or a `por`: whether inputs that go down in one step count as out of order.
    pub is_exclusive: bool,
    /// Whether it, or an event below it, ages differently while a spare gate keeps it dormant.
    pub sleeps: bool,
    /// Whether a `seq` or a `mutex` can keep it from going down.
    pub is_restricted: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct BasicEvent {
    /// A whole lifetime in use.
    pub life: Law,
    pub repair: Option<Law>,
    /// The probability that it is broken at time 0.
    pub born_broken: f64,
    /// The probability that its lifetime runs at all.
    pub prone: f64,
    /// A whole lifetime while it is dormant, if that differs.
    pub dormant: Option<Law>,
    /// The phases of `life` that a location tells apart.
    pub phases: u32,
    /// The phases after which an inspection renews it although it is not broken.
    pub interval: Option<u32>,
    /// Whether an inspection renews it once it is broken.
    pub is_inspected: bool,
    /// Whether it breaks when its first `life` ends: no failure is undone, and no wear is noticed in time.
    pub is_plain: bool,
    pub slot: Slot,
    /// The timer that runs while it is in use.
    pub life_timer: Option<TimerId>,
    pub repair_timer: Option<TimerId>,
    /// The cells that tell whether it is broken, how many phases have passed, and whether it never fails.
    pub broken: usize,
    pub phase: Option<usize>,
    pub immune: Option<usize>,
}

/// One of a basic event's two kinds of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Duration {
    /// In use and dormant alike.
    Life,
    Repair,
}

impl Dynamics {
    /// With every time multiplied by `factor`.
    pub fn scaled(mut self, factor: f64) -> Self {
        for event in self.nodes.iter_mut().filter_map(|node| node.event.as_mut()) {
            let laws = [&mut event.life].into_iter().chain(&mut event.repair).chain(&mut event.dormant);
            laws.for_each(|law| *law = law.scaled(factor));
        }
        for coupling in &mut self.couplings {
            if let CouplingKind::Inspection(period) = &mut coupling.kind {
                *period = period.scaled(factor);
            }
        }
        self
    }
}

impl BasicEvent {
    /// Whether it does not age while it is dormant.
    pub fn is_cold(&self) -> bool {
        self.dormant.is_some_and(|law| law.never_fires())
    }

    /// The laws of one kind that can end.
    pub fn laws(&self, duration: Duration) -> impl Iterator<Item = Law> {
        let laws =
            if duration == Duration::Life { [Some(self.life), self.dormant] } else { [self.repair, None] };
        laws.into_iter().flatten().filter(|law| !law.never_fires())
    }

    pub fn recovers(&self) -> bool {
        self.repair.is_some() || self.is_inspected
    }
}

/// Makes some nodes depend on one another without being one another's inputs.
pub struct Coupling {
    pub kind: CouplingKind,
    pub nodes: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CouplingKind {
    Crew,
    /// With the time between two.
    Inspection(Law),
    Seq,
    Mutex,
}

/// Makes models of a tree's independent parts.
pub trait ModuleExtractor: Send + Sync {
    /// The model of the outline nodes `kept`, whose target is that `needed` of `tops` are down.
    /// `kept` holds the inputs of each of its nodes, and all that is tied to one at random times.
    fn module(&self, kept: &[usize], needed: usize, tops: &[usize]) -> Submodel;
}

/// A part of a model with the cells, slots and timers of the whole, of which it uses only some.
pub struct Alternative {
    pub name: String,
    pub model: Box<dyn Model>,
    /// The cells that it uses.
    pub cells: Vec<usize>,
}

pub struct Submodel {
    pub model: Box<dyn Model>,
    /// Equal for two that differ only in their names.
    pub fingerprint: String,
    /// Its basic events as nodes of the whole, in an order that like ones share.
    pub events: Vec<usize>,
}

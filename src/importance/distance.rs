//! The distances of the taxonomy: the least number of steps from a state to the target.

use std::fmt;

pub use super::expression::DistanceKind;
use super::scope::{Projection, Scope};
use crate::graph::{Distance, Limits, UNREACHABLE};
use crate::sim::{State, System};
use crate::work::WorkCounter;
use crate::zone::{
    Age, ClassGraph, ClassIndex, Extent, Frame, Instants, OrderTable, Reach, Search, Tracking,
    location_distances,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Metric {
    pub kind: DistanceKind,
    pub age: Age,
    /// It sees how long each timer has run, but not the value drawn: it is the least distance over
    /// all that resampling could draw.
    pub resampled: bool,
}

impl Metric {
    pub const LOCATION: Metric = Metric { kind: DistanceKind::Location, age: Age::Ignored, resampled: false };

    /// Resampling can put timers in any order, so an order distance is then the location's.
    pub fn new(kind: DistanceKind, age: Age, resampled: bool) -> Self {
        if kind == DistanceKind::Location || kind == DistanceKind::Order && resampled {
            Self::LOCATION
        } else {
            Self { kind, age, resampled }
        }
    }
}

/// The paper's symbol.
impl fmt::Display for Metric {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let kind = match self.kind {
            DistanceKind::Location => "",
            DistanceKind::Order => "_O",
            DistanceKind::Timed => "_T",
        };
        let age = match self.age {
            Age::Ignored => "",
            Age::Within => "G",
            Age::Exact => "EG",
        };
        write!(f, "d{}{kind}{age}", if self.resampled { "^r" } else { "" })
    }
}

enum Table {
    Locations(Vec<Distance>),
    Orders(OrderTable),
    Classes(ClassIndex),
}

/// The size of a distance's tables.
#[derive(Clone, Copy, Debug, Default)]
pub struct Size {
    pub classes: usize,
    pub bytes: usize,
}

/// One metric on one scope, ready to look up.
pub struct DistanceFunction {
    pub metric: Metric,
    pub extent: Extent,
    pub size: Size,
    /// The greatest finite distance.
    pub farthest: Distance,
    /// The least distance that a run can start at.
    pub at_start: Distance,
    /// Whether an infinite distance proves that the scope's target is out of reach.
    pub is_sound: bool,
    scope: Scope,
    table: Table,
}

/// One thread's working memory for [`DistanceFunction::at`].
#[derive(Default)]
pub struct DistanceScratch {
    projection: Projection,
    instants: Instants,
}

impl DistanceFunction {
    /// None if not even the start of the search fits `limits`.
    pub async fn build(
        system: &System,
        mut scope: Scope,
        metric: Metric,
        depth: Option<Distance>,
        limits: Limits,
        counter: &mut WorkCounter,
    ) -> Option<DistanceFunction> {
        let graph = scope.graph.clone();
        let search = Search { targets: &scope.targets, reach: None, depth, limits };
        let mut starts = Vec::new();
        graph.outcomes(graph.entry(), &mut |edge, _| starts.push(edge.to));
        let (table, extent, size, farthest, at_start) = match metric.kind {
            DistanceKind::Location => {
                let (distances, extent) = location_distances(&graph, search.targets, depth, counter).await;
                let finite = || distances.iter().copied().filter(|&distance| distance != UNREACHABLE);
                let (farthest, classes) = (finite().max().unwrap_or(0), finite().count());
                let at_start = starts.iter().map(|start| distances[start.index()].min(extent.beyond())).min();
                let size = Size { classes, bytes: size_of_val(&distances[..]) };
                (Table::Locations(distances), extent, size, farthest, at_start)
            }
            DistanceKind::Order => {
                let table = OrderTable::search(&graph, metric.age, search, counter).await?;
                let at_start = starts.iter().filter_map(|&start| table.nearest(start)).min();
                let (extent, size, farthest) =
                    (table.extent, Size { classes: table.len(), bytes: table.bytes() }, table.farthest());
                (Table::Orders(table), extent, size, farthest, at_start)
            }
            DistanceKind::Timed => {
                let tracking = if metric.resampled { Tracking::Bounded } else { Tracking::All };
                let frame = Frame::new(system, scope.model(system), graph, metric.age, tracking)?;
                let reach = if metric.age != Age::Ignored && system.has_bounded_timers() {
                    Reach::search(&frame, counter).await
                } else {
                    None
                };
                let mut classes =
                    ClassGraph::search(frame, Search { reach: reach.as_ref(), ..search }, counter).await;
                classes.trim();
                let index = ClassIndex::new(&classes, reach.as_ref(), metric.resampled, counter).await;
                let size = Size { classes: classes.len(), bytes: index.bytes() };
                (Table::Classes(index), classes.extent, size, classes.farthest(), classes.at_start())
            }
        };
        scope.tabulate(system, counter).await;
        // A part numbers its slots in its own way, so it may break a tie between timers differently.
        let misorders = metric.kind == DistanceKind::Order && scope.is_part() && system.has_fixed_delays();
        Some(DistanceFunction {
            metric,
            extent,
            size,
            farthest: if extent == Extent::Complete { farthest } else { extent.beyond() },
            at_start: at_start.unwrap_or(extent.beyond()),
            is_sound: extent == Extent::Complete && !misorders,
            scope,
            table,
        })
    }

    /// Whether the search ran out of budget before it found any state that a run can start in.
    pub fn fell_short(&self) -> bool {
        matches!(self.extent, Extent::Budget(cut) if self.at_start >= cut)
    }

    #[inline]
    pub fn at(
        &self,
        system: &System,
        state: &State,
        scratch: &mut DistanceScratch,
        counter: &mut WorkCounter,
    ) -> Distance {
        let (location, slots) = self.scope.locate(state, &mut scratch.projection, counter);
        let deadline = |slot| state.deadline(slots.in_system(slot)).time();
        let found = match &self.table {
            Table::Locations(distances) => {
                Some(distances[location.index()]).filter(|&found| found != UNREACHABLE)
            }
            Table::Orders(table) => {
                counter.spend(60);
                table.distance(location, system.horizon, deadline)
            }
            Table::Classes(index) => {
                let clock = (state.now, system.horizon);
                let expiry = |slot| match self.metric.resampled {
                    true => system.possible_expiry(state, slots.in_system(slot)),
                    false => (deadline(slot), deadline(slot)),
                };
                let (found, work) = index.nearest(location, clock, expiry, &mut scratch.instants);
                counter.spend(25 + work);
                found
            }
        };
        found.unwrap_or(self.extent.beyond())
    }
}

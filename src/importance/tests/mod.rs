//! Distances against the paper's worked example, its theorems, and runs of random models.

mod properties;
mod running_example;

use std::sync::Arc;

use super::distance::DistanceScratch;
use super::{DistanceFunction, Metric, Scope};
use crate::graph::{Distance, Graph, Limits, Targets};
use crate::model;
use crate::sim::{Query, State, System};
use crate::work::{MILLISECOND, WorkCounter, finish};
use crate::zone::{Age, ClassGraph, ClassIndex, Extent, Frame, Instants, Search, Tracking};

const LIMITS: Limits = Limits { work: 100 * MILLISECOND, bytes: 16 << 20 };

/// The graph passes through targets, so that it serves both queries.
fn system(text: &str, query: Query) -> System {
    let mut system = System::new(model::read(text).unwrap().model.into(), query);
    system.graph =
        finish(Graph::explore(&*system.model, Targets::PassThrough, LIMITS, &mut WorkCounter::default()))
            .map(Arc::new);
    system
}

fn build(system: &System, metric: Metric, depth: Option<Distance>) -> DistanceFunction {
    let (scope, counter) = (Scope::whole(system).unwrap(), &mut WorkCounter::default());
    finish(DistanceFunction::build(system, scope, metric, depth, LIMITS, counter)).unwrap()
}

fn distance(system: &System, function: &DistanceFunction, state: &State) -> Distance {
    function.at(system, state, &mut DistanceScratch::default(), &mut WorkCounter::default())
}

/// A distance without the short cuts of [`DistanceFunction`]: zones over all timers, and no forward search.
fn by_zones(system: &System, age: Age, tracking: Tracking, resampled: bool) -> impl Fn(&State) -> Distance {
    let graph = system.graph.clone().unwrap();
    let targets: Vec<bool> = graph.locations().map(|location| graph.is_target(location)).collect();
    let frame = Frame::new(system, &*system.model, graph, age, tracking).unwrap();
    let search = Search { targets: &targets, reach: None, depth: None, limits: LIMITS };
    let classes = finish(ClassGraph::search(frame, search, &mut WorkCounter::default()));
    assert_eq!(classes.extent, Extent::Complete);
    let index = finish(ClassIndex::new(&classes, None, resampled, &mut WorkCounter::default()));
    move |state| {
        let expiry = |slot| match state.deadline(slot).time() {
            _ if resampled => system.possible_expiry(state, slot),
            instant => (instant, instant),
        };
        index
            .nearest(state.location, (state.now, system.horizon), expiry, &mut Instants::default())
            .0
            .unwrap_or(Distance::MAX)
    }
}

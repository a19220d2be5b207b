//! The distance that ignores timers.

use std::collections::VecDeque;

use super::Extent;
use crate::graph::{Arrival, Distance, Graph, Location, UNREACHABLE};
use crate::work::{Work, WorkCounter};

/// The least number of steps from each location to one of `targets`, or [`UNREACHABLE`] where there
/// is no way within `depth`.
pub async fn location_distances(
    graph: &Graph,
    targets: &[bool],
    depth: Option<Distance>,
    counter: &mut WorkCounter,
) -> (Vec<Distance>, Extent) {
    let reversed = graph.reversed(counter).await;
    let mut distances: Vec<Distance> =
        targets.iter().map(|&target| if target { 0 } else { UNREACHABLE }).collect();
    let mut queue: VecDeque<Location> =
        graph.locations().filter(|location| targets[location.index()]).collect();
    while let Some(to) = queue.pop_front() {
        let distance = distances[to.index()];
        for &Arrival { from, .. } in reversed.arrivals(to) {
            if distances[from.index()] == UNREACHABLE {
                if depth == Some(distance) {
                    return (distances, Extent::Depth(distance));
                }
                distances[from.index()] = (distance + 1).min(UNREACHABLE - 2);
                queue.push_back(from);
            }
        }
        counter.tick(20 + 5 * reversed.arrivals(to).len() as Work).await;
    }
    (distances, Extent::Complete)
}

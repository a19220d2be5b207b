//! The UPS example of Dengler, Budde and Carnevali, with u and a the failure timers of the UPS and
//! the grid.

use super::{build, by_zones, distance, system};
use crate::dist::{Purpose, Streams};
use crate::graph::{Distance, UNREACHABLE};
use crate::importance::{DistanceKind, Metric};
use crate::model::Slot;
use crate::sim::{Query, Simulator, State};
use crate::zone::{Age, Tracking};

const UPS: &str = include_str!("../../../examples/ups.dft");

/// The distance after `steps` steps from the start with these values of u and a.
fn after(steps: usize, (u, a): (f64, f64), bound: f64, age: Age, resampled: bool) -> Distance {
    let system = system(UPS, Query::within(bound));
    let mut simulator = Simulator::new(&system, Streams::new(1, Purpose::Estimate).get(0));
    let mut state = State::default();
    simulator.start(&mut state).unwrap();
    state.reschedule(Slot(0), u * system.ticks);
    state.reschedule(Slot(1), a * system.ticks);
    for _ in 0..steps {
        simulator.step(&mut state).unwrap();
    }
    distance(&system, &build(&system, Metric::new(DistanceKind::Timed, age, resampled), None), &state)
}

#[test]
fn timed_distances() {
    let starts = [(9.9, 19.9), (9.9, 18.4), (11.5, 19.0)];
    assert_eq!(starts.map(|start| after(0, start, 100.0, Age::Ignored, false)), [4, 14, 14]);
    assert_eq!(starts.map(|start| after(0, start, 100.0, Age::Ignored, true)), [4, 4, 4]);
    assert_eq!(starts.map(|start| after(1, start, 100.0, Age::Ignored, true)), [3, 3, 13]);
}

#[test]
fn the_time_left() {
    let at_start = |bound| {
        let system = system(UPS, Query::within(bound));
        let mut state = State::default();
        Simulator::new(&system, Streams::new(1, Purpose::Estimate).get(0)).start(&mut state).unwrap();
        by_zones(&system, Age::Within, Tracking::All, true)(&state)
    };
    assert_eq!([19.6, 19.5].map(at_start), [4, UNREACHABLE]);
}

/// With exactly 19.6 left, both lifetimes of the UPS would have to be exactly 9.8.
#[test]
fn estimates_ignore_a_way_that_has_probability_zero() {
    let at_start = |bound| after(0, (9.9, 19.9), bound, Age::Within, true);
    assert_eq!([19.601, 19.6].map(at_start), [4, UNREACHABLE]);
}

//! Seeded properties of the distances, along runs of random small trees.

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use super::{LIMITS, build, by_zones, distance, system};
use crate::dist::{Purpose, Rng, Streams};
use crate::graph::Distance;
use crate::importance::{DistanceFunction, DistanceKind, Evaluator, Function, Metric, PRUNED, combine};
use crate::sim::{Query, Simulator, State, Step, System};
use crate::work::{WorkCounter, finish};
use crate::zone::{Age, Tracking};

const AGES: [Age; 3] = [Age::Ignored, Age::Within, Age::Exact];
const BOUND: f64 = 6.5;

#[derive(Clone, Copy, PartialEq)]
enum Laws {
    Unbounded,
    Continuous,
    WithFixedDelays,
}

fn law(rng: &mut Rng, laws: Laws) -> String {
    let low = f64::from(rng.random_range(0..2500)) / 1000.0;
    match rng.random_range(0..5) {
        kind if kind == 0 || laws == Laws::Unbounded => "weibull(1.5, 2)".into(),
        1 | 2 if laws == Laws::WithFixedDelays => {
            format!("dirac({})", f64::from(rng.random_range(1..5)) * 0.5)
        }
        _ => format!("uniform({low}, {:.3})", low + f64::from(rng.random_range(300..2500)) / 1000.0),
    }
}

fn tree(rng: &mut Rng, laws: Laws) -> String {
    let mut text = String::from("toplevel T;");
    let mut crew = Vec::new();
    for name in ["A", "B", "C"] {
        text += &format!("{name} fail~{}", law(rng, laws));
        if rng.random_bool(0.7) {
            text += &format!(" repair~{}", law(rng, laws));
            crew.push(name);
        }
        text += if name == "C" && rng.random_bool(0.5) { " dorm~weibull(2, 9);" } else { ";" };
    }
    crew.shuffle(rng);
    if !crew.is_empty() {
        text += &format!("Crew rbox {} {};", ["prio", "fcfs", "rand"].choose(rng).unwrap(), crew.join(" "));
    }
    let (outer, inner) =
        (["and", "pand", "or"].choose(rng).unwrap(), ["and", "pand", "spare", "or"].choose(rng).unwrap());
    text + &format!("T {outer} {}; G {inner} B C;", ["A G", "G A"].choose(rng).unwrap())
}

/// Calls `check` with each of some random systems and its text.
fn for_systems(count: u64, laws: Laws, query: Query, check: impl Fn(&System, &str)) {
    for index in 0..count {
        let text = tree(&mut Streams::new(1, Purpose::CrudePilot).get(index), laws);
        check(&system(&text, query), &text);
    }
}

/// The states of plain runs, and whether each run hit.
fn runs(system: &System, count: usize) -> Vec<(Vec<State>, bool)> {
    let mut simulator = Simulator::new(system, Streams::new(1, Purpose::Estimate).get(0));
    let mut run = || {
        let (mut state, mut states) = (State::default(), Vec::new());
        let mut step = simulator.start(&mut state).unwrap();
        while step == Step::Moved {
            states.push(state.clone());
            step = simulator.step(&mut state).unwrap();
        }
        if step == Step::Hit && system.query.has_curve() {
            states.push(state);
        }
        (states, step == Step::Hit)
    };
    (0..count).map(|_| run()).collect()
}

#[test]
fn resampled_orders_see_only_the_location() {
    for_systems(30, Laws::Unbounded, Query::at(BOUND), |system, text| {
        let location = build(system, Metric::LOCATION, None);
        for age in AGES {
            let resampled = by_zones(system, age, Tracking::OrderOnly, true);
            for state in runs(system, 10).iter().flat_map(|run| &run.0) {
                assert_eq!(resampled(state), distance(system, &location, state), "{age:?} {text}");
            }
        }
    });
}

#[test]
fn lehmer_arrays_agree_with_unbounded_zones() {
    for_systems(30, Laws::Continuous, Query::at(BOUND), |system, text| {
        for age in AGES {
            let orders = build(system, Metric::new(DistanceKind::Order, age, false), None);
            let zones = by_zones(system, age, Tracking::OrderOnly, false);
            for state in runs(system, 20).iter().flat_map(|run| &run.0) {
                assert_eq!(distance(system, &orders, state), zones(state), "{age:?} {text}");
            }
        }
    });
}

#[test]
fn short_cuts_change_no_distance() {
    for_systems(30, Laws::Continuous, Query::at(BOUND), |system, text| {
        for (age, resampled) in [(Age::Within, false), (Age::Within, true), (Age::Exact, true)] {
            let quick = build(system, Metric::new(DistanceKind::Timed, age, resampled), None);
            let plain = by_zones(system, age, Tracking::All, resampled);
            for state in runs(system, 20).iter().flat_map(|run| &run.0) {
                assert_eq!(distance(system, &quick, state), plain(state), "{age:?} {resampled} {text}");
            }
        }
    });
}

#[test]
fn finer_distances_are_never_shorter() {
    const DEPTH: Distance = 9;
    for_systems(30, Laws::Continuous, Query::at(BOUND), |system, text| {
        let family =
            |kind, resampled| AGES.map(|age| build(system, Metric::new(kind, age, resampled), Some(DEPTH)));
        let families = [
            family(DistanceKind::Location, false),
            family(DistanceKind::Order, false),
            family(DistanceKind::Timed, true),
            family(DistanceKind::Timed, false),
        ];
        for state in runs(system, 20).iter().flat_map(|run| &run.0) {
            let [location, order, resampled, timed] = families
                .each_ref()
                .map(|family| family.each_ref().map(|function| distance(system, function, state).min(DEPTH)));
            assert!(order.is_sorted() && resampled.is_sorted() && timed.is_sorted(), "{text}");
            for age in 0..3 {
                assert!([location[age], order[age], timed[age]].is_sorted(), "{text}");
                assert!([location[age], resampled[age], timed[age]].is_sorted(), "{text}");
            }
        }
    });
}

fn metrics(query: Query) -> Vec<Metric> {
    let ages = [Age::Ignored, if !query.is_absorbing() { Age::Exact } else { Age::Within }];
    let kinds = [(DistanceKind::Order, false), (DistanceKind::Timed, false), (DistanceKind::Timed, true)];
    let timed =
        kinds.into_iter().flat_map(|(kind, resampled)| ages.map(|age| Metric::new(kind, age, resampled)));
    timed.chain([Metric::LOCATION]).collect()
}

/// An infinite distance exceeds any number of steps, so this also shows that pruning drops no
/// state of a successful run.
#[test]
fn no_run_beats_its_distance() {
    for query in [Query::within(BOUND), Query::at(BOUND)] {
        for_systems(40, Laws::WithFixedDelays, query, |system, text| {
            let distances: Vec<DistanceFunction> =
                metrics(query).into_iter().map(|metric| build(system, metric, None)).collect();
            for (states, _) in runs(system, 100).iter().filter(|run| run.1) {
                for (steps, state) in (0..).zip(states.iter().rev()) {
                    for function in &distances {
                        assert!(
                            distance(system, function, state) <= steps,
                            "{} {query:?} {text}",
                            function.metric
                        );
                    }
                }
            }
        });
    }
}

#[test]
fn subtrees_prune_no_state_of_a_successful_run() {
    for (query, laws) in [(Query::within(BOUND), Laws::Continuous), (Query::at(BOUND), Laws::WithFixedDelays)]
    {
        let pruned = std::cell::Cell::new(0);
        for_systems(30, laws, query, |system, text| {
            for metric in metrics(query) {
                let outline = system.model.outline().unwrap();
                let structure =
                    finish(combine(system, outline, metric, None, LIMITS, &mut WorkCounter::default()));
                let function = Function::Structure { structure, prune: true };
                let mut evaluator = Evaluator::new(system, &function);
                for (states, hit) in runs(system, 60) {
                    let is_pruned =
                        states.iter().any(|state| evaluator.of(state, &mut WorkCounter::default()) == PRUNED);
                    assert!(!(hit && is_pruned), "{metric} {query:?} {text}");
                    pruned.set(pruned.get() + usize::from(is_pruned));
                }
            }
        });
        assert!(pruned.get() > 200, "only {} runs were pruned", pruned.get());
    }
}

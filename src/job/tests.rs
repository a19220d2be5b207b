//! Answers by modules against those of the whole tree, and trees that are too hard to solve.

#[path = "../../tests/common/hard.rs"]
mod hard;

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};

use crate::decompose::{Decomposition, Form};
use crate::dist::Rng;
use crate::estimate::Method;
use crate::exact::markov::{self, Budget};
use crate::graph::Limits;
use crate::job::{Job, Settings, Snapshot, Stop};
use crate::model;
use crate::query::Query;
use crate::work::{self, LONGEST_STRETCH, MILLISECOND, WorkCounter};

/// Mostly a tree, so that it has modules, with a few shared nodes and ties that spoil some of them.
fn tree(rng: &mut Rng, lifetime: impl Fn(&mut Rng) -> String) -> String {
    let events: Vec<String> = (0..rng.random_range(4..=8)).map(|i| format!("E{i}")).collect();
    let (mut statements, mut repaired) = (Vec::new(), Vec::new());
    let repairs = *[0.0, 0.0, 0.3, 1.0].choose(rng).unwrap();
    for name in &events {
        let mut text = if rng.random_bool(0.12) { "prob=0.3".to_owned() } else { lifetime(rng) };
        text += [" dorm=0", " dorm=0", " dorm=1"].choose(rng).unwrap();
        if rng.random_bool(repairs) {
            text += " repair=2";
            repaired.push(name.clone());
        }
        statements.push(format!("{name} {text}"));
    }
    let (mut loose, mut all) = (events.clone(), events.clone());
    while loose.len() > 1 {
        loose.shuffle(rng);
        let mut inputs = loose.split_off(loose.len() - rng.random_range(2..=3).min(loose.len()));
        let shared = all.choose(rng).filter(|&it| rng.random_bool(0.25) && !inputs.contains(it));
        inputs.extend(shared.cloned());
        let gates =
            ["or", "or", "or", "and", "and", "vot2", "pand", "pand<", "por", "csp", "seq", "xor", "nand"];
        let name = format!("G{}", all.len());
        statements.push(format!("{name} {} {}", gates.choose(rng).unwrap(), inputs.join(" ")));
        loose.push(name.clone());
        all.push(name);
    }
    statements.push(format!(
        "toplevel {}",
        if rng.random_bool(0.8) { &loose[0] } else { all.choose(rng).unwrap() }
    ));
    let ties =
        [("fdep", &all), ("pdep=0.4", &all), ("mutex", &all), ("mutex", &events), ("insp0.3", &events)];
    for (index, (kind, from)) in
        ties.into_iter().chain([("1insp2", &events), ("rbox fcfs", &repaired)]).enumerate()
    {
        if rng.random_bool(if kind == "rbox fcfs" { 0.5 } else { 0.15 }) && from.len() > 1 {
            let [first, second] = from.sample_array(rng).unwrap();
            statements.push(format!("T{index} {kind} {first} {second}"));
        }
    }
    statements.shuffle(rng);
    statements.join(";\n") + ";"
}

fn run(text: &str, query: Query, change: impl FnOnce(&mut Settings)) -> Snapshot {
    let mut settings = Settings::default();
    *(if !query.is_absorbing() { &mut settings.at } else { &mut settings.within }) = Some(query.bound);
    change(&mut settings);
    let mut job = Job::new(text, settings).unwrap();
    loop {
        let snapshot = job.advance(0.0).unwrap_or_else(|error| panic!("{error}\n{text}"));
        if snapshot.stop.is_some() {
            return snapshot;
        }
    }
}

#[test]
fn modules_agree_with_the_chain_of_the_whole_tree() {
    let (mut rng, mut divided) = (Rng::seed_from_u64(1), 0);
    for _ in 0..1500 {
        let text = tree(&mut rng, |rng| format!("lambda={}", [0.2, 0.5, 1.0].choose(rng).unwrap()));
        let Ok(loaded) = model::read(&text) else { continue };
        for query in [Query::within(1.0), Query::at(1.0)] {
            let budget =
                Budget { limits: Limits { work: 2000 * MILLISECOND, bytes: 64 << 20 }, tolerance: 1e-7 };
            let whole =
                work::finish(markov::solve(&*loaded.model, query, 1, budget, &mut WorkCounter::default()));
            let expected = whole.ok().unwrap().brackets[0].middle().value;
            let result = run(&text, query, |it| (it.method, it.precision) = (Method::Exact, Some(1e-5)));
            // The chain of the whole tree has an error of its own.
            let bounds = result.lower.unwrap() * (1.0 - 1e-6)..=result.upper.unwrap() * (1.0 + 1e-6);
            assert!(bounds.contains(&expected), "{expected}, {query:?}\n{text}\n{result:#?}");
            divided += usize::from(result.modules.len() > 1);
        }
    }
    assert!(divided > 300, "only {divided} answers had modules");
}

#[test]
fn modules_of_any_distribution_agree_with_plain_runs_of_the_whole_tree() {
    let (mut rng, mut exact, mut simulated) = (Rng::seed_from_u64(2), 0, 0);
    let laws = ["weibull(0.7, 2)", "uniform(0.2, 1.6)", "lognormal(0, 1)", "dirac(0.5)", "exponential(0.7)"];
    for _ in 0..150 {
        let text = tree(&mut rng, |rng| format!("fail~{}", laws.choose(rng).unwrap()));
        let query = *[Query::within(1.0), Query::at(1.0)].choose(&mut rng).unwrap();
        if model::read(&text).is_err() {
            continue;
        }
        let plain =
            run(&text, query, |settings| (settings.method, settings.runs) = (Method::Crude, Some(20_000)));
        if plain.nonzero_runs < 1000 {
            continue;
        }
        let result = run(&text, query, |settings| settings.precision = Some(0.02));
        let error = |it: &Snapshot| (it.upper.unwrap() - it.lower.unwrap()) / 2.0 / 1.96;
        let miss = (result.estimate - plain.estimate) / error(&result).hypot(error(&plain));
        assert!(miss.abs() < 4.5, "{miss:.1} from {}, {query:?}\n{text}\n{result:#?}", plain.estimate);
        exact += usize::from(result.exact);
        simulated += usize::from(!result.exact && !result.modules.is_empty());
    }
    assert!(exact >= 15 && simulated >= 5, "{exact} exact and {simulated} in part");
}

#[test]
fn integrals_are_not_offered_a_dependent_that_fails_after_its_trigger() {
    let kepler = "toplevel T; T pand A B; F fdep C A; A lambda=1; B prob=0.5; C prob=0.5;";
    let storm = r#"{"toplevel": "T", "nodes": [
        {"data": {"id": "T", "name": "T", "type": "pand", "children": ["A", "B"]}},
        {"data": {"id": "F", "name": "F", "type": "fdep", "children": ["C", "A"]}},
        {"data": {"id": "A", "name": "A", "type": "be", "rate": 1}},
        {"data": {"id": "B", "name": "B", "type": "be", "distribution": "probability", "prob": 0.5}},
        {"data": {"id": "C", "name": "C", "type": "be", "distribution": "probability", "prob": 0.5}}]}"#;
    let is_lifetime = [kepler, storm].map(|text| {
        let model = model::read(text).unwrap().model.into();
        let found = work::finish(Decomposition::of(&model, Query::within(1.0), &mut WorkCounter::default()));
        matches!(found.modules[0].form, Form::Unrepaired(_))
    });
    assert_eq!(is_lifetime, [true, false]);
}

#[test]
fn a_solver_that_blows_up_keeps_pausing_and_can_be_cancelled() {
    let cases = [
        (hard::diagram(), "Building a decision diagram", 40),
        (hard::chain(), "Solving modules", 8),
        (hard::integral(), "Solving modules", 5),
        (hard::modules(), "Finding modules", 2),
    ];
    for (text, phase, slices) in cases {
        let (method, precision) = (Method::Exact, Some(hard::PRECISION));
        let settings = Settings { within: Some(1.0), method, precision, ..Settings::default() };
        let mut job = Job::new(&text, settings).unwrap();
        LONGEST_STRETCH.set(0);
        let last = (0..slices).map(|_| job.advance(0.0).unwrap()).last().unwrap();
        assert_eq!((last.phase.label.as_str(), last.stop), (phase, None));
        let longest = LONGEST_STRETCH.get();
        assert!((MILLISECOND..25 * MILLISECOND).contains(&longest), "{longest} in {phase}");

        job.cancel();
        let result = job.advance(0.0).unwrap();
        assert_eq!((result.stop, result.exact, result.lower), (Some(Stop::Cancelled), false, None));
    }
}

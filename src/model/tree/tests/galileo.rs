//! The rules of Galileo's constructs, step by step.

use std::collections::BTreeMap;

use super::{Pick, Run};
use crate::dist::Law;
use crate::model::{Check, Choices, diagram, read_with};

/// Each letter is a basic event that is repaired, and is cold as a spare.
fn tree(statements: &str, letters: &str) -> Run {
    let events: String = letters.chars().map(|name| format!("{name} lambda=1 repair=1 dorm=0;")).collect();
    Run::new(&format!("toplevel T; {statements} {events}"))
}

#[test]
fn ties_count_only_for_the_inclusive_gates() {
    for (gate, events, is_down) in [
        ("pand<=", "X.fail", true),
        ("pand<", "X.fail", false),
        ("pand-excl", "A.fail X.fail", true),
        ("por", "X.fail", true),
        ("por<", "X.fail", false),
        ("por-excl", "A.fail B.fail", true),
        ("por-incl", "B.fail A.fail", false),
        ("por", "B.fail A.fail B.repair", false),
        ("por", "B.fail B.repair A.fail", true),
        ("por", "A.fail B.fail A.repair", false),
    ] {
        let mut run = tree(&format!("T {gate} A B; F fdep X A B;"), "ABX");
        run.fire(events);
        assert_eq!(run.is_target(), is_down, "{gate} {events}");
    }
}

#[test]
fn a_restriction_stops_only_the_failure_that_would_break_it() {
    let mut run = tree("T seq A G; G and B C;", "ABC");
    assert_eq!(run.running(), "A.fail B.fail C.fail");
    run.fire("B.fail");
    assert_eq!(run.running(), "A.fail B.repair");
    assert_eq!(run.fire("A.fail"), "A.repair C.fail");
    run.fire("A.repair");
    assert_eq!(run.running(), "A.fail B.repair");

    let mut run = tree("T or A; M mutex A B C D E F G H;", "ABCDEFGH");
    run.fire("C.fail");
    assert_eq!(run.running(), "C.repair");
    assert_eq!(run.fire("C.repair").split(' ').count(), 8);
}

#[test]
fn a_module_and_what_it_claims_are_dormant_until_an_active_gate_holds_it() {
    let mut run = tree("T wsp A M; M wsp B C; F fdep X B;", "ABCX");
    assert_eq!(run.fire("X.fail"), "X.repair");
    assert_eq!(run.model.describe(&run.location).name, "B, X down; M holds C");
    assert_eq!(run.fire("A.fail"), "A.repair B.fail C.fail");
    run.fire("A.repair");
    assert_eq!(run.running(), "A.fail X.repair");
}

#[test]
fn an_event_in_two_modules_is_active_while_either_is() {
    let mut run = tree("T and G H; G csp A M; H csp B N; M or S; N or S;", "ABS");
    assert_eq!(run.fire("A.fail"), "A.repair S.fail");
    assert_eq!(run.fire("B.fail A.repair"), "A.fail");
    run.fire("B.repair");
    assert_eq!(run.running(), "A.fail B.fail");
}

#[test]
fn phases_outlast_a_change_of_mode_and_are_one_timer_where_nothing_sees_them() {
    let mut run = tree("T wsp A S; S lambda=1 phases=3 dorm=0.5;", "A");
    run.fire("S.dorm A.fail S.fail");
    assert_eq!(run.model.describe(&run.location).name, "A down; T holds S; S in phase 3");
    run.fire("S.fail");
    assert!(run.is_target());
    let run = tree("T lambda=2 phases=3 interval=3; I insp1 T;", "");
    assert_eq!((run.model.timers()[0].law, run.location.len()), (Law::Gamma { shape: 3.0, scale: 0.5 }, 1));
}

#[test]
fn one_coin_decides_for_all_dependents_each_time() {
    let mut run = tree("T and A B; F pdep=0.5 X A B;", "ABX");
    for (pick, down) in [(0, "A B F T X"), (1, "X"), (0, "A B F T X")] {
        run.pick = pick;
        run.fire("X.fail");
        assert_eq!(run.down(), down);
        run.fire("X.repair");
        assert_eq!(run.down(), "");
    }
}

#[test]
fn an_inspection_takes_events_off_the_hands_of_a_crew() {
    for policy in ["prio", "fcfs", "rand"] {
        let mut run = tree(&format!("T and A B C D; I insp1 A B; R rbox {policy} A B C D;"), "ABCD");
        assert_eq!(run.fire("A.fail B.fail C.fail I.inspect"), "I.inspect A.fail B.fail C.repair");
        assert_eq!(run.fire("A.fail D.fail I.inspect"), "I.inspect A.fail");
        assert_eq!(run.fire("C.repair"), "C.fail D.repair");
    }
}

#[test]
fn a_crew_starts_by_its_policy_on_what_is_broken_at_time_zero() {
    for (policy, first) in [("prio", "B.repair"), ("fcfs", "A.repair")] {
        let run = tree(&format!("T and A B; A prob=1 repair=1; B prob=1 repair=1; R rbox {policy} B A;"), "");
        assert_eq!((run.is_target(), &*run.running()), (true, first));
    }
    let Run { model, mut location, .. } = tree("T lambda=1 prob=0.5;", "");
    let mut changes = Vec::new();
    model.stepper().start(&mut location, &mut Pick(1), &mut changes).unwrap();
    assert_eq!((changes.len(), &*model.describe(&location).name), (0, "T immune"));
}

#[test]
fn a_parameter_stands_for_a_number_anywhere() {
    let text = "toplevel T; T fail~uniform(x, 4) repair=x; I inspx T; F pdep=y T T; param y; PARAM \"x\";";
    let constants = BTreeMap::from([("x".to_owned(), 2.0), ("y".to_owned(), 0.5)]);
    let model = read_with(text, &Choices { constants: &constants, ..Choices::NONE }).unwrap().model;
    let laws: Vec<_> = model.timers().iter().map(|timer| timer.law).collect();
    assert_eq!(
        laws,
        [Law::Uniform { low: 2.0, high: 4.0 }, Law::Exponential { rate: 2.0 }, Law::Dirac { at: 2.0 }]
    );

    let constants = BTreeMap::from([("x".to_owned(), 2.0), ("z".to_owned(), 0.5)]);
    let check = Check::new(text, &Choices { constants: &constants, ..Choices::NONE });
    let listed: Vec<_> = check.constants.iter().map(|it| (&*it.name, it.value)).collect();
    assert_eq!((listed, check.diagnostics.len()), (vec![("y", None), ("x", Some(2.0))], 2));
}

#[test]
fn the_diagram_shows_each_statement_once() {
    let text = "toplevel T; A lambda=1; B lambda=1; P pdep=0.5 A B; T por< A B; S seq A B; M mutex A B; I insp2 T A;";
    let nodes = diagram(text).unwrap().nodes;
    let drawn: Vec<_> =
        nodes[2..].iter().map(|it| format!("{} {} {:?}", it.kind, it.label, it.inputs)).collect();
    assert_eq!(
        drawn,
        [
            "pdep pdep=0.5 [0, 1]",
            "por por< [0, 1]",
            "seq seq [0, 1]",
            "mutex mutex [0, 1]",
            "inspection insp2 [0]"
        ]
    );
}

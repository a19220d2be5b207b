//! Each rule of the language, by scripted firings.

use std::collections::HashSet;

use super::{Pick, Run};
use crate::dist::Law;
use crate::model::{Cell, Choices, Reading, Role, Slot, Status, read_with};

/// A tree with top event `T`, and a repairable basic event for each letter.
fn tree(gates: &str, letters: &str) -> Run {
    let events = letters.chars().map(|name| format!("{name} lambda=1 repair=1 dorm=0.5;"));
    Run::new(&format!("toplevel T; {gates} {}", events.collect::<String>()))
}

fn down_after(gates: &str, letters: &str, script: &str) -> String {
    let mut run = tree(gates, letters);
    run.fire(script);
    run.down()
}

#[test]
fn an_event_alternates_between_lifetime_and_repair() {
    let mut run = tree("", "T");
    assert_eq!(run.fire("T.fail"), "T.repair");
    assert!(run.is_target());
    assert_eq!(run.fire("T.repair"), "T.fail");
    assert!(!run.is_target());
}

#[test]
fn timers_that_never_fire_are_not_started() {
    let mut run = Run::new("toplevel T; T or A B C; A lambda=0; B lambda=1 repair=0; C lambda=1;");
    assert_eq!(run.running(), "B.fail C.fail");
    run.fire("B.fail C.fail");
    assert_eq!(run.running(), "");
}

#[test]
fn static_gates_count_their_inputs() {
    for (gate, needed) in [("or", 1), ("3of8", 3), ("vot5", 5), ("and", 8)] {
        let mut run = tree(&format!("T {gate} A B C D E F G H;"), "ABCDEFGH");
        for (down, name) in (1..).zip("HAGBFCED".chars()) {
            run.fire(&format!("{name}.fail"));
            assert_eq!(run.is_target(), down >= needed);
        }
        for (down, name) in (0..8).rev().zip("ABCDEFGH".chars()) {
            run.fire(&format!("{name}.repair"));
            assert_eq!(run.is_target(), down >= needed);
        }
    }
}

#[test]
fn pand_needs_order_and_recovers_with_its_right_input() {
    for (script, down) in [
        ("A.fail B.fail", "A B T"),
        ("B.fail A.fail", "A B"),
        ("A.fail A.repair B.fail", "B"),
        ("A.fail B.fail A.repair", "B T"),
        ("A.fail B.fail B.repair", "A"),
        ("B.fail A.fail B.repair B.fail", "A B T"),
    ] {
        assert_eq!(down_after("T pand A B;", "AB", script), down, "{script}");
    }
}

#[test]
fn pand_takes_a_tie_as_in_order() {
    assert_eq!(down_after("T pand A B; F fdep X B A;", "ABX", "X.fail"), "A B T X");
}

#[test]
fn a_longer_pand_nests_to_the_left() {
    let gate = "T pand A B C;";
    assert_eq!(down_after(gate, "ABC", "A.fail B.fail C.fail"), "A B C T T[1..2]");
    assert_eq!(down_after(gate, "ABC", "B.fail A.fail C.fail"), "A B C");
    let run = tree(gate, "ABC");
    let outline = run.model.outline().unwrap();
    let top = &outline.nodes[outline.top];
    assert_eq!((outline.nodes[top.inputs[0]].role, &*outline.nodes[top.inputs[1]].name), (Role::Pand, "C"));
}

#[test]
fn a_forced_event_is_not_broken() {
    let mut run = tree("F fdep X T; R rbox prio T X;", "TX");
    assert_eq!(run.fire("X.fail"), "X.repair");
    assert_eq!((&*run.down(), &*run.running()), ("T X", "T.fail X.repair"));
    run.fire("X.repair");
    assert_eq!(run.down(), "");
    run.fire("X.fail T.fail X.repair");
    assert_eq!(run.down(), "T");
}

#[test]
fn a_forced_pand_does_not_latch() {
    let gates = "T pand A B; F fdep X T;";
    assert_eq!(down_after(gates, "ABX", "B.fail X.fail"), "B T X");
    assert_eq!(down_after(gates, "ABX", "B.fail X.fail X.repair"), "B");
}

#[test]
fn a_cycle_of_dependencies_does_not_sustain_itself() {
    let gates = "T and A B C; F fdep A B; G fdep B C; H fdep C A;";
    assert_eq!(down_after(gates, "ABC", "B.fail"), "A B C T");
    assert_eq!(down_after(gates, "ABC", "B.fail C.fail B.repair"), "A B C T");
    assert_eq!(down_after(gates, "ABC", "B.fail B.repair"), "");
    assert_eq!(down_after("F fdep T T;", "T", "T.fail T.repair"), "");
    assert_eq!(down_after("T spare A S; F fdep T A S;", "AS", "A.fail S.fail A.repair"), "S");
}

#[test]
fn a_dependency_is_no_input() {
    assert_eq!(down_after("T and A F; F fdep X A;", "AX", "A.fail"), "A T");
}

#[test]
fn a_spare_gate_keeps_the_first_free_spare() {
    let mut run = tree("T spare A R S;", "ARS");
    assert_eq!(run.running(), "A.fail R.dorm S.dorm");
    assert_eq!(run.fire("A.fail"), "A.repair R.fail");
    assert_eq!(run.fire("R.fail"), "R.repair S.fail");
    assert_eq!(run.fire("R.repair"), "R.dorm");
    assert_eq!(run.fire("A.repair"), "A.fail S.dorm");
    run.fire("R.dorm S.dorm A.fail");
    assert!(run.is_target());
    assert_eq!(run.fire("S.repair"), "S.fail");
    assert!(!run.is_target());
}

#[test]
fn a_shared_spare_is_handed_over_with_a_fresh_lifetime() {
    let mut run = tree("T and G H; G spare A S; H spare B S;", "ABS");
    run.fire("B.fail A.fail");
    assert_eq!(run.down(), "A B G");
    assert_eq!(run.fire("B.repair"), "B.fail S.fail");
    assert_eq!(run.down(), "A");
}

#[test]
fn gates_claim_in_declaration_order() {
    let race = |gates| down_after(&format!("T and G H; F fdep X A B; {gates}"), "ABSX", "X.fail");
    assert_eq!(race("G spare A S; H spare B S;"), "A B H X");
    assert_eq!(race("H spare B S; G spare A S;"), "A B G X");
}

#[test]
fn a_gate_that_finds_a_spare_triggers_nothing() {
    assert_eq!(down_after("T spare A S; F fdep T S;", "AS", "A.fail"), "A");
}

#[test]
fn a_forced_spare_is_released() {
    let mut run = tree("T spare A S; F fdep X S;", "ASX");
    assert_eq!(run.fire("A.fail X.fail"), "S.dorm X.repair");
    assert!(run.is_target());
}

#[test]
fn dormancy_comes_from_the_spare_and_then_from_the_gate() {
    let (hot, cold, warm) = (("A.fail S.fail", ""), ("A.fail", "S.fail"), ("A.fail S.dorm", "S.fail"));
    for (gate, dorm, expected) in [
        ("csp", "", cold),
        ("wsp", "", hot),
        ("hsp", "", hot),
        ("spare", "", hot),
        ("csp", "dorm=1", hot),
        ("hsp", "dorm=0", cold),
        ("csp", "dorm~uniform(1, 2)", warm),
    ] {
        let mut run =
            Run::new(&format!("toplevel T; T {gate} A S; A lambda=1; S fail~weibull(2, 3) {dorm};"));
        assert_eq!((&*run.running(), &*run.fire("A.fail")), expected, "{gate} {dorm}");
    }
    let run = Run::new("toplevel T; T wsp A S; A lambda=1; S lambda=3 dorm=2;");
    assert_eq!(run.model.timers().last().unwrap().law, Law::Exponential { rate: 6.0 });
}

#[test]
fn a_spare_that_is_also_an_ordinary_input_is_never_dormant() {
    assert_eq!(tree("T and G S; G spare A S;", "AS").running(), "A.fail S.fail");
}

#[test]
fn a_crew_finishes_its_job_and_then_follows_its_policy() {
    for (policy, pick, next) in [
        ("rbox prio", 0, "B"),
        ("repairbox_priority", 1, "B"),
        ("rbox fcfs", 0, "C"),
        ("rbox rand", 0, "B"),
        ("rbox rand", 1, "C"),
    ] {
        let mut run = tree(&format!("T and A B C; R {policy} B C A;"), "ABC");
        run.pick = pick;
        run.fire("A.fail C.fail B.fail");
        assert_eq!(run.running(), "A.repair");
        assert_eq!(run.fire("A.repair"), format!("A.fail {next}.repair"));
    }
}

#[test]
fn only_what_can_influence_the_top_event_is_kept() {
    let gates = "T spare A S; G spare B S; F fdep C B; R rbox prio C D; U and A Y; V fdep A Z;";
    assert_eq!(tree(gates, "ABCDSYZ").running(), "A.fail B.fail C.fail D.fail S.dorm");
}

/// A hand-written model of this tree has 29,204 states: the basic events that are down, the subsystems
/// that are, and the basic event under repair. Locations also tell which inner gates are down.
#[test]
fn twin_spares_reaches_the_states_of_a_hand_written_model() {
    let Run { model, location, .. } = Run::new(include_str!("../../../../examples/twin-spares.dft"));
    let (mut stepper, mut changes) = (model.stepper(), Vec::new());
    let mut seen = HashSet::from([location.clone()]);
    let mut pending = vec![location];
    while let Some(location) = pending.pop() {
        for slot in (0..model.slots() as u32).map(Slot).filter(|&it| model.running(&location, it).is_some()) {
            let mut next = location.clone();
            changes.clear();
            stepper.fire(&mut next, slot, &mut Pick(0), &mut changes).unwrap();
            if seen.insert(next.clone()) && model.status(&next) == Status::Open {
                pending.push(next);
            }
        }
    }
    let outline = model.outline().unwrap();
    let events = (0..outline.nodes.len()).filter(|&node| outline.nodes[node].role == Role::BasicEvent);
    let visible: Vec<_> = events.chain(outline.nodes[outline.top].inputs.iter().copied()).collect();
    let state = |location: &Vec<Cell>| {
        let mut timers = (0..model.slots() as u32).filter_map(|slot| model.running(location, Slot(slot)));
        let repair = timers.find(|timer| model.timers()[timer.index()].name.ends_with("repair"));
        (visible.iter().map(|&node| location[node]).collect::<Vec<_>>(), repair)
    };
    assert_eq!(seen.iter().map(state).collect::<HashSet<_>>().len(), 29_204);
    let gates_and_repair =
        |location: &Vec<Cell>| (location[..outline.nodes.len()].to_vec(), state(location).1);
    assert_eq!(seen.iter().map(gates_and_repair).collect::<HashSet<_>>().len(), seen.len());
}

#[test]
fn examples_have_a_heading_and_no_warnings() {
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "dft") {
            let text = std::fs::read_to_string(&path).unwrap();
            let heading: Vec<_> = text.lines().take(3).filter_map(|line| line.split(':').next()).collect();
            assert_eq!(heading, ["// Title", "// Shows", "// Query"], "{path:?}");
            let reading = text.contains("--reading zonesplit").then_some(Reading::Zonesplit);
            let choices = Choices { reading, ..Choices::NONE };
            assert_eq!(read_with(&text, &choices).unwrap().warnings, [], "{path:?}");
        }
    }
}

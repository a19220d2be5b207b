use super::Run;
use crate::model::read;

const EVENTS: &str = "A lambda=1 repair=1; B lambda=1 repair=1; C lambda=1 repair=1;";

#[test]
fn negating_gates_follow_their_truth_tables() {
    let mut run = Run::new(&format!(
        "toplevel T; T and Not Nand Nor Xor; Not not A; Nand nand A B; Nor nor A B; Xor xor A B C; {EVENTS}"
    ));
    assert_eq!(run.down(), "Nand Nor Not");
    for (timer, down) in [
        ("B.fail", "B Nand Not Xor"),
        ("A.fail", "A B"),
        ("C.fail", "A B C Xor"),
        ("B.repair", "A C Nand"),
        ("A.repair", "C Nand Nor Not T Xor"),
    ] {
        run.fire(timer);
        assert_eq!(run.down(), down, "after {timer}");
    }
}

#[test]
fn a_negation_sees_what_is_broken_at_time_0() {
    assert!(Run::new("toplevel T; T not A; A prob=0;").is_target());
    assert!(!Run::new("toplevel T; T not A; A prob=1;").is_target());
}

#[test]
fn negations_are_refused_below_spare_gates_triggers_and_restrictions() {
    for (statement, fed) in [
        ("X wsp G C", "spare gate"),
        ("X csp C N", "spare gate"),
        ("X fdep G C", "dependency"),
        ("X pdep=0.5 G C", "dependency"),
        ("X seq C G", "restriction"),
        ("X mutex N C", "restriction"),
    ] {
        let text = format!("toplevel G; G or N B; N not A; {statement}; {EVENTS}");
        let error = read(&text).err().unwrap().diagnostics.remove(0);
        assert_eq!(error.message, format!("`N` negates, so it cannot feed the {fed} `X`"));
        assert_eq!(error.span.unwrap().start, text.find('X').unwrap());
    }
}

#[test]
fn not_takes_one_input() {
    let error = read(&format!("toplevel T; T not A B; {EVENTS}")).err().unwrap();
    assert_eq!(error.diagnostics[0].message, "`T` has 2 inputs, but `not` takes one");
}

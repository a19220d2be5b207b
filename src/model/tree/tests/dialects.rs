//! The words of other Galileo tools, and those of engineers.

use super::{Run, assert_refused_at, warnings};
use crate::model::{diagram, read};

const EVENTS: &str = "A lambda=1 repair=1; B lambda=1 repair=1; C lambda=1 repair=1;";

fn tree(statements: &str) -> String {
    format!("toplevel T; {statements} {EVENTS}")
}

#[test]
fn spellings_of_one_basic_event_agree() {
    let details = |attributes| {
        let text = format!("toplevel T; S {attributes}; T spare P S; P lambda=1;");
        diagram(&text).unwrap().nodes.remove(0).details
    };
    for (written, plain) in [
        ("mttf=50 mttr=4", "lambda=0.02 repair=0.25"),
        ("MTBF=50 repl=1 cov=1 prio=2", "lambda=0.02"),
        ("lambda=1/50 repair=(1 + 2)/2*3-4 dorm=1 / 4", "lambda=0.02 repair=0.5 dorm=0.25"),
        ("fail~weibull(1+1, 2*(3e2 − 50))", "fail~weibull(2, 500)"),
        ("EXT_failPDF=rayleigh(2) EXT_repairPDF=uniform(1,2)", "fail~rayleigh(2) repair~uniform(1, 2)"),
        ("lambda=1 dorm=0.0 EXT_dormPDF=erlang(3,2)", "lambda=1 dorm~erlang(3, 2)"),
        ("fail~uniform(1, 2) shift=3", "fail~uniform(4, 5)"),
        ("lambda=2 phases=3 shift=1", "fail~gamma(3, 0.5) shift=1"),
    ] {
        assert_eq!(details(written), details(plain), "{written}");
    }
}

#[test]
fn an_fxdep_breaks_its_dependents_once_for_each_failure_of_its_trigger() {
    let mut run = Run::new(&tree("T and B C; X fxdep A B C; R repairbox_priority B C;"));
    run.fire("A.fail");
    assert_eq!((run.is_target(), &*run.running()), (true, "A.repair B.repair"));
    run.fire("B.repair");
    assert_eq!((run.is_target(), &*run.running()), (false, "A.repair B.fail C.repair"));
    run.fire("A.repair");
    assert_eq!(run.running(), "A.fail B.fail C.repair");
    run.fire("A.fail");
    assert_eq!((run.is_target(), &*run.running()), (true, "A.repair C.repair"));
    assert!(Run::new(&tree("T or A; X fxdep P A; P prob=1;")).is_target());
}

#[test]
fn without_repair_an_fxdep_is_an_fdep_unless_order_matters() {
    let text = |gate| format!("toplevel T; T {gate} B A; X fxdep A B; A lambda=1; B lambda=1;");
    for (gate, is_down) in [("and", true), ("pand", false)] {
        let mut run = Run::new(&text(gate));
        run.fire("A.fail");
        assert_eq!((run.is_target(), run.model.outline().is_some()), (is_down, is_down));
    }
}

#[test]
fn repair_units_pick_their_next_job() {
    let events = "A lambda=1 repair=1; B lambda=1 repair=1 prio=1; C lambda=1 repair=1 prio=2;";
    for (unit, order, next) in [
        ("ru_p", "B.fail C.fail", "C.repair"),
        ("ru_f", "B.fail C.fail", "B.repair"),
        ("repairbox_fcfs", "C.fail B.fail", "C.repair"),
    ] {
        let mut run = Run::new(&format!("toplevel T; T and A B C; R {unit} A B C; {events}"));
        run.fire(&format!("A.fail {order} A.repair"));
        assert_eq!(run.running(), format!("A.fail {next}"), "{unit}");
    }
}

#[test]
fn a_common_cause_shares_the_crew_and_the_inspections_of_its_members() {
    let mut run = Run::new(&tree("T and A B; G ccf beta=0.1 A B; R rbox prio A B C; I insp1 B;"));
    run.fire("C.fail G[all].fail");
    assert!(run.is_target() && !run.running().contains("G[all].repair"));
    run.fire("I.inspect");
    assert_eq!(run.down(), "C");
}

#[test]
fn doubtful_numbers_and_open_choices_get_a_warning() {
    for (statements, words) in [
        ("T lambda=1e-4 repair=24;", Some("`repair` is a rate")),
        ("T lambda=0.01 repair=365;", None),
        ("T lambda=1e-4 mttr=1/24;", None),
        ("T fail~lognormal(5000, 500);", Some("those of the logarithm")),
        ("T mttf=1e4 repair~lognormal(8, 2); R rbox prio T;", Some("this median is 2980.96")),
        ("T fail~lognormal(8, 2);", None),
        ("T mtbf=100 mttr=8;", Some("without the repair")),
        ("T and A; A lambda=1 repair=1 repl=3; R ru A;", Some("at random")),
        ("T and A; A lambda=1 repair=1 repl=2; R ru_nd A;", None),
        ("T and A; A lambda=1 cov=0.9;", Some("read as coverage")),
    ] {
        let found = warnings(&format!("toplevel T; {statements}"));
        assert_eq!(found.len(), words.iter().len(), "{statements} {found:?}");
        assert!(found.iter().zip(words).all(|(message, words)| message.contains(words)), "{found:?}");
    }
}

#[test]
fn faults_are_refused_at_their_place() {
    for (statements, cause) in [
        ("T lambda=^1/(2-2);", "divides by 0"),
        ("T lambda=^1e-200*1e-200;", "too small"),
        ("T lambda=^2*x;", "found `x`"),
        ("param x; T lambda=^2*x;", "`x` has no value"),
        ("T lambda=^(1+2;", "expected `)`"),
        ("T lambda=^7%2+1;", "expected a number"),
        ("T ^mttf=0;", "a mean time"),
        ("T mttf=1 ^lambda=1;", "more than one lifetime"),
        ("T prob=0.1 ^shift=1;", "needs a lifetime"),
        ("T lambda=1 res=0.5 ^cov=0.6;", "over 1"),
        ("T ^1oo3 A B C;", "`3of3` if 1 of the 3 must work, or `1of3` if"),
        ("T ^2oo3 A B;", "has 2 inputs"),
        ("T ^xnor A B;", "a `not` over an `xor`"),
        ("T ^tand A B;", "use one of"),
        ("T or A; ^R repairbox_single A B;", "takes one basic event"),
        ("T or A; X fxdep A ^T;", "is a gate"),
        ("^T sand A B; U spare C B;", "waits its turn"),
        ("T pand A ^D; D lambda=1 repl=2;", "stands for 2 basic events"),
        ("T or D; D lambda=1 ^repl=1.5;", "whole number"),
        ("T or A; ^D lambda=1 repl=1e9;", "20,000"),
        ("T or A; G ccf ^phi(1) A B;", "`beta`, `mgl` or `alpha`"),
        ("T or A; G ccf ^beta(0,1) A B;", "takes 1 factor"),
        ("T or A; G ccf beta(0.1) A ^D; D lambda=2;", "as `A` does"),
        ("T or A; G ccf beta(0.1) A ^D; D rate=1 shape=2;", "no constant rate"),
        ("T or A; G ccf beta(0.1) A B; H ccf beta(0.1) ^B C;", "already in"),
        ("T or D; ^G ccf mgl(0.1, 0.1, 0.1) D; D lambda=1 repl=50;", "20,000"),
    ] {
        assert_refused_at(&tree(statements), cause);
    }
    assert!(read(&tree("T 2oo3 A B C;")).is_ok());
}

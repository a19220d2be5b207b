use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use super::*;
use crate::model::{Chooser, Slot, read};

const PLANT: &str = r#"toplevel Plant; Plant and Flood "Main valve"; Flood pand Pump Drain;
    Pump lambda=1 repair=1; Drain lambda=1 repair=1; "Main valve" lambda=1 repair=1; Unused lambda=1;
    Crew rbox prio Pump Drain "Main valve";"#;
const PUMP: u32 = 0;
const DRAIN: u32 = 1;
const VALVE: u32 = 2;

struct First;

impl Chooser for First {
    fn choose(&mut self, _: &[f64]) -> usize {
        0
    }
}

fn plant() -> Box<dyn Model> {
    read(PLANT).unwrap().model
}

fn after(model: &dyn Model, slots: &[u32]) -> Vec<Cell> {
    let (mut cells, mut stepper) = (vec![0; model.cells().len()], model.stepper());
    for &slot in slots {
        stepper.fire(&mut cells, Slot(slot), &mut First, &mut Vec::new()).unwrap();
    }
    cells
}

fn value(text: &str, slots: &[u32]) -> f64 {
    let model = plant();
    let expression = Expression::compile(text, &*model).unwrap_or_else(|error| panic!("{error}"));
    expression.value(&after(&*model, slots), &[])
}

fn error(text: &str) -> String {
    let error = Expression::compile(text, &*plant()).unwrap_err();
    assert_eq!(error.span, None);
    error.to_string()
}

#[test]
fn operators_bind_as_in_arithmetic() {
    for (text, expected) in [
        ("1 + 2 * 3 - 8 / 4 / 2", 6.0),
        ("10 - 3 - 2e-1*10", 5.0),
        ("-Pump + 3 − -1", 3.0),
        ("!Drain + 1", 2.0),
        ("Pump || Drain && false", 1.0),
        ("1 + 1 == 2 && 2 <= 2 && 3 > 2 && 1 != 2 && !(1 >= 2) && (1 < 2) == true", 1.0),
        ("max(1, 4 * Pump, 2) + min(5, Drain)", 4.0),
        ("if Pump then 1 else 2 + 10", 1.0),
        ("if(Drain)then(1)else(7 / 2)", 3.5),
        ("E([\"Main valve\":[0, up], Pump:[2]]) + min(3, 2, 1, 4)", 2.0),
        ("2 * if Drain then 1 else if Pump then 3 else 4", 6.0),
        ("if if Pump then Drain else 1 then 5 else 6", 6.0),
        ("Pump // the first\n + \"Main valve\" + “Pump” // and no more", 2.0),
    ] {
        assert_eq!(value(text, &[PUMP]), expected, "{text}");
    }
}

#[test]
fn named_locations_follow_the_run() {
    let holding = |node: &str, names: &str, slots| {
        let holds = |name: &&str| {
            let bare = value(&format!("E([{node}:[{name}]])"), slots);
            assert_eq!(value(&format!("E([{node}:[{node}__{name}]])"), slots), bare);
            assert_eq!(value(&format!("{node}__{name}"), slots), bare);
            bare == 1.0
        };
        names.split(' ').filter(holds).collect::<Vec<_>>().join(" ")
    };
    let of_gate = "first_failed failed_first_fail failed_first_up gate_failure gate_repaired_first_fail";
    for (slots, drain, flood) in [
        (&[][..], "up", ""),
        (&[DRAIN], "down repairing", ""),
        (&[PUMP], "up", "first_failed"),
        (&[PUMP, DRAIN], "down failure", "failed_first_fail"),
        (&[PUMP, DRAIN, PUMP], "down repairing", "failed_first_up"),
    ] {
        assert_eq!(holding("Drain", "up down failure repairing", slots), drain);
        assert_eq!(holding("Flood", of_gate, slots), flood);
    }
    let both = "E([Pump:[failure, repairing], Drain:[up]])";
    assert_eq!([value(both, &[PUMP]), value(both, &[]), value(both, &[PUMP, DRAIN])], [1.0, 0.0, 0.0]);
}

#[test]
fn distances_become_terms() {
    let model = plant();
    let all =
        ["D", "OD", "OGD", "OEGD", "TD", "TGD", "TEGD", "D"].map(|it| format!("{it}([], [Plant:[down]], 9)"));
    let expression = Expression::compile(&all.join(" + "), &*model).unwrap();
    let kinds: Vec<_> = expression.terms().iter().map(|it| format!("{:?} {:?}", it.kind, it.age)).collect();
    assert_eq!(
        kinds.join(", "),
        "Location Ignored, Order Ignored, Order Within, Order Exact, Timed Ignored, Timed Within, Timed Exact"
    );
    assert!(expression.terms().iter().all(|term| term.nodes.is_empty() && term.depth == 9));
    assert!(!expression.reads_cells());
    assert_eq!(expression.value(&[], &[100.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0]), 221.0);
}

#[test]
fn a_target_reads_the_same_in_a_part_as_in_the_whole() {
    let model = plant();
    let text = "TD([Pump, Crew, Unused, Drain__multiplexer], [Flood:[failed_first_fail && Pump__failure]], 5)
        + TD([Pump], [Plant:[down]], 5) + Pump";
    let expression = Expression::compile(text, &*model).unwrap();
    let [term, whole] = expression.terms() else { panic!("two terms were written") };
    assert!(whole.nodes.is_empty() && expression.reads_cells());
    assert_eq!(model.outline().unwrap().nodes[term.nodes[0]].name, "Flood");

    let part = model.part(&term.nodes).unwrap();
    for (fired, expected) in [(&[VALVE, PUMP, DRAIN][..], true), (&[PUMP, DRAIN], false)] {
        let (cells, mut location) = (after(&*model, fired), vec![0; part.model().cells().len()]);
        part.project(&cells, &mut location, &mut vec![Slot(0); part.model().slots()]);
        assert_eq!(term.target(&*model).unwrap().holds(&cells), expected);
        assert_eq!(term.target(part.model()).unwrap().holds(&location), expected);
    }
}

#[test]
fn errors_give_the_place_and_the_cause() {
    for (text, expected) in [
        ("", "column 1: expected an expression, found the end"),
        ("1 + Pmup", "column 5: unknown name `Pmup`; did you mean `Pump`?"),
        ("2 * (“Pmup”)", "column 6: unknown name `Pmup`"),
        ("Pump ? 1 : 0", "column 6: unexpected `?`"),
        ("Pump[1]", "column 5: expected an operator, found `[`"),
        ("1 + then", "column 5: expected an expression, found `then`"),
        ("1 +\n  (2", "line 2, column 5: expected `)`, found the end"),
        ("E([Drian:[up]])", "column 4: unknown name `Drian`; did you mean `Drain`?"),
        ("E([Pump:[repiring]])", "column 10: `Pump` has no location `repiring`; did you mean `repairing`?"),
        ("Plant__failure", "`Plant` has no location `failure`; use one of `up`, `down`"),
        ("Unused", "`Unused` has no effect on the top event"),
        ("Crew", "`Crew` is neither a basic event nor a gate"),
        ("TGDD([], [Plant:[down]], 3)", "unknown function `TGDD`; did you mean `TGD`?"),
        ("D([], [Plant:[down]], 2.5)", "column 23: expected a depth"),
        ("E([Pump:[E([Pump:[up]])]])", "column 10: `E` cannot stand in a list of locations"),
        ("1 < Pump + 1 < 3", "column 14: comparisons cannot be chained"),
        ("if Pump then 1", "expected `else`, found the end"),
        ("max(1)", "expected `,` and a second value"),
        ("1,5", "column 2: expected an operator, found `,`"),
        ("2Pump", "expected a number, found `2Pump`"),
        ("Pump & Drain", "write `&&`"),
        ("\"Pump", "this quote is never closed"),
    ] {
        assert!(error(text).contains(expected), "{text}: {}", error(text));
    }
}

#[test]
fn the_deepest_nesting_fits_a_small_stack() {
    let nested =
        |levels| "Pump || Pump && Pump < Pump + Pump * max(Pump, ".repeat(levels) + "1" + &")".repeat(levels);
    let check = move || {
        assert_eq!(value(&nested(1000), &[PUMP]), 1.0);
        assert!(error(&nested(1001)).contains("1,000 levels"));
        assert_eq!(value(&format!("max({}2)", "Pump, ".repeat(20_000)), &[PUMP]), 2.0);
        assert!(error(&"-".repeat(100_000)).contains("1,000 levels"));
        assert_eq!(value(&("(-Pump) + ".repeat(20_000) + "0"), &[PUMP]), -20_000.0);
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(check).unwrap().join().unwrap();
}

#[test]
fn a_slip_anywhere_is_compiled_or_refused_with_a_place() {
    let text =
        "if ! Pump then max ( 1 , - Drain ) else 9 - TD ( [ Pump , Crew ] , [ Flood : [ up , down ] ] , 9 )";
    let (words, model, mut rng) = (Vec::from_iter(text.split(' ')), plant(), Rng::seed_from_u64(1));
    let mut accepted = 0;
    for _ in 0..5000 {
        let mut slipped = words.clone();
        let [at, other] = [(); 2].map(|()| rng.random_range(0..words.len()));
        slipped.splice(
            at..at + rng.random_range(0..2),
            words[other..].iter().copied().take(rng.random_range(0..3)),
        );
        match Expression::compile(&slipped.join(" "), &*model) {
            Ok(it) => accepted += usize::from(it.value(&after(&*model, &[PUMP]), &[1.0]).is_finite()),
            Err(error) => assert!(error.message.contains("column"), "{error}"),
        }
    }
    assert!((500..4500).contains(&accepted), "{accepted}");
}

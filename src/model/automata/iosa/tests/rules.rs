//! What each construct does.

use std::collections::BTreeMap;

use super::{EXAMPLES, Run};
use crate::model::{Bound, Check, Choices, Status, read, read_with};
use crate::syntax::Language;

const TICKER: &str = "module T t: clock; [tick!] @ t -> (t' = exp(1)); endmodule";

const QUEUE: &str = "const int size = 3; const int full = size + 1;
    module In gap: clock; [job!] @ gap -> (gap' = exponential(1)); endmodule
    module Out n: [0..full] init 1; work: clock;
        [job?] n == 0 -> (n' = 1) & (work' = exponential(3));
        [job?] n > 0 & n < full -> (n' = n + 1);
        [] n > 0 @ work -> (n' = n - 1) & (work' = exponential(3));
    endmodule
    properties S[1:9](n > 0) P(n > 0 U n == full) P(true U n == 2) endproperties";

/// The location after one tick, which a module with these declarations and edges hears.
fn after_tick(module: &str) -> String {
    Run::new(&format!("{TICKER} module M {module} endmodule")).fire("t").name()
}

#[test]
fn variables_start_as_declared_or_at_their_least() {
    let module = "x: [-2..3]; y: [0..n] init n; b: bool; a[2]: bool init true; z[2]: [0..5] init {4, 1};";
    let run = Run::new(&format!("module M {module} endmodule const int n = 7 / 2;"));
    assert_eq!(run.name(), "x=-2, y=3, b=false, a[0]=true, a[1]=true, z[0]=4, z[1]=1");
}

#[test]
fn a_division_that_reads_a_variable_keeps_its_fraction_until_it_is_stored() {
    for (edge, expected) in [
        ("x / 2 > 1 -> (y' = 1)", 1),
        ("x / 2 == 1 -> (y' = 1)", 0),
        ("x > 7 / 2 - 1 & 3 / 2 == 1 -> (y' = 1)", 1),
        ("-> (y' = x / 2 * 2)", 3),
        ("-> (y' = x / 2)", 1),
        ("-> (y' = -x / 2)", -1),
        ("-> (y' = ceil(x / 2))", 2),
        ("-> (y' = -x % 2)", -1),
        ("-> (y' = a[x / 2] + sumfrom(a, x / 2))", 8),
    ] {
        let after =
            after_tick(&format!("x: [3..3]; y: [-9..9] init 0; a[2]: [0..9] init {{1, 4}}; [tick?] {edge};"));
        assert!(after.contains(&format!("y={expected},")), "{edge}: {after}");
    }
}

#[test]
fn a_normal_time_is_clamped_at_zero() {
    let run = Run::new("module M c: clock; [] @ c -> (c' = normal(1, 1)); endmodule");
    // Φ(−1/2); truncation would give 0.178.
    assert!((run.model.timers()[0].law.tails(0.5).0 / 0.3085375387259869 - 1.0).abs() < 1e-12);
}

#[test]
fn updates_read_the_old_values() {
    let module = "x: [0..1]; y: [0..1] init 1; a[2]: bool; [tick?] -> (x' = y) & (y' = x) & (a[x]' = true);";
    assert_eq!(after_tick(module), "x=1, y=0, a[0]=true, a[1]=false");
}

#[test]
fn every_other_module_takes_its_first_enabled_input() {
    let text = "module A x: bool; c: clock; [go!] @ c -> (c' = exp(1)); [go?] -> (x' = true); endmodule
        module B y: [0..3]; [go?] y > 0 -> (y' = 3); [go?] -> (y' = 1); [go?] -> (y' = 2); endmodule
        module C z: bool; [go?] z -> (z' = false); endmodule
        module D w: bool; [go?] -> (w' = true); endmodule";
    assert_eq!(Run::new(text).fire("c").name(), "x=false, y=1, z=false, w=true");
}

#[test]
fn a_wildcard_hears_timed_outputs_that_its_module_never_names() {
    let text = "module A u: bool; a: clock; b: clock; c: clock; [a!] @ a -> (a' = exp(1)) & (u' = true);
            [b!] @ b -> (b' = exp(1)); [] @ c -> (c' = exp(1)); [u!!] u -> (u' = false); endmodule
        module B n: [0..9]; d: clock; [_?] -> (n' = n + 1); [b?] false -> ; [] @ d -> (d' = exp(1)); endmodule";
    for (clock, heard) in [("a", 1), ("b", 0), ("c", 1), ("d", 0)] {
        assert_eq!(Run::new(text).fire(clock).name(), format!("u=false, n={heard}"), "{clock}");
    }
}

#[test]
fn urgent_outputs_go_from_the_top_and_unseen_by_the_property() {
    let text = "module A x: [0..3]; [a!!] x == 1 -> (x' = 2); [b!!] x == 0 -> (x' = 1);
            [c!!] x == 1 | x == 2 -> (x' = 3); endmodule
        module B log: [0..999]; [a??] -> (log' = 10 * log + 1); [b??] -> (log' = 10 * log + 2);
            [c??] -> (log' = 10 * log + 3); endmodule
        properties P(x != 1 U x == 2) endproperties";
    let run = Run::new(text);
    assert_eq!((run.name(), run.model.status(&run.location)), ("x=3, log=213".into(), Status::Open));
}

#[test]
fn branches_are_chosen_by_weight() {
    let edge = "[tick?] -> (1 - 0.75) : (x' = 1) + 0 : (x' = 2) + 0.5 : + 0.25 : (x' = 3);";
    for (answer, name) in ["x=1", "x=0", "x=3"].into_iter().enumerate() {
        let mut run = Run::new(&format!("{TICKER} module M x: [0..3]; {edge} endmodule"));
        run.chooser.answer = answer;
        assert_eq!(run.fire("t").name(), name);
        assert_eq!(run.chooser.weights, [0.25, 0.5, 0.25]);
    }
}

#[test]
fn array_functions_with_effects() {
    let queue = "a[3]: [0..3] init {1, 0, 0}; x: [0..1] init 1; [tick?] -> (x' = broken(a, 2));";
    assert_eq!(after_tick(queue), "a[0]=2, a[1]=0, a[2]=1, x=0");
    let pick = "a[3]: bool init {true, false, true}; x: [0..2]; [tick?] -> (x' = rndeq(a, true));";
    let mut run = Run::new(&format!("{TICKER} module M {pick} endmodule"));
    run.chooser.answer = 1;
    assert!(run.fire("t").name().ends_with("x=2"));
    assert_eq!(run.chooser.weights, [1.0, 1.0]);
}

#[test]
fn a_clock_runs_while_its_guard_is_false_and_is_then_spent() {
    let module = "on: bool; c: clock; [tick?] -> (on' = true); [] on @ c -> (c' = dirac(1));";
    let mut run = Run::new(&format!("{TICKER} module M {module} endmodule"));
    assert_eq!(run.running(), ["t", "c"]);
    assert_eq!(run.fire("c").fire("t").name(), "on=true; c spent");
    assert_eq!(run.running(), ["t"]);
}

#[test]
fn a_clock_that_is_restarted_before_any_use_does_not_run() {
    let module =
        "on: bool; c: clock; never: clock; [] on @ c -> (on' = false); [] @ never -> (never' = exp(0));";
    let running =
        |input: &str| Run::new(&format!("{TICKER} module M {module} {input} endmodule")).running().len();
    assert_eq!(running("[tick?] -> (on' = true) & (c' = exp(1));"), 1);
    assert_eq!(running("[tick?] -> 0.5 : (on' = true) & (c' = exp(1)) + 0.5 : (on' = true);"), 2);
    assert_eq!(
        running("a[2]: bool; [tick?] -> (on' = rndeq(a, false) == 1); [tick?] on -> (c' = exp(1));"),
        2
    );
}

#[test]
fn the_goal_comes_first_and_all_failures_are_one_sink() {
    let mut run = Run::new(QUEUE);
    assert_eq!(run.fire("work").name(), "property failed");
    assert!(run.running().is_empty());
    let run = Run::new("module M x: bool; endmodule properties P(x U !x) endproperties");
    assert_eq!(run.model.status(&run.location), Status::Target);

    let diagram = read(QUEUE).unwrap().model.diagram();
    let kinds: Vec<&str> = diagram.nodes.iter().map(|node| node.kind.as_str()).collect();
    assert_eq!(kinds, ["location", "location", "sink", "location", "target"]);
    assert_eq!(diagram.nodes[1].inputs, [3, 0]);
    assert_eq!(diagram.nodes[1].details, ["gap", "work"]);
}

#[test]
fn a_large_diagram_is_cut() {
    let nodes = read(&QUEUE.replace("size = 3", "size = 900")).unwrap().model.diagram().nodes;
    assert_eq!((nodes.len(), nodes[200].kind.as_str()), (201, "more"));
}

#[test]
fn constants_and_properties_can_be_chosen() {
    let constants = BTreeMap::from([("size".into(), 8.0)]);
    let check = Check::new(QUEUE, &Choices { constants: &constants, ..Choices::NONE });
    assert_eq!((check.language, check.bound), (Language::Iosa, Bound::Unbounded));
    assert_eq!(check.constants.iter().map(|it| it.value).collect::<Vec<_>>(), [Some(8.0), Some(9.0)]);
    assert!(check.summary.unwrap().contains(&check.properties[1]));
    for (property, words) in [
        ("3", "`P(true U n == 2)`"),
        ("P(true U n==2)", "`P(true U n == 2)`"),
        ("1", "`S[1:9](n > 0)`"),
        ("4", "from 1 to 3"),
    ] {
        let loaded =
            read_with(QUEUE, &Choices { property: Some(property), constants: &constants, ..Choices::NONE });
        assert!(loaded.map_or_else(|error| error.to_string(), |it| it.summary).contains(words), "{property}");
    }
    for (name, value, words) in [("sise", 1.0, "did you mean `size`"), ("size", 1.5, "cannot be set to 1.5")]
    {
        let constants = &BTreeMap::from([(name.into(), value)]);
        let error = read_with(QUEUE, &Choices { constants, ..Choices::NONE }).err().unwrap();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn importance_grows_as_the_goal_nears() {
    for (goal, expected) in [
        ("x == 4", [0.0, 1.0, 2.0, 3.0, 4.0]),
        ("x > 1 & 2 * x >= 8", [0.0, 3.0, 6.0, 8.0, 10.0]),
        ("x >= 9 | !(x < 3)", [0.0, 1.0, 2.0, 3.0, 3.0]),
        ("x < 2 => x == 7", [0.0, 1.0, 2.0, 2.0, 2.0]),
        ("x > 0 & 8 / x == 2", [0.0, 0.0, 0.0, 0.0, 1.0]),
    ] {
        let run =
            Run::new(&format!("module M x: [0..4]; endmodule properties P(true U {goal}) endproperties"));
        assert_eq!(
            [0, 1, 2, 3, 4].map(|x| run.model.importance().unwrap().value(&[x, 0], &[])),
            expected,
            "{goal}"
        );
    }
}

#[test]
fn expressions_see_variables_constants_and_modules() {
    let run = Run::new(
        "const int k = 5; module A x: [0..3] init 1; endmodule module B x: [0..3] init 2; endmodule",
    );
    let names = run.model.vocabulary();
    let value =
        |name, module| names.meaning(name, module).ok().map(|it| it.formula.value(&run.location, &[]));
    assert_eq!([value("k", None), value("x", Some("B")), value("x", None)], [Some(5.0), Some(2.0), None]);
    assert!(names.component("A").is_ok() && names.component("C").is_err());
    assert_eq!(run.model.lanes(), ["A.x", "B.x"]);
}

#[test]
fn examples_have_a_heading_and_no_warnings() {
    for text in EXAMPLES {
        let heading: Vec<_> = text.lines().take(2).filter_map(|line| line.split(':').next()).collect();
        assert_eq!(heading, ["// Title", "// Shows"]);
        assert_eq!(read(text).unwrap().warnings, []);
    }
}

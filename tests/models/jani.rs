//! JANI models whose values can be worked out by hand, and each refusal.

use serde_json::{Value, json};
use zonesplit::{Job, Language, Method, Settings};

use crate::common::{assert_estimates, check, run, with};

const FANS: &str = include_str!("../exchange/fans.jani");
const SHOCKS: &str = include_str!("../exchange/shocks.jani");

fn op(left: impl Into<Value>, op: &str, right: impl Into<Value>) -> Value {
    json!({"op": op, "left": left.into(), "right": right.into()})
}

/// Takes a variable from one value to another. A null rate or action is none.
fn edge(variable: &str, [from, to]: [i32; 2], rate: impl Into<Value>, action: impl Into<Value>) -> Value {
    let rate = Some(rate.into()).filter(|it| !it.is_null()).map(|it| json!({"exp": it}));
    json!({
        "location": "l", "action": action.into(), "rate": rate, "guard": {"exp": op(variable, "=", from)},
        "destinations": [{"location": "l", "assignments": [{"ref": variable, "value": to}]}],
    })
}

/// Automata with these edges, over `x` and `y` from 0 and an unbounded `n` that is 3.
fn model(kind: &str, automata: &[&[Value]], syncs: Value, query: Value) -> String {
    let digit = json!({"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": 9});
    let automaton = |(index, edges): (usize, _)| json!({"name": format!("A{index}"), "locations": [{"name": "l"}], "initial-locations": ["l"], "edges": edges});
    let elements: Vec<_> =
        (0..automata.len()).map(|index| json!({"automaton": format!("A{index}")})).collect();
    json!({
        "jani-version": 1, "type": kind, "actions": [{"name": "a"}, {"name": "b"}],
        "variables": [
            {"name": "x", "type": digit, "initial-value": 0},
            {"name": "y", "type": digit, "initial-value": 0},
            {"name": "n", "type": "int", "initial-value": 3},
        ],
        "automata": automata.iter().enumerate().map(automaton).collect::<Vec<_>>(),
        "system": {"elements": elements, "syncs": syncs},
        "properties": [{"name": "p", "expression": {"op": "filter", "fun": "values", "states": {"op": "initial"}, "values": query}}],
    })
    .to_string()
}

fn until(safe: impl Into<Value>, goal: Value, bounds: Value) -> Value {
    json!({"op": "Pmin", "exp": {"op": "U", "left": safe.into(), "right": goal, "time-bounds": bounds}})
}

fn within_1(goal: Value) -> Value {
    until(true, goal, json!({"upper": 1}))
}

fn edited(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "{from}");
    text.replace(from, to)
}

fn crude() -> Settings {
    with(&Settings::default(), |s| s.method = Method::Crude)
}

#[track_caller]
fn assert_exact(text: &str, settings: &Settings, value: f64) {
    let result = run(text, settings);
    assert!(result.exact && (result.estimate - value).abs() <= 1e-7 * value, "not {value}: {result:#?}");
}

/// By the solver and by simulation.
#[track_caller]
fn assert_value(text: &str, value: f64) {
    assert_exact(text, &Settings::default(), value);
    assert_estimates(text, &crude(), value);
}

#[track_caller]
fn assert_refused(text: &str, cause: &str) {
    let outcome = Job::new(text, with(&crude(), |s| s.runs = Some(100))).and_then(|mut job| {
        while job.advance(0.0)?.stop.is_none() {}
        Ok(())
    });
    let error = &outcome.expect_err(cause).diagnostics[0];
    assert!(error.message.contains(cause), "{error:?} is not about {cause}");
    assert!(error.span.is_some_and(|span| text.get(span.start..span.end).is_some()), "{error:?}");
}

#[test]
fn rates_multiply_across_a_vector_and_add_within_an_automaton() {
    let first = [edge("x", [0, 1], 0.2, "a"), edge("x", [0, 2], 0.3, "a"), edge("x", [0, 1], 50, "b")];
    let second = [edge("y", [0, 1], 3, "a")];
    let goal = op(op("x", "=", 1), "∧", op("y", "=", 1));
    let text = model("ctmc", &[&first, &second], json!([{"synchronise": ["a", "a"]}]), within_1(goal));
    assert_value(&text, 0.4 * (1.0 - libm::exp(-1.5)));
}

#[test]
fn a_rate_follows_a_variable_that_another_automaton_changes() {
    let (first, second) = ([edge("x", [0, 1], op(1, "+", op(2, "*", "y")), ())], [edge("y", [0, 1], 1, ())]);
    let text = model("ctmc", &[&first, &second], json!([]), within_1(op("x", "=", 1)));
    assert_value(&text, 1.0 - 2.0 * libm::exp(-2.0) + libm::exp(-3.0));
}

#[test]
fn a_rate_with_too_many_values_is_thinned_to_the_same_law() {
    let edges = [edge("x", [0, 1], op("n", "/", 5), "a")];
    assert_value(&model("ctmc", &[&edges], Value::Null, within_1(op("x", "=", 1))), 1.0 - libm::exp(-0.6));
}

#[test]
fn lower_bounds_in_time_are_kept() {
    let edges = [edge("x", [0, 1], 1, ()), edge("x", [1, 2], 1, ()), edge("y", [0, 1], 0.5, ())];
    let ask = |safe: Value, bounds| model("ctmc", &[&edges], json!([]), until(safe, op("x", "=", 1), bounds));
    let (e, always) = (libm::exp(-1.0), || json!(true));
    assert_value(&ask(always(), json!({"lower": 1, "upper": 1})), e);
    assert_value(&ask(op("y", "=", 0), json!({"lower": 1, "upper": 1})), e * libm::exp(-0.5));
    assert_estimates(&ask(always(), json!({"lower": 1, "upper": 2})), &crude(), 2.0 * e - e * e);
    let late = run(&ask(always(), json!({"lower": 1})), &Settings::default());
    assert!((late.estimate / (2.0 * e) - 1.0).abs() < 0.1, "{late:#?}");
    assert_value(&ask(op("y", "=", 0), Value::Null), 2.0 / 3.0);
}

#[test]
fn functions_labels_and_instantaneous_edges_make_a_birth_and_death_chain() {
    assert_eq!(check(FANS).language, Language::Jani);
    let share = with(&Settings::default(), |s| s.property = Some("share".into()));
    assert_exact(FANS, &share, 2e-4 / (1.0 + 0.02 + 2e-4));
    let one = with(&Settings::default(), |s| _ = s.constants.insert("FANS".into(), 1.0));
    assert_exact(FANS, &one, 1.0 - libm::exp(-1.0));
    let twice =
        edited(FANS, r#"[{"automaton": "Fans"}, "#, r#"[{"automaton": "Fans"}, {"automaton": "Fans"}, "#);
    let twice = edited(&twice, r#"["call", "call"]"#, r#"["call", null, "call"]"#);
    assert_refused(&twice, "locations of two automata");
    assert_exact(
        &edited(&twice, r#""right": "hot""#, r#""right": {"op": "=", "left": "up", "right": 0}"#),
        &one,
        1.0 - libm::exp(-2.0),
    );
}

#[test]
fn a_goal_between_two_instantaneous_steps_is_reached_but_takes_no_time() {
    let edges = [edge("x", [0, 1], 1, ()), edge("x", [1, 2], (), ()), edge("x", [1, 3], 100, ())];
    let text = model("ma", &[&edges], json!([]), within_1(op("x", "=", 1)));
    assert_value(&text, 1.0 - libm::exp(-1.0));
    assert_eq!(run(&text, &with(&Settings::default(), |s| s.at = Some(1.0))).estimate, 0.0);
}

#[test]
fn instantaneous_edges_may_coincide_only_if_their_order_cannot_matter() {
    let (first, second) =
        ([edge("x", [0, 1], (), ()), edge("x", [1, 2], 1, ())], [edge("y", [0, 1], (), ())]);
    let ask = |goal| model("ma", &[&first, &second], json!([]), within_1(goal));
    assert_value(&ask(op("x", "=", 2)), 1.0 - libm::exp(-1.0));
    assert_refused(&ask(op("x", ">", "y")), "nondeterminism");
    let rivals = [edge("x", [0, 1], (), "a"), edge("x", [0, 2], (), "a")];
    for syncs in [Value::Null, json!([{"synchronise": ["a"]}])] {
        assert_refused(&model("ma", &[&rivals], syncs, within_1(op("x", "=", 2))), "nondeterminism");
    }
}

#[test]
fn operators_mean_what_the_format_says() {
    let unary = |op: &str, exp: f64| json!({"op": op, "exp": exp});
    for (rate, value) in [
        (op(1, "/", 2), 0.5),
        (op(-1, "%", 3), 2.0),
        (op(op(8, "log", 2), "pow", -1), 1.0 / 3.0),
        (op(unary("trc", -1.5), "*", unary("floor", -1.5)), 2.0),
        (op(unary("abs", -2.0), "min", unary("ceil", 0.5)), 1.0),
        (op(unary("sgn", -2.0), "max", json!({"constant": "π"})), std::f64::consts::PI),
        (json!({"op": "ite", "if": op(op("y", "≠", 0), "⇒", false), "then": 0.25, "else": 1}), 0.25),
    ] {
        let text = model("ctmc", &[&[edge("x", [0, 1], rate, ())]], json!([]), within_1(op("x", "≥", 1)));
        assert_exact(&text, &Settings::default(), 1.0 - libm::exp(-value));
    }
}

#[test]
fn delays_start_as_the_tool_that_wrote_the_file_has_them() {
    assert_eq!(check(SHOCKS).diagnostics.len(), 1);
    assert_estimates(SHOCKS, &crude(), 0.125);
    let standard = edited(SHOCKS, "FIG translator", "");
    assert!(check(&standard).diagnostics.is_empty());
    assert_estimates(&standard, &crude(), 0.5);
    let gamma = |text| edited(text, r#""Uniform", "args": [0, 4]"#, r#""Gamma", "args": [1, 4]"#);
    assert_value(&gamma(SHOCKS), 1.0 - 1.5 * libm::exp(-0.5));
    assert_exact(&gamma(&standard), &Settings::default(), 1.0 - libm::exp(-8.0));
    // The source goes on once the seal has no edge for its shocks.
    assert_estimates(SHOCKS, &with(&crude(), |s| s.at = Some(2.0)), 0.125);
}

#[test]
fn what_is_not_supported_is_refused_by_name_and_place() {
    for (text, from, to, cause) in [
        (FANS, r#""ma""#, r#""mdp""#, "scheduler"),
        (FANS, r#""ma""#, r#""ctmc""#, "needs a `rate`"),
        (FANS, r#""time-bounds""#, r#""step-bounds""#, "bounds on steps"),
        (FANS, r#"{"upper": 100}"#, r#"{"lower": 2, "upper": 1}"#, "no stretch of time"),
        (FANS, r#", "value": 0.01"#, "", "`WEAR` has no value"),
        (FANS, r#""right": "WEAR""#, r#""right": "WAER""#, "`WAER`"),
        (
            FANS,
            r#""right": "WEAR""#,
            r#""right": {"op": "call", "function": "load", "args": [1]}"#,
            "recursion",
        ),
        (FANS, r#""right": "WEAR""#, r#""right": true"#, "expected a number"),
        (FANS, r#""right": "WEAR""#, r#""right": {"op": "aa"}"#, "arrays"),
        (FANS, r#""guard""#, r#""gaurd""#, "`gaurd` is no field"),
        (FANS, r#"{"exp": 2}"#, r#"{"exp": -2}"#, "the rate -2"),
        (FANS, r#"{"exp": 2},"#, r#"{"exp": 2}"#, "not valid JSON"),
        (FANS, "0.5", "0.4", "sum to 0.8"),
        (FANS, r#"["idle"]"#, r#"["idle", "busy"]"#, "several initial locations"),
        (FANS, r#"["call", "call"]"#, r#"["call"]"#, "2 elements"),
        (FANS, r#"{"ref": "up","#, r#"{"index": 1, "ref": "up","#, "`index`"),
        (FANS, r#"[{"location": "busy"}]"#, r#"[{"location": "idle"}]"#, "endless"),
        (
            SHOCKS,
            r#""left": true, "right": {"op": "≤""#,
            r#""left": false, "right": {"op": "≤""#,
            "at any time",
        ),
        (
            SHOCKS,
            r#""left": true, "right": {"op": "≥""#,
            r#""left": false, "right": {"op": "≥""#,
            "time cannot pass",
        ),
        (SHOCKS, r#"{"op": "≥", "left": "c""#, r#"{"op": "<", "left": "c""#, "`c` is read"),
        (SHOCKS, r#"{"ref": "c", "value": 0}, "#, "", "its clock runs on"),
        (SHOCKS, "Uniform", "Cauchy", "`Cauchy`"),
    ] {
        assert_refused(&edited(text, from, to), cause);
    }
    for query in [json!({"op": "Emin", "exp": "x", "reach": true}), json!({"op": "Smin", "exp": "x"})] {
        assert_refused(&model("ctmc", &[], json!([]), query), "rewards");
    }
}

#[test]
fn nesting_and_calls_are_limited() {
    let nested = |depth: usize| {
        let rate = format!("{}2{}", r#"{"op": "abs", "exp": "#.repeat(depth), "}".repeat(depth));
        edited(FANS, r#"{"exp": 2}"#, &format!(r#"{{"exp": {rate}}}"#))
    };
    assert!(check(&nested(1_000)).summary.is_some());
    assert_refused(&nested(50_000), "1,000 levels");
    let doubling = (0..40).fold(r#""n""#.to_owned(), |inner, _| {
        format!(r#"{{"op": "call", "function": "twice", "args": [{inner}]}}"#)
    });
    let twice = json!({"name": "twice", "parameters": [{"name": "k"}], "body": op("k", "+", "k")});
    let text = edited(FANS, r#""functions": ["#, &format!(r#""functions": [{twice},"#));
    assert_refused(&edited(&text, r#""left": "n""#, &format!(r#""left": {doubling}"#)), "too large");
}

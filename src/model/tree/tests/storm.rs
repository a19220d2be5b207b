use super::{Run, assert_refused_at, warnings};
use crate::model::{check, diagram, read};

/// A node whose id is its name. `children` has a letter for each.
fn node(name: char, kind: &str, children: &str, more: &str) -> String {
    let children: Vec<_> = children.chars().map(String::from).collect();
    format!(
        r#"{{"data": {{"id": "{name}", "name": "{name}", "type": "{kind}", "children": {children:?}{more}}}}}"#
    )
}

/// The top event `T` over `nodes`, and the basic events `A`, `B` and `C`.
fn tree(nodes: &[String]) -> String {
    let events = ['A', 'B', 'C'].map(|name| node(name, "be", "", r#", "rate": 1"#));
    format!(
        r#"{{"toplevel": "T", "parameters": {{}}, "nodes": [{}]}}"#,
        [nodes, &events].concat().join(",\n")
    )
}

fn top(kind: &str, children: &str) -> String {
    node('T', kind, children, "")
}

fn fdep(children: &str) -> String {
    node('F', "fdep", children, "")
}

#[test]
fn basic_events_have_storms_distributions() {
    for (fields, details) in [
        (r#""rate": "1/4", "repair": 0"#, "fail ~ exponential(0.25)"),
        (r#""distribution": "erlang", "rate": 2, "phases": "3""#, "fail ~ gamma(3, 0.5)"),
        (r#""distribution": "weibull", "rate": 900, "shape": 2"#, "fail ~ weibull(2, 900)"),
        (r#""distribution": "lognormal", "mean": -1, "stddev": 2"#, "fail ~ lognormal(-1, 2)"),
        (r#""distribution": "probability", "prob": "0.3""#, "prob = 0.3"),
        (r#""distribution": "const", "failed": true, "rate": 1"#, "prob = 1"),
    ] {
        let text = format!(
            r#"{{"toplevel": 7, "nodes": [{{"data": {{"id": "1", "type": "compound"}}}},
            {{"data": {{"id": "7", "name": "Pump", "type": "be", {fields}}}, "position": {{"x": 1}}}}]}}"#
        );
        assert_eq!(diagram(&text).unwrap().nodes[0].details, [details]);
        assert_eq!(warnings(&text), [""; 0]);
    }
}

#[test]
fn a_spare_is_hot_unless_it_has_a_factor() {
    let cold = node('D', "be_exp", "", r#", "rate": 1, "dorm": 0"#);
    let mut run = Run::new(&tree(&[top("spare", "ABD"), cold]));
    assert_eq!(run.running(), "A.fail B.fail");
    assert_eq!(run.fire("B.fail A.fail"), "D.fail");
}

#[test]
fn a_seq_among_the_children_only_keeps_its_order() {
    let text = tree(&[top("or", "SC"), node('S', "seq", "AB", ""), node('M', "mutex", "BC", "")]);
    let mut run = Run::new(&text);
    assert_eq!(run.running(), "A.fail C.fail");
    run.fire("A.fail B.fail");
    assert!(!run.is_target() && run.running().is_empty());
}

#[test]
fn dependents_fail_after_their_trigger_in_the_order_listed() {
    let exclusive = || node('T', "pand", "AB", r#", "inclusive": false"#);
    for (nodes, timer, fails) in [
        ([top("pand", "AB"), fdep("BA")], "B.fail", false),
        ([exclusive(), fdep("AB")], "A.fail", true),
        ([top("por", "AB"), fdep("BA")], "B.fail", false),
        ([exclusive(), fdep("CAB")], "C.fail", true),
        ([top("pand", "AB"), fdep("CBA")], "C.fail", false),
    ] {
        let mut run = Run::new(&tree(&nodes));
        run.fire(timer);
        assert_eq!((run.is_target(), &*run.running()), (fails, ""), "{nodes:?}");
    }
    assert!(warnings(&tree(&[top("pand", "AB"), fdep("CBA")]))[0].contains("in the order listed"));
    assert_eq!(warnings(&tree(&[top("and", "AB"), fdep("CBA")])), [""; 0]);
}

#[test]
fn a_restriction_holds_back_the_dependent_and_not_its_trigger() {
    let mut run = Run::new(&tree(&[top("or", "B"), node('S', "seq", "AB", ""), fdep("CB")]));
    run.fire("C.fail");
    assert_eq!(run.down(), "C");
    run.fire("A.fail");
    assert_eq!(run.down(), "A B C T");
}

#[test]
fn dependents_that_fail_in_turn_may_form_a_cycle() {
    let mut run = Run::new(&tree(&[top("pand", "AB"), fdep("AB"), node('G', "fdep", "BA", "")]));
    run.fire("A.fail");
    assert_eq!(run.down(), "A B T");
}

#[test]
fn what_storm_ignores_is_ignored() {
    let never = node('P', "pdep", "AB", r#", "probability": 0"#);
    let text = tree(&[top("and", "ABCD"), never, node('D', "be", "", r#", "rate": 1, "repair": "2""#)]);
    assert_eq!(Run::new(&text).fire("D.fail"), "");
    assert_eq!(warnings(&text), ["`repair` is ignored, as in Storm, so nothing is repaired"]);
}

#[test]
fn faults_are_refused_at_their_place() {
    for (fields, cause) in [
        (r#""type": ^"nand""#, "unknown node type `nand`"),
        (r#""type": "or", "children": [^"Z"]"#, "no node has the id `Z`"),
        (r#""type": "vot", "voting": ^1.5"#, "cannot be 1.5"),
        (r#""type": "be", "rate": 1, "transient": ^1"#, "`true` or `false`"),
        (r#""type": "be", "rate": ^"1/0""#, "no value"),
        (r#""type": "be", "rate": ^"0,5""#, "expected a number"),
        (r#""type": "be", "rate": ^-1"#, "`rate` must be 0 or more"),
        (r#""type": "be", "distribution": ^"normal""#, "unknown distribution"),
        (r#""type": "pand", "inclusive": ^"no""#, "`true` or `false`"),
        (r#""type": "fdep", "children": ["A", ^"T"]"#, "cannot be a dependent"),
        (r#""type": "or",^}"#, "not valid JSON"),
    ] {
        let invalid = format!(r#"{{"data": {{"id": "é", "name": "X", {fields}}}}}"#);
        assert_refused_at(&tree(&[top("or", "ABC"), invalid]), cause);
    }
    assert_refused_at(r#"{"parameters": ^["x"], "nodes": []}"#, "`parameters` is not supported");
    assert_refused_at(r#"^{"nodes": []}"#, "no `toplevel`");
    assert_refused_at(r#"{"toplevel": 1^}"#, "missing field `nodes`");
    for (nodes, cause) in [
        ([top("or", "A"), top("or", "B")], "given to two nodes"),
        ([top("seq", "AB"), fdep("AB")], "cannot be the top event"),
        ([top("spare", "AB"), node('U', "spare", "BC", "")], "both the primary"),
    ] {
        assert!(read(&tree(&nodes)).err().unwrap().to_string().contains(cause), "{cause}");
    }
}

#[test]
fn deep_or_truncated_json_is_refused_within_the_text() {
    let whole = tree(&[node('T', "or", "ABC", r#", "label": "é€""#)]);
    let deep = format!(r#"{{"nodes": [], "more": {}"#, "[".repeat(1_000_000));
    for text in whole.char_indices().skip(2).map(|(end, _)| &whole[..end]).chain([&*deep]) {
        let check = check(text);
        let span = check.diagnostics[0].span.unwrap();
        assert!(check.summary.is_none() && text.get(span.start..span.end).is_some(), "{text}");
    }
}

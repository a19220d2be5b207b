use super::{Run, assert_refused_at, warnings};
use crate::model::{check, read};

const ABC: &str = r#"<event name="A"/><basic-event name="B"/><event name="C" type="basic-event"/>"#;
const AB: &str = r#"<event name="A"/><event name="B"/>"#;

fn model(definitions: &str) -> String {
    format!(r#"<opsa-mef><define-fault-tree name="Plant">{definitions}</define-fault-tree></opsa-mef>"#)
}

/// The gate `T` over the events `A`, `B` and `C`, of which `failed` has a bit each.
fn with_formula(formula: &str, failed: u32) -> String {
    let events = ["A", "B", "C"].into_iter().zip(0..).map(|(name, bit)| {
        format!(
            r#"<define-basic-event name="{name}"><float value="{}"/></define-basic-event>"#,
            failed >> bit & 1
        )
    });
    model(&format!(r#"<define-gate name="T">{formula}</define-gate>{}"#, events.collect::<String>()))
}

#[test]
fn every_formula_has_its_truth_table() {
    // The first digit is for no failure, then `A` alone, `B` alone, both, and the same with `C`.
    for (formula, table) in [
        (format!("<and>{ABC}</and>"), "00000001"),
        (format!("<or>{ABC}{AB}</or>"), "01111111"),
        (format!("<nand>{AB}</nand>"), "11101110"),
        (format!("<nor>{AB}</nor>"), "10001000"),
        (format!("<xor>{ABC}</xor>"), "01101001"),
        (format!("<iff>{AB}</iff>"), "10011001"),
        (format!("<imply>{AB}</imply>"), "10111011"),
        (format!(r#"<atleast min="2">{ABC}</atleast>"#), "00010111"),
        (format!(r#"<atleast min="0">{ABC}</atleast>"#), "11111111"),
        (format!(r#"<cardinality min="1" max="2">{ABC}</cardinality>"#), "01111110"),
        (format!(r#"<cardinality min="0" max="1">{ABC}</cardinality>"#), "11101000"),
        (format!(r#"<cardinality min="2" max="7">{ABC}</cardinality>"#), "00010111"),
        (
            format!(r#"<and><not><or>{AB}</or></not><constant value="true"/><event name="C"/></and>"#),
            "00001000",
        ),
        (r#"<label>B &amp; no other</label><event name="Plant.B"/>"#.into(), "00110011"),
        (r#"<constant value="false"/>"#.into(), "00000000"),
    ] {
        let value = |failed| if Run::new(&with_formula(&formula, failed)).is_target() { '1' } else { '0' };
        assert_eq!((0..8).map(value).collect::<String>(), table, "{formula}");
    }
}

#[test]
fn events_may_be_defined_anywhere() {
    let text = "\u{feff}<?xml version='1.0'?><!DOCTYPE opsa-mef SYSTEM 'mef.dtd'><opsa-mef><label>Two trees</label>
        <model-data>
          <define-house-event name='On'><constant value='true'/></define-house-event>
          <define-house-event name='Off'/>
        </model-data>
        <define-fault-tree name='Lower'><define-gate name='G'><house-event name='On'/></define-gate></define-fault-tree>
        <define-fault-tree name='Upper'><attributes><attribute name='by' value='us'/></attributes>
          <define-gate name='R&amp;D'><or><gate name='G'/><event name='Off'/></or></define-gate>
        </define-fault-tree></opsa-mef>";
    assert_eq!(Run::new(text).down(), "G On R&D");
    assert_eq!(warnings(text), [""; 0]);
}

#[test]
fn unused_events_share_one_warning() {
    assert_eq!(
        warnings(&with_formula("<event name='B'/>", 0)),
        ["`A` and 1 more have no effect on the top event"]
    );
}

#[test]
fn faulty_formulas_are_refused_at_their_place() {
    for (formula, cause) in [
        ("<or><event name='^D'/></or>", "`D` is not defined"),
        ("<gate name='^A'/>", "`A` is a `basic-event`, not a `gate`"),
        ("^<event/>", "has no `name`"),
        ("<event name='A'>^<event name='B'/></event>", "cannot hold"),
        ("^<and/>", "one argument or more"),
        ("^<iff><event name='A'/></iff>", "two arguments"),
        ("^<atleast min='2'><event name='A'/></atleast>", "at least 2 and at most 1"),
        ("<atleast min='^-1'><event name='A'/></atleast>", "cannot be `-1`"),
        ("<or>^<pand/></or>", "`<pand>` is not supported"),
        ("<or> ^B <event name='A'/></or>", "cannot hold text"),
        ("<event name='A'/>^<event name='B'/>", "second definition"),
        ("<constant value='^yes'/>", "`true` or `false`"),
    ] {
        assert_refused_at(&with_formula(formula, 0), cause);
    }
}

#[test]
fn what_is_not_read_is_refused_by_name() {
    let event = |body| format!("<define-basic-event name='A'>{body}</define-basic-event>");
    for (definitions, cause) in [
        ("^<define-substitution name='p'/>".into(), "`<define-substitution>` is not supported"),
        ("^<xi:include href='more.xml'/>".into(), "`<xi:include>` needs another file"),
        ("<define-gate name='G' role='^secret'/>".into(), "`secret` is no role"),
        ("<define-basic-event name='^A'/>".into(), "has no probability"),
        ("<define-gate name='^G'><gate name='G'/></define-gate>".into(), "cycle"),
        (event("^<exponential/>"), "`<exponential>` takes 2 arguments"),
        (event("<float value='^1.5'/>"), "not a probability"),
        (event("<float value='^0,5'/>"), "expected a number"),
    ] {
        assert_refused_at(&model(&definitions), cause);
    }
    assert_refused_at("<opsa-mef>^<define-event-tree/></opsa-mef>", "`<define-event-tree>` is not supported");
}

#[test]
fn broken_xml_and_entities_are_refused() {
    for (text, cause) in [
        ("^<html/>", "expected `<opsa-mef>`"),
        ("^<opsa-mef/>", "no gate"),
        ("<opsa-mef>^<é>", "`<é>` is never closed"),
        ("<opsa-mef><a>^</b>", "not well-formed"),
        ("<opsa-mef/>^<opsa-mef/>", "second root"),
        ("^<opsa-mef a='1' a='2'/>", "not well-formed"),
        ("<opsa-mef name='^&outside;'/>", "outside"),
        ("<opsa-mef><label>^&outside;</label></opsa-mef>", "not expanded"),
        ("^<!DOCTYPE a [<!ENTITY b 'c'>]><opsa-mef/>", "declares entities"),
    ] {
        assert_refused_at(text, cause);
    }
}

#[test]
fn limits_hold() {
    let nested = |depth| {
        with_formula(&format!("{}<event name='A'/>{}", "<not>".repeat(depth), "</not>".repeat(depth)), 1)
    };
    assert!(Run::new(&nested(1000)).is_target());
    assert!(read(&nested(1001)).err().unwrap().to_string().contains("1,000 deep"));
    assert!(read(&nested(300_000)).err().unwrap().to_string().contains("20,000 nodes"));
}

#[test]
fn every_truncation_is_refused_within_the_text() {
    let text = with_formula("<label>é &lt; <![CDATA[€]]></label><!-- ü --><event name='A'/>", 0);
    for (end, _) in text.char_indices().skip(1) {
        let (check, text) = (check(&text[..end]), &text[..end]);
        let span = check.diagnostics[0].span.unwrap();
        assert!(check.summary.is_none() && text.get(span.start..span.end).is_some(), "{text}");
    }
}

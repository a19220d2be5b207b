use std::collections::HashMap;

use quick_xml::Reader;
use quick_xml::events::Event;

use super::{Drawing, MOST_SHEETS, SHEET, draw};
use crate::model::diagram;

fn drawing(model: &str) -> Drawing {
    draw(&diagram(model).unwrap(), &HashMap::new())
}

/// The labels of a sheet, which must be well formed, fit the page, and have them all inside it.
fn labels(sheet: &str) -> Vec<String> {
    let (mut reader, mut labels, mut size) = (Reader::from_str(sheet), Vec::new(), [0.0; 2]);
    loop {
        let tag = match reader.read_event().unwrap() {
            Event::Eof => return labels,
            Event::Start(tag) => tag,
            _ => continue,
        };
        let number = |name: &str| tag.try_get_attribute(name).unwrap().unwrap().value.parse::<f64>().unwrap();
        if tag.starts_with("svg") {
            size = ["width", "height"].map(number);
            assert!(size[0] <= SHEET.width + 4.0 && size[1] <= SHEET.height + 4.0, "{size:?}");
        } else if tag.starts_with("text") {
            assert!((0.0..size[0]).contains(&number("x")) && (0.0..size[1]).contains(&number("y")));
            labels.push(reader.read_text(tag.name()).unwrap().to_string());
        }
    }
}

fn tally(drawing: &Drawing) -> HashMap<String, usize> {
    let mut counts = HashMap::new();
    for label in drawing.sheets.iter().flat_map(|sheet| labels(sheet)) {
        *counts.entry(label).or_default() += 1;
    }
    counts
}

/// A complete tree with three inputs to each gate. Each gate also has the input `Shared`.
fn bushy(gates: usize) -> String {
    let gate = |at: usize| format!("N{at} or N{} N{} N{} Shared;", 3 * at + 1, 3 * at + 2, 3 * at + 3);
    let events = (gates..=3 * gates).map(|at| format!("N{at} lambda=1;"));
    let nodes: String = (0..gates).map(gate).chain(events).collect();
    format!("toplevel N0; {nodes} Shared and A B; A lambda=1; B lambda=1;")
}

#[test]
fn every_gate_is_drawn_once_however_many_sheets_that_takes() {
    let drawing = drawing(&bushy(150));
    let counts = tally(&drawing);
    assert!(drawing.sheets.len() > 3 && drawing.gates_left_out == 0);
    assert_eq!((counts["OR"], counts["AND"], counts["A"], counts.get("?")), (150, 1, 1, None));
    assert!((150..=450).all(|at| counts[&format!("N{at}")] == 1));
}

#[test]
fn a_transfer_names_the_sheet_that_has_its_gate() {
    let sheets: Vec<_> = drawing(&bushy(150)).sheets.iter().map(|sheet| labels(sheet)).collect();
    // A plate's name is followed by its symbol's inscription.
    let pairs = sheets.iter().flat_map(|labels| labels.windows(2));
    let gates = pairs.filter(|pair| pair[0].starts_with(['N', 'S']));
    let transfers: Vec<_> =
        gates.filter_map(|pair| Some((&pair[0], pair[1].parse::<usize>().ok()?))).collect();
    assert!(transfers.len() > 150);
    for (name, number) in transfers {
        let is_gate = |pair: &[String]| pair[0] == *name && ["OR", "AND"].contains(&&*pair[1]);
        assert!(sheets[number - 1].windows(2).any(is_gate), "{name} on {number}");
    }
}

#[test]
fn a_wide_gate_goes_on_over_sheets_and_so_does_a_deep_chain() {
    let events: String = (0..700).map(|at| format!("E{at} lambda=1;")).collect();
    let inputs: String = (0..700).map(|at| format!(" E{at}")).collect();
    let chain: String = (0..699).map(|at| format!("G{at} or G{} E{at};", at + 1)).collect();
    for gates in [format!("G0 5of700{inputs};"), chain.replace("G699", "E699")] {
        let drawing = drawing(&format!("toplevel G0; {gates} {events}"));
        let counts = tally(&drawing);
        assert!(drawing.sheets.len() > 1);
        // A chain is a long diagonal, which may reach the cap.
        assert!((0..700 - drawing.gates_left_out - 2).all(|at| counts[&format!("E{at}")] == 1));
    }
}

#[test]
fn a_huge_tree_stops_at_the_cap_and_counts_what_is_missing() {
    let drawing = drawing(&bushy(1500));
    let counts = tally(&drawing);
    assert_eq!((drawing.sheets.len(), drawing.gates_left_out), (MOST_SHEETS, 1500 - counts["OR"]));
    assert!(counts["?"] > 0);
}

#[test]
fn relations_are_badges_and_shares_are_shades() {
    let model = "toplevel T; T 2of3 A B C; Cut fdep X A; Crew rbox prio A B; Turn seq X C;
        A lambda=1 repair=1; B lambda=1 repair=1; C lambda=1; X lambda=1;";
    let diagram = diagram(model).unwrap();
    let drawing = draw(&diagram, &HashMap::from([("A", 0.62)]));
    let labels = labels(&drawing.sheets[0]).join(" ");
    for part in ["A →D1 R1 62% B R1 C S1.2", "T 2/3", "X S1.1 D1→"] {
        assert!(labels.contains(part), "{part} in {labels}");
    }
    assert_eq!(drawing.sheets[0].matches("#f7a054").count(), 1);
    assert_eq!(drawing.key[2], ("R1".into(), "Crew, a crew that repairs by priority".into()));
}

#[test]
fn a_lone_event_is_drawn_and_its_long_name_is_broken_between_words() {
    let drawing = drawing("toplevel EmergencyDieselGenerator_7; EmergencyDieselGenerator_7 lambda=1;");
    assert_eq!(labels(&drawing.sheets[0]), ["EmergencyDiesel", "Generator_7"]);
}

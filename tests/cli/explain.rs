//! `zonesplit explain`: its tables, its CSV and its report.

use crate::{Folder, zonesplit};

/// The answer is 0.1 + 0.9 × 0.2 × 0.3 = 0.154.
const STATIC: &str = "toplevel T; T or A Both; Both and B C; A prob=0.1; B prob=0.2; C prob=0.3;";

#[test]
fn the_tables_have_only_the_columns_that_apply() {
    let outcome = zonesplit("explain -", STATIC);
    outcome.assert_prints(&["0.1540000, exact", "2 minimal cut sets", "39.0%", "64.9%", "Birnbaum", "0.940"]);
    assert!(["interval", "order", "repair"].iter().all(|column| !outcome.stdout.contains(column)));
    zonesplit("explain - --cut-sets 1", STATIC).assert_prints(&["with 1 listed"]);
}

#[test]
fn csv_holds_the_figures_of_the_json_and_names_stay_text() {
    let model = STATIC.replace(" A ", " \"=A\" ");
    let (csv, json) =
        (zonesplit("explain - --csv", &model).stdout, zonesplit("explain - --json", &model).json());
    let rows: Vec<&str> = csv.lines().collect();
    let starts =
        ["kind,rank,name,events,", "answer,", r#"cut-set,1,,"[""=A""]","#, "cut-set,2,", "event,1,'=A,"];
    assert!(rows.len() == 7 && rows.iter().zip(starts).all(|(row, start)| row.starts_with(start)), "{csv}");
    let cell = |row: usize, name| {
        let (_, cell) = rows[0].split(',').zip(rows[row].split(',')).find(|&(it, _)| it == name).unwrap();
        cell.parse::<f64>().unwrap()
    };
    assert_eq!([cell(1, "estimate"), cell(1, "cut_set_count")], [json["estimate"].as_f64().unwrap(), 2.0]);
    assert_eq!(cell(2, "share"), json["cut_sets"][0]["share"]);
    assert_eq!(cell(4, "birnbaum"), json["importance"][0]["birnbaum"]);
}

#[test]
fn the_report_has_every_part_and_its_command_repeats_the_run() {
    let folder = Folder::new("explain-report");
    let first =
        folder.run("explain pumps.dft --within 20 --precision 0.2 --seed 5 --json --report r.html").json();
    let report = folder.read("r.html");
    let parts =
        ["Top occurs within 20", "95% confidence", "Causes", "Ranking", "Sheet 1 of 1", "Crew, a crew"];
    for part in parts.into_iter().chain(["How it was computed", "Over time", "weibull(1.5, 20)"]) {
        assert!(report.contains(part), "{part} in {report}");
    }
    let (_, command) = report.split_once("\"command\">zonesplit ").unwrap();
    let again = folder.run(&format!("{} --json", command.split_once('<').unwrap().0)).json();
    for field in ["estimate", "runs", "cut_sets", "importance"] {
        assert_eq!(first[field], again[field]);
    }
}

#[test]
fn names_and_text_stay_text_in_the_report() {
    let folder = Folder::new("explain-names");
    let model = r#"// </pre><script>alert(1)</script>
        toplevel "<x-top>"; "<x-top>" spare "<x-a>&amp;" "</svg><x-b>"; "<x-crew>" rbox prio "<x-a>&amp;";
        "<x-a>&amp;" lambda=1 repair=1; "</svg><x-b>" fail~uniform(0, 2);"#;
    folder.write("<x-it's>.dft", model);
    folder
        .run("explain <x-it's>.dft --within 1 --seed 1 --top <x-top> --report r.html")
        .assert_prints(&["<x-a>&amp;"]);
    let report = folder.read("r.html");
    assert!(!report.contains("<x-") && !report.contains("<script") && !report.contains("&gt;&amp;<"));
    let (answer, _) = report.split_once("<h2>").unwrap();
    assert!(answer.contains("`&lt;/svg&gt;&lt;x-b&gt;` has no `dorm`"), "the warning is beside the answer");
    assert!(
        report.contains(r"explain '&lt;x-it'\''s&gt;.dft' ") && report.contains(" '--top=&lt;x-top&gt;' ")
    );
}

#[test]
fn refuses_before_it_runs() {
    let folder = Folder::new("explain-refusals");
    for (flags, cause) in [
        ("--report pumps.dft", "the input"),
        ("--report no/such.html", "cannot write"),
        ("--cut-sets 1e6", "100,000"),
        ("--json --csv", "cannot be used with"),
    ] {
        folder.run(&format!("explain pumps.dft --within 1 {flags}")).assert_refused(&[cause]);
    }
    zonesplit("explain examples/tandem-queue.modest", "").assert_refused(&["only a fault tree"]);
}

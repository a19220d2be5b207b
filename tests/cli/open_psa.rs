//! Open-PSA models in several files, written files, and SCRAM as a judge of both reading and writing.

use std::fs;
use std::io::ErrorKind;
use std::process::Command;

use crate::{Folder, zonesplit};

const FEEDWATER: &str = include_str!("../exchange/feedwater.xml");

const GATE: &str = "<define-fault-tree name='F'>
<define-gate name='Top'><and><event name='A'/><event name='B'/></and></define-gate></define-fault-tree>";

/// Each gate in a form that SCRAM does not take as it stands, under names that it does not take either.
const STATIC: &str = r#"toplevel "Plant <1> & co"; "Plant <1> & co" or Vote Odd Both "7.up";
    Vote 2of4 "a b" "a b" a_b "-ü-"; Odd xor Worn Mended Lone; Lone and Late; Both 2of2 Any None;
    Any 1of2 "a.b" "泵"; None nor Worn Neither; Neither nand a_b; "7.up" and Late Sure Never;
    "a b" lambda=1e-3; a_b prob=0.05; "-ü-" lambda=2e-3 prob=0.5; "a.b" prob=0.1; "泵" lambda=1e-4;
    Worn fail~weibull(2, 900) shift=20; Mended lambda=1e-3 repair=0.02; Late lambda=1e-3 shift=50;
    Sure prob=1; Never lambda=0;"#;

fn file(definitions: &str) -> String {
    format!(
        "<?xml version='1.0'?>\n<opsa-mef xmlns:xi='http://www.w3.org/2001/XInclude'>\n{definitions}\n</opsa-mef>"
    )
}

fn event(name: &str, chance: f64) -> String {
    format!(
        "<model-data><define-basic-event name='{name}'><float value='{chance}'/></define-basic-event></model-data>"
    )
}

fn include(path: &str) -> String {
    format!("<xi:include href='{path}' xpointer='xpointer(/opsa-mef/*)'/>")
}

fn estimate(folder: &Folder, line: &str) -> f64 {
    folder.run(&format!("run {line} --json")).json()["estimate"].as_f64().unwrap()
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected, "{found} is not {expected}");
}

/// To six digits; none if SCRAM is not installed.
fn scram(folder: &Folder, name: &str, time: f64) -> Option<f64> {
    let flags = ["--bdd", "--probability", "true", "--ccf", "true", "--mission-time", &time.to_string()];
    let output = match Command::new("scram").arg(folder.0.join(name)).args(flags).output() {
        Err(error) if error.kind() == ErrorKind::NotFound => return None,
        output => output.unwrap(),
    };
    assert!(output.status.success(), "{}\n{}", String::from_utf8_lossy(&output.stderr), folder.read(name));
    let report = String::from_utf8(output.stdout).unwrap();
    let (_, result) = report.split_once("<sum-of-products").unwrap();
    Some(result.split_once("probability=\"").unwrap().1.split_once('"').unwrap().0.parse().unwrap())
}

#[test]
fn a_written_tree_has_the_same_value_here_and_in_scram() {
    let folder = Folder::new("converted");
    let ageing = "toplevel T; T and A B; A fail~lognormal(5, 1); B fail~erlang(3, 0.01);";
    for (model, flags) in [
        (STATIC, ""),
        (STATIC, "--at 300"),
        (STATIC, "--top Mended"),
        (ageing, "--at 300"),
        (FEEDWATER, "--at 300"),
        (FEEDWATER, "--top Boiler.East.Pump"),
    ] {
        folder.write("model", model);
        folder.write("written.xml", folder.run(&format!("convert model --to open-psa {flags}")).stdout);
        let value = estimate(&folder, &format!("model --at 300 {flags}"));
        assert_close(estimate(&folder, "written.xml --at 300"), value, 1e-9);
        scram(&folder, "written.xml", 300.0).into_iter().for_each(|theirs| assert_close(theirs, value, 1e-5));
    }
}

#[test]
fn scram_reads_laws_groups_and_components_alike() {
    let folder = Folder::new("read-alike");
    let repaired = FEEDWATER.replace(
        r#"<float value="720"/><float value="0"/>"#,
        r#"<float value="0.01"/><float value="720"/><float value="90"/>"#,
    );
    for (model, time) in [(FEEDWATER, 50.0), (FEEDWATER, 1440.0), (&repaired, 3000.0)] {
        folder.write("model.xml", model);
        let Some(theirs) = scram(&folder, "model.xml", time) else { return };
        assert_close(estimate(&folder, &format!("model.xml --at {time}")), theirs, 1e-5);
    }
}

#[test]
fn a_probability_that_underflows_is_written_as_0() {
    zonesplit("convert - --to open-psa --at 1e-10", "toplevel A; A lambda=1e-300;")
        .assert_prints(&["\"0.0\""]);
}

#[test]
fn what_open_psa_cannot_express_is_refused_by_name() {
    for (statements, cause) in [
        ("T pand A B;", "`T` is a `pand`"),
        ("T wsp A B;", "`T` is a spare gate"),
        ("T and A B; S seq A B;", "`S` is a `seq`"),
        ("T and A B; D pdep=0.5 A B;", "`D` is a dependency"),
        ("T and A B; R rbox prio A B;", "`R` is a repair box"),
        ("T and A B; I insp3 A;", "`I` is an inspection"),
        ("T and A B C; C fail~uniform(1, 2);", "--at"),
    ] {
        let model = format!("toplevel T; {statements} A lambda=1 repair=2; B lambda=1 repair=2;");
        zonesplit("convert - --to open-psa", model).assert_refused(&[cause]);
    }
    zonesplit("convert examples/tandem-queue.modest --to open-psa", "")
        .assert_refused(&["only a fault tree"]);
}

#[test]
fn a_model_may_lie_in_several_files() {
    let folder = Folder::new("several-files");
    fs::create_dir(folder.0.join("data")).unwrap();
    folder.write("main.xml", file(&(GATE.to_owned() + &include("data/a%20list.xml"))));
    folder.write("data/a list.xml", file("<xi:include href='../a.xml'/>"));
    folder.write("a.xml", event("A", 0.5));
    folder.write("b.xml", file(&event("B", 0.25)));
    folder.write("empty.xml", "<opsa-mef/>");
    assert_close(estimate(&folder, "main.xml --with b.xml"), 0.125, 1e-12);
    assert_close(estimate(&folder, "empty.xml --with main.xml --with b.xml"), 0.125, 1e-12);
    folder.run("run main.xml --with b.xml --within 1 --curve a.xml").assert_refused(&["the input"]);
    folder.run("check pumps.dft --with b.xml").assert_refused(&["only Open-PSA files", "pumps.dft:1:1"]);

    let shard = "run main.xml --with b.xml --runs 100 --seed 1 --shard";
    folder.run(&format!("{shard} 1/2 --output 1.json")).assert_prints(&[]);
    folder.write("a.xml", event("A", 0.75));
    folder.run(&format!("{shard} 2/2 --output 2.json")).assert_prints(&[]);
    folder.run("merge 1.json 2.json").assert_refused(&["another model"]);
}

#[test]
fn messages_name_the_file_and_the_line() {
    let folder = Folder::new("places-in-files");
    folder.write("main.xml", file(&format!("{}\n{GATE}", include("a.xml"))));
    folder.write("a.xml", file(&format!("\n{}", event("A", 0.5))));
    folder.run("check main.xml").assert_refused(&["`B` is not defined", "main.xml:5:60"]);
    for (definitions, parts) in [
        (event("B", 2.0), ["not a probability", "b.xml:3:56"]),
        (event("A", 0.5), ["line 4 of a.xml", "b.xml:3:39"]),
        ("<model-data>".to_owned(), ["not well-formed", "b.xml:4:1"]),
        (include("b.xml"), ["include itself", "b.xml:3:19"]),
        (include("none.xml"), ["cannot be read", "b.xml:3:19"]),
        (include("a.xml").replace("*", "nothing"), ["selects nothing", "b.xml:3:36"]),
    ] {
        folder.write("b.xml", file(&definitions));
        folder.run("check main.xml --with b.xml").assert_refused(&parts);
    }
    folder.write("b.xml", file(&format!("{}\n{}", event("B", 0.5), event("C", 0.5))));
    let warnings = folder.run("run main.xml --with b.xml --json").json()["warnings"].to_string();
    assert!(warnings.contains("Line 4 of b.xml: `C` has no effect"), "{warnings}");
}

#[test]
fn nothing_outside_the_folder_is_included() {
    let folder = Folder::new("confined");
    fs::create_dir(folder.0.join("model")).unwrap();
    folder.write("outside.xml", file(&(event("A", 0.5) + &event("B", 0.5))));
    let mut paths = vec!["../outside.xml", "../absent.xml", "%2e%2e/outside.xml", "x/../../outside.xml"];
    let absolute = folder.0.join("outside.xml").display().to_string();
    let address = format!("file://{absolute}");
    paths.extend([&*absolute, &*address]);
    #[cfg(unix)]
    for (target, link, path) in
        [("../outside.xml", "model/link.xml", "link.xml"), ("..", "model/up", "up/outside.xml")]
    {
        std::os::unix::fs::symlink(target, folder.0.join(link)).unwrap();
        paths.push(path);
    }
    for path in paths {
        folder.write("model/main.xml", file(&(GATE.to_owned() + &include(path))));
        folder.run("check model/main.xml").assert_refused(&["in or below the model's folder"]);
    }
    zonesplit("check -", file(&include("tank.xml"))).assert_refused(&["has no folder"]);
}

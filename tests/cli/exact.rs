//! `run` where it solves a model, or simulates only some of its modules.

use serde_json::{Value, json};

use crate::{Folder, LAMP, zonesplit};

/// Two like pairs with a Markov chain each, and a pair that needs simulation.
const PLANT: &str = "toplevel Top; Top or Left Right Fans;
    Left and A B; A lambda=1e-4 repair=1; B lambda=1e-4 repair=1;
    Right and C D; C lambda=1e-4 repair=1; D lambda=1e-4 repair=1;
    Fans and E F; E lambda=1e-4 repair~uniform(1, 3); F lambda=1e-4 repair~uniform(1, 3);";

fn lamp(time: f64) -> f64 {
    -libm::expm1(-time / 1000.0)
}

fn fields(object: &Value, names: &[&str]) -> Value {
    names.iter().map(|&name| object[name].clone()).collect()
}

#[test]
fn an_exact_answer_says_so_in_json() {
    for flags in ["", "--method exact"] {
        let result = zonesplit(&format!("run - --within 500 --json {flags}"), LAMP).json();
        let expected = json!([true, "precision", 0, null]);
        assert_eq!(fields(&result, &["exact", "stop", "runs", "withheld"]), expected);
        assert_eq!(
            [&result["settings"]["method"], &result["modules"][0]["solver"]],
            ["exact", "decision-diagram"]
        );
        let [lower, upper] = ["lower", "upper"].map(|end| result[end].as_f64().unwrap());
        assert!(lower <= lamp(500.0) && lamp(500.0) <= upper && upper / lower - 1.0 < 1e-9, "{result:#}");
    }
}

#[test]
fn an_exact_answer_says_so_in_words() {
    let outcome = zonesplit("run - --within 500", LAMP);
    outcome.assert_prints(&["probability  0.3934693, exact", "by a decision diagram", "when solved"]);
    assert!(!outcome.stdout.contains("confidence") && !outcome.stdout.contains("runs"), "{outcome:#?}");
}

#[test]
fn a_modular_answer_says_how_each_module_was_answered() {
    let line = "run - --within 1000 --seed 1";
    let result = zonesplit(&format!("{line} --json"), PLANT).json();
    assert_eq!(fields(&result, &["exact", "stop"]), json!([false, "precision"]));
    let modules = result["modules"].as_array().unwrap();
    let listed: Value =
        modules.iter().map(|it| fields(it, &["name", "solver", "copies", "events"])).collect();
    let expected = json!([
        ["Top", "decision-diagram", 1, 0],
        ["Left", "markov-chain", 2, 2],
        ["Fans", "simulation", 1, 2]
    ]);
    assert_eq!(listed, expected);
    assert_eq!([&modules[0]["estimate"], &modules[2]["runs"]], [&result["estimate"], &result["runs"]]);
    assert!(modules[2]["reason"].as_str().unwrap().contains("uniform"), "{result:#}");
    // To first order a pair fails at twice the square of its rate, times the mean repair.
    let expected = 2.0 * 1e-8 * (1.0 + 1.0 + 2.0) * 1000.0;
    assert!((result["estimate"].as_f64().unwrap() / expected - 1.0).abs() < 0.115, "{result:#}");

    let rows = [
        "with 95% confidence",
        "module by module",
        "Left and 1 like it: 2.00e-5 by a Markov chain",
        "Fans: ",
    ];
    zonesplit(line, PLANT).assert_prints(&rows);
}

#[test]
fn the_exact_method_refuses_with_the_module_and_the_reason() {
    zonesplit("run - --within 1000 --method exact", PLANT).assert_refused(&["Fans", ".repair", "uniform"]);
}

#[test]
fn an_exact_answer_has_a_curve_and_failing_runs() {
    let folder = Folder::new("exact-files");
    folder.write("lamp.dft", LAMP);
    let result =
        folder.run("run lamp.dft --within 2000 --json --curve curve.json --failing-runs runs.json").json();
    let [curve, runs] = [("curve.json", "curve"), ("runs.json", "failing_runs")].map(|(file, field)| {
        serde_json::from_str::<Value>(&folder.read(file)).unwrap()[field].as_array().unwrap().clone()
    });
    assert_eq!((&result["exact"], curve.len(), runs.len()), (&json!(true), 40, 5));
    assert_eq!(curve[39]["estimate"], result["estimate"]);
    for point in curve {
        let [time, estimate] = ["time", "estimate"].map(|field| point[field].as_f64().unwrap());
        assert!((estimate / lamp(time) - 1.0).abs() < 1e-9, "{point}");
    }
    for run in runs {
        assert!(
            run["end"].as_f64().unwrap() <= 2000.0 && run["lanes"][0]["spans"][1]["state"] == "down",
            "{run}"
        );
    }
}

#[test]
fn checkpoints_and_shards_simulate_what_could_be_solved() {
    let folder = Folder::new("exact-stored");
    folder.write("lamp.dft", LAMP);
    let line = "run lamp.dft --within 500 --seed 1 --json";
    for flags in ["--checkpoint saved.json", "--shard 1/2 --runs 1e6"] {
        let result = folder.run(&format!("{line} {flags}")).json();
        assert_eq!(fields(&result, &["exact", "modules"]), json!([false, []]), "{flags}");
        assert!((result["estimate"].as_f64().unwrap() / lamp(500.0) - 1.0).abs() < 0.115, "{result:#}");
    }
    folder.run(&format!("{line} --method exact --checkpoint other.json")).assert_refused(&["no runs"]);
}

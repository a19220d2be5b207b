//! `sweep`.

use serde_json::{Value, json};

use crate::{BROKEN, Folder, LAMP, zonesplit};

/// Down by time t with probability (1 − exp(−rate · t))².
const PAIR: &str = "toplevel \"<Both>\"; param rate; \"<Both>\" and A B; A lambda=rate; B lambda=rate;";

fn pair(rate: f64, time: f64) -> f64 {
    (-rate * time).exp_m1().powi(2)
}

fn column(report: &Value, field: &str) -> Value {
    report["points"].as_array().unwrap().iter().map(|point| point[field].clone()).collect()
}

#[track_caller]
fn assert_follows(report: &Value, formula: impl Fn(f64) -> f64, tolerance: f64) {
    for point in report["points"].as_array().unwrap() {
        let expected = formula(point["value"].as_f64().unwrap());
        let error = (point["estimate"].as_f64().unwrap() - expected).abs();
        assert!(error <= tolerance * expected, "{point} is not {expected}");
    }
}

#[test]
fn constants_and_times_follow_closed_forms() {
    let report = zonesplit("sweep - --within 10 --vary rate=1e-6..1e-2:3:log --json", PAIR).json();
    assert_eq!((&report["format"], column(&report, "value")), (&json!(1), json!([1e-6, 1e-4, 1e-2])));
    assert_follows(&report, |rate| pair(rate, 10.0), 1e-9);

    let report = zonesplit("sweep - --mttf --const rate=9 --vary rate=0.5,2 --json", PAIR).json();
    assert_eq!(report["unit"], "time");
    assert_follows(&report, |rate| 1.5 / rate, 1e-6);

    let repaired = "toplevel A; A fail~exponential(1) repair~exponential(3);";
    let report = zonesplit("sweep - --vary at=0..1:3 --json", repaired).json();
    assert_follows(&report, |time| -0.25 * (-4.0 * time).exp_m1(), 1e-6);
}

#[test]
fn times_on_a_curve_and_equal_values_are_solved_once() {
    let report = zonesplit("sweep - --const rate=0.01 --vary within=10,33,100,33,50 --json", PAIR).json();
    assert_eq!(column(&report, "reused_from"), json!([100.0, null, null, 33.0, 100.0]));
    assert_follows(&report, |time| pair(0.01, time), 1e-9);

    let jump = "toplevel T; T or A B; A fail~dirac(0.3); B lambda=5;";
    for (method, tolerance) in [("exact", 1e-9), ("crude", 0.05)] {
        let line = format!("sweep - --vary within=0.275,0.3,1 --method {method} --seed 1 --json");
        let report = zonesplit(&line, jump).json();
        assert_eq!(column(&report, "reused_from"), json!([1.0, 1.0, null]));
        assert_follows(&report, |time| if time < 0.3 { -(-5.0 * time).exp_m1() } else { 1.0 }, tolerance);
    }
}

#[test]
fn a_simulated_point_has_the_digits_of_run() {
    let flags = "--const rate=0.1 --method crude --seed 1 --json";
    let report = zonesplit(&format!("sweep - --vary within=2,8 {flags}"), PAIR).json();
    assert_follows(&report, |time| pair(0.1, time), 0.1);
    for point in report["points"].as_array().unwrap() {
        let alone = zonesplit(&format!("run - --within {} {flags}", point["value"]), PAIR).json();
        for field in ["estimate", "lower", "upper", "runs", "stop"] {
            assert_eq!(point[field], alone[field], "{field}");
        }
    }
}

#[test]
fn a_point_without_an_answer_says_why_and_the_others_go_on() {
    let folder = Folder::new("sweep");
    folder.write("pair.dft", PAIR);
    let line = "sweep pair.dft --within 1 --vary rate=-1,1e-9,1 --method crude --runs 1000 --seed 1";
    folder.run(&format!("{line} --svg plot.svg")).assert_prints(&["refused: `lambda`", "< 0.003", "1,000"]);
    let plot = folder.read("plot.svg");
    for part in ["of &lt;Both&gt; within 1", "95% confidence", "upper bound", "No answer for 1 of the 3"] {
        assert!(plot.contains(part), "{part} in {plot}");
    }
    assert!(!plot.contains("NaN") && !plot.contains("<Both>"));
    folder.run(&format!("{line} --csv")).assert_prints(&[
        "vary,value,",
        "\nrate,-1.0,refused,,",
        "\nrate,1.0,done,0.",
    ]);
    folder
        .run("sweep pumps.dft --vary within=10 --method branching --runs 2")
        .assert_prints(&["no interval: "]);
    folder.run(&format!("{line} --svg pair.dft")).assert_refused(&["file of the input"]);
}

#[test]
fn sweep_refuses_what_no_point_can_answer() {
    for (flags, model, cause) in [
        ("--within 1 --vary rat=1", PAIR, "did you mean `rate`?"),
        ("--within 1 --vary x=1", LAMP, "only the time bound"),
        ("--within 1 --vary rate", PAIR, "a name and its values"),
        ("--within 1 --vary rate=1..2", PAIR, "number of points"),
        ("--vary within=1 --vary rate=1", PAIR, "one thing"),
        ("--vary rate=1,2", PAIR, "needs a time bound"),
        ("--vary within=1,2", PAIR, "`rate` has no value"),
        ("--vary within=1,2 --mttf", LAMP, "take no time"),
        ("--vary at=1", "toplevel A; param at; A lambda=at;", "names both"),
        ("--within 1 --vary x=1", BROKEN, "Vlave"),
    ] {
        zonesplit(&format!("sweep - {flags}"), model).assert_refused(&[cause]);
    }
}

/// The process tells how much processor time it has had, so the test waits for work and not for the clock.
#[cfg(target_os = "linux")]
#[test]
fn an_interrupt_keeps_the_finished_points() {
    let folder = Folder::new("sweep-interrupted");
    folder.write("pair.dft", PAIR);
    let line = "sweep pair.dft --within 1 --vary rate=0,1e-9,1 --method crude --threads 1 --json";
    let mut child = folder.command(line).spawn().unwrap();
    let stat = format!("/proc/{}/stat", child.id());
    let hundredths =
        || std::fs::read_to_string(&stat).unwrap().split(' ').nth(13).unwrap().parse::<u32>().unwrap();
    while hundredths() < 20 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    std::process::Command::new("sh").arg("-c").arg(format!("kill -INT {}", child.id())).status().unwrap();
    let report = crate::finish(child, "").json();
    assert_eq!(column(&report, "state"), json!(["done", "cancelled", "skipped"]));
    assert_eq!(report["points"][0]["estimate"], 0.0);
}

//! `run`: its flags and its result.

use serde_json::json;

use crate::{LAMP, finish, start, zonesplit};

#[test]
fn json_has_the_promised_fields_and_a_right_estimate() {
    let outcome = zonesplit("run - --within 500 --method crude --precision 0.01 --seed 7 --json", LAMP);
    let result = outcome.json();
    assert_eq!(outcome.stderr, "", "no progress bar is drawn into a pipe");
    let fixed = json!({"format": 1, "confidence": 0.95, "seed": 7, "stop": "precision", "warnings": []});
    for (field, value) in fixed.as_object().unwrap() {
        assert_eq!(&result[field], value, "{field}");
    }
    assert_eq!(result["settings"]["method"], "crude");
    let number = |field: &str| result[field].as_f64().unwrap();
    assert!((number("estimate") / (1.0 - libm::exp(-0.5)) - 1.0).abs() < 0.023);
    assert!(number("lower") < number("estimate") && number("estimate") < number("upper"));
    assert_eq!(number("estimate"), number("nonzero_runs") / number("runs"));
    assert!(number("setup_seconds") <= number("seconds"));
}

#[test]
fn every_flag_reaches_the_settings() {
    let line = "run examples/pand-chain.dft --at 1210 --method restart --effort 3 --importance location \
        --depth 5 --thresholds 1,2.5 --resample --no-prune --precision 0.2 --confidence 0.9 --runs 50 \
        --max-seconds 600 --seed 9 --threads 2 --json";
    let expected = json!({
        "within": null, "at": 1210.0, "method": "restart", "effort": 3, "importance": "location",
        "thresholds": "1,2.5", "resample": true, "prune": false, "precision": 0.2, "confidence": 0.9,
        "depth": 5, "runs": 50, "max_seconds": 600.0, "seed": 9,
    });
    let result = zonesplit(line, "").json();
    for (field, value) in expected.as_object().unwrap() {
        assert_eq!(&result["settings"][field], value, "{field}");
    }
}

#[test]
fn a_flag_given_twice_takes_its_last_value() {
    let line = "run - --within 1 --within 2 --runs 5 --runs 6 --method crude --method restart --json --json";
    for (switches, resample) in [("--resample --no-resample", false), ("--no-resample --resample", true)] {
        let settings = &zonesplit(&format!("{line} {switches}"), LAMP).json()["settings"];
        let chosen = json!(["within", "runs", "method", "resample"].map(|field| &settings[field]));
        assert_eq!(chosen, json!([2.0, 6, "restart", resample]));
    }
}

#[test]
fn numbers_may_be_padded_or_have_an_exponent() {
    let result = finish(start(&["run", "-", "--within", " 4500 ", "--runs", "1E+03", "--json"]), LAMP).json();
    assert_eq!(json!([result["settings"]["within"], result["runs"]]), json!([4500.0, 1000]));
}

#[test]
fn a_fresh_seed_is_reported_and_repeats_the_run_on_any_thread_count() {
    let line = "run - --within 500 --runs 1e5 --json";
    let [first, second] = [(); 2].map(|()| zonesplit(line, LAMP).json());
    assert_ne!(first["seed"], second["seed"]);
    for threads in [1, 3] {
        let again = zonesplit(&format!("{line} --seed {} --threads {threads}", first["seed"]), LAMP).json();
        assert_eq!(again["estimate"], first["estimate"]);
    }
}

#[test]
fn the_plain_result_says_what_is_known() {
    zonesplit("run - --within 500 --seed 7 --runs 1e5", LAMP).assert_prints(&[
        "query        unreliability: the top event Lamp occurs within 500",
        "probability  0.39",
        "with 95% confidence",
        "100,000",
        "method       crude Monte Carlo",
        "seed         7",
    ]);
    zonesplit("run - --within 1e-9 --method crude --runs 1000 --seed 1", LAMP)
        .assert_prints(&["below 0.0037"]);
    zonesplit("run examples/pand-chain.dft --within 1248 --method restart --thresholds 1 --runs 3", "")
        .assert_prints(&["interval     none: "]);
    zonesplit("run - --within 1", "toplevel \"A\"; \"A\" fail~exponential(0);").assert_prints(&["exactly 0"]);
}

#[test]
fn the_time_limit_ends_a_run_with_a_result() {
    let line = "run examples/twin-spares.dft --within 4500 --precision 1e-6 --max-seconds 0.05 --json";
    assert_eq!(zonesplit(line, "").json()["stop"], "time");
}

#[test]
fn warnings_go_to_standard_error_and_into_the_json() {
    let model = "toplevel \"A\"; \"A\" fail~exponential(1) repair~exponential(1);";
    let outcome = zonesplit("run - --within 1 --runs 10 --json", model);
    assert!(outcome.stderr.contains(outcome.json()["warnings"][0].as_str().unwrap()), "{outcome:#?}");
    let checked = zonesplit("check -", model);
    assert!(checked.status == Some(0) && checked.stderr.contains("<stdin>:1:"), "{checked:#?}");
}

#[test]
fn impossible_settings_are_refused_with_their_cause() {
    let cases = [
        ("", "within"),
        ("--within 1 --at 1", "two different questions"),
        ("--within 4,500", "comma"),
        ("--within -5", "0 or more"),
        ("--within nan", "finite"),
        ("--within 1 --runs 0", "at least 1"),
        ("--within 1 --runs 2.5", "whole number"),
        ("--within 1 --precision 5", "between 0 and 1"),
        ("--within 1 --confidence 95%", "fraction"),
        ("--within 1 --threads 0", "between 1 and"),
        ("--within 1 --seed 9007199254740992", "too large"),
        ("--within 1 --method fast", "fixed-effort"),
        ("--within 1 --method crude --effort 4", "never splits"),
        ("--within 1 --method exact --runs 10", "takes no runs"),
        ("--within 1 --method exact --effort 4", "takes no runs"),
        ("--within 1 --thresholds 3,2", "rising order"),
        ("--within 1 --importance timed-ag", "timed-age"),
        ("--within 1 --importance 2*Lump", "Lump"),
        ("--within 1 --depth 0", "between 1 and"),
        ("--within 1 --importance structure --depth 3", "`depth`"),
        ("--withn 1", "--within"),
    ];
    for (flags, cause) in cases {
        zonesplit(&format!("run - {flags}"), LAMP).assert_refused(&[cause]);
    }
}

#[test]
fn an_expression_may_begin_with_a_minus() {
    let line = "run examples/ups.dft --within 21 --importance -AC+2*UPS --thresholds 1 --effort 2 --runs 5";
    zonesplit(line, "").assert_prints(&["importance function by expression"]);
    assert_eq!(zonesplit(&format!("{line} --json"), "").json()["settings"]["importance"], "-AC+2*UPS");
}

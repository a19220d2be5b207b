//! `zones`.

use serde_json::json;

use crate::{BROKEN, LAMP, zonesplit};

#[test]
fn zones_reads_as_inequalities() {
    zonesplit("zones examples/ups.dft", "").assert_prints(&[
        "distance   timed\n",
        "search     complete",
        "all up (initial)\n    2  UPS.fail ≤ 12, AC.fail ≤ 12.1, 0 ≤ AC.fail − UPS.fail ≤ 0.1\n",
        "    3  UPS.repair ≤ 0.1, 9.8 ≤ AC.fail ≤ 12.2, 9.8 ≤ AC.fail − UPS.repair ≤ 12.1\n",
    ]);
    zonesplit("zones examples/ups.dft --importance order", "")
        .assert_prints(&["    2  UPS.fail ≤ AC.fail\n"]);
    zonesplit("zones examples/ups.dft --within 21 --depth 1", "").assert_prints(&[
        "the time left of 21",
        "counts as at distance 1",
        "all up (initial)\n       no class",
    ]);
}

#[test]
fn zones_as_json_has_the_promised_fields() {
    let listing = zonesplit("zones examples/ups.dft --importance timed --json", "").json();
    assert_eq!(json!([listing["format"], listing["metric"], listing["complete"]]), json!([1, "timed", true]));
    let location =
        listing["locations"].as_array().unwrap().iter().find(|it| it["name"] == "UPS down").unwrap();
    let fixed =
        json!({"down": ["UPS"], "initial": false, "target": false, "timers": ["UPS.repair", "AC.fail"]});
    for (field, value) in fixed.as_object().unwrap() {
        assert_eq!(&location[field], value, "{field}");
    }
    let class = json!({"distance": 3, "bounds": [[0.0, 0.0, -9.8], [0.1, 0.0, -9.8], [12.2, 12.1, 0.0]]});
    assert!(location["classes"].as_array().unwrap().contains(&class), "{location:#}");
}

#[test]
fn zones_of_a_large_model_are_those_of_a_subtree() {
    let line = "zones examples/twin-spares.dft --importance location --json";
    let outcome = zonesplit(line, "");
    let listing = outcome.json();
    assert_eq!(
        json!([listing["part"], listing["parts"]]),
        json!(["G1_PAND5_a", ["G1_PAND5_a", "G2_PAND5_a"]])
    );
    assert!(outcome.stderr.contains("G1_PAND5_a"), "{}", outcome.stderr);
    assert_eq!(zonesplit(&format!("{line} --part G2_PAND5_d"), "").json()["part"], "G2_PAND5_d");
}

#[test]
fn zones_refuses_what_has_no_classes() {
    let cases = [
        ("--importance structure", "only a distance"),
        ("--importance timed-age", "needs a time bound"),
        ("--part Lump", "Lump"),
        ("--depth 0", "between 1 and"),
        ("--within -1", "0 or more"),
    ];
    for (flags, cause) in cases {
        zonesplit(&format!("zones - {flags}"), LAMP).assert_refused(&[cause]);
    }
    zonesplit("zones -", BROKEN).assert_refused(&["<stdin>:2:18"]);
}

//! `--shard` and `merge`.

use serde_json::{Value, json};

use crate::{Folder, PUMPS, digits, zonesplit};

const STUDY: &str = "run pumps.dft --within 10 --seed 5 --runs 20011 --method guided";

/// Makes `count` shards of a study, and returns their files' names.
fn shards(folder: &Folder, study: &str, count: u32) -> Vec<String> {
    let shard = |index| {
        folder
            .run(&format!("{study} --shard {index}/{count} --threads {}", 1 + index % 2))
            .assert_prints(&[]);
        format!("pumps.shard-{index}-of-{count}.json")
    };
    (1..=count).map(shard).collect()
}

#[test]
fn four_shards_merge_to_the_digits_of_one_run() {
    let folder = Folder::new("four-shards");
    for (method, runs) in [
        ("auto", 20_011),
        ("crude", 100_003),
        ("guided", 20_011),
        ("fixed-effort", 1009),
        ("restart", 5003),
        ("crude", 3),
    ] {
        let study = format!("run pumps.dft --within 10 --seed 5 --runs {runs} --method {method}");
        let whole = folder.run(&format!("{study} --json --curve whole.csv")).json();
        let mut files = shards(&folder, &study, 4);
        files.swap(0, 2);
        let merged = folder.run(&format!("merge {} --json --curve merged.csv", files.join(" "))).json();
        assert_eq!((&merged["missing_shards"], &merged["runs"]), (&json!([]), &json!(runs)));
        assert_eq!(digits(merged), digits(whole));
        assert_eq!(folder.read("merged.csv"), folder.read("whole.csv"));
    }
}

#[test]
fn shards_of_a_long_run_value_merge_to_the_digits_of_one_run() {
    let folder = Folder::new("long-run-shards");
    let pair = "toplevel T; T and A B; A lambda=1e-3 repair~dirac(2); B lambda=1e-3 repair~dirac(2); C rbox fcfs A B;";
    for (model, flag, unit) in
        [(pair, "long-run", "share-of-time"), (pair, "mttf", "time"), (PUMPS, "frequency", "per-time")]
    {
        std::fs::write(folder.0.join("pumps.dft"), model).unwrap();
        let study = format!("run pumps.dft --{flag} --seed 5 --runs 301 --method branching");
        let whole = folder.run(&format!("{study} --json")).json();
        assert!(whole["unit"] == unit && whole["upper"].is_f64(), "{whole}");
        let files = shards(&folder, &study, 3);
        assert_eq!(digits(folder.run(&format!("merge {} --json", files.join(" "))).json()), digits(whole));
        files.iter().for_each(|file| std::fs::remove_file(folder.0.join(file)).unwrap());
    }
}

#[test]
fn a_repeated_shard_counts_once_and_missing_ones_are_named() {
    let folder = Folder::new("gaps");
    let files = shards(&folder, STUDY, 6);
    let part = |file: &String| serde_json::from_str::<Value>(&folder.read(file)).unwrap();
    let outcome = folder.run(&format!("merge {0} {1} {0} --json", files[1], files[5]));
    let merged = outcome.json();
    assert!(
        outcome.stderr.contains("counts once") && outcome.stderr.contains("Shards 1, 3 to 5 are missing")
    );
    assert_eq!(json!([merged["missing_shards"], merged["stop"]]), json!([[1, 3, 4, 5], "cancelled"]));

    let number = |result: &Value, field: &str| result[field].as_f64().unwrap();
    let parts = [part(&files[1]), part(&files[5])];
    let runs: f64 = parts.iter().map(|it| number(it, "runs")).sum();
    let mean = parts.iter().map(|it| number(it, "runs") * number(it, "estimate")).sum::<f64>() / runs;
    assert_eq!(number(&merged, "runs"), runs);
    assert!((number(&merged, "estimate") / mean - 1.0).abs() < 1e-12);
    assert!(number(&merged, "lower") < mean && mean < number(&merged, "upper"));
}

#[test]
fn an_unfinished_shard_is_named_and_yields_to_a_finished_copy() {
    let folder = Folder::new("unfinished");
    let files = shards(&folder, STUDY, 2);
    folder
        .run(&format!("{STUDY} --shard 1/2 --max-seconds 1e-9 --output cut.json"))
        .assert_prints(&["cut.json"]);
    let merged = folder.run(&format!("merge cut.json {} --json", files[1])).json();
    assert!(merged["unfinished_shards"] == json!([1]) && merged["lower"].is_f64(), "{merged:#}");
    for order in [format!("cut.json {}", files[0]), format!("{} cut.json", files[0])] {
        assert_eq!(folder.run(&format!("merge {order} {} --json", files[1])).json()["runs"], 20_011);
    }
}

#[test]
fn shards_of_another_study_are_refused_with_the_difference() {
    let folder = Folder::new("strangers");
    let files = shards(&folder, STUDY, 2);
    folder.write("other.dft", PUMPS.replace("0.2", "0.3"));
    let merge = || folder.run(&format!("merge {} other.json", files[0]));
    for (study, cause) in [
        (format!("{STUDY} --shard 2/2 --seed 6"), "`seed` is 6, not 5"),
        (format!("{STUDY} --shard 2/2 --within 11"), "`within` is 11.0, not 10.0"),
        (format!("{STUDY} --shard 2/3"), "one of 3 shards"),
        (format!("{STUDY} --shard 2/2").replace("pumps", "other"), "another model"),
        ("compare pumps.dft --within 10 --seed 5 --only crude --shard 2/2".into(), "`compare`"),
    ] {
        folder.run(&format!("{study} --output other.json")).assert_prints(&[]);
        merge().assert_refused(&["other.json", cause]);
    }

    let text = folder.read(&files[1]);
    for (field, value, cause) in [
        ("/release", json!("0.0.1"), "release is 0.0.1"),
        ("/settings/method", json!("restart"), "set-up chose otherwise"),
        ("/shard/sums/safeguards/unseen", json!(0.5), "set-up chose otherwise"),
        ("/shard/format", json!(2), "later release"),
        ("/shard/part", json!("1/2"), "damaged"),
        ("/shard/sums/block_size", json!(0), "damaged"),
        ("/shard/sums/subtrees/0/blocks", json!(u64::MAX), "damaged"),
        ("/shard/sums/subtrees/0/tally/periods", json!([]), "damaged"),
        ("/shard/sums/subtrees/0/tally/periods/39/nonzero", json!(0), "damaged"),
        ("/shard/sums", json!(null), "damaged"),
        ("/settings/confidence", json!(7), "damaged"),
        ("/shard", json!(null), "without --shard"),
    ] {
        let mut file: Value = serde_json::from_str(&text).unwrap();
        *file.pointer_mut(field).unwrap() = value;
        folder.write("other.json", file.to_string());
        merge().assert_refused(&["other.json", cause]);
    }
    folder.write("other.json", &text[..text.len() / 2]);
    merge().assert_refused(&["cut short"]);
}

#[test]
fn shards_need_a_seed_and_a_number_of_runs() {
    let folder = Folder::new("shard-flags");
    for (flags, cause) in [
        ("--shard 1/2 --runs 9", "needs --seed"),
        ("--shard 1/2 --seed 1", "`runs`"),
        ("--shard 1/2 --seed 1 --runs 9 --precision 0.1", "`precision`"),
        ("--shard 0/4", "from 1/4 to 4/4"),
        ("--shard 5/4", "from 1/4 to 4/4"),
        ("--shard 3", "2/4"),
        ("--shard 1/1e9", "2/4"),
        ("--output x.json", "--shard"),
    ] {
        folder.run(&format!("run pumps.dft --within 10 {flags}")).assert_refused(&[cause]);
    }
}

#[test]
fn a_proof_of_zero_survives_the_merge() {
    let folder = Folder::new("zero-shards");
    folder.write("pumps.dft", "toplevel A; A fail~uniform(20, 30);");
    folder.run(&format!("merge {}", shards(&folder, STUDY, 2).join(" "))).assert_prints(&["exactly 0"]);
}

#[test]
fn shards_of_a_comparison_merge_into_one_table() {
    let folder = Folder::new("compare-shards");
    let study = "compare pumps.dft --within 10 --seed 5 --seconds 0.05 --only crude,guided,structure/fe8";
    let files = shards(&folder, study, 4);
    let column = |files: &[String], field: &str| -> Value {
        let report = folder.run(&format!("merge {} --json", files.join(" "))).json();
        report["rows"].as_array().unwrap().iter().map(|row| row.pointer(field).unwrap().clone()).collect()
    };
    assert_eq!(column(&files, "/state"), json!(["done", "done", "done"]));
    assert_eq!(column(&files[1..], "/state"), json!(["skipped", "done", "done"]));
    let whole = folder.run(&format!("{study} --json")).json();
    assert_eq!(column(&files, "/settings/seed")[2], whole["rows"][2]["settings"]["seed"]);
    folder.run(&format!("merge {} --csv --svg chart.svg", files.join(" "))).assert_prints(&["structure/fe8"]);
    assert!(folder.read("chart.svg").contains("structure"));
}

#[test]
fn files_of_format_1_open_whole() {
    let merged =
        zonesplit("merge tests/stored/run-1.1-of-2.json tests/stored/run-1.2-of-2.json --json", "").json();
    let whole: Value = serde_json::from_str(include_str!("../stored/result-1.json")).unwrap();
    let mut stored = digits(whole);
    let settings = stored.as_object_mut().unwrap().remove("settings").unwrap();
    // Later releases may add fields to both.
    for (stored, merged) in [(&stored, &merged), (&settings, &merged["settings"])] {
        for (field, value) in stored.as_object().unwrap() {
            assert_eq!(merged.get(field), Some(value), "{field}");
        }
    }
    zonesplit("merge tests/stored/sweep-1.json", "").assert_prints(&["1.104960e-5", "8.781062e-5"]);
    zonesplit("merge tests/stored/compare-1.json", "").assert_prints(&["crude", "guided", "intervals agree"]);
}

#[test]
fn fields_that_a_later_release_may_add_are_passed_over() {
    let folder = Folder::new("later-fields");
    let mut files = shards(&folder, STUDY, 2);
    files.push("compared.json".into());
    folder.run("compare pumps.dft --within 10 --seed 5 --only crude --seconds 0.1 --shard 1/1 --output compared.json");
    let merged =
        || [&files[..2], &files[2..]].map(|it| folder.run(&format!("merge {} --json", it.join(" "))).json());
    let before = merged();
    for name in &files {
        let mut file: Value = serde_json::from_str(&folder.read(name)).unwrap();
        for place in ["", "/settings", "/rows/0/settings", "/shard", "/shard/asked", "/shard/sums"] {
            if let Some(object) = file.pointer_mut(place).and_then(Value::as_object_mut) {
                object.insert("later".into(), json!(1));
            }
        }
        folder.write(name, file.to_string());
    }
    assert_eq!(merged(), before);
}

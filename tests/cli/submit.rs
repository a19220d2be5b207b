//! `submit`, with a script in the place of sbatch. `make test-slurm` tries the real one.

#![cfg(unix)]

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use crate::{Folder, Outcome, digits, finish};

/// Notes its arguments, and runs the job at once. With a comment `refuse` it takes no merge.
const SBATCH: &str = r#"#!/bin/sh
printf '%s\n' "$@" >>../sbatch.log
for last; do case $last in --array=1-*) size=${last#*1-} ;; esac; done
case "$*" in
  *--array=*) for task in $(seq "${size%\%*}" -1 1); do SLURM_ARRAY_TASK_ID=$task sh task.sh "$last"; done ;;
  *--comment=refuse*) exit 1 ;;
  *) sh merge.sh ;;
esac
echo '17;cluster'
"#;

fn submit(folder: &Folder, arguments: &[&str]) -> Outcome {
    // A cluster whose arrays have at most two tasks.
    for (name, script) in [("sbatch", SBATCH), ("scontrol", "#!/bin/sh\necho 'MaxArraySize   = 3'\n")] {
        folder.write(name, script);
        fs::set_permissions(folder.0.join(name), Permissions::from_mode(0o755)).unwrap();
    }
    let mut command = folder.command("submit --shards 3 --folder study");
    let path = format!("{}:{}", folder.0.display(), std::env::var("PATH").unwrap());
    finish(command.args(arguments).env("PATH", path).spawn().unwrap(), "")
}

#[test]
fn a_study_gives_the_digits_of_one_run_and_keeps_its_words_as_text() {
    let folder = Folder::new("submitted");
    let (model, comment) = ("it's $(a) model.d;t", "--comment=`touch x` $HOME 'a\"");
    folder.write(model, folder.read("pumps.dft"));
    let study =
        ["run", model, "--within", "10", "--runs", "2003", "--importance", "2 * (Main + Valve) + Backup"];
    submit(&folder, &[&["--sbatch", comment], &study[..]].concat()).assert_prints(&["study/result.txt"]);

    let log = folder.read("sbatch.log");
    assert!(
        log.lines().any(|line| line == comment) && log.contains("--dependency=afterany:17:17\n"),
        "{log}"
    );
    assert!(folder.read("study/result.txt").contains("3 of 3"));
    let merged: serde_json::Value = serde_json::from_str(&folder.read("study/result.json")).unwrap();
    let whole =
        folder.command("").args(study).args(["--json", "--seed", &merged["seed"].to_string()]).spawn();
    assert_eq!(digits(merged), digits(finish(whole.unwrap(), "").json()));
    submit(&folder, &study).assert_refused(&["not empty"]);
}

#[test]
fn a_study_that_cannot_run_is_not_submitted() {
    let folder = Folder::new("not-submitted");
    for (study, cause) in [
        ("zones pumps.dft", "`sweep` or `compare`"),
        ("run --within 10 pumps.dft", "the model's file"),
        ("run missing.dft --within 10 --runs 9", "cannot read"),
        ("run pumps.dft --within 10", "`runs`"),
        ("run pumps.dft --withn 10", "--within"),
        ("run pumps.dft --within 10 --runs 9 --curve=c.csv", "no --curve"),
        ("sweep pumps.dft --vary within=-1,-2", "time bound"),
        ("--sbatch=--array=1-2 run pumps.dft --within 10 --runs 9", "--array=%10"),
        ("compare pumps.dft --within 10 --only fe9", "fe8"),
    ] {
        submit(&folder, &study.split(' ').collect::<Vec<_>>()).assert_refused(&[cause]);
        assert!(!folder.0.join("study").exists(), "{study}");
    }
}

#[test]
fn a_study_holds_every_file_of_its_model() {
    let folder = Folder::new("submitted-files");
    let event = |name| format!("<define-basic-event name='{name}'><float value='0.5'/></define-basic-event>");
    let gate = "<define-gate name='T'><or><event name='A'/><event name='B'/></or></define-gate>";
    folder.write("main.xml", format!("<opsa-mef>{gate}<xi:include href='a.xml'/></opsa-mef>"));
    folder.write("a.xml", event("A"));
    folder.write("b.xml", format!("<opsa-mef>{}</opsa-mef>", event("B")));
    submit(&folder, &["run", "main.xml", "--with", "b.xml", "--runs", "300"]).assert_prints(&[]);
    assert!(folder.read("study/result.txt").contains("3 of 3"));
    folder.run("run study/model.xml").assert_prints(&["0.75"]);
}

#[test]
fn a_sweep_is_dealt_out_and_a_throttle_stays_with_its_arrays() {
    let folder = Folder::new("submitted-sweep");
    folder.write("lamp.dft", "toplevel Lamp; Lamp lambda=0.5;");
    submit(&folder, &["--sbatch=--array=1-3%2", "sweep", "lamp.dft", "--vary", "at=1,2,3,4"])
        .assert_prints(&[]);
    let log = folder.read("sbatch.log");
    assert_eq!(
        Vec::from_iter(log.lines().filter(|it| it.contains("--array"))),
        ["--array=1-2%2", "--array=1-1%2"]
    );
    let merged: serde_json::Value = serde_json::from_str(&folder.read("study/result.json")).unwrap();
    for (place, time) in [1.0f64, 2.0, 3.0, 4.0].into_iter().enumerate() {
        assert!(
            (merged["points"][place]["estimate"].as_f64().unwrap() + (-0.5 * time).exp_m1()).abs() < 1e-12
        );
    }
}

#[test]
fn a_refused_merge_names_the_arrays_that_are_queued() {
    let folder = Folder::new("half-submitted");
    let outcome =
        submit(&folder, &["--sbatch=--comment=refuse", "run", "pumps.dft", "--within", "10", "--runs", "9"]);
    assert!(outcome.status == Some(1) && outcome.stderr.contains("scancel 17 17"), "{}", outcome.stderr);
}

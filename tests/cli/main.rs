//! The `zonesplit` binary, as a user and a script meet it.

#![cfg(not(target_arch = "wasm32"))]

mod compare;
mod exact;
mod explain;
mod files;
mod help;
mod open_psa;
mod reading;
mod resuming;
mod run;
mod shards;
mod submit;
mod sweep;
mod zones;

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use serde_json::Value;

/// Down by time t with probability 1 − exp(−t / 1000).
const LAMP: &str = "toplevel \"Lamp\";\n\"Lamp\" fail~exponential(1e-3);\n";

const BROKEN: &str = "toplevel \"Top\";
\"Top\" and \"Pump\" \"Vlave\";
\"Pump\" fail~uniform(5, 2);
\"Valve\" fail~exponential(1);
";

#[derive(Debug)]
struct Outcome {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

/// Fails often enough for any method, and has every kind of timer.
const PUMPS: &str =
    "toplevel Top; Top and Pumps Valve; Pumps spare Main Backup; Crew rbox prio Main Backup Valve;
    Main fail~weibull(1.5, 20) repair~uniform(1, 3);
    Backup fail~exponential(0.2) repair~normal(2, 1);
    Valve fail~lognormal(3, 1) repair~erlang(2, 1);";

/// An empty folder but for `pumps.dft`.
struct Folder(PathBuf);

impl Folder {
    fn new(name: &str) -> Self {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        let _ = fs::remove_dir_all(&path);
        fs::create_dir(&path).unwrap();
        fs::write(path.join("pumps.dft"), PUMPS).unwrap();
        Self(path)
    }

    fn command(&self, line: &str) -> Command {
        command(&self.0, &line.split_whitespace().collect::<Vec<_>>())
    }

    fn run(&self, line: &str) -> Outcome {
        finish(self.command(line).spawn().unwrap(), "")
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.join(name)).unwrap()
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.0.join(name), content).unwrap();
    }
}

/// A result without what depends on the clock, and without what only `merge` adds.
fn digits(mut result: Value) -> Value {
    for field in ["seconds", "setup_seconds", "phase", "missing_shards", "unfinished_shards"] {
        result.as_object_mut().unwrap().remove(field);
    }
    result
}

fn start(arguments: &[&str]) -> Child {
    command(env!("CARGO_MANIFEST_DIR").as_ref(), arguments).spawn().unwrap()
}

fn command(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_zonesplit"));
    command
        .args(arguments)
        .current_dir(folder)
        .env("NO_COLOR", "1")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

fn finish(mut child: Child, input: impl AsRef<[u8]>) -> Outcome {
    // A command that refuses its flags exits without reading.
    let _ = child.stdin.take().unwrap().write_all(input.as_ref());
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Outcome { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

fn zonesplit(line: &str, input: impl AsRef<[u8]>) -> Outcome {
    finish(start(&line.split_whitespace().collect::<Vec<_>>()), input)
}

impl Outcome {
    #[track_caller]
    fn json(&self) -> Value {
        assert_eq!(self.status, Some(0), "{self:#?}");
        serde_json::from_str(&self.stdout).unwrap()
    }

    #[track_caller]
    fn assert_prints(&self, parts: &[&str]) {
        assert_eq!(self.status, Some(0), "{self:#?}");
        assert!(parts.iter().all(|part| self.stdout.contains(part)), "{parts:?} in\n{}", self.stdout);
    }

    #[track_caller]
    fn assert_refused(&self, parts: &[&str]) {
        assert_eq!((self.status, self.stdout.as_str()), (Some(2), ""), "{self:#?}");
        assert!(parts.iter().all(|part| self.stderr.contains(part)), "{parts:?} in\n{}", self.stderr);
    }
}

//! Do the intervals mean what they say? Runs generated models, and prints the tables of
//! docs/calibration.md.
//!
//! `cargo bench --bench calibrate -- --help` lists the arguments.

#![cfg_attr(target_arch = "wasm32", no_main)]
#![cfg(not(target_arch = "wasm32"))]

#[allow(dead_code)]
#[path = "../../tests/common/mod.rs"]
mod common;
mod experiment;
mod export;
mod score;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use common::generator::{self, long_run};
use zonesplit::Method;

/// Compares estimates with the known values of generated rare models.
#[derive(Parser)]
struct Arguments {
    /// The index of the first case. Those below 1000 are for tuning
    #[arg(long, default_value_t = 1000)]
    first: u64,
    /// The number of cases
    #[arg(long, default_value_t = 2000)]
    count: u64,
    /// Takes the cases of long-run unavailability, frequency and mean time, in place of probabilities
    #[arg(long)]
    long_run: bool,
    /// Keeps to those of the cases that have this label
    #[arg(long)]
    kind: Option<String>,
    /// The methods, separated by commas
    #[arg(long, value_delimiter = ',', default_value = "branching")]
    methods: Vec<String>,
    /// The relative half-width at which a run stops
    #[arg(long, default_value_t = 0.1)]
    precision: f64,
    /// The time limit of a run
    #[arg(long, default_value_t = 10.0)]
    seconds: f64,
    /// Prints one case, with its flags and its value, and runs nothing
    #[arg(long, value_name = "INDEX")]
    show: Option<u64>,
    /// Writes the cases and an expected.tsv, and runs nothing
    #[arg(long, value_name = "DIR")]
    write: Option<PathBuf>,
    /// Set by `cargo bench`. `cargo test --all-targets` runs this program too, without it.
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> ExitCode {
    if !std::env::args().any(|word| word == "--bench") {
        return ExitCode::SUCCESS;
    }
    match calibrate(&Arguments::parse()) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}

/// Whether every method keeps within the limits.
fn calibrate(arguments: &Arguments) -> Result<bool, Box<dyn std::error::Error>> {
    let generate = if arguments.long_run { long_run::generate } else { generator::generate };
    if let Some(index) = arguments.show {
        print!("{}", export::annotated(index, &generate(index)));
        return Ok(true);
    }
    let indices: Vec<u64> = (arguments.first..).take(arguments.count as usize).collect();
    let mut cases = experiment::in_parallel(&indices, |&index| (index, generate(index)));
    cases.retain(|(_, case)| arguments.kind.as_deref().is_none_or(|kind| case.kinds.contains(kind)));
    if cases.is_empty() {
        return Err("no case is selected".into());
    }
    if let Some(directory) = &arguments.write {
        export::write(directory, &cases)?;
        return Ok(true);
    }
    let methods = arguments.methods.iter().map(|name| name.parse()).collect::<Result<Vec<Method>, _>>()?;
    let mut is_sound = true;
    for method in methods {
        println!("## `{method}` to ±{}%, in at most {} s\n", 100.0 * arguments.precision, arguments.seconds);
        let outcomes = experiment::in_parallel(&cases, |(index, case)| {
            let outcome = experiment::run(*index, case, method, arguments.precision, arguments.seconds);
            if outcome.is_notable() {
                println!("- {outcome}");
            }
            outcome
        });
        is_sound &= score::report(&outcomes, arguments.long_run);
    }
    Ok(is_sound)
}

//! The command line: the only code that knows the terminal, the clock and the file system.

mod check;
mod checkpoint;
mod compare;
mod convert;
mod explain;
mod exports;
mod files;
mod flags;
mod include;
mod interrupt;
mod merge;
mod number;
mod progress;
mod run;
mod source;
mod stored;
mod submit;
mod sweep;
mod zones;

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use annotate_snippets::{Group, Level, Renderer};
use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;
use serde::Serialize;

const EXAMPLES: &str = "Examples:
  zonesplit check plant.dft
  zonesplit run plant.dft --within 4500
  zonesplit help run";

const COMPLETION_EXAMPLES: &str = "Examples:
  zonesplit completions bash >~/.local/share/bash-completion/completions/zonesplit
  zonesplit completions fish >~/.config/fish/completions/zonesplit.fish";

/// Estimates the probability of rare failures in repairable dynamic fault trees and stochastic automata.
#[derive(Parser)]
#[command(name = "zonesplit", version, args_override_self = true)]
#[command(after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Compute the probability of the top event: unreliability or unavailability
    #[command(after_help = run::EXAMPLES)]
    Run(run::Run),
    /// Find the causes of a fault tree's answer: cut sets, the events that matter most, and what if
    #[command(after_help = explain::EXAMPLES)]
    Explain(explain::Explain),
    /// Read a model, report its problems and summarise it
    #[command(after_help = "Example:\n  zonesplit check queue.modest --const c=12")]
    Check(check::Check),
    /// Write a static fault tree as Open-PSA XML, for other tools
    #[command(after_help = convert::EXAMPLES)]
    Convert(convert::Convert),
    /// List the timer values from which the top event can be reached, and in how many steps
    #[command(after_help = zones::EXAMPLES)]
    Zones(zones::Zones),
    /// Give many configurations equal processor time, and compare their errors
    #[command(after_help = compare::EXAMPLES)]
    Compare(compare::Compare),
    /// Answer one question for many values of a constant, or of the time bound
    #[command(after_help = sweep::EXAMPLES)]
    Sweep(sweep::Sweep),
    /// Combine shards into the result that one machine would give
    #[command(after_help = merge::EXAMPLES)]
    Merge(merge::Merge),
    /// Submit a study to Slurm, as a job array with a merge that waits for it
    #[command(after_help = submit::EXAMPLES)]
    Submit(submit::Submit),
    /// Print a script that lets a shell complete commands and flags
    #[command(after_help = COMPLETION_EXAMPLES)]
    Completions { shell: Shell },
}

/// Why a command gave no result. It has been explained on standard error by the time it is returned.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Failure {
    /// The system denied something that a valid request needs.
    System = 1,
    /// The model or the settings are at fault.
    Input = 2,
}

impl Failure {
    fn because(self, cause: impl Display) -> Self {
        tell(Group::with_title(Level::ERROR.primary_title(cause.to_string())));
        self
    }
}

pub fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Run(run) => run.execute(),
        Command::Explain(explain) => explain.execute(),
        Command::Check(check) => check.execute(),
        Command::Convert(convert) => convert.execute(),
        Command::Zones(zones) => zones.execute(),
        Command::Compare(compare) => compare.execute(),
        Command::Sweep(sweep) => sweep.execute(),
        Command::Merge(merge) => merge.execute(),
        Command::Submit(submit) => submit.execute(),
        Command::Completions { shell } => complete(shell),
    };
    outcome.map_or_else(|failure| ExitCode::from(failure as u8), |()| ExitCode::SUCCESS)
}

fn complete(shell: Shell) -> Result<(), Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "zonesplit", &mut script);
    print(String::from_utf8_lossy(&script).trim_end())
}

fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("every key is a string")
}

/// Writes a result to standard output.
fn print(result: &str) -> Result<(), Failure> {
    writeln!(io::stdout(), "{result}").map_err(|error| {
        Failure::System.because(match error.kind() {
            io::ErrorKind::BrokenPipe => "cannot print the result: its reader has closed the pipe".into(),
            _ => format!("cannot print the result: {error}"),
        })
    })
}

/// Writes a message to standard error, in colour where that is a terminal.
fn tell(message: Group) {
    // If standard error is closed there is nobody left to tell.
    let _ = writeln!(anstream::stderr(), "{}", Renderer::styled().render(&[message]));
}

fn warn(warning: &str) {
    tell(Group::with_title(Level::WARNING.primary_title(warning)));
}

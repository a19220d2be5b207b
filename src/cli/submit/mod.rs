//! `zonesplit submit`: a study as a Slurm job array, and a merge that waits for it.
//!
//! It writes three shell scripts and runs one, so that a user can read them, and submit them again.

mod scripts;

use std::path::{Path, PathBuf};
use std::{env, fs, io, process};

use clap::{Args, Parser};
use scripts::{SbatchOptions, Scripts};
use zonesplit::internal::Shard;

use super::flags::fresh_seed;
use super::number::count;
use super::source::Source;
use super::{Cli, Command, Failure, files, print};

pub const EXAMPLES: &str = "Examples:
  zonesplit submit --shards 100 --folder study run plant.dft --within 4500 --runs 1e10
  zonesplit submit --shards 54 --folder table --sbatch=--time=30 compare plant.dft --within 4500 --seconds 600";

/// Every task would write the same file, or print what nobody reads.
const RESERVED: [&str; 8] =
    ["--shard", "--output", "--checkpoint", "--curve", "--failing-runs", "--svg", "--json", "--csv"];

#[derive(Args)]
pub struct Submit {
    /// The number of tasks
    #[arg(long, value_name = "N", value_parser = shards)]
    shards: u32,
    /// A new folder that all nodes can reach, for the scripts, the shards and the result
    #[arg(long, value_name = "DIR")]
    folder: PathBuf,
    /// An option for sbatch, such as --partition=long or --array=%10; may be repeated
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    sbatch: Vec<String>,
    /// `run`, `sweep` or `compare`, then the model's file, then that command's flags
    #[arg(required = true, trailing_var_arg = true, value_name = "COMMAND")]
    study: Vec<String>,
}

fn shards(text: &str) -> Result<u32, String> {
    let shards = count(text)?;
    (1..=Shard::MAX_COUNT)
        .contains(&shards)
        .then_some(shards)
        .ok_or("it must lie between 1 and 100,000".into())
}

impl Submit {
    pub fn execute(self) -> Result<(), Failure> {
        let (command, model, flags) = match &self.study[..] {
            [command, model, flags @ ..]
                if ["run", "sweep", "compare"].contains(&&**command) && !model.starts_with('-') =>
            {
                (command.as_str(), Path::new(model), flags)
            }
            _ => {
                return Err(Failure::Input
                    .because("a study is `run`, `sweep` or `compare`, the model's file, and then flags"));
            }
        };
        if let Some(flag) =
            flags.iter().filter_map(|flag| flag.split('=').next()).find(|it| RESERVED.contains(it))
        {
            return Err(Failure::Input.because(format!(
                "a study takes no {flag}: its tasks save their own files, for `merge` to print"
            )));
        }
        // A flag given twice takes its last value, so a seed among `flags` wins.
        let flags = [&["--seed".into(), fresh_seed()?.to_string()], flags].concat();
        let sbatch =
            SbatchOptions::new(&self.sbatch, self.shards).map_err(|it| Failure::Input.because(it))?;
        let source = self.rehearse(command, &flags)?;

        let copy = Path::new("model").with_extension(model.extension().unwrap_or_default());
        let program = env::current_exe().map_err(|error| {
            Failure::System.because(format!("cannot tell where this program is: {error}"))
        })?;
        let (program, model, flags) =
            (&program.to_string_lossy(), &copy.to_string_lossy(), &without_files(&flags));
        let scripts = Scripts { program, command, model, flags, shards: self.shards, sbatch: &sbatch }.all();
        self.make_folder(source.text(), &copy)?;
        scripts.iter().try_for_each(|(name, script)| files::write(&self.folder.join(name), script))?;

        let script = self.folder.join("submit.sh");
        let submitted = process::Command::new("sh").arg("--").arg(&script).stderr(io::stderr()).output();
        match submitted {
            Ok(output) if output.status.success() => print(&format!(
                "{}The result will be in {}.",
                String::from_utf8_lossy(&output.stdout),
                self.folder.join("result.txt").display()
            )),
            _ => Err(Failure::System.because(format!(
                "the study was not submitted in full; where sbatch works, run `sh {}`",
                script.display()
            ))),
        }
    }

    /// Refuses now what every task would refuse after its wait in the queue.
    fn rehearse(&self, command: &str, flags: &[String]) -> Result<Source, Failure> {
        let shard = format!("1/{}", self.shards);
        let words = ["zonesplit", command, &self.study[1], "--shard", &shard];
        match Cli::parse_from(words.into_iter().chain(flags.iter().map(String::as_str))).command {
            Command::Run(run) => run.rehearse(),
            Command::Compare(compare) => compare.rehearse(),
            Command::Sweep(sweep) => sweep.rehearse(),
            _ => unreachable!("a study is a run, a sweep or a comparison"),
        }
    }

    /// The model is copied, so that an edit cannot reach the tasks that still wait.
    fn make_folder(&self, model: &str, copy: &Path) -> Result<(), Failure> {
        let folder = self.folder.display();
        if fs::read_dir(&self.folder).is_ok_and(|mut entries| entries.next().is_some()) {
            return Err(Failure::Input.because(format!(
                "{folder} is not empty; to go on with a study there, run its submit.sh with sh"
            )));
        }
        (fs::create_dir_all(&self.folder).and_then(|()| fs::write(self.folder.join(copy), model)))
            .map_err(|error| Failure::System.because(format!("cannot write in {folder}: {error}")))
    }
}

/// The copy of the model holds the files of `--with` too.
fn without_files(flags: &[String]) -> Vec<String> {
    let (mut kept, mut flags) = (Vec::new(), flags.iter());
    while let Some(flag) = flags.next() {
        if flag == "--with" {
            flags.next();
        } else if !flag.starts_with("--with=") {
            kept.push(flag.clone());
        }
    }
    kept
}

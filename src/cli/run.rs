//! `zonesplit run`.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use zonesplit::internal::report::result::{text, top_event};
use zonesplit::{Error, Job, Settings, Snapshot};

use super::checkpoint::{self, Checkpoint};
use super::exports::Exports;
use super::flags::{Execution, JobFlags, Sharding};
use super::interrupt::Interrupt;
use super::progress::Progress;
use super::source::{ModelPath, Source, printable};
use super::stored::{Kind, Label, Outcome, Stored};
use super::{Failure, files, json, print, warn};

pub const EXAMPLES: &str = "Examples:
  zonesplit run plant.dft --within 4500
  zonesplit run plant.dft --at 4500 --precision 0.01 --json
  zonesplit run queue.modest --const c=12 --checkpoint queue.json
  zonesplit run plant.dft --within 4500 --runs 1e8 --seed 1 --shard 2/4";

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Run {
    #[command(flatten)]
    model: ModelPath,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    job: JobFlags,
    #[command(flatten)]
    execution: Execution,
    /// Save the run in FILE as it goes, and go on from FILE if it is there
    #[arg(long, value_name = "FILE", help_heading = "Execution")]
    checkpoint: Option<PathBuf>,
    #[command(flatten)]
    sharding: Sharding,
    #[command(flatten)]
    exports: Exports,
}

impl Run {
    fn settings(&self, seed: u64) -> Settings {
        let mut settings = self.job.settings();
        settings.seed = seed;
        settings
    }

    /// Refuses all that [`Self::execute`] would refuse of the model and the settings before it starts.
    pub fn rehearse(&self) -> Result<Source, Failure> {
        let (source, settings) = (self.model.read()?, self.settings(self.execution.seed_or(None)?));
        Job::of_shard(source.text(), settings, self.sharding.shard(&self.execution)?, None)
            .map_err(|error| source.refuse(&error))?;
        Ok(source)
    }

    pub fn execute(self) -> Result<(), Failure> {
        let shard = self.sharding.shard(&self.execution)?;
        // A shard's checkpoint serves as its file.
        let output = self.sharding.output(self.model.path(), self.checkpoint.is_none());
        let source = self.model.read()?;
        let stored_files = [(&self.checkpoint, "the checkpoint"), (&output, "the shard")];
        let earlier = self.checkpoint.as_deref().map(checkpoint::read).transpose()?.flatten();
        let earlier_seed = earlier.as_ref().and_then(|stored| stored.shard.asked.get("seed")?.as_u64());
        let settings = self.settings(self.execution.seed_or(earlier_seed)?);
        let label = Label::new(Kind::Run, shard, source.text(), &settings);
        let mut checkpoint = Checkpoint::new(self.checkpoint.clone(), label, earlier)?;
        self.execution.start_threads()?;

        let start = Instant::now();
        let job = match self.sharding.is_on() || self.checkpoint.is_some() {
            true => Job::of_shard(source.text(), settings.clone(), shard, checkpoint.earlier_sums()),
            false => Job::new(source.text(), settings.clone()),
        };
        let mut job = job.map_err(|error| source.refuse(&error))?;
        files::reserve(&source.paths(), &[&self.exports.files(&settings)?[..], &stored_files].concat())?;
        files::reserve_drafts(output.iter().chain(&self.checkpoint))?;
        let last = estimate(&mut job, start, &mut checkpoint).map_err(|error| source.refuse(&error))?;

        // Each of these is tried even if another fails.
        let stored = checkpoint.stored(&job, &last);
        let save = |path: &PathBuf| stored.write(path).map_err(|cause| Failure::System.because(cause));
        let saved = stored_files.map(|(path, _)| path.as_ref().map_or(Ok(()), save));
        let file = output.as_ref().or(self.checkpoint.as_ref()).filter(|_| saved == [Ok(()); 2]);
        let shown = self.show(source.text(), &stored, file);
        saved.into_iter().chain([shown, self.exports.write(&job, &last)]).collect()
    }

    fn show(&self, model: &str, stored: &Stored, file: Option<&PathBuf>) -> Result<(), Failure> {
        let Outcome::Run(result) = &stored.outcome else { unreachable!("a run stores a snapshot") };
        result.warnings.iter().for_each(|warning| warn(warning));
        print(&match (self.json, self.sharding.is_on()) {
            (true, true) => json(stored),
            (true, false) => json(result),
            (false, is_shard) => {
                let place = file.map_or_else(String::new, |file| format!(", saved in {}", file.display()));
                let shards = is_shard.then(|| format!("{} alone{place}", stored.shard.part));
                printable(&text(result, top_event(model, &result.settings).as_deref(), shards))
            }
        })
    }
}

fn estimate(job: &mut Job, start: Instant, checkpoint: &mut Checkpoint) -> Result<Snapshot, Error> {
    let (interrupt, progress) = (Interrupt::catch(), Progress::new());
    loop {
        if interrupt.has_come() {
            job.cancel();
        }
        let snapshot = job.advance(start.elapsed().as_secs_f64())?;
        if snapshot.stop.is_some() {
            return Ok(snapshot);
        }
        checkpoint.save_if_due(job, &snapshot);
        progress.show(&snapshot);
    }
}

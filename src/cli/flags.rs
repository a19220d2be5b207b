//! The flags that become [`Settings`], in groups that commands can share. The library judges their values.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::thread;

use clap::Args;
use zonesplit::internal::Shard;
use zonesplit::{Importance, Method, Reading, Settings, Thresholds};

use super::Failure;
use super::number::{count, real};

const MAX_THREADS: usize = 1024;

#[derive(Args)]
pub struct JobFlags {
    #[command(flatten)]
    query: Query,
    #[command(flatten)]
    estimator: Estimator,
    #[command(flatten)]
    stopping: Stopping,
}

impl JobFlags {
    /// All but the seed.
    pub fn settings(&self) -> Settings {
        let mut settings = self.query.settings();
        self.estimator.apply(&mut settings);
        self.stopping.apply(&mut settings);
        settings
    }
}

#[derive(Args)]
#[command(next_help_heading = "Query")]
pub struct Query {
    /// Unreliability: does the top event occur within T?
    #[arg(long, value_name = "T", value_parser = real)]
    within: Option<f64>,
    /// Unavailability: is the top event down at time T?
    #[arg(long, value_name = "T", value_parser = real)]
    at: Option<f64>,
    /// Long-run unavailability: what share of time is the top event down?
    #[arg(long)]
    long_run: bool,
    /// Failure frequency: how often does it go down in a unit of time, in the long run?
    #[arg(long)]
    frequency: bool,
    /// Mean time to failure: how long until it first goes down?
    #[arg(long)]
    mttf: bool,
    #[command(flatten)]
    choices: Choices,
}

impl Query {
    pub fn settings(&self) -> Settings {
        let mut settings = self.choices.settings();
        settings.within = self.within;
        settings.at = self.at;
        (settings.long_run, settings.frequency, settings.mttf) = (self.long_run, self.frequency, self.mttf);
        settings
    }
}

#[derive(Args)]
pub struct Choices {
    /// Which of an automaton's properties, by name or by number from 1 [default: the first probability]
    #[arg(long, value_name = "NAME")]
    property: Option<String>,
    /// Take this gate or basic event as the top event [default: the tree's own]
    #[arg(long, value_name = "NAME")]
    top: Option<String>,
    /// Read a Kepler or Galileo file as this tool does: zonesplit, storm, dftcalc or fig
    #[arg(long, value_name = "TOOL")]
    reading: Option<Reading>,
    /// Set a constant of the model to a number, true or false; may be repeated
    #[arg(long = "const", value_name = "NAME=VALUE", value_parser = constant)]
    constants: Vec<(String, f64)>,
}

impl Choices {
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.property = self.property.clone();
        settings.top = self.top.clone();
        settings.reading = self.reading;
        settings.constants = self.constants.iter().cloned().collect();
        settings
    }
}

fn constant(text: &str) -> Result<(String, f64), String> {
    let Some((name, value)) = text.split_once('=').filter(|(name, _)| !name.trim().is_empty()) else {
        return Err("expected a name and a value, such as c=10".to_owned());
    };
    let value = match value.trim() {
        "true" => 1.0,
        "false" => 0.0,
        _ if value.contains('=') => return Err("give each constant a --const of its own".to_owned()),
        number => real(number)?,
    };
    Ok((name.trim().to_owned(), value))
}

#[derive(Args)]
#[command(next_help_heading = "Estimator")]
pub struct Estimator {
    /// auto, exact, branching, crude (Monte Carlo), fixed-effort, restart or guided (importance sampling)
    #[arg(long, default_value_t = Settings::default().method)]
    method: Method,
    /// Runs per level of Fixed Effort, or the splitting factor of RESTART
    #[arg(long, value_name = "N", value_parser = count::<u32>)]
    effort: Option<u32>,
    /// The importance function: auto, structure, location, order, order-age, timed, timed-age, markov, or an expression such as "2*Pump + Valve"
    #[arg(long, value_name = "FUNCTION", allow_hyphen_values = true)]
    #[arg(default_value_t = Settings::default().importance)]
    importance: Importance,
    /// Search for distances up to this one; farther states count as that far [default: no limit]
    #[arg(long, value_name = "N", value_parser = count::<u16>)]
    depth: Option<u16>,
    /// expected-success, smc, or a list such as 2,4,7
    #[arg(long, allow_hyphen_values = true, default_value_t = Settings::default().thresholds)]
    thresholds: Thresholds,
    /// Redraw the running timers of each copy made at a split
    #[arg(long, overrides_with = "no_resample")]
    resample: bool,
    /// Let copies keep their timers
    #[arg(long)]
    no_resample: bool,
    /// Drop runs that can no longer reach the target
    #[arg(long, overrides_with = "no_prune")]
    prune: bool,
    /// Simulate every run to its end
    #[arg(long)]
    no_prune: bool,
}

impl Estimator {
    pub fn apply(&self, settings: &mut Settings) {
        let switch = |on: bool, off: bool| (on || off).then_some(on);
        settings.method = self.method;
        settings.effort = self.effort;
        settings.importance = self.importance.clone();
        settings.depth = self.depth;
        settings.thresholds = self.thresholds.clone();
        settings.resample = switch(self.resample, self.no_resample);
        settings.prune = switch(self.prune, self.no_prune);
    }
}

#[derive(Args)]
#[command(next_help_heading = "Stopping (whichever comes first)")]
pub struct Stopping {
    /// Half-width of the interval over the estimate [default: 0.05, or none with --runs]
    #[arg(long, value_name = "REL", value_parser = real)]
    precision: Option<f64>,
    /// Confidence of the interval
    #[arg(long, value_name = "C", value_parser = real, default_value_t = Settings::default().confidence)]
    confidence: f64,
    /// Number of replications
    #[arg(long, value_name = "N", value_parser = count::<u64>)]
    runs: Option<u64>,
    /// Time limit, set-up included
    #[arg(long, value_name = "S", value_parser = real)]
    max_seconds: Option<f64>,
}

impl Stopping {
    pub fn apply(&self, settings: &mut Settings) {
        settings.precision = self.precision;
        settings.confidence = self.confidence;
        settings.runs = self.runs;
        settings.max_seconds = self.max_seconds;
    }
}

#[derive(Args)]
#[command(next_help_heading = "Execution")]
pub struct Execution {
    /// Fixes every random draw [default: a fresh one]
    #[arg(long, value_name = "N", value_parser = count::<u64>)]
    seed: Option<u64>,
    /// Number of threads, which never changes the digits [default: all cores]
    #[arg(long, value_name = "N", value_parser = threads)]
    threads: Option<usize>,
}

impl Execution {
    pub fn seed_or(&self, earlier: Option<u64>) -> Result<u64, Failure> {
        self.seed.or(earlier).map_or_else(fresh_seed, Ok)
    }

    /// The calling thread is one of the pool's, so `--threads 1` starts no other.
    pub fn start_threads(&self) -> Result<(), Failure> {
        let cores = || thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let threads = self.threads.unwrap_or_else(cores);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread();
        pool.build_global()
            .map_err(|error| Failure::System.because(format!("cannot start {threads} threads: {error}")))
    }
}

pub fn fresh_seed() -> Result<u64, Failure> {
    // 32 bits are short enough to type again.
    getrandom::u32().map(u64::from).map_err(|error| {
        Failure::System.because(format!("cannot draw a fresh seed ({error}); give one with --seed"))
    })
}

fn threads(text: &str) -> Result<usize, String> {
    match count(text)? {
        threads @ 1..=MAX_THREADS => Ok(threads),
        _ => Err(format!("it must lie between 1 and {MAX_THREADS}; leave it out to use all cores")),
    }
}

#[derive(Args)]
#[command(next_help_heading = "Shards (see `merge` and `submit`)")]
pub struct Sharding {
    /// Do only share I of N, counted from 1, and save it for `merge`; needs --seed
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// The shard's file [default: MODEL.shard-I-of-N.json in this folder]
    #[arg(long, value_name = "FILE", requires = "shard")]
    output: Option<PathBuf>,
}

impl Sharding {
    pub fn is_on(&self) -> bool {
        self.shard.is_some()
    }

    pub fn shard(&self, execution: &Execution) -> Result<Shard, Failure> {
        if self.is_on() && execution.seed.is_none() {
            return Err(Failure::Input.because("--shard needs --seed, and the same one for every shard"));
        }
        Ok(self.shard.unwrap_or(Shard::WHOLE))
    }

    pub fn output(&self, model: &Path, has_default: bool) -> Option<PathBuf> {
        let stem = model.file_stem().filter(|&stem| stem != "-").unwrap_or("model".as_ref()).display();
        let default =
            |shard: Shard| format!("{stem}.shard-{}-of-{}.json", shard.index(), shard.count()).into();
        self.output.clone().or(self.shard.filter(|_| has_default).map(default))
    }
}

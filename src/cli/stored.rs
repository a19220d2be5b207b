//! The file of a shard or a checkpoint: a result, and under `shard` what it takes to merge or resume it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use sha2::{Digest, Sha256};
use zonesplit::internal::{Report, RowState, Shard, Sums, SweepReport};
use zonesplit::{Settings, Snapshot, Stop};

use super::{Failure, files, json};

const FORMAT: u64 = 1;

/// Far more than any stored file needs.
const MAX_BYTES: u64 = 64 << 20;

#[derive(Serialize)]
pub struct Stored {
    #[serde(flatten)]
    pub outcome: Outcome,
    pub shard: Label,
}

#[derive(Serialize)]
#[serde(untagged)]
pub enum Outcome {
    Run(Box<Snapshot>),
    Compare(Report),
    Sweep(Box<SweepReport>),
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Run,
    Compare,
    Sweep,
}

/// Says of which study a result is a part.
#[derive(Clone, Serialize, Deserialize)]
pub struct Label {
    format: u64,
    command: Kind,
    pub part: Shard,
    /// The SHA-256 of the model's text, with line feeds for line ends.
    model: String,
    /// The settings before any automatic choice. The time limit changes no replication, and is left out.
    pub asked: Map<String, Value>,
    pub sums: Option<Sums>,
}

impl Label {
    pub fn new(command: Kind, part: Shard, model: &str, settings: &Settings) -> Self {
        let Ok(Value::Object(mut asked)) = serde_json::to_value(settings) else {
            unreachable!("settings are a struct")
        };
        asked.remove("max_seconds");
        let model = format!("{:x}", Sha256::digest(model.replace("\r\n", "\n").replace('\r', "\n")));
        Self { format: FORMAT, command, part, model, asked, sums: None }
    }
}

impl Stored {
    pub fn read(path: &Path) -> Result<Self, Failure> {
        let mut bytes = Vec::new();
        let read = File::open(path).and_then(|file| file.take(MAX_BYTES).read_to_end(&mut bytes));
        (read.map_err(|error| error.to_string()).and_then(|_| Self::parse(&bytes)))
            .map_err(|cause| Failure::Input.because(format!("cannot read {}: {cause}", path.display())))
    }

    fn parse(bytes: &[u8]) -> Result<Self, String> {
        let value: Value = serde_json::from_slice(bytes)
            .map_err(|error| format!("it is no shard or checkpoint, or is cut short ({error})"))?;
        match value["shard"]["format"].as_u64() {
            Some(FORMAT) => {}
            Some(format) => return Err(format!("it has format {format}, which needs a later release")),
            None => return Err("it was written without --shard or --checkpoint".into()),
        }
        let damaged = |error: serde_json::Error| format!("it is damaged ({error})");
        let shard = Label::deserialize(&value["shard"]).map_err(damaged)?;
        let outcome = match shard.command {
            Kind::Run => Outcome::Run(Deserialize::deserialize(&value).map_err(damaged)?),
            Kind::Sweep => Outcome::Sweep(Deserialize::deserialize(&value).map_err(damaged)?),
            Kind::Compare => Outcome::Compare(Report::deserialize(&value).map_err(damaged)?),
        };
        if let Outcome::Run(result) = &outcome
            && !shard.part.has_made(result, shard.sums.as_ref())
        {
            return Err("it is damaged (its sums do not fit its result)".into());
        }
        Ok(Self { outcome, shard })
    }

    pub fn write(&self, path: &Path) -> Result<(), String> {
        files::replace(path, &(json(self) + "\n"))
    }

    fn release(&self) -> &str {
        match &self.outcome {
            Outcome::Run(result) => &result.release,
            Outcome::Compare(report) => &report.release,
            Outcome::Sweep(report) => &report.release,
        }
    }

    /// What keeps it from being part of the study of `other`, which is of `release`.
    pub fn difference(&self, other: &Label, release: &str) -> Option<String> {
        let ours = &self.shard;
        if ours.command != other.command {
            Some(
                format!("it is of {}, not of {}", json(&ours.command), json(&other.command))
                    .replace('"', "`"),
            )
        } else if self.release() != release {
            Some(format!("its release is {}, not {release}", self.release()))
        } else if ours.model != other.model {
            Some("it is of another model".into())
        } else if ours.part.count() != other.part.count() {
            Some(format!("it is one of {} shards, not of {}", ours.part.count(), other.part.count()))
        } else {
            ours.asked.keys().chain(other.asked.keys()).find_map(|name| {
                let [ours, theirs] = [ours, other].map(|label| label.asked.get(name).unwrap_or(&Value::Null));
                (ours != theirs).then(|| format!("its setting `{name}` is {ours}, not {theirs}"))
            })
        }
    }

    pub fn difference_from(&self, other: &Stored) -> Option<String> {
        self.difference(&other.shard, other.release())
    }

    /// Whether it is finished, and how many runs or rows it has. The greater of two is the fuller.
    pub fn progress(&self) -> (bool, u64) {
        match &self.outcome {
            Outcome::Run(result) => {
                (matches!(result.stop, Some(Stop::Precision | Stop::Runs | Stop::Unreachable)), result.runs)
            }
            Outcome::Sweep(report) => report.progress(self.shard.part),
            Outcome::Compare(Report { rows, .. }) => {
                let count = |state| rows.iter().filter(|row| row.state == state).count() as u64;
                (count(RowState::Cancelled) == 0, count(RowState::Done))
            }
        }
    }
}

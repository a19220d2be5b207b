//! `zonesplit merge`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;
use zonesplit::internal::{Merger, Report, SweepReport, report};

use super::compare::Formats;
use super::source::printable;
use super::stored::{Outcome, Stored};
use super::{Failure, exports, files, json, print, sweep, warn};

pub const EXAMPLES: &str = "Examples:
  zonesplit merge plant.shard-*.json
  zonesplit merge plant.shard-*.json --json --curve curve.csv";

#[derive(Args)]
pub struct Merge {
    /// The files that --shard or --checkpoint wrote, in any order
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    formats: Formats,
    /// Of `run`: write the unreliability against time
    #[arg(long, value_name = "FILE")]
    curve: Option<PathBuf>,
}

/// By their numbers.
type Shards<'a> = BTreeMap<u32, (&'a Path, Stored)>;

#[derive(Serialize)]
struct Gaps {
    missing_shards: Vec<u32>,
    unfinished_shards: Vec<u32>,
}

#[derive(Serialize)]
struct Merged<'a, T> {
    #[serde(flatten)]
    result: &'a T,
    #[serde(flatten)]
    gaps: &'a Gaps,
}

impl Merge {
    pub fn execute(self) -> Result<(), Failure> {
        let shards = self.read()?;
        let inputs: Vec<&Path> = self.files.iter().map(PathBuf::as_path).collect();
        files::reserve(&inputs, &[(&self.curve, "the curve"), (&self.formats.svg, "the chart")])?;
        let (_, first) = shards.values().next().expect("a file is required");
        let is_unfinished = |index: &u32| !shards[index].1.progress().0;
        let gaps = Gaps {
            missing_shards: (1..=first.shard.part.count())
                .filter(|index| !shards.contains_key(index))
                .collect(),
            unfinished_shards: shards.keys().copied().filter(is_unfinished).collect(),
        };
        match &first.outcome {
            Outcome::Run(_) if self.formats.csv || self.formats.svg.is_some() => Err(Failure::Input
                .because("--csv and --svg are for shards of `compare` or `sweep`, and these are of `run`")),
            Outcome::Compare(_) | Outcome::Sweep(_) if self.curve.is_some() => {
                Err(Failure::Input.because("--curve is for shards of `run`, and these are not"))
            }
            Outcome::Run(result) => self.runs(Merger::new(result, first.shard.sums.as_ref()), &shards, &gaps),
            Outcome::Sweep(report) => self.sweeps(SweepReport::clone(report), &shards, &gaps),
            Outcome::Compare(report) => self.comparisons(report.clone(), &shards, &gaps),
        }
    }

    /// Of a shard that is given twice, the fuller copy is kept.
    fn read(&self) -> Result<Shards<'_>, Failure> {
        let mut shards = Shards::new();
        for path in &self.files {
            let stored = Stored::read(path)?;
            if let Some((other_path, other)) = shards.values().next()
                && let Some(difference) = stored.difference_from(other)
            {
                return Err(refuse(path, other_path, &difference));
            }
            let (part, kept) = (stored.shard.part, shards.get(&stored.shard.part.index()));
            if kept.is_some() {
                warn(&format!("Shard {part} is given again in {}, and counts once.", path.display()));
            }
            if kept.is_none_or(|(_, kept)| kept.progress() < stored.progress()) {
                shards.insert(part.index(), (path, stored));
            }
        }
        Ok(shards)
    }

    fn runs(&self, mut merger: Merger, shards: &Shards, gaps: &Gaps) -> Result<(), Failure> {
        for ((before, _), (path, stored)) in shards.values().zip(shards.values().skip(1)) {
            if let Outcome::Run(result) = &stored.outcome
                && !merger.add(result, stored.shard.sums.as_ref())
            {
                return Err(refuse(path, before, "its set-up chose otherwise, as only another build would"));
            }
        }
        let mut result = merger.result(gaps.in_words().is_none());
        self.curve.as_ref().map_or(Ok(()), |_| exports::allow_curve(&result.settings))?;
        result.warnings.extend(gaps.in_words());
        result.warnings.iter().for_each(|warning| warn(warning));
        let count = format!("{} of {}", shards.len(), shards.len() + gaps.missing_shards.len());
        let shown = print(&match self.formats.json {
            true => json(&Merged { result: &result, gaps }),
            false => printable(&report::result::text(&result, None, Some(count))),
        });
        let write = |path: &PathBuf| exports::write_curve(path, &merger.curve(), result.confidence);
        shown.and(self.curve.as_ref().map_or(Ok(()), write))
    }

    fn sweeps(&self, mut report: SweepReport, shards: &Shards, gaps: &Gaps) -> Result<(), Failure> {
        for (_, stored) in shards.values() {
            if let Outcome::Sweep(other) = &stored.outcome {
                report.absorb(other);
            }
        }
        gaps.in_words().iter().for_each(|sentence| warn(sentence));
        sweep::show(&report, &self.formats, json(&Merged { result: &report, gaps }), "merged shards")
    }

    fn comparisons(&self, mut report: Report, shards: &Shards, gaps: &Gaps) -> Result<(), Failure> {
        for (_, stored) in shards.values() {
            if let Outcome::Compare(other) = &stored.outcome {
                report.absorb(other);
            }
        }
        gaps.in_words().iter().for_each(|sentence| warn(sentence));
        self.formats.show(&report, json(&Merged { result: &report, gaps }), "merged shards")
    }
}

fn refuse(path: &Path, other: &Path, difference: &str) -> Failure {
    Failure::Input.because(format!("cannot merge {} with {}: {difference}", path.display(), other.display()))
}

impl Gaps {
    fn in_words(&self) -> Option<String> {
        let sentence = |(shards, state): (&Vec<u32>, &str)| match shards[..] {
            [] => None,
            [one] => Some(format!("Shard {one} is {state}. ")),
            _ => Some(format!("Shards {} are {state}. ", stretches(shards))),
        };
        let gaps = [(&self.missing_shards, "missing"), (&self.unfinished_shards, "unfinished")];
        let sentences: String = gaps.into_iter().filter_map(sentence).collect();
        (!sentences.is_empty()).then(|| sentences + "The result is that of the work that is there.")
    }
}

/// Rising numbers, as in `2, 3, 7 to 10`.
fn stretches(numbers: &[u32]) -> String {
    let words = numbers.chunk_by(|a, b| a + 1 == *b).flat_map(|stretch| match stretch {
        [first, _, .., last] => vec![format!("{first} to {last}")],
        few => few.iter().map(u32::to_string).collect(),
    });
    words.collect::<Vec<_>>().join(", ")
}

//! Reads a model's text, and points at places in it.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use annotate_snippets::{AnnotationKind, Group, Level, Snippet};
use clap::{Args, ValueHint};
use zonesplit::internal::{Assembly, SourceFile, decode};
use zonesplit::{Diagnostic, Error, Severity};

use super::{Failure, include, tell};

const MAX_MEGABYTES: usize = 4;
const MAX_BYTES: usize = MAX_MEGABYTES << 20;

/// A file that is no model at all can have a problem on every line.
const MAX_SHOWN: usize = 100;

#[derive(Args)]
pub struct ModelPath {
    /// The model's file, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    model: PathBuf,
    /// A further file of an Open-PSA model; may be repeated
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    with: Vec<PathBuf>,
}

impl ModelPath {
    pub fn path(&self) -> &Path {
        &self.model
    }

    pub fn read(&self) -> Result<Source, Failure> {
        let is_piped = self.model.as_os_str() == "-";
        let own = if is_piped {
            decoded("<stdin>".to_owned(), read_past_limit(io::stdin()))
        } else {
            load(&self.model)
        };
        let files = [own].into_iter().chain(self.with.iter().map(|path| load(path)));
        let files = files.collect::<Result<_, _>>().map_err(|cause| Failure::Input.because(cause))?;
        let (assembly, error) = Assembly::new(files, &mut |from, path| match is_piped {
            true => Err("a model from standard input has no folder".to_owned()),
            false => load(&include::find(&self.model, from.name.as_ref(), path)?),
        });
        let source = Source(assembly);
        match error {
            Some(error) => Err(source.refuse(&error.into())),
            None => Ok(source),
        }
    }
}

fn load(path: &Path) -> Result<SourceFile, String> {
    decoded(path.display().to_string(), File::open(path).and_then(read_past_limit))
}

fn decoded(name: String, bytes: io::Result<Vec<u8>>) -> Result<SourceFile, String> {
    let bytes = bytes.map_err(|error| format!("cannot read {name}: {error}"))?;
    if bytes.len() > MAX_BYTES {
        return Err(format!("{name} is larger than {MAX_MEGABYTES} MB, the limit for a model"));
    }
    Ok(SourceFile { name, text: decode(&bytes) })
}

/// Stops one byte past the limit, so that endless input is refused too.
fn read_past_limit(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub struct Source(Assembly);

impl Source {
    pub fn name(&self) -> &str {
        &self.0.files[0].name
    }

    /// The whole model, with its further files.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    pub fn paths(&self) -> Vec<&Path> {
        self.0.files.iter().map(|file| file.name.as_ref()).collect()
    }

    pub fn refuse(&self, error: &Error) -> Failure {
        self.show(&error.diagnostics);
        Failure::Input
    }

    /// Prints each diagnostic with its line of the model.
    pub fn show(&self, diagnostics: &[Diagnostic]) {
        let texts: Vec<_> = self.0.files.iter().map(|file| with_line_feeds(&file.text)).collect();
        let mut shown: Vec<&Diagnostic> = diagnostics.iter().collect();
        if shown.len() > MAX_SHOWN {
            shown.sort_by_key(|diagnostic| diagnostic.severity != Severity::Error);
        }
        let hidden = shown.split_off(shown.len().min(MAX_SHOWN)).len();
        for diagnostic in shown {
            let level = if diagnostic.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
            let place = diagnostic.span.map(|span| {
                let (file, span) = self.0.locate(span);
                let mark = AnnotationKind::Primary.span(span.start..span.end);
                Snippet::source(&texts[file]).path(&self.0.files[file].name).annotation(mark)
            });
            let hint = diagnostic.hint.as_deref().map(|hint| Level::HELP.message(printable(hint)));
            tell(level.primary_title(&diagnostic.message).elements(place).elements(hint));
        }
        if hidden > 0 {
            tell(Group::with_title(Level::NOTE.primary_title(format!("{hidden} more are not shown"))));
        }
    }
}

/// The renderer takes no lone carriage return for a line end. Swapping it for a line feed moves no span.
fn with_line_feeds(text: &str) -> String {
    text.split("\r\n").map(|part| part.replace('\r', "\n")).collect::<Vec<_>>().join("\r\n")
}

/// Keeps names from the model from steering the terminal.
pub fn printable(text: &str) -> String {
    text.replace(|character: char| character.is_control() && character != '\n', "\u{fffd}")
}

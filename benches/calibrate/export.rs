//! Cases as files for the command line.

use std::path::Path;
use std::{fs, io};

use zonesplit::Settings;

use crate::common::generator::Case;

/// The model, after comments on how to run it and what to expect.
pub fn annotated(index: u64, case: &Case) -> String {
    let Case { value, error, text, .. } = case;
    let (labels, flags) = (case.labels(), format!("--seed {index} {}", flags(case)));
    format!(
        "// Case {index}: {labels}\n// Flags: {}\n// Value: {value:.7e} ± {error:.1e}\n{text}",
        flags.trim()
    )
}

pub fn write(directory: &Path, cases: &[(u64, Case)]) -> io::Result<()> {
    fs::create_dir_all(directory)?;
    let mut table = String::from("file\targuments\texpected\terror\n");
    for (index, case) in cases {
        let extension = if case.kinds.contains("automata") { "sa" } else { "dft" };
        let file = format!("case-{index:04}.{extension}");
        fs::write(directory.join(&file), annotated(*index, case))?;
        table += &format!("{file}\t{}\t{:.7e}\t{:.1e}\n", flags(case), case.value, case.error);
    }
    fs::write(directory.join("expected.tsv"), table)
}

/// The query as the command line takes it.
fn flags(case: &Case) -> String {
    match case.settings {
        Settings { within: Some(time), .. } => format!("--within {time}"),
        Settings { at: Some(time), .. } => format!("--at {time}"),
        Settings { long_run: true, .. } => "--long-run".into(),
        Settings { frequency: true, .. } => "--frequency".into(),
        Settings { mttf: true, .. } => "--mttf".into(),
        _ => String::new(),
    }
}

//! A part of `src/` uses only the parts before it.
#![cfg(not(target_arch = "wasm32"))]

use std::fs;
use std::path::{Path, PathBuf};

/// The command comes after all of them: it is a crate of its own.
const ORDER: &str = "diagnostic work syntax dist model query graph decompose exact sim zone importance \
    stats estimate job analysis report wasm";

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// The first name of each path that leaves the part, in a file so many modules below the crate's root.
fn used(text: &str, depth: usize) -> Vec<&str> {
    let mut names = Vec::new();
    let mut inner = 0;
    for line in text.lines().filter(|line| !line.trim_start().starts_with("//")) {
        if line.starts_with("mod ") && line.ends_with('{') || line == "}" {
            inner = usize::from(line != "}");
        }
        for root in ["crate::".to_owned(), "super::".repeat(depth + inner)] {
            let paths = line.match_indices(&root).map(|(at, _)| &line[at + root.len()..]);
            names.extend(paths.map(|path| path.split(|c: char| !c.is_alphanumeric()).next().unwrap()));
        }
    }
    names
}

#[test]
fn paths_are_found_however_they_are_written() {
    let text = "use crate::job::Job;\n// crate::cli\nuse super::super::zone;\nuse super::sibling;\nuse crate::{a, b};";
    assert_eq!(used(text, 2), ["job", "zone", ""]);
}

#[test]
fn folders_are_used_one_way() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let rank = |name: &str| ORDER.split_whitespace().position(|part| part == name);
    let (mut uses, mut backward) = (0, Vec::new());
    for file in sources(&root) {
        let module = file.strip_prefix(&root).unwrap().with_extension("");
        let names: Vec<&str> =
            module.iter().map(|name| name.to_str().unwrap()).filter(|&it| it != "mod").collect();
        if ["lib", "main", "cli"].contains(&names[0]) {
            continue;
        }
        let own = rank(names[0]).unwrap_or_else(|| panic!("`{}` has no place in the order", names[0]));
        for name in used(&fs::read_to_string(&file).unwrap(), names.len()) {
            uses += 1;
            // What the root exports again could come from anywhere. Only the last part may use it.
            if rank(name).map_or(names[0] != "wasm", |other| other > own) {
                backward.push(format!("{} uses `{name}`", module.display()));
            }
        }
    }
    assert!(uses > 100 && backward.is_empty(), "{backward:#?}");
}

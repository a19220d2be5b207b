//! Finds the files that a model includes. It may come from a stranger, so it reaches no file outside its folder.

use std::fs;
use std::path::{Component, Path, PathBuf};

const OUTSIDE: &str = "only files in or below the model's folder can be";

/// The file that `from`, a part of `model`, includes as `path`.
pub fn find(model: &Path, from: &Path, path: &str) -> Result<PathBuf, String> {
    let (home, path) = (folder(model)?, Path::new(path));
    // The path alone is judged first, so that no message tells what exists outside.
    let mut named = folder(from)?;
    for part in path.components() {
        match part {
            Component::Normal(name) if !name.to_string_lossy().contains(':') => named.push(name),
            Component::ParentDir => drop(named.pop()),
            Component::CurDir => {}
            _ => return Err(format!("{OUTSIDE}, by a relative path")),
        }
    }
    if !named.starts_with(&home) {
        return Err(OUTSIDE.to_owned());
    }
    let real = fs::canonicalize(&named).map_err(|error| format!("it cannot be read: {error}"))?;
    let below = real.strip_prefix(&home).map_err(|_| format!("{OUTSIDE}, and a link leads out of it"))?;
    if !real.is_file() {
        return Err("it is no ordinary file".to_owned());
    }
    Ok(model.with_file_name(below))
}

/// The true name of the folder that holds `file`.
fn folder(file: &Path) -> Result<PathBuf, String> {
    fs::canonicalize(file.with_file_name(".")).map_err(|error| format!("its folder cannot be read: {error}"))
}

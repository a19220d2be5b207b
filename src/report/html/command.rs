//! The command line that repeats an explanation, for a POSIX shell.

use serde_json::{Value, json};

use crate::analysis::explain::Explanation;
use crate::job::{Settings, Snapshot, Stop};
use crate::report::explanation::DEFAULT_CUT_SETS;

/// Whether the clock or the user ended it, at a point that no setting names.
pub fn was_cut_short(result: &Snapshot) -> bool {
    matches!(result.stop, None | Some(Stop::Time | Stop::Cancelled))
}

pub fn line(file: &str, explanation: &Explanation) -> String {
    let Snapshot { settings, seed, .. } = &explanation.result;
    // A limit that was not reached here could be reached on a slower machine.
    let max_seconds = settings.max_seconds.filter(|_| was_cut_short(&explanation.result));
    let (settings, defaults) =
        (json!(Settings { max_seconds, ..settings.clone() }), json!(Settings::default()));
    let path = if file.len() > 1 && file.starts_with('-') { format!("./{file}") } else { file.to_owned() };
    let mut words = vec!["zonesplit".to_owned(), "explain".to_owned(), path];
    for (name, value) in settings.as_object().into_iter().flatten() {
        if name != "seed" && *value != defaults[name] {
            words.extend(flags(&name.replace('_', "-"), value));
        }
    }
    let listed = explanation.cut_sets.len();
    words.extend((listed > DEFAULT_CUT_SETS).then(|| format!("--cut-sets={listed}")));
    words.push(format!("--seed={seed}"));
    words.iter().map(|word| quote(word)).collect::<Vec<_>>().join(" ")
}

/// Each setting is named as its flag is, but for the constants. After `=`, no value is taken for a flag.
fn flags(flag: &str, value: &Value) -> Vec<String> {
    let number = |value: &Value| value.to_string().trim_end_matches(".0").to_owned();
    match value {
        Value::Object(constants) => {
            constants.iter().map(|(name, value)| format!("--const={name}={}", number(value))).collect()
        }
        Value::Bool(true) => vec![format!("--{flag}")],
        Value::Bool(false) => vec![format!("--no-{flag}")],
        Value::String(text) => vec![format!("--{flag}={text}")],
        _ => vec![format!("--{flag}={}", number(value))],
    }
}

fn quote(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_.,/+=-".contains(c);
    if word.starts_with(|c| c != '=') && word.chars().all(is_plain) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

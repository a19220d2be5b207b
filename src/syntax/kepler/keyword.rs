//! The words that can follow the name in a declaration.

use super::Parameters;
use crate::syntax::text;
use crate::syntax::tree::{Gate, Policy, Standby, Ties};

/// One spelling of each, to suggest in place of an unknown word.
pub const KEYWORDS: &[&str] = &[
    "and", "or", "KofN", "not", "nand", "nor", "xor", "pand", "por", "seq", "mutex", "spare", "csp", "wsp",
    "hsp", "fdep", "pdep", "rbox",
];

pub enum Keyword {
    Gate(Gate),
    Fdep,
    Pdep,
    Mutex,
    /// `KinspR`, or `inspT` without phases. R and T are numbers or parameters.
    Inspection {
        phases: Option<usize>,
        number: String,
    },
    RepairBox(Option<Policy>),
}

pub fn keyword(word: &str, parameters: &Parameters) -> Option<Keyword> {
    let written = text::plain(word);
    let word = written.to_ascii_lowercase();
    Some(match word.as_str() {
        "and" => Keyword::Gate(Gate::And),
        "or" => Keyword::Gate(Gate::Or),
        "not" => Keyword::Gate(Gate::Not),
        "nand" => Keyword::Gate(Gate::Nand),
        "nor" => Keyword::Gate(Gate::Nor),
        "xor" => Keyword::Gate(Gate::Xor),
        "pand" => Keyword::Gate(Gate::Pand(Ties::Unstated)),
        "pand<=" | "pand-incl" => Keyword::Gate(Gate::Pand(Ties::Inclusive)),
        "pand<" | "pand-excl" => Keyword::Gate(Gate::Pand(Ties::Exclusive)),
        "por" => Keyword::Gate(Gate::Por(Ties::Unstated)),
        "por<=" | "por-incl" => Keyword::Gate(Gate::Por(Ties::Inclusive)),
        "por<" | "por-excl" => Keyword::Gate(Gate::Por(Ties::Exclusive)),
        "seq" => Keyword::Gate(Gate::Seq),
        "spare" | "wsp" => Keyword::Gate(Gate::Spare(Standby::Unstated)),
        "csp" => Keyword::Gate(Gate::Spare(Standby::Cold)),
        "hsp" => Keyword::Gate(Gate::Spare(Standby::Hot)),
        "fdep" => Keyword::Fdep,
        "pdep" => Keyword::Pdep,
        "mutex" => Keyword::Mutex,
        "rbox" => Keyword::RepairBox(None),
        "repairbox_priority" => Keyword::RepairBox(Some(Policy::Priority)),
        _ => match (word.split_once("insp"), word.split_once("of")) {
            (Some((phases, rest)), _) => {
                let phases = if phases.is_empty() { None } else { Some(count(phases)?) };
                let number = &written[written.len() - rest.len()..];
                let is_number = text::number(number).is_ok() || parameters.has(number);
                Keyword::Inspection { phases, number: is_number.then(|| number.to_owned())? }
            }
            (_, Some((needed, of))) => {
                Keyword::Gate(Gate::Voting { needed: count(needed)?, of: Some(count(of)?) })
            }
            _ => Keyword::Gate(Gate::Voting { needed: count(word.strip_prefix("vot")?)?, of: None }),
        },
    })
}

fn count(text: &str) -> Option<usize> {
    let is_whole = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    is_whole.then(|| text.parse().unwrap_or(usize::MAX))
}

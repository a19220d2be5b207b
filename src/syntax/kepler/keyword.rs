//! The words that can follow the name in a declaration.

use super::Parameters;
use crate::syntax::text;
use crate::syntax::tree::{Gate, Policy, Service, Standby, Ties};

/// One spelling of each, to suggest in place of an unknown word.
pub const KEYWORDS: &[&str] = &[
    "and", "or", "KofN", "not", "nand", "nor", "xor", "pand", "por", "seq", "mutex", "spare", "csp", "wsp",
    "hsp", "fdep", "pdep", "fxdep", "ccf", "sand", "rbox",
];

pub enum Keyword {
    Gate(Gate),
    Fdep,
    Pdep,
    Fxdep,
    CommonCause,
    /// `KooN`, whose K counts failures for some and working units for others.
    OutOf(usize, usize),
    Mutex,
    /// `KinspR`, or `inspT` without phases. R and T are numbers or parameters.
    Inspection {
        phases: Option<usize>,
        number: String,
    },
    RepairBox(Option<Service>),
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
        "sand" => Keyword::Gate(Gate::Sand),
        "spare" | "wsp" => Keyword::Gate(Gate::Spare(Standby::Unstated)),
        "csp" => Keyword::Gate(Gate::Spare(Standby::Cold)),
        "hsp" => Keyword::Gate(Gate::Spare(Standby::Hot)),
        "fdep" => Keyword::Fdep,
        "pdep" => Keyword::Pdep,
        "fxdep" => Keyword::Fxdep,
        "ccf" => Keyword::CommonCause,
        "mutex" => Keyword::Mutex,
        "rbox" => Keyword::RepairBox(None),
        "repairbox_priority" => Keyword::RepairBox(Some(Service::By(Policy::Priority))),
        "repairbox_fcfs" | "ru_f" => Keyword::RepairBox(Some(Service::By(Policy::FirstCome))),
        "repairbox_random" => Keyword::RepairBox(Some(Service::By(Policy::Random))),
        "repairbox_single" => Keyword::RepairBox(Some(Service::Single)),
        "ru_p" => Keyword::RepairBox(Some(Service::Ranked)),
        "ru" | "ru_nd" => Keyword::RepairBox(Some(Service::Open)),
        _ => match (word.split_once("insp"), word.split_once("of"), word.split_once("oo")) {
            (Some((phases, rest)), ..) => {
                let phases = if phases.is_empty() { None } else { Some(count(phases)?) };
                let number = &written[written.len() - rest.len()..];
                let is_number = text::number(number).is_ok() || parameters.has(number);
                Keyword::Inspection { phases, number: is_number.then(|| number.to_owned())? }
            }
            (.., Some((some, of))) => Keyword::OutOf(count(some)?, count(of)?),
            (_, Some((needed, of)), _) => {
                Keyword::Gate(Gate::Voting { needed: count(needed)?, of: Some(count(of)?) })
            }
            _ => Keyword::Gate(Gate::Voting { needed: count(word.strip_prefix("vot")?)?, of: None }),
        },
    })
}

/// What to write for a word that other notations have, and Kepler lacks.
pub fn advice(word: &str) -> Option<&'static str> {
    Some(match &*word.to_ascii_lowercase() {
        "kofn" | "koon" | "moon" | "vot" | "vote" | "voting" | "atleast" => {
            "put numbers for K and N, as in `2of3`: it is down while K of its N inputs are"
        }
        "xnor" | "iff" => "write a `not` over an `xor`",
        "inhibit" => "write an `and` of the input and its condition",
        "insp" => "give the time between inspections, as in `insp720`",
        _ => return None,
    })
}

fn count(text: &str) -> Option<usize> {
    let is_whole = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    is_whole.then(|| text.parse().unwrap_or(usize::MAX))
}

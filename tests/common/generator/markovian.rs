//! Repairable parts whose times have exponential phases. The exact solver gives their values.

use super::draw::rounded;
use super::law::Law;
use super::part::{Kind, Part};
use super::reference::Reference;

pub const KINDS: [Kind; 11] = [
    ("repaired-vote", vote),
    ("deep-queue", deep_queue),
    ("repaired-order", ordered),
    ("repaired-spares", spares),
    ("shared-spare", shared_spare),
    ("spare-module", spare_module),
    ("long-job", long_job),
    ("fixed-inspection", |part| inspected(part, false)),
    ("random-inspection", |part| inspected(part, true)),
    ("dependency", dependency),
    ("negation", negation),
];

pub fn repaired(part: &mut Part) -> String {
    repaired_with(part, "")
}

fn repaired_with(part: &mut Part, more: &str) -> String {
    let (life, repair) = (part.phased_life(), part.phased_repair());
    part.event(life, Some(repair), more)
}

/// A cold or warm spare.
pub fn spare(part: &mut Part) -> String {
    let factor = if part.draw.chance(0.5) { 0.0 } else { part.draw.magnitude(0.01, 1.0) };
    let (rate, repair) = (part.rate(), part.phased_repair());
    part.event(Law::Exponential(rate), Some(repair), &format!(" dorm={factor}"))
}

fn vote(part: &mut Part) -> Option<Reference> {
    let events = part.repeat(2, 4, repaired);
    let needed = part.draw.count(2..=events.len());
    part.any_crews();
    part.at_least(needed, &events);
    None
}

/// Many like units that wait for one crew.
fn deep_queue(part: &mut Part) -> Option<Reference> {
    let life = Law::Exponential(part.rate());
    let repair = Law::Exponential(1.0).with_mean(part.duration(3e-3, 0.1));
    let events = part.repeat(4, 8, |part| part.event(life, Some(repair), ""));
    let needed = part.draw.count(3..=events.len().min(6));
    part.crew(&events);
    part.at_least(needed, &events);
    None
}

fn ordered(part: &mut Part) -> Option<Reference> {
    let (events, gate) = (part.repeat(2, 3, repaired), part.draw.pick(&["pand", "pand", "pand<", "por"]));
    part.any_crews();
    part.gate(gate, &events);
    None
}

fn spares(part: &mut Part) -> Option<Reference> {
    let events = [vec![repaired(part)], part.repeat(1, 3, spare)].concat();
    part.any_crews();
    part.gate("wsp", &events);
    None
}

fn shared_spare(part: &mut Part) -> Option<Reference> {
    let pool = part.repeat(1, 2, spare);
    let gates = part.repeat(2, 4 - pool.len(), |part| {
        let inputs = [vec![repaired(part)], pool.clone()].concat();
        part.gate("wsp", &inputs)
    });
    let needed = part.draw.count(1..=2);
    part.any_crews();
    part.at_least(needed, &gates);
    None
}

/// A standby train, which may also fail to start.
fn spare_module(part: &mut Part) -> Option<Reference> {
    let (primary, mut train, probability) = (repaired(part), part.repeat(1, 2, spare), part.probability());
    train.push(part.attributed(&format!("prob={:e}", rounded(probability / 100.0))));
    let standby = part.gate("or", &train);
    part.any_crews();
    part.gate("wsp", &[primary, standby]);
    None
}

/// Quick repairs, by a crew that a rare long job keeps away.
fn long_job(part: &mut Part) -> Option<Reference> {
    let (long, ratio) = (part.duration(0.05, 1.0), part.draw.magnitude(3e-4, 0.02));
    let job = Law::Exponential(rounded(ratio / long * part.draw.magnitude(0.01, 3.0)));
    let length = Law::phase_type(&mut part.draw).with_mean(long);
    part.event(job, Some(length), "");
    let events = part.repeat(2, 3, |part| {
        let life = Law::Exponential(part.rate());
        part.event(life, Some(Law::Exponential(1.0).with_mean(ratio * long)), "")
    });
    part.crew(&part.repairable.clone());
    part.gate("and", &events);
    None
}

/// Hidden failures, or wear that an inspection may notice in time.
fn inspected(part: &mut Part, is_random: bool) -> Option<Reference> {
    let mut events = part.repeat(1, 3, |part| {
        let (phases, odds) = (part.draw.pick(&[1, 1, 2, 3, 4]), part.odds());
        if phases == 1 {
            return part.event(Law::Exponential(rounded(odds / part.time())), None, "");
        }
        let rate = rounded(libm::pow(odds, 1.0 / phases as f64) / part.time());
        let noticed = part.draw.count(1..=phases - 1);
        part.kinds.insert("phases");
        part.attributed(&format!("lambda={rate:e} phases={phases} interval={noticed}"))
    });
    let (period, stages) = (part.duration(0.02, 0.45), part.draw.count(1..=3));
    let schedule = match is_random {
        true => format!("{stages}insp{}", rounded(stages as f64 / period)),
        false => format!("insp{period}"),
    };
    part.statement("I", &format!("{schedule} {}", events.join(" ")));
    if events.len() == 1 || part.draw.chance(0.3) {
        events.push(repaired(part));
    }
    let needed = part.draw.count(2..=events.len());
    part.at_least(needed, &events);
    None
}

/// A supply that takes some of a group with it: always, or as a frequent shock with a rare coin.
fn dependency(part: &mut Part) -> Option<Reference> {
    let events = part.repeat(3, 3, repaired);
    let (kind, trigger) = if part.draw.chance(0.5) {
        ("fdep".to_owned(), repaired(part))
    } else {
        let (life, repair) = (Law::Exponential(1.0).with_mean(part.duration(0.1, 3.0)), part.phased_repair());
        let probability = rounded(part.probability() * part.probability());
        part.kinds.insert("pdep");
        (format!("pdep={probability:e}"), part.event(life, Some(repair), ""))
    };
    part.statement("D", &format!("{kind} {trigger} {}", events[..2].join(" ")));
    part.any_crews();
    part.gate("and", &events);
    None
}

/// A failure that counts only in some states of other events, which are often or mostly down.
fn negation(part: &mut Part) -> Option<Reference> {
    let (label, gate, count) =
        part.draw.pick(&[("not", "not", 1), ("nand", "nand", 2), ("nor", "nor", 2), ("xor", "xor", 2)]);
    let others = part.repeat(count, count, |part| {
        let [life, repair] = [(); 2].map(|()| Law::Exponential(1.0).with_mean(part.duration(0.02, 3.0)));
        part.event(life, Some(repair), "")
    });
    let inputs = [vec![part.gate(gate, &others)], part.repeat(1, 2, repaired)].concat();
    part.kinds.insert(label);
    part.gate("and", &inputs);
    None
}

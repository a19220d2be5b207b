//! Parts that stay down once they are down. The exact solver gives their values.

use libm::pow;

use super::draw::rounded;
use super::law::Law;
use super::part::{Kind, Part};
use super::reference::Reference;

pub const SINGLE: Kind = ("single", single);
pub const NARROW_WINDOW: Kind = ("narrow-window", narrow_window);
pub const DEMAND: Kind = ("demand", demand);

pub const KINDS: [Kind; 12] = [
    SINGLE,
    ("cut-set", cut_set),
    ("vote", vote),
    ("pand", |part| ordered(part, &["pand", "pand<"])),
    ("por", |part| ordered(part, &["por", "por<"])),
    ("cold-spares", cold_spares),
    NARROW_WINDOW,
    ("warm-spares", warm_spares),
    ("seq", sequence),
    ("mutex", mutex),
    ("coins", coins),
    ("pdep", probabilistic_dependency),
];

fn wearing(part: &mut Part) -> String {
    let life = part.life();
    part.event(life, None, "")
}

fn single(part: &mut Part) -> Option<Reference> {
    wearing(part);
    None
}

fn demand(part: &mut Part) -> Option<Reference> {
    let probability = part.probability();
    part.attributed(&format!("prob={probability:e}"));
    None
}

fn cut_set(part: &mut Part) -> Option<Reference> {
    let events = part.repeat(2, 5, wearing);
    part.gate("and", &events);
    None
}

fn vote(part: &mut Part) -> Option<Reference> {
    let life = part.life();
    let events = match part.draw.chance(0.5) {
        true => part.repeat(3, 12, |part| part.event(life, None, "")),
        false => part.repeat(3, 5, wearing),
    };
    let needed = part.draw.count(2..=(events.len() - 1).min(6));
    part.at_least(needed, &events);
    None
}

/// The last input may be likely: a `pand` then waits for it, and a `por` races it.
fn ordered(part: &mut Part, gates: &[&'static str]) -> Option<Reference> {
    let mut events = part.repeat(1, 3, wearing);
    let likely = Law::Exponential(1.0).with_mean(part.duration(0.05, 3.0));
    events.push(if part.draw.chance(0.5) { part.event(likely, None, "") } else { wearing(part) });
    let gate = part.draw.pick(gates);
    part.gate(gate, &events);
    None
}

fn cold_spares(part: &mut Part) -> Option<Reference> {
    let events = part.repeat(2, 4, wearing);
    part.gate("csp", &events);
    None
}

/// Cold spares whose least lifetimes add up to just under the time. The volume of a simplex.
fn narrow_window(part: &mut Part) -> Option<Reference> {
    if part.is_markovian {
        return cold_spares(part);
    }
    let (count, width) = (part.draw.count(2..=3), part.duration(0.02, 0.5));
    let slack = (part.strength * width).min(width);
    let least = (part.time() - slack) / count as f64;
    let events = part.repeat(count, count, |part| part.event(Law::Uniform(least, least + width), None, ""));
    part.gate("csp", &events);
    let value = pow(slack / width, count as f64) / (1..=count).product::<usize>() as f64;
    Some(Reference { value, error: value * 8.0 * f64::EPSILON * part.time() / slack })
}

fn warm_spares(part: &mut Part) -> Option<Reference> {
    let events = part.repeat(2, 4, |part| {
        let (rate, factor) = (part.rate(), part.draw.magnitude(0.01, 1.5));
        part.event(Law::Exponential(rate), None, &format!(" dorm={factor}"))
    });
    part.gate("wsp", &events);
    None
}

fn sequence(part: &mut Part) -> Option<Reference> {
    part.is_markovian = true;
    let events = part.repeat(2, 4, wearing);
    let sequence = part.gate("seq", &events);
    part.gate("or", &[sequence]);
    None
}

/// A dangerous failure that a likely safe one rules out.
fn mutex(part: &mut Part) -> Option<Reference> {
    let (rate, safe) = (part.rate(), Law::Exponential(1.0).with_mean(part.duration(0.02, 3.0)));
    let modes = [part.event(Law::Exponential(rate), None, ""), part.event(safe, None, "")];
    part.gate("mutex", &modes);
    let other = wearing(part);
    part.gate("and", &[modes[0].clone(), other]);
    None
}

/// Events that are broken from the start, immune in most runs, or mostly restored at once.
fn coins(part: &mut Part) -> Option<Reference> {
    let events = part.repeat(2, 3, |part| {
        let (probability, time) = (part.probability(), part.duration(0.2, 0.9));
        match part.draw.count(1..=4) {
            1 => part.attributed(&format!("prob={probability:e}")),
            2 if !part.is_markovian => part.event(Law::Dirac(time), None, &format!(" prob={probability:e}")),
            2 | 3 => {
                part.event(Law::Exponential(rounded(1.0 / time)), None, &format!(" prob={probability:e}"))
            }
            _ => {
                let kept = part.draw.pick(&[0.5, 0.1, 1e-3, 1e-5]);
                let life = Law::Exponential(rounded((part.rate() / kept).min(30.0 / time)));
                part.kinds.insert("res");
                part.event(life, None, &format!(" res={}", 1.0 - kept))
            }
        }
    });
    part.gate("and", &events);
    None
}

/// A trigger that takes, by a coin, all of a cut set or all but one of it.
fn probabilistic_dependency(part: &mut Part) -> Option<Reference> {
    let (trigger, events) = (wearing(part), part.repeat(2, 3, wearing));
    let (probability, forced) = (part.probability(), &events[..2]);
    part.statement("D", &format!("pdep={probability:e} {trigger} {}", forced.join(" ")));
    part.gate("and", &events);
    None
}

//! Rare models under the long-run measures. The exact solver gives their values.

use zonesplit::Settings;

use super::draw::{Draw, rounded};
use super::law::Law;
use super::part::{Kind, Part};
use super::reference::{Reference, tune};
use super::{Case, MOST_RELATIVE_ERROR, Query, markovian};

type Measure = (&'static str, fn(&mut Settings));

const MEASURES: [Measure; 3] = [
    ("long-run", |it| it.long_run = true),
    ("frequency", |it| it.frequency = true),
    ("mttf", |it| it.mttf = true),
];

/// The same case on every platform.
pub fn generate(index: u64) -> Case {
    let draw = &mut Draw::new(!index);
    let (label, ask) = MEASURES[index as usize % MEASURES.len()];
    let mut settings = Settings::default();
    ask(&mut settings);
    loop {
        if let Some(mut case) = case(draw, &settings) {
            case.kinds.insert(label);
            return case;
        }
    }
}

/// One to three ways of failing that compete, apart or at one crew.
fn case(draw: &mut Draw, settings: &Settings) -> Option<Case> {
    let (time, target) = (draw.pick(&[1.0, 100.0, 8760.0]), draw.magnitude(1e-14, 1e-4));
    let own_crews = vec![("own-crews", own_crews as _); if settings.mttf { 0 } else { 3 }];
    let kinds: Vec<Kind> = [&markovian::KINDS[..], &own_crews].concat();
    // As a probability within `time`.
    let rarity = |value: f64| match settings {
        Settings { mttf: true, .. } => time / value,
        Settings { frequency: true, .. } => time * value,
        _ => value,
    };
    let mut parts = Vec::new();
    for number in 0..draw.count(1..=3) {
        let part = Part::new(draw.pick(&kinds), number, Query::Within(time), draw);
        parts.push(tune(target * draw.magnitude(0.1, 1.0), |strength| {
            let (part, _) = part.written(strength);
            Reference::of_settings(&part.text(), settings).map(|known| (part, rarity(known.value)))
        })?);
    }
    let roots: Vec<&str> = parts.iter().map(|part| &*part.root).collect();
    let mut text = format!("toplevel Top;\nTop or {};\n", roots.join(" "));
    let mut kinds: std::collections::BTreeSet<_> = parts.iter().flat_map(|part| part.kinds.clone()).collect();
    text.extend(parts.iter().map(Part::body));
    let free: Vec<&str> = parts
        .iter()
        .filter(|it| it.crews.is_empty())
        .filter_map(|it| Some(&**it.repairable.first()?))
        .collect();
    if free.len() > 1 && draw.chance(0.6) {
        text += &format!("Crew rbox fcfs {};\n", free.join(" "));
        kinds.insert("shared-crew");
    }
    let ages = |kind: &&str| kind.starts_with("life:") && *kind != "life:exponential" || *kind == "phases";
    kinds.insert(if kinds.iter().any(ages) { "lives:ageing" } else { "lives:memoryless" });
    let Reference { value, error } = Reference::of_settings(&text, settings)?;
    (error < MOST_RELATIVE_ERROR * value).then(|| Case {
        text,
        settings: settings.clone(),
        value,
        error,
        kinds,
    })
}

/// A vote of events whose lives age, each with a crew of its own. It never regenerates.
fn own_crews(part: &mut Part) -> Option<Reference> {
    let scale = 1.0 / part.strength;
    let events = part.repeat(2, 4, |part| {
        let life = Law::continuous(&mut part.draw).with_mean(rounded(scale * part.duration(0.5, 2.0)));
        let repair = Law::any(&mut part.draw).with_mean(part.duration(0.01, 0.3));
        part.event(life, Some(repair), "")
    });
    let needed = part.draw.count(2..=events.len());
    part.at_least(needed, &events);
    None
}

//! Whole networks of automata, and the units that they are made of. A failed unit stays failed.

use std::collections::BTreeSet;

use libm::pow;

use super::draw::{Draw, rounded};
use super::law::Law;
use super::part::{Kind, Part};
use super::reference::{Reference, tune};
use super::repair::Outage;
use super::top::{Node, Top};
use super::{Case, Query};

const WEAR: Kind = ("unit:wear", wear);

pub const FORMULAS: [Kind; 2] = [WEAR, ("unit:delay", delay)];

const SOLVED: [Kind; 3] = [("unit:stages", stages), ("unit:coin", coin), ("unit:pool", pool)];

pub fn text(modules: &str, safe: &str, goal: &str) -> String {
    format!("{modules}properties\n  P( {safe} U {goal} )\nendproperties\n")
}

/// Independent units, which a shock may fail all at once.
pub fn units(draw: &mut Draw, query: Query, target: f64) -> Option<Case> {
    let (Query::Within(time) | Query::At(time)) = query;
    let kinds = [&FORMULAS[..], &SOLVED].concat();
    let mut top = Top::new(draw, Query::Within(time), kinds.clone(), kinds);
    let mut node = top.any(target)?;
    let goal = condition(&node, &top.parts);
    if top.draw.chance(0.5) {
        for part in &mut top.parts {
            let failed = part.root.replace(" ==", "' =");
            part.statements.insert(part.statements.len() - 1, format!("  [shock?] -> ({failed});"));
        }
        node = top.with_common_cause(node, &[WEAR])?;
        let shock = top.parts.last_mut()?;
        shock.statements.iter_mut().for_each(|line| *line = line.replace("[]", "[shock!]"));
    }
    let modules: String = top.parts.iter().map(Part::body).collect();
    top.kinds.insert("automata");
    Some(Case::new(text(&modules, "true", &goal), Some(top.query), node.reference(&top.parts), top.kinds))
}

fn condition(node: &Node, parts: &[Part]) -> String {
    match node {
        Node::Part(index) => parts[*index].root.clone(),
        Node::AtLeast(needed, inputs) => {
            let inputs: Vec<_> = inputs.iter().map(|input| condition(input, parts)).collect();
            match *needed {
                1 => format!("({})", inputs.join(" | ")),
                all if all == inputs.len() => format!("({})", inputs.join(" & ")),
                _ => format!("({} ? 1 : 0) >= {needed}", inputs.join(" ? 1 : 0) + (")),
            }
        }
    }
}

/// A module whose state `s#` has failed at `last`. In `lines`, `#` stands for the unit's number.
fn unit(part: &mut Part, last: usize, lines: &[String]) {
    let number = part.number.to_string();
    part.statements = vec![format!("module Unit{number}"), format!("  s{number}: [0..{last}];")];
    part.statements.extend(lines.iter().map(|line| format!("  {}", line.replace('#', &number))));
    part.statements.push("endmodule".into());
    part.root = format!("s{number} == {last}");
}

fn wear(part: &mut Part) -> Option<Reference> {
    // A normal time is left out, since automata may clamp it at 0.
    let life = match part.life() {
        Law::Normal(..) => Law::Exponential(part.rate()),
        life => life,
    };
    part.kinds.insert(life.labels()[0]);
    unit(part, 1, &["c#: clock;".into(), format!("[] s# == 0 @ c# -> (s#' = 1) & (c#' = {life});")]);
    let value = life.cdf(part.time());
    Some(Reference { value, error: 1e-6 * value })
}

/// A repair against a delay.
fn delay(part: &mut Part) -> Option<Reference> {
    let Outage { supply, repair, battery, reference } = Outage::new(part);
    part.kinds.insert(repair.labels()[1]);
    let lines = [
        "c#: clock; r#: clock; d#: clock;".into(),
        format!("[] s# == 0 @ c# -> (s#' = 1) & (r#' = {repair}) & (d#' = {battery});"),
        format!("[] s# == 1 @ r# -> (s#' = 0) & (c#' = {supply});"),
        "[] s# == 1 @ d# -> (s#' = 2);".into(),
    ];
    unit(part, 2, &lines);
    Some(reference)
}

/// Wear in stages, which a service may undo.
fn stages(part: &mut Part) -> Option<Reference> {
    let last = part.draw.count(2..=6);
    let stage = Law::Exponential(rounded(pow(part.odds(), 2.0 / last as f64) / part.time()));
    let mut lines =
        vec!["c#: clock;".into(), format!("[] s# < {last} @ c# -> (s#' = s# + 1) & (c#' = {stage});")];
    if part.draw.chance(0.5) {
        let service = Law::phase_type(&mut part.draw).with_mean(part.duration(0.03, 0.5));
        lines.insert(1, "m#: clock;".into());
        lines.push(format!("[] s# < {last} @ m# -> (s#' = 0) & (m#' = {service});"));
    }
    unit(part, last, &lines);
    None
}

/// Frequent demands, each of which a rare coin may fail.
fn coin(part: &mut Part) -> Option<Reference> {
    let (last, gap) = (part.draw.count(1..=2), Law::Exponential(1.0).with_mean(part.duration(0.03, 3.0)));
    let (chance, next) = (part.probability(), format!("(c#' = {gap})"));
    let edge =
        format!("[] s# < {last} @ c# -> {chance:e} : (s#' = s# + 1) & {next} + {:e} : {next};", 1.0 - chance);
    unit(part, last, &["c#: clock;".into(), edge]);
    None
}

/// Standby machines with one crew.
fn pool(part: &mut Part) -> Option<Reference> {
    let (last, life, repair) = (part.draw.count(2..=5), Law::Exponential(part.rate()), part.phased_repair());
    let lines = [
        "c#: clock; r#: clock;".into(),
        format!("[] s# == 0 @ c# -> (s#' = 1) & (c#' = {life}) & (r#' = {repair});"),
        format!("[] s# > 0 & s# < {last} @ c# -> (s#' = s# + 1) & (c#' = {life});"),
        format!("[] s# > 0 & s# < {last} @ r# -> (s#' = s# - 1) & (r#' = {repair});"),
    ];
    unit(part, last, &lines);
    None
}

/// Markovian units in a ring. Each step of one unit's wear may damage the next, by a coin.
pub fn coupled(draw: &mut Draw, query: Query, target: f64) -> Option<Case> {
    let (Query::Within(time) | Query::At(time)) = query;
    let count = draw.count(2..=3);
    let mut top = Top::new(draw, Query::Within(time), Vec::new(), Vec::new());
    let (label, needed) = top.draw.pick(&[("top:or", 1), ("top:or", 1), ("top:vote", 2)]);
    let node = Node::AtLeast(needed, top.rivals(&SOLVED, count, pow(target, 1.0 / needed as f64))?);
    for (index, part) in top.parts.iter_mut().enumerate() {
        let (own, before) = (part.number, (index + count - 1) % count + 1);
        let name = |line: &mut String| {
            if line.contains("@ c") && !line.contains(" : ") {
                *line = line.replace("[]", &format!("[wear{own}!]"));
            }
        };
        part.statements.iter_mut().for_each(name);
        let (chance, guard) = (top.draw.magnitude(1e-6, 0.1), part.root.replace("==", "<"));
        let outcomes =
            format!("{chance:e} : (s{own}' = s{own} + 1) + {:e} : (s{own}' = s{own})", 1.0 - chance);
        part.statements
            .insert(part.statements.len() - 1, format!("  [wear{before}?] {guard} -> {outcomes};"));
    }
    let modules: String = top.parts.iter().map(Part::body).collect();
    let text = text(&modules, "true", &condition(&node, &top.parts));
    let reference = Reference::solved(&text, Some(top.query))?;
    top.kinds.extend(["automata", "coupled", label]);
    Some(Case::new(text, Some(top.query), reference, top.kinds))
}

/// One queue or two in tandem, which overflow before they empty. A rare burst may fill the first at once.
pub fn queues(draw: &mut Draw, _: Query, target: f64) -> Option<Case> {
    let (is_tandem, has_bursts) = (draw.chance(0.5), draw.chance(0.5));
    let (capacity, burst) = (draw.count(5..=16), draw.magnitude(0.03, 1.0) * target);
    let first = Law::phase_type(draw).with_mean(1.0);
    let second = Law::Exponential(draw.magnitude(0.6, 1.6));
    let model = |strength: f64| {
        let gap = Law::Exponential(rounded(pow(strength, 2.0 / capacity as f64)));
        let mut modules =
            format!("module Source\n  gap: clock;\n  [job!] @ gap -> (gap' = {gap});\nendmodule\n");
        let mut flood = String::new();
        if has_bursts {
            let lull = Law::Exponential(rounded(burst));
            modules += &format!(
                "module Bursts\n  lull: clock;\n  [burst!] @ lull -> (lull' = {lull});\nendmodule\n"
            );
            flood = format!("  [burst?] -> (a' = {capacity});\n");
        }
        modules += &queue("a", ("job", "passed"), (1, capacity), first, &flood);
        if !is_tandem {
            return text(&modules, "a > 0", &format!("a == {capacity}"));
        }
        modules += &queue("b", ("passed", "done"), (0, capacity), second, "");
        text(&modules, "a + b > 0", &format!("a == {capacity} | b == {capacity}"))
    };
    let (text, reference) = tune(target, |strength| {
        let text = model(strength);
        Reference::solved(&text, None).map(|reference| ((text, reference), reference.value))
    })?;
    let mut kinds = BTreeSet::from(["automata", if is_tandem { "tandem" } else { "queue" }]);
    kinds.extend(has_bursts.then_some("bursts"));
    Some(Case::new(text, None, reference, kinds))
}

fn queue(
    held: &str,
    (input, output): (&str, &str),
    (start, most): (usize, usize),
    work: Law,
    more: &str,
) -> String {
    let restart = format!("(work_{held}' = {work})");
    format!(
        "module Queue_{held}
  {held}: [0..{most}] init {start};
  work_{held}: clock;
  [{input}?] {held} == 0 -> ({held}' = 1) & {restart};
  [{input}?] {held} > 0 & {held} < {most} -> ({held}' = {held} + 1);
  [{output}!] {held} > 0 @ work_{held} -> ({held}' = {held} - 1) & {restart};
{more}endmodule
"
    )
}

//! Whole fault trees.

use std::ops::RangeInclusive;

use libm::pow;

use super::draw::Draw;
use super::part::{Kind, Part, threshold};
use super::reference::Reference;
use super::top::{Node, Top};
use super::{Case, Query, free_form, markovian, repair, unrepaired};

const EVENTS: RangeInclusive<usize> = 3..=44;

/// Every kind of part that has a value under `query`.
fn kinds(query: Query) -> Vec<Kind> {
    let general = match query {
        Query::Within(_) => repair::FORMULAS.repeat(2),
        Query::At(_) => vec![repair::RENEWAL; 6],
    };
    [&unrepaired::KINDS[..], &markovian::KINDS, &general].concat()
}

/// Parts of any kind: apart, or tied by a shared event or by a cause that fails them all.
pub fn modular(draw: &mut Draw, query: Query, target: f64) -> Option<Case> {
    let joint = if let Query::At(_) = query { kinds(query) } else { unrepaired::KINDS.into() };
    let mut top = Top::new(draw, query, kinds(query), joint);
    let mut node = if top.draw.chance(0.2) { top.with_shared_event(target)? } else { top.any(target)? };
    let mut text = gates(&node, &top.parts);
    if top.draw.chance(0.45) {
        let forced = |it: &Part| if it.is_coherent { it.events.join(" ") } else { it.root.clone() };
        let dependents: Vec<_> = top.parts.iter().map(forced).collect();
        node = top.with_common_cause(node, &[unrepaired::SINGLE])?;
        text += &format!("Shock fdep {} {};\n", top.parts.last()?.root, dependents.join(" "));
    }
    text.extend(top.parts.iter().map(Part::body));
    let reference = node.reference(&top.parts);
    case(text, reference, top)
}

/// Two or three Markovian parts that share a crew, an event or a cause that fails some of each. The exact
/// solver takes them together. Parts of any kind may compete with them.
pub fn entangled(draw: &mut Draw, query: Query, target: f64) -> Option<Case> {
    let mut top = Top::new(draw, query, Vec::new(), Vec::new());
    let (label, needed, count) = top.draw.pick(&[
        ("top:or", 1, 2),
        ("top:or", 1, 2),
        ("top:or", 1, 3),
        ("top:and", 2, 2),
        ("top:vote", 2, 3),
    ]);
    // Parts that recover are seldom down together.
    let each = if needed == 1 { target / count as f64 } else { pow(target, 0.42) };
    top.is_markovian = true;
    top.rivals(&markovian::KINDS, count, each)?;
    top.is_markovian = false;

    let mut ties = Part::new(free_form::KIND, 0, query, top.draw);
    let roots = entangle(&mut ties, &mut top.parts, each);
    ties.at_least(needed, &roots);
    top.kinds.extend(ties.kinds.iter().filter(|&&kind| kind != free_form::KIND.0).chain([&label]));
    for part in top.parts.drain(..) {
        ties.statements.extend([part.statements, part.crews].concat());
        ties.events.extend(part.events);
    }
    ties.reference = Reference::solved(&ties.text(), Some(query)).filter(|it| it.value > 0.0)?;

    // The rivals' names must differ from those of the parts that are now one.
    let (value, others) = (ties.reference.value, top.draw.count(0..=3));
    top.first_number += count;
    top.parts.push(ties);
    let mut inputs = top.rivals(&kinds(query), others, value)?;
    inputs.push(Node::Part(0));
    let node = Node::AtLeast(1, inputs);
    let text = gates(&node, &top.parts) + &top.parts.iter().map(Part::body).collect::<String>();
    case(text, node.reference(&top.parts), top)
}

/// Writes into `ties` what joins `parts`, whose probabilities are near `each`. Gives their new roots.
fn entangle(ties: &mut Part, parts: &mut [Part], each: f64) -> Vec<String> {
    let roots: Vec<_> = parts.iter().map(|part| part.root.clone()).collect();
    let members: Vec<_> = parts.iter().flat_map(|part| part.repairable.clone()).collect();
    let choice = ties.draw.count(1..=4);
    if choice <= 2 && parts.iter().all(|part| !part.repairable.is_empty()) {
        parts.iter_mut().for_each(|part| part.crews.clear());
        ties.kinds.insert("tie:crew");
        ties.crew(&members);
        return roots;
    }
    if choice == 3 {
        // A further cut set, of one event from each part and a new one.
        let shared: Vec<_> = parts.iter().map(|part| ties.draw.pick(&part.events)).collect();
        ties.kinds.insert("tie:event");
        ties.strength = pow(each, 0.3);
        let inputs = [shared, vec![markovian::repaired(ties)]].concat();
        let across = ties.gate("and", &inputs);
        return [vec![ties.gate("or", &[roots[0].clone(), across])], roots[1..].into()].concat();
    }
    ties.kinds.insert("tie:partial-cause");
    ties.strength = parts.iter().map(|part| part.strength).fold(1.0, f64::min);
    let cause = markovian::repaired(ties);
    let dependents: Vec<_> = parts.iter().map(|part| ties.draw.pick(&part.events)).collect();
    ties.statement("D", &format!("fdep {cause} {}", dependents.join(" ")));
    roots
}

pub fn free_form(draw: &mut Draw, query: Query, target: f64) -> Option<Case> {
    let part = Part::new(free_form::KIND, 1, query, draw).tuned(target)?;
    Some(Case::new(part.text(), Some(query), part.reference, part.kinds))
}

fn case(text: String, reference: Reference, top: Top) -> Option<Case> {
    let events = top.parts.iter().map(|part| part.events.len()).sum();
    EVENTS.contains(&events).then(|| Case::new(text, Some(top.query), reference, top.kinds))
}

/// The statements from the top event down to the roots of the parts.
fn gates(top: &Node, parts: &[Part]) -> String {
    fn name(node: &Node, own: String, parts: &[Part], text: &mut String) -> String {
        match node {
            Node::Part(index) => parts[*index].root.clone(),
            Node::AtLeast(needed, inputs) => {
                let input = |(place, node)| name(node, format!("{own}_{place}"), parts, text);
                let names: Vec<_> = inputs.iter().enumerate().map(input).collect();
                *text = format!("{own} {} {};\n{text}", threshold(*needed, names.len()), names.join(" "));
                own
            }
        }
    }
    let mut text = String::new();
    let root = name(top, "Top".into(), parts, &mut text);
    format!("toplevel {root};\n{text}")
}

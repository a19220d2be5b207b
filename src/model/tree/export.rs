//! Writes a static tree as Open-PSA.
//!
//! It keeps to the part of the format that SCRAM reads: formulas are not nested, have no argument twice,
//! and have no fewer arguments than their connective needs; `xor` has exactly two.

use std::collections::HashSet;

use quick_xml::escape::escape;

use super::definition::{BasicEvent, Definition, Kind, Node, NodeId};
use crate::diagnostic::{Diagnostic, Error, Span};
use crate::dist::Law;
use crate::syntax::Report;
use crate::syntax::open_psa::repairable;
use crate::syntax::text::about;

const TIME: &str = "<system-mission-time/>";

/// All that bears on the top event. Its basic events follow the mission time, or have their
/// probabilities `at` one time.
pub fn write(tree: &Definition, at: Option<f64>) -> Result<String, Error> {
    let (matters, mut errors) = (tree.influences(tree.top), Report::default());
    refuse_links(tree, &matters, &mut errors);
    let nodes = || tree.iter().filter(|(id, _)| matters[id.0]);
    let mut writer = Writer::new(tree, nodes().map(|(id, _)| id).collect());
    let top = writer.names[tree.top.0].clone();
    if tree[tree.top].event().is_some() {
        writer.helper(&top, &[writer.reference(tree.top)]);
    }
    for (id, node) in nodes() {
        let definition = match &node.kind {
            Kind::BasicEvent(event) => probability(node, event, at).map(|it| ("basic-event", vec![it])),
            // Its dependency is refused.
            Kind::Coin(_) => continue,
            _ => writer.formula(id).map(|lines| ("gate", lines)),
        };
        match definition {
            Ok((kind, lines)) => writer.define_node(id, kind, lines),
            Err(error) => errors.push(error),
        }
    }
    if !errors.is_empty() {
        return Err(Error { diagnostics: errors.finish() });
    }
    let (name, Writer { gates, events, .. }) = (writer.fresh(&format!("{top}-tree")), writer);
    Ok(format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <define-fault-tree name="{name}">
{gates}  </define-fault-tree>
  <model-data>
{events}  </model-data>
</opsa-mef>"#
    ))
}

fn dynamic(name: &str, what: &str, span: Span) -> Diagnostic {
    about(name, &format!("is {what}, which Open-PSA cannot express"))
        .at(span)
        .hint("it has only Boolean gates over independent basic events")
}

fn refuse_links(tree: &Definition, matters: &[bool], errors: &mut Report) {
    let dependencies = tree.dependencies.iter().map(|it| (&it.name, "a dependency", &it.dependents));
    let shared = tree.boxes.iter().filter(|it| it.members.len() > 1);
    let links = dependencies
        .chain(shared.map(|it| (&it.name, "a repair box", &it.members)))
        .chain(tree.inspections.iter().map(|it| (&it.name, "an inspection", &it.members)))
        .map(|(name, what, nodes)| (name, what, &nodes[..]));
    let restrictions = tree
        .restrictions
        .iter()
        .map(|it| (&it.name, if it.is_mutex { "a `mutex`" } else { "a `seq`" }, it.held_back()));
    for (name, what, nodes) in links.chain(restrictions) {
        if nodes.iter().any(|node| matters[node.0]) {
            errors.push(dynamic(&name.value, what, name.span));
        }
    }
}

struct Writer<'a> {
    tree: &'a Definition,
    /// By node; empty for one that is not written.
    names: Vec<String>,
    taken: HashSet<String>,
    /// The number that was last added to a name.
    suffix: usize,
    gates: String,
    events: String,
}

impl<'a> Writer<'a> {
    fn new(tree: &'a Definition, mut written: Vec<NodeId>) -> Self {
        let (taken, gates, events) = Default::default();
        let names = vec![String::new(); tree.nodes.len()];
        let mut writer = Self { tree, names, taken, suffix: 0, gates, events };
        // A valid name is never the one that gives way.
        written.sort_by_cached_key(|&id| identifier(&tree[id].name) != tree[id].name);
        for id in written {
            writer.names[id.0] = writer.fresh(&identifier(&tree[id].name));
        }
        writer
    }

    fn fresh(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while !self.taken.insert(name.clone()) {
            self.suffix += 1;
            name = format!("{wanted}-{}", self.suffix);
        }
        name
    }

    fn reference(&self, id: NodeId) -> String {
        let kind = if self.tree[id].event().is_some() { "basic-event" } else { "gate" };
        format!(r#"<{kind} name="{}"/>"#, self.names[id.0])
    }

    fn formula(&mut self, id: NodeId) -> Result<Vec<String>, Diagnostic> {
        let (node, name) = (&self.tree[id], self.names[id.0].clone());
        let (mut arguments, mut seen) = (Vec::new(), HashSet::new());
        for &input in &node.inputs {
            let reference = self.reference(input);
            arguments.push(if seen.insert(input) { reference } else { self.helper(&name, &[reference]) });
        }
        let refuse = |what| Err(dynamic(&node.name, what, node.span));
        Ok(match node.kind {
            Kind::Pand(_) => return refuse("a `pand`"),
            Kind::Por(_) => return refuse("a `por`"),
            Kind::Spare => return refuse("a spare gate"),
            Kind::Coin(_) | Kind::BasicEvent(_) => unreachable!("it is no gate"),
            Kind::Nand | Kind::Nor if arguments.len() == 1 => connective("not", "", &arguments),
            _ if arguments.len() == 1 => arguments,
            Kind::Nand => connective("nand", "", &arguments),
            Kind::Nor => connective("nor", "", &arguments),
            Kind::Or | Kind::Voting(1) => connective("or", "", &arguments),
            Kind::Voting(needed) if needed < arguments.len() => {
                connective("atleast", &format!(r#" min="{needed}""#), &arguments)
            }
            // The order of a `seq` is a restriction, and is refused as one.
            Kind::And | Kind::Seq | Kind::Voting(_) => connective("and", "", &arguments),
            Kind::Xor => {
                while arguments.len() > 2 {
                    let halve = |pair: &[String]| match pair {
                        [odd] => odd.clone(),
                        _ => self.helper(&name, &connective("xor", "", pair)),
                    };
                    arguments = arguments.chunks(2).map(halve).collect();
                }
                connective("xor", "", &arguments)
            }
        })
    }

    /// Defines a further gate for `owner`, and gives a reference to it.
    fn helper(&mut self, owner: &str, formula: &[String]) -> String {
        let name = self.fresh(owner);
        self.gates += &definition("gate", &name, formula);
        format!(r#"<gate name="{name}"/>"#)
    }

    fn define_node(&mut self, id: NodeId, kind: &str, mut lines: Vec<String>) {
        let (name, own) = (&self.names[id.0], &self.tree[id].name);
        let label = own.replace(|it: char| it.is_control() || matches!(it, '\u{fffe}' | '\u{ffff}'), " ");
        if name != own && !label.trim().is_empty() {
            lines.insert(0, format!("<label>{}</label>", escape(label.trim())));
        }
        *(if kind == "gate" { &mut self.gates } else { &mut self.events }) += &definition(kind, name, &lines);
    }
}

/// An XML name without dots, whose hyphens stand alone and inside. Older parsers know few letters.
fn identifier(name: &str) -> String {
    let is_kept = |it: char| it.is_ascii_alphanumeric() || ('À'..='ÿ').contains(&it) && it.is_alphabetic();
    let words = name.split('-').map(|word| if word.is_empty() { "_" } else { word });
    let name = words.map(|word| word.replace(|it| !is_kept(it), "_")).collect::<Vec<_>>().join("-");
    if name.starts_with(|it: char| it.is_ascii_digit()) { format!("_{name}") } else { name }
}

fn definition(kind: &str, name: &str, lines: &[String]) -> String {
    let body: String = lines.iter().map(|line| format!("      {line}\n")).collect();
    format!("    <define-{kind} name=\"{name}\">\n{body}    </define-{kind}>\n")
}

fn connective(tag: &str, attributes: &str, arguments: &[String]) -> Vec<String> {
    let inner = arguments.iter().map(|argument| format!("  {argument}"));
    [format!("<{tag}{attributes}>")].into_iter().chain(inner).chain([format!("</{tag}>")]).collect()
}

/// Readers refuse a number that has underflowed part of the way.
fn float(value: f64) -> String {
    let value = if value.is_subnormal() { 0.0 } else { value };
    format!(r#"<float value="{value:?}"/>"#)
}

fn law(tag: &str, parameters: &[f64]) -> String {
    format!("<{tag}>{}{TIME}</{tag}>", parameters.iter().copied().map(float).collect::<String>())
}

/// The expression for the probability that `event` is down.
fn probability(node: &Node, event: &BasicEvent, at: Option<f64>) -> Result<String, Diagnostic> {
    // Without spares and inspections, neither dormancy nor phases count.
    let BasicEvent { fail, repair, born_broken, prone, restored, phases, .. } = *event;
    let refuse =
        |what: &str| about(&node.name, &format!("has {what}, for which Open-PSA has no law")).at(node.span);
    if restored > 0.0 && !fail.never_fires() {
        return Err(refuse("failures that `res` undoes"));
    }
    let life = match fail {
        Law::Exponential { rate } if phases > 1 && rate > 0.0 => {
            Law::Gamma { shape: phases.into(), scale: 1.0 / rate }
        }
        _ => fail,
    };
    let repair = match (life, repair) {
        (_, None) => 0.0,
        (Law::Exponential { .. }, Some(Law::Exponential { rate })) => rate,
        _ => return Err(refuse("a repair, and a time that is not exponential")),
    };
    let expression = match (life, at) {
        _ if life.never_fires() && repair == 0.0 => return Ok(float(born_broken)),
        (Law::Exponential { rate }, Some(time)) => {
            return Ok(float((prone * repairable(born_broken, rate, repair, time)).min(1.0)));
        }
        (_, Some(time)) => return Ok(float(prone * -libm::expm1(-life.hazard(time)))),
        // SCRAM's `GLM` needs a failure rate above 0.
        (Law::Exponential { rate: 0.0 }, _) => {
            let unrepaired = format!("<sub>{}{}</sub>", float(1.0), law("exponential", &[repair]));
            format!("<mul>{}{unrepaired}</mul>", float(born_broken))
        }
        (Law::Exponential { rate }, _) if repair == 0.0 && born_broken == 0.0 => law("exponential", &[rate]),
        (Law::Exponential { rate }, _) => law("GLM", &[born_broken, rate, repair]),
        _ => weibull(life).ok_or_else(|| {
            refuse(&format!("the lifetime `{life}`"))
                .hint("write each probability at one time, as in `--at 100`")
        })?,
    };
    Ok(if prone < 1.0 { format!("<mul>{}{expression}</mul>", float(prone)) } else { expression })
}

fn weibull(life: Law) -> Option<String> {
    let shift = life.support().0;
    match life.unshifted() {
        Law::Weibull { shape, scale } => Some(law("Weibull", &[scale, shape, shift])),
        Law::Exponential { rate } => Some(law("Weibull", &[1.0 / rate, 1.0, shift])),
        _ => None,
    }
}

//! The Open-PSA Model Exchange Format: static fault trees in XML, read into a tree's declarations.

mod formula;
mod xml;

use std::collections::HashMap;

use super::text::{self, listed, quote};
use super::tree::{Attribute, Body, Declaration, File, Name};
use super::{MAX_NODES, Parsed, Report, Spanned, too_many_nodes};
use crate::diagnostic::{Diagnostic, Span};
use xml::{Document, Element};

/// The events of `text`. Its top event is the one gate that no other refers to, unless `needs_top`
/// is false. Errors go to `errors`; only broken XML or a model past the limits is an `Err`.
pub fn parse(text: &str, needs_top: bool, errors: &mut Report) -> Parsed<File> {
    let document = Document::parse(text)?;
    let root = document.root();
    if root.tag != "opsa-mef" {
        let error = Diagnostic::error(format!("expected `<opsa-mef>`, found {}", root.quoted()));
        return Err(error.at(root.span).hint("the only XML that is read is Open-PSA's"));
    }
    let mut reader = Reader {
        document: &document,
        events: Vec::new(),
        index: HashMap::new(),
        file: File::default(),
        unnamed: 0,
        errors,
    };
    reader.list_events(root)?;
    for index in 0..reader.events.len() {
        reader.define(reader.events[index])?;
    }
    if needs_top && reader.errors.is_empty() {
        let top = reader.top(root)?;
        reader.file.tops.push(Spanned { span: top.span, value: Some(top) });
    }
    Ok(reader.file)
}

#[derive(Clone, Copy)]
struct Event<'a> {
    name: Spanned<&'a str>,
    /// `gate`, `basic-event` or `house-event`.
    kind: &'a str,
    /// The name of the fault tree that defines it.
    tree: Option<&'a str>,
    definition: &'a Element<'a>,
    is_argument: bool,
}

struct Reader<'a, 'e> {
    document: &'a Document<'a>,
    events: Vec<Event<'a>>,
    /// By name: the place among `events`.
    index: HashMap<&'a str, usize>,
    file: File,
    /// The number of nodes that have been declared for nested formulas.
    unnamed: usize,
    errors: &'e mut Report,
}

impl<'a> Reader<'a, '_> {
    fn list_events(&mut self, root: &'a Element<'a>) -> Parsed<()> {
        for container in self.content(root) {
            if !matches!(container.tag, "define-fault-tree" | "model-data") {
                self.errors.push_with(|| unread(container, "`<define-fault-tree>` and `<model-data>`"));
                continue;
            }
            let tree = container.attribute("name").map(|name| name.value);
            for definition in self.content(container) {
                match event(definition, tree) {
                    Ok(event) if self.events.len() == MAX_NODES => {
                        return Err(too_many_nodes(event.name.span));
                    }
                    Ok(event) => {
                        self.index.entry(event.name.value).or_insert(self.events.len());
                        self.events.push(event);
                    }
                    Err(error) => self.errors.push(error),
                }
            }
        }
        Ok(())
    }

    fn define(&mut self, Event { name, kind, definition, .. }: Event<'a>) -> Parsed<()> {
        let name = name.map(str::to_owned);
        let body = match (kind, &self.content(definition)[..]) {
            (_, [_, excess, ..]) => {
                let error = name.error(&format!("has a second definition, {}", excess.quoted()));
                Err(error.at(excess.span).hint("keep one, or put both in a formula"))
            }
            ("gate", [formula]) => return self.define_gate(name, formula),
            ("basic-event", [expression]) => probability(expression),
            ("house-event", [constant]) if constant.tag == "constant" => truth(constant),
            ("house-event", [other]) => Err(unread(other, "`<constant>`")),
            ("house-event", []) => Ok(certainty(false, name.span)),
            _ => {
                let lacks = if kind == "gate" { "formula" } else { "probability" };
                Err(name.error(&format!("has no {lacks}")))
            }
        };
        self.declare(name, body)
    }

    fn declare(&mut self, name: Name, body: Parsed<Body>) -> Parsed<()> {
        if self.file.declarations.len() == MAX_NODES {
            return Err(too_many_nodes(name.span).hint("each nested formula counts as a gate"));
        }
        let body = body.map_err(|error| self.errors.push(error)).unwrap_or(Body::Unreadable);
        self.file.declarations.push(Declaration { name, body });
        Ok(())
    }

    fn top(&self, root: &Element) -> Parsed<Name> {
        const SHOWN: usize = 20;
        let gates = || self.events.iter().filter(|event| event.kind == "gate");
        // A name that is defined twice is one root, and is refused later for what it is.
        let is_root = |gate: &&Event| {
            let first = &self.events[self.index[gate.name.value]];
            !first.is_argument && first.name.span == gate.name.span
        };
        let roots: Vec<_> = gates().filter(is_root).collect();
        if let [_, second, ..] = roots[..] {
            let names = listed(roots.iter().map(|gate| quote(gate.name.value)), SHOWN, ", ");
            let message = format!("{} gates could be the top event: {names}", roots.len());
            let hint = format!("choose the top event, as in `--top {}`", text::abridge(roots[0].name.value));
            return Err(Diagnostic::error(message).at(second.name.span).hint(hint));
        }
        // Without a root the gates form a cycle, which is reported whichever is on top.
        let top = roots.first().copied().or(gates().next()).ok_or_else(|| {
            Diagnostic::error("the model has no gate").at(root.span).hint("add a `<define-gate>`")
        })?;
        Ok(top.name.map(str::to_owned))
    }

    /// The children of `parent` that bear on the model.
    fn content(&mut self, parent: &Element) -> Vec<&'a Element<'a>> {
        if let Some(span) = parent.text {
            self.errors.push_with(|| stray_text(parent, span));
        }
        self.document.children(parent).filter(|child| !matches!(child.tag, "label" | "attributes")).collect()
    }
}

fn event<'a>(definition: &'a Element<'a>, tree: Option<&'a str>) -> Parsed<Event<'a>> {
    let Some(kind @ ("gate" | "basic-event" | "house-event")) = definition.tag.strip_prefix("define-") else {
        return Err(unread(definition, "gates, basic events and house events"));
    };
    if let Some(role) = definition.attribute("role").filter(|role| role.value != "public") {
        let error = Diagnostic::error(format!("the role {} is not supported", quote(role.value)));
        return Err(error.at(role.span).hint("give the event a name of its own, and remove `role`"));
    }
    Ok(Event { name: required(definition, "name")?, kind, tree, definition, is_argument: false })
}

fn probability(expression: &Element) -> Parsed<Body> {
    if !matches!(expression.tag, "float" | "int") {
        return Err(unread(expression, "constant probabilities, such as `<float value=\"0.01\"/>`,"));
    }
    let Spanned { value, span } = required(expression, "value")?;
    let error = |cause| Diagnostic::error(cause).at(span).hint("give a number from 0 to 1, as in `2.5e-4`");
    match text::number(value).map_err(error)? {
        chance @ 0.0..=1.0 => Ok(Body::BasicEvent(vec![Attribute::number("prob", chance.abs(), span)])),
        _ => Err(error(format!("{} is not a probability", quote(value)))),
    }
}

/// What a `<constant>` stands for.
fn truth(constant: &Element) -> Parsed<Body> {
    let Spanned { value, span } = required(constant, "value")?;
    match value {
        "true" | "1" => Ok(certainty(true, span)),
        "false" | "0" => Ok(certainty(false, span)),
        _ => Err(Diagnostic::error(format!("expected `true` or `false`, found {}", quote(value))).at(span)),
    }
}

fn certainty(holds: bool, span: Span) -> Body {
    Body::BasicEvent(vec![Attribute::number("prob", holds.into(), span)])
}

fn required<'a>(element: &'a Element, key: &str) -> Parsed<Spanned<&'a str>> {
    let missing = || Diagnostic::error(format!("{} has no `{key}`", element.quoted())).at(element.span);
    element.attribute(key).filter(|found| !found.value.is_empty()).ok_or_else(missing)
}

fn unread(element: &Element, known: &str) -> Diagnostic {
    Diagnostic::error(format!("{} is not supported", element.quoted()))
        .at(element.span)
        .hint(format!("only {known} can stand here"))
}

fn stray_text(parent: &Element, span: Span) -> Diagnostic {
    Diagnostic::error(format!("{} cannot hold text", parent.quoted()))
        .at(span)
        .hint("put it in a `<label>` or a comment")
}

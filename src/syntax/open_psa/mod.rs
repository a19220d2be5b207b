//! The fault-tree layer of the Open-PSA Model Exchange Format, read into a tree's declarations.

mod basic_event;
mod built_in;
mod expression;
mod formula;
mod group;
mod include;
mod names;
mod operation;
mod quantity;
mod xml;

use std::collections::BTreeMap;

pub use basic_event::Caveat;
pub use built_in::repairable;
pub use include::{Assembly, SourceFile, line_of};

use super::text::{self, listed, quote};
use super::tree::{Attribute, Body, Declaration, File, Name};
use super::{MAX_NODES, Parsed, Report, Spanned, too_many_nodes};
use crate::diagnostic::{Diagnostic, Span};
use expression::Progress;
use group::Group;
use names::{Definition, Namespace, Place, Scopes};
use xml::{Document, Element};

/// What the query makes of `<system-mission-time>`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mission {
    /// There is no query yet.
    Unstated,
    At(f64),
    /// The query is about a stretch of time, so events must fail and be repaired as time passes.
    Running,
}

/// What a text defines.
#[derive(Default)]
pub struct Contents {
    pub file: File,
    /// What declarations cannot say. Each has the index of its basic event, which only nodes precede.
    pub caveats: Vec<(usize, Caveat)>,
    /// Those that do not depend on time, with their values unless those have errors.
    pub parameters: Vec<(String, Option<f64>)>,
}

/// Reads `text`, with `constants` in place of the parameters of those names. Its top event is the one
/// gate that no other refers to, unless `needs_top` is false. Errors go to `errors`; only broken XML
/// or a model past the limits is an `Err`.
pub fn parse(
    text: &str,
    needs_top: bool,
    constants: &BTreeMap<String, f64>,
    mission: Mission,
    errors: &mut Report,
) -> Parsed<Contents> {
    let document = Document::parse(text)?;
    let root = model_root(&document)?;
    let mut reader = Reader {
        text,
        document: &document,
        mission,
        scopes: Scopes::new(),
        events: Namespace::default(),
        parameters: Namespace::default(),
        values: Vec::new(),
        groups: Vec::new(),
        contents: Contents::default(),
        tests: Vec::new(),
        unnamed: 0,
        errors,
    };
    reader.list(root)?;
    reader.evaluate_parameters(constants);
    for index in 0..reader.events.len() {
        reader.define(index)?;
    }
    for group in std::mem::take(&mut reader.groups) {
        reader.define_group(&group)?;
    }
    if needs_top && reader.errors.is_empty() {
        match reader.top(root) {
            Ok(top) => reader.contents.file.tops.push(Spanned { span: top.span, value: Some(top) }),
            Err(error) => reader.errors.push(error),
        }
    }
    reader.contents.file.declarations.extend(reader.tests);
    Ok(reader.contents)
}

fn model_root<'d, 'a>(document: &'d Document<'a>) -> Parsed<&'d Element<'a>> {
    let root = document.root();
    if root.tag != "opsa-mef" {
        let error = Diagnostic::error(format!("expected `<opsa-mef>`, found {}", root.quoted()));
        return Err(error.at(root.span).hint("the only XML that is read is Open-PSA's"));
    }
    Ok(root)
}

struct Reader<'a, 'e> {
    text: &'a str,
    document: &'a Document<'a>,
    mission: Mission,
    scopes: Scopes<'a>,
    events: Namespace<'a>,
    parameters: Namespace<'a>,
    /// By parameter.
    values: Vec<Progress>,
    groups: Vec<Group<'a>>,
    contents: Contents,
    /// The inspections that stand for periodic tests.
    tests: Vec<Declaration>,
    /// The number of names that have been made up.
    unnamed: usize,
    errors: &'e mut Report,
}

impl<'a> Reader<'a, '_> {
    /// Gives every definition its name, since a use may precede it.
    fn list(&mut self, root: &'a Element<'a>) -> Parsed<()> {
        let mut open = vec![(self.content(root).into_iter(), Place::ROOT)];
        while let Some((elements, place)) = open.last_mut() {
            let (Some(element), place) = (elements.next(), *place) else {
                open.pop();
                continue;
            };
            match self.list_one(element, place) {
                Ok(inner) => open.extend(inner.map(|inner| (self.content(element).into_iter(), inner))),
                Err(error) => self.errors.push(error),
            }
            if self.events.len().max(self.parameters.len()).max(self.scopes.len()) > MAX_NODES {
                return Err(too_many_nodes(element.span));
            }
        }
        Ok(())
    }

    /// Returns the place within `element`, if that is a container.
    fn list_one(&mut self, element: &'a Element<'a>, place: Place) -> Parsed<Option<Place>> {
        match element.tag {
            "model-data" => return Ok(Some(place)),
            "define-fault-tree" | "define-component" => return self.scopes.enter(element, place).map(Some),
            "define-gate" | "define-basic-event" | "define-house-event" | "define-parameter" => {
                self.name(element, &element.tag["define-".len()..], place.with_role(element)?)?;
            }
            "define-CCF-group" => self.list_group(element, place.with_role(element)?)?,
            "define-event-tree" | "define-initiating-event" | "define-rule" => {
                let error = Diagnostic::error(format!("{} is not supported", element.quoted()));
                return Err(error
                    .at(element.span)
                    .hint("event trees are not read; keep the fault trees alone"));
            }
            _ => {
                let known = "fault trees, components, gates, events, parameters and common-cause groups";
                return Err(unread(element, known));
            }
        }
        Ok(None)
    }

    /// Enters a definition among the events or the parameters, and returns its index there.
    fn name(&mut self, element: &'a Element<'a>, kind: &'a str, place: Place) -> Parsed<usize> {
        /// To find a line takes a pass over the text.
        const WITH_LINES: usize = 10;
        let names = if kind == "parameter" { &mut self.parameters } else { &mut self.events };
        let own = required(element, "name")?;
        names.insert(own, kind, element, place, &self.scopes).map_err(|earlier| {
            let hint = match self.errors.len() < WITH_LINES {
                true => format!("rename it, or the one on line {}", line_of(self.text, earlier)),
                false => "rename one of the two".to_owned(),
            };
            own.error("is defined twice").hint(hint)
        })
    }

    fn define(&mut self, index: usize) -> Parsed<()> {
        let Definition { ref name, kind, element, scope, .. } = self.events[index];
        if !element.tag.starts_with("define-") {
            // Its group defines it.
            return Ok(());
        }
        let name = name.clone();
        let body = match (kind, self.body(&name, element)) {
            (_, Err(error)) => Err(error),
            ("gate", Ok(Some(formula))) => return self.define_gate(name, formula, scope),
            ("basic-event", Ok(Some(expression))) => {
                let probability = self.probability(expression, scope);
                return self.define_basic_event(name, probability);
            }
            ("house-event", Ok(Some(constant))) if constant.tag == "constant" => truth(constant),
            ("house-event", Ok(Some(other))) => Err(unread(other, "`<constant>`")),
            ("house-event", Ok(None)) => Ok(certainty(false, name.span)),
            ("gate", _) => Err(name.error("has no formula")),
            _ => Err(name.error("has no probability")),
        };
        self.declare(name, body)
    }

    /// The one element that defines `name`, if there is any.
    fn body(&mut self, name: &Name, definition: &Element) -> Parsed<Option<&'a Element<'a>>> {
        match self.content(definition)[..] {
            [_, excess, ..] => {
                let error = name.error(&format!("has a second definition, {}", excess.quoted()));
                Err(error.at(excess.span).hint("keep one, or put both in a formula"))
            }
            ref body => Ok(body.first().copied()),
        }
    }

    /// The name in a reference.
    fn referred(&mut self, reference: &'a Element<'a>) -> Parsed<Spanned<&'a str>> {
        if let Some(child) = self.content(reference).first() {
            let message =
                format!("{} is a reference, so it cannot hold {}", reference.quoted(), child.quoted());
            return Err(Diagnostic::error(message).at(child.span));
        }
        required(reference, "name")
    }

    fn declare(&mut self, name: Name, body: Parsed<Body>) -> Parsed<()> {
        if self.contents.file.declarations.len() == MAX_NODES {
            let hint = "each nested formula counts as a gate, and each common cause as a basic event";
            return Err(too_many_nodes(name.span).hint(hint));
        }
        let body = body.map_err(|error| self.errors.push(error)).unwrap_or(Body::Unreadable);
        self.contents.file.declarations.push(Declaration { name, body });
        Ok(())
    }

    fn fresh_name(&mut self, owner: &str, span: Span) -> Name {
        self.unnamed += 1;
        Spanned { value: format!("{owner}#{}", self.unnamed), span }
    }

    fn top(&self, root: &Element) -> Parsed<Name> {
        const SHOWN: usize = 20;
        let gates = || self.events.iter().filter(|event| event.kind == "gate");
        let roots: Vec<_> = gates().filter(|gate| !gate.is_argument).collect();
        if let [_, second, ..] = roots[..] {
            let names = listed(roots.iter().map(|gate| quote(&gate.name.value)), SHOWN, ", ");
            let message = format!("{} gates could be the top event: {names}", roots.len());
            let hint = format!("choose the top event, as in `--top {}`", text::abridge(&roots[0].name.value));
            return Err(Diagnostic::error(message).at(second.name.span).hint(hint));
        }
        // Without a root the gates form a cycle, which is reported whichever is on top.
        let top = roots.first().copied().or(gates().next()).ok_or_else(|| {
            Diagnostic::error("the model has no gate").at(root.span).hint("add a `<define-gate>`")
        })?;
        Ok(top.name.clone())
    }

    /// The children of `parent` that bear on the model.
    fn content(&mut self, parent: &Element) -> Vec<&'a Element<'a>> {
        if let Some(span) = parent.text {
            self.errors.push_with(|| stray_text(parent, span));
        }
        self.document.children(parent).filter(|child| !matches!(child.tag, "label" | "attributes")).collect()
    }
}

/// What a `<constant>` stands for.
fn truth(constant: &Element) -> Parsed<Body> {
    boolean(constant).map(|holds| certainty(holds.value, holds.span))
}

fn boolean(element: &Element) -> Parsed<Spanned<bool>> {
    let Spanned { value, span } = required(element, "value")?;
    match value {
        "true" | "1" => Ok(Spanned { value: true, span }),
        "false" | "0" => Ok(Spanned { value: false, span }),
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
    if element.is_include() {
        return Diagnostic::error(format!(
            "{} needs another file, but only this one was given",
            element.quoted()
        ))
        .at(element.span)
        .hint("paste the definitions of that file in its place, or use the command line, which reads it");
    }
    Diagnostic::error(format!("{} is not supported", element.quoted()))
        .at(element.span)
        .hint(format!("only {known} can stand here"))
}

fn stray_text(parent: &Element, span: Span) -> Diagnostic {
    Diagnostic::error(format!("{} cannot hold text", parent.quoted()))
        .at(span)
        .hint("put it in a `<label>` or a comment")
}

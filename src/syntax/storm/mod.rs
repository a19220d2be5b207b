//! The JSON in which Storm and its editor keep dynamic fault trees, read into a tree's declarations.

mod json;

use std::collections::HashMap;

use serde_json::value::RawValue;

use super::text::{quote, unknown_keyword};
use super::tree::{Attribute, Body, Declaration, File, Gate, Name, Standby, Ties, unknown_gate};
use super::{MAX_NODES, Parsed, Report, Spanned, too_many_nodes};
use crate::diagnostic::{Diagnostic, Span};
use json::{Field, Node, Source};

/// In bytes. Each mention of an id becomes a copy of the name, so longer ones would multiply the memory.
const MAX_NAME: usize = 200;

const TYPES: &[&str] =
    &["and", "or", "vot", "pand", "por", "spare", "seq", "mutex", "fdep", "pdep", "be", "be_exp"];
const DISTRIBUTIONS: &[&str] = &["exponential", "erlang", "const", "probability", "weibull", "lognormal"];

/// The nodes of `text`. Errors go to `errors`; it is an `Err` only if no node can be read.
pub fn parse(text: &str, needs_top: bool, errors: &mut Report, warnings: &mut Report) -> Parsed<File> {
    let source = Source(text);
    let tree = source.tree()?;
    if let Some(parameters) = tree.parameters.filter(|it| it.get().contains('"')) {
        let error =
            Diagnostic::error("a tree with `parameters` is not supported").at(source.span(parameters));
        return Err(error.hint("put a number in the place of each, and empty the list"));
    }
    let mut reader = Reader { source, heads: Vec::new(), index: HashMap::new() };
    for entry in &tree.nodes {
        reader.list(&entry.data)?;
    }
    let mut file = File::default();
    for head in &reader.heads {
        match reader.body(head).map_err(|error| errors.push(error)).unwrap_or(Body::Unreadable) {
            Body::Dependency(Some(chance), _) if chance.value == 0.0 => {}
            body => file.declarations.push(Declaration { name: head.name.clone(), body }),
        }
    }
    for head in &reader.heads {
        file.transients.extend(reader.transient(head).map_err(|error| errors.push(error)).ok().flatten());
    }
    if needs_top {
        let missing = || Diagnostic::error("the model has no `toplevel`").at(Span::default());
        let top = tree.toplevel.ok_or_else(missing).and_then(|id| reader.event(id, "the top event"));
        file.tops
            .push(Spanned { value: top.map_err(|error| errors.push(error)).ok(), span: Span::default() });
    }
    reader.warn(warnings);
    Ok(file)
}

/// What is known of a node before its children are looked up.
struct Head<'a> {
    name: Name,
    kind: Spanned<String>,
    node: &'a Node<'a>,
}

impl Head<'_> {
    fn is_basic_event(&self) -> bool {
        matches!(&*self.kind.value, "be" | "be_exp")
    }

    /// Whether it only acts on other nodes, and never fails itself.
    fn is_link(&self) -> bool {
        matches!(&*self.kind.value, "seq" | "mutex" | "fdep" | "pdep")
    }

    fn required<'f>(&self, key: &str, field: Field<'f>) -> Parsed<&'f RawValue> {
        field.ok_or_else(|| self.name.error(&format!("has no `{key}`")))
    }
}

struct Reader<'a> {
    source: Source<'a>,
    heads: Vec<Head<'a>>,
    /// By id: the place among `heads`.
    index: HashMap<String, usize>,
}

impl<'a> Reader<'a> {
    fn list(&mut self, node: &'a Node<'a>) -> Parsed<()> {
        let (id, kind) = (self.source.word(node.id)?, self.source.word(node.kind)?);
        // It only groups nodes in the editor.
        if kind.value == "compound" {
            return Ok(());
        }
        let error =
            |problem: &str| Diagnostic::error(format!("the id {} {problem}", quote(&id.value))).at(id.span);
        let name = node.name.map(|name| self.source.word(name)).transpose()?;
        let name = name.filter(|name| !name.value.is_empty()).ok_or_else(|| error("has no `name`"))?;
        if name.value.len() > MAX_NAME {
            return Err(error("has a name over the limit of 200 bytes"));
        }
        if self.heads.len() == MAX_NODES {
            return Err(too_many_nodes(name.span));
        }
        if self.index.insert(id.value.clone(), self.heads.len()).is_some() {
            return Err(error("is given to two nodes"));
        }
        self.heads.push(Head { name, kind, node });
        Ok(())
    }

    fn body(&self, head: &Head) -> Parsed<Body> {
        let Head { node, kind, .. } = head;
        let ties = || {
            let is_inclusive = node.inclusive.map_or(Ok(true), |it| self.source.truth(it))?;
            Parsed::Ok(if is_inclusive { Ties::Inclusive } else { Ties::Exclusive })
        };
        let gate = match &*kind.value {
            "and" => Gate::And,
            "or" => Gate::Or,
            "vot" => Gate::Voting { needed: self.threshold(head)?, of: None },
            "pand" => Gate::Pand(ties()?),
            "por" => Gate::Por(ties()?),
            "spare" => Gate::Spare(Standby::Hot),
            "seq" => Gate::Seq,
            "mutex" => return Ok(Body::Mutex(self.inputs(head)?)),
            "fdep" | "pdep" => return self.dependency(head),
            _ if head.is_basic_event() => return self.attributes(head).map(Body::BasicEvent),
            other => return Err(unknown_gate("node type", other, TYPES).at(kind.span)),
        };
        Ok(Body::Gate(Spanned { value: gate, span: kind.span }, self.inputs(head)?))
    }

    fn threshold(&self, head: &Head) -> Parsed<usize> {
        match self.source.number(head.required("voting", head.node.voting)?)? {
            Spanned { value, .. } if value >= 0.0 && value.fract() == 0.0 => Ok(value as usize),
            Spanned { value, span } => {
                Err(Diagnostic::error(format!("`voting` counts children, so it cannot be {value}")).at(span))
            }
        }
    }

    /// The children, without the dependencies and restrictions that are merely attached there.
    fn inputs(&self, head: &Head) -> Parsed<Vec<Name>> {
        let children = head.node.children.iter().map(|id| self.find(id));
        let inputs = children.filter(|child| !child.as_ref().is_ok_and(|(child, _)| child.is_link()));
        inputs.map(|input| input.map(|(_, name)| name)).collect()
    }

    fn dependency(&self, head: &Head) -> Parsed<Body> {
        let chance = (head.kind.value == "pdep")
            .then(|| self.source.number(head.required("probability", head.node.probability)?));
        let mut names = Vec::new();
        for id in &head.node.children {
            names.push(match self.find(id)? {
                _ if names.is_empty() => self.event(id, "a trigger")?,
                (dependent, name) if dependent.is_basic_event() => name,
                (_, name) => {
                    return Err(name
                        .error("is no basic event, so it cannot be a dependent")
                        .hint("list the events below it"));
                }
            });
        }
        Ok(Body::Dependency(chance.transpose()?, names))
    }

    /// Galileo's attributes for a basic event.
    fn attributes(&self, head: &Head) -> Parsed<Vec<Attribute>> {
        let (node, source) = (head.node, self.source);
        if let Some(child) = node.children.first() {
            return Err(head.name.error("is a basic event, so it has no children").at(source.span(child)));
        }
        let renamed = |key: &str, field: Field, galileo: &str| {
            let Spanned { value, span } = source.number(head.required(key, field)?)?;
            if value < 0.0 && key != "mean" {
                return Err(Diagnostic::error(format!("`{key}` must be 0 or more, not {value}")).at(span));
            }
            Ok(Attribute::number(galileo, value, span))
        };
        let same = |key: &str, field: Field| renamed(key, field, key);
        let rate = || renamed("rate", node.rate, "lambda");
        let dorm = node.dorm.map(|_| same("dorm", node.dorm));
        let distribution = node.distribution.map(|it| source.word(it)).transpose()?;
        let Spanned { value: distribution, span } =
            distribution.unwrap_or(Spanned { value: "exp".into(), ..head.kind });
        match &*distribution {
            "exp" | "exponential" => [rate()].into_iter().chain(dorm).collect(),
            "erlang" => [rate(), same("phases", node.phases)].into_iter().chain(dorm).collect(),
            "probability" => [same("prob", node.prob)].into_iter().chain(dorm).collect(),
            "weibull" => [same("shape", node.shape), same("rate", node.rate)].into_iter().collect(),
            "lognormal" => [same("mean", node.mean), same("stddev", node.stddev)].into_iter().collect(),
            "const" => {
                let failed = source.truth(head.required("failed", node.failed)?)?;
                Ok(vec![Attribute::number("prob", failed.into(), span)])
            }
            other => Err(unknown_keyword("distribution", other, DISTRIBUTIONS).at(span)),
        }
    }

    /// The name of a basic event whose failures are transient, in the place of that field.
    fn transient(&self, head: &Head) -> Parsed<Option<Name>> {
        let Some(field) = head.node.transient.filter(|_| head.is_basic_event()) else { return Ok(None) };
        let name = Spanned { value: head.name.value.clone(), span: self.source.span(field) };
        let distribution = head.node.distribution.and_then(|it| self.source.word(it).ok());
        match self.source.truth(field)? {
            true if distribution.is_some_and(|it| !matches!(&*it.value, "exp" | "exponential")) => Err(name
                .error("is `transient`, which needs an exponential lifetime")
                .hint("set it to `false`")),
            is_transient => Ok(is_transient.then_some(name)),
        }
    }

    /// The node with this id, and its name in the id's place.
    fn find(&self, id: &RawValue) -> Parsed<(&Head<'a>, Name)> {
        let Spanned { value: id, span } = self.source.word(id)?;
        let head = self.index.get(&id).map(|&index| &self.heads[index]).ok_or_else(|| {
            Diagnostic::error(format!("no node has the id {}", quote(&id)))
                .at(span)
                .hint("nodes are referred to by `id`, not by `name`")
        })?;
        Ok((head, Spanned { value: head.name.value.clone(), span }))
    }

    /// The gate or basic event with this id, which is to serve as `purpose`.
    fn event(&self, id: &RawValue, purpose: &str) -> Parsed<Name> {
        let (head, name) = self.find(id)?;
        if head.is_link() {
            let error = name.error(&format!("is a `{}`, so it cannot be {purpose}", head.kind.value));
            return Err(error.hint("it never fails, but acts on its children"));
        }
        Ok(name)
    }

    /// Points out, once each, what Storm skips although its author may have meant something by it.
    fn warn(&self, warnings: &mut Report) {
        let mut repairs = self.heads.iter().filter_map(|head| self.source.number(head.node.repair?).ok());
        if let Some(repair) = repairs.find(|rate| rate.value != 0.0) {
            let warning = Diagnostic::warning("`repair` is ignored, as in Storm, so nothing is repaired");
            warnings.push(warning.at(repair.span).hint("write the tree in Kepler to have repairs"));
        }
        let gates = self.heads.iter().filter(|head| head.kind.value != "or");
        let mut children = gates.flat_map(|head| &head.node.children).filter_map(|id| self.find(id).ok());
        if let Some((_, name)) = children.find(|(child, _)| child.is_link()) {
            let hint = "dependencies and restrictions act wherever they are declared";
            warnings.push(name.warning("is not counted as a child, as in Storm").hint(hint));
        }
    }
}

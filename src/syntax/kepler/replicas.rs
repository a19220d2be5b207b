//! Galileo's `repl=n`: one statement for n identical basic events, which every mention stands for.

use std::collections::HashMap;

use crate::diagnostic::Diagnostic;
use crate::syntax::tree::{Attribute, Body, Declaration, File, Gate, Name, Value};
use crate::syntax::{MAX_BYTES, MAX_NODES, Parsed, Report, Spanned, too_many_nodes};

/// Writes out the copies. Errors go to `errors`; only a model past the limits is an `Err`.
pub fn expand(mut file: File, errors: &mut Report) -> Parsed<File> {
    let mut copies = Copies { counts: HashMap::new(), bytes_left: MAX_BYTES };
    for Declaration { name, body } in &mut file.declarations {
        if let Body::BasicEvent(attributes) = body {
            match take_count(name, attributes) {
                Ok(1) => {}
                Ok(count) => _ = copies.counts.insert(name.value.clone(), count),
                Err(error) => errors.push(error),
            }
        }
    }
    if copies.counts.is_empty() {
        return Ok(file);
    }
    for top in file.tops.iter_mut().filter_map(|top| top.value.as_mut()) {
        copies.refuse(top, "the top event", errors);
    }
    for Declaration { name, mut body } in std::mem::take(&mut file.declarations) {
        if let Body::BasicEvent(attributes) = &body {
            let copy = |name| Declaration { name, body: Body::BasicEvent(attributes.clone()) };
            // Each copy has the attributes too.
            let size = attributes.iter().map(Attribute::size).sum();
            file.declarations.extend(copies.of(name, size)?.into_iter().map(copy));
        } else {
            if let Some((names, single, purpose)) = mentions(&mut body) {
                names.iter_mut().take(single).for_each(|name| copies.refuse(name, purpose, errors));
                for name in std::mem::take(names) {
                    names.extend(copies.of(name, 0)?);
                }
            }
            file.declarations.push(Declaration { name, body });
        }
        if let Some(excess) = file.declarations.get(MAX_NODES) {
            return Err(too_many_nodes(excess.name.span));
        }
    }
    Ok(file)
}

fn take_count(name: &Name, attributes: &mut Vec<Attribute>) -> Parsed<usize> {
    let written: Vec<_> = attributes.extract_if(.., |it| it.key.value == "repl").map(|it| it.value).collect();
    match &written[..] {
        [] => Ok(1),
        &[Spanned { value: Value::Number(count @ 1.0..), .. }] if count.fract() == 0.0 => {
            Ok((count as usize).min(MAX_NODES + 1))
        }
        [count] => Err(Diagnostic::error("`repl` counts copies, so it takes a whole number from 1")
            .at(count.span)
            .hint("write it as in `repl=3`")),
        [_, second, ..] => {
            Err(name.error("has more than one `repl`").at(second.span).hint("keep one of them"))
        }
    }
}

/// The names that a statement lists, how many of the first must each be one node, and as what.
fn mentions(body: &mut Body) -> Option<(&mut Vec<Name>, usize, &'static str)> {
    Some(match body {
        Body::Gate(gate, names) => match gate.value {
            Gate::Pand(_) | Gate::Por(_) | Gate::Seq | Gate::Sand => {
                (names, usize::MAX, "one step of an order")
            }
            Gate::Spare(_) => (names, 1, "a primary"),
            _ => (names, 0, ""),
        },
        Body::Dependency(_, names) | Body::Damage(names) => (names, 1, "a trigger"),
        Body::Mutex(names)
        | Body::Inspection(_, names)
        | Body::RepairBox(_, names)
        | Body::CommonCause(_, names) => (names, 0, ""),
        Body::BasicEvent(_) | Body::Unreadable => return None,
    })
}

struct Copies {
    counts: HashMap<String, usize>,
    /// Of the text that the copies would take if they were written out.
    bytes_left: usize,
}

impl Copies {
    /// What `name` stands for. Each copy comes with `more` bytes.
    fn of(&mut self, name: Name, more: usize) -> Parsed<Vec<Name>> {
        let Some(&count) = self.counts.get(&name.value) else { return Ok(vec![name]) };
        let bytes = count.saturating_mul(name.value.len() + "[1] ".len() + more);
        self.bytes_left = self.bytes_left.checked_sub(bytes).ok_or_else(|| {
            Diagnostic::error("with its copies written out, the model is over the limit of 4 MB")
                .at(name.span)
        })?;
        Ok((1..=count)
            .map(|copy| Spanned { value: format!("{}[{copy}]", name.value), span: name.span })
            .collect())
    }

    /// Puts the first copy in the place of `name`, so that one slip gives one error.
    fn refuse(&self, name: &mut Name, purpose: &str, errors: &mut Report) {
        if let Some(count) = self.counts.get(&name.value) {
            errors.push_with(|| {
                name.error(&format!("stands for {count} basic events, so it cannot be {purpose}"))
                    .hint("put an `and` or an `or` over it, or name one copy by adding `[1]`")
            });
            name.value.push_str("[1]");
        }
    }
}

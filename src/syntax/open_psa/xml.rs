//! XML as a flat list of elements with their places. Nothing recurses, and no entity is expanded
//! but XML's own five.

use std::borrow::Cow;

use quick_xml::events::attributes::Attributes;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::text::{abridge, quote};
use crate::syntax::{BYTE_ORDER_MARK, Spanned};

/// The elements in the order of their start tags, so each is followed by its descendants.
pub struct Document<'a>(Vec<Element<'a>>);

pub struct Element<'a> {
    pub tag: &'a str,
    /// That of its start tag.
    pub span: Span,
    /// That of its end tag; empty if the start tag closes it.
    pub close: Span,
    /// The first text directly within it, other than white space.
    pub text: Option<Span>,
    attributes: Vec<(&'a str, Spanned<Cow<'a, str>>)>,
    /// The indices of its first descendant, and of the element after its last.
    descendants: (usize, usize),
}

impl Element<'_> {
    pub fn attribute(&self, key: &str) -> Option<Spanned<&str>> {
        let (_, found) = self.attributes.iter().find(|(other, _)| *other == key)?;
        Some(Spanned { value: found.value.trim(), span: found.span })
    }

    /// The prefix of XInclude's name space is the author's choice.
    pub fn is_include(&self) -> bool {
        self.tag == "include" || self.tag.ends_with(":include")
    }

    /// How a message names it.
    pub fn quoted(&self) -> String {
        format!("`<{}>`", abridge(self.tag))
    }
}

impl<'a> Document<'a> {
    pub fn parse(text: &'a str) -> Result<Self, Diagnostic> {
        let body = text.trim_start_matches(BYTE_ORDER_MARK);
        let offset = |position: u64| text.len() - body.len() + position as usize;
        let mut reader = Reader::from_str(body);
        let (mut elements, mut open) = (Vec::<Element>::new(), Vec::<usize>::new());
        loop {
            let start = offset(reader.buffer_position());
            let event = reader.read_event();
            let span = Span { start, end: offset(reader.buffer_position()) };
            let place = || Span::of_character(text, offset(reader.error_position()));
            match event.map_err(|cause| malformed(cause, place()))? {
                Event::Start(_) | Event::Empty(_) if open.is_empty() && !elements.is_empty() => {
                    return Err(malformed("it has a second root element", span));
                }
                Event::Start(tag) => {
                    open.push(elements.len());
                    elements.push(element(text, &tag, span, elements.len())?);
                }
                Event::Empty(tag) => elements.push(element(text, &tag, span, elements.len())?),
                Event::End(_) => {
                    if let Some(closed) = open.pop() {
                        (elements[closed].descendants.1, elements[closed].close) = (elements.len(), span);
                    }
                }
                Event::DocType(declaration) => check_doctype(&declaration, span)?,
                Event::GeneralRef(name) if !is_built_in(&name) => {
                    let message = format!("the entity {} is not expanded", quote(&format!("&{};", &*name)));
                    return Err(Diagnostic::error(message).at(span).hint("write out what it stands for"));
                }
                Event::Text(blank) if blank.trim().is_empty() => {}
                Event::Text(_) | Event::CData(_) | Event::GeneralRef(_) => {
                    let span = Span::of_part(text, text[span.start..span.end].trim());
                    let parent =
                        open.last().ok_or_else(|| malformed("it has text outside its root", span))?;
                    elements[*parent].text.get_or_insert(span);
                }
                Event::Comment(_) | Event::Decl(_) | Event::PI(_) => {}
                Event::Eof => break,
            }
        }
        match open.last().map(|&index| &elements[index]) {
            Some(last) => Err(malformed(format!("{} is never closed", last.quoted()), last.span)),
            None if elements.is_empty() => Err(malformed("it has no element", Span::default())),
            None => Ok(Self(elements)),
        }
    }

    pub fn root(&self) -> &Element<'a> {
        &self.0[0]
    }

    pub fn elements(&self) -> &[Element<'a>] {
        &self.0
    }

    pub fn children(&self, parent: &Element) -> impl Iterator<Item = &Element<'a>> + use<'_, 'a> {
        let (mut next, end) = parent.descendants;
        std::iter::from_fn(move || {
            let child = self.0[..end].get(next)?;
            next = child.descendants.1;
            Some(child)
        })
    }
}

/// Reads `tag` again from `text`, so that names and values borrow from that and tell their place.
fn element<'a>(text: &'a str, tag: &BytesStart, span: Span, index: usize) -> Result<Element<'a>, Diagnostic> {
    let content = &text[span.start + 1..][..tag.len()];
    let tag = &content[..tag.name().0.len()];
    let attributes = Attributes::new(content, tag.len()).map(|attribute| {
        let attribute = attribute.map_err(|cause| malformed(cause, span))?;
        let span = Span::of_part(text, &attribute.value);
        let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|it| malformed(it, span))?;
        Ok((attribute.key.0, Spanned { value, span }))
    });
    let attributes = attributes.collect::<Result<_, Diagnostic>>()?;
    let close = Span { start: span.end, end: span.end };
    Ok(Element { tag, span, close, text: None, attributes, descendants: (index + 1, index + 1) })
}

/// Declarations could define entities or default attributes. An outside DTD is never opened.
fn check_doctype(declaration: &str, span: Span) -> Result<(), Diagnostic> {
    match declaration.contains('[') {
        true => Err(Diagnostic::error("a `<!DOCTYPE>` that declares entities or anything else is refused")
            .at(span)
            .hint("remove it, and write out what each entity stands for")),
        false => Ok(()),
    }
}

fn is_built_in(entity: &str) -> bool {
    entity.starts_with('#') || matches!(entity, "lt" | "gt" | "amp" | "apos" | "quot")
}

fn malformed(cause: impl ToString, at: Span) -> Diagnostic {
    let cause = cause.to_string();
    let words: Vec<_> = cause.trim_start_matches("ill-formed document: ").split(' ').map(abridge).collect();
    Diagnostic::error(format!("this is not well-formed XML: {}", words[..words.len().min(30)].join(" ")))
        .at(at)
}

//! Joins the files of a model into one text, which is an Open-PSA file again. Whatever reads, stores
//! or identifies a model therefore needs to know of no other.

use std::ops::Range;

use super::xml::{Document, Element};
use super::{Parsed, model_root, required};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::text::{abridge, quote};
use crate::syntax::{Language, MAX_BYTES, Spanned};

const MAX_FILES: usize = 1_000;
const MAX_DEPTH: usize = 32;

/// Starts the note before each piece but the first, as in `<?source 12 pumps.xml?>`: the line that
/// the piece began on, and its file unless that is the model's own.
const NOTE: &str = "<?source ";

pub struct SourceFile {
    /// Its path, the same each time that it is opened.
    pub name: String,
    pub text: String,
}

/// Gives the file that another includes by some path, or says why not.
type Open<'a> = dyn FnMut(&SourceFile, &str) -> Result<SourceFile, String> + 'a;

/// An error, and the index of the file that its span is in.
type Refusal = (usize, Diagnostic);

/// A model's text, and where each part of it came from.
pub struct Assembly {
    pub text: String,
    /// The model's own comes first.
    pub files: Vec<SourceFile>,
    pieces: Vec<Piece>,
}

struct Piece {
    /// In the joined text.
    start: usize,
    file: usize,
    source: Range<usize>,
}

struct Include {
    whole: Range<usize>,
    path: Spanned<String>,
    pointer: Option<Spanned<String>>,
}

impl Assembly {
    /// The model in `files[0]`, with the definitions of the other `files` and of all that they include.
    /// If that fails, the text is that of the faulty file alone, and comes with the error.
    pub fn new(files: Vec<SourceFile>, open: &mut Open) -> (Self, Option<Diagnostic>) {
        let mut assembly = Self { text: String::new(), files, pieces: Vec::new() };
        let Err((file, error)) = assembly.join(open) else { return (assembly, None) };
        assembly.take_whole(file);
        (assembly, Some(error))
    }

    /// The index of the file that `span` of the text came from, and its place there.
    pub fn locate(&self, span: Span) -> (usize, Span) {
        let piece = &self.pieces[self.pieces.partition_point(|piece| piece.start <= span.start).max(1) - 1];
        let moved = |at: usize| (piece.source.start + at.saturating_sub(piece.start)).min(piece.source.end);
        (piece.file, Span { start: moved(span.start), end: moved(span.end) })
    }

    fn take_whole(&mut self, file: usize) {
        self.text = self.files[file].text.clone();
        self.pieces = vec![Piece { start: 0, file, source: 0..self.text.len() }];
    }

    fn join(&mut self, open: &mut Open) -> Result<(), Refusal> {
        let (given, own) = (self.files.len(), &self.files[0].text);
        if given == 1 && !(own.contains("include") && Language::of(own) == Language::OpenPsa) {
            self.take_whole(0);
            return Ok(());
        }
        if let Some(file) = self.files.iter().position(|file| Language::of(&file.text) != Language::OpenPsa) {
            let error =
                Diagnostic::error("only Open-PSA files can be joined into one model, and this is none");
            return Err((file, error.at(Span::default())));
        }
        let (end, (span, close), includes) = (own.len(), self.root(0)?, self.includes(0)?);
        // The other files go before the end tag of the root, so it must have one.
        let is_empty = close.start == close.end;
        let split = if is_empty { span.end - "/>".len() } else { close.start };
        self.copy(0..split, &includes, &mut vec![0], open)?;
        self.text += if is_empty { ">" } else { "" };
        for file in 1..given {
            let ((span, close), includes) = (self.root(file)?, self.includes(file)?);
            self.copy(span.end..close.start, &includes, &mut vec![0, file], open)?;
        }
        self.text += if is_empty { "</opsa-mef>" } else { "" };
        self.push(0, if is_empty { span.end } else { split }..end)
    }

    /// The start and end tags of a file's `<opsa-mef>`.
    fn root(&self, file: usize) -> Result<(Span, Span), Refusal> {
        self.inspect(file, |document| model_root(document).map(|root| (root.span, root.close)))
    }

    fn includes(&self, file: usize) -> Result<Vec<Include>, Refusal> {
        self.inspect(file, |document| {
            document.elements().iter().filter(|it| it.is_include()).map(include).collect()
        })
    }

    fn inspect<T>(&self, file: usize, look: impl FnOnce(&Document) -> Parsed<T>) -> Result<T, Refusal> {
        Document::parse(&self.files[file].text).and_then(|it| look(&it)).map_err(|error| (file, error))
    }

    /// Copies `range` of the last file in `chain`, with each of its `includes` replaced.
    fn copy(
        &mut self,
        mut range: Range<usize>,
        includes: &[Include],
        chain: &mut Vec<usize>,
        open: &mut Open,
    ) -> Result<(), Refusal> {
        let file = chain[chain.len() - 1];
        for include in &includes[includes.partition_point(|it| it.whole.start < range.start)..] {
            if include.whole.start >= range.end {
                break;
            } else if include.whole.start >= range.start {
                self.push(file, range.start..include.whole.start)?;
                self.replace(include, chain, open)?;
                range.start = include.whole.end;
            }
        }
        self.push(file, range)
    }

    fn replace(&mut self, include: &Include, chain: &mut Vec<usize>, open: &mut Open) -> Result<(), Refusal> {
        let (from, path) = (chain[chain.len() - 1], &include.path);
        let refuse = |cause: &str| (from, path.error(&format!("is not included: {cause}")));
        let opened = open(&self.files[from], &path.value).map_err(|cause| refuse(&cause))?;
        let read: usize = self.files.iter().map(|file| file.text.len()).sum();
        if chain.iter().any(|&outer| self.files[outer].name == opened.name) {
            return Err(refuse("it would include itself"));
        } else if chain.len() > MAX_DEPTH || self.files.len() >= MAX_FILES {
            return Err(refuse("a model may have 1,000 files, which nest 32 deep"));
        } else if read + opened.text.len() > MAX_BYTES {
            return Err(refuse("the files together are over the limit of 4 MB"));
        }
        let file = self.files.len();
        self.files.push(opened);
        let selected = self.inspect(file, |document| Ok(select(document, include.pointer.as_ref())))?;
        let (ranges, includes) = (selected.map_err(|error| (from, error))?, self.includes(file)?);
        chain.push(file);
        ranges.into_iter().try_for_each(|range| self.copy(range, &includes, chain, open))?;
        chain.pop();
        Ok(())
    }

    fn push(&mut self, file: usize, source: Range<usize>) -> Result<(), Refusal> {
        let (SourceFile { name, text }, at) =
            (&self.files[file], Span { start: source.start, end: source.start });
        let last = self.pieces.last().map(|last| (last.file, last.source.end));
        if self.pieces.len() > 4 * MAX_FILES || self.text.len() + source.len() > MAX_BYTES {
            let error = Diagnostic::error("the joined model is over the limit of 4 MB, or of 4,000 pieces");
            return Err((file, error.at(at)));
        } else if last.is_some_and(|last| last != (file, source.start)) {
            // Folders are left out, so that a model is the same wherever it lies.
            let name = name.rsplit(['/', '\\']).next().filter(|_| file > 0).unwrap_or_default();
            self.text +=
                &format!("{NOTE}{} {}?>", at.line_and_column(text).0, abridge(name).replace('?', "_"));
        }
        self.text += &text[source.clone()];
        self.pieces.push(Piece { start: self.text.len() - source.len(), file, source });
        Ok(())
    }
}

/// The line that `span` was on before files were joined: `3`, or `3 of pumps.xml`.
pub fn line_of(text: &str, span: Span) -> String {
    let noted = || {
        let before = text.get(..span.start)?;
        let (note, piece) = before[before.rfind(NOTE)? + NOTE.len()..].split_once("?>")?;
        let (first, name) = note.split_once(' ')?;
        let later = Span { start: piece.len(), end: piece.len() }.line_and_column(piece).0 - 1;
        Some((first.parse::<usize>().ok()?.checked_add(later)?, name))
    };
    match noted().unwrap_or_else(|| (span.line_and_column(text).0, "")) {
        (line, "") => line.to_string(),
        (line, name) => format!("{line} of {}", abridge(name)),
    }
}

fn include(element: &Element) -> Parsed<Include> {
    if let Some(parse) = element.attribute("parse").filter(|parse| parse.value != "xml") {
        return Err(Diagnostic::error("only XML can be included").at(parse.span));
    }
    // Before it took up XInclude, the format had `<include file="…"/>`.
    let path = match element.attribute("file") {
        Some(file) => file.map(str::to_owned),
        None => required(element, "href")?.map(unescape),
    };
    let pointer = element.attribute("xpointer").map(|pointer| pointer.map(str::to_owned));
    Ok(Include { whole: element.span.start..element.close.end, path, pointer })
}

/// A URI with each `%XX` replaced by its byte.
fn unescape(uri: &str) -> String {
    let mut parts = uri.split('%');
    let mut bytes = Vec::from(parts.next().unwrap_or_default());
    for part in parts {
        match part.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(part[2..].bytes())),
            None => bytes.extend([b'%'].into_iter().chain(part.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// The stretches of `document` that `pointer` selects. Without one, all its definitions are.
fn select(document: &Document, pointer: Option<&Spanned<String>>) -> Parsed<Vec<Range<usize>>> {
    let whole = |element: &Element| element.span.start..element.close.end;
    let inside = |element: &Element| element.span.end..element.close.start;
    let root = document.root();
    let Some(pointer) = pointer else {
        return Ok(vec![if root.tag == "opsa-mef" { inside(root) } else { whole(root) }]);
    };
    let unread = || {
        let message = format!("the pointer {} is not supported", quote(&pointer.value));
        Diagnostic::error(message)
            .at(pointer.span)
            .hint("give a path from the root, as in `xpointer(/opsa-mef/*)`")
    };
    let path =
        pointer.value.strip_prefix("xpointer(/").and_then(|it| it.strip_suffix(')')).ok_or_else(unread)?;
    let (path, takes_children) = path.strip_suffix("/*").map_or((path, false), |parents| (parents, true));
    let mut found = vec![root];
    for (depth, written) in path.split('/').enumerate() {
        let (tag, name) = step(written).ok_or_else(unread)?;
        if depth > 0 {
            found = found.into_iter().flat_map(|parent| document.children(parent)).collect();
        }
        found.retain(|it| tag == "*" || tag == it.tag);
        found.retain(|it| name.is_none() || name == it.attribute("name").map(|name| name.value));
    }
    if found.is_empty() {
        return Err(pointer.error("selects nothing in the included file"));
    }
    Ok(found.into_iter().map(|it| if takes_children { inside(it) } else { whole(it) }).collect())
}

/// The tag and the name in `TAG` or `TAG[@name='NAME']`.
fn step(written: &str) -> Option<(&str, Option<&str>)> {
    let (tag, name) = match written.split_once("[@name=") {
        Some((tag, rest)) => {
            let name = rest.strip_prefix(['\'', '"'])?.strip_suffix(']')?.strip_suffix(['\'', '"'])?;
            (tag, Some(name))
        }
        None => (written, None),
    };
    let is_tag = !tag.is_empty() && tag.chars().all(|it| it.is_alphanumeric() || it == '-');
    (is_tag || tag == "*").then_some((tag, name))
}

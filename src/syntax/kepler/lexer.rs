//! Kepler's tokens, including the look-alikes that come from pasting typeset text.

use logos::{Filter, Lexer, Logos};

use crate::diagnostic::Span;
use crate::syntax::text;

const LINE_ENDS: [char; 5] = ['\n', '\r', '\u{85}', '\u{2028}', '\u{2029}'];

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(subpattern quote = r#"["“”„‟″]"#)]
#[logos(subpattern tilde = r"[~∼˜～〜⁓\u{303}]")]
// Byte-order marks, zero-width spaces and the end-of-file mark of DOS count as blanks.
#[logos(skip r"[\s\u{feff}\u{200b}\x1a]+")]
pub enum Kind {
    /// A keyword, a number or a bare name: its place in the statement tells which.
    #[regex(r#"[^\s\u{feff}\u{200b}\u{fffd}\p{Cc}"“”„‟″~∼˜～〜⁓\u{303};,=()/]+"#)]
    #[regex(r"(?i-u:pand|por)<=")]
    Word,
    #[regex(r#"(?&quote)[^"“”„‟″\r\n]*(?&quote)"#)]
    Quoted,
    #[regex("(?&quote)")]
    UnclosedQuote,
    #[regex("(?&tilde)")]
    Tilde,
    #[token("=")]
    Equals,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("/")]
    Slash,
    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token("//", line_comment)]
    #[token("/*", block_comment)]
    UnclosedComment,
    Stray,
}

fn line_comment(lexer: &mut Lexer<Kind>) -> Filter<()> {
    lexer.bump(lexer.remainder().find(LINE_ENDS).unwrap_or(lexer.remainder().len()));
    Filter::Skip
}

fn block_comment(lexer: &mut Lexer<Kind>) -> Filter<()> {
    let end = lexer.remainder().find("*/");
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 2));
    if end.is_some() { Filter::Skip } else { Filter::Emit(()) }
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub start: usize,
    pub starts_line: bool,
}

impl Token<'_> {
    pub fn span(&self) -> Span {
        Span { start: self.start, end: self.start + self.text.len() }
    }

    pub fn is_name(&self) -> bool {
        matches!(self.kind, Kind::Word | Kind::Quoted)
    }

    /// The name that it stands for, without quotes.
    pub fn name(&self) -> String {
        let mut characters = self.text.chars();
        if self.kind == Kind::Quoted {
            characters.next();
            characters.next_back();
        }
        text::plain(characters.as_str())
    }

    pub fn is_keyword(&self, keyword: &str) -> bool {
        self.kind == Kind::Word && self.text.eq_ignore_ascii_case(keyword)
    }

    /// Whether it joins an attribute's key to its value.
    pub fn assigns(&self) -> bool {
        matches!(self.kind, Kind::Equals | Kind::Tilde)
    }
}

pub fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let mut previous_end = 0;
    Kind::lexer(text).spanned().map(move |(kind, range)| {
        let starts_line = text[previous_end..range.start].contains(LINE_ENDS);
        previous_end = range.end;
        Token { kind: kind.unwrap_or(Kind::Stray), start: range.start, text: &text[range], starts_line }
    })
}

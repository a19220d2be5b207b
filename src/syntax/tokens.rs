//! The C-like tokens of IOSA, Modest and importance expressions, and a cursor over them.

use super::Spanned;
use super::text::{is_dash, number, quote};
use crate::diagnostic::{Diagnostic, Span};

/// Each comes before those that it starts with. `!!`, `??`, `++` and `--` are two tokens each, since
/// they also occur in expressions.
const SYMBOLS: [&str; 38] = [
    "{=", "=}", "::", "..", "->", "=>", "<=", ">=", "==", "!=", "&&", "||", "<>", "<", ">", "=", "!", "?",
    "&", "|", "+", "-", "*", "/", "%", "^", "(", ")", "[", "]", "{", "}", ",", ";", ":", "@", "'", ".",
];

pub const QUOTES: [char; 3] = ['"', '“', '”'];

/// What typesetting makes of the symbols.
const LOOK_ALIKES: [(&str, &str); 15] = [
    ("≤", "<="),
    ("≥", ">="),
    ("≠", "!="),
    ("→", "->"),
    ("⇒", "=>"),
    ("◇", "<>"),
    ("¬", "!"),
    ("×", "*"),
    ("∗", "*"),
    ("’", "'"),
    ("‘", "'"),
    ("′", "'"),
    ("´", "'"),
    ("\u{2212}>", "->"),
    ("\u{2013}>", "->"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Number(f64),
    /// A name or a keyword.
    Word,
    /// A name with its quotes. Only [`Lexer::with_quotes`] yields it.
    Quoted,
    Symbol,
    /// A character that starts no token. To a parser, so is all else that the [`Lexer`] refuses.
    Stray,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Token<'a> {
    pub kind: Kind,
    /// As written, but a symbol as it is typed on a keyboard.
    pub text: &'a str,
    pub span: Span,
}

/// Yields a text's tokens, and after a stretch that is no token goes on behind it.
pub struct Lexer<'a> {
    text: &'a str,
    at: usize,
    reads_quotes: bool,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0, reads_quotes: false }
    }

    pub fn with_quotes(text: &'a str) -> Self {
        Self { reads_quotes: true, ..Self::new(text) }
    }

    fn take(&mut self, length: usize) -> Span {
        self.at += length;
        Span { start: self.at - length, end: self.at }
    }
}

impl<'a> Iterator for Lexer<'a> {
    type Item = Result<Token<'a>, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let rest = self.text[self.at..].trim_start_matches(is_blank);
            self.at = self.text.len() - rest.len();
            if rest.starts_with("//") {
                self.take(rest.find(['\n', '\r']).unwrap_or(rest.len()));
            } else if let Some(inside) = rest.strip_prefix("/*") {
                let Some(length) = inside.find("*/") else {
                    let opening = self.take(2);
                    self.at = self.text.len();
                    return Some(Err(Diagnostic::error("this comment is never closed").at(opening)));
                };
                self.take(length + 4);
            } else {
                let (length, token) = token(rest, rest.chars().next()?, self.reads_quotes);
                let span = self.take(length);
                let token = token.map(|(kind, text)| Token { kind, text, span });
                return Some(token.map_err(|message| Diagnostic::error(message).at(span)));
            }
        }
    }
}

/// The length of the token that `rest` starts with, and its kind and text.
fn token(rest: &str, first: char, reads_quotes: bool) -> (usize, Result<(Kind, &str), String>) {
    if reads_quotes && QUOTES.contains(&first) {
        return match rest.match_indices(QUOTES).nth(1).map(|(at, close)| at + close.len()) {
            Some(length) => (length, Ok((Kind::Quoted, &rest[..length]))),
            None => (rest.len(), Err("this quote is never closed".into())),
        };
    }
    if rest.strip_prefix('.').unwrap_or(rest).starts_with(|it: char| it.is_ascii_digit()) {
        let written = numeral(rest);
        return (written.len(), number(written).map(|value| (Kind::Number(value), written)));
    }
    if is_in_word(first) {
        let word = &rest[..rest.find(|it| !is_in_word(it)).unwrap_or(rest.len())];
        return (word.len(), Ok((Kind::Word, word)));
    }
    // A text may be millions of symbols, and comparing one byte first spares most of the calls to `memcmp`.
    let is_next = |written: &str| written.as_bytes()[0] == rest.as_bytes()[0] && rest.starts_with(written);
    let spelling = if first.is_ascii() {
        SYMBOLS.iter().find(|symbol| is_next(symbol)).map(|&symbol| (symbol, symbol))
    } else {
        LOOK_ALIKES.iter().find(|(written, _)| is_next(written)).copied()
    };
    match spelling {
        Some((written, symbol)) => (written.len(), Ok((Kind::Symbol, symbol))),
        None if is_dash(first) => (first.len_utf8(), Ok((Kind::Symbol, "-"))),
        None => (first.len_utf8(), Ok((Kind::Stray, &rest[..first.len_utf8()]))),
    }
}

fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}')
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// Takes in any letters that follow, so that `2x` is refused as a whole, but not the dots of a range.
fn numeral(rest: &str) -> &str {
    let ends = |&(at, character): &(usize, char)| match character {
        '.' => rest[at..].starts_with(".."),
        _ if character == '+' || is_dash(character) => !rest[..at].ends_with(['e', 'E']),
        _ => !is_in_word(character),
    };
    &rest[..rest.char_indices().find(ends).map_or(rest.len(), |(at, _)| at)]
}

/// A parser's place among the tokens, which are read as it goes, so that a text past a limit is
/// refused where it passes it. [`Kind::End`] follows the last token.
pub struct Tokens<'a> {
    lexer: Lexer<'a>,
    window: [Token<'a>; 3],
    last: Token<'a>,
}

impl<'a> Tokens<'a> {
    pub fn new(lexer: Lexer<'a>) -> Self {
        let blank = Token { kind: Kind::End, text: "", span: Span::default() };
        let mut tokens = Self { lexer, window: [blank; 3], last: blank };
        (0..tokens.window.len()).for_each(|_| tokens.shift());
        tokens
    }

    fn shift(&mut self) {
        let end = self.window[2].span.end;
        let next = match self.lexer.next() {
            Some(Ok(token)) => token,
            Some(Err(error)) => {
                let span = error.span.unwrap_or_default();
                Token { kind: Kind::Stray, text: &self.lexer.text[span.start..span.end], span }
            }
            None => Token { kind: Kind::End, text: "", span: Span { start: end, end } },
        };
        self.window = [self.window[1], self.window[2], next];
    }

    /// Leaves the rest of the text unread.
    pub fn abandon(&mut self) {
        self.lexer.at = self.lexer.text.len();
        (0..self.window.len()).for_each(|_| self.shift());
    }

    /// The words from `start` up to the next token.
    pub fn words_since(&self, start: usize) -> impl Iterator<Item = &'a str> + use<'a> {
        let stretch = &self.lexer.text[start.min(self.last.span.end)..self.last.span.end];
        Lexer::new(stretch).flatten().filter(|token| token.kind == Kind::Word).map(|token| token.text)
    }

    pub fn peek(&self) -> Token<'a> {
        self.window[0]
    }

    /// The token `count` places after the next, for a `count` up to 2.
    pub fn ahead(&self, count: usize) -> Token<'a> {
        self.window[count]
    }

    pub fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        if token.kind != Kind::End {
            self.last = token;
            self.shift();
        }
        token
    }

    /// The place of the token taken last.
    pub fn last(&self) -> Span {
        self.last.span
    }

    /// Whether this symbol or word was taken last.
    pub fn is_after(&self, text: &str) -> bool {
        self.last.text == text
    }

    pub fn is_done(&self) -> bool {
        self.peek().kind == Kind::End
    }

    /// Whether this symbol or word comes next.
    pub fn sees(&self, text: &str) -> bool {
        self.peek().text == text
    }

    /// Takes this symbol or word if it comes next.
    pub fn eat(&mut self, text: &str) -> bool {
        let seen = self.sees(text);
        if seen {
            self.advance();
        }
        seen
    }

    pub fn expect(&mut self, text: &str) -> Result<Span, Diagnostic> {
        if self.eat(text) { Ok(self.last()) } else { Err(self.expected(&quote(text))) }
    }

    /// Takes any word; `what` says what it should name.
    pub fn name(&mut self, what: &str) -> Result<Spanned<&'a str>, Diagnostic> {
        if self.peek().kind != Kind::Word {
            return Err(self.expected(what));
        }
        let Token { text, span, .. } = self.advance();
        Ok(Spanned { value: text, span })
    }

    /// If the next token is none, the error says that instead.
    pub fn expected(&self, what: &str) -> Diagnostic {
        if let Token { kind: Kind::Stray, text, span } = self.peek() {
            let refusal = Lexer { at: span.start, ..self.lexer }.next().and_then(Result::err);
            return refusal
                .unwrap_or_else(|| Diagnostic::error(format!("unexpected {}", quote(text))).at(span));
        }
        let found = if self.is_done() { "the end of the text".to_owned() } else { quote(self.peek().text) };
        Diagnostic::error(format!("expected {what}, found {found}")).at(self.peek().span)
    }
}

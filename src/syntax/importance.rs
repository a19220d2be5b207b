//! The syntax of importance expressions: the shared operators, over names, targets and distances.

use super::expression::{Expression, Grammar, Item, parse_extended};
use super::text::{quote, unknown_keyword};
use super::tokens::{Kind, Lexer, QUOTES, Token, Tokens};
use super::{MAX_BYTES, Parsed};
use crate::diagnostic::{Diagnostic, Span};

const DISTANCES: [(&str, DistanceKind, Age); 7] = [
    ("D", DistanceKind::Location, Age::Ignored),
    ("OD", DistanceKind::Order, Age::Ignored),
    ("OGD", DistanceKind::Order, Age::Within),
    ("OEGD", DistanceKind::Order, Age::Exact),
    ("TD", DistanceKind::Timed, Age::Ignored),
    ("TGD", DistanceKind::Timed, Age::Within),
    ("TEGD", DistanceKind::Timed, Age::Exact),
];
/// Distances are stored in 16 bits.
const DEEPEST: f64 = 65_000.0;
const KEYWORDS: [&str; 5] = ["if", "then", "else", "true", "false"];
const SYMBOLS: [&str; 19] =
    ["<=", ">=", "==", "!=", "&&", "||", "<", ">", "!", "+", "-", "*", "/", "(", ")", "[", "]", ",", ":"];

/// A slice of the text, with its quotes if it has any.
pub type Name<'a> = &'a str;

/// `[A:[a, b], B:[c]]`, which holds if each component meets one of its conditions. These hold no [`Call`].
pub type Target<'a> = Vec<(Name<'a>, Vec<Expression<'a>>)>;

/// What an [`Item::Extended`] stands for.
pub enum Call<'a> {
    /// `E(target)`
    Holds(Target<'a>),
    Distance(Distance<'a>),
}

/// A call such as `TGD([A, B], [G:[down]], 12)`.
pub struct Distance<'a> {
    pub kind: DistanceKind,
    pub age: Age,
    pub components: Vec<Name<'a>>,
    pub target: Target<'a>,
    pub target_span: Span,
    pub depth: u16,
}

/// What a distance sees of the timers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum DistanceKind {
    Location,
    Order,
    Timed,
}

/// What a distance makes of the time left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Age {
    Ignored,
    /// The target must be reached before time runs out.
    Within,
    /// The target must hold as time runs out.
    Exact,
}

pub fn unquoted(name: Name<'_>) -> &str {
    name.trim_matches(QUOTES)
}

pub fn parse(text: &str) -> Parsed<(Expression<'_>, Vec<Call<'_>>)> {
    let (mut tokens, mut calls) = (tokens(text)?, Vec::new());
    let expression = expression(&mut tokens, 0, Some(&mut calls))?;
    if tokens.is_done() { Ok((expression, calls)) } else { Err(tokens.expected("an operator")) }
}

/// Reads the text at a [`Distance::target_span`].
pub fn parse_target(text: &str) -> Parsed<Target<'_>> {
    target(&mut tokens(text)?, 0)
}

/// Refuses the tokens that only the languages for automata have.
fn tokens(text: &str) -> Parsed<Tokens<'_>> {
    if text.len() > MAX_BYTES {
        return Err(Diagnostic::error("the expression is over the limit of 4 MB"));
    }
    for token in Lexer::with_quotes(text) {
        let Token { kind, text, span } = token?;
        if matches!(text, "&" | "|" | "=") {
            let error = Diagnostic::error(format!("`{text}` is not an operator")).at(span);
            return Err(error.hint(format!("write `{text}{text}`")));
        } else if matches!(kind, Kind::Symbol | Kind::Stray) && !SYMBOLS.contains(&text) {
            let error = Diagnostic::error(format!("unexpected {}", quote(text))).at(span);
            return Err(error.hint("if it is part of a name, put the name in double quotes"));
        }
    }
    Ok(Tokens::new(Lexer::with_quotes(text)))
}

/// Within a target there is no list of `calls`, so this recurses once at most.
fn expression<'a>(
    tokens: &mut Tokens<'a>,
    nesting: usize,
    mut calls: Option<&mut Vec<Call<'a>>>,
) -> Parsed<Expression<'a>> {
    parse_extended(tokens, Grammar::Importance, nesting, &mut |tokens, nesting| {
        let Token { kind, text, span } = tokens.peek();
        match (kind, text, tokens.ahead(1).text) {
            (_, "then" | "else", _) => Err(tokens.expected("an expression")),
            (_, "if" | "true" | "false", _) | (_, "max" | "min", "(") => Ok(None),
            (Kind::Word, _, "(") => {
                let known = [&["max", "min", "E"][..], &DISTANCES.map(|(name, ..)| name)].concat();
                if !known.contains(&text) {
                    return Err(unknown_keyword("function", text, &known).at(span));
                }
                let nested = || Diagnostic::error(format!("`{text}` cannot stand in a list of locations"));
                let calls = calls.as_mut().ok_or_else(|| nested().at(span))?;
                calls.push(call(tokens, nesting)?);
                tokens.expect(")").map(|_| Some(Item::Extended(calls.len() - 1)))
            }
            (Kind::Word | Kind::Quoted, ..) => Ok(Some(Item::Name(tokens.advance().text))),
            _ => Ok(None),
        }
    })
}

/// Reads up to the closing parenthesis.
fn call<'a>(tokens: &mut Tokens<'a>, nesting: usize) -> Parsed<Call<'a>> {
    let function = tokens.advance().text;
    tokens.expect("(")?;
    let Some((_, kind, age)) = DISTANCES.into_iter().find(|&(name, ..)| name == function) else {
        return target(tokens, nesting).map(Call::Holds);
    };
    tokens.expect("[")?;
    let components = if tokens.eat("]") { Vec::new() } else { list(tokens, name)? };
    tokens.expect(",")?;
    let start = tokens.peek().span;
    let (target, target_span) = (target(tokens, nesting)?, start.to(tokens.last()));
    tokens.expect(",")?;
    let depth = match tokens.peek().kind {
        Kind::Number(depth) if depth.fract() == 0.0 && (1.0..=DEEPEST).contains(&depth) => depth as u16,
        _ => return Err(tokens.expected("a depth, which is a whole number from 1 to 65,000")),
    };
    tokens.advance();
    Ok(Call::Distance(Distance { kind, age, components, target, target_span, depth }))
}

fn target<'a>(tokens: &mut Tokens<'a>, nesting: usize) -> Parsed<Target<'a>> {
    tokens.expect("[")?;
    list(tokens, |tokens| {
        let component = name(tokens)?;
        tokens.expect(":")?;
        tokens.expect("[")?;
        Ok((component, list(tokens, |tokens| expression(tokens, nesting, None))?))
    })
}

/// One or more entries and the closing bracket.
fn list<'a, T>(tokens: &mut Tokens<'a>, entry: impl Fn(&mut Tokens<'a>) -> Parsed<T>) -> Parsed<Vec<T>> {
    let mut entries = vec![entry(tokens)?];
    while tokens.eat(",") {
        entries.push(entry(tokens)?);
    }
    if tokens.eat("]") { Ok(entries) } else { Err(tokens.expected("`,` or `]`")) }
}

fn name<'a>(tokens: &mut Tokens<'a>) -> Parsed<Name<'a>> {
    let Token { kind, text, .. } = tokens.peek();
    let is_name = matches!(kind, Kind::Word | Kind::Quoted | Kind::Number(_)) && !KEYWORDS.contains(&text);
    if is_name { Ok(tokens.advance().text) } else { Err(tokens.expected("a name")) }
}

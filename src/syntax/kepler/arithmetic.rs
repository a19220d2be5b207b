//! Arithmetic on numbers and parameters, wherever a number may stand.

use super::Parameters;
use super::lexer::{Kind, Token};
use crate::diagnostic::Diagnostic;
use crate::syntax::Parsed;
use crate::syntax::expression::{self, Grammar, Infix, Item};
use crate::syntax::text::{self, quote};
use crate::syntax::tokens::{Lexer, Tokens};

const FORM: &str = "join numbers and parameters with `+`, `-`, `*`, `/` and parentheses, as in `2*base/3`";

fn is_operator(character: char) -> bool {
    matches!(character, '+' | '*' | '/') || text::is_dash(character)
}

/// How many of `tokens` make up one value. A blank ends it, unless an operator or a parenthesis is open.
pub fn length(tokens: &[Token]) -> usize {
    let mut depth = 0;
    let ends = |&at: &usize| {
        let (token, previous) = (tokens[at], tokens[..at].last());
        let is_joined = depth > 0
            || previous.is_none_or(|it| it.span().end == token.start || it.text.ends_with(is_operator))
            || token.text.starts_with(['*', '/'])
            || token.text.chars().all(is_operator);
        match token.kind {
            Kind::Open => depth += 1,
            Kind::Close if depth > 0 => depth -= 1,
            Kind::Word | Kind::Slash => {}
            _ => return true,
        }
        !is_joined
    };
    (0..tokens.len()).find(ends).unwrap_or(tokens.len())
}

/// The value of the tokens that [`length`] has counted. The error has no place.
pub fn value(tokens: &[Token], parameters: &Parameters) -> Parsed<f64> {
    if let [word] = tokens
        && (parameters.has(&word.name())
            || !word.text.contains(is_operator)
            || word.name().parse::<f64>().is_ok())
    {
        return parameters.number(word.text);
    }
    let written = tokens.iter().map(|token| token.text).collect::<Vec<_>>().join(" ");
    let unreadable = |error: Diagnostic| Diagnostic::error(error.message).hint(FORM);
    let mut tokens = Tokens::new(Lexer::new(&written));
    let parsed = expression::parse(&mut tokens, Grammar::Modest)
        .and_then(|nodes| if tokens.is_done() { Ok(nodes) } else { Err(tokens.expected("an operator")) });
    let mut values = Vec::new();
    for node in parsed.map_err(unreadable)? {
        let operands = values.split_off(values.len() - node.item.arity());
        let part = || quote(&written[node.span.start..node.span.end]);
        let (value, may_vanish) = match (node.item, &operands[..]) {
            (Item::Integer(number) | Item::Real(number), _) => (number, true),
            (Item::Name(name), _) => (parameters.number(name)?, true),
            (Item::Negate, &[operand]) => (0.0 - operand, true),
            (Item::Infix(Infix::Add), &[left, right]) => (left + right, true),
            (Item::Infix(Infix::Subtract), &[left, right]) => (left - right, true),
            (Item::Infix(Infix::Multiply), &[left, right]) => (left * right, left == 0.0 || right == 0.0),
            (Item::Infix(Infix::Ratio), &[_, 0.0]) => {
                return Err(Diagnostic::error(format!("{} divides by 0", part())).hint("change the divisor"));
            }
            (Item::Infix(Infix::Ratio), &[left, right]) => (left / right, left == 0.0),
            _ => return Err(Diagnostic::error(format!("expected a number, found {}", part())).hint(FORM)),
        };
        if !(value.is_normal() || value == 0.0 && may_vanish) {
            let message = format!("{} is too large or too small to compute with", part());
            return Err(Diagnostic::error(message).hint("choose another unit of time"));
        }
        values.push(value);
    }
    Ok(values[0])
}

//! The operator-precedence parser of IOSA, Modest and importance expressions. It yields postfix order.
//!
//! Whatever is still open waits in a list and not on the call stack, so nothing here recurses.

use super::tokens::{Kind, Tokens};
use super::{MAX_NESTING, Parsed};
use crate::diagnostic::{Diagnostic, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infix {
    Implies,
    Or,
    And,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    /// Truncates if both sides are constant integers.
    Divide,
    /// Never truncates.
    Ratio,
    /// Has the sign of the left side.
    Remainder,
    /// Is never negative.
    Modulo,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grammar {
    Iosa,
    Modest,
    /// Writes `if c then a else b` for `c ? a : b`, and cannot chain comparisons. A call takes two
    /// or more arguments, and stands for binary calls that group to the left.
    Importance,
}

impl Grammar {
    const COMPARISON: usize = 4;

    /// The operator that `symbol` stands for, and how tightly it binds. A conditional is at level 0.
    fn infix(self, symbol: &str) -> Option<(Infix, usize)> {
        let order = Self::COMPARISON + usize::from(self != Self::Importance);
        Some(match (symbol, self) {
            ("=>", Self::Iosa | Self::Modest) => (Infix::Implies, 1),
            ("||", _) | ("|", Self::Iosa) => (Infix::Or, 2),
            ("&&", _) | ("&", Self::Iosa) => (Infix::And, 3),
            ("==", _) => (Infix::Equal, Self::COMPARISON),
            ("!=", _) => (Infix::Unequal, Self::COMPARISON),
            ("<", _) => (Infix::Less, order),
            ("<=", _) => (Infix::AtMost, order),
            (">", _) => (Infix::Greater, order),
            (">=", _) => (Infix::AtLeast, order),
            ("+", _) => (Infix::Add, 6),
            ("-", _) => (Infix::Subtract, 6),
            ("*", _) => (Infix::Multiply, 7),
            ("/", Self::Iosa) => (Infix::Divide, 7),
            ("/", _) => (Infix::Ratio, 7),
            ("%", Self::Iosa) => (Infix::Remainder, 7),
            ("%", Self::Modest) => (Infix::Modulo, 7),
            _ => return None,
        })
    }
}

/// The type of a declaration, or of an expression's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Bool,
    Int,
    Real,
}

impl Type {
    pub fn noun(self) -> &'static str {
        match self {
            Type::Bool => "a boolean",
            Type::Int => "an integer",
            Type::Real => "a real number",
        }
    }

    /// Whether a value of this type may stand where `wanted` is asked for.
    pub fn fits(self, wanted: Type) -> bool {
        self == wanted || (self, wanted) == (Type::Int, Type::Real)
    }

    /// Whether a number from outside the text is a value of this type.
    pub fn admits(self, value: f64) -> bool {
        match self {
            Type::Bool => value == 0.0 || value == 1.0,
            Type::Int => value.fract() == 0.0,
            Type::Real => value.is_finite(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Item<'a> {
    Integer(f64),
    Real(f64),
    Boolean(bool),
    Name(&'a str),
    /// Follows the index into the named array.
    Element(&'a str),
    /// Follows this many arguments.
    Call(&'a str, usize),
    Not,
    Negate,
    Infix(Infix),
    /// Follows its condition and both values.
    Conditional,
    /// An operand that an [`Extension`] has read, and keeps under this index.
    Extended(usize),
}

impl Item<'_> {
    pub fn arity(self) -> usize {
        match self {
            Item::Integer(_) | Item::Real(_) | Item::Boolean(_) | Item::Name(_) | Item::Extended(_) => 0,
            Item::Element(_) | Item::Not | Item::Negate => 1,
            Item::Infix(_) => 2,
            Item::Conditional => 3,
            Item::Call(_, arguments) => arguments,
        }
    }
}

/// An item, with the extent of the subexpression that it completes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Node<'a> {
    pub item: Item<'a>,
    pub span: Span,
    /// The number of its nodes, this one included.
    pub size: usize,
}

/// Never empty. The nodes of a subexpression are adjacent, so a slice of them is an expression too.
pub type Expression<'a> = Vec<Node<'a>>;

/// The outermost operation, whose span is that of the whole.
pub fn root<'a>(expression: &[Node<'a>]) -> Node<'a> {
    expression[expression.len() - 1]
}

/// The operands of the outermost operation, from left to right.
pub fn operands<'e, 'a>(expression: &'e [Node<'a>]) -> Vec<&'e [Node<'a>]> {
    let (mut rest, mut operands) = (&expression[..expression.len() - 1], Vec::new());
    while let Some(last) = rest.last() {
        let (before, operand) = rest.split_at(rest.len() - last.size);
        operands.push(operand);
        rest = before;
    }
    operands.reverse();
    operands
}

/// Appends an item whose operands are the last subexpressions; `span` is that of its own tokens.
pub fn push<'a>(expression: &mut Expression<'a>, item: Item<'a>, mut span: Span) {
    let mut size = 1;
    for _ in 0..item.arity() {
        let operand = expression[expression.len() - size];
        span = Span { start: span.start.min(operand.span.start), end: span.end.max(operand.span.end) };
        size += operand.size;
    }
    expression.push(Node { item, span, size });
}

/// Takes an operand that only one language has, if one comes next. It is told how deeply that is nested.
pub type Extension<'e, 'a> = &'e mut dyn FnMut(&mut Tokens<'a>, usize) -> Parsed<Option<Item<'a>>>;

/// Stops before the first token that cannot continue the expression.
pub fn parse<'a>(tokens: &mut Tokens<'a>, grammar: Grammar) -> Parsed<Expression<'a>> {
    parse_extended(tokens, grammar, 0, &mut |_, _| Ok(None))
}

/// As [`parse`], for an expression that stands within `nesting` levels of another.
pub fn parse_extended<'a>(
    tokens: &mut Tokens<'a>,
    grammar: Grammar,
    nesting: usize,
    extension: Extension<'_, 'a>,
) -> Parsed<Expression<'a>> {
    let mut parser = Parser { tokens, grammar, nodes: Vec::new(), open: Vec::new(), nesting };
    loop {
        parser.operand(extension)?;
        if !parser.operator()? {
            return Ok(parser.nodes);
        }
    }
}

/// A construct that waits for the operand being read.
#[derive(Clone, Copy)]
enum Open<'a> {
    /// With how tightly it binds: 0 for the last part of `?:`, then the grammar's levels, then prefixes.
    Operator(Item<'a>, usize),
    Parenthesis,
    Index(&'a str),
    Call(&'a str, usize),
    If,
    Then,
}

impl Open<'_> {
    /// Operators that group to the left cannot pile up.
    fn nests(self) -> bool {
        !matches!(self, Open::Operator(Item::Infix(infix), _) if infix != Infix::Implies)
    }
}

struct Parser<'p, 'a> {
    tokens: &'p mut Tokens<'a>,
    grammar: Grammar,
    nodes: Expression<'a>,
    open: Vec<(Open<'a>, Span)>,
    nesting: usize,
}

impl<'a> Parser<'_, 'a> {
    /// Reads up to and including a number or a name.
    fn operand(&mut self, extension: Extension<'_, 'a>) -> Parsed<()> {
        let (item, span) = loop {
            let token = self.tokens.peek();
            if let Some(item) = extension(self.tokens, self.nesting)? {
                push(&mut self.nodes, item, token.span.to(self.tokens.last()));
                return Ok(());
            }
            let open = match (token.kind, token.text, self.tokens.ahead(1).text) {
                (Kind::Number(value), text, _) if text.bytes().all(|byte| byte.is_ascii_digit()) => {
                    break (Item::Integer(value), token.span);
                }
                (Kind::Number(value), ..) => break (Item::Real(value), token.span),
                (_, "true" | "false", _) => break (Item::Boolean(token.text == "true"), token.span),
                (_, "if", _) if self.grammar == Grammar::Importance => Open::If,
                (Kind::Word, name, "(") => Open::Call(name, 1),
                (Kind::Word, name, "[") => Open::Index(name),
                (Kind::Word, name, _) => break (Item::Name(name), token.span),
                (_, "(", _) => Open::Parenthesis,
                (_, "!", _) => Open::Operator(Item::Not, usize::MAX),
                (_, "-", _) => Open::Operator(Item::Negate, usize::MAX),
                _ => return Err(self.tokens.expected("an expression")),
            };
            self.enter(open)?;
            if matches!(open, Open::Call(..) | Open::Index(_)) {
                self.tokens.advance();
            }
        };
        self.tokens.advance();
        push(&mut self.nodes, item, span);
        Ok(())
    }

    /// Closes what ends after an operand, and tells whether another operand follows.
    fn operator(&mut self) -> Parsed<bool> {
        let is_importance = self.grammar == Grammar::Importance;
        loop {
            let next = self.tokens.peek();
            if let Some((infix, level)) = self.grammar.infix(next.text) {
                let left = self.reduce(level + usize::from(infix == Infix::Implies));
                if is_importance && level == Grammar::COMPARISON && left == Some(level) {
                    let error = Diagnostic::error("comparisons cannot be chained").at(next.span);
                    return Err(error.hint("join them with `&&`"));
                }
                return self.enter(Open::Operator(Item::Infix(infix), level)).map(|()| true);
            }
            if next.text == "?" && !is_importance {
                self.reduce(1);
                return self.enter(Open::Then).map(|()| true);
            }
            self.reduce(0);
            let Some((open, start)) = self.leave() else { return Ok(false) };
            let (item, end) = match open {
                Open::If => {
                    self.tokens.expect("then")?;
                    return self.nest(Open::Then, start).map(|()| true);
                }
                Open::Then => {
                    self.tokens.expect(if is_importance { "else" } else { ":" })?;
                    return self.nest(Open::Operator(Item::Conditional, 0), start).map(|()| true);
                }
                Open::Call(_, 1) if is_importance && next.text != "," => {
                    return Err(self.tokens.expected("`,` and a second value"));
                }
                Open::Call(name, 2) if is_importance && self.tokens.eat(",") => {
                    push(&mut self.nodes, Item::Call(name, 2), start);
                    return self.nest(open, start).map(|()| true);
                }
                Open::Call(name, count) if self.tokens.eat(",") => {
                    return self.nest(Open::Call(name, count + 1), start).map(|()| true);
                }
                Open::Call(name, count) => (Item::Call(name, count), self.tokens.expect(")")?),
                Open::Index(name) => (Item::Element(name), self.tokens.expect("]")?),
                Open::Parenthesis | Open::Operator(..) => {
                    let last = self.nodes.len() - 1;
                    self.nodes[last].span = start.to(self.tokens.expect(")")?);
                    continue;
                }
            };
            push(&mut self.nodes, item, start.to(end));
        }
    }

    /// Completes the waiting operators that bind at least as tightly as `level`, and tells the last one's.
    fn reduce(&mut self, level: usize) -> Option<usize> {
        let mut last = None;
        while let Some(&(Open::Operator(item, its_level), span)) = self.open.last()
            && its_level >= level
        {
            self.leave();
            push(&mut self.nodes, item, span);
            last = Some(its_level);
        }
        last
    }

    /// Takes the token that opens a construct.
    fn enter(&mut self, open: Open<'a>) -> Parsed<()> {
        let span = self.tokens.advance().span;
        self.nest(open, span)
    }

    fn nest(&mut self, open: Open<'a>, span: Span) -> Parsed<()> {
        self.open.push((open, span));
        self.nesting += usize::from(open.nests());
        if self.nesting > MAX_NESTING {
            return Err(
                Diagnostic::error("the expression is over the limit of 1,000 levels of nesting").at(span)
            );
        }
        Ok(())
    }

    fn leave(&mut self) -> Option<(Open<'a>, Span)> {
        self.open.pop().inspect(|(open, _)| self.nesting -= usize::from(open.nests()))
    }
}

//! Operator-precedence parsing. Whatever is still open waits in a list and not on the call stack,
//! which only grows by one level for the conditions inside `E(…)` or a distance.

use super::lexer::{Kind, Token, tokens};
use super::{Age, Distance, DistanceKind, Fault, Item, Name, fault};
use crate::model::formula::{Binary, Unary};
use crate::syntax::text::{one_of, quote};
use crate::syntax::{MAX_BYTES, MAX_NESTING};

const DISTANCES: [(&str, DistanceKind, Age); 7] = [
    ("D", DistanceKind::Location, Age::Ignored),
    ("OD", DistanceKind::Order, Age::Ignored),
    ("OGD", DistanceKind::Order, Age::Within),
    ("OEGD", DistanceKind::Order, Age::Exact),
    ("TD", DistanceKind::Timed, Age::Ignored),
    ("TGD", DistanceKind::Timed, Age::Within),
    ("TEGD", DistanceKind::Timed, Age::Exact),
];
const DEEPEST: f64 = 65_000.0;

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Else,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Prefix,
}

fn infix(kind: Kind) -> Option<(Binary, Level)> {
    let Kind::Symbol(symbol) = kind else { return None };
    Some(match symbol {
        "||" => (Binary::Or, Level::Or),
        "&&" => (Binary::And, Level::And),
        "<" => (Binary::Less, Level::Comparison),
        "<=" => (Binary::AtMost, Level::Comparison),
        ">" => (Binary::Greater, Level::Comparison),
        ">=" => (Binary::AtLeast, Level::Comparison),
        "==" => (Binary::Equal, Level::Comparison),
        "!=" => (Binary::Unequal, Level::Comparison),
        "+" => (Binary::Add, Level::Sum),
        "-" => (Binary::Subtract, Level::Sum),
        "*" => (Binary::Multiply, Level::Product),
        "/" => (Binary::Divide, Level::Product),
        _ => return None,
    })
}

/// A construct that waits for the operand being read.
#[derive(Clone, Copy)]
enum Open {
    Infix(Binary, Level),
    Prefix(Unary),
    Parenthesis,
    Call { function: Binary, first: bool },
    If,
    Then,
    Else,
}

pub fn parse(text: &str) -> Result<Vec<Item>, Fault> {
    if text.len() > MAX_BYTES {
        return Err(fault(0, "the expression is over the limit of 4 MB"));
    }
    let mut parser = Parser { tokens: tokens(text)?, next: 0, items: Vec::new(), nesting: 0 };
    parser.expression(None)?;
    match parser.peek().kind {
        Kind::End => Ok(parser.items),
        _ => Err(parser.expected("an operator")),
    }
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    next: usize,
    items: Vec<Item>,
    /// How many constructs are open, infix operators aside.
    nesting: usize,
}

impl<'a> Parser<'a> {
    /// Stops before the first token that cannot continue it.
    fn expression(&mut self, component: Option<&Name>) -> Result<(), Fault> {
        let mut open = Vec::new();
        loop {
            while let Some(opener) = self.opener()? {
                open.push(opener);
            }
            self.operand(component)?;
            match self.continuation(&mut open)? {
                Some(next) => open.push(next),
                None => return Ok(()),
            }
        }
    }

    fn opener(&mut self) -> Result<Option<Open>, Fault> {
        let Token { kind, at, .. } = self.peek();
        let call = |function| (Open::Call { function, first: true }, 2);
        let (opener, length) = match kind {
            Kind::Symbol("-") => (Open::Prefix(Unary::Negate), 1),
            Kind::Symbol("!") => (Open::Prefix(Unary::Not), 1),
            Kind::Symbol("(") => (Open::Parenthesis, 1),
            Kind::Symbol("if") => (Open::If, 1),
            Kind::Word("max") if self.is_call() => call(Binary::Max),
            Kind::Word("min") if self.is_call() => call(Binary::Min),
            _ => return Ok(None),
        };
        if self.nesting == MAX_NESTING {
            return Err(fault(at, "the expression is over the limit of 1,000 levels of nesting"));
        }
        self.nesting += 1;
        self.next += length;
        Ok(Some(opener))
    }

    fn operand(&mut self, component: Option<&Name>) -> Result<(), Fault> {
        let value = match self.peek().kind {
            Kind::Number(value) => value,
            Kind::Symbol("true") => 1.0,
            Kind::Symbol("false") => 0.0,
            Kind::Word(function) if self.is_call() => return self.call(function, component.is_some()),
            Kind::Word(_) | Kind::Quoted(_) => {
                let name = self.name()?;
                self.items.push(Item::Name { name, component: component.cloned() });
                return Ok(());
            }
            _ => return Err(self.expected("a number, a name or `(`")),
        };
        self.next += 1;
        self.items.push(Item::Number(value));
        Ok(())
    }

    /// Closes what ends after an operand, and returns the construct that wants the next operand.
    fn continuation(&mut self, open: &mut Vec<Open>) -> Result<Option<Open>, Fault> {
        loop {
            if let Some((operator, level)) = infix(self.peek().kind) {
                if self.reduce(open, level) == Some(Level::Comparison) && level == Level::Comparison {
                    return Err(
                        fault(self.peek().at, "comparisons cannot be chained").hint("join them with `&&`")
                    );
                }
                self.next += 1;
                return Ok(Some(Open::Infix(operator, level)));
            }
            self.reduce(open, Level::Else);
            match open.pop() {
                None => return Ok(None),
                Some(Open::If) => return self.expect("then").map(|()| Some(Open::Then)),
                Some(Open::Then) => return self.expect("else").map(|()| Some(Open::Else)),
                Some(Open::Call { function, first }) => {
                    self.items.extend((!first).then_some(Item::Binary(function)));
                    if self.eat(",") {
                        return Ok(Some(Open::Call { function, first: false }));
                    } else if first {
                        return Err(self.expected("`,` and a second value"));
                    }
                }
                Some(_) => {}
            }
            self.expect(")")?;
            self.nesting -= 1;
        }
    }

    /// Applies the open operators that bind at `least` so tightly, and returns the level of the last.
    fn reduce(&mut self, open: &mut Vec<Open>, least: Level) -> Option<Level> {
        let mut last = None;
        loop {
            let (item, level, nests) = match open.last() {
                Some(&Open::Infix(operator, level)) => (Item::Binary(operator), level, false),
                Some(&Open::Prefix(operator)) => (Item::Unary(operator), Level::Prefix, true),
                Some(Open::Else) => (Item::Conditional, Level::Else, true),
                _ => return last,
            };
            if level < least {
                return last;
            }
            open.pop();
            self.items.push(item);
            self.nesting -= usize::from(nests);
            last = Some(level);
        }
    }

    fn call(&mut self, function: &str, in_target: bool) -> Result<(), Fault> {
        let at = self.peek().at;
        let distance = DISTANCES.into_iter().find(|&(name, ..)| name == function);
        if distance.is_none() && function != "E" {
            let known = [&["max", "min", "E"][..], &DISTANCES.map(|(name, ..)| name)].concat();
            let message = format!("unknown function {}", quote(function));
            return Err(fault(at, message).hint(one_of(function, &known)));
        }
        if in_target {
            return Err(fault(at, format!("`{function}` cannot stand in a list of locations")));
        }
        self.next += 2;
        match distance {
            Some((_, kind, age)) => self.distance(kind, age, at)?,
            None => drop(self.target()?),
        }
        self.expect(")")
    }

    fn distance(&mut self, kind: DistanceKind, age: Age, at: usize) -> Result<(), Fault> {
        self.expect("[")?;
        let components = if self.eat("]") { Vec::new() } else { self.list(None, Self::name)? };
        self.expect(",")?;
        let start = self.items.len();
        let subjects = self.target()?;
        let target = self.items.split_off(start);
        self.expect(",")?;
        let depth = match self.peek().kind {
            Kind::Number(depth) if depth.fract() == 0.0 && (1.0..=DEEPEST).contains(&depth) => depth as u16,
            _ => return Err(self.expected("a depth, which is a whole number from 1 to 65,000")),
        };
        self.next += 1;
        let distance = Distance { kind, age, components, subjects, target, depth, at };
        self.items.push(Item::Distance(Box::new(distance)));
        Ok(())
    }

    /// Reads `[A:[a, b], B:[c]]` as `(a || b) && c`, and returns `A` and `B`.
    fn target(&mut self) -> Result<Vec<Name>, Fault> {
        self.expect("[")?;
        self.list(Some(Binary::And), |parser| {
            let subject = parser.name()?;
            parser.expect(":")?;
            parser.expect("[")?;
            // Starting from false turns a lone number into a truth value.
            parser.items.push(Item::Number(0.0));
            parser.list(None, |parser| {
                parser.expression(Some(&subject))?;
                parser.items.push(Item::Binary(Binary::Or));
                Ok(())
            })?;
            Ok(subject)
        })
    }

    /// One or more entries and the closing bracket. `joint` combines the entries' values.
    fn list<T>(
        &mut self,
        joint: Option<Binary>,
        entry: impl Fn(&mut Self) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        let mut entries = vec![entry(self)?];
        while self.eat(",") {
            entries.push(entry(self)?);
            self.items.extend(joint.map(Item::Binary));
        }
        if self.eat("]") { Ok(entries) } else { Err(self.expected("`,` or `]`")) }
    }

    fn name(&mut self) -> Result<Name, Fault> {
        let token = self.peek();
        let text = match token.kind {
            Kind::Word(text) | Kind::Quoted(text) => text,
            Kind::Number(_) => token.text,
            _ => return Err(self.expected("a name")),
        };
        self.next += 1;
        Ok(Name { text: text.into(), at: token.at })
    }

    fn peek(&self) -> Token<'a> {
        self.tokens[self.next]
    }

    fn is_call(&self) -> bool {
        self.tokens.get(self.next + 1).is_some_and(|token| token.kind == Kind::Symbol("("))
    }

    fn eat(&mut self, symbol: &'static str) -> bool {
        let found = self.peek().kind == Kind::Symbol(symbol);
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, symbol: &'static str) -> Result<(), Fault> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&quote(symbol))) }
    }

    fn expected(&self, what: &str) -> Fault {
        let token = self.peek();
        let found = if token.kind == Kind::End { "the end".into() } else { quote(token.text) };
        fault(token.at, format!("expected {what}, found {found}"))
    }
}

//! From the expressions of automata to formulas, with their types checked.

use super::{Array, Binary, Builder, Formula, Lookup, Unary};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::expression::{Infix, Item, Node, Type, root};
use crate::syntax::text::{about, count, unknown};

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Symbol {
    Constant(Type, f64),
    Variable(Type, usize),
    Array(Type, Array),
}

/// Resolves a name. An error without a span gets that of the name.
pub type Scope<'s> = &'s dyn Fn(&str) -> Result<Symbol, Diagnostic>;

#[derive(Clone, Copy)]
enum Function {
    /// With the type of its result, if that is not the type of its arguments.
    Unary(Unary, Option<Type>),
    Binary(Binary, Option<Type>),
    Lookup(Lookup),
}

const FUNCTIONS: [(&str, Function); 18] = [
    ("min", Function::Binary(Binary::Min, None)),
    ("max", Function::Binary(Binary::Max, None)),
    ("pow", Function::Binary(Binary::Power, None)),
    ("log", Function::Binary(Binary::Logarithm, Some(Type::Real))),
    ("floor", Function::Unary(Unary::Floor, Some(Type::Int))),
    ("ceil", Function::Unary(Unary::Ceiling, Some(Type::Int))),
    ("abs", Function::Unary(Unary::Magnitude, None)),
    ("sgn", Function::Unary(Unary::Sign, Some(Type::Int))),
    ("fsteq", Function::Lookup(Lookup::FirstEqual)),
    ("lsteq", Function::Lookup(Lookup::LastEqual)),
    ("rndeq", Function::Lookup(Lookup::RandomEqual)),
    ("minfrom", Function::Lookup(Lookup::MinFrom)),
    ("maxfrom", Function::Lookup(Lookup::MaxFrom)),
    ("sumfrom", Function::Lookup(Lookup::SumFrom)),
    ("sumkmax", Function::Lookup(Lookup::SumOfLargest)),
    ("consec", Function::Lookup(Lookup::Consecutive)),
    ("fstexclude", Function::Lookup(Lookup::FirstExcept)),
    ("broken", Function::Lookup(Lookup::Enqueue)),
];

/// A formula without effects. [`Type::Real`] asks for any number.
pub fn compile(expression: &[Node], wanted: Type, scope: Scope) -> Result<Formula, Diagnostic> {
    Compiler::run(expression, Some(wanted), scope, false)
}

/// As [`compile`], for a value of any type.
pub fn compile_any(expression: &[Node], scope: Scope) -> Result<Formula, Diagnostic> {
    Compiler::run(expression, None, scope, false)
}

/// As [`compile`], for the right side of an update, where `rndeq` and `broken` may stand.
pub fn compile_update(expression: &[Node], wanted: Type, scope: Scope) -> Result<Formula, Diagnostic> {
    Compiler::run(expression, Some(wanted), scope, true)
}

/// The finite value of an expression that reads no variable.
pub fn constant(expression: &[Node], wanted: Type, scope: Scope) -> Result<f64, Diagnostic> {
    let constants = |name: &str| match scope(name)? {
        symbol @ Symbol::Constant(..) => Ok(symbol),
        _ => Err(about(name, "is a variable, but this must be constant")),
    };
    let message = match compile(expression, wanted, &constants)?.evaluate(&[], &mut ()) {
        Ok(value) if wanted.admits(value) => return Ok(value),
        Ok(value) => format!("this comes to {value}, which is not {}", wanted.noun()),
        Err(_) => "this divides by zero".to_owned(),
    };
    Err(Diagnostic::error(message).at(root(expression).span))
}

/// A finished subexpression. A whole array has no code: the function that takes it does the reading.
#[derive(Clone, Copy)]
struct Operand {
    of: Type,
    array: Option<Array>,
    /// Whether it reads no variable.
    is_constant: bool,
    /// An integer by its type, whose value keeps the fraction of a division until it is stored or
    /// used as an index. That is how FIG evaluates what reads variables.
    has_fraction: bool,
    span: Span,
}

impl Operand {
    fn scalar(self) -> Result<Type, Diagnostic> {
        match self.array {
            None => Ok(self.of),
            Some(_) => Err(Diagnostic::error("expected a value, found a whole array").at(self.span)),
        }
    }

    fn expect(self, wanted: Type) -> Result<Type, Diagnostic> {
        if self.scalar()?.fits(wanted) {
            return Ok(self.of);
        }
        let wanted = if wanted == Type::Real { "a number" } else { wanted.noun() };
        Err(Diagnostic::error(format!("expected {wanted}, found {}", self.of.noun())).at(self.span))
    }

    /// The type that holds the values of both.
    fn join(self, other: Operand) -> Result<Type, Diagnostic> {
        let kind = if self.scalar()? == Type::Bool { Type::Bool } else { Type::Real };
        Ok(if other.expect(kind)? == self.of { self.of } else { Type::Real })
    }
}

struct Compiler<'s> {
    scope: Scope<'s>,
    allows_effects: bool,
    builder: Builder,
}

impl Compiler<'_> {
    fn run(
        expression: &[Node],
        wanted: Option<Type>,
        scope: Scope,
        allows_effects: bool,
    ) -> Result<Formula, Diagnostic> {
        let mut compiler = Compiler { scope, allows_effects, builder: Builder::default() };
        let mut stack: Vec<Operand> = Vec::new();
        for &Node { item, span, .. } in expression {
            let first = stack.len() - item.arity();
            let placed = |error: Diagnostic| Diagnostic { span: error.span.or(Some(span)), ..error };
            let x = &stack[first..];
            let takes_index =
                matches!(item, Item::Element(_)) || x.first().is_some_and(|it| it.array.is_some());
            if let (true, Some(&index)) = (takes_index, x.last()) {
                compiler.truncate(index);
            }
            let (of, array) = compiler.item(item, x).map_err(placed)?;
            let is_constant = match item {
                Item::Name(name) => matches!(scope(name), Ok(Symbol::Constant(..))),
                _ => !takes_index && x.iter().all(|it| it.is_constant),
            };
            let divides = item == Item::Infix(Infix::Divide) && !is_constant;
            let has_fraction = of == Type::Int && (divides || x.iter().any(|it| it.has_fraction));
            stack.truncate(first);
            stack.push(Operand { of, array, is_constant, has_fraction, span });
        }
        wanted.map_or(stack[0].scalar(), |wanted| stack[0].expect(wanted))?;
        if wanted == Some(Type::Int) {
            compiler.truncate(stack[0]);
        }
        compiler.builder.finish().map_err(|error| error.at(stack[0].span))
    }

    /// Rounds the last operand towards zero.
    fn truncate(&mut self, last: Operand) {
        if last.has_fraction {
            self.builder.constant(1.0).binary(Binary::Quotient);
        }
    }

    fn item(&mut self, item: Item, x: &[Operand]) -> Result<(Type, Option<Array>), Diagnostic> {
        let builder = &mut self.builder;
        let (of, _) = match item {
            Item::Integer(value) => (Type::Int, builder.constant(value)),
            Item::Real(value) => (Type::Real, builder.constant(value)),
            Item::Boolean(value) => (Type::Bool, builder.constant(f64::from(value))),
            Item::Name(name) => match (self.scope)(name)? {
                Symbol::Constant(of, value) => (of, builder.constant(value)),
                Symbol::Variable(of, cell) => (of, builder.cell(cell)),
                Symbol::Array(of, array) => return Ok((of, Some(array))),
            },
            Item::Element(name) => {
                let Symbol::Array(of, array) = (self.scope)(name)? else {
                    return Err(about(name, "is not an array"));
                };
                x[0].expect(Type::Int)?;
                (of, builder.lookup(Lookup::Element, array))
            }
            Item::Not => (x[0].expect(Type::Bool)?, builder.unary(Unary::Not)),
            Item::Negate => (x[0].expect(Type::Real)?, builder.unary(Unary::Negate)),
            Item::Conditional => (x[0].expect(Type::Bool).and(x[1].join(x[2]))?, builder.conditional()),
            Item::Infix(infix) => return Ok((self.infix(infix, x[0], x[1])?, None)),
            Item::Call(name, _) => return Ok((self.call(name, x)?, None)),
            Item::Extended(_) => unreachable!("only importance expressions extend the grammar"),
        };
        Ok((of, None))
    }

    fn infix(&mut self, infix: Infix, a: Operand, b: Operand) -> Result<Type, Diagnostic> {
        let joined = match infix {
            Infix::Implies | Infix::Or | Infix::And => a.expect(Type::Bool).and(a.join(b)),
            Infix::Equal | Infix::Unequal => a.join(b),
            _ => a.expect(Type::Real).and(a.join(b)),
        }?;
        let builder = &mut self.builder;
        let (of, _) = match infix {
            Infix::Implies => (Type::Bool, builder.constant(1.0).conditional()),
            Infix::Or => (Type::Bool, builder.or_else()),
            Infix::And => (Type::Bool, builder.and_then()),
            Infix::Divide if joined == Type::Int && a.is_constant && b.is_constant => {
                (joined, builder.binary(Binary::Quotient))
            }
            Infix::Ratio => (Type::Real, builder.binary(Binary::Divide)),
            Infix::Divide
            | Infix::Add
            | Infix::Subtract
            | Infix::Multiply
            | Infix::Remainder
            | Infix::Modulo => (joined, builder.binary(infix.into())),
            _ => (Type::Bool, builder.binary(infix.into())),
        };
        Ok(of)
    }

    fn call(&mut self, name: &str, x: &[Operand]) -> Result<Type, Diagnostic> {
        let Some(&(_, function)) = FUNCTIONS.iter().find(|(known, _)| *known == name) else {
            return Err(unknown("unknown function", name, FUNCTIONS.map(|(known, _)| known)));
        };
        let arity = if matches!(function, Function::Unary(..)) { 1 } else { 2 };
        if x.len() != arity {
            let takes = count(arity, "argument");
            return Err(Diagnostic::error(format!("`{name}` takes {takes}, not {}", x.len())));
        }
        let builder = &mut self.builder;
        let (of, _) = match function {
            Function::Unary(operator, of) => {
                (of.unwrap_or(x[0].expect(Type::Real)?), builder.unary(operator))
            }
            Function::Binary(operator, of) => {
                (of.unwrap_or(x[0].expect(Type::Real).and(x[0].join(x[1]))?), builder.binary(operator))
            }
            Function::Lookup(lookup) => {
                let Some(array) = x[0].array else {
                    return Err(Diagnostic::error(format!("`{name}` needs an array here")).at(x[0].span));
                };
                if lookup.has_effects() && !self.allows_effects {
                    return Err(Diagnostic::error(format!("`{name}` may stand only in an update")));
                }
                let searches = matches!(lookup, Lookup::FirstEqual | Lookup::LastEqual | Lookup::RandomEqual);
                x[1].expect(if searches { x[0].of } else { Type::Int })?;
                let of = if lookup == Lookup::Consecutive { Type::Bool } else { Type::Int };
                (of, builder.lookup(lookup, array))
            }
        };
        Ok(of)
    }
}

//! The syntax of `.sa` files: constants, modules and properties.

use rustc_hash::FxHashSet;

use super::expression::{self, Expression, Grammar, Type};
use super::recovery::Recovery;
use super::tokens::{Kind, Lexer, Tokens};
use super::{MAX_NODES, Parsed, Report, Spanned, too_many_nodes};
use crate::diagnostic::Span;

pub type Name<'a> = Spanned<&'a str>;

#[derive(Default)]
pub struct File<'a> {
    pub constants: Vec<Constant<'a>>,
    pub modules: Vec<Module<'a>>,
    pub properties: Vec<Property<'a>>,
    /// The words of the statements that have errors.
    pub unread: FxHashSet<&'a str>,
    /// Whether some of the text was not looked at.
    pub is_cut_short: bool,
}

pub struct Constant<'a> {
    pub name: Name<'a>,
    pub of: Type,
    pub value: Option<Expression<'a>>,
}

pub struct Module<'a> {
    pub name: Name<'a>,
    pub variables: Vec<Variable<'a>>,
    pub clocks: Vec<Name<'a>>,
    pub edges: Vec<Edge<'a>>,
}

pub struct Variable<'a> {
    pub name: Name<'a>,
    /// That of an array.
    pub length: Option<Expression<'a>>,
    /// None for a boolean.
    pub range: Option<[Expression<'a>; 2]>,
    pub initial: Initial<'a>,
}

pub enum Initial<'a> {
    Least,
    All(Expression<'a>),
    Each(Vec<Expression<'a>>),
}

pub struct Edge<'a> {
    pub action: Option<Name<'a>>,
    pub is_input: bool,
    pub is_urgent: bool,
    pub guard: Option<Expression<'a>>,
    pub clock: Option<Name<'a>>,
    pub branches: Vec<Branch<'a>>,
    pub span: Span,
}

pub struct Branch<'a> {
    pub weight: Option<Expression<'a>>,
    pub updates: Vec<Update<'a>>,
}

pub struct Update<'a> {
    pub target: Name<'a>,
    pub index: Option<Expression<'a>>,
    pub value: Expression<'a>,
    pub span: Span,
}

pub struct Property<'a> {
    /// The left side of `U`; none in a steady-state property.
    pub safe: Option<Expression<'a>>,
    pub goal: Expression<'a>,
    /// The two times of `S[from:to]`.
    pub stretch: Option<[Expression<'a>; 2]>,
    pub span: Span,
}

/// The statements that could be read, and an error for each of the others.
pub fn parse(text: &str) -> (File<'_>, Report) {
    let mut parser =
        Parser { tokens: Tokens::new(Lexer::new(text)), recovery: Recovery::default(), nodes: 0 };
    let file = parser.file();
    let Recovery { errors, unread, is_cut_short, .. } = parser.recovery;
    (File { unread, is_cut_short, ..file }, errors)
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    recovery: Recovery<'a>,
    /// Modules, declarations and edges. What arrays add is known only later.
    nodes: usize,
}

fn at_block(tokens: &Tokens) -> bool {
    matches!(tokens.peek().text, "const" | "module" | "properties")
}

fn at_member(tokens: &Tokens) -> bool {
    tokens.is_after(";") || tokens.sees("endmodule") || at_block(tokens)
}

fn at_property(tokens: &Tokens) -> bool {
    let opens = matches!((tokens.peek().text, tokens.ahead(1).text), ("P" | "S", "(") | ("S", "["));
    opens || tokens.sees("endproperties") || at_block(tokens)
}

impl<'a> Parser<'a> {
    fn file(&mut self) -> File<'a> {
        let mut file = File::default();
        while !self.tokens.is_done() {
            self.statement(at_block, |parser| {
                if parser.tokens.eat("const") {
                    file.constants.push(parser.constant()?);
                } else if parser.tokens.eat("module") {
                    file.modules.push(parser.module()?);
                } else if parser.tokens.eat("properties") {
                    parser.block("endproperties", at_property, |it| {
                        it.property().map(|it| file.properties.push(it))
                    });
                } else {
                    return Err(parser.tokens.expected("`const`, `module` or `properties`"));
                }
                Ok(())
            });
        }
        file
    }

    /// After an error, the parser goes on where `resumes` holds.
    fn statement(&mut self, resumes: fn(&Tokens) -> bool, read: impl FnOnce(&mut Self) -> Parsed<()>) {
        let start = self.tokens.peek().span.start;
        if let Err(error) = read(self) {
            self.recovery.report(error, &mut self.tokens);
            self.recovery.skip(start, &mut self.tokens, |it| it.peek().span.start > start && resumes(it));
        }
    }

    /// Statements up to and including the word `end`.
    fn block(
        &mut self,
        end: &str,
        resumes: fn(&Tokens) -> bool,
        mut read: impl FnMut(&mut Self) -> Parsed<()>,
    ) {
        let mut is_sound = true;
        while !self.tokens.eat(end) {
            if self.tokens.is_done() || at_block(&self.tokens) {
                // A statement with an error may have taken the word with it.
                if is_sound {
                    self.recovery.report(self.tokens.expected(&format!("`{end}`")), &mut self.tokens);
                }
                return;
            }
            self.statement(resumes, |parser| {
                let result = read(parser);
                is_sound = result.is_ok();
                result
            });
        }
    }

    fn count(&mut self) -> Parsed<()> {
        self.nodes += 1;
        if self.nodes > MAX_NODES {
            return Err(self.recovery.at_limit(too_many_nodes(self.tokens.last()), &mut self.tokens));
        }
        Ok(())
    }

    fn expression(&mut self) -> Parsed<Expression<'a>> {
        expression::parse(&mut self.tokens, Grammar::Iosa)
    }

    fn expression_then(&mut self, closing: &str) -> Parsed<Expression<'a>> {
        let expression = self.expression()?;
        self.tokens.expect(closing)?;
        Ok(expression)
    }

    fn subscript(&mut self) -> Parsed<Option<Expression<'a>>> {
        self.tokens.eat("[").then(|| self.expression_then("]")).transpose()
    }

    fn constant(&mut self) -> Parsed<Constant<'a>> {
        let of = match self.tokens.peek().text {
            "bool" => Type::Bool,
            "int" => Type::Int,
            "float" => Type::Real,
            _ => return Err(self.tokens.expected("`int`, `float` or `bool`")),
        };
        self.tokens.advance();
        let name = self.tokens.name("the constant's name")?;
        if self.tokens.eat(";") {
            return Ok(Constant { name, of, value: None });
        }
        self.tokens.expect("=")?;
        Ok(Constant { name, of, value: Some(self.expression_then(";")?) })
    }

    fn module(&mut self) -> Parsed<Module<'a>> {
        if self.tokens.ahead(1).text == ":" {
            return Err(self.tokens.expected("the module's name"));
        }
        let name = self.tokens.name("the module's name")?;
        self.count()?;
        let mut module = Module { name, variables: Vec::new(), clocks: Vec::new(), edges: Vec::new() };
        self.block("endmodule", at_member, |parser| parser.member(&mut module));
        Ok(module)
    }

    fn member(&mut self, module: &mut Module<'a>) -> Parsed<()> {
        if self.tokens.sees("[") {
            let edge = self.edge()?;
            self.tokens.expect(";")?;
            module.edges.push(edge);
        } else {
            self.declaration(module)?;
        }
        self.count()
    }

    fn declaration(&mut self, module: &mut Module<'a>) -> Parsed<()> {
        let name = self.tokens.name("a declaration, an edge or `endmodule`")?;
        let length = self.subscript()?;
        self.tokens.expect(":")?;
        if length.is_none() && self.tokens.eat("clock") {
            self.tokens.expect(";")?;
            module.clocks.push(name);
            return Ok(());
        }
        let range = if self.tokens.eat("bool") {
            None
        } else if self.tokens.eat("[") {
            Some([self.expression_then("..")?, self.expression_then("]")?])
        } else {
            let clock = if length.is_none() { "`clock`, " } else { "" };
            return Err(self.tokens.expected(&format!("{clock}`bool` or a range such as `[0..5]`")));
        };
        let initial = if !self.tokens.eat("init") {
            Initial::Least
        } else if length.is_some() && self.tokens.eat("{") {
            let mut values = vec![self.expression()?];
            while self.tokens.eat(",") {
                values.push(self.expression()?);
            }
            self.tokens.expect("}")?;
            Initial::Each(values)
        } else {
            Initial::All(self.expression()?)
        };
        self.tokens.expect(";")?;
        module.variables.push(Variable { name, length, range, initial });
        Ok(())
    }

    fn edge(&mut self) -> Parsed<Edge<'a>> {
        let start = self.tokens.expect("[")?;
        let action =
            (self.tokens.peek().kind == Kind::Word).then(|| self.tokens.name("an action")).transpose()?;
        let is_input = action.is_some() && self.tokens.eat("?");
        if !is_input && !self.tokens.eat("!") && action.is_some() {
            return Err(self.tokens.expected("`!` for an output or `?` for an input"));
        }
        let is_urgent = self.tokens.eat(if is_input { "?" } else { "!" });
        self.tokens.expect("]")?;
        let guard =
            (!self.tokens.sees("@") && !self.tokens.sees("->")).then(|| self.expression()).transpose()?;
        let clock = self.tokens.eat("@").then(|| self.tokens.name("a clock")).transpose()?;
        self.tokens.expect("->")?;
        let branches = self.branches()?;
        Ok(Edge { action, is_input, is_urgent, guard, clock, branches, span: start.to(self.tokens.last()) })
    }

    fn branches(&mut self) -> Parsed<Vec<Branch<'a>>> {
        // A weight is constant, so it has neither a prime nor an index.
        let is_update = self.tokens.sees("(") && matches!(self.tokens.ahead(2).text, "'" | "[" | "=");
        if is_update || self.tokens.sees(";") {
            return Ok(vec![Branch { weight: None, updates: self.updates()? }]);
        }
        if self.tokens.ahead(1).text == "'" {
            return Err(self.tokens.expected("an update in parentheses, such as `(x' = 1)`"));
        }
        let mut branches = Vec::new();
        while branches.is_empty() || self.tokens.eat("+") {
            branches.push(Branch { weight: Some(self.expression_then(":")?), updates: self.updates()? });
        }
        Ok(branches)
    }

    fn updates(&mut self) -> Parsed<Vec<Update<'a>>> {
        let mut updates = Vec::new();
        while if updates.is_empty() { self.tokens.sees("(") } else { self.tokens.eat("&") } {
            let start = self.tokens.expect("(")?;
            let target = self.tokens.name("a variable or a clock")?;
            let index = self.subscript()?;
            self.tokens.expect("'")?;
            self.tokens.expect("=")?;
            let value = self.expression_then(")")?;
            updates.push(Update { target, index, value, span: start.to(self.tokens.last()) });
        }
        Ok(updates)
    }

    fn property(&mut self) -> Parsed<Property<'a>> {
        let start = self.tokens.peek().span;
        let is_transient = self.tokens.eat("P");
        if !is_transient && !self.tokens.eat("S") {
            return Err(self.tokens.expected("`P(… U …)`, `S(…)` or `endproperties`"));
        }
        let stretch = match !is_transient && self.tokens.eat("[") {
            true => Some([self.expression_then(":")?, self.expression_then("]")?]),
            false => None,
        };
        self.tokens.expect("(")?;
        let safe = is_transient.then(|| self.expression_then("U")).transpose()?;
        let goal = self.expression_then(")")?;
        Ok(Property { safe, goal, stretch, span: start.to(self.tokens.last()) })
    }
}

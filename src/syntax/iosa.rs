//! The syntax of `.sa` files: constants, modules and properties.

use super::expression::{self, Expression, Grammar, Type};
use super::tokens::{Kind, Lexer, Tokens};
use super::{MAX_NODES, Parsed, Spanned, too_many_nodes};
use crate::diagnostic::Span;

pub type Name<'a> = Spanned<&'a str>;

#[derive(Default)]
pub struct File<'a> {
    pub constants: Vec<Constant<'a>>,
    pub modules: Vec<Module<'a>>,
    pub properties: Vec<Property<'a>>,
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

pub fn parse(text: &str) -> Parsed<File<'_>> {
    let mut parser = Parser(Tokens::new(Lexer::new(text)));
    let file = parser.file();
    parser.0.verdict(file)
}

struct Parser<'a>(Tokens<'a>);

impl<'a> Parser<'a> {
    fn file(&mut self) -> Parsed<File<'a>> {
        let (mut file, mut nodes) = (File::default(), 0);
        while !self.0.is_done() {
            if self.0.eat("const") {
                file.constants.push(self.constant()?);
            } else if self.0.eat("module") {
                file.modules.push(self.module(&mut nodes)?);
            } else if self.0.eat("properties") {
                while !self.0.eat("endproperties") {
                    file.properties.push(self.property()?);
                }
            } else {
                return Err(self.0.expected("`const`, `module` or `properties`"));
            }
        }
        Ok(file)
    }

    fn count(&self, nodes: &mut usize) -> Parsed<()> {
        *nodes += 1;
        if *nodes > MAX_NODES { Err(too_many_nodes(self.0.last())) } else { Ok(()) }
    }

    fn expression(&mut self) -> Parsed<Expression<'a>> {
        expression::parse(&mut self.0, Grammar::Iosa)
    }

    fn expression_then(&mut self, closing: &str) -> Parsed<Expression<'a>> {
        let expression = self.expression()?;
        self.0.expect(closing)?;
        Ok(expression)
    }

    fn subscript(&mut self) -> Parsed<Option<Expression<'a>>> {
        self.0.eat("[").then(|| self.expression_then("]")).transpose()
    }

    fn constant(&mut self) -> Parsed<Constant<'a>> {
        let of = match self.0.peek().text {
            "bool" => Type::Bool,
            "int" => Type::Int,
            "float" => Type::Real,
            _ => return Err(self.0.expected("`int`, `float` or `bool`")),
        };
        self.0.advance();
        let name = self.0.name("the constant's name")?;
        if self.0.eat(";") {
            return Ok(Constant { name, of, value: None });
        }
        self.0.expect("=")?;
        Ok(Constant { name, of, value: Some(self.expression_then(";")?) })
    }

    /// `nodes` counts modules, declarations and edges. What arrays add is known only later.
    fn module(&mut self, nodes: &mut usize) -> Parsed<Module<'a>> {
        let name = self.0.name("the module's name")?;
        self.count(nodes)?;
        let mut module = Module { name, variables: Vec::new(), clocks: Vec::new(), edges: Vec::new() };
        while !self.0.eat("endmodule") {
            if self.0.sees("[") {
                module.edges.push(self.edge()?);
            } else if matches!(self.0.peek().text, "module" | "properties" | "const") {
                return Err(self.0.expected("`endmodule`"));
            } else {
                self.declaration(&mut module)?;
            }
            self.count(nodes)?;
            self.0.expect(";")?;
        }
        Ok(module)
    }

    fn declaration(&mut self, module: &mut Module<'a>) -> Parsed<()> {
        let name = self.0.name("a declaration, an edge or `endmodule`")?;
        let length = self.subscript()?;
        self.0.expect(":")?;
        if length.is_none() && self.0.eat("clock") {
            module.clocks.push(name);
            return Ok(());
        }
        let range = if self.0.eat("bool") {
            None
        } else if self.0.eat("[") {
            Some([self.expression_then("..")?, self.expression_then("]")?])
        } else {
            let clock = if length.is_none() { "`clock`, " } else { "" };
            return Err(self.0.expected(&format!("{clock}`bool` or a range such as `[0..5]`")));
        };
        let initial = if !self.0.eat("init") {
            Initial::Least
        } else if length.is_some() && self.0.eat("{") {
            let mut values = vec![self.expression()?];
            while self.0.eat(",") {
                values.push(self.expression()?);
            }
            self.0.expect("}")?;
            Initial::Each(values)
        } else {
            Initial::All(self.expression()?)
        };
        module.variables.push(Variable { name, length, range, initial });
        Ok(())
    }

    fn edge(&mut self) -> Parsed<Edge<'a>> {
        let start = self.0.expect("[")?;
        let action = (self.0.peek().kind == Kind::Word).then(|| self.0.name("an action")).transpose()?;
        let is_input = action.is_some() && self.0.eat("?");
        if !is_input && !self.0.eat("!") && action.is_some() {
            return Err(self.0.expected("`!` for an output or `?` for an input"));
        }
        let is_urgent = self.0.eat(if is_input { "?" } else { "!" });
        self.0.expect("]")?;
        let guard = (!self.0.sees("@") && !self.0.sees("->")).then(|| self.expression()).transpose()?;
        let clock = self.0.eat("@").then(|| self.0.name("a clock")).transpose()?;
        self.0.expect("->")?;
        let branches = self.branches()?;
        Ok(Edge { action, is_input, is_urgent, guard, clock, branches, span: start.to(self.0.last()) })
    }

    fn branches(&mut self) -> Parsed<Vec<Branch<'a>>> {
        // A weight is constant, so it has neither a prime nor an index.
        let is_update = self.0.sees("(") && matches!(self.0.ahead(2).text, "'" | "[" | "=");
        if is_update || self.0.sees(";") {
            return Ok(vec![Branch { weight: None, updates: self.updates()? }]);
        }
        if self.0.ahead(1).text == "'" {
            return Err(self.0.expected("an update in parentheses, such as `(x' = 1)`"));
        }
        let mut branches = Vec::new();
        while branches.is_empty() || self.0.eat("+") {
            branches.push(Branch { weight: Some(self.expression_then(":")?), updates: self.updates()? });
        }
        Ok(branches)
    }

    fn updates(&mut self) -> Parsed<Vec<Update<'a>>> {
        let mut updates = Vec::new();
        while if updates.is_empty() { self.0.sees("(") } else { self.0.eat("&") } {
            let start = self.0.expect("(")?;
            let target = self.0.name("a variable or a clock")?;
            let index = self.subscript()?;
            self.0.expect("'")?;
            self.0.expect("=")?;
            let value = self.expression_then(")")?;
            updates.push(Update { target, index, value, span: start.to(self.0.last()) });
        }
        Ok(updates)
    }

    fn property(&mut self) -> Parsed<Property<'a>> {
        let start = self.0.peek().span;
        let is_transient = self.0.eat("P");
        if !is_transient && !self.0.eat("S") {
            return Err(self.0.expected("`P(… U …)`, `S(…)` or `endproperties`"));
        }
        let stretch = match !is_transient && self.0.eat("[") {
            true => Some([self.expression_then(":")?, self.expression_then("]")?]),
            false => None,
        };
        self.0.expect("(")?;
        let safe = is_transient.then(|| self.expression_then("U")).transpose()?;
        let goal = self.expression_then(")")?;
        Ok(Property { safe, goal, stretch, span: start.to(self.0.last()) })
    }
}

//! Declarations: actions, constants, variables, processes and properties.

use super::{Declaration, Domain, Parser, Process, Property, Question, outside};
use crate::diagnostic::Diagnostic;
use crate::syntax::expression::{Expression, Type};
use crate::syntax::text::quote;
use crate::syntax::tokens::Kind;
use crate::syntax::{MAX_NODES, too_many_nodes};

const TYPES: [&str; 4] = ["bool", "int", "real", "timer"];

/// Of the keywords outside the subset, those that start a behaviour.
const BEHAVIOURS_OUTSIDE: [&str; 10] =
    ["rate", "throw", "try", "catch", "abort", "hide", "relabel", "extend", "restrict", "for"];

impl<'a> Parser<'a> {
    pub(super) fn sees_declaration(&self) -> bool {
        let next = self.tokens.peek().text;
        TYPES.contains(&next) || ["action", "patient", "const", "property", "process"].contains(&next)
    }

    /// Whether a declaration of full Modest comes next, which is passed over like one of the subset.
    pub(super) fn sees_outside_type(&self) -> bool {
        self.refuse_outside().is_err() && !BEHAVIOURS_OUTSIDE.contains(&self.tokens.peek().text)
    }

    /// Reads a declaration outside every process.
    pub(super) fn global(&mut self) -> Result<(), Diagnostic> {
        let start = self.tokens.peek().span.start;
        if self.tokens.eat("patient") || self.tokens.sees("action") {
            self.tokens.expect("action")?;
            let actions = self.list(";", |parser| parser.name("the name of an action"))?;
            self.file.actions.extend(actions);
        } else if self.tokens.eat("property") {
            let property = self.property()?;
            self.file.properties.push(property);
        } else if self.tokens.eat("process") {
            match self.process() {
                Ok(process) => self.file.processes.push(process),
                Err(error) => self.skip_to_global(error, start),
            }
        } else {
            let is_constant = self.tokens.eat("const");
            let declarations = self.declarations(is_constant)?;
            if is_constant { &mut self.file.constants } else { &mut self.file.variables }
                .extend(declarations);
        }
        Ok(())
    }

    fn declarations(&mut self, is_constant: bool) -> Result<Vec<Declaration<'a>>, Diagnostic> {
        let domain = self.domain()?;
        self.list(";", |parser| {
            let name = parser.name("a name")?;
            parser.variables += usize::from(!is_constant);
            if parser.variables > MAX_NODES {
                return Err(parser.recovery.at_limit(too_many_nodes(name.span), &mut parser.tokens));
            }
            parser.refuse_array()?;
            let value = parser.tokens.eat("=").then(|| parser.expression()).transpose()?;
            Ok(Declaration { name, domain: domain.clone(), value })
        })
    }

    fn domain(&mut self) -> Result<Domain<'a>, Diagnostic> {
        self.refuse_outside()?;
        if !TYPES.contains(&self.tokens.peek().text) {
            return Err(self.tokens.expected("`bool`, `int`, `real` or `timer`"));
        }
        let domain = match self.tokens.advance().text {
            "bool" => Domain::Plain(Type::Bool),
            "real" => Domain::Plain(Type::Real),
            "int" if self.tokens.eat("(") => {
                let low = self.expression()?;
                self.tokens.expect("..")?;
                let high = self.expression()?;
                self.tokens.expect(")")?;
                Domain::Range(low.into(), high.into())
            }
            "int" => Domain::Plain(Type::Int),
            _ => Domain::Timer,
        };
        self.refuse_array()?;
        Ok(domain)
    }

    pub(super) fn refuse_array(&self) -> Result<(), Diagnostic> {
        if self.tokens.sees("[") {
            return Err(outside("an array", self.tokens.peek().span).hint("declare one variable per element"));
        }
        Ok(())
    }

    fn process(&mut self) -> Result<Process<'a>, Diagnostic> {
        let name = self.name("the name of a process")?;
        self.tokens.expect("(")?;
        let parameters = self.list(")", |parser| {
            let domain = parser.domain()?;
            Ok(Declaration { name: parser.name("the name of a parameter")?, domain, value: None })
        })?;
        self.tokens.expect("{")?;
        let (mut constants, mut variables) = (Vec::new(), Vec::new());
        while self.sees_declaration() || self.sees_outside_type() {
            let next = self.tokens.peek();
            let read = if self.tokens.eat("const") {
                self.declarations(true).map(|it| constants.extend(it))
            } else if !self.sees_global() {
                self.declarations(false).map(|it| variables.extend(it))
            } else {
                let what = format!("{} inside a process", quote(next.text));
                Err(outside(&what, next.span).hint("move the declaration out of the process"))
            };
            read.unwrap_or_else(|error| self.skip_declaration(error, next.span.start));
        }
        self.assigned.clear();
        let body = self.sequence()?;
        self.close()?;
        Ok(Process { name, parameters, constants, variables, body, assigned: self.assigned.split_off(0) })
    }

    fn property(&mut self) -> Result<Property<'a>, Diagnostic> {
        let name = self.name("the name of a property")?;
        self.tokens.expect("=")?;
        let first = self.tokens.peek();
        let question = if name.value == "Importance" {
            Question::Importance(self.expression()?)
        } else if ["Pmax", "Pmin", "P"].contains(&first.text) && self.tokens.ahead(1).text == "(" {
            self.tokens.advance();
            self.tokens.advance();
            self.probability()?
        } else if ["Smax", "Smin", "S"].contains(&first.text) && self.tokens.ahead(1).text == "(" {
            self.tokens.advance();
            self.tokens.advance();
            let goal = self.expression()?;
            self.last_of(Question::Share(goal))?
        } else {
            unsupported(&format!("a property that starts with {}", quote(first.text)), self)
        };
        while matches!(question, Question::Unsupported(_))
            && !self.tokens.sees(";")
            && !matches!(self.tokens.peek().kind, Kind::End | Kind::Stray)
        {
            self.tokens.advance();
        }
        self.tokens.expect(";")?;
        Ok(Property { name, question })
    }

    fn probability(&mut self) -> Result<Question<'a>, Diagnostic> {
        if self.tokens.sees("[") {
            return Ok(unsupported("the operator `[]`", self));
        }
        let hold = if self.tokens.eat("<>") { None } else { Some(self.expression()?) };
        if hold.is_some() && !self.tokens.eat("U") {
            return Err(self.tokens.expected("`U`").hint("write `<> goal` or `condition U goal`"));
        }
        let mut bound = None;
        if self.tokens.eat("[") {
            bound = self.time_bound()?;
            if bound.is_none() {
                return Ok(unsupported("a bound other than `[T<=…]`", self));
            }
        }
        let goal = self.expression()?;
        self.last_of(Question::Until { hold, goal, bound })
    }

    /// Reads the bracket that ends a property.
    fn last_of(&mut self, question: Question<'a>) -> Result<Question<'a>, Diagnostic> {
        self.tokens.expect(")")?;
        let next = self.tokens.peek();
        if next.kind == Kind::Symbol && next.text != ";" {
            return Ok(unsupported(&format!("{} after a probability", quote(next.text)), self));
        }
        Ok(question)
    }

    fn time_bound(&mut self) -> Result<Option<Expression<'a>>, Diagnostic> {
        if !(self.tokens.eat("T") && self.tokens.eat("<=")) {
            return Ok(None);
        }
        let bound = self.expression()?;
        Ok(self.tokens.eat("]").then_some(bound))
    }
}

fn unsupported<'a>(what: &str, parser: &Parser) -> Question<'a> {
    let hint = "ask for `Pmax(<>[T<=bound] goal)`, `Pmax(<> goal)`, `Pmax(condition U goal)` or `Smax(goal)`";
    Question::Unsupported(outside(what, parser.tokens.peek().span).hint(hint))
}

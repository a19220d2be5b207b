//! Behaviours. `if` and `while` become the choices and loops that they abbreviate.

use super::{Assignment, Behaviour, BehaviourId, Branch, Name, Parser, outside};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::expression::{Expression, Infix, Item, push, root};
use crate::syntax::tokens::Kind;
use crate::syntax::{MAX_NESTING, MAX_NODES, Spanned, too_many_nodes};

type Parsed = Result<BehaviourId, Diagnostic>;

impl<'a> Parser<'a> {
    /// Behaviours with `;` between them, and perhaps after the last.
    pub(super) fn sequence(&mut self) -> Parsed {
        let (mut earlier, mut last) = (Vec::new(), self.link()?);
        while self.tokens.eat(";") && !self.sees_end() {
            earlier.push(last);
            last = self.link()?;
        }
        earlier.into_iter().try_rfold(last, |rest, first| {
            self.add(Behaviour::Sequence(first, rest), self.file.behaviours[first].span)
        })
    }

    /// One behaviour of a sequence. If it has an error, `stop` takes its place.
    fn link(&mut self) -> Parsed {
        let start = self.tokens.peek().span;
        self.behaviour().or_else(|error| {
            self.skip_behaviour(error, start.start);
            self.add(Behaviour::Stop, start)
        })
    }

    pub(super) fn sees_end(&self) -> bool {
        ["}", "::", ":", ""].contains(&self.tokens.peek().text) || self.sees_declaration()
    }

    pub(super) fn close(&mut self) -> Result<Span, Diagnostic> {
        self.tokens.expect("}").map_err(|_| self.tokens.expected("`;` or `}`"))
    }

    fn add(&mut self, value: Behaviour<'a>, span: Span) -> Parsed {
        if self.file.behaviours.len() >= MAX_NODES {
            return Err(self.recovery.at_limit(too_many_nodes(span), &mut self.tokens));
        }
        self.file.behaviours.push(Spanned { value, span });
        Ok(self.file.behaviours.len() - 1)
    }

    fn behaviour(&mut self) -> Parsed {
        self.refuse_outside()?;
        let first = self.tokens.peek();
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            return Err(self.recovery.at_limit(too_deep(first.span), &mut self.tokens));
        }
        let behaviour = match first.text {
            "{" => self.block(),
            "when" | "urgent" | "invariant" | "constrain" => self.prefixed(),
            "alt" | "do" | "par" => self.composition(),
            "if" | "while" => self.conditional(),
            _ => self.step(),
        };
        self.nesting -= 1;
        behaviour
    }

    fn block(&mut self) -> Parsed {
        self.tokens.expect("{")?;
        let body = self.sequence()?;
        self.close().map(|_| body)
    }

    fn prefixed(&mut self) -> Parsed {
        let keyword = self.tokens.advance();
        if keyword.text == "urgent" {
            let condition = self.tokens.sees("(").then(|| self.condition()).transpose()?;
            let body = self.behaviour()?;
            return self.add(Behaviour::Urgent(condition, body), keyword.span);
        }
        let is_urgent = keyword.text == "when" && self.tokens.eat("urgent");
        let condition = self.condition()?;
        let is_block = self.tokens.sees("{");
        let mut body = self.behaviour()?;
        if is_urgent {
            body = self.add(Behaviour::Urgent(Some(condition.clone()), body), keyword.span)?;
        }
        let behaviour = match keyword.text {
            "when" => Behaviour::When(condition, body),
            _ if is_block => Behaviour::Throughout(condition, body),
            _ => Behaviour::Invariant(condition, body),
        };
        self.add(behaviour, keyword.span)
    }

    fn composition(&mut self) -> Parsed {
        let keyword = self.tokens.advance();
        self.tokens.expect("{")?;
        self.tokens.eat("::");
        let mut parts = vec![self.sequence()?];
        while self.tokens.eat("::") {
            if self.tokens.sees("else") {
                let hint = "write its condition in a `when`, or use `if`";
                return Err(outside("an `else` alternative", self.tokens.peek().span).hint(hint));
            }
            parts.push(self.sequence()?);
        }
        self.close()?;
        let behaviour = match keyword.text {
            "par" => Behaviour::Par(parts),
            "alt" => Behaviour::Alt(parts),
            _ => Behaviour::Do(self.add(Behaviour::Alt(parts), keyword.span)?),
        };
        self.add(behaviour, keyword.span)
    }

    fn conditional(&mut self) -> Parsed {
        let keyword = self.tokens.advance();
        let (at, is_loop) = (keyword.span, keyword.text == "while");
        let condition = self.condition()?;
        let yes = self.behaviour()?;
        if self.tokens.sees(";") && self.tokens.ahead(1).text == "else" {
            self.tokens.advance();
        }
        let no = if is_loop {
            self.add(Behaviour::Break, at)?
        } else if self.tokens.eat("else") {
            self.behaviour()?
        } else {
            let skip = self.add(Behaviour::Act(None, vec![Branch::default()]), at)?;
            self.add(Behaviour::Urgent(None, skip), at)?
        };
        let mut negation = condition.clone();
        push(&mut negation, Item::Not, root(&condition).span);
        let both = vec![
            self.add(Behaviour::When(condition, yes), at)?,
            self.add(Behaviour::When(negation, no), at)?,
        ];
        let choice = self.add(Behaviour::Alt(both), at)?;
        if is_loop { self.add(Behaviour::Do(choice), at) } else { Ok(choice) }
    }

    fn step(&mut self) -> Parsed {
        let at = self.tokens.peek().span;
        let behaviour = if self.tokens.eat("stop") {
            Behaviour::Stop
        } else if self.tokens.eat("break") {
            Behaviour::Break
        } else if self.tokens.eat("tau") || self.tokens.sees("{=") || self.tokens.sees("palt") {
            Behaviour::Act(None, self.branches()?)
        } else {
            let name = self.name("a behaviour")?;
            if self.tokens.eat("(") {
                Behaviour::Call(name, self.list(")", Self::expression)?)
            } else if self.tokens.sees("=") {
                return Err(Diagnostic::error("an assignment must stand between `{=` and `=}`").at(at));
            } else {
                Behaviour::Act(Some(name), self.branches()?)
            }
        };
        self.add(behaviour, at)
    }

    fn branches(&mut self) -> Result<Vec<Branch<'a>>, Diagnostic> {
        if !self.tokens.eat("palt") {
            return Ok(vec![Branch { assignments: self.assignments()?, ..Branch::default() }]);
        }
        self.tokens.expect("{")?;
        let mut branches = Vec::new();
        while branches.is_empty() || self.tokens.sees(":") {
            self.tokens.expect(":")?;
            let weight = Some(self.expression()?);
            self.tokens.expect(":")?;
            let assigns = self.tokens.sees("{=");
            let assignments = self.assignments()?;
            let goes_on = (!assigns || self.tokens.eat(";")) && !self.sees_end();
            branches.push(Branch {
                weight,
                assignments,
                then: goes_on.then(|| self.sequence()).transpose()?,
            });
        }
        self.close().map(|_| branches)
    }

    fn assignments(&mut self) -> Result<Vec<Assignment<'a>>, Diagnostic> {
        if !self.tokens.eat("{=") {
            return Ok(Vec::new());
        }
        self.list("=}", |parser| {
            let next = parser.tokens.peek();
            if matches!(next.kind, Kind::Number(_)) && parser.tokens.ahead(1).text == ":" {
                return Err(outside("an assignment with an index", next.span).hint("take two steps"));
            }
            let target = parser.name("the name of a variable")?;
            parser.refuse_array()?;
            parser.assigned.push(target.value);
            Ok(Assignment { target, value: parser.assigned_value(target)? })
        })
    }

    /// What follows the target: `= e`, `+= e` and its like, `++` or `--`.
    fn assigned_value(&mut self, target: Name<'a>) -> Result<Expression<'a>, Diagnostic> {
        let infix = match self.tokens.peek().text {
            "+" => Infix::Add,
            "-" => Infix::Subtract,
            "*" => Infix::Multiply,
            _ => return self.tokens.expect("=").and_then(|_| self.expression()),
        };
        let sign = self.tokens.advance();
        let mut value = Vec::new();
        push(&mut value, Item::Name(target.value), target.span);
        if infix != Infix::Multiply && self.tokens.eat(sign.text) {
            push(&mut value, Item::Integer(1.0), self.tokens.last());
        } else {
            self.tokens.expect("=")?;
            value.extend(self.expression()?);
        }
        push(&mut value, Item::Infix(infix), sign.span);
        Ok(value)
    }
}

pub fn too_deep(at: Span) -> Diagnostic {
    Diagnostic::error("the behaviour is over the limit of 1,000 levels of nesting").at(at)
}

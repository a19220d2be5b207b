//! Reads statements one at a time, so an error in one never hides the next.

use super::keyword::{KEYWORDS, Keyword, advice, keyword};
use super::lexer::{Kind, Token, tokens};
use super::{Parameters, arithmetic, replicas};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::common_cause::Model;
use crate::syntax::text::{self, quote};
use crate::syntax::tree::{
    Attribute, Body, Declaration, Distribution, Factors, File, Gate, Name, Period, Policy, Service, Value,
    decimal_comma, unknown_gate,
};
use crate::syntax::{MAX_NODES, Parsed, Report, Spanned, gates_too_deep, too_many_nodes};

/// The statements of `text`. Syntax errors go to `errors`; only a model past the limits is an `Err`.
pub fn parse(text: &str, parameters: &Parameters, errors: &mut Report) -> Parsed<File> {
    let mut file = File::default();
    let mut tokens = tokens(text).peekable();
    let mut run = Vec::new();
    while tokens.peek().is_some() {
        run.clear();
        run.extend(std::iter::from_fn(|| tokens.next_if(|token| token.kind != Kind::Semicolon)));
        let terminated = tokens.next().is_some();
        let mut rest = run.as_slice();
        while !rest.is_empty() {
            let length =
                (1..rest.len()).find(|&at| begins_statement(rest, at, parameters)).unwrap_or(rest.len());
            let (statement, after) = rest.split_at(length);
            let last = statement[length - 1].span();
            let parsed = Statement { rest: statement, previous: last, parameters }.add_to(&mut file);
            match lexical_error(statement).or(parsed.err()) {
                Some(error) => errors.push(error),
                None if terminated && after.is_empty() => {}
                None => errors.push(
                    Diagnostic::error("this statement does not end in `;`").at(last).hint("add `;` after it"),
                ),
            }
            if let Some(excess) = file.declarations.get(MAX_NODES) {
                return Err(too_many_nodes(excess.name.span));
            }
            rest = after;
        }
    }
    replicas::expand(file, errors)
}

/// Whether a line reads as a new statement although the one before has no `;`.
fn begins_statement(tokens: &[Token], at: usize, parameters: &Parameters) -> bool {
    let after_whole_item = tokens[at - 1].is_name() || tokens[at - 1].kind == Kind::Close;
    tokens[at].starts_line
        && after_whole_item
        && match &tokens[at..] {
            [first, _, ..] if first.is_keyword("toplevel") => true,
            [name, word, next, ..] if name.is_name() && word.kind == Kind::Word => {
                next.assigns() || keyword(word.text, parameters).is_some()
            }
            _ => false,
        }
}

/// An unclosed quote or comment garbles the rest of its statement, so it is the error to report.
fn lexical_error(statement: &[Token]) -> Option<Diagnostic> {
    statement.iter().find_map(|token| {
        let error = match token.kind {
            Kind::UnclosedQuote => Diagnostic::error("a quotation mark on this line has no partner")
                .hint("a quoted name opens and closes on one line"),
            Kind::UnclosedComment => {
                Diagnostic::error("this comment is never closed").hint("end it with `*/`")
            }
            Kind::Stray => Diagnostic::error(format!("unexpected character {}", quote(token.text)))
                .hint("remove it, and make sure that the file is plain text"),
            _ => return None,
        };
        Some(error.at(token.span()))
    })
}

/// The gate that `KooN` is, whether K units must work or K failures bring it down.
fn out_of(some: usize, of: usize) -> Parsed<Gate> {
    match of.checked_sub(some).filter(|_| some > 0).map(|spare| spare + 1) {
        Some(failures) if failures != some => {
            let hint = format!(
                "write `{failures}of{of}` if {some} of the {of} must work, or `{some}of{of}` if it is down once {some} of them {}",
                if some == 1 { "is" } else { "are" }
            );
            Err(Diagnostic::error(format!("`{some}oo{of}` can count working units or failed ones"))
                .hint(hint))
        }
        _ => Ok(Gate::Voting { needed: some, of: Some(of) }),
    }
}

/// The unread tokens of one statement, without its `;`.
struct Statement<'a> {
    rest: &'a [Token<'a>],
    previous: Span,
    parameters: &'a Parameters,
}

impl<'a> Statement<'a> {
    fn add_to(mut self, file: &mut File) -> Parsed<()> {
        if let Some(keyword) = self.take_if(|token| token.is_keyword("toplevel")) {
            let name = self.name();
            file.tops.push(Spanned { value: name.clone().ok(), span: keyword.span() });
            name?;
            return match self.rest {
                [] => Ok(()),
                _ => Err(self.expected("`;`").hint("`toplevel` takes one name; quote it if it has spaces")),
            };
        }
        if let [first, _] = self.rest
            && first.is_keyword("param")
        {
            self.take(Kind::Word);
            return self.name().map(drop);
        }
        if let [first, _] = self.rest
            && first.kind == Kind::Word
            && let Some(hint) = text::did_you_mean(first.text, ["toplevel"])
        {
            file.tops.push(Spanned { value: None, span: first.span() });
            let message = format!("unknown keyword {}", quote(first.text));
            return Err(Diagnostic::error(message).at(first.span()).hint(hint));
        }
        let name = self.name()?;
        let (body, outcome) = match self.body() {
            Ok(body) => (body, Ok(())),
            Err(error) => (Body::Unreadable, Err(error)),
        };
        file.declarations.push(Declaration { name, body });
        outcome
    }

    fn body(&mut self) -> Parsed<Body> {
        if let [key, sign, ..] = self.rest
            && sign.assigns()
            && !key.is_keyword("pdep")
        {
            return self.attributes().map(Body::BasicEvent);
        }
        let word = self.take(Kind::Word).ok_or_else(|| {
            self.expected("a gate type or an attribute")
                .hint("write a gate as `G and A B;` and a basic event as `A fail~exponential(0.01);`")
        })?;
        let error = |message: String| Diagnostic::error(message).at(word.span());
        Ok(match keyword(word.text, self.parameters) {
            Some(Keyword::Gate(Gate::Pand(_))) if self.rest.len() > MAX_NODES => {
                return Err(gates_too_deep(word.span()));
            }
            Some(Keyword::Gate(gate)) => {
                Body::Gate(Spanned { value: gate, span: word.span() }, self.repeat(Self::name)?)
            }
            Some(Keyword::OutOf(some, of)) => {
                let gate = out_of(some, of).map_err(|error| error.at(word.span()))?;
                Body::Gate(Spanned { value: gate, span: word.span() }, self.repeat(Self::name)?)
            }
            Some(Keyword::CommonCause) => Body::CommonCause(self.factors()?, self.repeat(Self::name)?),
            Some(Keyword::Fxdep) => Body::Damage(self.repeat(Self::name)?),
            Some(Keyword::Fdep) => Body::Dependency(None, self.repeat(Self::name)?),
            Some(Keyword::Pdep) => {
                self.take(Kind::Equals)
                    .ok_or_else(|| self.expected("`=`").hint("give the probability, as in `pdep=0.3`"))?;
                let probability = Spanned { value: self.lone_number()?, span: word.span().to(self.previous) };
                Body::Dependency(Some(probability), self.repeat(Self::name)?)
            }
            Some(Keyword::Mutex) => Body::Mutex(self.repeat(Self::name)?),
            Some(Keyword::Inspection { phases, number }) => {
                self.refuse_decimal_comma()?;
                let number = self.parameters.number(&number).map_err(|error| error.at(word.span()))?;
                let period =
                    phases.map_or(Period::Fixed(number), |phases| Period::Erlang { phases, rate: number });
                Body::Inspection(Spanned { value: period, span: word.span() }, self.repeat(Self::name)?)
            }
            Some(Keyword::RepairBox(policy)) => Body::RepairBox(
                policy.map_or_else(|| self.policy().map(Service::By), Ok)?,
                self.repeat(Self::name)?,
            ),
            None if self.rest.iter().any(|token| token.assigns() || token.kind == Kind::Open) => {
                return Err(error(format!("expected `~` or `=` after {}", quote(word.text))).hint(
                    "write attributes as `fail~exponential(0.01)` or `lambda=0.01`, and quote a name with spaces",
                ));
            }
            None => {
                let error = unknown_gate("gate type", word.text, KEYWORDS).at(word.span());
                return Err(Diagnostic { hint: advice(word.text).map(String::from).or(error.hint), ..error });
            }
        })
    }

    fn policy(&mut self) -> Parsed<Policy> {
        [("prio", Policy::Priority), ("fcfs", Policy::FirstCome), ("rand", Policy::Random)]
            .into_iter()
            .find_map(|(word, policy)| self.take_if(|token| token.is_keyword(word)).map(|_| policy))
            .ok_or_else(|| self.expected("a repair policy").hint("use one of `prio`, `fcfs`, `rand`"))
    }

    /// A model of common causes, as `mgl(0.1, 0.3)` or `beta=0.1`.
    fn factors(&mut self) -> Parsed<Spanned<Factors>> {
        let models = [("beta", Model::Beta), ("mgl", Model::Mgl), ("alpha", Model::Alpha)];
        let named = |token: &Token| Some((token.span(), models.iter().find(|it| token.is_keyword(it.0))?.1));
        let (start, model) = self.rest.first().and_then(named).ok_or_else(|| {
            self.expected("`beta`, `mgl` or `alpha`").hint("write a group as in `Pumps ccf beta(0.1) A B;`")
        })?;
        self.take(Kind::Word);
        let values = match self.take(Kind::Equals) {
            Some(_) => vec![self.lone_number()?],
            None => self.arguments("write the factors as in `mgl(0.1, 0.3)`")?.0,
        };
        Ok(Spanned { value: Factors { model, values }, span: start.to(self.previous) })
    }

    fn attributes(&mut self) -> Parsed<Vec<Attribute>> {
        // FIG's converter wants `dorm=` as Galileo does, and lets its own attribute overrule that.
        let is_overruled = self.rest.iter().any(|token| token.is_keyword("EXT_dormPDF"));
        let mut attributes = self.repeat(Self::attribute)?;
        attributes.retain(|it| {
            !(is_overruled && it.key.value == "dorm" && matches!(it.value.value, Value::Number(_)))
        });
        Ok(attributes)
    }

    fn attribute(&mut self) -> Parsed<Attribute> {
        let key = self.take(Kind::Word).ok_or_else(|| {
            self.expected("an attribute")
                .hint("separate attributes by spaces, and end the basic event with `;`")
        })?;
        let sign = self.take_if(Token::assigns).ok_or_else(|| {
            self.expected("`~` or `=`").hint("write attributes as `fail~exponential(0.01)` or `lambda=0.01`")
        })?;
        let written = key.text.to_ascii_lowercase();
        let extension = written.strip_prefix("ext_").and_then(|it| it.strip_suffix("pdf"));
        let extension = extension.filter(|it| ["fail", "repair", "dorm"].contains(it));
        let value = if sign.kind == Kind::Tilde || extension.is_some() {
            Value::Distribution(self.distribution()?)
        } else if let [name, Token { kind: Kind::Open, .. }, ..] = self.rest
            && name.text.ends_with(char::is_alphanumeric)
        {
            return Err(Diagnostic::error("a distribution follows `~`, not `=`")
                .at(sign.span())
                .hint("write it as in `fail~exponential(0.01)`"));
        } else {
            Value::Number(self.lone_number()?)
        };
        Ok(Attribute {
            key: Spanned { value: extension.unwrap_or(&written).to_owned(), span: key.span() },
            value: Spanned { value, span: key.span().to(self.previous) },
        })
    }

    fn distribution(&mut self) -> Parsed<Distribution> {
        const FORM: &str = "write a distribution as in `weibull(1.5, 900)`";
        let name = self
            .take_if(|token| token.kind == Kind::Word && token.text.starts_with(char::is_alphabetic))
            .ok_or_else(|| self.expected("a distribution").hint(FORM))?;
        let (arguments, tight_comma) = self.arguments(FORM)?;
        let name = Spanned { value: name.text.to_owned(), span: name.span() };
        Ok(Distribution { name, arguments, tight_comma })
    }

    /// Numbers in parentheses, and the first comma among them that could be a decimal one.
    fn arguments(&mut self, form: &str) -> Parsed<(Vec<f64>, Option<Span>)> {
        self.take(Kind::Open).ok_or_else(|| self.expected("`(`").hint(form))?;
        let (mut arguments, mut tight_comma) = (Vec::new(), None);
        while self.take(Kind::Close).is_none() {
            if !arguments.is_empty() {
                tight_comma = tight_comma.or(self.tight_comma());
                self.take(Kind::Comma).ok_or_else(|| self.expected("`,` or `)`").hint(form))?;
            }
            arguments.push(self.number()?);
        }
        Ok((arguments, tight_comma))
    }

    /// The next token, if it is a comma that could be part of the number just read.
    fn tight_comma(&self) -> Option<Span> {
        let [comma, next, ..] = self.rest else { return None };
        let touching = self.previous.end == comma.start && comma.span().end == next.start;
        let fraction = next.text.starts_with(|first: char| first.is_ascii_digit());
        (comma.kind == Kind::Comma && touching && fraction).then(|| comma.span())
    }

    fn refuse_decimal_comma(&self) -> Parsed<()> {
        self.tight_comma().map_or(Ok(()), |comma| Err(decimal_comma(comma)))
    }

    /// A number outside a list, where a comma cannot be a separator.
    fn lone_number(&mut self) -> Parsed<f64> {
        let number = self.number()?;
        self.refuse_decimal_comma().map(|()| number)
    }

    fn number(&mut self) -> Parsed<f64> {
        let (tokens, rest) = self.rest.split_at(arithmetic::length(self.rest));
        let (Some(first), Some(last)) = (tokens.first(), tokens.last()) else {
            return Err(self.expected("a number").hint("write numbers as in `12`, `0.5` or `2e-4`"));
        };
        (self.rest, self.previous) = (rest, last.span());
        arithmetic::value(tokens, self.parameters).map_err(|error| error.at(first.span().to(last.span())))
    }

    fn name(&mut self) -> Parsed<Name> {
        let token = self.take_if(Token::is_name).ok_or_else(|| {
            self.expected("a name").hint(match self.rest.first() {
                Some(Token { kind: Kind::Slash, .. }) => {
                    "write a comment after `//`, and such a name in quotes"
                }
                _ => "separate names by spaces, and end each statement with `;`",
            })
        })?;
        match token.name() {
            name if name.is_empty() => {
                Err(Diagnostic::error("this name is empty").at(token.span()).hint("put a name in the quotes"))
            }
            name => Ok(Spanned { value: name, span: token.span() }),
        }
    }

    /// Reads items to the end of the statement.
    fn repeat<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        std::iter::from_fn(|| (!self.rest.is_empty()).then(|| item(self))).collect()
    }

    fn take(&mut self, kind: Kind) -> Option<Token<'a>> {
        self.take_if(|token| token.kind == kind)
    }

    fn take_if(&mut self, wanted: impl Fn(&Token<'a>) -> bool) -> Option<Token<'a>> {
        let (&token, rest) = self.rest.split_first().filter(|(token, _)| wanted(token))?;
        (self.rest, self.previous) = (rest, token.span());
        Some(token)
    }

    fn expected(&self, what: &str) -> Diagnostic {
        match self.rest.first() {
            Some(token) => {
                Diagnostic::error(format!("expected {what}, found {}", quote(token.text))).at(token.span())
            }
            None => Diagnostic::error(format!("expected {what} before the statement ends")).at(self.previous),
        }
    }
}

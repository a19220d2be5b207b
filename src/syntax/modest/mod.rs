//! The syntax of the subset of Modest that describes stochastic automata.

mod behaviour;
mod declaration;
mod recover;

pub use behaviour::too_deep;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::expression::{self, Expression, Grammar, Node, Type};
use super::recovery::Recovery;
use super::text::quote;
use super::tokens::{Kind, Lexer, Tokens};
use super::{Report, Spanned};
use crate::diagnostic::{Diagnostic, Span};

pub type Name<'a> = Spanned<&'a str>;

/// An index into [`File::behaviours`].
pub type BehaviourId = usize;

#[derive(Default)]
pub struct File<'a> {
    pub actions: Vec<Name<'a>>,
    pub constants: Vec<Declaration<'a>>,
    pub variables: Vec<Declaration<'a>>,
    pub properties: Vec<Property<'a>>,
    pub processes: Vec<Process<'a>>,
    pub behaviours: Vec<Spanned<Behaviour<'a>>>,
    /// The behaviour that stands outside every process.
    pub main: BehaviourId,
    /// The words of the declarations and behaviours that have errors.
    pub unread: FxHashSet<&'a str>,
    /// Whether some of the text was not looked at.
    pub is_cut_short: bool,
}

pub struct Declaration<'a> {
    pub name: Name<'a>,
    pub domain: Domain<'a>,
    pub value: Option<Expression<'a>>,
}

#[derive(Clone)]
pub enum Domain<'a> {
    Plain(Type),
    /// Shared by all the names of one declaration.
    Range(Arc<[Node<'a>]>, Arc<[Node<'a>]>),
    Timer,
}

impl Domain<'_> {
    pub fn of(&self) -> Type {
        match self {
            Domain::Plain(of) => *of,
            Domain::Range(..) => Type::Int,
            Domain::Timer => Type::Real,
        }
    }
}

pub struct Process<'a> {
    pub name: Name<'a>,
    pub parameters: Vec<Declaration<'a>>,
    pub constants: Vec<Declaration<'a>>,
    pub variables: Vec<Declaration<'a>>,
    pub body: BehaviourId,
    /// The names that its body assigns to.
    pub assigned: Vec<&'a str>,
}

pub struct Property<'a> {
    pub name: Name<'a>,
    pub question: Question<'a>,
}

pub enum Question<'a> {
    /// Without `hold` it is `<> goal`.
    Until {
        hold: Option<Expression<'a>>,
        goal: Expression<'a>,
        bound: Option<Expression<'a>>,
    },
    /// The long-run share of time in which this holds.
    Share(Expression<'a>),
    Importance(Expression<'a>),
    /// Only an error for whoever asks for it.
    Unsupported(Diagnostic),
}

pub enum Behaviour<'a> {
    Stop,
    Break,
    /// An action, or `tau`, with the branches of its `palt`; a plain action has one.
    Act(Option<Name<'a>>, Vec<Branch<'a>>),
    Call(Name<'a>, Vec<Expression<'a>>),
    /// The first, and when that has ended the second.
    Sequence(BehaviourId, BehaviourId),
    Alt(Vec<BehaviourId>),
    Do(BehaviourId),
    Par(Vec<BehaviourId>),
    When(Expression<'a>, BehaviourId),
    /// Without a condition it is always urgent.
    Urgent(Option<Expression<'a>>, BehaviourId),
    /// Holds until the first step of the behaviour.
    Invariant(Expression<'a>, BehaviourId),
    /// Holds until the behaviour has ended.
    Throughout(Expression<'a>, BehaviourId),
}

impl Behaviour<'_> {
    /// The behaviours that stand directly within it. Each comes before it in [`File::behaviours`].
    pub fn parts(&self) -> Vec<BehaviourId> {
        match self {
            Self::Stop | Self::Break | Self::Call(..) => Vec::new(),
            Self::Act(_, branches) => branches.iter().filter_map(|branch| branch.then).collect(),
            Self::Sequence(first, second) => vec![*first, *second],
            Self::Alt(parts) | Self::Par(parts) => parts.clone(),
            Self::Do(body)
            | Self::When(_, body)
            | Self::Urgent(_, body)
            | Self::Invariant(_, body)
            | Self::Throughout(_, body) => vec![*body],
        }
    }
}

#[derive(Default)]
pub struct Branch<'a> {
    pub weight: Option<Expression<'a>>,
    pub assignments: Vec<Assignment<'a>>,
    pub then: Option<BehaviourId>,
}

pub struct Assignment<'a> {
    pub target: Name<'a>,
    pub value: Expression<'a>,
}

const KEYWORDS: [&str; 25] = [
    "action",
    "patient",
    "const",
    "int",
    "real",
    "bool",
    "timer",
    "property",
    "process",
    "do",
    "alt",
    "par",
    "palt",
    "if",
    "else",
    "while",
    "break",
    "stop",
    "tau",
    "when",
    "urgent",
    "invariant",
    "constrain",
    "true",
    "false",
];

/// The keywords of full Modest that have no meaning here, with what to do instead.
const OUTSIDE: [(&[&str], &str); 9] = [
    (&["clock"], "use a `timer`, which is set to a delay and counts down to 0"),
    (&["rate"], "set a `timer` to `Exponential(rate)`, and wait for it"),
    (&["var", "der", "reward", "transient"], "variables are booleans, bounded integers and timers"),
    (&["exception", "throw", "try", "catch", "abort"], "leave a loop with `break`, or call a process"),
    (&["hide", "relabel", "extend", "restrict"], "processes synchronise on the actions that they share"),
    (&["impatient", "binary", "broadcast"], "declare a plain `action`"),
    (&["function", "datatype", "option"], "write it out with booleans and bounded integers"),
    (&["for"], "write a `do` loop"),
    (&["include", "import"], "put the whole model in one file"),
];

/// The refusal of a construct of full Modest.
pub fn outside(what: &str, at: Span) -> Diagnostic {
    Diagnostic::error(format!("{what} is outside the supported subset of Modest")).at(at)
}

/// What could be read, with `stop` for each behaviour that could not, and the errors.
pub fn parse(text: &str) -> (File<'_>, Report) {
    let mut parser = Parser {
        tokens: Tokens::new(Lexer::new(text)),
        recovery: Recovery::default(),
        is_unsure: false,
        file: File::default(),
        nesting: 0,
        variables: 0,
        assigned: Vec::new(),
    };
    let main = parser.model();
    let Recovery { errors, unread, is_cut_short, .. } = parser.recovery;
    (File { main, unread, is_cut_short, ..parser.file }, errors)
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    recovery: Recovery<'a>,
    /// Whether an error since the last sound declaration leaves it open which braces belong together.
    is_unsure: bool,
    file: File<'a>,
    nesting: usize,
    variables: usize,
    /// The targets of the assignments since the last process began.
    assigned: Vec<&'a str>,
}

impl<'a> Parser<'a> {
    /// Reads the whole text, and returns the behaviour that stands outside every process.
    fn model(&mut self) -> BehaviourId {
        let mut main = None;
        while !self.tokens.is_done() {
            let start = self.tokens.peek().span;
            if self.tokens.eat(";") {
                continue;
            } else if self.sees_declaration() || self.sees_outside_type() {
                self.is_unsure &= !self.sees_global();
                self.global().unwrap_or_else(|error| self.skip_declaration(error, start.start));
            } else if main.is_some()
                && self.recovery.errors.is_empty()
                && self.tokens.peek().kind == Kind::Word
            {
                let error = Diagnostic::error("the model already has a behaviour")
                    .at(start)
                    .hint("join the two with `;`, or run them side by side in a `par`");
                self.skip_to_global(error, start.start);
            } else {
                match self.outermost(main.is_some()) {
                    Ok(behaviour) => main = Some(behaviour),
                    Err(error) => self.skip_to_global(error, start.start),
                }
            }
        }
        main.unwrap_or_else(|| {
            let (span, hint) =
                (self.tokens.peek().span, "call a process after the declarations, as in `Main()`");
            let error = Diagnostic::error("the model has no behaviour").at(span).hint(hint);
            self.recovery.report(error, &mut self.tokens);
            self.file.behaviours.push(Spanned { value: Behaviour::Stop, span });
            self.file.behaviours.len() - 1
        })
    }

    fn outermost(&mut self, is_second: bool) -> Result<BehaviourId, Diagnostic> {
        if is_second && self.tokens.peek().kind != Kind::Word || self.sees_end() {
            return Err(self.tokens.expected(if is_second { "a declaration" } else { "a behaviour" }));
        }
        let behaviour = self.sequence()?;
        match self.tokens.peek().kind {
            Kind::Word | Kind::End => Ok(behaviour),
            _ => Err(self.tokens.expected("`;` or a declaration")),
        }
    }

    fn expression(&mut self) -> Result<Expression<'a>, Diagnostic> {
        let ahead = [0, 1, 2].map(|count| self.tokens.ahead(count));
        match ahead.map(|token| token.text) {
            ["(", "int" | "real", ")"] => Err(cast(ahead[0].span.to(ahead[2].span))),
            ["[", ..] => Err(outside("an array", ahead[0].span)),
            _ => expression::parse(&mut self.tokens, Grammar::Modest),
        }
    }

    fn condition(&mut self) -> Result<Expression<'a>, Diagnostic> {
        self.tokens.expect("(")?;
        let condition = self.expression()?;
        self.tokens.expect(")")?;
        Ok(condition)
    }

    /// Takes a word that is no keyword.
    fn name(&mut self, what: &str) -> Result<Name<'a>, Diagnostic> {
        if KEYWORDS.contains(&self.tokens.peek().text) {
            return Err(self.tokens.expected(what));
        }
        self.tokens.name(what)
    }

    /// Items with commas between them, up to and including `close`.
    fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<Vec<T>, Diagnostic> {
        let mut items = Vec::new();
        while !self.tokens.eat(close) {
            if !items.is_empty() && !self.tokens.eat(",") {
                return Err(self.tokens.expected(&format!("`,` or `{close}`")));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn refuse_outside(&self) -> Result<(), Diagnostic> {
        let token = self.tokens.peek();
        let is_action = || self.file.actions.iter().any(|action| action.value == token.text);
        match OUTSIDE.iter().find(|(words, _)| token.kind == Kind::Word && words.contains(&token.text)) {
            Some((_, hint)) if !is_action() => Err(outside(&quote(token.text), token.span).hint(*hint)),
            _ => Ok(()),
        }
    }
}

fn cast(at: Span) -> Diagnostic {
    outside("a cast", at).hint("round with `floor` or `ceil`")
}

//! A user's importance function: a formula over the location and over distances to targets.

#[cfg(test)]
mod tests;

use crate::diagnostic::{Diagnostic, Span};
use crate::model::formula::{Binary, Builder, Formula, Unary};
use crate::model::{Cell, Model, Vocabulary};
use crate::syntax::expression::{Item, Node};
pub use crate::syntax::importance::{Age, DistanceKind};
use crate::syntax::importance::{Call, Distance, Name, Target, parse, parse_target, unquoted};

/// Each distance is a search of its own.
const MOST_DISTANCES: usize = 1_000;

#[derive(Clone, Debug)]
pub struct Expression {
    formula: Formula,
    terms: Vec<Term>,
}

/// A distance that an expression reads.
#[derive(Clone, Debug)]
pub struct Term {
    pub kind: DistanceKind,
    pub age: Age,
    pub depth: u16,
    /// For [`Model::part`], with the target's node first; empty for the whole model.
    pub nodes: Vec<usize>,
    /// As it is written, since a part numbers its cells in its own way.
    target: String,
}

impl Expression {
    pub fn compile(text: &str, model: &dyn Model) -> Result<Expression, Diagnostic> {
        let compile = || {
            let vocabulary = model.vocabulary();
            let (nodes, calls) = parse(text)?;
            let mut terms = Terms { model, distinct: Vec::new(), written: 0 };
            let mut compiler = Compiler::new(text, &*vocabulary);
            for node in &nodes {
                match node.item {
                    Item::Extended(index) => match &calls[index] {
                        Call::Holds(target) => compiler.target(target)?,
                        Call::Distance(distance) => {
                            let term = terms.add(distance, Compiler::new(text, &*vocabulary), node.span)?;
                            compiler.builder.input(term);
                        }
                    },
                    _ => compiler.node(node, None)?,
                }
            }
            let formula = compiler.builder.finish()?;
            Ok(Expression { formula, terms: terms.distinct.into_iter().map(|(term, _)| term).collect() })
        };
        compile().map_err(|error| located(error, text))
    }

    /// A formula that reads no distance.
    pub fn of(formula: Formula) -> Expression {
        Expression { formula, terms: Vec::new() }
    }

    /// In order of first appearance. A distance that is written twice is one term.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// If not, [`value`](Self::value) may be given no cells.
    pub fn reads_cells(&self) -> bool {
        self.formula.reads_cells()
    }

    /// Takes one distance per term. The arithmetic is IEEE's, so the result need not be finite.
    pub fn value(&self, cells: &[Cell], distances: &[f64]) -> f64 {
        self.formula.value(cells, distances)
    }
}

impl Term {
    /// The target condition, for the whole model or for the model of this term's part.
    pub fn target(&self, model: &dyn Model) -> Result<Formula, Diagnostic> {
        let vocabulary = model.vocabulary();
        let formula = Compiler::new(&self.target, &*vocabulary).condition(&parse_target(&self.target)?);
        formula.map_err(|error| Diagnostic { span: None, ..error })
    }
}

struct Terms<'a> {
    model: &'a dyn Model,
    /// Each with its target in the whole model.
    distinct: Vec<(Term, Formula)>,
    written: usize,
}

impl Terms<'_> {
    /// Returns the index of the distance's term.
    fn add(&mut self, distance: &Distance, mut compiler: Compiler, at: Span) -> Result<usize, Diagnostic> {
        let &Distance { kind, age, depth, target_span, .. } = distance;
        self.written += 1;
        if self.written > MOST_DISTANCES {
            return Err(Diagnostic::error("the expression is over the limit of 1,000 distances").at(at));
        }
        let target = compiler.condition(&distance.target)?;
        let nodes = self.nodes(distance, &compiler)?;
        let known = self.distinct.iter().position(|(it, its_target)| {
            (it.kind, it.age, it.depth, &it.nodes, its_target) == (kind, age, depth, &nodes, &target)
        });
        Ok(known.unwrap_or_else(|| {
            let written = compiler.text[target_span.start..target_span.end].to_owned();
            self.distinct.push((Term { kind, age, depth, nodes, target: written }, target));
            self.distinct.len() - 1
        }))
    }

    /// The nodes that a distance names or its target reads; none if they span the whole model.
    fn nodes(&self, distance: &Distance, compiler: &Compiler) -> Result<Vec<usize>, Diagnostic> {
        let mut nodes = Vec::new();
        for name in distance.target.iter().map(|(component, _)| component).chain(&distance.components) {
            nodes.extend(compiler.component(name)?);
        }
        nodes.extend(&compiler.read);
        let Some(&top) = nodes.first().filter(|_| !distance.components.is_empty()) else {
            return Ok(Vec::new());
        };
        nodes.sort_unstable_by_key(|&node| (node != top, node));
        nodes.dedup();
        let size = |model: &dyn Model| model.outline().map(|outline| outline.nodes.len());
        let is_smaller = self.model.part(&nodes).is_some_and(|part| size(part.model()) < size(self.model));
        Ok(if is_smaller { nodes } else { Vec::new() })
    }
}

struct Compiler<'a> {
    text: &'a str,
    vocabulary: &'a dyn Vocabulary,
    builder: Builder,
    /// The outline nodes that the formula reads.
    read: Vec<usize>,
}

impl<'a> Compiler<'a> {
    fn new(text: &'a str, vocabulary: &'a dyn Vocabulary) -> Self {
        Self { text, vocabulary, builder: Builder::default(), read: Vec::new() }
    }

    fn condition(&mut self, target: &Target) -> Result<Formula, Diagnostic> {
        self.target(target).and_then(|()| self.builder.finish())
    }

    fn target(&mut self, target: &Target) -> Result<(), Diagnostic> {
        for (index, (component, conditions)) in target.iter().enumerate() {
            // Starting from false turns a lone number into a truth value.
            self.builder.constant(0.0);
            for condition in conditions {
                condition.iter().try_for_each(|node| self.node(node, Some(component)))?;
                self.builder.binary(Binary::Or);
            }
            if index > 0 {
                self.builder.binary(Binary::And);
            }
        }
        Ok(())
    }

    /// Within `component:[…]` a name may be a location of that component.
    fn node(&mut self, node: &Node, component: Option<Name>) -> Result<(), Diagnostic> {
        match node.item {
            Item::Integer(value) | Item::Real(value) => self.builder.constant(value),
            Item::Boolean(value) => self.builder.constant(value.into()),
            Item::Name(name) => {
                component.map(|component| self.component(component)).transpose()?;
                let meaning = self.vocabulary.meaning(unquoted(name), component.map(unquoted));
                let meaning = meaning.map_err(|error| error.at(Span::of_part(self.text, name)))?;
                self.read.extend(meaning.node);
                self.builder.formula(&meaning.formula)
            }
            Item::Not => self.builder.unary(Unary::Not),
            Item::Negate => self.builder.unary(Unary::Negate),
            Item::Infix(infix) => self.builder.binary(infix.into()),
            Item::Call(name, _) => self.builder.binary(if name == "max" { Binary::Max } else { Binary::Min }),
            Item::Conditional => self.builder.conditional(),
            Item::Element(_) | Item::Extended(_) => {
                unreachable!("there are no arrays, and no calls in a target")
            }
        };
        Ok(())
    }

    fn component(&self, name: Name) -> Result<Option<usize>, Diagnostic> {
        self.vocabulary.component(unquoted(name)).map_err(|error| error.at(Span::of_part(self.text, name)))
    }
}

/// Puts the place into the message, since a span would point into the model.
fn located(error: Diagnostic, text: &str) -> Diagnostic {
    let (line, column) = error.span.unwrap_or_default().line_and_column(text);
    let line = if text.trim_end().contains(['\n', '\r']) { format!("line {line}, ") } else { String::new() };
    let message = format!("importance expression, {line}column {column}: {}", error.message);
    Diagnostic { message, span: None, ..error }
}

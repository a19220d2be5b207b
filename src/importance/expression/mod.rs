//! A user's importance function: a formula over the location and over distances to targets.

#[cfg(test)]
mod tests;

use crate::diagnostic::Diagnostic;
use crate::model::formula::{Builder, Formula};
use crate::model::{Cell, Model, Vocabulary};
pub use crate::syntax::importance::{Age, DistanceKind};
use crate::syntax::importance::{Distance, Fault, Item, Name, fault, parse};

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
    /// With names unresolved, since a part numbers its cells in its own way.
    target: Vec<Item>,
}

impl Expression {
    pub fn compile(text: &str, model: &dyn Model) -> Result<Expression, Diagnostic> {
        let compile = || {
            let vocabulary = model.vocabulary();
            let mut terms = Terms { model, vocabulary: &*vocabulary, distinct: Vec::new(), written: 0 };
            let (formula, _) = translate(&parse(text)?, &*vocabulary, &mut |distance| terms.add(distance))?;
            Ok(Expression { formula, terms: terms.distinct.into_iter().map(|(term, _)| term).collect() })
        };
        compile().map_err(|fault: Fault| fault.located(text))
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
        let (formula, _) = condition(&self.target, &*model.vocabulary()).map_err(|it| it.diagnostic)?;
        Ok(formula)
    }
}

struct Terms<'a> {
    model: &'a dyn Model,
    vocabulary: &'a dyn Vocabulary,
    /// Each with its target in the whole model.
    distinct: Vec<(Term, Formula)>,
    written: usize,
}

impl Terms<'_> {
    /// Returns the index of the distance's term.
    fn add(&mut self, distance: &Distance) -> Result<usize, Fault> {
        let &Distance { kind, age, depth, at, .. } = distance;
        self.written += 1;
        if self.written > MOST_DISTANCES {
            return Err(fault(at, "the expression is over the limit of 1,000 distances"));
        }
        let (target, read) = condition(&distance.target, self.vocabulary)?;
        let nodes = self.nodes(distance, read)?;
        let known = self.distinct.iter().position(|(it, its_target)| {
            (it.kind, it.age, it.depth, &it.nodes, its_target) == (kind, age, depth, &nodes, &target)
        });
        Ok(known.unwrap_or_else(|| {
            self.distinct.push((Term { kind, age, depth, nodes, target: distance.target.clone() }, target));
            self.distinct.len() - 1
        }))
    }

    /// The nodes that a distance names or its target reads; none if they span the whole model.
    fn nodes(&self, distance: &Distance, read: Vec<usize>) -> Result<Vec<usize>, Fault> {
        let mut nodes = Vec::new();
        for name in distance.subjects.iter().chain(&distance.components) {
            nodes.extend(self.vocabulary.component(&name.text).map_err(at(name))?);
        }
        nodes.extend(read);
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

/// The formula, and the outline nodes that it reads. `input` gives each distance its index.
fn translate(
    items: &[Item],
    vocabulary: &dyn Vocabulary,
    input: &mut dyn FnMut(&Distance) -> Result<usize, Fault>,
) -> Result<(Formula, Vec<usize>), Fault> {
    let (mut builder, mut nodes) = (Builder::default(), Vec::new());
    for item in items {
        match item {
            Item::Number(value) => builder.constant(*value),
            Item::Name { name, component } => {
                if let Some(component) = component {
                    vocabulary.component(&component.text).map_err(at(component))?;
                }
                let component = component.as_ref().map(|it| it.text.as_str());
                let meaning = vocabulary.meaning(&name.text, component).map_err(at(name))?;
                nodes.extend(meaning.node);
                builder.formula(&meaning.formula)
            }
            Item::Unary(operator) => builder.unary(*operator),
            Item::Binary(operator) => builder.binary(*operator),
            Item::Conditional => builder.conditional(),
            Item::Distance(distance) => builder.input(input(distance)?),
        };
    }
    Ok((builder.finish().map_err(|diagnostic| Fault { at: 0, diagnostic })?, nodes))
}

fn condition(items: &[Item], vocabulary: &dyn Vocabulary) -> Result<(Formula, Vec<usize>), Fault> {
    translate(items, vocabulary, &mut |distance| Err(fault(distance.at, "a target cannot hold a distance")))
}

fn at(name: &Name) -> impl Fn(Diagnostic) -> Fault {
    |diagnostic| Fault { at: name.at, diagnostic }
}

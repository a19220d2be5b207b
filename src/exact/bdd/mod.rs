//! Binary decision diagrams, for the probability of a circuit over independent leaves.
//!
//! A circuit is simplified and split into modules. Each module gets a diagram with complement edges,
//! under whichever variable order is done first, or past its budget two diagrams that enclose it.
//!
//! OxiDD would supply the table of decisions, but its operations run to their end once called, and a
//! single one can take seconds where a job must pause every millisecond. Its faster manager also fixes
//! its capacity at the start, which suits neither thousands of tiny modules nor a budget that several
//! orders share. Rewriting, orders and truncation, which decide the speed, would be ours either way.

mod compile;
mod cut_sets;
mod cutoff;
mod evaluate;
mod formula;
mod literal;
mod modules;
mod monotone;
mod order;
mod portfolio;
mod program;
mod simplify;
mod table;
#[cfg(test)]
mod tests;
mod truncate;
mod unions;

pub use cut_sets::CutSets;
use formula::{Formula, Operator};
use literal::Literal;
pub use monotone::MonotoneBdd;
use table::{BATCH, Table};

use super::{Bracket, Probability};
use crate::decompose::Circuit;
use crate::graph::Limits;
use crate::work::{Work, WorkCounter};

/// `high` if `condition` holds, and `low` if not. The condition is a leaf or a module.
#[derive(Clone, Copy, Debug)]
struct Decision {
    condition: Literal,
    high: Literal,
    low: Literal,
}

/// A Boolean function of independent leaves, or bounds on one.
///
/// Its values are numbered: the constant, [`Self::UNKNOWN`], the leaves in use, and the decisions, each
/// after the values that it reads.
#[derive(Clone, Debug)]
pub struct Bdd {
    leaves: Vec<usize>,
    /// The values that each module tests, in its order.
    variables: Vec<Literal>,
    decisions: Vec<Decision>,
    root: Literal,
    /// The most decisions whose rounding errors can add up in one term of the result.
    depth: usize,
    is_complete: bool,
}

impl Bdd {
    /// A condition whose probability may be anything.
    const UNKNOWN: Literal = Literal(2);
    const FIRST_LEAF: usize = 2;

    /// Past `limits` the diagram is truncated: `leaves` are rough values that steer what is left out, and
    /// a bracket whose precision is `tolerance` is good enough.
    ///
    /// Work and memory in proportion to the circuit's own size come on top of the limits.
    pub async fn build(
        circuit: &Circuit,
        leaves: &[Probability],
        tolerance: f64,
        limits: Limits,
        counter: &mut WorkCounter,
    ) -> Self {
        let until = counter.spent().saturating_add(limits.work);
        let formula = simplify::simplify(Formula::new(circuit, counter).await, counter).await;
        let formula = modules::group_inputs(&formula, counter).await;
        let modules = modules::split(&formula, counter).await;

        let mut bdd = Self { root: Literal::TRUE, is_complete: true, ..Self::unknown() };
        let mut names = vec![Literal::TRUE; formula.nodes.len()];
        let mut rough = vec![Bracket::point(Probability::ONE); formula.nodes.len()];
        for (index, node) in formula.nodes.iter().enumerate() {
            if let Operator::Variable(leaf) = node.operator {
                (names[index], rough[index]) =
                    (Literal::new(bdd.first_decision()), Bracket::point(leaves[leaf]));
                bdd.leaves.push(leaf);
            }
        }
        let parts = compile::compile(&modules, rough, tolerance, limits.bytes, until, counter).await;
        bdd.decisions.reserve_exact(parts.iter().map(Self::size).sum());
        for (module, part) in modules.iter().zip(parts) {
            names[module.root] = bdd.append(&part, &names, counter).await;
        }
        bdd.root = formula.root.renamed(&names);
        bdd
    }

    /// Whether nothing was truncated.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// The number of decisions.
    pub fn size(&self) -> usize {
        self.decisions.len()
    }

    fn first_decision(&self) -> usize {
        Self::FIRST_LEAF + self.leaves.len()
    }

    fn decide(&mut self, condition: Literal, high: Literal, low: Literal) -> Literal {
        match (high, low) {
            _ if high == low => high,
            (Literal::TRUE, Literal::FALSE) => condition,
            _ => {
                self.decisions.push(Decision { condition, high, low });
                Literal::new(self.first_decision() + self.size() - 1)
            }
        }
    }

    /// Says nothing about its function.
    fn unknown() -> Self {
        let (leaves, variables, decisions) = Default::default();
        Self { leaves, variables, decisions, root: Self::UNKNOWN, depth: 0, is_complete: false }
    }

    /// A function that lies between two diagrams of `table`, whose levels test `leaves`.
    async fn from_table(
        table: &Table,
        bounds: [Literal; 2],
        leaves: &[usize],
        counter: &mut WorkCounter,
    ) -> Self {
        let mut names = table.mark(&bounds, counter).await;
        let size = names.iter().filter(|&&name| name != Literal::TRUE).count();
        let mut bdd = Self {
            leaves: leaves.to_vec(),
            variables: Vec::new(),
            decisions: Vec::with_capacity(size + 1),
            root: Literal::TRUE,
            depth: leaves.len() + 1,
            is_complete: bounds[0] == bounds[1],
        };
        for (index, entry) in table.entries.iter().enumerate() {
            if names[index] != Literal::TRUE {
                let condition = Literal::new(Self::FIRST_LEAF + entry.level as usize);
                names[index] = bdd.decide(condition, entry.high.renamed(&names), entry.low.renamed(&names));
                counter.spend(15);
            }
            if index % BATCH == 0 {
                counter.tick(BATCH.min(names.len()) as Work).await;
            }
        }
        bdd.root = bdd.decide(Self::UNKNOWN, bounds[1].renamed(&names), bounds[0].renamed(&names));
        bdd
    }

    /// Copies `part`, whose leaves stand for our values `names`. Returns its root.
    async fn append(&mut self, part: &Self, names: &[Literal], counter: &mut WorkCounter) -> Literal {
        let start = self.first_decision() + self.size();
        let renamed = |edge: Literal| match edge.index() {
            ..Self::FIRST_LEAF => edge,
            leaf if leaf < part.first_decision() => {
                names[part.leaves[leaf - Self::FIRST_LEAF]] ^ edge.is_negated()
            }
            decision => Literal::new(decision - part.first_decision() + start) ^ edge.is_negated(),
        };
        for batch in part.decisions.chunks(BATCH) {
            self.decisions.extend(batch.iter().map(|&Decision { condition, high, low }| Decision {
                condition: renamed(condition),
                high: renamed(high),
                low: renamed(low),
            }));
            counter.tick(10 * batch.len() as Work).await;
        }
        self.variables.extend(part.leaves.iter().map(|&leaf| names[leaf]));
        self.depth += part.depth;
        self.is_complete &= part.is_complete;
        renamed(part.root)
    }
}

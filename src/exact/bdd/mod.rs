//! Binary decision diagrams, for the probability of a circuit over independent leaves.

mod evaluate;
mod formula;
mod literal;
mod modules;
mod order;
mod program;
mod race;
mod simplify;
mod table;

use formula::{Formula, Operator};
use literal::Literal;
use program::Program;
use table::{BATCH, Table};

use super::{Circuit, Probability};
use crate::graph::Limits;
use crate::pace::{Pace, Work};

/// What a decision takes at most: in a table that is growing, or finished and being evaluated.
const DECISION_BYTES: usize = 48;

/// `high` if `condition` holds, and `low` if not. The condition is a leaf or a module.
#[derive(Clone, Copy, Debug)]
struct Decision {
    condition: Literal,
    high: Literal,
    low: Literal,
}

/// The diagrams of all modules of a circuit.
///
/// Its values are numbered: the constant, [`Self::UNKNOWN`], the leaves in use, and the decisions, each
/// after the values that it reads.
#[derive(Clone, Debug)]
pub struct Bdd {
    leaves: Vec<usize>,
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
    pub async fn build(
        circuit: &Circuit,
        leaves: &[Probability],
        tolerance: f64,
        limits: Limits,
        pace: &mut Pace,
    ) -> Self {
        let _ = (leaves, tolerance);
        let until = pace.spent().saturating_add(limits.work);
        let formula = simplify::simplify(Formula::new(circuit, pace).await, pace).await;
        let formula = modules::group_inputs(&formula, pace).await;
        let mut bdd = Self {
            leaves: Vec::new(),
            decisions: Vec::new(),
            root: Literal::TRUE,
            depth: 0,
            is_complete: true,
        };
        let mut names = vec![Literal::TRUE; formula.nodes.len()];
        for (node, name) in formula.nodes.iter().zip(&mut names) {
            if let Operator::Variable(leaf) = node.operator {
                *name = Literal::new(bdd.first_decision());
                bdd.leaves.push(leaf);
            }
        }
        for module in modules::split(&formula, pace).await {
            let entries = (limits.bytes / DECISION_BYTES).saturating_sub(bdd.size());
            let fits = Program::length(&module.nodes) <= entries as u64;
            let winner = if fits { race::race(&module.nodes, entries, until, pace).await } else { None };
            names[module.root] = match winner {
                Some(winner) => {
                    let conditions: Vec<_> =
                        winner.program.variables.iter().map(|&node| names[node]).collect();
                    bdd.append(&winner.table, [winner.output()], &conditions, pace).await[0]
                }
                None => {
                    bdd.is_complete = false;
                    Self::UNKNOWN
                }
            };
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

    fn push(&mut self, decision: Decision) -> Literal {
        self.decisions.push(decision);
        Literal::new(self.first_decision() + self.size() - 1)
    }

    /// Copies the diagrams of `roots`, whose levels test `conditions`.
    async fn append<const N: usize>(
        &mut self,
        table: &Table,
        roots: [Literal; N],
        conditions: &[Literal],
        pace: &mut Pace,
    ) -> [Literal; N] {
        let mut names = table.mark(&roots, pace).await;
        for (index, entry) in table.entries.iter().enumerate() {
            if names[index] != Literal::TRUE {
                let (high, low) = (entry.high.renamed(&names), entry.low.renamed(&names));
                let condition = conditions[entry.level as usize];
                names[index] = match (high, low) {
                    (Literal::TRUE, Literal::FALSE) => condition,
                    _ => self.push(Decision { condition, high, low }),
                };
                pace.spend(15);
            }
            if index % BATCH == 0 {
                pace.tick(BATCH.min(names.len()) as Work).await;
            }
        }
        self.depth += conditions.len() + 1;
        roots.map(|root| root.renamed(&names))
    }
}

//! Diagrams of monotone functions without their complement edges, for callers with arithmetic of their
//! own.

use super::{Bdd, Decision, Literal};

/// Its values are numbered: false, true, all leaves by their numbers, and the decisions.
pub struct MonotoneBdd {
    /// A condition, the value if it holds, and the value if not. Each comes after those that it reads.
    pub decisions: Vec<[u32; 3]>,
    pub root: u32,
}

impl MonotoneBdd {
    pub const FIRST_LEAF: usize = 2;

    /// For the complete diagram of a circuit without negation, over so many `leaves`.
    ///
    /// Of a value and its negation, the one that is false while all leaves are is the monotone one. It
    /// is the only one that such a circuit needs.
    pub fn new(bdd: &Bdd, leaves: usize) -> Self {
        debug_assert!(bdd.is_complete());
        // By value of `bdd`: our value, negated if that is its negation.
        let mut names = vec![!Literal::new(0); Bdd::FIRST_LEAF];
        names.extend(bdd.leaves.iter().map(|leaf| Literal::new(Self::FIRST_LEAF + leaf)));
        let number = |name: Literal| {
            debug_assert!(name.index() == 0 || !name.is_negated(), "the function is not monotone");
            name.index() as u32 + u32::from(name.is_negated())
        };
        let mut decisions = Vec::with_capacity(bdd.size());
        for &Decision { condition, high, low } in &bdd.decisions {
            let [condition, high, low] = [condition, high, low].map(|edge| edge.renamed(&names));
            let (condition, high, low) =
                if condition.is_negated() { (!condition, low, high) } else { (condition, high, low) };
            let negate = low.is_negated();
            names.push(Literal::new(Self::FIRST_LEAF + leaves + decisions.len()) ^ negate);
            decisions.push([condition, high ^ negate, low ^ negate].map(number));
        }
        Self { decisions, root: number(bdd.root.renamed(&names)) }
    }
}

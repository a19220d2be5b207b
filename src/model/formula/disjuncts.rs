//! A condition as the alternatives that its outermost `or`s join.

use std::ops::Range;

use super::{Binary, Formula, Op};

/// A subexpression: where its code begins, and the code of each of its disjuncts.
struct Term {
    start: usize,
    disjuncts: Vec<Range<usize>>,
}

impl Formula {
    /// It holds exactly where one of these does.
    pub fn disjuncts(&self) -> Vec<Formula> {
        let (mut terms, mut ends) = (Vec::<Term>::new(), Vec::new());
        let join = |terms: &mut Vec<Term>, operands: usize, is_or: bool, end: usize| {
            let mut operands = terms.split_off(terms.len() - operands).into_iter();
            let mut term = operands.next().unwrap_or(Term { start: end - 1, disjuncts: Vec::new() });
            match operands.next_back() {
                Some(last) if is_or => term.disjuncts.extend(last.disjuncts),
                _ => term.disjuncts = std::iter::once(term.start..end).collect(),
            }
            terms.push(term);
        };
        for (at, &op) in self.code.iter().enumerate() {
            match op {
                Op::SkipUnless(_) => continue,
                Op::Skip(count) => {
                    ends.push(at + count);
                    continue;
                }
                Op::Constant(_) | Op::Cell(_) | Op::Input(_) => join(&mut terms, 0, false, at + 1),
                Op::Lookup(..) | Op::Unary(_) => join(&mut terms, 1, false, at + 1),
                Op::Binary(operator) => join(&mut terms, 2, operator == Binary::Or, at + 1),
            }
            while ends.pop_if(|end| *end == at).is_some() {
                let yes = &self.code[terms[terms.len() - 2].start..terms[terms.len() - 1].start];
                join(&mut terms, 3, matches!(yes, [Op::Constant(1.0), Op::Skip(_)]), at + 1);
            }
        }
        let part = |code: Range<usize>| Formula { code: self.code[code].to_vec(), height: self.height };
        terms.into_iter().flat_map(|term| term.disjuncts).map(part).collect()
    }
}

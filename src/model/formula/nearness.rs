//! An importance function read off a condition: how far its comparisons are from holding.

use super::{Binary, Builder, Formula, Op, Unary};
use crate::model::Cell;

/// Longer conditions are left as they are, since each operator copies the code of its operands.
const LONGEST: usize = 4_000;

/// A subexpression, and how far it is from being false and from being true.
struct Term {
    value: Formula,
    gaps: [Formula; 2],
}

impl Formula {
    /// By how much this condition is nearer to holding than in `origin`; 0 where it is no nearer.
    pub fn nearness(&self, origin: &[Cell]) -> Formula {
        let Some([_, gap]) = self.gaps() else { return self.clone() };
        let mut builder = Builder::default();
        builder.constant(gap.value(origin, &[])).formula(&gap).binary(Binary::Subtract);
        builder.constant(0.0).binary(Binary::Max).finish().unwrap_or_else(|_| self.clone())
    }

    fn gaps(&self) -> Option<[Formula; 2]> {
        // Gaps evaluate both sides of an "and", whose first may be there to keep the second from an error.
        let may_fail = |pair: &[Op]| match *pair {
            [Op::Constant(_), _] => false,
            [
                _,
                Op::Lookup(..)
                | Op::Binary(Binary::Divide | Binary::Quotient | Binary::Remainder | Binary::Modulo),
            ] => true,
            _ => false,
        };
        if self.code.len() > LONGEST || self.code.windows(2).any(may_fail) {
            return None;
        }
        let (mut terms, mut ends) = (Vec::<Term>::new(), Vec::new());
        for (at, &op) in self.code.iter().enumerate() {
            let mut builder = Builder::default();
            let term = match op {
                Op::SkipUnless(_) => continue,
                Op::Skip(count) => {
                    ends.push(at + count);
                    continue;
                }
                Op::Constant(_) | Op::Cell(_) | Op::Input(_) => Term::atom(builder.operand(&[op], 1))?,
                Op::Lookup(lookup, array) => {
                    Term::atom(builder.formula(&terms.pop()?.value).lookup(lookup, array))?
                }
                Op::Unary(operator) => Term::unary(operator, terms.pop()?)?,
                Op::Binary(operator) => {
                    let (b, a) = (terms.pop()?, terms.pop()?);
                    Term::binary(operator, &a, &b)?
                }
            };
            terms.push(term);
            while ends.pop_if(|end| *end == at).is_some() {
                let (no, yes, condition) = (terms.pop()?, terms.pop()?, terms.pop()?);
                terms.push(Term::conditional(condition, yes, no)?);
            }
        }
        Some(terms.pop()?.gaps)
    }
}

fn combine(a: &Formula, operator: Binary, b: &Formula) -> Option<Formula> {
    Builder::default().formula(a).formula(b).binary(operator).finish().ok()
}

impl Term {
    /// One step from the truth value that it does not have.
    fn atom(value: &mut Builder) -> Option<Term> {
        let (value, zero) = (value.finish().ok()?, Formula::constant(0.0));
        let gaps = [combine(&value, Binary::Unequal, &zero)?, combine(&value, Binary::Equal, &zero)?];
        Some(Term { value, gaps })
    }

    fn unary(operator: Unary, x: Term) -> Option<Term> {
        let term = Term::atom(Builder::default().formula(&x.value).unary(operator))?;
        let [to_false, to_true] = x.gaps;
        Some(if operator == Unary::Not { Term { gaps: [to_true, to_false], ..term } } else { term })
    }

    fn binary(operator: Binary, a: &Term, b: &Term) -> Option<Term> {
        let mut term = Term::atom(Builder::default().formula(&a.value).formula(&b.value).binary(operator))?;
        // What `low + margin <= high` lacks.
        let excess = |low: &Term, high: &Term, margin: f64| {
            let mut builder = Builder::default();
            builder.formula(&low.value).formula(&high.value).binary(Binary::Subtract);
            builder.constant(margin).binary(Binary::Add).constant(0.0).binary(Binary::Max).finish().ok()
        };
        match operator {
            Binary::Less => term.gaps = [excess(b, a, 0.0)?, excess(a, b, 1.0)?],
            Binary::AtMost => term.gaps = [excess(b, a, 1.0)?, excess(a, b, 0.0)?],
            Binary::Greater => term.gaps = [excess(a, b, 0.0)?, excess(b, a, 1.0)?],
            Binary::AtLeast => term.gaps = [excess(a, b, 1.0)?, excess(b, a, 0.0)?],
            Binary::Equal | Binary::Unequal => {
                let difference = combine(&excess(a, b, 0.0)?, Binary::Add, &excess(b, a, 0.0)?)?;
                term.gaps[usize::from(operator == Binary::Equal)] = difference;
            }
            Binary::And => term.gaps = junction(&a.gaps, &b.gaps, [Binary::Min, Binary::Add])?,
            Binary::Or => term.gaps = junction(&a.gaps, &b.gaps, [Binary::Add, Binary::Min])?,
            _ => {}
        }
        Some(term)
    }

    /// "And", "or" and "implies" compile to conditionals with a constant arm.
    fn conditional(condition: Term, yes: Term, no: Term) -> Option<Term> {
        let mut builder = Builder::default();
        let term = Term::atom(
            builder.formula(&condition.value).formula(&yes.value).formula(&no.value).conditional(),
        )?;
        let [to_false, to_true] = condition.gaps;
        let (premise, rest, constant) = match (yes.value.as_constant(), no.value.as_constant()) {
            (_, Some(constant)) => ([to_false, to_true], yes, constant),
            (Some(constant), _) => ([to_true, to_false], no, constant),
            _ => return Some(term),
        };
        let gaps = if constant == 0.0 {
            junction(&premise, &rest.gaps, [Binary::Min, Binary::Add])?
        } else {
            let [to_false, to_true] = premise;
            junction(&[to_true, to_false], &rest.gaps, [Binary::Add, Binary::Min])?
        };
        Some(Term { gaps, ..term })
    }
}

fn junction(a: &[Formula; 2], b: &[Formula; 2], operators: [Binary; 2]) -> Option<[Formula; 2]> {
    Some([combine(&a[0], operators[0], &b[0])?, combine(&a[1], operators[1], &b[1])?])
}

//! Compiled expressions over a location's cells.
//!
//! Every value is an `f64`. A condition yields 0 or 1, and any value but 0 counts as true. The code
//! is a flat list for a stack machine, so neither building, running nor dropping it recurses.

mod array;
mod disjuncts;
mod incremental;
mod nearness;
pub mod typed;

pub use array::{Array, Lookup};
pub use incremental::{IncrementalFormula, PartValues};

use super::Cell;
use crate::diagnostic::Diagnostic;
use crate::syntax::MAX_NESTING;
use crate::syntax::expression::Infix;

/// Each level of nesting can keep one operand waiting per level of precedence.
const TALLEST: usize = 8 * (MAX_NESTING + 1);

/// Repeated substitution could double a formula's length each time.
const MOST_GROWTH: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Negate,
    Not,
    Floor,
    Ceiling,
    Magnitude,
    Sign,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// Rounds towards zero.
    Quotient,
    /// Has the sign of the first operand.
    Remainder,
    /// The remainder of Euclidean division, which is never negative.
    Modulo,
    Power,
    /// Of the first operand, to the base of the second.
    Logarithm,
    Min,
    Max,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
    And,
    Or,
}

/// The operation on real numbers, with both sides evaluated.
impl From<Infix> for Binary {
    fn from(infix: Infix) -> Self {
        match infix {
            Infix::Or => Binary::Or,
            Infix::And => Binary::And,
            Infix::Equal => Binary::Equal,
            Infix::Unequal => Binary::Unequal,
            Infix::Less => Binary::Less,
            // Between truth values, `a => b` is `a <= b`.
            Infix::AtMost | Infix::Implies => Binary::AtMost,
            Infix::Greater => Binary::Greater,
            Infix::AtLeast => Binary::AtLeast,
            Infix::Add => Binary::Add,
            Infix::Subtract => Binary::Subtract,
            Infix::Multiply => Binary::Multiply,
            Infix::Divide | Infix::Ratio => Binary::Divide,
            Infix::Remainder => Binary::Remainder,
            Infix::Modulo => Binary::Modulo,
        }
    }
}

impl Unary {
    fn apply(self, x: f64) -> f64 {
        match self {
            Unary::Negate => -x,
            Unary::Not => f64::from(x == 0.0),
            Unary::Floor => libm::floor(x),
            Unary::Ceiling => libm::ceil(x),
            Unary::Magnitude => x.abs(),
            Unary::Sign => f64::from(x > 0.0) - f64::from(x < 0.0),
        }
    }
}

impl Binary {
    fn refuses(self, b: f64) -> bool {
        matches!(self, Binary::Quotient | Binary::Remainder | Binary::Modulo) && b == 0.0
    }

    #[inline(always)]
    fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Binary::Add => a + b,
            Binary::Subtract => a - b,
            Binary::Multiply => a * b,
            Binary::Divide => a / b,
            Binary::Quotient => libm::trunc(a / b),
            Binary::Remainder => libm::fmod(a, b),
            Binary::Modulo => match libm::fmod(a, b) {
                rest if rest < 0.0 => rest + b.abs(),
                rest => rest + 0.0,
            },
            Binary::Power => libm::pow(a, b),
            Binary::Logarithm => crate::dist::snapped(libm::log(a) / libm::log(b)),
            Binary::Min => libm::fmin(a, b),
            Binary::Max => libm::fmax(a, b),
            Binary::Less => f64::from(a < b),
            Binary::AtMost => f64::from(a <= b),
            Binary::Greater => f64::from(a > b),
            Binary::AtLeast => f64::from(a >= b),
            Binary::Equal => f64::from(a == b),
            Binary::Unequal => f64::from(a != b),
            Binary::And => f64::from(a != 0.0 && b != 0.0),
            Binary::Or => f64::from(a != 0.0 || b != 0.0),
        }
    }
}

/// Why a formula has no value in some location.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EvaluationError {
    DivisionByZero,
    Index { array: Array, index: f64 },
}

/// What a formula in an update may do besides yielding a value. `()` serves all other formulas.
pub trait Effects {
    /// One of `count` indices, which are two or more, with equal chance.
    fn pick(&mut self, count: usize) -> usize;

    /// Gives a cell its value after the step.
    fn set(&mut self, cell: usize, value: f64);
}

impl Effects for () {
    fn pick(&mut self, _: usize) -> usize {
        0
    }

    fn set(&mut self, _: usize, _: f64) {}
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Op {
    Constant(f64),
    Cell(usize),
    Input(usize),
    Unary(Unary),
    Binary(Binary),
    Lookup(Lookup, Array),
    /// Jumps are relative, so code can be moved and spliced.
    Skip(usize),
    SkipUnless(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Formula {
    code: Vec<Op>,
    /// The most values that are on the stack at once.
    height: usize,
}

impl Formula {
    pub fn constant(value: f64) -> Formula {
        Formula { code: vec![Op::Constant(value)], height: 1 }
    }

    pub fn cell(cell: usize) -> Formula {
        Formula { code: vec![Op::Cell(cell)], height: 1 }
    }

    /// The number of its operations.
    pub fn size(&self) -> usize {
        self.code.len()
    }

    /// Not a number where there is an [`EvaluationError`].
    pub fn value(&self, cells: &[Cell], inputs: &[f64]) -> f64 {
        self.dispatch(cells, inputs, &mut ()).unwrap_or(f64::NAN)
    }

    /// For a formula without inputs.
    pub fn evaluate(&self, cells: &[Cell], effects: &mut dyn Effects) -> Result<f64, EvaluationError> {
        self.dispatch(cells, &[], effects)
    }

    fn dispatch(
        &self,
        cells: &[Cell],
        inputs: &[f64],
        effects: &mut dyn Effects,
    ) -> Result<f64, EvaluationError> {
        // Clearing the tallest stack would cost far more than running a usual formula.
        match self.height {
            0..=16 => self.run::<16>(cells, inputs, effects),
            17..=256 => self.run::<256>(cells, inputs, effects),
            _ => self.run::<TALLEST>(cells, inputs, effects),
        }
    }

    /// For a formula without inputs. It does not hold where there is an [`EvaluationError`].
    pub fn holds(&self, cells: &[Cell]) -> bool {
        self.evaluate(cells, &mut ()).is_ok_and(|value| value != 0.0)
    }

    pub fn reads_cells(&self) -> bool {
        self.cells().next().is_some()
    }

    /// The cells that it may read, some perhaps more than once.
    pub fn cells(&self) -> impl Iterator<Item = usize> + '_ {
        self.code.iter().flat_map(|op| match *op {
            Op::Cell(cell) => cell..cell + 1,
            Op::Lookup(_, array) => array.cells(),
            _ => 0..0,
        })
    }

    /// The cells of the arrays that it changes or picks from at random.
    pub fn affected_cells(&self) -> impl Iterator<Item = usize> + '_ {
        self.code.iter().flat_map(|op| match *op {
            Op::Lookup(lookup, array) if lookup.has_effects() => array.cells(),
            _ => 0..0,
        })
    }

    /// With some cells replaced by formulas. Those that an array function reads stay as they are.
    pub fn substituted<'f>(
        &self,
        value: &dyn Fn(usize) -> Option<&'f Formula>,
    ) -> Result<Formula, Diagnostic> {
        let replacement = |op: &Op| if let Op::Cell(cell) = op { value(*cell) } else { None };
        let mut starts = vec![0];
        for op in &self.code {
            starts.push(starts[starts.len() - 1] + replacement(op).map_or(1, |it| it.code.len()));
        }
        let tallest = self.code.iter().filter_map(replacement).map(|it| it.height).max();
        let height = self.height + tallest.unwrap_or(1) - 1;
        if height > TALLEST || starts[self.code.len()] > self.code.len() + MOST_GROWTH {
            return Err(Diagnostic::error("an expression grows too large when its variables are filled in"));
        }
        let mut code = Vec::new();
        for (op, next) in self.code.iter().zip(1..) {
            match (*op, replacement(op)) {
                (_, Some(formula)) => code.extend(&formula.code),
                (Op::Skip(count), _) => code.push(Op::Skip(starts[next + count] - starts[next])),
                (Op::SkipUnless(count), _) => code.push(Op::SkipUnless(starts[next + count] - starts[next])),
                (op, None) => code.push(op),
            }
        }
        Ok(Formula { code, height })
    }

    pub fn as_cell(&self) -> Option<usize> {
        if let [Op::Cell(cell)] = self.code[..] { Some(cell) } else { None }
    }

    pub fn as_constant(&self) -> Option<f64> {
        if let [Op::Constant(value)] = self.code[..] { Some(value) } else { None }
    }

    /// Not inlined, lest every caller's frame hold the tallest stack.
    #[inline(never)]
    fn run<const HEIGHT: usize>(
        &self,
        cells: &[Cell],
        inputs: &[f64],
        effects: &mut dyn Effects,
    ) -> Result<f64, EvaluationError> {
        let (mut stack, mut height, mut next) = ([0.0; HEIGHT], 0, 0);
        while let Some(&op) = self.code.get(next) {
            next += 1;
            let (operands, result) = match op {
                Op::Constant(value) => (0, value),
                Op::Cell(cell) => (0, f64::from(cells[cell])),
                Op::Input(input) => (0, inputs[input]),
                Op::Unary(operator) => (1, operator.apply(stack[height - 1])),
                Op::Lookup(lookup, array) => (1, lookup.apply(array, stack[height - 1], cells, effects)?),
                Op::Binary(operator) if operator.refuses(stack[height - 1]) => {
                    return Err(EvaluationError::DivisionByZero);
                }
                Op::Binary(operator) => (2, operator.apply(stack[height - 2], stack[height - 1])),
                Op::Skip(count) => {
                    next += count;
                    continue;
                }
                Op::SkipUnless(count) => {
                    height -= 1;
                    next += if stack[height] == 0.0 { count } else { 0 };
                    continue;
                }
            };
            stack[height - operands] = result;
            height = height + 1 - operands;
        }
        Ok(stack[0])
    }
}

/// Takes a formula in postfix order, operands before their operator, and folds its constants.
#[derive(Default)]
pub struct Builder {
    code: Vec<Op>,
    operands: Vec<Operand>,
}

/// A finished subexpression. Its code runs up to the start of the next.
#[derive(Clone, Copy)]
struct Operand {
    start: usize,
    height: usize,
    constant: Option<f64>,
}

impl Builder {
    pub fn constant(&mut self, value: f64) -> &mut Self {
        self.operand(&[Op::Constant(value)], 1)
    }

    pub fn cell(&mut self, cell: usize) -> &mut Self {
        self.operand(&[Op::Cell(cell)], 1)
    }

    /// An index into the `inputs` of [`Formula::value`].
    pub fn input(&mut self, input: usize) -> &mut Self {
        self.operand(&[Op::Input(input)], 1)
    }

    pub fn formula(&mut self, formula: &Formula) -> &mut Self {
        self.operand(&formula.code, formula.height)
    }

    pub fn unary(&mut self, operator: Unary) -> &mut Self {
        let x = self.pop();
        if let Some(value) = x.constant {
            return self.fold(x.start, operator.apply(value));
        }
        self.code.push(Op::Unary(operator));
        self.computed(x.start, x.height)
    }

    pub fn binary(&mut self, operator: Binary) -> &mut Self {
        let (b, a) = (self.pop(), self.pop());
        if let (Some(left), Some(right)) = (a.constant, b.constant)
            && !operator.refuses(right)
        {
            return self.fold(a.start, operator.apply(left, right));
        }
        self.code.push(Op::Binary(operator));
        self.computed(a.start, a.height.max(b.height + 1))
    }

    /// Follows the function's number.
    pub fn lookup(&mut self, lookup: Lookup, array: Array) -> &mut Self {
        let x = self.pop();
        if let (Lookup::Element, Some(Ok(index))) = (lookup, x.constant.map(|index| array.index(index))) {
            self.code.truncate(x.start);
            return self.cell(array.first as usize + index);
        }
        self.code.push(Op::Lookup(lookup, array));
        self.computed(x.start, x.height)
    }

    /// Follows two conditions. The second is run only if the first holds.
    pub fn and_then(&mut self) -> &mut Self {
        self.constant(0.0).conditional()
    }

    /// Follows two conditions. The second is run only if the first does not hold.
    pub fn or_else(&mut self) -> &mut Self {
        let second = self.pop();
        let code = self.code.split_off(second.start);
        self.constant(1.0).operand(&code, second.height).conditional()
    }

    /// Follows a condition, the value if it holds, and the value otherwise. Only one of them is run.
    pub fn conditional(&mut self) -> &mut Self {
        let (no, yes, condition) = (self.pop(), self.pop(), self.pop());
        let end = self.code.len();
        if let Some(value) = condition.constant {
            let (taken, end) = if value != 0.0 { (yes, no.start) } else { (no, end) };
            self.code.truncate(end);
            self.code.drain(condition.start..taken.start);
            self.operands.push(Operand { start: condition.start, ..taken });
            return self;
        }
        self.code.insert(no.start, Op::Skip(end - no.start));
        self.code.insert(yes.start, Op::SkipUnless(no.start - yes.start + 1));
        self.computed(condition.start, condition.height.max(yes.height).max(no.height))
    }

    pub fn finish(&mut self) -> Result<Formula, Diagnostic> {
        let Operand { height, .. } = self.pop();
        debug_assert!(self.operands.is_empty(), "every operand has its operator");
        if height > TALLEST {
            return Err(Diagnostic::error("the expression is over the limit of 1,000 levels of nesting"));
        }
        Ok(Formula { code: std::mem::take(&mut self.code), height })
    }

    fn operand(&mut self, code: &[Op], height: usize) -> &mut Self {
        let constant = if let [Op::Constant(value)] = *code { Some(value) } else { None };
        self.operands.push(Operand { start: self.code.len(), height, constant });
        self.code.extend(code);
        self
    }

    fn computed(&mut self, start: usize, height: usize) -> &mut Self {
        self.operands.push(Operand { start, height, constant: None });
        self
    }

    fn fold(&mut self, start: usize, value: f64) -> &mut Self {
        self.code.truncate(start);
        self.constant(value)
    }

    fn pop(&mut self) -> Operand {
        self.operands.pop().expect("operands come before their operator")
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus as Rng;

    use super::*;

    const CELLS: [Cell; 3] = [0, 1, -4];
    const INPUTS: [f64; 2] = [0.0, 2.5];

    /// Builds a random operand, and returns its value.
    fn grow(builder: &mut Builder, rng: &mut Rng, depth: usize) -> f64 {
        let (kind, index) = (rng.random_range(0..if depth == 0 { 3 } else { 8 }), rng.random_range(0..6));
        let arity = [0, 0, 0, 1, 2, 2, 3, 3][kind];
        let x: Vec<f64> = (0..arity).map(|_| grow(builder, rng, depth - 1)).collect();
        let (_, value) = match kind {
            0 => (builder.constant((index % 3) as f64), (index % 3) as f64),
            1 => (builder.cell(index % 3), f64::from(CELLS[index % 3])),
            2 => (builder.input(index % 2), INPUTS[index % 2]),
            3 => (builder.unary(Unary::Negate), -x[0]),
            4 => (builder.binary(Binary::Subtract), x[0] - x[1]),
            5 => (builder.binary(Binary::Less), f64::from(x[0] < x[1])),
            _ => (builder.conditional(), if x[0] != 0.0 { x[1] } else { x[2] }),
        };
        value
    }

    #[test]
    fn compiled_code_agrees_with_direct_evaluation() {
        let mut rng = Rng::seed_from_u64(1);
        for _ in 0..5000 {
            let mut builder = Builder::default();
            let expected = grow(&mut builder, &mut rng, 5);
            assert_eq!(builder.finish().unwrap().value(&CELLS, &INPUTS), expected);
        }
    }

    #[test]
    fn constants_fold_through_a_conditional() {
        let mut builder = Builder::default();
        builder.constant(0.0).cell(0).constant(3.0).conditional().constant(2.0).binary(Binary::Multiply);
        assert_eq!(builder.finish().unwrap().code, [Op::Constant(6.0)]);
    }
}

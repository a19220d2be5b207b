//! A long formula, evaluated along a run: only the parts whose cells have changed are worked out again.

use super::{Formula, Op};
use crate::model::Cell;

/// A shorter formula is quicker to evaluate whole.
const SHORTEST: usize = 256;

/// The longest part. Longer ones change more often, and shorter ones leave more to join.
const PART: usize = 48;

pub struct IncrementalFormula {
    /// Its inputs are the parts.
    outer: Formula,
    parts: Vec<Formula>,
    /// By cell.
    readers: Vec<Vec<usize>>,
}

/// The last evaluation.
#[derive(Default)]
pub struct PartValues {
    cells: Vec<Cell>,
    values: Vec<f64>,
    is_stale: Vec<bool>,
}

impl IncrementalFormula {
    /// None for a short formula, and for one that is more than arithmetic on cells.
    pub fn new(formula: &Formula) -> Option<Self> {
        // By operation: where the code of its subexpression starts.
        let (mut starts, mut operands) = (Vec::new(), Vec::new());
        for (at, op) in formula.code.iter().enumerate() {
            match op {
                Op::Constant(_) | Op::Cell(_) => operands.push(at),
                Op::Unary(_) => {}
                Op::Binary(operator) if !operator.refuses(0.0) => _ = operands.pop(),
                _ => return None,
            }
            starts.push(*operands.last()?);
        }
        let (mut outer, mut parts, mut end) = (Vec::new(), Vec::new(), starts.len());
        while let Some(last) = end.checked_sub(1) {
            if (2..=PART).contains(&(end - starts[last])) {
                outer.push(Op::Input(parts.len()));
                parts
                    .push(Formula { code: formula.code[starts[last]..end].to_vec(), height: formula.height });
                end = starts[last];
            } else {
                outer.push(formula.code[last]);
                end = last;
            }
        }
        outer.reverse();
        let mut readers = vec![Vec::new(); formula.cells().max()? + 1];
        for (index, part) in parts.iter().enumerate() {
            part.cells().for_each(|cell| readers[cell].push(index));
        }
        (formula.size() >= SHORTEST).then_some(Self {
            outer: Formula { code: outer, ..*formula },
            parts,
            readers,
        })
    }

    /// The operations of an evaluation in which one part in five has changed.
    pub fn usual_size(&self) -> usize {
        self.outer.size() + self.parts.len() * PART / 5
    }

    /// The formula's own value, whatever `last` holds from earlier calls.
    pub fn value(&self, cells: &[Cell], last: &mut PartValues) -> f64 {
        last.values.resize(self.parts.len(), 0.0);
        last.is_stale.resize(self.parts.len(), true);
        last.cells.resize(self.readers.len(), 0);
        for ((before, &now), readers) in last.cells.iter_mut().zip(cells).zip(&self.readers) {
            if std::mem::replace(before, now) != now {
                readers.iter().for_each(|&part| last.is_stale[part] = true);
            }
        }
        for ((value, is_stale), part) in last.values.iter_mut().zip(&mut last.is_stale).zip(&self.parts) {
            if std::mem::take(is_stale) {
                *value = part.value(cells, &[]);
            }
        }
        self.outer.value(cells, &last.values)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::formula::{Binary, Builder, Unary};

    #[test]
    fn it_has_the_value_of_the_whole_along_a_run() {
        let mut builder = Builder::default();
        builder.cell(0);
        for cell in 0..100 {
            builder.cell(cell).cell((cell * 7) % 100).binary(Binary::Subtract).unary(Unary::Magnitude);
            builder.constant(cell as f64).binary(Binary::Min).binary(Binary::Add);
        }
        let whole = builder.finish().unwrap();
        let (split, mut cells, mut last) =
            (IncrementalFormula::new(&whole).unwrap(), [0; 100], PartValues::default());
        for step in 0..300 {
            cells[step * step % 100] += step as Cell % 5 - 1;
            assert_eq!(split.value(&cells, &mut last), whole.value(&cells, &[]));
        }
    }
}

//! The functions that read a whole array.

use super::{Effects, EvaluationError};
use crate::model::Cell;

/// Adjacent cells of a location.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Array {
    pub first: u32,
    pub length: u32,
}

/// A function of an array and one number. Those that search give -1 if they find nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lookup {
    Element,
    FirstEqual,
    LastEqual,
    RandomEqual,
    MinFrom,
    MaxFrom,
    SumFrom,
    SumOfLargest,
    Consecutive,
    FirstExcept,
    /// Puts an index at the back of a queue in which each element counts its place from the back.
    Enqueue,
}

impl Array {
    pub fn cells(self) -> std::ops::Range<usize> {
        self.first as usize..(self.first + self.length) as usize
    }

    /// `index`, if it lies within the array.
    pub fn index(self, index: f64) -> Result<usize, EvaluationError> {
        let inside = index >= 0.0 && index < f64::from(self.length);
        if inside { Ok(index as usize) } else { Err(EvaluationError::Index { array: self, index }) }
    }
}

impl Lookup {
    pub fn has_effects(self) -> bool {
        matches!(self, Lookup::RandomEqual | Lookup::Enqueue)
    }

    pub(super) fn apply(
        self,
        array: Array,
        x: f64,
        cells: &[Cell],
        effects: &mut dyn Effects,
    ) -> Result<f64, EvaluationError> {
        let values = &cells[array.cells()];
        let indices = 0..values.len();
        let mut equal = indices.clone().filter(|&at| f64::from(values[at]) == x);
        let found = |index: Option<usize>| index.map_or(-1.0, |index| index as f64);
        Ok(match self {
            Lookup::Element => f64::from(values[array.index(x)?]),
            Lookup::FirstEqual => found(equal.next()),
            Lookup::LastEqual => found(equal.next_back()),
            Lookup::RandomEqual => match equal.clone().count() {
                0 | 1 => found(equal.next()),
                count => found(equal.nth(effects.pick(count))),
            },
            Lookup::MinFrom => found(indices.skip(array.index(x)?).min_by_key(|&at| values[at])),
            Lookup::MaxFrom => found(indices.skip(array.index(x)?).rev().max_by_key(|&at| values[at])),
            Lookup::SumFrom => values[array.index(x)?..].iter().copied().map(f64::from).sum(),
            Lookup::SumOfLargest => sum_of_largest(values, x as usize),
            Lookup::Consecutive => {
                f64::from(values.split(|&value| value == 0).any(|run| run.len() as f64 >= x))
            }
            Lookup::FirstExcept => found(indices.into_iter().find(|&at| at as f64 != x && values[at] != 0)),
            Lookup::Enqueue => {
                let newest = array.index(x)?;
                for at in indices.filter(|&at| at == newest || values[at] != 0) {
                    let place = if at == newest { 1.0 } else { f64::from(values[at]) + 1.0 };
                    effects.set(array.first as usize + at, place);
                }
                0.0
            }
        })
    }
}

/// Goes down the distinct values, since sorting would need memory.
fn sum_of_largest(values: &[Cell], mut wanted: usize) -> f64 {
    let (mut sum, mut next) = (0.0, values.iter().max());
    while let (Some(largest), 1..) = (next, wanted) {
        let taken = values.iter().filter(|&value| value == largest).count().min(wanted);
        sum += f64::from(*largest) * taken as f64;
        wanted -= taken;
        next = values.iter().filter(|&value| value < largest).max();
    }
    sum
}

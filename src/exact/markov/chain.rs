//! A continuous-time Markov chain, with jumps at fixed instants.

use crate::work::{Work, WorkCounter};

/// The relative error of one operation.
pub const ROUNDING: f64 = f64::EPSILON / 2.0;

/// The absorbing state that stands for every target, where runs end there.
pub const FAILED: u32 = 0;
/// The absorbing state that stands for all that was not explored.
pub const UNEXPLORED: u32 = 1;
/// The first state that is neither of those.
pub const FIRST: u32 = 2;

/// What a state means for the query.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Label {
    Down,
    Up,
    Unknown,
}

pub struct Chain {
    pub labels: Vec<Label>,
    pub initial: Vec<f64>,
    /// Without the diagonal.
    pub rates: Matrix,
    /// In the order in which they happen at one instant.
    pub jumps: Vec<Jump>,
    /// Bounds on the relative errors of the initial probabilities, and of the entries of the matrices.
    pub initial_error: f64,
    pub entry_error: f64,
    pub is_truncated: bool,
}

/// What happens at each multiple of a period.
pub struct Jump {
    pub period: f64,
    pub probabilities: Matrix,
}

impl Chain {
    pub fn len(&self) -> usize {
        self.labels.len()
    }

    pub fn explored(&self) -> usize {
        self.len() - FIRST as usize
    }
}

/// A sparse matrix, row by row.
pub struct Matrix {
    /// Where each row begins, and last where they all end.
    starts: Vec<u32>,
    /// By entry. Rows are short, so a product is fastest as one loop over all entries.
    rows: Vec<u32>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Matrix {
    pub fn new() -> Self {
        Self { starts: vec![0], rows: Vec::new(), columns: Vec::new(), values: Vec::new() }
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn entries(&self) -> usize {
        self.columns.len()
    }

    pub fn bytes(&self) -> usize {
        4 * self.starts.len() + 16 * self.entries()
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> impl ExactSizeIterator<Item = (usize, f64)> {
        let range = self.starts[row] as usize..self.starts[row + 1] as usize;
        self.columns[range.clone()].iter().zip(&self.values[range]).map(|(&to, &value)| (to as usize, value))
    }

    /// Adds a row, with the entries of each column summed, and leaves `entries` empty.
    pub fn push(&mut self, entries: &mut Vec<(u32, f64)>) {
        entries.sort_unstable_by_key(|&(column, value)| (column, value.to_bits()));
        for alike in entries.chunk_by(|a, b| a.0 == b.0) {
            self.rows.push(self.rows() as u32);
            self.columns.push(alike[0].0);
            self.values.push(sum(alike.iter().map(|&(_, value)| value)));
        }
        entries.clear();
        self.starts.push(self.entries() as u32);
    }

    /// The same rows, with each column renumbered.
    pub async fn renumbered(&self, number: impl Fn(usize) -> u32, counter: &mut WorkCounter) -> Self {
        let (mut matrix, mut entries) = (Self::new(), Vec::new());
        matrix.rows.reserve_exact(self.entries());
        matrix.columns.reserve_exact(self.entries());
        matrix.values.reserve_exact(self.entries());
        for row in 0..self.rows() {
            entries.extend(self.row(row).map(|(column, value)| (number(column), value)));
            counter.tick(20 + 25 * entries.len() as Work).await;
            matrix.push(&mut entries);
        }
        matrix
    }

    /// How many entries each column has.
    pub fn in_degrees(&self) -> Vec<u32> {
        let mut degrees = vec![0; self.rows()];
        self.columns.iter().for_each(|&column| degrees[column as usize] += 1);
        degrees
    }

    /// The columns of these rows.
    pub async fn image(&self, rows: &[usize], counter: &mut WorkCounter) -> Vec<usize> {
        let (mut image, mut is_in) = (Vec::new(), vec![false; self.rows()]);
        for &row in rows {
            self.add_columns(row, &mut image, &mut is_in, counter).await;
        }
        image
    }

    /// These rows, and all that they lead to.
    pub async fn closure(&self, mut rows: Vec<usize>, counter: &mut WorkCounter) -> Vec<usize> {
        let (mut is_in, mut next) = (vec![false; self.rows()], 0);
        rows.iter().for_each(|&row| is_in[row] = true);
        while let Some(&row) = rows.get(next) {
            self.add_columns(row, &mut rows, &mut is_in, counter).await;
            next += 1;
        }
        rows
    }

    async fn add_columns(
        &self,
        row: usize,
        set: &mut Vec<usize>,
        is_in: &mut [bool],
        counter: &mut WorkCounter,
    ) {
        set.extend(self.row(row).map(|(to, _)| to).filter(|&to| !std::mem::replace(&mut is_in[to], true)));
        counter.tick(5 + 2 * self.row(row).len() as Work).await;
    }

    /// The work of [`Self::add_product`].
    pub fn product_work(&self) -> Work {
        10 + self.entries() as Work
    }

    /// Adds `scale` × `vector` × this matrix to `result`.
    pub async fn add_product(
        &self,
        scale: f64,
        vector: &[f64],
        result: &mut [f64],
        counter: &mut WorkCounter,
    ) {
        /// Entries between two looks at the counter.
        const BLOCK: usize = 1 << 16;
        let blocks = self.rows.chunks(BLOCK).zip(self.columns.chunks(BLOCK)).zip(self.values.chunks(BLOCK));
        for ((rows, columns), values) in blocks {
            for ((&row, &column), value) in rows.iter().zip(columns).zip(values) {
                result[column as usize] += vector[row as usize] * (scale * value);
            }
            counter.tick(10 + rows.len() as Work).await;
        }
    }
}

/// Kahan's sum. With non-negative terms it errs by two roundings, however many there are.
pub fn sum(terms: impl Iterator<Item = f64>) -> f64 {
    let (mut total, mut excess) = (0.0, 0.0);
    for term in terms {
        let term = term - excess;
        let next = total + term;
        (total, excess) = (next, (next - total) - term);
    }
    total
}

//! Zones as difference-bound matrices.
//!
//! Variable 0 is the present, and each other variable is the instant at which a timer expires.
//! Entry `(i, j)` is the least integer known with x_i − x_j ≤ it, so `(i, 0)` is the most time that
//! timer `i` has left and `-(0, i)` the least. Bounds are never strict. Every zone is non-empty and
//! canonical: no entry can be tightened through a third variable. An operation that would leave a
//! zone empty says so, and the zone must then be discarded.

use std::ops::{Index, IndexMut};

pub type Bound = i32;

pub const UNBOUNDED: Bound = 1 << 29;

/// A sum out of range is loosened, which only makes a zone larger.
#[inline]
pub fn add(a: Bound, b: Bound) -> Bound {
    if a == UNBOUNDED || b == UNBOUNDED { UNBOUNDED } else { (a + b).clamp(-UNBOUNDED, UNBOUNDED) }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Zone {
    size: usize,
    bounds: Vec<Bound>,
}

impl Index<(usize, usize)> for Zone {
    type Output = Bound;

    #[inline]
    fn index(&self, (i, j): (usize, usize)) -> &Bound {
        &self.bounds[i * self.size + j]
    }
}

impl IndexMut<(usize, usize)> for Zone {
    #[inline]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut Bound {
        &mut self.bounds[i * self.size + j]
    }
}

/// How a variable of one zone is made from those of another: it lies at most `above` after
/// variable `from`, and at most `below` before it.
#[derive(Clone, Copy, Debug)]
pub struct Source {
    pub from: usize,
    pub above: Bound,
    pub below: Bound,
}

impl Source {
    pub fn same(from: usize) -> Self {
        Self { from, above: 0, below: 0 }
    }

    /// Between `low` and `high` after `from`.
    pub fn after(from: usize, (low, high): (Bound, Bound)) -> Self {
        Self { from, above: high, below: -low }
    }

    /// At any time up to `from`.
    pub fn before(from: usize) -> Self {
        Self { from, above: 0, below: UNBOUNDED }
    }
}

impl Zone {
    /// The zone in which each timer has between `low` and `high` left.
    pub fn boxed(ranges: impl Iterator<Item = (Bound, Bound)>) -> Self {
        let sources: Vec<Source> =
            [Source::same(0)].into_iter().chain(ranges.map(|it| Source::after(0, it))).collect();
        let mut zone = Zone::default();
        zone.derive(&Zone { size: 1, bounds: vec![0] }, &sources);
        zone
    }

    /// The number of variables, the present included.
    pub fn size(&self) -> usize {
        self.size
    }

    pub fn bytes(&self) -> usize {
        32 + size_of_val(&self.bounds[..])
    }

    pub fn copy_from(&mut self, other: &Zone) {
        self.size = other.size;
        self.bounds.clone_from(&other.bounds);
    }

    /// Becomes the zone whose variables are made from those of `other`. This one operation renames
    /// variables, projects them away, starts timers and moves the present.
    pub fn derive(&mut self, other: &Zone, sources: &[Source]) {
        self.size = sources.len();
        self.bounds.clear();
        for row in sources {
            self.bounds.extend(
                sources
                    .iter()
                    .map(|column| add(add(row.above, column.below), other[(row.from, column.from)])),
            );
        }
        for i in 0..self.size {
            self[(i, i)] = 0;
        }
        debug_assert!(self.is_canonical());
    }

    /// Adds x_i − x_j ≤ `bound`; false if nothing is left.
    #[must_use]
    pub fn tighten(&mut self, i: usize, j: usize, bound: Bound) -> bool {
        if bound >= self[(i, j)] {
            return true;
        }
        if add(bound, self[(j, i)]) < 0 {
            return false;
        }
        for from in 0..self.size {
            let to_j = add(self[(from, i)], bound);
            if to_j < self[(from, j)] {
                for to in 0..self.size {
                    self[(from, to)] = self[(from, to)].min(add(to_j, self[(j, to)]));
                }
            }
        }
        true
    }

    /// Intersects with `other`; false if nothing is left.
    #[must_use]
    pub fn intersect(&mut self, other: &Zone) -> bool {
        self.pairs().all(|(i, j)| self.tighten(i, j, other[(i, j)]))
    }

    /// Grows to the least zone that also holds `other`.
    pub fn widen(&mut self, other: &Zone) {
        self.bounds.iter_mut().zip(&other.bounds).for_each(|(own, &other)| *own = other.max(*own));
    }

    #[inline]
    pub fn includes(&self, other: &Zone) -> bool {
        self.bounds.iter().zip(&other.bounds).fold(true, |all, (own, other)| all & (own >= other))
    }

    /// A summary of which bounds are finite. A zone's bits are among those of any zone it includes.
    pub fn signature(&self) -> u128 {
        let finite = self.bounds.iter().enumerate().filter(|&(_, &bound)| bound != UNBOUNDED);
        finite.fold(0, |bits, (at, _)| bits | 1 << (at % 128))
    }

    /// Whether the zone fixes the difference of two variables.
    pub fn fixes(&self, i: usize, j: usize) -> bool {
        add(self[(i, j)], self[(j, i)]) == 0
    }

    /// Every ordered pair of different variables.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let size = self.size;
        (0..size).flat_map(move |i| (0..size).filter(move |&j| j != i).map(move |j| (i, j)))
    }

    /// Bounds that were loosened for their size are exempt.
    fn is_canonical(&self) -> bool {
        self.bounds.iter().any(|&bound| bound != UNBOUNDED && bound.abs() > UNBOUNDED / 4)
            || self
                .pairs()
                .all(|(i, j)| (0..self.size).all(|k| self[(i, j)] <= add(self[(i, k)], self[(k, j)])))
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::dist::{Purpose, Streams};

    #[test]
    fn tightening_keeps_exactly_the_points_that_satisfy_every_bound() {
        let mut rng = Streams::new(1, Purpose::Estimate).get(0);
        let points = || (0..216).map(|n| [0, n % 6, n / 6 % 6, n / 36]);
        for _ in 0..300 {
            let mut zone = Zone::boxed([(0, 5); 3].into_iter());
            let mut inside: Vec<[Bound; 4]> = points().collect();
            for _ in 0..5 {
                let (i, bound) = (rng.random_range(0..4), rng.random_range(-3..4));
                let j = (i + rng.random_range(1..4)) % 4;
                inside.retain(|x| x[i] - x[j] <= bound);
                assert_eq!(zone.tighten(i, j, bound), !inside.is_empty());
                if inside.is_empty() {
                    break;
                }
                for (i, j) in zone.pairs() {
                    assert_eq!(Some(zone[(i, j)]), inside.iter().map(|x| x[i] - x[j]).max());
                }
            }
        }
    }
}

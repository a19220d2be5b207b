//! Randomised quasi-Monte Carlo: the first draws of consecutive runs are spread evenly.
//!
//! The runs of a *point set* take the leading byte of their first draws from Sobol's sequence, under one
//! random digital shift. All other bits and draws come from a run's own stream. Each run alone is thus
//! exactly a pseudo-random one, and sets are independent of each other.

use rand::Rng as _;

use super::{Purpose, Rng, Streams, exponential};

/// The runs in a set. In a smaller one some dimensions coincide, which can add variance.
pub const SET_SIZE: u64 = 256;

const DIMENSIONS: usize = 24;

/// For each dimension after the first: the inner coefficients of a primitive polynomial, and the first
/// direction numbers, as many as its degree (Joe and Kuo, 2008).
const POLYNOMIALS: [(u8, &[u8]); DIMENSIONS - 1] = [
    (0, &[1]),
    (1, &[1, 3]),
    (1, &[1, 3, 1]),
    (2, &[1, 1, 1]),
    (1, &[1, 1, 3, 3]),
    (4, &[1, 3, 5, 13]),
    (2, &[1, 1, 5, 5, 17]),
    (4, &[1, 1, 5, 5, 5]),
    (7, &[1, 1, 7, 11, 19]),
    (11, &[1, 1, 5, 1, 1]),
    (13, &[1, 1, 1, 3, 11]),
    (14, &[1, 3, 5, 5, 31]),
    (1, &[1, 3, 3, 9, 7, 49]),
    (13, &[1, 1, 1, 15, 21, 21]),
    (16, &[1, 3, 1, 13, 27, 49]),
    (19, &[1, 1, 1, 15, 7, 5]),
    (22, &[1, 3, 1, 15, 13, 25]),
    (25, &[1, 1, 5, 5, 19, 61]),
    (1, &[1, 3, 7, 11, 23, 15, 103]),
    (4, &[1, 3, 7, 13, 13, 15, 69]),
    (7, &[1, 1, 3, 13, 7, 35, 63]),
    (8, &[1, 3, 5, 9, 1, 25, 53]),
    (14, &[1, 3, 1, 13, 9, 35, 107]),
];

/// The leading byte of each coordinate.
type Point = [u8; DIMENSIONS];

/// The points whose numbers are powers of two. Every other is the exclusive or of some.
fn directions() -> [Point; 8] {
    let mut points: [Point; 8] = std::array::from_fn(|bit| [0x80 >> bit; DIMENSIONS]);
    for (dimension, (coefficients, first)) in (1..).zip(POLYNOMIALS) {
        let degree = first.len();
        for bit in 0..points.len() {
            let before = |steps: usize| points[bit - steps][dimension];
            points[bit][dimension] = match first.get(bit) {
                Some(number) => number << (7 - bit),
                None => (1..degree)
                    .filter(|steps| coefficients >> (degree - 1 - steps) & 1 == 1)
                    .fold(before(degree) ^ before(degree) >> degree, |sum, steps| sum ^ before(steps)),
            };
        }
    }
    points
}

fn xor(a: &Point, b: &Point) -> Point {
    std::array::from_fn(|dimension| a[dimension] ^ b[dimension])
}

/// Deals runs into sets by their numbers.
pub struct PointSets {
    points: Vec<Point>,
}

impl PointSets {
    pub fn new() -> Self {
        let mut points = vec![[0; DIMENSIONS]];
        for direction in &directions() {
            (0..points.len()).for_each(|earlier| points.push(xor(&points[earlier], direction)));
        }
        Self { points }
    }

    /// The draws of the run numbered `index`.
    pub fn draws(&self, streams: Streams, index: u64) -> Draws {
        let mut shift = [0; DIMENSIONS];
        streams.family(Purpose::Shifts).get(index / SET_SIZE).fill_bytes(&mut shift);
        Draws {
            rng: streams.get(index),
            point: xor(&self.points[(index % SET_SIZE) as usize], &shift),
            taken: 0,
        }
    }
}

/// The random numbers of one run.
pub struct Draws {
    /// For draws that matter too little to take a dimension.
    pub rng: Rng,
    point: Point,
    taken: usize,
}

impl Draws {
    /// Those of a run that is in no set.
    pub fn new(rng: Rng) -> Self {
        Self { rng, point: [0; DIMENSIONS], taken: DIMENSIONS }
    }

    /// Uniform on [0, 1).
    #[inline(always)]
    pub fn unit(&mut self) -> f64 {
        let mut bits = self.rng.next_u64();
        if let Some(&coordinate) = self.point.get(self.taken) {
            bits = bits >> 8 | u64::from(coordinate) << 56;
            self.taken += 1;
        }
        super::stream::to_unit(bits)
    }

    /// Exponential with mean 1.
    #[inline(always)]
    pub fn exponential(&mut self) -> f64 {
        if self.taken < DIMENSIONS { -libm::log(1.0 - self.unit()) } else { exponential(&mut self.rng) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn first_draws(indices: impl Iterator<Item = u64>) -> Vec<Vec<f64>> {
        let (sets, streams) = (PointSets::new(), Streams::new(1, Purpose::Estimate));
        let first = |mut draws: Draws| (0..DIMENSIONS + 2).map(|_| draws.unit()).collect();
        indices.map(|index| first(sets.draws(streams, index))).collect()
    }

    #[test]
    fn a_set_has_one_run_in_each_stratum_of_each_dimension() {
        let runs = first_draws(3 * SET_SIZE..4 * SET_SIZE);
        for dimension in 0..DIMENSIONS {
            let mut strata: Vec<u64> =
                runs.iter().map(|it| (it[dimension] * SET_SIZE as f64) as u64).collect();
            strata.sort_unstable();
            assert!(strata.into_iter().eq(0..SET_SIZE), "dimension {dimension}");
        }
    }

    #[test]
    fn one_place_in_a_set_has_independent_uniform_draws() {
        let runs = first_draws((0..20_000).map(|set| SET_SIZE * set + 5));
        for dimension in 0..=DIMENSIONS {
            let mean = runs.iter().map(|it| it[dimension] * it[dimension + 1]).sum::<f64>() / 2e4;
            assert!((mean / 0.25 - 1.0).abs() < 0.03, "dimension {dimension}: {mean}");
        }
    }
}

//! Polynomials on [−1, 1]: Gauss–Legendre quadrature, and interpolation at its nodes.

use std::f64::consts::PI;

use libm::cos;

pub const MOST_NODES: usize = 20;

/// One number for each node of a [`Rule`], or for each power; the rest are unused.
pub type Row = [f64; MOST_NODES];

/// In powers of x. That basis is the quickest to evaluate, and is stable here because a polynomial
/// is kept only if its Legendre coefficients fall off fast.
#[derive(Clone, Copy, Debug)]
pub struct Polynomial {
    coefficients: Row,
    terms: usize,
}

impl Polynomial {
    pub fn constant(value: f64) -> Self {
        Self { coefficients: [0.0; MOST_NODES], terms: 1 }.raised(value)
    }

    pub fn raised(mut self, by: f64) -> Self {
        self.coefficients[0] += by;
        self
    }

    pub fn at(&self, x: f64) -> f64 {
        self.at_each([x])[0]
    }

    /// Horner's rule, at several points side by side.
    #[inline(always)]
    pub fn at_each<const N: usize>(&self, points: [f64; N]) -> [f64; N] {
        let mut sums = [0.0; N];
        for coefficient in self.coefficients[..self.terms].iter().rev() {
            for (sum, x) in sums.iter_mut().zip(points) {
                *sum = *sum * x + coefficient;
            }
        }
        sums
    }

    /// ∫ x p(x) dx / ∫ p(x) dx, or 0 without a positive integral.
    pub fn centroid(&self) -> f64 {
        let mut moments = [0.0; 2];
        for (power, coefficient) in self.coefficients.iter().enumerate() {
            moments[power % 2] += coefficient / (power + 1 + power % 2) as f64;
        }
        if moments[0] > 0.0 { (moments[1] / moments[0]).clamp(-1.0, 1.0) } else { 0.0 }
    }

    /// The mean between `end` and x, as a polynomial in x: the antiderivative, divided by x − `end`.
    /// Times the length, it gives an integral that stays accurate however short the stretch is.
    pub fn mean_from(&self, end: f64) -> Self {
        let (mut mean, mut carried) = (*self, 0.0);
        for power in (0..self.terms).rev() {
            carried = carried * end + self.coefficients[power] / (power + 1) as f64;
            mean.coefficients[power] = carried;
        }
        mean
    }
}

/// A Gauss–Legendre rule. It integrates the product of two of its interpolants exactly.
#[derive(Clone, Debug)]
pub struct Rule {
    pub size: usize,
    pub nodes: Row,
    /// They sum to 1, and the unused ones are 0.
    pub weights: Row,
    /// For each Legendre polynomial, what takes values at the nodes to its coefficient.
    projections: Vec<Row>,
    /// Each Legendre polynomial in powers of x.
    expansions: Vec<Row>,
}

impl Rule {
    pub fn new(size: usize) -> Self {
        const NEWTON_STEPS: usize = 5;
        let n = size as f64;
        let (mut nodes, mut weights) = ([0.0; MOST_NODES], [0.0; MOST_NODES]);
        let mut projections = vec![[0.0; MOST_NODES]; size];
        for i in 0..size {
            let slope = |x: f64, p: &[f64]| n * (p[size - 1] - x * p[size]) / (1.0 - x * x);
            let mut x = -cos(PI * (i as f64 + 0.75) / (n + 0.5));
            for _ in 0..NEWTON_STEPS {
                let p = legendre(x, size);
                x -= p[size] / slope(x, &p);
            }
            let p = legendre(x, size);
            (nodes[i], weights[i]) = (x, 1.0 / ((1.0 - x * x) * slope(x, &p) * slope(x, &p)));
            for (degree, projection) in projections.iter_mut().enumerate() {
                projection[i] = (2 * degree + 1) as f64 * weights[i] * p[degree];
            }
        }
        let mut expansions = vec![[0.0; MOST_NODES]; size];
        (expansions[0][0], expansions[1][1]) = (1.0, 1.0);
        for degree in 2..size {
            let k = degree as f64;
            expansions[degree] = std::array::from_fn(|power| {
                let times_x = power.checked_sub(1).map_or(0.0, |lower| expansions[degree - 1][lower]);
                ((2.0 * k - 1.0) * times_x - (k - 1.0) * expansions[degree - 2][power]) / k
            });
        }
        Self { size, nodes, weights, projections, expansions }
    }

    pub fn mean(&self, values: &Row) -> f64 {
        dot(&self.weights, values)
    }

    /// The polynomial through `values`, and an estimate of its error: its last two Legendre coefficients.
    pub fn interpolate(&self, values: &Row) -> (Polynomial, f64) {
        // Without the mean, rounding errors scale with how much the values vary.
        let mean = self.mean(values);
        let deviations = values.map(|value| value - mean);
        let (mut coefficients, mut error) = ([0.0; MOST_NODES], 0.0);
        for degree in (0..self.size).rev() {
            let amount = dot(&self.projections[degree], &deviations);
            if degree + 2 >= self.size {
                error += amount.abs();
            }
            for (coefficient, term) in coefficients.iter_mut().zip(self.expansions[degree]) {
                *coefficient += amount * term;
            }
        }
        (Polynomial { coefficients, terms: self.size }.raised(mean), error)
    }
}

fn dot(a: &Row, b: &Row) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The Legendre polynomials at `x`, up to `degree`.
fn legendre(x: f64, degree: usize) -> [f64; MOST_NODES + 1] {
    let mut p = [1.0; MOST_NODES + 1];
    p[1] = x;
    for k in 2..=degree {
        p[k] = ((2 * k - 1) as f64 * x * p[k - 1] - (k - 1) as f64 * p[k - 2]) / k as f64;
    }
    p
}

//! The classical importance of each leaf of the top's diagram, averaged over the times of the answer.

use super::figure::Figure;
use crate::decompose::Leaf;
use crate::exact::{Bdd, Combination, Probability};
use crate::stats::Estimate;
use crate::work::{Work, WorkCounter};

/// A conditional probability below this share of the answer has lost digits by cancellation, and is evaluated anew.
const CANCELLED: f64 = 1e-3;

/// A relative error below this is rounding.
const NO_ERROR: f64 = 1e-9;

/// The diagram at one time.
pub struct Point {
    pub weight: f64,
    pub leaves: Vec<Probability>,
    pub birnbaum: Vec<f64>,
    top: f64,
}

/// What the upper end of a simulated module's interval would change.
struct Shift {
    module: usize,
    /// Relative to the module's estimate, and to the answer.
    own: f64,
    top: f64,
    criticalities: Vec<f64>,
}

pub struct Measures<'a> {
    diagram: &'a Bdd,
    pub points: Vec<Point>,
    pub top: f64,
    shifts: Vec<Shift>,
}

impl Point {
    async fn new(diagram: &Bdd, weight: f64, leaves: Vec<Probability>, counter: &mut WorkCounter) -> Self {
        let mut birnbaum = vec![0.0; leaves.len()];
        let top = diagram.birnbaum(&leaves, &mut birnbaum).value;
        counter.tick(30 * (diagram.size() + leaves.len()) as Work).await;
        Self { weight, leaves, birnbaum, top }
    }
}

impl<'a> Measures<'a> {
    /// `simulated` has modules in rising order.
    pub async fn new(
        combination: &'a Combination,
        leaves: &[Leaf],
        simulated: &[(usize, Estimate)],
        counter: &mut WorkCounter,
    ) -> Self {
        let (diagram, mut points) = (&combination.diagram, Vec::new());
        for (point, weight) in combination.answered_at().1 {
            let mut brackets = combination.leaves_at(point, counter).await;
            combination.fill(&mut brackets, |module| {
                simulated[simulated.partition_point(|it| it.0 < module)].1.value
            });
            points.push(
                Point::new(diagram, weight, brackets.iter().map(|it| it.middle()).collect(), counter).await,
            );
        }
        let top = points.iter().map(|point| point.weight * point.top).sum();
        let mut this = Self { diagram, points, top, shifts: Vec::new() };
        for &(module, Estimate { value, interval }) in simulated {
            let (error, mut shifted) =
                (interval.map_or(f64::NAN, |it| it.half_width()), this.points[0].leaves.clone());
            for (leaf, _) in leaves
                .iter()
                .enumerate()
                .filter(|(_, leaf)| matches!(leaf, &&Leaf::Module(it) if it == module))
            {
                shifted[leaf] = Probability::new(value + error);
            }
            let point = Point::new(diagram, 1.0, shifted, counter).await;
            let criticalities = point
                .leaves
                .iter()
                .zip(&point.birnbaum)
                .map(|(p, slope)| p.value * slope / point.top)
                .collect();
            this.shifts.push(Shift { module, own: error / value, top: point.top / top - 1.0, criticalities });
        }
        this
    }

    pub fn mean(&self, of: impl Fn(&Point) -> f64) -> f64 {
        self.points.iter().map(|point| point.weight * of(point)).sum()
    }

    /// The answer's relative change where a leaf changes by so much at each time.
    pub fn effect(&self, leaf: usize, changes: &[f64]) -> f64 {
        self.points
            .iter()
            .zip(changes)
            .map(|(it, change)| it.weight * it.birnbaum[leaf] * change)
            .sum::<f64>()
            / self.top
    }

    pub fn criticality(&self, leaf: usize) -> f64 {
        self.mean(|it| it.birnbaum[leaf] * it.leaves[leaf].value) / self.top
    }

    /// The answer where a leaf is certain, or impossible, over the answer itself.
    pub async fn given(&self, leaf: usize, is_down: bool, counter: &mut WorkCounter) -> f64 {
        let step = |it: Probability| if is_down { it.complement } else { -it.value };
        let ratio = self.mean(|it| it.top + it.birnbaum[leaf] * step(it.leaves[leaf])) / self.top;
        if ratio >= CANCELLED {
            return ratio;
        }
        self.ratio_with(&[(leaf, Probability::new(is_down.into()))], counter).await
    }

    /// The answer with some leaves replaced, over the answer itself.
    pub async fn ratio_with(&self, replaced: &[(usize, Probability)], counter: &mut WorkCounter) -> f64 {
        let top = self.mean(|point| {
            let mut leaves = point.leaves.clone();
            replaced.iter().for_each(|&(leaf, value)| leaves[leaf] = value);
            self.diagram.probability(&leaves).value
        });
        counter.tick(10 * (self.diagram.size() * self.points.len()) as Work).await;
        top / self.top
    }

    /// 1, with the relative error that simulated modules give a leaf's criticality.
    pub fn doubt_of_leaf(&self, leaf: usize) -> Figure {
        let own = self.criticality(leaf);
        doubt(self.shifts.iter().map(|it| if own == 0.0 { 0.0 } else { it.criticalities[leaf] / own - 1.0 }))
    }

    /// The same for the share of a cut set with these modules.
    pub fn doubt_of_set(&self, modules: &[usize]) -> Figure {
        let error = |shift: &Shift| {
            let factors = modules.iter().filter(|&&it| it == shift.module).map(|_| 1.0 + shift.own);
            factors.product::<f64>() / (1.0 + shift.top) - 1.0
        };
        doubt(self.shifts.iter().map(error))
    }
}

fn doubt(errors: impl Iterator<Item = f64>) -> Figure {
    let error = errors.fold(0.0, libm::hypot);
    Figure::within(1.0, if error < NO_ERROR { 0.0 } else { error })
}

//! The sum of two independent times.

use libm::sqrt;

use super::measure::{Atom, Breakpoint, Curve, Measure, Panel, distinct, merged};
use super::polynomial::Rule;
use super::tabulate::{Density, Resolution, Tabulator};
use super::time::Time;
use crate::dist::snapped;
use crate::work::Work;

/// Smoother breakpoints are left to bisection. More would multiply in long sums of uniform times,
/// and fewer would each cost a cascade of panels.
const HIGHEST_ORDER: f64 = 8.0;

/// Nodes that are evaluated side by side. Every rule's size is a multiple of it.
pub const LANES: usize = 4;

/// The work of forming and sorting one pair of atoms or breakpoints.
const PAIR_WORK: Work = 150;

/// More pairs of breakpoints than this would take too long to sort without a pause.
const MOST_PAIRS: usize = 50_000;

pub async fn convolve(a: &Measure, b: &Measure, tabulator: &mut Tabulator<'_>) -> Option<Measure> {
    let end = tabulator.horizon.end;
    let pairs = a.breakpoints.len().checked_mul(b.breakpoints.len()).filter(|&pairs| pairs <= MOST_PAIRS)?;
    tabulator.reserve::<(Atom, Breakpoint)>(pairs)?;
    tabulator.spend(pairs as Work * PAIR_WORK).await?;

    let atoms = product(&a.atoms, &b.atoms)
        .map(|(a, b)| Atom { at: Time::new(snapped((a.at + b.at).rounded())), mass: a.mass * b.mass });
    let atoms = merged(atoms.filter(|atom| atom.at <= end).collect());
    let breakpoints = product(&a.breakpoints, &b.breakpoints)
        .map(|(a, b)| Breakpoint { at: a.at + b.at, order: a.order + b.order })
        .filter(|breakpoint| breakpoint.at <= end && breakpoint.order <= HIGHEST_ORDER)
        .chain(atoms.iter().map(|atom| Breakpoint { at: atom.at, order: 0.0 }));
    let breakpoints = distinct(breakpoints.collect());

    let cuts = breakpoints.iter().map(|breakpoint| breakpoint.at).collect();
    let panels = tabulator.tabulate(cuts, Convolution::new(a, b, tabulator)).await?;
    let beyond = a.total.complement + straddling(a, b, tabulator).await?;
    Some(Measure::new(atoms, panels, breakpoints, beyond))
}

/// The mass with which `a` ends within the horizon, and `b`, started then, ends past it.
pub async fn straddling(a: &Measure, b: &Measure, tabulator: &mut Tabulator<'_>) -> Option<f64> {
    let (end, mut work) = (tabulator.horizon.end, 0);
    let from_density = Convolution::new(a, b, tabulator).integral(Curve::Survival, end, &mut work);
    // Where `b` has an atom, the time left must round as the sum of the two did.
    let survival = |atom: &Atom| {
        let within =
            b.atoms.partition_point(|other| snapped((atom.at + other.at).rounded()) <= end.rounded());
        let left = end - atom.at;
        b.by(b.atoms[..within].last().map(|last| last.at).filter(|&last| last > left).unwrap_or(left))
    };
    let from_atoms: f64 = a.atoms.iter().map(|atom| atom.mass * survival(atom).complement).sum();
    tabulator.spend(work).await?;
    Some(from_density + from_atoms)
}

fn product<'a, T>(a: &'a [T], b: &'a [T]) -> impl Iterator<Item = (&'a T, &'a T)> {
    a.iter().flat_map(move |a| b.iter().map(move |b| (a, b)))
}

struct Convolution<'a> {
    a: &'a Measure,
    b: &'a Measure,
    rule: Rule,
    /// A panel this much narrower than its distance from both ends of another counts as one point.
    /// The relative error of that goes with the square of the ratio.
    point_ratio: f64,
}

impl<'a> Convolution<'a> {
    fn new(a: &'a Measure, b: &'a Measure, tabulator: &Tabulator) -> Self {
        let Resolution { nodes, tolerance, .. } = tabulator.resolution;
        Self { a, b, rule: tabulator.rule.clone(), point_ratio: sqrt(tolerance) / nodes as f64 }
    }

    /// `curve` of all but the atoms of the sum.
    fn curve(&self, curve: Curve, time: Time, work: &mut Work) -> f64 {
        let Self { a, b, .. } = self;
        *work += 60 * (a.atoms.len() + b.atoms.len()) as Work;
        let shifted = |atoms: &[Atom], other: &Measure| -> f64 {
            atoms.iter().map(|atom| atom.mass * other.at(curve, time - atom.at)).sum()
        };
        shifted(&a.atoms, b) + shifted(&b.atoms, a) + self.integral(curve, time, work)
    }

    /// ∫ a(s) c(`time` − s) ds from 0 to `time`, for the density of `a` and the `curve` c of `b`.
    fn integral(&self, curve: Curve, time: Time, work: &mut Work) -> f64 {
        // Rounded times pick the pairs of panels generously, and `overlap` is exact.
        let slack = 4.0 * f64::EPSILON * time.rounded();
        let (earliest, latest) = (time.rounded() - slack, time.rounded() + slack);
        let mut sum = 0.0;
        let mut others = &self.b.panels[..];
        for panel in self.a.panels.iter().filter(|panel| panel.mass != 0.0) {
            while let [rest @ .., last] = others
                && panel.start.rounded() + last.start.rounded() > latest
            {
                others = rest;
            }
            let meets = |other: &&Panel| panel.end.rounded() + other.end.rounded() >= earliest;
            for other in others.iter().rev().take_while(meets).filter(|other| !other.is_zero(curve)) {
                let (first, second) = ((panel, Curve::Density), (other, curve));
                sum += if panel.width <= other.width {
                    self.overlap(first, second, time, work)
                } else {
                    self.overlap(second, first, time, work)
                };
            }
        }
        *work += 3 * (self.a.panels.len() + self.b.panels.len()) as Work;
        sum.max(0.0)
    }

    /// The share of one pair of panels. Positions are measured along the narrower, which may be
    /// lost in the rounding of the wider.
    fn overlap(&self, narrow: (&Panel, Curve), wide: (&Panel, Curve), time: Time, work: &mut Work) -> f64 {
        let ((narrow, narrow_curve), (wide, wide_curve)) = (narrow, wide);
        let (from, to) = (time - wide.end, time - wide.start);
        let (to_start, to_end) = (to.since(narrow.start), narrow.start.since(from));
        *work += 25;
        if narrow_curve == Curve::Density && narrow.width < self.point_ratio * to_start.min(to_end) {
            let (since, until) = (to_start - narrow.centroid, to_end + narrow.centroid);
            return narrow.mass * wide.at_each(wide_curve, [since], [until])[0];
        }
        let start = if from > narrow.start { from } else { narrow.start };
        let end = if to < narrow.end { to } else { narrow.end };
        if end <= start {
            return 0.0;
        }
        let Rule { size, nodes, weights, .. } = &self.rule;
        *work += (20 + size * size / 2) as Work;
        let length = end.since(start);
        let (narrow_since, narrow_until) = (start.since(narrow.start), narrow.end.since(end));
        let (wide_since, wide_until) = (to.since(end), start.since(from));
        let mut sums = [0.0; LANES];
        for (nodes, weights) in nodes[..*size].as_chunks::<LANES>().0.iter().zip(weights.chunks(LANES)) {
            let rising = |from: f64| nodes.map(|x| from + length / 2.0 * (1.0 + x));
            let falling = |from: f64| nodes.map(|x| from + length / 2.0 * (1.0 - x));
            let first = narrow.at_each(narrow_curve, rising(narrow_since), falling(narrow_until));
            let second = wide.at_each(wide_curve, falling(wide_since), rising(wide_until));
            for lane in 0..LANES {
                sums[lane] += weights[lane] * length * first[lane] * second[lane];
            }
        }
        sums.iter().sum()
    }
}

impl Density for Convolution<'_> {
    fn at(&mut self, time: Time, work: &mut Work) -> f64 {
        self.curve(Curve::Density, time, work)
    }

    fn tails(&mut self, time: Time, work: &mut Work) -> Option<(f64, f64)> {
        let both_later = self.a.at(Curve::Tail, time) * self.b.at(Curve::Tail, Time::ZERO);
        Some((self.curve(Curve::Head, time, work), self.curve(Curve::Tail, time, work) + both_later))
    }
}

//! Turning a density into panels, by bisection until each is a polynomial within the tolerance.

use libm::pow;

use super::measure::Panel;
use super::polynomial::{MOST_NODES, Polynomial, Rule};
use super::time::{Horizon, Time};
use crate::graph::Limits;
use crate::work::{Work, WorkCounter};

/// How finely one pass works.
#[derive(Clone, Copy, Debug)]
pub struct Resolution {
    pub nodes: usize,
    /// The error allowed in a density, relative to its least value on the panel.
    pub tolerance: f64,
    /// The error allowed in a panel's mass, whatever the density is.
    pub negligible: f64,
}

/// A density to be tabulated. Each evaluation adds its cost to `work`.
pub trait Density {
    fn at(&mut self, time: Time, work: &mut Work) -> f64;

    /// Its integrals before and after `time`, each up to a constant. They reveal a peak or a step
    /// that lies between the nodes. Without them, the first cuts must leave no room for one.
    fn tails(&mut self, _time: Time, _work: &mut Work) -> Option<(f64, f64)> {
        None
    }
}

impl<F: FnMut(Time, &mut Work) -> f64> Density for F {
    fn at(&mut self, time: Time, work: &mut Work) -> f64 {
        self(time, work)
    }
}

/// An end of a panel, with [`Density::tails`] there.
#[derive(Clone, Copy)]
struct Cut {
    time: Time,
    tails: Option<(f64, f64)>,
}

/// One pass at one resolution. Its methods give none once the limits are reached.
pub struct Tabulator<'a> {
    pub horizon: Horizon,
    pub resolution: Resolution,
    pub rule: Rule,
    limits: Limits,
    counter: &'a mut WorkCounter,
}

/// The work of fitting one panel, besides that of its values.
const FIT_WORK: Work = 700;

/// The rounding error of a polynomial, relative to its greatest value.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// The rounding error of [`Density::tails`]. A smaller difference in mass is not worth correcting.
const TAIL_ROUNDING: f64 = 1e-13;

/// Bisection towards a singularity ends at a share of the horizon that is this power of the tolerance,
/// once little of the mass is left. A higher power costs panels, and a lower one further passes.
const INSTANT_POWER: f64 = 6.0;

impl<'a> Tabulator<'a> {
    pub fn new(
        horizon: Horizon,
        resolution: Resolution,
        limits: Limits,
        counter: &'a mut WorkCounter,
    ) -> Self {
        let limits = Limits { work: limits.work.saturating_add(counter.spent()), ..limits };
        Self { horizon, resolution, rule: Rule::new(resolution.nodes), limits, counter }
    }

    pub async fn spend(&mut self, work: Work) -> Option<()> {
        self.counter.tick(work).await;
        (self.counter.spent() <= self.limits.work).then_some(())
    }

    /// Accounts for `count` items in a vector, which may be half empty.
    pub fn reserve<T>(&mut self, count: usize) -> Option<()> {
        self.limits.bytes = self.limits.bytes.checked_sub(count.checked_mul(2 * size_of::<T>())?)?;
        Some(())
    }

    /// Panels from 0 to the horizon, none of which straddles one of `cuts`.
    pub async fn tabulate(&mut self, mut cuts: Vec<Time>, mut density: impl Density) -> Option<Vec<Panel>> {
        cuts.push(self.horizon.end);
        cuts.retain(|&cut| Time::ZERO < cut && cut <= self.horizon.end);
        cuts.sort_by(|a, b| b.total_cmp(a));
        cuts.dedup();

        let mut panels = Vec::new();
        let mut start = self.cut(Time::ZERO, &mut density).await?;
        let mut ends = Vec::new();
        for time in cuts {
            ends.push(self.cut(time, &mut density).await?);
        }
        while let Some(&end) = ends.last() {
            if let Some(polynomial) = self.fit(start, end, &mut density).await? {
                self.reserve::<Panel>(1)?;
                panels.push(Panel::new(start.time, end.time, polynomial));
                start = ends.pop()?;
            } else {
                let half = end.time.since(start.time) / 2.0;
                let middle = start.time + Time::new(half);
                if !(half.is_normal() && start.time < middle && middle < end.time) {
                    return None;
                }
                ends.push(self.cut(middle, &mut density).await?);
            }
        }
        Some(panels)
    }

    async fn cut(&mut self, time: Time, density: &mut impl Density) -> Option<Cut> {
        let mut work = 0;
        let tails = density.tails(time, &mut work);
        self.spend(work).await?;
        Some(Cut { time, tails })
    }

    /// The density between two cuts, if one polynomial will do.
    async fn fit(&mut self, start: Cut, end: Cut, density: &mut impl Density) -> Option<Option<Polynomial>> {
        let Resolution { nodes, tolerance, negligible } = self.resolution;
        let width = end.time.since(start.time);
        let mut values = [0.0; MOST_NODES];
        for (value, node) in values.iter_mut().zip(self.rule.nodes).take(nodes) {
            let mut work = FIT_WORK / nodes as Work;
            *value = density.at(start.time + Time::new(width * (1.0 + node) / 2.0), &mut work);
            self.spend(work).await?;
        }
        let mass = width * self.rule.mean(&values);
        if !mass.is_finite() {
            return None;
        }
        let (polynomial, truncation) = self.rule.interpolate(&values);
        let extremes = values[..nodes].iter().copied().chain(polynomial.at_each([-1.0, 1.0]));
        let (least, greatest) = extremes.fold((f64::MAX, 0.0_f64), |(a, b), x| (a.min(x), b.max(x)));
        let error = truncation + ROUNDING * greatest;

        // The smaller tail gives the mass with less cancellation.
        let (missed, tail) = match start.tails.zip(end.tails) {
            Some(((from, after), (to, _))) if to <= after => (to - from - mass, to),
            Some(((_, from), (_, to))) => (from - to - mass, from),
            None => (0.0, 0.0),
        };
        let missed = if missed.abs() > TAIL_ROUNDING * tail { missed } else { 0.0 };
        if error <= tolerance * least && missed.abs() <= tolerance * tail {
            // Errors in mass would add up over the terms of a long sum.
            let correction = (missed / width).min(tolerance * least).max(-tolerance * least);
            return Some(Some(polynomial.raised(correction)));
        }
        let is_instant = width <= self.horizon.end.rounded() * pow(tolerance, INSTANT_POWER)
            && start.tails.is_some_and(|(_, after)| mass + missed.abs() <= tolerance * after);
        Some(if is_instant || mass + missed.abs() <= negligible {
            // Kept, and positive, so that a result of 0 means that there is no mass at all.
            Some(Polynomial::constant((mass + missed).max(0.0) / width))
        } else {
            (error * width + missed.abs() <= negligible).then(|| polynomial.raised(missed / width))
        })
    }
}

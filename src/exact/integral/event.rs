//! The lifetime of one basic event: in closed form, and as a measure.

use super::measure::{Atom, Breakpoint, Measure, distinct, merged};
use super::tabulate::{Density, Tabulator};
use super::time::Time;
use crate::dist::Law;
use crate::exact::{Bracket, Probability};
use crate::work::Work;

/// The relative error of a distribution function, allowing for logarithms as large as 700.
const FUNCTION_ERROR: f64 = 1e-12;

/// The relative error of its argument, from rounded parameters and from the logarithm of a time.
const ARGUMENT_ERROR: f64 = 64.0 * f64::EPSILON;

#[derive(Clone, Copy, Debug)]
pub struct Event {
    pub law: Law,
    /// The chance of being down from time 0.
    pub born_broken: Probability,
    /// The chance that the law runs at all.
    pub prone: Probability,
}

impl Event {
    pub fn plain(law: Law) -> Self {
        Self { law, born_broken: Probability::ZERO, prone: Probability::ONE }
    }

    /// An event that can go down at the same times up to `bound`, and for which none of them is unlikely.
    pub fn spread(self, bound: f64) -> Self {
        let even =
            |it: Probability| if it.value.min(it.complement) > 0.0 { Probability::new(0.5) } else { it };
        let law = match self.law.support() {
            (low, high) if low < high.min(bound) && !self.law.never_fires() => {
                Law::Uniform { low, high: high.min(2.0 * bound) }
            }
            _ => self.law,
        };
        Self { law, born_broken: even(self.born_broken), prone: even(self.prone) }
    }

    pub fn down_by(self, time: f64) -> Bracket {
        let (value, complement) = match self.law {
            Law::Dirac { at } if at <= time * (1.0 + 4.0 * f64::EPSILON) => (1.0, 0.0),
            law => law.tails(time),
        };
        let smaller = value.min(complement);
        let steepness = if smaller > 0.0 { time * self.law.density(time) / smaller } else { 0.0 };
        // The exponent of a gamma density is a difference of terms that grow with the shape.
        let cancellation = if let Law::Gamma { shape, .. } = self.law.unshifted() { shape } else { 0.0 };
        let mut fired = Bracket::point(Probability { value, complement })
            .widened(FUNCTION_ERROR + ARGUMENT_ERROR * (steepness + cancellation));
        if self.law.support().0 < time && !self.law.never_fires() {
            // Underflow must not pass for a proof of 0.
            fired.upper.value = fired.upper.value.max(f64::MIN_POSITIVE);
        }
        Bracket { lower: self.down_if(fired.lower), upper: self.down_if(fired.upper) }
            .widened(8.0 * f64::EPSILON)
    }

    fn down_if(self, fired: Probability) -> Probability {
        self.born_broken.select(Probability::ONE, self.prone.select(fired, Probability::ZERO))
    }

    pub async fn tabulate(self, tabulator: &mut Tabulator<'_>) -> Option<Measure> {
        let horizon = tabulator.horizon;
        let weight = self.born_broken.complement * self.prone.value;
        let (low, high) = self.law.support();
        let (low, high) = (horizon.time(low), horizon.time(high));
        let jump = self.law.instant().map(|at| horizon.time(at));
        let mut atoms = vec![Atom { at: Time::ZERO, mass: self.born_broken.value }];
        let (panels, survival) = match self.law {
            // A uniform law may be narrower than a tick.
            _ if low == high => {
                atoms.extend((low <= horizon.end).then_some(Atom { at: low, mass: weight }));
                let panels = tabulator.tabulate(vec![low], |_, _: &mut Work| 0.0).await?;
                (panels, f64::from(low > horizon.end))
            }
            Law::Uniform { .. } => {
                let height = weight / high.since(low);
                let density = |time, _: &mut Work| if low < time && time < high { height } else { 0.0 };
                let panels = tabulator.tabulate(vec![low, high], density).await?;
                (panels, (high.since(horizon.end) / high.since(low)).clamp(0.0, 1.0))
            }
            law => {
                let density = Smooth {
                    law: law.unshifted(),
                    start: low,
                    weight,
                    ticks_per_unit: horizon.ticks_per_unit,
                };
                let survival = density.unweighted_tails(horizon.end).1;
                (tabulator.tabulate([low].into_iter().chain(jump).collect(), density).await?, survival)
            }
        };
        let atoms = merged(atoms);
        let order = match self.law.unshifted() {
            Law::Weibull { shape, .. } | Law::Gamma { shape, .. } => shape,
            _ => 1.0,
        };
        let ends = [low, high]
            .into_iter()
            .chain(jump)
            .filter(|&at| at <= horizon.end)
            .map(|at| Breakpoint { at, order });
        let breakpoints = ends.chain(atoms.iter().map(|atom| Breakpoint { at: atom.at, order: 0.0 }));
        let breakpoints = distinct(breakpoints.collect());
        let beyond = self.down_if(Probability::new(survival).negated()).complement;
        Some(Measure::new(atoms, panels, breakpoints, beyond))
    }
}

/// A law whose density is smooth at all times after 0 but for its [`Law::instant`], and the time from which it runs.
struct Smooth {
    law: Law,
    start: Time,
    weight: f64,
    ticks_per_unit: f64,
}

impl Smooth {
    fn age(&self, time: Time) -> f64 {
        time.since(self.start) / self.ticks_per_unit
    }

    fn unweighted_tails(&self, time: Time) -> (f64, f64) {
        if time < self.start { (0.0, 1.0) } else { self.law.tails(self.age(time)) }
    }
}

impl Density for Smooth {
    fn at(&mut self, time: Time, work: &mut Work) -> f64 {
        *work += 80;
        if time < self.start {
            return 0.0;
        }
        self.weight * self.law.density(self.age(time)) / self.ticks_per_unit
    }

    fn tails(&mut self, time: Time, work: &mut Work) -> Option<(f64, f64)> {
        *work += 2 * self.law.hazard_work();
        let (before, after) = self.unweighted_tails(time);
        Some((self.weight * before, self.weight * after))
    }
}

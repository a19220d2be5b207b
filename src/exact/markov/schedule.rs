//! The instants at which a chain jumps or is observed.
//!
//! They are whole numbers of a decimal unit, the tick, so that three periods of 0.1 end on a bound of 0.3.

use super::chain::Jump;
use crate::dist::snapped;

/// Whole numbers up to here are exact in `f64`.
const MOST_TICKS: f64 = (1u64 << 52) as f64;

pub struct Schedule {
    /// The length of a tick in the model's time.
    pub tick: f64,
    /// The ticks between two observations.
    pub spacing: u64,
    pub end: u64,
    /// By jump.
    periods: Vec<u64>,
    /// How far, relative to its length, a period has been moved to fall on a tick.
    pub error: f64,
}

impl Schedule {
    pub fn new(jumps: &[Jump], bound: f64, points: usize) -> Self {
        let count = points as u64;
        let is_met = |period: f64| snapped(period / bound) <= 1.0;
        let met = || jumps.iter().map(|jump| jump.period).filter(|&period| is_met(period));
        if met().next().is_none() {
            let periods = vec![u64::MAX; jumps.len()];
            return Self { tick: bound / points as f64, spacing: 1, end: count, periods, error: 0.0 };
        }
        let error = |scale: f64| {
            let ticks = met().chain([bound]).map(|length| snapped(length * scale));
            ticks.map(|ticks| (ticks - ticks.round()).abs() / ticks).fold(0.0, f64::max)
        };
        let mut scale = 1.0;
        while bound * scale > MOST_TICKS / points as f64 {
            scale /= 10.0;
        }
        while error(scale) > 0.0 && bound * scale * 10.0 < MOST_TICKS / points as f64 {
            scale *= 10.0;
        }
        let whole = |length: f64| ((length * scale).round() as u64).max(1);
        let period = |jump: &Jump| if is_met(jump.period) { whole(jump.period) * count } else { u64::MAX };
        Self {
            tick: 1.0 / (scale * points as f64),
            spacing: whole(bound),
            end: whole(bound) * count,
            periods: jumps.iter().map(period).collect(),
            error: error(scale),
        }
    }

    /// The stretches between jumps, from time 0 to the bound.
    pub fn pieces(&self) -> impl Iterator<Item = (u64, u64)> {
        let after =
            |instant: u64| self.periods.iter().map(|it| (instant / it + 1) * it).fold(self.end, u64::min);
        let piece = move |instant: u64| (instant < self.end).then(|| (instant, after(instant)));
        std::iter::successors(piece(0), move |&(_, instant)| piece(instant))
    }

    /// A bound on the number of [`Self::pieces`].
    pub fn most_pieces(&self) -> f64 {
        let mut periods = self.periods.clone();
        periods.sort_unstable();
        periods.dedup();
        1.0 + periods.iter().map(|period| (self.end / period) as f64).sum::<f64>()
    }

    /// The length that most stretches between jumps and observations have.
    pub fn stride(&self) -> u64 {
        self.periods.iter().copied().fold(self.spacing, u64::min)
    }

    /// The observations strictly between two instants.
    pub fn observations(&self, from: u64, to: u64) -> impl Iterator<Item = u64> + use<> {
        let spacing = self.spacing;
        (from / spacing + 1..to.div_ceil(spacing)).map(move |point| point * spacing)
    }

    pub fn is_observed(&self, instant: u64) -> bool {
        instant.is_multiple_of(self.spacing)
    }

    /// The indices of the jumps at an instant after 0.
    pub fn jumps(&self, instant: u64) -> impl Iterator<Item = usize> {
        (0..self.periods.len()).filter(move |&jump| instant.is_multiple_of(self.periods[jump]))
    }
}

//! Guided sampling: importance sampling that steers runs towards the target, and weights each by
//! its likelihood ratio.
//!
//! Three things steer a run. Bounded timers are drawn inside the [`Windows`] from which the target
//! can still be reached. All other timers have their hazard multiplied by about h(next) / h(now),
//! where h is the rough chance of success that an [`InitialProposal`] gives. The cross-entropy
//! method corrects both, with [`Counts`] from pilot runs. Nothing that can lead to the target ever gets
//! the chance 0, so poor steering costs variance but no bias.

mod counts;
mod density;
mod draws;
mod initial;
mod learn;
mod multipliers;
mod round;
mod sampler;
pub mod setup;
#[cfg(test)]
mod tests;
mod trace;
mod tuning;

use std::sync::Arc;

use counts::Counts;
pub use initial::InitialProposal;
pub use learn::learn;
pub use sampler::Sampler;

use crate::dist::Law;
use crate::importance::equivalent_rate;
use crate::sim::System;
use crate::zone::Windows;

/// The distribution that runs are drawn from. It is frozen before the estimate begins.
#[derive(Clone)]
pub struct Proposal {
    /// With the graph whose locations have cells, for replays.
    original: System,
    initial: Arc<InitialProposal>,
    windows: Option<Arc<Windows>>,
    /// By timer.
    biasing: Arc<[Biasing]>,
    /// By timer: its cumulative hazard over the whole time bound, past which it fires too late.
    reaches: Arc<[f64]>,
    counts: Arc<Counts>,
    /// How much a pilot exaggerates the multipliers, to find what they underrate. Otherwise 1.
    exaggeration: f64,
    /// Whether its runs are quasi-random.
    pub has_point_sets: bool,
}

/// How a timer is steered.
#[derive(Clone, Copy)]
enum Biasing {
    /// An exponential timer has no deadline: it races afresh in each location.
    Raced { rate: f64 },
    /// Its deadline is drawn again whenever the multiplier on its hazard changes much. It starts
    /// from the initial proposal's factor raised to `power`.
    Scaled { rate: f64, power: f64 },
    /// A bounded timer's deadline is drawn once, when it starts.
    Drawn { low: f64, high: f64 },
}

impl Proposal {
    /// `initial` and `windows` may be those of a graph reshaped from that of `system`.
    pub fn new(system: &System, initial: InitialProposal, windows: Option<Arc<Windows>>) -> Self {
        let biasing = system.samplers.iter().map(|sampler| match sampler.law {
            Law::Exponential { rate } => Biasing::Raced { rate },
            law if system.is_brief(law) => Biasing::Drawn { low: sampler.support.0, high: sampler.support.1 },
            law => Biasing::Scaled {
                rate: equivalent_rate(law, system.horizon),
                power: trust(law, system.horizon),
            },
        });
        Self {
            original: system.clone(),
            initial: Arc::new(initial),
            windows,
            biasing: biasing.collect(),
            reaches: system.samplers.iter().map(|sampler| sampler.law.hazard(system.horizon)).collect(),
            counts: Arc::default(),
            exaggeration: 1.0,
            has_point_sets: false,
        }
    }

    /// Whether some multiplier rests on an approximation that takes another timer for exponential.
    fn is_approximate(&self) -> bool {
        let all = |is_it: fn(&Biasing) -> bool| self.biasing.iter().all(is_it);
        !all(|it| matches!(it, Biasing::Raced { .. })) && !all(|it| matches!(it, Biasing::Drawn { .. }))
    }
}

/// The initial proposal takes every timer for exponential. That is fair for one that rarely fires at all.
/// One that is sure to fire near its median cannot be moved far, and trying only scatters the weights.
fn trust(law: Law, horizon: f64) -> f64 {
    let [early, median, late] = [0.174, 0.693, 1.833].map(|hazard| law.at_hazard(hazard));
    // 1 for an exponential.
    let spread = (late - early) / (2.4 * median);
    if law.hazard(horizon) < 1.0 { 1.0 } else { (spread * spread).min(1.0) }
}

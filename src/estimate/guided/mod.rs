//! Guided sampling: importance sampling that steers runs towards the target, and weights each by
//! its likelihood ratio.
//!
//! Three things steer a run. Bounded timers are drawn inside the [`Windows`] from which the target
//! can still be reached. All other timers have their hazard multiplied by about h(next) / h(now),
//! where h is the rough chance of success that a [`InitialProposal`] gives. [`Lessons`] from pilot runs
//! correct both. Nothing that can lead to the target ever gets the chance 0, so poor steering costs
//! variance but no bias.

mod dice;
mod initial;
mod learn;
mod lessons;
mod rows;
mod sampler;
pub mod setup;
#[cfg(test)]
mod tests;
mod trace;

use std::sync::Arc;

pub use initial::InitialProposal;
pub use learn::learn;
use lessons::Lessons;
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
    guide: Arc<InitialProposal>,
    windows: Option<Arc<Windows>>,
    /// By timer.
    handling: Arc<[Handling]>,
    lessons: Arc<Lessons>,
    /// How much a pilot exaggerates the advice, to find what the guide underrates. Otherwise 1.
    boldness: f64,
}

/// How a timer is steered.
#[derive(Clone, Copy)]
enum Handling {
    /// An exponential timer has no deadline: it races afresh in each location.
    Raced { rate: f64 },
    /// Its deadline is drawn again whenever the multiplier on its hazard changes much. It starts
    /// from the guide's advice to the power `heed`.
    Hastened { rate: f64, heed: f64 },
    /// A bounded timer's deadline is drawn once, when it starts.
    Drawn { low: f64, high: f64 },
}

impl Proposal {
    /// `guide` and `windows` may be those of a graph reshaped from that of `system`.
    pub fn new(system: &System, guide: InitialProposal, windows: Option<Arc<Windows>>) -> Self {
        let handling = system.samplers.iter().map(|sampler| match sampler.law {
            Law::Exponential { rate } => Handling::Raced { rate },
            law if system.is_brief(law) => {
                Handling::Drawn { low: sampler.support.0, high: sampler.support.1 }
            }
            law => Handling::Hastened {
                rate: equivalent_rate(law, system.horizon),
                heed: heed(law, system.horizon),
            },
        });
        Self {
            original: system.clone(),
            guide: Arc::new(guide),
            windows,
            handling: handling.collect(),
            lessons: Arc::default(),
            boldness: 1.0,
        }
    }

    /// Whether some multiplier rests on advice that takes another timer for exponential.
    fn is_approximate(&self) -> bool {
        let all = |is_it: fn(&Handling) -> bool| self.handling.iter().all(is_it);
        !all(|it| matches!(it, Handling::Raced { .. })) && !all(|it| matches!(it, Handling::Drawn { .. }))
    }
}

/// The guide takes every timer for exponential. That is fair for one that rarely fires at all. One
/// that is sure to fire near its median cannot be moved far, and trying only scatters the weights.
fn heed(law: Law, horizon: f64) -> f64 {
    let [early, median, late] = [0.174, 0.693, 1.833].map(|hazard| law.at_hazard(hazard));
    // 1 for an exponential.
    let spread = (late - early) / (2.4 * median);
    if law.hazard(horizon) < 1.0 { 1.0 } else { (spread * spread).min(1.0) }
}

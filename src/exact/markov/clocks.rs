//! Timers as a Markov chain sees them.

use crate::dist::Law;

/// Erlang times with more phases than this are left to simulation: they are all but fixed delays,
/// and each multiplies the states by its phases.
const MOST_PHASES: f64 = 10_000.0;

/// A fixed period, or a Coxian distribution: one that always starts in phase 0.
#[derive(Clone, Copy)]
pub enum Clock {
    Erlang {
        phases: i32,
        rate: f64,
    },
    /// A mixture of two rates, of which `slow` has the probability `chance`.
    Mixture {
        fast: f64,
        slow: f64,
        chance: f64,
        complement: f64,
    },
    Periodic(f64),
}

/// The rates at which a timer leaves a phase.
pub struct Exits {
    pub fire: f64,
    pub advance: f64,
}

impl Clock {
    pub fn new(law: Law) -> Option<Self> {
        Some(match law {
            Law::Exponential { rate } => Clock::Erlang { phases: 1, rate },
            Law::Weibull { shape: 1.0, scale } => Clock::Erlang { phases: 1, rate: 1.0 / scale },
            Law::Gamma { shape, scale } if shape.fract() == 0.0 && shape <= MOST_PHASES => {
                Clock::Erlang { phases: shape as i32, rate: 1.0 / scale }
            }
            Law::HyperExponential { p, first, second } if first >= second => {
                Clock::Mixture { fast: first, slow: second, chance: 1.0 - p, complement: p }
            }
            Law::HyperExponential { p, first, second } => {
                Clock::Mixture { fast: second, slow: first, chance: p, complement: 1.0 - p }
            }
            Law::Dirac { at } if at > 0.0 => Clock::Periodic(at),
            _ => return None,
        })
    }

    pub fn last_phase(self) -> i32 {
        match self {
            Clock::Erlang { phases, .. } => phases - 1,
            Clock::Mixture { .. } => 1,
            Clock::Periodic(_) => 0,
        }
    }

    pub fn is_periodic(self) -> bool {
        matches!(self, Clock::Periodic(_))
    }

    pub fn exits(self, phase: i32) -> Exits {
        let (fire, advance) = match self {
            Clock::Erlang { phases, rate } if phase + 1 < phases => (0.0, rate),
            Clock::Erlang { rate, .. } => (rate, 0.0),
            // Cumani's canonical form, which needs no choice when the timer is drawn.
            Clock::Mixture { fast, slow, chance, complement } if phase == 0 => {
                (complement * fast + chance * slow, chance * (fast - slow))
            }
            Clock::Mixture { slow, .. } => (slow, 0.0),
            Clock::Periodic(_) => (0.0, 0.0),
        };
        Exits { fire, advance }
    }
}

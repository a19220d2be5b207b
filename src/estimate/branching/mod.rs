//! Forced branching: no rare step is left to chance, and none is chosen instead of another.
//!
//! Every run is a plain one with a weight. The [`Committor`] is a rough probability of reaching the target
//! from a location. Where a timer's firing would raise weight × committor by more than one *level*, that
//! firing is *forced*: new runs, its *branches*, stand for it, with weights that sum on average to its
//! true probability. They answer for all that follows until the location where they began, their
//! *origin*, is reached again. If the run itself happens to take that step, it is *muted* until then, so
//! nothing counts twice. Runs with a low committor play Russian roulette.
//!
//! This is the forced collision and the weight window of particle transport, with the retrials of
//! RESTART. It is unbiased whatever the committor. Nothing is normalised, so a committor that is too
//! high starves no other branch. Its own can still be too few, since a stay gets only so many.

mod cache;
mod choices;
mod observer;
mod pilot;
mod rounding;
mod sampler;
pub mod setup;
mod sojourn;
mod timer;
pub mod tuning;

use std::sync::Arc;

pub use observer::Observer;
pub use pilot::{Pilot, tune};
pub use sampler::Sampler;
use timer::TimerTraits;

use crate::importance::Committor;
use crate::sim::System;

#[derive(Clone)]
pub struct Window {
    pub committor: Arc<Committor>,
    /// What a branch is meant to contribute to its replication.
    pub level: f64,
    /// By timer.
    traits: Arc<[TimerTraits]>,
}

impl Window {
    /// At the level 1, which forces nothing.
    fn new(system: &System, committor: Arc<Committor>) -> Self {
        Self { traits: TimerTraits::all(system, &committor).into(), committor, level: 1.0 }
    }

    /// The most that one replication is taken to gain from a way of failing that has not shown yet.
    pub fn unseen(&self) -> f64 {
        (tuning::COMMITTOR_MARGIN * self.level).min(1.0)
    }
}

//! Set-up of forced branching, and its use as a check on the other estimators.

use std::sync::Arc;

use crate::estimate::log::Board;
use crate::estimate::{Estimator, Pilot, Scheme, tune};
use crate::importance::Committor;
use crate::job::Method;
use crate::sim::{RunError, System};
use crate::stats::{Interval, Safeguards};
use crate::work::{MILLISECOND, Work, WorkCounter};

/// The work of a pilot that is to find the level, of a second if that has found too little, and of one
/// that is only to check another estimator.
pub const FULL_PILOT: Work = 300 * MILLISECOND;
pub const LONG_PILOT: Work = 2500 * MILLISECOND;
pub const SHORT_PILOT: Work = 40 * MILLISECOND;

/// A check is so sure of its lower end that it hardly ever contradicts a right answer.
const CHECK_CONFIDENCE: f64 = 0.999;

pub struct Brancher {
    /// Without a graph, since committor reads a location's cells.
    system: System,
    committor: Arc<Committor>,
    seed: u64,
}

impl Brancher {
    pub async fn new(system: &System, seed: u64, board: &Board) -> Self {
        board.announce("Finding the ways of failing", 0.1);
        let committor = Arc::new(Committor::new(system, &mut WorkCounter::default()).await);
        Self { system: System { graph: None, ..system.clone() }, committor, seed }
    }

    pub async fn pilot(&self, budget: Work) -> Result<Pilot, RunError> {
        tune(&self.system, self.committor.clone(), self.seed, budget).await
    }

    /// What a pilot of up to twice `budget` shows the probability to be at least; none if it cannot tell.
    pub async fn at_least(&self, budget: Work) -> Result<Option<f64>, RunError> {
        self.bound(&self.pilot(budget).await?, budget).await
    }

    /// The same, from more replications at a pilot's level.
    pub async fn bound(&self, pilot: &Pilot, budget: Work) -> Result<Option<f64>, RunError> {
        if pilot.sample.nonzero == 0 {
            return Ok(None);
        }
        let sample = pilot.extend(&self.system, self.seed, budget).await?;
        Ok(Interval::of_weights(&sample, 0.0, CHECK_CONFIDENCE).ok().map(|interval| interval.lower))
    }

    pub fn estimator(self, pilot: &Pilot, board: &Board) -> Estimator {
        board.choose(|settings| settings.method = Method::Branching);
        board.note(format!(
            "Forced branching judges branches by {}, and follows those that may add {:.0e} or more.",
            self.committor.origin(),
            pilot.window.level
        ));
        if pilot.sample.nonzero == 0 {
            board.warn("No pilot run of forced branching reached the target. Its probability may be 0, and the job may need a limit to end.");
        }
        let safeguards =
            Safeguards { unseen: pilot.window.unseen(), heeds_tail: true, ..Safeguards::default() };
        Estimator {
            scheme: Scheme::Branching(pilot.window.clone()),
            safeguards,
            ..Estimator::crude(self.system)
        }
    }
}

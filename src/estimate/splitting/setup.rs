//! Set-up of Fixed Effort and RESTART.

use std::sync::Arc;

use super::{Levels, Splitting, Start, ThresholdPilot, pool_capacity};
use crate::dist::{Purpose, Streams};
use crate::estimate::log::Board;
use crate::estimate::splitting::function::Distances;
use crate::estimate::{Estimator, Scheme};
use crate::importance::Function;
use crate::job::{Method, Settings, Thresholds};
use crate::sim::{Query, RunError, Simulator, System};
use crate::work::{MILLISECOND, Work};

const PILOT_WORK: Work = 2000 * MILLISECOND;

/// An importance function, not yet with levels.
pub struct Splitter<'a> {
    system: &'a System,
    asked: &'a Settings,
    board: &'a Board,
    importance: Arc<Function>,
    resample: bool,
}

impl<'a> Splitter<'a> {
    pub async fn new(mut distances: Distances<'a>) -> Result<Self, RunError> {
        let Distances { system, asked, board, .. } = distances;
        let resample = asked.resample.unwrap_or(true);
        let importance = Arc::new(distances.function(resample, asked.prune).await?);
        Ok(Self { system, asked, board, importance, resample })
    }

    pub async fn estimator(self) -> Result<Estimator, RunError> {
        let Self { system, asked, board, importance, resample } = self;
        // Under `at`, runs reach the target too early and leave it again. RESTART splits them anew.
        let (name, method) = match (asked.method, system.query) {
            (Method::Restart, _) | (Method::Auto, Query::At(_)) => (Method::Restart, Splitting::Restart),
            _ => (Method::FixedEffort, Splitting::FixedEffort),
        };
        board.choose(|settings| (settings.method, settings.resample) = (name, Some(resample)));
        let levels = levels(system, &importance, method, resample, asked, board).await?;
        Ok(Estimator {
            importance,
            scheme: Scheme::Split { method, levels, resample },
            ..Estimator::crude(system.clone())
        })
    }
}

async fn levels(
    system: &System,
    importance: &Function,
    method: Splitting,
    resample: bool,
    asked: &Settings,
    board: &Board,
) -> Result<Levels, RunError> {
    let is_smc = asked.thresholds == Thresholds::Smc;
    let effort = asked.effort.or(is_smc.then(|| method.usual_effort()));
    let streams = Streams::new(asked.seed, Purpose::Thresholds);
    let capacity = pool_capacity(Simulator::new(system, streams.get(0)).state_bytes());
    if method == Splitting::FixedEffort && effort.is_some_and(|effort| effort as usize > capacity) {
        board.warn(format!("Memory allows {capacity} states per level; of more, a random sample is kept."));
    }
    if let (Thresholds::List(list), Some(effort)) = (&asked.thresholds, effort) {
        return Ok(Levels::uniform(method, list.clone(), effort));
    }

    board.announce("Placing thresholds", 0.7);
    let start = if is_smc && importance.sees_drawn_values() { Start::Lowest } else { Start::Any };
    let ladder = ThresholdPilot::climb(system, importance, resample, start, streams, PILOT_WORK).await?;
    if ladder.estimate.is_none() {
        board.warn("The pilot never reached the target, so the upper levels are guesses.");
    }
    let thresholds = match (&asked.thresholds, method, effort) {
        (Thresholds::List(list), ..) => list.clone(),
        (_, Splitting::Restart, Some(factor)) => {
            ladder.thresholds(1.0 / f64::from(factor), importance.ceiling())
        }
        _ => ladder.thresholds(0.5, importance.ceiling()),
    };
    Ok(match effort {
        Some(effort) => Levels::uniform(method, thresholds, effort),
        None => Levels::fitted(method, thresholds, &ladder),
    })
}

//! Set-up: from settings and a model to the estimator that answers them.

use std::sync::Arc;

use super::board::Board;
use super::distances::Distances;
use super::modular::Modular;
use super::solving::Solution;
use super::splitting::Splitter;
use super::trial::Trial;
use super::{Method, Settings, contest, guiding};
use crate::estimate::{Estimator, Scheme, runs_needed};
use crate::graph::{Graph, Limits};
use crate::importance::Function;
use crate::pace::{MILLISECOND, Pace, Work};
use crate::sim::{Fault, System};

pub const GRAPH_LIMITS: Limits = Limits { work: 600 * MILLISECOND, bytes: 64 << 20 };

/// If plain simulation needs less than this, no other method can make up for its set-up.
const EASY: f64 = 100.0 * MILLISECOND as f64;

/// The work of a block of replications: enough to hide its overhead, and no more.
const BLOCK_WORK: f64 = 2e5;

pub enum Plan {
    Unreachable,
    Estimate(Sampling),
    Modular(Box<Modular>),
    Exact(Box<Solution>),
}

/// How to simulate one model.
pub struct Sampling {
    pub estimator: Arc<Estimator>,
    pub block_size: u64,
    pub work_per_run: f64,
}

/// What the settings and the first plain runs leave to do.
#[derive(Clone, Copy, PartialEq)]
enum Route {
    Crude,
    Guided,
    Split,
    Contest,
}

pub async fn prepare(mut system: System, board: Board) -> Result<Plan, Fault> {
    let asked = board.report().settings.clone();
    board.announce("Trying plain runs", 0.0);
    let scouting = Trial::scout(&system, asked.seed).await?;
    let plain_work = scouting.work_per_run * plain_runs(&scouting, &asked);
    let route = match asked.method {
        Method::Auto if asked.concerns_splitting() => {
            board.note("The settings concern splitting, so runs are split.");
            Route::Split
        }
        Method::Auto if scouting.sample.nonzero >= 5 && plain_work < EASY => {
            let (hits, runs) = (scouting.sample.nonzero, scouting.sample.runs);
            board.note(format!(
                "{hits} of {runs} pilot runs reached the target, so plain simulation will do."
            ));
            Route::Crude
        }
        Method::Auto | Method::Exact => Route::Contest,
        Method::Crude => Route::Crude,
        Method::Guided => Route::Guided,
        Method::FixedEffort | Method::Restart => Route::Split,
    };

    board.announce("Exploring locations", 0.05);
    let is_plain = route == Route::Crude && asked.prune != Some(true);
    let is_reachable = scouting.sample.nonzero > 0;
    let mut limits = GRAPH_LIMITS;
    if is_plain && is_reachable {
        // Here a graph only saves time, so it may cost no more than a part of what it would save.
        limits.work = limits.work.min((plain_work / 4.0) as Work);
    }
    system.graph = Graph::explore(&*system.model, system.query.targets(), limits, &mut Pace::default())
        .await
        .map(Arc::new);
    if system.graph.as_ref().is_some_and(|graph| !graph.locations().any(|at| graph.is_target(at))) {
        board.note("No sequence of events leads to the target, so the probability is exactly 0.");
        return Ok(Plan::Unreachable);
    }
    let mut distances = Distances::new(&system, &asked, &board);
    if !(is_plain && is_reachable) && distances.rule_out_target().await {
        board.note(
            "The timers' bounds leave no way to reach the target in time, so the probability is exactly 0.",
        );
        return Ok(Plan::Unreachable);
    }

    let (estimator, guided_work) = match route {
        Route::Crude => {
            let importance =
                if is_plain { Function::Flat } else { distances.function(false, asked.prune).await? };
            board.choose(|settings| (settings.method, settings.prune) = (Method::Crude, Some(!is_plain)));
            (Estimator { importance: Arc::new(importance), ..Estimator::crude(system) }, 0.0)
        }
        Route::Guided => {
            let (estimator, trial) = guiding::prepare(&system, asked.seed, &board).await?;
            (estimator, trial.work_per_run)
        }
        Route::Contest => contest::hold(distances, &scouting).await?,
        Route::Split => (Splitter::new(distances).await?.estimator().await?, 0.0),
    };
    let work = match &estimator.scheme {
        Scheme::Crude => scouting.work_per_run / 8.0,
        Scheme::Split { levels, .. } => scouting.work_per_run / 4.0 * f64::from(levels.efforts[0]),
        Scheme::Guided(_) => guided_work,
    };
    let block_size = (BLOCK_WORK / work).ceil() as u64;
    Ok(Plan::Estimate(Sampling { estimator: Arc::new(estimator), block_size, work_per_run: work }))
}

/// A forecast of the plain runs that the job would take.
fn plain_runs(scouting: &Trial, asked: &Settings) -> f64 {
    let by_precision =
        asked.goal().map(|goal| runs_needed(scouting.sample.relative_variance(), asked.confidence, goal));
    by_precision.into_iter().chain(asked.runs.map(|runs| runs as f64)).fold(f64::INFINITY, f64::min)
}

//! Set-up of guided sampling.

use std::sync::Arc;

use crate::dist::{Purpose, Streams};
use crate::estimate::log::Board;
use crate::estimate::pilot::Trial;
use crate::estimate::splitting::function::age;
use crate::estimate::{Estimator, InitialProposal, Proposal, Scheme, learn};
use crate::graph::{Graph, Limits};
use crate::importance::{DistanceFunction, Function, Metric, Scope};
use crate::job::Method;
use crate::sim::{RunError, System};
use crate::stats::Safeguards;
use crate::syntax::text::count;
use crate::work::{MILLISECOND, Work, WorkCounter};
use crate::zone::{ClassGraph, Extent, Frame, Reach, Search, Tracking, Windows};

const ZONE_LIMITS: Limits = Limits { work: 100 * MILLISECOND, bytes: 4 << 20 };
const LEARNING: Work = 1000 * MILLISECOND;
const TRIAL: Work = 150 * MILLISECOND;

/// With more classes than this, windows cost more than they save.
const MOST_CLASSES: usize = 3000;

/// A proposal that costs less than this reaches ±1% within a second, so no other is tried.
const GOOD_ENOUGH: f64 = 25_000.0;

/// A smaller graph is not worth minimising.
const FEWEST_TO_MINIMISE: usize = 5000;

/// The system that guided runs step through, and the windows on its graph.
struct Course {
    system: System,
    windows: Option<Arc<Windows>>,
    /// The classes behind the windows.
    classes: usize,
}

struct Attempt {
    estimator: Estimator,
    trial: Trial,
    note: String,
}

/// The frozen estimator, and a trial of it.
pub async fn prepare(system: &System, seed: u64, board: &Board) -> Result<(Estimator, Trial), RunError> {
    board.choose(|settings| settings.method = Method::Guided);
    board.announce("Searching state classes", 0.35);
    let timed = match Course::timed(system).await {
        Some(course) => Some(course.attempt(system, seed, board).await?),
        None => None,
    };
    let best = match timed {
        Some(timed) if timed.trial.cost() <= GOOD_ENOUGH => timed,
        timed => {
            let untimed = Course::untimed(system).await.attempt(system, seed, board).await?;
            timed.filter(|timed| timed.trial.cost() <= untimed.trial.cost()).unwrap_or(untimed)
        }
    };
    if best.trial.sample.nonzero == 0 {
        board.warn("No guided pilot run reached the target. Its probability may be 0, and the job may need a limit to end.");
    }
    board.note(best.note);
    Ok((best.estimator, best.trial))
}

impl Course {
    /// None unless the search for classes is complete, and they are few.
    async fn timed(system: &System) -> Option<Course> {
        let counter = &mut WorkCounter::default();
        let has_brief_timers = system.samplers.iter().any(|sampler| system.is_brief(sampler.law));
        let mut graph = system
            .graph
            .clone()
            .filter(|_| has_brief_timers && system.model.slots() <= Windows::MOST_SLOTS)?;
        let frame = |graph: &Arc<Graph>| {
            Frame::new(system, &*system.model, graph.clone(), age(system.query), Tracking::Brief)
        };
        let reach = match Reach::search(&frame(&graph)?, counter).await {
            Some(reach) if !graph.has_choices() => {
                let (unfolded, reach) = reach.unfold(&graph);
                graph = Arc::new(unfolded);
                Some(reach)
            }
            reach => reach,
        };
        let targets: Vec<bool> = graph.locations().map(|location| graph.is_target(location)).collect();
        let search = Search { targets: &targets, reach: reach.as_ref(), depth: None, limits: ZONE_LIMITS };
        let classes = ClassGraph::search(frame(&graph)?, search, counter).await;
        if classes.extent != Extent::Complete || classes.len() > MOST_CLASSES {
            return None;
        }
        let windows = Some(Arc::new(Windows::new(&classes, reach.as_ref(), counter).await));
        Some(Course {
            system: System { graph: Some(graph), ..system.clone() },
            windows,
            classes: classes.len(),
        })
    }

    /// A guided step costs mostly the cache misses of its row, so a large graph is minimised.
    async fn untimed(system: &System) -> Course {
        let minimised = match system
            .graph
            .as_ref()
            .filter(|graph| graph.len() >= FEWEST_TO_MINIMISE && !graph.has_choices())
        {
            Some(graph) => graph.minimised(&mut WorkCounter::default()).await.map(Arc::new),
            None => None,
        };
        Course {
            system: System { graph: minimised.or(system.graph.clone()), ..system.clone() },
            windows: None,
            classes: 0,
        }
    }

    async fn attempt(self, original: &System, seed: u64, board: &Board) -> Result<Attempt, RunError> {
        let Course { system, windows, classes } = self;
        board.announce("Solving a Markov approximation", 0.4);
        let guide = InitialProposal::new(&system, &mut WorkCounter::default()).await;
        let start = match &guide {
            InitialProposal::Graph { is_alive, .. } => {
                format!("a Markov approximation on {}", count(is_alive.len(), "location"))
            }
            InitialProposal::Subtrees(forecast) => {
                format!("Markov approximations of {}", count(forecast.leaves(), "subtree"))
            }
            InitialProposal::Blind(_) => "the model's own distributions".into(),
        };
        let zones = if windows.is_some() {
            format!(", and draws timers inside {}", count(classes, "state class"))
        } else {
            String::new()
        };

        board.announce("Learning from pilot runs", 0.5);
        let (first, streams) =
            (Proposal::new(original, guide, windows), Streams::new(seed, Purpose::Learning));
        let proposal = learn(&system, first, Box::pin(nearness(&system)), streams, LEARNING).await?;
        let safeguards = Safeguards { heeds_tail: true, ..Safeguards::default() };
        let estimator =
            Estimator { scheme: Scheme::Guided(proposal), safeguards, ..Estimator::crude(system) };
        let trial = Trial::of(&estimator, seed, TRIAL).await?;
        Ok(Attempt {
            estimator,
            trial,
            note: format!("Guided sampling learns its rates starting from {start}{zones}."),
        })
    }
}

/// The best importance function that sees only the location.
async fn nearness(system: &System) -> Function {
    let distance = match Scope::whole(system) {
        Some(scope) => {
            DistanceFunction::build(
                system,
                scope,
                Metric::LOCATION,
                None,
                ZONE_LIMITS,
                &mut WorkCounter::default(),
            )
            .await
        }
        None => None,
    };
    distance.map_or_else(
        || Function::structure(&*system.model),
        |distance| Function::Distance { distance: Arc::new(distance), prune: false },
    )
}

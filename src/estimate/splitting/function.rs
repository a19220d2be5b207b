//! Set-up of the importance function: which one, on what, and whether it may prune.

use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::estimate::log::Board;
use crate::graph::{Limits, UNREACHABLE};
use crate::importance::{
    DistanceFunction, DistanceKind, Expression, Function, MarkovApproximation, Metric, Scope, Term, combine,
};
use crate::job::{Importance, Settings};
use crate::sim::{Query, System};
use crate::syntax::text::count;
use crate::work::{MILLISECOND, WorkCounter};
use crate::zone::{Age, Extent};

/// For a distance that was asked for, and for one that is only being tried.
const ASKED: Limits = Limits { work: 3000 * MILLISECOND, bytes: 64 << 20 };
const TRIED: Limits = Limits { work: 150 * MILLISECOND, bytes: 16 << 20 };

/// With more locations than this, classes over all timers are left to subtrees.
const MOST_LOCATIONS: usize = 5000;

/// What a distance that heeds the time left makes of it.
pub fn age(query: Query) -> Age {
    match query {
        Query::Within(_) => Age::Within,
        Query::At(_) => Age::Exact,
        Query::Eventually => Age::Ignored,
    }
}

impl Importance {
    /// The distance that this names, if it names one.
    pub(crate) fn metric(&self, query: Query, resampled: bool) -> Option<Metric> {
        let age = age(query);
        let (kind, age) = match self {
            Importance::Location => (DistanceKind::Location, Age::Ignored),
            Importance::Order => (DistanceKind::Order, Age::Ignored),
            Importance::OrderAge => (DistanceKind::Order, age),
            Importance::Timed => (DistanceKind::Timed, Age::Ignored),
            Importance::TimedAge => (DistanceKind::Timed, age),
            Importance::Auto | Importance::Structure | Importance::Markov | Importance::Expression(_) => {
                return None;
            }
        };
        Some(Metric::new(kind, age, resampled))
    }
}

pub struct Distances<'a> {
    pub system: &'a System,
    pub asked: &'a Settings,
    pub board: &'a Board,
    counter: WorkCounter,
    /// The finest resampled distance, where timer bounds make it differ from the location's.
    timed: Option<Arc<DistanceFunction>>,
}

impl<'a> Distances<'a> {
    pub fn new(system: &'a System, asked: &'a Settings, board: &'a Board) -> Self {
        Self { system, asked, board, counter: WorkCounter::default(), timed: None }
    }

    /// Whether the timers' bounds leave no way to reach the target in time.
    pub async fn rule_out_target(&mut self) -> bool {
        let system = self.system;
        if let Some(scope) =
            Scope::whole(system).filter(|_| system.has_bounded_timers() || system.horizon == 0.0)
            && let Some(metric) = Importance::TimedAge.metric(system.query, true)
        {
            self.board.announce("Searching state classes", 0.3);
            self.timed = DistanceFunction::build(system, scope, metric, None, TRIED, &mut self.counter)
                .await
                .map(Arc::new);
        }
        self.timed.as_ref().is_some_and(|distance| distance.at_start == UNREACHABLE)
    }

    /// The function that the settings ask for. Without `prune` it prunes where that is sound.
    pub async fn function(&mut self, resample: bool, prune: Option<bool>) -> Result<Function, Diagnostic> {
        let importance = match &self.asked.importance {
            Importance::Auto => self.choose(resample).await,
            named => named.clone(),
        };
        let importance = match (importance, self.system.query) {
            (Importance::OrderAge, Query::Eventually) if self.asked.importance == Importance::Auto => {
                Importance::Order
            }
            (Importance::TimedAge, Query::Eventually) if self.asked.importance == Importance::Auto => {
                Importance::Timed
            }
            (named @ (Importance::OrderAge | Importance::TimedAge), Query::Eventually) => {
                return Err(needs_bound(&named));
            }
            (importance, _) => importance,
        };
        self.board.report().settings.importance = importance.clone();
        let (function, pruned) = match (importance.metric(self.system.query, resample), &importance) {
            (Some(metric), _) => self.distance(metric, prune).await?,
            (None, other) => {
                let value = match other {
                    Importance::Expression(text) => self.expression(text, resample).await?,
                    Importance::Markov => self.markov().await?,
                    _ => Function::structure(&*self.system.model),
                };
                self.with_pruner(value, prune).await?
            }
        };
        self.board.report().settings.prune = Some(pruned);
        Ok(function.tabulated(self.system, &mut self.counter).await)
    }

    /// A finer distance costs more at every step, so it must see something that a coarser one misses.
    async fn choose(&mut self, resample: bool) -> Importance {
        let location = match Scope::whole(self.system).filter(|_| self.timed.is_some()) {
            Some(scope) => {
                DistanceFunction::build(self.system, scope, Metric::LOCATION, None, TRIED, &mut self.counter)
                    .await
            }
            None => None,
        };
        let (importance, reason) = match (&self.timed, location) {
            (Some(timed), Some(location)) if timed.at_start > location.at_start => (
                Importance::TimedAge,
                format!(
                    "timer bounds lengthen the shortest way to the target from {} steps to {}",
                    location.at_start, timed.at_start
                ),
            ),
            _ if self.system.graph.is_none()
                && self.asked.depth.is_none()
                && (self.system.model.slots() > 200 || self.system.model.outline().is_none()) =>
            {
                (Importance::Structure, "the model is too large for distances".into())
            }
            _ if self.system.model.outline().is_some() && !resample && self.asked.resample.is_some() => (
                Importance::OrderAge,
                "without resampling, the order of the timers tells which runs have a chance".into(),
            ),
            _ if self.system.graph.is_some()
                && self.asked.depth.is_none()
                && matches!(self.system.query, Query::At(_)) =>
            {
                (
                    Importance::Markov,
                    "under `at` a failure counts only if it comes late, which no distance can tell".into(),
                )
            }
            _ => (Importance::Location, "timer bounds do not lengthen the shortest way to the target".into()),
        };
        self.board.note(format!("The importance is `{importance}`, since {reason}."));
        importance
    }

    /// A distance on the whole model if that fits, and else on subtrees; and whether it prunes.
    async fn distance(
        &mut self,
        metric: Metric,
        prune: Option<bool>,
    ) -> Result<(Function, bool), Diagnostic> {
        self.board.announce(format!("Building the distance {metric}"), 0.4);
        let (system, depth) = (self.system, self.asked.depth);
        let outline = system.model.outline().filter(|outline| !outline.nodes[outline.top].inputs.is_empty());
        let is_small = |scope: &Scope| {
            metric.kind != DistanceKind::Timed || metric.resampled || scope.graph.len() <= MOST_LOCATIONS
        };
        let known = self
            .timed
            .clone()
            .filter(|distance| distance.metric == metric && distance.is_sound && depth.is_none());
        let whole = match (known, Scope::whole(system).filter(|scope| outline.is_none() || is_small(scope))) {
            (Some(distance), _) => Some(distance),
            (None, Some(scope)) => {
                DistanceFunction::build(system, scope, metric, depth, ASKED, &mut self.counter)
                    .await
                    .map(Arc::new)
            }
            (None, None) => None,
        };
        let mut function =
            match (whole.filter(|distance| outline.is_none() || !distance.fell_short()), outline) {
                (Some(distance), _) => Function::Distance { distance, prune: false },
                (None, Some(outline)) => {
                    let structure = combine(system, outline, metric, depth, ASKED, &mut self.counter).await;
                    Function::Structure { structure, prune: false }
                }
                (None, None) => {
                    let message = format!("this model is too large for the distance {metric}");
                    return Err(Diagnostic::error(message)
                        .hint("choose a coarser importance, or write an expression"));
                }
            };
        self.describe(metric, &function);
        let distances = function.distances();
        let is_sound = !distances.is_empty() && distances.iter().all(|distance| distance.is_sound);
        if prune == Some(true) && !is_sound {
            return Err(unsound(metric, &distances));
        }
        let pruned = prune.unwrap_or(is_sound);
        if let Function::Distance { prune, .. } | Function::Structure { prune, .. } = &mut function {
            *prune = pruned;
        }
        Ok((function, pruned))
    }

    fn describe(&self, metric: Metric, function: &Function) {
        let distances = function.distances();
        let classes = count(distances.iter().map(|distance| distance.size.classes).sum(), "class");
        let kilobytes = distances.iter().map(|distance| distance.size.bytes).sum::<usize>().div_ceil(1000);
        let scope = match function {
            Function::Distance { .. } => "the whole model".into(),
            _ => count(distances.len(), "subtree"),
        };
        if distances.is_empty() {
            self.board.warn(format!(
                "No subtree suits the distance {metric}, so importance follows the structure."
            ));
        } else {
            self.board.note(format!("The distance {metric} on {scope} has {classes}, in {kilobytes} kB."));
        }
        let cuts = distances.iter().filter(|distance| matches!(distance.extent, Extent::Budget(_)));
        if let Some(cut) = cuts.map(|distance| distance.extent.beyond()).min() {
            self.board.warn(format!(
                "The classes of {metric} outgrew their budget. States from distance {cut} on count as equally far and \
                 none is pruned, which costs speed but not accuracy."
            ));
        }
    }

    async fn markov(&mut self) -> Result<Function, Diagnostic> {
        let graph = self.system.graph.as_ref().ok_or_else(|| {
            Diagnostic::error(
                "`markov` importance needs the whole location graph, and this model's is too large",
            )
            .hint("choose `location` or `structure`")
        })?;
        self.board.announce("Solving a Markov approximation", 0.4);
        Ok(Function::Markov(MarkovApproximation::new(self.system, graph, &mut self.counter).await))
    }

    async fn expression(&mut self, text: &str, resample: bool) -> Result<Function, Diagnostic> {
        let expression = Expression::compile(text, &*self.system.model)?;
        let terms = expression.terms().len().max(1);
        let limits = Limits { work: ASKED.work / terms as u64, bytes: ASKED.bytes / terms };
        let mut distances = Vec::new();
        for term in expression.terms() {
            distances.push(self.term(term, resample, limits).await?);
        }
        let metric = distances.first().map(|distance| distance.metric);
        let function = Function::Expression { expression, distances };
        metric.inspect(|&metric| self.describe(metric, &function));
        Ok(function)
    }

    async fn term(
        &mut self,
        term: &Term,
        resample: bool,
        limits: Limits,
    ) -> Result<DistanceFunction, Diagnostic> {
        let (system, metric) = (
            self.system,
            Metric::new(
                term.kind,
                if self.system.query == Query::Eventually { Age::Ignored } else { term.age },
                resample,
            ),
        );
        self.board.announce(format!("Building the distance {metric}"), 0.4);
        let too_large = || {
            Diagnostic::error(format!("the components of a term are too many for the distance {metric}"))
                .hint("list fewer")
        };
        let scope = match &term.nodes[..] {
            [] => Scope::whole(system),
            nodes => Scope::part(system, nodes, limits, &mut self.counter).await,
        };
        let mut scope = scope.ok_or_else(too_large)?;
        let model = scope.model(system);
        let (target, mut cells) = (term.target(model)?, vec![0; model.cells().len()]);
        for location in scope.graph.locations() {
            scope.graph.cells(location, &mut cells);
            scope.targets[location.index()] = target.holds(&cells);
        }
        DistanceFunction::build(system, scope, metric, Some(term.depth), limits, &mut self.counter)
            .await
            .ok_or_else(too_large)
    }

    /// A term may aim at anything, so its infinite distance proves nothing about the query. Pruning
    /// uses the same metric aimed at the query's own target.
    async fn with_pruner(
        &mut self,
        value: Function,
        prune: Option<bool>,
    ) -> Result<(Function, bool), Diagnostic> {
        let metrics = value.distances().into_iter().map(|distance| distance.metric);
        let mut metric = metrics
            .max_by_key(|metric| (metric.kind, metric.age != Age::Ignored))
            .unwrap_or(Metric::LOCATION);
        if metric.age != Age::Ignored {
            metric.age = age(self.system.query);
        }
        if !prune.unwrap_or(metric == Metric::LOCATION && self.system.graph.is_some()) {
            return Ok((value, false));
        }
        let (pruner, _) = self.distance(metric, Some(true)).await?;
        Ok((Function::Pruned { value: Box::new(value), pruner: Box::new(pruner) }, true))
    }
}

pub fn needs_bound(importance: &Importance) -> Diagnostic {
    Diagnostic::error(format!("`{importance}` needs a time bound"))
        .hint("give `within` or `at`, or leave out `-age`")
}

fn unsound(metric: Metric, distances: &[&DistanceFunction]) -> Diagnostic {
    let reason = match distances.iter().find(|distance| !distance.is_sound).map(|distance| distance.extent) {
        Some(Extent::Depth(depth)) => format!("the search for {metric} was cut at depth {depth}"),
        Some(Extent::Budget(_)) => format!("the classes of {metric} outgrew their budget"),
        Some(Extent::Complete) => {
            "orders on subtrees cannot tell how fixed delays that end together are taken".into()
        }
        None => format!("no part of the model is small enough for {metric}"),
    };
    Diagnostic::error(format!("pruning could drop runs that reach the target, since {reason}")).hint(
        "leave pruning off, or choose a distance whose search is complete, such as `timed-age` with no depth",
    )
}

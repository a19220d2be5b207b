//! Set-up of the importance function: which one, on what, and whether it may prune.

use std::sync::Arc;

use super::tuning::{ASKED, MOST_LOCATIONS, MOST_SLOTS, TRIED};
use crate::diagnostic::Diagnostic;
use crate::estimate::note::Reason;
use crate::estimate::options::age;
use crate::estimate::{Findings, Importance, Note, Options, Progress, Warning};
use crate::graph::{Limits, UNREACHABLE};
use crate::importance::{
    DistanceFunction, DistanceKind, Expression, Function, MarkovApproximation, Metric, Scope, Term, combine,
};
use crate::sim::System;
use crate::work::WorkCounter;
use crate::zone::{Age, Extent};

/// An importance function, and the options that would give it again.
pub struct NamedFunction {
    pub function: Function,
    pub name: Importance,
    pub prunes: bool,
}

pub struct FunctionBuilder {
    system: System,
    asked: Options,
    progress: Progress,
    findings: Findings,
    counter: WorkCounter,
    /// The finest resampled distance, where timer bounds make it differ from the location's.
    timed: Option<Arc<DistanceFunction>>,
}

impl FunctionBuilder {
    pub fn new(system: &System, asked: &Options, progress: &Progress) -> Self {
        let (system, asked, progress) = (system.clone(), asked.clone(), progress.clone());
        Self {
            system,
            asked,
            progress,
            findings: Findings::default(),
            counter: WorkCounter::default(),
            timed: None,
        }
    }

    /// Whether the timers' bounds leave no way to reach the target in time.
    pub async fn rule_out_target(&mut self) -> bool {
        let system = &self.system;
        if let Some(scope) =
            Scope::whole(system).filter(|_| system.has_bounded_timers() || system.horizon == 0.0)
            && let Some(metric) = Importance::TimedAge.metric(system.query, true)
        {
            self.progress.announce("Searching state classes", 0.3);
            self.timed = DistanceFunction::build(system, scope, metric, None, TRIED, &mut self.counter)
                .await
                .map(Arc::new);
        }
        self.timed.as_ref().is_some_and(|distance| distance.at_start == UNREACHABLE)
    }

    /// The function that the options ask for. Unless they say, it prunes where that is sound.
    pub async fn build(
        mut self,
        resample: bool,
        findings: &mut Findings,
    ) -> Result<NamedFunction, Diagnostic> {
        let (is_bounded, prune) = (self.system.query.is_bounded(), self.asked.prune);
        let importance = match self.asked.importance.clone() {
            Importance::Auto => match self.choose(resample).await {
                Importance::OrderAge if !is_bounded => Importance::Order,
                Importance::TimedAge if !is_bounded => Importance::Timed,
                chosen => chosen,
            },
            named @ (Importance::OrderAge | Importance::TimedAge) if !is_bounded => {
                return Err(needs_bound(&named));
            }
            named => named,
        };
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
        findings.append(self.findings);
        let function = function.tabulated(&self.system, &mut self.counter).await;
        Ok(NamedFunction { function, name: importance, prunes: pruned })
    }

    /// A finer distance costs more at every step, so it must see something that a coarser one misses.
    async fn choose(&mut self, resample: bool) -> Importance {
        let location = match Scope::whole(&self.system).filter(|_| self.timed.is_some()) {
            Some(scope) => {
                DistanceFunction::build(&self.system, scope, Metric::LOCATION, None, TRIED, &mut self.counter)
                    .await
            }
            None => None,
        };
        let (system, is_complete) = (&self.system, self.asked.depth.is_none());
        let is_tree = system.model.outline().is_some();
        let (importance, reason) = match (&self.timed, location) {
            (Some(timed), Some(location)) if timed.at_start > location.at_start => {
                (Importance::TimedAge, Reason::BoundsLengthen { from: location.at_start, to: timed.at_start })
            }
            _ if system.graph.is_none() && is_complete && (system.model.slots() > MOST_SLOTS || !is_tree) => {
                (Importance::Structure, Reason::TooLarge)
            }
            _ if is_tree && !resample && self.asked.resample.is_some() => {
                (Importance::OrderAge, Reason::NoResampling)
            }
            _ if system.graph.is_some() && is_complete && system.query.is_instant() => {
                (Importance::Markov, Reason::LateFailures)
            }
            _ => (Importance::Location, Reason::BoundsDoNotLengthen),
        };
        self.findings.notes.push(Note::Importance(importance.clone(), reason));
        importance
    }

    /// A distance on the whole model if that fits, and else on subtrees; and whether it prunes.
    async fn distance(
        &mut self,
        metric: Metric,
        prune: Option<bool>,
    ) -> Result<(Function, bool), Diagnostic> {
        self.progress.announce(format!("Building the distance {metric}"), 0.4);
        let (system, depth) = (&self.system, self.asked.depth);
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
                    return Err(
                        Diagnostic::error(message).hint("choose a coarser distance, or write an expression")
                    );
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

    fn describe(&mut self, metric: Metric, function: &Function) {
        let (distances, Findings { notes, warnings }) = (function.distances(), &mut self.findings);
        if distances.is_empty() {
            return warnings.push(Warning::NoSubtree(metric));
        }
        notes.push(Note::Classes {
            metric,
            subtrees: (!matches!(function, Function::Distance { .. })).then_some(distances.len()),
            classes: distances.iter().map(|it| it.size.classes).sum(),
            bytes: distances.iter().map(|it| it.size.bytes).sum(),
        });
        let cuts = distances.iter().filter(|it| matches!(it.extent, Extent::Budget(_)));
        warnings.extend(
            cuts.map(|it| it.extent.beyond()).min().map(|distance| Warning::ClassesCut { metric, distance }),
        );
    }

    async fn markov(&mut self) -> Result<Function, Diagnostic> {
        let graph = self.system.graph.as_ref().ok_or_else(|| {
            Diagnostic::error(
                "the importance function `markov` needs the whole location graph, and this model's is too large",
            )
            .hint("choose `location` or `structure`")
        })?;
        self.progress.announce("Solving a Markov approximation", 0.4);
        Ok(Function::Markov(MarkovApproximation::new(&self.system, graph, &mut self.counter).await))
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
        let age = if self.system.query.is_bounded() { term.age } else { Age::Ignored };
        let (system, metric) = (&self.system, Metric::new(term.kind, age, resample));
        self.progress.announce(format!("Building the distance {metric}"), 0.4);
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

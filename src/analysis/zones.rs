//! A model's state classes as data, for `zonesplit zones` and the page's explorer.

use std::sync::Arc;

use serde::Serialize;

use crate::diagnostic::{Diagnostic, Error};
use crate::estimate::Importance;
use crate::estimate::needs_bound;
use crate::graph::{Distance, Graph, Limits, Location, UNREACHABLE};
use crate::importance::{DistanceKind, Metric, Scope, SubtreeSearch};
use crate::job::Settings;
use crate::model::Model;
use crate::sim::{Query, System};
use crate::syntax::text::quote;
use crate::work::{self, MILLISECOND, WorkCounter};
use crate::zone::{Age, ClassGraph, Extent, Frame, Search, Tracking, UNBOUNDED, Zone, location_distances};

/// More than this is of no use to read or to draw.
const GRAPH_LIMITS: Limits = Limits { work: 30 * MILLISECOND, bytes: 2 << 20 };
const CLASS_LIMITS: Limits = Limits { work: 2000 * MILLISECOND, bytes: 8 << 20 };

/// The JSON that `zonesplit zones --json` prints.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
pub struct ZoneListing {
    pub format: u32,
    /// The `importance` setting that names this distance.
    pub metric: String,
    /// Whether a state in no class is proved unable to reach the target.
    pub complete: bool,
    /// Where the search is not complete, the distance of a state in no class.
    pub cut: Option<u16>,
    /// The query's time bound, where the last timer is `age`, the time left.
    pub horizon: Option<f64>,
    /// The top of the subtree shown; none for the whole model.
    pub part: Option<String>,
    /// The largest subtrees that can be shown, for a model that is too large as a whole.
    pub parts: Vec<String>,
    pub locations: Vec<ListedLocation>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
pub struct ListedLocation {
    pub name: String,
    pub down: Vec<String>,
    pub initial: bool,
    pub target: bool,
    pub timers: Vec<String>,
    /// For each timer, the least and the greatest value that it is drawn from; none for no bound.
    pub supports: Vec<(f64, Option<f64>)>,
    /// Nearest first.
    pub classes: Vec<ListedClass>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
pub struct ListedClass {
    pub distance: u16,
    /// `bounds[i][j]` bounds x_i − x_j from above, where x_0 is 0 and x_k is `timers[k - 1]`.
    pub bounds: Vec<Vec<Option<f64>>>,
}

/// The classes of the distance that `settings` name, on the whole model or on the subtree `part`.
pub fn list_zones(text: &str, settings: &Settings, part: Option<&str>) -> Result<ZoneListing, Error> {
    let loaded = settings.read(text)?;
    let query = settings.query(loaded.bound).filter(|query| !query.is_ratio()).unwrap_or(Query::UNBOUNDED);
    let importance = match (&settings.importance, query) {
        (Importance::Auto, Query::UNBOUNDED) => Importance::Timed,
        (Importance::Auto, _) => Importance::TimedAge,
        (named @ (Importance::OrderAge | Importance::TimedAge), Query::UNBOUNDED) => {
            return Err(needs_bound(named).into());
        }
        (named, _) => named.clone(),
    };
    let mut system = System::new(loaded.model.into(), query);
    let metric = importance.metric(system.query, false).ok_or_else(|| {
        Diagnostic::error("only a distance has state classes")
            .hint("choose `location`, `order`, `order-age`, `timed` or `timed-age`")
    })?;
    let mut listing = ZoneListing {
        format: 1,
        metric: importance.to_string(),
        complete: true,
        cut: None,
        horizon: (metric.age != Age::Ignored).then_some(system.query.bound),
        part: None,
        parts: Vec::new(),
        locations: Vec::new(),
        warnings: Vec::new(),
    };
    work::finish(async {
        let counter = &mut WorkCounter::default();
        system.graph =
            Graph::explore(&*system.model, system.query.targets(), GRAPH_LIMITS, counter).await.map(Arc::new);
        let scope = listing.choose_scope(&system, part, counter).await?;
        listing.fill(&system, &scope, metric, settings.depth, counter).await
    })?;
    Ok(listing)
}

impl ZoneListing {
    async fn choose_scope(
        &mut self,
        system: &System,
        part: Option<&str>,
        counter: &mut WorkCounter,
    ) -> Result<Scope, Diagnostic> {
        let too_large = |what: &str| Diagnostic::error(format!("{what} has too many locations to list"));
        let (whole, outline) = (Scope::whole(system), system.model.outline());
        let nodes = outline.map_or(&[][..], |outline| &outline.nodes);
        if let (None, Some(outline)) = (&whole, outline) {
            let (mut subtrees, last) = (SubtreeSearch::new(outline), counter.spent() + CLASS_LIMITS.work);
            while let Some((node, _)) = subtrees.next(system, last, counter).await {
                self.parts.push(nodes[node].name.clone());
            }
        }
        let Some(name) = part.or(self.parts.first().map(String::as_str)) else {
            return whole.ok_or_else(|| too_large("the model"));
        };
        if part.is_none() {
            self.warnings.push(format!(
                "The model has too many locations to list, so this is its subtree {}.",
                quote(name)
            ));
        }
        self.part = Some(name.into());
        let node = nodes.iter().position(|node| node.name == name);
        let node = node.ok_or_else(|| {
            Diagnostic::error(format!("no gate or basic event under the top event is named {}", quote(name)))
        })?;
        Scope::part(system, &[node], GRAPH_LIMITS, counter).await.ok_or_else(|| too_large(&quote(name)))
    }

    async fn fill(
        &mut self,
        system: &System,
        scope: &Scope,
        metric: Metric,
        depth: Option<Distance>,
        counter: &mut WorkCounter,
    ) -> Result<(), Diagnostic> {
        let (model, graph) = (scope.model(system), &scope.graph);
        let tracking = if metric.kind == DistanceKind::Timed { Tracking::All } else { Tracking::OrderOnly };
        let frame = Frame::new(system, model, graph.clone(), metric.age, tracking)
            .ok_or_else(|| Diagnostic::error("too many timers run at once for a zone"))?;
        let grain = frame.grain;
        let class = |distance, zone: &Zone| {
            // Adding 0 turns -0 into 0.
            let bound = |i, j| {
                (zone[(i, j)] != UNBOUNDED).then(|| f64::from(zone[(i, j)]) * grain / system.ticks + 0.0)
            };
            let variables = 0..zone.size();
            ListedClass {
                distance,
                bounds: variables.clone().map(|i| variables.clone().map(|j| bound(i, j)).collect()).collect(),
            }
        };
        self.locations = graph.locations().map(|location| self.location(model, graph, location)).collect();
        graph.outcomes(graph.entry(), &mut |edge, _| self.locations[edge.to.index()].initial = true);
        let extent = if metric == Metric::LOCATION {
            let (distances, extent) = location_distances(graph, &scope.targets, depth, counter).await;
            for (location, &distance) in
                graph.locations().zip(&distances).filter(|&(_, &distance)| distance != UNREACHABLE)
            {
                self.locations[location.index()].classes.push(class(distance, &frame.universe(location)));
            }
            extent
        } else {
            let search = Search { targets: &scope.targets, reach: None, depth, limits: CLASS_LIMITS };
            let found = ClassGraph::search(frame, search, counter).await;
            for (location, classes) in self.locations.iter_mut().zip(&found.classes) {
                location.classes = classes.iter().map(|found| class(found.distance, &found.zone)).collect();
            }
            found.extent
        };
        (self.complete, self.cut) =
            (extent == Extent::Complete, (extent != Extent::Complete).then(|| extent.beyond()));
        if let Extent::Budget(cut) = extent {
            self.warnings.push(format!(
                "The classes outgrew their budget at distance {cut}; farther ones are left out."
            ));
        }
        Ok(())
    }

    fn location(&self, model: &dyn Model, graph: &Graph, location: Location) -> ListedLocation {
        let mut cells = vec![0; model.cells().len()];
        graph.cells(location, &mut cells);
        let description = model.describe(&cells);
        let timers = graph.timers(location).map(|(_, timer)| &model.timers()[timer.index()]).map(|timer| {
            let (low, high) = timer.law.support();
            (timer.name.clone(), (low, high.is_finite().then_some(high)))
        });
        let (timers, supports) =
            timers.chain(self.horizon.map(|bound| ("age".into(), (bound, Some(bound))))).unzip();
        ListedLocation {
            name: description.name,
            down: description.down,
            initial: false,
            target: graph.is_target(location),
            timers,
            supports,
            classes: Vec::new(),
        }
    }
}

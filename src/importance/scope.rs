//! What a distance is measured on: the whole model, or a part of it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::graph::{Graph, Limits, Location, Targets};
use crate::model::{Cell, Model, Part, Slot};
use crate::sim::{State, System};
use crate::work::{Work, WorkCounter};

/// A part with more slots than this is not worth trying to explore.
const MOST_SLOTS: usize = 20;

pub struct Scope {
    pub graph: Arc<Graph>,
    /// By location: whether distances are measured to it.
    pub targets: Vec<bool>,
    part: Option<Box<dyn Part>>,
    /// By location of the system's graph: the part's location, and where its slots begin in `rows`.
    projections: Vec<(Location, u32)>,
    rows: Vec<Slot>,
}

/// One thread's working memory for [`Scope::locate`].
#[derive(Default)]
pub struct Projection {
    cells: Vec<Cell>,
    slots: Vec<Slot>,
    key: Vec<u64>,
}

/// Which slot of the system each slot of a scope is.
#[derive(Clone, Copy)]
pub struct Slots<'a>(Option<&'a [Slot]>);

impl Slots<'_> {
    #[inline(always)]
    pub fn in_system(self, slot: Slot) -> Slot {
        self.0.map_or(slot, |slots| slots[slot.index()])
    }
}

impl Scope {
    /// None if the system has no graph.
    pub fn whole(system: &System) -> Option<Scope> {
        Some(Self::new(system.graph.clone()?, None))
    }

    /// The part made of these outline nodes, with the first as its top; none if it exceeds `limits`.
    pub async fn part(
        system: &System,
        nodes: &[usize],
        limits: Limits,
        counter: &mut WorkCounter,
    ) -> Option<Scope> {
        counter.tick(20_000 + 100 * system.model.cells().len() as Work).await;
        let part = system.model.part(nodes).filter(|part| part.model().slots() <= MOST_SLOTS)?;
        // The whole goes on when a part's top is down, so the part must too.
        let graph = Graph::explore(part.model(), Targets::PassThrough, limits, counter).await?;
        Some(Self::new(Arc::new(graph), Some(part)))
    }

    fn new(graph: Arc<Graph>, part: Option<Box<dyn Part>>) -> Self {
        let targets = graph.locations().map(|location| graph.is_target(location)).collect();
        Self { graph, targets, part, projections: Vec::new(), rows: Vec::new() }
    }

    pub fn is_part(&self) -> bool {
        self.part.is_some()
    }

    pub fn model<'a>(&'a self, system: &'a System) -> &'a dyn Model {
        self.part.as_ref().map_or(&*system.model, |part| part.model())
    }

    /// Projects each location of the system's graph, if it has one, since its states have no cells.
    pub async fn tabulate(&mut self, system: &System, counter: &mut WorkCounter) {
        let (Some(part), Some(whole)) = (&self.part, &system.graph) else { return };
        let (mut cells, mut projection) = (vec![0; system.model.cells().len()], Projection::default());
        let mut known: FxHashMap<Vec<Slot>, u32> = FxHashMap::default();
        for location in whole.locations() {
            whole.cells(location, &mut cells);
            let projected = projection.of(&**part, &self.graph, &cells);
            if !known.contains_key(&projection.slots) {
                known.insert(projection.slots.clone(), self.rows.len() as u32);
                self.rows.extend(&projection.slots);
            }
            self.projections.push((projected, known[&projection.slots]));
            counter.tick(100 + 4 * cells.len() as Work).await;
        }
    }

    #[inline]
    pub fn locate<'a>(
        &'a self,
        state: &State,
        projection: &'a mut Projection,
        counter: &mut WorkCounter,
    ) -> (Location, Slots<'a>) {
        let Some(part) = &self.part else { return (state.location, Slots(None)) };
        if let Some(&(location, row)) = self.projections.get(state.location.index()) {
            return (location, Slots(Some(&self.rows[row as usize..])));
        }
        counter.spend(60 + 4 * projection.cells.len() as Work);
        (projection.of(&**part, &self.graph, &state.cells), Slots(Some(&projection.slots)))
    }
}

impl Projection {
    fn of(&mut self, part: &dyn Part, graph: &Graph, whole: &[Cell]) -> Location {
        self.cells.resize(part.model().cells().len(), 0);
        self.slots.resize(part.model().slots(), Slot(0));
        part.project(whole, &mut self.cells, &mut self.slots);
        graph.find(&self.cells, &mut self.key).expect("a part can do all that the whole does")
    }
}

//! Breadth-first exploration of a model into a [`Graph`].

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Edge, EdgeKind, Graph, Interner, Location};
use crate::model::{Cell, Change, Chooser, Model, Slot, Status, Stepper};
use crate::work::{Work, WorkCounter};

/// Whether runs go on from a target location.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Targets {
    Absorb,
    PassThrough,
}

/// What a search may cost.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub work: Work,
    pub bytes: usize,
}

/// A step with more choices than this has too many outcomes for a table.
const MOST_CHOICES: usize = 24;

impl Graph {
    /// The whole graph; none if it exceeds `limits`, or if some step ends in an error. Timer values may
    /// rule such a step out, so it is left to the run that takes it to report it.
    pub async fn explore(
        model: &dyn Model,
        targets: Targets,
        limits: Limits,
        counter: &mut WorkCounter,
    ) -> Option<Graph> {
        let cells = vec![0; model.cells().len()];
        let graph = Graph {
            slots: model.slots(),
            interner: Interner::new(model.cells()),
            is_target: Vec::new(),
            running: Vec::new(),
            edges: Vec::new(),
            entry: Edge::ABSENT,
            changes: Vec::new(),
            branches: Vec::new(),
            weights: Vec::new(),
        };
        let mut explorer = Explorer {
            model,
            stepper: model.stepper(),
            graph,
            limits,
            work: 0,
            source: cells.clone(),
            cells,
            changes: Vec::new(),
            script: ScriptedChooser::default(),
            known_changes: FxHashMap::default(),
        };
        explorer.graph.entry = explorer.edge(None)?;
        let mut next = 0;
        while next < explorer.graph.len() {
            let before = explorer.work;
            explorer.expand(Location(next as u32), targets)?;
            counter.tick(explorer.work - before).await;
            next += 1;
        }
        Some(explorer.graph)
    }

    /// The memory that it takes once every location found so far has its edges.
    pub fn bytes(&self) -> usize {
        let rows = size_of_val(&self.running[..]) + self.running.len() * size_of::<Edge>();
        rows + self.interner.bytes() + size_of_val(&self.changes[..]) + 2 * size_of_val(&self.branches[..])
    }
}

/// Answers a step's first choices as told, and notes the weights of the next.
#[derive(Default)]
struct ScriptedChooser {
    answers: Vec<usize>,
    asked: usize,
    open: Vec<f64>,
}

impl Chooser for ScriptedChooser {
    fn choose(&mut self, weights: &[f64]) -> usize {
        if self.asked == self.answers.len() {
            self.open.extend(weights);
        }
        self.asked += 1;
        self.answers.get(self.asked - 1).copied().unwrap_or(0)
    }
}

struct Explorer<'a> {
    model: &'a dyn Model,
    stepper: Box<dyn Stepper + 'a>,
    graph: Graph,
    limits: Limits,
    work: Work,
    source: Vec<Cell>,
    cells: Vec<Cell>,
    changes: Vec<Change>,
    script: ScriptedChooser,
    known_changes: FxHashMap<Vec<Change>, Range<usize>>,
}

impl Explorer<'_> {
    fn expand(&mut self, from: Location, targets: Targets) -> Option<()> {
        let absorbs = targets == Targets::Absorb && self.graph.is_target(from);
        self.graph.cells(from, &mut self.source);
        for slot in 0..self.graph.slots {
            let fires = !absorbs && self.graph.running[self.graph.edges.len()].is_some();
            let edge = if fires { self.edge(Some(Slot(slot as u32)))? } else { Edge::ABSENT };
            self.graph.edges.push(edge);
        }
        Some(())
    }

    /// The edge that fires `slot` in the source location, or starts the model.
    fn edge(&mut self, slot: Option<Slot>) -> Option<Edge> {
        self.work += 150 + 2 * self.cells.len() as Work;
        if self.work > self.limits.work || self.graph.bytes() > self.limits.bytes {
            return None;
        }
        self.cells.copy_from_slice(&self.source);
        self.changes.clear();
        self.script.asked = 0;
        match slot {
            Some(slot) => {
                self.stepper.fire(&mut self.cells, slot, &mut self.script, &mut self.changes).ok()?
            }
            None => self.stepper.start(&mut self.cells, &mut self.script, &mut self.changes).ok()?,
        }
        if !self.script.open.is_empty() {
            return self.choice(slot);
        }
        self.changes.retain(|change| change.timer.is_some() || Some(change.slot) != slot);
        let changes = match self.known_changes.get(&self.changes) {
            Some(range) => range.clone(),
            None => {
                let range = self.graph.changes.len()..self.graph.changes.len() + self.changes.len();
                self.graph.changes.extend(&self.changes);
                self.known_changes.insert(self.changes.clone(), range.clone());
                range
            }
        };
        let to = self.intern();
        Edge::new(if self.graph.is_target(to) { EdgeKind::Target } else { EdgeKind::Plain }, to, changes)
    }

    /// Replays the step once for each answer to its open choice.
    fn choice(&mut self, slot: Option<Slot>) -> Option<Edge> {
        if self.script.asked > MOST_CHOICES {
            return None;
        }
        let first = self.graph.weights.len();
        self.graph.weights.append(&mut self.script.open);
        let branches = first..self.graph.weights.len();
        self.graph.branches.resize(branches.end, Edge::ABSENT);
        for branch in branches.clone() {
            self.script.answers.push(branch - first);
            self.graph.branches[branch] = self.edge(slot)?;
            self.script.answers.pop();
        }
        Edge::new(EdgeKind::Choice, Location(0), branches)
    }

    fn intern(&mut self) -> Location {
        let Self { graph, model, cells, .. } = self;
        let location = graph.interner.intern(cells);
        if location.index() == graph.len() {
            graph.is_target.push(model.status(cells) == Status::Target);
            graph.running.extend((0..graph.slots as u32).map(|slot| model.running(cells, Slot(slot))));
            self.work += 8 * graph.slots as Work;
        }
        location
    }
}

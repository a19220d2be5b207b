//! Which edges go together, and when.
//!
//! The edges of a vector are joined as a run goes, since their combinations can be too many to list. A
//! vector with rates has one slot. Its rate is the product, over its parties, of the sum of the rates of
//! their enabled edges, and it runs the slowest of its timers that is at least that fast. If that is
//! faster, an expiry counts only with the ratio of the two as its probability (thinning).

use petgraph::unionfind::UnionFind;

use crate::diagnostic::Span;
use crate::model::automata::network::Network;
use crate::model::{Cell, Formula, TimerId};

#[derive(Default)]
pub struct Composition {
    /// For each edge of the network.
    pub conditions: Vec<Condition>,
    pub instantaneous: Vec<Vector>,
    /// They have the last slots, after the delays.
    pub races: Vec<Race>,
    /// In an `sta`, time passes only where all of these hold, and must not while an edge is enabled.
    pub time_progress: Option<Vec<(Formula, Span)>>,
    /// For each cell, the races whose rate it can change.
    pub readers: Vec<Vec<usize>>,
    /// For each instantaneous vector. Those of different groups have nothing to do with each other.
    pub groups: Vec<usize>,
}

/// What an edge has beside its guard.
pub struct Condition {
    /// Values of cells without which the guard is false.
    pub pins: Vec<(usize, Cell)>,
    pub rate: Option<Formula>,
}

/// Takes one edge of each party. An edge without an action is a vector of its own.
pub struct Vector {
    pub parties: Vec<Party>,
    pub span: Span,
}

#[derive(Clone)]
pub struct Party {
    pub edges: Vec<usize>,
    /// Whether the others go on without it where none of its edges is enabled.
    pub is_input_enabled: bool,
}

/// A vector whose edges have rates.
pub struct Race {
    pub vector: Vector,
    /// The rates of its timers, which ascend and follow one another from `first`.
    pub rates: Vec<f64>,
    pub first: TimerId,
}

impl Vector {
    pub fn alone(edge: usize, span: Span) -> Self {
        Self { parties: vec![Party { edges: vec![edge], is_input_enabled: false }], span }
    }

    pub fn edges(&self) -> impl Iterator<Item = usize> {
        self.parties.iter().flat_map(|party| party.edges.iter().copied())
    }
}

impl Composition {
    /// For each of the last slots, the timers that can run there.
    pub fn timers(&self) -> impl DoubleEndedIterator<Item = Vec<TimerId>> {
        self.races.iter().map(|race| (race.first.0..).take(race.rates.len()).map(TimerId).collect())
    }

    /// Works out `readers` and `groups`.
    pub(super) fn index(&mut self, network: &Network) {
        let cells = network.variables.len() + network.clocks.len();
        self.readers = vec![Vec::new(); cells];
        for (index, race) in self.races.iter().enumerate() {
            let formulas =
                |edge: usize| self.conditions[edge].rate.iter().chain([&network.edges[edge].guard]);
            for cell in race.vector.edges().flat_map(formulas).flat_map(Formula::cells) {
                if self.readers[cell].last() != Some(&index) {
                    self.readers[cell].push(index);
                }
            }
        }

        // Vectors are linked through the cells that some of them change. The property sees the order of
        // all changes to its cells.
        let edges = |vector: &'_ Vector| vector.edges().map(|edge| &network.edges[edge]).collect::<Vec<_>>();
        let writes = |vector: &Vector| -> Vec<usize> {
            let branches = edges(vector).into_iter().flat_map(|edge| &edge.branches);
            let clock = |clock| network.variables.len() + clock;
            branches
                .flat_map(|it| it.writes().chain(it.restarts.iter().map(move |it| clock(it.clock))))
                .collect()
        };
        let mut is_written = vec![false; cells];
        self.instantaneous.iter().flat_map(writes).for_each(|cell| is_written[cell] = true);
        let mut linked = UnionFind::new(cells + self.instantaneous.len() + 1);
        let mut link = |part: usize, touched: &mut dyn Iterator<Item = usize>| {
            touched.filter(|&cell| is_written[cell]).for_each(|cell| _ = linked.union(cells + part, cell));
        };
        for (index, vector) in self.instantaneous.iter().enumerate() {
            link(index, &mut writes(vector).into_iter());
            for edge in edges(vector) {
                link(index, &mut edge.guard.cells().chain(edge.branches.iter().flat_map(|it| it.reads())));
            }
        }
        let property = network.property.safe.iter().chain([&network.property.goal]);
        link(self.instantaneous.len(), &mut property.flat_map(Formula::cells));
        self.groups = (0..self.instantaneous.len()).map(|index| linked.find(cells + index)).collect();
    }
}

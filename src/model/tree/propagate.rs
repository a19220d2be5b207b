//! From broken basic events to the nodes that are down, at a cost that follows what changes.
//!
//! Given the location before the step, every rule is monotone in the nodes that are down after it.
//! That includes claims: one more claimant or one spare fewer never helps another gate. So a step
//! has a least fixed point. A worklist in topological order finds it by visiting each affected node
//! once, and climbs to it from "all up" within a cycle of dependencies. The exceptions are `por<`
//! in its later inputs, which is refused where those share a cycle with it, and the negating gates,
//! which may feed nothing that could close a cycle.

use std::cmp::Reverse;
use std::collections::binary_heap::{BinaryHeap, PeekMut};
use std::ops::Range;

use super::{CellId, Event, FaultTree, Pool, Rank, Rule, SpareGate, TaskKind};
use crate::model::{Cell, Chooser};

pub struct Propagator<'a> {
    tree: &'a FaultTree,
    worklist: Worklist,
    /// Covers the step.
    undo: UndoLog,
    /// Covers the holders of spares, for one round of a cycle.
    claims: UndoLog,
    /// The coins tossed within the present cycle, which must fall the same way in every round.
    tosses: Vec<(usize, bool)>,
    /// How many it has performed.
    pub tasks: u64,
}

/// Numbers, each at most once, that leave in ascending order.
pub struct Worklist {
    heap: BinaryHeap<Reverse<Rank>>,
    queued: Vec<bool>,
}

impl Worklist {
    pub fn new(size: usize) -> Self {
        Self { heap: BinaryHeap::with_capacity(size), queued: vec![false; size] }
    }

    pub fn pop(&mut self) -> Option<usize> {
        self.pop_below(usize::MAX)
    }

    pub fn push(&mut self, rank: Rank) {
        if !std::mem::replace(&mut self.queued[rank], true) {
            self.heap.push(Reverse(rank));
        }
    }

    fn pop_below(&mut self, end: Rank) -> Option<Rank> {
        let Reverse(rank) = PeekMut::pop(self.heap.peek_mut().filter(|least| least.0 < end)?);
        self.queued[rank] = false;
        Some(rank)
    }
}

/// The values that the cells written since it was last closed had at that time.
struct UndoLog {
    saved: Vec<Option<Cell>>,
    written: Vec<CellId>,
}

impl UndoLog {
    fn new(cells: usize) -> Self {
        Self { saved: vec![None; cells], written: Vec::with_capacity(cells) }
    }

    fn save(&mut self, location: &[Cell], cell: CellId) {
        if self.saved[cell].is_none() {
            self.saved[cell] = Some(location[cell]);
            self.written.push(cell);
        }
    }

    fn write(&mut self, location: &mut [Cell], cell: CellId, value: Cell) {
        self.save(location, cell);
        location[cell] = value;
    }

    fn before(&self, location: &[Cell], cell: CellId) -> Cell {
        self.saved[cell].unwrap_or(location[cell])
    }

    /// Forgets the saved values, and lists the cells that differ from theirs.
    fn close(&mut self, location: &[Cell]) -> impl Iterator<Item = CellId> {
        self.written.drain(..).filter(|&cell| self.saved[cell].take() != Some(location[cell]))
    }
}

impl Pool {
    /// Whether a gate's primary is down while it holds no spare.
    fn is_wanting(&self, location: &[Cell], gate: usize) -> bool {
        let SpareGate { primary, spares, .. } = &self.gates[gate];
        location[*primary] != 0 && spares.iter().all(|spare| location[spare.holder] != gate as Cell + 1)
    }
}

/// Whether something of this probability happens.
pub fn toss(chooser: &mut dyn Chooser, chance: f64) -> bool {
    chance >= 1.0 || chance > 0.0 && chooser.choose(&[chance, 1.0 - chance]) == 0
}

/// Loses every toss that can be lost.
pub struct Tails;

impl Chooser for Tails {
    fn choose(&mut self, _: &[f64]) -> usize {
        1
    }
}

impl<'a> Propagator<'a> {
    pub fn new(tree: &'a FaultTree) -> Self {
        let (tasks, cells) = (tree.schedule.len(), tree.cells.len());
        Self {
            tree,
            worklist: Worklist::new(tasks),
            undo: UndoLog::new(cells),
            claims: UndoLog::new(cells),
            tasks: 0,
            tosses: Vec::with_capacity(
                tree.nodes.iter().filter(|node| matches!(node.rule, Rule::Coin { .. })).count(),
            ),
        }
    }

    /// Makes the next step visit the gates that a location of zeros has wrong.
    pub fn start(&mut self) {
        self.tree.inverters.iter().for_each(|&rank| self.worklist.push(rank));
    }

    pub fn set_broken(&mut self, location: &mut [Cell], event: &Event, broken: bool) {
        if event.broken == event.node {
            self.set_down(location, event.node, broken);
        } else {
            self.undo.write(location, event.broken, broken.into());
            self.worklist.push(self.tree.nodes[event.node].rank);
        }
    }

    /// Sets the cell in which a gate remembers that its inputs came in order, as if they had.
    pub fn set_latched(&mut self, location: &mut [Cell], node: usize, latch: CellId) {
        if latch == node {
            self.set_down(location, node, true);
        } else {
            location[latch] = 1;
            self.worklist.push(self.tree.nodes[node].rank);
        }
    }

    /// Works out all that follows from [`Self::set_broken`], and lists the cells that have changed.
    pub fn settle(&mut self, location: &mut [Cell], chooser: &mut dyn Chooser, changed: impl FnMut(CellId)) {
        self.work(location, chooser, |_| true);
        self.undo.close(location).for_each(changed);
    }

    /// Whether the failure of `event` would break a restriction. It leaves `location` as it was.
    pub fn is_forbidden(&mut self, location: &mut [Cell], event: &Event) -> bool {
        let tree = self.tree;
        self.set_broken(location, event, true);
        self.work(location, &mut Tails, |kind| match kind {
            TaskKind::Node(node) => tree.nodes[node as usize].cluster.is_some(),
            TaskKind::Pool(pool) => tree.nodes[tree.pools[pool as usize].gates[0].node].cluster.is_some(),
        });
        let written = self.undo.written.iter().copied();
        let is_forbidden = written
            .filter(|&cell| location[cell] > self.undo.before(location, cell))
            .flat_map(|cell| tree.nodes.get(cell).into_iter().flat_map(|node| &node.restrictions))
            .any(|&(restriction, position)| tree.restrictions[restriction].is_broken_by(location, position));
        for cell in self.undo.written.drain(..) {
            let difference = self.undo.saved[cell].take().map_or(0, |before| before - location[cell]);
            location[cell] += difference;
            tree.counters.of(cell).for_each(|counter| location[counter] += difference);
        }
        is_forbidden
    }

    fn work(
        &mut self,
        location: &mut [Cell],
        chooser: &mut dyn Chooser,
        is_wanted: impl Fn(TaskKind) -> bool,
    ) {
        while let Some(rank) = self.worklist.pop() {
            let task = &self.tree.schedule[rank];
            match &task.cycle {
                _ if !is_wanted(task.kind) => {}
                Some(cycle) => self.solve(location, cycle, chooser),
                None => self.perform(location, rank, chooser),
            }
            self.tosses.clear();
        }
        self.claims.close(location).for_each(drop);
    }

    /// Starts from "all up", lest the cycle's nodes keep one another down after the cause has gone.
    ///
    /// Once claims are final, a gate can turn out to hold a spare only because its primary lacks
    /// that same spare. Another round lets it go. Rounds only bring nodes up, so they end.
    fn solve(&mut self, location: &mut [Cell], cycle: &Range<Rank>, chooser: &mut dyn Chooser) {
        loop {
            for rank in cycle.clone() {
                if let TaskKind::Node(node) = self.tree.schedule[rank].kind {
                    self.set_down(location, node as usize, false);
                }
                self.worklist.push(rank);
            }
            while let Some(rank) = self.worklist.pop_below(cycle.end) {
                self.perform(location, rank, chooser);
            }
            if self.claims.close(location).count() == 0 {
                return;
            }
        }
    }

    fn perform(&mut self, location: &mut [Cell], rank: Rank, chooser: &mut dyn Chooser) {
        self.tasks += 1;
        match self.tree.schedule[rank].kind {
            TaskKind::Node(node) => self.evaluate(location, node as usize, chooser),
            TaskKind::Pool(pool) => self.allocate(location, &self.tree.pools[pool as usize]),
        }
    }

    fn evaluate(&mut self, location: &mut [Cell], index: usize, chooser: &mut dyn Chooser) {
        let node = &self.tree.nodes[index];
        let was = |cell| self.undo.before(location, cell) != 0;
        let own = match node.rule {
            Rule::Event { broken } => location[broken] != 0,
            Rule::AtLeast { needed, ref inputs } => inputs.down(location) >= needed,
            Rule::Fewer { limit, ref inputs } => inputs.down(location) < limit,
            Rule::Odd { ref inputs } => inputs.down(location) % 2 == 1,
            Rule::Spare { pool, gate } => self.tree.pools[pool].is_wanting(location, gate),
            Rule::Pand { left, right, latch, exclusive } => {
                let is_in_order = location[left] != 0 && (!exclusive || was(left));
                let down = location[right] != 0 && (was(latch) || !was(right) && is_in_order);
                self.latch(location, index, latch, down)
            }
            Rule::Por { latch, exclusive } => {
                let inputs = &self.tree.outline.nodes[index].inputs;
                let is_ahead = |&rival: &usize| was(rival) || exclusive && location[rival] != 0;
                let is_first = || !was(inputs[0]) && !inputs[1..].iter().any(is_ahead);
                let down = location[inputs[0]] != 0 && (was(latch) || is_first());
                self.latch(location, index, latch, down)
            }
            Rule::Coin { trigger, chance } => {
                location[trigger] != 0 && (was(index) || !was(trigger) && self.toss(index, chance, chooser))
            }
        };
        let down = own || node.triggers.down(location) > 0;
        self.set_down(location, index, down);
    }

    fn latch(&mut self, location: &mut [Cell], node: usize, latch: CellId, down: bool) -> bool {
        if latch != node {
            self.undo.write(location, latch, down.into());
        }
        down
    }

    fn toss(&mut self, coin: usize, chance: f64, chooser: &mut dyn Chooser) -> bool {
        if let Some(&(_, outcome)) = self.tosses.iter().find(|&&(tossed, _)| tossed == coin) {
            return outcome;
        }
        let outcome = toss(chooser, chance);
        self.tosses.push((coin, outcome));
        outcome
    }

    /// Releases spares and then claims them. It starts from the holders before the round, so a
    /// claim made on the way to a cycle's fixed point leaves no trace.
    fn allocate(&mut self, location: &mut [Cell], pool: &Pool) {
        for spare in &pool.spares {
            self.claims.save(location, spare.holder);
            let holder = self.claims.before(location, spare.holder);
            let needed = holder != 0 && location[pool.gates[holder as usize - 1].primary] != 0;
            let kept = needed && location[spare.node] == 0;
            self.undo.write(location, spare.holder, if kept { holder } else { 0 });
        }
        for (index, gate) in pool.gates.iter().enumerate() {
            let mut down = pool.is_wanting(location, index);
            if down
                && let Some(free) =
                    gate.spares.iter().find(|it| location[it.holder] == 0 && location[it.node] == 0)
            {
                self.undo.write(location, free.holder, index as Cell + 1);
                down = false;
            }
            if location[gate.node] != Cell::from(down) {
                self.worklist.push(self.tree.nodes[gate.node].rank);
            }
        }
    }

    fn set_down(&mut self, location: &mut [Cell], index: usize, down: bool) {
        let difference = Cell::from(down) - location[index];
        if difference != 0 {
            self.undo.write(location, index, down.into());
            self.tree.counters.of(index).for_each(|counter| location[counter] += difference);
            self.tree.readers.of(index).for_each(|reader| self.worklist.push(reader));
        }
    }
}

//! Which edges each event concerns, worked out once so that a step looks at no others.

use std::collections::BTreeSet;

use super::network::{Branch, Edge, Network, Rules, Trigger};
use crate::model::TimerId;

/// Lists of edges are in the order of the text.
pub struct Wiring {
    /// For each clock, the timers that can run in its slot.
    pub timers: Vec<Vec<TimerId>>,
    /// For each clock, the edges that it triggers.
    pub timed: Vec<Vec<usize>>,
    /// The edges that can be taken without time passing.
    pub instantaneous: Vec<usize>,
    /// For each action, the automata with an input for it.
    pub listeners: Vec<Vec<Listener>>,
    /// The automata with a wildcard input.
    pub wildcards: Vec<Listener>,
    /// For each automaton, the actions on its edges.
    pub alphabets: Vec<BTreeSet<usize>>,
}

#[derive(Clone)]
pub struct Listener {
    pub automaton: usize,
    pub edges: Vec<usize>,
}

impl Wiring {
    pub fn new(network: &Network) -> Self {
        let mut wiring = Self {
            timers: network.clocks.iter().map(|clock| clock.initial.into_iter().collect()).collect(),
            timed: vec![Vec::new(); network.clocks.len()],
            instantaneous: Vec::new(),
            listeners: vec![Vec::new(); network.actions.len()],
            wildcards: Vec::new(),
            alphabets: vec![BTreeSet::new(); network.automata.len()],
        };
        for (index, edge) in network.edges.iter().enumerate() {
            wiring.connect(index, edge, network.rules);
        }
        for timers in &mut wiring.timers {
            timers.sort_unstable();
            timers.dedup();
        }
        wiring
    }

    fn connect(&mut self, index: usize, edge: &Edge, rules: Rules) {
        self.alphabets[edge.automaton].extend(edge.action);
        for restart in edge.branches.iter().flat_map(|branch| &branch.restarts) {
            self.timers[restart.clock].push(restart.timer);
        }
        match edge.trigger {
            Trigger::Clock(clock) => {
                self.timed[clock].push(index);
                self.instantaneous.extend((rules == Rules::Modest).then_some(index));
            }
            Trigger::Urgent => self.instantaneous.push(index),
            Trigger::Input => {
                let listeners = edge.action.map_or(&mut self.wildcards, |action| &mut self.listeners[action]);
                match listeners.last_mut() {
                    Some(last) if last.automaton == edge.automaton => last.edges.push(index),
                    _ => listeners.push(Listener { automaton: edge.automaton, edges: vec![index] }),
                }
            }
        }
    }
}

impl Edge {
    /// Whether both are written to do the same.
    pub(super) fn acts_like(&self, other: &Edge) -> bool {
        let alike = |(a, b): (&Branch, &Branch)| a.weight == b.weight && a.within(b) && b.within(a);
        self.branches.len() == other.branches.len() && self.branches.iter().zip(&other.branches).all(alike)
    }

    /// Whether it may change a variable or a clock that `other` reads or changes.
    pub(super) fn disturbs(&self, other: &Edge) -> bool {
        self.branches.iter().any(|branch| {
            branch.writes().any(|cell| other.touches(cell))
                || branch.restarts.iter().any(|restart| other.touches_clock(restart.clock))
        })
    }

    fn touches(&self, cell: usize) -> bool {
        let in_branch = |branch: &Branch| branch.reads().chain(branch.writes()).any(|it| it == cell);
        self.guard.cells().any(|it| it == cell) || self.branches.iter().any(in_branch)
    }

    fn touches_clock(&self, clock: usize) -> bool {
        let mut restarts = self.branches.iter().flat_map(|branch| &branch.restarts);
        self.trigger == Trigger::Clock(clock) || restarts.any(|restart| restart.clock == clock)
    }
}

impl Branch {
    /// The cells that it may change, some perhaps more than once.
    pub(super) fn writes(&self) -> impl Iterator<Item = usize> {
        self.assignments.iter().flat_map(|assignment| {
            let formulas = assignment.index.iter().chain([&assignment.value]);
            assignment.cells.clone().chain(formulas.flat_map(|formula| formula.affected_cells()))
        })
    }

    pub(super) fn reads(&self) -> impl Iterator<Item = usize> {
        let assigned = self.assignments.iter().flat_map(|it| it.index.iter().chain([&it.value]));
        let conditions = self.restarts.iter().flat_map(|restart| &restart.condition);
        assigned.chain(conditions).chain([&self.weight]).flat_map(|formula| formula.cells())
    }

    /// Whether `other` has each of its updates.
    fn within(&self, other: &Branch) -> bool {
        self.restarts.iter().all(|restart| other.restarts.contains(restart))
            && self.assignments.iter().all(|a| {
                other
                    .assignments
                    .iter()
                    .any(|b| (&a.cells, &a.index, &a.value) == (&b.cells, &b.index, &b.value))
            })
    }
}

//! Which edges each event concerns, worked out once so that a step looks at no others.

use std::collections::BTreeSet;

use super::network::{Edge, Network, Rules, Trigger};
use crate::model::TimerId;

/// Lists of edges are in the order of the text.
pub struct EdgeIndex {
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

impl EdgeIndex {
    pub fn new(network: &Network) -> Self {
        let mut edge_index = Self {
            timers: network.clocks.iter().map(|clock| clock.iter().copied().collect()).collect(),
            timed: vec![Vec::new(); network.clocks.len()],
            instantaneous: Vec::new(),
            listeners: vec![Vec::new(); network.actions.len()],
            wildcards: Vec::new(),
            alphabets: vec![BTreeSet::new(); network.automata.len()],
        };
        for (index, edge) in network.edges.iter().enumerate() {
            edge_index.connect(index, edge, network.rules);
        }
        for timers in &mut edge_index.timers {
            timers.sort_unstable();
            timers.dedup();
        }
        edge_index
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

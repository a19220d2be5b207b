//! Groups of automata that do not influence one another, each with its own disjuncts of the goal.

use petgraph::unionfind::UnionFind;

use super::Automata;
use super::network::{Network, Property, Trigger};
use crate::dist::Law;
use crate::model::formula::Builder;
use crate::model::{Alternative, Formula};

/// Each alternative holds a copy of the network's declarations, so their number is limited.
const MOST_ALTERNATIVES: usize = 200;

/// Numbers the variables, then the clocks, the actions and the automata.
struct Components {
    linked: UnionFind<usize>,
    clocks: usize,
    automata: usize,
}

/// Empty unless there are several.
pub fn of(network: &Network) -> Vec<Alternative> {
    let disjuncts = network.property.goal.disjuncts();
    let is_always_safe =
        network.property.safe.as_ref().is_none_or(|it| it.as_constant().is_some_and(|it| it != 0.0));
    let hears_all = network.edges.iter().any(|edge| edge.trigger == Trigger::Input && edge.action.is_none());
    if disjuncts.len() < 2 || !is_always_safe || hears_all || !disjuncts.iter().all(Formula::reads_cells) {
        return Vec::new();
    }
    let components = Components::link(network, &disjuncts);
    let mut groups: Vec<(usize, Vec<&Formula>)> = Vec::new();
    for disjunct in &disjuncts {
        let group = components.linked.find(disjunct.cells().next().unwrap_or(0));
        match groups.iter().position(|(other, _)| *other == group) {
            Some(known) => groups[known].1.push(disjunct),
            None if groups.len() == MOST_ALTERNATIVES => return Vec::new(),
            None => groups.push((group, vec![disjunct])),
        }
    }
    let alternatives = groups
        .iter()
        .filter(|_| groups.len() > 1)
        .map(|(group, goals)| components.alternative(network, *group, goals));
    alternatives.collect::<Option<_>>().unwrap_or_default()
}

impl Components {
    fn link(network: &Network, disjuncts: &[Formula]) -> Self {
        let clocks = network.variables.len();
        let actions = clocks + network.clocks.len();
        let automata = actions + network.actions.len();
        let mut linked = UnionFind::new(automata + network.automata.len());
        for edge in &network.edges {
            let mut link = |part| _ = linked.union(automata + edge.automaton, part);
            edge.may_wait.iter().chain([&edge.guard]).flat_map(Formula::cells).for_each(&mut link);
            edge.action.iter().for_each(|action| link(actions + action));
            if let Trigger::Clock(clock) = edge.trigger {
                link(clocks + clock);
            }
            for branch in &edge.branches {
                branch.reads().chain(branch.writes()).for_each(&mut link);
                branch.restarts.iter().for_each(|restart| link(clocks + restart.clock));
            }
        }
        for disjunct in disjuncts {
            let first = disjunct.cells().next().unwrap_or(0);
            disjunct.cells().for_each(|cell| _ = linked.union(first, cell));
        }
        Self { linked, clocks, automata }
    }

    fn alternative(&self, whole: &Network, group: usize, goals: &[&Formula]) -> Option<Alternative> {
        let holds = |part| self.linked.find(part) == group;
        let mut goal = Builder::default();
        goal.formula(goals[0]);
        goals[1..].iter().for_each(|&later| _ = goal.formula(later).or_else());
        let mut network = Network {
            rules: whole.rules,
            constants: whole.constants.clone(),
            variables: whole.variables.clone(),
            clocks: (self.clocks..)
                .zip(&whole.clocks)
                .map(|(at, clock)| clock.filter(|_| holds(at)))
                .collect(),
            timers: whole.timers.clone(),
            automata: whole.automata.clone(),
            actions: whole.actions.clone(),
            edges: whole.edges.iter().filter(|edge| holds(self.automata + edge.automaton)).cloned().collect(),
            property: Property { safe: None, goal: goal.finish().ok()?, ..whole.property },
            importance: None,
        };
        let mut is_used = vec![false; network.timers.len()];
        let restarts =
            network.edges.iter().flat_map(|edge| &edge.branches).flat_map(|branch| &branch.restarts);
        let initial = network.clocks.iter().flatten().copied();
        restarts.map(|restart| restart.timer).chain(initial).for_each(|timer| is_used[timer.index()] = true);
        for (timer, _) in network.timers.iter_mut().zip(is_used).filter(|&(_, is_used)| !is_used) {
            timer.law = Law::NEVER;
        }
        let names = (self.automata..).zip(&whole.automata).filter(|&(part, _)| holds(part));
        Some(Alternative {
            name: names.map(|(_, automaton)| automaton.as_str()).collect::<Vec<_>>().join(", "),
            cells: (0..self.clocks + whole.clocks.len()).filter(|&cell| holds(cell)).collect(),
            model: Box::new(Automata::new(network)),
        })
    }
}

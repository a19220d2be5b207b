//! A dynamic tree read as a static circuit that holds whenever the tree may be down.
//!
//! A `pand` or a spare gate is read as an `and`, and a dependency as an `or` with its trigger. What
//! that leaves out is put back by further leaves: the order of a gate's inputs, and the same event
//! under worse circumstances, such as a crew that a long job keeps away.

use super::ageing::{Outage, outlasts};
use super::outages::{Jobs, Subtree, below, earlier, extend_latched, outages};
use super::sequences::{self, Place, Turn};
use super::tuning::{MOST_PAIRED, MOST_PASSES, QUEUED};
use crate::decompose::{Circuit, Gate};
use crate::dist::Law;
use crate::model::{Dynamics, Outline, Role};

#[derive(Clone, Copy)]
pub enum Leaf {
    /// The event of this node is broken. Behind `demand`, it ages in use only while that lasts.
    Event { node: usize, outage: Option<Outage>, demand: Option<Demand>, turn: Option<Turn> },
    /// The inputs of this `pand` or `por` go down in the right order.
    Order(usize),
    /// This node is down now, and stays so for an outage.
    Down(usize, Option<Outage>),
    /// The probabilistic choice of this `pdep` takes it down.
    Choice(usize),
    /// Of two gates that share a spare, the earlier listed wants it first.
    Rival,
}

/// What calls a dormant spare into use for a while.
#[derive(Clone, Copy)]
pub struct Demand {
    /// The chance that the spare's life ends within one outage of the primary.
    pub chance: f64,
    /// How often the primary goes down in the mission.
    pub count: f64,
}

pub struct Reading {
    pub circuit: Circuit,
    pub leaves: Vec<Leaf>,
    /// By node: whether something that it reads can recover.
    pub recovers: Vec<bool>,
}

struct Reader<'a> {
    outline: &'a Outline,
    dynamics: &'a Dynamics,
    reading: Reading,
    /// By node: its leaf, and leaves that count only while one of some nodes is down, or down for good.
    own: Vec<usize>,
    variants: Vec<Vec<(usize, Condition)>>,
    /// By node: the gate that holds if it is down, and if it is down by lasting events alone.
    down: Vec<usize>,
    lasting: Vec<usize>,
}

/// When a variant of a leaf counts.
#[derive(Clone)]
enum Condition {
    Broken(usize),
    Down(Vec<usize>),
    DownForGood(Vec<usize>),
}

/// `depths` has, by tie, how many failures within one repair a crew's windows allow for.
pub fn read(
    outline: &Outline,
    dynamics: &Dynamics,
    depths: &[f64],
    horizon: f64,
    is_instant: bool,
) -> Reading {
    let count = outline.nodes.len();
    let mut reading = Reading { circuit: Circuit::default(), leaves: Vec::new(), recovers: Vec::new() };
    let never = reading.circuit.push(Gate::AtLeast(1, Vec::new()));
    let mut reader = Reader {
        outline,
        dynamics,
        reading,
        own: vec![never; count],
        variants: vec![Vec::new(); count],
        down: vec![never; count],
        lasting: vec![never; count],
    };
    let (mut outages, jobs) = outages(dynamics, depths, horizon, is_instant);
    let mut longest = outages.clone();
    for jobs in &jobs {
        jobs.iter()
            .flat_map(|(members, _)| members)
            .for_each(|&node| longest[node] = jobs.last().map(|it| it.1));
    }
    let below = below(outline, dynamics, &longest, horizon);
    reader.reading.recovers = below.iter().map(|below| below.outage.is_some()).collect();
    let earlier = earlier(dynamics);
    extend_latched(outline, &earlier, &below, &mut outages);
    reader.add_events(&outages, &jobs, &below, sequences::places(outline, dynamics, horizon));
    reader.add_gates(&earlier, &outages, &below);
    reader.reading
}

impl Reader<'_> {
    fn leaf(&mut self, leaf: Leaf) -> usize {
        self.reading.leaves.push(leaf);
        self.reading.circuit.push(Gate::Leaf(self.reading.leaves.len() - 1))
    }

    fn at_least(&mut self, needed: usize, inputs: Vec<usize>) -> usize {
        if (needed, inputs.len()) == (1, 1) {
            inputs[0]
        } else {
            self.reading.circuit.push(Gate::AtLeast(needed, inputs))
        }
    }

    fn all(&mut self, inputs: Vec<usize>) -> usize {
        self.at_least(inputs.len(), inputs)
    }

    /// By node: the primaries whose failure wakes it.
    fn wakers(&self) -> Vec<Vec<usize>> {
        let mut wakers = vec![Vec::new(); self.outline.nodes.len()];
        for (at, node) in self.outline.nodes.iter().enumerate().rev() {
            wakers[at].sort_unstable();
            wakers[at].dedup();
            for (place, &input) in
                node.inputs.iter().enumerate().filter(|&(_, &it)| self.dynamics.nodes[it].sleeps)
            {
                let more = if node.role == Role::Spare && place > 0 {
                    vec![node.inputs[0]]
                } else {
                    wakers[at].clone()
                };
                wakers[input].extend(more);
            }
        }
        wakers
    }

    fn add_events(
        &mut self,
        outages: &[Option<Outage>],
        crews: &[Vec<Jobs>],
        below: &[Subtree],
        places: Vec<Option<Place>>,
    ) {
        let mut demands = vec![None; outages.len()];
        for (node, (wakers, place)) in self.wakers().into_iter().zip(places).enumerate() {
            let Some(event) = self.dynamics.nodes[node].event else { continue };
            let (outage, turn) = (outages[node], place.as_ref().map(|place| place.0));
            if let Some((_, triggers)) = place.filter(|(_, triggers)| !triggers.is_empty()) {
                let unhurried = self.leaf(Leaf::Event { node, outage, demand: None, turn: None });
                self.variants[node].push((unhurried, Condition::Down(triggers)));
            }
            if !wakers.is_empty() && turn.is_none() {
                let longest =
                    wakers.iter().filter_map(|&it| below[it].outage).map(Some).reduce(Outage::longer);
                let within = |law: Law| {
                    outlasts(law, event.life) + QUEUED.0 * outlasts(law.scaled(QUEUED.1), event.life)
                };
                let count = wakers.iter().map(|&it| below[it].failures).sum();
                demands[node] = Some(Demand {
                    chance: longest
                        .flatten()
                        .map_or(0.0, |it| within(it.law).max(event.life.hazard(it.window).min(1.0))),
                    count,
                });
                if wakers.iter().any(|&it| below[it].is_lasting) {
                    let in_use = self.leaf(Leaf::Event { node, outage, demand: None, turn });
                    self.variants[node].push((in_use, Condition::DownForGood(wakers)));
                }
            }
            self.own[node] = self.leaf(Leaf::Event { node, outage, demand: demands[node], turn });
        }
        for jobs in crews {
            for (slow, (blockers, outage)) in jobs.iter().enumerate().skip(1) {
                let is_busy = self.at_least(1, blockers.iter().map(|&it| self.own[it]).collect());
                for &node in jobs[..slow].iter().flat_map(|(members, _)| members) {
                    let outage = Outage::longer(outages[node], Some(*outage));
                    let waiting = self.leaf(Leaf::Event { node, outage, demand: demands[node], turn: None });
                    self.variants[node].push((waiting, Condition::Broken(is_busy)));
                }
            }
        }
    }

    /// By spare gate: the others that share a spare with it, each with the gate for its coming first.
    fn rivals(&mut self) -> Vec<Vec<(usize, usize)>> {
        let nodes = &self.outline.nodes;
        let (mut claimants, mut rivals) = (vec![Vec::new(); nodes.len()], vec![Vec::new(); nodes.len()]);
        for (at, gate) in nodes.iter().enumerate().filter(|(_, gate)| gate.role == Role::Spare) {
            let mut earlier: Vec<usize> =
                gate.inputs[1..].iter().flat_map(|&spare| &claimants[spare]).copied().collect();
            earlier.sort_unstable();
            earlier.dedup();
            // In a large pool one leaf serves all pairs, which keeps the diagram small and errs upwards.
            let common = (earlier.len() > MOST_PAIRED).then(|| self.leaf(Leaf::Rival));
            for rival in earlier {
                let is_first = common.unwrap_or_else(|| self.leaf(Leaf::Rival));
                let is_second = common.unwrap_or_else(|| self.reading.circuit.push(Gate::Not(is_first)));
                rivals[at].push((rival, is_first));
                rivals[rival].push((at, is_second));
            }
            gate.inputs[1..].iter().for_each(|&spare| claimants[spare].push(at));
        }
        rivals
    }

    /// A gate that reads a later one sees that as the pass before left it.
    fn add_gates(&mut self, earlier: &[Vec<usize>], outages: &[Option<Outage>], below: &[Subtree]) {
        let nodes = &self.outline.nodes;
        let rivals = self.rivals();
        let lasts = |at: usize| match nodes[at].role {
            Role::Pand => below[nodes[at].inputs[1]].lasts(),
            Role::Por => below[nodes[at].inputs[0]].lasts(),
            _ => below[at].lasts(),
        };
        let mut extras = vec![[0; 2]; nodes.len()];
        let mut looks_ahead = 0;
        for (at, node) in nodes.iter().enumerate() {
            let order =
                if self.dynamics.nodes[at].coin.is_some() { Leaf::Choice(at) } else { Leaf::Order(at) };
            let is_ordered = matches!(node.role, Role::Pand | Role::Por);
            let wanted =
                [(is_ordered, order), (is_ordered || !earlier[at].is_empty(), Leaf::Down(at, lasts(at)))];
            extras[at] = wanted.map(|(is_wanted, leaf)| if is_wanted { self.leaf(leaf) } else { 0 });
            let wakers = self.variants[at].iter().any(|it| !matches!(it.1, Condition::Broken(_)));
            looks_ahead += usize::from(
                !rivals[at].is_empty()
                    || wakers
                    || node.triggers.iter().chain(&earlier[at]).any(|&it| it >= at),
            );
        }
        for at in (0..(looks_ahead + 1).min(MOST_PASSES)).flat_map(|_| 0..nodes.len()) {
            for is_lasting in [false, true] {
                let gate =
                    self.gate(at, is_lasting, extras[at], &rivals[at], &earlier[at], outages[at].is_none());
                *(if is_lasting { &mut self.lasting[at] } else { &mut self.down[at] }) = gate;
            }
        }
        self.reading.circuit.push(Gate::AtLeast(1, vec![self.down[self.outline.top]]));
    }

    fn gate(
        &mut self,
        at: usize,
        is_lasting: bool,
        [order, is_down]: [usize; 2],
        rivals: &[(usize, usize)],
        earlier: &[usize],
        lasts: bool,
    ) -> usize {
        let nodes = &self.outline.nodes;
        let read = |this: &Self, nodes: &[usize], is_lasting: bool| -> Vec<usize> {
            nodes.iter().map(|&it| if is_lasting { this.lasting[it] } else { this.down[it] }).collect()
        };
        let mut inputs = read(self, &nodes[at].inputs, is_lasting);
        let mut own = match nodes[at].role {
            Role::BasicEvent if is_lasting && !lasts => self.at_least(1, Vec::new()),
            Role::BasicEvent => {
                let mut ways = vec![self.own[at]];
                for (leaf, condition) in self.variants[at].clone() {
                    let condition = match condition {
                        Condition::Broken(gate) => gate,
                        Condition::Down(nodes) => self.at_least(1, read(self, &nodes, false)),
                        Condition::DownForGood(nodes) => self.at_least(1, read(self, &nodes, true)),
                    };
                    ways.push(self.all(vec![leaf, condition]));
                }
                self.at_least(1, ways)
            }
            Role::AtLeast(needed) => self.at_least(needed, inputs),
            Role::Fewer(limit) => {
                let enough = self.at_least(limit, inputs);
                self.reading.circuit.push(Gate::Not(enough))
            }
            Role::Odd => self.reading.circuit.push(Gate::Xor(inputs)),
            Role::Spare => {
                // Each rival that came first holds at most one spare.
                let primary = inputs.remove(0);
                let needed = inputs.len();
                for &(rival, is_first) in rivals {
                    let wants = read(self, &nodes[rival].inputs[..1], is_lasting)[0];
                    inputs.push(self.all(vec![wants, is_first]));
                }
                let is_spent = self.at_least(needed, inputs);
                self.all(vec![primary, is_spent])
            }
            Role::Pand => {
                let in_order = self.all(vec![self.down[nodes[at].inputs[0]], order]);
                let latches = self.at_least(1, vec![in_order, is_down]);
                self.all(vec![inputs[1], latches])
            }
            Role::Por => {
                let latches = self.at_least(1, vec![order, is_down]);
                self.all(vec![inputs[0], latches])
            }
        };
        if !earlier.is_empty() {
            let is_free = self.all(read(self, earlier, false));
            let is_allowed = self.at_least(1, vec![is_free, is_down]);
            own = self.all(vec![own, is_allowed]);
        }
        let ways = [vec![own], read(self, &nodes[at].triggers, is_lasting)].concat();
        self.at_least(1, ways)
    }
}

//! A dynamic tree read as a static circuit that holds whenever the tree may be down.
//!
//! A `pand` or a spare gate is read as an `and`, and a dependency as an `or` with its trigger. What
//! that leaves out is put back by further leaves: the order of a gate's inputs, and the same event
//! under worse circumstances, such as a crew that a long job keeps away.

use rustc_hash::FxHashMap;

use super::ageing::{Outage, moment};
use crate::decompose::{Circuit, Gate};
use crate::dist::Law;
use crate::model::{Dynamics, Outline, Role, TieKind};

/// A crew's jobs count as alike within this factor. More overrates the quick ones, and less adds leaves.
const LIKE_JOBS: f64 = 8.0;

/// A longer cycle of dependencies or rival spare gates is followed only so far.
const MOST_PASSES: usize = 4;

#[derive(Clone, Copy)]
pub enum Leaf {
    /// The event of this node is broken. Behind `demand`, it ages in use only while that lasts.
    Event { node: usize, outage: Option<Outage>, demand: Option<Demand> },
    /// The inputs of this `pand` or `por` go down in the right order.
    Order(usize),
    /// This node is down now.
    Down(usize),
    /// The coin of this `pdep` falls so that it goes down.
    Coin(usize),
    /// A rival gate whose primary is down holds the spare.
    Rival,
}

/// What calls a dormant spare into use for a while.
#[derive(Clone, Copy)]
pub struct Demand {
    /// The primary's longest outage; none if it has no outage that ends.
    pub outage: Option<Law>,
    /// How often the primary goes down in the mission.
    pub count: f64,
}

pub struct Reading {
    pub circuit: Circuit,
    pub leaves: Vec<Leaf>,
    /// By node: whether something that it reads can recover.
    pub recovers: Vec<bool>,
}

/// What the events that a node reads can do.
#[derive(Clone, Copy, Default)]
struct Below {
    /// The longest of their outages that end.
    outage: Option<Outage>,
    is_lasting: bool,
    failures: f64,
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

enum Condition {
    Broken(usize),
    DownForGood(Vec<usize>),
}

/// `depths` has, by tie, how many failures within one repair a crew's windows allow for.
pub fn read(outline: &Outline, dynamics: &Dynamics, depths: &[f64], horizon: f64) -> Reading {
    let count = outline.nodes.len();
    let mut reading = Reading { circuit: Circuit::default(), leaves: Vec::new(), recovers: Vec::new() };
    let never = reading.circuit.push(Gate::AtLeast(1, Vec::new()));
    let mut reader = Reader {
        outline,
        dynamics,
        reading,
        own: vec![never; count],
        variants: (0..count).map(|_| Vec::new()).collect(),
        down: vec![never; count],
        lasting: vec![never; count],
    };
    let (mut outages, jobs) = outages(dynamics, depths, horizon);
    let below = below(outline, dynamics, &outages, horizon);
    reader.reading.recovers = below.iter().map(|below| below.outage.is_some()).collect();
    let earlier = earlier(dynamics);
    extend_latched(outline, &earlier, &below, &mut outages);
    reader.add_events(&outages, &jobs, &below);
    reader.add_gates(&earlier, &outages);
    reader.reading
}

/// The members of a crew whose repairs take about as long, and how long that is.
type Jobs = (Vec<usize>, Outage);

/// By node: its outage. By crew: its like jobs, the quickest first.
fn outages(dynamics: &Dynamics, depths: &[f64], horizon: f64) -> (Vec<Option<Outage>>, Vec<Vec<Jobs>>) {
    let mut known = FxHashMap::default();
    let mut outage = |law: Law, order: f64| Outage {
        law,
        window: *known.entry(format!("{law:?}{order}")).or_insert_with(|| moment(law, order)),
    };
    let repair = |node: usize| dynamics.nodes[node].event.and_then(|event| event.repair);
    let mut outages: Vec<_> =
        (0..dynamics.nodes.len()).map(|node| Some(outage(repair(node)?, 1.0))).collect();
    let mut crews = Vec::new();
    for (tie, &depth) in dynamics.ties.iter().zip(depths).filter(|(tie, _)| tie.kind == TieKind::Crew) {
        let mut members: Vec<_> = tie.nodes.iter().filter_map(|&node| Some((node, outages[node]?))).collect();
        members.sort_by(|a, b| a.1.window.total_cmp(&b.1.window));
        let (mut jobs, mut load) = (Vec::new(), 0.0);
        while let Some(&(_, quickest)) = members.first() {
            let like = members.partition_point(|(_, it)| it.window <= LIKE_JOBS * quickest.window).max(1);
            let like: Vec<_> = members.drain(..like).collect();
            load += like
                .iter()
                .map(|&(node, it)| failures(dynamics, node, horizon) * it.window / horizon)
                .sum::<f64>();
            let longest =
                like.iter().map(|(_, it)| Some(outage(it.law, depth))).reduce(Outage::longer).flatten();
            let Some(mut longest) = longest else { break };
            longest.window /= 1.0 - load.min(0.95);
            like.iter().for_each(|&(node, _)| outages[node] = Some(longest));
            jobs.push((like.into_iter().map(|(node, _)| node).collect(), longest));
        }
        crews.push(jobs);
    }
    for tie in &dynamics.ties {
        if let TieKind::Inspection(period) = tie.kind {
            let test = outage(period, 2.0);
            for &node in &tie.nodes {
                outages[node] = outages[node].filter(|it| it.window < test.window).or(Some(test));
            }
        }
    }
    (outages, crews)
}

fn failures(dynamics: &Dynamics, node: usize, horizon: f64) -> f64 {
    let of = |life: Law| life.hazard(horizon).min(1.0 + horizon / life.at_hazard(1.0));
    dynamics.nodes[node].event.map_or(0.0, |event| of(event.life) + event.born_broken)
}

fn below(outline: &Outline, dynamics: &Dynamics, outages: &[Option<Outage>], horizon: f64) -> Vec<Below> {
    let mut below = vec![Below::default(); outline.nodes.len()];
    // The second pass follows triggers on a cycle.
    for (at, node) in (0..2).flat_map(|_| outline.nodes.iter().enumerate()) {
        let is_event = node.role == Role::Element;
        let mut sum = Below {
            outage: outages[at],
            is_lasting: is_event && outages[at].is_none(),
            failures: failures(dynamics, at, horizon),
        };
        for read in node.inputs.iter().chain(&node.triggers).map(|&read| below[read]) {
            sum.outage = Outage::longer(sum.outage, read.outage).or(sum.outage).or(read.outage);
            sum.is_lasting |= read.is_lasting;
            sum.failures += read.failures;
        }
        below[at] = sum;
    }
    below
}

/// By node: those that a `seq` wants down before it.
fn earlier(dynamics: &Dynamics) -> Vec<Vec<usize>> {
    let mut earlier = vec![Vec::new(); dynamics.nodes.len()];
    for tie in dynamics.ties.iter().filter(|tie| tie.kind == TieKind::Seq) {
        tie.nodes.windows(2).for_each(|pair| earlier[pair[1]].push(pair[0]));
    }
    earlier
}

/// A gate that waits for an order stays down with its last input, so an earlier one's failure can count
/// for as long as that lasts.
fn extend_latched(
    outline: &Outline,
    earlier: &[Vec<usize>],
    below: &[Below],
    outages: &mut [Option<Outage>],
) {
    let mut least: Vec<Option<Option<Outage>>> = vec![None; outline.nodes.len()];
    for (at, node) in (0..2).flat_map(|_| outline.nodes.iter().enumerate().rev()) {
        let inherited = least[at];
        let mut extend = |node: usize, outage| {
            least[node] = Some(least[node].map_or(outage, |it| Outage::longer(it, outage)))
        };
        let lasts = |node: usize| below[node].outage.filter(|_| !below[node].is_lasting);
        if node.role == Role::Pand {
            extend(node.inputs[0], lasts(node.inputs[1]));
        }
        earlier[at].iter().for_each(|&before| extend(before, lasts(at)));
        if let Some(outage) = inherited {
            node.inputs.iter().chain(&node.triggers).for_each(|&read| extend(read, outage));
            outages[at] = Outage::longer(outages[at], outage);
        }
    }
}

impl Reader<'_> {
    fn leaf(&mut self, leaf: Leaf) -> usize {
        self.reading.leaves.push(leaf);
        self.reading.circuit.push(Gate::Leaf(self.reading.leaves.len() - 1))
    }

    fn at_least(&mut self, needed: usize, inputs: Vec<usize>) -> usize {
        if inputs.len() == 1 { inputs[0] } else { self.reading.circuit.push(Gate::AtLeast(needed, inputs)) }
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

    fn add_events(&mut self, outages: &[Option<Outage>], crews: &[Vec<Jobs>], below: &[Below]) {
        let mut demands = vec![None; outages.len()];
        for (node, wakers) in
            self.wakers().into_iter().enumerate().filter(|&(it, _)| self.dynamics.nodes[it].event.is_some())
        {
            let outage = outages[node];
            if !wakers.is_empty() {
                let longest =
                    wakers.iter().filter_map(|&it| below[it].outage).map(Some).reduce(Outage::longer);
                let count = wakers.iter().map(|&it| below[it].failures).sum();
                demands[node] = Some(Demand { outage: longest.flatten().map(|it| it.law), count });
                if wakers.iter().any(|&it| below[it].is_lasting) {
                    let in_use = self.leaf(Leaf::Event { node, outage, demand: None });
                    self.variants[node].push((in_use, Condition::DownForGood(wakers)));
                }
            }
            self.own[node] = self.leaf(Leaf::Event { node, outage, demand: demands[node] });
        }
        for jobs in crews {
            for (slow, (blockers, outage)) in jobs.iter().enumerate().skip(1) {
                let is_busy = self.at_least(1, blockers.iter().map(|&it| self.own[it]).collect());
                for &node in jobs[..slow].iter().flat_map(|(members, _)| members) {
                    let outage = Outage::longer(outages[node], Some(*outage));
                    let waiting = self.leaf(Leaf::Event { node, outage, demand: demands[node] });
                    self.variants[node].push((waiting, Condition::Broken(is_busy)));
                }
            }
        }
    }

    /// A gate that reads a later one sees that as the pass before left it.
    fn add_gates(&mut self, earlier: &[Vec<usize>], outages: &[Option<Outage>]) {
        let nodes = &self.outline.nodes;
        let mut claimants = vec![Vec::new(); nodes.len()];
        for (at, gate) in nodes.iter().enumerate().filter(|(_, gate)| gate.role == Role::Spare) {
            gate.inputs[1..].iter().for_each(|&spare| claimants[spare].push(at));
        }
        let has_rival = |at: usize| claimants[at].len() > 1;
        let mut extras = vec![[0; 3]; nodes.len()];
        let mut looks_ahead = 0;
        for (at, node) in nodes.iter().enumerate() {
            let order = if self.dynamics.nodes[at].coin.is_some() { Leaf::Coin(at) } else { Leaf::Order(at) };
            let is_ordered = matches!(node.role, Role::Pand | Role::Por);
            let wanted = [
                (is_ordered, order),
                (is_ordered || !earlier[at].is_empty(), Leaf::Down(at)),
                (has_rival(at), Leaf::Rival),
            ];
            extras[at] = wanted.map(|(is_wanted, leaf)| if is_wanted { self.leaf(leaf) } else { 0 });
            let wakers = self.variants[at].iter().any(|it| matches!(it.1, Condition::DownForGood(_)));
            looks_ahead += usize::from(
                has_rival(at) || wakers || node.triggers.iter().chain(&earlier[at]).any(|&it| it >= at),
            );
        }
        for at in (0..(looks_ahead + 1).min(MOST_PASSES)).flat_map(|_| 0..nodes.len()) {
            for is_lasting in [false, true] {
                let gate =
                    self.gate(at, is_lasting, &extras, &claimants, &earlier[at], outages[at].is_none());
                *(if is_lasting { &mut self.lasting[at] } else { &mut self.down[at] }) = gate;
            }
        }
        self.reading.circuit.push(Gate::AtLeast(1, vec![self.down[self.outline.top]]));
    }

    fn gate(
        &mut self,
        at: usize,
        is_lasting: bool,
        extras: &[[usize; 3]],
        claimants: &[Vec<usize>],
        earlier: &[usize],
        lasts: bool,
    ) -> usize {
        let (nodes, [order, is_down, _]) = (&self.outline.nodes, extras[at]);
        let read = |this: &Self, nodes: &[usize]| {
            nodes
                .iter()
                .map(|&it| if is_lasting { this.lasting[it] } else { this.down[it] })
                .collect::<Vec<_>>()
        };
        let mut inputs = read(self, &nodes[at].inputs);
        let mut own = match nodes[at].role {
            Role::Element if is_lasting && !lasts => self.at_least(1, Vec::new()),
            Role::Element => {
                let mut ways = vec![self.own[at]];
                for variant in 0..self.variants[at].len() {
                    let (leaf, condition) = match &self.variants[at][variant] {
                        &(leaf, Condition::Broken(gate)) => (leaf, gate),
                        (leaf, Condition::DownForGood(wakers)) => {
                            let (leaf, wakers) = (*leaf, wakers.iter().map(|&it| self.lasting[it]).collect());
                            (leaf, self.at_least(1, wakers))
                        }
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
                for (place, &spare) in
                    nodes[at].inputs.iter().enumerate().skip(1).filter(|&(_, &it)| claimants[it].len() > 1)
                {
                    let rivals: Vec<usize> = claimants[spare]
                        .iter()
                        .filter(|&&it| it != at)
                        .map(|&it| nodes[it].inputs[0])
                        .collect();
                    let is_wanted = self.at_least(1, read(self, &rivals));
                    let is_held = self.all(vec![is_wanted, extras[spare][2]]);
                    inputs[place] = self.at_least(1, vec![inputs[place], is_held]);
                }
                self.all(inputs)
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
            let is_free = self.all(earlier.iter().map(|&it| self.down[it]).collect());
            let is_allowed = self.at_least(1, vec![is_free, is_down]);
            own = self.all(vec![own, is_allowed]);
        }
        let ways = [vec![own], read(self, &nodes[at].triggers)].concat();
        self.at_least(1, ways)
    }
}

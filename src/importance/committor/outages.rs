//! How long each event of a tree stays down, given its crew, its inspections and the gates that latch on it.

use rustc_hash::FxHashMap;

use super::ageing::{Outage, moment};
use super::tuning::{LIKE_JOBS, MOST_LOAD};
use crate::dist::Law;
use crate::model::{CouplingKind, Dynamics, Outline, Role};

/// What the events that a node reads can do.
#[derive(Clone, Copy, Default)]
pub struct Subtree {
    /// The longest of their outages that end.
    pub outage: Option<Outage>,
    pub is_lasting: bool,
    pub failures: f64,
}

impl Subtree {
    /// The longest that the node stays down; none for good.
    pub fn lasts(self) -> Option<Outage> {
        self.outage.filter(|_| !self.is_lasting)
    }
}

/// The members of a crew whose repairs take about as long, and how long that is.
pub type Jobs = (Vec<usize>, Outage);

/// By node: its outage. By crew: its like jobs, the quickest first.
pub fn outages(
    dynamics: &Dynamics,
    depths: &[f64],
    horizon: f64,
    is_instant: bool,
) -> (Vec<Option<Outage>>, Vec<Vec<Jobs>>) {
    let mut known = FxHashMap::default();
    let mut outage = |law: Law, order: f64| Outage {
        law,
        recurs: true,
        window: *known.entry(format!("{law:?}{order}")).or_insert_with(|| moment(law, order)),
    };
    let repair = |node: usize| dynamics.nodes[node].event.and_then(|event| event.repair);
    let mut outages: Vec<_> =
        (0..dynamics.nodes.len()).map(|node| Some(outage(repair(node)?, 1.0))).collect();
    let mut crews = Vec::new();
    for (coupling, &depth) in
        dynamics.couplings.iter().zip(depths).filter(|(it, _)| it.kind == CouplingKind::Crew)
    {
        let mut members: Vec<_> =
            coupling.nodes.iter().filter_map(|&node| Some((node, outages[node]?))).collect();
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
            longest.window /= 1.0 - load.min(MOST_LOAD);
            like.iter().for_each(|&(node, _)| outages[node] = Some(longest));
            jobs.push((like.into_iter().map(|(node, _)| node).collect(), longest));
        }
        crews.push(jobs);
    }
    for coupling in &dynamics.couplings {
        if let CouplingKind::Inspection(period) = coupling.kind {
            let test = match period {
                // Only what has failed since the last inspection counts.
                Law::Dirac { at } if is_instant => outage(Law::Dirac { at: horizon % at }, 1.0),
                _ => outage(period, 2.0),
            };
            for &node in &coupling.nodes {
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

pub fn below(
    outline: &Outline,
    dynamics: &Dynamics,
    outages: &[Option<Outage>],
    horizon: f64,
) -> Vec<Subtree> {
    let mut below = vec![Subtree::default(); outline.nodes.len()];
    // The second pass follows triggers on a cycle.
    for (at, node) in (0..2).flat_map(|_| outline.nodes.iter().enumerate()) {
        let is_event = node.role == Role::BasicEvent;
        let mut sum = Subtree {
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
pub fn earlier(dynamics: &Dynamics) -> Vec<Vec<usize>> {
    let mut earlier = vec![Vec::new(); dynamics.nodes.len()];
    for coupling in dynamics.couplings.iter().filter(|it| it.kind == CouplingKind::Seq) {
        coupling.nodes.windows(2).for_each(|pair| earlier[pair[1]].push(pair[0]));
    }
    earlier
}

/// A gate that waits for an order stays down with its last input, so an earlier one's failure can count
/// for as long as that lasts. If it counts in no other way, all that matters is the moment of the last.
pub fn extend_latched(
    outline: &Outline,
    earlier: &[Vec<usize>],
    below: &[Subtree],
    outages: &mut [Option<Outage>],
) {
    let mut least: Vec<Option<Option<Outage>>> = vec![None; outline.nodes.len()];
    let mut counts_alone = vec![false; outline.nodes.len()];
    counts_alone[outline.top] = true;
    for (at, node) in (0..2).flat_map(|_| outline.nodes.iter().enumerate().rev()) {
        let inherited = least[at];
        let mut extend = |node: usize, outage| {
            least[node] = Some(least[node].map_or(outage, |it| Outage::longer(it, outage)))
        };
        if node.role == Role::Pand {
            extend(node.inputs[0], below[node.inputs[1]].lasts());
        }
        earlier[at].iter().for_each(|&before| extend(before, below[at].lasts()));
        for (place, &read) in node.inputs.iter().chain(&node.triggers).enumerate() {
            inherited.into_iter().for_each(|outage| extend(read, outage));
            counts_alone[read] |= counts_alone[at] && !(node.role == Role::Pand && place == 0);
        }
    }
    for ((outage, least), counts_alone) in outages.iter_mut().zip(least).zip(counts_alone) {
        let (Some(own), Some(least)) = (*outage, least) else { continue };
        let longer = Outage::longer(Some(own), least);
        let law = longer.map_or(Law::Exponential { rate: 0.0 }, |it| it.law);
        *outage = if counts_alone { longer } else { Some(Outage { law, window: own.window, recurs: false }) };
    }
}

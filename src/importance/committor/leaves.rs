//! The profile of each leaf of a tree's static reading, as a location shows it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::ageing::Age;
use super::profile::{Entry, Grid, Status, Subject};
use super::reading::{Leaf, Reading};
use crate::model::{BasicEvent, Cell, Dynamics, Model, NodeDynamics, Outline, Role, TieKind};
use crate::work::{Work, WorkCounter};

/// The chance that is granted to an order of inputs that can still come about. Were it 1, a likely
/// gate in the wrong order would hide every other way of failing.
const IN_ORDER: f64 = 0.5;

/// The spares before one that are looked at to tell its turn.
const MOST_AHEAD: usize = 32;

/// Past so many, the profiles that a thread knows are forgotten.
const MOST_PROFILES: usize = 100_000;

const PROFILE_WORK: Work = 2000;

/// A coin that decides at time 0 whether an event is broken, or can fail at all.
#[derive(Clone, Copy)]
pub struct Lot {
    pub node: usize,
    pub chance: f64,
}

pub struct Leaves {
    pub dynamics: Dynamics,
    pub reading: Reading,
    pub lots: Vec<Lot>,
    /// By node: the inputs that come before it in a spare gate.
    ahead: Vec<Vec<usize>>,
    /// By node: the cells that show the members of its crew to be broken.
    crews: Vec<Option<Arc<[usize]>>>,
}

/// All that a leaf's profiles follow from.
#[derive(Clone, Copy, PartialEq)]
enum Source {
    Gate(f64),
    /// A gate that is down, in this period.
    Latched(usize),
    /// `blend` is the chance that `after` holds already. Cold spares wear out one after the other, so
    /// one whose `rank` is later has only a share of the time.
    Event {
        period: usize,
        now: Status,
        after: Status,
        blend: f64,
        rank: usize,
    },
}

#[derive(Default)]
pub struct Profiles {
    /// By leaf, then by delay: as it is, and once its timer has fired or its lot has fallen.
    pub now: Vec<Entry>,
    pub after: Vec<Entry>,
    /// By leaf: that slot or lot.
    pub causes: Vec<Option<usize>>,
    sources: Vec<Option<Source>>,
    known: FxHashMap<(usize, usize, Status), Vec<Entry>>,
}

impl Leaves {
    pub fn new(outline: &Outline, dynamics: Dynamics, reading: Reading) -> Self {
        let lot = |(node, details): (usize, &NodeDynamics)| {
            let chances = [details.event?.born_broken, details.event?.prone];
            Some(Lot { node, chance: chances.into_iter().find(|&it| 0.0 < it && it < 1.0)? })
        };
        let (mut ahead, mut crews) = (vec![Vec::new(); outline.nodes.len()], vec![None; outline.nodes.len()]);
        for inputs in outline.nodes.iter().filter(|gate| gate.role == Role::Spare).map(|gate| &gate.inputs) {
            for place in 1..inputs.len() {
                ahead[inputs[place]] = inputs[place.saturating_sub(MOST_AHEAD)..place].to_vec();
            }
        }
        for tie in dynamics.ties.iter().filter(|tie| tie.kind == TieKind::Crew) {
            let broken: Arc<[usize]> =
                tie.nodes.iter().filter_map(|&node| Some(dynamics.nodes[node].event?.broken)).collect();
            tie.nodes.iter().for_each(|&node| crews[node] = Some(broken.clone()));
        }
        Self {
            lots: dynamics.nodes.iter().enumerate().filter_map(lot).collect(),
            dynamics,
            reading,
            ahead,
            crews,
        }
    }

    /// Brings `profiles` up to date. With `fallen`, the causes are lots, and otherwise slots.
    pub fn load(
        &self,
        model: &dyn Model,
        grid: &Grid,
        view: View,
        profiles: &mut Profiles,
        counter: &mut WorkCounter,
    ) {
        let (leaves, width) = (&self.reading.leaves, grid.width());
        let Profiles { now, after, causes, sources, known } = profiles;
        now.resize(leaves.len() * width, Entry::default());
        after.resize(leaves.len() * width, Entry::default());
        causes.resize(leaves.len(), None);
        sources.resize(leaves.len(), None);
        if known.len() > MOST_PROFILES {
            known.clear();
        }
        counter.spend(30 * leaves.len() as Work);
        for (index, (now, after)) in now.chunks_mut(width).zip(after.chunks_mut(width)).enumerate() {
            let (source, subject) = match leaves[index] {
                Leaf::Event { node, outage, demand, turn } => {
                    let Some(event) = &self.dynamics.nodes[node].event else {
                        unreachable!("the leaf is an event's")
                    };
                    let source;
                    (source, causes[index]) = self.source(model, node, event, demand.is_none(), view);
                    (source, Some(Subject { event, outage, demand, turn }))
                }
                Leaf::Down(node, _) if view.cells[node] != 0 => (Source::Latched(view.period), None),
                leaf => (Source::Gate(self.gate_chance(model, leaf, view.cells)), None),
            };
            match (source, subject) {
                _ if sources[index].replace(source) == Some(source) => {}
                (Source::Event { period, now: first, after: second, blend, rank }, Some(subject)) => {
                    for (profile, status) in [(&mut *now, first), (&mut *after, second)] {
                        let made = known.entry((index, period, status)).or_insert_with(|| {
                            counter.spend(PROFILE_WORK);
                            grid.profile(subject, status, period)
                        });
                        let share = if let Status::Up { .. } = status { 1.0 / rank as f64 } else { 1.0 };
                        profile
                            .iter_mut()
                            .zip(made)
                            .for_each(|(entry, made)| *entry = Entry { down: made.down * share, ..*made });
                    }
                    for (now, after) in now.iter_mut().zip(after) {
                        now.down += blend * (after.down - now.down);
                        now.over += blend * (after.over - now.over);
                    }
                    counter.spend(80);
                }
                (Source::Gate(down), _) => now.fill(Entry { down, over: 0.0 }),
                (Source::Latched(period), _) => {
                    let outage = if let Leaf::Down(_, outage) = leaves[index] { outage } else { None };
                    now.iter_mut().zip(grid.decay(outage, period)).for_each(|(now, entry)| *now = entry);
                }
                (Source::Event { .. }, None) => {}
            }
        }
    }

    fn source(
        &self,
        model: &dyn Model,
        node: usize,
        event: &BasicEvent,
        takes_turns: bool,
        view: View,
    ) -> (Source, Option<usize>) {
        let View { cells, period, fallen } = view;
        let lot = fallen.and_then(|fallen| {
            let lot = self.lots.binary_search_by_key(&node, |lot| lot.node).ok()?;
            Some((lot, fallen[lot]))
        });
        if let Some((lot, outcome)) = lot {
            let status = |likely: bool| match (outcome.unwrap_or(likely), event.born_broken > 0.0) {
                (true, true) => Status::Waiting,
                (false, false) => Status::Immune,
                _ => Status::RENEWED,
            };
            let chance = self.lots[lot].chance;
            let (now, after, blend) = (status(chance > 0.5), status(chance <= 0.5), chance.min(1.0 - chance));
            return (Source::Event { period, now, after, blend, rank: 1 }, Some(lot));
        }
        let (now, after) = self.statuses(model, node, event, cells);
        let waits = takes_turns && matches!(now, Status::Up { age: Age::New, .. });
        let rank = 1 + self.ahead[node].iter().filter(|&&it| waits && cells[it] == 0).count();
        (
            Source::Event { period, now, after, blend: 0.0, rank },
            fallen.is_none().then_some(event.slot.index()),
        )
    }

    /// An event's status, and the one after its timer has fired.
    fn statuses(
        &self,
        model: &dyn Model,
        node: usize,
        event: &BasicEvent,
        cells: &[Cell],
    ) -> (Status, Status) {
        let value = |cell: Option<usize>| cell.map_or(0, |cell| cells[cell]);
        let running = || model.running(cells, event.slot);
        if cells[event.broken] != 0 {
            return (if running().is_some() { Status::Repairing } else { Status::Waiting }, Status::RENEWED);
        } else if value(event.immune) != 0 {
            return (Status::Immune, Status::Immune);
        }
        let NodeDynamics { sleeps, is_restricted, .. } = self.dynamics.nodes[node];
        let age = match (sleeps || is_restricted, event.recovers() || !event.is_plain) {
            (true, _) if running() != event.life_timer => Age::New,
            (false, false) => Age::Old,
            _ => Age::Unknown,
        };
        let phase = value(event.phase) as u32;
        let next = match &self.crews[node] {
            _ if phase + 1 < event.phases => Status::Up { age, phase: phase + 1 },
            Some(broken) if broken.iter().any(|&cell| cells[cell] != 0) => Status::Waiting,
            _ if event.repair.is_some() => Status::Repairing,
            _ => Status::Waiting,
        };
        (Status::Up { age, phase }, next)
    }

    fn gate_chance(&self, model: &dyn Model, leaf: Leaf, cells: &[Cell]) -> f64 {
        let Some(Outline { nodes, .. }) = model.outline() else { return IN_ORDER };
        let is_spent =
            |inputs: &[usize]| inputs.iter().any(|&input| cells[input] != 0 && !self.reading.recovers[input]);
        match leaf {
            Leaf::Down(..) => 0.0,
            Leaf::Coin(node) if is_spent(&nodes[node].inputs) => 0.0,
            Leaf::Coin(node) => self.dynamics.nodes[node].coin.unwrap_or(1.0),
            Leaf::Order(node)
                if is_spent(&nodes[node].inputs[usize::from(nodes[node].role == Role::Pand)..]) =>
            {
                0.0
            }
            Leaf::Order(_) | Leaf::Rival | Leaf::Event { .. } => IN_ORDER,
        }
    }
}

/// Where and when committor is asked for.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub cells: &'a [Cell],
    pub period: usize,
    /// Before time 0: how the lots have fallen so far.
    pub fallen: Option<&'a [Option<bool>]>,
}

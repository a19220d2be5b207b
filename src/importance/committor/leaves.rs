//! The profile of each leaf of a tree's static reading, as a location shows it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::ageing::Age;
use super::profile::{Entry, Grid, LeafEvent, Status};
use super::reading::{Leaf, Reading};
use super::tuning::{IN_ORDER, MOST_AHEAD};
use crate::model::{BasicEvent, Cell, CouplingKind, Dynamics, Model, NodeDynamics, Outline, Role};
use crate::work::{Work, WorkCounter};

/// Past so many, the profiles that a thread knows are forgotten.
const MOST_PROFILES: usize = 100_000;

const PROFILE_WORK: Work = 2000;

/// A probabilistic choice at time 0 of whether a basic event is broken, or can fail at all.
#[derive(Clone, Copy)]
pub struct InitialChoice {
    pub node: usize,
    pub chance: f64,
}

pub struct Leaves {
    pub dynamics: Dynamics,
    pub reading: Reading,
    pub choices: Vec<InitialChoice>,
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
    /// By leaf, then by delay: as it is, and after its timer or its initial choice's unlikelier side.
    pub now: Vec<Entry>,
    pub after: Vec<Entry>,
    /// By leaf: that slot or choice.
    pub causes: Vec<Option<usize>>,
    sources: Vec<Option<Source>>,
    known: FxHashMap<(usize, usize, Status), Vec<Entry>>,
}

impl Leaves {
    pub fn new(outline: &Outline, dynamics: Dynamics, reading: Reading) -> Self {
        let choice = |(node, details): (usize, &NodeDynamics)| {
            let chances = [details.event?.born_broken, details.event?.prone];
            Some(InitialChoice { node, chance: chances.into_iter().find(|&it| 0.0 < it && it < 1.0)? })
        };
        let (mut ahead, mut crews) = (vec![Vec::new(); outline.nodes.len()], vec![None; outline.nodes.len()]);
        for inputs in outline.nodes.iter().filter(|gate| gate.role == Role::Spare).map(|gate| &gate.inputs) {
            for place in 1..inputs.len() {
                ahead[inputs[place]] = inputs[place.saturating_sub(MOST_AHEAD)..place].to_vec();
            }
        }
        for coupling in dynamics.couplings.iter().filter(|it| it.kind == CouplingKind::Crew) {
            let broken: Arc<[usize]> =
                coupling.nodes.iter().filter_map(|&node| Some(dynamics.nodes[node].event?.broken)).collect();
            coupling.nodes.iter().for_each(|&node| crews[node] = Some(broken.clone()));
        }
        Self {
            choices: dynamics.nodes.iter().enumerate().filter_map(choice).collect(),
            dynamics,
            reading,
            ahead,
            crews,
        }
    }

    /// Brings `profiles` up to date. With `drawn`, the causes are initial choices, and otherwise slots.
    pub fn load(&self, grid: &Grid, view: View, profiles: &mut Profiles, counter: &mut WorkCounter) {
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
            let (source, event) = match leaves[index] {
                Leaf::Event { node, outage, demand, turn } => {
                    let Some(event) = &self.dynamics.nodes[node].event else {
                        unreachable!("the leaf is an event's")
                    };
                    let source;
                    (source, causes[index]) = self.source(node, event, demand.is_none(), view);
                    (source, Some(LeafEvent { event, outage, demand, turn }))
                }
                Leaf::Down(node, _) if view.cells[node] != 0 => (Source::Latched(view.period), None),
                leaf => (Source::Gate(self.gate_chance(leaf, view)), None),
            };
            match (source, event) {
                _ if sources[index].replace(source) == Some(source) => {}
                (Source::Event { period, now: first, after: second, blend, rank }, Some(event)) => {
                    for (profile, status) in [(&mut *now, first), (&mut *after, second)] {
                        let made = known.entry((index, period, status)).or_insert_with(|| {
                            counter.spend(PROFILE_WORK);
                            grid.profile(event, status, period)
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
        node: usize,
        event: &BasicEvent,
        takes_turns: bool,
        view: View,
    ) -> (Source, Option<usize>) {
        let View { cells, period, drawn, .. } = view;
        let choice = drawn.and_then(|drawn| {
            let choice = self.choices.binary_search_by_key(&node, |choice| choice.node).ok()?;
            Some((choice, drawn[choice]))
        });
        if let Some((choice, outcome)) = choice {
            let status = |likely: bool| match (outcome.unwrap_or(likely), event.born_broken > 0.0) {
                (true, true) => Status::Waiting,
                (false, false) => Status::Immune,
                _ => Status::RENEWED,
            };
            let chance = self.choices[choice].chance;
            let (now, after, blend) = (status(chance > 0.5), status(chance <= 0.5), chance.min(1.0 - chance));
            return (Source::Event { period, now, after, blend, rank: 1 }, Some(choice));
        }
        let (now, after) = self.statuses(node, event, view);
        let waits = takes_turns && matches!(now, Status::Up { age: Age::New, .. });
        let rank = 1 + self.ahead[node].iter().filter(|&&it| waits && cells[it] == 0).count();
        (
            Source::Event { period, now, after, blend: 0.0, rank },
            drawn.is_none().then_some(event.slot.index()),
        )
    }

    /// An event's status, and the one after its timer has fired.
    fn statuses(&self, node: usize, event: &BasicEvent, view: View) -> (Status, Status) {
        let View { model, cells, .. } = view;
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

    fn gate_chance(&self, leaf: Leaf, View { model, cells, .. }: View) -> f64 {
        let Some(Outline { nodes, .. }) = model.outline() else { return IN_ORDER };
        let is_spent =
            |inputs: &[usize]| inputs.iter().any(|&input| cells[input] != 0 && !self.reading.recovers[input]);
        match leaf {
            Leaf::Down(..) => 0.0,
            Leaf::Choice(node) if is_spent(&nodes[node].inputs) => 0.0,
            Leaf::Choice(node) => self.dynamics.nodes[node].coin.unwrap_or(1.0),
            Leaf::Order(node)
                if is_spent(&nodes[node].inputs[usize::from(nodes[node].role == Role::Pand)..]) =>
            {
                0.0
            }
            Leaf::Order(_) | Leaf::Rival | Leaf::Event { .. } => IN_ORDER,
        }
    }
}

/// Where and when the committor is asked for.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub model: &'a dyn Model,
    pub cells: &'a [Cell],
    pub period: usize,
    /// Before time 0: the outcomes of the initial choices so far.
    pub drawn: Option<&'a [Option<bool>]>,
}

//! Hope for a fault tree, from the probability that its static reading holds at later times.
//!
//! Each event has a chance of being down after each of a few delays, given whether it is now. The sum of
//! the top's probabilities at those delays is about the chance of failing soon. The failures to come
//! in the whole time left are the sum over the events of their failures times their Birnbaum
//! importance (Vesely, 1970). The top is linear in each event, so one gradient gives all gains.

use std::sync::Arc;

use libm::{exp, pow};
use rustc_hash::FxHashMap;

use super::ageing::{Age, Failures, Outage, Period, capped, outlasts};
use super::reading::{self, Demand, Leaf, Reading};
use super::{Prospect, periods};
use crate::dist::Law;
use crate::exact::{Bdd, Probability};
use crate::graph::Limits;
use crate::model::{BasicEvent, Cell, Dynamics, NodeDynamics, Outline, Role, TieKind};
use crate::pace::{MILLISECOND, Pace, Work};
use crate::sim::{Query, System};

/// A larger diagram would make each step too slow.
const LIMITS: Limits = Limits { work: 500 * MILLISECOND, bytes: 32 << 20 };

/// Delays grow by this factor, or by more if there would be too many. Each costs a pass over the diagram.
const DELAY_RATIO: f64 = 4.0;
const MOST_DELAYS: f64 = 8.0;

/// The chance that is granted to an order of inputs that can still come about. Were it 1, a likely
/// gate in the wrong order would hide every other way of failing.
const IN_ORDER: f64 = 0.5;

/// The chance that is granted to a primary's outage being several times its longest repair.
const QUEUED: (f64, f64) = (1e-4, 4.0);

/// The most failures within one repair that a crew's window allows for.
const MOST_DEPTH: f64 = 12.0;

/// A coin that decides at time 0 whether an event is broken, or can fail at all.
#[derive(Clone, Copy)]
pub struct Lot {
    pub node: usize,
    pub chance: f64,
}

pub struct TreeHope {
    dynamics: Dynamics,
    reading: Reading,
    diagram: Bdd,
    periods: Vec<Period>,
    /// The delays short of the time left; none under `at`.
    delays: Vec<f64>,
    /// The shortest outage that ends.
    briefest: f64,
    is_instant: bool,
    pub lots: Vec<Lot>,
    pub may_need_survival: bool,
    /// By node: the spares that come before it in a gate.
    ahead: Vec<Vec<usize>>,
    /// By node: the members of its crew.
    crews: Vec<Option<Arc<[usize]>>>,
}

/// What a location tells of one event.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Status {
    Up {
        age: Age,
        phase: u32,
    },
    Immune,
    Repairing,
    /// Broken, and not under repair.
    Waiting,
}

/// A leaf's probability after each delay, then at the time bound, and last its failures until then.
type Profile = Vec<f64>;

#[derive(Default)]
pub struct Scratch {
    profiles: FxHashMap<(usize, usize, Status), Profile>,
    /// By leaf, then by delay: as it is, and once its timer has fired or its lot has fallen.
    now: Vec<f64>,
    after: Vec<f64>,
    channels: Vec<Option<usize>>,
    leaves: Vec<Probability>,
    slopes: [Vec<f64>; 2],
}

impl TreeHope {
    /// With the ends of its periods. None if the diagram is too large.
    pub async fn new(system: &System, pace: &mut Pace) -> Option<(Self, Vec<f64>)> {
        let (outline, dynamics) = (system.model.outline()?, system.model.dynamics()?.scaled(system.ticks));
        let depths: Vec<f64> = vec![1.0; dynamics.ties.len()];
        let reading = reading::read(outline, &dynamics, &depths, system.horizon);
        pace.tick(2000 * outline.nodes.len() as Work).await;
        let rough = vec![Probability::new(0.5); reading.leaves.len()];
        let diagram =
            Some(Bdd::build(&reading.circuit, &rough, 1.0, LIMITS, pace).await).filter(Bdd::is_complete)?;
        let mut hope = Self::assemble(system, outline, dynamics, reading, diagram);
        if hope.crews.iter().any(Option::is_some) {
            let depths = hope.depths(system, pace);
            let reading = reading::read(outline, &hope.dynamics, &depths, system.horizon);
            hope = Self::assemble(system, outline, hope.dynamics, reading, hope.diagram);
        }
        let ends = hope.periods.iter().map(|period| period.end).collect();
        Some((hope, ends))
    }

    fn assemble(
        system: &System,
        outline: &Outline,
        dynamics: Dynamics,
        reading: Reading,
        diagram: Bdd,
    ) -> Self {
        let (horizon, is_instant) = (system.horizon, matches!(system.query, Query::At(_)));
        let events = || {
            reading.leaves.iter().filter_map(|leaf| match *leaf {
                Leaf::Event { node, outage, .. } => Some((dynamics.nodes[node].event?, outage)),
                _ => None,
            })
        };
        let negates = outline.nodes.iter().any(|node| matches!(node.role, Role::Fewer(_) | Role::Odd));
        let lives =
            events().filter(|_| negates).map(|(event, _)| event.life.at_hazard(1.0).min(horizon / 4.0));
        let scales = || events().filter_map(|(_, outage)| Some(outage?.window)).chain(lives.clone());
        let briefest = scales().filter(|&it| it > 0.0).fold(f64::INFINITY, f64::min);
        let longest = (8.0 * scales().fold(0.0, f64::max)).min(horizon);
        let ratio = DELAY_RATIO.max(pow(3.0 * longest / briefest, 1.0 / MOST_DELAYS));
        let delays = std::iter::successors(Some(briefest / 3.0), |delay| Some(delay * ratio));
        let delays = delays.take_while(|&delay| delay < longest && !is_instant).collect();

        let is_steady = |(event, outage): (BasicEvent, Option<Outage>)| {
            event.life.never_fires()
                || outage.is_some_and(|it| it.window < horizon / 8.0)
                    && event.life.hazard(horizon / 8.0) * 64.0 >= event.life.hazard(horizon)
        };
        let ends = if !is_instant && !negates && events().all(is_steady) {
            vec![horizon]
        } else {
            periods(system, briefest)
        };
        let starts = [0.0].into_iter().chain(ends.iter().copied());
        let periods = starts.zip(&ends).map(|(start, &end)| Period { start, end, horizon }).collect();

        let lot = |(node, event): (usize, &NodeDynamics)| {
            let chance = [event.event?.born_broken, event.event?.prone]
                .into_iter()
                .find(|&it| 0.0 < it && it < 1.0)?;
            Some(Lot { node, chance })
        };
        let (mut ahead, mut crews) = (vec![Vec::new(); outline.nodes.len()], vec![None; outline.nodes.len()]);
        for gate in outline.nodes.iter().filter(|gate| gate.role == Role::Spare) {
            (1..gate.inputs.len()).for_each(|place| {
                ahead[gate.inputs[place]] = gate.inputs[place.saturating_sub(32)..place].to_vec()
            });
        }
        for tie in dynamics.ties.iter().filter(|tie| tie.kind == TieKind::Crew) {
            let members: Arc<[usize]> = tie.nodes.clone().into();
            tie.nodes.iter().for_each(|&node| crews[node] = Some(members.clone()));
        }
        let is_ordered = |at: usize| {
            matches!(outline.nodes[at].role, Role::Pand | Role::Por) && dynamics.nodes[at].coin.is_none()
        };
        Self {
            lots: dynamics.nodes.iter().enumerate().filter_map(lot).collect(),
            may_need_survival: negates
                || (0..outline.nodes.len()).any(|at| is_ordered(at) || dynamics.nodes[at].is_restricted),
            dynamics,
            reading,
            diagram,
            periods,
            delays,
            briefest,
            is_instant,
            ahead,
            crews,
        }
    }

    /// By tie: how many of its events the likely ways of failing need beside the first.
    fn depths(&self, system: &System, pace: &mut Pace) -> Vec<f64> {
        let (mut scratch, cells) = (Scratch::default(), vec![0; system.model.cells().len()]);
        let fallen = vec![None; self.lots.len()];
        self.prospect(system, &cells, 0, Some(&fallen), &mut scratch, pace);
        let lane = self.delays.len();
        let top = self.gradient(&mut scratch, 0, |profile| profile[lane], pace);
        let mut shares = vec![0.0; self.dynamics.nodes.len()];
        for ((leaf, chance), slope) in self.reading.leaves.iter().zip(&scratch.leaves).zip(&scratch.slopes[0])
        {
            if let (&Leaf::Event { node, .. }, true) = (leaf, top > 0.0) {
                shares[node] += chance.value * slope.abs() / top;
            }
        }
        let depth = |nodes: &[usize]| {
            (nodes.iter().map(|&node| shares[node]).sum::<f64>() - 1.0)
                .round()
                .clamp(2.0, MOST_DEPTH)
                .min(nodes.len() as f64 - 1.0)
                .max(1.0)
        };
        self.dynamics.ties.iter().map(|tie| depth(&tie.nodes)).collect()
    }

    /// With `fallen`, the gains are by lot, and otherwise by slot.
    pub fn prospect(
        &self,
        system: &System,
        cells: &[Cell],
        period: usize,
        fallen: Option<&[Option<bool>]>,
        scratch: &mut Scratch,
        pace: &mut Pace,
    ) -> Prospect {
        self.load(system, cells, period, fallen, scratch);
        let (last, width) = (self.delays.len(), self.delays.len() + 2);
        pace.spend((60 + 6 * width as Work) * self.reading.leaves.len() as Work);
        let mut prospect =
            Prospect { hope: 0.0, gains: vec![0.0; fallen.map_or(system.model.slots(), <[_]>::len)] };
        let left = self.periods[period].left();
        for lane in (0..=last).filter(|&lane| lane == last || self.delays[lane] < left) {
            prospect.hope += self.gradient(scratch, 0, |profile| profile[lane], pace);
            let recurs = lane == last && scratch.now.chunks(width).any(|profile| profile[last + 1] > 0.0);
            // How each slope grows with the failures to come is a second derivative, found by a difference.
            let step = 0.03 * (self.briefest / left).min(1.0);
            if recurs {
                self.gradient(
                    scratch,
                    1,
                    |profile| (profile[last] + step * profile[last + 1]).min(1.0),
                    pace,
                );
            }
            let profiles = scratch.now.chunks(width).zip(scratch.after.chunks(width));
            for (leaf, ((now, after), &channel)) in profiles.zip(&scratch.channels).enumerate() {
                let mut slope = scratch.slopes[0][leaf];
                let mut gain = 0.0;
                if recurs {
                    prospect.hope += now[last + 1] * slope.abs();
                    gain = (after[last + 1] - now[last + 1]).max(0.0) * slope.abs();
                    slope += ((scratch.slopes[1][leaf] - slope) / step).abs().copysign(slope);
                }
                if let Some(channel) = channel {
                    prospect.gains[channel] += gain + ((after[lane] - now[lane]) * slope).max(0.0);
                }
            }
        }
        prospect.hope = prospect.hope.min(1.0);
        prospect.gains.iter_mut().for_each(|gain| *gain = gain.min(1.0));
        prospect
    }

    /// The top's probability, with its slopes in `scratch.slopes[side]`.
    fn gradient(
        &self,
        scratch: &mut Scratch,
        side: usize,
        chance: impl Fn(&[f64]) -> f64,
        pace: &mut Pace,
    ) -> f64 {
        scratch.leaves.clear();
        scratch.leaves.extend(
            scratch.now.chunks(self.delays.len() + 2).map(|profile| Probability::new(chance(profile))),
        );
        scratch.slopes[side].resize(scratch.leaves.len(), 0.0);
        pace.spend(80 + 12 * self.diagram.size() as Work + 6 * scratch.leaves.len() as Work);
        self.diagram.birnbaum(&scratch.leaves, &mut scratch.slopes[side]).value
    }

    /// Fills in each leaf's profiles, and the slot or the lot that turns the one into the other.
    fn load(
        &self,
        system: &System,
        cells: &[Cell],
        period: usize,
        fallen: Option<&[Option<bool>]>,
        scratch: &mut Scratch,
    ) {
        let Scratch { profiles, now, after, channels, .. } = scratch;
        let lanes = self.delays.len() + 1;
        now.clear();
        after.clear();
        channels.clear();
        for (index, &leaf) in self.reading.leaves.iter().enumerate() {
            let Leaf::Event { node, outage, demand } = leaf else {
                let profile = std::iter::repeat_n(self.gate_chance(system, leaf, cells), lanes).chain([0.0]);
                now.extend(profile.clone());
                after.extend(profile);
                channels.push(None);
                continue;
            };
            let Some(event) = self.dynamics.nodes[node].event else { unreachable!("the leaf is an event's") };
            let mut add = |list: &mut Vec<f64>, status: Status| {
                let make = || self.profile(&event, outage, demand, status, self.periods[period]);
                let profile = profiles.entry((index, period, status)).or_insert_with(make);
                // Cold spares wear out one after the other, so each has only a share of the time.
                let is_shared = demand.is_none() && matches!(status, Status::Up { age: Age::New, .. });
                let turn = 1 + self.ahead[node].iter().filter(|&&it| is_shared && cells[it] == 0).count();
                list.extend(profile.iter().map(|chance| chance / turn as f64));
            };
            let (status, next) = self.statuses(system, node, &event, cells);
            let lot = fallen.and_then(|fallen| {
                let lot = self.lots.binary_search_by_key(&node, |lot| lot.node).ok()?;
                Some((lot, fallen[lot]))
            });
            let Some((lot, outcome)) = lot else {
                add(now, status);
                add(after, next);
                channels.push(fallen.is_none().then_some(event.slot.index()));
                continue;
            };
            let fresh = Status::Up { age: Age::Unknown, phase: 0 };
            let status = |outcome| match (outcome, event.born_broken > 0.0) {
                (true, true) => Status::Waiting,
                (false, false) => Status::Immune,
                _ => fresh,
            };
            let (chance, first) = (self.lots[lot].chance, now.len());
            add(now, status(outcome.unwrap_or(chance > 0.5)));
            add(after, status(outcome.unwrap_or(chance <= 0.5)));
            let unlikely = chance.min(1.0 - chance);
            now[first..]
                .iter_mut()
                .zip(&after[first..])
                .for_each(|(now, after)| *now += unlikely * (after - *now));
            channels.push(Some(lot));
        }
    }

    /// An event's status, and the one after its timer has fired.
    fn statuses(&self, system: &System, node: usize, event: &BasicEvent, cells: &[Cell]) -> (Status, Status) {
        let value = |cell: Option<usize>| cell.map_or(0, |cell| cells[cell]);
        let (details, running) = (&self.dynamics.nodes[node], system.model.running(cells, event.slot));
        let starts_late = details.sleeps || details.is_restricted;
        let age = match (starts_late, event.recovers() || !event.is_plain) {
            (true, _) if running != event.life_timer => Age::New,
            (false, false) => Age::Old,
            _ => Age::Unknown,
        };
        if cells[event.broken] != 0 {
            let status = if running.is_some() { Status::Repairing } else { Status::Waiting };
            return (status, Status::Up { age: Age::Unknown, phase: 0 });
        } else if value(event.immune) != 0 {
            return (Status::Immune, Status::Immune);
        }
        let phase = value(event.phase) as u32;
        let is_broken = |&it: &usize| self.dynamics.nodes[it].event.is_some_and(|it| cells[it.broken] != 0);
        let next = match &self.crews[node] {
            _ if phase + 1 < event.phases => Status::Up { age, phase: phase + 1 },
            Some(members) if members.iter().any(is_broken) => Status::Waiting,
            _ if event.repair.is_some() => Status::Repairing,
            _ => Status::Waiting,
        };
        (Status::Up { age, phase }, next)
    }

    fn gate_chance(&self, system: &System, leaf: Leaf, cells: &[Cell]) -> f64 {
        let inputs =
            |node: usize| system.model.outline().map_or(&[][..], |outline| &outline.nodes[node].inputs);
        let is_spent = |&input: &usize| cells[input] != 0 && !self.reading.recovers[input];
        match leaf {
            Leaf::Down(node) => f64::from(cells[node]),
            Leaf::Coin(node) if inputs(node).iter().any(is_spent) => 0.0,
            Leaf::Coin(node) => self.dynamics.nodes[node].coin.unwrap_or(1.0),
            Leaf::Order(node) => {
                let is_pand =
                    system.model.outline().is_some_and(|outline| outline.nodes[node].role == Role::Pand);
                if inputs(node)[usize::from(is_pand)..].iter().any(is_spent) { 0.0 } else { IN_ORDER }
            }
            Leaf::Rival | Leaf::Event { .. } => IN_ORDER,
        }
    }

    fn profile(
        &self,
        event: &BasicEvent,
        outage: Option<Outage>,
        demand: Option<Demand>,
        status: Status,
        period: Period,
    ) -> Profile {
        let left = period.left();
        let (age, phase) =
            if let Status::Up { age, phase } = status { (age, phase) } else { (Age::Unknown, 0) };
        let failures = |life: Law| match event.interval.zip(outage) {
            // Past its interval, it must go through all other phases before the next inspection.
            Some((interval, outage)) => {
                let late = phases(life, event.phases - interval.max(phase)).hazard(outage.window.min(left));
                let tries = match interval.saturating_sub(phase) {
                    0 if interval == 0 => left / outage.window.min(left),
                    0 => 1.0,
                    early => Failures::of(phases(life, early), Age::New, true, period).expected,
                };
                Failures {
                    rate: late * if phase >= interval { 1.0 / outage.window.min(left) } else { tries / left },
                    expected: late * tries,
                }
            }
            None if event.phases > 1 => {
                Failures::of(phases(life, event.phases - phase), Age::New, outage.is_some(), period)
            }
            None => Failures::of(life, age, outage.is_some(), period),
        };
        // Behind a demand, an event fails while dormant, or else within an outage of its primary.
        let (failures, on_demand) = match demand {
            _ if status == Status::Immune || left == 0.0 => (Failures::default(), 0.0),
            None => (failures(event.life), 0.0),
            Some(Demand { outage: primary, count }) => {
                let life = if phase > 0 { phases(event.life, event.phases - phase) } else { event.life };
                let within = |law: Law| outlasts(law, life) + QUEUED.0 * outlasts(law.scaled(QUEUED.1), life);
                let demands = if outage.is_some() { 1.0 } else { count.max(1.0) };
                (failures(event.dormant.unwrap_or(event.life)), primary.map_or(0.0, within) * demands)
            }
        };
        let stays = |time: f64| match (status, outage) {
            (Status::Up { .. } | Status::Immune, _) => 0.0,
            (_, None) => 1.0,
            (Status::Repairing, Some(outage)) => exp(-outage.law.hazard(time.next_down())),
            (Status::Waiting, Some(outage)) if event.repair.is_none() => {
                exp(-outage.law.hazard(time.next_down()))
            }
            (Status::Waiting, Some(outage)) => exp(-outage.law.hazard(time / 2.0 - outage.window)),
        };
        let down = |time: f64, stays: f64| {
            stays + (1.0 - stays) * capped(failures.down_after(time, outage, period) + on_demand)
        };
        let mut profile: Profile = self.delays.iter().map(|&delay| down(delay, stays(delay))).collect();
        profile.push(down(left, stays(if self.is_instant { period.horizon - period.end } else { left })));
        let recurring = outage.filter(|it| !self.is_instant && it.window < left);
        profile.push(recurring.map_or(0.0, |it| {
            failures.expected.min(failures.rate * left).min(left / it.window.max(1e-9 * left))
        }));
        profile
    }
}

/// The last `count` phases of an Erlang lifetime.
fn phases(life: Law, count: u32) -> Law {
    match life {
        Law::Gamma { scale, .. } => Law::Gamma { shape: count.into(), scale },
        law => law,
    }
}

//! The chance that one basic event is down after each of a few delays, given how it is now.

use libm::pow;

use super::ageing::{Age, Failures, Outage, Period, capped};
use super::reading::Demand;
use super::sequences::Turn;
use crate::dist::Law;
use crate::model::BasicEvent;

/// What a location tells of one event.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Status {
    Up {
        age: Age,
        phase: u32,
    },
    Immune,
    Repairing,
    /// Broken, and not under repair.
    Waiting,
}

impl Status {
    pub const RENEWED: Self = Status::Up { age: Age::Unknown, phase: 0 };
}

/// A leaf after one delay.
#[derive(Clone, Copy, Default)]
pub struct Entry {
    /// The probability that it holds.
    pub down: f64,
    /// Its failures that are over by then.
    pub over: f64,
}

/// The times at which the committor looks at a tree.
pub struct Grid {
    pub periods: Vec<Period>,
    /// The delays short of the time left; none under `at`.
    pub delays: Vec<f64>,
    /// Whether the query is `at`.
    pub is_instant: bool,
}

/// An event under the circumstances of one leaf.
#[derive(Clone, Copy)]
pub struct LeafEvent<'a> {
    pub event: &'a BasicEvent,
    pub outage: Option<Outage>,
    pub demand: Option<Demand>,
    pub turn: Option<Turn>,
}

impl Grid {
    /// The length of a profile: it has an entry for each delay, and one for the time bound.
    pub fn width(&self) -> usize {
        self.delays.len() + 1
    }

    /// The share of the time left that lies between a delay and the next.
    pub fn share(&self, delay: usize, left: f64) -> f64 {
        let start = |delay: usize| if delay == 0 { 0.0 } else { self.delays[delay] };
        match delay + 1 {
            next if next < self.delays.len() => (self.delays[next] - start(delay)) / left,
            next if next == self.delays.len() => self.delays[delay] / left,
            _ => 1.0,
        }
    }

    /// The delays and the time left, each with the least time that can have passed by then.
    fn times(&self, period: Period) -> impl Iterator<Item = (f64, f64)> {
        let last = (period.left(), if self.is_instant { period.horizon - period.end } else { period.left() });
        self.delays.iter().map(|&delay| (delay, delay)).chain([last])
    }

    pub fn profile(&self, leaf: LeafEvent, status: Status, period: usize) -> Vec<Entry> {
        let (LeafEvent { event, outage, .. }, period) = (leaf, self.periods[period]);
        // Past its interval, an event either fails before the next inspection or is renewed by it.
        let (status, overdue) = match (status, event.interval.zip(outage)) {
            (Status::Up { phase, .. }, Some((interval, outage))) if phase >= interval.max(1) => {
                (Status::RENEWED, Some((last_phases(event.life, event.phases - phase), outage)))
            }
            _ => (status, None),
        };
        let (failures, at_once) = match status {
            Status::Up { age, phase } => leaf.hazards(age, phase, period),
            Status::Immune => Default::default(),
            Status::Repairing | Status::Waiting => leaf.hazards(Age::Unknown, 0, period),
        };
        let stays = |time: f64, least: f64| match (status, outage, event.repair, overdue) {
            (.., Some((life, outage))) => capped(life.hazard(time.min(outage.window))) * outage.lasts(least),
            (Status::Up { .. } | Status::Immune, ..) => 0.0,
            (_, None, ..) => 1.0,
            (Status::Waiting, Some(outage), Some(_), _) => outage.lasts(least / 2.0 - outage.window),
            (_, Some(outage), Some(law), _) if !event.is_inspected => {
                outage.lasts(least).max(Outage { law, ..outage }.lasts(least))
            }
            (_, Some(outage), ..) => outage.lasts(least),
        };
        let entry = |(time, least): (f64, f64)| {
            let stays = stays(time, least);
            let down = stays + (1.0 - stays) * capped(failures.down_after(time, outage, period) + at_once);
            let recurring = outage.filter(|it| it.recurs && !self.is_instant && it.window < time);
            let most = |outage: Outage| time / outage.window.max(1e-9 * time);
            let over = recurring
                .map_or(0.0, |it| failures.expected.min(failures.rate * (time - it.window)).min(most(it)));
            Entry { down, over }
        };
        self.times(period).map(entry).collect()
    }

    /// Of a gate that is down now, and stays so for an `outage`.
    pub fn decay(&self, outage: Option<Outage>, period: usize) -> impl Iterator<Item = Entry> {
        let entry = move |(_, least): (f64, f64)| Entry {
            down: outage.map_or(1.0, |it| it.lasts(least / 2.0 - it.window)),
            over: 0.0,
        };
        self.times(self.periods[period]).map(entry)
    }
}

impl LeafEvent<'_> {
    /// How it fails of its own accord, and a further hazard that is not spread over time: that of its turn
    /// in a sequence, or of its primary's outages.
    fn hazards(self, age: Age, phase: u32, period: Period) -> (Failures, f64) {
        let LeafEvent { event, outage, demand, turn } = self;
        if let Some(Turn { earliest, deadline }) = turn {
            let start = if age == Age::New { earliest.max(period.start) } else { earliest };
            let is_over = period.start >= deadline && period.start > 0.0;
            return (Failures::default(), if is_over { 0.0 } else { event.life.hazard(deadline - start) });
        }
        let Some(Demand { chance, count }) = demand else {
            return (self.failures(event.life, age, phase, period), 0.0);
        };
        let demands = if outage.is_some() { 1.0 } else { count.max(1.0) };
        let dormant = self.failures(event.dormant.unwrap_or(event.life), Age::Unknown, phase, period);
        (dormant, pow(chance, f64::from(event.phases - phase) / f64::from(event.phases)) * demands)
    }

    fn failures(self, life: Law, age: Age, phase: u32, period: Period) -> Failures {
        let LeafEvent { event, outage, .. } = self;
        let Some((interval, outage)) = event.interval.zip(outage).filter(|_| period.left() > 0.0) else {
            let life = if phase == 0 { life } else { last_phases(life, event.phases - phase) };
            let age = if phase > 0 || event.phases > 1 { Age::New } else { age };
            return Failures::of(life, age, outage.is_some(), period);
        };
        // Once past its interval, it must go through all other phases before the next inspection.
        let (left, window) = (period.left(), outage.window.min(period.left()));
        let late = last_phases(life, event.phases - interval.max(phase)).hazard(window);
        let tries = match interval.saturating_sub(phase) {
            0 => (left / window).min(f64::MAX),
            early => Failures::of(last_phases(life, early), Age::New, true, period).expected,
        };
        Failures { rate: late * tries / left, expected: late * tries }
    }
}

/// Of an Erlang lifetime.
fn last_phases(life: Law, count: u32) -> Law {
    match life {
        Law::Gamma { scale, .. } => Law::Gamma { shape: count.into(), scale },
        law => law,
    }
}

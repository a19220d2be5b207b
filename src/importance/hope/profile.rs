//! The chance that one basic event is down after each of a few delays, given how it is now.

use libm::exp;

use super::ageing::{Age, Failures, Outage, Period, capped, outlasts};
use super::reading::Demand;
use crate::dist::Law;
use crate::model::BasicEvent;

/// The chance that is granted to a primary's outage being several times its longest repair.
const QUEUED: (f64, f64) = (1e-4, 4.0);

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

/// The times at which hope looks at a tree.
pub struct Grid {
    pub periods: Vec<Period>,
    /// The delays short of the time left; none under `at`.
    pub delays: Vec<f64>,
    /// Whether the query is `at`.
    pub is_instant: bool,
}

/// An event under the circumstances of one leaf.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub event: &'a BasicEvent,
    pub outage: Option<Outage>,
    pub demand: Option<Demand>,
}

impl Grid {
    /// The length of a profile.
    pub fn width(&self) -> usize {
        self.delays.len() + 2
    }

    /// The probability after each delay, then at the time bound, and last the failures that are over by then.
    pub fn profile(&self, subject: Subject, status: Status, period: usize) -> Vec<f64> {
        let (Subject { event, outage, .. }, period) = (subject, self.periods[period]);
        let left = period.left();
        let (failures, on_demand) = match status {
            Status::Up { age, phase } => subject.outlook(age, phase, period),
            Status::Immune => Default::default(),
            Status::Repairing | Status::Waiting => subject.outlook(Age::Unknown, 0, period),
        };
        let stays = |time: f64| match (status, outage) {
            (Status::Up { .. } | Status::Immune, _) => 0.0,
            (_, None) => 1.0,
            (Status::Waiting, Some(outage)) if event.repair.is_some() => {
                exp(-outage.law.hazard(time / 2.0 - outage.window))
            }
            (_, Some(outage)) => exp(-outage.law.hazard(time.next_down())),
        };
        let down = |time: f64, stays: f64| {
            stays + (1.0 - stays) * capped(failures.down_after(time, outage, period) + on_demand)
        };
        let mut profile: Vec<f64> = self.delays.iter().map(|&delay| down(delay, stays(delay))).collect();
        profile.push(down(left, stays(if self.is_instant { period.horizon - period.end } else { left })));
        let recurring = outage.filter(|it| !self.is_instant && it.window < left);
        let most = |outage: Outage| left / outage.window.max(1e-9 * left);
        profile.push(recurring.map_or(0.0, |it| failures.expected.min(failures.rate * left).min(most(it))));
        profile
    }
}

impl Subject<'_> {
    /// How it fails of its own accord, and the chance that it does so within an outage of its primary.
    fn outlook(self, age: Age, phase: u32, period: Period) -> (Failures, f64) {
        let Subject { event, outage, demand } = self;
        let Some(Demand { outage: primary, count }) = demand else {
            return (self.failures(event.life, age, phase, period), 0.0);
        };
        let life = if phase > 0 { last_phases(event.life, event.phases - phase) } else { event.life };
        let within = |law: Law| outlasts(law, life) + QUEUED.0 * outlasts(law.scaled(QUEUED.1), life);
        let demands = if outage.is_some() { 1.0 } else { count.max(1.0) };
        let dormant = self.failures(event.dormant.unwrap_or(event.life), Age::Unknown, phase, period);
        (dormant, primary.map_or(0.0, within) * demands)
    }

    fn failures(self, life: Law, age: Age, phase: u32, period: Period) -> Failures {
        let Subject { event, outage, .. } = self;
        let Some((interval, outage)) = event.interval.zip(outage).filter(|_| period.left() > 0.0) else {
            return match phase {
                0 => Failures::of(
                    life,
                    if event.phases > 1 { Age::New } else { age },
                    outage.is_some(),
                    period,
                ),
                _ => {
                    Failures::of(last_phases(life, event.phases - phase), Age::New, outage.is_some(), period)
                }
            };
        };
        // Once past its interval, it must go through all other phases before the next inspection.
        let (left, window) = (period.left(), outage.window.min(period.left()));
        let late = last_phases(life, event.phases - interval.max(phase)).hazard(window);
        let tries = match interval.saturating_sub(phase) {
            0 if interval == 0 && phase == 0 => left / window,
            0 => 1.0,
            early => Failures::of(last_phases(life, early), Age::New, true, period).expected,
        };
        Failures {
            rate: late * if phase >= interval { 1.0 / window } else { tries / left },
            expected: late * tries,
        }
    }
}

/// Of an Erlang lifetime.
fn last_phases(life: Law, count: u32) -> Law {
    match life {
        Law::Gamma { scale, .. } => Law::Gamma { shape: count.into(), scale },
        law => law,
    }
}

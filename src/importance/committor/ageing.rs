//! The rough chance that one basic event is down after some time.

use libm::{exp, pow};

use super::tuning::MOST_HAZARD;
use crate::dist::Law;

/// How long an event stays down, if it does not for good.
#[derive(Clone, Copy, Debug)]
pub struct Outage {
    /// Of one repair, or the time between two inspections.
    pub law: Law,
    /// How long a failure counts towards others. Without a queue it is the mean.
    pub window: f64,
    /// Whether each failure is a fresh chance for the top. It is not where only one moment counts.
    pub recurs: bool,
}

impl Outage {
    /// The chance that it takes `time` or more.
    pub fn lasts(self, time: f64) -> f64 {
        exp(-self.law.hazard(time.next_down()))
    }

    /// The longer of two, where none is for good.
    pub fn longer(first: Option<Self>, second: Option<Self>) -> Option<Self> {
        first.zip(second).map(|(first, second)| if first.window >= second.window { first } else { second })
    }
}

/// Visits the cells of a geometric grid of cumulative hazards, with the chance of each and its ends.
fn quantiles(law: Law, mut visit: impl FnMut(f64, f64)) {
    let (mut below, mut above) = (0.0, 0.02);
    while below < 700.0 {
        visit(exp(-below) - exp(-above), law.at_hazard(0.5 * (below + above)));
        (below, above) = (above, (1.3 * above).min(above + 1.0 + 0.05 * above));
    }
}

/// The `order`-th root of that moment. So many failures within one repair are as likely as in this time.
pub fn moment(law: Law, order: f64) -> f64 {
    let (unit, mut sum) = (law.at_hazard(1.0), 0.0);
    if unit == 0.0 || order == 1.0 && matches!(law, Law::Exponential { .. }) {
        return unit;
    }
    quantiles(law, |chance, time| sum += (chance * pow(time / unit, order)).min(f64::MAX));
    unit * pow(sum, 1.0 / order)
}

/// The chance that a fresh timer `long` ends no earlier than a fresh `short`.
pub fn outlasts(long: Law, short: Law) -> f64 {
    let [mut over_long, mut over_short] = [0.0; 2];
    quantiles(long, |chance, time| over_long += chance * (-libm::expm1(-short.hazard(time))));
    quantiles(short, |chance, time| over_short += chance * exp(-long.hazard(time.next_down())));
    // Each grid is fine where the other is coarse.
    f64::max(over_long, over_short).min(1.0)
}

/// Stretches of the time line as one period sees them, in ticks.
#[derive(Clone, Copy)]
pub struct Period {
    pub start: f64,
    pub end: f64,
    pub horizon: f64,
}

impl Period {
    pub fn left(self) -> f64 {
        self.horizon - self.start
    }
}

/// What is known of a lifetime's age.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Age {
    /// It has run since time 0.
    Old,
    /// It has yet to start.
    New,
    Unknown,
}

/// How an event that is up tends to fail.
#[derive(Clone, Copy, Default)]
pub struct Failures {
    /// The highest rate that it may have, over this period or the time left.
    pub rate: f64,
    /// The number to expect in the time left; for a lasting event, its cumulative hazard.
    pub expected: f64,
}

impl Failures {
    pub fn of(life: Law, age: Age, is_renewed: bool, period: Period) -> Self {
        let Period { start, end, horizon } = period;
        // About the renewal function: the hazard at first, and later one failure for each typical life.
        let typical = if is_renewed { life.at_hazard(1.0) } else { f64::INFINITY };
        let count = |time: f64| if time < typical { life.hazard(time) } else { time / typical };
        // A bounded lifetime that is overdue gives no number, and counts as sure to end.
        let between = |from: f64, to: f64| (count(to) - count(from)).min(f64::MAX);
        let (mut rate, mut expected) = (0.0, 0.0);
        let mut allow = |from: f64, period_end: f64, end: f64| {
            expected = f64::max(expected, between(from, end));
            for to in [period_end, end].into_iter().filter(|&to| to > from) {
                let count = if is_renewed { between(from, to) } else { between(from, to).min(MOST_HAZARD) };
                rate = f64::max(rate, count / (to - from));
            }
        };
        if age != Age::New {
            allow(start, end, horizon);
        }
        if age != Age::Old {
            allow(0.0, end - start, horizon - start);
        }
        Self { rate, expected }
    }

    /// The cumulative hazard that puts it down at `time` from now.
    pub fn down_after(self, time: f64, outage: Option<Outage>, period: Period) -> f64 {
        match outage {
            // Many events at once would compound the slack of the general bound.
            Some(Outage { law: Law::Exponential { rate }, window, .. })
                if window < period.left() && (0.8..1.2).contains(&(window * rate)) =>
            {
                -self.rate * window * libm::expm1(-time / window)
            }
            Some(outage) if outage.window < time => self.rate * outage.window,
            _ if time >= period.left() => self.expected,
            _ => self.rate * time,
        }
    }
}

/// The probability that goes with a cumulative hazard, kept away from 1.
pub fn capped(hazard: f64) -> f64 {
    -libm::expm1(-hazard.min(MOST_HAZARD))
}

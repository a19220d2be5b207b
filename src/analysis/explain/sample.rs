//! Tallies the runs of forced branching by their cause, and by their scores.
//!
//! The slope of a probability in a parameter is the mean, over failing runs, of the slope of their
//! log-likelihood (Reiman and Weiss, 1989). That is a sum over the timers that a run has started.

use std::collections::BTreeMap;
use std::ops::Range;

use super::breakdown::{Cause, DURATIONS};
use super::budget::Interruption;
use super::causes::Attribution;
use super::figure::Figure;
use super::ratios::RatioSums;
use super::tuning::WIDE_UNIFORM;
use crate::dist::Law;
use crate::estimate::Observer;
use crate::model::{BasicEvent, Cell, Change, Duration, Slot};
use crate::sim::{State, System};
use crate::stats::critical_value;
use crate::work::Work;

/// The steps before a failure that are searched for its cause.
const MOST_RETRACED: usize = 1000;

/// A sample tells nothing before it is worth so many equal replications.
const FEWEST_TELLING: f64 = 10.0;

/// The half-width of any event's share, over the precision. The whole can vary far less than its parts.
const SHARE_ERROR: f64 = 0.75;

/// When a sample is large enough.
pub struct Extent {
    pub precision: f64,
    pub fewest_runs: f64,
    pub work: Work,
    pub confidence: f64,
    pub interruption: Interruption,
}

/// A step in the tree of one replication's runs.
struct Entry {
    previous: Option<u32>,
    broken: Option<usize>,
    scores: Range<usize>,
    /// Of the failures that follow it.
    weight: f64,
}

#[derive(Default)]
struct CauseTally {
    sums: RatioSums,
    orders: BTreeMap<Vec<usize>, f64>,
}

pub struct Sample<'a> {
    system: &'a System,
    events: &'a [BasicEvent],
    attribution: &'a mut Attribution,
    extent: Extent,
    /// By slot.
    owners: Vec<Option<usize>>,
    /// Of this replication. A parameter is twice an event's number, plus 1 for its repair.
    entries: Vec<Entry>,
    steps: Vec<(usize, f64)>,
    hits: BTreeMap<Vec<usize>, f64>,
    weighted_scores: Vec<f64>,
    /// Weights are counted in units of the first, so that their squares do not underflow.
    unit: Option<f64>,
    runs: f64,
    whole: RatioSums,
    causes: BTreeMap<Vec<usize>, CauseTally>,
    shares: Vec<RatioSums>,
    scores: Vec<RatioSums>,
}

impl<'a> Sample<'a> {
    pub fn new(
        system: &'a System,
        events: &'a [BasicEvent],
        attribution: &'a mut Attribution,
        extent: Extent,
    ) -> Self {
        let mut owners = vec![None; system.model.slots()];
        events.iter().enumerate().for_each(|(at, event)| owners[event.slot.index()] = Some(at));
        Self {
            system,
            events,
            attribution,
            extent,
            owners,
            entries: Vec::new(),
            steps: Vec::new(),
            hits: BTreeMap::new(),
            weighted_scores: vec![0.0; 2 * events.len()],
            unit: None,
            runs: 0.0,
            whole: RatioSums::default(),
            causes: BTreeMap::new(),
            shares: vec![RatioSums::default(); events.len()],
            scores: vec![RatioSums::default(); 2 * events.len()],
        }
    }

    pub fn is_telling(&self) -> bool {
        self.whole.effective() >= FEWEST_TELLING
    }

    /// The likeliest first.
    pub fn causes(&self) -> Vec<Cause> {
        let cause = |(events, CauseTally { sums, orders }): (&Vec<usize>, &CauseTally)| {
            let likeliest = orders.iter().max_by(|a, b| a.1.total_cmp(b.1));
            let order = likeliest.map(|(order, weight)| (order.clone(), (weight / sums.sum).min(1.0)));
            Cause { events: events.clone(), share: sums.share(self.whole, self.extent.confidence), order }
        };
        let mut causes: Vec<Cause> = self.causes.iter().map(cause).collect();
        causes.sort_by(|a, b| b.share.value.total_cmp(&a.share.value));
        causes
    }

    /// Of the causes that have this event.
    pub fn share(&self, event: usize) -> Figure {
        self.shares[event].share(self.whole, self.extent.confidence)
    }

    /// Of a probability. None for times with hard ends, where a likelihood does not show it.
    pub fn elasticity(&self, event: usize, duration: Duration) -> Option<Figure> {
        let has_score = |law| match law {
            Law::Uniform { low, high } => {
                duration == Duration::Repair && high - low >= WIDE_UNIFORM * law.mean()
            }
            Law::Dirac { .. } | Law::Shifted { .. } => false,
            _ => true,
        };
        let sums = self.scores[DURATIONS.len() * event + duration as usize];
        (self.events[event].laws(duration).all(has_score))
            .then(|| sums.mean(self.whole, self.extent.confidence))
    }

    /// The parameter and the score of the timer in `slot`, as it ends now.
    fn score(&self, state: &State, slot: Slot, has_fired: bool) -> Option<(usize, f64)> {
        let (running, event) = (state.running(slot), self.owners[slot.index()]?);
        let (law, age) = (self.system.samplers[running.timer?.index()].law, state.now - running.since);
        let parameter =
            DURATIONS.len() * event + usize::from(running.timer == self.events[event].repair_timer);
        Some((parameter, if has_fired { law.firing_score(age) } else { law.running_score(age) }))
    }

    /// The events that have broken before `entry`, the latest first and each once.
    fn failures(&self, entry: Option<u32>) -> Vec<usize> {
        let path = std::iter::successors(entry, |&entry| self.entries[entry as usize].previous);
        let mut failures = Vec::new();
        for event in path.take(MOST_RETRACED).filter_map(|entry| self.entries[entry as usize].broken) {
            failures.extend(Some(event).filter(|it| !failures.contains(it)));
        }
        failures
    }
}

impl Observer for Sample<'_> {
    fn step(&mut self, state: &State, fired: Option<Slot>, cells: &[Cell], changes: &[Change]) -> u32 {
        let first = self.steps.len();
        for &Change { slot, .. } in changes {
            let score = self.score(state, slot, fired == Some(slot));
            self.steps.extend(score);
        }
        let broken =
            fired.and_then(|slot| self.owners[slot.index()]).filter(|&it| cells[self.events[it].broken] != 0);
        self.entries.push(Entry {
            previous: state.entry,
            broken,
            scores: first..self.steps.len(),
            weight: 0.0,
        });
        self.entries.len() as u32 - 1
    }

    fn collect(&mut self, state: &State, amount: f64) {
        let weight = amount / *self.unit.get_or_insert(amount);
        state.entry.into_iter().for_each(|entry| self.entries[entry as usize].weight += weight);
        for event in self.events {
            if let Some((parameter, score)) = self.score(state, event.slot, false) {
                self.weighted_scores[parameter] += weight * score;
            }
        }

        // What broke without a timer of its own is the first to be spared, and the earliest failure the last.
        let (failures, is_broken) =
            (self.failures(state.entry), |&it: &usize| state.cells[self.events[it].broken] != 0);
        let untimed = (0..self.events.len()).filter(|it| is_broken(it) && !failures.contains(it));
        let broken = untimed.chain(failures.iter().copied().filter(is_broken)).collect();
        let repaired =
            failures.iter().copied().filter(|it| !is_broken(it) && self.attribution.is_remembered[*it]);
        let events = self.attribution.cut_set(broken, repaired.collect());
        let mut order: Vec<usize> =
            events.iter().copied().filter(|&it| self.attribution.is_ordered[it]).collect();
        if order.len() > 1 {
            order.sort_by_key(|event| failures.iter().rev().position(|it| it == event));
            *self.causes.entry(events.clone()).or_default().orders.entry(order).or_default() += weight;
        }
        *self.hits.entry(events).or_default() += weight;
    }

    fn goes_on(&mut self, work: Work) -> bool {
        while let Some(Entry { previous, scores, weight, .. }) = self.entries.pop() {
            previous.into_iter().for_each(|previous| self.entries[previous as usize].weight += weight);
            for &(parameter, score) in self.steps[scores].iter().filter(|_| weight > 0.0) {
                self.weighted_scores[parameter] += weight * score;
            }
        }
        self.steps.clear();
        self.runs += 1.0;
        if !self.hits.is_empty() {
            let (whole, mut by_event) = (self.hits.values().sum(), vec![0.0; self.events.len()]);
            self.whole.add(whole, whole);
            for (events, weight) in std::mem::take(&mut self.hits) {
                events.iter().for_each(|&event| by_event[event] += weight);
                self.causes.entry(events).or_default().sums.add(weight, whole);
            }
            self.shares.iter_mut().zip(by_event).for_each(|(sums, weight)| sums.add(weight, whole));
            for (sums, score) in self.scores.iter_mut().zip(&mut self.weighted_scores) {
                sums.add(std::mem::take(score), whole);
            }
        }
        let (extent, effective) = (&self.extent, self.whole.effective());
        let precision =
            critical_value(extent.confidence) * (1.0 / effective - 1.0 / self.runs).max(0.0).sqrt();
        let is_rough =
            |sums: &RatioSums| sums.over(self.whole, extent.confidence).1 > SHARE_ERROR * extent.precision;
        (effective < extent.fewest_runs || precision > extent.precision || self.shares.iter().any(is_rough))
            && work < extent.work
            && !extent.interruption.is_set()
    }
}

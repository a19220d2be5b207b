//! Chooses the kind of batch and its length, or says why there is none.

use super::length::PlainRun;
use super::recurrence::{Classes, Recurrence};
use super::timescales::Timescales;
use super::tuning::*;
use super::{not_simulated, reward};
use crate::dist::{Purpose, Streams};
use crate::estimate::{Findings, Note, Warning};
use crate::exact::{common_period, test_periods};
use crate::query::Measure;
use crate::sim::{RunError, System};
use crate::stats::Safeguards;
use crate::work::WorkCounter;

pub struct Batches {
    pub system: System,
    /// The longest outage, as a reward: what an estimator that does not steer by it may not have met yet.
    pub longest_outage: f64,
    /// The most that a batch's length is taken to gain from what no run has met yet.
    unseen_length: f64,
    has_warm_up: bool,
}

impl Batches {
    /// Whether each goes on until the model fails, which leaves nothing rare about it.
    pub fn are_whole_lives(&self) -> bool {
        self.system.horizon.is_infinite()
    }

    /// Adds to an estimator's safeguards, and brings its check into the unit of the answer.
    pub fn safeguard(&self, safeguards: &mut Safeguards) {
        let system = &self.system;
        let most = (system.horizon - system.warm_up) * if system.regeneration.is_some() { 1.25 } else { 1.0 };
        let at_least = safeguards.at_least.filter(|_| system.query.measure != Measure::MeanTime);
        safeguards.at_least = at_least.map(|rewards| rewards / reward::length(system, most));
        (safeguards.unseen_length, safeguards.has_warm_up) = (self.unseen_length, self.has_warm_up);
    }
}

/// None if the value is proved to be 0.
pub async fn plan(system: &System, seed: u64, findings: &mut Findings) -> Result<Option<Batches>, RunError> {
    let scales = Timescales::of(system)?;
    let mut planner = Planner { system, streams: Streams::new(seed, Purpose::Batches), scales, findings };
    if !system.query.is_long_run() {
        return Ok(Some(planner.batches(system.clone(), 0.0, false)));
    }
    let recurrence = Recurrence::of(system, &mut WorkCounter::default()).await?;
    if recurrence.is_zero {
        planner.findings.notes.push(Note::NoPathInTheEnd);
        return Ok(None);
    }
    planner.findings.warnings.extend(recurrence.is_assumed.then_some(Warning::RecurrenceAssumed));
    let is_mean_time = system.query.measure == Measure::MeanTime;
    let mut found = if recurrence.returns { planner.regenerative().await? } else { None };
    if found.is_none() && (recurrence.returns || !is_mean_time) {
        found = planner.after_warm_up(&recurrence).await?;
    }
    if found.is_none() && is_mean_time {
        return planner.whole_lives().await.map(Some);
    }
    let reason = match recurrence.returns {
        true => {
            "the model forgets its start too slowly: a life is all but fixed, or its times lie too far apart"
        }
        false => "parts of the model change for good, and the rest takes too many steps until they have",
    };
    found.map(Some).ok_or_else(|| not_simulated(reason))
}

struct Planner<'a> {
    system: &'a System,
    streams: Streams,
    scales: Timescales,
    findings: &'a mut Findings,
}

/// How a pilot's batch ended.
struct End {
    time: f64,
    has_failed: bool,
    is_in_closed_class: bool,
}

impl Planner<'_> {
    fn batches(&self, system: System, unseen_ticks: f64, has_warm_up: bool) -> Batches {
        let is_share = system.query.measure == Measure::TimeShare;
        let longest_outage =
            if is_share { (self.scales.outage / OVER / system.horizon).min(1.0) } else { 0.0 };
        Batches { longest_outage, unseen_length: reward::length(&system, unseen_ticks), has_warm_up, system }
    }

    /// None if a batch is too long.
    async fn pilot(&self, system: &System, classes: Option<&Classes>) -> Result<Option<Vec<End>>, RunError> {
        if system.horizon.is_finite() && system.horizon > MOST_SPAN * self.scales.briefest {
            return Ok(None);
        }
        let system = System { graph: classes.map(|it| it.graph.clone()), ..system.clone() };
        let (mut plain, mut ends) = (PlainRun::new(&system, self.streams), Vec::new());
        for _ in 0..PILOT_RUNS {
            let Some(has_failed) = plain.run(MOST_WORK).await? else { return Ok(None) };
            let is_in_closed_class = classes.is_none_or(|it| it.is_closed[plain.state.location.index()]);
            ends.push(End { time: plain.state.now, has_failed, is_in_closed_class });
            // Long batches are judged by fewer.
            if plain.simulator.counter.spent() > 2 * MOST_WORK {
                break;
            }
        }
        Ok(Some(ends))
    }

    async fn regenerative(&mut self) -> Result<Option<Batches>, RunError> {
        let Timescales { regeneration: Some(start), outage, rate, .. } = &self.scales else {
            return Ok(None);
        };
        let mut horizon = (CYCLES.0 * outage).max((CYCLES.1 / rate).min(CYCLES.2 * outage));
        while horizon.is_finite() {
            let system =
                System { regeneration: Some(start[..].into()), ..self.system.in_batches(0.0, horizon) };
            let Some(ends) = self.pilot(&system, None).await? else { break };
            let overtime =
                ends.iter().map(|end| (end.time - horizon).max(0.0)).sum::<f64>() / ends.len() as f64;
            if GROWTH * overtime <= horizon {
                self.findings.notes.push(Note::Cycles { length: system.query.bound });
                return Ok(Some(self.batches(system, horizon, false)));
            }
            horizon *= GROWTH;
        }
        Ok(None)
    }

    async fn after_warm_up(&mut self, recurrence: &Recurrence) -> Result<Option<Batches>, RunError> {
        let (Timescales { outage, ageing, rate, .. }, classes) = (&self.scales, recurrence.classes.as_ref());
        let mut warm_up = 2.0 * outage + ageing + recurrence.settled;
        if self.system.model.outline().is_none() {
            let (factor, least, most) = WARM_UP_STEPS;
            let depth = classes.map_or(f64::INFINITY, |it| it.depth.into());
            warm_up += if *rate > 0.0 { (factor * depth * depth).clamp(least, most) / rate } else { 0.0 };
        }
        // Runs must be past all that happens only once, and then have a whole warm-up still.
        let mut before = 0.0;
        while classes.is_some() && !recurrence.returns {
            before = warm_up.max(GROWTH * before);
            match self.pilot(&self.system.in_batches(0.0, before), classes).await? {
                Some(ends) if ends.iter().all(|end| end.is_in_closed_class) => break,
                Some(_) => {}
                None => return Ok(None),
            }
        }
        warm_up += GROWTH * before;
        // Each half of the time that counts must hold whole periods of the tests.
        let tests = test_periods(&*self.system.model);
        let common = common_period(&tests).map(|(dates, scale)| dates as f64 / scale * self.system.ticks);
        warm_up = match common.filter(|&period| period <= OVER * OVER * warm_up) {
            _ if tests.is_empty() => warm_up,
            Some(period) => (warm_up / period).ceil() * period,
            None => OVER * OVER * warm_up,
        };
        let system = self.system.in_batches(warm_up, (1.0 + WARM_UPS) * warm_up);
        if !warm_up.is_finite() {
            return Ok(None);
        }
        let Some(ends) = self.pilot(&system, classes).await? else { return Ok(None) };
        if ends.iter().any(|end| end.has_failed) {
            return Ok(None);
        }
        let (from, bound) = (system.query.from, system.query.bound);
        self.findings.notes.push(Note::BatchMeans { warm_up: from, length: bound - from });
        Ok(Some(self.batches(system, 0.0, true)))
    }

    async fn whole_lives(&mut self) -> Result<Batches, RunError> {
        let too_long = || {
            not_simulated(
                "the model does not settle into one rate of failing, and a run until it fails is too long",
            )
        };
        self.pilot(self.system, None).await?.ok_or_else(too_long)?;
        self.findings.notes.push(Note::WholeLives);
        Ok(self.batches(self.system.clone(), self.scales.longest_mean, false))
    }
}

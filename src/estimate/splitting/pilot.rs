//! The pilot behind all thresholds: adaptive multilevel splitting (Cérou and Guyader, 2007).
//!
//! A population of states climbs level by level. Each round runs the lowest states until they rise
//! or end, and refills the population from those that are now higher.

use super::tuning::*;
use crate::dist::{Streams, unit};
use crate::estimate::level_run::{Exit, LevelRun};
use crate::importance::Function;
use crate::sim::{RunError, State, System};
use crate::work::Work;

/// The value of the importance function that stands for a hit.
const HIT: f64 = f64::INFINITY;

const POPULATION_BYTES: usize = 16 << 20;

/// Which initial states the pilot starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    Any,
    /// The lowest few of many, so that thresholds cover the whole range when the importance function
    /// depends on the drawn values.
    Lowest,
}

#[derive(Clone, Copy, Debug)]
pub struct PilotLevel {
    pub importance: f64,
    /// The estimated chance that a run ever gets this high.
    pub chance: f64,
}

#[derive(Clone, Debug)]
pub struct ThresholdPilot {
    pub levels: Vec<PilotLevel>,
    /// A rough estimate of the probability; none if the pilot never got there.
    pub estimate: Option<f64>,
}

type Particle = (State, f64);

impl ThresholdPilot {
    /// Climbs with ever larger populations, until one reaches the target or `budget` is spent.
    pub async fn climb(
        system: &System,
        importance: &Function,
        resample: bool,
        start: Start,
        streams: Streams,
        budget: Work,
    ) -> Result<ThresholdPilot, RunError> {
        let runner = LevelRun::new(system, importance, streams.get(0));
        let most = (POPULATION_BYTES / runner.simulator.state_bytes()).max(16);
        let mut pilot =
            Pilot { runner, resample, size: FIRST_POPULATION.min(most), budget, highest_start: HIT };
        if start == Start::Lowest {
            pilot.highest_start = pilot.lowest_starts().await?;
        }
        let mut best = pilot.climb().await?;
        while best.estimate.is_none() && pilot.size < most && pilot.work() < budget / 2 {
            pilot.size = (pilot.size * POPULATION_GROWTH).min(most);
            let next = pilot.climb().await?;
            let height = |found: &ThresholdPilot| found.levels.last().map(|level| level.importance);
            if next.estimate.is_some() || height(&next) >= height(&best) {
                best = next;
            }
        }
        Ok(best)
    }
}

struct Pilot<'a> {
    runner: LevelRun<'a>,
    resample: bool,
    size: usize,
    budget: Work,
    highest_start: f64,
}

/// The states that rose in a round, and the runs that it took.
struct Round {
    risen: Vec<Particle>,
    runs: usize,
}

impl Pilot<'_> {
    fn work(&self) -> Work {
        self.runner.simulator.counter.spent()
    }

    async fn lowest_starts(&mut self) -> Result<f64, RunError> {
        let mut starts = Vec::new();
        for _ in 0..LOWEST_STARTS.1 {
            if let Exit::At(importance) = self.runner.start()? {
                starts.push(importance);
            }
            self.runner.simulator.counter.tick(0).await;
        }
        starts.sort_by(f64::total_cmp);
        Ok(starts.get(LOWEST_STARTS.0 - 1).copied().unwrap_or(HIT))
    }

    async fn climb(&mut self) -> Result<ThresholdPilot, RunError> {
        let mut found = ThresholdPilot { levels: Vec::new(), estimate: None };
        // Until the first level, runs start afresh rather than from stored states.
        let first = self.round(&[], f64::MIN, self.size).await?;
        let mut chance = first.risen.len() as f64 / first.runs as f64;
        let mut population = first.risen;
        let mut is_first = true;
        while !population.is_empty() {
            population.sort_by(|a, b| a.1.total_cmp(&b.1));
            if population[0].1 == HIT {
                found.estimate = Some(chance);
                break;
            }
            found.levels.push(PilotLevel { importance: population[0].1, chance });
            // A finely graded function would take a round per state, so several move at once.
            let unfinished = population.partition_point(|particle| particle.1 < HIT);
            let level = population[(population.len() / MOVED_PARTS).min(unfinished - 1)].1;
            let (size, low) = (population.len(), population.partition_point(|particle| particle.1 <= level));
            let (pass, next) = if std::mem::take(&mut is_first) {
                let round = self.round(&[], level.next_up(), self.size / RISEN_PARTS).await?;
                (round.risen.len() as f64 / round.runs as f64 / chance, self.refill(&round.risen, 1.0, &[]))
            } else {
                let wanted = (self.size / RISEN_PARTS).saturating_sub(size - low);
                let round = self.round(&population[..low], level.next_up(), wanted).await?;
                let weight = low as f64 / round.runs as f64;
                let passed = weight * round.risen.len() as f64 + (size - low) as f64;
                (passed / size as f64, self.refill(&round.risen, weight, &population[low..]))
            };
            (chance, population) = (chance * pass.min(1.0), next);
            if self.work() > self.budget {
                break;
            }
        }
        Ok(found)
    }

    /// Runs from each of `sources` in turn, or from the start if there are none, until `wanted`
    /// runs have reached `threshold`. It settles for fewer as they prove costly.
    async fn round(
        &mut self,
        sources: &[Particle],
        threshold: f64,
        wanted: usize,
    ) -> Result<Round, RunError> {
        let began = self.work();
        // A small population that cannot rise is better given up for a larger one.
        let is_fresh = sources.is_empty() || self.resample;
        let patience = self.budget / if is_fresh { PATIENCE_PARTS.0 } else { PATIENCE_PARTS.1 };
        let mut round = Round { risen: Vec::new(), runs: 0 };
        loop {
            for run in 0..if sources.is_empty() { self.size } else { sources.len() } {
                let start = match sources.get(run) {
                    Some((state, importance)) => {
                        self.runner.split(state, self.resample);
                        Exit::At(*importance)
                    }
                    None => self.start().await?,
                };
                match self.runner.until(start, threshold).await? {
                    Exit::At(importance) => round.risen.push((self.runner.state.clone(), importance)),
                    Exit::Hit => round.risen.push((State::default(), HIT)),
                    Exit::Miss => {}
                }
                round.runs += 1;
            }
            let (risen, spent) = (round.risen.len(), self.work() - began);
            if risen >= wanted
                || risen >= FEWEST_RISEN.0 && spent > self.budget / FEWEST_RISEN.1
                || spent > patience
            {
                return Ok(round);
            }
        }
    }

    async fn start(&mut self) -> Result<Exit, RunError> {
        loop {
            match self.runner.start()? {
                Exit::At(importance) if importance > self.highest_start => {
                    self.runner.simulator.counter.tick(0).await
                }
                leg => return Ok(leg),
            }
        }
    }

    /// A full population, drawn systematically from `risen` at `weight` each and `higher` at 1.
    fn refill(&mut self, risen: &[Particle], weight: f64, higher: &[Particle]) -> Vec<Particle> {
        let spacing = (weight * risen.len() as f64 + higher.len() as f64) / self.size as f64;
        let mut due = spacing * unit(&mut self.runner.simulator.rng);
        let mut population = Vec::with_capacity(self.size);
        for (particle, weight) in risen.iter().map(|p| (p, weight)).chain(higher.iter().map(|p| (p, 1.0))) {
            due -= weight;
            while due < 0.0 {
                population.push(particle.clone());
                due += spacing;
            }
        }
        let bytes = self.size * self.runner.simulator.state_bytes();
        self.runner.simulator.counter.spend(bytes as Work / 4);
        population
    }
}

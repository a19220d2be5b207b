//! The pilot behind all thresholds: adaptive multilevel splitting (Cérou and Guyader, 2007).
//!
//! A population of states climbs rung by rung. Each round runs the lowest states until they rise
//! or end, and refills the population from those that are now higher.

use crate::dist::{Streams, unit};
use crate::estimate::level_run::{Leg, LevelRun};
use crate::importance::Function;
use crate::sim::{RunError, State, System};
use crate::work::Work;

/// The importance that stands for a hit.
const HIT: f64 = f64::INFINITY;

const FIRST_POPULATION: usize = 256;
const POPULATION_BYTES: usize = 16 << 20;

/// Which initial states the pilot starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    Any,
    /// Those no higher than the 10 lowest of 1,000, so that thresholds cover the whole range when
    /// importance depends on the drawn values.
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
    pub rungs: Vec<PilotLevel>,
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
        let climber = LevelRun::new(system, importance, streams.get(0));
        let most = (POPULATION_BYTES / climber.simulator.state_bytes()).max(16);
        let mut pilot =
            Pilot { climber, resample, size: FIRST_POPULATION.min(most), budget, highest_start: HIT };
        if start == Start::Lowest {
            pilot.highest_start = pilot.lowest_starts().await?;
        }
        let mut best = pilot.climb().await?;
        while best.estimate.is_none() && pilot.size < most && pilot.work() < budget / 2 {
            pilot.size = (pilot.size * 8).min(most);
            let next = pilot.climb().await?;
            let height = |ladder: &ThresholdPilot| ladder.rungs.last().map(|rung| rung.importance);
            if next.estimate.is_some() || height(&next) >= height(&best) {
                best = next;
            }
        }
        Ok(best)
    }
}

struct Pilot<'a> {
    climber: LevelRun<'a>,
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
        self.climber.simulator.counter.spent()
    }

    async fn lowest_starts(&mut self) -> Result<f64, RunError> {
        let mut starts = Vec::new();
        for _ in 0..1000 {
            if let Leg::At(importance) = self.climber.start()? {
                starts.push(importance);
            }
            self.climber.simulator.counter.tick(0).await;
        }
        starts.sort_by(f64::total_cmp);
        Ok(starts.get(9).copied().unwrap_or(HIT))
    }

    async fn climb(&mut self) -> Result<ThresholdPilot, RunError> {
        let mut ladder = ThresholdPilot { rungs: Vec::new(), estimate: None };
        // Until the first rung, runs start afresh rather than from stored states.
        let first = self.round(&[], f64::MIN, self.size).await?;
        let mut chance = first.risen.len() as f64 / first.runs as f64;
        let mut population = first.risen;
        let mut is_first = true;
        while !population.is_empty() {
            population.sort_by(|a, b| a.1.total_cmp(&b.1));
            if population[0].1 == HIT {
                ladder.estimate = Some(chance);
                break;
            }
            ladder.rungs.push(PilotLevel { importance: population[0].1, chance });
            // A finely graded importance would take a round per state: move a tenth at once.
            let unfinished = population.partition_point(|particle| particle.1 < HIT);
            let level = population[(population.len() / 10).min(unfinished - 1)].1;
            let (size, low) = (population.len(), population.partition_point(|particle| particle.1 <= level));
            let (pass, next) = if std::mem::take(&mut is_first) {
                let round = self.round(&[], level.next_up(), self.size / 4).await?;
                (round.risen.len() as f64 / round.runs as f64 / chance, self.refill(&round.risen, 1.0, &[]))
            } else {
                let wanted = (self.size / 4).saturating_sub(size - low);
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
        Ok(ladder)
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
        let patience = self.budget / if sources.is_empty() || self.resample { 3 } else { 24 };
        let mut round = Round { risen: Vec::new(), runs: 0 };
        loop {
            for run in 0..if sources.is_empty() { self.size } else { sources.len() } {
                let start = match sources.get(run) {
                    Some((state, importance)) => {
                        self.climber.split(state, self.resample);
                        Leg::At(*importance)
                    }
                    None => self.start().await?,
                };
                match self.climber.climb_to(start, threshold).await? {
                    Leg::At(importance) => round.risen.push((self.climber.state.clone(), importance)),
                    Leg::Hit => round.risen.push((State::default(), HIT)),
                    Leg::Miss => {}
                }
                round.runs += 1;
            }
            let (risen, spent) = (round.risen.len(), self.work() - began);
            if risen >= wanted || risen >= 8 && spent > self.budget / 32 || spent > patience {
                return Ok(round);
            }
        }
    }

    async fn start(&mut self) -> Result<Leg, RunError> {
        loop {
            match self.climber.start()? {
                Leg::At(importance) if importance > self.highest_start => {
                    self.climber.simulator.counter.tick(0).await
                }
                leg => return Ok(leg),
            }
        }
    }

    /// A full population, drawn systematically from `risen` at `weight` each and `higher` at 1.
    fn refill(&mut self, risen: &[Particle], weight: f64, higher: &[Particle]) -> Vec<Particle> {
        let spacing = (weight * risen.len() as f64 + higher.len() as f64) / self.size as f64;
        let mut due = spacing * unit(&mut self.climber.simulator.rng);
        let mut population = Vec::with_capacity(self.size);
        for (particle, weight) in risen.iter().map(|p| (p, weight)).chain(higher.iter().map(|p| (p, 1.0))) {
            due -= weight;
            while due < 0.0 {
                population.push(particle.clone());
                due += spacing;
            }
        }
        let bytes = self.size * self.climber.simulator.state_bytes();
        self.climber.simulator.counter.spend(bytes as Work / 4);
        population
    }
}

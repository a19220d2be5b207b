//! Simulates several modules, each alone, and puts their estimates together.
//!
//! Work is dealt in rounds. Each round's shares follow from the sums at the end of the one before,
//! so the answer does not depend on threads or timing.

use super::workers::Workers;
use super::{CurvePoint, ModuleResult, Phase, SLICE, Settings, Snapshot, Stop};
use crate::dist::{Purpose, Streams};
use crate::estimate::auto::Sampling;
use crate::exact::Combination;
use crate::sim::RunError;
use crate::stats::{Interval, Moments, Sums, Withheld};
use crate::syntax::text::quote;
use crate::work::{self, WorkCounter};

/// Each round adds this share of the work so far. Less would stop closer to the precision, for more overhead.
const GROWTH: f64 = 0.2;

/// This share of the work is spread evenly, so that a module whose variance is underrated still gets runs.
const EVEN_SHARE: f64 = 0.2;

/// The replications from which a module with few hits is bounded.
const FEWEST_TO_BOUND: u64 = 200;

/// The quanta between two looks at whether a module's share is done.
const STRETCH: u32 = 5;

/// A module's replications, and their interval.
type Sample = (Moments, Result<Interval, Withheld>);

pub struct Simulated {
    /// Among all modules.
    index: usize,
    name: String,
    sampling: Sampling,
    /// With its own seed and method.
    settings: Settings,
    sums: Sums,
    /// The blocks that it has at the end of this round.
    quota: u64,
}

pub struct Modular {
    combination: Combination,
    modules: Vec<Simulated>,
    /// Of the first module that is short of its quota.
    workers: Option<Workers>,
    /// At the end of the last round.
    latest: Combined,
}

#[derive(Clone, Default)]
struct Combined {
    estimate: f64,
    interval: Option<Interval>,
    withheld: Option<String>,
    /// By simulated module: its share of the top's half-width, if it has an interval.
    errors: Vec<Option<f64>>,
}

impl Simulated {
    pub fn new(index: usize, name: &str, sampling: Sampling, settings: Settings) -> Self {
        Self {
            index,
            name: name.into(),
            sums: Sums::new(sampling.block_size, sampling.estimator.safeguards),
            sampling,
            settings,
            quota: 1,
        }
    }

    /// A module that hardly ever shows a failure need not hold up the others: forced branching bounds it.
    fn sample(&self) -> Sample {
        let (sample, unseen) = (self.sums.moments(), self.sums.safeguards.unseen);
        let interval = self.settings.interval(&self.sums).or_else(|withheld| match withheld {
            Withheld::FewHits(_) if unseen > 0.0 && sample.runs >= FEWEST_TO_BOUND => {
                Ok(Interval::of_few(&sample, unseen, self.settings.confidence))
            }
            _ => Err(withheld),
        });
        (sample, interval)
    }

    fn blocks(&self) -> u64 {
        self.sums.moments().runs / self.sampling.block_size
    }

    fn block_work(&self) -> f64 {
        self.sampling.work_per_run * self.sampling.block_size as f64
    }

    fn workers(&self) -> Workers {
        let Sampling { estimator, block_size, .. } = &self.sampling;
        let streams = Streams::new(self.settings.seed, Purpose::Estimate);
        Workers::new(estimator, streams, *block_size, self.blocks() * block_size..self.quota * block_size)
    }
}

impl Modular {
    pub fn new(combination: Combination, modules: Vec<Simulated>) -> Self {
        let latest = Combined { withheld: Some(Withheld::NoRuns.to_string()), ..Combined::default() };
        Self { combination, modules, workers: None, latest }
    }

    pub fn advance(&mut self, settings: &Settings) -> Result<Option<Stop>, RunError> {
        for _ in 0..SLICE / STRETCH {
            let Some(module) = self.modules.iter_mut().find(|module| module.blocks() < module.quota) else {
                self.refresh();
                if self.precision().zip(settings.goal()).is_some_and(|(reached, goal)| reached <= goal) {
                    return Ok(Some(Stop::Precision));
                }
                self.deal();
                continue;
            };
            let workers = self.workers.get_or_insert_with(|| module.workers());
            workers.resume(STRETCH);
            while let Some((block, tally)) = workers.next_block() {
                module.sums.add(block, tally?);
            }
            if module.blocks() == module.quota {
                self.workers = None;
            }
        }
        Ok(None)
    }

    /// Frees the threads' memory, and takes in the blocks of an unfinished round.
    pub fn close(&mut self) {
        self.workers = None;
        self.refresh();
    }

    fn refresh(&mut self) {
        let samples: Vec<Sample> = self.modules.iter().map(|it| it.sample()).collect();
        self.latest = self.combine(self.combination.points() - 1, &samples);
    }

    fn precision(&self) -> Option<f64> {
        Some(self.latest.interval?.half_width() / self.latest.estimate)
    }

    /// First every module needs an interval. Then a module with the error e after the work w gets
    /// work in proportion to e·√w, which makes the sum of the squared errors least (Neyman, 1934).
    fn deal(&mut self) {
        let (errors, count) = (&self.latest.errors, self.modules.len() as f64);
        let grown = |quota: u64| quota + (quota as f64 * GROWTH).ceil() as u64;
        if errors.contains(&None) {
            let lacking = self.modules.iter_mut().zip(errors).filter(|(_, error)| error.is_none());
            return lacking.for_each(|(module, _)| module.quota = grown(grown(module.quota)));
        }
        let work = |module: &Simulated| module.quota as f64 * module.block_work();
        let claims: Vec<f64> = (self.modules.iter().zip(errors))
            .map(|(module, error)| error.unwrap_or(0.0) * work(module).sqrt())
            .collect();
        let all_claims = claims.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let shares = claims.iter().map(|claim| (1.0 - EVEN_SHARE) * claim / all_claims + EVEN_SHARE / count);
        // The module that lags most behind its share grows for sure, and so do those that lag nearly as much.
        let leads: Vec<f64> =
            self.modules.iter().zip(shares).map(|(module, share)| work(module) / share).collect();
        let least = leads.iter().copied().fold(f64::INFINITY, f64::min);
        for (module, _) in
            self.modules.iter_mut().zip(leads).filter(|&(_, lead)| lead <= least * (1.0 + GROWTH))
        {
            module.quota = grown(module.quota);
        }
    }

    /// The top is linear in each module, so their errors add in squares, weighted by its slopes. Each
    /// end of the interval is the top's value where the modules together err that far, each by its share.
    fn combine(&self, point: usize, samples: &[Sample]) -> Combined {
        let (combination, counter) = (&self.combination, &mut WorkCounter::default());
        let mut leaves = work::finish(combination.leaves_at(point, counter));
        let place = |index| self.modules.partition_point(|module| module.index < index);
        let mut top = |shifts: &[f64]| {
            combination.fill(&mut leaves, |index| samples[place(index)].0.mean() + shifts[place(index)]);
            (work::finish(combination.diagram.bracket(&leaves, counter)), leaves.clone())
        };
        let (middle, at_estimates) = top(&vec![0.0; samples.len()]);
        let slopes = combination.slopes(&at_estimates);
        let slope = |module: &Simulated| slopes[module.index];
        let intervals: Vec<_> = samples.iter().map(|sample| sample.1).collect();
        let mut combined = Combined { estimate: middle.middle().value, ..Combined::default() };
        for (module, interval) in self.modules.iter().zip(&intervals) {
            combined.errors.push(interval.ok().map(|interval| slope(module).abs() * interval.half_width()));
            let reason = interval.err().map(|reason| format!("in {}, {reason}", quote(&module.name)));
            combined.withheld = combined.withheld.take().or(reason);
        }
        let Ok(intervals) = intervals.into_iter().collect::<Result<Vec<Interval>, _>>() else {
            return combined;
        };

        let shifts = |sign: f64| {
            let reaches =
                self.modules.iter().zip(&intervals).zip(samples).map(|((module, interval), (sample, _))| {
                    let end =
                        if (slope(module) >= 0.0) == (sign > 0.0) { interval.upper } else { interval.lower };
                    (end - sample.mean(), (slope(module) * (end - sample.mean())).abs())
                });
            let norm = reaches.clone().fold(0.0, |norm, (_, error)| libm::hypot(norm, error));
            // A module has no slope while another that it needs has the estimate 0. It then errs in full.
            reaches
                .map(|(reach, error)| if error > 0.0 { reach * (error / norm) } else { reach })
                .collect::<Vec<_>>()
        };
        let (lower, upper) = (top(&shifts(-1.0)).0.lower.value, top(&shifts(1.0)).0.upper.value);
        combined.interval =
            Some(Interval { lower: lower.min(middle.lower.value), upper: upper.max(middle.upper.value) });
        combined
    }

    pub fn curve(&self, bound: f64) -> Vec<CurvePoint> {
        let over_time: Vec<Vec<Sample>> =
            self.modules.iter().map(|it| it.settings.over_time(&it.sums)).collect();
        let point = |point: usize| {
            let samples: Vec<Sample> = over_time.iter().map(|samples| samples[point]).collect();
            let Combined { estimate, interval, .. } = self.combine(point, &samples);
            CurvePoint::new(bound, point, estimate, interval)
        };
        (0..self.combination.points()).map(point).collect()
    }

    /// Fills in all that follows from the replications.
    pub fn report(&self, snapshot: &mut Snapshot) {
        let Combined { estimate, interval, withheld, .. } = self.latest.clone();
        let (lower, upper) = interval.map(|interval| (interval.lower, interval.upper)).unzip();
        (snapshot.estimate, snapshot.lower, snapshot.upper, snapshot.withheld) =
            (estimate, lower, upper, withheld);
        snapshot.modules[0] = ModuleResult { estimate, lower, upper, ..snapshot.modules[0].clone() };
        snapshot.effective_runs = f64::INFINITY;
        for module in &self.modules {
            let sample = module.sums.moments();
            snapshot.modules[module.index + 1].count(&module.sums, &module.settings);
            snapshot.runs += sample.runs;
            snapshot.nonzero_runs += sample.nonzero;
            snapshot.effective_runs = snapshot.effective_runs.min(sample.effective());
            snapshot.largest_share = snapshot.largest_share.max(sample.largest_share());
        }
        let done =
            self.precision().zip(snapshot.settings.goal()).map(|(reached, goal)| (goal / reached).min(1.0));
        let progress = done.map(|done| done * done).filter(|&done| done > 0.0);
        let spent = snapshot.seconds - snapshot.setup_seconds;
        let remaining_seconds = progress.map(|done| spent * (1.0 - done) / done);
        snapshot.phase = Phase { label: "Estimating".into(), setup: false, progress, remaining_seconds };
    }
}

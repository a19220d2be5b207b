//! Simulates several modules, each alone.
//!
//! Work is dealt in rounds. Each round's shares follow from the sums at the end of the one before,
//! so the answer does not depend on threads or timing.

use std::sync::Arc;

use super::workers::Workers;
use super::{Phase, SLICE, Settings, Snapshot, Stop};
use crate::estimate::{Combined, Simulated, Warning, combine};
use crate::exact::Combination;
use crate::sim::RunError;
use crate::stats::{Estimate, Statistic, Sums, Withheld, rough_precision};
use crate::syntax::text::quote;

/// Each round adds this share of the work so far. Less would stop closer to the precision, for more overhead.
const GROWTH: f64 = 0.2;

/// This share of the work is spread evenly, so that a module whose variance is underrated still gets runs.
const EVEN_SHARE: f64 = 0.2;

/// A module with less than this share of the half-width asked for may stop on a small sample. More would
/// spare it runs, and let a sample that lacks its large weights lower the answer.
const MINOR: f64 = 0.1;

/// The quanta between two looks at whether a module's share is done.
const STRETCH: u32 = 5;

/// A simulated module's progress.
struct Part {
    sums: Sums,
    statistic: Statistic,
    block_work: f64,
    /// The blocks that it has at the end of this round.
    quota: u64,
}

pub struct Modular {
    combination: Arc<Combination>,
    modules: Vec<Simulated>,
    parts: Vec<Part>,
    /// Of the first module that is short of its quota.
    workers: Option<Workers>,
    /// At the end of the last round.
    latest: Combined,
}

/// An answer that a diagram has combined.
pub struct ModularAnswer {
    pub combination: Arc<Combination>,
    pub simulated: Vec<(Simulated, Estimate)>,
}

impl Part {
    fn blocks(&self) -> u64 {
        self.sums.moments().runs / self.sums.block_size()
    }
}

impl Modular {
    pub fn new(combination: Combination, modules: Vec<Simulated>, confidence: f64) -> Self {
        let part = |Simulated { estimator, .. }: &Simulated| Part {
            sums: estimator.sums(),
            statistic: estimator.statistic(confidence),
            block_work: estimator.work_per_run * estimator.block_size() as f64,
            quota: 1,
        };
        let latest = Combined { estimate: Estimate::NONE, errors: Vec::new() };
        let (combination, parts) = (combination.into(), modules.iter().map(part).collect());
        Self { combination, parts, modules, workers: None, latest }
    }

    pub fn advance(&mut self, settings: &Settings) -> Result<Option<Stop>, RunError> {
        for _ in 0..SLICE / STRETCH {
            let mut all = self.modules.iter().zip(&mut self.parts);
            let Some((module, part)) = all.find(|(_, part)| part.blocks() < part.quota) else {
                self.close();
                if let Some(stop) = self.stop(settings) {
                    return Ok(Some(stop));
                }
                self.deal();
                continue;
            };
            let indices = part.sums.moments().runs..part.quota * part.sums.block_size();
            let workers =
                self.workers.get_or_insert_with(|| Workers::new(&module.estimator, module.seed, indices));
            workers.resume(STRETCH);
            while let Some((block, tally)) = workers.next_block() {
                part.sums.add(block, tally?);
            }
            if part.blocks() == part.quota {
                self.workers = None;
            }
        }
        Ok(None)
    }

    /// Ends a round, finished or not. A module that hardly ever fails is bounded, and holds up no other.
    pub fn close(&mut self) {
        let parts: Vec<Estimate> = self.parts.iter().map(|it| it.statistic.or_bound(&it.sums)).collect();
        self.latest = combine(&self.combination, self.combination.points() - 1, &self.modules, &parts);
        self.workers = None;
    }

    fn stop(&self, settings: &Settings) -> Option<Stop> {
        let goal = settings.goal()?;
        let is_in_vain = |Part { sums, statistic, .. }: &Part| {
            statistic.of(sums).interval.is_err_and(Withheld::is_lasting)
                && rough_precision(&sums.moments(), settings.confidence) <= goal
        };
        let Some(reached) = self.precision() else {
            return self.parts.iter().any(is_in_vain).then_some(Stop::Runs);
        };
        let allows_stop = |(Part { sums, statistic, .. }, error): (&Part, &Option<f64>)| {
            sums.safeguards.allows_stop(&sums.moments())
                || matches!(statistic.of(sums).interval, Err(Withheld::FewHits(_)))
                || error.is_some_and(|error| error <= MINOR * goal * self.latest.estimate.value)
        };
        (reached <= goal && self.parts.iter().zip(&self.latest.errors).all(allows_stop))
            .then_some(Stop::Precision)
    }

    fn precision(&self) -> Option<f64> {
        Some(self.latest.estimate.interval.ok()?.half_width() / self.latest.estimate.value)
    }

    /// First every module needs an interval. Then a module with the error e after the work w gets
    /// work in proportion to e·√w, which makes the sum of the squared errors least (Neyman, 1934).
    fn deal(&mut self) {
        let (errors, count) = (&self.latest.errors, self.parts.len() as f64);
        let grown = |quota: u64| quota + (quota as f64 * GROWTH).ceil() as u64;
        if errors.contains(&None) {
            let lacking = self.parts.iter_mut().zip(errors).filter(|(_, error)| error.is_none());
            return lacking.for_each(|(part, _)| part.quota = grown(grown(part.quota)));
        }
        let work = |part: &Part| part.quota as f64 * part.block_work;
        let claims: Vec<f64> = (self.parts.iter().zip(errors))
            .map(|(part, error)| error.unwrap_or(0.0) * work(part).sqrt())
            .collect();
        let all_claims = claims.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let shares = claims.iter().map(|claim| (1.0 - EVEN_SHARE) * claim / all_claims + EVEN_SHARE / count);
        // The module that lags most behind its share grows for sure, and so do those that lag nearly as much.
        let leads: Vec<f64> = self.parts.iter().zip(shares).map(|(part, share)| work(part) / share).collect();
        let least = leads.iter().copied().fold(f64::INFINITY, f64::min);
        for (part, _) in self.parts.iter_mut().zip(leads).filter(|&(_, lead)| lead <= least * (1.0 + GROWTH))
        {
            part.quota = grown(part.quota);
        }
    }

    pub fn answer(&self) -> ModularAnswer {
        let estimates = self.parts.iter().map(|it| it.statistic.or_bound(&it.sums));
        ModularAnswer {
            combination: self.combination.clone(),
            simulated: self.modules.iter().cloned().zip(estimates).collect(),
        }
    }

    pub fn over_time(&self) -> Vec<Estimate> {
        let curves: Vec<_> = self.parts.iter().map(|it| it.statistic.over_time(&it.sums)).collect();
        let at = |point: usize| {
            let parts: Vec<Estimate> = curves.iter().map(|curve| curve[point]).collect();
            combine(&self.combination, point, &self.modules, &parts).estimate
        };
        (0..self.combination.points()).map(at).collect()
    }

    /// Fills in all that follows from the replications.
    pub fn report(&self, snapshot: &mut Snapshot) {
        snapshot.show(self.latest.estimate);
        snapshot.modules[0].show(self.latest.estimate);
        if let Some(place) = self.latest.errors.iter().position(Option::is_none) {
            let name = quote(&snapshot.modules[self.modules[place].index + 1].name);
            snapshot.withheld = snapshot.withheld.take().map(|reason| format!("in {name}, {reason}"));
        }
        snapshot.effective_runs = f64::INFINITY;
        for (module, part) in self.modules.iter().zip(&self.parts) {
            let (sample, result) = (part.sums.moments(), &mut snapshot.modules[module.index + 1]);
            let estimate = part.statistic.of(&part.sums);
            result.show(estimate);
            if let Some(at_least) = part.sums.safeguards.missed_by(estimate) {
                let warning = Box::new(Warning::SplittingMayMiss { at_least });
                snapshot.warnings.push(Warning::InModule { name: result.name.clone(), warning }.to_string());
            }
            result.runs = sample.runs;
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

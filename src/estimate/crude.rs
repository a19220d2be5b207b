//! Monte Carlo: one run is one replication.

use std::ops::Range;

use super::level_run::{Exit, LevelRun};
use super::setup::{Prepared, Setup};
use super::splitting::NamedFunction;
use super::tuning::GRAPH_LIMITS;
use super::{Estimator, Replicate, Running, Scheme};
use crate::dist::{Rng, Streams};
use crate::graph::Limits;
use crate::importance::Function;
use crate::sim::{History, PlainLoop, System};
use crate::stats::{Tally, period};
use crate::work::Work;

pub async fn set_up(setup: &mut Setup) -> Prepared {
    let (prunes, mut pruner) = (setup.options.prune == Some(true), None);
    if !prunes && setup.first_runs.sample.nonzero > 0 {
        // Here a graph only saves time, so it may cost no more than a part of what it would save.
        let work = GRAPH_LIMITS.work.min((setup.crude_work() / 4.0) as Work);
        setup.explore(Limits { work, ..GRAPH_LIMITS }).await;
    } else {
        let Some(builder) = setup.if_reachable().await else { return Ok(None) };
        if prunes {
            pruner = Some(builder.build(false, &mut setup.findings).await?);
        }
    }
    let mut estimator =
        Estimator::new(setup.system.clone(), Scheme::Crude(pruner), setup.first_runs.work_per_run / 8.0);
    estimator.safeguards.unseen = setup.longest_outage;
    Ok(Some(estimator))
}

pub struct Sampler<'a> {
    run: LevelRun<'a>,
    /// Makes the runs that it can, faster.
    plain: Option<PlainLoop<'a>>,
}

impl<'a> Sampler<'a> {
    pub fn new(system: &'a System, pruner: Option<&'a NamedFunction>, rng: Rng) -> Self {
        let run = LevelRun::new(system, pruner.map_or(&Function::Flat, |it| &it.function), rng);
        Self {
            run,
            plain: (pruner.is_none() && !system.query.is_ratio()).then(|| PlainLoop::new(system)).flatten(),
        }
    }
}

impl Replicate for Sampler<'_> {
    fn run<'a>(&'a mut self, streams: Streams, mut indices: Range<u64>, tally: &'a mut Tally) -> Running<'a> {
        let Self { run, plain } = self;
        let plain = plain.as_ref().filter(|_| run.simulator.history.is_none());
        let horizon = run.simulator.system.horizon;
        tally.total.runs += indices.end - indices.start;
        Box::pin(async move {
            while !indices.is_empty() {
                if let Some(plain) = plain {
                    let stretch = plain.run(streams, indices.clone(), &mut |index, time| {
                        tally.add_hit(index, period(time, horizon), 1.0)
                    });
                    run.simulator.counter.tick(stretch.work).await;
                    indices.start += stretch.runs;
                    if stretch.runs > 0 {
                        continue;
                    }
                }
                run.simulator.rng = streams.get(indices.start);
                let start = run.start()?;
                if run.until(start, f64::INFINITY).await? == Exit::Hit {
                    run.score(1.0);
                }
                run.settle(indices.start, tally);
                indices.start += 1;
            }
            Ok(())
        })
    }

    fn work(&self) -> Work {
        self.run.simulator.counter.spent()
    }

    fn history(&mut self) -> &mut Option<History> {
        &mut self.run.simulator.history
    }
}

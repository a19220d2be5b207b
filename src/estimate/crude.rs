//! Plain simulation: one run is one replication.

use std::ops::Range;

use super::level_run::{Leg, LevelRun};
use crate::dist::Streams;
use crate::sim::{PlainLoop, RunError};
use crate::stats::Tally;
use crate::stats::period;

pub async fn run(
    plain: Option<&PlainLoop<'_>>,
    climber: &mut LevelRun<'_>,
    streams: Streams,
    mut indices: Range<u64>,
    tally: &mut Tally,
) -> Result<(), RunError> {
    let (plain, horizon) =
        (plain.filter(|_| climber.simulator.history.is_none()), climber.simulator.system.horizon);
    tally.total.runs += indices.end - indices.start;
    while !indices.is_empty() {
        if let Some(plain) = &plain {
            let stretch = plain.run(streams, indices.clone(), &mut |index, time| {
                tally.add_hit(index, period(time, horizon), 1.0)
            });
            climber.simulator.counter.tick(stretch.work).await;
            indices.start += stretch.runs;
            if stretch.runs > 0 {
                continue;
            }
        }
        climber.simulator.rng = streams.get(indices.start);
        let start = climber.start()?;
        if climber.climb_to(start, f64::INFINITY).await? == Leg::Hit {
            climber.score(1.0);
            climber.settle(indices.start, tally);
        }
        indices.start += 1;
    }
    Ok(())
}

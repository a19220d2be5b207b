//! One round of pilot runs, on all threads.
//!
//! Threads take its runs in chunks, which are then added in order, so the digits do not depend on who made which.

use std::ops::Range;
use std::sync::Mutex;

use super::Sampler;
use super::counts::RoundCounts;
use crate::dist::Streams;
use crate::sim::RunError;
use crate::stats::Moments;
use crate::work::{Task, Work, in_parallel, lock};

const CHUNK: u64 = 150;

#[derive(Default)]
pub struct Round {
    pub sample: Moments,
    pub counts: RoundCounts,
    /// By run: the highest value of the goal's function.
    pub highest: Vec<f64>,
    pub work: Work,
}

/// Those that some thread has taken, and the work of the finished ones.
#[derive(Default)]
struct Chunks {
    taken: Vec<Option<Result<Round, RunError>>>,
    work: Work,
}

impl Round {
    /// It ends with the chunk that takes it past `limit`.
    pub async fn make<'a>(
        sampler: &(dyn Fn() -> Sampler<'a> + Sync),
        streams: Streams,
        runs: Range<u64>,
        limit: Work,
    ) -> Result<Self, RunError> {
        let chunks = Mutex::new(Chunks::default());
        let take = || {
            let mut chunks = lock(&chunks);
            let (number, first) = (chunks.taken.len(), runs.start + CHUNK * chunks.taken.len() as u64);
            (first < runs.end && chunks.work <= limit).then(|| {
                chunks.taken.push(None);
                (number, first..runs.end.min(first + CHUNK))
            })
        };
        let worker = || async {
            let mut own = None;
            while let Some((number, runs)) = take() {
                let chunk = Self::chunk(own.get_or_insert_with(sampler), streams, runs, limit).await;
                let mut chunks = lock(&chunks);
                chunks.work += chunk.as_ref().map_or(limit + 1, |chunk| chunk.work);
                chunks.taken[number] = Some(chunk);
            }
        };
        let threads = rayon::current_num_threads();
        in_parallel((0..threads).map(|_| Box::pin(worker()) as Task<()>).collect(), threads).await;
        let mut round = Self::default();
        for chunk in lock(&chunks).taken.drain(..).flatten() {
            if round.work <= limit {
                round.append(chunk?);
            }
        }
        Ok(round)
    }

    async fn chunk(
        sampler: &mut Sampler<'_>,
        streams: Streams,
        runs: Range<u64>,
        limit: Work,
    ) -> Result<Self, RunError> {
        let (mut chunk, before) = (Self::default(), sampler.counter.spent());
        for index in runs {
            let (weight, highest) = sampler.run(streams, index).await?;
            chunk.sample.add(weight);
            chunk.highest.push(highest);
            chunk.work = sampler.counter.spent() - before;
            if chunk.work > limit {
                break;
            }
        }
        Ok(Self { counts: sampler.take_counts(), ..chunk })
    }

    fn append(&mut self, later: Round) {
        self.sample.merge(&later.sample);
        self.counts.append(later.counts);
        self.highest.extend(later.highest);
        self.work += later.work;
    }
}

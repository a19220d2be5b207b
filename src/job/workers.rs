//! Makes replications on all threads and folds them in index order.
//!
//! Replications come in blocks of a size fixed at set-up. Each thread's worker takes the next free
//! block, and may pause in the middle of it. Stopping rules see only the gap-free prefix of
//! finished blocks, so the answer does not depend on threads or timing.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use crate::dist::{Purpose, Streams};
use crate::estimate::Estimator;
use crate::sim::RunError;
use crate::stats::Tally;
use crate::work::{self, Task, lock};

/// How far workers may run ahead of a slow block.
const MOST_WAITING: usize = 4096;

struct Blocks {
    /// The first that no worker has taken.
    free: u64,
    finished: BTreeMap<u64, Result<Tally, RunError>>,
}

pub struct Workers {
    /// None for a worker that has run out of blocks.
    workers: Vec<Option<Task<'static, ()>>>,
    blocks: Arc<Mutex<Blocks>>,
    folded: u64,
}

impl Workers {
    /// One worker for each thread of the current pool. `indices` begin with a block, or are empty.
    pub fn new(estimator: &Arc<Estimator>, seed: u64, indices: Range<u64>) -> Self {
        let (streams, first) =
            (Streams::new(seed, Purpose::Estimate), indices.start.div_ceil(estimator.block_size()));
        let blocks = Arc::new(Mutex::new(Blocks { free: first, finished: BTreeMap::new() }));
        let worker = || Box::pin(worker(estimator.clone(), streams, blocks.clone(), indices.end));
        let workers = (0..rayon::current_num_threads()).map(|_| Some(worker() as Task<()>)).collect();
        Self { workers, blocks, folded: first }
    }

    /// Lets the workers work for `quanta` each on average. They draw on one allowance, so that a slow
    /// core does not keep the others waiting, but each is sure of its first, so that none starves.
    pub fn resume(&mut self, quanta: u32) {
        let allowance = AtomicI64::new((i64::from(quanta) - 1) * self.workers.len() as i64);
        self.workers.par_iter_mut().for_each(|worker| {
            while let Some(task) = worker {
                if work::resume(task, 1).is_some() {
                    *worker = None;
                } else if allowance.fetch_sub(1, Ordering::Relaxed) <= 0 {
                    break;
                }
            }
        });
    }

    /// Frees the workers' memory.
    pub fn close(&mut self) {
        self.workers.clear();
        lock(&self.blocks).finished.clear();
    }

    /// The next block in order with its number, if it is finished.
    pub fn next_block(&mut self) -> Option<(u64, Result<Tally, RunError>)> {
        let block = lock(&self.blocks).finished.remove_entry(&self.folded)?;
        self.folded += 1;
        Some(block)
    }
}

async fn worker(estimator: Arc<Estimator>, streams: Streams, blocks: Arc<Mutex<Blocks>>, end: u64) {
    let (mut sampler, size) = (estimator.sampler(streams), estimator.block_size());
    loop {
        while lock(&blocks).finished.len() > MOST_WAITING {
            work::pause().await;
        }
        let block = {
            let mut blocks = lock(&blocks);
            blocks.free += 1;
            blocks.free - 1
        };
        let indices = block.saturating_mul(size)..(block + 1).saturating_mul(size).min(end);
        if indices.is_empty() {
            return;
        }
        let mut tally = estimator.tally();
        let outcome = sampler.run(streams, indices, &mut tally).await;
        lock(&blocks).finished.insert(block, outcome.map(|()| tally));
    }
}

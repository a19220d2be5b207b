//! Counting work, and pausing long computations.
//!
//! Budgets are set in work rather than seconds, so that one seed gives one answer on any machine.
//! Long computations are `async` only to be resumable: each pauses after a quantum of work, and the
//! job that polls it decides whether it goes on. There is no runtime, and nothing ever waits.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker};

use rayon::prelude::*;

/// An amount of computation, roughly in nanoseconds of one core.
pub type Work = u64;

pub const MILLISECOND: Work = 1_000_000;

/// The work between two pauses.
const QUANTUM: Work = MILLISECOND;

#[cfg(test)]
thread_local! {
    /// The most work that this thread has done without a pause.
    pub static LONGEST_STRETCH: std::cell::Cell<Work> = const { std::cell::Cell::new(0) };
}

pub type Task<'a, T> = Pin<Box<dyn Future<Output = T> + Send + 'a>>;

#[derive(Debug, Default)]
pub struct WorkCounter {
    spent: Work,
    paused_at: Work,
}

impl WorkCounter {
    pub fn spent(&self) -> Work {
        self.spent
    }

    #[inline(always)]
    pub fn spend(&mut self, work: Work) {
        self.spent += work;
    }

    #[inline(always)]
    pub fn is_due(&self) -> bool {
        self.spent - self.paused_at >= QUANTUM
    }

    /// Records `work`, and pauses once for each quantum that is complete.
    pub async fn tick(&mut self, work: Work) {
        self.spend(work);
        #[cfg(test)]
        LONGEST_STRETCH.set(LONGEST_STRETCH.get().max(self.spent - self.paused_at));
        while self.is_due() {
            self.paused_at += QUANTUM;
            pause().await;
        }
    }
}

/// Hands control back to whoever polls.
pub async fn pause() {
    let mut paused = false;
    poll_fn(|_| if std::mem::replace(&mut paused, true) { Poll::Ready(()) } else { Poll::Pending }).await;
}

/// Lets `task` run for at most `quanta`; its result, if it ends.
pub fn resume<T>(task: &mut Task<T>, quanta: u32) -> Option<T> {
    (0..quanta).find_map(|_| match task.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(result) => Some(result),
        Poll::Pending => None,
    })
}

/// The results of `tasks`, in their order. Up to `most` run at a time, as the pool has threads.
pub async fn in_parallel<T: Send>(tasks: Vec<Task<'_, T>>, most: usize) -> Vec<T> {
    let slots: Vec<Mutex<Option<T>>> = tasks.iter().map(|_| Mutex::new(None)).collect();
    let stored = tasks.into_iter().zip(&slots).map(|(task, slot)| -> Task<()> {
        Box::pin(async move {
            let result = task.await;
            *lock(slot) = Some(result)
        })
    });
    run_all(stored.collect(), most.min(rayon::current_num_threads())).await;
    slots.iter().filter_map(|slot| lock(slot).take()).collect()
}

async fn run_all(tasks: Vec<Task<'_, ()>>, most: usize) {
    let (mut waiting, mut running) = (tasks.into_iter(), Vec::new());
    loop {
        running.extend(waiting.by_ref().take(most - running.len()).map(Some));
        if running.is_empty() {
            return;
        }
        running.par_iter_mut().for_each(|task| drop(task.take_if(|task| resume(task, 1).is_some())));
        running.retain(Option::is_some);
        if !running.is_empty() {
            pause().await;
        }
    }
}

/// Runs `task` to its end.
pub fn finish<T>(task: impl Future<Output = T> + Send) -> T {
    let mut task: Task<T> = Box::pin(task);
    loop {
        if let Some(result) = resume(&mut task, 1) {
            return result;
        }
    }
}

/// What tasks share is whole between any two statements, so poison does not matter.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tasks_in_parallel_answer_in_their_order() {
        let task = |number: u64| -> Task<u64> {
            Box::pin(async move {
                WorkCounter::default().tick(number * 7 % 5 * MILLISECOND).await;
                number
            })
        };
        for threads in [1, 3] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let numbers = pool.install(|| finish(in_parallel((0..9).map(task).collect(), 2)));
            assert!(numbers.into_iter().eq(0..9));
        }
    }
}

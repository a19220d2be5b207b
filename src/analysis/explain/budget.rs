//! What all steps of an explanation share: the settings, the work, and whether to wrap up.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::remark::Remark;
use super::tuning::{RESIMULATING_WORK, SAMPLING_WORK, SOLVING_WORK};
use crate::estimate::{Method, Options, Progress};
use crate::job::Settings;
use crate::work::{self, MILLISECOND, Task, Work, WorkCounter};

/// Once it is set, whatever is not yet known is left out.
#[derive(Clone, Default)]
pub struct Interruption(Arc<AtomicBool>);

impl Interruption {
    pub fn set(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

pub struct Budget {
    pub options: Options,
    pub counter: WorkCounter,
    pub progress: Progress,
    pub interruption: Interruption,
    pub remarks: BTreeSet<Remark>,
    /// The work that is left for each.
    pub solving: Work,
    pub sampling: Work,
    pub resimulating: Work,
}

impl Budget {
    pub fn new(settings: &Settings, progress: Progress, interruption: Interruption) -> Self {
        let Settings { seed, confidence, precision, .. } = *settings;
        Self {
            options: Settings { seed, confidence, precision, ..Settings::default() }.options(),
            counter: WorkCounter::default(),
            progress,
            interruption,
            remarks: BTreeSet::new(),
            solving: SOLVING_WORK,
            sampling: SAMPLING_WORK,
            resimulating: RESIMULATING_WORK,
        }
    }

    pub fn options_for(&self, method: Method) -> Options {
        Options { method, ..self.options.clone() }
    }

    pub fn goal(&self) -> f64 {
        self.options.goal.unwrap_or(1.0)
    }

    /// The result of a task that counts its own work, unless it needs more than `most` or is interrupted.
    pub async fn run<T>(&mut self, most: Work, task: impl Future<Output = T> + Send) -> Option<T> {
        let mut task: Task<T> = Box::pin(task);
        for _ in (0..most / MILLISECOND).take_while(|_| !self.interruption.is_set()) {
            let result = work::resume(&mut task, 1);
            self.counter.tick(if result.is_some() { MILLISECOND / 10 } else { MILLISECOND }).await;
            if result.is_some() {
                return result;
            }
        }
        None
    }
}

//! Runs one method on many cases.

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Instant;

use rayon::ThreadPoolBuilder;
use zonesplit::{Error, Job, Method, Snapshot, Stop};

use crate::common::generator::Case;
use crate::common::with;

/// Sound intervals miss by so many half-widths in 3 runs of 1,000.
const NOTABLE_MISS: f64 = 1.5;

const NOTABLE_SECONDS: f64 = 3.0;

pub struct Outcome<'a> {
    index: u64,
    pub case: &'a Case,
    pub result: Result<Snapshot, Error>,
    pub seconds: f64,
}

impl Outcome<'_> {
    /// The estimate as a multiple of the value.
    pub fn ratio(&self) -> Option<f64> {
        self.result.as_ref().ok().map(|result| result.estimate / self.case.value)
    }

    /// The distance to the value, less its error, in half-widths of the interval on that side. The
    /// interval holds the value if this is at most 1.
    pub fn miss(&self) -> Option<f64> {
        let result = self.result.as_ref().ok()?;
        let (lower, upper) = result.lower.zip(result.upper)?;
        let (estimate, Case { value, error, .. }) = (result.estimate, self.case);
        let distance = (value - estimate).abs() - error;
        let half_width = if *value > estimate { upper - estimate } else { estimate - lower };
        Some(if distance > 0.0 { distance / half_width } else { 0.0 })
    }

    pub fn is_precise(&self) -> bool {
        self.result.as_ref().is_ok_and(|result| result.stop == Some(Stop::Precision))
    }

    pub fn is_notable(&self) -> bool {
        !self.is_precise() || self.seconds > NOTABLE_SECONDS || self.miss().is_none_or(|it| it > NOTABLE_MISS)
    }
}

impl fmt::Display for Outcome<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: ", self.index)?;
        match (&self.result, self.ratio(), self.miss()) {
            (Err(error), ..) => write!(f, "{error}")?,
            (_, Some(ratio), Some(miss)) => write!(f, "ratio {ratio:.3}, {miss:.1} half-widths")?,
            (_, ratio, _) => write!(f, "ratio {:.3}, no interval", ratio.unwrap_or_default())?,
        }
        write!(f, ", {:.1} s ({})", self.seconds, self.case.labels())
    }
}

pub fn run(index: u64, case: &Case, method: Method, precision: f64, seconds: f64) -> Outcome<'_> {
    let settings = with(&case.settings, |it| {
        (it.method, it.seed, it.precision, it.max_seconds) = (method, index, Some(precision), Some(seconds));
    });
    let start = Instant::now();
    let result = Job::new(&case.text, settings).and_then(|mut job| {
        loop {
            let snapshot = job.advance(start.elapsed().as_secs_f64())?;
            if snapshot.stop.is_some() {
                return Ok(snapshot);
            }
        }
    });
    Outcome { index, case, result, seconds: start.elapsed().as_secs_f64() }
}

/// Maps `items` in order. Each core takes the next one, and works on it in a pool of one thread.
pub fn in_parallel<'a, T: Sync, R: Send>(items: &'a [T], work: impl Fn(&'a T) -> R + Sync) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let share = || {
        let places = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        places.map_while(|place| Some((place, work(items.get(place)?)))).collect::<Vec<_>>()
    };
    let alone = || ThreadPoolBuilder::new().num_threads(1).build().expect("a thread starts").install(share);
    let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
    let mut results: Vec<_> = thread::scope(|scope| {
        let threads: Vec<_> = (0..cores).map(|_| scope.spawn(alone)).collect();
        threads.into_iter().flat_map(|thread| thread.join().expect("no job panics")).collect()
    });
    results.sort_by_key(|&(place, _)| place);
    results.into_iter().map(|(_, result)| result).collect()
}

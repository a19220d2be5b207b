//! What a pilot run drew, kept until its weight is known.

use super::counts::{Key, RoundCounts};
use crate::dist::Law;
use crate::work::Work;

/// Of a longer run, only the beginning is counted.
const MOST_EXPOSURES: usize = 100_000;

/// A stretch in which something could fire.
pub struct Exposure {
    pub key: Key,
    /// The firings to expect under the initial proposal. With a `law`, which is a timer and two of its
    /// ages, it is multiplied by the hazard between those.
    pub scale: f64,
    pub law: Option<(u32, f64, f64)>,
    pub fired: bool,
}

#[derive(Default)]
pub struct Trace {
    exposures: Vec<Exposure>,
    bins: Vec<(Key, usize)>,
    pub counts: RoundCounts,
}

impl Trace {
    /// For a raced timer or a branch of a choice, of which `scale` firings are expected.
    pub fn count(&mut self, key: Key, scale: f64, fired: bool) {
        self.expose(Exposure { key, scale, law: None, fired });
    }

    pub fn expose(&mut self, exposure: Exposure) {
        if self.exposures.len() < MOST_EXPOSURES {
            self.exposures.push(exposure);
        }
    }

    pub fn draw(&mut self, key: Key, bin: usize) {
        if self.bins.len() < MOST_EXPOSURES {
            self.bins.push((key, bin));
        }
    }

    /// Ends a run, adds it to the counts at `weight`, and returns the work that it all took.
    pub fn close(&mut self, weight: f64, law: impl Fn(u32) -> Law) -> Work {
        let mut work = (self.exposures.len() + self.bins.len()) as Work * if weight > 0.0 { 30 } else { 5 };
        if weight > 0.0 {
            for exposure in &self.exposures {
                let hazard = exposure.law.map_or(1.0, |(timer, from, to)| {
                    work += 2 * law(timer).hazard_work();
                    law(timer).hazard(to) - law(timer).hazard(from)
                });
                let firings = self.counts.firings.entry(exposure.key);
                firings.seen += weight * f64::from(exposure.fired);
                firings.expected += weight * exposure.scale * hazard.min(1e3);
            }
            self.bins.iter().for_each(|&(key, bin)| self.counts.bins.entry(key)[bin] += weight);
        }
        self.exposures.clear();
        self.bins.clear();
        work
    }
}

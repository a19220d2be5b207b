//! The density that a bounded timer is drawn from, as a table of its quantiles.

use super::counts::BINS;
use super::tuning::DENSITY_DEFENCE;

/// The stretches of equal probability, and the steps in which a bin's slope is followed.
const STRETCHES: usize = 64;
const STEPS: usize = 4;

/// A density on [0, 1] that is constant between its quantiles, so that a draw needs no search.
#[derive(Clone, Copy)]
pub struct Density {
    quantiles: [f32; STRETCHES + 1],
}

impl Density {
    /// Each bin of `histogram` keeps its share, and slopes like its neighbours. A defensive share is uniform.
    pub fn new(histogram: &[f64; BINS]) -> Self {
        let (mut quantiles, mut next, mut below) = ([1.0; STRETCHES + 1], 0, 0.0);
        for (bin, &share) in histogram.iter().enumerate() {
            let (before, after) = (bin.saturating_sub(1), (bin + 1).min(BINS - 1));
            let slope = (histogram[after] - histogram[before]) / (after - before) as f64;
            for step in 0..STEPS {
                let learned = share + slope.clamp(-share, share) * ((step as f64 + 0.5) / STEPS as f64 - 0.5);
                let mass = (1.0 - DENSITY_DEFENCE) * learned + DENSITY_DEFENCE / BINS as f64;
                let stretches = mass * (STRETCHES / STEPS) as f64;
                while next < STRETCHES && (next as f64) < below + stretches {
                    let steps = (bin * STEPS + step) as f64 + (next as f64 - below) / stretches;
                    quantiles[next] = (steps / (BINS * STEPS) as f64) as f32;
                    next += 1;
                }
                below += stretches;
            }
        }
        Self { quantiles }
    }

    /// The point at the quantile `uniform`, and the uniform density over this one there.
    #[inline(always)]
    pub fn draw(&self, uniform: f64) -> (f64, f64) {
        let place = uniform * STRETCHES as f64;
        let stretch = place as u32 % STRETCHES as u32;
        let (from, to) = (self.quantiles[stretch as usize], self.quantiles[stretch as usize + 1]);
        let width = f64::from(to) - f64::from(from);
        (f64::from(from) + (place - f64::from(stretch)) * width, width * STRETCHES as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estimate::guided::counts::bin_of;

    #[test]
    fn a_density_covers_its_support_however_lopsided_its_histogram() {
        for peak in [0, 3, BINS - 1] {
            let density = Density::new(&std::array::from_fn(|bin| f64::from(bin == peak)));
            let draws: Vec<_> =
                (0..64_000).map(|step| density.draw((f64::from(step) + 0.5) / 64e3)).collect();
            assert!(draws.iter().filter(|draw| bin_of(draw.0) == peak).count() > 58_000);
            assert!(
                draws.iter().all(|draw| (0.0..1.0).contains(&draw.0) && draw.1 < 1.001 / DENSITY_DEFENCE)
            );
            for bin in 0..BINS {
                let weight: f64 = draws.iter().filter(|draw| bin_of(draw.0) == bin).map(|draw| draw.1).sum();
                assert!((weight / 4000.0 - 1.0).abs() < 0.01, "bin {bin} beside {peak}: {weight}");
            }
        }
    }
}

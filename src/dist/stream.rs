//! Random streams: one seed gives each replication its own.

use rand::{Rng as _, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

pub type Rng = Xoshiro256PlusPlus;

/// Keeps pilot runs independent of the estimate, and of each other. A variant's position
/// enters the seed, so reordering them changes every result.
#[derive(Clone, Copy, Debug)]
pub enum Purpose {
    Estimate,
    CrudePilot,
    Thresholds,
    /// Which replications to show, and which of their runs.
    Picking,
    Retracing,
    Learning,
    MethodPilot,
    CrossCheck,
    /// The seeds of modules that are simulated alone.
    Modules,
    BranchingPilot,
    Batches,
    Lengths,
    Explaining,
    /// The digital shifts of point sets.
    Shifts,
}

/// The streams of one seed and purpose.
#[derive(Clone, Copy, Debug)]
pub struct Streams {
    origin: u64,
}

impl Streams {
    #[inline]
    pub fn new(seed: u64, purpose: Purpose) -> Self {
        Self { origin: SplitMix64::seed_from_u64(seed ^ (purpose as u64) << 56).next_u64() }
    }

    /// Streams that go with these, and are independent of them.
    #[inline]
    pub fn family(self, purpose: Purpose) -> Self {
        Self::new(self.origin, purpose)
    }

    /// The seed of a further family of streams.
    pub fn seed(self, index: u64) -> u64 {
        self.get(index).next_u64()
    }

    /// Stream `index` is seeded with outputs `4 * index ..` of one SplitMix64 sequence, so no two
    /// streams share a word of state.
    #[inline(always)]
    pub fn get(self, index: u64) -> Rng {
        // Written out, since the library's seeding is a call that keeps the generator out of registers.
        let mut seed = [0; 32];
        for (word, bytes) in (1..).zip(seed.chunks_exact_mut(8)) {
            let mut z = self
                .origin
                .wrapping_add((index.wrapping_mul(4).wrapping_add(word)).wrapping_mul(0x9e37_79b9_7f4a_7c15));
            z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
            bytes.copy_from_slice(&(z ^ z >> 31).to_le_bytes());
        }
        Rng::from_seed(seed)
    }
}

/// Uniform on [0, 1).
#[inline(always)]
pub fn unit(rng: &mut Rng) -> f64 {
    to_unit(rng.next_u64())
}

#[inline(always)]
pub(super) fn to_unit(bits: u64) -> f64 {
    (bits >> 11) as i64 as f64 * (1.0 / (1u64 << 53) as f64)
}

/// An index, drawn in proportion to `weights`.
#[inline(always)]
pub fn pick(weights: &[f64], rng: &mut Rng) -> usize {
    pick_at(weights, unit(rng))
}

/// The same, from a number that is uniform on [0, 1).
#[inline(always)]
pub fn pick_at(weights: &[f64], uniform: f64) -> usize {
    let mut rest = uniform * weights.iter().sum::<f64>();
    let found = weights.iter().position(|weight| {
        rest -= weight;
        rest < 0.0
    });
    found.unwrap_or(weights.len() - 1)
}

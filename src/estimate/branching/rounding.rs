//! Rounds expected numbers of branches to whole ones, so that their sum varies as little as it can.
//!
//! This is systematic sampling across a whole replication: what one stay is short of a branch is owed to the
//! next. Each depth has a random start of its own. The runs of one depth do not depend on it, so every
//! count keeps its mean.

use crate::dist::{Rng, unit};

/// The fractions of a branch that are owed at one depth. Those that reach the target are kept apart, so
/// their number is within one of its mean: the last draw is as good as integrated.
#[derive(Clone, Copy)]
pub struct Owed([f64; 2]);

impl Owed {
    /// A whole number with the mean `copies`.
    #[inline(always)]
    pub fn round(&mut self, copies: f64, is_decisive: bool) -> u32 {
        let owed = &mut self.0[usize::from(is_decisive)];
        let count = (*owed + copies) as u32;
        *owed = *owed + copies - f64::from(count);
        count
    }
}

/// By depth, for one replication.
#[derive(Default)]
pub struct Rounding(Vec<Owed>);

impl Rounding {
    pub fn restart(&mut self) {
        self.0.clear();
    }

    pub fn at(&mut self, depth: usize, rng: &mut Rng) -> &mut Owed {
        while self.0.len() <= depth {
            self.0.push(Owed([unit(rng), unit(rng)]));
        }
        &mut self.0[depth]
    }
}

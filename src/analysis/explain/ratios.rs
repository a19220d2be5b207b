//! Ratios of two means over the same replications, with intervals by the delta method.

use super::figure::Figure;
use crate::stats::critical_value;

/// A share has an interval once it is worth so many equal replications.
const FEWEST_FOR_SHARE: f64 = 8.0;

/// An outcome that no replication has shown may still come this many times in as many more.
const UNSEEN: f64 = 3.0;

/// Sums of a value, of its square, and of its product with the replication's whole weight.
#[derive(Clone, Copy, Default)]
pub struct RatioSums {
    pub sum: f64,
    squares: f64,
    products: f64,
}

impl RatioSums {
    pub fn add(&mut self, value: f64, whole: f64) {
        self.sum += value;
        self.squares += value * value;
        self.products += value * whole;
    }

    /// The number of equal replications that would be as telling.
    pub fn effective(self) -> f64 {
        if self.squares > 0.0 { self.sum * self.sum / self.squares } else { 0.0 }
    }

    /// The ratio and the half-width of its interval.
    pub fn over(self, whole: Self, confidence: f64) -> (f64, f64) {
        let ratio = self.sum / whole.sum;
        let residuals = self.squares - 2.0 * ratio * self.products + ratio * ratio * whole.squares;
        (ratio, critical_value(confidence) * residuals.max(0.0).sqrt() / whole.sum)
    }

    /// For a part of the whole. The interval is symmetric in the log-odds.
    pub fn share(self, whole: Self, confidence: f64) -> Figure {
        let ((share, error), unseen) = (self.over(whole, confidence), UNSEEN / whole.effective());
        let (value, rest) = (share.min(1.0), (1.0 - share).max(0.0));
        if self.effective() < FEWEST_FOR_SHARE {
            return Figure { value, reach: None };
        } else if rest < unseen {
            return Figure { value, reach: Some([error + unseen, rest]) };
        }
        let odds = libm::exp(error / (value * rest));
        let end = |odds: f64| value / (value + rest / odds);
        Figure { value, reach: Some([value - end(1.0 / odds), end(odds) - value]) }
    }

    /// For a mean score, which a rare failure or repair moves by about 1.
    pub fn mean(self, whole: Self, confidence: f64) -> Figure {
        let (value, error) = self.over(whole, confidence);
        Figure::within(value, error + UNSEEN / whole.effective())
    }
}

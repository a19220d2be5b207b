//! From a [`ThresholdPilot`] to the levels of a splitting method.

use super::ThresholdPilot;
use super::tuning::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Splitting {
    FixedEffort,
    Restart,
}

impl Splitting {
    /// The effort of every level, where thresholds are fitted to it rather than it to them.
    pub fn usual_effort(self) -> u32 {
        match self {
            Splitting::FixedEffort => USUAL_EFFORTS.0,
            Splitting::Restart => USUAL_EFFORTS.1,
        }
    }
}

/// Level 0 lies below the first threshold, and level `i` begins at threshold `i - 1`.
#[derive(Clone, Debug, PartialEq)]
pub struct Levels {
    pub thresholds: Vec<f64>,
    /// Per level: the runs of Fixed Effort, or RESTART's factor on entry (1 for level 0).
    pub efforts: Vec<u32>,
}

impl Levels {
    /// The same effort on every level.
    pub fn uniform(method: Splitting, thresholds: Vec<f64>, effort: u32) -> Self {
        let mut efforts = vec![effort; thresholds.len() + 1];
        if method == Splitting::Restart {
            efforts[0] = 1;
        }
        Self { thresholds, efforts }
    }

    /// Efforts in inverse proportion to the pass rates (Budde, D'Argenio and Hartmanns, 2017).
    ///
    /// RESTART expects one run to get through each level.
    pub fn fitted(method: Splitting, thresholds: Vec<f64>, pilot: &ThresholdPilot) -> Self {
        let mut chances = vec![1.0];
        for &threshold in thresholds.iter().chain([&f64::INFINITY]) {
            let below = chances[chances.len() - 1];
            let level = pilot.levels.iter().find(|level| level.importance >= threshold);
            chances
                .push(level.map(|level| level.chance).or(pilot.estimate).unwrap_or(below * UNSEEN_PASS_RATE));
        }
        let needed = chances.windows(2).map(|pair| pair[0] / pair[1]);
        let efforts = match method {
            Splitting::FixedEffort => Self::fixed_efforts(&needed.collect::<Vec<_>>()),
            Splitting::Restart => {
                let mut carried = 1.0;
                let factors = needed.skip(1).map(|runs| {
                    let factor = whole(runs * carried);
                    carried *= runs / factor;
                    factor as u32
                });
                [1].into_iter().chain(factors).collect()
            }
        };
        Self { thresholds, efforts }
    }

    /// For levels that take `needed` runs for one to get through. With so few, the variance of Fixed
    /// Effort would double at each, so it expects two per level through its hardest one, and gives
    /// the others effort by the square root of their difficulty, which minimises variance per run.
    pub fn fixed_efforts(needed: &[f64]) -> Vec<u32> {
        let (successes, hardest) =
            (SUCCESSES * (needed.len() + 1) as f64, needed.iter().copied().fold(1.0, f64::max));
        needed.iter().map(|runs| whole(successes * (runs * hardest).sqrt()) as u32).collect()
    }

    /// The least value of the importance function in `level`.
    #[inline]
    pub fn bottom_of(&self, level: usize) -> f64 {
        level.checked_sub(1).map_or(f64::MIN, |below| self.thresholds[below])
    }

    /// The value at which the next level begins.
    #[inline]
    pub fn top_of(&self, level: usize) -> f64 {
        self.thresholds.get(level).copied().unwrap_or(f64::INFINITY)
    }
}

fn whole(effort: f64) -> f64 {
    effort.round().clamp(1.0, MOST_EFFORT)
}

impl ThresholdPilot {
    /// Thresholds that about `pass_rate` of the runs get through, or fewer where the pilot's levels
    /// are far apart. Above a pilot that fell short they go on in even steps, up to `ceiling`.
    pub fn thresholds(&self, pass_rate: f64, ceiling: Option<f64>) -> Vec<f64> {
        let mut thresholds = Vec::new();
        let mut due = pass_rate;
        for level in &self.levels {
            if level.chance <= due {
                thresholds.push(level.importance);
                due = level.chance * pass_rate;
            }
        }
        if let (None, Some(last), Some(ceiling)) = (self.estimate, self.levels.last(), ceiling) {
            let step = ((ceiling - last.importance) / f64::from(UNSEEN_LEVELS)).ceil().max(1.0);
            let above = (1..=UNSEEN_LEVELS).map(|steps| last.importance + step * f64::from(steps));
            thresholds.extend(above.take_while(|&importance| importance < ceiling));
        }
        thresholds
    }
}

//! The ways in which one step can turn out, likeliest first.

use std::collections::BinaryHeap;

use super::chain::sum;
use crate::model::Chooser;
use crate::work::Work;

/// An outcome takes the likeliest answer to each choice, but for a chain of these.
#[derive(Clone, Copy)]
struct Deviation {
    /// The one before it in the step.
    earlier: u32,
    choice: u32,
    answer: u32,
}

/// Stands for the outcome with no deviation.
const NONE: u32 = u32::MAX;

/// A chooser with which a step is replayed once for each outcome.
#[derive(Default)]
pub struct Outcomes {
    deviations: Vec<Deviation>,
    /// The last deviations of the outcomes still to come, after the bits of the probability of all
    /// outcomes that begin so. Positive numbers are ordered as their bits are.
    pending: BinaryHeap<(u64, u32)>,
    /// The deviations that this replay has yet to make, last first.
    script: Vec<Deviation>,
    current: u32,
    asked: u32,
    chance: f64,
    pub most_choices: u32,
}

impl Outcomes {
    pub fn begin(&mut self) {
        self.deviations.clear();
        self.pending.clear();
        self.pending.push((1f64.to_bits(), NONE));
    }

    /// Prepares the next replay, if an outcome is left.
    pub fn advance(&mut self) -> bool {
        let Some((_, last)) = self.pending.pop() else { return false };
        (self.current, self.asked, self.chance) = (last, 0, 1.0);
        let mut link = last;
        while let Some(&deviation) = self.deviations.get(link as usize) {
            self.script.push(deviation);
            link = deviation.earlier;
        }
        true
    }

    /// The probability of the outcome just replayed. It is positive even where it underflows.
    pub fn chance(&self) -> f64 {
        self.chance.max(f64::MIN_POSITIVE)
    }

    /// What the choices of the outcome just replayed have cost.
    pub fn work(&self) -> Work {
        60 * Work::from(self.asked)
    }

    /// A bound on the probability of the next outcome.
    pub fn peek(&self) -> Option<f64> {
        self.pending.peek().map(|&(bits, _)| f64::from_bits(bits))
    }

    /// The probability of all that are still to come.
    pub fn rest(&self) -> f64 {
        sum(self.pending.iter().map(|&(bits, _)| f64::from_bits(bits)))
    }

    pub fn bytes(&self) -> usize {
        (size_of::<Deviation>() + 16) * self.deviations.len()
    }
}

impl Chooser for Outcomes {
    fn choose(&mut self, weights: &[f64]) -> usize {
        let (choice, scale) = (self.asked, self.chance / sum(weights.iter().copied()));
        let likeliest =
            (0..weights.len()).fold(0, |best, it| if weights[it] > weights[best] { it } else { best });
        if self.script.is_empty() {
            for (answer, weight) in (0..).zip(weights).filter(|&(answer, _)| answer as usize != likeliest) {
                let chance = (scale * weight).max(f64::MIN_POSITIVE);
                self.pending.push((chance.to_bits(), self.deviations.len() as u32));
                self.deviations.push(Deviation { earlier: self.current, choice, answer });
            }
        }
        let answer = self.script.pop_if(|it| it.choice == choice).map_or(likeliest, |it| it.answer as usize);
        (self.asked, self.chance) = (choice + 1, scale * weights[answer]);
        self.most_choices = self.most_choices.max(self.asked);
        answer
    }
}

//! The outcomes of a step whose coins have an unlikely side.

use smallvec::SmallVec;

use crate::dist::{Rng, pick};
use crate::importance::Committor;
use crate::model::Chooser;

/// A coin none of whose sides is less likely than this share of an even one is tossed plainly.
const FAIR: f64 = 0.2;

/// Past so many outcomes of one step, the coins of the least likely ones are tossed plainly.
pub const MOST_OUTCOMES: usize = 64;

pub type Answers = SmallVec<[u32; 8]>;

pub struct Likeliest;

impl Chooser for Likeliest {
    fn choose(&mut self, weights: &[f64]) -> usize {
        (0..weights.len()).max_by(|&a, &b| weights[a].total_cmp(&weights[b])).unwrap_or(0)
    }
}

/// Answers a step's first coins as told, and the others with their likeliest side.
pub struct Script<'a> {
    pub answers: Answers,
    /// The probability of the answers to unfair coins.
    pub chance: f64,
    /// For each side that was passed over: the answers up to it, and their probability.
    pub others: &'a mut Vec<(Answers, f64)>,
    pub is_plain: bool,
    pub asked: usize,
    pub rng: &'a mut Rng,
    pub committor: &'a Committor,
    /// How the lots of a tree have fallen.
    pub lots: &'a [bool],
}

impl Chooser for Script<'_> {
    fn choose(&mut self, weights: &[f64]) -> usize {
        self.asked += 1;
        if let Some(&answer) = self.answers.get(self.asked - 1) {
            return answer as usize;
        }
        let total: f64 = weights.iter().sum();
        let is_fair = weights.iter().all(|weight| weight * weights.len() as f64 >= FAIR * total);
        if self.is_plain || is_fair {
            let answer = pick(weights, self.rng);
            self.answers.push(answer as u32);
            return answer;
        }
        let likeliest = Likeliest.choose(weights);
        for other in (0..weights.len()).filter(|&other| other != likeliest) {
            let answers = self.answers.iter().copied().chain([other as u32]).collect();
            self.others.push((answers, self.chance * weights[other] / total));
        }
        self.chance *= weights[likeliest] / total;
        self.answers.push(likeliest as u32);
        likeliest
    }

    fn lot(&mut self, node: usize) -> Option<bool> {
        Some(self.lots[self.committor.lots().binary_search_by_key(&node, |lot| lot.node).ok()?])
    }
}

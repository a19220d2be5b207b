//! The outcomes of a step whose probabilistic choices have an unlikely side.

use smallvec::SmallVec;

use super::tuning::FAIR;
use crate::dist::{Rng, pick};
use crate::importance::Committor;
use crate::model::Chooser;

pub type Answers = SmallVec<[u32; 8]>;

pub struct Likeliest;

impl Chooser for Likeliest {
    fn choose(&mut self, weights: &[f64]) -> usize {
        (0..weights.len()).max_by(|&a, &b| weights[a].total_cmp(&weights[b])).unwrap_or(0)
    }
}

/// Answers a step's first choices as told, and the others with their likeliest side.
pub struct ScriptedChooser<'a> {
    pub answers: Answers,
    /// The probability of the answers to choices that have an unlikely side.
    pub chance: f64,
    /// For each side that was passed over: the answers up to it, and their probability.
    pub others: &'a mut Vec<(Answers, f64)>,
    pub is_plain: bool,
    pub asked: usize,
    pub rng: &'a mut Rng,
    pub committor: &'a Committor,
    /// The outcomes of a tree's initial choices.
    pub initial: &'a [bool],
}

impl Chooser for ScriptedChooser<'_> {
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

    fn initial_outcome(&mut self, node: usize) -> Option<bool> {
        let index = self.committor.initial_choices().binary_search_by_key(&node, |it| it.node).ok()?;
        Some(self.initial[index])
    }
}

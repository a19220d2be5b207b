//! The coins that a tree tosses for its events at time 0, with a branch for each unlikely side that matters.

use super::Window;
use super::prospects::Prospects;
use super::sampler::roulette;
use crate::dist::{Rng, unit};
use crate::model::Cell;
use crate::work::{Work, WorkCounter};

/// A coin that carries this share of the committor changes it enough to be worked out again when it falls.
const TELLING: f64 = 0.1;

/// Some of the coins, as they have fallen for one run.
#[derive(Clone)]
pub struct Casting {
    pub outcomes: Vec<bool>,
    /// The outcomes that committor takes into account. It takes the others for still to come.
    known: Vec<Option<bool>>,
    pub weight: f64,
}

impl Casting {
    pub fn new(window: &Window) -> Self {
        Self { outcomes: Vec::new(), known: vec![None; window.committor.lots().len()], weight: 1.0 }
    }

    /// Tosses further coins, and puts itself back on `pending` with the first branch above it. True
    /// once all have fallen. `cells` are those of any start.
    pub fn go_on(
        &mut self,
        window: &Window,
        prospects: &mut Prospects,
        cells: &[Cell],
        rng: &mut Rng,
        counter: &mut WorkCounter,
        pending: &mut Vec<Casting>,
    ) -> bool {
        let (lots, mut prospect) = (window.committor.lots(), None);
        while let Some(lot) = lots.get(self.outcomes.len()) {
            counter.spend(10);
            let known = match &prospect {
                Some(known) => known,
                None => {
                    let known = prospect.insert(prospects.before_start(cells, &self.known, counter));
                    if !roulette(&mut self.weight, known.committor, window.level, rng) {
                        return false;
                    }
                    known
                }
            };
            let (index, likely) = (self.outcomes.len(), lot.chance > 0.5);
            let (chance, gain) = (lot.chance.min(1.0 - lot.chance), known.gains[index]);
            let (value, is_telling) =
                (self.weight * gain / window.level, chance * gain > TELLING * known.committor);
            let outcome = if value > 1.0 { likely } else { likely != (unit(rng) < chance) };
            self.outcomes.push(outcome);
            if is_telling || outcome != likely {
                (self.known[index], prospect) = (Some(outcome), None);
            }
            if value > 1.0 {
                let copies = (chance * value).min(1.0);
                let weight = self.weight * chance / copies;
                self.weight *= 1.0 - chance;
                if unit(rng) < copies {
                    let mut branch = Casting { weight, ..self.clone() };
                    (branch.outcomes[index], branch.known[index]) = (!likely, Some(!likely));
                    counter.spend(100 + lots.len() as Work / 4);
                    pending.extend([self.clone(), branch]);
                    return false;
                }
            }
        }
        true
    }
}

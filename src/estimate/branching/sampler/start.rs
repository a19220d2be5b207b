//! The start of a run: a tree's initial choices, with a branch for each unlikely side that matters.

use super::{Sampler, roulette};
use crate::dist::{Purpose, Streams, unit};
use crate::estimate::branching::cache::LocationHash;
use crate::estimate::branching::tuning::UPDATE_SHARE;
use crate::sim::{RunError, Simulator};
use crate::work::Work;

/// A run before time 0, which has made some of the initial choices.
#[derive(Clone)]
pub struct PartialStart {
    outcomes: Vec<bool>,
    /// The outcomes that the committor takes into account. It takes the others for still to come.
    known: Vec<Option<bool>>,
    weight: f64,
}

impl PartialStart {
    pub fn new(choices: usize) -> Self {
        Self { outcomes: Vec::new(), known: vec![None; choices], weight: 1.0 }
    }
}

impl Sampler<'_> {
    /// The committor before time 0.
    pub fn first_committor(&mut self) -> Result<f64, RunError> {
        self.find_initial()?;
        let (counter, choices) = (&mut self.simulator.counter, self.window.committor.initial_choices().len());
        Ok(match choices {
            0 => self.cache.at(&self.initial, LocationHash::of(&self.initial), 0, counter).chance,
            _ => self.cache.before_start(&self.initial, &vec![None; choices], counter).chance,
        })
    }

    fn find_initial(&mut self) -> Result<(), RunError> {
        if self.initial.is_empty() {
            self.drawn = vec![false; self.window.committor.initial_choices().len()];
            // With a stream of its own, so that it is the same on every thread.
            let own = std::mem::replace(&mut self.simulator.rng, Streams::new(0, Purpose::CrudePilot).get(0));
            let tried = self.try_step(&[], None, Default::default(), 1.0, false, &mut Vec::new());
            self.simulator.rng = own;
            tried?;
            self.initial = self.cells.clone();
        }
        Ok(())
    }

    /// Takes the last of `pending` through further choices, and starts its run once all are made. At
    /// the first branch it goes back on `pending`, with that branch above it.
    pub(super) fn start(&mut self, pending: &mut Vec<PartialStart>) -> Result<(), RunError> {
        self.find_initial()?;
        let Some(mut start) = pending.pop() else { return Ok(()) };
        let Self { window, cache, initial, simulator: Simulator { rng, counter, .. }, .. } = self;
        let (choices, mut current) = (window.committor.initial_choices(), None);
        while let Some(choice) = choices.get(start.outcomes.len()) {
            counter.spend(10);
            let is_stale = current.is_none();
            let here = current.get_or_insert_with(|| cache.before_start(initial, &start.known, counter));
            if is_stale && !roulette(&mut start.weight, here.chance, window.level, rng) {
                return Ok(());
            }
            let (index, likely) = (start.outcomes.len(), choice.chance > 0.5);
            let (chance, gain) = (choice.chance.min(1.0 - choice.chance), here.gains[index]);
            let value = start.weight * gain / window.level;
            let outcome = if value > 1.0 { likely } else { likely != (unit(rng) < chance) };
            start.outcomes.push(outcome);
            if chance * gain > UPDATE_SHARE * here.chance || outcome != likely {
                (start.known[index], current) = (Some(outcome), None);
            }
            if value > 1.0 {
                let copies = (chance * value).min(1.0);
                let weight = start.weight * chance / copies;
                start.weight *= 1.0 - chance;
                if unit(rng) < copies {
                    let mut branch = PartialStart { weight, ..start.clone() };
                    (branch.outcomes[index], branch.known[index]) = (!likely, Some(!likely));
                    counter.spend(100 + choices.len() as Work / 4);
                    pending.extend([start, branch]);
                    return Ok(());
                }
            }
        }
        self.drawn = start.outcomes;
        let mut run = self.fresh(start.weight);
        self.simulator.reset(&mut run.state);
        self.step(run, None)
    }
}

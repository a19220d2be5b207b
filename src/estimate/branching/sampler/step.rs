//! A run's step, with a run of its own for each unlikely outcome that matters.

use super::{Run, Sampler};
use crate::dist::{pick, unit};
use crate::estimate::branching::coins::{Answers, MOST_OUTCOMES, Script};
use crate::estimate::branching::prospects::Digest;
use crate::model::{Cell, Slot};
use crate::pace::Work;
use crate::sim::{Fault, Step};

/// What a step can lead to.
struct Outcome {
    answers: Answers,
    chance: f64,
    hope: f64,
}

impl Sampler<'_> {
    /// Fires `slot`, or starts the model. An unlikely outcome that raises hope by a level gets a run
    /// of its own, and `run` takes one of the others.
    pub(super) fn step(&mut self, mut run: Run, slot: Option<Slot>) -> Result<(), Fault> {
        let (mut untried, mut outcomes) = (Vec::new(), Vec::new());
        let is_plain = run.muted.is_some() || self.runs.len() >= self.most_runs;
        let mut tried = self.try_step(&run.state.cells, slot, Answers::new(), 1.0, is_plain, &mut untried)?;
        if untried.is_empty() {
            self.arrive(run);
            return Ok(());
        }
        loop {
            let is_hit = self.system.is_hit(&self.cells);
            let pace = &mut self.walker.pace;
            let hope = if is_hit {
                1.0
            } else {
                self.prospects.at(&self.cells, Digest::of(&self.cells), run.period, pace).hope
            };
            outcomes.push(Outcome { answers: tried.0, chance: tried.1, hope });
            let Some(likeliest) = (0..untried.len()).max_by(|&a, &b| untried[a].1.total_cmp(&untried[b].1))
            else {
                break;
            };
            let (answers, chance) = untried.swap_remove(likeliest);
            let is_plain = outcomes.len() + untried.len() >= MOST_OUTCOMES;
            tried = self.try_step(&run.state.cells, slot, answers, chance, is_plain, &mut untried)?;
        }
        let (usual, scale) = (outcomes[0].hope, run.weight / self.window.level);
        for outcome in outcomes.extract_if(.., |outcome| scale * (outcome.hope - usual) > 1.0) {
            let copies = (outcome.chance * scale * outcome.hope).min(1.0);
            if unit(&mut self.walker.rng) < copies {
                let branch = self.copy(&run, run.weight * outcome.chance / copies);
                self.try_step(&run.state.cells, slot, outcome.answers, 1.0, true, &mut untried)?;
                self.arrive(branch);
            }
        }
        let chances: Vec<f64> = outcomes.iter().map(|outcome| outcome.chance).collect();
        let answers = outcomes.swap_remove(pick(&chances, &mut self.walker.rng)).answers;
        run.weight *= chances.iter().sum::<f64>();
        self.try_step(&run.state.cells, slot, answers, 1.0, true, &mut untried)?;
        self.arrive(run);
        Ok(())
    }

    /// Works out a step into [`Self::cells`] and [`Self::changes`]. Returns all its answers, and their probability.
    pub(super) fn try_step(
        &mut self,
        from: &[Cell],
        slot: Option<Slot>,
        answers: Answers,
        chance: f64,
        is_plain: bool,
        others: &mut Vec<(Answers, f64)>,
    ) -> Result<(Answers, f64), Fault> {
        let (rng, hope, lots) = (&mut self.walker.rng, &*self.window.hope, &self.lots[..]);
        let mut script = Script { answers, chance, others, is_plain, asked: 0, rng, hope, lots };
        self.changes.clear();
        match slot {
            Some(slot) => {
                self.cells.copy_from_slice(from);
                self.stepper.fire(&mut self.cells, slot, &mut script, &mut self.changes)?;
            }
            None => self.stepper.start(&mut self.cells, &mut script, &mut self.changes)?,
        }
        self.walker.pace.spend(100 + self.cells.len() as Work + self.stepper.take_work());
        Ok((script.answers, script.chance))
    }

    /// Lets a run take the step that was tried last.
    fn arrive(&mut self, mut run: Run) {
        run.digest = Digest::of(&self.cells);
        if run.origins.contains(&run.digest) {
            return self.spare.push(run);
        }
        run.muted = run.muted.filter(|&origin| origin != run.digest);
        match self.walker.enter(&mut run.state, &self.cells, &self.changes) {
            Step::Hit => self.finish(run),
            _ => self.runs.push(run),
        }
    }
}

//! A run's step, with a run of its own for each unlikely outcome that matters.

use super::{Run, Sampler};
use crate::dist::{pick, unit};
use crate::estimate::batch::reward;
use crate::estimate::branching::cache::LocationHash;
use crate::estimate::branching::choices::{Answers, ScriptedChooser};
use crate::estimate::branching::tuning::MOST_OUTCOMES;
use crate::model::{Cell, Slot};
use crate::sim::{RunError, Step};
use crate::work::Work;

/// What a step can lead to.
struct Outcome {
    answers: Answers,
    chance: f64,
    committor: f64,
}

impl Sampler<'_> {
    /// Fires `slot`, or starts the model. An unlikely outcome that raises the committor by a level gets a run
    /// of its own, and `run` takes one of the others.
    pub(super) fn step(&mut self, mut run: Box<Run>, slot: Option<Slot>) -> Result<(), RunError> {
        let (mut untried, mut outcomes) = (Vec::new(), Vec::new());
        let is_plain = run.muted.is_some() || self.runs.len() >= self.most_runs;
        let mut tried = self.try_step(&run.state.cells, slot, Answers::new(), 1.0, is_plain, &mut untried)?;
        if untried.is_empty() {
            self.arrive(run, slot);
            return Ok(());
        }
        loop {
            let is_hit = self.system.is_hit(&self.cells);
            let counter = &mut self.simulator.counter;
            let committor = if is_hit {
                1.0
            } else {
                self.cache.at(&self.cells, LocationHash::of(&self.cells), run.period, counter).chance
            };
            outcomes.push(Outcome { answers: tried.0, chance: tried.1, committor });
            let Some(likeliest) = (0..untried.len()).max_by(|&a, &b| untried[a].1.total_cmp(&untried[b].1))
            else {
                break;
            };
            let (answers, chance) = untried.swap_remove(likeliest);
            let is_plain = outcomes.len() + untried.len() >= MOST_OUTCOMES;
            tried = self.try_step(&run.state.cells, slot, answers, chance, is_plain, &mut untried)?;
        }
        let (usual, scale) = (outcomes[0].committor, run.weight / self.window.level);
        for outcome in outcomes.extract_if(.., |outcome| scale * (outcome.committor - usual) > 1.0) {
            let copies = (outcome.chance * scale * outcome.committor).min(1.0);
            if unit(&mut self.simulator.rng) < copies {
                let branch = self.copy(&run, run.weight * outcome.chance / copies);
                self.try_step(&run.state.cells, slot, outcome.answers, 1.0, true, &mut untried)?;
                self.arrive(branch, slot);
            }
        }
        let chances: Vec<f64> = outcomes.iter().map(|outcome| outcome.chance).collect();
        let answers = outcomes.swap_remove(pick(&chances, &mut self.simulator.rng)).answers;
        run.weight *= chances.iter().sum::<f64>();
        self.try_step(&run.state.cells, slot, answers, 1.0, true, &mut untried)?;
        self.arrive(run, slot);
        Ok(())
    }

    /// Works out a step into [`Self::cells`] and [`Self::changes`]. Returns its answers and their chance.
    pub(super) fn try_step(
        &mut self,
        from: &[Cell],
        slot: Option<Slot>,
        answers: Answers,
        chance: f64,
        is_plain: bool,
        others: &mut Vec<(Answers, f64)>,
    ) -> Result<(Answers, f64), RunError> {
        let (rng, committor, initial) = (&mut self.simulator.rng, &*self.window.committor, &self.drawn[..]);
        let mut chooser =
            ScriptedChooser { answers, chance, others, is_plain, asked: 0, rng, committor, initial };
        self.changes.clear();
        match slot {
            Some(slot) => {
                self.cells.copy_from_slice(from);
                self.stepper.fire(&mut self.cells, slot, &mut chooser, &mut self.changes)?;
            }
            None => self.stepper.start(&mut self.cells, &mut chooser, &mut self.changes)?,
        }
        self.simulator.counter.spend(100 + self.cells.len() as Work + self.stepper.take_work());
        Ok((chooser.answers, chooser.chance))
    }

    /// Lets a run take the step that was tried last.
    fn arrive(&mut self, mut run: Box<Run>, slot: Option<Slot>) {
        run.hash = LocationHash::of(&self.cells);
        if run.origins.contains(&run.hash) {
            return self.spare.push(run);
        }
        run.muted = run.muted.filter(|&origin| origin != run.hash);
        let was_up = slot.is_some() && !run.state.is_target;
        if let Some(observer) = &mut self.observer {
            run.state.entry = Some(observer.step(&run.state, slot, &self.cells, &self.changes));
        }
        let step = self.simulator.enter(&mut run.state, &self.cells, &self.changes);
        let has_entered = step == Step::Hit || was_up && run.state.is_target;
        if has_entered && run.muted.is_none() && self.system.query.is_ratio() {
            let amount = reward::add_entry(self.system, &mut self.hits, run.state.now, run.weight);
            self.report(&run.state, amount);
        }
        match step {
            Step::Hit => self.finish(run),
            _ => self.runs.push(run),
        }
    }
}

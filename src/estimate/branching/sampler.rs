//! One replication of forced branching: a tree of runs, followed depth first.

use std::ops::Range;

use smallvec::SmallVec;

use super::Window;
use super::coins::{Answers, MOST_OUTCOMES, Script};
use super::lots::Casting;
use super::prospects::{Digest, Prospects};
use super::sojourn::{Branch, Sojourn};
use crate::dist::{Law, Purpose, Rng, Streams, pick, unit};
use crate::estimate::tally::{PERIODS, Tally, period};
use crate::model::{Cell, Change, Slot, Stepper};
use crate::pace::Work;
use crate::sim::{Fault, Query, State, Step, System, Walker};

/// A run whose weight × hope falls below the first share of the level plays for the second. Higher
/// shares save work, and add variance.
const ROULETTE: (f64, f64) = (0.125, 0.5);

/// The runs that wait for their branches may take this much memory. Deeper ones force nothing.
const STACK_BYTES: usize = 16 << 20;

/// A run heeds so many origins. Deeper branches have none, and answer for all the time left.
const MOST_ORIGINS: usize = 12;

/// Lasting to the end of a period is left to chance if it can bring no more than this share of a level.
const NEGLIGIBLE: f64 = 1e-4;

#[derive(Default)]
struct Run {
    state: State,
    digest: Digest,
    weight: f64,
    period: usize,
    /// It ends in any of these locations: from there on, an earlier run answers.
    origins: SmallVec<[Digest; MOST_ORIGINS]>,
    /// While it is muted: the location in which it counts again.
    muted: Option<Digest>,
    /// Once its stay is surveyed: whether the step that it will take itself is forced.
    is_forced: Option<bool>,
    branches: Vec<Branch>,
}

/// What a step can lead to.
struct Outcome {
    answers: Answers,
    chance: f64,
    hope: f64,
}

/// One thread's means of making replications.
pub struct Sampler<'a> {
    pub window: Window,
    pub walker: Walker<'a>,
    system: &'a System,
    stepper: Box<dyn Stepper + 'a>,
    prospects: Prospects<'a>,
    sojourn: Sojourn,
    /// By timer: whether it is not memoryless, not fixed, and likely to fire in the mission.
    is_quick: Vec<bool>,
    /// The runs under way, each below its branches, and spare ones whose memory is used again.
    runs: Vec<Run>,
    spare: Vec<Run>,
    most_runs: usize,
    /// The location and the timers after the step that was tried last.
    cells: Vec<Cell>,
    changes: Vec<Change>,
    lots: Vec<bool>,
    /// The location of some start.
    initial: Vec<Cell>,
    /// Of this replication, by the period of the curve.
    hits: [f64; PERIODS],
}

/// Whether a run goes on, and if so with what weight. That never exceeds 1, so a run whose hope is far
/// too low is still no worse than a plain one.
pub(super) fn roulette(weight: &mut f64, hope: f64, level: f64, rng: &mut Rng) -> bool {
    if *weight * hope >= ROULETTE.0 * level {
        return true;
    }
    let survives = (*weight * hope / (ROULETTE.1 * level)).max(*weight).min(1.0);
    *weight /= survives;
    unit(rng) < survives
}

impl<'a> Sampler<'a> {
    /// `system` has no graph.
    pub fn new(system: &'a System, window: &'a Window, rng: Rng) -> Self {
        let is_quick = |law: Law| {
            !matches!(law, Law::Exponential { .. } | Law::Dirac { .. }) && law.hazard(system.horizon) > 1.0
        };
        let walker = Walker::new(system, rng);
        Self {
            window: window.clone(),
            system,
            stepper: system.model.stepper(),
            prospects: Prospects::new(system, &window.hope),
            sojourn: Sojourn::default(),
            is_quick: system.samplers.iter().map(|sampler| is_quick(sampler.law)).collect(),
            runs: Vec::new(),
            spare: Vec::new(),
            most_runs: STACK_BYTES / (walker.state_bytes() + 64 * system.model.slots()),
            cells: vec![0; system.model.cells().len()],
            changes: Vec::new(),
            lots: Vec::new(),
            initial: Vec::new(),
            hits: [0.0; PERIODS],
            walker,
        }
    }

    /// Adds the replications numbered `indices` to `tally`. It gives up once its work reaches `limit`,
    /// and tells whether it has finished.
    pub async fn replicate(
        &mut self,
        streams: Streams,
        indices: Range<u64>,
        tally: &mut Tally,
        limit: Work,
    ) -> Result<bool, Fault> {
        for index in indices {
            (self.walker.rng, self.hits) = (streams.get(index), [0.0; PERIODS]);
            self.spare.append(&mut self.runs);
            let mut castings = vec![Casting::new(&self.window)];
            while !(castings.is_empty() && self.runs.is_empty()) {
                match self.runs.pop() {
                    Some(run) => self.go_on(run)?,
                    None => self.cast(&mut castings)?,
                }
                if self.walker.pace.is_due() {
                    self.walker.pace.tick(0).await;
                    if self.walker.pace.spent() >= limit {
                        return Ok(false);
                    }
                }
            }
            tally.add_hits(index, &self.hits);
            tally.total.runs += 1;
        }
        Ok(true)
    }

    /// The hope before time 0.
    pub fn first_hope(&mut self) -> Result<f64, Fault> {
        self.find_initial()?;
        let (pace, lots) = (&mut self.walker.pace, self.window.hope.lots().len());
        Ok(match lots {
            0 => self.prospects.at(&self.initial, Digest::of(&self.initial), 0, pace).hope,
            _ => self.prospects.before_start(&self.initial, &vec![None; lots], pace).hope,
        })
    }

    fn find_initial(&mut self) -> Result<(), Fault> {
        if self.initial.is_empty() {
            self.lots = vec![false; self.window.hope.lots().len()];
            // With a stream of its own, so that it is the same on every thread.
            let own = std::mem::replace(&mut self.walker.rng, Streams::new(0, Purpose::Scouting).get(0));
            let tried = self.try_step(&[], None, Answers::new(), 1.0, false, &mut Vec::new());
            self.walker.rng = own;
            tried?;
            self.initial = self.cells.clone();
        }
        Ok(())
    }

    fn cast(&mut self, castings: &mut Vec<Casting>) -> Result<(), Fault> {
        self.find_initial()?;
        let Some(mut casting) = castings.pop() else { return Ok(()) };
        let Walker { rng, pace, .. } = &mut self.walker;
        if casting.go_on(&self.window, &mut self.prospects, &self.initial, rng, pace, castings) {
            self.lots = casting.outcomes;
            let mut run = self.spare.pop().unwrap_or_default();
            self.walker.reset(&mut run.state);
            (run.weight, run.period, run.muted, run.is_forced) = (casting.weight, 0, None, None);
            run.origins.clear();
            run.branches.clear();
            self.step(run, None)?;
        }
        Ok(())
    }

    /// Surveys a run's stay, then begins one of its branches at a time, and last lets it move.
    fn go_on(&mut self, mut run: Run) -> Result<(), Fault> {
        let end = self.window.hope.ends[run.period];
        let next = run.state.next_until(end);
        let is_forced = match run.is_forced {
            Some(is_forced) => is_forced,
            None if run.muted.is_some() => false,
            None => match self.survey(&mut run, next.map(|(_, slot)| slot)) {
                Some(is_forced) => is_forced,
                None => return Ok(self.spare.push(run)),
            },
        };
        let origin = Some(run.digest).filter(|_| run.origins.len() < MOST_ORIGINS);
        if let Some(Branch { slot, time, weight }) = run.branches.pop() {
            let mut branch = self.copy(&run, weight);
            run.is_forced = Some(is_forced);
            self.runs.push(run);
            self.walker.wait(&mut branch.state, time, false)?;
            self.walker.resample(&mut branch.state);
            let Some(slot) = slot else { return Ok(self.end_period(branch)) };
            branch.origins.extend(origin);
            return self.step(branch, Some(slot));
        }
        run.is_forced = None;
        if is_forced {
            run.muted = origin.filter(|_| next.is_some());
            if run.muted.is_none() {
                return Ok(self.spare.push(run));
            }
        }
        self.walker.wait(&mut run.state, next.map_or(end, |(time, _)| time), next.is_some())?;
        match next {
            Some((_, slot)) => self.step(run, Some(slot)),
            None => Ok(self.end_period(run)),
        }
    }

    /// Lists a run's branches, and tells whether its own step, by `next`, is forced. None if it loses at roulette.
    fn survey(&mut self, run: &mut Run, next: Option<Slot>) -> Option<bool> {
        let (Window { hope, level }, Walker { rng, pace, .. }) = (&self.window, &mut self.walker);
        let prospect = self.prospects.at(&run.state.cells, run.digest, run.period, pace);
        if !roulette(&mut run.weight, prospect.hope, *level, rng) {
            return None;
        }
        let (scale, end) = (run.weight / level, hope.ends[run.period]);
        let value = |slot: Slot| scale * prospect.gains[slot.index()];
        let (is_instant, is_last) =
            (matches!(self.system.query, Query::At(_)), run.period + 1 == hope.ends.len());
        let may_last = is_instant || !is_last && hope.may_need_survival();
        pace.spend(prospect.gains.len() as Work);
        if self.runs.len() >= self.most_runs
            || !may_last && prospect.gains.iter().all(|gain| scale * gain <= 1.0)
        {
            return Some(false);
        }
        self.sojourn.survey(self.system, &self.is_quick, &run.state, end, value, pace);
        let (chance, mut lasting) = (if may_last { self.sojourn.chance_to_last(pace) } else { 0.0 }, 0.0);
        if scale * chance > NEGLIGIBLE {
            let later = match is_last {
                true => f64::from(run.state.is_target),
                false => self.prospects.at(&run.state.cells, run.digest, run.period + 1, pace).hope,
            };
            lasting = scale * if Sojourn::is_unlikely(chance) { later } else { later - 2.0 * prospect.hope };
        }
        self.sojourn.branch(run.weight, value, lasting, rng, pace, &mut run.branches);
        Some(next.map_or(lasting, value) > 1.0)
    }

    fn copy(&mut self, run: &Run, weight: f64) -> Run {
        let mut copy = self.spare.pop().unwrap_or_default();
        self.walker.split(&mut copy.state, &run.state, false);
        (copy.digest, copy.weight, copy.period, copy.muted, copy.is_forced) =
            (run.digest, weight, run.period, run.muted, None);
        copy.origins.clone_from(&run.origins);
        copy.branches.clear();
        copy
    }

    fn end_period(&mut self, mut run: Run) {
        run.period += 1;
        if run.period < self.window.hope.ends.len() {
            return self.runs.push(run);
        }
        self.finish(run);
    }

    fn finish(&mut self, run: Run) {
        if run.state.is_target && run.muted.is_none() {
            self.hits[period(run.state.now, self.system.horizon)] += run.weight;
            self.walker.journal.iter_mut().for_each(|journal| journal.hit(&run.state, run.weight));
        }
        self.spare.push(run);
    }

    /// Fires `slot`, or starts the model. An unlikely outcome that raises hope by a level gets a run
    /// of its own, and `run` takes one of the others.
    fn step(&mut self, mut run: Run, slot: Option<Slot>) -> Result<(), Fault> {
        let (mut untried, mut outcomes) = (Vec::new(), Vec::new());
        let is_plain = run.muted.is_some() || self.runs.len() >= self.most_runs;
        let mut tried = self.try_step(&run.state.cells, slot, Answers::new(), 1.0, is_plain, &mut untried)?;
        if untried.is_empty() {
            return Ok(self.arrive(run));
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
        Ok(self.arrive(run))
    }

    /// Works out a step into [`Self::cells`] and [`Self::changes`]. Returns all its answers, and their probability.
    fn try_step(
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

//! The committor of a fault tree, from the probability that its static reading holds at later times.
//!
//! Each event has a chance of being down after each of a few delays, given whether it is now. The sum of
//! the top's probabilities at those delays is about the chance of failing soon. The failures to come
//! in the whole time left are the sum over the events of their failures times their Birnbaum
//! importance (Vesely, 1970). The top is linear in each event, so one gradient gives all gains.

use libm::pow;

use super::ageing::{Outage, Period};
use super::leaves::{Leaves, Profiles, View};
use super::profile::{Entry, Grid};
use super::reading::{self, Leaf};
use super::tuning::*;
use super::{CommittorValue, periods};
use crate::exact::{Bdd, Probability};
use crate::model::{BasicEvent, CouplingKind, Dynamics, Model, Outline, Role, TimerId};
use crate::query::Measure;
use crate::sim::System;
use crate::work::{Work, WorkCounter};

pub struct TreeCommittor {
    pub(super) leaves: Leaves,
    /// Whether a run may need a likely timer *not* to fire, as the input of a `not` or a `por`.
    pub may_need_survival: bool,
    /// Whether a timer's firing starts others whose time it may use up, so that firing early can matter.
    pub may_need_haste: bool,
    /// Whether all outages are short and none is much likelier late, so that runs keep coming back to the start.
    pub is_steady: bool,
    /// Whether it has a negation, a restriction or a priority gate.
    is_ordered: bool,
    /// Whether it is the share of a batch that the top will be down, so that a long outage counts for more.
    is_time_share: bool,
    diagram: Bdd,
    grid: Grid,
    /// The shortest outage that ends.
    briefest: f64,
}

/// One thread's working memory.
#[derive(Default)]
pub struct Scratch {
    profiles: Profiles,
    chances: Vec<Probability>,
    slopes: [Vec<f64>; 2],
}

impl TreeCommittor {
    /// With the ends of its periods. None if the diagram is too large.
    pub async fn new(system: &System, counter: &mut WorkCounter) -> Option<(Self, Vec<f64>)> {
        let (outline, dynamics) = (system.model.outline()?, system.model.dynamics()?.scaled(system.ticks));
        let is_instant = system.query.is_instant();
        let reading = reading::read(
            outline,
            &dynamics,
            &vec![1.0; dynamics.couplings.len()],
            system.horizon,
            is_instant,
        );
        counter.tick(2000 * outline.nodes.len() as Work).await;
        let rough = vec![Probability::new(0.5); reading.leaves.len()];
        let diagram = Some(Bdd::build(&reading.circuit, &rough, 1.0, DIAGRAM_LIMITS, counter).await)
            .filter(Bdd::is_complete)?;
        let first =
            Self::assemble(system, outline, Leaves::new(outline, dynamics, reading), diagram, USUAL_DEPTH);

        // The same circuit again, with windows and delays that suit the likely cut sets.
        let (criticalities, dynamics) = (first.criticalities(&*system.model, counter), first.leaves.dynamics);
        let depth = |nodes: &[usize]| {
            let others = nodes.iter().map(|&node| criticalities[node]).sum::<f64>() - 1.0;
            others.round().clamp(CREW_DEPTHS.0, CREW_DEPTHS.1).min(nodes.len() as f64 - 1.0).max(1.0)
        };
        let depths: Vec<f64> = dynamics.couplings.iter().map(|it| depth(&it.nodes)).collect();
        let reading = reading::read(outline, &dynamics, &depths, system.horizon, is_instant);
        counter.tick(2000 * outline.nodes.len() as Work).await;
        let depth = criticalities.iter().sum::<f64>().max(USUAL_DEPTH);
        let committor =
            Self::assemble(system, outline, Leaves::new(outline, dynamics, reading), first.diagram, depth);
        let ends = committor.grid.periods.iter().map(|period| period.end).collect();
        Some((committor, ends))
    }

    fn assemble(system: &System, outline: &Outline, leaves: Leaves, diagram: Bdd, depth: f64) -> Self {
        let (horizon, is_instant) = (system.horizon, system.query.is_instant());
        let details = &leaves.dynamics.nodes;
        let events = || {
            leaves.reading.leaves.iter().filter_map(|leaf| match *leaf {
                Leaf::Event { node, outage, .. } => Some((details[node].event?, outage)),
                _ => None,
            })
        };
        let negates = outline.nodes.iter().any(|node| matches!(node.role, Role::Fewer(_) | Role::Odd));
        let lives =
            events().filter(|_| negates).map(|(event, _)| event.life.at_hazard(1.0).min(horizon / 4.0));
        let scales = || events().filter_map(|(_, outage)| Some(outage?.window)).chain(lives.clone());
        let briefest = scales().filter(|&it| it > 0.0).fold(f64::INFINITY, f64::min);
        let (first, last) =
            (briefest / (depth - 1.0), (DELAYS.1 * scales().fold(0.0, f64::max)).min(horizon));
        let ratio = (1.0 + DELAY_STEP / depth).max(pow(last / first, 1.0 / DELAYS.0));
        let delays = std::iter::successors(Some(first), |delay| Some(delay * ratio));
        let delays = delays.take_while(|&delay| delay < last && !is_instant).collect();

        // Where all failures are short and none is much likelier late, the time left hardly matters.
        let is_steady = |(event, outage): (BasicEvent, Option<Outage>)| {
            let part = horizon / STEADY_PARTS;
            let is_even =
                event.life.hazard(part) * (STEADY_PARTS * STEADY_PARTS) >= event.life.hazard(horizon);
            event.life.never_fires() || is_even && outage.is_some_and(|it| it.window < part)
        };
        let is_steady = !is_instant && !negates && events().all(is_steady);
        let mut ends = if is_steady { vec![horizon] } else { periods(system, briefest) };
        let deadlines = leaves.reading.leaves.iter().filter_map(|leaf| match leaf {
            Leaf::Event { turn, .. } => turn.map(|turn| turn.deadline).filter(|&it| 0.0 < it && it < horizon),
            _ => None,
        });
        ends.extend(deadlines.take(MOST_DEADLINES).filter(|_| !system.query.is_ratio()));
        ends.sort_by(f64::total_cmp);
        ends.dedup();
        let starts = [0.0].into_iter().chain(ends.iter().copied());
        let periods = starts.zip(&ends).map(|(start, &end)| Period { start, end, horizon }).collect();

        let has_order = |at: usize| {
            details[at].is_restricted
                || matches!(outline.nodes[at].role, Role::Pand | Role::Por) && details[at].coin.is_none()
        };
        let is_ordered = negates || (0..outline.nodes.len()).any(has_order);
        let may_need_survival = needs_survival(outline, &leaves.dynamics, horizon);
        let may_need_haste = details.iter().any(|node| node.sleeps || node.is_restricted);
        Self {
            leaves,
            may_need_survival,
            is_steady,
            is_ordered,
            may_need_haste,
            is_time_share: system.query.measure == Measure::TimeShare,
            diagram,
            grid: Grid { periods, delays, is_instant },
            briefest,
        }
    }

    /// The timers that end by breaking a basic event.
    pub fn life_timers(&self) -> impl Iterator<Item = TimerId> {
        self.leaves.dynamics.nodes.iter().filter_map(|node| node.event?.life_timer)
    }

    /// Those whose failure is for good and counts about the same whenever it comes.
    pub fn lasting_timers(&self) -> Vec<TimerId> {
        let Leaves { dynamics, reading, .. } = &self.leaves;
        // An order or a negation can make a failure count only during some outage.
        if self.is_ordered && reading.recovers.contains(&true) {
            return Vec::new();
        }
        let mut is_lasting: Vec<bool> = vec![true; dynamics.nodes.len()];
        for leaf in &reading.leaves {
            if let &Leaf::Event { node, outage, demand, turn } = leaf {
                is_lasting[node] &=
                    outage.is_none() && turn.is_none() && demand.is_none_or(|it| it.chance == 0.0);
            }
        }
        let lasting = dynamics.nodes.iter().zip(is_lasting).filter(|&(_, is_lasting)| is_lasting);
        lasting.filter_map(|(node, _)| node.event.filter(|event| !event.recovers())?.life_timer).collect()
    }

    /// By node: the chance that an event which recovers is part of the cut set that fails.
    fn criticalities(&self, model: &dyn Model, counter: &mut WorkCounter) -> Vec<f64> {
        let (mut scratch, cells, drawn) =
            (Scratch::default(), vec![0; model.cells().len()], vec![None; self.leaves.choices.len()]);
        let view = View { model, cells: &cells, period: 0, drawn: Some(&drawn) };
        self.leaves.load(&self.grid, view, &mut scratch.profiles, counter);
        let top = self.gradient(&mut scratch, 0, |profile| profile[self.grid.delays.len()].down, counter);
        let mut criticalities = vec![0.0; self.leaves.dynamics.nodes.len()];
        self.recovering(&scratch, top).for_each(|(node, share)| criticalities[node] += share);
        criticalities
    }

    /// After a [`Self::gradient`] that came to `top`: each recovering leaf's node and criticality.
    fn recovering<'a>(&'a self, scratch: &'a Scratch, top: f64) -> impl Iterator<Item = (usize, f64)> + 'a {
        let leaves = self.leaves.reading.leaves.iter().zip(&scratch.chances).zip(&scratch.slopes[0]);
        leaves.filter_map(move |((leaf, chance), slope)| match *leaf {
            Leaf::Event { node, outage: Some(_), .. } if top > 0.0 => {
                Some((node, (chance.value * slope.abs() / top).min(1.0)))
            }
            _ => None,
        })
    }

    pub fn evaluate(&self, view: View, scratch: &mut Scratch, counter: &mut WorkCounter) -> CommittorValue {
        self.leaves.load(&self.grid, view, &mut scratch.profiles, counter);
        let (last, width, left) =
            (self.grid.delays.len(), self.grid.width(), self.grid.periods[view.period].left());
        let mut value = CommittorValue {
            chance: 0.0,
            gains: vec![0.0; view.drawn.map_or(view.model.slots(), <[_]>::len)],
        };
        for delay in (0..=last).filter(|&delay| delay == last || self.grid.delays[delay] < left) {
            let top = self.gradient(scratch, 0, |profile| profile[delay].down, counter);
            // The more events an outage needs, the sooner it ends, and the more a probability stands for.
            let outages = if self.is_time_share {
                self.grid.share(delay, left)
            } else if delay < last {
                self.recovering(scratch, top).map(|it| it.1 / 2.0).sum::<f64>().max(1.0)
            } else {
                1.0
            };
            value.chance += outages * top;
            // How each slope grows with the failures until then is a second derivative: a difference here.
            let recurs = !self.is_time_share
                && scratch.profiles.now.chunks(width).any(|profile| profile[delay].over > 0.0);
            let step = DIFFERENCE * (self.briefest / self.grid.delays.get(delay).unwrap_or(&left)).min(1.0);
            if recurs {
                let raised = |profile: &[Entry]| (profile[delay].down + step * profile[delay].over).min(1.0);
                self.gradient(scratch, 1, raised, counter);
            }
            let Profiles { now, after, causes, .. } = &scratch.profiles;
            for (leaf, &cause) in causes.iter().enumerate() {
                let (now, after, own) =
                    (now[leaf * width + delay], after[leaf * width + delay], scratch.slopes[0][leaf]);
                let (mut slope, mut gain) = (outages * own, 0.0);
                if recurs {
                    value.chance += now.over * own.abs();
                    gain = (after.over - now.over).max(0.0) * own.abs();
                    slope += ((scratch.slopes[1][leaf] - own) / step).abs().copysign(own);
                }
                if let Some(cause) = cause {
                    value.gains[cause] += gain + ((after.down - now.down) * slope).max(0.0);
                }
            }
        }
        value.chance = value.chance.min(1.0);
        value.gains.iter_mut().for_each(|gain| *gain = gain.min(1.0));
        value
    }

    /// The top's probability, with its slopes in `scratch.slopes[side]`.
    fn gradient(
        &self,
        scratch: &mut Scratch,
        side: usize,
        chance: impl Fn(&[Entry]) -> f64,
        counter: &mut WorkCounter,
    ) -> f64 {
        let Scratch { profiles, chances, slopes } = scratch;
        chances.clear();
        chances
            .extend(profiles.now.chunks(self.grid.width()).map(|profile| Probability::new(chance(profile))));
        slopes[side].resize(chances.len(), 0.0);
        counter.spend(100 + 16 * self.diagram.size() as Work + 16 * chances.len() as Work);
        self.diagram.birnbaum(chances, &mut slopes[side]).value
    }
}

/// Whether some event that is likely to fail has to stay up, for a negation, an order or a `mutex`.
fn needs_survival(outline: &Outline, dynamics: &Dynamics, horizon: f64) -> bool {
    let mut stays_up = vec![false; outline.nodes.len()];
    let mutexes = dynamics.couplings.iter().filter(|it| it.kind == CouplingKind::Mutex);
    mutexes.flat_map(|it| &it.nodes).for_each(|&node| stays_up[node] = true);
    for (at, node) in outline.nodes.iter().enumerate().rev() {
        let spared = match node.role {
            _ if stays_up[at] => 0,
            Role::Fewer(_) | Role::Odd => 0,
            Role::Pand | Role::Por => 1,
            _ => continue,
        };
        node.inputs.iter().skip(spared).chain(&node.triggers).for_each(|&read| stays_up[read] = true);
    }
    let is_likely = |event: BasicEvent| {
        event.life.hazard(horizon) > LIKELY_HAZARD
            && event.repair.is_none_or(|it| it.at_hazard(1.0) > event.life.at_hazard(1.0))
    };
    dynamics.nodes.iter().zip(stays_up).any(|(node, stays_up)| stays_up && node.event.is_some_and(is_likely))
}

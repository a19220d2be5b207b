//! How a model starts, and how long it takes to forget that. All times are in ticks.

use super::tuning::{AGED, DEPHASING, OVER};
use crate::dist::{Law, Purpose, Streams};
use crate::model::{Cell, Chooser, CouplingKind, Dynamics};
use crate::sim::{RunError, System};

pub struct Timescales {
    /// The location at time 0, if it is certain and all its timers are exponential.
    pub regeneration: Option<Vec<Cell>>,
    /// The rate at which it is left.
    pub rate: f64,
    /// The longest that a repair, a queue of them or the wait for an inspection takes.
    pub outage: f64,
    /// When lives that began together no longer age together.
    pub ageing: f64,
    pub briefest: f64,
    pub longest_mean: f64,
}

/// Notes whether there was a choice.
struct Asked(bool);

impl Chooser for Asked {
    fn choose(&mut self, weights: &[f64]) -> usize {
        self.0 = true;
        Streams::new(0, Purpose::CrudePilot).get(0).choose(weights)
    }
}

impl Timescales {
    pub fn of(system: &System) -> Result<Self, RunError> {
        let (mut cells, mut changes, mut asked) =
            (vec![0; system.model.cells().len()], Vec::new(), Asked(false));
        system.model.stepper().start(&mut cells, &mut asked, &mut changes)?;
        let mut is_running = vec![false; system.samplers.len()];
        changes.iter().filter_map(|change| change.timer).for_each(|timer| is_running[timer.index()] = true);
        let all = || {
            system
                .samplers
                .iter()
                .map(|sampler| sampler.law)
                .zip(&is_running)
                .filter(|it| !it.0.never_fires())
        };
        let laws = |running: bool| all().filter(move |it| *it.1 == running).map(|it| it.0);
        let rate: f64 = laws(true).map(|law| 1.0 / law.mean()).sum();
        let (outage, ageing) = match system.model.dynamics() {
            Some(dynamics) => of_tree(&dynamics.scaled(system.ticks)),
            // A fixed delay of automata is as likely a clock as a life, so the steps of the warm-up cover it.
            None => (
                longest(laws(false).map(|law| law.at_hazard(OVER))),
                longest(
                    laws(true).map(|law| if let Law::Dirac { at } = law { OVER * at } else { ageing(law) }),
                ),
            ),
        };
        let is_memoryless = !asked.0 && laws(true).all(|law| matches!(law, Law::Exponential { .. }));
        let means = || all().map(|it| it.0.mean()).filter(|&mean| mean > 0.0);
        let briefest = means().reduce(f64::min).unwrap_or(1.0);
        Ok(Self {
            regeneration: is_memoryless.then_some(cells),
            rate,
            outage: outage.max(OVER * briefest),
            ageing,
            briefest,
            longest_mean: longest(means()),
        })
    }
}

fn longest(times: impl Iterator<Item = f64>) -> f64 {
    times.fold(0.0, f64::max)
}

fn of_tree(dynamics: &Dynamics) -> (f64, f64) {
    let events = || dynamics.nodes.iter().filter_map(|node| node.event).filter(|event| event.recovers());
    let repair = |node: usize| dynamics.nodes[node].event?.repair.filter(|law| !law.never_fires());
    let wait = |kind, nodes: &[usize]| match kind {
        CouplingKind::Crew => nodes.iter().filter_map(|&node| repair(node)).map(|law| law.mean()).sum(),
        CouplingKind::Inspection(period) if !period.never_fires() => period.at_hazard(OVER),
        _ => 0.0,
    };
    let repairs = (0..dynamics.nodes.len()).filter_map(repair).map(|law| law.at_hazard(OVER));
    let outage = longest(repairs) + longest(dynamics.couplings.iter().map(|it| wait(it.kind, &it.nodes)));
    let lives = events().flat_map(|event| [event.life].into_iter().chain(event.dormant));
    (outage, longest(lives.map(ageing)))
}

/// The time until a life that is renewed again and again has the age that it has in the long run.
fn ageing(life: Law) -> f64 {
    if matches!(life, Law::Exponential { .. }) {
        return 0.0;
    }
    // Half the distance between the quantiles that lie a standard deviation from a normal mean.
    let variation = (life.at_hazard(1.84) - life.at_hazard(0.173)) / 2.0 / life.mean();
    life.at_hazard(AGED.0).max(life.mean() * (AGED.1 + DEPHASING / (variation * variation)))
}

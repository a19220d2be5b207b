//! The top event's probability from those of its modules.

use super::module::Answer;
use super::{Bdd, Bracket, Probability, integral};
use crate::decompose::{Decomposition, Leaf, Rates};
use crate::graph::Limits;
use crate::work::{self, MILLISECOND, WorkCounter};

/// Beside a Markov chain's tables, which are gone by then, this leaves room under 512 MB.
const DIAGRAM_LIMITS: Limits = Limits { work: 20_000 * MILLISECOND, bytes: 384 << 20 };

/// Covers the few roundings of a closed form.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// What a simulated module is taken for where only the order of magnitude matters.
const GUESS: f64 = 1e-3;

pub struct Combination {
    pub diagram: Bdd,
    leaves: Leaves,
    /// The leaves at the time bound.
    last: Vec<Bracket>,
}

struct Leaves {
    list: Vec<Leaf>,
    /// By module; none for one that is simulated.
    answers: Vec<Option<Answer>>,
    bound: f64,
    points: usize,
}

impl Combination {
    /// The answers have `points` equal steps up to `bound`.
    pub async fn new(
        decomposition: Decomposition,
        answers: Vec<Option<Answer>>,
        (bound, points): (f64, usize),
        tolerance: f64,
        counter: &mut WorkCounter,
    ) -> Self {
        let leaves = Leaves { list: decomposition.leaves, answers, bound, points };
        let last = leaves.at(points - 1, counter).await;
        let rough: Vec<Probability> = last.iter().map(|bracket| bracket.middle()).collect();
        let diagram = Bdd::build(&decomposition.circuit, &rough, tolerance, DIAGRAM_LIMITS, counter).await;
        Self { diagram, leaves, last }
    }

    pub fn points(&self) -> usize {
        self.leaves.points
    }

    /// The leaves at one of the points. Those of simulated modules are for [`Self::fill`].
    pub async fn leaves_at(&self, point: usize, counter: &mut WorkCounter) -> Vec<Bracket> {
        if point + 1 == self.points() { self.last.clone() } else { self.leaves.at(point, counter).await }
    }

    /// The top at each point, where no module is simulated. `last` is its bracket at the time bound.
    pub fn over_time(&self, last: Bracket) -> impl Iterator<Item = Bracket> {
        (0..self.points()).map(move |point| {
            let counter = &mut WorkCounter::default();
            let leaves = work::finish(self.leaves_at(point, counter));
            if leaves == self.last { last } else { work::finish(self.diagram.bracket(&leaves, counter)) }
        })
    }

    /// Gives each simulated module the probability `estimate` of its index.
    pub fn fill(&self, leaves: &mut [Bracket], estimate: impl Fn(usize) -> f64) {
        for (leaf, module) in self.simulated() {
            leaves[leaf] = Bracket::point(Probability::new(estimate(module).clamp(0.0, 1.0)));
        }
    }

    /// By module: the slope of the top in its probability, over all its copies.
    pub fn slopes(&self, leaves: &[Bracket]) -> Vec<f64> {
        let middles: Vec<Probability> = leaves.iter().map(|bracket| bracket.middle()).collect();
        let (mut by_leaf, mut by_module) = (vec![0.0; leaves.len()], vec![0.0; self.leaves.answers.len()]);
        self.diagram.birnbaum(&middles, &mut by_leaf);
        self.simulated().for_each(|(leaf, module)| by_module[module] += by_leaf[leaf]);
        by_module
    }

    /// Pairs of a leaf and its module.
    fn simulated(&self) -> impl Iterator<Item = (usize, usize)> {
        self.leaves.list.iter().enumerate().filter_map(|(at, leaf)| match *leaf {
            Leaf::Module(module) if self.leaves.answers[module].is_none() => Some((at, module)),
            _ => None,
        })
    }
}

impl Leaves {
    async fn at(&self, point: usize, counter: &mut WorkCounter) -> Vec<Bracket> {
        let time = self.bound * ((point + 1) as f64 / self.points as f64);
        let mut brackets = Vec::with_capacity(self.list.len());
        for leaf in &self.list {
            brackets.push(match *leaf {
                Leaf::Constant(chance) => Bracket::point(Probability::new(chance)),
                Leaf::Broken(event) => {
                    integral::event(event.life, event.born_broken, event.prone).down_by(time)
                }
                Leaf::Race(rates) => Bracket::point(wins(rates, time)).widened(ROUNDING),
                Leaf::Module(module) => match &self.answers[module] {
                    Some(answer) => answer.brackets[point],
                    None => Bracket::point(Probability::new(GUESS)),
                },
            });
            counter.tick(100).await;
        }
        brackets
    }
}

fn wins(Rates { own, later, total }: Rates, time: f64) -> Probability {
    if own == 0.0 {
        return Probability::ZERO;
    }
    let decided = Probability::from_hazard(total * time);
    let (wins, loses) = (own / total * decided.value, later / total * decided.value + decided.complement);
    Probability { value: wins / (wins + loses), complement: loses / (wins + loses) }
}

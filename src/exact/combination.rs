//! The top event's probability from those of its modules.

use super::{Answer, Bdd, Bracket, Enclosure, Probability, Times, integral};
use crate::decompose::{Decomposition, Leaf, Rates};
use crate::dist::Law;
use crate::graph::Limits;
use crate::work::{self, MILLISECOND, Work, WorkCounter};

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
    times: Times,
}

impl Combination {
    pub async fn new(
        decomposition: Decomposition,
        answers: Vec<Option<Answer>>,
        times: Times,
        tolerance: f64,
        counter: &mut WorkCounter,
    ) -> Self {
        let leaves = Leaves { list: decomposition.leaves, answers, times };
        let last = leaves.at(leaves.times.points - 1, counter).await;
        let rough: Vec<Probability> = last.iter().map(|bracket| bracket.middle()).collect();
        let diagram = Bdd::build(&decomposition.circuit, &rough, tolerance, DIAGRAM_LIMITS, counter).await;
        Self { diagram, leaves, last }
    }

    /// Keeps the diagram, for the same modules at other times.
    pub async fn replace(&mut self, answers: Vec<Option<Answer>>, times: Times, counter: &mut WorkCounter) {
        (self.leaves.answers, self.leaves.times) = (answers, times);
        self.last = self.leaves.at(self.points() - 1, counter).await;
    }

    pub fn points(&self) -> usize {
        self.leaves.times.points
    }

    /// The times that the answer itself is of, each with its point here and its weight.
    pub fn answered_at(&self) -> (Times, Vec<(usize, f64)>) {
        let times = &self.leaves.times;
        match times.bound.is_infinite() && times.points > 1 {
            true => (times.clone(), times.calendar.shares().enumerate().collect()),
            false => (Times { points: 1, ..times.clone() }, vec![(times.points - 1, 1.0)]),
        }
    }

    pub async fn top_at(&self, point: usize, counter: &mut WorkCounter) -> Bracket {
        self.diagram.bracket(&self.leaves_at(point, counter).await, counter).await
    }

    /// The share of time that the top is down in the long run.
    pub async fn share(&self, counter: &mut WorkCounter) -> Enclosure {
        let mut values = Vec::new();
        for point in 0..self.points() {
            values.push(self.top_at(point, counter).await.into());
        }
        let Enclosure { lower, upper } = self.leaves.times.calendar.average(&values);
        Enclosure { lower: lower.min(1.0), upper: upper.min(1.0) }
    }

    /// How often it goes down then: each leaf's frequency, times the chance that the leaf is critical
    /// (Vesely, 1970). For a complete diagram, in which no leaf that recovers is negated.
    pub async fn frequency(&self, counter: &mut WorkCounter) -> Enclosure {
        let (mut values, mut slopes) = (Vec::new(), vec![0.0; self.last.len()]);
        for point in 0..self.points() {
            let leaves = self.leaves_at(point, counter).await;
            let middles: Vec<Probability> = leaves.iter().map(|bracket| bracket.middle()).collect();
            let top = self.diagram.birnbaum(&middles, &mut slopes);
            counter.tick(30 * (self.diagram.size() + leaves.len()) as Work).await;
            // A slope is a sum of products of the leaves' probabilities and complements, so their errors add.
            let (mut relative, mut absolute) = (ROUNDING * leaves.len() as f64, 0.0);
            for side in leaves.iter().flat_map(|&leaf| [leaf, leaf.negated()]).map(Enclosure::from) {
                match side.precision() {
                    precision @ ..1e-3 => relative += precision,
                    _ => absolute += side.upper - side.lower,
                }
            }
            let (mut value, rates) =
                (Enclosure::default(), (0..leaves.len()).map(|at| self.leaves.frequency(at, point)));
            for (rate, &slope) in rates.zip(&slopes) {
                let cancellation = if slope == 0.0 { 0.0 } else { ROUNDING * top.value.min(top.complement) };
                value = value + rate.scaled(slope.max(0.0)).padded(rate.upper * (absolute + cancellation));
            }
            values.push(value.widened(libm::expm1(relative)));
        }
        self.leaves.times.calendar.average(&values)
    }

    /// The leaves at one of the points. Those of simulated modules are for [`Self::fill`].
    pub async fn leaves_at(&self, point: usize, counter: &mut WorkCounter) -> Vec<Bracket> {
        if point + 1 == self.points() { self.last.clone() } else { self.leaves.at(point, counter).await }
    }

    /// The top at each point, where no module is simulated. `last` is its value at the time bound.
    pub fn over_time(&self, last: Enclosure) -> impl Iterator<Item = Enclosure> {
        (0..self.points()).map(move |point| {
            let counter = &mut WorkCounter::default();
            let leaves = work::finish(self.leaves_at(point, counter));
            if leaves == self.last {
                last
            } else {
                work::finish(self.diagram.bracket(&leaves, counter)).into()
            }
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
    fn frequency(&self, leaf: usize, point: usize) -> Enclosure {
        let Leaf::Module(module) = self.list[leaf] else { return Enclosure::default() };
        let rates = self.answers[module].as_ref().map_or(&[][..], |answer| &answer.frequencies);
        rates.get(point).or(rates.first()).copied().unwrap_or_default()
    }

    async fn at(&self, point: usize, counter: &mut WorkCounter) -> Vec<Bracket> {
        let time = self.times.bound * ((point + 1) as f64 / self.times.points as f64);
        let mut brackets = Vec::with_capacity(self.list.len());
        for leaf in &self.list {
            brackets.push(match *leaf {
                Leaf::Module(module) => match &self.answers[module] {
                    Some(answer) => answer.brackets[point.min(answer.brackets.len() - 1)],
                    None => Bracket::point(Probability::new(GUESS)),
                },
                _ => closed_form(leaf, time),
            });
            counter.tick(100).await;
        }
        brackets
    }
}

/// The probability at `time` of a leaf that is not a module.
pub fn closed_form(leaf: &Leaf, time: f64) -> Bracket {
    match *leaf {
        Leaf::Constant(chance) => Bracket::point(Probability::new(chance)),
        Leaf::Broken(event) if time.is_infinite() => {
            let life = if event.life.never_fires() { event.life } else { Law::Dirac { at: 0.0 } };
            integral::event(life, event.born_broken, event.prone).down_by(1.0)
        }
        Leaf::Broken(event) => integral::event(event.life, event.born_broken, event.prone).down_by(time),
        Leaf::Race(rates) => Bracket::point(wins(rates, time)).widened(ROUNDING),
        Leaf::Module(_) => unreachable!("a module has a solver"),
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

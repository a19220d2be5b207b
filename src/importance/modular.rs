//! The rough chance of success for a tree that has too many locations for a [`MarkovApproximation`].
//!
//! Subtrees with dynamic gates, and the basic events outside them, are *leaves* with a Markov chain
//! each. A decision diagram of the gates above combines the leaves as if they were independent.
//! The chance of failing within the time left is then about the chance of being down at its end,
//! plus the expected number of recoveries before it.
//!
//! [`MarkovApproximation`]: super::MarkovApproximation

use super::chain::{JumpChain, equivalent_rate};
use super::dual::{Dual, evaluate, gradient};
use super::markov::LEAST_CHANCE;
use super::scope::Projection;
use super::{Periods, Scope};
use crate::decompose::{Circuit, Gate};
use crate::exact::{Bdd, MonotoneBdd, Probability};
use crate::graph::Limits;
use crate::model::{Outline, Role, Slot};
use crate::sim::{State, System};
use crate::work::{MILLISECOND, Work, WorkCounter};

/// For one leaf. More keeps larger dynamic subtrees whole, and lengthens set-up.
const PART_LIMITS: Limits = Limits { work: 10 * MILLISECOND, bytes: 1 << 20 };
/// A larger diagram would fit more trees, but is evaluated for every new location.
const DIAGRAM_LIMITS: Limits = Limits { work: 60 * MILLISECOND, bytes: 10 << 20 };
/// For all leaves. More fits more trees, and lengthens set-up and every step.
const BUILDING: Work = 2000 * MILLISECOND;
const MOST_LEAVES: usize = 2000;

/// The instants at which recoveries are counted lie at least this factor apart, and are so many at most.
/// Closer ones integrate better, and cost a pass over the diagram each.
const SPACING: f64 = 4.0;
const MOST_INSTANTS: f64 = 6.0;

pub struct ModularApproximation {
    pub periods: Periods,
    bdd: MonotoneBdd,
    leaves: Vec<Leaf>,
    /// By period: the delays that count, as indices into a leaf's `dual`, and their weights.
    quadrature: Vec<Vec<(usize, Dual)>>,
}

struct Leaf {
    scope: Scope,
    /// By delay, then by location: its value that much later.
    dual: Vec<Vec<Dual>>,
}

/// One thread's working memory for [`ModularApproximation::evaluate`].
#[derive(Default)]
pub struct Scratch {
    /// By slot, for which the caller makes room: what firing its timer would add to the chance.
    pub gains: Vec<f64>,
    projection: Projection,
    /// By leaf.
    locations: Vec<usize>,
    /// A slot of the system, a leaf that it moves, and the location and chance of one outcome.
    moves: Vec<(Slot, usize, usize, f64)>,
    variables: Vec<Dual>,
    values: Vec<Dual>,
    adjoints: Vec<Dual>,
}

impl ModularApproximation {
    /// None if the tree is too large or too tangled even for this.
    pub async fn new(system: &System, outline: &Outline, counter: &mut WorkCounter) -> Option<Self> {
        let scopes = leaves(system, outline, counter).await?;
        let circuit = circuit(outline, scopes.iter().map(|(node, _)| *node));
        // Only a complete diagram will do, so truncation needs no steering and no precision.
        let rough = vec![Probability::ZERO; scopes.len()];
        let bdd = Bdd::build(&circuit, &rough, 1.0, DIAGRAM_LIMITS, counter).await;
        let bdd = bdd.is_complete().then(|| MonotoneBdd::new(&bdd, scopes.len()))?;
        let rates = system.samplers.iter().map(|sampler| equivalent_rate(sampler.law, system.horizon));
        let periods = Periods::new(system, rates.fold(0.0, f64::max));

        let mut chains = Vec::new();
        for (_, scope) in &scopes {
            let chain = JumpChain::new(system, scope.model(system), &scope.graph, counter).await;
            let down: Vec<f64> = scope.targets.iter().map(|&target| f64::from(target)).collect();
            let recovery = chain.outflow(&down);
            chains.push((chain, down, recovery));
        }
        let fastest_recovery =
            chains.iter().flat_map(|(_, _, recovery)| recovery).copied().fold(0.0, f64::max);
        let (delays, quadrature) = quadrature(system, &periods, fastest_recovery);
        let mut order: Vec<usize> = (0..delays.len()).collect();
        order.sort_by(|&a, &b| delays[a].total_cmp(&delays[b]));

        let budget = 200 * MILLISECOND / (scopes.len() * delays.len()) as Work;
        let mut leaves = Vec::new();
        for ((_, scope), (chain, mut down, mut recovery)) in scopes.into_iter().zip(chains) {
            let (mut dual, mut solved) = (vec![Vec::new(); delays.len()], 0.0);
            let budget = budget.min(20_000 * scope.graph.len() as Work);
            for &delay in &order {
                chain.look_ahead(&mut down, delays[delay] - solved, budget, counter).await;
                if recovery.iter().any(|&rate| rate > 0.0) {
                    chain.look_ahead(&mut recovery, delays[delay] - solved, budget, counter).await;
                }
                dual[delay] =
                    down.iter().zip(&recovery).map(|(&down, &recovery)| Dual { down, recovery }).collect();
                solved = delays[delay];
            }
            leaves.push(Leaf { scope, dual });
        }
        Some(Self { periods, bdd, leaves, quadrature })
    }

    pub fn leaves(&self) -> usize {
        self.leaves.len()
    }

    /// The chance of success from `state`. It leaves the gains in `scratch`.
    pub fn evaluate(
        &self,
        state: &State,
        period: usize,
        scratch: &mut Scratch,
        counter: &mut WorkCounter,
    ) -> f64 {
        let Scratch { gains, projection, locations, moves, variables, values, adjoints } = scratch;
        locations.clear();
        moves.clear();
        for (index, Leaf { scope, .. }) in self.leaves.iter().enumerate() {
            let (location, slots) = scope.locate(state, projection, counter);
            locations.push(location.index());
            scope.graph.moves(location, |slot, edge, chance| {
                moves.push((slots.in_system(slot), index, edge.to.index(), chance))
            });
        }
        moves.sort_by_key(|&(slot, ..)| slot);
        gains.fill(0.0);

        let mut chance = 0.0;
        for &(delay, weights) in &self.quadrature[period] {
            let dual = |leaf: usize, location: usize| self.leaves[leaf].dual[delay][location];
            variables.clear();
            variables.extend(locations.iter().enumerate().map(|(leaf, &location)| dual(leaf, location)));
            let here = weights.dot(evaluate(&self.bdd, variables, values));
            let slopes = gradient(&self.bdd, values, weights, adjoints);
            counter.spend(15 * (self.bdd.decisions.len() + moves.len()) as Work);
            for outcomes in moves.chunk_by(|a, b| a.0 == b.0) {
                let (slot, first, ..) = outcomes[0];
                for &(_, leaf, to, chance) in outcomes {
                    variables[leaf].add_scaled(chance, dual(leaf, to));
                    variables[leaf].add_scaled(-chance, dual(leaf, locations[leaf]));
                }
                // The chance is linear in any one leaf, but not in a cause that several share.
                gains[slot.index()] += if outcomes.iter().all(|outcome| outcome.1 == first) {
                    slopes[first].dot(variables[first]) - slopes[first].dot(dual(first, locations[first]))
                } else {
                    counter.spend(5 * self.bdd.decisions.len() as Work);
                    weights.dot(evaluate(&self.bdd, variables, values)) - here
                };
                outcomes.iter().for_each(|&(_, leaf, ..)| variables[leaf] = dual(leaf, locations[leaf]));
            }
            chance += here;
        }
        chance.max(LEAST_CHANCE)
    }
}

/// From the top down and left to right: basic events, and the largest subtrees with a dynamic gate
/// that can be explored. Static gates are left to the diagram, which sees what they share.
async fn leaves(
    system: &System,
    outline: &Outline,
    counter: &mut WorkCounter,
) -> Option<Vec<(usize, Scope)>> {
    let mut is_dynamic = Vec::with_capacity(outline.nodes.len());
    for node in &outline.nodes {
        is_dynamic.push(
            !matches!(node.role, Role::BasicEvent | Role::AtLeast(_))
                || node.inputs.iter().any(|&input| is_dynamic[input]),
        );
    }
    let (mut leaves, mut pending, mut seen) =
        (Vec::new(), vec![outline.top], vec![false; outline.nodes.len()]);
    let last = counter.spent() + BUILDING;
    while let Some(index) = pending.pop() {
        if std::mem::replace(&mut seen[index], true) {
            continue;
        }
        let node = &outline.nodes[index];
        pending.extend(node.triggers.iter().rev());
        let is_candidate = node.role == Role::BasicEvent || is_dynamic[index] && index != outline.top;
        match if is_candidate { Scope::part(system, &[index], PART_LIMITS, counter).await } else { None } {
            Some(scope) => leaves.push((index, scope)),
            None => pending.extend(node.inputs.iter().rev()),
        }
        if counter.spent() > last || leaves.len() > MOST_LEAVES {
            return None;
        }
    }
    (!leaves.is_empty()).then_some(leaves)
}

/// A dynamic gate that is no leaf counts as down once the inputs that it needs are, and a negating
/// one as the least monotone function above it.
fn circuit(outline: &Outline, leaves: impl Iterator<Item = usize>) -> Circuit {
    let mut circuit = Circuit::default();
    let mut own = vec![None; outline.nodes.len()];
    leaves.enumerate().for_each(|(leaf, node)| own[node] = Some(circuit.push(Gate::Leaf(leaf))));
    let mut gates: Vec<usize> = Vec::with_capacity(own.len());
    for (node, own) in outline.nodes.iter().zip(own) {
        let inputs: Vec<usize> = node.inputs.iter().map(|&input| gates[input]).collect();
        let own = match (own, node.role) {
            (Some(leaf), _) => leaf,
            (None, Role::AtLeast(count)) => circuit.push(Gate::AtLeast(count, inputs)),
            (None, Role::Fewer(_)) => circuit.push(Gate::AtLeast(0, Vec::new())),
            (None, Role::Odd) => circuit.push(Gate::AtLeast(1, inputs)),
            (None, Role::Por) => inputs[0],
            (None, _) => circuit.push(Gate::AtLeast(inputs.len().max(1), inputs)),
        };
        let triggers = node.triggers.iter().filter_map(|&trigger| gates.get(trigger).copied());
        let causes = [own].into_iter().chain(triggers).collect();
        gates.push(circuit.push(Gate::AtLeast(1, causes)));
    }
    circuit.push(Gate::AtLeast(1, vec![gates[outline.top]]));
    circuit
}

/// The delays to look ahead by, and what each counts for in each period: the time left for being
/// down, and a geometric grid for the integral of recoveries.
fn quadrature(
    system: &System,
    periods: &Periods,
    fastest_recovery: f64,
) -> (Vec<f64>, Vec<Vec<(usize, Dual)>>) {
    let mut delays: Vec<f64> = (0..periods.len()).map(|period| periods.time_left(period)).collect();
    let mut quadrature: Vec<_> =
        (0..periods.len()).map(|period| vec![(period, Dual { down: 1.0, recovery: 0.0 })]).collect();
    if system.query.has_curve() && fastest_recovery > 0.0 {
        let first = (0.25 / fastest_recovery).min(system.horizon);
        let spacing = libm::pow(system.horizon / first, 1.0 / (MOST_INSTANTS - 1.0)).max(SPACING);
        let (mut from, mut to) = (0.0, first);
        while from < periods.time_left(0) {
            for (period, quadrature) in
                quadrature.iter_mut().enumerate().filter(|&(period, _)| periods.time_left(period) > from)
            {
                let recovery = to.min(periods.time_left(period)) - from;
                quadrature.push((delays.len(), Dual { down: 0.0, recovery }));
            }
            delays.push((from + to.min(system.horizon)) / 2.0);
            (from, to) = (to, to * spacing);
        }
    }
    (delays, quadrature)
}

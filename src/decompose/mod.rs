//! Splits a model into independent modules, and the static gates that combine them.

mod circuit;
mod dependence;
mod lifetime;
mod modules;
mod permanence;
mod race;
mod reading;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use circuit::{Circuit, Gate};
use dependence::{Dependence, Kind, Trend};
pub use lifetime::Lifetime;
use modules::{Modules, Treatment};
pub use permanence::{single_points, surely_fails};
use race::Competitor;
pub use race::Rates;
pub use reading::static_reading;

use crate::dist::Law;
use crate::model::{BasicEvent, Model, ModuleExtractor, Role};
use crate::query::{Measure, Query};
use crate::work::{Work, WorkCounter};

/// The work of making a model of one vertex.
const EXTRACTION_WORK: Work = 4000;

/// The answer to a query is the probability of `circuit`, whose leaves are independent.
#[derive(Default)]
pub struct Decomposition {
    pub circuit: Circuit,
    pub leaves: Vec<Leaf>,
    /// By leaf, for a tree.
    pub origins: Vec<Origin>,
    /// Like modules are listed once.
    pub modules: Vec<Module>,
}

pub enum Leaf {
    Constant(f64),
    /// An event that has broken at least once.
    Broken(BasicEvent),
    /// That a competitor wins its race, given that none listed before it does.
    Race(Rates),
    Module(usize),
}

/// What a leaf stands for, in nodes of the outline.
pub enum Origin {
    /// In an order that like modules share.
    Events(Vec<usize>),
    Coin(usize),
    /// An index into the couplings, and a place among that one's nodes.
    Race(usize, usize),
}

pub struct Module {
    pub name: String,
    /// Its basic events; none for automata.
    pub events: usize,
    pub copies: usize,
    pub model: Arc<dyn Model>,
    pub query: Query,
    pub form: Form,
}

/// What a solver may make use of, beside a module's model.
pub enum Form {
    General,
    Unrepaired(Lifetime),
    /// One event with a crew of its own.
    Renewal {
        life: Law,
        repair: Law,
        born_broken: f64,
        prone: f64,
    },
}

impl Decomposition {
    pub async fn of(model: &Arc<dyn Model>, query: Query, counter: &mut WorkCounter) -> Self {
        let (Some(outline), Some(dynamics), Some(extractor)) =
            (model.outline(), model.dynamics(), model.extractor())
        else {
            return Self::of_automata(model, query);
        };
        // Under a negation a repair can bring the top down, which the leaves' frequencies do not tell.
        let negates = outline.nodes.iter().any(|node| matches!(node.role, Role::Fewer(_) | Role::Odd));
        if negates && query.measure == Measure::Frequency {
            return Self::of_automata(model, query);
        }
        let graph = Dependence::new(outline, &dynamics);
        let mut modules = Modules::find(&graph, counter).await;
        if query.is_absorbing() {
            modules.merge_recovering(counter).await;
        }
        let mut builder = Builder {
            graph: &graph,
            extractor: &*extractor,
            query,
            result: Self::default(),
            gates: vec![usize::MAX; graph.vertices.len()],
            races: FxHashMap::default(),
            known: FxHashMap::default(),
            seen: vec![false; graph.vertices.len()],
        };
        for at in needed(&graph, &modules) {
            builder.gates[at] = builder.gate(at, &modules.treatments[at], counter).await;
            counter.tick(100).await;
        }
        builder.result.circuit.push(Gate::AtLeast(1, vec![builder.gates[graph.top]]));
        builder.result
    }

    /// Without a time bound an alternative alone may run for ever, so the model stays whole.
    fn of_automata(model: &Arc<dyn Model>, query: Query) -> Self {
        let alternatives = if !query.is_bounded() { Vec::new() } else { model.alternatives() };
        let mut parts: Vec<(String, Arc<dyn Model>)> =
            alternatives.into_iter().map(|it| (it.name, it.model.into())).collect();
        parts.extend(parts.is_empty().then(|| ("the model".to_owned(), model.clone())));
        let mut gates: Vec<Gate> = (0..parts.len()).map(Gate::Leaf).collect();
        gates.push(Gate::AtLeast(1, (0..parts.len()).collect()));
        let module = |(name, model)| Module { name, events: 0, copies: 1, model, query, form: Form::General };
        Self {
            circuit: Circuit { gates },
            leaves: (0..parts.len()).map(Leaf::Module).collect(),
            origins: Vec::new(),
            modules: parts.into_iter().map(module).collect(),
        }
    }

    /// The events that fail and are repaired at fixed times. Two of them are not independent in the long run.
    pub fn scheduled_events(&self) -> usize {
        let is_scheduled = |module: &&Module| {
            matches!(module.form, Form::Renewal { life: Law::Dirac { .. }, repair: Law::Dirac { .. }, .. })
        };
        self.modules.iter().filter(is_scheduled).map(|module| module.copies).sum()
    }

    /// Whether it is no more than one module.
    pub fn is_trivial(&self) -> bool {
        let passes_on = |gate: &Gate| matches!(gate, Gate::Leaf(_) | Gate::AtLeast(..));
        matches!(self.leaves[..], [Leaf::Module(_)]) && self.circuit.gates.iter().all(passes_on)
    }
}

/// The vertices that the static reading has a gate for, inputs first.
fn needed(graph: &Dependence, modules: &Modules) -> Vec<usize> {
    let mut is_needed = vec![false; graph.vertices.len()];
    is_needed[graph.top] = true;
    for &at in modules.order.iter().rev() {
        let inputs = match (&modules.treatments[at], graph.vertices[at].kind) {
            _ if !is_needed[at] => continue,
            (Treatment::Whole | Treatment::Open, _) | (_, Kind::Competitor(_)) => continue,
            (Treatment::Grouped { inputs, .. }, _) => inputs,
            (Treatment::Static, _) => &graph.vertices[at].edges,
        };
        inputs.iter().for_each(|&input| is_needed[input] = true);
    }
    modules.order.iter().copied().filter(|&at| is_needed[at]).collect()
}

struct Builder<'a> {
    graph: &'a Dependence<'a>,
    extractor: &'a dyn ModuleExtractor,
    query: Query,
    result: Decomposition,
    /// By vertex.
    gates: Vec<usize>,
    /// By race: the gate of each competitor so far, and the gate that holds if none of those wins.
    races: FxHashMap<usize, (Vec<usize>, usize)>,
    /// Modules by their fingerprint.
    known: FxHashMap<String, usize>,
    seen: Vec<bool>,
}

impl Builder<'_> {
    async fn gate(&mut self, at: usize, treatment: &Treatment, counter: &mut WorkCounter) -> usize {
        let vertex = &self.graph.vertices[at];
        let gates = |vertices: &[usize]| vertices.iter().map(|&input| self.gates[input]).collect::<Vec<_>>();
        let gate = match (treatment, vertex.kind) {
            (Treatment::Grouped { is_or, inputs, groups }, _) => {
                let needed = |count: usize| if *is_or { 1 } else { count };
                let mut inputs = gates(inputs);
                for group in groups {
                    inputs.push(self.module(at, needed(group.len()), group, counter));
                    counter.tick(0).await;
                }
                Gate::AtLeast(needed(inputs.len()), inputs)
            }
            (Treatment::Whole | Treatment::Open, _) | (_, Kind::Event | Kind::Dynamic) => {
                return self.module(at, 1, &[at], counter);
            }
            (_, Kind::Competitor(competitor)) => return self.competitor(competitor),
            (_, Kind::AtLeast(needed)) => Gate::AtLeast(needed, gates(&vertex.edges)),
            (_, Kind::Fewer(limit)) => {
                let inputs = gates(&vertex.edges);
                Gate::Not(self.result.circuit.push(Gate::AtLeast(limit, inputs)))
            }
            (_, Kind::Odd) => Gate::Xor(gates(&vertex.edges)),
            (_, Kind::Coin(chance)) => {
                let coin = self.leaf(Leaf::Constant(chance), Origin::Coin(at));
                Gate::AtLeast(2, vec![self.gates[vertex.edges[0]], coin])
            }
        };
        self.result.circuit.push(gate)
    }

    fn leaf(&mut self, leaf: Leaf, origin: Origin) -> usize {
        self.result.origins.push(origin);
        self.result.leaves.push(leaf);
        self.result.circuit.push(Gate::Leaf(self.result.leaves.len() - 1))
    }

    fn competitor(&mut self, Competitor { race, place, .. }: Competitor) -> usize {
        let started = self.races.remove(&race);
        let (mut competitors, mut undecided) =
            started.unwrap_or_else(|| (Vec::new(), self.result.circuit.push(Gate::AtLeast(0, Vec::new()))));
        for &node in self.graph.dynamics.couplings[race].nodes.iter().take(place + 1).skip(competitors.len())
        {
            let Kind::Competitor(Competitor { rates, .. }) = self.graph.vertices[node].kind else {
                unreachable!("every input of a race is a competitor")
            };
            let wins = self.leaf(Leaf::Race(rates), Origin::Race(race, competitors.len()));
            let circuit = &mut self.result.circuit;
            let loses = circuit.push(Gate::Not(wins));
            competitors.push(circuit.push(Gate::AtLeast(2, vec![undecided, wins])));
            undecided = circuit.push(Gate::AtLeast(2, vec![undecided, loses]));
        }
        let gate = competitors[place];
        self.races.insert(race, (competitors, undecided));
        gate
    }

    /// The leaf that holds if `needed` of `tops` are down, which are `gate` itself or inputs of it.
    fn module(&mut self, gate: usize, needed: usize, tops: &[usize], counter: &mut WorkCounter) -> usize {
        let Dependence { outline, dynamics, vertices, .. } = self.graph;
        let recovers = tops.iter().any(|&top| vertices[top].trend == Trend::Recovering);
        let query = if recovers { self.query } else { Query::within(self.query.bound) };
        let is_event = tops.len() == 1 && vertices[tops[0]].kind == Kind::Event;
        let event = is_event.then(|| dynamics.nodes[tops[0]].event).flatten().filter(|event| event.is_plain);
        if let Some(event) = event.filter(|_| query.is_absorbing()) {
            return self.leaf(Leaf::Broken(event), Origin::Events(tops.to_vec()));
        }

        let nodes = |list: &[usize]| list.iter().filter_map(|&at| vertices[at].node).collect::<Vec<_>>();
        let cone = self.graph.cone(tops, &mut self.seen);
        counter.spend(EXTRACTION_WORK * cone.len() as Work);
        let submodel = self.extractor.module(&nodes(&cone), needed, &nodes(tops));
        let modules = &mut self.result.modules;
        let index = *self.known.entry(submodel.fingerprint).or_insert_with(|| {
            let form = match event {
                Some(BasicEvent {
                    life,
                    repair: Some(repair),
                    born_broken,
                    prone,
                    is_inspected: false,
                    ..
                }) => Form::Renewal { life, repair, born_broken, prone },
                _ if recovers => Form::General,
                _ => lifetime::of(self.graph, needed, tops).map_or(Form::General, Form::Unrepaired),
            };
            let name =
                |at: usize| nodes(&[at]).iter().map(|&node| &*outline.nodes[node].name).collect::<String>();
            modules.push(Module {
                name: match tops {
                    &[top] => name(top),
                    _ => format!("{} ({} and {} more)", name(gate), name(tops[0]), tops.len() - 1),
                },
                events: cone.iter().filter_map(|&at| dynamics.nodes.get(at)?.event).count(),
                copies: 0,
                model: submodel.model.into(),
                query,
                form,
            });
            modules.len() - 1
        });
        modules[index].copies += 1;
        self.leaf(Leaf::Module(index), Origin::Events(submodel.events))
    }
}

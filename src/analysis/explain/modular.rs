//! Explains an answer by modules: the diagram says what each leaf is worth, and its breakdown shares that out.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::breakdown::{Breakdown, Response, Subject};
use super::budget::Budget;
use super::differences::improvement;
use super::figure::Figure;
use super::leaves::{self, entrants};
use super::measures::{Measures, Point};
use super::remark::Remark;
use super::result::{CutSet, Elasticity, EventImportance, Findings};
use super::tuning::{CUT_SET_WORK, UNION_WORK};
use crate::decompose::{Decomposition, Leaf, Origin};
use crate::dist::{Purpose, Streams};
use crate::exact::CutSets;
use crate::job::ModularAnswer;
use crate::model::{Duration, Dynamics, Outline};
use crate::sim::System;
use crate::work::WorkCounter;

/// A leaf, opened.
struct Part {
    /// What its breakdown's events are in the outline.
    nodes: Vec<usize>,
    breakdown: Arc<Breakdown>,
}

struct Top<'a> {
    outline: &'a Outline,
    dynamics: Dynamics,
    time: f64,
    decomposition: Decomposition,
    measures: Measures<'a>,
    /// By leaf.
    parts: Vec<Part>,
}

pub async fn explain(
    system: &System,
    answer: &ModularAnswer,
    most: usize,
    budget: &mut Budget,
) -> Option<Findings> {
    let (outline, dynamics) = system.model.outline().zip(system.model.dynamics())?;
    let decomposition = Decomposition::of(&system.model, system.query, &mut budget.counter).await;
    let estimates: Vec<_> =
        answer.simulated.iter().map(|(module, estimate)| (module.index, *estimate)).collect();
    let measures =
        Measures::new(&answer.combination, &decomposition.leaves, &estimates, &mut budget.counter).await;
    let mut top =
        Top { outline, dynamics, time: system.query.bound, decomposition, measures, parts: Vec::new() };
    budget.progress.announce("Finding cut sets", 0.0);
    let task = async { CutSets::new(&answer.combination.diagram, &mut WorkCounter::default()).await };
    let sets = budget.run(CUT_SET_WORK, task).await.flatten();
    let modules = top.open_modules(answer, budget).await;
    top.parts = (0..top.decomposition.leaves.len()).map(|leaf| top.open(leaf, &modules)).collect();

    budget.progress.announce("Ranking events", 0.9);
    let negates = top.decomposition.circuit.negates();
    let unions = match (&sets, &top.measures.points[..]) {
        (Some(sets), [point]) if !negates => {
            sets.unions(&point.leaves, budget.counter.spent() + UNION_WORK, &mut budget.counter).await
        }
        _ => None,
    };
    let mut importance = top.importance(unions.as_deref(), &mut budget.counter).await;
    top.add_races(&mut importance, &mut budget.counter).await;
    let has_classical = importance.values().any(|event| event.birnbaum.is_some());
    let remarks = [
        (negates, Remark::Negation),
        (unions.is_none(), Remark::Fractional),
        (has_classical && !estimates.is_empty(), Remark::Estimated),
    ];
    budget.remarks.extend(remarks.into_iter().filter_map(|(applies, remark)| applies.then_some(remark)));
    let counts: Option<Vec<f64>> = top.parts.iter().map(|part| part.breakdown.count).collect();
    Some(Findings {
        count: sets.as_ref().zip(counts).map(|(sets, counts)| sets.count(&counts)),
        cut_sets: sets.map_or_else(Vec::new, |sets| top.cut_sets(&sets, most)),
        importance: importance.into_values().collect(),
    })
}

impl Top<'_> {
    fn name(&self, node: usize) -> String {
        self.outline.nodes[node].name.clone()
    }

    /// By module. The weightiest are opened first, in case a budget ends.
    async fn open_modules(
        &self,
        answer: &ModularAnswer,
        budget: &mut Budget,
    ) -> BTreeMap<usize, Arc<Breakdown>> {
        let Decomposition { leaves, origins, modules, .. } = &self.decomposition;
        let mut weights: BTreeMap<usize, (usize, f64)> = BTreeMap::new();
        for (leaf, kind) in leaves.iter().enumerate() {
            if let Leaf::Module(module) = *kind {
                weights.entry(module).or_insert((leaf, 0.0)).1 += self.measures.criticality(leaf).abs();
            }
        }
        let (mut weights, mut opened) = (Vec::from_iter(weights), BTreeMap::new());
        weights.sort_by(|a, b| b.1.1.total_cmp(&a.1.1));
        for (index, (leaf, weight)) in weights {
            let module = &modules[index];
            let (Origin::Events(events), Some(own)) = (&origins[leaf], module.model.outline()) else {
                continue;
            };
            let places: FxHashMap<&str, usize> =
                own.nodes.iter().zip(0..).map(|(it, at)| (&*it.name, at)).collect();
            let simulated =
                answer.simulated.iter().find(|it| it.0.index == index).map(|it| it.0.estimator.clone());
            let values = self.measures.points.iter().map(|point| point.leaves[leaf].value).collect();
            let subject = Subject {
                model: module.model.clone(),
                query: module.query,
                nodes: events.iter().map(|&node| places[&*self.outline.nodes[node].name]).collect(),
                values,
                times: simulated.is_none().then(|| answer.combination.answered_at().0),
                estimator: simulated,
                weight,
                seed: Streams::new(budget.options.seed, Purpose::Modules).seed(index as u64),
            };
            budget
                .progress
                .announce("Finding causes", 0.1 + 0.8 * opened.len() as f64 / modules.len() as f64);
            opened.insert(index, Breakdown::of(&subject, budget).await.into());
        }
        opened
    }

    fn open(&self, leaf: usize, modules: &BTreeMap<usize, Arc<Breakdown>>) -> Part {
        let (nodes, breakdown) = match (&self.decomposition.leaves[leaf], &self.decomposition.origins[leaf]) {
            (Leaf::Module(module), Origin::Events(nodes)) => (nodes.clone(), modules[module].clone()),
            (&Leaf::Broken(event), Origin::Events(nodes)) => {
                (nodes.clone(), leaves::of_event(event, self.time, self.measures.points.len()).into())
            }
            (Leaf::Race(rates), &Origin::Race(race, place)) => {
                let entrants =
                    entrants(self.outline, &self.dynamics, self.dynamics.couplings[race].nodes[place]);
                let shares =
                    Vec::from_iter(entrants.iter().map(|it| it.1 / rates.own.max(f64::MIN_POSITIVE)));
                (entrants.iter().map(|it| it.0).collect(), Breakdown::of_alternatives(&shares).into())
            }
            (_, &Origin::Coin(node)) => (vec![node], Breakdown::of_alternatives(&[1.0]).into()),
            _ => unreachable!("a leaf and its origin are of one kind"),
        };
        Part { nodes, breakdown }
    }

    fn cut_sets(&self, sets: &CutSets, most: usize) -> Vec<CutSet> {
        let Self { measures, parts, decomposition: Decomposition { leaves, .. }, .. } = self;
        let together = |chosen: &[(usize, usize)]| {
            let chance = |point: &Point, leaf: usize| match leaves[leaf] {
                Leaf::Race(rates) => leaves::wins(rates, self.time),
                _ => point.leaves[leaf].value,
            };
            measures.mean(|point| chosen.iter().map(|&(leaf, _)| chance(point, leaf)).product())
        };
        let ways = |(leaf, part): (usize, &Part)| {
            part.breakdown.causes.iter().map(|cause| cause.share.value * together(&[(leaf, 0)])).collect()
        };
        let cut_set = |chosen: Vec<(usize, usize)>| {
            let module = |&(leaf, _): &(usize, usize)| {
                if let Leaf::Module(it) = leaves[leaf] { Some(it) } else { None }
            };
            let doubt = measures.doubt_of_set(&Vec::from_iter(chosen.iter().filter_map(module)));
            let mut share = Figure::exact(together(&chosen) / measures.top).times(doubt);
            let (mut events, mut orders) = (Vec::new(), Vec::new());
            for &(leaf, way) in &chosen {
                let (cause, name) =
                    (&parts[leaf].breakdown.causes[way], |&it: &usize| self.name(parts[leaf].nodes[it]));
                share = share.times(cause.share);
                events.extend(cause.events.iter().map(|&it| parts[leaf].nodes[it]));
                orders.extend(
                    cause.order.iter().map(|(order, share)| (order.iter().map(name).collect(), *share)),
                );
            }
            // Independent modules have no order among each other, so that of one is given.
            let order = orders.into_iter().max_by_key(|(order, _): &(Vec<String>, f64)| order.len());
            CutSet::new(
                events.into_iter().map(|node| self.name(node)).collect(),
                share,
                Some(measures.top),
                order,
            )
        };
        let ways: Vec<Vec<f64>> = parts.iter().enumerate().map(ways).collect();
        let mut found: Vec<CutSet> = sets.likeliest(&ways, most).into_iter().map(cut_set).collect();
        found.sort_by(|a, b| b.share.total_cmp(&a.share));
        found
    }

    /// By node of the outline.
    async fn importance(
        &self,
        unions: Option<&[f64]>,
        counter: &mut WorkCounter,
    ) -> BTreeMap<usize, EventImportance> {
        let (measures, mut all) = (&self.measures, BTreeMap::new());
        for (leaf, Part { nodes, breakdown }) in self.parts.iter().enumerate() {
            let (criticality, doubt) = (measures.criticality(leaf), measures.doubt_of_leaf(leaf));
            let whole = unions.map_or(criticality, |unions| (unions[leaf] / measures.top).min(1.0));
            let elasticity = |response: &Option<Response>, duration| match response.as_ref()? {
                Response::Solved { slopes, changes } => {
                    let change = changes.as_ref().map(|changes| measures.effect(leaf, changes));
                    Elasticity::new(
                        Figure::exact(measures.effect(leaf, slopes)).times(doubt),
                        change,
                        duration,
                    )
                }
                &Response::Simulated { slope, is_smooth } => {
                    let signed = Figure { value: slope.value * criticality.signum(), ..slope };
                    Elasticity::simulated(
                        signed.times(Figure::exact(criticality.abs()).times(doubt)),
                        is_smooth,
                        duration,
                    )
                }
            };
            for (place, &node) in
                nodes.iter().enumerate().filter(|it| self.dynamics.nodes[*it.1].event.is_some())
            {
                let share = breakdown.shares[place].filter(|_| whole >= 0.0);
                let share = share.map(|it| it.times(Figure::exact(whole).times(doubt)));
                let [life, repair] = &breakdown.responses[place];
                let elasticities = [elasticity(life, Duration::Life), elasticity(repair, Duration::Repair)];
                let mut event = EventImportance::new(self.name(node), share, elasticities);
                if nodes.len() == 1 && !matches!(self.decomposition.leaves[leaf], Leaf::Race(_)) {
                    event.probability = Some(measures.mean(|it| it.leaves[leaf].value));
                    event.birnbaum = Some(measures.mean(|it| it.birnbaum[leaf]));
                    event.criticality = Some(criticality);
                    event.raw = Some(measures.given(leaf, true, counter).await).filter(|it| it.is_finite());
                    event.rrw =
                        Some(1.0 / measures.given(leaf, false, counter).await).filter(|it| it.is_finite());
                }
                all.insert(node, event);
            }
            counter.tick(1000).await;
        }
        all
    }

    /// An event in a race moves all of that race's leaves, even if it has none of its own.
    async fn add_races(&self, all: &mut BTreeMap<usize, EventImportance>, counter: &mut WorkCounter) {
        let mut races: BTreeMap<usize, Vec<_>> = BTreeMap::new();
        for (leaf, it) in self.decomposition.leaves.iter().zip(&self.decomposition.origins).enumerate() {
            if let (&Leaf::Race(rates), &Origin::Race(race, place)) = it {
                races.entry(race).or_default().push((leaf, rates, place));
            }
        }
        for (race, own) in races {
            let doubt = self.measures.doubt_of_leaf(own[0].0);
            for (changed, &competitor) in self.dynamics.couplings[race].nodes.iter().enumerate() {
                for (node, rate) in entrants(self.outline, &self.dynamics, competitor) {
                    let rescaled = |factor: f64| {
                        let change = (changed, rate / factor - rate);
                        own.iter().map(move |&(leaf, rates, place)| {
                            (leaf, leaves::in_race(rates, place, change, self.time))
                        })
                    };
                    let birnbaum =
                        |leaf: usize| self.measures.mean(|it| it.birnbaum[leaf]) / self.measures.top;
                    let slope = leaves::slope(|factor| {
                        rescaled(factor).map(|(leaf, it)| birnbaum(leaf) * it.value).sum()
                    });
                    let improved: Vec<_> = rescaled(improvement(Duration::Life)).collect();
                    let change = self.measures.ratio_with(&improved, counter).await - 1.0;
                    let unlisted =
                        || EventImportance::new(self.name(node), Some(Figure::exact(0.0)), [None; 2]);
                    all.entry(node).or_insert_with(unlisted).lifetime_elasticity =
                        Elasticity::new(Figure::exact(slope).times(doubt), Some(change), Duration::Life);
                }
            }
        }
    }
}

//! Finds the smallest independent parts that hold a tree's dynamic vertices.
//!
//! A vertex is a *module* if nothing below it is reached but through it (Dutuit and Rauzy, 1996).
//! Some inputs of an `and` or an `or` can also form one without the others: a *group*. A vertex is
//! *open* while a dynamic one below it is in neither yet.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::dependence::{Dependence, Kind, Trend};
use crate::work::{Work, WorkCounter};

/// The work of following one edge.
const EDGE_WORK: Work = 40;

/// How a vertex enters the static reading of the tree.
#[derive(Clone, Debug)]
pub enum Treatment {
    /// As its kind says.
    Static,
    /// As an `or`, or else an `and`, of some vertices and groups.
    Grouped {
        is_or: bool,
        inputs: Vec<usize>,
        groups: Vec<Vec<usize>>,
    },
    /// As a leaf, answered with all that lies below it.
    Whole,
    Open,
}

/// When a depth-first search was at a vertex.
#[derive(Clone, Copy, Default)]
struct Dates {
    entered: usize,
    left: usize,
    last: usize,
    /// The first and the last date of those below it.
    below: (usize, usize),
}

pub struct Modules<'a> {
    graph: &'a Dependence<'a>,
    /// The vertices that the top reaches, each after its edges' ends except on a cycle.
    pub order: Vec<usize>,
    pub treatments: Vec<Treatment>,
    dates: Vec<Dates>,
    /// By vertex: the edges into it.
    parents: Vec<usize>,
}

/// Inputs of a gate that depend on one another.
struct Component {
    inputs: Vec<usize>,
    /// Whether nothing else depends on them.
    is_closed: bool,
}

impl<'a> Modules<'a> {
    /// Enough to tell the top's probability at one time from the leaves' at that time.
    pub async fn find(graph: &'a Dependence<'a>, counter: &mut WorkCounter) -> Self {
        let count = graph.vertices.len();
        let (treatments, dates) = (vec![Treatment::Static; count], vec![Dates::default(); count]);
        let mut modules = Self { graph, order: Vec::new(), treatments, dates, parents: vec![0; count] };
        modules.date();
        for at in modules.order.clone() {
            modules.treatments[at] = modules.treatment(at, counter);
            counter.tick(EDGE_WORK * graph.vertices[at].edges.len() as Work).await;
        }
        modules
    }

    /// Makes leaves of more, until the top has been down at some time exactly if the reading holds of
    /// the leaves that have. An `or` allows that, and an `and` with all but one input constant.
    pub async fn merge_recovering(&mut self, counter: &mut WorkCounter) {
        let vertices = &self.graph.vertices;
        let trend = |inputs: &[usize]| inputs.iter().map(|&at| vertices[at].trend).max();
        let mut pending = vec![self.graph.top];
        while let Some(at) = pending.pop() {
            if vertices[at].trend < Trend::Recovering {
                continue;
            }
            self.treatments[at] = Treatment::Whole;
            let Some(is_or) = self.is_or(at) else { continue };
            let components = self.components(at, is_or, |_| true, counter);
            counter.tick(0).await;
            if is_or || components.iter().filter(|it| trend(&it.inputs) > Some(Trend::Constant)).count() == 1
            {
                let is_group =
                    |inputs: &[usize]| inputs.len() > 1 && trend(inputs) == Some(Trend::Recovering);
                self.treatments[at] = self.grouped(is_or, components, is_group);
                if let Treatment::Grouped { inputs, .. } = &self.treatments[at] {
                    pending.extend(inputs);
                }
            }
        }
    }

    fn date(&mut self) {
        let (mut date, mut path) = (1, vec![(self.graph.top, 0)]);
        self.dates[self.graph.top].entered = date;
        while let Some((at, followed)) = path.pop() {
            date += 1;
            let Some(&next) = self.graph.vertices[at].edges.get(followed) else {
                (self.dates[at].left, self.dates[at].last) = (date, date);
                self.order.push(at);
                continue;
            };
            path.push((at, followed + 1));
            self.parents[next] += 1;
            self.dates[next].last = date;
            if self.dates[next].entered == 0 {
                self.dates[next].entered = date;
                path.push((next, 0));
            }
        }
        self.dates.iter_mut().for_each(|dates| dates.below = (usize::MAX, 0));
        for &at in &self.order {
            // An edge back to the vertex itself says nothing about who else reaches it.
            let spans = self.graph.vertices[at].edges.iter().filter(|&&to| to != at).map(|&to| self.span(to));
            self.dates[at].below = spans.fold((usize::MAX, 0), |a, b| (a.0.min(b.0), a.1.max(b.1)));
        }
    }

    /// The first and the last date of a vertex and those below it.
    fn span(&self, at: usize) -> (usize, usize) {
        let Dates { entered, last, below, .. } = self.dates[at];
        (entered.min(below.0), last.max(below.1))
    }

    fn encloses(&self, at: usize, (first, last): (usize, usize)) -> bool {
        self.dates[at].entered <= first && last <= self.dates[at].left
    }

    fn is_open(&self, at: usize) -> bool {
        matches!(self.treatments[at], Treatment::Open)
    }

    /// Whether a vertex is an `or` or an `and`; none if it is neither.
    fn is_or(&self, at: usize) -> Option<bool> {
        let vertex = &self.graph.vertices[at];
        let Kind::AtLeast(needed) = vertex.kind else { return None };
        (needed == 1 || needed == vertex.edges.len()).then_some(needed == 1)
    }

    fn treatment(&self, at: usize, counter: &mut WorkCounter) -> Treatment {
        let vertex = &self.graph.vertices[at];
        let mut open = vertex.edges.iter().filter(|&&input| self.is_open(input)).peekable();
        match vertex.kind {
            Kind::Competitor(_) => return Treatment::Static,
            Kind::Dynamic => {}
            _ if open.peek().is_none() => return Treatment::Static,
            _ => {}
        }
        if let Some(is_or) = self.is_or(at)
            && open.all(|&input| self.encloses(at, self.span(input)))
        {
            let components = self.components(at, is_or, |gate| self.is_open(gate), counter);
            if components.iter().all(|it| it.is_closed || !it.inputs.iter().any(|&input| self.is_open(input)))
            {
                return self.grouped(is_or, components, |_| false);
            }
        }
        if self.is_module(at, counter) { Treatment::Whole } else { Treatment::Open }
    }

    /// Dates decide, except on a cycle: there the vertex is among those below it, and its own visits count.
    fn is_module(&self, at: usize, counter: &mut WorkCounter) -> bool {
        let Dates { entered, last, below, .. } = self.dates[at];
        self.encloses(at, below) || below == (entered, last) && self.is_closed(at, counter)
    }

    fn is_closed(&self, root: usize, counter: &mut WorkCounter) -> bool {
        let (mut reached, mut pending) = (FxHashMap::from_iter([(root, 0)]), vec![root]);
        while let Some(at) = pending.pop() {
            for &to in &self.graph.vertices[at].edges {
                counter.spend(EDGE_WORK);
                *reached.entry(to).or_insert_with(|| {
                    pending.push(to);
                    0
                }) += 1;
            }
        }
        reached.iter().all(|(&at, &edges)| at == root || edges == self.parents[at])
    }

    fn grouped(
        &self,
        is_or: bool,
        components: Vec<Component>,
        is_group: impl Fn(&[usize]) -> bool,
    ) -> Treatment {
        let (groups, others): (Vec<_>, Vec<_>) = (components.into_iter().map(|component| component.inputs))
            .partition(|inputs| is_group(inputs) || inputs.iter().any(|&input| self.is_open(input)));
        Treatment::Grouped { is_or, inputs: others.concat(), groups }
    }

    /// The inputs of a gate by what they share, after like gates among them are merged into it.
    fn components(
        &self,
        gate: usize,
        is_or: bool,
        merges: impl Fn(usize) -> bool,
        counter: &mut WorkCounter,
    ) -> Vec<Component> {
        let vertices = &self.graph.vertices;
        let is_like =
            |at: usize| self.is_or(at).is_some_and(|it| it == is_or || vertices[at].edges.len() == 1);
        // The edges that have been followed into each vertex.
        let mut followed = FxHashMap::<usize, usize>::default();
        let (mut inputs, mut merged, mut pending) = (Vec::new(), Vec::new(), vec![gate]);
        while let Some(at) = pending.pop() {
            for &input in &vertices[at].edges {
                let edges = followed.entry(input).or_default();
                *edges += 1;
                if *edges == 1 {
                    inputs.push(input);
                }
                if *edges == self.parents[input] && is_like(input) && merges(input) {
                    pending.push(input);
                    merged.push(input);
                }
            }
        }
        let merged = FxHashSet::from_iter(merged);
        inputs.retain(|input| !merged.contains(input));

        let mut owners: FxHashMap<usize, usize> = inputs.iter().copied().zip(0..).collect();
        let (mut linked, mut pending) = (UnionFind::new(inputs.len()), inputs.clone());
        while let Some(at) = pending.pop() {
            let owner = owners[&at];
            counter.spend(EDGE_WORK);
            if self.encloses(at, self.dates[at].below) && vertices[at].kind != Kind::Dynamic {
                continue;
            }
            for &to in &vertices[at].edges {
                counter.spend(EDGE_WORK);
                *followed.entry(to).or_default() += 1;
                let other = owners.entry(to).or_insert_with(|| {
                    pending.push(to);
                    owner
                });
                linked.union(owner, *other);
            }
        }

        let mut components: Vec<_> =
            inputs.iter().map(|_| Component { inputs: Vec::new(), is_closed: true }).collect();
        (0..).zip(inputs).for_each(|(owner, input)| components[linked.find_mut(owner)].inputs.push(input));
        for (at, owner) in owners {
            components[linked.find_mut(owner)].is_closed &= followed[&at] == self.parents[at];
        }
        components.retain(|component| !component.inputs.is_empty());
        components
    }
}

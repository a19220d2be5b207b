//! The incremental stepper against a naive evaluation of the whole definition, on random trees.

use std::collections::HashMap;
use std::fmt::Write;
use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use super::{Pick, Run};
use crate::model::tree::definition::{Definition, Kind, NodeId};
use crate::model::tree::read::define;
use crate::model::{Choices, Slot};
use crate::syntax::Language;
use crate::syntax::tree::Policy;

/// Every list but `queues` is by node.
#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    broken: Vec<bool>,
    down: Vec<bool>,
    /// Whether each stage of a `pand` is down.
    stages: Vec<Vec<bool>>,
    holder: Vec<Option<NodeId>>,
    /// By box: the basic event under repair, then those that wait.
    queues: Vec<Vec<NodeId>>,
}

impl State {
    fn new(tree: &Definition) -> Self {
        let count = tree.nodes.len();
        let blank = Self {
            broken: vec![false; count],
            down: vec![false; count],
            stages: tree.nodes.iter().map(|node| vec![false; node.inputs.len()]).collect(),
            holder: vec![None; count],
            queues: vec![Vec::new(); tree.boxes.len()],
        };
        blank.settle(tree, blank.clone())
    }

    fn timer(&self, tree: &Definition, id: NodeId) -> Option<String> {
        let event = tree[id].event()?;
        let (suffix, law) = match event.dormant {
            _ if self.queues.iter().any(|queue| queue.iter().skip(1).any(|&it| it == id)) => return None,
            _ if self.broken[id.0] => ("repair", event.repair?),
            Some(law) if self.holder[id.0].is_none() => ("dorm", law),
            _ => ("fail", event.fail),
        };
        (!law.never_fires()).then(|| format!("{}.{suffix}", tree[id].name))
    }

    fn fire(&self, tree: &Definition, id: NodeId, pick: usize) -> Self {
        let mut next = self.clone();
        next.broken[id.0] ^= true;
        for (crew, queue) in tree.boxes.iter().zip(&mut next.queues).filter(|it| it.0.members.contains(&id)) {
            if next.broken[id.0] {
                queue.push(id);
            } else {
                queue.remove(0);
                if crew.policy == Policy::Random && !queue.is_empty() {
                    let chosen = queue.remove(pick % queue.len());
                    queue.insert(0, chosen);
                }
            }
            if crew.policy != Policy::FirstCome && !queue.is_empty() {
                queue[1..].sort_by_key(|waiting| crew.members.iter().position(|member| member == waiting));
            }
        }
        self.settle(tree, next)
    }

    /// Works out which nodes of `next` are down, one step after this state.
    fn settle(&self, tree: &Definition, mut next: Self) -> Self {
        let is_monotone = monotone(tree);
        next.down.fill(false);
        let mut round = self.clone();
        loop {
            next.holder = round.claims(tree, &next.down);
            let mut down: Vec<bool> = tree.iter().map(|(id, _)| next.rule(self, tree, id)).collect();
            for dependency in tree.dependencies.iter().filter(|it| next.down[it.trigger.0]) {
                dependency.dependents.iter().for_each(|dependent| down[dependent.0] = true);
            }
            if down == next.down && next.holder == round.holder {
                return next;
            }
            assert!((0..down.len()).all(|node| down[node] >= next.down[node] || !is_monotone[node]));
            if down == next.down {
                round = next.clone();
                down.fill(false);
            }
            next.down = down;
        }
    }

    fn claims(&self, tree: &Definition, down: &[bool]) -> Vec<Option<NodeId>> {
        let in_need = |gate: NodeId| down[tree[gate].inputs[0].0];
        let kept =
            |(spare, holder): (usize, &Option<NodeId>)| holder.filter(|&it| in_need(it) && !down[spare]);
        let mut holder: Vec<_> = self.holder.iter().enumerate().map(kept).collect();
        for (gate, node) in tree.iter() {
            let free = node.spares().iter().find(|spare| holder[spare.0].is_none() && !down[spare.0]);
            if let Some(spare) = free.filter(|_| in_need(gate) && !holder.contains(&Some(gate))) {
                holder[spare.0] = Some(gate);
            }
        }
        holder
    }

    fn rule(&mut self, before: &State, tree: &Definition, id: NodeId) -> bool {
        let inputs = &tree[id].inputs;
        let count = inputs.iter().filter(|input| self.down[input.0]).count();
        match tree[id].kind {
            Kind::BasicEvent(_) => self.broken[id.0],
            Kind::And | Kind::Seq => count == inputs.len(),
            Kind::Or => count > 0,
            Kind::Nand => count < inputs.len(),
            Kind::Nor => count == 0,
            Kind::Xor => count % 2 == 1,
            Kind::Voting(needed) => count >= needed,
            Kind::Spare => self.down[inputs[0].0] && !self.holder.contains(&Some(id)),
            Kind::Coin(_) | Kind::Por(_) => unreachable!("`random_tree` has none"),
            Kind::Pand(_) => inputs.iter().enumerate().fold(true, |left, (stage, right)| {
                let down =
                    self.down[right.0] && (before.stages[id.0][stage] || !before.down[right.0] && left);
                self.stages[id.0][stage] = down;
                down
            }),
        }
    }
}

/// By node: whether no negating gate is at or below it.
fn monotone(tree: &Definition) -> Vec<bool> {
    let mut is_monotone = vec![true; tree.nodes.len()];
    for index in tree.bottom_up().into_iter().flatten() {
        let node = &tree.nodes[index];
        is_monotone[index] = !node.negates() && node.inputs.iter().all(|input| is_monotone[input.0]);
    }
    is_monotone
}

fn shuffled<T>(rng: &mut Rng, mut items: Vec<T>) -> Vec<T> {
    (1..items.len()).for_each(|index| items.swap(index, rng.random_range(0..=index)));
    items
}

fn one_of<'a>(rng: &mut Rng, options: &[&'a str]) -> &'a str {
    options[rng.random_range(0..options.len())]
}

fn distinct(rng: &mut Rng, among: Range<usize>, count: usize) -> String {
    shuffled(rng, among.collect()).iter().take(count).map(|node| format!(" N{node}")).collect()
}

/// A tree of the constructs that the oracle knows.
pub fn random_tree(rng: &mut Rng) -> String {
    generate(rng, false)
}

/// A tree of all constructs. Each coin is fair.
pub fn random_galileo(rng: &mut Rng) -> String {
    loop {
        let text = generate(rng, true);
        match crate::model::read(&text) {
            Ok(_) => return text,
            Err(error) => assert!(error.to_string().contains("its own input"), "{error}\n{text}"),
        }
    }
}

/// Node `N{i}` has inputs below `i`, and the first few basic events serve as spares. Gates from
/// `N{nodes}` on may negate, so they feed only one another.
fn generate(rng: &mut Rng, is_galileo: bool) -> String {
    let events = if rng.random_bool(0.1) { 70 } else { rng.random_range(4..10) };
    let nodes: usize = events + rng.random_range(1..10);
    let some = |rng: &mut Rng, below: usize, count: usize| {
        (0..count).map(|_| format!(" N{}", rng.random_range(0..below))).collect::<String>()
    };
    let all = nodes + if rng.random_bool(0.3) { rng.random_range(1..5) } else { 0 };
    let mut statements = vec![format!("toplevel N{}", all - 1)];
    for gate in nodes..all {
        let kind = one_of(rng, &["not", "nand", "nor", "xor", "xor", "and", "pand"]);
        let others = if kind == "not" { 0 } else { [1, 1, 2, 8][rng.random_range(0..4)] };
        statements.push(format!("N{gate} {kind}{} N{}", some(rng, gate, others), gate - 1));
    }
    let mut boxes = [String::new(), String::new(), String::new()];
    for event in shuffled(rng, (0..events).collect()) {
        let fail = one_of(rng, &["1", "1", "1", "1", "1", "1", "0"]);
        let repair = one_of(rng, &["1", "1", "1", "1", "1", "1", "0"]);
        let dorm = one_of(rng, &["", "dorm=0", "dorm=0.5", "dorm~uniform(1, 2)"]);
        let mut wear = format!("lambda={fail}");
        if is_galileo {
            let more = ["", "", "phases=2", "phases=3 interval=1", "prob=0.5", "phases=2 res=0.5"];
            wear = if rng.random_bool(0.1) { "prob=0.5".into() } else { wear + " " + one_of(rng, &more) };
        }
        statements.push(format!("N{event} {wear} repair={repair} {dorm}"));
        write!(boxes[[0, 0, 0, 1, 2][rng.random_range(0..5)]], " N{event}").unwrap();
    }
    for gate in events..nodes {
        let count = if rng.random_bool(0.2) { 9 } else { rng.random_range(1..4) };
        let kinds: &[&str] = match is_galileo && rng.random_bool(0.5) {
            true => &["pand<", "por", "por<", "seq", "wsp", "wsp", "wsp"],
            false => &["and", "or", "vot", "pand", "pand", "spare", "spare", "csp"],
        };
        let body = match one_of(rng, kinds) {
            kind @ ("seq" | "wsp") => {
                format!("{kind}{}", distinct(rng, gate.saturating_sub(6)..gate, count + 1))
            }
            "vot" => format!("vot{}{}", rng.random_range(1..=count), some(rng, gate, count)),
            kind @ ("spare" | "csp") => {
                let primary = rng.random_range(2..gate);
                let spares = shuffled(rng, (0..3).filter(|&spare| spare != primary).collect());
                let spares: String = spares.iter().take(count).map(|spare| format!(" N{spare}")).collect();
                format!("{kind} N{primary}{spares}")
            }
            kind => format!("{kind}{}", some(rng, gate, count)),
        };
        statements.push(format!("N{gate} {body}"));
    }
    for index in 0..rng.random_range(0..4) {
        let count = rng.random_range(2..5);
        statements.push(format!("F{index} fdep{}{}", some(rng, nodes, 1), some(rng, all, count - 1)));
    }
    for index in 0..if is_galileo { rng.random_range(0..4) } else { 0 } {
        let count = if rng.random_bool(0.2) { 8 } else { rng.random_range(2..4) };
        let kind = one_of(rng, &["pdep=0.5", "pdep=0.5", "mutex", "seq", "insp1", "2insp3"]);
        statements.push(format!("G{index} {kind}{}", distinct(rng, 0..nodes, count)));
    }
    if rng.random_bool(0.1) {
        statements.extend((0..12).map(|index| format!("Wide{index} fdep{} N3", some(rng, nodes, 1))));
    }
    for (index, members) in boxes.iter().enumerate().take(2).filter(|(_, members)| !members.is_empty()) {
        statements.push(format!("R{index} rbox {}{members}", one_of(rng, &["prio", "fcfs", "rand"])));
    }
    shuffled(rng, statements).join(";\n") + ";"
}

#[test]
fn the_stepper_agrees_with_a_naive_evaluation() {
    let mut rng = Rng::seed_from_u64(1);
    let mut steps = 0;
    for _ in 0..1500 {
        let text = random_tree(&mut rng);
        let tree = define(&text, Language::Kepler, &Choices::NONE, &mut Vec::new())
            .unwrap_or_else(|error| panic!("{error}\n{text}"))
            .0;
        steps += compare(&tree, &text, &mut rng);
    }
    assert!(steps > 50_000, "only {steps} steps were compared");
}

/// Walks at random with one stepper throughout. The oracle also runs the nodes that the model drops.
fn compare(tree: &Definition, text: &str, rng: &mut Rng) -> usize {
    let Run { model, mut location, .. } = Run::new(text);
    let outline = model.outline().unwrap();
    assert!(outline.nodes.iter().enumerate().all(|(at, node)| node.inputs.iter().all(|&input| input < at)));
    let cells: Vec<_> =
        tree.nodes.iter().map(|node| outline.nodes.iter().position(|it| it.name == node.name)).collect();
    let events: Vec<_> = tree.iter().filter(|(_, node)| node.event().is_some()).map(|(id, _)| id).collect();
    let slots: Vec<_> = events.iter().copied().filter(|id| cells[id.0].is_some()).collect();
    let name = |timer: crate::model::TimerId| model.timers()[timer.index()].name.clone();

    let (mut stepper, mut state, mut steps) = (model.stepper(), State::new(tree), 0);
    let mut locations = HashMap::new();
    for _ in 0..80 {
        let running: Vec<_> = events.iter().filter(|&&id| state.timer(tree, id).is_some()).collect();
        let Some(&&fired) = running.get(rng.random_range(0..running.len().max(1))) else { break };
        let pick = rng.random_range(0..1000);
        let next = state.fire(tree, fired, pick);

        let mut changes = Vec::new();
        if let Some(slot) = slots.iter().position(|&id| id == fired) {
            stepper.fire(&mut location, Slot(slot as u32), &mut Pick(pick), &mut changes).unwrap();
            steps += 1;
        }
        let mut expected = Vec::new();
        for (slot, &id) in (0..).map(Slot).zip(&slots) {
            let timer = next.timer(tree, id);
            assert_eq!(model.running(&location, slot).map(name), timer, "{text}");
            let renewed =
                tree[id].event().unwrap().dormant.is_some() && state.holder[id.0] != next.holder[id.0];
            if id == fired || renewed || timer != state.timer(tree, id) {
                expected.push((slot, timer));
            }
        }
        let changes: Vec<_> = changes.iter().map(|change| (change.slot, change.timer.map(name))).collect();
        assert_eq!(changes, expected, "{text}");
        for (&cell, &down) in cells.iter().zip(&next.down) {
            assert!(cell.is_none_or(|cell| location[cell] == i32::from(down)), "{text}");
        }
        assert!(model.cells().iter().zip(&location).all(|(range, cell)| range.contains(cell)), "{text}");
        assert_eq!(*locations.entry(next.clone()).or_insert(location.clone()), location, "{text}");
        state = next;
    }
    steps
}

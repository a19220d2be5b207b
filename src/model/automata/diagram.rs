//! The part of the location graph that lies nearest to the start, for drawing.

use rustc_hash::FxHashMap;

use super::Automata;
use crate::model::{Cell, Chooser, Diagram, DiagramNode, Model, Slot, Status, Stepper};

/// More would show more of the model, in a drawing that is slower to lay out and harder to read.
const MOST_LOCATIONS: usize = 200;
/// Of one step. More would let a single wide choice fill the drawing.
const MOST_OUTCOMES: usize = 64;
/// In cells and edges looked at. More would finish larger drawings, and keep an editor waiting.
const MOST_WORK: usize = 20_000_000;

pub fn draw(model: &Automata) -> Diagram {
    let mut builder = DiagramBuilder {
        model,
        stepper: model.stepper(),
        nodes: Vec::new(),
        locations: Vec::new(),
        indices: FxHashMap::default(),
        work: 0,
    };
    let blank = vec![0; model.cells.len()];
    let starts = builder.outcomes(&blank, None);
    if let [Some(only)] = &starts[..] {
        builder.index(only.clone());
    } else {
        builder.nodes.push(node("start".into(), "location"));
        builder.locations.push(blank);
        builder.connect(0, starts, "");
    }
    let mut next = 0;
    while let Some(location) = builder.locations.get(next).cloned() {
        let is_open = builder.nodes[next].kind == "location";
        for slot in (0..model.slots() as u32).map(Slot).filter(|_| is_open) {
            if let Some(timer) = model.running(&location, slot) {
                let outcomes = builder.outcomes(&location, Some(slot));
                builder.connect(next, outcomes, &model.timers()[timer.index()].name);
            }
        }
        next += 1;
    }
    builder.finish()
}

fn node(name: String, kind: &str) -> DiagramNode {
    DiagramNode { name, kind: kind.into(), ..DiagramNode::default() }
}

struct DiagramBuilder<'m> {
    model: &'m Automata,
    stepper: Box<dyn Stepper + 'm>,
    nodes: Vec<DiagramNode>,
    locations: Vec<Vec<Cell>>,
    indices: FxHashMap<Vec<Cell>, usize>,
    work: usize,
}

impl DiagramBuilder<'_> {
    /// Stands for the node of all that is left out, until the others are counted.
    const MORE: usize = usize::MAX;

    /// Where a step can lead; an entry is none for outcomes that are left out or end in an error.
    fn outcomes(&mut self, from: &[Cell], slot: Option<Slot>) -> Vec<Option<Vec<Cell>>> {
        let (mut choices, mut outcomes) = (ChoiceEnumerator::default(), Vec::new());
        while outcomes.len() < MOST_OUTCOMES && self.work < MOST_WORK {
            self.work += from.len() + self.model.network.edges.len();
            let (mut to, changes) = (from.to_vec(), &mut Vec::new());
            let step = match slot {
                Some(slot) => self.stepper.fire(&mut to, slot, &mut choices, changes),
                None => self.stepper.start(&mut to, &mut choices, changes),
            };
            if step.is_err() {
                // Finding that a step is endless takes long.
                self.work += MOST_WORK / 16;
            }
            outcomes.push(step.ok().map(|()| to));
            if !choices.advance() {
                return outcomes;
            }
        }
        outcomes.push(None);
        outcomes
    }

    fn connect(&mut self, from: usize, outcomes: Vec<Option<Vec<Cell>>>, timer: &str) {
        let known = self.nodes[from].inputs.len();
        for outcome in outcomes {
            let to = outcome.map_or(Self::MORE, |location| self.index(location));
            let node = &mut self.nodes[from];
            if !node.inputs[known..].contains(&to) {
                node.inputs.push(to);
                node.details.push(timer.into());
            }
        }
    }

    fn index(&mut self, location: Vec<Cell>) -> usize {
        if let Some(&index) = self.indices.get(&location) {
            return index;
        }
        if self.nodes.len() == MOST_LOCATIONS {
            return Self::MORE;
        }
        let kind = match self.model.status(&location) {
            Status::Target => "target",
            Status::Open if self.model.is_sink(&location) => "sink",
            Status::Open => "location",
        };
        self.indices.insert(location.clone(), self.nodes.len());
        self.nodes.push(node(self.model.location_name(&location), kind));
        self.locations.push(location);
        self.nodes.len() - 1
    }

    fn finish(mut self) -> Diagram {
        let (more, mut is_cut) = (self.nodes.len(), false);
        for input in self.nodes.iter_mut().flat_map(|node| &mut node.inputs).filter(|it| **it == Self::MORE) {
            (*input, is_cut) = (more, true);
        }
        self.nodes.extend(is_cut.then(|| node("…".into(), "more")));
        Diagram { top: 0, nodes: self.nodes }
    }
}

/// Gives every sequence of answers to a step's choices in turn.
#[derive(Default)]
struct ChoiceEnumerator {
    /// Each answer, and the number of options that it is one of.
    digits: Vec<(usize, usize)>,
    asked: usize,
}

impl ChoiceEnumerator {
    fn advance(&mut self) -> bool {
        self.asked = 0;
        while let Some((answer, options)) = self.digits.pop() {
            if answer + 1 < options {
                self.digits.push((answer + 1, options));
                return true;
            }
        }
        false
    }
}

impl Chooser for ChoiceEnumerator {
    fn choose(&mut self, weights: &[f64]) -> usize {
        if self.asked == self.digits.len() {
            self.digits.push((0, weights.len()));
        }
        self.asked += 1;
        self.digits[self.asked - 1].0
    }
}

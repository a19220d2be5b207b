mod diagnostics;
mod dialects;
mod galileo;
mod negation;
mod open_psa;
mod oracle;
mod parts;
mod rules;
mod storm;
mod top;

use crate::model::{Cell, Change, Chooser, Model, Slot, Status, TimerId, read};

/// Asserts that `marked`, without its `^`, is refused there with a message that holds `cause`.
fn assert_refused_at(marked: &str, cause: &str) {
    let text = marked.replacen('^', "", 1);
    let error = read(&text).err().unwrap_or_else(|| panic!("accepted: {marked}")).diagnostics.remove(0);
    assert!(error.to_string().contains(cause), "{error}\n{marked}");
    assert_eq!(error.span.map(|span| span.start), marked.find('^'), "{error}\n{marked}");
}

fn warnings(text: &str) -> Vec<String> {
    read(text).unwrap().warnings.into_iter().map(|warning| warning.message).collect()
}

/// Answers every choice with this number, modulo the number of options.
struct Pick(usize);

impl Chooser for Pick {
    fn choose(&mut self, weights: &[f64]) -> usize {
        assert!(weights.len() > 1 && weights.iter().all(|&weight| weight == weights[0] && weight > 0.0));
        self.0 % weights.len()
    }
}

/// A model driven by hand, and held to the contract of [`Model`] at every step.
struct Run {
    model: Box<dyn Model>,
    location: Vec<Cell>,
    /// The running timers, according to the changes alone.
    timers: Vec<Option<TimerId>>,
    pick: usize,
}

impl Run {
    fn new(text: &str) -> Self {
        let model = read(text).unwrap_or_else(|error| panic!("{error}\n{text}")).model;
        let (mut location, mut changes) = (vec![-1; model.cells().len()], Vec::new());
        model.stepper().start(&mut location, &mut Pick(0), &mut changes).unwrap();
        let mut run = Self { timers: vec![None; model.slots()], model, location, pick: 0 };
        run.apply(&changes);
        run
    }

    /// Fires timers by name, and returns those that the last step drew.
    fn fire(&mut self, names: &str) -> String {
        let mut drawn = Vec::new();
        for name in names.split_whitespace() {
            let slot = self.timers.iter().position(|timer| timer.is_some_and(|id| self.name(id) == name));
            let slot = Slot(slot.unwrap_or_else(|| panic!("{name} is not running")) as u32);
            let mut changes = Vec::new();
            self.model.stepper().fire(&mut self.location, slot, &mut Pick(self.pick), &mut changes).unwrap();
            assert!(changes.iter().any(|change| change.slot == slot));
            self.apply(&changes);
            drawn = changes.iter().filter_map(|change| change.timer).collect();
        }
        self.names(drawn)
    }

    fn apply(&mut self, changes: &[Change]) {
        assert!(changes.is_sorted_by(|a, b| a.slot < b.slot));
        changes.iter().for_each(|change| self.timers[change.slot.index()] = change.timer);
        for (slot, &timer) in (0..).map(Slot).zip(&self.timers) {
            assert_eq!(self.model.running(&self.location, slot), timer);
        }
        assert!(self.model.cells().iter().zip(&self.location).all(|(range, cell)| range.contains(cell)));
    }

    fn name(&self, timer: TimerId) -> &str {
        &self.model.timers()[timer.index()].name
    }

    fn names(&self, timers: impl IntoIterator<Item = TimerId>) -> String {
        timers.into_iter().map(|timer| self.name(timer)).collect::<Vec<_>>().join(" ")
    }

    fn running(&self) -> String {
        self.names(self.timers.iter().flatten().copied())
    }

    /// The nodes that are down, in alphabetical order.
    fn down(&self) -> String {
        let nodes = self.model.outline().unwrap().nodes.iter().zip(&self.location);
        let mut names: Vec<_> = nodes.filter(|&(_, &cell)| cell == 1).map(|(node, _)| &*node.name).collect();
        names.sort_unstable();
        names.join(" ")
    }

    fn is_target(&self) -> bool {
        self.model.status(&self.location) == Status::Target
    }
}

//! One way of failing: a subtree or some modules, with the probability that it has alone.

use std::collections::BTreeSet;

use super::Query;
use super::draw::{Draw, rounded};
use super::law::Law;
use super::reference::{Reference, tune};

/// The share of its value that a part's error may be.
const MOST_RELATIVE_ERROR: f64 = 0.004;

/// A label, and what writes such a part. That gives the value if it has a formula, and otherwise
/// leaves it to the exact solver. Its draws must not depend on the strength.
pub type Kind = (&'static str, fn(&mut Part) -> Option<Reference>);

#[derive(Clone)]
pub struct Part {
    write: fn(&mut Part) -> Option<Reference>,
    /// Sets its names apart from those of other parts.
    pub number: usize,
    pub query: Query,
    pub draw: Draw,
    /// Roughly the odds that one of its rare events happens in time.
    pub strength: f64,
    /// Whether all its times must have exponential phases.
    pub is_markovian: bool,
    pub statements: Vec<String>,
    /// The statements of its crews.
    pub crews: Vec<String>,
    pub events: Vec<String>,
    pub repairable: Vec<String>,
    /// Whether forcing all its events is sure to bring it down.
    pub is_coherent: bool,
    stays_down: bool,
    /// Its top gate, or the condition under which its modules have failed.
    pub root: String,
    pub kinds: BTreeSet<&'static str>,
    pub reference: Reference,
}

impl Part {
    pub fn new((label, write): Kind, number: usize, query: Query, draw: &mut Draw) -> Self {
        Self {
            write,
            number,
            query,
            draw: draw.fork(),
            strength: 0.0,
            is_markovian: false,
            statements: Vec::new(),
            crews: Vec::new(),
            events: Vec::new(),
            repairable: Vec::new(),
            is_coherent: true,
            stays_down: super::unrepaired::KINDS.iter().any(|kind| kind.0 == label),
            root: String::new(),
            kinds: BTreeSet::from([label]),
            reference: Reference::default(),
        }
    }

    /// Written out with a probability near `target`, if it can have one that is known well enough.
    pub fn tuned(self, target: f64) -> Option<Self> {
        self.tuned_within(target, MOST_RELATIVE_ERROR)
    }

    pub fn tuned_within(self, target: f64, relative_error: f64) -> Option<Self> {
        let written = |strength| {
            let (mut part, formula) = self.written(strength);
            part.reference = formula.or_else(|| part.solved())?;
            let value = part.reference.value;
            Some((part, value))
        };
        tune(target, written).filter(|it| it.reference.error < relative_error * it.reference.value)
    }

    /// With its value under its query, if that has a formula.
    pub fn written(&self, strength: f64) -> (Self, Option<Reference>) {
        let mut part = Self { strength, ..self.clone() };
        let formula = (self.write)(&mut part);
        (part, formula)
    }

    fn solved(&self) -> Option<Reference> {
        // Both queries agree on what stays down, and `at` spares the solver the curve.
        let query = if self.stays_down { Query::At(self.time()) } else { self.query };
        Reference::solved(&self.text(), Some(query))
    }

    /// The model of this part alone.
    pub fn text(&self) -> String {
        if self.events.is_empty() {
            super::automata::text(&self.body(), "true", &self.root)
        } else {
            format!("toplevel {};\n{}", self.root, self.body())
        }
    }

    pub fn body(&self) -> String {
        self.statements.iter().chain(&self.crews).flat_map(|line| [line, "\n"]).collect()
    }

    /// The query's time.
    pub fn time(&self) -> f64 {
        let (Query::Within(time) | Query::At(time)) = self.query;
        time
    }

    /// A share of the query's time.
    pub fn duration(&mut self, least: f64, most: f64) -> f64 {
        self.draw.magnitude(least * self.time(), most * self.time())
    }

    /// The odds of one rare event. Those of a part differ by orders of magnitude.
    pub fn odds(&mut self) -> f64 {
        self.strength * self.draw.magnitude(0.05, 20.0)
    }

    pub fn probability(&mut self) -> f64 {
        let odds = self.odds();
        rounded(odds / (1.0 + 1.1 * odds))
    }

    pub fn rate(&mut self) -> f64 {
        rounded(self.odds() / self.time())
    }

    /// A rare lifetime with exponential phases.
    pub fn phased_life(&mut self) -> Law {
        match Law::phase_type(&mut self.draw) {
            Law::Exponential(_) => Law::Exponential(self.rate()),
            shape => shape.with_odds(self.odds(), self.time()),
        }
    }

    /// A rare lifetime.
    pub fn life(&mut self) -> Law {
        if self.is_markovian {
            return self.phased_life();
        }
        Law::continuous(&mut self.draw).with_odds(self.odds(), self.time())
    }

    pub fn phased_repair(&mut self) -> Law {
        Law::phase_type(&mut self.draw).with_mean(self.duration(2e-4, 0.1))
    }

    /// Adds a statement, and gives its name.
    pub fn statement(&mut self, stem: &str, rest: &str) -> String {
        let name = format!("{stem}{}_{}", self.number, self.statements.len());
        self.statements.push(format!("{name} {rest};"));
        name
    }

    pub fn attributed(&mut self, attributes: &str) -> String {
        let name = self.statement("E", attributes);
        self.events.push(name.clone());
        self.root.clone_from(&name);
        name
    }

    /// An event, with `more` attributes that each begin with a space.
    pub fn event(&mut self, life: Law, repair: Option<Law>, more: &str) -> String {
        self.kinds.insert(life.labels()[0]);
        self.kinds.extend(repair.map(|law| law.labels()[1]));
        let repair_text = repair.map(|law| format!(" repair~{law}")).unwrap_or_default();
        let name = self.attributed(&format!("fail~{life}{repair_text}{more}"));
        self.repairable.extend(repair.map(|_| name.clone()));
        name
    }

    /// The last gate or event to be added is the root.
    pub fn gate(&mut self, kind: &str, inputs: &[String]) -> String {
        self.is_coherent &= matches!(kind, "and" | "or" | "csp" | "wsp") || kind.starts_with("vot");
        self.root = self.statement("G", &format!("{kind} {}", inputs.join(" ")));
        self.root.clone()
    }

    pub fn at_least(&mut self, needed: usize, inputs: &[String]) -> String {
        self.gate(&threshold(needed, inputs.len()), inputs)
    }

    /// One crew for `members`, of any policy.
    pub fn crew(&mut self, members: &[String]) {
        let (label, policy) =
            self.draw.pick(&[("crew:prio", "prio"), ("crew:fcfs", "fcfs"), ("crew:rand", "rand")]);
        let members = self.draw.several(members, members.len()).join(" ");
        self.kinds.insert(label);
        self.crews.push(format!("Crew{}_{} rbox {policy} {members};", self.number, self.crews.len()));
    }

    /// One crew for all that can be repaired, or by chance a crew for each.
    pub fn any_crews(&mut self) {
        if self.repairable.len() > 1 && self.draw.chance(0.65) {
            self.crew(&self.repairable.clone());
        }
    }

    pub fn repeat<T>(&mut self, least: usize, most: usize, mut make: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..self.draw.count(least..=most)).map(|_| make(self)).collect()
    }
}

/// The type of a gate that is down with `needed` of its `count` inputs.
pub fn threshold(needed: usize, count: usize) -> String {
    match needed {
        1 => "or".into(),
        _ if needed == count => "and".into(),
        _ => format!("vot{needed}"),
    }
}

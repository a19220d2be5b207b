//! The static gates above independent parts.
//!
//! Under `at`, their probability follows from those of the parts. Under `within` it does so only if
//! each part that must be down together with another stays down, or the other is down from time 0.

use std::collections::BTreeSet;

use libm::pow;

use super::draw::Draw;
use super::part::{Kind, Part};
use super::reference::Reference;
use super::{Query, unrepaired};

/// The greatest ratio between the targets of competing parts.
const SPREAD: f64 = 10.0;

/// The kinds that are tried for one place.
const ATTEMPTS: usize = 6;

pub enum Node {
    Part(usize),
    AtLeast(usize, Vec<Node>),
}

impl Node {
    /// `down` has a bit for each part.
    fn is_down(&self, down: u32) -> bool {
        match self {
            Self::Part(index) => down >> index & 1 == 1,
            Self::AtLeast(needed, inputs) => inputs.iter().filter(|it| it.is_down(down)).count() >= *needed,
        }
    }

    /// The sum over all sets of parts. The gates are monotone, so the parts' bounds give its own.
    pub fn reference(&self, parts: &[Part]) -> Reference {
        let (mut value, mut upper) = (0.0, 0.0);
        for down in (0..1 << parts.len()).filter(|&down| self.is_down(down)) {
            let chance = |of: fn(Reference) -> f64| {
                let factor = |(index, part): (usize, &Part)| match down >> index & 1 {
                    1 => of(part.reference),
                    _ => 1.0 - of(part.reference),
                };
                parts.iter().enumerate().map(factor).product::<f64>()
            };
            value += chance(|it| it.value);
            upper += chance(|it| it.value + it.error);
        }
        Reference { value, error: upper - value }
    }
}

/// Draws the gates, and parts to go below them.
pub struct Top<'a> {
    pub draw: &'a mut Draw,
    pub query: Query,
    /// The kinds of part that may stand alone below an `or`.
    pub alone: Vec<Kind>,
    /// Those that may have to be down together with another.
    pub joint: Vec<Kind>,
    pub is_markovian: bool,
    /// The number in the names of the first part.
    pub first_number: usize,
    pub parts: Vec<Part>,
    pub kinds: BTreeSet<&'static str>,
}

impl<'a> Top<'a> {
    pub fn new(draw: &'a mut Draw, query: Query, alone: Vec<Kind>, joint: Vec<Kind>) -> Self {
        Self {
            draw,
            query,
            alone,
            joint,
            is_markovian: false,
            first_number: 1,
            parts: Vec::new(),
            kinds: BTreeSet::new(),
        }
    }

    pub fn part(&mut self, kinds: &[Kind], target: f64) -> Option<Node> {
        let part = (0..ATTEMPTS).find_map(|_| {
            let mut part =
                Part::new(self.draw.pick(kinds), self.first_number + self.parts.len(), self.query, self.draw);
            part.is_markovian = self.is_markovian;
            part.tuned(target)
        })?;
        self.kinds.extend(&part.kinds);
        self.parts.push(part);
        Some(Node::Part(self.parts.len() - 1))
    }

    /// A target near this one.
    pub fn near(&mut self, target: f64) -> f64 {
        (target * self.draw.magnitude(1.0, SPREAD) / libm::sqrt(SPREAD)).min(0.2)
    }

    /// `count` parts, each with a probability near `target`.
    pub fn rivals(&mut self, kinds: &[Kind], count: usize, target: f64) -> Option<Vec<Node>> {
        let rival = |_| {
            let target = self.near(target);
            self.part(kinds, target)
        };
        (0..count).map(rival).collect()
    }

    fn either(&mut self, kinds: &[Kind], least: usize, most: usize, target: f64) -> Option<Node> {
        let count = self.draw.count(least..=most);
        Some(Node::AtLeast(1, self.rivals(kinds, count, target / count as f64)?))
    }

    /// An `or`, an `and` of two `or`s or a vote, with a probability near `target`.
    pub fn any(&mut self, target: f64) -> Option<Node> {
        let (alone, joint) = (self.alone.clone(), self.joint.clone());
        match self.draw.count(1..=10) {
            1..=6 => {
                self.kinds.insert("top:or");
                self.either(&alone, 2, 8, target)
            }
            7..=8 => {
                self.kinds.insert("top:and");
                let first = pow(target, self.draw.magnitude(0.3, 0.7));
                let sides = [self.either(&joint, 2, 3, first)?, self.either(&joint, 1, 3, target / first)?];
                Some(Node::AtLeast(2, sides.into()))
            }
            _ => {
                self.kinds.insert("top:vote");
                let count = self.draw.count(3..=6);
                let needed = self.draw.count(2..=(count - 1).min(3));
                let each = pow(target, 1.0 / needed as f64) * 2.0 / count as f64;
                Some(Node::AtLeast(needed, self.rivals(&joint, count, each)?))
            }
        }
    }

    /// An `or` of cut sets, some of which have one part in common.
    pub fn with_shared_event(&mut self, target: f64) -> Option<Node> {
        self.kinds.extend(["top:or", "tie:event"]);
        let (shared, others) = match self.draw.chance(0.5) {
            true => (vec![unrepaired::DEMAND], self.alone.clone()),
            false => (self.joint.clone(), self.joint.clone()),
        };
        let (chance, index) = (pow(target, self.draw.magnitude(0.15, 0.6)), self.parts.len());
        self.part(&shared, chance)?;
        let (tied, apart) = (self.draw.count(2..=3), self.draw.count(1..=3));
        let each = target / (tied + apart) as f64;
        let with_shared = |other| Node::AtLeast(2, vec![Node::Part(index), other]);
        let mut inputs: Vec<_> =
            self.rivals(&others, tied, each / chance)?.into_iter().map(with_shared).collect();
        inputs.extend(self.rivals(&self.alone.clone(), apart, each)?);
        Some(Node::AtLeast(1, inputs))
    }

    /// Adds a part that stays down, to be a cause that fails all the others.
    pub fn with_common_cause(&mut self, top: Node, kinds: &[Kind]) -> Option<Node> {
        self.kinds.insert("tie:cause");
        let target = self.near(top.reference(&self.parts).value / 4.0);
        Some(Node::AtLeast(1, vec![top, self.part(kinds, target)?]))
    }
}

//! Finding the nearest class of a state: the hot path of the timed distances.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::dbm::add;
use super::frame::MOST_VARIABLES;
use super::{Age, ClassGraph, Reach, UNBOUNDED, Zone};
use crate::graph::{Distance, Location};
use crate::model::Slot;
use crate::work::{Work, WorkCounter};

/// Instants carry rounding errors, which must never put a state outside its class.
const SLACK: f64 = 1.0 - 1.0 / (1u64 << 42) as f64;

/// For each variable of a zone, the earliest and the latest instant that it can be.
///
/// Such a box meets a canonical zone exactly when `earliest[i] − latest[j]` is within each bound.
#[derive(Default)]
pub struct Instants {
    earliest: [f64; MOST_VARIABLES],
    latest: [f64; MOST_VARIABLES],
}

impl Instants {
    #[inline(always)]
    fn set(&mut self, variable: usize, (earliest, latest): (f64, f64)) {
        (self.earliest[variable], self.latest[variable]) = (earliest * SLACK, latest);
    }
}

/// x_i − x_j ≤ `ticks`.
#[derive(Clone, Copy)]
pub struct Constraint {
    pub i: u8,
    pub j: u8,
    pub ticks: f64,
}

/// With fewer classes, a location's are tried one by one.
const FEWEST_TO_FILTER: usize = 8;

/// Its classes ask much the same. The commonest constraints are therefore tested once, as the bits of a word.
#[derive(Default)]
struct LocationClasses {
    slots: Vec<Slot>,
    common: Vec<Constraint>,
    /// By class: the common constraints that it has.
    masks: Vec<u64>,
    /// Nearest first, each with its other constraints.
    classes: Vec<(Distance, Box<[Constraint]>)>,
}

impl LocationClasses {
    fn factor_out(&mut self) {
        let key = |it: &Constraint| (it.i, it.j, it.ticks.to_bits());
        if self.classes.len() >= FEWEST_TO_FILTER {
            let (mut places, mut uses) = (FxHashMap::default(), Vec::new());
            for constraint in self.classes.iter().flat_map(|class| &class.1) {
                let place = *places.entry(key(constraint)).or_insert(uses.len());
                uses.extend((place == uses.len()).then_some((0, *constraint)));
                uses[place].0 += 1;
            }
            uses.sort_by_key(|it| Reverse(it.0));
            self.common = uses.iter().take(u64::BITS as usize).filter(|it| it.0 > 1).map(|it| it.1).collect();
        }
        for (_, constraints) in &mut self.classes {
            let bit = |constraint: &Constraint| self.common.iter().position(|it| key(it) == key(constraint));
            self.masks.push(constraints.iter().filter_map(bit).fold(0, |mask, bit| mask | 1 << bit));
            *constraints = constraints.iter().filter(|it| bit(it).is_none()).copied().collect();
        }
    }
}

pub struct ClassIndex {
    places: Vec<LocationClasses>,
    has_age: bool,
}

impl ClassIndex {
    /// With `boxes`, lookups may give a range for each timer; without, they must give one instant.
    pub async fn new(
        graph: &ClassGraph,
        reach: Option<&Reach>,
        boxes: bool,
        counter: &mut WorkCounter,
    ) -> Self {
        let frame = &graph.frame;
        let has_age = frame.age != Age::Ignored;
        let mut places = Vec::with_capacity(graph.classes.len());
        for (location, classes) in frame.graph.locations().zip(&graph.classes) {
            let mut place = LocationClasses::default();
            if !classes.is_empty() {
                let known =
                    reach.and_then(|reach| reach.hull(location)).unwrap_or_else(|| frame.universe(location));
                let is_instant =
                    |variable| !boxes || variable == 0 || has_age && variable == known.size() - 1;
                place.slots = frame.timers(location).map(|(slot, _)| slot).collect();
                for class in classes {
                    let constraints = essentials(&class.zone, &known, is_instant, frame.grain);
                    place.classes.push((class.distance, constraints));
                    counter.tick(100 + 2 * known.size().pow(3) as Work).await;
                }
                place.factor_out();
                counter.tick(300 * classes.len() as Work).await;
            }
            places.push(place);
        }
        Self { places, has_age }
    }

    pub fn bytes(&self) -> usize {
        let classes = self.places.iter().flat_map(|place| &place.classes);
        let places = self.places.iter().map(|place| 96 + 16 * place.common.len());
        places.chain(classes.map(|class| 32 + 16 * class.1.len())).sum()
    }

    /// The distance of the nearest class that the state meets, and the work of finding it.
    /// `expiry` gives the earliest and the latest instant at which the timer in a slot expires.
    #[inline]
    pub fn nearest(
        &self,
        location: Location,
        (now, horizon): (f64, f64),
        expiry: impl Fn(Slot) -> (f64, f64),
        instants: &mut Instants,
    ) -> (Option<Distance>, Work) {
        let place = &self.places[location.index()];
        instants.set(0, (now, now));
        for (variable, &slot) in (1..).zip(&place.slots) {
            instants.set(variable, expiry(slot));
        }
        if self.has_age {
            instants.set(place.slots.len() + 1, (horizon, horizon));
        }
        let holds = |&Constraint { i, j, ticks }: &Constraint| {
            instants.earliest[usize::from(i) % MOST_VARIABLES]
                - instants.latest[usize::from(j) % MOST_VARIABLES]
                <= ticks
        };
        let broken = place.common.iter().rev().fold(0, |word, it| word << 1 | u64::from(!holds(it)));
        let mut work = place.common.len() as Work;
        for (at, _) in place.masks.iter().enumerate().filter(|&(_, mask)| mask & broken == 0) {
            let (distance, constraints) = &place.classes[at];
            work += 8;
            if constraints.iter().all(holds) {
                return (Some(*distance), work + at as Work / 2);
            }
        }
        (None, work + place.masks.len() as Work / 2)
    }
}

/// The bounds of `zone` that follow neither from `known`, which every state satisfies, nor from two
/// others. The latter holds only through a variable that is one instant, not a range.
pub fn essentials(
    zone: &Zone,
    known: &Zone,
    is_instant: impl Fn(usize) -> bool,
    grain: f64,
) -> Box<[Constraint]> {
    let mut kept = zone.clone();
    let mut constraints = Vec::new();
    for (i, j) in zone.pairs() {
        let bound = zone[(i, j)];
        let mut between = (0..zone.size()).filter(|&k| k != i && k != j && is_instant(k));
        if between.any(|k| add(kept[(i, k)], kept[(k, j)]) <= bound) {
            kept[(i, j)] = UNBOUNDED;
        } else if bound < known[(i, j)] {
            constraints.push(Constraint { i: i as u8, j: j as u8, ticks: f64::from(bound) * grain });
        }
    }
    constraints.into()
}

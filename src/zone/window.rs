//! Windows: the instants that keep a run inside some class, given those already fixed.
//!
//! A window that is too wide wastes runs, but only one that is too narrow could bias an estimate.

use rustc_hash::FxHashMap;

use super::dbm::Source;
use super::index::{Constraint, essentials};
use super::{Age, ClassGraph, Reach, Zone};
use crate::graph::{Distance, Edge};
use crate::model::Slot;
use crate::work::{Work, WorkCounter};

/// Where a run's instants lie in the array that windows read. Each slot's deadline follows these.
pub const NOW: usize = 0;
pub const HORIZON: usize = 1;

/// The least length of that array, with which a byte indexes it unchecked.
pub const FEWEST_INSTANTS: usize = 256;

#[inline(always)]
pub fn deadline_of(slot: Slot) -> usize {
    2 + slot.index()
}

/// What one class asks: its numbers of terms on fixed instants alone, below the free one, and above it.
struct Piece {
    counts: [u16; 3],
    class: Class,
}

/// Tells the classes of a search apart.
#[derive(Clone, Copy, Debug)]
pub struct Class {
    pub id: u32,
    pub distance: Distance,
}

pub struct Window {
    /// Nearest first.
    pieces: Vec<Piece>,
    /// Their variables are places in the array of instants.
    terms: Vec<Constraint>,
}

impl Window {
    /// The hull of the allowed values within `from..=to`, and the nearest class that one lies in.
    #[inline]
    #[cfg_attr(small_code, optimize(speed))]
    pub fn within(&self, instants: &[f64], from: f64, to: f64) -> Option<(f64, f64, Class)> {
        let instants: &[f64; FEWEST_INSTANTS] = instants.first_chunk().expect("callers pad the array");
        let instant = |place: u8| instants[usize::from(place)];
        let (mut least, mut greatest, mut nearest) = (f64::INFINITY, f64::NEG_INFINITY, None);
        let mut terms = &self.terms[..];
        for piece in &self.pieces {
            let [guards, lows, highs] =
                piece.counts.map(|count| terms.split_off(..usize::from(count)).unwrap_or_default());
            if guards.iter().all(|term| instant(term.i) - instant(term.j) <= term.ticks) {
                let low = lows.iter().fold(from, |low, term| later(low, instant(term.i) - term.ticks));
                let high = highs.iter().fold(to, |high, term| earlier(high, instant(term.j) + term.ticks));
                if low <= high {
                    (least, greatest, nearest) =
                        (earlier(least, low), later(greatest, high), nearest.or(Some(piece.class)));
                    if least == from && greatest == to {
                        break;
                    }
                }
            }
        }
        nearest.map(|class| (least, greatest, class))
    }

    pub fn len(&self) -> usize {
        self.pieces.len()
    }
}

// No instant is NaN, and these are one instruction each where `f64::max` is several.
#[inline(always)]
fn later(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
fn earlier(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The windows of one edge.
pub struct EdgeWindows {
    /// For the instant at which it is taken.
    pub when: Window,
    /// For each tracked timer that it starts, in slot order.
    pub draws: Vec<Window>,
}

pub struct Windows {
    by_edge: FxHashMap<Edge, EdgeWindows>,
}

impl Windows {
    /// A race within windows keeps one bit per slot.
    pub const MOST_SLOTS: usize = 64;

    /// `classes` must be complete, and its model have no more than [`Self::MOST_SLOTS`].
    pub async fn new(classes: &ClassGraph, reach: Option<&Reach>, counter: &mut WorkCounter) -> Self {
        let graph = &classes.frame.graph;
        let mut edges = Vec::new();
        graph.outcomes(graph.entry(), &mut |edge, _| edges.push(edge));
        graph.locations().for_each(|from| graph.moves(from, |_, edge, _| edges.push(edge)));
        let mut by_edge = FxHashMap::default();
        for edge in edges {
            let mut work = 20;
            by_edge.entry(edge).or_insert_with(|| edge_windows(classes, reach, edge, &mut work));
            counter.tick(work).await;
        }
        Self { by_edge }
    }

    /// For an edge whose choices are resolved.
    #[inline]
    pub fn of(&self, edge: Edge) -> &EdgeWindows {
        &self.by_edge[&edge]
    }
}

fn edge_windows(classes: &ClassGraph, reach: Option<&Reach>, edge: Edge, work: &mut Work) -> EdgeWindows {
    let frame = &classes.frame;
    let slots: Vec<Slot> = frame.timers(edge.to).map(|(slot, _)| slot).collect();
    let age = (frame.age != Age::Ignored).then_some(HORIZON);
    let places: Vec<usize> =
        [NOW].into_iter().chain(slots.iter().map(|&slot| deadline_of(slot))).chain(age).collect();
    let is_started =
        |&variable: &usize| frame.graph.changes(edge).iter().any(|change| change.slot == slots[variable - 1]);
    let started: Vec<usize> = (1..=slots.len()).filter(is_started).collect();

    let fresh = frame.fresh(edge.to);
    let first_id = classes.classes[..edge.to.index()].iter().map(Vec::len).sum::<usize>() as u32;
    let entered = (first_id..).zip(&classes.classes[edge.to.index()]).filter_map(|(id, class)| {
        let mut zone = class.zone.clone();
        let is_left = started.iter().all(|&timer| zone.tighten(0, timer, fresh[(0, timer)]));
        (is_left && !frame.is_negligible(&zone)).then_some((zone, Class { id, distance: class.distance }))
    });
    let entered: Vec<(Zone, Class)> = entered.collect();
    let known = reach.and_then(|reach| reach.hull(edge.to)).unwrap_or_else(|| frame.universe(edge.to));
    *work += 500
        + ((1 + started.len()) * entered.len() * places.len().pow(2) * (4 * places.len() + entered.len() / 4))
            as Work;

    let window = |free: usize, pending: &[usize]| {
        let kept: Vec<Source> =
            (0..places.len()).filter(|variable| !pending.contains(variable)).map(Source::same).collect();
        let project = |zone: &Zone| {
            let mut projected = Zone::default();
            projected.derive(zone, &kept);
            projected
        };
        let mut zones: Vec<(Zone, Class)> = Vec::new();
        for (zone, class) in entered.iter().map(|(zone, class)| (project(zone), *class)) {
            if !zones.iter().any(|(other, _)| other.includes(&zone)) {
                zones.retain(|(other, _)| !zone.includes(other));
                zones.push((zone, class));
            }
        }
        let known = project(&known);
        let mut window = Window { pieces: Vec::new(), terms: Vec::new() };
        let is_only_class = zones.len() == 1;
        for (zone, class) in zones {
            let mut kinds: [Vec<Constraint>; 3] = Default::default();
            for constraint in essentials(&zone, &known, |_| true, frame.grain) {
                let (i, j) = (kept[usize::from(constraint.i)].from, kept[usize::from(constraint.j)].from);
                let ticks = constraint.ticks + frame.tolerance();
                let term = Constraint { i: places[i] as u8, j: places[j] as u8, ticks };
                kinds[usize::from(j == free) + 2 * usize::from(i == free)].push(term);
            }
            // A run that misses the only class soon meets an empty window anyway.
            if is_only_class && free != 0 && !kinds[1..].iter().all(Vec::is_empty) {
                kinds[0].clear();
            }
            window.pieces.push(Piece { counts: kinds.each_ref().map(|terms| terms.len() as u16), class });
            window.terms.extend(kinds.into_iter().flatten());
        }
        window
    };
    let draws =
        started.iter().enumerate().map(|(drawn, &timer)| window(timer, &started[drawn + 1..])).collect();
    EdgeWindows { when: window(0, &started), draws }
}

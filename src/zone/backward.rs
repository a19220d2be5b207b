//! Breadth-first backward search from the target, over state classes.

use super::{Extent, Frame, Reach, Zone};
use crate::graph::{Arrival, Distance, Limits, Location, UNREACHABLE};
use crate::work::{Work, WorkCounter};

/// In one location. Adding a class and looking up a state both scan them all.
const MOST_CLASSES: usize = 1500;

/// States of one location from which the target can be reached in `distance` steps.
pub struct Class {
    pub distance: Distance,
    pub zone: Zone,
    signature: u128,
}

pub struct ClassGraph {
    pub frame: Frame,
    /// By location, nearest first.
    pub classes: Vec<Vec<Class>>,
    pub extent: Extent,
}

/// What to search for, and how far.
#[derive(Clone, Copy)]
pub struct Search<'a> {
    /// By location.
    pub targets: &'a [bool],
    /// Classes that no run can enter are left out. That changes no distance of a reachable state.
    pub reach: Option<&'a Reach>,
    pub depth: Option<Distance>,
    pub limits: Limits,
}

impl ClassGraph {
    pub async fn search(frame: Frame, search: Search<'_>, counter: &mut WorkCounter) -> ClassGraph {
        let classes = frame.graph.locations().map(|_| Vec::new()).collect();
        let mut searcher = Searcher {
            frame: &frame,
            search,
            classes,
            touched: Vec::new(),
            bytes: 0,
            work: 0,
            scratch: Zone::default(),
        };
        let extent = searcher.run(counter).await;
        ClassGraph { classes: searcher.classes, frame, extent }
    }

    /// Drops the far classes of a search that was cut. They cannot prune, and each slows lookups.
    pub fn trim(&mut self) {
        const MARGIN: Distance = 3;
        if let (Extent::Budget(cut), Some(start)) = (self.extent, self.at_start()) {
            let cut = cut.min(start.saturating_add(MARGIN));
            self.classes.iter_mut().for_each(|classes| classes.retain(|class| class.distance < cut));
            self.extent = Extent::Budget(cut);
        }
    }

    pub fn len(&self) -> usize {
        self.classes.iter().map(Vec::len).sum()
    }

    pub fn farthest(&self) -> Distance {
        self.classes.iter().filter_map(|classes| Some(classes.last()?.distance)).max().unwrap_or(0)
    }

    /// The distance of the nearest class that has a positive chance of holding a run's first state.
    pub fn at_start(&self) -> Option<Distance> {
        let (graph, mut distances) = (&self.frame.graph, Vec::new());
        graph.outcomes(graph.entry(), &mut |edge, _| {
            let nearest = self.classes[edge.to.index()].iter().find(|class| {
                let mut fresh = self.frame.fresh(edge.to);
                fresh.intersect(&class.zone) && !self.frame.is_negligible(&fresh)
            });
            distances.extend(nearest.map(|class| class.distance));
        });
        distances.into_iter().min()
    }
}

struct Searcher<'a> {
    frame: &'a Frame,
    search: Search<'a>,
    classes: Vec<Vec<Class>>,
    /// The locations that have a class at the distance being searched.
    touched: Vec<Location>,
    bytes: usize,
    work: Work,
    scratch: Zone,
}

impl Searcher<'_> {
    async fn run(&mut self, counter: &mut WorkCounter) -> Extent {
        let (frame, search) = (self.frame, self.search);
        for location in frame.graph.locations().filter(|location| search.targets[location.index()]) {
            self.offer(location, &frame.goal(location), 0);
            counter.tick(std::mem::take(&mut self.work) + 300).await;
        }
        let reversed = frame.graph.reversed(counter).await;
        let last = counter.spent() + search.limits.work;
        let (mut before, mut scratch) = (Zone::default(), Zone::default());
        for distance in 1..UNREACHABLE - 2 {
            if self.touched.is_empty() {
                return Extent::Complete;
            }
            for to in std::mem::take(&mut self.touched) {
                let classes = &self.classes[to.index()];
                let layer = classes.partition_point(|class| class.distance < distance - 1)
                    ..classes.partition_point(|class| class.distance < distance);
                for &Arrival { from, slot, edge } in reversed.arrivals(to) {
                    let (transition, universe) = (frame.transition(from, slot, edge), frame.universe(from));
                    self.work += 600;
                    for class in layer.clone() {
                        self.work += 8 * universe.size().pow(2) as Work;
                        let after = &self.classes[to.index()][class].zone;
                        if transition.predecessor(after, &universe, &mut before, &mut scratch)
                            && !frame.is_negligible(&before)
                            && self.offer(from, &before, distance)
                            && let Some(depth) = search.depth.filter(|&depth| distance > depth)
                        {
                            self.classes[from.index()].pop();
                            return Extent::Depth(depth);
                        }
                        counter.tick(std::mem::take(&mut self.work)).await;
                        if counter.spent() > last
                            || self.bytes > search.limits.bytes
                            || self.classes[from.index()].len() > MOST_CLASSES
                        {
                            return Extent::Budget(distance);
                        }
                    }
                }
            }
        }
        Extent::Budget(UNREACHABLE - 2)
    }

    /// Adds a class unless a known one includes it, and drops those at its distance that it includes.
    fn offer(&mut self, location: Location, zone: &Zone, distance: Distance) -> bool {
        let (classes, signature) = (&mut self.classes[location.index()], zone.signature());
        let (work, comparison) = (&mut self.work, 4 + zone.size().pow(2) as Work / 4);
        *work += 2 * classes.len() as Work;
        let mut includes = |outer: (&Zone, u128), inner: (&Zone, u128)| {
            outer.1 & !inner.1 == 0 && {
                *work += comparison;
                outer.0.includes(inner.0)
            }
        };
        if classes.iter().rev().any(|class| includes((&class.zone, class.signature), (zone, signature))) {
            return false;
        }
        let mut tried = 0;
        let mut is_entered = |reached: &Zone| {
            tried += 1;
            self.scratch.copy_from(reached);
            self.scratch.intersect(zone) && (distance == 0 || !self.frame.is_negligible(&self.scratch))
        };
        let is_new = self.search.reach.is_none_or(|reach| reach.zones(location).any(&mut is_entered));
        if is_new {
            if classes.last().is_none_or(|class| class.distance < distance) {
                self.touched.push(location);
            }
            classes.retain(|class| {
                class.distance < distance || !includes((zone, signature), (&class.zone, class.signature))
            });
            classes.push(Class { distance, zone: zone.clone(), signature });
            self.bytes += 32 + zone.bytes();
        }
        self.work += tried * 16 * comparison;
        is_new
    }
}

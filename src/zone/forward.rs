//! Forward search: the states that runs can reach before the time is up.

use rustc_hash::FxHashMap;

use super::{Frame, Zone};
use crate::graph::{Graph, Limits, Location};
use crate::model::Slot;
use crate::work::{MILLISECOND, Work, WorkCounter};

/// A forward search only saves time, so it gets little.
const LIMITS: Limits = Limits { work: 20 * MILLISECOND, bytes: 4 << 20 };

/// Forward classes, which together hold every state in which a run enters a location.
pub struct Reach {
    classes: Vec<(Location, Zone)>,
    /// By location: its classes.
    at: Vec<Vec<u32>>,
    /// The class that holds what follows each possible firing in a class.
    successors: FxHashMap<(u32, Slot), u32>,
}

impl Reach {
    /// None if the search exceeds its budget.
    pub async fn search(frame: &Frame, counter: &mut WorkCounter) -> Option<Reach> {
        let graph = &frame.graph;
        let mut reach = Reach {
            classes: Vec::new(),
            at: vec![Vec::new(); graph.len()],
            successors: FxHashMap::default(),
        };
        graph.outcomes(graph.entry(), &mut |edge, _| {
            reach.offer(edge.to, frame.fresh(edge.to), counter);
        });
        let (mut next, last) = (0, counter.spent() + LIMITS.work);
        while let Some((from, before)) = reach.classes.get(next as usize).cloned() {
            graph.moves(from, |slot, edge, _| {
                let transition = frame.transition(from, slot, edge);
                counter.spend(600);
                if let Some(firing) = transition.firing(&before).filter(|zone| !frame.is_negligible(zone)) {
                    let successor = reach.offer(edge.to, transition.successor(&firing), counter);
                    reach.successors.insert((next, slot), successor);
                }
            });
            counter.tick(0).await;
            if counter.spent() > last || before.bytes() * reach.classes.len() > LIMITS.bytes {
                return None;
            }
            next += 1;
        }
        Some(reach)
    }

    /// The class that includes `zone`, which is itself if no earlier one does.
    fn offer(&mut self, location: Location, zone: Zone, counter: &mut WorkCounter) -> u32 {
        let peers = &mut self.at[location.index()];
        counter.spend((peers.len() * zone.size().pow(2) / 4 + 4 * zone.size().pow(3)) as Work);
        peers.iter().copied().find(|&peer| self.classes[peer as usize].1.includes(&zone)).unwrap_or_else(
            || {
                peers.push(self.classes.len() as u32);
                self.classes.push((location, zone));
                self.classes.len() as u32 - 1
            },
        )
    }

    pub fn zones(&self, location: Location) -> impl Iterator<Item = &Zone> {
        self.at[location.index()].iter().map(|&class| &self.classes[class as usize].1)
    }

    /// The least zone that holds all of a location's.
    pub fn hull(&self, location: Location) -> Option<Zone> {
        let mut zones = self.zones(location);
        let mut hull = zones.next()?.clone();
        zones.for_each(|zone| hull.widen(zone));
        Some(hull)
    }

    /// For the search of a graph without choices: the graph whose locations are the classes, and
    /// its reach. Such a location remembers enough of the past to need few backward classes.
    pub fn unfold(self, graph: &Graph) -> (Graph, Reach) {
        let origins: Vec<Location> = self.classes.iter().map(|class| class.0).collect();
        let unfolded = graph
            .reshaped(&origins, |from, slot| self.successors.get(&(from.0, slot)).copied().map(Location));
        (unfolded, Reach { at: (0..origins.len() as u32).map(|class| vec![class]).collect(), ..self })
    }
}

//! Distances that see only the order in which timers expire.
//!
//! Each location has one entry for every order of its timers, indexed by the order's Lehmer code.
//! The time left, if it counts, is one more timer, which never fires.

use super::{Age, Extent, Search};
use crate::graph::{Arrival, Distance, Graph, Location};
use crate::model::Slot;
use crate::work::{Work, WorkCounter};

/// 11! entries would exceed any budget.
const MOST_TIMERS: usize = 10;

const FACTORIALS: [usize; MOST_TIMERS + 1] = [1, 1, 2, 6, 24, 120, 720, 5040, 40320, 362880, 3628800];

const UNSEEN: u8 = u8::MAX;

/// For each timer a number, lower for one that expires sooner.
type Ranks = [u32; MOST_TIMERS];

pub struct OrderTable {
    /// By location: its slots, and where its entries begin.
    places: Vec<(Vec<Slot>, usize)>,
    distances: Vec<u8>,
    has_age: bool,
    pub extent: Extent,
}

/// What an edge makes of each timer of its source.
#[derive(Clone, Copy, PartialEq)]
enum TimerUpdate {
    Fired,
    /// It is this timer of the destination.
    Kept(usize),
    Dropped,
}

impl OrderTable {
    /// None if the table would not fit the search's limits.
    pub async fn search(
        graph: &Graph,
        age: Age,
        search: Search<'_>,
        counter: &mut WorkCounter,
    ) -> Option<OrderTable> {
        let has_age = age != Age::Ignored;
        let (mut places, mut entries) = (Vec::new(), 0);
        for location in graph.locations() {
            let slots: Vec<Slot> = graph.timers(location).map(|(slot, _)| slot).collect();
            let orders = FACTORIALS.get(slots.len() + usize::from(has_age))?;
            places.push((slots, entries));
            entries += orders;
            // An entry takes a byte, and at worst four more while it waits in a layer.
            if 5 * entries > search.limits.bytes || 100 * entries as Work > search.limits.work {
                return None;
            }
        }
        let mut table =
            OrderTable { places, distances: vec![UNSEEN; entries], has_age, extent: Extent::Complete };
        table.extent = table.fill(graph, age, search, counter).await;
        Some(table)
    }

    async fn fill(
        &mut self,
        graph: &Graph,
        age: Age,
        search: Search<'_>,
        counter: &mut WorkCounter,
    ) -> Extent {
        let mut layer: Vec<Vec<u32>> = vec![Vec::new(); graph.len()];
        for location in graph.locations().filter(|location| search.targets[location.index()]) {
            let count = self.count(location);
            for code in 0..FACTORIALS[count] {
                if age != Age::Exact || decode(code, count)[count - 1] == 0 {
                    self.distances[self.places[location.index()].1 + code] = 0;
                    layer[location.index()].push(code as u32);
                }
                counter.tick(if age == Age::Exact { 50 } else { 2 }).await;
            }
        }
        let reversed = graph.reversed(counter).await;
        for distance in 1..UNSEEN {
            let mut next = vec![Vec::new(); graph.len()];
            for (to, codes) in graph.locations().zip(&layer).filter(|(_, codes)| !codes.is_empty()) {
                let arrivals: Vec<_> = reversed
                    .arrivals(to)
                    .iter()
                    .map(|arrival| (arrival.from, self.updates(graph, arrival)))
                    .collect();
                for &code in codes {
                    let after = decode(code as usize, self.count(to));
                    for (from, updates) in &arrivals {
                        let (distances, mut work) = (&mut self.distances[self.places[from.index()].1..], 20);
                        predecessors(updates, &after, &mut |code| {
                            work += 30;
                            if distances[code] == UNSEEN {
                                distances[code] = distance;
                                next[from.index()].push(code as u32);
                            }
                        });
                        counter.tick(work).await;
                    }
                }
            }
            if next.iter().all(Vec::is_empty) {
                return Extent::Complete;
            }
            if let Some(depth) = search.depth.filter(|&depth| Distance::from(distance) > depth) {
                self.distances
                    .iter_mut()
                    .filter(|entry| **entry == distance)
                    .for_each(|entry| *entry = UNSEEN);
                return Extent::Depth(depth);
            }
            layer = next;
        }
        Extent::Budget(UNSEEN.into())
    }

    fn count(&self, location: Location) -> usize {
        self.places[location.index()].0.len() + usize::from(self.has_age)
    }

    fn updates(&self, graph: &Graph, arrival: &Arrival) -> Vec<TimerUpdate> {
        let (before, after) = (&self.places[arrival.from.index()].0, &self.places[arrival.edge.to.index()].0);
        let changes = graph.changes(arrival.edge);
        let updates = before.iter().map(|&slot| match after.iter().position(|&other| other == slot) {
            _ if slot == arrival.slot => TimerUpdate::Fired,
            Some(kept) if changes.iter().all(|change| change.slot != slot) => TimerUpdate::Kept(kept),
            _ => TimerUpdate::Dropped,
        });
        updates.chain(self.has_age.then_some(TimerUpdate::Kept(after.len()))).collect()
    }

    /// The number of orders from which the target can be reached.
    pub fn len(&self) -> usize {
        self.distances.iter().filter(|&&entry| entry != UNSEEN).count()
    }

    pub fn bytes(&self) -> usize {
        self.distances.len() + 32 * self.places.len()
    }

    /// The least distance of any order in `location`.
    pub fn nearest(&self, location: Location) -> Option<Distance> {
        let entries = &self.distances[self.places[location.index()].1..][..FACTORIALS[self.count(location)]];
        entries.iter().filter(|&&entry| entry != UNSEEN).min().map(|&entry| entry.into())
    }

    pub fn farthest(&self) -> Distance {
        self.distances.iter().filter(|&&entry| entry != UNSEEN).max().map_or(0, |&entry| entry.into())
    }

    /// The distance of a state whose timers expire at `expiry`. Of equal instants the lower slot
    /// comes first and the time bound last, as in a run.
    #[inline]
    pub fn distance(
        &self,
        location: Location,
        horizon: f64,
        expiry: impl Fn(Slot) -> f64,
    ) -> Option<Distance> {
        let (slots, first) = &self.places[location.index()];
        let mut instants = [horizon; MOST_TIMERS];
        instants.iter_mut().zip(slots).for_each(|(instant, &slot)| *instant = expiry(slot));
        let entry = self.distances[first + encode(&instants[..self.count(location)])];
        (entry != UNSEEN).then_some(entry.into())
    }
}

/// The Lehmer code: digit `i` counts the later timers that expire before timer `i`.
#[inline]
fn encode<T: PartialOrd>(keys: &[T]) -> usize {
    let digits = keys
        .iter()
        .enumerate()
        .map(|(i, key)| (keys.len() - i, keys[i + 1..].iter().filter(|&later| later < key).count()));
    digits.fold(0, |code, (base, digit)| code * base + digit)
}

/// The position of each timer in the order with this code.
fn decode(mut code: usize, count: usize) -> Ranks {
    let mut ranks = [0; MOST_TIMERS];
    for i in (0..count).rev() {
        let digit = (code % (count - i)) as u32;
        code /= count - i;
        ranks[i] = digit;
        ranks[i + 1..count].iter_mut().for_each(|later| *later += u32::from(*later >= digit));
    }
    ranks
}

/// Visits the code of each order that an edge can turn into `after`: the fired timer first, the
/// kept ones as they are, and the dropped ones anywhere among them.
fn predecessors(updates: &[TimerUpdate], after: &Ranks, visit: &mut impl FnMut(usize)) {
    let mut ranks = [0; MOST_TIMERS];
    for (rank, update) in ranks.iter_mut().zip(updates) {
        if let TimerUpdate::Kept(timer) = *update {
            *rank = after[timer] + 1;
        }
    }
    place_dropped(updates, 0, ranks, visit);
}

/// Puts each dropped timer from `first` on directly after each timer placed so far.
fn place_dropped(updates: &[TimerUpdate], first: usize, ranks: Ranks, visit: &mut impl FnMut(usize)) {
    let Some(dropped) = (first..updates.len()).find(|&timer| updates[timer] == TimerUpdate::Dropped) else {
        return visit(encode(&ranks[..updates.len()]));
    };
    for placed in
        (0..updates.len()).filter(|&timer| timer < dropped || updates[timer] != TimerUpdate::Dropped)
    {
        let mut ranks = ranks.map(|rank| rank + u32::from(rank > ranks[placed]));
        ranks[dropped] = ranks[placed] + 1;
        place_dropped(updates, dropped + 1, ranks, visit);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_number_the_orders_lexicographically() {
        assert_eq!(decode(0, 4)[..4], [0, 1, 2, 3]);
        assert_eq!(decode(14, 4)[..4], [2, 1, 0, 3]);
        assert!((0..720).all(|code| encode(&decode(code, 6)[..6]) == code));
    }
}

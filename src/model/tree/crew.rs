//! Repair boxes: which basic event is being repaired, and which are waiting.

use std::ops::{Range, RangeInclusive};

use super::CellId;
use crate::model::{Cell, Chooser, Slot};
use crate::syntax::tree::Policy;

/// Members per cell of a waiting set.
const BITS: usize = 30;

#[derive(Clone)]
pub struct Crew {
    /// Its index among the definition's boxes.
    pub source: usize,
    policy: Policy,
    members: Vec<Slot>,
    /// For a box that also serves basic events outside the tree: the slot that times its work on them.
    away: Option<Slot>,
    /// 0 while the crew is idle, and otherwise 1 + the member under repair. Outsiders count as one
    /// last member, and only while another waits.
    repairing: CellId,
    /// First come, first served: a queue of 1 + member, padded with 0. The other policies ignore
    /// the order of arrival, so a set of bits keeps it out of the location.
    waiting: Range<CellId>,
    /// Equal weights for the random policy.
    weights: Vec<f64>,
}

impl Crew {
    /// Appends the crew's cells to `cells`.
    pub fn new(
        source: usize,
        policy: Policy,
        members: Vec<Slot>,
        away: Option<Slot>,
        cells: &mut Vec<RangeInclusive<Cell>>,
    ) -> Self {
        let (repairing, size) = (cells.len(), members.len());
        let jobs = size + usize::from(away.is_some());
        cells.push(0..=jobs as Cell);
        match policy {
            Policy::FirstCome => cells.extend((1..jobs).map(|_| 0..=size as Cell)),
            _ => cells.extend(members.chunks(BITS).map(|chunk| 0..=(1 << chunk.len()) - 1)),
        }
        let weights = vec![1.0; if policy == Policy::Random { size } else { 0 }];
        Self { source, policy, members, away, repairing, waiting: repairing + 1..cells.len(), weights }
    }

    pub fn members(&self) -> &[Slot] {
        &self.members
    }

    /// The cell that shows `member` to be under repair, and its value then.
    pub fn mark(&self, member: usize) -> (CellId, Cell) {
        (self.repairing, member as Cell + 1)
    }

    pub fn is_repairing(&self, location: &[Cell], member: usize) -> bool {
        let (cell, value) = self.mark(member);
        location[cell] == value
    }

    pub fn is_away(&self, location: &[Cell]) -> bool {
        self.is_repairing(location, self.members.len())
    }

    /// The slot whose timer ends the crew's present work.
    pub fn job(&self, location: &[Cell]) -> Option<Slot> {
        self.members.get(self.under_repair(location)?).copied().or(self.away)
    }

    pub fn is_awaited(&self, location: &[Cell]) -> bool {
        location[self.waiting.clone()].iter().any(|&cell| cell != 0)
    }

    /// The members that wait, in order of arrival; none under a policy that ignores that order.
    pub fn queue(&self, location: &[Cell]) -> impl Iterator<Item = usize> {
        let queue = if self.policy == Policy::FirstCome { &location[self.waiting.clone()] } else { &[] };
        queue.iter().map_while(|&entry| (entry as usize).checked_sub(1))
    }

    /// By member: 1 under repair, 2 and up in the queue, and otherwise 0. Without an order, all wait at 2.
    pub fn read_places(&self, location: &[Cell], places: &mut [Cell]) {
        if self.policy == Policy::FirstCome {
            places.fill(0);
            self.queue(location).zip(2..).for_each(|(member, place)| places[member] = place);
        } else {
            for (member, place) in places.iter_mut().enumerate() {
                *place = 2 * (location[self.waiting.start + member / BITS] >> (member % BITS) & 1);
            }
        }
        self.under_repair(location).into_iter().for_each(|member| places[member] = 1);
    }

    /// The inverse of [`Self::read_places`].
    pub fn write_places(&self, location: &mut [Cell], places: &[Cell]) {
        location[self.repairing..self.waiting.end].fill(0);
        for (member, &place) in places.iter().enumerate().filter(|&(_, &place)| place > 0) {
            if place == 1 || self.policy == Policy::FirstCome {
                location[self.repairing + place as usize - 1] = member as Cell + 1;
            } else {
                self.enlist(location, member);
            }
        }
    }

    /// Takes on a member that has just broken. Returns the slot that times the crew's absence, if
    /// it turns out to be at work on an outsider.
    pub fn admit(&self, location: &mut [Cell], member: usize, chooser: &mut dyn Chooser) -> Option<Slot> {
        let idle = location[self.repairing] == 0;
        let away = if idle { self.leave(location, chooser) } else { None };
        if idle && away.is_none() {
            self.start(location, Some(member));
        } else {
            self.enlist(location, member);
        }
        away
    }

    /// Ends the current work, and returns the slot that times the next.
    pub fn finish(&self, location: &mut [Cell], chooser: &mut dyn Chooser) -> Option<Slot> {
        if self.away.is_some() && self.is_awaited(location) && self.leave(location, chooser).is_some() {
            return self.away;
        }
        let waiting = &mut location[self.waiting.clone()];
        let next = match self.policy {
            Policy::FirstCome => dequeue(waiting),
            Policy::Priority => take_nth(waiting, 0),
            Policy::Random => match waiting.iter().map(|bits| bits.count_ones() as usize).sum() {
                0 | 1 => take_nth(waiting, 0),
                count => take_nth(waiting, chooser.choose(&self.weights[..count])),
            },
        };
        self.start(location, next);
        next.map(|member| self.members[member])
    }

    /// Takes note of a member that is broken at time 0. The work begins with [`Self::resume`].
    pub fn report(&self, location: &mut [Cell], member: usize, chooser: &mut dyn Chooser) {
        match self.policy {
            Policy::FirstCome => _ = self.admit(location, member, chooser),
            _ => self.enlist(location, member),
        }
    }

    /// Forgets a broken member that no longer needs it. The work goes on with [`Self::resume`].
    pub fn withdraw(&self, location: &mut [Cell], member: usize) {
        if self.is_repairing(location, member) {
            return self.start(location, None);
        }
        let waiting = &mut location[self.waiting.clone()];
        if self.policy != Policy::FirstCome {
            waiting[member / BITS] &= !(1 << (member % BITS));
        } else if let Some(place) = waiting.iter().position(|&entry| entry == member as Cell + 1) {
            dequeue(&mut waiting[place..]);
        }
    }

    /// Puts an idle crew to work, and returns the slot that times that work.
    pub fn resume(&self, location: &mut [Cell], chooser: &mut dyn Chooser) -> Option<Slot> {
        if location[self.repairing] == 0 { self.finish(location, chooser) } else { None }
    }

    fn under_repair(&self, location: &[Cell]) -> Option<usize> {
        (location[self.repairing] as usize).checked_sub(1)
    }

    fn start(&self, location: &mut [Cell], member: Option<usize>) {
        location[self.repairing] = member.map_or(0, |member| member as Cell + 1);
    }

    /// Lets the chooser send the crew to an outsider.
    fn leave(&self, location: &mut [Cell], chooser: &mut dyn Chooser) -> Option<Slot> {
        let away = self.away.filter(|_| chooser.choose(&[1.0, 1.0]) == 1)?;
        self.start(location, Some(self.members.len()));
        Some(away)
    }

    fn enlist(&self, location: &mut [Cell], member: usize) {
        let waiting = &mut location[self.waiting.clone()];
        match self.policy {
            Policy::FirstCome => waiting[queue_length(waiting)] = member as Cell + 1,
            _ => waiting[member / BITS] |= 1 << (member % BITS),
        }
    }
}

/// How the work of a crew looks to a part that holds only some of its members.
pub struct CrewView {
    whole: Crew,
    /// By member of the part: its position in the whole, in ascending order.
    positions: Vec<usize>,
}

impl CrewView {
    pub fn new(whole: &Crew, positions: Vec<usize>) -> Self {
        Self { whole: whole.clone(), positions }
    }

    /// Writes the cells of `crew`, the part's own, and the slot behind its absence.
    pub fn project(&self, crew: &Crew, whole: &[Cell], location: &mut [Cell], slots: &mut [Slot]) {
        let insider = |position| self.positions.binary_search(&position).ok();
        let waiting = &mut location[crew.waiting.clone()];
        waiting.fill(0);
        if crew.policy == Policy::FirstCome {
            for (entry, member) in waiting.iter_mut().zip(self.whole.queue(whole).filter_map(insider)) {
                *entry = member as Cell + 1;
            }
        } else {
            let set = &whole[self.whole.waiting.clone()];
            for (member, position) in self.positions.iter().enumerate() {
                waiting[member / BITS] |=
                    ((set[position / BITS] >> (position % BITS)) & 1) << (member % BITS);
            }
        }
        let outsider = crew.is_awaited(location).then_some(crew.members.len());
        crew.start(location, self.whole.under_repair(whole).and_then(insider).or(outsider));
        if let Some(away) = crew.away {
            slots[away.index()] = self.whole.job(whole).unwrap_or(self.whole.members[0]);
        }
    }
}

fn queue_length(queue: &[Cell]) -> usize {
    queue.iter().take_while(|&&entry| entry != 0).count()
}

fn dequeue(queue: &mut [Cell]) -> Option<usize> {
    let last = queue_length(queue).checked_sub(1)?;
    queue[..=last].rotate_left(1);
    Some(std::mem::take(&mut queue[last]) as usize - 1)
}

/// Removes the member of `set` that has `n` members before it.
fn take_nth(set: &mut [Cell], mut n: usize) -> Option<usize> {
    for (index, bits) in set.iter_mut().enumerate().filter(|(_, bits)| **bits != 0) {
        if let Some(beyond) = n.checked_sub(bits.count_ones() as usize) {
            n = beyond;
            continue;
        }
        let bit = (0..n).fold(*bits, |rest, _| rest & (rest - 1)).trailing_zeros();
        *bits &= !(1 << bit);
        return Some(index * BITS + bit as usize);
    }
    None
}

//! The decisions of the diagrams under construction, each stored once, and their conjunction.
//!
//! A decision's high edge is never negated, which makes diagrams canonical, and a decision comes after
//! those that it leads to.

use super::Literal;
use crate::work::{Work, WorkCounter};

/// Steps or decisions between two looks at the counter: more cost less, and pause later.
pub const BATCH: usize = 2048;

#[derive(Clone, Copy)]
pub struct Entry {
    pub level: u32,
    pub high: Literal,
    pub low: Literal,
    /// The next entry in its bucket; 0 for none.
    next: u32,
}

/// A conjunction that waits for its cofactors.
#[derive(Clone, Copy)]
struct Frame {
    operands: [Literal; 2],
    level: u32,
    lows: [Literal; 2],
    high: Option<Literal>,
}

/// Why a computation stopped short.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Exhausted {
    Work,
    Memory,
}

pub struct Table {
    pub entries: Vec<Entry>,
    /// As many as there is room for entries.
    buckets: Vec<u32>,
    /// Two operands and their conjunction. A collision overwrites.
    computed: Vec<[u32; 3]>,
    stack: Vec<Frame>,
    /// The operands that an interrupted conjunction goes on with.
    interrupted: Option<[Literal; 2]>,
    /// The most entries that it may grow to.
    pub limit: usize,
}

/// A place in a list of `length`, the same on every platform.
#[inline(always)]
fn slot(a: Literal, b: Literal, level: u32, length: usize) -> usize {
    let operands = u64::from(a.0) << 32 | u64::from(b.0);
    let key = operands.wrapping_add(u64::from(level).wrapping_mul(0x2545_f491_4f6c_dd1d));
    let hash = (key ^ key >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
    ((hash * length as u64) >> 32) as usize
}

impl Table {
    /// Entry `1 + level` is the variable of that level.
    pub fn new(variables: usize, limit: usize) -> Self {
        let room = (4 * variables + 16).min(limit).max(variables + 1);
        let mut table = Self {
            entries: Vec::with_capacity(room),
            buckets: vec![0; room],
            computed: vec![[0; 3]; room.div_ceil(2)],
            stack: Vec::new(),
            interrupted: None,
            limit,
        };
        table.entries.push(Entry { level: u32::MAX, high: Literal::TRUE, low: Literal::TRUE, next: 0 });
        for level in 0..variables as u32 {
            table.decide(level, Literal::TRUE, Literal::FALSE);
        }
        table
    }

    pub fn room(&self) -> usize {
        self.buckets.len()
    }

    /// The cost of one step of a conjunction, which is mostly that of missing the processor's caches.
    pub fn step_work(&self) -> Work {
        match self.room() {
            ..0x2_0000 => 40,
            0x2_0000..0x10_0000 => 100,
            _ => 200,
        }
    }

    /// The top level of two diagrams, their high cofactors there, and their low ones.
    #[inline(always)]
    pub fn cofactors(&self, [a, b]: [Literal; 2]) -> (u32, [Literal; 2], [Literal; 2]) {
        let (first, second) = (self.entries[a.index()], self.entries[b.index()]);
        let level = first.level.min(second.level);
        let cases = |edge: Literal, entry: Entry| {
            if entry.level == level {
                (entry.high ^ edge.is_negated(), entry.low ^ edge.is_negated())
            } else {
                (edge, edge)
            }
        };
        let (a, b) = (cases(a, first), cases(b, second));
        (level, [a.0, b.0], [a.1, b.1])
    }

    /// There must be room for one more entry.
    #[inline(always)]
    pub fn decide(&mut self, level: u32, high: Literal, low: Literal) -> Literal {
        if high == low {
            return high;
        }
        let negate = high.is_negated();
        let (high, low) = (high ^ negate, low ^ negate);
        let bucket = slot(high, low, level, self.room());
        // Nothing leads to the newest entry yet, so the search and its cache misses can be spared.
        let is_new = high.index().max(low.index()) + 1 == self.entries.len();
        let mut index = if is_new { 0 } else { self.buckets[bucket] as usize };
        while index != 0 {
            let entry = self.entries[index];
            if (entry.high, entry.low, entry.level) == (high, low, level) {
                return Literal::new(index) ^ negate;
            }
            index = entry.next as usize;
        }
        self.push(bucket, Entry { level, high, low, next: 0 }) ^ negate
    }

    #[inline(always)]
    fn push(&mut self, bucket: usize, entry: Entry) -> Literal {
        let index = self.entries.len();
        let next = std::mem::replace(&mut self.buckets[bucket], index as u32);
        self.entries.push(Entry { next, ..entry });
        Literal::new(index)
    }

    /// Stops once `counter` has spent `until`. Asked again, it goes on from there.
    pub async fn and(
        &mut self,
        operands: [Literal; 2],
        until: Work,
        counter: &mut WorkCounter,
    ) -> Result<Literal, Exhausted> {
        loop {
            if counter.spent() >= until {
                return Err(Exhausted::Work);
            }
            // Each frame, whether old or new, ends in at most one new entry.
            while self.entries.len() + self.stack.len() >= self.room() {
                self.grow(counter).await?;
            }
            let allowed = BATCH.min(self.room() - self.entries.len() - self.stack.len());
            let operands = self.interrupted.take().unwrap_or(operands);
            let (result, steps) = self.apply(operands, allowed);
            counter.tick(10 + steps as Work * self.step_work()).await;
            if let Some(result) = result {
                return Ok(result);
            }
        }
    }

    /// Bryant's recursion on a stack of our own, for at most `allowed` steps. Returns those taken too.
    #[cfg_attr(small_code, optimize(speed))]
    fn apply(&mut self, mut operands: [Literal; 2], allowed: usize) -> (Option<Literal>, usize) {
        let mut steps = 0;
        loop {
            let [a, b] = [operands[0].min(operands[1]), operands[0].max(operands[1])];
            let known = a.trivial_and(b).or_else(|| {
                let [first, second, result] = self.computed[slot(a, b, 0, self.computed.len())];
                (first == a.0 && second == b.0).then_some(Literal(result))
            });
            let Some(mut result) = known else {
                if steps == allowed {
                    self.interrupted = Some(operands);
                    return (None, steps);
                }
                let (level, highs, lows) = self.cofactors([a, b]);
                self.stack.push(Frame { operands: [a, b], level, lows, high: None });
                (operands, steps) = (highs, steps + 1);
                continue;
            };
            operands = loop {
                let Some(frame) = self.stack.last_mut() else { return (Some(result), steps) };
                let Frame { operands: [a, b], level, high: Some(high), .. } = *frame else {
                    frame.high = Some(result);
                    break frame.lows;
                };
                self.stack.pop();
                result = self.decide(level, high, result);
                let slot = slot(a, b, 0, self.computed.len());
                self.computed[slot] = [a.0, b.0, result.0];
            };
        }
    }

    pub async fn grow(&mut self, counter: &mut WorkCounter) -> Result<(), Exhausted> {
        let room = (4 * self.room()).min(self.limit);
        if room <= self.room() {
            return Err(Exhausted::Memory);
        }
        self.buckets = vec![0; room];
        for batch in std::mem::replace(&mut self.entries, Vec::with_capacity(room)).chunks(BATCH) {
            batch
                .iter()
                .for_each(|&entry| _ = self.push(slot(entry.high, entry.low, entry.level, room), entry));
            counter.tick(batch.len() as Work * self.step_work() / 4).await;
        }
        for batch in std::mem::replace(&mut self.computed, vec![[0; 3]; room.div_ceil(2)]).chunks(BATCH) {
            for &[a, b, result] in batch {
                self.computed[slot(Literal(a), Literal(b), 0, room.div_ceil(2))] = [a, b, result];
            }
            counter.tick(batch.len() as Work * self.step_work() / 4).await;
        }
        Ok(())
    }

    /// Drops the entries that no root leads to, and any interrupted conjunction. Renames the roots.
    pub async fn collect_garbage(&mut self, roots: &mut [Literal], counter: &mut WorkCounter) {
        let mut names = self.mark(roots, counter).await;
        let (room, length) = (self.room(), self.entries.len());
        self.stack.clear();
        self.interrupted = None;
        clear(&mut self.buckets, 0, counter).await;
        clear(&mut self.computed, [0; 3], counter).await;
        let mut kept = 1;
        for index in 1..length {
            if names[index] != Literal::TRUE {
                let Entry { level, high, low, .. } = self.entries[index];
                let (high, low) = (high.renamed(&names), low.renamed(&names));
                let next = std::mem::replace(&mut self.buckets[slot(high, low, level, room)], kept as u32);
                (self.entries[kept], names[index]) = (Entry { level, high, low, next }, Literal::new(kept));
                kept += 1;
                counter.spend(self.step_work() / 4);
            }
            if index % BATCH == 0 {
                counter.tick(BATCH as Work).await;
            }
        }
        self.entries.truncate(kept);
        roots.iter_mut().for_each(|root| *root = root.renamed(&names));
    }

    /// By entry: its own literal if a root leads to it, and otherwise the constant.
    pub async fn mark(&self, roots: &[Literal], counter: &mut WorkCounter) -> Vec<Literal> {
        let mut names = vec![Literal::TRUE; self.entries.len()];
        roots.iter().for_each(|root| names[root.index()] = Literal::new(root.index()));
        for (index, entry) in self.entries.iter().enumerate().rev() {
            if names[index] != Literal::TRUE {
                for child in [entry.high.index(), entry.low.index()] {
                    names[child] = Literal::new(child);
                }
            }
            if index % BATCH == 0 {
                counter.tick(4 * BATCH.min(names.len()) as Work).await;
            }
        }
        names
    }
}

async fn clear<T: Copy>(list: &mut [T], blank: T, counter: &mut WorkCounter) {
    for batch in list.chunks_mut(BATCH) {
        batch.fill(blank);
        counter.tick(batch.len() as Work).await;
    }
}

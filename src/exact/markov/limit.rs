//! The long-run rates at which a chain collects rewards.
//!
//! In a closed class they are the rewards of a cycle from one state back to it, over the cycle's time.
//! Where there are several classes, each counts by the chance of ending in it.

use super::chain::{FAILED, FIRST, Matrix, ROUNDING, sum};
use super::embedded::{ENTRY_BYTES, Embedded, STATE_BYTES};
use super::{AIM, Allowance};
use crate::exact::Enclosure;
use crate::model::components;
use crate::work::{Work, WorkCounter};

/// The column in which a cycle, or the way to a closed class, ends.
const EXIT: u32 = FAILED;

pub struct RewardChain<'a> {
    /// Rates, or the probabilities of a step. The diagonal is ignored.
    pub weights: &'a Matrix,
    pub initial: &'a [f64],
    /// So many for each state, in each unit of time or each step.
    pub rewards: Vec<f64>,
    pub width: usize,
    /// A bound on the relative error of a weight or a reward.
    pub entry_error: f64,
}

/// The states that a run can reach.
pub struct Classes {
    pub closed: Vec<Vec<usize>>,
    transient: Vec<usize>,
}

impl RewardChain<'_> {
    fn rewards(&self, state: usize) -> &[f64] {
        &self.rewards[state * self.width..][..self.width]
    }

    pub async fn classes(&self, counter: &mut WorkCounter) -> Classes {
        let starts = (0..self.initial.len()).filter(|&state| self.initial[state] > 0.0).collect();
        let reached = self.weights.closure(starts, counter).await;
        let successors = |from: usize| self.weights.row(from).map(|(to, _)| to);
        let edges = reached.iter().flat_map(|&from| successors(from).map(move |to| (from, to)));
        let mut all = components(self.initial.len(), edges);
        counter.tick(40 * self.weights.entries() as Work).await;
        let (mut class_of, mut is_reached) = (vec![0; self.initial.len()], vec![false; self.initial.len()]);
        reached.iter().for_each(|&state| is_reached[state] = true);
        all.retain(|class| is_reached[class[0]]);
        for (index, class) in all.iter_mut().enumerate() {
            class.sort_unstable();
            class.iter().for_each(|&state| class_of[state] = index);
        }
        let (closed, open): (Vec<_>, Vec<_>) = all.into_iter().partition(|class| {
            class.iter().all(|&from| successors(from).all(|to| class_of[to] == class_of[from]))
        });
        Classes { closed, transient: open.concat() }
    }

    /// Each reward over the first. None if the allowance does not do.
    pub async fn limit(
        &self,
        classes: &Classes,
        allowance: Allowance,
        counter: &mut WorkCounter,
    ) -> Option<Vec<Enclosure>> {
        let mut numbers = vec![EXIT; self.initial.len()];
        let mut values = Vec::new();
        for class in &classes.closed {
            let cycle = self.cycle(class, &mut numbers, allowance, counter).await?;
            values.push(cycle.iter().map(|&reward| reward / cycle[0]).collect::<Vec<_>>());
        }
        if values.len() == 1 {
            return values.pop();
        }
        // A class's lower and upper bounds are the rewards for entering it.
        let mut class_of = vec![None; self.initial.len()];
        for (class, values) in classes.closed.iter().zip(&values) {
            class.iter().for_each(|&state| class_of[state] = Some(values));
        }
        let on_entry = |_, row: &[(usize, f64)]| {
            let mut rewards = vec![0.0; 2 * self.width];
            for (values, weight) in row.iter().filter_map(|&(to, weight)| Some((class_of[to]?, weight))) {
                let ends = values.iter().flat_map(|value| [value.lower, value.upper]);
                rewards.iter_mut().zip(ends).for_each(|(reward, end)| *reward += weight * end);
            }
            rewards
        };
        let start = self.initial.iter().copied().enumerate().filter(|it| it.1 > 0.0).collect();
        let ends = self
            .until_exit(&classes.transient, (0, start), &mut numbers, on_entry, allowance, counter)
            .await?;
        Some(ends.chunks(2).map(|ends| Enclosure { lower: ends[0].lower, upper: ends[1].upper }).collect())
    }

    /// In proportion to the rewards of a cycle through the likeliest state of a closed class.
    async fn cycle(
        &self,
        class: &[usize],
        numbers: &mut [u32],
        allowance: Allowance,
        counter: &mut WorkCounter,
    ) -> Option<Vec<Enclosure>> {
        let first = class.iter().copied().find(|&state| state >= FIRST as usize).unwrap_or(class[0]);
        if class.len() == 1 {
            counter.tick(50).await;
            return Some(
                self.rewards(first)
                    .iter()
                    .map(|&it| Enclosure::point(it).widened(self.entry_error))
                    .collect(),
            );
        }
        let others: Vec<usize> = class.iter().copied().filter(|&state| state != first).collect();
        let start = (first, self.weights.row(first).filter(|it| it.0 != first).collect());
        self.until_exit(&others, start, numbers, |state, _| self.rewards(state).to_vec(), allowance, counter)
            .await
    }

    /// The rewards from `start`, a state and a row for it, until a run leaves `states`. `numbers` is
    /// working memory, all [`EXIT`] before and after.
    async fn until_exit(
        &self,
        states: &[usize],
        start: (usize, Vec<(usize, f64)>),
        numbers: &mut [u32],
        rewards: impl Fn(usize, &[(usize, f64)]) -> Vec<f64>,
        allowance: Allowance,
        counter: &mut WorkCounter,
    ) -> Option<Vec<Enclosure>> {
        let (width, count) = (rewards(start.0, &[]).len(), FIRST as usize + states.len() + 1);
        let entries: usize = states.iter().map(|&state| self.weights.row(state).len()).sum();
        let least = (STATE_BYTES + 16 * width) * count + ENTRY_BYTES * entries;
        let room = allowance.bytes.checked_sub(least)? / ENTRY_BYTES;
        let mut embedded = Embedded::empty(count, width, 2.0 * count as f64 * self.entry_error);
        states.iter().zip(FIRST..).for_each(|(&state, number)| numbers[state] = number);
        let row = |&from: &usize| (from, self.weights.row(from).filter(|it| it.0 != from).collect());
        for (number, (state, row)) in (FIRST as usize..).zip(states.iter().map(row).chain([start])) {
            let row: Vec<(usize, f64)> = row;
            embedded.rewards[number * width..][..width].copy_from_slice(&rewards(state, &row));
            let (mut inner, exits): (Vec<_>, Vec<_>) =
                row.iter().map(|&(to, weight)| (numbers[to], weight)).partition(|it| it.0 != EXIT);
            inner.extend((!exits.is_empty()).then(|| (EXIT, sum(exits.iter().map(|it| it.1)))));
            inner.sort_by_key(|it| it.0);
            embedded.set_row(number, inner);
            counter.tick(100 + 40 * row.len() as Work).await;
        }
        states.iter().for_each(|&state| numbers[state] = EXIT);
        embedded.eliminate(FIRST as usize..count - 1, room, allowance, counter).await;
        iterate(embedded, allowance, counter).await
    }
}

/// The rewards from the last state, by sound value iteration (Quatmann and Katoen, 2018): what is
/// still to come lies between the least and the most that any state has collected for each exit.
async fn iterate(
    mut embedded: Embedded,
    allowance: Allowance,
    counter: &mut WorkCounter,
) -> Option<Vec<Enclosure>> {
    let (width, count) = (embedded.width, embedded.rows.len());
    let left: Vec<usize> = (0..count).filter(|&state| !embedded.rows[state].is_empty()).collect();
    // For each state: its rewards so far, the chance of having left, and that of not having left.
    let mut values = vec![0.0; count * (width + 2)];
    (0..count)
        .for_each(|state| values[state * (width + 2) + width + usize::from(state >= FIRST as usize)] = 1.0);
    left.iter().for_each(|&state| embedded.normalise(state));
    let (mut error, mut next) = (embedded.error + 6.0 * left.len() as f64 * ROUNDING, Vec::new());
    loop {
        for &state in &left {
            next.clear();
            next.extend(embedded.rewards[state * width..][..width].iter().chain(&[0.0; 2]));
            for &(to, chance) in &embedded.rows[state] {
                let onward = &values[to as usize * (width + 2)..];
                next.iter_mut()
                    .zip(onward)
                    .for_each(|(total, value): (&mut f64, _)| *total += chance * value);
            }
            values[state * (width + 2)..][..width + 2].copy_from_slice(&next);
            counter.tick(20 + ((width + 4) * (1 + embedded.rows[state].len())) as Work).await;
        }
        error += (embedded.entries + 2 * left.len()) as f64 * ROUNDING;
        let of = |state: usize| &values[state * (width + 2)..][..width + 2];
        let (start, going) = (of(count - 1), of(count - 1)[width + 1]);
        let bounds = |reward: usize| {
            let per_exit = |&state: &usize| match of(state)[width] {
                0.0 => Enclosure { lower: 0.0, upper: f64::INFINITY },
                gone => Enclosure::point(of(state)[reward] / gone),
            };
            let hull = |a: Enclosure, b: Enclosure| Enclosure {
                lower: a.lower.min(b.lower),
                upper: a.upper.max(b.upper),
            };
            let rest = left.iter().map(per_exit).reduce(hull).filter(|_| going > 0.0).unwrap_or_default();
            Enclosure::point(start[reward]) + rest.scaled(going)
        };
        let bounds: Vec<Enclosure> = (0..width).map(bounds).collect();
        let worst = bounds.iter().map(|it| it.precision()).fold(0.0, f64::max);
        let is_spent = allowance.left(counter) == 0;
        if worst <= AIM / 16.0 || is_spent {
            let is_known = bounds.iter().all(|it| it.upper.is_finite());
            return is_known.then(|| bounds.into_iter().map(|it| it.widened(2.0 * error)).collect());
        }
    }
}

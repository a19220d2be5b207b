//! Exact answers for continuous-time Markov chains. Shares no code with the simulator.

use std::collections::BTreeMap;

use super::Query;

/// A chain's reachable states, with the initial one first.
pub struct Chain {
    /// For each state, its moves as (rate, successor).
    moves: Vec<Vec<(f64, usize)>>,
    down: Vec<bool>,
}

impl Chain {
    pub fn explore<S: Clone + Ord>(
        initial: S,
        moves: impl Fn(&S) -> Vec<(f64, S)>,
        down: impl Fn(&S) -> bool,
    ) -> Self {
        let mut states = vec![initial.clone()];
        let mut indices = BTreeMap::from([(initial, 0)]);
        let mut rows = Vec::new();
        while let Some(state) = states.get(rows.len()) {
            let row = moves(state).into_iter().map(|(rate, next)| {
                let index = indices.entry(next.clone()).or_insert_with(|| {
                    states.push(next);
                    states.len() - 1
                });
                (rate, *index)
            });
            rows.push(row.collect());
        }
        Self { moves: rows, down: states.iter().map(down).collect() }
    }

    /// Elements that fail and are repaired independently, at these (failure, repair) rates.
    pub fn independent(rates: &[(f64, f64)], down: impl Fn(&[bool]) -> bool) -> Self {
        Self::explore(vec![false; rates.len()], |broken| flips(broken, rates), |broken| down(broken))
    }

    /// By uniformisation. It adds only positive terms, so tiny probabilities keep their digits.
    pub fn probability(&self, query: Query) -> f64 {
        let (time, absorbing) = match query {
            Query::Within(time) => (time, true),
            Query::At(time) => (time, false),
        };
        let exit = |moves: &Vec<(f64, usize)>| moves.iter().map(|(rate, _)| rate).sum::<f64>();
        let counter = self.moves.iter().map(exit).fold(0.0, f64::max);
        let mean_jumps = counter * time;
        assert!(mean_jumps < 700.0, "the first Poisson weight would underflow");

        // The chance of being down after so many jumps, from each state.
        let mut chance: Vec<f64> = self.down.iter().map(|&down| f64::from(down)).collect();
        let (mut poisson, mut sum) = (libm::exp(-mean_jumps), 0.0);
        for jumps in 1..2 * mean_jumps as usize + 100 {
            sum += poisson * chance[0];
            poisson *= mean_jumps / jumps as f64;
            let step = |(state, moves): (usize, &Vec<(f64, usize)>)| {
                if absorbing && self.down[state] {
                    return 1.0;
                }
                let moved: f64 = moves.iter().map(|&(rate, next)| rate * chance[next]).sum();
                (moved + (counter - exit(moves)) * chance[state]) / counter
            };
            chance = self.moves.iter().enumerate().map(step).collect();
        }
        sum
    }
}

/// The moves in which one element fails or is repaired, given each one's (failure, repair) rates.
pub fn flips(broken: &[bool], rates: &[(f64, f64)]) -> Vec<(f64, Vec<bool>)> {
    let flip = |(element, &(failure, repair)): (usize, &(f64, f64))| {
        let mut next = broken.to_vec();
        next[element] = !broken[element];
        (if broken[element] { repair } else { failure }, next)
    };
    rates.iter().enumerate().map(flip).collect()
}

#[test]
fn the_solver_matches_closed_forms() {
    let (failure, repair, time) = (1e-4, 2.0, 3.0);
    let pair = Chain::independent(&[(failure, repair); 2], |broken| broken[0] && broken[1]);
    let unavailable = -failure / (failure + repair) * libm::expm1(-(failure + repair) * time);
    assert!((pair.probability(Query::At(time)) / (unavailable * unavailable) - 1.0).abs() < 1e-10);

    let series = Chain::independent(&[(failure, repair); 2], |broken| broken[0] || broken[1]);
    let unreliable = -libm::expm1(-2.0 * failure * time);
    assert!((series.probability(Query::Within(time)) / unreliable - 1.0).abs() < 1e-10);
}

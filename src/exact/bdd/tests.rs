use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use super::*;
use crate::decompose::Gate;
use crate::work::{MILLISECOND, Task, finish, resume};

const AMPLE: Limits = Limits { work: 20_000 * MILLISECOND, bytes: 256 << 20 };

fn build(circuit: &Circuit, leaves: &[Probability], limits: Limits) -> Bdd {
    finish(Bdd::build(circuit, leaves, 0.0, limits, &mut WorkCounter::default()))
}

fn bracket(bdd: &Bdd, leaves: &[Probability]) -> Bracket {
    let leaves: Vec<_> = leaves.iter().copied().map(Bracket::point).collect();
    finish(bdd.bracket(&leaves, &mut WorkCounter::default()))
}

/// Gate `i` is leaf `i`.
fn with_leaves(count: usize) -> Circuit {
    Circuit { gates: (0..count).map(Gate::Leaf).collect() }
}

/// Inputs are mostly gates without a user yet, so that there are both modules and shared gates.
fn random_circuit(leaves: usize, gates: usize, rng: &mut Rng) -> Circuit {
    let mut circuit = with_leaves(leaves);
    let (mut unused, sharing): (Vec<_>, _) = ((0..leaves).collect(), rng.random_range(0.1..0.9));
    for _ in 0..gates {
        let count = if rng.random_bool(0.03) { rng.random_range(0..2) } else { rng.random_range(2..5) };
        let mut input = |rng: &mut Rng| match unused.len() {
            left if left > 0 && !rng.random_bool(sharing) => unused.swap_remove(rng.random_range(0..left)),
            _ if rng.random_bool(0.7) => rng.random_range(0..leaves),
            _ => rng.random_range(0..circuit.gates.len()),
        };
        let kind = rng.random_range(0..12);
        let gate = if kind == 0 {
            Gate::Not(input(rng))
        } else {
            let inputs = (0..count).map(|_| input(rng)).collect();
            match kind {
                1 => Gate::Xor(inputs),
                2 | 3 => Gate::AtLeast(rng.random_range(0..count + 2), inputs),
                4..8 => Gate::AtLeast(1, inputs),
                _ => Gate::AtLeast(count, inputs),
            }
        };
        unused.push(circuit.push(gate));
    }
    circuit.push(Gate::AtLeast(rng.random_range(1..=unused.len()), unused));
    circuit
}

fn random_probability(rng: &mut Rng) -> Probability {
    let probability = match rng.random_range(0..8) {
        0 => Probability::ZERO,
        1..4 => Probability::new(libm::pow(10.0, -rng.random_range(1.0..25.0))),
        _ => Probability::new(rng.random_range(0.01..0.5)),
    };
    if rng.random_bool(0.3) { probability.negated() } else { probability }
}

/// The output for each set of leaves.
fn truth_table(circuit: &Circuit, leaves: usize) -> Vec<bool> {
    let output = |set: usize| {
        let mut values: Vec<bool> = Vec::new();
        for gate in &circuit.gates {
            let count = |inputs: &[usize]| inputs.iter().filter(|&&input| values[input]).count();
            values.push(match gate {
                Gate::Leaf(leaf) => set >> leaf & 1 == 1,
                Gate::AtLeast(least, inputs) => count(inputs) >= *least,
                Gate::Not(input) => !values[*input],
                Gate::Xor(inputs) => count(inputs) % 2 == 1,
            });
        }
        values[values.len() - 1]
    };
    (0..1 << leaves).map(output).collect()
}

fn expectation(table: &[bool], leaves: &[Probability]) -> Probability {
    let Some((last, others)) = leaves.split_last() else { return Probability::new(f64::from(table[0])) };
    let (low, high) = table.split_at(table.len() / 2);
    last.select(expectation(high, others), expectation(low, others))
}

#[track_caller]
fn assert_close(found: Probability, expected: Probability, tolerance: f64) {
    for (a, b) in [(found.value, expected.value), (found.complement, expected.complement)] {
        assert!((a - b).abs() <= tolerance * b, "{found:?} is not {expected:?}");
    }
}

/// Allows for the rounding in `truth`.
#[track_caller]
fn assert_holds(Bracket { lower, upper }: Bracket, truth: Probability) {
    let chains =
        [[lower.value, truth.value, upper.value], [upper.complement, truth.complement, lower.complement]];
    for [least, middle, most] in chains {
        assert!(
            least <= middle * (1.0 + 1e-14) && middle * (1.0 - 1e-14) <= most,
            "{lower:?} {truth:?} {upper:?}"
        );
    }
}

#[test]
fn probabilities_and_slopes_agree_with_truth_tables() {
    let rng = &mut Rng::seed_from_u64(1);
    for _ in 0..3000 {
        let count = rng.random_range(1..10);
        let circuit = random_circuit(count, rng.random_range(0..20), rng);
        let leaves: Vec<_> = (0..count).map(|_| random_probability(rng)).collect();
        let (bdd, table) = (build(&circuit, &leaves, AMPLE), truth_table(&circuit, count));
        let (truth, bounds) = (expectation(&table, &leaves), bracket(&bdd, &leaves));
        assert!(bdd.is_complete());
        assert_close(bdd.probability(&leaves), truth, 1e-13);
        assert_close(bounds.lower, truth, 1e-13);
        assert_close(bounds.upper, truth, 1e-13);
        assert_holds(bounds, truth);

        let mut slopes = vec![f64::NAN; count];
        assert_close(bdd.birnbaum(&leaves, &mut slopes), truth, 1e-13);
        for (leaf, slope) in slopes.into_iter().enumerate() {
            let given =
                |value| expectation(&table, &[&leaves[..leaf], &[value], &leaves[leaf + 1..]].concat());
            let (high, low) = (given(Probability::ONE), given(Probability::ZERO));
            let (a, b) = if high.value + low.value < 1.0 {
                (high.value, low.value)
            } else {
                (low.complement, high.complement)
            };
            assert!((slope - (a - b)).abs() <= 1e-12 * (a + b), "{slope} is not {a} - {b}");
        }
    }
}

#[test]
fn a_bracket_holds_whatever_the_leaves_are_within_theirs() {
    let rng = &mut Rng::seed_from_u64(2);
    for _ in 0..300 {
        let circuit = random_circuit(6, 10, rng);
        let middles: Vec<_> = (0..6).map(|_| random_probability(rng)).collect();
        let leaves: Vec<_> = middles.iter().map(|&middle| Bracket::point(middle).widened(0.3)).collect();
        let bounds = finish(build(&circuit, &middles, AMPLE).bracket(&leaves, &mut WorkCounter::default()));
        let table = truth_table(&circuit, 6);
        for corner in 0..64 {
            let end =
                |leaf: usize| if corner >> leaf & 1 == 1 { leaves[leaf].upper } else { leaves[leaf].lower };
            assert_holds(bounds, expectation(&table, &(0..6).map(end).collect::<Vec<_>>()));
        }
    }
}

#[test]
fn truncated_diagrams_enclose_their_function() {
    let (rng, mut informative) = (&mut Rng::seed_from_u64(3), 0);
    for _ in 0..300 {
        let circuit = random_circuit(12, 40, rng);
        let mut draw = || (0..12).map(|_| random_probability(rng)).collect::<Vec<_>>();
        let (rough, others) = (draw(), draw());
        let mut shrinking =
            (0..20).rev().map(|size| build(&circuit, &rough, Limits { bytes: 1000 * size, ..AMPLE }));
        let Some(bdd) = shrinking.find(|bdd| !bdd.is_complete()) else { continue };
        let table = truth_table(&circuit, 12);
        assert_holds(bracket(&bdd, &rough), expectation(&table, &rough));
        assert_holds(bracket(&bdd, &others), expectation(&table, &others));
        let Bracket { lower, upper } = bracket(&bdd, &rough);
        informative += usize::from(upper.value - lower.value < 0.5);
    }
    assert!(informative > 10, "{informative}");
}

#[test]
fn monotone_circuits_need_no_complement_edges() {
    let rng = &mut Rng::seed_from_u64(5);
    for _ in 0..500 {
        let mut circuit = random_circuit(8, 12, rng);
        for gate in &mut circuit.gates {
            match gate {
                Gate::Not(input) => *gate = Gate::AtLeast(1, vec![*input]),
                Gate::Xor(inputs) => *gate = Gate::AtLeast(2, inputs.clone()),
                _ => {}
            }
        }
        let bdd = MonotoneBdd::new(&build(&circuit, &[Probability::ZERO; 8], AMPLE), 8);
        for (set, expected) in truth_table(&circuit, 8).into_iter().enumerate() {
            let mut values = vec![false, true];
            values.extend((0..8).map(|leaf| set >> leaf & 1 == 1));
            for decision in &bdd.decisions {
                let [condition, high, low] = decision.map(|value| values[value as usize]);
                values.push(if condition { high } else { low });
            }
            assert_eq!(values[bdd.root as usize], expected);
        }
    }
}

#[test]
fn only_what_is_certain_is_called_so() {
    let mut circuit = with_leaves(3);
    circuit.push(Gate::AtLeast(2, vec![0, 1, 2]));
    let (tiny, zero) = (Probability::new(1e-200), Probability::ZERO);
    let bdd = build(&circuit, &[tiny; 3], AMPLE);
    assert_eq!(bracket(&bdd, &[zero, tiny, zero]), Bracket::point(zero));
    assert_eq!(
        bracket(&bdd, &[zero, tiny, zero].map(Probability::negated)),
        Bracket::point(Probability::ONE)
    );
    assert!(bracket(&bdd, &[tiny; 3]).upper.value > 0.0);
}

/// The result, which must take at most `work`.
fn probability_within(circuit: &Circuit, leaves: &[Probability], work: Work) -> Probability {
    let mut counter = WorkCounter::default();
    let bdd = finish(Bdd::build(circuit, leaves, 0.0, AMPLE, &mut counter));
    assert!(counter.spent() <= work, "{}", counter.spent());
    bdd.probability(leaves)
}

#[test]
fn wide_gates_are_cheap() {
    let mut vote = with_leaves(80);
    vote.push(Gate::AtLeast(20, (0..80).collect()));
    let found = probability_within(&vote, &[Probability::new(1e-6); 80], 2 * MILLISECOND);
    let term = |k: i32| (0..k).map(|i| 1e-6 * f64::from(80 - i) / f64::from(i + 1)).product::<f64>();
    let tail = (20..30).map(|k| term(k) * libm::pow(1.0 - 1e-6, f64::from(80 - k))).sum();
    assert_close(found, Probability::new(tail), 1e-12);

    let mut any = with_leaves(10_000);
    any.push(Gate::AtLeast(1, (0..10_000).collect()));
    let found = probability_within(&any, &vec![Probability::from_hazard(0.01); 10_000], 30 * MILLISECOND);
    assert_close(found, Probability::from_hazard(100.0), 1e-11);
}

#[test]
fn long_diagrams_and_deep_gates_need_no_stack() {
    // Two neighbours in a row of 20,000 are down, as a chain of gates 20,000 deep.
    let (count, leaf) = (20_000, Probability::new(1e-3));
    let mut circuit = with_leaves(count);
    let mut chain = circuit.push(Gate::AtLeast(1, Vec::new()));
    // The answer for the row so far, if the leaf before it is down and if it is up.
    let (mut after_down, mut after_up) = (leaf, Probability::ZERO);
    for right in 1..count {
        let both = circuit.push(Gate::AtLeast(2, vec![right - 1, right]));
        chain = circuit.push(Gate::AtLeast(2, vec![chain, chain, both, both]));
        (after_down, after_up) = (leaf.select(Probability::ONE, after_up), leaf.select(after_down, after_up));
    }
    assert_close(probability_within(&circuit, &vec![leaf; count], 500 * MILLISECOND), after_up, 1e-10);
}

/// Random pairs of leaves are the edges of an expander, which has no good order.
fn random_pairs(leaves: usize) -> Circuit {
    let (mut circuit, rng) = (with_leaves(leaves), &mut Rng::seed_from_u64(4));
    let mut pair = |_| {
        let inputs = [0, leaves / 2].map(|first| first + rng.random_range(0..leaves / 2));
        circuit.push(Gate::AtLeast(2, inputs.into()))
    };
    let pairs = (0..3 * leaves).map(&mut pair).collect();
    circuit.push(Gate::AtLeast(1, pairs));
    circuit
}

#[test]
fn a_circuit_that_blows_up_keeps_to_its_limits_and_pauses() {
    let (circuit, leaves) = (random_pairs(100), vec![Probability::new(1e-5); 100]);
    let (limits, mut counter) = (Limits { work: 500 * MILLISECOND, bytes: 8 << 20 }, WorkCounter::default());
    let mut task: Task<Bdd> = Box::pin(Bdd::build(&circuit, &leaves, 1e-9, limits, &mut counter));
    let (pauses, bdd) = (0..).find_map(|pauses| Some((pauses, resume(&mut task, 1)?))).unwrap();
    drop(task);
    assert!(!bdd.is_complete() && bdd.size() * 48 <= limits.bytes);
    assert!(counter.spent() <= limits.work + 10 * MILLISECOND && pauses + 1 >= counter.spent() / MILLISECOND);

    // The first two terms of inclusion and exclusion enclose the truth.
    let pairs: std::collections::HashSet<_> = circuit.gates[100..400].iter().collect();
    let (Bracket { lower, upper }, first_term) = (bracket(&bdd, &leaves), pairs.len() as f64 * 1e-10);
    assert!(lower.value <= first_term && upper.value >= first_term * (1.0 - 1e-3));
    assert!(Bracket { lower, upper }.precision() < 0.01, "{lower:?} {upper:?}");
}

#[test]
fn one_large_conjunction_stops_at_its_limits() {
    // Every x before every y is the worst order for (x₁ ∧ y₁) ∨ (x₂ ∧ y₂) ∨ …
    let (mut table, mut counter) = (Table::new(48, 1 << 20), WorkCounter::default());
    let mut and = |a, b| finish(table.and([a, b], Work::MAX, &mut counter)).unwrap();
    let halves = [1..13, 13..25].map(|half| {
        half.fold(Literal::TRUE, |none, x| {
            let both = and(Literal::new(x), Literal::new(24 + x));
            and(none, !both)
        })
    });
    let until = counter.spent() + MILLISECOND;
    assert_eq!(finish(table.and(halves, until, &mut counter)), Err(table::Exhausted::Work));
    assert!(counter.spent() < until + 5 * MILLISECOND);
    assert_eq!(finish(table.and(halves, Work::MAX, &mut counter)), Err(table::Exhausted::Memory));
    assert!(table.entries.capacity() <= 1 << 20);
}

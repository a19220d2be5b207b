//! Each gate and crew policy, under both queries and every estimator.

use libm::{exp, pow};
use zonesplit::Method;

use crate::common::markov::{Chain, flips};
use crate::common::{Query, assert_estimates, basic_events, run, with};

const RATES: [(f64, f64); 3] = [(0.5, 1.0), (0.3, 0.7), (0.4, 1.5)];

#[track_caller]
fn assert_matches(model: &str, chain: &Chain) {
    for query in Query::both(4.0) {
        for settings in query.by_every_estimator() {
            assert_estimates(model, &settings, chain.probability(query));
        }
    }
}

fn tree(gates: &str, rates: &[(f64, f64)]) -> String {
    format!("toplevel \"Top\";\n{gates}\n{}", basic_events(rates))
}

#[test]
fn and_or_and_voting_gates_count_their_inputs() {
    for (gate, needed) in [("or", 1), ("2of3", 2), ("and", 3)] {
        let down = |broken: &[bool]| broken.iter().filter(|&&broken| broken).count() >= needed;
        let model = tree(&format!(r#""Top" {gate} "A" "B" "C";"#), &RATES);
        assert_matches(&model, &Chain::independent(&RATES, down));
    }
}

#[test]
fn an_element_under_two_gates_is_one_element() {
    let model = tree(r#""Top" and "L" "R"; "L" or "A" "B"; "R" or "A" "C";"#, &RATES);
    assert_matches(&model, &Chain::independent(&RATES, |broken| broken[0] || broken[1] && broken[2]));
}

#[test]
fn pand_needs_the_order_and_recovers_with_its_right_input() {
    let rates = &RATES[..2];
    let moves = |(broken, down): &(Vec<bool>, bool)| {
        let react = |(rate, next): (f64, Vec<bool>)| {
            let down = next[1] && (*down || !broken[1] && next[0]);
            (rate, (next, down))
        };
        flips(broken, rates).into_iter().map(react).collect()
    };
    let chain = Chain::explore((vec![false; 2], false), moves, |state| state.1);
    assert_matches(&tree(r#""Top" pand "A" "B";"#, rates), &chain);
}

#[test]
fn pand_of_three_needs_one_order_and_a_right_cascade_allows_two() {
    let lifetimes = r#""A" fail~exponential(1); "B" fail~exponential(1); "C" fail~exponential(1);"#;
    let cases = [(r#""Top" pand "A" "B" "C";"#, 1.0), (r#""Top" pand "A" "G"; "G" pand "B" "C";"#, 2.0)];
    for (gates, orders) in cases {
        for settings in Query::Within(2.0).by_every_estimator() {
            let exact = pow(1.0 - exp(-2.0), 3.0) * orders / 6.0;
            assert_estimates(&format!("toplevel \"Top\"; {gates} {lifetimes}"), &settings, exact);
        }
    }
}

#[test]
fn fdep_forces_only_while_its_trigger_is_down() {
    let model = tree(r#""Top" and "A" "B"; "Dependency" fdep "C" "A";"#, &RATES);
    assert_matches(&model, &Chain::independent(&RATES, |broken| (broken[0] || broken[2]) && broken[1]));
}

#[test]
fn a_spare_ages_slowly_until_it_is_needed() {
    let model = tree(
        r#""Top" spare "A" "S"; "S" fail~exponential(0.9) dorm~exponential(0.1) repair~exponential(0.6);"#,
        &RATES[..1],
    );
    let moves = |broken: &Vec<bool>| flips(broken, &[RATES[0], (if broken[0] { 0.9 } else { 0.1 }, 0.6)]);
    assert_matches(&model, &Chain::explore(vec![false; 2], moves, |broken| broken[0] && broken[1]));
}

#[test]
fn a_shared_spare_serves_one_gate_at_a_time() {
    let model = tree(
        r#""Top" and "Second" "C"; "First" spare "A" "S"; "Second" spare "B" "S";
           "S" fail~exponential(0.9) dorm~exponential(0.1) repair~exponential(0.6);"#,
        &RATES,
    );
    // The holder is the index of the primary that the spare stands in for.
    let moves = |(broken, holder): &(Vec<bool>, Option<usize>)| {
        let rates = [RATES[0], RATES[1], RATES[2], (if holder.is_some() { 0.9 } else { 0.1 }, 0.6)];
        let react = |(rate, next): (f64, Vec<bool>)| {
            let holder = holder.iter().copied().chain([0, 1]).find(|&primary| next[primary] && !next[3]);
            (rate, (next, holder))
        };
        flips(broken, &rates).into_iter().map(react).collect()
    };
    let down = |(broken, holder): &(Vec<bool>, Option<usize>)| broken[1] && *holder != Some(1) && broken[2];
    assert_matches(&model, &Chain::explore((vec![false; 4], None), moves, down));
}

#[test]
fn a_spare_draws_a_fresh_lifetime_when_it_is_claimed() {
    let model = r#"toplevel "Top"; "Top" spare "A" "S";
        "A" fail~uniform(0, 2); "S" fail~uniform(0, 3) dorm~uniform(5, 6);"#;
    for settings in Query::Within(1.0).by_every_estimator() {
        // The triangle a + s ≤ 1, within a rectangle of 2 by 3.
        assert_estimates(model, &settings, 0.5 / 6.0);
    }
}

#[test]
fn one_crew_mends_one_element_at_a_time() {
    let rates = [(1.2, 0.8), (0.9, 3.0), (0.4, 2.0)];
    for policy in ["prio", "fcfs", "rand"] {
        // A state lists the broken elements: the one under repair, then the others as they broke.
        let moves = |queue: &Vec<usize>| {
            let working = (0..rates.len()).filter(|element| !queue.contains(element));
            let mut moves: Vec<_> = working.map(|e| (rates[e].0, [queue, &[e][..]].concat())).collect();
            if let Some((&mended, waiting)) = queue.split_first() {
                let candidates: Vec<usize> = match policy {
                    _ if waiting.is_empty() => vec![],
                    "prio" => waiting.iter().copied().min().into_iter().collect(),
                    "fcfs" => vec![waiting[0]],
                    _ => waiting.to_vec(),
                };
                let rate = rates[mended].1 / candidates.len().max(1) as f64;
                moves.extend(waiting.is_empty().then_some((rate, vec![])));
                for next in candidates {
                    let rest = waiting.iter().copied().filter(|&other| other != next);
                    moves.push((rate, [next].into_iter().chain(rest).collect()));
                }
            }
            moves
        };
        let chain = Chain::explore(vec![], moves, |queue| queue.contains(&1) && queue.contains(&2));
        let gates = format!(r#""Top" and "B" "C"; "Crew" rbox {policy} "A" "B" "C";"#);
        assert_matches(&tree(&gates, &rates), &chain);
    }
}

#[test]
fn the_policy_decides_who_is_mended_next() {
    // B and then C break while A is in repair. C is up at time 22 only if it is taken first.
    let model = |policy| {
        format!(
            r#"toplevel "C"; "Crew" rbox {policy} "A" "C" "B";
               "A" fail~dirac(1) repair~dirac(10);
               "B" fail~dirac(2) repair~dirac(10);
               "C" fail~dirac(3) repair~dirac(10);"#
        )
    };
    let crude = Query::At(22.0).by(Method::Crude);
    for (policy, exact) in [("prio", 0.0), ("fcfs", 1.0)] {
        assert_eq!(run(&model(policy), &with(&crude, |s| s.runs = Some(100))).estimate, exact, "{policy}");
    }
    assert_estimates(&model("rand"), &crude, 0.5);
}

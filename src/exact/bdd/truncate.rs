//! Two diagrams that enclose a module whose own diagram is too large.
//!
//! Each value of the program gets a function that implies it and one that it implies, by truncated
//! conjunctions. The program runs again and again with falling cutoffs, and each run tells the next
//! which steps matter to the output.

use super::cutoff::{Side, TruncatingTable};
use super::evaluate::probability_of;
use super::formula::Node;
use super::order::Heuristic;
use super::program::Program;
use super::table::Exhausted;
use super::{Bdd, Literal};
use crate::exact::{Bracket, Probability};
use crate::work::{Work, WorkCounter};

/// A lower one saves a cheap run or two, and may be too costly to give any bounds at all.
const FIRST_CUTOFF: f64 = 1e-3;

/// How the cost is expected to grow when the cutoff falls tenfold. A higher guess leaves more of the
/// budget unused, and a lower one loses the last run more often.
const GROWTH: f64 = 4.5;

/// The fewest and the most powers of ten between two cutoffs. Long strides repeat less work, and
/// overshoot the tolerance by more.
const STRIDES: [f64; 2] = [0.2, 1.5];

/// No step counts for less. A higher floor costs work; a lower one lets a wrong estimate keep the bounds
/// apart for longer.
const LEAST_INFLUENCE: f64 = 1e-30;

/// The narrowest enclosure found until its precision is `tolerance` or `counter` has spent `until`. `rough`
/// is by node of the whole formula.
pub async fn enclose(
    nodes: &[Node],
    rough: &[Bracket],
    tolerance: f64,
    entries: usize,
    until: Work,
    counter: &mut WorkCounter,
) -> Bdd {
    let program = Program::new(nodes, &Heuristic::ALL[0].order(nodes, counter).await, counter).await;
    let variables: Vec<_> = program.variables.iter().map(|&node| rough[node].middle()).collect();
    let mut influences = vec![1.0; program.steps.len()];
    let (mut best, mut least_width, mut cutoff) = (Bdd::unknown(), f64::INFINITY, FIRST_CUTOFF);
    while cutoff > f64::MIN_POSITIVE {
        let start = counter.spent();
        let mut table = TruncatingTable::new(&variables, entries, until);
        let Ok((roots, estimates)) = run(&program, &mut table, cutoff, &influences, counter).await else {
            break;
        };
        estimate_influences(&program, &estimates, &mut influences, counter).await;

        // Either the module or its negation may be the rare event that the circuit is about.
        let [lower, upper] = roots.map(|root| table.probability(root));
        let bracket = Bracket { lower, upper };
        let rare = if upper.value <= lower.complement { bracket } else { bracket.negated() };
        let width = rare.upper.value - rare.lower.value;
        if width <= least_width {
            drop(best);
            (best, least_width) =
                (Bdd::from_table(&table.table, roots, &program.variables, counter).await, width);
        }

        let (cost, left) = (counter.spent() - start, until.saturating_sub(counter.spent()));
        let affordable = libm::log(left as f64 / cost as f64) / libm::log(GROWTH);
        if rare.precision() <= tolerance || affordable < STRIDES[0] {
            break;
        }
        // Stop short of what can be afforded, so that the last stride starts from a fresh measure.
        let stride = if affordable > 2.0 { affordable - 1.0 } else { affordable };
        cutoff /= libm::pow(10.0, stride.min(STRIDES[1]));
    }
    best
}

/// The two functions that enclose the output, and an estimate of each value's probability.
async fn run(
    program: &Program,
    table: &mut TruncatingTable<'_>,
    cutoff: f64,
    influences: &[f64],
    counter: &mut WorkCounter,
) -> Result<([Literal; 2], Vec<Probability>), Exhausted> {
    let sides = |value: Literal, values: &[[Literal; 2]]| {
        let [lower, upper] = values[value.index()];
        if value.is_negated() { [!upper, !lower] } else { [lower, upper] }
    };
    let given = (0..=program.variables.len()).map(Literal::new);
    let mut values: Vec<_> = given.clone().map(|value| [value; 2]).collect();
    let mut estimates: Vec<_> = given.map(|value| table.probability(value)).collect();
    values.reserve_exact(program.steps.len());
    estimates.reserve_exact(program.steps.len());
    for (done, (step, influence)) in program.steps.iter().zip(influences).enumerate() {
        if table.is_crowded() {
            program.forget(&mut values, done, [Literal::TRUE; 2]);
            table.collect_garbage(values.as_flattened_mut(), counter).await;
        }
        let ([a, b], cutoff) = (step.map(|operand| sides(operand, &values)), cutoff / influence);
        let lower = table.and([a[0], b[0]], Side::Lower, cutoff, counter).await?;
        let upper = table.and([a[1], b[1]], Side::Upper, cutoff, counter).await?;
        values.push([lower, upper]);
        estimates.push(Bracket { lower: table.probability(lower), upper: table.probability(upper) }.middle());
    }
    Ok((sides(program.output, &values), estimates))
}

/// Sets `influences`, by step, to roughly the chance that an error in its value shows in the output.
async fn estimate_influences(
    program: &Program,
    estimates: &[Probability],
    influences: &mut [f64],
    counter: &mut WorkCounter,
) {
    let first_step = estimates.len() - program.steps.len();
    influences.fill(0.0);
    for (step, &[a, b]) in program.steps.iter().enumerate().rev() {
        let is_output = first_step + step == program.output.index();
        influences[step] = if is_output { 1.0 } else { influences[step].clamp(LEAST_INFLUENCE, 1.0) };
        let both = estimates[first_step + step].value;
        for operands in [[a, b], [b, a]] {
            let Some(earlier) = operands[0].index().checked_sub(first_step) else { continue };
            // An operand matters where the other holds, and its errors lie near the rarer of its own cases.
            let [own, other] = operands.map(|operand| probability_of(operand, estimates));
            let conditional = if own.value <= own.complement {
                both / own.value
            } else {
                (other.value - both) / own.complement
            };
            influences[earlier] += influences[step] * conditional.max(other.value).min(1.0);
        }
        counter.tick(30).await;
    }
}

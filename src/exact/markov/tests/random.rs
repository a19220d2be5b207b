//! Random trees with like subtrees, against a dense matrix exponential and against no lumping.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use super::*;
use crate::dist::Law;
use crate::exact::markov::{Steps, refine};
use crate::model::{Cell, Chooser, Slot, Status};

fn one_of<'a>(rng: &mut Rng, options: &[&'a str]) -> &'a str {
    options[rng.random_range(0..options.len())]
}

fn some(rng: &mut Rng, names: &[String], count: usize) -> String {
    let mut names = names.to_vec();
    (0..count.min(names.len()))
        .map(|_| format!(" {}", names.remove(rng.random_range(0..names.len()))))
        .collect()
}

/// Copies of one random subtree over shared events, and statements that may spoil their symmetry.
/// `#` stands for the number of a copy. A plain tree has exponential timers only, and no choices.
fn random_tree(rng: &mut Rng, is_plain: bool) -> String {
    let pick = |rng: &mut Rng, plain: &[&'static str], more: &[&'static str]| {
        let options = if is_plain || rng.random_bool(0.6) { plain } else { more };
        one_of(rng, options)
    };
    let repairs = [0.0, 0.0, 0.3, 1.0][rng.random_range(0..4)];
    let event = |rng: &mut Rng| {
        let more = ["lambda=1 phases=2 interval=1", "lambda=1 prob=0.5", "prob=0.3", "lambda=0"];
        let life = pick(rng, &["lambda=0.5", "lambda=1"], &more);
        let repair = if rng.random_bool(repairs) {
            pick(rng, &["repair=2"], &["repair=1", "repair~erlang(2, 3)"])
        } else {
            ""
        };
        format!("{life} {repair} {}", one_of(rng, &["dorm=0", "dorm=0.5", "dorm=1"]))
    };
    let gate = |rng: &mut Rng| {
        pick(
            rng,
            &["and", "or", "vot2", "wsp", "wsp", "pand"],
            &["por", "por<", "pand<", "seq", "wsp", "xor"],
        )
    };
    let (mut statements, mut names, mut leaves) = (Vec::new(), Vec::new(), Vec::new());
    let (copies, mut laws) = (rng.random_range(1..4), event(rng));
    let private = rng.random_range(1..=[5, 3, 2][copies - 1]);
    for name in (0..rng.random_range(0..3))
        .map(|it| format!("S{it}"))
        .chain((0..private).map(|it| format!("E{it}_#")))
    {
        if rng.random_bool(0.4) {
            laws = event(rng);
        }
        statements.push(format!("{name} {laws}"));
        leaves.extend(laws.contains("repair").then(|| name.clone()));
        names.push(name);
    }
    for index in 0..rng.random_range(0..4) {
        let count = rng.random_range(1..5);
        let inputs = if rng.random_bool(0.7) {
            format!(" {}{}", names[names.len() - 1], some(rng, &names[..names.len() - 1], count))
        } else {
            some(rng, &names, count + 1)
        };
        statements.push(format!("G{index}_# {}{inputs}", gate(rng)));
        names.push(format!("G{index}_#"));
    }
    let copied =
        |text: &str| (0..copies).map(|copy| text.replace('#', &copy.to_string())).collect::<Vec<_>>();
    let spread = |names: &[String]| -> Vec<String> {
        names
            .iter()
            .flat_map(|name| if name.contains('#') { copied(name) } else { vec![name.clone()] })
            .collect()
    };
    let all = spread(&names);
    for index in 0..rng.random_range(0..3) {
        let link = pick(rng, &["fdep"], &["pdep=0.5", "mutex", "seq", "insp0.4", "2insp3"]);
        statements.push(match rng.random_bool(0.7) {
            true => format!("L{index}_# {link}{}", some(rng, &names, 2)),
            false => format!("L{index} {link}{}", some(rng, &all, 3)),
        });
    }
    let policy = pick(rng, &["fcfs", "prio"], &["rand", "prio"]);
    leaves.retain(|_| rng.random_bool(0.9));
    match rng.random_range(0..4) {
        0 => statements.push(format!("C rbox {policy} {}", spread(&leaves).join(" "))),
        1 => statements.push(format!("C rbox {policy}{}", some(rng, &spread(&leaves), 9))),
        2 => statements.push(format!("C_# rbox {policy} {}", leaves.join(" "))),
        _ => {}
    }
    let roots = copied(&names[names.len() - 1]).join(" ");
    let (top, others) = (one_of(rng, &["and", "and", "or", "vot2", "wsp"]), rng.random_range(0..3));
    statements.push(format!("Like {top} {roots}; T {} Like{}", gate(rng), some(rng, &all, others)));
    format!("toplevel T; {};", spread(&statements).join(";\n"))
}

/// The first so many random trees that the reader accepts, each with a query.
fn random_cases(seed: u64, is_plain: bool) -> impl Iterator<Item = (String, Box<dyn Model>, Query)> {
    let mut rng = Rng::seed_from_u64(seed);
    let cases = std::iter::repeat_with(move || {
        let (text, bound) = (
            random_tree(&mut rng, is_plain),
            [0.01, 1.3, 1.3, 300.0][rng.random_range(0..if is_plain { 4 } else { 3 })],
        );
        let query = if rng.random_bool(0.5) { Query::within(bound) } else { Query::at(bound) };
        read(&text).ok().map(|loaded| (text, loaded.model, query))
    });
    cases.flatten()
}

struct NoChoice;

impl Chooser for NoChoice {
    fn choose(&mut self, _: &[f64]) -> usize {
        unreachable!("plain trees have no choices")
    }
}

/// By Taylor's series and squaring, on every location; none if there are too many.
fn dense_answer(model: &dyn Model, query: Query) -> Option<f64> {
    let (mut stepper, mut start) = (model.stepper(), vec![0; model.cells().len()]);
    stepper.start(&mut start, &mut NoChoice, &mut Vec::new()).unwrap();
    let mut numbers: BTreeMap<Vec<Cell>, usize> = [(start.clone(), 0)].into();
    let (mut locations, mut edges) = (vec![start], Vec::new());
    let is_down = |location: &[Cell]| model.status(location) == Status::Target;
    for from in 0.. {
        let Some(source) = locations.get(from).cloned() else { break };
        if from > 48 {
            return None;
        }
        for slot in (0..model.slots() as u32).map(Slot).filter(|_| !query.is_absorbing() || !is_down(&source))
        {
            let Some(timer) = model.running(&source, slot) else { continue };
            let Law::Exponential { rate } = model.timers()[timer.index()].law else { unreachable!() };
            let mut location = source.clone();
            stepper.fire(&mut location, slot, &mut NoChoice, &mut Vec::new()).unwrap();
            let to = *numbers.entry(location.clone()).or_insert(locations.len());
            locations.extend((to == locations.len()).then_some(location));
            edges.push((from, to, rate));
        }
    }
    let (n, squarings) = (locations.len(), 16);
    let step = query.bound / f64::from(1 << squarings);
    let product = |a: &[f64], b: &[f64]| -> Vec<f64> {
        (0..n * n).map(|at| (0..n).map(|k| a[at / n * n + k] * b[k * n + at % n]).sum()).collect()
    };
    let mut generator = vec![0.0; n * n];
    for (from, to, rate) in edges {
        generator[from * n + to] += rate * step;
        generator[from * n + from] -= rate * step;
    }
    let mut term: Vec<f64> = (0..n * n).map(|at| f64::from(at / n == at % n)).collect();
    let mut matrix = term.clone();
    for order in 1..14 {
        term = product(&term, &generator).iter().map(|entry| entry / f64::from(order)).collect();
        matrix.iter_mut().zip(&term).for_each(|(entry, term)| *entry += term);
    }
    (0..squarings).for_each(|_| matrix = product(&matrix, &matrix));
    Some((0..n).filter(|&to| is_down(&locations[to])).map(|to| matrix[to]).sum())
}

#[test]
fn answers_agree_with_a_dense_matrix_exponential() {
    let known = |(text, model, query): (String, Box<dyn Model>, _)| {
        Some((dense_answer(&*model, query)?, text, query))
    };
    for (expected, text, query) in random_cases(1, true).filter_map(known).take(300) {
        let bracket = answer(&text, query);
        assert!(holds(bracket, expected, 1e-9), "{bracket:?} for {expected:e}, {query:?} of\n{text}");
        assert!(expected < 1e-100 || bracket.precision() < 1e-7, "{bracket:?}, {query:?} of\n{text}");
    }
}

#[test]
fn lumping_changes_no_answer() {
    let budget = Budget { limits: Limits { work: 20 * MILLISECOND, ..AMPLE.limits }, ..AMPLE };
    let (mut compared, mut lumped) = (0, 0);
    for (text, model, query) in random_cases(2, false).take(1500) {
        let Ok(steps) = Steps::new(&*model, query) else { continue };
        let whole = finish(refine(steps, query, 2, budget, &mut WorkCounter::default()));
        let Some(whole) = whole.ok().filter(|it| !it.is_truncated) else { continue };
        let small = attempt(&text, query, 2, AMPLE).unwrap();
        for (small, whole) in small.brackets.iter().zip(&whole.brackets) {
            let overlap = small.lower.value <= whole.upper.value && whole.lower.value <= small.upper.value;
            assert!(overlap && small.precision() < 1e-7, "{small:?} for {whole:?}, {query:?} of\n{text}");
        }
        compared += 1;
        lumped += usize::from(small.states < whole.states);
    }
    assert!(compared > 1000 && lumped > 400, "{lumped} of {compared}");
}

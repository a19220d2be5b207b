use super::*;
use crate::exact::markov::explore::Explorer;
use crate::exact::markov::{Allowance, Steps, absorption};
use crate::work::{Task, Work, resume};

fn budget(work: Work, bytes: usize) -> Budget {
    Budget { limits: Limits { work, bytes }, tolerance: 1e-7 }
}

/// Unequal basic events, of which `needed` must be down.
fn vote(needed: usize, count: usize, rate: f64, more: &str) -> String {
    let (events, names) = units(count, |unit| format!("lambda={} {more}", rate * (1.0 + unit as f64 / 64.0)));
    format!("toplevel T; T {needed}of{count}{names}; {events}")
}

#[test]
fn a_truncated_chain_brackets_the_whole() {
    let mut informative = 0;
    for (text, query) in [
        (vote(6, 12, 0.02, ""), Query::within(1.0)),
        (vote(3, 10, 0.01, "repair=1"), Query::at(20.0)),
        (vote(3, 10, 0.01, "") + "I insp3 U0 U1 U2 U3 U4 U5;", Query::at(10.0)),
        (walk(1.0, 3000), Query::UNBOUNDED),
    ] {
        let whole = attempt(&text, query, 4, AMPLE).unwrap();
        for work in (15..24).flat_map(|power| [2 << power, 3 << power]) {
            let Ok(part) = attempt(&text, query, 4, budget(work, 1 << 28)) else { continue };
            for (part, whole) in part.brackets.iter().zip(&whole.brackets) {
                assert!(holds(*part, whole.middle().value, 1e-7), "{part:?} for {whole:?}");
            }
            informative += usize::from(part.is_truncated && part.brackets[3].precision() < 0.5);
        }
    }
    assert!(informative >= 3, "{informative}");
}

#[test]
fn iteration_takes_over_where_elimination_has_no_room() {
    let (model, mut counter) = (model(&walk(3.0, 30)), WorkCounter::default());
    let bracket = finish(async {
        let mut explorer =
            Explorer::new(Steps::new(&*model, Query::UNBOUNDED).unwrap(), f64::INFINITY, 1 << 20);
        explorer.explore(MILLISECOND, &mut counter).await.unwrap();
        let chain = explorer.chain(&mut counter).await;
        let bytes = absorption::least_bytes(&chain);
        let allowance = Allowance { modest: Work::MAX, end: Work::MAX, bytes, tolerance: 1e-7 };
        absorption::solve(&chain, allowance, &mut counter).await.unwrap()
    });
    assert_exact(bracket, 2.0 / (libm::pow(3.0, 30.0) - 1.0));
    assert!(bracket.precision() > 1e-10, "elimination alone would be narrower");
}

#[test]
fn a_chain_that_blows_up_stays_within_its_memory() {
    for text in [vote(30, 60, 1.0, "repair=1"), vote(30, 60, 1.0, "prob=0.5")] {
        let (model, mut counter, bytes) = (model(&text), WorkCounter::default(), 4 << 20);
        finish(async {
            let mut explorer = Explorer::new(Steps::new(&*model, Query::within(1.0)).unwrap(), 1.0, bytes);
            explorer.explore(Work::MAX, &mut counter).await.unwrap();
            assert!((bytes / 2..=bytes).contains(&explorer.bytes()));
            assert!(explorer.chain(&mut counter).await.is_truncated);
        });
    }
}

#[test]
fn a_chain_that_blows_up_pauses_and_is_given_up_early() {
    let (model, mut counter) = (model(&vote(30, 60, 1.0, "repair=1")), WorkCounter::default());
    let budget = budget(1000 * MILLISECOND, 256 << 20);
    let mut task: Task<_> = Box::pin(solve(&*model, Query::within(1.0), 40, budget, &mut counter));
    let (pauses, solution) = (0..).find_map(|pauses| Some((pauses, resume(&mut task, 1)?.unwrap()))).unwrap();
    drop(task);
    assert!(solution.is_truncated && solution.brackets[39].precision() > 0.9);
    assert!(pauses + 1 >= counter.spent() / MILLISECOND);
    assert!(counter.spent() < budget.limits.work / 3);
}

#[test]
fn countless_inspections_are_not_begun() {
    let (model, mut counter) = (model("toplevel A; A lambda=1; I insp0.000001 A;"), WorkCounter::default());
    let outcome = finish(solve(&*model, Query::within(1e6), 40, AMPLE, &mut counter));
    assert_eq!(outcome.unwrap_err(), Obstacle::TooLarge);
    assert!(counter.spent() < MILLISECOND);
}

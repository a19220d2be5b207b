mod budgets;
mod closed_forms;
mod random;

use super::{Budget, Obstacle, solve};
use crate::exact::{Answer, Bracket};
use crate::graph::Limits;
use crate::model::{Model, read};
use crate::query::Query;
use crate::work::{MILLISECOND, WorkCounter, finish};

const AMPLE: Budget =
    Budget { limits: Limits { work: 20_000 * MILLISECOND, bytes: 256 << 20 }, tolerance: 1e-7 };

fn model(text: &str) -> Box<dyn Model> {
    read(text).unwrap_or_else(|error| panic!("{error}\n{text}")).model
}

fn attempt(text: &str, query: Query, points: usize, budget: Budget) -> Result<Answer, Obstacle> {
    finish(solve(&*model(text), query, points, budget, &mut WorkCounter::default()))
}

fn answer(text: &str, query: Query) -> Bracket {
    attempt(text, query, 1, AMPLE).unwrap().brackets[0]
}

/// Whether the bracket holds a value that is itself known only to a relative `error`.
fn holds(bracket: Bracket, value: f64, error: f64) -> bool {
    bracket.lower.value <= value * (1.0 + error) && value * (1.0 - error) <= bracket.upper.value
}

#[track_caller]
fn assert_exact(bracket: Bracket, value: f64) {
    assert!(holds(bracket, value, 1e-13) && bracket.precision() < 1e-7, "{bracket:?} for {value:e}");
}

/// Basic events `U0` and up, and the list of their names.
fn units(count: usize, attributes: impl Fn(usize) -> String) -> (String, String) {
    let statements = (0..count).map(|unit| format!("U{unit} {};", attributes(unit))).collect();
    (statements, (0..count).map(|unit| format!(" U{unit}")).collect())
}

/// A walk from 1 that steps up at the rate 1 and down at `down`, until it is at 0 or `goal`.
fn walk(down: f64, goal: usize) -> String {
    format!(
        "module Walk x: [0..{goal}] init 1; up: clock; down: clock;
           [] x < {goal} @ up -> (x' = x + 1) & (up' = exponential(1));
           [] x > 0 @ down -> (x' = x - 1) & (down' = exponential({down:?}));
         endmodule properties P(x > 0 U x == {goal}) endproperties"
    )
}

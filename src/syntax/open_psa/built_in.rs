//! The built-in laws, each the probability that a unit is down at the time that is its last argument.

use libm::{exp, expm1, pow};

use super::quantity::Range::{NotNegative, Positive, Probability};
use super::quantity::{Course, Life, Quantity, Range, Unit, checked};

const RATE: (&str, Range) = ("a failure rate", NotNegative);
const REPAIR: (&str, Range) = ("a repair rate", NotNegative);
const PERIOD: (&str, Range) = ("a time between tests", Positive);
const FIRST: (&str, Range) = ("a time of the first test", NotNegative);
const TIME: (&str, Range) = ("a time", NotNegative);

/// The law `tag`, whose number of arguments has been checked; or what is wrong with them.
pub fn apply(tag: &str, arguments: &[Quantity]) -> Result<Quantity, String> {
    // How fast the law's time passes, if nothing else changes with the mission time.
    let pace = match arguments.split_last() {
        Some((&Quantity { course: Course::Time(pace), .. }, others)) => {
            others.iter().all(Quantity::is_constant).then_some(pace)
        }
        _ => None,
    };
    let mortal = |life| Unit::Mortal { life, prone: 1.0 };
    let (value, unit) = match (tag, arguments.len()) {
        ("exponential", _) => {
            let [rate, time] = checked(arguments, [RATE, TIME])?;
            (failed(rate, time), pace.map(|pace| mortal(Life::Exponential { rate: rate * pace })))
        }
        ("Weibull", _) => {
            let ranges = [("a scale", Positive), ("a shape", Positive), ("a shift", NotNegative), TIME];
            let [scale, shape, shift, time] = checked(arguments, ranges)?;
            let life = |pace| Life::Weibull { scale: scale / pace, shape, shift: shift / pace };
            (-expm1(-pow((time - shift).max(0.0) / scale, shape)), pace.map(life).map(mortal))
        }
        ("GLM", _) => {
            let ranges = [("a probability of failure on demand", Probability), RATE, REPAIR, TIME];
            let [born_broken, rate, repair, time] = checked(arguments, ranges)?;
            let unit = |pace| Unit::Repaired { born_broken, rate: rate * pace, repair: repair * pace };
            (repairable(born_broken, rate, repair, time), pace.map(unit))
        }
        (_, 4) => {
            let [rate, period, first, time] = checked(arguments, [RATE, PERIOD, FIRST, TIME])?;
            let since = if time <= first { time } else { (time - first) % period };
            // On the date of a test, the value is that just before it.
            let since = if time > first && since == 0.0 { period } else { since };
            let unit = |pace| Unit::Tested { rate: rate * pace, period: period / pace };
            (failed(rate, since), pace.filter(|_| first == 0.0 || first == period).map(unit))
        }
        _ => (tested_and_repaired(checked(arguments, [RATE, REPAIR, PERIOD, FIRST, TIME])?), None),
    };
    let quantity = Quantity::from(arguments, value.clamp(0.0, 1.0));
    Ok(Quantity { course: unit.map_or(quantity.course, Course::Unit), ..quantity })
}

fn failed(rate: f64, time: f64) -> f64 {
    -expm1(-rate * time)
}

/// The integral of e^(−rate·s) from 0 to `time`.
fn decay(rate: f64, time: f64) -> f64 {
    if rate == 0.0 { time } else { failed(rate, time) / rate }
}

/// The unavailability of a unit with exponential times to failure and to repair.
pub fn repairable(born_broken: f64, rate: f64, repair: f64, time: f64) -> f64 {
    born_broken * exp(-(rate + repair) * time) + rate * decay(rate + repair, time)
}

/// A test starts the repair of a unit that is down. If it is down at a test with probability q, then
/// `time` later it is with failed(time) + q·carried(time), which over whole periods is a geometric series.
fn tested_and_repaired([rate, repair, period, first, time]: [f64; 5]) -> f64 {
    if time <= first {
        return failed(rate, time);
    }
    // Up at the end of `span`, if it was down at the start.
    let revived = |span| repair * exp(-rate.min(repair) * span) * decay((repair - rate).abs(), span);
    let carried = |span| exp(-rate * span) - revived(span);
    let since = (time - first) % period;
    let periods = ((time - first - since) / period).round();
    let (left, lost) = (pow(carried(period), periods), failed(rate, period) + revived(period));
    let added = if lost == 0.0 { 0.0 } else { failed(rate, period) * (1.0 - left) / lost };
    failed(rate, since) + (failed(rate, first) * left + added) * carried(since)
}

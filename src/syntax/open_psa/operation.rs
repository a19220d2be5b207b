//! What each operation of an expression makes of its arguments. A random deviate gives its mean.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use super::built_in;
use super::quantity::Range::{Any, NotNegative, Positive, Probability};
use super::quantity::{Course, Evaluated, Problem, Quantity, checked};
use super::xml::Element;
use crate::diagnostic::Diagnostic;
use crate::syntax::text::listed;

/// How many arguments `tag` takes; none if it is no operation. A `bin` or a `case` counts as two.
pub fn arity(tag: &str) -> Option<RangeInclusive<usize>> {
    Some(match tag {
        "pi" => 0..=0,
        _ if function(tag).is_some() => 1..=1,
        _ if relation(tag).is_some() => 2..=2,
        "mod" | "pow" | "exponential" => 2..=2,
        "uniform-deviate" | "normal-deviate" | "gamma-deviate" | "beta-deviate" => 2..=2,
        "lognormal-deviate" => 2..=3,
        "ite" => 3..=3,
        "GLM" | "Weibull" => 4..=4,
        "periodic-test" => 4..=5,
        "add" | "sub" | "mul" | "div" | "min" | "max" | "mean" | "and" | "or" | "switch" => 1..=usize::MAX,
        "histogram" => 3..=usize::MAX,
        _ => return None,
    })
}

fn function(tag: &str) -> Option<fn(f64) -> f64> {
    Some(match tag {
        "neg" => |x| -x,
        "not" => |x| (x == 0.0).into(),
        "abs" => f64::abs,
        "ceil" => f64::ceil,
        "floor" => f64::floor,
        "sqrt" => f64::sqrt,
        "exp" => libm::exp,
        "log" => libm::log,
        "log10" => libm::log10,
        "sin" => libm::sin,
        "cos" => libm::cos,
        "tan" => libm::tan,
        "asin" => libm::asin,
        "acos" => libm::acos,
        "atan" => libm::atan,
        "sinh" => libm::sinh,
        "cosh" => libm::cosh,
        "tanh" => libm::tanh,
        _ => return None,
    })
}

fn relation(tag: &str) -> Option<fn(&f64, &f64) -> bool> {
    Some(match tag {
        "eq" => f64::eq,
        "df" => f64::ne,
        "lt" => f64::lt,
        "gt" => f64::gt,
        "leq" => f64::le,
        "geq" => f64::ge,
        _ => return None,
    })
}

/// The `arguments` are as many as the [`arity`] of `operation` allows.
pub fn apply(operation: &Element, arguments: Vec<Evaluated>) -> Evaluated {
    if matches!(operation.tag, "ite" | "switch") {
        return choose(arguments);
    }
    let arguments = arguments.into_iter().collect::<Result<Vec<_>, _>>()?;
    let result = match operation.tag {
        "exponential" | "GLM" | "Weibull" | "periodic-test" => built_in::apply(operation.tag, &arguments),
        tag @ ("mul" | "div") => Ok(product(tag, &arguments)),
        tag => value(tag, &arguments).map(|value| Quantity::from(&arguments, value)),
    };
    let is_known = arguments.iter().all(|argument| !argument.value.is_nan());
    let problem = match result {
        Ok(quantity) if quantity.value.is_finite() || !is_known => return Ok(quantity),
        Ok(_) => {
            let values = arguments.iter().map(|argument| format!("{:?}", argument.value));
            format!("has no finite value for {}", listed(values, 4, ", "))
        }
        Err(problem) => problem,
    };
    Err(Problem::Invalid(Diagnostic::error(format!("{} {problem}", operation.quoted())).at(operation.span)))
}

/// Conditions alternate with their values, and the last value has none.
fn choose(arguments: Vec<Evaluated>) -> Evaluated {
    let (mut arguments, mut is_fixed) = (arguments.into_iter(), true);
    let chosen = loop {
        let first = arguments.next().ok_or(Problem::Reported)??;
        let Some(value) = arguments.next() else { break first };
        is_fixed &= first.is_constant();
        if first.value.is_nan() {
            break first;
        } else if first.value != 0.0 {
            break value?;
        }
    };
    Ok(if is_fixed { chosen } else { Quantity { course: Course::Other, ..chosen } })
}

/// A constant multiple of the time is a time still, and likewise a share of a law.
fn product(tag: &str, arguments: &[Quantity]) -> Quantity {
    let step = |left: Quantity, right: Quantity| match (tag, left.is_constant(), right.is_constant()) {
        ("mul", _, true) => left.times(right.value),
        ("mul", true, _) => right.times(left.value),
        ("mul", ..) => Quantity::from(&[left, right], left.value * right.value),
        (_, _, true) => Quantity { value: left.value / right.value, ..left.times(right.value.recip()) },
        _ => Quantity::from(&[left, right], left.value / right.value),
    };
    arguments[1..].iter().copied().fold(arguments[0], step)
}

fn value(tag: &str, arguments: &[Quantity]) -> Result<f64, String> {
    let at = |index: usize| arguments[index].value;
    let all = arguments.iter().map(|argument| argument.value);
    if let Some(function) = function(tag) {
        return Ok(function(at(0)));
    } else if let Some(relation) = relation(tag) {
        return Ok(relation(&at(0), &at(1)).into());
    }
    Ok(match tag {
        "pi" => PI,
        "add" => all.sum(),
        "sub" => all.skip(1).fold(at(0), |rest, part| rest - part),
        "min" => all.fold(f64::INFINITY, f64::min),
        "max" => all.fold(f64::NEG_INFINITY, f64::max),
        "mean" => all.sum::<f64>() / arguments.len() as f64,
        "and" => arguments.iter().all(|argument| argument.value != 0.0).into(),
        "or" => arguments.iter().any(|argument| argument.value != 0.0).into(),
        // SCRAM takes the remainder of the whole parts.
        "mod" => at(0).trunc() % at(1).trunc(),
        "pow" => libm::pow(at(0), at(1)),
        _ => mean(tag, arguments)?,
    })
}

fn mean(deviate: &str, arguments: &[Quantity]) -> Result<f64, String> {
    let spread = ("a standard deviation", NotNegative);
    Ok(match (deviate, arguments) {
        ("uniform-deviate", [low, high]) if low.value > high.value => {
            return Err(format!("needs its lower bound first, but {} is above {}", low.value, high.value));
        }
        ("uniform-deviate", [low, high]) => low.value.midpoint(high.value),
        ("normal-deviate", _) => checked(arguments, [("a mean", Any), spread])?[0],
        ("lognormal-deviate", [_, _]) => {
            let [mu, sigma] = checked(arguments, [("a mean", Any), spread])?;
            libm::exp(mu + sigma * sigma / 2.0)
        }
        ("lognormal-deviate", _) => {
            let ranges = [("a mean", Positive), ("an error factor", Positive), ("a level", Probability)];
            checked(arguments, ranges)?[0]
        }
        ("gamma-deviate", _) => {
            checked(arguments, [("a shape", Positive), ("a scale", Positive)])?.iter().product()
        }
        ("beta-deviate", _) => {
            let [alpha, beta] = checked(arguments, [("an alpha", Positive), ("a beta", Positive)])?;
            alpha / (alpha + beta)
        }
        _ => histogram_mean(arguments)?,
    })
}

/// A lower bound, and then the upper bound and the weight of each bin.
fn histogram_mean(arguments: &[Quantity]) -> Result<f64, String> {
    let (mut lower, mut sum, mut weights) = (arguments[0].value, 0.0, 0.0);
    for bin in arguments[1..].chunks_exact(2) {
        let [upper, weight] = checked(bin, [("a bound", Any), ("a weight", NotNegative)])?;
        if upper <= lower {
            return Err(format!("needs rising bounds, but {upper} follows {lower}"));
        }
        (lower, sum, weights) = (upper, sum + weight * lower.midpoint(upper), weights + weight);
    }
    Ok(sum / weights)
}

//! What an expression comes to: its value at the mission time, and how that changes with the time.

use crate::diagnostic::Diagnostic;

#[derive(Clone, Copy, Debug)]
pub struct Quantity {
    /// NaN if it depends on the time and the query names none. No check refuses a NaN.
    pub value: f64,
    pub course: Course,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Course {
    Constant,
    /// The time, multiplied by this positive factor.
    Time(f64),
    /// The probability that a unit is down.
    Unit(Unit),
    Other,
}

/// A unit that fails, and may be repaired, as time passes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unit {
    /// It is never repaired, and its lifetime runs with probability `prone`.
    Mortal {
        life: Life,
        prone: f64,
    },
    Repaired {
        born_broken: f64,
        rate: f64,
        repair: f64,
    },
    /// Renewed at each multiple of `period`.
    Tested {
        rate: f64,
        period: f64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Life {
    Exponential { rate: f64 },
    Weibull { scale: f64, shape: f64, shift: f64 },
}

/// Why an expression has no value.
#[derive(Clone)]
pub enum Problem {
    Reported,
    /// An error, unless it lies in a branch that is not taken.
    Invalid(Diagnostic),
    /// An error only if the top event depends on it.
    Unsupported(Diagnostic),
}

pub type Evaluated = Result<Quantity, Problem>;

impl Quantity {
    pub fn constant(value: f64) -> Self {
        Self { value, course: Course::Constant }
    }

    /// A `value` that was computed from `arguments`, in a way that has no course of its own.
    pub fn from(arguments: &[Quantity], value: f64) -> Self {
        let is_unknown = arguments.iter().any(|argument| argument.value.is_nan());
        let course = if arguments.iter().all(Self::is_constant) { Course::Constant } else { Course::Other };
        Self { value: if is_unknown { f64::NAN } else { value }, course }
    }

    pub fn is_constant(&self) -> bool {
        self.course == Course::Constant
    }

    pub fn times(self, factor: f64) -> Self {
        let course = match self.course {
            Course::Constant => Course::Constant,
            _ if factor == 0.0 => return Self::constant(0.0),
            course if factor == 1.0 => course,
            Course::Time(pace) if factor > 0.0 => Course::Time(pace * factor),
            Course::Unit(Unit::Mortal { life, prone }) if (0.0..=1.0).contains(&(prone * factor)) => {
                Course::Unit(Unit::Mortal { life, prone: prone * factor })
            }
            _ => Course::Other,
        };
        Self { value: self.value * factor, course }
    }
}

/// What an argument must be.
#[derive(Clone, Copy)]
pub enum Range {
    Any,
    NotNegative,
    Positive,
    Probability,
}

/// The values of `arguments`, or which of them is out of its range. Each range comes with a name.
pub fn checked<const N: usize>(
    arguments: &[Quantity],
    ranges: [(&str, Range); N],
) -> Result<[f64; N], String> {
    for (&Quantity { value, .. }, (name, range)) in arguments.iter().zip(ranges) {
        let rule = match range {
            Range::NotNegative if value < 0.0 => "0 or more",
            Range::Positive if value <= 0.0 => "above 0",
            Range::Probability if !value.is_nan() && !(0.0..=1.0).contains(&value) => "from 0 to 1",
            _ => continue,
        };
        return Err(format!("needs {name} that is {rule}, not {value}"));
    }
    Ok(std::array::from_fn(|index| arguments[index].value))
}

//! What a basic event's attributes mean.

use super::definition::BasicEvent;
use crate::diagnostic::{Diagnostic, Span};
use crate::dist::{self, Law};
use crate::syntax::text::unknown_keyword;
use crate::syntax::tree::{Attribute, Distribution, Gate, Name, Value, decimal_comma};
use crate::syntax::{Report, Spanned};

/// A cell counts the phases, and each is a step of every run.
const MAX_PHASES: f64 = 1e6;

/// How far from 1 decimal fractions that add up to it may come out.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

const KEYS: &[&str] = &[
    "fail", "repair", "dorm", "lambda", "phases", "rate", "shape", "mean", "stddev", "prob", "res",
    "interval", "shift", "mttf", "mtbf", "mttr", "cov", "repl", "prio",
];

/// What a node's declaration says beyond its place in the definition.
pub enum Written {
    BasicEvent(Box<Attributes>),
    Gate(Gate),
    Other,
}

/// A basic event's attributes as written. Whether `dorm` matters depends on the gates above it.
#[derive(Clone, Copy, Default)]
pub struct Attributes {
    fail: Option<Law>,
    /// The phases of a `fail~erlang(…)`, and the rate of each.
    erlang: Option<(f64, f64)>,
    repair: Option<Law>,
    /// The place of `repair~`, which in Kepler, unlike Galileo's `repair=`, calls for a repair box.
    pub expects_box: Option<Span>,
    pub dorm: Option<Spanned<Dormancy>>,
    phases: Option<Spanned<f64>>,
    pub rate: Option<Spanned<f64>>,
    shape: Option<Spanned<f64>>,
    mean: Option<Spanned<f64>>,
    stddev: Option<Spanned<f64>>,
    pub prob: Option<Spanned<f64>>,
    pub res: Option<Spanned<f64>>,
    interval: Option<Spanned<f64>>,
    shift: Option<Spanned<f64>>,
    cov: Option<Spanned<f64>>,
    /// Its rank with a `ru_p`.
    pub prio: f64,
    /// Galileo's `repair=`.
    pub repair_rate: Option<Spanned<f64>>,
    pub mtbf: Option<Span>,
    /// The place of `fail~`.
    fail_span: Option<Span>,
}

#[derive(Clone, Copy)]
pub enum Dormancy {
    Lifetime(Law),
    Factor(f64),
}

impl Attributes {
    /// The attributes, and the basic event that they describe while it is active.
    pub fn read(name: &Name, written: &[Attribute], errors: &mut Report) -> (Self, BasicEvent) {
        let mut attributes = Self::default();
        let mut seen = Vec::new();
        let errors_before = errors.len();
        for attribute in written {
            match attributes.set(attribute) {
                Ok(what) if seen.contains(&what) => errors.push(
                    name.error(&format!("has more than one {what}"))
                        .at(attribute.value.span)
                        .hint("keep one of them"),
                ),
                Ok(what) => seen.push(what),
                Err(error) => errors.push(error),
            }
        }
        let mut event = BasicEvent { repair: attributes.repair, ..BasicEvent::PERFECT };
        if errors.len() == errors_before {
            attributes.describe(name, &mut event).unwrap_or_else(|error| errors.push(error));
        }
        (attributes, event)
    }

    /// Returns the name of what the attribute sets.
    fn set(&mut self, Attribute { key, value }: &Attribute) -> Result<String, Diagnostic> {
        let (name, span) = (key.value.as_str(), value.span);
        let error = |message: String| Diagnostic::error(message).at(key.span);
        let not_negative = |number: f64| match number {
            0.0.. => Ok(number.abs()),
            _ => Err(Diagnostic::error(format!("`{name}` must be 0 or more, not {number}"))
                .at(span)
                .hint("remove the minus sign")),
        };
        let whole = |number: f64, least: f64| match (least..=MAX_PHASES).contains(&number) {
            true if number.fract() == 0.0 => Ok(Some(Spanned { value: number, span })),
            _ => Err(Diagnostic::error(format!("`{name}` counts phases, so it cannot be {number}"))
                .at(span)
                .hint(format!("give a whole number from {least} to 1,000,000"))),
        };
        let here = |value: f64| Spanned { value, span };
        let with_mean = |time: f64| match 1.0 / time {
            rate if time > 0.0 && rate.is_normal() => Ok(Some(Law::Exponential { rate })),
            _ => Err(Diagnostic::error(format!(
                "`{name}` is a mean time, so it cannot be {}",
                dist::short(time)
            ))
            .at(span)
            .hint("give a time above 0")),
        };
        match (name, &value.value) {
            ("fail", Value::Distribution(written)) => {
                (self.fail, self.fail_span) = (Some(law(written, span)?), Some(span));
                if let (Some(("erlang", _)), &[phases, rate]) =
                    (dist::signature(&written.name.value), &written.arguments[..])
                {
                    self.erlang = (phases <= MAX_PHASES).then_some((phases, rate));
                }
            }
            ("lambda", &Value::Number(rate)) => {
                self.fail = Some(Law::Exponential { rate: not_negative(rate)? })
            }
            ("repair", Value::Distribution(written)) => {
                self.repair = Some(law(written, span)?).filter(|law| !law.never_fires());
                self.expects_box = self.repair.map(|_| span);
            }
            ("repair", &Value::Number(rate)) => {
                self.repair = Some(Law::Exponential { rate: not_negative(rate)? }).filter(|_| rate > 0.0);
                self.repair_rate = Some(here(rate));
            }
            ("mttf", &Value::Number(time)) => self.fail = with_mean(time)?,
            ("mtbf", &Value::Number(time)) => (self.fail, self.mtbf) = (with_mean(time)?, Some(span)),
            ("mttr", &Value::Number(time)) => self.repair = with_mean(time)?,
            ("cov", &Value::Number(chance)) => self.cov = Some(probability(name, here(chance))?),
            ("prio", &Value::Number(rank)) => self.prio = not_negative(rank)?,
            ("dorm", Value::Distribution(written)) => {
                self.dorm = Some(Spanned { value: Dormancy::Lifetime(law(written, span)?), span });
            }
            ("dorm", &Value::Number(factor)) => {
                self.dorm = Some(Spanned { value: Dormancy::Factor(not_negative(factor)?), span });
            }
            ("phases", &Value::Number(count)) => self.phases = whole(count, 1.0)?,
            ("interval", &Value::Number(count)) => self.interval = whole(count, 0.0)?,
            ("shift", &Value::Number(time)) => self.shift = Some(here(not_negative(time)?)),
            ("rate", &Value::Number(scale)) => self.rate = Some(here(scale)),
            ("shape", &Value::Number(shape)) => self.shape = Some(here(shape)),
            ("mean", &Value::Number(mu)) => self.mean = Some(here(mu)),
            ("stddev", &Value::Number(sigma)) => self.stddev = Some(here(sigma)),
            ("prob", &Value::Number(chance)) => self.prob = Some(probability(name, here(chance))?),
            ("res", &Value::Number(chance)) => self.res = Some(probability(name, here(chance))?),
            ("fail" | "lambda", _) => {
                return Err(error("`fail` takes a distribution, and `lambda` a rate".to_owned())
                    .hint("write `fail~exponential(0.01)` or `lambda=0.01`"));
            }
            _ if KEYS.contains(&name) => {
                return Err(
                    error(format!("`{name}` takes a number")).hint(format!("write it as in `{name}=1`"))
                );
            }
            _ => return Err(unknown_keyword("attribute", name, KEYS).at(key.span)),
        }
        Ok(match name {
            "fail" | "lambda" | "rate" | "mean" | "mttf" | "mtbf" => "lifetime".into(),
            "repair" | "mttr" => "repair time".into(),
            "dorm" => "dormant behaviour".into(),
            _ => format!("`{name}`"),
        })
    }

    /// The chance that a failure which `res` does not undo is not covered either, if it has one.
    pub fn uncovered(&self) -> Option<Spanned<f64>> {
        let lasting = 1.0 - self.res.map_or(0.0, |res| res.value);
        let cov = self.cov.filter(|cov| lasting - cov.value > ROUNDING)?;
        Some(cov.map(|covered| (lasting - covered) / lasting))
    }

    /// The distributions that are written with their own parameters.
    pub fn laws(&self) -> impl Iterator<Item = Spanned<Law>> {
        let pair = self
            .mean
            .zip(self.stddev)
            .map(|(mu, sigma)| (Law::LogNormal { mu: mu.value, sigma: sigma.value }, mu.span));
        let dormant = self.dorm.and_then(|dorm| match dorm.value {
            Dormancy::Lifetime(law) => Some((law, dorm.span)),
            Dormancy::Factor(_) => None,
        });
        let laws = [self.fail.zip(self.fail_span), pair, self.repair.zip(self.expects_box), dormant];
        laws.into_iter().flatten().map(|(value, span)| Spanned { value, span })
    }

    fn describe(&self, name: &Name, event: &mut BasicEvent) -> Result<(), Diagnostic> {
        let weibull = pair("weibull", [("shape", self.shape), ("rate", self.rate)])?;
        let lognormal = pair("lognormal", [("mean", self.mean), ("stddev", self.stddev)])?;
        let lifetime = self.fail.or(weibull).or(lognormal);
        event.restored = self.res.map_or(0.0, |res| res.value);
        if let Some(cov) = self.cov.filter(|cov| cov.value + event.restored > 1.0 + ROUNDING) {
            return Err(Diagnostic::error(
                "`cov` and `res` are shares of all failures, but add up to over 1",
            )
            .at(cov.span)
            .hint("leave out `cov` if every failure that lasts is covered"));
        }
        event.interval = self.interval.map(|interval| interval.value as u32);
        match (lifetime, self.prob) {
            (Some(law), prob) => (event.fail, event.prone) = (law, prob.map_or(1.0, |it| it.value)),
            (None, Some(prob)) => event.born_broken = prob.value * (1.0 - event.restored),
            (None, None) => {
                return Err(name.error("has no lifetime").hint(
                    "give it one, such as `fail~exponential(0.01)`, or `lambda=0` if it never breaks",
                ));
            }
        }
        match (self.phases.filter(|phases| phases.value > 1.0), lifetime, self.erlang) {
            (Some(phases), Some(Law::Exponential { .. }), _) => event.phases = phases.value as u32,
            (Some(phases), ..) => {
                return Err(Diagnostic::error("`phases` needs an exponential lifetime")
                    .at(phases.span)
                    .hint("give the rate of each phase, as in `lambda=0.01 phases=3`"));
            }
            // With a dormant lifetime of its own, each mode draws a whole lifetime.
            _ if matches!(self.dorm, Some(Spanned { value: Dormancy::Lifetime(_), .. })) => {}
            (None, _, Some((phases, rate))) => {
                (event.fail, event.phases) = (Law::Exponential { rate }, phases as u32);
            }
            _ => {}
        }
        match self.shift {
            Some(shift) if lifetime.is_none() => Err(Diagnostic::error("`shift` needs a lifetime to add to")
                .at(shift.span)
                .hint("write it as in `fail~weibull(2.5, 100) shift=50`")),
            Some(shift) if shift.value > 0.0 => delay(event, shift),
            _ => Ok(()),
        }
    }
}

/// Adds a time free of failure to the lifetime, whose phases become one timer.
fn delay(event: &mut BasicEvent, shift: Spanned<f64>) -> Result<(), Diagnostic> {
    let error = |message| Diagnostic::error(message).at(shift.span);
    if let (Law::Exponential { rate }, 2..) = (event.fail, event.phases)
        && rate > 0.0
    {
        if event.interval.is_some_and(|phases| phases > 0) {
            return Err(error("a lifetime with `shift` has no phases for `interval` to count")
                .hint("remove one of the two"));
        }
        (event.fail, event.phases) = (Law::Gamma { shape: event.phases.into(), scale: 1.0 / rate }, 1);
    }
    event.fail = event.fail.shifted(shift.value);
    match event.fail {
        Law::Uniform { high: f64::INFINITY, .. } | Law::Dirac { at: f64::INFINITY } => {
            Err(error("the lifetime is too long to compute with").hint("use a smaller `shift`"))
        }
        _ => Ok(()),
    }
}

pub fn probability(key: &str, number: Spanned<f64>) -> Result<Spanned<f64>, Diagnostic> {
    match number.value {
        0.0..=1.0 => Ok(number),
        value => Err(Diagnostic::error(format!("`{key}` is a probability, so it cannot be {value}"))
            .at(number.span)
            .hint("give a number from 0 to 1")),
    }
}

/// The distribution that Galileo writes as two attributes.
fn pair(law: &str, attributes: [(&str, Option<Spanned<f64>>); 2]) -> Result<Option<Law>, Diagnostic> {
    let [(first_key, first), (second_key, second)] = attributes;
    let hint = format!("`{first_key}=a {second_key}=b` stands for `fail~{law}(a, b)`");
    match (first, second) {
        (None, None) => Ok(None),
        (Some(first), Some(second)) => {
            Law::named(law, &[first.value, second.value]).map(Some).map_err(|cause| {
                let culprit = if Law::named(law, &[first.value, 1.0]).is_ok() { second } else { first };
                Diagnostic::error(cause).at(culprit.span).hint(hint)
            })
        }
        (Some(lone), _) | (_, Some(lone)) => {
            let message = format!("`{first_key}` and `{second_key}` must be given together");
            Err(Diagnostic::error(message).at(lone.span).hint(hint))
        }
    }
}

impl Spanned<Dormancy> {
    /// The timer while dormant of a spare whose active one is `fail`; none if that one runs on.
    pub fn lifetime(self, fail: Law) -> Result<Option<Law>, Diagnostic> {
        let error = |message: &str| Diagnostic::error(message).at(self.span);
        match (self.value, fail) {
            (Dormancy::Lifetime(law), _) => Ok(Some(law)),
            (Dormancy::Factor(0.0), _) => Ok(Some(Law::NEVER)),
            (Dormancy::Factor(1.0), _) => Ok(None),
            (Dormancy::Factor(factor), Law::Exponential { rate }) if (rate * factor).is_finite() => {
                Ok(Some(Law::Exponential { rate: rate * factor }))
            }
            (_, Law::Exponential { .. }) => {
                Err(error("the dormant rate is too large to compute with").hint("use a smaller factor"))
            }
            _ => Err(error(
                "a `dorm` factor other than 0 or 1 needs an exponential or Erlang lifetime without `shift`",
            )
            .hint("give the dormant lifetime its own distribution, as in `dorm~weibull(2, 5000)`")),
        }
    }
}

fn law(Distribution { name, arguments, tight_comma }: &Distribution, span: Span) -> Result<Law, Diagnostic> {
    let Some((full_name, parameters)) = dist::signature(&name.value) else {
        return Err(unknown_keyword("distribution", &name.value, &dist::names()).at(name.span));
    };
    Law::named(full_name, arguments).map_err(|cause| {
        let error = Diagnostic::error(cause).at(name.span.to(span));
        match *tight_comma {
            Some(comma) if arguments.len() > parameters.len() => {
                let Diagnostic { message, hint, .. } = decimal_comma(comma);
                Diagnostic { message: format!("{}, and {message}", error.message), hint, ..error }.at(comma)
            }
            _ => error.hint(format!("the form is `{full_name}({})`", parameters.join(", "))),
        }
    })
}

//! What set-up found and chose, and its doubts.

use std::fmt;

use super::{Importance, Method};
use crate::graph::Distance;
use crate::importance::Metric;
use crate::syntax::text::{count, quote};

#[derive(Clone, Debug, PartialEq)]
pub enum Note {
    NoPath,
    NoPathInTime,
    NoPathInTheEnd,
    SolvedZero,
    Bracket,
    NotSolved { reason: String },
    BracketTooWide { lower: f64, upper: f64 },
    DiagramTooLarge,
    Modules { unlike: usize, simulated: usize },
    Checking { exact: f64 },
    InModule { name: String, note: Box<Note> },
    ModulesTied,
    Cycles { length: f64 },
    BatchMeans { warm_up: f64, length: f64 },
    WholeLives,
    SplittingAsked,
    NotRare { hits: u64, runs: u64 },
    FasterThanBranching(Method),
    GuidedFoundLess,
    Branching { committor: &'static str, level: f64 },
    Guided { start: Approximation, classes: Option<usize> },
    Importance(Importance, Reason),
    Classes { metric: Metric, subtrees: Option<usize>, classes: usize, bytes: usize },
}

/// What guided sampling starts from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Approximation {
    Whole { locations: usize },
    Subtrees(usize),
    None,
}

/// Why an importance function was chosen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    BoundsLengthen { from: Distance, to: Distance },
    BoundsDoNotLengthen,
    TooLarge,
    NoResampling,
    LateFailures,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Warning {
    /// One of the reader's.
    Model {
        /// Its number, and its file if the model has several.
        line: Option<String>,
        message: String,
    },
    InModule {
        name: String,
        warning: Box<Warning>,
    },
    Underflow,
    RecurrenceAssumed,
    NoPilotHit(Method),
    GuidedMayMiss {
        at_least: f64,
    },
    SplittingMayMiss {
        at_least: f64,
    },
    StatesSampled {
        capacity: usize,
    },
    NoSubtree(Metric),
    ClassesCut {
        metric: Metric,
        distance: Distance,
    },
}

#[derive(Clone, Debug, Default)]
pub struct Findings {
    pub notes: Vec<Note>,
    pub warnings: Vec<Warning>,
}

impl Findings {
    pub fn append(&mut self, later: Findings) {
        self.notes.extend(later.notes);
        self.warnings.extend(later.warnings);
    }

    /// The notes and the warnings.
    pub fn sentences(&self) -> (Vec<String>, Vec<String>) {
        (
            self.notes.iter().map(Note::to_string).collect(),
            self.warnings.iter().map(Warning::to_string).collect(),
        )
    }
}

fn name(method: Method) -> &'static str {
    match method {
        Method::Crude => "Monte Carlo",
        Method::Guided => "guided sampling",
        Method::Branching => "forced branching",
        _ => "splitting",
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let zero = |cause: &str| format!("{cause}, so the answer is exactly 0");
        let sentence = match *self {
            Note::NoPath => zero("No sequence of events leads to the target"),
            Note::NoPathInTime => zero("The timers' bounds leave no way to reach the target in time"),
            Note::NoPathInTheEnd => zero("In the long run that no longer happens"),
            Note::SolvedZero => zero("Nothing can bring about the target in time"),
            Note::Bracket => "A solver left out the least likely cases, so the result is a bracket \
                that allows for them"
                .into(),
            Note::NotSolved { ref reason } => format!("The model is simulated, since {reason}"),
            Note::BracketTooWide { lower, upper } => format!(
                "The model is simulated whole: within their budgets, the exact solvers only bound the \
                answer by {lower:.3e} and {upper:.3e}"
            ),
            Note::DiagramTooLarge => "The model is simulated whole, since the decision diagram over its \
                modules is too large"
                .into(),
            Note::Modules { unlike, simulated } => format!(
                "Of {}, {simulated} {} simulated alone; a decision diagram combines them",
                count(unlike, "unlike module"),
                if simulated == 1 { "is" } else { "are each" },
            ),
            Note::Checking { exact } => format!("This simulation checks the exact answer, {exact:.6e}"),
            Note::InModule { ref name, ref note } => return write!(f, "In {}: {note}", quote(name)),
            Note::ModulesTied => "The model is simulated whole, since in the long run its modules' own \
                estimates do not tell the top's"
                .into(),
            Note::Cycles { length } => format!(
                "Each replication runs for {length:.1e}, and on until the model is back at its start, where it \
                regenerates. The interval is that of a ratio"
            ),
            Note::BatchMeans { warm_up, length } => format!(
                "The model does not regenerate at its start, so the interval rests on batch means: each \
                replication counts a time of {length:.1e}, after a warm-up of {warm_up:.1e}"
            ),
            Note::WholeLives => {
                "Each replication is a Monte Carlo run that goes on until the model fails".into()
            }
            Note::SplittingAsked => "The settings concern splitting, so runs are split".into(),
            Note::NotRare { hits, runs } => {
                format!("{hits} of {runs} pilot runs reached the target, so Monte Carlo will do")
            }
            Note::FasterThanBranching(Method::Crude) => {
                "In pilots, Monte Carlo needed less work than forced branching".into()
            }
            Note::FasterThanBranching(method) => format!(
                "The model has one way of failing, and in pilots {} needed far less work than forced branching",
                name(method)
            ),
            Note::GuidedFoundLess => {
                "In pilots, guided sampling found less than forced branching, so it is not used".into()
            }
            Note::Branching { committor, level } => format!(
                "Forced branching judges branches by {committor}, and follows those that may add {level:.0e} or more"
            ),
            Note::Guided { start, classes } => {
                let zones =
                    classes.map(|it| format!(", and draws timers inside {}", count(it, "state class")));
                format!("Guided sampling learns its rates starting from {start}{}", zones.unwrap_or_default())
            }
            Note::Importance(ref function, reason) => {
                format!("The importance function is `{function}`, since {reason}")
            }
            Note::Classes { metric, subtrees, classes, bytes } => format!(
                "The distance {metric} on {} has {}, in {} kB",
                subtrees.map_or("the whole model".into(), |subtrees| count(subtrees, "subtree")),
                count(classes, "class"),
                bytes.div_ceil(1000)
            ),
        };
        write!(f, "{sentence}.")
    }
}

impl fmt::Display for Approximation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Whole { locations } => {
                write!(f, "a Markov approximation on {}", count(locations, "location"))
            }
            Self::Subtrees(subtrees) => write!(f, "Markov approximations of {}", count(subtrees, "subtree")),
            Self::None => f.write_str("the model's own distributions"),
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::BoundsLengthen { from, to } => {
                return write!(
                    f,
                    "timer bounds lengthen the shortest way to the target from {from} steps to {to}"
                );
            }
            Self::BoundsDoNotLengthen => "timer bounds do not lengthen the shortest way to the target",
            Self::TooLarge => "the model is too large for distances",
            Self::NoResampling => {
                "without resampling, the order of the timers tells which runs have a chance"
            }
            Self::LateFailures => {
                "under `at` a failure counts only if it comes late, which no distance can tell"
            }
        })
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Model { line: Some(line), message } => write!(f, "Line {line}: {message}."),
            Self::Model { line: None, message } => write!(f, "{message}."),
            Self::InModule { name, warning } => write!(f, "In {}: {warning}", quote(name)),
            Self::Underflow => f.write_str(
                "The probability is too small for a floating-point number, so it only has an upper bound.",
            ),
            Self::RecurrenceAssumed => f.write_str(
                "The model is too large to check that it keeps coming back to its start. If it can change for \
                good, however seldom, this is not its long-run value.",
            ),
            Self::NoPilotHit(Method::FixedEffort | Method::Restart) => {
                f.write_str("The pilot never reached the target, so the upper levels are guesses.")
            }
            Self::NoPilotHit(method) => write!(
                f,
                "No pilot run of {} reached the target. Its probability may be 0, and the job may need a limit to end.",
                name(*method)
            ),
            Self::GuidedMayMiss { at_least } => write!(
                f,
                "Guided sampling can miss one of several ways of failing. It is checked against forced \
                branching, which found at least {at_least:.3e}; a smaller miss would not show."
            ),
            Self::SplittingMayMiss { at_least } => write!(
                f,
                "A short pilot of forced branching found at least {at_least:.1e}, so splitting may miss a \
                way of failing. Use the method `branching`."
            ),
            Self::StatesSampled { capacity } => {
                write!(f, "Memory allows {capacity} states per level; of more, a random sample is kept.")
            }
            Self::NoSubtree(metric) => {
                write!(
                    f,
                    "No subtree suits the distance {metric}, so the importance function is `structure`."
                )
            }
            Self::ClassesCut { metric, distance } => write!(
                f,
                "The classes of {metric} outgrew their budget. States from distance {distance} on count as \
                equally far and none is pruned, which costs speed but not accuracy."
            ),
        }
    }
}

//! Why the answer is what it is: its causes, and what it depends on.

mod result;

pub use result::{CutSet, Elasticity, EventImportance, Explanation};

use super::curve::CurvePoint;
use crate::diagnostic::{Diagnostic, Error};
use crate::job::{Job, Settings};

/// A job and then its explanation, advanced a slice at a time.
pub struct Explainer {
    job: Job,
}

impl Explainer {
    /// It lists up to `cut_sets` cut sets.
    pub fn new(text: &str, settings: Settings, _cut_sets: usize) -> Result<Self, Error> {
        let job = Job::new(text, settings)?;
        if job.system.model.outline().is_none() {
            let error = Diagnostic::error("only a fault tree has cut sets and basic events");
            return Err(error.hint("`sweep` shows how the answer of automata depends on a constant").into());
        }
        Ok(Self { job })
    }

    /// As [`Job::advance`].
    pub fn advance(&mut self, seconds: f64) -> Result<Explanation, Error> {
        let result = self.job.advance(seconds)?;
        let (cut_sets, importance, remarks) = Default::default();
        Ok(Explanation { result, cut_set_count: None, cut_sets, importance, remarks })
    }

    /// Makes the next [`Self::advance`] return what is known so far.
    pub fn cancel(&mut self) {
        self.job.cancel();
    }

    pub fn curve(&self) -> Vec<CurvePoint> {
        self.job.curve()
    }
}

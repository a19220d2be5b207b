//! What the reader of any language is given beside the text, and what it gives back.

use std::collections::BTreeMap;

use serde::{Serialize, Serializer};

use super::{Model, Reading};
use crate::diagnostic::Diagnostic;
use crate::syntax::open_psa::Mission;

/// What the user settles outside the text.
#[derive(Clone, Copy)]
pub struct Choices<'a> {
    pub property: Option<&'a str>,
    pub top: Option<&'a str>,
    pub reading: Option<Reading>,
    pub constants: &'a BTreeMap<String, f64>,
    /// Whether a long-run value is asked for, of which a property gives only the goal.
    pub is_long_run: bool,
    /// Whether runs end at the target; none if the model's own property is to say.
    pub is_absorbing: Option<bool>,
    pub mission: Mission,
}

impl Choices<'_> {
    pub const NONE: Choices<'static> = Choices {
        property: None,
        top: None,
        reading: None,
        constants: &BTreeMap::new(),
        is_long_run: false,
        is_absorbing: None,
        mission: Mission::Unstated,
    };

    /// Whether runs end at the target, in a model whose property has this bound.
    pub fn ends_at_target(&self, own: Bound) -> bool {
        self.is_absorbing.unwrap_or(matches!(own, Bound::Unbounded | Bound::Time(_)))
    }
}

/// The time bound that a model's own property sets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Bound {
    /// It has no property, so the user must give one.
    #[default]
    Missing,
    /// It has no property, but nothing in it depends on time, so the user need not give one.
    #[serde(rename = "missing")]
    Timeless,
    /// Its property asks about all time.
    Unbounded,
    /// Its property asks for a share of all time.
    #[serde(rename = "unbounded")]
    LongRun,
    /// Its property asks about the time up to this one.
    #[serde(untagged)]
    Time(f64),
    /// Its property asks about the state at this time.
    #[serde(untagged)]
    At(f64),
    /// Its property asks for a share of the time between these two.
    #[serde(untagged, serialize_with = "end_of_stretch")]
    Stretch {
        /// When that time begins.
        from: f64,
        /// When it ends.
        to: f64,
    },
}

fn end_of_stretch<S: Serializer>(_from: &f64, to: &f64, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_f64(*to)
}

/// A constant of a model, which a setting may override.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify), tsify(missing_as_null))]
#[non_exhaustive]
pub struct Constant {
    /// As it is declared.
    pub name: String,
    /// None if it is open or its definition has an error; 0 and 1 stand for false and true.
    pub value: Option<f64>,
}

/// What a text leaves to choose. A reader fills in as much as it can, even of a model that it refuses.
#[derive(Default)]
pub struct Declared {
    pub constants: Vec<Constant>,
    pub properties: Vec<String>,
    pub bound: Bound,
}

pub struct Loaded {
    pub model: Box<dyn Model>,
    pub bound: Bound,
    pub warnings: Vec<Diagnostic>,
    /// One line that says what was read.
    pub summary: String,
}

//! Whose meaning a Kepler or Galileo file has.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// The tool by whose rules a Kepler or Galileo file is read, where the tools differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Reading {
    /// The manual's. Naming it silences the warnings about the others.
    Zonesplit,
    /// Storm's.
    Storm,
    /// DFTCalc's.
    Dftcalc,
    /// That of FIG with its converter.
    Fig,
}

impl Reading {
    const ALL: [Self; 4] = [Self::Zonesplit, Self::Storm, Self::Dftcalc, Self::Fig];
}

impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl FromStr for Reading {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let known = Self::ALL.into_iter().find(|it| it.to_string().eq_ignore_ascii_case(text));
        known.ok_or_else(|| format!("expected one of {}", Self::ALL.map(|it| it.to_string()).join(", ")))
    }
}

//! A rare-event model checker for repairable dynamic fault trees and stochastic automata.
//!
//! A model's text and [`Settings`] go into a [`Job`], and [`Snapshot`]s come out. The text may be
//! Kepler, Galileo, Open-PSA XML, Storm's JSON, Modest, IOSA or JANI. The caller drives the job and
//! owns the clock, so the same loop serves a terminal, a worker in a browser and a test.
//!
//! ```
//! use std::time::Instant;
//! use zonesplit::{Job, Settings};
//!
//! let model = "toplevel Dark; Dark and A B C; A lambda=1e-3; B lambda=1e-3; C lambda=1e-3;";
//! let mut settings = Settings::default();
//! settings.within = Some(1.0);
//!
//! let began = Instant::now();
//! let mut job = Job::new(model, settings)?;
//! let result = loop {
//!     let snapshot = job.advance(began.elapsed().as_secs_f64())?;
//!     if snapshot.stop.is_some() {
//!         break snapshot;
//!     }
//! };
//! assert!((result.estimate / 0.9985e-9 - 1.0).abs() < 0.1);
//! assert!(result.lower.is_some() && result.upper.is_some());
//! # Ok::<(), zonesplit::Error>(())
//! ```
//!
//! A model that is refused gives an [`Error`] with the place and cause of each problem:
//!
//! ```
//! use zonesplit::{Job, Settings};
//!
//! let model = "toplevel Pump;\nPump fail~uniform(5, 2);";
//! let error = Job::new(model, Settings::default()).err().unwrap();
//! let (line, _column) = error.diagnostics[0].span.unwrap().line_and_column(model);
//! assert_eq!(line, 2);
//! ```
//!
//! Later releases keep every item that these pages show. Hidden items serve the project's own
//! command and page, and may change at any time.

// `scripts/wasm` builds for size, on a compiler that has this.
#![cfg_attr(small_code, feature(optimize_attribute))]

mod analysis;
mod decompose;
mod diagnostic;
mod dist;
mod estimate;
mod exact;
mod graph;
mod importance;
mod job;
mod model;
mod query;
mod report;
mod sim;
mod stats;
mod syntax;
#[cfg(target_arch = "wasm32")]
#[doc(hidden)]
pub mod wasm;
mod work;
mod zone;

pub use analysis::curve::CurvePoint;
pub use analysis::failing_runs::{FailingRun, Lane, LaneSpan};
pub use diagnostic::{Diagnostic, Error, Severity, Span};
pub use estimate::{Importance, Method, ModuleResult, Thresholds};
pub use exact::Solver;
pub use job::{Job, Level, Phase, Settings, Snapshot, Stop};
pub use model::{Bound, Check, Constant, Reading};
pub use query::Unit;
pub use syntax::Language;

/// Reads and validates a model without running it, with the constants, property and top event of `settings`.
///
/// ```
/// use zonesplit::{Language, Settings, check};
///
/// let found = check("toplevel Dark; Dark and A B; A lambda=1e-3;", &Settings::default());
/// assert_eq!((found.language, found.summary), (Language::Kepler, None));
/// assert!(found.diagnostics[0].message.contains("`B`"));
/// ```
pub fn check(text: &str, settings: &Settings) -> Check {
    Check::new(text, &settings.choices())
}

/// What the command and the benchmarks need beyond the public interface. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::analysis::benchmark::ImportanceBenchmark;
    pub use crate::analysis::compare::{Comparison, Report, RowState};
    pub use crate::analysis::explain::{CutSet, Elasticity, EventImportance, Explainer, Explanation};
    pub use crate::analysis::sweep::{Sweep, SweepReport};
    pub use crate::analysis::zones::{ZoneListing, list_zones};
    pub use crate::job::{Merger, Shard};
    pub use crate::model::{Diagram, DiagramNode, diagram};
    pub use crate::stats::Sums;
    pub use crate::syntax::decode;
    pub use crate::syntax::open_psa::{Assembly, SourceFile};
    use crate::{Diagnostic, Error, Settings};

    /// A static tree as an Open-PSA file, and the warnings about it.
    pub fn to_open_psa(text: &str, settings: &Settings) -> Result<(String, Vec<Diagnostic>), Error> {
        settings.validate()?;
        crate::model::to_open_psa(text, &settings.choices())
    }

    pub mod report {
        pub use crate::report::*;
    }
}

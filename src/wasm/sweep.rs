//! A sweep, for JavaScript.

use serde::Serialize;
use tsify::Tsify;
use wasm_bindgen::prelude::*;

use super::{read_settings, refusal, to_js};
use crate::analysis::sweep::{self, SweepReport};
use crate::report::{csv, sweep as words};

/// A sweep so far, in each of its forms.
#[derive(Serialize, Tsify)]
struct SweepTable {
    report: SweepReport,
    variable: String,
    /// For each point: its value, estimate, lower and upper end, relative error and runs, and a remark.
    cells: Vec<Vec<String>>,
    warnings: Vec<String>,
    csv: String,
    /// As SVG: for a file, and for a narrow screen.
    plot: String,
    narrow_plot: String,
}

const NARROW: f64 = 380.0;

/// One question for several values of a constant or of the time bound, stepped by the caller. A
/// refusal is thrown as an array of `Problem`.
#[wasm_bindgen]
pub struct Sweep {
    sweep: sweep::Sweep,
    text: String,
}

#[wasm_bindgen]
impl Sweep {
    #[wasm_bindgen(constructor)]
    pub fn new(
        text: String,
        #[wasm_bindgen(unchecked_param_type = "Settings")] settings: JsValue,
        name: &str,
        values: &str,
    ) -> Result<Sweep, JsValue> {
        let sweep =
            read_settings(settings).and_then(|settings| sweep::Sweep::new(&text, settings, name, values));
        Ok(Self { sweep: sweep.map_err(|error| refusal(error, &text))?, text })
    }

    /// Does a slice of work, and tells whether the sweep has ended.
    pub fn advance(&mut self, elapsed_seconds: f64) -> Result<bool, JsValue> {
        self.sweep.advance(elapsed_seconds).map_err(|error| refusal(error, &self.text))
    }

    /// Makes the next `advance` the last.
    pub fn cancel(&mut self) {
        self.sweep.cancel();
    }

    /// The points so far, with `title` over their plot.
    #[wasm_bindgen(unchecked_return_type = "SweepTable")]
    pub fn table(&self, title: &str) -> JsValue {
        let report = self.sweep.report();
        to_js(&SweepTable {
            report: report.clone(),
            variable: words::variable(report).into(),
            cells: report.points.iter().map(|point| words::cells(point).into()).collect(),
            warnings: words::warnings(report),
            csv: csv::sweep(report),
            plot: words::svg(report, title, words::WIDTH),
            narrow_plot: words::svg(report, title, NARROW),
        })
    }
}

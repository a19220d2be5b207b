//! An explanation, for JavaScript.

use serde::Serialize;
use tsify::Tsify;
use wasm_bindgen::prelude::*;

use super::{read_settings, refusal, to_js};
use crate::analysis::explain::{self, Explanation};
use crate::report::explanation::Tables;
use crate::report::{csv, html};

/// An explanation in each of its forms.
#[derive(Serialize, Tsify)]
struct Explained {
    explanation: Explanation,
    /// With a row for every basic event.
    tables: Tables,
    csv: String,
}

/// A job and then its explanation, stepped by the caller. A refusal is thrown as an array of `Problem`.
#[wasm_bindgen]
pub struct Explainer {
    explainer: explain::Explainer,
    text: String,
    last: Option<Explanation>,
}

#[wasm_bindgen]
impl Explainer {
    /// It lists up to `cut_sets` cut sets.
    #[wasm_bindgen(constructor)]
    pub fn new(
        text: String,
        #[wasm_bindgen(unchecked_param_type = "Settings")] settings: JsValue,
        cut_sets: usize,
    ) -> Result<Explainer, JsValue> {
        let explainer =
            read_settings(settings).and_then(|settings| explain::Explainer::new(&text, settings, cut_sets));
        Ok(Self { explainer: explainer.map_err(|error| refusal(error, &text))?, text, last: None })
    }

    /// Does a slice of work, and tells what is under way; null once the explanation has ended.
    #[wasm_bindgen(unchecked_return_type = "Phase | null")]
    pub fn advance(&mut self, elapsed_seconds: f64) -> Result<JsValue, JsValue> {
        let explanation =
            self.explainer.advance(elapsed_seconds).map_err(|error| refusal(error, &self.text))?;
        let result = &self.last.insert(explanation).result;
        Ok(to_js(&result.stop.is_none().then_some(&result.phase)))
    }

    /// Makes the next `advance` the last.
    pub fn cancel(&mut self) {
        self.explainer.cancel();
    }

    /// What is known so far.
    #[wasm_bindgen(unchecked_return_type = "Explained")]
    pub fn explained(&self) -> Result<JsValue, JsError> {
        let explanation = self.last()?.clone();
        let (tables, csv) = (Tables::new(&explanation, usize::MAX), csv::explanation(&explanation));
        Ok(to_js(&Explained { explanation, tables, csv }))
    }

    /// The report as one HTML file. `name` is the model's file name, and `link` an address that repeats the run.
    pub fn report(&self, name: &str, link: Option<String>) -> Result<String, JsError> {
        Ok(html::report(&self.text, name, self.last()?, &self.explainer.curve(), link.as_deref()))
    }

    fn last(&self) -> Result<&Explanation, JsError> {
        self.last.as_ref().ok_or_else(|| JsError::new("the explainer has not advanced yet"))
    }
}

//! The only part that knows JavaScript. It converts values, and decides nothing.

mod explain;

mod sweep;

use serde::Serialize;
use serde_wasm_bindgen::Serializer;
use tsify::Tsify;
use wasm_bindgen::prelude::*;
use web_sys::BroadcastChannel;

#[cfg(target_feature = "atomics")]
pub use wasm_bindgen_rayon::init_thread_pool;

use crate::analysis::compare;
use crate::analysis::zones::list_zones;
use crate::model::{Bound, Check, Constant};
use crate::report::number::Rounded;
use crate::report::{self, chart, csv, result};
use crate::syntax::Language;
use crate::{Diagnostic, Error, Settings, Severity, Snapshot};

#[wasm_bindgen(typescript_custom_section)]
const RELEASED_NAMES: &str = "export type Atlas = ZoneListing;
export type AtlasLocation = ListedLocation;
export type AtlasClass = ListedClass;";

/// A [`Diagnostic`], placed in the units that a browser's text field uses.
#[derive(Serialize, Tsify)]
#[tsify(missing_as_null)]
struct Problem {
    severity: Severity,
    message: String,
    hint: Option<String>,
    /// None for a problem with the settings.
    place: Option<Place>,
}

/// A range of UTF-16 code units, and the line and column of its start, counted from 1.
#[derive(Serialize, Tsify)]
struct Place {
    start: usize,
    end: usize,
    line: usize,
    column: usize,
}

/// What reading a model found.
#[derive(Serialize, Tsify)]
#[tsify(missing_as_null)]
struct Review {
    problems: Vec<Problem>,
    /// What the model holds; none if it is refused.
    summary: Option<String>,
    language: Language,
    constants: Vec<Constant>,
    properties: Vec<String>,
    /// The time bound of the property that is asked.
    #[tsify(type = "\"missing\" | \"unbounded\" | number")]
    bound: Bound,
    /// Whether nothing in the tree depends on time, so that it runs without a bound.
    timeless: bool,
}

/// A snapshot's numbers as the command prints them.
#[derive(Serialize, Tsify)]
#[tsify(missing_as_null)]
struct Figures {
    /// None for automata.
    top_event: Option<String>,
    rounded: Rounded,
    /// For each module, its probability and what that was found by.
    modules: Vec<(String, String)>,
    /// For each point of the curve, once the job has ended.
    curve: Vec<Rounded>,
}

/// Logs each panic, and posts its message on the broadcast channel of this name.
///
/// A panic on a pool thread leaves the coordinating worker waiting for ever, so the page has to
/// hear of it directly.
#[wasm_bindgen(js_name = reportPanics)]
pub fn report_panics(channel: String) {
    std::panic::set_hook(Box::new(move |panic| {
        console_error_panic_hook::hook(panic);
        // Nothing is left to try if this fails too.
        let _ = BroadcastChannel::new(&channel).and_then(|to| to.post_message(&panic.to_string().into()));
    }));
}

/// A seed from the browser's entropy.
#[wasm_bindgen(js_name = freshSeed)]
pub fn fresh_seed() -> Result<f64, JsError> {
    let bits = getrandom::u64().map_err(|error| JsError::new(&error.to_string()))?;
    Ok((bits % (Settings::MAX_SEED + 1)) as f64)
}

/// The text of a model file.
#[wasm_bindgen]
pub fn decode(bytes: &[u8]) -> String {
    crate::syntax::decode(bytes)
}

/// Reads and validates a model, with the top event, property and constants of `settings`.
#[wasm_bindgen(unchecked_return_type = "Review")]
pub fn check(
    text: &str,
    #[wasm_bindgen(unchecked_param_type = "Settings")] settings: JsValue,
) -> Result<JsValue, JsValue> {
    let settings = read_settings(settings).map_err(|error| refusal(error, text))?;
    let Check { diagnostics, summary, language, constants, properties, bound } =
        Check::new(text, &settings.choices());
    Ok(to_js(&Review {
        problems: problems(diagnostics, text),
        summary,
        language,
        constants,
        properties,
        bound,
        timeless: bound == Bound::Timeless,
    }))
}

/// A tree as its author wrote it, with places in UTF-16 code units, or the location graph of
/// automata; null if the model is refused.
#[wasm_bindgen(unchecked_return_type = "Diagram | null")]
pub fn diagram(text: &str, #[wasm_bindgen(unchecked_param_type = "Settings")] settings: JsValue) -> JsValue {
    let loaded = read_settings(settings).and_then(|settings| settings.read(text));
    let (mut diagram, offsets) = (loaded.ok().map(|loaded| loaded.model.diagram()), Utf16Offsets::new(text));
    for node in diagram.iter_mut().flat_map(|diagram| &mut diagram.nodes) {
        (node.start, node.end) = (offsets.of(node.start), offsets.of(node.end));
    }
    to_js(&diagram)
}

/// The state classes of the distance that `settings` name, on the whole model or on the subtree
/// `part`. A refusal is thrown as an array of `Problem`.
#[wasm_bindgen(unchecked_return_type = "ZoneListing")]
pub fn zones(
    text: &str,
    #[wasm_bindgen(unchecked_param_type = "Settings")] settings: JsValue,
    part: Option<String>,
) -> Result<JsValue, JsValue> {
    let listing = read_settings(settings).and_then(|settings| list_zones(text, &settings, part.as_deref()));
    Ok(to_js(&listing.map_err(|error| refusal(error, text))?))
}

/// A `ListedClass` as `zonesplit zones` prints it, given the timers of its location.
#[wasm_bindgen]
pub fn inequalities(
    timers: Vec<String>,
    #[wasm_bindgen(unchecked_param_type = "ListedClass['bounds']")] bounds: JsValue,
) -> Result<Vec<String>, JsValue> {
    let (bounds, size): (Vec<Vec<_>>, _) = (serde_wasm_bindgen::from_value(bounds)?, timers.len() + 1);
    if bounds.len() != size || bounds.iter().any(|row| row.len() != size) {
        return Err(JsError::new("the bounds need a row and a column for 0 and for each timer").into());
    }
    Ok(report::inequalities::inequalities(&timers, &bounds))
}

/// An estimate and its interval, with as many digits as the interval supports.
#[wasm_bindgen(unchecked_return_type = "Rounded")]
pub fn rounded(estimate: f64, lower: Option<f64>, upper: Option<f64>, exact: bool) -> JsValue {
    to_js(&Rounded::new(estimate, lower, upper, exact))
}

/// One estimation, stepped by its caller. A refusal is thrown as an array of `Problem`.
#[wasm_bindgen]
pub struct Job {
    job: crate::Job,
    text: String,
    top_event: Option<String>,
    last: Option<Snapshot>,
}

#[wasm_bindgen]
impl Job {
    #[wasm_bindgen(constructor)]
    pub fn new(
        text: String,
        #[wasm_bindgen(unchecked_param_type = "Settings")] settings: JsValue,
    ) -> Result<Job, JsValue> {
        let settings = read_settings(settings).map_err(|error| refusal(error, &text))?;
        let top_event = result::top_event(&text, &settings);
        let job = crate::Job::new(&text, settings).map_err(|error| refusal(error, &text))?;
        Ok(Self { job, text, top_event, last: None })
    }

    /// Does a slice of work. The job is over when the snapshot has a `stop`.
    #[wasm_bindgen(unchecked_return_type = "Snapshot")]
    pub fn advance(&mut self, elapsed_seconds: f64) -> Result<JsValue, JsValue> {
        let snapshot = self.job.advance(elapsed_seconds).map_err(|error| refusal(error, &self.text))?;
        Ok(to_js(self.last.insert(snapshot)))
    }

    /// The numbers of the last snapshot, as text.
    #[wasm_bindgen(unchecked_return_type = "Figures")]
    pub fn figures(&self) -> Result<JsValue, JsError> {
        let last = self.last.as_ref().ok_or_else(|| JsError::new("the job has not advanced yet"))?;
        let curve = if last.stop.is_some() { self.job.curve() } else { Vec::new() };
        Ok(to_js(&Figures {
            top_event: self.top_event.clone(),
            rounded: result::rounded(last),
            modules: last.modules.iter().map(result::answer).collect(),
            curve: curve.iter().map(|it| Rounded::new(it.estimate, it.lower, it.upper, last.exact)).collect(),
        }))
    }

    /// The last snapshot and the curve, each as CSV.
    #[wasm_bindgen(unchecked_return_type = "[result: string, curve: string]")]
    pub fn csv(&self) -> JsValue {
        to_js(&(self.last.as_ref().map(csv::result).unwrap_or_default(), csv::curve(&self.job.curve())))
    }

    /// Makes the next `advance` return the result so far.
    pub fn cancel(&mut self) {
        self.job.cancel();
    }

    /// Lets a job that has ended go on until its interval is within `precision`.
    #[wasm_bindgen(js_name = continueTo)]
    pub fn continue_to(&mut self, precision: f64) -> Result<(), JsValue> {
        self.job.continue_to(precision).map_err(|error| refusal(error, &self.text))
    }

    /// The unreliability against time; empty unless the query is `within`.
    #[wasm_bindgen(unchecked_return_type = "CurvePoint[]")]
    pub fn curve(&self) -> JsValue {
        to_js(&self.job.curve())
    }

    /// A few of the runs that reached the target, drawn in proportion to their weight.
    #[wasm_bindgen(js_name = failingRuns, unchecked_return_type = "FailingRun[]")]
    pub fn failing_runs(&self) -> JsValue {
        to_js(&self.job.failing_runs())
    }

    /// The failing runs together with their CSV, since sampling them can take seconds.
    #[wasm_bindgen(js_name = failingRunsWithCsv, unchecked_return_type = "[runs: FailingRun[], csv: string]")]
    pub fn failing_runs_with_csv(&self) -> JsValue {
        let runs = self.job.failing_runs();
        to_js(&(&runs, csv::failing_runs(&runs)))
    }
}

/// Many configurations on equal processor time, stepped by the caller. A refusal is thrown as an
/// array of `Problem`.
#[wasm_bindgen]
pub struct Comparison {
    comparison: compare::Comparison,
    text: String,
}

#[wasm_bindgen]
impl Comparison {
    #[wasm_bindgen(constructor)]
    pub fn new(
        text: String,
        #[wasm_bindgen(unchecked_param_type = "Settings")] settings: JsValue,
        only: &str,
        processor_seconds: f64,
    ) -> Result<Comparison, JsValue> {
        let comparison = read_settings(settings)
            .and_then(|settings| compare::Comparison::new(&text, settings, only, processor_seconds));
        Ok(Self { comparison: comparison.map_err(|error| refusal(error, &text))?, text })
    }

    /// Does a slice of work, and tells whether the comparison has ended.
    pub fn advance(&mut self, elapsed_seconds: f64) -> Result<bool, JsValue> {
        self.comparison.advance(elapsed_seconds).map_err(|error| refusal(error, &self.text))
    }

    /// Makes the next `advance` the last.
    pub fn cancel(&mut self) {
        self.comparison.cancel();
    }

    /// The table and the scores so far.
    #[wasm_bindgen(unchecked_return_type = "Report")]
    pub fn report(&self) -> JsValue {
        to_js(&self.comparison.report())
    }

    /// For each row, its estimate, half-width, relative error, runs and non-zero share, as text.
    #[wasm_bindgen(unchecked_return_type = "string[][]")]
    pub fn figures(&self) -> JsValue {
        to_js(&self.comparison.report().rows.iter().map(report::comparison::figures).collect::<Vec<_>>())
    }

    /// The table so far, as CSV.
    pub fn csv(&self) -> String {
        csv::comparison(&self.comparison.report())
    }

    /// The bar chart of the scores so far, as SVG.
    pub fn chart(&self, title: &str) -> String {
        chart::svg(&self.comparison.report(), title)
    }
}

fn read_settings(object: JsValue) -> Result<Settings, Error> {
    let refuse = |cause: String| Diagnostic::error(format!("the settings cannot be read: {cause}"));
    let settings: Settings = serde_wasm_bindgen::from_value(object.clone())
        .map_err(|error| refuse(js_sys::Error::from(JsValue::from(error)).message().into()))?;
    // The reader asks only for the fields that it knows, so it would pass over a misspelt one.
    let names = |object: JsValue| js_sys::Object::keys(object.unchecked_ref::<js_sys::Object>());
    // These are written only while they are set.
    let reading = Some(crate::Reading::Zonesplit);
    let known = names(to_js(&Settings {
        long_run: true,
        frequency: true,
        mttf: true,
        reading,
        ..Settings::default()
    }));
    match names(object).iter().find(|name| !known.includes(name, 0)).and_then(|name| name.as_string()) {
        Some(name) => Err(refuse(format!("there is no setting `{name}`")).into()),
        None => Ok(settings),
    }
}

fn refusal(error: Error, text: &str) -> JsValue {
    to_js(&problems(error.diagnostics, text))
}

fn problems(diagnostics: Vec<Diagnostic>, text: &str) -> Vec<Problem> {
    let offsets = Utf16Offsets::new(text);
    let problem = |Diagnostic { severity, message, hint, span }| {
        let place = span.map(|span| {
            let (line, column) = span.line_and_column(text);
            Place { start: offsets.of(span.start), end: offsets.of(span.end), line, column }
        });
        Problem { severity, message, hint, place }
    };
    diagnostics.into_iter().map(problem).collect()
}

/// For each character of more than one byte: where it ends, and by how much bytes then run ahead.
struct Utf16Offsets(Vec<(usize, usize)>);

impl Utf16Offsets {
    fn new(text: &str) -> Self {
        let wide = text.char_indices().filter(|(_, character)| !character.is_ascii());
        let ends = wide.scan(0, |lead, (at, character)| {
            *lead += character.len_utf8() - character.len_utf16();
            Some((at + character.len_utf8(), *lead))
        });
        Self(ends.collect())
    }

    fn of(&self, byte: usize) -> usize {
        byte - self.0[..self.0.partition_point(|&(end, _)| end <= byte)].last().map_or(0, |&(_, lead)| lead)
    }
}

fn to_js(value: &impl Serialize) -> JsValue {
    value.serialize(&Serializer::json_compatible()).expect("counts and seeds stay below 2^53")
}

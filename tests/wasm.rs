//! The JavaScript boundary, in a browser's worker with the thread pool running.
#![cfg(target_arch = "wasm32")]

use std::sync::Once;

use js_sys::JSON;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use wasm_bindgen::JsValue;
use wasm_bindgen_test::{wasm_bindgen_test, wasm_bindgen_test_configure};
use zonesplit::Settings;
use zonesplit::wasm::{Job, check, fresh_seed, inequalities, init_thread_pool, zones};

wasm_bindgen_test_configure!(run_in_dedicated_worker);

const THREADS: usize = 2;

/// Two parts that are never repaired, so both are down by time t with probability (1 − e^(−t/100))².
const PAIR: &str = r#"
toplevel "Pair";
"Pair" and "Left" "Right";
"Left" fail~exponential(0.01);
"Right" fail~exponential(0.01);
"#;

#[derive(Debug, PartialEq, Deserialize)]
struct Outcome {
    estimate: f64,
    lower: Option<f64>,
    upper: Option<f64>,
    runs: u64,
    stop: Option<String>,
}

#[derive(Debug, Deserialize)]
struct Problem {
    message: String,
    place: Option<Place>,
}

#[derive(Debug, Deserialize)]
struct Place {
    start: usize,
    end: usize,
    line: usize,
    column: usize,
}

/// The runner takes one test at a time, so whichever comes first starts the pool for all.
async fn start_pool() {
    static START: Once = Once::new();
    let mut starting = None;
    START.call_once(|| starting = Some(init_thread_pool(THREADS)));
    if let Some(starting) = starting {
        starting.await.unwrap();
    }
}

fn read<T: DeserializeOwned>(value: JsValue) -> T {
    serde_wasm_bindgen::from_value(value).unwrap()
}

fn job(text: &str, settings: &str) -> Result<Job, Vec<Problem>> {
    Job::new(text.to_owned(), JSON::parse(settings).unwrap()).map_err(read)
}

fn finish(mut job: Job) -> Outcome {
    loop {
        let outcome: Outcome = read(job.advance(0.0).unwrap());
        if outcome.stop.is_some() {
            return outcome;
        }
    }
}

#[wasm_bindgen_test]
async fn every_thread_of_the_pool_takes_work() {
    start_pool().await;
    assert_eq!(rayon::broadcast(|thread| thread.index()), Vec::from_iter(0..THREADS));
}

#[wasm_bindgen_test]
async fn each_estimator_meets_the_closed_form() {
    start_pool().await;
    for (method, time) in [("crude", 50.0), ("fixed-effort", 1.0), ("restart", 1.0), ("guided", 1.0)] {
        let settings = format!(r#"{{"within": {time}, "method": "{method}", "precision": 0.02, "seed": 1}}"#);
        let outcome = finish(job(PAIR, &settings).unwrap());
        let down = -libm::expm1(-time / 100.0);
        // Twice the 95% half-width is about four standard errors.
        assert!((outcome.estimate / (down * down) - 1.0).abs() < 0.04, "{method}: {outcome:?}");
        assert_eq!(outcome.stop.as_deref(), Some("precision"));
    }
}

#[wasm_bindgen_test]
async fn the_seed_decides_the_digits() {
    start_pool().await;
    let run = |seed: u64| {
        let settings = format!(r#"{{"within": 5, "method": "restart", "runs": 20000, "seed": {seed}}}"#);
        finish(job(PAIR, &settings).unwrap())
    };
    assert_eq!(run(Settings::MAX_SEED), run(Settings::MAX_SEED));
    assert_ne!(run(1), run(2));
}

#[wasm_bindgen_test]
async fn a_cancelled_job_ends_at_its_next_step() {
    start_pool().await;
    let mut job = job(PAIR, r#"{"within": 50, "method": "crude", "runs": 1000000000000}"#).unwrap();
    assert_eq!(read::<Outcome>(job.advance(0.0).unwrap()).stop, None);
    job.cancel();
    assert_eq!(read::<Outcome>(job.advance(0.1).unwrap()).stop.as_deref(), Some("cancelled"));
}

#[wasm_bindgen_test]
fn places_count_utf16_code_units() {
    let text = "// 𝜆 é\ntoplevel \"𝜆\";\n\"𝜆\" or \"a\" \"Missing\";\n\"a\" fail~exponential(1);";
    let problems: Vec<Problem> = read(
        js_sys::Reflect::get(&check(text, js_sys::Object::new().into()).unwrap(), &"problems".into())
            .unwrap(),
    );
    let place = problems[0].place.as_ref().unwrap();
    let units: Vec<u16> = text.encode_utf16().collect();
    assert_eq!(String::from_utf16(&units[place.start..place.end]).unwrap(), "\"Missing\"");
    assert_eq!((place.line, place.column), (3, 12));
}

#[wasm_bindgen_test]
fn impossible_settings_are_refused_with_their_cause() {
    for (settings, cause) in [
        (r#"{"within": 1, "precision": 2}"#, "precision"),
        (r#"{"within": 1, "method": "guess"}"#, "guess"),
        (r#"{"within": 1, "precison": 0.1}"#, "no setting `precison`"),
    ] {
        let problems = job(PAIR, settings).err().unwrap();
        assert!(problems[0].message.contains(cause), "{}", problems[0].message);
        assert!(problems[0].place.is_none());
    }
}

#[wasm_bindgen_test]
fn zones_cross_as_plain_data() {
    let ask =
        |part: &str| zones(PAIR, JSON::parse(r#"{"importance": "location"}"#).unwrap(), Some(part.into()));
    let json = String::from(JSON::stringify(&ask("Left").unwrap()).unwrap());
    let up = r#""timers":["Left.fail"],"supports":[[0,null]],"classes":[{"distance":1,"bounds":[[0,0],[null,0]]}]"#;
    assert!(
        json.starts_with(r#"{"format":1,"metric":"location","complete":true,"#) && json.contains(up),
        "{json}"
    );

    let problems: Vec<Problem> = read(ask("Middle").unwrap_err());
    assert!(problems[0].message.contains("Middle"), "{problems:?}");
}

#[wasm_bindgen_test]
fn a_class_reads_as_inequalities_unless_its_bounds_are_of_other_timers() {
    let read = |bounds: &str| inequalities(vec!["a".into()], JSON::parse(bounds).unwrap());
    assert_eq!(read("[[0, -2], [null, 0]]").unwrap(), ["a ≥ 2"]);
    assert!(read("[[0]]").is_err());
}

#[wasm_bindgen_test]
fn fresh_seeds_differ_and_are_accepted() {
    let [first, second] = [(); 2].map(|()| fresh_seed().unwrap());
    assert_ne!(first, second);
    assert!(job(PAIR, &format!(r#"{{"within": 1, "seed": {first}}}"#)).is_ok());
}

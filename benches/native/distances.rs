//! What each distance costs to build and to look up. The library runs in this process, on one thread.

use std::time::Instant;

use zonesplit::internal::ImportanceBenchmark;
use zonesplit::{Importance, Settings};

use crate::support::MODELS;

/// Each with whether it is the resampled variant.
const DISTANCES: [(Importance, bool); 7] = [
    (Importance::Location, false),
    (Importance::Order, false),
    (Importance::OrderAge, false),
    (Importance::Timed, false),
    (Importance::Timed, true),
    (Importance::TimedAge, false),
    (Importance::TimedAge, true),
];

pub fn measure() {
    for model in &MODELS {
        let within = model.within.parse().expect("the time bound is a number");
        let text = std::fs::read_to_string(model.path()).expect("the example can be read");
        let mut benchmark = ImportanceBenchmark::new(&text, within).expect("the example is valid");
        let plain = step_seconds(&benchmark);
        println!("  {:<13}a plain step takes {:.0} ns", model.name, 1e9 * plain);
        for (importance, resample) in DISTANCES {
            let name = format!("{importance}{}", if resample { ", resampled" } else { "" });
            let mut settings = Settings::default();
            (settings.importance, settings.resample) = (importance, Some(resample));
            let began = Instant::now();
            let remarks = benchmark.build(&settings).expect("the distance can be built");
            let build = began.elapsed().as_secs_f64();
            println!("    {name:<22}build {build:.3} s, step {:.1}", step_seconds(&benchmark) / plain);
            for remark in remarks {
                println!("      {remark}");
            }
        }
    }
}

/// The least of five batches of runs, each long enough to time.
pub fn step_seconds(benchmark: &ImportanceBenchmark) -> f64 {
    let mut runs = 1;
    let batch = |_| loop {
        let began = Instant::now();
        let steps = benchmark.run(runs).expect("the model runs");
        let seconds = began.elapsed().as_secs_f64();
        if seconds > 0.1 {
            return seconds / steps as f64;
        }
        runs *= 2;
    };
    (0..5).map(batch).fold(f64::INFINITY, f64::min)
}

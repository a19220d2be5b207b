//! The time to the default precision as one tree's failure grows rarer.
//!
//! `PLOT=docs/rarity.svg` draws it beside that of Monte Carlo.

use std::time::Instant;

use zonesplit::{Job, Method, Settings, Snapshot};

use crate::plot;

const SEEDS: u64 = 5;

/// Four of five machines with one crew. The probability falls with the fourth power of `rate`.
fn tree(rate: f64) -> String {
    let machine = |name| format!("{name} fail~exponential({rate}) repair~lognormal(2, 0.5);");
    format!(
        "toplevel T; T 4of5 A B C D E; Crew rbox prio A B C D E; {}",
        ["A", "B", "C", "D", "E"].map(machine).concat()
    )
}

fn run(text: &str, ask: fn(&mut Settings), seed: u64) -> Snapshot {
    let mut settings = Settings::default();
    settings.seed = seed;
    ask(&mut settings);
    let began = Instant::now();
    let mut job = Job::new(text, settings).expect("the tree is valid");
    loop {
        let snapshot = job.advance(began.elapsed().as_secs_f64()).expect("the tree runs");
        if snapshot.stop.is_some() {
            return snapshot;
        }
    }
}

/// The run of median time over a few seeds, on one thread.
pub fn median(text: &str, ask: fn(&mut Settings)) -> Snapshot {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread starts");
    let mut results: Vec<Snapshot> = (1..=SEEDS).map(|seed| pool.install(|| run(text, ask, seed))).collect();
    results.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    results.swap_remove(results.len() / 2)
}

pub fn measure() {
    println!("  unreliability within 1000");
    let rates = [1.5e-3, 1.5e-4, 1.5e-5, 1.5e-6];
    let ours = series(&rates, |settings| settings.within = Some(1000.0));
    println!("  the same by Monte Carlo, extrapolated");
    let extrapolate = |(&rate, &(probability, _)): (&f64, &(f64, f64))| {
        let Snapshot { runs, seconds, setup_seconds, .. } = median(&tree(rate), |settings| {
            (settings.within, settings.method, settings.runs) = (Some(1000.0), Method::Crude, Some(500_000));
        });
        let needed = (seconds - setup_seconds) / runs as f64 * (1.96f64 / 0.05).powi(2) / probability;
        println!("  {probability:<13.1e}{needed:.1e} s");
        (probability, needed)
    };
    let plain = rates.iter().zip(&ours).map(extrapolate).collect();
    if let Some(path) = std::env::var_os("PLOT") {
        let svg =
            plot::svg(&[("Monte Carlo, extrapolated", "#b3401f", plain), ("zonesplit", "#1f56b3", ours)]);
        std::fs::write(path, svg).expect("the plot can be saved");
    }
    println!("  long-run unavailability");
    series(&[6e-3, 1.8e-3, 1.8e-4, 1.7e-5], |settings| settings.long_run = true);
}

/// Each rate's answer, and the seconds that it took.
fn series(rates: &[f64], ask: fn(&mut Settings)) -> Vec<(f64, f64)> {
    let mut first = None;
    let point = |&rate: &f64| {
        let Snapshot { estimate, seconds, .. } = median(&tree(rate), ask);
        println!("  {estimate:<13.1e}{seconds:.3} s  ratio {:.2}", seconds / *first.get_or_insert(seconds));
        (estimate, seconds)
    };
    rates.iter().map(point).collect()
}

//! The time to the default precision as one tree's failure grows rarer.

use std::time::Instant;

use zonesplit::{Job, Settings, Snapshot};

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
    series(&[1.5e-3, 1.5e-4, 1.5e-5, 1.5e-6], |settings| settings.within = Some(1000.0));
    println!("  long-run unavailability");
    series(&[6e-3, 1.8e-3, 1.8e-4, 1.7e-5], |settings| settings.long_run = true);
}

fn series(rates: &[f64], ask: fn(&mut Settings)) {
    let mut first = None;
    for &rate in rates {
        let Snapshot { estimate, seconds, .. } = median(&tree(rate), ask);
        println!("  {estimate:<13.1e}{seconds:.3} s  ratio {:.2}", seconds / *first.get_or_insert(seconds));
    }
}

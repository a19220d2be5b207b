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

fn run(text: &str, within: f64, seed: u64) -> Snapshot {
    let mut settings = Settings::default();
    (settings.within, settings.seed) = (Some(within), seed);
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
pub fn median(text: &str, within: f64) -> Snapshot {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread starts");
    let mut results: Vec<Snapshot> =
        (1..=SEEDS).map(|seed| pool.install(|| run(text, within, seed))).collect();
    results.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    results.swap_remove(results.len() / 2)
}

pub fn measure() {
    let mut first = None;
    for rate in [1.5e-3, 1.5e-4, 1.5e-5, 1.5e-6] {
        let Snapshot { estimate, seconds, .. } = median(&tree(rate), 1000.0);
        println!("  {estimate:<13.1e}{seconds:.3} s  ratio {:.2}", seconds / *first.get_or_insert(seconds));
    }
}

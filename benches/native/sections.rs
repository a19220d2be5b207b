//! What is measured.

use crate::support::{MODELS, Measurement, Model, TWIN_SPARES};
use crate::{distances, growth, plant, rarity, scale, simd, stalls};

pub struct Section {
    pub name: &'static str,
    pub title: &'static str,
    pub measure: fn(),
}

pub const ALL: &[Section] = &[
    Section {
        name: "growth",
        title: "an answer to ±5% on one thread, as a plant grows",
        measure: growth::measure,
    },
    Section {
        name: "scale",
        title: "generated trees, each ten times the one before",
        measure: scale::measure,
    },
    Section { name: "crude", title: "plain runs per processor second, over the kernel's", measure: crude },
    Section { name: "threads", title: "plain runs per second on two threads, over one's", measure: threads },
    Section {
        name: "rare",
        title: "processor seconds to ±1% at 95%, extrapolated",
        measure: || rare("auto"),
    },
    Section { name: "fixed-effort", title: "the same for Fixed Effort", measure: || rare("fixed-effort") },
    Section {
        name: "rarity",
        title: "median time to ±5% as the probability falls",
        measure: rarity::measure,
    },
    Section { name: "plant", title: "median time to ±5% on one thread", measure: plant::measure },
    Section { name: "memory", title: "peak resident memory with default settings", measure: memory },
    Section {
        name: "stalls",
        title: "the longest step of a job, and its peak memory, on trees that blow up a solver",
        measure: stalls::measure,
    },
    Section {
        name: "distances",
        title: "build time, size, and the cost of a step over a plain one",
        measure: distances::measure,
    },
    Section {
        name: "simd",
        title: "inner loops in two-lane vectors, over scalar code",
        measure: simd::measure,
    },
];

const SECONDS: f64 = 4.0;

/// The relative half-width that `rare` extrapolates to.
const GOAL: f64 = 0.01;

fn plain(model: &Model, threads: usize) -> Measurement {
    model.run(SECONDS, &format!("--method crude --no-prune --threads {threads}"))
}

fn crude() {
    for model in &MODELS {
        let run = plain(model, 1);
        let ours = run.get("runs") / run.processor_seconds;
        let kernel = model.plain.run(SECONDS / 2.0).get("runs_per_second");
        println!("  {:<13}{:.2}  ({ours:.2e} over {kernel:.2e})", model.name, ours / kernel);
    }
}

fn threads() {
    for model in &MODELS {
        let [one, two] = [1, 2].map(|threads| {
            let run = plain(model, threads);
            run.get("runs") / run.get("seconds")
        });
        println!("  {:<13}{:.2}  ({two:.2e} over {one:.2e})", model.name, two / one);
    }
}

fn rare(method: &str) {
    for model in &MODELS {
        let run = model.run(2.0 * SECONDS, &format!("--threads 1 --method {method}"));
        let (Some(lower), Some(upper)) = (run.optional("lower"), run.optional("upper")) else {
            println!("  {:<13}no interval after {:.0} s", model.name, run.get("seconds"));
            continue;
        };
        let (estimate, half_width) = (run.get("estimate"), (upper - lower) / 2.0);
        assert!(
            (estimate - model.probability).abs() <= 2.0 * half_width + 0.004 * model.probability,
            "{}: {estimate:.3e} ± {half_width:.1e} misses {:e}, so its speed means nothing",
            model.name,
            model.probability
        );
        // The work grows with the inverse square of the half-width.
        let stretch = |half_width: f64| (half_width / model.probability / GOAL).powi(2);
        let setup = run.processor_seconds * run.get("setup_seconds") / run.get("seconds");
        let ours = setup + (run.processor_seconds - setup) * stretch(half_width);

        let sampler = model.tuned.run(SECONDS / 2.0);
        let tuned = sampler.optional("setup_seconds").unwrap_or(0.0)
            + sampler.get("runs") / sampler.get("runs_per_second") * stretch(sampler.get("half_width"));
        let plain_runs = (1.96 / GOAL).powi(2) / model.probability;
        let plain = plain_runs / model.plain.run(SECONDS / 4.0).get("runs_per_second");
        println!(
            "  {:<13}{ours:.2} s  gain {:.1e} over the plain kernel, slowdown {:.2} against the tuned one",
            model.name,
            plain / ours,
            ours / tuned
        );
    }
}

fn memory() {
    let (brief, lengthy) = (SECONDS / 2.0, 5.0 * SECONDS);
    let [short, long] = [brief, lengthy].map(|seconds| TWIN_SPARES.run(seconds, "").peak_megabytes);
    println!(
        "  {:<13}{short:.1} MB in {brief} s, {long:.1} MB in {lengthy} s: ratio {:.2}",
        TWIN_SPARES.name,
        long / short
    );
}

//! How reading and stepping grow with the size of a tree.

use std::fs;
use std::path::Path;
use std::time::Instant;

use zonesplit::internal::ImportanceBenchmark;
use zonesplit::{Settings, check};

use crate::distances::step_seconds;
use crate::support::Measurement;

const SIZES: [usize; 3] = [100, 1_000, 10_000];

/// Each element fails some 20 times in a run, so the start of a run weighs the same at every size.
const WITHIN: f64 = 20_000.0;

/// Groups of five elements that share a crew, under layers of gates with five inputs each. The top
/// event is so rare that runs last until the time bound.
fn tree(elements: usize) -> String {
    let mut lines = Vec::new();
    let mut layer = Vec::new();
    for group in 0..elements / 5 {
        let [a, b, c, d, e] = ["A", "B", "C", "D", "E"].map(|letter| format!("{letter}{group}"));
        lines.extend([
            format!("Group{group} 2of3 Order{group} Pair{group} {e};"),
            format!("Order{group} pand {a} {b};"),
            format!("Pair{group} spare {c} {d};"),
            format!("Crew{group} rbox prio {a} {b} {c} {d} {e};"),
            format!("{a} fail~exponential(1e-3) repair~uniform(1, 3);"),
            format!("{b} fail~weibull(1.5, 1100) repair~uniform(1, 3);"),
            format!("{c} fail~exponential(1e-3) repair~exponential(0.5);"),
            format!("{d} fail~exponential(2e-3) dorm~exponential(1e-3) repair~exponential(0.5);"),
            format!("{e} fail~uniform(500, 1500) repair~lognormal(0.5, 0.3);"),
        ]);
        layer.push(format!("Group{group}"));
    }
    for gate in ["or", "and"].into_iter().cycle() {
        if layer.len() == 1 {
            break;
        }
        let join = |inputs: &[String]| {
            let name = format!("Gate{}", lines.len());
            lines.push(format!("{name} {gate} {};", inputs.join(" ")));
            name
        };
        layer = layer.chunks(5).map(join).collect();
    }
    format!("toplevel {};\n{}\n", layer[0], lines.join("\n"))
}

fn reading_seconds(text: &str) -> f64 {
    let read = |_| {
        let began = Instant::now();
        assert!(check(text, &Settings::default()).summary.is_some(), "the generated tree is valid");
        began.elapsed().as_secs_f64()
    };
    (0..10).map(read).fold(f64::INFINITY, f64::min)
}

fn reading_megabytes(text: &str) -> f64 {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("scale.dft");
    fs::write(&path, text).expect("the generated tree can be saved");
    Measurement::of_reading(&path).peak_megabytes
}

pub fn measure() {
    // A child's peak starts from its parent's size, so these come before this process grows.
    let trees = SIZES.map(tree);
    let megabytes = trees.each_ref().map(|text| reading_megabytes(text));
    let reading = trees.each_ref().map(|text| 1e3 * reading_seconds(text));
    let step = trees.each_ref().map(|text| {
        1e9 * step_seconds(&ImportanceBenchmark::new(text, WITHIN).expect("the generated tree is valid"))
    });
    println!("  {:<13}{}", "elements", SIZES.map(|size| format!("{size:>10}")).concat());
    for (name, figures) in [("reading, ms", reading), ("peak, MB", megabytes), ("step, ns", step)] {
        let cells = figures.map(|figure| format!("{figure:>10.1}")).concat();
        let [small, medium, large] = figures;
        println!("  {name:<13}{cells}   ratios {:.1} and {:.1}", medium / small, large / medium);
    }
}

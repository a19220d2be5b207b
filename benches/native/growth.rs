//! How the time and the memory of an answer grow with a plant's tree.

use std::fs;
use std::path::Path;

use crate::support::Measurement;

const SIZES: [usize; 3] = [100, 1_000, 10_000];

/// Stations of five events and one crew, any of which stops the plant. No two have the same rates, so each
/// is solved or simulated on its own.
fn tree(events: usize, repair: &str) -> String {
    let stations = 0..events / 5;
    let names: String = stations.clone().map(|at| format!(" Station{at}")).collect();
    let station = |at: usize| {
        let rate = 1e-6 * (1.0 + at as f64 / events as f64);
        let event = |name| format!("{name}{at} fail~exponential({rate}) repair~{repair} dorm=1;\n");
        format!(
            "Station{at} and Pumps{at} Supply{at}; Pumps{at} wsp Pump{at} Spare{at};
            Supply{at} 2of3 Grid{at} Diesel{at} Battery{at};
            Crew{at} rbox prio Pump{at} Spare{at} Grid{at} Diesel{at} Battery{at};\n"
        ) + &["Pump", "Spare", "Grid", "Diesel", "Battery"].map(event).concat()
    };
    format!("toplevel Plant; Plant or{names};\n{}", stations.map(station).collect::<String>())
}

pub fn measure() {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("growth.dft");
    for (name, repair) in [("exact", "exponential(0.05)"), ("simulated", "uniform(10, 30)")] {
        for size in SIZES {
            fs::write(&path, tree(size, repair)).expect("the generated tree can be saved");
            let run = Measurement::of_run(&path, "--within 8760 --threads 1 --max-seconds 120");
            let reach = run.optional("upper").map_or(f64::NAN, |upper| upper / run.get("estimate") - 1.0);
            println!(
                "  {name:<10}{size:>6} events  {:.3} s  {:.0} MB  {:.2e} +{:.1}%",
                run.processor_seconds,
                run.peak_megabytes,
                run.get("estimate"),
                100.0 * reach
            );
        }
    }
}

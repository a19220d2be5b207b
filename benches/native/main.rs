//! The command line beside C kernels that each simulate one model, as ratios measured in one run.
//!
//! `cargo bench --bench native -- crude rare` runs only the sections named.

#[cfg(not(target_arch = "wasm32"))]
mod distances;
#[cfg(not(target_arch = "wasm32"))]
mod growth;
#[cfg(not(target_arch = "wasm32"))]
mod plant;
#[cfg(not(target_arch = "wasm32"))]
mod plot;
#[cfg(not(target_arch = "wasm32"))]
mod rarity;
#[cfg(not(target_arch = "wasm32"))]
mod scale;
#[cfg(not(target_arch = "wasm32"))]
mod sections;
#[cfg(not(target_arch = "wasm32"))]
mod simd;
#[cfg(not(target_arch = "wasm32"))]
mod stalls;
#[cfg(not(target_arch = "wasm32"))]
mod support;

#[cfg(not(target_arch = "wasm32"))]
fn main() -> std::process::ExitCode {
    use std::process::ExitCode;

    let (flags, chosen): (Vec<_>, Vec<_>) = std::env::args().skip(1).partition(|word| word.starts_with('-'));
    // `cargo test --all-targets` runs this too, without the flag and on a debug build.
    if !flags.iter().any(|flag| flag == "--bench") {
        return ExitCode::SUCCESS;
    }
    let names: Vec<&str> = sections::ALL.iter().map(|section| section.name).collect();
    if let Some(unknown) = chosen.iter().find(|name| !names.contains(&name.as_str())) {
        eprintln!("`{unknown}` is none of {}", names.join(", "));
        return ExitCode::from(2);
    }
    for section in sections::ALL {
        if chosen.is_empty() || chosen.iter().any(|name| name == section.name) {
            println!("{}: {}", section.name, section.title);
            (section.measure)();
        }
    }
    ExitCode::SUCCESS
}

#[cfg(target_arch = "wasm32")]
fn main() {}

//! How long a job can keep Cancel waiting, and the memory that it takes, where a solver blows up.

#[path = "../../tests/common/hard.rs"]
mod hard;

use std::fs;

use zonesplit::{Job, Method, Settings};

/// The time for which this thread has had a processor. Other programs do not lengthen it.
fn processor_seconds() -> Option<f64> {
    let statistics = fs::read_to_string("/proc/thread-self/schedstat").ok()?;
    Some(statistics.split_whitespace().next()?.parse::<f64>().ok()? / 1e9)
}

fn forget_peak() -> Option<()> {
    fs::write("/proc/self/clear_refs", "5").ok()
}

fn peak_megabytes() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0 / 1e6)
}

/// Demands an exact answer, which gives each solver its largest budget.
fn figures(text: &str) -> Option<String> {
    let mut settings = Settings::default();
    (settings.within, settings.precision) = (Some(1.0), Some(hard::PRECISION));
    settings.method = Method::Exact;
    forget_peak()?;
    let mut job = Job::new(text, settings).expect("the generated tree is valid");
    let (mut longest, mut total) = (0.0, 0.0);
    let ending = loop {
        let began = processor_seconds()?;
        let outcome = job.advance(0.0);
        let seconds = processor_seconds()? - began;
        (longest, total) = (seconds.max(longest), total + seconds);
        match outcome {
            Ok(snapshot) if snapshot.stop.is_none() => {}
            Ok(_) => break "solved",
            Err(_) => break "refused",
        }
    };
    Some(format!("{:>4.0} ms {:>5.0} MB   {ending} after {total:.1} s", 1e3 * longest, peak_megabytes()?))
}

pub fn measure() {
    let trees = [
        ("integral", hard::integral()),
        ("modules", hard::modules()),
        ("chain", hard::chain()),
        ("diagram", hard::diagram()),
    ];
    for (name, text) in trees {
        println!("  {name:<13}{}", figures(&text).as_deref().unwrap_or("needs the statistics of Linux"));
    }
}

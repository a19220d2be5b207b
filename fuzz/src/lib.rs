//! What every fuzz target does with its bytes: all that the page does with a dropped file.

use libfuzzer_sys::Corpus;
use zonesplit::internal::{decode, diagram};
use zonesplit::{Bound, Job, Language, Settings, Severity, check};

/// A slice of a job costs as much as thousands of readings, so only one valid model in so many is run.
const RUN_ONE_IN: usize = 256;

/// Panics if the library does, or if it breaks a promise that its callers rely on.
pub fn open(bytes: &[u8], language: Language) -> Corpus {
    let text = decode(bytes);
    let check = check(&text, &Settings::default());
    for span in check.diagnostics.iter().filter_map(|diagnostic| diagnostic.span) {
        assert!(text.get(span.start..span.end).is_some(), "a diagnostic points outside the text");
    }
    let is_refused = check.diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error);
    assert_eq!(is_refused, check.summary.is_none(), "a model is either summarised or refused with a cause");
    if check.language != language {
        return Corpus::Reject;
    }
    if !is_refused {
        draw(&text);
        if bytes.iter().map(|&byte| usize::from(byte)).sum::<usize>() % RUN_ONE_IN == 0 {
            start(&text, check.bound);
        }
    }
    Corpus::Keep
}

fn draw(text: &str) {
    let nodes = diagram(text).expect("a valid model has a diagram").nodes;
    for node in &nodes {
        assert!(text.get(node.start..node.end).is_some(), "a node points outside the text");
        assert!(
            node.inputs.iter().all(|&input| input < nodes.len()),
            "a node has an input that is not drawn"
        );
    }
}

fn start(text: &str, bound: Bound) {
    let mut settings = Settings::default();
    settings.within = (bound == Bound::Missing).then_some(10.0);
    // A valid model may still fail as it runs, as when a variable leaves its range.
    if let Ok(snapshot) = Job::new(text, settings).and_then(|mut job| job.advance(0.0)) {
        assert!((0.0..=1.0).contains(&snapshot.estimate), "the estimate is no probability");
    }
}

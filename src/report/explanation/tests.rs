use super::{Tables, text};
use crate::analysis::explain::{CutSet, Elasticity, EventImportance, Explanation};
use crate::job::{Job, Settings};
use crate::report::html;

const MODEL: &str = "toplevel A; A prob=0.1;";

fn explanation(cut_sets: Vec<CutSet>, importance: Vec<EventImportance>) -> Explanation {
    let result = Job::new(MODEL, Settings::default()).unwrap().advance(0.0).unwrap();
    Explanation { result, cut_set_count: Some(8.2e10), cut_sets, importance, remarks: Vec::new() }
}

fn repaired(name: &str, change: f64, interval: Option<(f64, f64)>) -> EventImportance {
    let (lower, upper) = interval.unzip();
    let elasticity =
        Elasticity { value: 0.7, lower, upper, change: Some(change), change_is_exact: lower.is_none() };
    EventImportance { name: name.into(), repair_elasticity: Some(elasticity), ..Default::default() }
}

#[test]
fn a_sentence_needs_a_known_sign_and_says_when_it_is_approximate() {
    let events = vec![
        repaired("Unsure", -0.5, Some((-0.1, 1.5))),
        repaired("Slight", -0.001, None),
        repaired("Simulated", -0.384, Some((0.6, 0.8))),
        repaired("Solved", -0.9999, None),
        repaired("Odd", 3.0, None),
    ];
    let tables = Tables::new(&explanation(Vec::new(), events), 2);
    let sentences: Vec<_> = tables.what_if.iter().map(|it| it.sentence.as_str()).collect();
    let expected = [
        "Halve the repair time of Odd and the answer rises by a factor of 4.0.",
        "Halve the repair time of Solved and the answer falls by >99.9%.",
        "Halve the repair time of Simulated and the answer falls by about 38%.",
    ];
    assert_eq!(sentences, expected);
    assert_eq!(tables.ranking.rows[0].cells, ["Unsure", "0.70 ± 0.80"]);
    assert!(tables.ranking.omitted.unwrap().contains("first 2 of 5"));
}

#[test]
fn a_share_is_exact_or_has_an_interval_or_says_that_it_has_none() {
    let set = |exact, interval: Option<(f64, f64)>| CutSet {
        events: vec!["A".into(), "B".into()],
        probability: None,
        share: 0.25,
        share_lower: interval.unzip().0,
        share_upper: interval.unzip().1,
        exact,
        order: interval.map(|_| vec!["B".into(), "A".into()]),
        order_share: interval.map(|_| 0.9),
    };
    let sets = vec![set(true, None), set(false, Some((0.2, 0.3))), set(false, None)];
    let expected = "Causes
  The tree has 82,000,000,000 minimal cut sets, with 3 listed.
  cut set  share    interval  likeliest order
  A, B     25.0%       exact  -
  A, B       25%  20% to 30%  B → A (90%)
  A, B       25%     unknown  -";
    let text = text(&explanation(sets, Vec::new()), None);
    assert!(text.ends_with(expected), "{text}");
}

#[test]
fn only_a_web_address_becomes_a_link_in_the_report() {
    let report = |link| html::report(MODEL, "a.dft", &explanation(Vec::new(), Vec::new()), &[], Some(link));
    assert!(
        report("https://example.org/#\"><b>").contains("href=\"https://example.org/#&quot;&gt;&lt;b&gt;\"")
    );
    assert!(!report("javascript:void(0)").contains("href"));
}

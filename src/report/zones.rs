//! A zone listing in words.

use super::inequalities::inequalities;
use super::labelled;
use crate::analysis::zones::{ListedLocation, ZoneListing};

pub fn text(listing: &ZoneListing) -> String {
    let paragraphs = [heading(listing)].into_iter().chain(listing.locations.iter().map(paragraph));
    paragraphs.collect::<Vec<_>>().join("\n\n")
}

fn heading(listing: &ZoneListing) -> String {
    let mut rows = vec![("distance", listing.metric.clone())];
    rows.extend(listing.part.clone().map(|part| ("subtree", part)));
    rows.extend((!listing.parts.is_empty()).then(|| ("subtrees", listing.parts.join(", "))));
    rows.extend(listing.horizon.map(|bound| ("age", format!("the time left of {bound}"))));
    let classes: usize = listing.locations.iter().map(|location| location.classes.len()).sum();
    let search = match listing.cut {
        None => "complete: a state in no class cannot reach the target".to_owned(),
        Some(cut) => format!("cut short: a state in no class counts as at distance {cut}"),
    };
    rows.extend([
        ("locations", listing.locations.len().to_string()),
        ("classes", classes.to_string()),
        ("search", search),
    ]);
    labelled(&rows, 11)
}

fn paragraph(location: &ListedLocation) -> String {
    let role = match (location.initial, location.target) {
        (true, true) => " (initial, target)",
        (true, false) => " (initial)",
        (false, true) => " (target)",
        (false, false) => "",
    };
    let mut lines = vec![format!("{}{role}", location.name)];
    for class in &location.classes {
        let zone = inequalities(&location.timers, &class.bounds).join(", ");
        lines.push(format!("{:>5}  {zone}", class.distance));
    }
    lines.extend(location.classes.is_empty().then(|| "       no class".to_owned()));
    lines.join("\n")
}

//! The classes of the UPS example of Dengler, Budde and Carnevali.

use zonesplit::internal::{ZoneListing, list_zones};
use zonesplit::{Importance, Settings};

use crate::common::with;

const UPS: &str = include_str!("../../examples/ups.dft");

fn timed() -> ZoneListing {
    list_zones(UPS, &with(&Settings::default(), |s| s.importance = Importance::Timed), None).unwrap()
}

/// The ranges of the first timer, of the second, and of their difference.
fn ranges(listing: &ZoneListing, timers: [&str; 2], distance: u16) -> [(f64, f64); 3] {
    let location =
        listing.locations.iter().find(|location| !location.target && location.timers == timers).unwrap();
    let class = location.classes.iter().find(|class| class.distance == distance).unwrap();
    [(1, 0), (2, 0), (1, 2)].map(|(i, j)| (-class.bounds[j][i].unwrap(), class.bounds[i][j].unwrap()))
}

#[test]
fn classes_have_the_papers_bounds() {
    let listing = timed();
    assert_eq!(ranges(&listing, ["UPS.fail", "AC.fail"], 2), [(0.0, 12.0), (0.0, 12.1), (-0.1, 0.0)]);
    assert_eq!(ranges(&listing, ["UPS.repair", "AC.fail"], 3), [(0.0, 0.1), (9.8, 12.2), (-12.1, -9.8)]);
    assert_eq!(ranges(&listing, ["UPS.fail", "AC.fail"], 4), [(0.0, 10.2), (9.8, 20.0), (-12.2, -9.8)]);
}

#[test]
fn size_with_instantaneous_steps_folded_in() {
    let listing = timed();
    let classes: usize = listing.locations.iter().map(|location| location.classes.len()).sum();
    assert!(listing.complete);
    assert_eq!(listing.locations.len(), 5);
    assert!((30..=36).contains(&classes), "{classes}");
}

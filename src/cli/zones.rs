//! `zonesplit zones`.

use clap::Args;
use zonesplit::internal::{ListedLocation, ZoneListing, list_zones};
use zonesplit::{Importance, Settings};

use super::flags::Query;
use super::inequalities::inequalities;
use super::number::count;
use super::source::{ModelPath, printable};
use super::{Failure, json, print, warn};

pub const EXAMPLES: &str = "Examples:
  zonesplit zones ups.dft
  zonesplit zones plant.dft --within 4500 --part Pumps --json";

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Zones {
    #[command(flatten)]
    model: ModelPath,
    /// location, order, order-age, timed or timed-age [default: timed-age, or timed with no query]
    #[arg(long, value_name = "DISTANCE")]
    importance: Option<Importance>,
    /// List classes up to this distance [default: all]
    #[arg(long, value_name = "N", value_parser = count::<u16>)]
    depth: Option<u16>,
    /// Show the subtree under this gate or element [default: the whole model, if it is small enough]
    #[arg(long, value_name = "NAME")]
    part: Option<String>,
    /// Print the classes as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    query: Query,
}

impl Zones {
    pub fn execute(self) -> Result<(), Failure> {
        let mut settings = Settings::default();
        self.query.apply(&mut settings);
        settings.importance = self.importance.unwrap_or(Importance::Auto);
        settings.depth = self.depth;
        let source = self.model.read()?;

        let listing = list_zones(&source.text, &settings, self.part.as_deref())
            .map_err(|error| source.refuse(&error))?;
        for warning in &listing.warnings {
            warn(warning);
        }
        if self.json {
            print(&json(&listing))
        } else {
            let paragraphs = [heading(&listing)].into_iter().chain(listing.locations.iter().map(paragraph));
            print(&printable(&paragraphs.collect::<Vec<_>>().join("\n\n")))
        }
    }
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
    rows.iter().map(|(label, text)| format!("{label:<11}{text}")).collect::<Vec<_>>().join("\n")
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
        let conditions = inequalities(&location.timers, &class.bounds);
        let zone = if conditions.is_empty() { "any timer values".to_owned() } else { conditions.join(", ") };
        lines.push(format!("{:>5}  {zone}", class.distance));
    }
    lines.extend(location.classes.is_empty().then(|| "       no class".to_owned()));
    lines.join("\n")
}

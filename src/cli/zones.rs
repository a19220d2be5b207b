//! `zonesplit zones`.

use clap::Args;
use zonesplit::Importance;
use zonesplit::internal::{list_zones, report};

use super::flags::Query;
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
    /// Show the subtree under this gate or basic event [default: the whole model, if it is small enough]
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
        let mut settings = self.query.settings();
        settings.importance = self.importance.unwrap_or(Importance::Auto);
        settings.depth = self.depth;
        let source = self.model.read()?;

        let listing = list_zones(source.text(), &settings, self.part.as_deref())
            .map_err(|error| source.refuse(&error))?;
        listing.warnings.iter().for_each(|warning| warn(warning));
        print(&if self.json { json(&listing) } else { printable(&report::zones::text(&listing)) })
    }
}

//! `zonesplit convert`.

use clap::{Args, ValueEnum};
use zonesplit::internal::to_open_psa;

use super::flags::Choices;
use super::number::real;
use super::source::ModelPath;
use super::{Failure, print};

pub const EXAMPLES: &str = "Examples:
  zonesplit convert plant.dft --to open-psa >plant.xml
  zonesplit convert plant.dft --to open-psa --at 4500 --top Cooling";

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Convert {
    #[command(flatten)]
    model: ModelPath,
    /// The format to write
    #[arg(long, value_name = "FORMAT")]
    to: Format,
    /// Write each basic event's probability at time T, in place of its law
    #[arg(long, value_name = "T", value_parser = real)]
    at: Option<f64>,
    #[command(flatten)]
    choices: Choices,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// The XML of the Open-PSA Model Exchange Format, for a static fault tree
    OpenPsa,
}

impl Convert {
    pub fn execute(self) -> Result<(), Failure> {
        let (source, mut settings) = (self.model.read()?, self.choices.settings());
        settings.at = self.at;
        let (text, warnings) = match self.to {
            Format::OpenPsa => {
                to_open_psa(source.text(), &settings).map_err(|error| source.refuse(&error))?
            }
        };
        source.show(&warnings);
        print(&text)
    }
}

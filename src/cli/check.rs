//! `zonesplit check`.

use clap::Args;

use super::flags::Choices;
use super::source::{ModelPath, printable};
use super::{Failure, print};

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    model: ModelPath,
    #[command(flatten)]
    choices: Choices,
}

impl Check {
    pub fn execute(self) -> Result<(), Failure> {
        let source = self.model.read()?;
        let check = zonesplit::check(source.text(), &self.choices.settings());
        source.show(&check.diagnostics);
        print(&printable(&check.summary.ok_or(Failure::Input)?))
    }
}

//! The command `check`.

use agewright_experiments::Error;

use super::source::Source;
use super::terminal::print;

/// Report every fault in a configuration, and run nothing
#[derive(clap::Args)]
pub(super) struct Check {
    #[command(flatten)]
    source: Source,
}

impl Check {
    pub fn execute(self) -> Result<(), Error> {
        let experiment = self.source.experiment()?;
        experiment.verify()?;
        let warnings = match experiment.warnings().diagnostics().len() {
            0 => String::new(),
            1 => ", with 1 warning".to_owned(),
            count => format!(", with {count} warnings"),
        };
        print(&format!("{} is ready to run{warnings}\n", self.source.file))
    }
}

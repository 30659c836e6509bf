//! The command `check`.

use agewright_experiments::{Error, is_experiment_file};

use super::source::Source;
use super::sweep;
use super::terminal::print;

/// Report every fault in a configuration, and run nothing
#[derive(clap::Args)]
pub(super) struct Check {
    #[command(flatten)]
    source: Source,
}

impl Check {
    pub fn execute(self) -> Result<(), Error> {
        let loaded = self.source.loader().load(&self.source.file);
        if is_experiment_file(&loaded.configuration) {
            let plan = sweep::plan(&sweep::request(&self.source))?;
            return print(&format!("{} is ready to sweep: {plan}\n", self.source.file));
        }
        let experiment = self.source.wire(loaded)?;
        experiment.verify()?;
        let warnings = match experiment.warnings().diagnostics().len() {
            0 => String::new(),
            1 => ", with 1 warning".to_owned(),
            count => format!(", with {count} warnings"),
        };
        print(&format!("{} is ready to run{warnings}\n", self.source.file))
    }
}

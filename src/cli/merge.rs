//! The command `merge`.

use std::path::PathBuf;

use agewright_experiments::{Error, Sweep, counted};

use super::run::refuse_new_folder;
use super::sweep::show;
use super::terminal::{tell, warn};
use super::wildcards::expanded;

/// Join the shards of a sweep into one folder, and compare its variants
#[derive(clap::Args)]
pub(super) struct Merge {
    /// The folder that `sweep --shard` was given, or the folders of the shards
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// The folder for the whole sweep
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Merge although shards are missing or unfinished; `resume` then does their runs
    #[arg(long)]
    partial: bool,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
}

impl Merge {
    pub fn execute(self) -> Result<(), Error> {
        refuse_new_folder(&self.out)?;
        let sweep = Sweep::merge(&expanded(&self.folders), &self.out, self.partial)?;
        sweep.warnings().iter().for_each(|text| warn(text));
        let tally = sweep.tally();
        if tally.pending() > 0 {
            warn(&format!(
                "the sweep lacks {} of {}; go on with: agewright resume {}",
                counted(tally.pending(), "run"),
                tally.runs,
                self.out.display()
            ));
        }
        sweep.shortfalls().iter().for_each(|text| tell(text));
        show(&sweep, tally, self.json)
    }
}

//! The command `resume`.

use std::path::PathBuf;
use std::time::Duration;

use agewright_experiments::{Budget, Error, Runner};

use super::progress::Progress;
use super::run::{Execution, seconds};
use super::source::count;

/// Go on with a run that was stopped, or give it a larger budget
#[derive(clap::Args)]
pub(super) struct Resume {
    /// The run folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Raise the budget of evaluations to this total
    #[arg(long, value_name = "N", value_parser = count)]
    evaluations: Option<u64>,
    /// Raise the limit of steps to this total
    #[arg(long, value_name = "N", value_parser = count)]
    steps: Option<u64>,
    /// Raise the limit of wall time to this total
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    seconds: Option<Duration>,
    /// The most agents that the run may have [default: as when it started]
    #[arg(long, value_name = "N", value_parser = count)]
    max_agents: Option<u64>,
    #[command(flatten)]
    execution: Execution,
}

impl Resume {
    pub fn execute(self) -> Result<(), Error> {
        let budget = self
            .evaluations
            .into_iter()
            .fold(Budget::new(), Budget::evaluations);
        let budget = self.steps.into_iter().fold(budget, Budget::steps);
        let budget = self
            .seconds
            .iter()
            .map(Duration::as_secs_f64)
            .fold(budget, Budget::seconds);
        let runner = self
            .max_agents
            .into_iter()
            .fold(self.execution.runner()?, Runner::max_agents);
        let summary = runner.resume(&self.folder, &budget, &mut Progress::new())?;
        self.execution.show(&summary, Some(&self.folder))
    }
}

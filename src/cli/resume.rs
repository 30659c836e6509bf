//! The command `resume`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use agewright_experiments::{Budget, Error, Runner, Sweep, new_folder};

use super::progress::Progress;
use super::run::Execution;
use super::sweep::{add_samples, finish};
use super::terminal::warn;
use super::values::{count, positive, seconds};
use super::watch::{Restarts, Watch};

/// Go on with a run or a sweep that was stopped, or give it a larger budget, more repeats or more samples
#[derive(clap::Args)]
pub(super) struct Resume {
    /// The folder of the run or the sweep
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Raise the runs of each variant of a sweep to this total
    #[arg(long, value_name = "N", value_parser = positive)]
    repeat: Option<usize>,
    /// Raise the samples of a sweep to this total
    #[arg(long, value_name = "N", value_parser = positive)]
    samples: Option<usize>,
    /// Raise the budget of evaluations to this total
    #[arg(long, value_name = "N", value_parser = count)]
    evaluations: Option<u64>,
    /// Raise the limit of steps to this total
    #[arg(long, value_name = "N", value_parser = count)]
    steps: Option<u64>,
    /// Raise the limit of wall time to this total
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    seconds: Option<Duration>,
    /// Raise the limit of simulated time to this total
    #[arg(long, value_name = "TIME", value_parser = agewright_config_model::literal::parse_number)]
    time: Option<f64>,
    /// The most agents that the run may have [default: as when it started]
    #[arg(long, value_name = "N", value_parser = count)]
    max_agents: Option<u64>,
    /// A data file that the run's folder lacks, or a folder that holds it; its content must be the same
    #[arg(long, value_name = "PATH")]
    data: Vec<PathBuf>,
    /// Also write the metrics to metrics.parquet
    #[arg(long)]
    parquet: bool,
    #[command(flatten)]
    execution: Execution,
    #[command(flatten)]
    watch: Watch,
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
        let budget = self.time.into_iter().fold(budget, Budget::time);
        let runner = self.max_agents.into_iter().fold(
            self.execution.runner(&self.folder.to_string_lossy())?,
            Runner::max_agents_on_resume,
        );
        if Sweep::exists(&self.folder) {
            if self.watch.watch || self.parquet || !self.data.is_empty() {
                return Err(Error::Call(
                    "--data, --watch and --parquet are for one run; name the folder of one of the sweep's runs".into(),
                ));
            }
            let mut sweep = Sweep::open(&self.folder)?;
            (self.samples).map_or(Ok(()), |count| add_samples(&mut sweep, count))?;
            for warning in sweep.extend(self.repeat, &budget, &runner)? {
                warn(&warning);
            }
            return finish(sweep, &runner, self.execution.json);
        }
        if self.repeat.or(self.samples).is_some() {
            let flag = self.repeat.map_or("--samples", |_| "--repeat");
            return Err(Error::Call(format!(
                "{flag} adds runs to a sweep, and {} is not the folder of one",
                self.folder.display()
            )));
        }
        refuse_raise_within_sweep(&self.folder, &budget)?;
        let view = self.watch.open(&self.folder.to_string_lossy())?;
        view.iter()
            .for_each(|view| view.restart_from_folder(&self.folder, self.max_agents));
        let runner = view
            .iter()
            .fold(runner.parquet(self.parquet), Runner::watch);
        let runner = self.data.iter().fold(runner, Runner::data_on_resume);
        let summary = runner.resume(&self.folder, &budget, &mut Progress::new());
        let shown = summary.and_then(|summary| self.execution.show(&summary, Some(&self.folder)));
        let restarts = Restarts {
            runner: &runner,
            execution: &self.execution,
            new_folder: &|| new_folder(&self.folder.to_string_lossy()).map(Some),
        };
        self.watch.close(view, shown, &restarts)
    }
}

/// Refuses a larger budget for one run of a sweep.
pub fn refuse_raise_within_sweep(folder: &Path, budget: &Budget) -> Result<(), Error> {
    let is_in_sweep = |path: PathBuf| path.ancestors().nth(2).is_some_and(Sweep::exists);
    if !budget.is_unchanged() && folder.canonicalize().is_ok_and(is_in_sweep) {
        return Err(Error::Call(
            "this run is one of a sweep, whose statistics a larger budget would falsify; \
                 resume the whole sweep, or copy this folder elsewhere and resume the copy"
                .into(),
        ));
    }
    Ok(())
}

//! The command `run`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use agewright_experiments::{
    Budget, Error, Runner, Summary, new_folder, new_folder_beside, refuse_stored_file,
    stop_on_signals,
};

use super::cluster::{Remote, allotted_cpus, slurm_folder};
use super::progress::Progress;
use super::source::Source;
use super::terminal::{explain_slow_stops, print, print_json, tell, warn};
use super::values::{count, seconds};
use super::watch::{Restarts, Watch};

/// Run a configuration
#[derive(clap::Args)]
pub(super) struct Run {
    #[command(flatten)]
    source: Source,
    /// The seed [default: the configuration's, or else a new one]
    #[arg(long, value_name = "N", value_parser = count)]
    seed: Option<u64>,
    /// The run folder [default: a new one under runs/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Write no run folder, and take the probes only at the end
    #[arg(long, conflicts_with = "out")]
    no_output: bool,
    /// Also write the metrics to metrics.parquet
    #[arg(long, conflicts_with = "no_output")]
    parquet: bool,
    #[command(flatten)]
    execution: Execution,
    #[command(flatten)]
    watch: Watch,
}

/// The options of every command that carries out runs.
#[derive(clap::Args)]
pub(super) struct Execution {
    #[command(flatten)]
    threads: Threads,
    /// The time between two checkpoints
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "60")]
    pub checkpoint_every: Duration,
    /// Print the result as one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    remote: Remote,
}

#[derive(clap::Args)]
pub(super) struct Threads {
    /// The threads to use; no result depends on it [default: one for each core, or for each CPU that Slurm has given]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
}

impl Threads {
    pub fn count(&self) -> usize {
        self.threads.map_or_else(usual_threads, usize::from)
    }
}

/// One for each core, or for each CPU that Slurm has given.
pub fn usual_threads() -> usize {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    cores.min(allotted_cpus().unwrap_or(usize::MAX))
}

impl Run {
    pub fn execute(self) -> Result<(), Error> {
        self.out.as_deref().map_or(Ok(()), refuse_new_folder)?;
        let load = || self.source.loader().load(&self.source.file);
        let watched = self.watch.watch.then(load);
        let experiment = match watched.clone() {
            Some(loaded) => self.source.wire(loaded)?,
            None => self.source.experiment()?,
        };
        let runner = self.execution.runner(&self.source.file)?;
        let view = self.watch.open(&self.source.file)?;
        let out = match self.no_output {
            true => None,
            false => self.execution.folder(self.out, &self.source.file)?,
        };
        if let Some((view, loaded)) = view.as_ref().zip(watched) {
            view.restart_from(
                self.source.loader(),
                &self.source.file,
                &loaded,
                &experiment,
            );
        }
        let seed = self.seed.or(experiment.model().seed());
        let begun = (out.as_deref().filter(|_| self.execution.is_job()))
            .and_then(|out| experiment.seed_of_run_in(out))
            .filter(|&stored| seed.is_none_or(|seed| seed == stored));
        let seed = seed.or(begun).unwrap_or_else(|| {
            let seed = Runner::draw_seed();
            tell(&format!("Seed {seed}"));
            seed
        });
        let another_folder = || match &out {
            Some(first) => new_folder_beside(first).map(Some),
            None => (!self.no_output)
                .then(|| new_folder(&self.source.file))
                .transpose(),
        };
        let folder = (out.clone()).map_or_else(another_folder, |chosen| Ok(Some(chosen)))?;
        let restarts = Restarts {
            runner: &view
                .iter()
                .fold(runner.parquet(self.parquet), Runner::watch),
            execution: &self.execution,
            new_folder: &another_folder,
        };
        let runner = folder
            .iter()
            .fold(restarts.runner.clone().seed(seed), Runner::folder);
        let summary = match begun.and(folder.as_deref()) {
            Some(folder) => {
                tell(&format!("Going on with the run in {}", folder.display()));
                (runner.max_agents_on_resume(self.source.max_agents)).resume(
                    folder,
                    &Budget::new(),
                    &mut Progress::new(),
                )
            }
            None => runner.run(&experiment, &mut Progress::new()),
        };
        let shown = summary.and_then(|summary| self.execution.show(&summary, folder.as_deref()));
        self.watch.close(view, shown, &restarts)
    }
}

impl Execution {
    /// A runner with these options, for the work called `title`. From now on signals stop runs at a checkpoint.
    pub fn runner(&self, title: &str) -> Result<Runner, Error> {
        let runner = Runner::new()
            .threads(self.threads.count())
            .checkpoint_every(self.checkpoint_every);
        // A signal must not leave a job's server and nodes behind, and may cut short the wait for any other.
        self.is_job().then(stop_on_signals).transpose()?;
        let runner = self.remote.attach(runner, title)?;
        explain_slow_stops();
        (!self.is_job()).then(stop_on_signals).transpose()?;
        Ok(runner)
    }

    /// Whether the command is a Slurm job's own. Slurm may run it again, and it then goes on in its folder.
    pub fn is_job(&self) -> bool {
        self.remote.is_slurm()
    }

    /// The folder that was `chosen`, or else one that such a job finds again.
    pub fn folder(&self, chosen: Option<PathBuf>, file: &str) -> Result<Option<PathBuf>, Error> {
        match Path::new(file.trim_start_matches("builtin:")).file_stem() {
            Some(name) if chosen.is_none() && self.is_job() => {
                slurm_folder(&name.to_string_lossy())
            }
            _ => Ok(chosen),
        }
    }

    pub fn show(&self, summary: &Summary, folder: Option<&Path>) -> Result<(), Error> {
        summary.warnings().iter().for_each(|warning| warn(warning));
        let place = folder.map(|folder| format!("Results are in {}", folder.display()));
        if self.json {
            place.inspect(|place| tell(place));
            return print_json(summary);
        }
        print(&(summary.to_text() + &place.map(|place| place + "\n").unwrap_or_default()))
    }
}

/// Refuses a place that belongs to a run or a sweep. The folder of a run is refused later, with the advice to resume it.
pub fn refuse_new_folder(path: &Path) -> Result<(), Error> {
    match path.join("config.xml").exists() {
        true => Ok(()),
        false => refuse_stored_file(path),
    }
}

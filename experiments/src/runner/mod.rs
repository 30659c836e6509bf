//! Carries out one run: from its start or a checkpoint, to its summary.

mod budget;
mod changes;
mod failure;
mod federation;
mod printing;
mod progress;
mod reading;
mod resume;
mod steering;
mod stepper;

use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use agewright_agents::{Run, Sample};
use agewright_strategies::SuppliedObjective;
use rayon::ThreadPool;

use crate::folder::RunFolder;
use crate::interrupt::is_interrupted;
use crate::live::Link;
use crate::study::FinishedRun;
use crate::{Change, Cluster, Error, Experiment, LiveView, Summary};
pub use budget::Budget;
pub(crate) use budget::Limit;
use progress::ActiveRun;
pub use reading::Column;
pub use stepper::Stepper;

/// A run as it is between two stretches of steps.
#[non_exhaustive]
pub struct Moment<'a> {
    run: &'a Run,
    /// The rows of metrics since the last moment, if any are being taken.
    pub samples: &'a [Sample],
    /// The time spent on steps.
    pub seconds: f64,
}

impl Moment<'_> {
    /// The steps done.
    pub fn step(&self) -> u64 {
        self.run.step()
    }

    /// The evaluations done.
    pub fn evaluations(&self) -> u64 {
        self.run.evaluations()
    }

    /// The simulated time, if the run has events.
    pub fn time(&self) -> Option<f64> {
        self.run.time()
    }

    /// The names of the metrics, in the order of a sample's values.
    pub fn metrics(&self) -> impl Iterator<Item = &str> {
        (self.run.model().columns().iter()).map(|column| column.name.as_str())
    }

    /// How much of the run is done, from 0 to 1, if it has a limit.
    pub fn fraction(&self) -> Option<f64> {
        let limits = self.run.model().limits();
        let of =
            |done: u64, limit: Option<u64>| limit.map(|limit| done as f64 / limit.max(1) as f64);
        let seconds = limits.seconds.map(|limit| self.seconds / limit);
        let fractions = [
            of(self.run.step(), limits.steps),
            of(self.run.evaluations(), limits.evaluations),
            seconds,
            self.run
                .time()
                .zip(limits.time)
                .map(|(time, limit)| time / limit),
        ];
        fractions
            .into_iter()
            .flatten()
            .reduce(f64::max)
            .map(|fraction| fraction.min(1.0))
    }
}

/// Is told how a run goes.
pub trait Observer: Send {
    /// Called about twenty times a second.
    fn observe(&mut self, _moment: &Moment<'_>) {}

    /// Something that the user should know, such as the link to the live view.
    fn note(&mut self, _message: &str) {}

    /// Something is amiss, and the run goes on.
    fn warn(&mut self, _message: &str) {}

    /// A line of a `Print`, with its step, its agent and its place in the configuration.
    fn print(&mut self, _line: &str) {}

    /// A checkpoint has been written, and the run goes on.
    fn checkpointed(&mut self) {}

    /// Whether the run should stop at a checkpoint, as it does after Ctrl-C.
    fn wants_stop(&self) -> bool {
        false
    }
}

impl Observer for () {}

/// How runs are carried out. Nothing here but the seed bears on a result.
#[derive(Clone, Debug)]
pub struct Runner {
    seed: Option<u64>,
    pub(crate) threads: usize,
    folder: Option<PathBuf>,
    pub(crate) checkpoint_every: Duration,
    pub(crate) max_agents: Option<u64>,
    pub(crate) parquet: bool,
    data: Vec<PathBuf>,
    live: Option<Arc<Link>>,
    pub(crate) cluster: Option<Arc<dyn Cluster>>,
    stop: Arc<AtomicBool>,
}

impl Default for Runner {
    fn default() -> Self {
        Self {
            seed: None,
            threads: 1,
            folder: None,
            checkpoint_every: Duration::from_secs(60),
            max_agents: None,
            parquet: false,
            data: Vec::new(),
            live: None,
            cluster: None,
            stop: Arc::default(),
        }
    }
}

impl Runner {
    /// A runner on the calling thread that writes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// A seed from the system's entropy. It is below 2^32, so that it is easy to type and safe in any JSON reader.
    #[doc(hidden)]
    pub fn draw_seed() -> u64 {
        RandomState::new().hash_one(0u8) >> 32
    }

    /// The seed of a new run. Without it the configuration's is taken, or else one is drawn.
    pub fn seed(self, seed: u64) -> Self {
        Self {
            seed: Some(seed),
            ..self
        }
    }

    /// How many threads to use.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// The folder for a new run, which must be empty or not exist.
    pub fn folder(self, folder: impl Into<PathBuf>) -> Self {
        Self {
            folder: Some(folder.into()),
            ..self
        }
    }

    /// The time between two checkpoints.
    pub fn checkpoint_every(self, checkpoint_every: Duration) -> Self {
        Self {
            checkpoint_every,
            ..self
        }
    }

    /// The most agents of a resumed run, in place of the limit that it started with.
    pub fn max_agents_on_resume(self, max_agents: u64) -> Self {
        Self {
            max_agents: Some(max_agents),
            ..self
        }
    }

    /// Adds a file or a folder in which a resumed run looks for a data file that it lacks. The content must be the same.
    #[doc(hidden)]
    pub fn data_on_resume(mut self, path: impl Into<PathBuf>) -> Self {
        self.data.push(path.into());
        self
    }

    /// Whether to write `metrics.parquet` even if the configuration has no `<Parquet/>`.
    pub fn parquet(self, parquet: bool) -> Self {
        Self { parquet, ..self }
    }

    /// Shows the next run in `view`, from which it can be paused, stopped and changed.
    #[doc(hidden)]
    pub fn watch(self, view: &LiveView) -> Self {
        Self {
            live: Some(view.link()),
            ..self
        }
    }

    /// Has the nodes of `cluster` do the work, in place of this machine's threads.
    #[doc(hidden)]
    pub fn cluster(self, cluster: Arc<dyn Cluster>) -> Self {
        Self {
            cluster: Some(cluster),
            ..self
        }
    }

    /// Has its runs and sweeps stop at a checkpoint once `stop` is set, as all do after Ctrl-C.
    #[doc(hidden)]
    pub fn stop_when(self, stop: Arc<AtomicBool>) -> Self {
        Self { stop, ..self }
    }

    pub(crate) fn is_told_to_stop(&self) -> bool {
        is_interrupted() || self.stop.load(Ordering::Relaxed)
    }

    fn seed_for(&self, experiment: &Experiment) -> u64 {
        (self.seed.or(experiment.model.seed())).unwrap_or_else(Self::draw_seed)
    }

    /// Runs `experiment` until it stops.
    pub fn run(
        &self,
        experiment: &Experiment,
        observer: &mut dyn Observer,
    ) -> Result<Summary, Error> {
        self.check_federate(experiment)?;
        let seed = self.seed_for(experiment);
        let folder = self
            .folder
            .as_deref()
            .map(|path| RunFolder::create(path, experiment, seed, self.parquet))
            .transpose()?;
        (folder.iter().flat_map(|folder| &folder.lock.warning))
            .for_each(|warning| observer.warn(warning));
        self.start(folder, experiment, seed, observer)
    }

    /// Runs `experiment` from its first step, in a `folder` that is new.
    pub(crate) fn start(
        &self,
        folder: Option<RunFolder>,
        experiment: &Experiment,
        seed: u64,
        observer: &mut dyn Observer,
    ) -> Result<Summary, Error> {
        let path = folder.as_ref().map(|folder| folder.path.clone());
        let path = path.filter(|_| !experiment.is_federate());
        self.on_threads(path.as_deref(), || {
            ActiveRun::start(self, experiment, seed, folder, observer)?.finish(Vec::new(), observer)
        })
    }

    /// Goes on with the run in `folder`, from its newest sound checkpoint or else from its start. For a finished
    /// run it gives the stored result, unless `budget` raises a limit.
    pub fn resume(
        &self,
        folder: &Path,
        budget: &Budget,
        observer: &mut dyn Observer,
    ) -> Result<Summary, Error> {
        if budget.is_unchanged()
            && let Some(summary) = RunFolder::summary(folder)?
        {
            if !self.data.is_empty() {
                RunFolder::open_with(folder, self.max_agents, &self.data)?;
            }
            let damage = FinishedRun::new(folder, summary.clone()).damage();
            (damage.iter().chain(&RunFolder::edited_programs(folder)))
                .for_each(|warning| observer.warn(warning));
            if self.parquet {
                RunFolder::add_parquet(folder)?;
            }
            return Ok(summary);
        }
        let (folder, experiment) = RunFolder::open_with(folder, self.max_agents, &self.data)?;
        (folder.lock.warning.iter()).for_each(|warning| observer.warn(warning));
        experiment.check_resumable(&folder.path)?;
        let raises = budget.changes(&experiment)?;
        self.go_on(folder, &experiment, raises, observer)
    }

    /// Goes on with the run of `experiment` that has begun in `folder`.
    pub(crate) fn go_on(
        &self,
        folder: RunFolder,
        experiment: &Experiment,
        raises: Vec<Change>,
        observer: &mut dyn Observer,
    ) -> Result<Summary, Error> {
        self.on_threads(Some(&folder.path.clone()), || {
            resume::restore(self, experiment, folder, observer)?.finish(raises, observer)
        })
    }

    /// The whole loop runs inside the pool, so that an epoch costs no hand-over between threads.
    fn on_threads(
        &self,
        folder: Option<&Path>,
        work: impl FnOnce() -> Result<Summary, Error> + Send,
    ) -> Result<Summary, Error> {
        // Ctrl-C also ends outside programs and the wait for a node, which is not the run's fault.
        let work = || match work() {
            Err(Error::Run(_)) if is_interrupted() => {
                Err(Error::Interrupted(folder.map(Path::to_owned)))
            }
            ended => ended,
        };
        match self.pool()? {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    /// None for a run on the calling thread.
    fn pool(&self) -> Result<Option<ThreadPool>, Error> {
        if !self.is_parallel() {
            return Ok(None);
        }
        let objective = SuppliedObjective::current();
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads)
            .stack_size(8 << 20)
            .start_handler(move |_| drop(objective.install()))
            .build();
        pool.map(Some)
            .map_err(|error| Error::Call(format!("cannot start {} threads: {error}", self.threads)))
    }
}

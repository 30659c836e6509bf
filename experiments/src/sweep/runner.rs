//! Carries out the runs of a sweep on several threads.

use std::fs;
use std::panic::resume_unwind;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Sender, channel};
use std::thread;
use std::time::{Duration, Instant};

use agewright_xml_adapter::Loader;

use super::manifest::{FAILURE, Job};
use super::results::write_results;
use super::{Errands, Manifest, Outcome, Sweep};
use crate::folder::disk::write_whole;
use crate::folder::{RunFolder, version_warning};
use crate::interrupt::is_interrupted;
use crate::study::{FinishedRun, label_of};
use crate::text::terminal_text;
use crate::{Error, Experiment, Observer, Runner, Summary};

/// The least time between two versions of `results.csv` while runs go on.
const REFRESH: Duration = Duration::from_secs(2);

/// How far a sweep has come.
#[derive(Clone, Copy, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct SweepTally {
    /// All its runs.
    pub runs: usize,
    /// Those that have finished.
    pub done: usize,
    /// Those that have failed.
    pub failed: usize,
}

/// News from a sweep.
#[derive(Debug)]
#[non_exhaustive]
pub enum SweepEvent {
    /// It starts, or a run has ended.
    Progress(SweepTally),
    /// A run has failed, or something is amiss with it. The text names the run.
    Trouble(String),
}

/// What a worker says about the run of some number.
pub(super) enum Message {
    Warning(String),
    Ended(Box<Result<Summary, Error>>),
}

pub(super) struct Reporter(pub usize, pub Sender<(usize, Message)>);

impl Reporter {
    pub fn end(&self, ended: Result<Summary, Error>) {
        self.send(Message::Ended(Box::new(ended)));
    }

    fn send(&self, message: Message) {
        // The receiver outlives the workers.
        let _ = self.1.send((self.0, message));
    }
}

impl Observer for Reporter {
    fn warn(&mut self, message: &str) {
        self.send(Message::Warning(message.to_owned()));
    }
}

impl Sweep {
    /// Carries out every run that has not finished, as many at once as `runner` has threads. A run that fails is
    /// recorded, and is no error of the sweep.
    pub fn run(
        &mut self,
        runner: &Runner,
        mut tell: impl FnMut(SweepEvent),
    ) -> Result<SweepTally, Error> {
        let Self {
            path,
            manifest,
            outcomes,
            lock,
            ..
        } = self;
        let (path, manifest) = (&*path, &*manifest);
        let mut queue: Vec<usize> = (0..outcomes.len())
            .filter(|&number| !matches!(outcomes[number], Outcome::Done(_)))
            .collect();
        // Repeat by repeat, so that a sweep that is stopped early has something to say about every variant.
        queue.sort_by_key(|number| number % manifest.repeat);
        let mut tally = SweepTally {
            runs: outcomes.len(),
            done: outcomes.len() - queue.len(),
            failed: 0,
        };
        tell(SweepEvent::Progress(tally));
        let version = version_warning("sweep", &manifest.version).filter(|_| !queue.is_empty());
        for warning in version.iter().chain(&lock.warning) {
            tell(SweepEvent::Trouble(format!("warning: {warning}")));
        }
        write_results(path, manifest, outcomes)?;

        let (next, (sender, messages)) = (AtomicUsize::new(0), channel());
        let count = runner.threads.min(queue.len()).max(1);
        let runner = &runner.clone().threads(runner.threads / count);
        let work = |sender: Sender<(usize, Message)>| {
            if let Some(cluster) = &runner.cluster {
                let waiting = queue.iter().copied().collect();
                return cluster.carry_out(&mut Errands {
                    sweep: path,
                    manifest,
                    runner,
                    waiting,
                    sender,
                });
            }
            let take = || queue.get(next.fetch_add(1, Ordering::Relaxed));
            while let Some(&number) = take().filter(|_| !is_interrupted()) {
                let (job, mut reporter) =
                    (manifest.nth_job(number), Reporter(number, sender.clone()));
                let ended = open_or_create(path, manifest, &job, runner, &mut reporter).and_then(
                    |(folder, experiment)| {
                        runner.go_on(folder, &experiment, Vec::new(), &mut reporter)
                    },
                );
                reporter.end(ended);
            }
            Ok(())
        };
        let worked = thread::scope(|scope| {
            let mut workers = Vec::new();
            for _ in 0..runner.cluster.as_ref().map_or(count, |_| 1) {
                let (sender, thread) = (sender.clone(), thread::Builder::new().stack_size(8 << 20));
                match thread.spawn_scoped(scope, || work(sender)) {
                    Err(error) if workers.is_empty() => {
                        return Err(Error::Call(format!("cannot start a thread: {error}")));
                    }
                    Err(_) => break,
                    Ok(worker) => workers.push(worker),
                }
            }
            drop(sender);

            let mut due = Instant::now() + REFRESH;
            for (number, message) in messages {
                let job = manifest.nth_job(number);
                match message {
                    Message::Warning(text) => tell(SweepEvent::Trouble(format!(
                        "warning: {}: {text}",
                        name(manifest, &job)
                    ))),
                    Message::Ended(ended) => {
                        outcomes[number] = record(&path.join(&job.folder), *ended);
                        tally.done += usize::from(matches!(outcomes[number], Outcome::Done(_)));
                        if let Outcome::Failed(text) = &outcomes[number] {
                            tally.failed += 1;
                            tell(SweepEvent::Trouble(format!(
                                "{} failed\n{text}\n",
                                name(manifest, &job)
                            )));
                        }
                        tell(SweepEvent::Progress(tally));
                    }
                }
                let now = Instant::now();
                if now >= due {
                    // If this fails, so does the last write, which is reported.
                    let _ = write_results(path, manifest, outcomes);
                    due = Instant::now() + REFRESH.max(100 * now.elapsed());
                }
            }
            (workers.into_iter())
                .try_for_each(|worker| worker.join().unwrap_or_else(|panic| resume_unwind(panic)))
        });
        write_results(path, manifest, outcomes)?;
        worked?;
        if tally.done + tally.failed < tally.runs {
            return Err(Error::Interrupted(Some(path.clone())));
        }
        Ok(tally)
    }
}

fn name(manifest: &Manifest, job: &Job) -> String {
    let label = terminal_text(&label_of(&manifest.variants[job.variant]));
    let comma = if label.is_empty() { "" } else { ", " };
    format!("{} ({label}{comma}seed {})", job.folder, job.seed)
}

/// The folder of a run that has yet to finish, and what it runs.
pub(super) fn open_or_create(
    sweep: &Path,
    manifest: &Manifest,
    job: &Job,
    runner: &Runner,
    observer: &mut dyn Observer,
) -> Result<(RunFolder, Experiment), Error> {
    let folder = sweep.join(&job.folder);
    let failure = folder.join(FAILURE);
    if failure.exists() {
        fs::remove_file(&failure).map_err(Error::cannot("remove", &failure))?;
    }
    let mut opened =
        RunFolder::exists(&folder).then(|| RunFolder::open(&folder, runner.max_agents));
    if let Some(result) = opened.take_if(|result| !matches!(result, Err(Error::Configuration(_)))) {
        return result;
    }
    let variant = sweep.join(manifest.config_path(job.variant));
    let loaded = Loader::new().load(&variant.to_string_lossy());
    let experiment = Experiment::new(loaded, runner.max_agents.unwrap_or(manifest.max_agents))?;
    if opened.is_some() {
        // The variant is sound and the run's copy is damaged.
        observer.warn("its config.xml no longer loads, so it starts again from its first step");
        fs::remove_dir_all(&folder).map_err(Error::cannot("remove", &folder))?;
    }
    RunFolder::create(&folder, &experiment, job.seed, runner.parquet)
        .map(|folder| (folder, experiment))
}

fn record(folder: &Path, ended: Result<Summary, Error>) -> Outcome {
    let mut message = match ended {
        Ok(summary) => return Outcome::Done(Box::new(FinishedRun::new(folder, summary))),
        Err(Error::Interrupted(_)) => return Outcome::Pending,
        Err(error) => error.to_string(),
    };
    let made = fs::create_dir_all(folder).map_err(Error::cannot("make", folder));
    if let Err(error) =
        made.and_then(|()| write_whole(&folder.join(FAILURE), |file| writeln!(file, "{message}")))
    {
        message += &format!("\n{error}");
    }
    Outcome::Failed(message)
}

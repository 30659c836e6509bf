//! Carries out the runs of a sweep on several threads.

use std::collections::BTreeMap;
use std::panic::resume_unwind;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Sender, channel};
use std::thread;
use std::time::{Duration, Instant};

use agewright_strategies::SuppliedObjective;

use super::jobs::Jobs;
use super::journal::{Journal, remove_recorded};
use super::manifest::Job;
use super::outcome::mark_failed;
use super::results::write_results;
use super::{Errands, Manifest, Outcome, Sweep};
use crate::folder::version_warning;
use crate::shortfall::Shortfall;
use crate::study::{FinishedRun, label_of};
use crate::text::terminal_text;
use crate::{Error, Observer, Runner, Summary};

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

impl SweepTally {
    /// The runs that have neither finished nor failed.
    pub fn pending(&self) -> usize {
        self.runs - self.done - self.failed
    }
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
    /// How far it has come. A shard counts only its own runs.
    pub fn tally(&self) -> SweepTally {
        let outcomes = || (self.manifest.own_runs()).map(|number| &self.outcomes[number]);
        SweepTally {
            runs: outcomes().count(),
            done: (outcomes().filter(|it| matches!(it, Outcome::Done(_)))).count(),
            failed: (outcomes().filter(|it| matches!(it, Outcome::Failed(_)))).count(),
        }
    }

    /// One warning for each way in which finished runs fell short, however many did.
    pub fn shortfalls(&self) -> Vec<String> {
        shortfalls(&self.manifest, &self.outcomes)
    }

    /// Carries out every run that has not finished, as many at once as `runner` has threads. A run that fails is
    /// recorded, and is no error of the sweep.
    pub fn run(
        &mut self,
        runner: &Runner,
        mut tell: impl FnMut(SweepEvent),
    ) -> Result<SweepTally, Error> {
        // Those that have failed are tried again.
        let mut tally = SweepTally {
            failed: 0,
            ..self.tally()
        };
        let Self {
            path,
            manifest,
            outcomes,
            lock,
            ..
        } = self;
        let (path, manifest) = (&*path, &*manifest);
        let mut queue: Vec<usize> = (manifest.own_runs())
            .filter(|&number| !matches!(outcomes[number], Outcome::Done(_)))
            .collect();
        // Repeat by repeat, so that a sweep that is stopped early has something to say about every variant.
        queue.sort_by_key(|number| number % manifest.repeat);
        tell(SweepEvent::Progress(tally));
        let version = version_warning("sweep", &manifest.version).filter(|_| !queue.is_empty());
        for warning in version.iter().chain(&lock.warning) {
            tell(SweepEvent::Trouble(format!("warning: {warning}")));
        }
        write_results(path, manifest, outcomes)?;
        let mut journal =
            (manifest.table_only.then(|| Journal::open(path, manifest))).transpose()?;

        let (next, (sender, messages)) = (AtomicUsize::new(0), channel());
        let count = runner.threads.min(queue.len()).max(1);
        let runner = &runner.clone().threads(runner.threads / count);
        let jobs = Jobs {
            sweep: path,
            manifest,
            runner,
        };
        let objective = SuppliedObjective::current();
        let work = |sender: Sender<(usize, Message)>| {
            objective.install();
            if let Some(cluster) = &runner.cluster {
                let waiting = queue.iter().copied().collect();
                return cluster.carry_out(&mut Errands::new(jobs, waiting, sender));
            }
            let take = || queue.get(next.fetch_add(1, Ordering::Relaxed));
            while let Some(&number) = take().filter(|_| !runner.is_told_to_stop()) {
                let (job, mut reporter) =
                    (manifest.nth_job(number), Reporter(number, sender.clone()));
                let ended = jobs.carry_out(&job, &mut reporter);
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
                        outcomes[number] = record(path, &job, journal.as_mut(), *ended);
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
                    let _ = journal.as_ref().map(Journal::sync);
                    due = Instant::now() + REFRESH.max(100 * now.elapsed());
                }
            }
            (workers.into_iter())
                .try_for_each(|worker| worker.join().unwrap_or_else(|panic| resume_unwind(panic)))
        });
        journal.iter().try_for_each(Journal::sync)?;
        write_results(path, manifest, outcomes)?;
        worked?;
        remove_recorded(path, manifest, outcomes)?;
        if tally.pending() > 0 {
            return Err(Error::Interrupted(Some(path.clone())));
        }
        (shortfalls(manifest, outcomes).into_iter())
            .for_each(|text| tell(SweepEvent::Trouble(text)));
        Ok(tally)
    }
}

fn name(manifest: &Manifest, job: &Job) -> String {
    let label = terminal_text(&label_of(&manifest.variants[job.variant]));
    let comma = if label.is_empty() { "" } else { ", " };
    let run = match manifest.table_only {
        true => format!("run {}-{}", job.variant + 1, job.repeat + 1),
        false => job.folder.clone(),
    };
    format!("{run} ({label}{comma}seed {})", job.seed)
}

/// Stores how a run has ended, unless its folder already says so.
fn record(
    sweep: &Path,
    job: &Job,
    journal: Option<&mut Journal>,
    ended: Result<Summary, Error>,
) -> Outcome {
    let folder = sweep.join(&job.folder);
    let outcome = match ended {
        Ok(summary) => Outcome::Done(Box::new(FinishedRun::new(&folder, summary))),
        Err(Error::Interrupted(_)) => Outcome::Pending,
        Err(error) => Outcome::Failed(error.to_string()),
    };
    let stored = match (journal, &outcome) {
        (Some(journal), _) => journal.add(job, &outcome),
        (None, Outcome::Failed(message)) => mark_failed(&folder, message),
        (None, _) => Ok(()),
    };
    match (stored, outcome) {
        (Ok(()), outcome) => outcome,
        (Err(error), Outcome::Failed(message)) => Outcome::Failed(format!("{message}\n{error}")),
        (Err(error), _) => Outcome::Failed(error.to_string()),
    }
}

fn shortfalls(manifest: &Manifest, outcomes: &[Outcome]) -> Vec<String> {
    let mut found: BTreeMap<Shortfall, (usize, usize)> = BTreeMap::new();
    for (number, outcome) in outcomes.iter().enumerate() {
        if let Outcome::Done(run) = outcome {
            (run.summary.shortfalls())
                .for_each(|kind| found.entry(kind).or_insert((number, 0)).1 += 1);
        }
    }
    let warning = |(kind, (first, count)): (Shortfall, (usize, usize))| {
        let runs = manifest.own_runs().count();
        let first = name(manifest, &manifest.nth_job(first));
        format!("warning: in {count} of {runs} runs, {kind}; the first is {first}")
    };
    found.into_iter().map(warning).collect()
}

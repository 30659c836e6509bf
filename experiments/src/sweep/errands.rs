//! The runs of a sweep as a cluster sees them. Their folders stay here, and remain their record.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Sender;

use super::jobs::{JobState, Jobs};
use super::runner::{Message, Reporter};
use crate::folder::RunFolder;
use crate::remote::{Cargo, CargoCache, Delivery, Ending, Errand};
use crate::{Error, Observer, Summary};

/// The runs that have yet to finish, each known by its number.
pub struct Errands<'a> {
    jobs: Jobs<'a>,
    waiting: VecDeque<usize>,
    sender: Sender<(usize, Message)>,
    cargoes: CargoCache,
    total: usize,
}

impl<'a> Errands<'a> {
    pub(super) fn new(
        jobs: Jobs<'a>,
        waiting: VecDeque<usize>,
        sender: Sender<(usize, Message)>,
    ) -> Self {
        Self {
            total: jobs.manifest.own_runs().count(),
            jobs,
            waiting,
            sender,
            cargoes: CargoCache::default(),
        }
    }

    /// How many runs the sweep has, or its shard.
    pub fn total(&self) -> usize {
        self.total
    }

    /// How many are neither finished nor taken.
    pub fn waiting(&self) -> usize {
        self.waiting.len()
    }

    /// The variant of a run.
    pub fn variant(&self, number: usize) -> usize {
        number / self.jobs.manifest.repeat
    }

    /// Records the waiting runs of `variant` as failed.
    pub fn fail(&mut self, variant: usize, reason: &str) {
        for number in std::mem::take(&mut self.waiting) {
            match self.variant(number) == variant {
                true => self
                    .reporter(number)
                    .end(Err(Error::Cluster(reason.into()))),
                false => self.waiting.push_back(number),
            }
        }
    }

    /// The next run of a variant that `suits`, as far as its folder has it. One that cannot be prepared is recorded
    /// as failed, and skipped.
    pub fn take(&mut self, suits: &dyn Fn(usize) -> bool) -> Option<(usize, Errand, Arc<Cargo>)> {
        while let Some(at) = (self.waiting.iter()).position(|&number| suits(self.variant(number))) {
            let number = self.waiting.remove(at)?;
            match self.pack(number) {
                Ok(Some((errand, cargo))) => return Some((number, errand, cargo)),
                Ok(None) => {}
                Err(error) => self.reporter(number).end(Err(error)),
            }
        }
        None
    }

    /// None for a run that turns out to have finished, which is recorded.
    fn pack(&mut self, number: usize) -> Result<Option<(Errand, Arc<Cargo>)>, Error> {
        let (job, mut reporter) = (self.jobs.manifest.nth_job(number), self.reporter(number));
        let (folder, experiment) = match self.jobs.prepare(&job, &mut reporter)? {
            JobState::New(experiment) => (self.jobs.create(&job, &experiment)?, experiment),
            JobState::Begun(folder, experiment) => (folder, experiment),
            JobState::Finished(summary) => {
                reporter.end(Ok(summary));
                return Ok(None);
            }
        };
        let checkpoint_every = self.jobs.runner.checkpoint_every;
        Errand::new(&folder, &experiment, checkpoint_every, &mut self.cargoes).map(Some)
    }

    /// Returns a run whose node is gone. It is the next to be taken.
    pub fn put_back(&mut self, number: usize) {
        self.waiting.push_front(number);
    }

    /// Stores what the node of a run has sent, and tells whether that node is done with it.
    pub fn receive(&mut self, number: usize, mut delivery: Delivery) -> Result<bool, Error> {
        let (folder, mut reporter) = (self.folder(number), self.reporter(number));
        (delivery.warnings.iter()).for_each(|warning| reporter.warn(warning));
        delivery.store(&folder)?;
        match delivery.ending {
            None => return Ok(false),
            Some(Ending::Interrupted) => self.put_back(number),
            // It is taken once more, to see whether a raise of the budget is left.
            Some(Ending::Finished) if !self.jobs.manifest.raises.is_empty() => {
                self.put_back(number)
            }
            Some(Ending::Finished) => reporter.end(summary(&folder)),
            Some(Ending::Failed(trouble)) => {
                let (_, experiment) = RunFolder::open(&folder, self.jobs.runner.max_agents)?;
                reporter.end(Err(experiment.failed(trouble.failure(&experiment.model))));
            }
        }
        Ok(true)
    }

    fn folder(&self, number: usize) -> PathBuf {
        self.jobs
            .sweep
            .join(self.jobs.manifest.nth_job(number).folder)
    }

    fn reporter(&self, number: usize) -> Reporter {
        Reporter(number, self.sender.clone())
    }
}

fn summary(folder: &Path) -> Result<Summary, Error> {
    RunFolder::summary(folder)?.ok_or_else(|| Error::Storage("its node sent no summary".into()))
}

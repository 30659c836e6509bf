//! The runs of a sweep as a cluster sees them. Their folders stay here, and remain the only record.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::mpsc::Sender;

use super::Manifest;
use super::runner::{Message, Reporter, open_or_create};
use crate::folder::RunFolder;
use crate::remote::{Cargo, Delivery, Ending, Errand};
use crate::{Error, Observer, Runner, Summary};

/// The runs that have yet to finish, each known by its number.
pub struct Errands<'a> {
    pub(super) sweep: &'a Path,
    pub(super) manifest: &'a Manifest,
    pub(super) runner: &'a Runner,
    pub(super) waiting: VecDeque<usize>,
    pub(super) sender: Sender<(usize, Message)>,
}

impl Errands<'_> {
    /// How many runs the sweep has.
    pub fn total(&self) -> usize {
        self.manifest.run_count()
    }

    /// How many are neither finished nor taken.
    pub fn waiting(&self) -> usize {
        self.waiting.len()
    }

    /// The variant of a run.
    pub fn variant(&self, number: usize) -> usize {
        number / self.manifest.repeat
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
    pub fn take(&mut self, suits: &dyn Fn(usize) -> bool) -> Option<(usize, Errand, Cargo)> {
        while let Some(at) = (self.waiting.iter()).position(|&number| suits(self.variant(number))) {
            let number = self.waiting.remove(at)?;
            let (job, mut reporter) = (self.manifest.nth_job(number), self.reporter(number));
            let prepared =
                open_or_create(self.sweep, self.manifest, &job, self.runner, &mut reporter)
                    .and_then(|(folder, experiment)| {
                        Errand::new(&folder, &experiment, self.runner.checkpoint_every)
                    });
            match prepared {
                Ok((errand, cargo)) => return Some((number, errand, cargo)),
                Err(error) => reporter.end(Err(error)),
            }
        }
        None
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
            Some(Ending::Finished) => reporter.end(summary(&folder)),
            Some(Ending::Failed(trouble)) => {
                let (_, experiment) = RunFolder::open(&folder, self.runner.max_agents)?;
                reporter.end(Err(experiment.failed(trouble.failure(&experiment.model))));
            }
        }
        Ok(true)
    }

    fn folder(&self, number: usize) -> PathBuf {
        self.sweep.join(self.manifest.nth_job(number).folder)
    }

    fn reporter(&self, number: usize) -> Reporter {
        Reporter(number, self.sender.clone())
    }
}

fn summary(folder: &Path) -> Result<Summary, Error> {
    RunFolder::summary(folder)?.ok_or_else(|| Error::Storage("its node sent no summary".into()))
}

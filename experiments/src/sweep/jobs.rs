//! Takes one run of a sweep from where its folder has it to its end, through each raise of the budget.

use std::fs;
use std::path::Path;

use agewright_xml_adapter::Loader;

use super::Manifest;
use super::manifest::Job;
use super::outcome::{FAILURE, mark_raised};
use crate::folder::{CONFIG, RunFolder};
use crate::{Budget, Error, Experiment, Observer, Runner, Summary};

/// What the runs of a sweep have in common.
#[derive(Clone, Copy)]
pub(super) struct Jobs<'a> {
    pub sweep: &'a Path,
    pub manifest: &'a Manifest,
    pub runner: &'a Runner,
}

/// What is left to do for a run.
pub(super) enum JobState {
    /// It has no folder yet.
    New(Experiment),
    Begun(RunFolder, Experiment),
    /// It has used the whole budget.
    Finished(Summary),
}

impl Jobs<'_> {
    /// Carries out a run on this machine.
    pub fn carry_out(&self, job: &Job, observer: &mut dyn Observer) -> Result<Summary, Error> {
        let is_raised = !self.manifest.raises.is_empty();
        loop {
            let summary = match self.prepare(job, observer)? {
                JobState::Finished(summary) => return Ok(summary),
                JobState::Begun(folder, experiment) => {
                    self.runner
                        .go_on(folder, &experiment, Vec::new(), observer)?
                }
                JobState::New(experiment) => {
                    // A raise goes on from a checkpoint, which needs a folder.
                    let folder = (is_raised || !self.manifest.table_only)
                        .then(|| self.create(job, &experiment))
                        .transpose()?;
                    self.runner.start(folder, &experiment, job.seed, observer)?
                }
            };
            if !is_raised {
                return Ok(summary);
            }
        }
    }

    /// A budget is raised only where a run has ended, so that its result depends neither on when the sweep was
    /// stopped nor on when the run was added.
    pub fn prepare(&self, job: &Job, observer: &mut dyn Observer) -> Result<JobState, Error> {
        let (folder, experiment) = match self.open(job, observer)? {
            JobState::Begun(folder, experiment) => (folder, experiment),
            other => return Ok(other),
        };
        let Some(summary) = RunFolder::summary(&folder.path)? else {
            return Ok(JobState::Begun(folder, experiment));
        };
        for limits in &self.manifest.raises {
            let budget = Budget {
                limits: limits.clone(),
            };
            if budget.record_after(summary.steps, &folder, &experiment)? {
                drop(folder);
                return self.open(job, observer);
            }
        }
        if !self.manifest.raises.is_empty() {
            mark_raised(&folder.path, self.manifest.raises.len())?;
        }
        Ok(JobState::Finished(summary))
    }

    fn open(&self, job: &Job, observer: &mut dyn Observer) -> Result<JobState, Error> {
        let folder = self.sweep.join(&job.folder);
        let failure = folder.join(FAILURE);
        if failure.exists() {
            fs::remove_file(&failure).map_err(Error::cannot("remove", &failure))?;
        }
        if !RunFolder::exists(&folder) {
            return self.load_variant(job.variant).map(JobState::New);
        }
        match RunFolder::open(&folder, self.runner.max_agents) {
            // A sound file may fail to be wired too, as when other runs hold the memory.
            Err(Error::Configuration(_)) if has_damaged_config(&folder)? => {}
            opened => {
                return opened.map(|(folder, experiment)| JobState::Begun(folder, experiment));
            }
        }
        let experiment = self.load_variant(job.variant)?;
        // The variant is sound and the run's copy is damaged.
        observer.warn("its config.xml no longer loads, so it starts again from its first step");
        fs::remove_dir_all(&folder).map_err(Error::cannot("remove", &folder))?;
        Ok(JobState::New(experiment))
    }

    pub fn load_variant(&self, variant: usize) -> Result<Experiment, Error> {
        let path = self.sweep.join(self.manifest.config_path(variant));
        let max_agents = self.runner.max_agents.unwrap_or(self.manifest.max_agents);
        Experiment::stored(
            Loader::new().load(&path.to_string_lossy()),
            max_agents,
            usize::MAX,
        )
    }

    pub fn create(&self, job: &Job, experiment: &Experiment) -> Result<RunFolder, Error> {
        let folder = self.sweep.join(&job.folder);
        RunFolder::create(&folder, experiment, job.seed, self.runner.parquet)
    }
}

fn has_damaged_config(folder: &Path) -> Result<bool, Error> {
    let loaded = Loader::new().load(&folder.join(CONFIG).to_string_lossy());
    Ok(loaded.has_errors() || RunFolder::is_edited(folder)?)
}

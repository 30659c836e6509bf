//! A configuration that is wired and ready to run.

use std::sync::Arc;

use agewright_agents::{Failure, Model, Settings};
use agewright_config_model::{Configuration, Definition, Diagnostic, Location, Scope};
use agewright_container::settle;
use agewright_xml_adapter::Loaded;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::definitions::class_of;
use crate::folder::inputs::{changes_since_stored, fall_back_on_copies};
use crate::wiring::{Age, FileAccess, Outputs, wire, wire_with_all_files};
use crate::{Change, Error, Findings};

/// A file that a run depends on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Input {
    /// Its absolute path, or `builtin:NAME`.
    pub path: String,
    /// The SHA-256 of its content, in hexadecimal.
    pub sha256: String,
}

impl Input {
    fn new(location: &Location, bytes: &[u8]) -> Self {
        Self {
            path: location.to_string(),
            sha256: format!("{:x}", Sha256::digest(bytes)),
        }
    }
}

/// A configuration that is wired and ready to run, any number of times.
#[derive(Clone)]
pub struct Experiment {
    /// Settled: it means the same wherever it is written out.
    pub(crate) configuration: Arc<Configuration>,
    pub(crate) model: Arc<Model>,
    pub(crate) outputs: Arc<Outputs>,
    pub(crate) inputs: Vec<Input>,
    pub(crate) max_agents: u64,
    warnings: Findings,
    access: FileAccess,
    /// The changes that a stored run cannot do without. Its version allowed them, so they are not judged again.
    binding: Arc<[Change]>,
}

impl Experiment {
    /// Wires what was loaded, and reports every fault that can be found before step 0. A run of it may have at most
    /// `max_agents`.
    pub fn new(loaded: Loaded, max_agents: u64) -> Result<Self, Error> {
        Self::of_loaded(loaded, max_agents, Age::New, 0)
    }

    /// The same for the configuration of a run or a sweep that has begun, whose first changes are `binding`.
    pub(crate) fn stored(loaded: Loaded, max_agents: u64, binding: usize) -> Result<Self, Error> {
        Self::of_loaded(loaded, max_agents, Age::Accepted, binding)
    }

    fn of_loaded(loaded: Loaded, max_agents: u64, age: Age, binding: usize) -> Result<Self, Error> {
        let mut experiment = Self::wire_loaded(loaded, max_agents, age, FileAccess::default())?;
        experiment.binding = experiment.changes().into_iter().take(binding).collect();
        experiment.fully_changed()?;
        let changes = changes_since_stored(&experiment);
        experiment.warnings.extend(changes);
        Ok(experiment)
    }

    /// The same for a configuration that a `Simulation` runs.
    pub(crate) fn simulated(loaded: Loaded, access: FileAccess) -> Result<Self, Error> {
        Self::wire_loaded(loaded, Settings::DEFAULT_MAX_AGENTS, Age::New, access)
    }

    fn wire_loaded(
        mut loaded: Loaded,
        max_agents: u64,
        age: Age,
        access: FileAccess,
    ) -> Result<Self, Error> {
        if crate::is_experiment_file(&loaded.configuration) {
            return Err(Error::Call(
                "this is an experiment file, which holds a <Sweep>; `agewright sweep` runs it"
                    .into(),
            ));
        }
        let sound = !loaded.has_errors();
        let (wired, faults) = match loaded.complete {
            true => wire_with_all_files(&mut loaded.configuration, max_agents, sound, &access, age),
            false => (None, Vec::new()),
        };
        loaded.add_diagnostics(faults);
        let inputs = loaded
            .files
            .iter()
            .map(|file| Input::new(&file.location, &file.bytes))
            .collect();
        let experiment = Self::assemble(
            loaded.configuration,
            wired,
            loaded.diagnostics,
            inputs,
            max_agents,
        )?;
        Ok(Self {
            access,
            ..experiment
        })
    }

    /// The same for a model that was made by the builder.
    pub fn from_configuration(
        mut configuration: Configuration,
        max_agents: u64,
    ) -> Result<Self, Error> {
        let (wired, faults) = wire_with_all_files(
            &mut configuration,
            max_agents,
            true,
            &FileAccess::default(),
            Age::New,
        );
        Self::assemble(configuration, wired, faults, Vec::new(), max_agents)
    }

    /// The same for a model that has been accepted, and may access less of this machine than its user can.
    pub(crate) fn within(
        configuration: Configuration,
        max_agents: u64,
        access: FileAccess,
    ) -> Result<Self, Error> {
        let (wired, faults) = wire(&configuration, max_agents, true, &access, Age::Accepted);
        let experiment = Self::assemble(configuration, wired, faults, Vec::new(), max_agents)?;
        Ok(Self {
            access,
            ..experiment
        })
    }

    fn assemble(
        mut configuration: Configuration,
        wired: Option<(Model, Arc<Outputs>)>,
        diagnostics: Vec<Diagnostic>,
        mut inputs: Vec<Input>,
        max_agents: u64,
    ) -> Result<Self, Error> {
        let warnings = Findings::new(diagnostics, &configuration.sources);
        let Some((model, outputs)) = wired else {
            return Err(Error::Configuration(warnings));
        };
        settle(&mut configuration);
        inputs.extend(data_files(&model));
        Ok(Self {
            configuration: Arc::new(configuration),
            model: Arc::new(model),
            outputs,
            inputs,
            max_agents,
            warnings,
            access: FileAccess::default(),
            binding: Arc::default(),
        })
    }

    /// Also makes the components that a run might never need, for the faults that only making them finds.
    pub fn verify(&self) -> Result<(), Error> {
        let faults = self.model.container().verify();
        if faults.is_empty() {
            Ok(())
        } else {
            Err(self.faults(faults))
        }
    }

    /// The warnings about it.
    pub fn warnings(&self) -> &Findings {
        &self.warnings
    }

    /// Its flat model.
    pub fn configuration(&self) -> &Configuration {
        &self.configuration
    }

    /// What the kernel runs.
    #[doc(hidden)]
    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    /// The data files that its components read. They are the last of its inputs.
    pub(crate) fn data_files(&self) -> &[Input] {
        &self.inputs[self.inputs.len() - self.model.container().plan().files().len()..]
    }

    /// Those that are not built in, with their content.
    pub(crate) fn data_on_disk(&self) -> impl Iterator<Item = (&Input, &[u8])> {
        let files = self
            .data_files()
            .iter()
            .zip(self.model.container().plan().files());
        (files.filter(|(_, file)| file.location().path().is_some()))
            .map(|(input, file)| (input, file.bytes()))
    }

    /// The changes that its configuration holds.
    pub(crate) fn changes(&self) -> Vec<Change> {
        self.outputs
            .changes
            .iter()
            .map(|change| Change::clone(change))
            .collect()
    }

    /// This experiment as it is after all of its changes.
    pub(crate) fn fully_changed(&self) -> Result<Self, Error> {
        if let Some(pair) = self
            .outputs
            .changes
            .windows(2)
            .find(|pair| pair[1].step < pair[0].step)
        {
            let fault = Diagnostic::error("changes must stand in the order of their steps")
                .at(pair[1].site().span());
            return Err(self.faults(vec![
                fault.also(pair[0].site().span(), "this one has a later step"),
            ]));
        }
        self.after(&self.changes())
    }

    /// This experiment as it is after `changes`.
    pub(crate) fn after(&self, changes: &[Change]) -> Result<Self, Error> {
        changes
            .iter()
            .try_fold(self.clone(), |changed, change| changed.changed(change))
    }

    /// This experiment as it is after `change`.
    pub(crate) fn changed(&self, change: &Change) -> Result<Self, Error> {
        let mut configuration = Configuration::clone(&self.configuration);
        let is_binding = self.binding.iter().any(|other| other.is_same(change));
        change
            .apply(&mut configuration, is_binding)
            .map_err(|faults| {
                Error::Configuration(Findings::new(faults, &configuration.sources))
            })?;
        fall_back_on_copies(&mut configuration, self.data_files());
        let mut changed = Self::within(configuration, self.max_agents, self.access.clone())?;
        changed.binding = self.binding.clone();
        let is_known = |file: &Input| {
            self.data_files()
                .iter()
                .any(|known| known.sha256 == file.sha256)
        };
        let budget = |of: &Self| of.model.limits().evaluations.unwrap_or(u64::MAX);
        let refusal = if self.is_federate() {
            "a federate cannot be changed while it runs: the federation counts on what it has joined with"
        } else if !is_binding && !changed.model.can_restore(&self.model) {
            "a change cannot alter the definitions of agents, their number of genes or objectives, the workplaces, \
             their spaces, maps, floors and task graphs, or the metrics and tables"
        } else if budget(&changed) < budget(self) && !change.step.is_multiple_of(self.model.epoch())
        {
            "the budget of evaluations can be lowered only at the end of an epoch, where it is shared out"
        } else if changed.model.is_free_running() != self.model.is_free_running() {
            "a change cannot alter whether the workplaces run free, which decides whether the run repeats"
        } else if !changed.data_files().iter().all(is_known) {
            "a change cannot bring in a data file that is new or has changed: the run would not repeat"
        } else {
            return Ok(changed);
        };
        Err(self.faults(vec![Diagnostic::error(refusal).at(change.span())]))
    }

    /// Its configuration with `seed` in it, which repeats the run.
    pub(crate) fn seeded(&self, seed: u64) -> Configuration {
        let mut configuration = Configuration::clone(&self.configuration);
        configuration
            .definitions
            .retain(|definition| class_of(definition) != Some("Seed"));
        configuration.with(
            Definition::component("Seed")
                .scope(Scope::Singleton)
                .property("value", seed.to_string().as_str()),
        )
    }

    /// The kernel's settings for a run of it.
    pub(crate) fn settings(&self, seed: u64, parallel: bool) -> Settings {
        Settings::new(seed)
            .parallel(parallel)
            .max_agents(self.max_agents)
    }

    pub(crate) fn faults(&self, faults: Vec<Diagnostic>) -> Error {
        Error::Configuration(Findings::new(faults, &self.configuration.sources))
    }

    pub(crate) fn failed(&self, failure: Failure) -> Error {
        Error::Run(Findings::new(
            vec![failure.diagnostic()],
            &self.configuration.sources,
        ))
    }
}

fn data_files(model: &Model) -> impl Iterator<Item = Input> {
    model
        .container()
        .plan()
        .files()
        .iter()
        .map(|file| Input::new(file.location(), file.bytes()))
}

//! A run that is a federate: how it joins, and what it cannot do.

use std::path::Path;

use agewright_agents::{Joining, Run};
use agewright_config_model::{Body, Configuration};
use agewright_container::rewrite_paths;
use agewright_xml_adapter::to_json;
use sha2::{Digest, Sha256};

use super::progress::ActiveRun;
use super::{Observer, Runner};
use crate::interrupt::is_interrupted;
use crate::{Error, Experiment};

impl Experiment {
    pub(crate) fn is_federate(&self) -> bool {
        self.model.federation().is_some()
    }

    /// Whether other federates run some of its workplaces. All must then pause at the same steps.
    pub(super) fn is_split(&self) -> bool {
        (self.model.federation()).is_some_and(|federation| federation.is_split())
    }

    /// Refuses to go on with the run of a federate in `folder`.
    pub(super) fn check_resumable(&self, folder: &Path) -> Result<(), Error> {
        if !self.is_federate() {
            return Ok(());
        }
        Err(Error::Call(format!(
            "a federate cannot be resumed: a checkpoint could hold neither the other federates nor what the RTI has \
             under way; start the whole federation again, and this federate with: agewright run {}",
            folder.join("config.xml").display()
        )))
    }

    /// A hash of the model that is the same on any machine, and for each of its parts.
    fn fingerprint(&self) -> String {
        let mut configuration = Configuration::clone(&self.seeded(0));
        for definition in &mut configuration.definitions {
            if let Body::Component(body) = &mut definition.body
                && body.class.as_str() == "Federate"
            {
                definition.name = None;
                body.properties.clear();
            }
        }
        rewrite_paths(&mut configuration, &|_, _| Some(String::new()));
        let mut hasher = Sha256::new_with_prefix(to_json(&configuration));
        let mut files = Vec::from_iter(self.data_files().iter().map(|file| &file.sha256));
        files.sort();
        files.into_iter().for_each(|file| hasher.update(file));
        format!("{:x}", hasher.finalize())[..12].to_owned()
    }
}

impl Runner {
    /// Refuses the ways of running that a federate does not have.
    pub(super) fn check_federate(&self, experiment: &Experiment) -> Result<(), Error> {
        let refusal = if experiment.is_federate() && self.cluster.is_some() {
            "a federate cannot run on a cluster; to use several machines, give each federate some `workplaces`"
        } else if experiment.is_split() && self.live.is_some() {
            "a federate that runs only some `workplaces` cannot be watched"
        } else {
            return Ok(());
        };
        Err(Error::Call(refusal.into()))
    }
}

impl ActiveRun<'_> {
    /// Creates the first agents. A federate joins its federation before that.
    pub fn populate_here(&mut self, observer: &mut dyn Observer) -> Result<(), Error> {
        let (experiment, model) = (&self.experiment, self.experiment.model.clone());
        let Some(federation) = model.federation() else {
            return self.on_run(Run::populate);
        };
        let output = match self.output {
            Some(_) => "a run folder",
            None => "--no-output",
        };
        let terms = [
            ("version of agewright", env!("CARGO_PKG_VERSION").to_owned()),
            ("seed", self.seed.to_string()),
            ("model, parameters and data", experiment.fingerprint()),
            ("--max-agents", experiment.max_agents.to_string()),
            ("kind of output", output.to_owned()),
        ];
        let joining = Joining {
            model: model.clone(),
            settings: experiment.settings(self.seed, self.runner.is_parallel()),
            terms: terms.map(|(name, value)| (name.to_owned(), value)).into(),
            is_interrupted,
            note: &mut |message| observer.note(message),
        };
        let joined = federation.join(joining);
        self.on_run(|run| run.populate_joined(joined?))
    }
}

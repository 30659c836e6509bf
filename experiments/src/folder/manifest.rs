//! `run.json`, and the fingerprint by which it notices an edit of `config.xml`.

use std::path::Path;

use agewright_config_model::Configuration;
use agewright_container::{ValueKind, rewrite_paths};
use agewright_xml_adapter::to_xml;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::disk::read_json;
use super::inputs::DataFiles;
use super::{FORMAT, MANIFEST, RunFolder};
use crate::definitions::class_of;
use crate::{Error, Experiment, Input};

/// What is known of a run before its first step.
#[derive(Serialize, Deserialize)]
pub(crate) struct RunManifest {
    pub(super) format: u32,
    pub version: String,
    pub seed: u64,
    pub(super) max_agents: u64,
    /// Whether `metrics.parquet` was asked for outside the configuration.
    #[serde(default)]
    pub(super) parquet: bool,
    /// The SHA-256 of what `config.xml` says, its changes aside, by which an edit is noticed.
    pub(super) configuration: String,
    pub inputs: Vec<Input>,
    /// The scripts of outside programs, which are not copied.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) programs: Vec<Input>,
}

impl RunManifest {
    pub(super) fn read(folder: &Path) -> Result<Self, Error> {
        read_json(&folder.join(MANIFEST), FORMAT)
    }

    /// Whether a settled `configuration` that names `data` is the one that the run started with.
    pub(super) fn describes(&self, configuration: &Configuration, data: &DataFiles) -> bool {
        // Version 0.1.0 hashed the absolute paths.
        let as_first_read =
            || hash_without_changes(data.placed(configuration, |file| file.path.clone()));
        self.configuration == fingerprint(configuration, data)
            || self.configuration == as_first_read()
    }
}

impl Experiment {
    /// The seed of the run in `folder`, if that is a run of this experiment.
    #[doc(hidden)]
    pub fn seed_of_run_in(&self, folder: &Path) -> Option<u64> {
        let run = RunManifest::read(folder).ok()?;
        let is_same = run.describes(&self.seeded(run.seed), &DataFiles::of(self));
        (is_same && RunFolder::exists(folder)).then_some(run.seed)
    }
}

/// It is the same wherever the data files and the folders of outside programs lie.
pub(super) fn fingerprint(configuration: &Configuration, data: &DataFiles) -> String {
    let mut portable = data.placed(configuration, Input::copy_name);
    rewrite_paths(&mut portable, &|kind, _| {
        matches!(kind, ValueKind::Path).then(String::new)
    });
    hash_without_changes(portable)
}

fn hash_without_changes(mut configuration: Configuration) -> String {
    configuration
        .definitions
        .retain(|definition| class_of(definition) != Some("Change"));
    format!("{:x}", Sha256::digest(to_xml(&configuration)))
}

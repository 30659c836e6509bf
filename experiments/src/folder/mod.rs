//! The folder of one run.

pub mod checkpoint;
pub mod disk;
pub mod frames;
pub mod metrics;
pub mod parquet;
pub mod snapshot;

use std::fs;
use std::path::{Path, PathBuf};

use agewright_config_model::Configuration;
use agewright_xml_adapter::{Loader, to_xml};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use sha2::{Digest, Sha256};

use crate::experiment::class_of;
use crate::{Error, Experiment, Input, Summary};
use disk::{Lock, read_json, write_json, write_whole};

pub(crate) const CONFIG: &str = "config.xml";
pub(crate) const MANIFEST: &str = "run.json";
pub(crate) const METRICS: &str = "metrics.csv";
const PARQUET: &str = "metrics.parquet";
pub(crate) const SOLUTIONS: &str = "solutions.json";
pub(crate) const SUMMARY: &str = "summary.json";
pub(crate) const CHECKPOINTS: &str = "checkpoints";
pub(crate) const SNAPSHOTS: &str = "snapshots";
pub(crate) const FORMAT: u32 = 1;

/// What is known of a run before its first step.
#[derive(Serialize, Deserialize)]
pub(crate) struct Manifest {
    format: u32,
    pub version: String,
    pub seed: u64,
    max_agents: u64,
    /// Whether `metrics.parquet` was asked for outside the configuration.
    #[serde(default)]
    parquet: bool,
    /// The SHA-256 of what `config.xml` says, its changes aside, by which an edit is noticed.
    configuration: String,
    pub inputs: Vec<Input>,
}

/// A run folder that this process may write.
pub(crate) struct RunFolder {
    pub path: PathBuf,
    pub manifest: Manifest,
    _lock: Lock,
}

impl RunFolder {
    /// Whether a run was started in `path`. `config.xml` is the last file that a start writes.
    pub fn exists(path: &Path) -> bool {
        path.join(CONFIG).is_file()
    }

    pub fn create(
        path: &Path,
        experiment: &Experiment,
        seed: u64,
        parquet: bool,
    ) -> Result<Self, Error> {
        let lock = Lock::take_empty(path, &[MANIFEST])?;
        let configuration = experiment.seeded(seed);
        let manifest = Manifest {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            seed,
            max_agents: experiment.max_agents,
            parquet,
            configuration: fingerprint(&configuration),
            inputs: experiment.inputs.clone(),
        };
        write_json(&path.join(MANIFEST), &manifest)?;
        let folder = Self {
            path: path.to_owned(),
            manifest,
            _lock: lock,
        };
        folder.record(&configuration).map(|()| folder)
    }

    /// Opens the folder of a run that has started, and wires its configuration again.
    pub fn open(path: &Path, max_agents: Option<u64>) -> Result<(Self, Experiment), Error> {
        if !Self::exists(path) {
            return Err(Error::Call(format!(
                "{} is not the folder of a run: it has no {CONFIG}",
                path.display()
            )));
        }
        let folder = Self::lock(path)?;
        let manifest = &folder.manifest;
        let config = path.join(CONFIG);
        let experiment = Experiment::new(
            Loader::new().load(&config.to_string_lossy()),
            max_agents.unwrap_or(manifest.max_agents),
        )?;
        if fingerprint(experiment.configuration()) != manifest.configuration {
            return Err(edited(path));
        }
        if experiment.model.seed() != Some(manifest.seed) {
            let manifest = path.join(MANIFEST);
            return Err(Error::Storage(format!(
                "{} is damaged: its seed is not that of {CONFIG}",
                manifest.display()
            )));
        }
        let altered = |file: &Input| {
            manifest
                .inputs
                .iter()
                .any(|then| then.path == file.path && then != file)
        };
        if let Some(file) = experiment.data_files().find(altered) {
            return Err(Error::Call(format!(
                "{} has changed since the run started, so the run cannot go on",
                file.path
            )));
        }
        Ok((folder, experiment))
    }

    /// Opens the folder of a run without reading its configuration.
    pub fn lock(path: &Path) -> Result<Self, Error> {
        Ok(Self {
            _lock: Lock::take(path)?,
            path: path.to_owned(),
            manifest: read_json(&path.join(MANIFEST), FORMAT)?,
        })
    }

    /// The result of the run in `path`, if it has finished.
    pub fn summary(path: &Path) -> Result<Option<Summary>, Error> {
        let path = path.join(SUMMARY);
        let with_remedy = |error| match error {
            Error::Storage(text) if text.contains(" is damaged: ") => Error::Storage(format!(
                "{text}; move it away, and `agewright resume` writes it again"
            )),
            other => other,
        };
        path.exists()
            .then(|| read_json(&path, Summary::FORMAT).map_err(with_remedy))
            .transpose()
    }

    /// Writes `metrics.parquet` for the finished run in `path`.
    pub fn add_parquet(path: &Path) -> Result<(), Error> {
        let _lock = Lock::take(path)?;
        parquet::convert(path)
    }

    /// Keeps `metrics.parquet` up to date if it is `wanted`, or ever was.
    pub fn update_parquet(&self, wanted: bool) -> Result<(), Error> {
        if wanted || self.manifest.parquet || self.path.join(PARQUET).exists() {
            parquet::convert(&self.path)?;
        }
        Ok(())
    }

    /// Writes `config.xml`, after which the run counts as unfinished.
    pub fn record(&self, configuration: &Configuration) -> Result<(), Error> {
        write_whole(&self.path.join(CONFIG), |file| {
            file.write_all(to_xml(configuration).as_bytes())?;
            file.flush()?;
            // Here, so that a full disk costs no summary, and a crash leaves none beside a run that goes further.
            match fs::remove_file(self.path.join(SUMMARY)) {
                Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(()),
                removed => removed,
            }
        })
    }

    /// Writes the results. The summary comes last, and marks the run as finished.
    pub fn finish(&self, summary: &Summary, details: Map<String, Value>) -> Result<(), Error> {
        if !details.is_empty() {
            self.write_solutions(details)?;
        }
        write_json(&self.path.join(SUMMARY), summary)
    }

    /// Writes the solutions of a run that has failed after so many `evaluations`. If an earlier try got further,
    /// its solutions stay, and the answer is `false`.
    pub fn keep_unfinished(
        &self,
        mut details: Map<String, Value>,
        evaluations: u64,
    ) -> Result<bool, Error> {
        const FAILED_AFTER: &str = "failed_after_evaluations";
        let earlier: Value = read_json(&self.path.join(SOLUTIONS), FORMAT).unwrap_or_default();
        if earlier[FAILED_AFTER].as_u64() > Some(evaluations) {
            return Ok(false);
        }
        details.insert(FAILED_AFTER.to_owned(), evaluations.into());
        self.write_solutions(details).map(|()| true)
    }

    fn write_solutions(&self, details: Map<String, Value>) -> Result<(), Error> {
        let versioned: Map<_, _> = [("format".to_owned(), FORMAT.into())]
            .into_iter()
            .chain(details)
            .collect();
        write_json(&self.path.join(SOLUTIONS), &versioned)
    }
}

/// The refusal to go on in a folder whose `config.xml` no longer gives the steps that were done.
pub(crate) fn edited(folder: &Path) -> Error {
    let config = folder.join(CONFIG);
    let config = config.display();
    Error::Call(format!(
        "{config} has been edited since the run started; undo that, or start anew with: agewright run {config}"
    ))
}

fn fingerprint(configuration: &Configuration) -> String {
    let mut original = configuration.clone();
    original
        .definitions
        .retain(|definition| class_of(definition) != Some("Change"));
    format!("{:x}", Sha256::digest(to_xml(&original)))
}

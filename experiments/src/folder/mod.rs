//! The folder of one run.

pub mod appended;
pub mod charts;
pub mod checkpoint;
pub mod clutter;
pub mod disk;
pub mod frames;
mod geojson;
pub mod graphml;
pub mod inputs;
mod manifest;
pub mod metrics;
pub mod parquet;
mod places;
pub mod snapshot;
pub mod tables;

use std::fs;
use std::path::{Path, PathBuf};

use agewright_config_model::Configuration;
use agewright_container::settle;
use agewright_xml_adapter::{Loader, to_xml};

use serde_json::{Map, Value};

use crate::{Error, Experiment, Input, Summary};
use checkpoint::Checkpoint;
use disk::{Lock, read_json, write_json, write_whole};
use inputs::{DataFiles, INPUTS};
use manifest::{RunManifest, fingerprint};

pub(crate) const CONFIG: &str = "config.xml";
pub(crate) const MANIFEST: &str = "run.json";
pub(crate) const METRICS: &str = "metrics.csv";
const PARQUET: &str = "metrics.parquet";
pub(crate) const SOLUTIONS: &str = "solutions.json";
pub(crate) const SUMMARY: &str = "summary.json";
pub(crate) const CHECKPOINTS: &str = "checkpoints";
pub(crate) const SNAPSHOTS: &str = "snapshots";
const SNAPSHOT_TYPES: &str = "snapshots.json";
pub(crate) const FORMAT: u32 = 1;

/// Whether a run, or else a sweep, uses `name` in its folder.
pub(crate) fn is_own_name(name: &str, is_sweep: bool) -> bool {
    let of_a_run = [
        CONFIG,
        MANIFEST,
        METRICS,
        PARQUET,
        SOLUTIONS,
        SUMMARY,
        CHECKPOINTS,
        SNAPSHOTS,
        SNAPSHOT_TYPES,
        frames::FOLDER,
        tables::FOLDER,
        charts::CHARTS,
        "error.txt",
        "raises.txt",
    ];
    let own: &[&str] = if is_sweep {
        &["results.csv", "variants", "runs", "runs.jsonl"]
    } else {
        &of_a_run
    };
    let name = name
        .trim_end_matches(".damaged")
        .trim_end_matches(disk::UNFINISHED);
    own.contains(&name) || [disk::LOCK, INPUTS, "sweep.json"].contains(&name)
}

/// A run folder that this process may write.
pub(crate) struct RunFolder {
    pub path: PathBuf,
    pub manifest: RunManifest,
    /// What was found amiss when it was opened.
    pub warnings: Vec<String>,
    pub lock: Lock,
    data: DataFiles,
}

impl RunFolder {
    /// Whether a run was started in `path`. `config.xml` is the last file that a start writes.
    pub fn exists(path: &Path) -> bool {
        path.join(CONFIG).is_file()
    }

    /// Whether `path` is the folder of a run, even one that has lost some of its files.
    pub fn is_in(path: &Path) -> bool {
        let marks = [CONFIG, MANIFEST, SUMMARY, disk::LOCK].into_iter();
        marks.filter(|name| path.join(name).is_file()).count() > 1
    }

    pub fn create(
        path: &Path,
        experiment: &Experiment,
        seed: u64,
        parquet: bool,
    ) -> Result<Self, Error> {
        let lock = Lock::take_empty(path, &[MANIFEST, INPUTS])?;
        let data = DataFiles::of(experiment);
        let configuration = experiment.seeded(seed);
        let manifest = RunManifest {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            seed,
            max_agents: experiment.max_agents,
            parquet,
            configuration: fingerprint(&configuration, &data),
            inputs: experiment.inputs.clone(),
            programs: inputs::programs(experiment),
        };
        write_json(&path.join(MANIFEST), &manifest)?;
        inputs::store(experiment, path)?;
        let folder = Self {
            path: path.to_owned(),
            manifest,
            warnings: Vec::new(),
            lock,
            data,
        };
        folder.record(&configuration).map(|()| folder)
    }

    /// Opens the folder of a run that has started, and wires its configuration again.
    pub fn open(path: &Path, max_agents: Option<u64>) -> Result<(Self, Experiment), Error> {
        Self::open_with(path, max_agents, &[])
    }

    /// The same, where data files that it lacks are also looked for in the `offered` files and folders.
    pub fn open_with(
        path: &Path,
        max_agents: Option<u64>,
        offered: &[PathBuf],
    ) -> Result<(Self, Experiment), Error> {
        if !Self::exists(path) {
            return Err(Error::Call(format!(
                "{} is not the folder of a run: it has no {CONFIG}",
                path.display()
            )));
        }
        let mut folder = Self::lock(path)?;
        let mut loaded = Loader::new().load(&path.join(CONFIG).to_string_lossy());
        settle(&mut loaded.configuration);
        folder.data = DataFiles::named_in(&loaded.configuration, &folder.manifest.inputs);
        let is_as_started = folder
            .manifest
            .describes(&loaded.configuration, &folder.data);
        let names_its_copies = folder.data.are_copies_in(path);
        if is_as_started {
            folder.warnings = folder
                .data
                .gather(&mut loaded.configuration, path, offered)?;
        }
        let manifest = &folder.manifest;
        let experiment = Experiment::stored(
            loaded,
            max_agents.unwrap_or(manifest.max_agents),
            binding_changes(path),
        )?;
        if !is_as_started {
            return Err(edited(path));
        }
        if experiment.model.seed() != Some(manifest.seed) {
            let manifest = path.join(MANIFEST);
            return Err(Error::Storage(format!(
                "{} is damaged: its seed is not that of {CONFIG}",
                manifest.display()
            )));
        }
        // A built-in file has no copy.
        let altered = |file: &&Input| manifest.inputs.iter().any(|then| file.is_altered(then));
        if let Some(file) = experiment.data_files().iter().find(altered) {
            return Err(Error::Call(format!(
                "{} has changed since the run started, so the run cannot go on",
                file.path
            )));
        }
        for file in inputs::programs(&experiment) {
            if manifest.programs.iter().any(|then| file.is_altered(then)) {
                folder.warnings.push(format!(
                    "{} has changed since the run started, so its result may differ from that of an unbroken one",
                    file.path
                ));
            }
        }
        if !names_its_copies {
            folder.name_copies(experiment.configuration())?;
        }
        Ok((folder, experiment))
    }

    /// Has `config.xml` name the copies of the data files. The new fingerprint fits the old `config.xml` too, so a crash
    /// between the two writes does no harm.
    fn name_copies(&mut self, configuration: &Configuration) -> Result<(), Error> {
        self.manifest.configuration = fingerprint(configuration, &self.data);
        write_json(&self.path.join(MANIFEST), &self.manifest)?;
        let xml = self.stored_xml(configuration);
        write_whole(&self.path.join(CONFIG), |file| {
            file.write_all(xml.as_bytes())
        })
    }

    /// Whether the `config.xml` in `path` says something else than when the run started.
    pub fn is_edited(path: &Path) -> Result<bool, Error> {
        let manifest = RunManifest::read(path)?;
        let mut configuration = Loader::new()
            .load(&path.join(CONFIG).to_string_lossy())
            .configuration;
        settle(&mut configuration);
        let data = DataFiles::named_in(&configuration, &manifest.inputs);
        Ok(!manifest.describes(&configuration, &data))
    }

    /// The inputs and the programs of the run in `path`, if that can be read.
    pub fn recorded_files(path: &Path) -> Vec<Input> {
        let manifest = RunManifest::read(path);
        manifest.map_or(Vec::new(), |manifest| {
            [manifest.inputs, manifest.programs].concat()
        })
    }

    /// A warning for each script that is no longer what the finished run in `path` started with.
    pub fn edited_programs(path: &Path) -> Vec<String> {
        let manifest = RunManifest::read(path);
        let programs = manifest.map_or(Vec::new(), |manifest| manifest.programs);
        let is_edited = |then: &&Input| {
            let path = Path::new(&then.path);
            path.is_file() && Input::read(path).is_some_and(|now| now.is_altered(then))
        };
        let warning = |file: &Input| {
            format!(
                "{} has changed since the run started; this is the stored result, and nothing was run again",
                crate::terminal_text(&file.path)
            )
        };
        programs.iter().filter(is_edited).map(warning).collect()
    }

    /// The most agents and the seed of the run in `path`, if that can be read.
    pub fn limit_and_seed(path: &Path) -> Option<(u64, u64)> {
        let manifest = RunManifest::read(path).ok()?;
        Some((manifest.max_agents, manifest.seed))
    }

    /// Opens the folder of a run without reading its configuration.
    pub fn lock(path: &Path) -> Result<Self, Error> {
        Ok(Self {
            lock: Lock::take(path)?,
            warnings: Vec::new(),
            data: DataFiles::default(),
            path: path.to_owned(),
            manifest: RunManifest::read(path)?,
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

    /// `configuration` with the folder's own copies of its data files, wherever it is saved.
    pub fn with_copies(&self, configuration: &Configuration) -> Configuration {
        (self.data).placed(configuration, |file| file.full_place_in(&self.path))
    }

    /// Writes `config.xml`, after which the run counts as unfinished.
    pub fn record(&self, configuration: &Configuration) -> Result<(), Error> {
        write_whole(&self.path.join(CONFIG), |file| {
            file.write_all(self.stored_xml(configuration).as_bytes())?;
            file.flush()?;
            // Here, so that a full disk costs no summary, and a crash leaves none beside a run that goes further.
            match fs::remove_file(self.path.join(SUMMARY)) {
                Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(()),
                removed => removed,
            }
        })
    }

    fn stored_xml(&self, configuration: &Configuration) -> String {
        to_xml(&self.data.stored(configuration, &self.path))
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
        let sign = if earlier["maximize"] == true {
            -1.0
        } else {
            1.0
        };
        let cost = |best: &Value| {
            Some((
                best[0]["violation"].as_f64()?,
                sign * best[0]["fitness"].as_f64()?,
            ))
        };
        let was_better = match cost(&earlier["best"]).zip(details.get("best").and_then(cost)) {
            Some((then, now)) => then < now,
            None => earlier[FAILED_AFTER].as_u64() > Some(evaluations),
        };
        if was_better {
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

/// How many of its changes the run in `folder` cannot do without: those that it has passed, or in a sweep all.
fn binding_changes(folder: &Path) -> usize {
    if crate::Sweep::exists(&folder.join(inputs::TO_SWEEP)) {
        return usize::MAX;
    }
    let checkpoints = Checkpoint::list(&folder.join(CHECKPOINTS));
    let newest = checkpoints.iter().find_map(|path| Checkpoint::peek(path));
    newest.map_or(0, |header| header.changes)
}

/// The refusal to go on in a folder whose `config.xml` no longer gives the steps that were done.
pub(crate) fn edited(folder: &Path) -> Error {
    let config = folder.join(CONFIG);
    let config = config.display();
    Error::Call(format!(
        "{config} has been edited since the run started; undo that, or start anew with: agewright run {config}"
    ))
}

/// The warning that `what` was started by another `version`, if it was.
pub(crate) fn version_warning(what: &str, version: &str) -> Option<String> {
    (version != env!("CARGO_PKG_VERSION")).then(|| {
        format!(
            "the {what} was started by agewright {}, so its result may differ from that of an unbroken one",
            crate::terminal_text(version)
        )
    })
}

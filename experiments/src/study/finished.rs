//! The summary and the solutions of a run that has ended.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::StudyError;

#[derive(Debug)]
pub(crate) struct FinishedRun {
    pub folder: PathBuf,
    pub summary: StoredSummary,
}

/// The part of `summary.json` that comparisons use.
#[derive(Debug, Deserialize)]
pub(crate) struct StoredSummary {
    pub seed: u64,
    pub steps: u64,
    pub stopped_by: String,
    pub seconds: f64,
    pub digest: String,
    pub metrics: Map<String, Value>,
    pub maximize: Option<bool>,
    pub problem: Option<String>,
    pub dimension: Option<u64>,
    pub version: Option<String>,
    #[serde(default)]
    pub inputs: Value,
}

/// The content of `solutions.json`.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Solutions {
    pub best: Vec<Solution>,
    pub front: Vec<Solution>,
    pub cities: Vec<[f64; 2]>,
}

/// A number that is not finite is stored as null.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Solution {
    pub fitness: Option<f64>,
    pub objectives: Vec<Option<f64>>,
    pub solution: Value,
}

impl FinishedRun {
    /// `None` if the run has not ended.
    pub fn read(folder: &Path) -> Result<Option<Self>, StudyError> {
        let summary = read_json(&folder.join("summary.json"))?;
        Ok(summary.map(|summary| Self {
            folder: folder.to_owned(),
            summary,
        }))
    }

    /// The final value of a metric, if it is finite.
    pub fn metric(&self, name: &str) -> Option<f64> {
        match (self.summary.metrics.get(name), name) {
            (Some(value), _) => value.as_f64(),
            (None, "steps") => Some(self.summary.steps as f64),
            (None, "seconds") => Some(self.summary.seconds),
            (None, _) => None,
        }
    }

    /// The problem with its data files, which tell one instance from another.
    pub fn problem(&self) -> Option<String> {
        let problem = self.summary.problem.clone()?;
        let paths = self
            .summary
            .inputs
            .as_object()
            .into_iter()
            .flat_map(Map::keys)
            .map(Path::new);
        let data = paths.filter(|path| {
            path.extension()
                .is_none_or(|kind| kind != "xml" && kind != "properties")
        });
        Some(
            data.filter_map(Path::file_name)
                .fold(problem, |name, file| format!("{name} {}", file.display())),
        )
    }

    /// What the run tried to solve, in words.
    pub fn task(&self) -> String {
        match (self.problem(), self.summary.dimension) {
            (Some(problem), Some(dimension)) => format!("{problem}, dimension {dimension}"),
            (problem, _) => problem.unwrap_or_else(|| "No problem".into()),
        }
    }

    pub fn solutions(&self) -> Result<Solutions, StudyError> {
        Ok(read_json(&self.folder.join("solutions.json"))?.unwrap_or_default())
    }
}

/// Reads a stored object of format 1. `None` if there is no such file.
pub(crate) fn read_json<T: DeserializeOwned>(path: &Path) -> Result<Option<T>, StudyError> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u64,
    }

    let bytes = match std::fs::read(path) {
        Ok(bytes) => bytes,
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            return Ok(None);
        }
        Err(error) => return Err(StudyError::read(path, error)),
    };
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    let damaged = |error| StudyError::read(path, format!("the file is damaged: {error}"));
    match serde_json::from_slice::<Versioned>(bytes)
        .map_err(damaged)?
        .format
    {
        1 => serde_json::from_slice(bytes).map(Some).map_err(damaged),
        other => Err(StudyError::read(
            path,
            format!("it has format {other}, and this version reads format 1"),
        )),
    }
}

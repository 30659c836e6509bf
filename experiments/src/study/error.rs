//! What can go wrong in reading, comparing and exporting results.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// A fault in reading, comparing or exporting results.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StudyError {
    /// A file is absent or damaged.
    #[error("cannot read {}: {cause}", path.display())]
    Read {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// A file cannot be written.
    #[error("cannot write {}: {cause}", path.display())]
    Write {
        /// The file.
        path: PathBuf,
        /// Why not.
        cause: String,
    },
    /// The path is not that of a run or a sweep.
    #[error("{} is neither a run folder nor a sweep folder: it holds no summary.json and no sweep.json", .0.display())]
    NotResults(PathBuf),
    /// The run has not reached its end.
    #[error("the run in {0} has not finished; `agewright resume {0}` goes on with it")]
    Unfinished(PathBuf),
    /// No run in the folders has finished.
    #[error("no run has finished in {0}")]
    NoRuns(String),
    /// The results do not hold what was asked for.
    #[error("{0}")]
    Request(String),
}

impl StudyError {
    pub(crate) fn read(path: &Path, cause: impl Display) -> Self {
        Self::Read {
            path: path.to_owned(),
            cause: cause.to_string(),
        }
    }

    pub(crate) fn write(path: &Path, cause: impl Display) -> Self {
        Self::Write {
            path: path.to_owned(),
            cause: cause.to_string(),
        }
    }

    pub(crate) fn unknown(kind: &str, wanted: &str, known: Vec<&str>) -> Self {
        const LISTED: usize = 20;
        let listed: Vec<String> = known
            .iter()
            .take(LISTED)
            .map(|name| format!("`{name}`"))
            .collect();
        let choices = match known.len() {
            0 => "none".to_owned(),
            1..=LISTED => listed.join(", "),
            count => format!("{} and {} more", listed.join(", "), count - LISTED),
        };
        Self::Request(format!(
            "there is no {kind} `{wanted}`; there are: {choices}"
        ))
    }
}

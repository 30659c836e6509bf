//! Pictures of a run's spaces, for the report to replay.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use agewright_agents::Picture;
use agewright_container::Component;
use serde::{Deserialize, Serialize};

use super::disk::{read_json, write_with_folder};
use crate::Error;

pub(super) const FOLDER: &str = "frames";
const FORMAT: u32 = 1;

/// Writes pictures of the run's spaces to `frames/STEP.json` in the run folder, at the end of the run. The report
/// replays them.
#[derive(Component)]
pub(crate) struct Frames {
    /// Also writes them at the start, and after every so many steps.
    #[property(min = 1)]
    pub every: Option<u64>,
}

/// The spaces of a run after one step.
#[derive(Serialize, Deserialize)]
pub(crate) struct Frame {
    format: u32,
    pub step: u64,
    pub pictures: Vec<Picture>,
}

impl Frame {
    /// The most spaces that a frame shows.
    pub const MOST_PICTURES: usize = 4;

    pub fn new(step: u64, pictures: Vec<Picture>) -> Self {
        Self {
            format: FORMAT,
            step,
            pictures,
        }
    }

    pub fn path(run_folder: &Path, step: u64) -> PathBuf {
        run_folder.join(FOLDER).join(format!("{step}.json"))
    }

    pub fn write(&self, run_folder: &Path) -> Result<(), Error> {
        write_with_folder(&Self::path(run_folder, self.step), |file| {
            Ok(serde_json::to_writer(file, self)?)
        })
    }

    pub fn read(path: &Path) -> Result<Self, Error> {
        read_json(path, FORMAT)
    }

    /// The files of a run's frames up to the step `last`, in order, with their sizes.
    pub fn list(run_folder: &Path, last: u64) -> Result<Vec<(PathBuf, u64)>, Error> {
        let (folder, mut found) = (run_folder.join(FOLDER), Vec::new());
        let entries = match std::fs::read_dir(&folder) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries.map_err(Error::cannot("read", &folder))?,
        };
        for entry in entries {
            let entry = entry.map_err(Error::cannot("read", &folder))?;
            let step = entry
                .file_name()
                .to_str()
                .and_then(|name| name.strip_suffix(".json")?.parse::<u64>().ok());
            if let Some(step) = step.filter(|&step| step <= last) {
                found.push((
                    step,
                    entry.path(),
                    entry
                        .metadata()
                        .map_err(Error::cannot("read", &entry.path()))?
                        .len(),
                ));
            }
        }
        found.sort();
        Ok(found
            .into_iter()
            .map(|(_, path, size)| (path, size))
            .collect())
    }
}

//! How far each run of a sweep has come, as its folder or the journal records it.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use super::{Manifest, journal};
use crate::Error;
use crate::folder::disk::{write_whole, write_with_folder};
use crate::study::FinishedRun;

/// In the folder of a run that failed: the message.
pub(super) const FAILURE: &str = "error.txt";

/// In the folder of a run: how many raises of the sweep's budget its summary has come through.
const RAISES: &str = "raises.txt";

/// A run has one record, its folder or else its line in the journal, so no two can disagree after a crash.
pub(crate) enum Outcome {
    Done(Box<FinishedRun>),
    Failed(String),
    Pending,
}

impl Outcome {
    /// Those of the sweep in `folder`, by the number of the run.
    pub fn read_all(folder: &Path, manifest: &Manifest) -> Result<Vec<Self>, Error> {
        if manifest.table_only {
            return journal::read(folder, manifest);
        }
        (0..manifest.run_count())
            .map(|number| match manifest.owns(number) {
                true => {
                    let run = folder.join(manifest.nth_job(number).folder);
                    Self::read(&run, manifest.raises.len())
                }
                false => Ok(Self::Pending),
            })
            .collect()
    }

    /// A result of a smaller budget does not count, so budgets are never mixed in a comparison.
    fn read(folder: &Path, raises: usize) -> Result<Self, Error> {
        let is_current = raises == 0 || note(&folder.join(RAISES))? == Some(raises.to_string());
        if is_current && let Some(run) = FinishedRun::read(folder)? {
            return Ok(Self::Done(Box::new(run)));
        }
        Ok(note(&folder.join(FAILURE))?.map_or(Self::Pending, Self::Failed))
    }
}

/// Records that the summary in `folder` has come through so many `raises`.
pub(super) fn mark_raised(folder: &Path, raises: usize) -> Result<(), Error> {
    write_whole(&folder.join(RAISES), |file| writeln!(file, "{raises}"))
}

/// Records in the folder of a run why it failed.
pub(super) fn mark_failed(folder: &Path, message: &str) -> Result<(), Error> {
    write_with_folder(&folder.join(FAILURE), |file| writeln!(file, "{message}"))
}

/// The text of a file, if it is there.
fn note(path: &Path) -> Result<Option<String>, Error> {
    match fs::read(path) {
        Ok(bytes) => Ok(Some(String::from_utf8_lossy(&bytes).trim_end().to_owned())),
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(None)
        }
        Err(error) => Err(Error::cannot("read", path)(error)),
    }
}

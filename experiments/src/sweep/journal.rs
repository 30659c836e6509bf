//! `runs.jsonl`: the record of a sweep that keeps only its table. Each run that ends adds a line.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::manifest::{Job, RUNS};
use super::{Manifest, Outcome};
use crate::folder::disk::{length_of_whole_lines, unless_unsupported, when_free};
use crate::study::FinishedRun;
use crate::{Error, Summary};

pub(super) const JOURNAL: &str = "runs.jsonl";

/// Of several lines about one run, the last counts.
#[derive(Serialize, Deserialize)]
struct Line {
    /// Both count from 1.
    variant: usize,
    repeat: usize,
    /// How often the budget had been raised.
    raises: usize,
    #[serde(flatten)]
    result: RunResult,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum RunResult {
    Summary(Box<Summary>),
    Error(String),
}

/// The outcomes of the sweep in `folder`, by the number of the run.
pub(super) fn read(folder: &Path, manifest: &Manifest) -> Result<Vec<Outcome>, Error> {
    let path = folder.join(JOURNAL);
    let mut outcomes = Vec::from_iter((0..manifest.run_count()).map(|_| Outcome::Pending));
    let mut file = match File::open(&path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(outcomes),
        opened => BufReader::new(opened.map_err(Error::cannot("read", &path))?),
    };
    let mut text = Vec::new();
    for line_number in 1u64.. {
        text.clear();
        (file.read_until(b'\n', &mut text)).map_err(Error::cannot("read", &path))?;
        // A line without its end is being written, or was cut short by a crash.
        if !text.ends_with(b"\n") {
            break;
        }
        if text.trim_ascii().is_empty() {
            continue;
        }
        let damaged = |cause: &str| {
            Error::Storage(format!(
                "{} is damaged: line {line_number} {cause}; remove that line, and `agewright resume` does its run again",
                path.display()
            ))
        };
        let json = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&text);
        let line: Line =
            serde_json::from_slice(json).map_err(|_| damaged("is not the record of a run"))?;
        let number = manifest.number(line.variant.wrapping_sub(1), line.repeat.wrapping_sub(1));
        // Another process may have added repeats or budget since the plan was read.
        let Some(number) = number.filter(|_| line.raises == manifest.raises.len()) else {
            continue;
        };
        let job = manifest.nth_job(number);
        outcomes[number] = match line.result {
            RunResult::Summary(summary) if summary.seed != job.seed => {
                return Err(damaged("has a seed that is not its run's"));
            }
            RunResult::Summary(summary) => Outcome::Done(Box::new(FinishedRun::new(
                &folder.join(&job.folder),
                *summary,
            ))),
            RunResult::Error(message) => Outcome::Failed(message),
        };
    }
    Ok(outcomes)
}

/// The journal of a sweep whose lock this process holds.
pub(super) struct Journal {
    sweep: PathBuf,
    file: File,
    raises: usize,
}

impl Journal {
    pub fn open(sweep: &Path, manifest: &Manifest) -> Result<Self, Error> {
        let path = sweep.join(JOURNAL);
        let opened = File::options()
            .create(true)
            .truncate(false)
            .read(true)
            .write(true)
            .open(&path);
        let file = opened.and_then(|mut file| drop_unfinished_line(&mut file).map(|()| file));
        Ok(Self {
            sweep: sweep.to_owned(),
            file: file.map_err(Error::cannot("write", &path))?,
            raises: manifest.raises.len(),
        })
    }

    /// Records how a run has ended, and then removes its folder if it had one.
    pub fn add(&mut self, job: &Job, outcome: &Outcome) -> Result<(), Error> {
        let line = Line {
            variant: job.variant + 1,
            repeat: job.repeat + 1,
            raises: self.raises,
            result: match outcome {
                Outcome::Done(run) => RunResult::Summary(Box::new(run.summary.clone())),
                Outcome::Failed(message) => RunResult::Error(message.clone()),
                Outcome::Pending => return Ok(()),
            },
        };
        let written = serde_json::to_string(&line)
            .map_err(io::Error::from)
            .and_then(|text| self.file.write_all((text + "\n").as_bytes()));
        if let Err(error) = written {
            // The next line must not be joined to a part of this one. The error that matters is the first.
            let _ = drop_unfinished_line(&mut self.file);
            return Err(Error::cannot("write", &self.sweep.join(JOURNAL))(error));
        }
        let folder = self.sweep.join(&job.folder);
        if folder.exists() {
            self.sync()?;
            remove_folder(&folder)?;
        }
        Ok(())
    }

    pub fn sync(&self) -> Result<(), Error> {
        unless_unsupported(self.file.sync_data())
            .map_err(Error::cannot("write", &self.sweep.join(JOURNAL)))
    }
}

/// Leaves `file` at its new end.
fn drop_unfinished_line(file: &mut File) -> io::Result<()> {
    let end = length_of_whole_lines(file, b"\n")?;
    file.set_len(end)?;
    file.seek(io::SeekFrom::Start(end)).map(drop)
}

/// Removes the folders of runs that the journal has, which a crash can leave behind, whole or in part.
pub(super) fn remove_recorded(
    sweep: &Path,
    manifest: &Manifest,
    outcomes: &[Outcome],
) -> Result<(), Error> {
    let runs = sweep.join(RUNS);
    if !manifest.table_only || !runs.exists() {
        return Ok(());
    }
    for (number, outcome) in outcomes.iter().enumerate() {
        let folder = sweep.join(manifest.nth_job(number).folder);
        if !matches!(outcome, Outcome::Pending) && folder.exists() {
            remove_folder(&folder)?;
        }
    }
    // It stays if a run is yet to go on in it.
    let _ = fs::remove_dir(runs);
    Ok(())
}

fn remove_folder(folder: &Path) -> Result<(), Error> {
    when_free(|| fs::remove_dir_all(folder)).map_err(Error::cannot("remove", folder))
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_journal_that_cannot_be_flushed_on_demand_does_not_fail_its_sweep() {
        let journal = Journal {
            sweep: PathBuf::new(),
            file: File::create("/dev/null").unwrap(),
            raises: 0,
        };
        assert!(journal.file.sync_data().is_err());
        journal.sync().unwrap();
    }
}

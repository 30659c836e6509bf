//! Finds the point from which a run goes on.

use std::fs;
use std::path::{Path, PathBuf};

use agewright_agents::Run;

use super::progress::Underway;
use super::{Observer, Runner};
use crate::folder::checkpoint::Checkpoint;
use crate::folder::metrics::MetricsFile;
use crate::folder::{CHECKPOINTS, METRICS, RunFolder};
use crate::{Error, Experiment};

/// The run as it was at its newest sound checkpoint, or else at its start.
pub(super) fn restore<'a>(
    runner: &'a Runner,
    original: &Experiment,
    folder: RunFolder,
    observer: &mut dyn Observer,
) -> Result<Underway<'a>, Error> {
    let (seed, changes, metrics_path) = (
        folder.manifest.seed,
        original.changes(),
        folder.path.join(METRICS),
    );
    let mut unmatched = false;
    for path in Checkpoint::list(&folder.path.join(CHECKPOINTS)) {
        let Some(checkpoint) =
            Checkpoint::read(&path)?.filter(|found| found.header.changes <= changes.len())
        else {
            observer.warn(&format!(
                "{} is damaged; it is kept as {}",
                path.display(),
                set_aside(&path)?.display()
            ));
            continue;
        };
        let (seconds, applied) = (checkpoint.header.seconds, checkpoint.header.changes);
        let experiment = changes[..applied]
            .iter()
            .try_fold(original.clone(), |experiment, change| {
                experiment.changed(change)
            })?;
        let run = Run::restore(
            experiment.model.clone(),
            runner.settings(&experiment, seed),
            checkpoint.state(),
            seconds,
        );
        let run = run.map_err(Error::cannot("go on from", &path))?;
        if let Some(metrics) = MetricsFile::reopen(&metrics_path, &checkpoint.header.metrics)? {
            return Ok(Underway {
                runner,
                experiment,
                run,
                seed,
                seconds,
                changes,
                applied,
                output: Some((folder, metrics)),
            });
        }
        observer.warn(&format!(
            "{} is damaged: it lacks rows that {} counts on",
            metrics_path.display(),
            path.display()
        ));
        unmatched = true;
    }
    if unmatched && metrics_path.exists() {
        observer.warn(&format!(
            "it is kept as {}",
            set_aside(&metrics_path)?.display()
        ));
    }
    observer.warn("there is no sound checkpoint, so the run starts again from its first step");
    Underway::start(runner, original, seed, Some(folder))
}

/// Renames a damaged file, so that it is neither used nor overwritten.
fn set_aside(path: &Path) -> Result<PathBuf, Error> {
    let mut aside = path.to_owned();
    while aside.exists() {
        aside.as_mut_os_string().push(".damaged");
    }
    fs::rename(path, &aside).map_err(Error::cannot("rename", path))?;
    Ok(aside)
}

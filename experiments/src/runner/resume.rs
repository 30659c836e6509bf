//! Finds the point from which a run goes on.

use agewright_agents::Run;

use super::progress::ActiveRun;
use super::{Observer, Runner};
use crate::folder::checkpoint::Checkpoint;
use crate::folder::disk::set_aside;
use crate::folder::metrics::MetricsFile;
use crate::folder::tables::TableFiles;
use crate::folder::{CHECKPOINTS, METRICS, RunFolder, edited, version_warning};
use crate::{Error, Experiment};

/// The run as it was at its newest sound checkpoint, or else at its start.
pub(super) fn restore<'a>(
    runner: &'a Runner,
    original: &Experiment,
    folder: RunFolder,
    observer: &mut dyn Observer,
) -> Result<ActiveRun<'a>, Error> {
    let (seed, changes, metrics_path) = (
        folder.manifest.seed,
        original.changes(),
        folder.path.join(METRICS),
    );
    let version = version_warning("run", &folder.manifest.version);
    (version.iter().chain(&folder.warnings)).for_each(|warning| observer.warn(warning));
    let mut unmatched = None;
    for path in Checkpoint::list(&folder.path.join(CHECKPOINTS)) {
        let Some(checkpoint) = Checkpoint::read(&path)? else {
            observer.warn(&format!(
                "{} is damaged; it is kept as {}",
                path.display(),
                set_aside(&path, ".damaged")?.display()
            ));
            continue;
        };
        if !checkpoint.header.follows(&changes) {
            return Err(edited(&folder.path));
        }
        let (seconds, applied) = (checkpoint.header.seconds, checkpoint.header.changes);
        let experiment = original.after(&changes[..applied])?;
        let run = Run::restore(
            experiment.model.clone(),
            experiment.settings(seed, runner.is_parallel()),
            checkpoint.state(),
            seconds,
        );
        let run = run.map_err(Error::cannot("go on from", &path))?;
        let header = &checkpoint.header;
        let damaged = match MetricsFile::reopen(&metrics_path, &header.metrics)? {
            None => metrics_path.clone(),
            Some(metrics) => match TableFiles::reopen(&folder.path, run.model(), &header.tables)? {
                Err(damaged) => damaged,
                Ok(tables) => {
                    return Ok(ActiveRun {
                        runner,
                        experiment,
                        run,
                        seed,
                        seconds,
                        recorded: original.configuration().clone(),
                        changes,
                        applied,
                        output: Some((folder, metrics)),
                        tables,
                        steering: None,
                    });
                }
            },
        };
        // Left in place it would count as the newest, also after a change has led the run another way.
        observer.warn(&format!(
            "{} is damaged: it lacks rows that a checkpoint counts on, which is kept as {}",
            damaged.display(),
            set_aside(&path, ".unused")?.display()
        ));
        unmatched = Some(damaged);
    }
    if let Some(damaged) = unmatched.filter(|damaged| damaged.exists()) {
        observer.warn(&format!(
            "the damaged rows are kept in {}",
            set_aside(&damaged, ".damaged")?.display()
        ));
    }
    observer.warn("there is no sound checkpoint, so the run starts again from its first step");
    ActiveRun::start(runner, original, seed, Some(folder), observer)
}

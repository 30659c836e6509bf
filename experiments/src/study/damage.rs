//! Finds the files of finished runs that are no longer what the runs wrote.

use std::path::Path;

use rayon::prelude::*;

use super::{FinishedRun, Study, read_settings};
use crate::folder::charts::{CHARTS, Charts};
use crate::folder::checkpoint::Checkpoint;
use crate::folder::frames::Frame;
use crate::folder::metrics::MetricsReader;
use crate::folder::{CHECKPOINTS, CONFIG, MANIFEST, METRICS, RunFolder, SOLUTIONS, SUMMARY};
use crate::sweep::Manifest;
use crate::text::terminal_text;
use crate::{Error, Input};

impl Study {
    /// A warning for each configuration that has been edited, and so may not be what gave its results.
    pub fn edited_configurations(&self) -> Vec<String> {
        let edited = |path: &Path| format!("{} has been edited since it was run", path.display());
        let mut warnings = Vec::new();
        for folder in &self.folders {
            if let Ok(sweep) = Manifest::read(folder) {
                let is_altered = |(name, hash): &(&String, &String)| {
                    Input::read(&folder.join(name)).is_some_and(|now| now.sha256 != **hash)
                };
                let altered = sweep.files.iter().filter(is_altered);
                warnings.extend(altered.map(|(name, _)| edited(&folder.join(name))));
                continue;
            }
            match RunFolder::is_edited(folder) {
                Ok(is_edited) => warnings.extend(is_edited.then(|| edited(&folder.join(CONFIG)))),
                Err(_) if !folder.join(MANIFEST).exists() => {
                    warnings.push(missing(&folder.join(MANIFEST)));
                }
                Err(error) => warnings.push(error.cause()),
            }
        }
        warnings
    }

    /// Those warnings, and one for each damaged or missing file that figures and logs are made from.
    pub fn damage(&self) -> Vec<String> {
        let mut warnings = self.edited_configurations();
        for variant in &self.variants {
            let settings = read_settings(&variant.config).unwrap_or_default();
            let has_frames = settings.iter().any(|(_, class)| class == "Frames");
            let has_charts = settings
                .iter()
                .any(|(_, class)| Charts::CLASSES.contains(&class.as_str()));
            let runs = variant.runs.par_iter();
            // A sweep may keep only its table.
            let stored = runs.filter(|run| run.folder.join(SUMMARY).exists());
            warnings.par_extend(stored.flat_map_iter(|run| {
                let frame = Frame::path(&run.folder, run.summary.steps);
                let frame = (has_frames && !frame.exists()).then(|| missing(&frame));
                let charts = run.folder.join(CHARTS);
                let charts = (has_charts && !charts.exists()).then(|| missing(&charts));
                run.damage().into_iter().chain(frame).chain(charts)
            }));
        }
        warnings
    }
}

fn missing(path: &Path) -> String {
    format!("{} is missing", path.display())
}

impl FinishedRun {
    /// A warning for its rows and for its solutions, if they do not agree with its summary.
    pub fn damage(&self) -> Vec<String> {
        let check = |name, fault: fn(&Self, &Path) -> Result<Option<String>, Error>| {
            let path = self.folder.join(name);
            if !path.exists() {
                return (name == METRICS || self.summary.problem.is_some()).then(|| missing(&path));
            }
            match fault(self, &path) {
                Ok(fault) => Some(format!("{} {}", path.display(), terminal_text(&fault?))),
                Err(error) => Some(error.cause()),
            }
        };
        let rows = check(METRICS, Self::fault_in_rows);
        Vec::from_iter(
            rows.into_iter()
                .chain(check(SOLUTIONS, Self::fault_in_solutions)),
        )
    }

    fn fault_in_rows(&self, path: &Path) -> Result<Option<String>, Error> {
        let newest = Checkpoint::list(&self.folder.join(CHECKPOINTS))
            .into_iter()
            .next();
        let header = newest.and_then(|path| Checkpoint::peek(&path));
        let mark = header.filter(|header| header.step == self.summary.steps);
        let is_vouched_for = mark.map(|header| header.metrics.fits(path));
        if is_vouched_for == Some(true) {
            return Ok(None);
        }
        let (mut rows, summary) = (MetricsReader::open(path)?, &self.summary);
        let (mut row, mut last) = (Vec::new(), None);
        while let Some(step) = rows.next_row(&mut row)? {
            last = Some(step);
        }
        let lacking = summary
            .metrics
            .keys()
            .find(|name| rows.column(name).is_none());
        let differs = |(name, value): &(&String, &Option<f64>)| {
            value.filter(|value| value.is_finite()) != summary.metric(name)
        };
        Ok(match (last, lacking) {
            (None, _) => Some("is cut short: it has no rows".to_owned()),
            (_, Some(name)) => Some(format!("has no column `{name}`, which the run wrote")),
            (Some(step), _) if step < summary.steps => Some(format!(
                "is cut short: it ends at step {step} of {}",
                summary.steps
            )),
            _ => (rows.names.iter().zip(&row).find(differs))
                .map(|(name, _)| format!("ends with another `{name}` than {SUMMARY} has"))
                .or(is_vouched_for.map(|_| "has been edited since the run wrote it".to_owned())),
        })
    }

    fn fault_in_solutions(&self, _: &Path) -> Result<Option<String>, Error> {
        let (found, summary) = (self.solutions()?, &self.summary);
        // With several probes of problems, the file holds the solutions of the last.
        let best = found.best.first().and_then(|best| best.fitness);
        let is_reported = |best| {
            summary
                .metrics
                .values()
                .any(|value| value.as_f64() == Some(best))
        };
        let has_best = summary.problem.is_some() && summary.metric("best_fitness").is_some();
        Ok(
            (has_best && found.front.is_empty() && !best.is_some_and(is_reported))
                .then(|| format!("lacks the best solution that {SUMMARY} reports")),
        )
    }
}

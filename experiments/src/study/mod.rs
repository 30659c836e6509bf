//! Reads run folders and sweep folders back, as variants that each have some runs.

mod curves;
mod damage;
mod finished;
mod observed;
mod pooling;
mod settings;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::chart::Spacing;
use crate::folder::CONFIG;
use crate::folder::clutter::is_clutter;
use crate::sweep::{Manifest, Outcome, Sample};
use crate::{CompareOptions, Error};
pub(crate) use curves::{Curve, Curves, XAxis};
pub(crate) use finished::{FinishedRun, PRECISION, Solution, Solutions};
pub(crate) use observed::Observed;
pub(crate) use pooling::{bbob_instance, take_instance};
pub(crate) use settings::read_settings;

/// The setting that tells the variants of several folders apart.
const FOLDER: &str = "folder";

/// The results in one or more folders, ready to be compared, exported and drawn.
#[derive(Debug, Default)]
pub struct Study {
    pub(crate) sources: Vec<String>,
    pub(crate) folders: Vec<PathBuf>,
    pub(crate) variants: Vec<Variant>,
    /// How the first sweep that says so wants to be compared.
    pub(crate) metric: Option<String>,
    pub(crate) by: Vec<String>,
    /// Whether a sweep drew its variants at random, so that they are listed best first.
    pub(crate) sampled: bool,
    /// The samples of its sweeps, whose points are indices of `variants`.
    pub(crate) samples: Vec<Sample>,
    /// Whether instances of a BBOB function were joined into one variant.
    pub(crate) is_pooled: bool,
    /// The sources that are sweeps which keep only their tables.
    pub(crate) table_only: Vec<String>,
    /// How the budgets of sweeps were raised, in words, as their variants' configurations do not tell.
    pub(crate) raises: Vec<String>,
}

/// One configuration, and its runs with different seeds.
#[derive(Debug)]
pub(crate) struct Variant {
    pub settings: Vec<Setting>,
    /// The name of the folder that it came from.
    pub source: String,
    pub config: PathBuf,
    pub planned: usize,
    pub runs: Vec<FinishedRun>,
    /// The seed and the message of each run that failed.
    pub failures: Vec<(u64, String)>,
}

/// A value that a variant has for something that was varied.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Setting {
    pub name: String,
    pub value: String,
    /// Whether the value is a name, which makes a label without the setting's own name.
    pub named: bool,
}

pub(crate) fn label_of<'a>(settings: impl IntoIterator<Item = &'a Setting>) -> String {
    let part = |setting: &Setting| match setting.named {
        true => setting.value.clone(),
        false => format!("{}={}", setting.name, setting.value),
    };
    settings
        .into_iter()
        .map(part)
        .collect::<Vec<_>>()
        .join(", ")
}

impl Variant {
    pub fn label(&self) -> String {
        if self.settings.is_empty() {
            self.source.clone()
        } else {
            label_of(&self.settings)
        }
    }

    /// Its value of something that was varied.
    pub fn setting(&self, name: &str) -> Option<&str> {
        let setting = self.settings.iter().find(|setting| setting.name == name)?;
        Some(&setting.value)
    }

    /// The same, if it is a finite number.
    pub fn number(&self, name: &str) -> Option<f64> {
        let value = self.setting(name)?.parse().ok();
        value.filter(|value: &f64| value.is_finite())
    }

    /// The finite values of a metric, in rising order.
    pub fn values(&self, metric: &str) -> Vec<f64> {
        let mut values: Vec<f64> = self
            .runs
            .iter()
            .filter_map(|run| run.metric(metric))
            .collect();
        values.sort_by(f64::total_cmp);
        values
    }
}

impl Study {
    /// Reads run folders and sweep folders. Runs whose configurations differ in the seed alone make one variant, and so
    /// do those that differ in the instance of a BBOB function, unless `options` split by it.
    pub fn load(folders: &[PathBuf], options: &CompareOptions) -> Result<Self, Error> {
        let mut study = Self::default();
        let mut places = Vec::new();
        // A pattern such as `runs/*` also gives what a file manager has left there.
        for folder in folders
            .iter()
            .filter(|folder| folders.len() == 1 || !is_clutter(folder))
        {
            let place = folder.canonicalize().map_err(|error| {
                Error::Call(format!("cannot read {}: {error}", folder.display()))
            })?;
            if !places.iter().any(|(_, known)| *known == place) {
                places.push((folder, place));
            }
        }
        let mut single_runs = Vec::new();
        for (folder, place) in &places {
            let namesakes = places
                .iter()
                .filter(|(_, other)| other.file_name() == place.file_name());
            let name = place
                .file_name()
                .filter(|_| namesakes.count() == 1)
                .unwrap_or(folder.as_os_str());
            let source = name.to_string_lossy().into_owned();
            if Manifest::is_in(folder) {
                study.add_sweep(folder, &source)?;
            } else {
                study.add_run(folder, &source, &mut single_runs)?;
            }
            study.sources.push(source);
            study.folders.push(folder.to_path_buf());
        }
        if study.runs().next().is_none() {
            return Err(Error::Call(format!(
                "no run has finished in {}",
                study.sources.join(", ")
            )));
        }
        let by = if options.by.is_empty() {
            study.by.clone()
        } else {
            options.by.clone()
        };
        study.pool_instances(&Vec::from_iter(by.iter().chain(&options.heat_map)));
        study.tell_labels_apart();
        for sample in study.samples.iter_mut().filter(|_| places.len() > 1) {
            let source = sample
                .points
                .first()
                .map(|&at| study.variants[at].source.as_str());
            let parts = [source.unwrap_or_default(), &sample.context];
            sample.context = parts.join(", ").trim_end_matches(", ").to_owned();
        }
        Ok(study)
    }

    fn add_sweep(&mut self, folder: &Path, source: &str) -> Result<(), Error> {
        let manifest = Manifest::read(folder)?;
        let mut outcomes = Outcome::read_all(folder, &manifest)?
            .into_iter()
            .enumerate();
        for mut sample in manifest.samples.iter().cloned() {
            (sample.points.iter_mut()).for_each(|variant| *variant += self.variants.len());
            self.samples.push(sample);
        }
        for (index, planned) in manifest.variants.iter().enumerate() {
            let mut variant = Variant {
                settings: planned.clone(),
                source: source.to_owned(),
                config: folder.join(manifest.config_path(index)),
                planned: manifest.repeat,
                runs: Vec::new(),
                failures: Vec::new(),
            };
            for (number, outcome) in outcomes.by_ref().take(manifest.repeat) {
                match outcome {
                    Outcome::Done(run) => variant.runs.push(*run),
                    Outcome::Failed(message) => variant
                        .failures
                        .push((manifest.nth_job(number).seed, message)),
                    Outcome::Pending => {}
                }
            }
            self.variants.push(variant);
        }
        self.sampled |= manifest.sampled;
        self.table_only
            .extend(manifest.table_only.then(|| source.to_owned()));
        self.raises.extend(
            manifest
                .raised_limits()
                .into_iter()
                .map(|(limit, value)| format!("{} raised to {value} in {source}", limit.class())),
        );
        if self.metric.is_none() && self.by.is_empty() {
            (self.metric, self.by) = (manifest.metric, manifest.by);
        }
        Ok(())
    }

    /// `known` holds the configuration and the index of each variant made of run folders.
    fn add_run(
        &mut self,
        folder: &Path,
        source: &str,
        known: &mut Vec<(Vec<(String, String)>, usize)>,
    ) -> Result<(), Error> {
        let config = folder.join(CONFIG);
        let run = FinishedRun::read(folder)?.ok_or_else(|| match config.exists() {
            true => Error::Call(format!("the run in {0} has not finished; go on with: agewright resume {0}", folder.display())),
            false => Error::Call(format!("{} is not the folder of a run or a sweep: it has no summary.json and no sweep.json", folder.display())),
        })?;
        let mut settings = read_settings(&config)?;
        // A data file is known by its content: an edit between two runs makes two variants of them, and a move does not.
        for input in &run.summary.inputs {
            let named = settings
                .iter_mut()
                .filter(|(_, value)| input.is_named_by(value));
            named.for_each(|(_, value)| *value = input.copy_name());
        }
        if let Some(&(_, index)) = known.iter().find(|(other, _)| *other == settings) {
            let variant = &mut self.variants[index];
            // The same seed with the same result is the same run, not a second observation.
            let is_same = |other: &FinishedRun| {
                (other.summary.seed, &other.summary.digest)
                    == (run.summary.seed, &run.summary.digest)
            };
            if !variant.runs.iter().any(is_same) {
                variant.runs.push(run);
                variant.planned += 1;
            }
            return Ok(());
        }
        known.push((settings, self.variants.len()));
        self.variants.push(Variant {
            settings: Vec::new(),
            source: source.to_owned(),
            config,
            planned: 1,
            runs: vec![run],
            failures: Vec::new(),
        });
        Ok(())
    }

    fn tell_labels_apart(&mut self) {
        let mut labels = HashSet::new();
        let clash = !self
            .variants
            .iter()
            .all(|variant| labels.insert(variant.label()));
        for variant in &mut self.variants {
            if self.sources.len() > 1 && (clash || variant.settings.is_empty()) {
                let value = variant.source.clone();
                variant.settings.insert(
                    0,
                    Setting {
                        name: FOLDER.into(),
                        value,
                        named: true,
                    },
                );
            }
        }
    }

    /// The first of the folders that it was loaded from.
    pub fn first_folder(&self) -> &Path {
        self.folders.first().map_or(Path::new(""), PathBuf::as_path)
    }

    /// What a report of it lacks, if some of its sweeps keep only their tables.
    pub fn table_only_note(&self) -> Option<String> {
        (!self.table_only.is_empty()).then(|| {
            format!(
                "Only the table of results was kept in {}, so its runs have no courses, solutions or frames to draw",
                self.table_only.join(", ")
            )
        })
    }

    pub(crate) fn runs(&self) -> impl Iterator<Item = &FinishedRun> {
        self.variants.iter().flat_map(|variant| &variant.runs)
    }

    /// The probes' names, then `precision` on BBOB, `steps` and `seconds`.
    pub(crate) fn metric_names(&self) -> Vec<&str> {
        let probes = self
            .runs()
            .flat_map(|run| run.summary.metrics.keys().map(String::as_str));
        let precision = self
            .runs()
            .any(|run| run.summary.optimum.is_some())
            .then_some(PRECISION);
        distinct(probes.chain(precision).chain(["steps", "seconds"]))
    }

    /// Whether a metric only says in another way what a probe does.
    pub(crate) fn is_derived(&self, metric: &str) -> bool {
        metric == PRECISION
            && self
                .runs()
                .all(|run| !run.summary.metrics.contains_key(metric))
    }

    /// Whether a sample draws this parameter.
    pub(crate) fn is_sampled(&self, name: &str) -> bool {
        (self.samples.iter().flat_map(|sample| &sample.parameters)).any(|it| it.name == name)
    }

    /// The spacing in which a parameter's `values` are spread evenly.
    pub(crate) fn spacing_of(&self, name: &str, values: &[f64]) -> Spacing {
        let mut sampled = self.samples.iter().flat_map(|sample| &sample.parameters);
        match sampled.find(|parameter| parameter.name == name) {
            Some(parameter) if parameter.logarithmic => Spacing::Logarithmic,
            Some(_) => Spacing::Linear,
            None => Spacing::choices(values.iter().copied())[0],
        }
    }

    pub(crate) fn setting_names(&self) -> Vec<&str> {
        distinct(
            self.variants
                .iter()
                .flat_map(|variant| &variant.settings)
                .map(|setting| setting.name.as_str()),
        )
    }
}

/// Each name once, in the order of first appearance.
pub(crate) fn distinct<'a>(names: impl IntoIterator<Item = &'a str>) -> Vec<&'a str> {
    let mut seen = HashSet::new();
    names
        .into_iter()
        .filter(|name| seen.insert(*name))
        .collect()
}

//! Turns a request into variants, each loaded and checked before anything runs.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use agewright_config_model::{Diagnostic, Location, Sources, Text};
use agewright_xml_adapter::{Loader, Supplier};

use super::experiment::{Experiment, SWEEP, VARIANT, is_sweep};
use super::factors::{Change, Level, cross};
use super::findings::Findings;
use super::request::argument;
use super::seeds::run_seed;
use super::{MOST_RUNS, Manifest, SweepRequest};
use crate::study::{distinct, label_of};

/// The variants of a sweep, all of them sound.
#[derive(Debug)]
pub struct SweepPlan {
    pub(super) manifest: Manifest,
    /// The resolved XML of each variant.
    pub(super) configs: Vec<String>,
}

impl SweepRequest {
    /// Works out the variants, and loads and checks each. Returns the plan, unless there was an error, and the
    /// errors and warnings as text.
    pub fn plan(&self, colour: bool) -> (Option<SweepPlan>, String) {
        let mut findings = Findings::new(colour);
        let plan = self
            .try_plan(&mut findings)
            .filter(|_| !findings.has_errors());
        (plan, findings.render())
    }

    fn try_plan(&self, findings: &mut Findings) -> Option<SweepPlan> {
        let (mut experiment, mut sources) = self.read_experiment(findings)?;
        let (manifest, levels) = self
            .expand(&mut experiment, &mut sources)
            .map_err(|fault| findings.add(&fault, &sources))
            .ok()?;
        let file = match experiment.file.as_ref().map(|file| sources.locate(file)) {
            Some(Location::File(path)) if !path.is_file() => {
                let place = experiment.file.as_ref()?.span();
                findings.add(
                    &Diagnostic::error(format!("there is no file {}", path.display())).at(place),
                    &sources,
                );
                return None;
            }
            Some(location) => location.to_string(),
            None => self.file.clone(),
        };
        let shared = self.loader.clone().without_blocks().sharing();
        let shared = apply(shared, &experiment.shared, &sources, Loader::default_from)
            .blocks_of(&self.loader);

        let (mut configs, mut complete) = (Vec::new(), true);
        for level in &levels {
            let mut loaded = apply(shared.clone(), level, &sources, Loader::set_from).load(&file);
            configs.extend(super::runner::check(&mut loaded));
            complete &= loaded.complete;
            findings.add_load(&loaded, Some(&label_of(&level.settings)));
            if findings.is_full() {
                return None;
            }
        }
        if complete {
            findings.add_unused();
        }
        if !findings.has_errors() {
            twins(&levels, &configs)
                .iter()
                .for_each(|fault| findings.add(fault, &sources));
        }
        Some(SweepPlan { manifest, configs })
    }

    fn read_experiment(&self, findings: &mut Findings) -> Option<(Experiment, Sources)> {
        let seed = |written: Option<u64>| {
            self.seed
                .or(written)
                .unwrap_or_else(|| run_seed(RandomState::new().hash_one(0), 0))
        };
        let loaded = self
            .loader
            .clone()
            .without_blocks()
            .sharing()
            .deferring(SWEEP)
            .deferring(VARIANT)
            .load(&self.file);
        let definitions = &loaded.configuration.definitions;
        if !definitions.iter().any(is_sweep) {
            return Some((
                Experiment {
                    seed: seed(None),
                    ..Experiment::default()
                },
                loaded.configuration.sources,
            ));
        }
        findings.add_load(&loaded, None);
        if loaded.has_errors() {
            return None;
        }
        let sources = loaded.configuration.sources.clone();
        let report = |faults: Vec<Diagnostic>| {
            faults
                .iter()
                .for_each(|fault| findings.add(fault, &sources))
        };
        let mut experiment = Experiment::read(definitions, seed).map_err(report).ok()?;
        // The file's own parameters reach its blocks and the configuration, as those of an including file do.
        let declared = loaded
            .parameters
            .iter()
            .filter(|parameter| parameter.supplier == Supplier::Param);
        let passed = declared
            .filter(|parameter| !parameter.value.is_empty())
            .map(|parameter| {
                let text = |text: &String| Text::at("", parameter.span).with_value(text.clone());
                Change::Set {
                    name: text(&parameter.name),
                    value: text(&parameter.value),
                }
            });
        experiment.shared.changes.splice(0..0, passed);
        Some((experiment, sources))
    }

    fn expand(
        &self,
        experiment: &mut Experiment,
        sources: &mut Sources,
    ) -> Result<(Manifest, Vec<Level>), Diagnostic> {
        experiment
            .factors
            .extend(self.factors(sources, experiment.seed)?);
        let levels = cross(Level::default(), &experiment.factors)?;
        if let Some(name) = levels
            .iter()
            .flat_map(Level::parameters)
            .find(|name| self.loader.is_set(name.as_str()))
        {
            return Err(Diagnostic::error(format!(
                "the parameter `{name}` is varied, and also fixed by --set"
            ))
            .at(name.span()));
        }
        let repeat = self.repeat.or(experiment.repeat).unwrap_or(1);
        if !(1..=MOST_RUNS).contains(&repeat.saturating_mul(levels.len())) {
            let message = format!(
                "a sweep may have 1 to {MOST_RUNS} runs, and this has {} times {repeat}",
                levels.len()
            );
            return Err(Diagnostic::error(message));
        }
        if !self.by.is_empty() {
            experiment.by = self
                .by
                .iter()
                .map(|name| argument(sources, "--by", name))
                .collect();
        }
        let varied = distinct(
            levels
                .iter()
                .flat_map(|level| &level.settings)
                .map(|setting| setting.name.as_str()),
        );
        if let Some(name) = experiment
            .by
            .iter()
            .find(|name| !varied.contains(&name.as_str()))
        {
            let fault = Diagnostic::error(format!(
                "`{name}` is not varied, so it cannot split the comparison"
            ));
            return Err(fault.at(name.span()).suggest(name.as_str(), varied));
        }
        let manifest = Manifest {
            format: 1,
            version: env!("CARGO_PKG_VERSION").into(),
            seed: experiment.seed,
            repeat,
            independent_seeds: self.independent_seeds || experiment.independent_seeds,
            metric: self.metric.clone().or(experiment.metric.take()),
            by: experiment.by.iter().map(Text::to_string).collect(),
            variants: levels.iter().map(|level| level.settings.clone()).collect(),
        };
        Ok((manifest, levels))
    }
}

fn apply(
    loader: Loader,
    level: &Level,
    sources: &Sources,
    set: fn(Loader, &Sources, &Text, &Text) -> Loader,
) -> Loader {
    level
        .changes
        .iter()
        .fold(loader, |loader, change| match change {
            Change::Set { name, value } => set(loader, sources, name, value),
            Change::Block { name, content } => loader.block(name, content),
            Change::BlocksWithin(span) => loader.blocks_within(sources, *span),
        })
}

/// Warnings of variants that came to the same configuration, as when one of them ignores a varied parameter.
fn twins<'a>(levels: &'a [Level], configs: &'a [String]) -> Vec<Diagnostic> {
    let mut first_with = HashMap::new();
    let twin = |(level, config): (&'a Level, &'a String)| {
        let first: &Level = first_with.entry(config).or_insert(level);
        let [first, second] = [first, level].map(|level| label_of(&level.settings));
        (first != second).then(|| {
            Diagnostic::warning(format!(
                "the variants `{first}` and `{second}` have the same configuration"
            ))
        })
    };
    levels
        .iter()
        .zip(configs)
        .filter_map(twin)
        .take(3)
        .collect()
}
